"""Getting better with use: python -m scripts.figures.learning [PART...]

The parts are added, adapted, promised and strings; by default all are run.
"""

import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from asr.audio.resampling import resample
from asr.data.corpora.utterance import Utterance
from asr.language.text import word_key
from confidence.error_bound import bound_errors
from confidence.level import cross_fitted
from scripts import corpora
from scripts.corpora import CORPORA, DIGITS, command, manifest, results, row, utterances

_COMMANDS = ("yes", "no", "up", "down", "left", "right", "on", "off", "stop", "go")
_ARABIC = {"open": "فتح", "close": "إغلاق", "start": "ابدأ"}
_TAKES, _LABELLED, _ERROR_RATE, _SPLITS = 3, 300, 0.03, 200


def _is_right(result: Any, clip: Utterance) -> bool:
    return list(map(word_key, result["text"].split())) == list(map(word_key, clip.words or ()))


def _acted_on(folder: Path, clips: Sequence[Utterance], **options: Any) -> list[bool]:
    found = results(manifest(folder / "test.csv", clips), **options)
    return [r["accepted"] and _is_right(r, clip) for r, clip in zip(found, clips, strict=True)]


def added(folder: Path) -> None:
    """Three Arabic words beside the ten typed commands, for each speaker in turn."""
    words, model = ",".join([*_COMMANDS, *_ARABIC.values()]), folder / "added.npz"
    commands, own, kept = utterances("commands", "test"), list[bool](), list[bool]()
    others, seconds = [], []
    before = np.mean(_acted_on(folder, commands, words=",".join(_COMMANDS)))
    for speaker in sorted({p.stem.split("_")[0] for p in (CORPORA / "arabic/open").iterdir()}):
        takes = {
            kind.name: [
                Utterance(path.stem, path, (_ARABIC.get(kind.name, kind.name),))
                for path in sorted(kind.glob(f"{speaker}_*"))
            ]
            for kind in sorted((CORPORA / "arabic").glob("*/"))
        }
        shown = [take for name in _ARABIC for take in takes[name][:_TAKES]]
        start = time.monotonic()
        command("add", manifest(folder / "takes.csv", shown), "-o", model)
        seconds.append(time.monotonic() - start)
        rest = [take for name in _ARABIC for take in takes[name][_TAKES:]]
        unknown = [take for name in takes.keys() - _ARABIC.keys() for take in takes[name][:2]]
        clips = [*rest, *unknown, *commands]
        found = results(manifest(folder / "test.csv", clips), model=model, words=words)
        acted_on = [r["accepted"] and _is_right(r, c) for r, c in zip(found, clips, strict=True)]
        own, kept = own + acted_on[: len(rest)], kept + acted_on[-len(commands) :]
        others += [
            r["accepted"] and r["text"] in _ARABIC.values()
            for r in found[len(rest) : -len(commands)]
        ]
    row("other takes acted on", f"{np.mean(own):.1%} of {len(own)}")
    row("other Arabic words accepted as added ones", f"{np.mean(others):.1%} of {len(others)}")
    row("commands acted on, before and after", f"{before:.1%}", f"{np.mean(kept):.1%}")
    row("seconds to add, at the median", f"{np.median(seconds):.1f}")


def adapted(folder: Path) -> None:
    """Each learner adapts on every other sentence. The list is of their twenty."""
    clips, model, listed = utterances("learners", "test"), folder / "mine.npz", folder / "list.txt"
    acted_on: dict[str, list[bool]] = {"before": [], "after": []}
    passed: dict[str, list[bool]] = {"before": [], "after": []}
    for speaker in corpora.speakers_of(clips):
        own = [clip for clip in clips if clip.speaker == speaker]
        command("adapt", manifest(folder / "mine.csv", own[::2]), "-o", model)
        spoken = [word for clip in own for word in clip.words or ()]
        rng = np.random.default_rng(0)
        models: dict[str, Any] = {"before": {}, "after": {"model": model}}
        for when, chosen in models.items():
            listed.write_text("".join(" ".join(clip.words or ()) + "\n" for clip in own))
            acted_on[when] += _acted_on(folder, own[1::2], words=listed, **chosen)
        listed.write_text("".join(_with_a_word_changed(c, spoken, rng) + "\n" for c in own))
        for when, chosen in models.items():
            found = results(folder / "test.csv", words=listed, **chosen)
            passed[when] += [each["accepted"] for each in found]
    for when, marks in acted_on.items():
        missed = f"{len(marks) - sum(marks)} of {len(marks)} not acted on"
        row(when, missed, f"{np.mean(passed[when]):.1%} accepted with a word changed")


def _with_a_word_changed(clip: Utterance, others: Sequence[str], rng: np.random.Generator) -> str:
    """Its longest word gives way to another of about that length."""
    words = list(clip.words or ())
    longest = max(words, key=len)
    choices = sorted({*others} - {*words}, key=lambda word: (abs(len(word) - len(longest)), word))
    words[words.index(longest)] = choices[rng.integers(10)]
    return " ".join(words)


def _by_telephone(folder: Path, number: int, clip: Utterance) -> Utterance:
    from scipy.signal import butter, sosfilt

    audio, path = clip.read(), folder / f"{number}.wav"
    band = butter(4, (300, 3400), "bandpass", fs=8000, output="sos")
    samples = sosfilt(band, resample(audio.samples, audio.rate, 8000))
    soundfile.write(path, samples.clip(-1, 1), 8000, subtype="ULAW")
    return replace(clip, path=path)


def promised(folder: Path) -> None:
    """The digits of `commands/other` and FSDD's test, with the test's yes and no, by telephone."""
    words = (*DIGITS, "yes", "no")
    spoken = [
        *utterances("commands", "other"),
        *utterances("fsdd", "test"),
        *utterances("commands", "test"),
    ]
    clips = [
        _by_telephone(folder, n, c) for n, c in enumerate(spoken) if (c.words or [""])[0] in words
    ]
    found = results(manifest(folder / "all.csv", clips), words=",".join(words))
    scores = np.array([each["confidence"] for each in found])
    wrong = ~np.array([_is_right(*pair) for pair in zip(found, clips, strict=True)])
    row("results", f"{wrong.sum()} of {len(wrong)} wrong", f"{np.mean(scores >= 0.7):.1%} accepted")
    doubts = [0.5 if r["status"] == "no_speech" else 1 - r["confidence"] for r in found]
    fifth = np.argsort(doubts)[-len(doubts) // 5 :]
    row("errors in the most doubtful fifth", f"{wrong[fifth].sum() / wrong.sum():.1%}")

    # Only the first split goes through the command. The others refit these same results.
    texts = [[word["word"] for word in each["words"]] for each in found]
    shares, failures, above_all = [], 0, 0
    for split in range(_SPLITS):
        labelled, rest = np.split(np.random.default_rng(split).permutation(len(clips)), [_LABELLED])
        heard = labelled[scores[labelled] > 0]
        given = scores[heard], [texts[n] for n in heard], ~wrong[heard]
        level, unseen = cross_fitted(*given)
        threshold = bound_errors(unseen, wrong[heard], _ERROR_RATE).threshold
        refitted = np.array(list(map(level, scores, texts)))
        if split == 0:
            data, model = (
                manifest(folder / "some.csv", [clips[n] for n in labelled]),
                folder / "m.npz",
            )
            print(
                command(
                    "calibrate",
                    data,
                    "-o",
                    model,
                    words=",".join(words),
                    max_error_rate=_ERROR_RATE,
                )
            )
            again = results(manifest(folder / "rest.csv", [clips[n] for n in rest]), model=model)
            row(
                "the first split's rest, accepted", f"{np.mean([r['accepted'] for r in again]):.1%}"
            )
        if threshold is not None:
            shares.append(np.mean(accepted := refitted[rest] >= threshold))
            failures += wrong[rest][accepted].mean() > _ERROR_RATE
            above_all += wrong[refitted >= threshold].mean() > _ERROR_RATE
    row("splits with a promise", f"{len(shares)} of {_SPLITS}", f"{np.mean(shares):.1%} accepted")
    row("splits above the promised rate, on the rest and on all", failures, above_all)


def strings(folder: Path) -> None:
    """AN4's strings of digits: those of training speakers calibrate, and the test's are decoded."""
    digits, grammar, model = {*DIGITS, "oh"}, folder / "digits.gram", folder / "m.npz"
    grammar.write_text(f"#JSGF V1.0;\ngrammar d;\npublic <a> = ({' | '.join(sorted(digits))})+;\n")
    labelled, test = (
        [c for c in utterances("an4", split) if digits.issuperset(map(word_key, c.words or ["-"]))]
        for split in ("train", "test")
    )
    data = manifest(folder / "some.csv", labelled)
    row(f"{len(test)} strings acted on", f"{np.mean(_acted_on(folder, test, grammar=grammar)):.1%}")
    for rate in (0.05, 0.1):
        print(command("calibrate", data, "-o", model, grammar=grammar, max_error_rate=rate))
        row(f"calibrated for {rate:.0%}", f"{np.mean(_acted_on(folder, test, model=model)):.1%}")


if __name__ == "__main__":
    for part in (added, adapted, promised, strings):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as temporary:
                part(Path(temporary))
