"""Numbers as people say them: python -m scripts.figures.numbers [PART...]

The parts are everyday, arabic and german; by default all are run. They need Flite and espeak-ng,
whose speech is synthetic.
"""

import random
import subprocess
import sys
import tempfile
from itertools import cycle
from pathlib import Path
from typing import Any

from asr.data.corpora.utterance import Utterance
from asr.language.numbers.numerals import spelt
from asr.pipeline.vocabulary.languages import read_language
from asr.pipeline.vocabulary.prompts import prompts_for
from scripts.corpora import CORPORA, DIGITS, VOICES, command, manifest, results, row
from scripts.flite import say

_ARABIC = ("صفر", "واحد", "اثنان", "ثلاثة", "أربعة", "خمسة", "ستة", "سبعة", "ثمانية", "تسعة")
_GERMAN = """#JSGF V1.0 UTF-8 de;
grammar haus;
public <befehl> = licht (an | aus) | heizung auf 0..100 grad | lautstärke 0..100;
"""


def _readings(number: int) -> list[str]:
    first, rest = divmod(number, 100)
    pair = "hundred" if rest == 0 else "oh " * (rest < 10) + spelt(rest)
    digits = " ".join(spelt(int(digit)) for digit in str(number))
    hundreds = f"{spelt(first)} hundred {spelt(rest) if rest else ''}"
    return [spelt(number), f"{spelt(first)} {pair}", digits.replace("zero", "oh"), hundreds]


def _report(name: str, found: list[Any], texts: list[str]) -> None:
    marks = [(r["accepted"], r["text"] == text) for r, text in zip(found, texts, strict=True)]
    shares = (marks.count((True, right)) / len(marks) for right in (True, False))
    row(name, "{:.1%} acted on, {:.1%} wrong and accepted".format(*shares))
    for result, text in zip(found, texts, strict=True):
        if result["text"] != text or not result["accepted"]:
            print(f"{text}: {result['text']} ({result['confidence']:.2f})", file=sys.stderr)


def everyday(folder: Path, seed: int = 0) -> None:
    rng = random.Random(seed)
    numbers = [rng.randrange(100, 10_000) for _ in range(200)]
    for place, (number, voice) in enumerate(zip(numbers, cycle(VOICES))):
        say(rng.choice(_readings(number)), voice, folder / f"{place:03}.wav")
    _report("200 of 100..9999", results(folder, words="100..9999"), list(map(str, numbers)))


def arabic(folder: Path) -> None:
    """Five clips a word, from five speakers; the other speakers' takes are decoded."""
    clips = [
        Utterance(path.stem, path, (word,), path.stem.split("_")[0])
        for name, word in zip(DIGITS, _ARABIC, strict=True)
        for path in sorted((CORPORA / "arabic" / name).iterdir())
    ]
    speakers, model = sorted({clip.speaker or "" for clip in clips})[:5], folder / "m.npz"
    shown = [clip for clip in clips if clip.speaker in speakers and clip.id.endswith("_1")]
    command("train", manifest(folder / "train.csv", shown), "-o", model, language="ar")
    test = [clip for clip in clips if clip.speaker not in speakers]
    data, words = manifest(folder / "test.csv", test), [(c.words or ("",))[0] for c in test]
    _report("as words", results(data, model=model), words)
    _report(
        "under 0..9",
        results(data, model=model, words="0..9"),
        [str(_ARABIC.index(w)) for w in words],
    )


def _espeak(text: str, path: Path, rng: random.Random) -> None:
    """One voice, whose pace and pitch vary as a person's do."""
    path.parent.mkdir(parents=True, exist_ok=True)
    manner = "-s", str(rng.randrange(140, 185)), "-p", str(rng.randrange(40, 60))
    subprocess.run(["espeak-ng", "-v", "de", *manner, "-w", path, text], check=True)


def german(folder: Path, seed: int = 0, takes: int = 10) -> None:
    """Trained on the prompts of `asr record --grammar`, with its usual ten takes of each word."""
    rng, grammar, model = random.Random(seed), folder / "haus.gram", folder / "m.npz"
    grammar.write_text(_GERMAN)
    language = read_language(None, grammar, None)
    assert language is not None
    prompts = prompts_for(language.automaton, language.code, takes, {}, rng)
    for take, (text, words) in enumerate(prompts):
        _espeak(text, folder / "takes" / " ".join(words) / f"me_nohash_{take}.wav", rng)
    row("prompts", len(prompts))
    command("train", folder / "takes", "-o", model, grammar=grammar)
    forms = "heizung auf {} grad", "lautstärke {}"
    texts = [form.format(number) for number, form in zip(range(101), cycle(forms))]
    for place, text in enumerate(texts):
        _espeak(text, folder / "test" / f"{place:03}.wav", rng)
    _report("101 commands with 0..100", results(folder / "test", model=model), texts)


if __name__ == "__main__":
    for part in (everyday, arabic, german):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as temporary:
                part(Path(temporary))
