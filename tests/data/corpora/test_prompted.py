import numpy as np
import pytest
import soundfile

from asr import synthesize
from asr.data.corpora.prompted import Fault, prompted_takes

RATE = 16000
WORD = synthesize("stop", speaker=20)


def quiet(seconds):
    return np.zeros(round(seconds * RATE), np.float32)


def heard(*parts, noise=0.001, asked=0):
    samples = np.concatenate(parts)
    samples = samples + np.random.default_rng(0).normal(0, noise, len(samples))
    blocks = np.array_split(samples.astype(np.float32), len(samples) // 800)
    return list(prompted_takes(blocks, RATE, asked=asked))


def energy(samples):
    return float(np.square(samples).sum())


@pytest.mark.parametrize("wait", [0.1, 1, 4.6, 4.8, 4.9, 5, 5.1])
@pytest.mark.parametrize("noise", [0, 0.001])
def test_a_take_is_the_whole_word_and_little_more_whenever_it_comes(wait, noise):
    found = heard(quiet(wait), WORD, quiet(1), noise=noise)
    (take,) = [each for each in found if each is not Fault.SILENT]
    assert energy(take) == pytest.approx(energy(WORD), rel=0.01)
    assert len(take) < len(WORD) + 0.6 * RATE


def test_a_breath_inside_a_phrase_does_not_end_it():
    (take,) = heard(quiet(1), synthesize("go left"), quiet(1))
    assert energy(take) == pytest.approx(energy(synthesize("go left")), rel=0.01)


def test_clicks_and_the_onset_of_hiss_are_silence():
    click = np.random.default_rng(0).normal(0, 0.3, 300)
    assert heard(quiet(1), click, quiet(5)) == [Fault.SILENT]
    assert heard(quiet(1), np.random.default_rng(0).normal(0, 0.01, 5 * RATE), noise=0) == [
        Fault.SILENT
    ]


def test_clipping_endless_talk_and_half_a_word_are_faults():
    assert heard(quiet(1), np.clip(WORD * 30, -1, 1), quiet(1)) == [Fault.CLIPPED]
    talk = synthesize("six seven " * 16)[: 14 * RATE]
    assert heard(talk, quiet(1)) == [Fault.ENDLESS, Fault.EARLY]
    assert heard(WORD[len(WORD) // 2 :], quiet(1)) == [Fault.EARLY]


def test_real_words_are_kept_whole(corpora):
    for path in sorted((corpora / "fsdd/recordings").glob("*_0.wav"))[::3]:
        word = np.repeat(soundfile.read(path)[0], 2)
        word *= 0.3 / abs(word).max()
        (take,) = heard(quiet(1), word, quiet(1), noise=0.0003)
        assert energy(take) == pytest.approx(energy(word), rel=0.01), path


def test_a_fainter_talker_neither_answers_nor_hides_the_answer():
    talk = [synthesize("seven three five nine two", seed=n)[3000:-3000] for n in range(8)]
    samples = np.concatenate([quiet(3), WORD, quiet(3), WORD, quiet(2)])
    found = heard(samples + 0.12 * np.resize(np.concatenate(talk), len(samples)), asked=RATE)
    takes = [each for each in found if each is not Fault.EARLY]
    assert list(map(energy, takes)) == pytest.approx([energy(WORD)] * 2, rel=0.1)
    assert max(map(len, takes)) < len(WORD) + 0.8 * RATE


def test_a_long_whistle_is_one_take():
    whistle = 0.2 * np.sin(np.arange(2 * RATE) * 0.6) * np.hanning(2 * RATE) ** 0.2
    (take,) = heard(quiet(2), whistle, quiet(1))
    assert energy(take) == pytest.approx(energy(whistle), rel=0.01)
