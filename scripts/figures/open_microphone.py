"""What is accepted that should not be: python -m scripts.figures.open_microphone [PART...]

The parts are one_voice, one_word, talk, joined, beside_a_talker and keywords. All run by default.
"""

import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

import asr
from asr.audio.files import read_audio
from asr.data.augmentation.rooms import loudest_power, stretch_of
from asr.data.augmentation.surroundings import read_surroundings
from asr.data.corpora.layouts import read_inputs
from asr.data.corpora.utterance import Utterance
from asr.evaluation.error_rate import count_errors
from asr.runtime.arrays import Floats
from scripts import corpora
from scripts.corpora import CORPORA, manifest, model_file, results, row, utterances
from scripts.figures.accuracy import take

_RATE, _CHUNK = 16_000, 800
_CLIPS_A_NOISE, _CLIPS_A_SHORT_FILE = 40, 4


def _accepted(model: Path, known: list[Utterance], others: list[Utterance]) -> Counter[str]:
    found = results(manifest(corpora.TEST_LIST, known + others), model=model)
    pairs = zip(known, found, strict=False)
    return Counter(
        known=len(known),
        right=sum(each["accepted"] and (each["text"],) == clip.words for clip, each in pairs),
        others=len(others),
        wrong=sum(each["status"] == "ok" for each in found[len(known) :]),
    )


def _report(name: str, counts: Counter[str]) -> None:
    right = "right and accepted: {right} of {known}".format_map(counts)
    row(name, right, "other words accepted: {wrong} of {others}".format_map(counts))


def one_voice() -> None:
    """Each Arabic speaker has five words of five takes; the words go round the twenty."""
    clips, counts = utterances("arabic", "all"), Counter[str]()
    words = sorted({clip.words or () for clip in clips})
    for number, speaker in enumerate(corpora.speakers_of(clips)):
        theirs, chosen = [c for c in clips if c.speaker == speaker], words[number % 4 :: 4]
        own = [clip for clip in theirs if clip.words in chosen]
        model = model_file(f"arabic-{speaker}", [clip for clip in own if take(clip) <= 5])
        known = [clip for clip in own if take(clip) > 5]
        counts += _accepted(model, known, [clip for clip in theirs if clip not in own])
    _report("one voice, five words", counts)


def one_word() -> None:
    train, test, counts = (*(utterances("commands", s) for s in ("train", "test")), Counter[str]())
    for word in sorted({clip.words or () for clip in train}):
        speakers = {clip.speaker: clip for clip in reversed(train) if clip.words == word}
        model = model_file(f"commands-{word[0]}", list(speakers.values())[-20:])
        known = [clip for clip in test if clip.words == word]
        counts += _accepted(model, known, [clip for clip in test if clip.words != word][::3])
    _report("one word, twenty speakers", counts)


def talk() -> None:
    model = corpora.standard_file("commands")
    found = results(corpora.listing("sentences", "test"), model=model)
    hours = sum(each["duration"] for each in found) / 3600
    accepted = sum(word["accepted"] for each in found for word in each["words"])
    row("commands accepted in talk", f"{accepted} in {hours:.2f} hours")


def joined() -> None:
    """Commands with pauses of 0.5 to 3 s, over each background and each clock at 20 dB."""
    recognizer = asr.Recognizer.load(corpora.standard_file("commands"))
    noises = read_inputs(CORPORA / "background/test") + read_inputs(CORPORA / "noise/clock-tick")
    rng, test = np.random.default_rng(0), utterances("commands", "test")
    wrong, delays = Counter[str](), []
    for noise in read_surroundings(noises, [], _RATE).noises:
        clips = [test[n] for n in rng.choice(len(test), _CLIPS_A_NOISE, replace=False)]
        sounds = list(map(_levelled, clips))
        gaps = (rng.uniform(0.5, 3, len(clips)) * _RATE).astype(int)
        audio = np.concatenate([np.pad(s, (0, gap)) for s, gap in zip(sounds, gaps, strict=True)])
        background = stretch_of(noise, len(audio), rng)
        audio += background * (0.01 / loudest_power(background, _RATE) ** 0.5)
        starts = np.cumsum([0, *(len(s) + gap for s, gap in zip(sounds, gaps, strict=True))])
        said = [word for clip in clips for word in clip.words or ()]
        ways = {
            "singly": [audio[at : at + len(s)] for at, s in zip(starts, sounds, strict=False)],
            "short files": np.split(audio, starts[_CLIPS_A_SHORT_FILE:-1:_CLIPS_A_SHORT_FILE]),
            "one long file": [audio],
        }
        with tempfile.TemporaryDirectory() as folder:
            for way, parts in ways.items():
                heard = []
                for part in parts:
                    soundfile.write(path := Path(folder) / "part.wav", part, _RATE)
                    heard += recognizer.decode(path).text.split()
                wrong[way] += count_errors(said, heard).errors
        heard = []
        for result, delay in _live(recognizer, audio):
            heard += result.text.split()
            delays.append(delay)
        wrong["a stream"] += count_errors(said, heard).errors
    for way, count in wrong.items():
        row(f"commands joined, {way}", f"{count} errors in {len(noises) * _CLIPS_A_NOISE}")
    row("seconds from a word's end: median, 99%, most", *np.quantile(delays, [0.5, 0.99, 1]))


def beside_a_talker() -> None:
    """Clips 3 s apart, to the shipped model, while readers of the test sentences go on."""
    commands, rng = utterances("commands", "test"), np.random.default_rng(0)
    recognizer = asr.Recognizer.load(words=sorted({" ".join(c.words or ()) for c in commands}))
    sentences = utterances("sentences", "test")

    def accepted(clips: list[Utterance], decibels: float) -> list[float]:
        audio = np.concatenate([np.pad(_levelled(clip), (3 * _RATE, 0)) for clip in clips])
        audio, talk = np.pad(audio, (0, 3 * _RATE)), list[Floats]()
        while sum(map(len, talk)) < len(audio):
            talk.append(_levelled(sentences[rng.integers(len(sentences))]))
        audio += np.concatenate(talk)[: len(audio)] * 10 ** (-decibels / 20)
        return [delay for result, delay in _live(recognizer, audio) if result.accepted]

    others = utterances("commands", "other")
    row(
        "other words accepted, 20 dB above a talker",
        f"{len(accepted(others, 20))} of {len(others)}",
    )
    delays = np.quantile(accepted(commands[::8], 15), [0.5, 0.95, 1])
    row("seconds from a word's end, 15 dB above a talker: median, 95%, most", *delays)


def _levelled(clip: Utterance) -> Floats:
    samples = read_audio(clip.path).samples
    return np.asarray(samples * (0.1 / loudest_power(samples, _RATE) ** 0.5))


def _live(recognizer: asr.Recognizer, audio: Floats) -> Iterator[tuple[asr.Result, float]]:
    """Each final result with words, and the seconds that had been fed since its last word."""
    fed = 0

    def chunks() -> Iterator[Floats]:
        nonlocal fed
        for fed in range(_CHUNK, len(audio) + _CHUNK, _CHUNK):
            yield audio[fed - _CHUNK : fed]

    for result in recognizer.stream(chunks(), rate=_RATE):
        if result.final and result.words:
            yield result, fed / _RATE - result.words[-1].end


def keywords() -> None:
    clips, sentences = (corpora.listing(corpus, "test") for corpus in ("keywords", "sentences"))
    for name in ("noise", "clean"):
        options = {"words": "alexa,computer,smart mirror", **corpora.CONDITIONS[name]}
        row(f"keywords, {name}", corpora.figures(clips, talk=sentences, **options)["spotting"])


if __name__ == "__main__":
    for part in (one_voice, one_word, talk, joined, beside_a_talker, keywords):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
