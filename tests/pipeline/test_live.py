import asyncio
import threading

import numpy as np
import pytest

import asr

SAID = np.concatenate(
    [part for word in ("yes", "stop") for part in (asr.synthesize(word), np.zeros(16000))]
).astype(np.float32)


def test_feeding_gives_what_pulling_gives_though_the_buffer_is_reused(commands):
    chunks = np.array_split(SAID, range(800, len(SAID), 800))
    reused = np.empty(800, np.float32)
    with commands.open_stream(rate=16000) as stream:
        for chunk in chunks:
            reused[: len(chunk)] = chunk
            stream.feed(reused[: len(chunk)])
    stream.feed(SAID)
    results = list(stream)
    assert results == list(commands.stream(chunks, rate=16000))
    assert [result.text for result in results if result.final] == ["yes", "stop"]
    assert list(stream) == []


def test_results_reach_a_waiting_reader_while_the_stream_is_open(commands):
    with commands.open_stream(rate=16000) as stream:
        feeder = threading.Timer(0.3, stream.feed, [bytearray((SAID * 32767).astype("<i2"))])
        feeder.start()
        assert next(result.text for result in stream if result.final) == "yes"


@pytest.mark.parametrize("chunk", ["words", None, [[1], [1, 2]], [np.nan]])
def test_a_bad_chunk_is_reported_to_the_reader_not_to_the_callback(commands, chunk):
    with commands.open_stream(rate=16000) as stream:
        stream.feed(chunk)
    with pytest.raises(asr.AsrError, match="samples"):
        next(stream)


def test_a_bad_rate_is_refused_at_once(commands):
    with pytest.raises(asr.AsrError, match="sample rate"):
        commands.open_stream(rate=16)


def finals(results):
    return [result.text for result in results if result.final and result.words]


def test_a_wait_that_is_given_up_loses_nothing(commands):
    async def dialogue(stream):
        for _ in range(2):
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(anext(stream), 0.05)
        stream.feed(asr.synthesize("yes", speaker=20))
        threading.Timer(0.1, stream.close).start()
        return [result async for result in stream]

    stream = commands.open_stream(rate=16000)
    assert stream.get(0.05) is None
    assert finals(asyncio.run(dialogue(stream))) == ["yes"]
    assert stream.get() is None


def test_flush_discard_and_switch_take_their_places_among_the_chunks(commands, digits):
    said = [asr.synthesize(text, speaker=20) for text in ("yes", "stop", "seven")]
    with commands.open_stream(rate=16000, pause_seconds=5) as stream:
        stream.feed(said[0])
        stream.flush()
        assert next(result for result in stream if result.final).text == "yes"
        stream.feed(said[1])
        stream.discard()
        stream.switch(digits)
        stream.feed(said[2])
        with pytest.raises(asr.AsrError, match="must be a Recognizer"):
            stream.switch("model.npz")
    withdrawn, last = (result for result in stream if result.final)
    assert (withdrawn.status, last.text) == ("no_speech", "seven")
    start = (
        digits.decode(said[2], rate=16000).words[0].start + (len(said[0]) + len(said[1])) / 16000
    )
    assert last.words[0].start == pytest.approx(start, abs=0.03)


def test_a_stream_that_is_dropped_ends_its_thread(commands):
    stream = commands.open_stream(rate=16000)
    stream.get(0)
    worker = stream._worker
    del stream
    worker.join(30)
    assert not worker.is_alive()


@pytest.mark.parametrize(
    ("sample_format", "dtype", "channels", "cut"),
    [("s16le", "<i2", 1, 10001), ("s16le", "<i2", 2, 10003), ("f32le", "<f4", 1, 10002)],
)
def test_discarding_forgets_part_of_a_sample_too(commands, sample_format, dtype, channels, cut):
    content = np.repeat(SAID * (32767 if dtype == "<i2" else 1), channels).astype(dtype).tobytes()
    with commands.open_stream(rate=16000, sample_format=sample_format, channels=channels) as stream:
        stream.feed(content[:cut])
        stream.discard()
        stream.feed(content)
    assert finals(stream) == ["yes", "stop"]


@pytest.mark.parametrize("timeout", [float("nan"), np.float32("nan"), "1", np.zeros(2), 1j])
def test_a_timeout_that_is_no_number_is_refused(commands, timeout):
    with commands.open_stream(rate=16000) as stream, pytest.raises(asr.AsrError, match="timeout"):
        stream.get(timeout)
