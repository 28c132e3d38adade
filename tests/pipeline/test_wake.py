"""A wake phrase before the command, in Flite's synthetic speech."""

import numpy as np
import pytest
import soundfile

import asr
from asr.apps.api.recognizer import engine_of
from asr.pipeline.decoder import Decoder
from asr.pipeline.endpointing import Sound
from asr.pipeline.listening.tape import Tape
from asr.pipeline.listening.waking import Waking
from asr.pipeline.spotting import Spotter

RATE, WORDS = 16000, ["lights on", "open the door", "volume 0..100"]


@pytest.fixture
def scene(flite):
    """Texts and seconds of quiet, one after another."""

    def make(*parts):
        sounds = [
            soundfile.read(flite(part, voice="rms"))[0]
            if isinstance(part, str)
            else np.zeros(int(part * RATE))
            for part in parts
        ]
        samples = np.concatenate(sounds)
        return (samples + np.random.default_rng(0).normal(0, 1e-3, len(samples))).astype(np.float32)

    return make


@pytest.fixture(scope="module")
def home():
    return asr.Recognizer.load(words=WORDS)


def heard(results):
    return [(each.wake.word, each.text) for each in results if each.final and each.accepted]


def in_chunks(samples, size):
    return (samples[start : start + size] for start in range(0, len(samples), size))


def test_only_a_sentence_soon_after_the_phrase_is_a_result(home, scene):
    samples = scene(
        "lights on", 2, "computer open the door", 1, "lights on", 2, "hey robot", 3,
        "volume forty two", 2, "computer", 7, "lights on", 1,
    )  # fmt: skip
    results = list(home.stream(in_chunks(samples, 320), rate=RATE, wake="computer,hey robot"))
    assert heard(results) == [("computer", "open the door"), ("hey robot", "volume 42")]
    assert results == list(home.stream([samples], rate=RATE, wake=["computer", "hey robot"]))
    woken = [each for each in results if not each.final and not each.words]
    # A phrase that runs on into its command may be believed only once that has been heard.
    delays = [each.duration - each.wake.end for each in woken[-2:]]
    assert delays == pytest.approx([0.45] * 2, abs=0.35)
    assert (results[-1].status, results[-1].final) == ("no_speech", True)


def test_files_and_pipes_give_each_command_with_its_phrase(cli, scene, tmp_path):
    soundfile.write(
        path := tmp_path / "woken.wav",
        scene("computer lights on", 2, "computer", 1, "open the door"),
        RATE,
    )
    soundfile.write(other := tmp_path / "b.wav", scene("lights on"), RATE)
    options = "--words", ",".join(WORDS), "--wake", "computer", "--format"
    lines = cli("decode", path, other, *options, "json").lines
    assert [each["text"] for each in lines] == ["lights on", "open the door", ""]
    assert {"word", "start", "end", "confidence"} <= lines[1]["wake"].keys()
    assert lines[1]["wake"]["end"] < lines[1]["words"][0]["start"]
    piped = cli("decode", "-", *options, "json", stdin=path.read_bytes()).lines
    assert [each["text"] for each in piped] == ["lights on", "open the door"]
    assert cli("decode", path, *options, "srt").out.count("-->") == 2


def test_the_phrase_may_be_a_word_of_a_users_own_model(home, word_model, scene, tmp_path):
    asr.Recognizer.load(word_model, words=["stop"]).save(own := tmp_path / "wake.npz")
    samples = np.concatenate([asr.synthesize("stop", speaker=20), scene(1, "lights on", 1)])
    for wake in (own, str(own), asr.Recognizer.load(own)):
        assert heard(home.stream([samples], rate=RATE, wake=wake)) == [("stop", "lights on")]


def test_typed_phrases_wake_a_model_that_does_not_know_them(commands, scene):
    samples = np.concatenate([scene("computer", 1), asr.synthesize("left", speaker=20)])
    assert heard(commands.stream([samples], rate=RATE, wake="computer")) == [("computer", "left")]
    with pytest.raises(asr.AsrError, match=r"the wake phrases: .*привет"):
        commands.stream([], rate=RATE, wake="привет")


def test_a_stream_stays_awake_past_its_chime(home, scene):
    with asr.Recognizer.load(words=["yes"]).open_stream(rate=RATE, wake="computer") as stream:
        stream.feed(scene("computer", 0.7))
        assert stream.get(30).wake.word == "computer"
        stream.feed(0.3 * np.sin(np.arange(4000) / 3))
        stream.discard()
        stream.switch(home)
        stream.feed(scene("open the door"))
    assert heard(stream) == [("computer", "open the door")]


def test_a_tape_plays_again_and_forgets_what_is_long_past():
    tape = Tape(in_chunks(np.arange(1000.0), 7), kept=50)
    for block in tape.play():
        if block[0] == 700:
            assert 640 <= tape.first <= 650
            again = tape.since(655)
            assert np.concatenate([next(again) for _ in range(20)])[:100].tolist() == [
                *range(655, 755)
            ]
    assert block[-1] == 999


def woken(home, samples, threshold):
    spotter = Spotter(engine_of(asr.Recognizer.load(words=["computer"])).model)
    spotter.threshold = threshold
    sound = Sound(iter([samples]), RATE, 0.0, live=True)
    return list(Waking(spotter).results(Decoder(engine_of(home)), sound))


def test_a_doubted_phrase_needs_a_command_and_the_threshold_changes_no_confidence(home, scene):
    samples = scene(1, "computer", 1.5, "lights on", 1)
    *_, chime, command = woken(home, samples, 0.1)
    odds = [each.wake.confidence / (1 - each.wake.confidence) for each in (chime, command)]
    assert odds[1] == pytest.approx((1 + 35 * command.confidence) * odds[0])
    strict = 6 * odds[0] / (1 + 6 * odds[0])
    assert woken(home, samples, strict) == [command]
    assert woken(home, samples[: round((command.words[0].start - 0.3) * RATE)], strict) == []
