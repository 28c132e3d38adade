"""The shipped model on the test splits: python -m scripts.figures.english [PART...]

The parts are words, learners, loops, unlisted, teens, orders, menu and sentences; by default all
are run. `teens` needs Flite.
"""

import json
import re
import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from asr.audio.files import read_audio
from asr.data.corpora.layouts import read_inputs
from asr.data.corpora.utterance import Utterance
from asr.evaluation.conditions import read_condition
from confidence import metrics
from scripts import corpora
from scripts.corpora import (
    CONDITIONS,
    CORPORA,
    DIGITS,
    VOICES,
    errors,
    figures,
    results,
    row,
    utterances,
)
from scripts.flite import say

_GRAMMAR = CORPORA / "orders/orders.gram"
_STEMS = ("thir", "four", "fif", "six", "seven", "eigh", "nine")
_NUMBERS = [(stem + end).replace("fourty", "forty") for stem in _STEMS for end in ("teen", "ty")]
_NOUNS = {
    "a nasal": ("minutes", "miles", "names", "nights"),
    "others": ("seconds", "hours", "dollars", "people"),
}
_OFF_THE_MENU = ("latte", "mocha", "twelve", "almond", "triple", "dark")
_MOST_WORDS, _MOST_ORDERS = 12, 25
_SLOT_RULES = {
    "size": "size",
    "roast": "roast",
    "numberOfShots": "shots",
    "coffeeDrink": "drink",
    "milkAmount": "milk",
    "sugarAmount": "sugar",
}


def words() -> None:
    commands, digits = utterances("commands", "test"), {"words": ",".join(DIGITS)}
    ten = {"words": ",".join(sorted({word for clip in commands for word in clip.words or ()}))}
    other = [c for c in utterances("commands", "other") if " ".join(c.words or ()) in DIGITS]
    keywords = {"words": "alexa,computer,smart mirror", **CONDITIONS["both"]}
    tests = {
        "digits of commands/other": figures(other, oov_rate=0, **digits),
        "FSDD test": figures(utterances("fsdd", "test"), oov_rate=0, **digits),
        "commands test": figures(commands, oov_rate=0, **ten),
        "keywords, room and noise": figures(utterances("keywords", "test"), oov_rate=0, **keywords),
        "AN4 test, the model's own language": figures(utterances("an4", "test"), oov_rate=0),
    }
    for name, found in tests.items():
        row(name, errors(found), *(found["confidence"][k] for k in ("auc", "calibration_error")))


def learners() -> None:
    """Digits under a loop of them, and short phrases under the list of all their texts."""
    clips = utterances("learners", "test")
    digits = [clip for clip in clips if set(DIGITS).issuperset(clip.words or ())]
    phrases = [clip for clip in clips if clip not in digits and len(clip.words or ()) <= 6]
    texts = sorted({" ".join(clip.words or ()) for clip in phrases})
    with tempfile.TemporaryDirectory() as folder:
        loop = _grammar(Path(folder), f"({' | '.join(DIGITS)})+")
        tests: list[tuple[str, list[Utterance], dict[str, object]]] = [
            ("digits", digits, {"grammar": loop}),
            ("phrases", phrases, {"words": ",".join(texts)}),
        ]
        for name, own, language in tests:
            groups = {
                who: figures(group, oov_rate=0, **language)
                for who, child in (("children", True), ("adults", False))
                if (group := [clip for clip in own if corpora.is_child(clip) == child])
            }
            apart = (f"{who} {errors(found)}" for who, found in groups.items())
            row(f"learners' {name}", errors(*groups.values()), *apart)


def loops(**options: object) -> None:
    """Each test set under a loop of its own words, all equally likely."""
    for corpus in ("sentences", "learners"):
        clips = utterances(corpus, "test")
        clips = [c for c in clips if corpus == "learners" or len(c.words or ()) <= _MOST_WORDS]
        own = sorted({word for clip in clips for word in clip.words or ()})
        with tempfile.TemporaryDirectory() as folder:
            loop = _grammar(Path(folder), f"({' | '.join(own)})+")
            found = figures(clips, grammar=loop, oov_rate=0, **options)
        row(f"{corpus}, a flat loop of {len(own)} words", errors(found))


def teens() -> None:
    """Thirteen against thirty, and so on, in synthetic speech."""
    nouns = " | ".join(noun for some in _NOUNS.values() for noun in some)
    with tempfile.TemporaryDirectory() as name:
        grammar = _grammar(Path(name), f"about ({' | '.join(_NUMBERS)}) ({nouns})")
        for kind, some in _NOUNS.items():
            (folder := Path(name, kind)).mkdir()
            for voice, number, noun in product(VOICES, _NUMBERS, some):
                text, path = f"about {number} {noun}", folder / f"{number}-{noun}-{voice}.wav"
                say(text, voice, path)
            found = results(folder, grammar=grammar)
            right = [each["id"].split("-")[0] in each["text"].split() for each in found]
            _report_results(f"tens and teens before {kind}", found, right)


def _grammar(folder: Path, expansion: str) -> Path:
    (path := folder / "test.gram").write_text(f"public <sentence> = {expansion};")
    return path


def orders() -> None:
    """An order is right if its words give every slot. A rule is right if it is its slot."""
    wanted = json.loads((CORPORA / "orders/slots.json").read_text())
    wanted = {Path(name).stem: slots.get("slots", slots) for name, slots in wanted.items()}
    clips, marked = read_inputs(CORPORA / "orders/test"), []
    for snr_db in (None, 12, 6):
        condition = read_condition(CORPORA / "background/test", snr_db, None, 16_000)
        with tempfile.TemporaryDirectory() as folder:
            for number, clip in enumerate(clips):
                audio = read_audio(clip.path)
                audio = condition.applied(number, audio) if condition and snr_db else audio
                path = Path(folder) / f"{clip.path.stem}.wav"
                soundfile.write(path, audio.samples, audio.rate, "FLOAT")
            found = results(Path(folder), grammar=_GRAMMAR)
        right = []
        for each in found:
            slots = {_SLOT_RULES[key]: text.strip() for key, text in wanted[each["id"]].items()}
            right.append(all(f" {text} " in f" {each['text']} " for text in slots.values()))
            marked += [
                (rule["confidence"], slots.get(rule["rule"]) == rule["text"])
                for rule in each.get("rules", [])
                if snr_db and rule["rule"] in _SLOT_RULES.values()
            ]
        _report_results(f"orders at {snr_db} dB" if snr_db else "orders", found, right)
    scores, true = np.transpose(marked)
    row("rules in noise: calibration error", metrics.calibration_error(scores, true > 0))


def menu() -> None:
    """Orders for something that was taken out of their grammar, and where the doubt lands."""
    wanted, found, placed = json.loads((CORPORA / "orders/slots.json").read_text()), [], []
    for word in _OFF_THE_MENU:
        names = [name for name, slots in wanted.items() if word in " ".join(slots.values()).split()]
        paths = [CORPORA / "orders" / name for name in names[:_MOST_ORDERS]]
        with tempfile.TemporaryDirectory() as folder:
            grammar = Path(folder, "less.gram")
            grammar.write_text(re.sub(rf"\b{word}\b", "<VOID>", _GRAMMAR.read_text()))
            found += (own := results(*paths, grammar=grammar))
        for result, whole in zip(own, results(*paths, grammar=_GRAMMAR), strict=True):
            said = [each for each in whole["words"] if each["word"] == word]
            if said and not result["accepted"]:
                least = min(result["words"], key=lambda each: each["confidence"], default=None)
                start, end = said[0]["start"], said[0]["end"]
                placed.append(least is not None and least["start"] < end and least["end"] > start)
    row(
        "orders off the menu",
        f"{np.mean([each['accepted'] for each in found]):.1%} of {len(found)} accepted",
        f"the least confident word overlaps the missing one in {np.mean(placed):.1%} of the rest",
    )


def _report_results(name: str, found: list[Any], right: list[bool]) -> None:
    confidences, accepted = np.array([(r["confidence"], r["accepted"]) for r in found]).T
    row(
        name,
        f"{np.mean(right):.1%} of {len(found)} right",
        f"{np.mean(accepted * right):.1%} acted on",
        f"{accepted @ np.logical_not(right):.0f} false",
        f"calibration error {metrics.calibration_error(confidences, np.array(right)):.3f}",
    )


def unlisted() -> None:
    """The learners' short phrases, under a list that lacks every tenth."""
    clips = [clip for clip in utterances("learners", "test") if len(clip.words or ()) <= 6]
    clips = [clip for clip in clips if not set(DIGITS).issuperset(clip.words or ())]
    said = [" ".join(clip.words or ()) for clip in clips]
    listed = [text for number, text in enumerate(sorted(set(said))) if number % 10]
    found = results(corpora.manifest(corpora.TEST_LIST, clips), words=",".join(listed))
    right = [each["text"] == text for each, text in zip(found, said, strict=True)]
    _report_results("learners' phrases, a tenth unlisted", found, right)


def sentences() -> None:
    found = results(corpora.listing("sentences", "test"), grammar=_GRAMMAR)
    row("sentences accepted as orders", sum(each["accepted"] for each in found), len(found))


if __name__ == "__main__":
    for part in (words, learners, loops, unlisted, teens, orders, menu, sentences):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
