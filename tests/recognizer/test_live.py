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
