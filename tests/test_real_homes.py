"""The shipped model on real commands, among the things that go on in a home."""

import numpy as np
import pytest
import soundfile

from asr import Recognizer
from asr.data.augmentation.household import music
from asr.data.augmentation.rooms import with_noise
from asr.data.augmentation.steps import Mixture, Trim

RATE = 16000
VOICES = ["slt", "rms", "awb", "kal16"]
COMMANDS = ["yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go"]


@pytest.fixture(scope="module")
def typed():
    return Recognizer.load(words=COMMANDS)


@pytest.fixture(scope="module")
def takes(corpora):
    def read(word, count):
        paths = sorted((corpora / "commands/test" / word).glob("*_0.flac"))[:count]
        return [soundfile.read(path, RATE, dtype="float32", fill_value=0)[0] for path in paths]

    return read


def acted_on(recognizer, word, clips):
    results = [recognizer.decode(each, rate=RATE) for each in clips]
    return sum(each.accepted and each.text == word for each in results)


def test_commands_are_acted_on_beside_a_talker(typed, takes, corpora):
    clips = {word: takes(word, 3) for word in COMMANDS}
    said = [(word, clip / np.abs(clip).max()) for word in clips for clip in clips[word]]
    samples = np.concatenate([np.pad(clip, (3 * RATE, RATE)) for _, clip in said])
    sentences = sorted((corpora / "sentences/test").rglob("*.opus"))[::25]
    talk = np.concatenate([soundfile.read(path, dtype="float32")[0] for path in sentences])
    scene = with_noise(samples, np.resize(talk, len(samples)), RATE, snr_db=15)
    accepted = [r for r in typed.stream([scene], rate=RATE) if r.final and r.accepted]
    right = [r for r in accepted if r.text == said[int(r.words[0].start // 5)][0]]
    assert len(right) >= 21
    assert len(accepted) - len(right) <= 2


def talker(corpora, number, size):
    paths = sorted((corpora / "sentences/test").rglob("*.opus"))[number * 97 :][:4]
    return np.resize(np.concatenate([soundfile.read(p, dtype="float32")[0] for p in paths]), size)


def test_a_word_ends_its_piece_though_the_talk_swells_after_it(typed, takes, corpora):
    """The talker goes from 15 to 11 dB below the word, and so stands out from what went before."""
    word = np.pad(tight(takes("stop", 1)[0]), 4 * RATE)
    swell = np.where(np.arange(len(word)) < 4 * RATE, 0.63, 1.0)
    for number in range(6):
        scene = with_noise(word, swell * talker(corpora, number, len(word)), RATE, snr_db=11)
        finals = [r for r in typed.stream([scene.astype(np.float32)], rate=RATE) if r.final]
        (result,) = [r for r in finals if r.words and r.words[0].start < 4.3 < r.words[-1].end]
        assert result.duration - (len(word) / RATE - 4) < 0.5


def test_a_soft_word_inside_a_sentence_is_not_left_to_the_talker(flite, corpora):
    recognizer = Recognizer.load(words=["turn on the lights", "turn on the kitchen lights"])
    path, phones = flite("turn on the kitchen lights", times=True)
    names, ends = zip(*phones, strict=True)
    samples = soundfile.read(path, dtype="float32")[0]
    samples[int(ends[names.index("k") - 1] * RATE) : int(ends[names.index("l") - 1] * RATE)] /= 2
    samples = np.pad(samples, RATE)
    for number in range(4):
        scene = with_noise(samples, talker(corpora, number, len(samples)), RATE, snr_db=22)
        assert "kitchen" in recognizer.decode(scene.astype(np.float32), rate=RATE).text


def test_music_is_not_other_talk(typed, takes):
    rng = np.random.default_rng(0)
    count = 0
    for word in ("yes", "no", "left", "right", "stop"):
        clips = [np.pad(clip, RATE // 2) for clip in takes(word, 4)]
        over_music = [with_noise(each, music(2, RATE, rng), RATE, snr_db=20) for each in clips]
        count += acted_on(typed, word, over_music)
    assert count >= 18


@pytest.mark.parametrize(("said", "known"), [("stop", "top"), ("left", "let"), ("right", "bright")])
def test_a_near_miss_is_believed_less_than_the_word_itself(takes, said, known):
    own, near = (
        np.mean(
            [Recognizer.load(words=[word]).decode(c, rate=RATE).confidence for c in takes(said, 8)]
        )
        for word in (said, known)
    )
    assert own > 0.85
    assert 1 - near > 3 * (1 - own)


def test_a_syllable_joined_to_a_command_spoils_it(typed, takes):
    """The "on" before it makes it another word, as "un" does to "lock"."""
    recognizer = Recognizer.load(words=["left"])
    pairs = zip(takes("on", 8), takes("left", 8), strict=True)
    joined = [np.concatenate([tight(first), tight(second)]) for first, second in pairs]
    assert acted_on(recognizer, "left", [np.pad(each, 4000) for each in joined]) <= 5


@pytest.mark.parametrize(
    ("prefix", "command"),
    [("un", "lock the door"), ("un", "mute the sound"), ("dis", "connect"), ("don't ", "stop")],
)
def test_a_command_is_accepted_and_its_opposite_is_doubted(flite, prefix, command):
    recognizer = Recognizer.load(words=[command, "open the window"])
    opposites = []
    for voice in VOICES:
        stretch = 1.1 if voice == "kal16" else 1.0  # each voice's own pace
        assert recognizer.decode(flite(command, voice=voice, stretch=stretch)).accepted
        opposites.append(recognizer.decode(flite(prefix + command, voice=voice, stretch=stretch)))
    assert np.mean([each.confidence for each in opposites]) < 0.6


def test_hesitations_are_seldom_taken_for_commands(typed, flite):
    sounds = [(sound, voice) for sound in ("oh", "ah", "um", "er", "hmm") for voice in VOICES]
    results = [typed.decode(flite(sound, voice=voice, stretch=1.5)) for sound, voice in sounds]
    assert sum(each.accepted for each in results) <= 5


def test_a_word_of_the_language_is_no_hesitation(flite):
    recognizer = Recognizer.load(words=["oh", "one", "two"])
    results = [recognizer.decode(flite("oh", voice=voice, stretch=1.5)) for voice in VOICES]
    assert [each.text for each in results] == ["oh"] * 4
    assert np.mean([each.confidence for each in results]) > 0.65


def trim(clip, range_db):
    return Trim((range_db, range_db))(Mixture(clip, RATE), np.random.default_rng(0)).samples


def tight(clip):
    return trim(clip, 22)[320:-320] / np.abs(clip).max()


def test_no_keyword_is_spotted_in_barking(corpora):
    recognizer = Recognizer.load(words=COMMANDS)
    barks = sorted((corpora / "noise/dog-bark").glob("*.ogg"))
    assert len(barks) == 8
    assert sum(bool(recognizer.spot(path).words) for path in barks) <= 1


def test_keywords_that_claim_one_sound_share_a_probability(takes):
    recognizer = Recognizer.load(words=["down", "no", "go", "gown"], threshold=0.01)
    for clip in takes("down", 6) + takes("go", 6):
        assert sum(word.confidence for word in recognizer.spot(clip, rate=RATE).words) <= 1.02


@pytest.mark.parametrize(("range_db", "least"), [(20, 12), (30, 18)])
def test_a_keyword_said_again_and_again_is_often_spotted_each_time(takes, range_db, least):
    recognizer, whole = Recognizer.load(words=["left", "no", "stop"]), 0
    for word in ("left", "no", "stop"):
        for take in takes(word, 10):
            once = np.pad(trim(take, range_db), (0, RATE // 20))
            whole += recognizer.spot(np.tile(once, 4), rate=RATE).text.split() == [word] * 4
    assert whole >= least
