"""`asr align` on the test splits: python -m scripts.figures.alignment [PART...]

The parts are edges, pronunciation, endings, disagreement, strays, swaps, numerals and hour; by
default all are run. ASR_MODEL may name a model to measure in place of the shipped one.
"""

import json
import os
import re
import sys
import tempfile
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from asr.data.corpora.layouts import read_data
from asr.language.lexicons.english import pronounce
from asr.language.numbers.abbreviations import MONTHS
from asr.language.numbers.numerals import spelt
from asr.training.data.survey import load_samples
from confidence import metrics
from scripts import corpora
from scripts.benchmark import timing
from scripts.corpora import CORPORA, learners_marks, row, utterances
from scripts.fitting.disagreements import RATE, disagreements

_CLOSURES = re.compile(r"[bdgkpt]cl|q|epi|pau|h#")
_FIGURES = {spelt(n): str(n) for n in range(100)} | {"oh": "0"}
_ORDINALS = {spelt(n, "ORDINAL"): str(n) + spelt(n, "ORDINAL")[-2:] for n in range(1, 32)}
_VOICELESS = ("P", "T", "K", "F", "TH", "S", "SH", "CH")
_SIBILANTS = ("S", "Z", "SH", "ZH", "CH", "JH")
_TO_MEND = 0.75
_ASIDES = ("well", "oh", "so", "yes", "now", "okay", "too", "then", "please", "right", "sir")

_MODEL = {"model": os.environ["ASR_MODEL"]} if "ASR_MODEL" in os.environ else {}
aligned = partial(corpora.results, mode="align", **_MODEL)


def edges() -> None:
    """Phones are compared in words that have as many. A closure belongs to the stop after it."""
    marks, words, phones = json.loads((CORPORA / "timit/times.json").read_text()), [], []
    clips = [
        replace(
            utterances("timit", "test")[0],
            path=CORPORA / "timit" / name,
            words=tuple(w for w, *_ in own["words"]),
        )
        for name, own in marks.items()
    ]
    found = aligned(corpora.manifest(corpora.TEST_LIST, clips))
    for result, own in zip(found, marks.values(), strict=True):
        for word, (_, start, end) in zip(result["words"], own["words"], strict=True):
            words += [word["start"] - start, word["end"] - end]
            inside = [p for p in own["phones"] if start <= (p[1] + p[2]) / 2 < end]
            ends = [p[2] for p in inside[:-1] if not _CLOSURES.fullmatch(p[0])] + [end]
            if len(ends) == len(word.get("phones", ())):
                phones += [p["end"] - true for p, true in zip(word["phones"], ends, strict=True)]
    for name, errors in (("word edges", np.abs(words)), ("phone edges", np.abs(phones))):
        shares = (f"{np.mean(errors <= limit / 1000):.1%} within {limit} ms" for limit in (20, 50))
        row(name, len(errors), f"{1000 * errors.mean():.1f} ms", *shares)


def pronunciation() -> None:
    pairs: dict[str, list[tuple[float, float]]] = {"phones": [], "words": [], "sentences": []}
    for result in aligned(corpora.listing("learners", "test"), pronunciation=True):
        marks = learners_marks()[Path(result["path"]).stem]
        pairs["sentences"].append((result["pronunciation"], marks["accuracy"]))
        for word, own in zip(result["words"], marks["words"], strict=True):
            pairs["words"].append((word["pronunciation"], own["accuracy"]))
            if len(word.get("phones", ())) == len(own["phones"]):
                both = zip(word["phones"], own["phones"], strict=True)
                pairs["phones"] += [(phone["pronunciation"], mark) for phone, (_, mark) in both]
    for name, some in pairs.items():
        row(f"correlation, {name}", len(some), float(np.corrcoef(np.transpose(some))[0, 1]))


def endings() -> None:
    """Lone words, with the text that was said, and with an ending that was not."""
    clips = read_data(CORPORA / "commands/other")
    for ending in ("", "s", "ed"):
        listed = [replace(clip, words=(f"{(clip.words or ())[0]}{ending}",)) for clip in clips]
        lines = {
            f"{word}{ending} {' '.join((*phones, *_ending(ending, phones[-1])))}\n"
            for word in {(clip.words or ())[0] for clip in clips}
            for phones in pronounce(word).variants
        }
        with tempfile.TemporaryDirectory() as folder:
            (lexicon := Path(folder, "own.dict")).write_text("".join(sorted(lines)))
            texts = corpora.manifest(corpora.TEST_LIST, listed)
            found = aligned(texts, pronunciation=True, lexicon=lexicon)
        # A word that was not found has no phones, and the mark 0.
        words = [word for result in found for word in result["words"]]
        marks = [word.get("phones", [word])[-1]["pronunciation"] for word in words]
        row(
            f"an unsaid -{ending}" if ending else "a last sound that was said",
            f"{np.mean(np.less(marks, _TO_MEND)):.1%} of {len(marks)} marked under {_TO_MEND}",
            f"{sum('phones' not in word for word in words)} words not found",
        )


def _ending(letters: str, last: str) -> list[str]:
    """The phones of a regular plural or past, after a word's last phone."""
    if not letters:
        return []
    voiceless, voiced, alike = ("S", "Z", _SIBILANTS) if letters == "s" else ("T", "D", ("T", "D"))
    return ["IH", voiced] if last in alike else [voiceless if last in _VOICELESS else voiced]


def disagreement() -> None:
    trials = list(disagreements(utterances("sentences", "test"), 20))
    with tempfile.TemporaryDirectory() as folder:
        for number, trial in enumerate(trials):
            soundfile.write(path := Path(folder, f"{number:02}.wav"), trial.samples, RATE, "FLOAT")
            path.with_suffix(".txt").write_text(" ".join(trial.words))
        found = aligned(Path(folder))
    accepted = np.array([word["accepted"] for result in found for word in result["words"]])
    read = np.array([place is not None for trial in trials for place in trial.places])
    row(
        f"{np.mean(accepted == read):.1%} of {len(read)} words rightly accepted or not",
        f"{accepted[read].mean():.1%} of those read are accepted",
        f"{accepted[~read].mean():.1%} of the {np.sum(~read)} unread",
    )


def strays() -> None:
    """Eight sentences joined, a line each. The text lacks a third, and the rest have a word more.

    A word's true times are those that it gets in its own sentence.
    """
    rng, clips = np.random.default_rng(0), utterances("sentences", "test")
    clips = [clip for first in range(0, len(clips) - 8, 58) for clip in clips[first : first + 8]]
    alone, spans = aligned(corpora.manifest(corpora.TEST_LIST, clips)), list[list[Any]]()
    with tempfile.TemporaryDirectory() as folder:
        for first in range(0, len(clips), 8):
            sounds, lines, gap = list[Any](), [], np.zeros(int(rng.choice([0, 0.3, 2]) * RATE))
            spans.append([])
            for clip, result in zip(clips[first : first + 8], alone[first:], strict=False):
                at = sum(map(len, sounds)) / RATE
                sounds += [load_samples(clip, RATE), gap]
                line: list[Any] = [
                    (w["word"], at + w["start"], at + w["end"]) for w in result["words"]
                ]
                line.insert(rng.integers(2) * len(line), (rng.choice(_ASIDES), None, None))
                if rng.random() > 1 / 3:
                    lines.append(" ".join(word for word, *_ in line))
                    spans[-1] += line
            soundfile.write(path := Path(folder, f"{first:03}.wav"), np.concatenate(sounds), RATE)
            path.with_suffix(".txt").write_text("\n".join(lines))
        found = [result["words"] for result in aligned(Path(folder))]
    pairs = [list(zip(*both, strict=True)) for both in zip(found, spans, strict=True)]
    timed = [w["end"] > w["start"] for own in pairs for w, (_, a, _) in own if a is None]
    astray = [
        any(
            w["accepted"] and (w["start"] > b + 0.1 or w["end"] < a - 0.1)
            for w, (_, a, b) in own
            if a
        )
        for own in pairs
    ]
    row(
        f"{sum(timed)} of {len(timed)} unsaid words at the ends of lines take time",
        f"an accepted word strays in {sum(astray)} of {len(astray)} recordings",
    )


def swaps() -> None:
    """One word of each transcript is swapped for another of the test split's words."""
    rng, clips = np.random.default_rng(0), utterances("sentences", "test")
    vocabulary = sorted({word for clip in clips for word in clip.words or ()})
    swapped, places = [], []
    for clip in clips[::2]:
        said = list(clip.words or ())
        places.append(place := int(rng.integers(len(said))))
        said[place] = next(w for w in rng.choice(vocabulary, 5).tolist() if w != said[place])
        swapped.append(replace(clip, words=tuple(said)))
    found = aligned(corpora.manifest(corpora.TEST_LIST, swapped))
    marked = [
        (word["confidence"], index != place)
        for each, place in zip(found, places, strict=True)
        for index, word in enumerate(each["words"])
    ]
    scores, true = np.transpose(marked)
    row(f"swapped words in {len(found)} sentences, AUC", metrics.roc_area(scores, true > 0))


def numerals() -> None:
    """Each run of number words in AN4 is written as one token."""
    clips = [
        replace(clip, words=_in_figures(clip.words or ())) for clip in utterances("an4", "test")
    ]
    clips = [clip for clip in clips if re.search(r"\d", " ".join(clip.words or ()))]
    found = aligned(corpora.manifest(corpora.TEST_LIST, clips))
    words = [word for result in found for word in result["words"]]
    for name, some in (
        ("tokens", words),
        ("numerals", [w for w in words if w["word"][0].isdigit()]),
    ):
        row(f"{np.mean([word['accepted'] for word in some]):.1%} of {len(some)} {name} accepted")


def _in_figures(words: tuple[str, ...]) -> tuple[str, ...]:
    text = " ".join(words).lower()
    for table in (_ORDINALS, _FIGURES):
        for said in sorted(table, key=len, reverse=True):
            text = re.sub(rf"\b{said}\b", table[said], text)
    text = re.sub(r"(\d) hundred(?: and)? (\d\d)\b", r"\1\2", text)
    text = re.sub(r"(\d) hundred", r"\g<1>00", re.sub(r"(\d) thousand", r"\g<1>000", text))
    runs = groupby(text.split(), key=str.isdecimal)
    tokens = [token for is_number, run in runs for token in (["".join(run)] if is_number else run)]
    return tuple(token.title() if token in MONTHS else token for token in tokens)


def hour() -> None:
    """Its text lacks every twentieth sentence, and has one more for each, which nobody reads."""
    clips, lines, read, seconds = utterances("sentences", "test"), [], list[bool](), 0.0
    with tempfile.TemporaryDirectory() as folder:
        with soundfile.SoundFile(path := Path(folder, "hour.wav"), "w", RATE, 1) as file:
            for number, clip in enumerate(clips):
                if seconds < 3600:
                    file.write(samples := load_samples(clip, RATE))
                    seconds += len(samples) / RATE
                    own = [(clip, True)] * (number % 20 != 5) + [(clips[-number], False)] * (
                        number % 20 == 15
                    )
                    lines += [" ".join(each.words or ()) for each, _ in own]
                    read += [is_read for each, is_read in own for _ in each.words or ()]
        path.with_suffix(".txt").write_text("\n".join(lines))
        run = timing.asr(
            "align", path, "--format", "json", "--jobs", 1, "-o", out := Path(folder, "out")
        )
        accepted = [word["accepted"] for word in json.loads(out.read_text())["words"]]
    right = f"{np.mean(np.equal(accepted, read)):.1%} of {len(read)} words rightly accepted or not"
    row("an hour", f"{seconds / run.seconds:.0f} x real time", f"{run.megabytes:.0f} MB", right)


if __name__ == "__main__":
    for part in (edges, pronunciation, endings, disagreement, strays, swaps, numerals, hour):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
