"""What a stream passes over, and that it still hears all that it should."""

import numpy as np
import pytest
import soundfile

import asr
from asr.pipeline import spotting, steps

RATE = 16000
TALK = (
    "it was late in the autumn when the travellers came at last within sight of the harbour and "
    "nobody among them could remember how many weeks had passed since they began their journey"
)


@pytest.fixture
def sound(flite):
    def of(text, voice="slt", decibels=0):
        samples = soundfile.read(flite(text, voice=voice), dtype="float32")[0]
        return 0.3 * 10 ** (decibels / 20) * samples / abs(samples).max()

    return of


@pytest.fixture
def scored(monkeypatch):
    """The lengths, in frames, of all that gets scored."""
    lengths, score_each = [], steps.score_each

    def counting(model, recordings, transform):
        lengths.extend(map(len, recordings))
        return score_each(model, recordings, transform)

    monkeypatch.setattr(steps, "score_each", counting)
    return lengths


def streamed(recognizer, samples, size=1600, **options):
    samples = samples + np.random.default_rng(0).normal(0, 1e-4, len(samples))
    chunks = (samples[at : at + size] for at in range(0, len(samples), size))
    return list(recognizer.stream(chunks, rate=RATE, **options))


def accepted(results):
    return [each.text for each in results if each.final and each.accepted]


def test_running_talk_is_passed_over_but_not_a_nearer_voice_or_one_after_a_pause(
    sound, scored, tmp_path
):
    recognizer = asr.Recognizer.load(words=["stop", "lights on"])
    talk = np.tile(np.pad(sound(TALK, "rms", -20), (0, RATE)), 3)
    near = sound("stop")
    talk[-5 * RATE :][: len(near)] += near
    samples = np.concatenate(
        [talk, np.zeros(4 * RATE), sound("lights on", decibels=-20), talk[-RATE:]]
    )
    results = streamed(recognizer, samples)
    assert [each.text for each in results if each.final][-2:] == ["stop", "lights on"]
    assert accepted(results)[0] == "stop"
    assert streamed(recognizer, samples, size=len(samples)) == results
    passing_over = sum(scored) / 2
    scored.clear()
    assert accepted(streamed(recognizer, samples, keep=tmp_path / "kept"))[0] == "stop"
    assert passing_over < 0.6 * sum(scored)


def test_commands_in_one_breath_are_no_talk(sound):
    recognizer = asr.Recognizer.load(words=["left", "right"])
    breath = np.pad(sound("left right left right left right"), RATE)
    results = streamed(recognizer, np.tile(breath, 3))
    assert [each.text for each in results if each.final] == ["left right left right left right"] * 3


def test_a_partial_result_scores_only_what_is_new(sound, scored):
    text = "turn on the lights in the living room and close the garage door"
    results = streamed(asr.Recognizer.load(words=[text, "stop"]), np.pad(sound(text), RATE))
    assert [each.text for each in results[-2:]] == [text, text]
    *partials, final = scored
    assert len(partials) > 5
    assert max(partials) < final / 3


def test_screening_keeps_the_keywords_and_little_else(sound, scored, monkeypatch):
    samples = np.concatenate([sound(TALK), sound("the smart mirror is broken"), sound(TALK)])
    (screened,) = (
        asr.Recognizer.load(words=["smart mirror"], threshold=0.1).spot(samples, rate=RATE).words
    )
    with_screen = sum(scored)
    monkeypatch.setattr(spotting, "Screen", lambda windows, *_: windows)
    (whole,) = (
        asr.Recognizer.load(words=["smart mirror"], threshold=0.1).spot(samples, rate=RATE).words
    )
    assert (screened.start, screened.end) == pytest.approx((whole.start, whole.end), abs=0.03)
    assert screened.confidence == pytest.approx(whole.confidence, abs=0.1)
    assert with_screen < (sum(scored) - with_screen) / 2
