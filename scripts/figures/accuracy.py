"""Error rates on the test splits: python -m scripts.figures.accuracy [PART...]

The parts are an4, commands, fsdd and few; by default all are run.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

from asr.data.corpora.utterance import Utterance
from scripts import corpora
from scripts.corpora import CONDITIONS, errors, figures, model_file, row, standard_file, utterances


def an4(presets: Sequence[str] = ("default", "best", "plain")) -> None:
    for preset in presets:
        for options in ({}, {"adapt": True}):
            model = standard_file("an4", preset)
            found = figures(corpora.listing("an4", "test"), model=model, oov_rate=0, **options)
            quality = (found["confidence"][key] for key in ("auc", "nce", "calibration_error"))
            row(f"AN4, {preset}", *options, errors(found), *quality)


def commands(presets: Sequence[str] = ("default", "plain")) -> None:
    for preset in presets:
        model = standard_file("commands", preset)
        _in_each_condition(f"commands, {preset}", model, utterances("commands", "test"))


def fsdd() -> None:
    """Each speaker's 500 clips, by a model of the other five speakers' clips."""
    clips, found = utterances("fsdd", "train") + utterances("fsdd", "test"), []
    for speaker in corpora.speakers_of(clips):
        model = model_file(f"fsdd-without-{speaker}", [c for c in clips if c.speaker != speaker])
        found.append(figures([clip for clip in clips if clip.speaker == speaker], model=model))
    row("FSDD, leaving each speaker out", errors(*found))


def five_clips_a_word() -> list[Utterance]:
    """The first clip of each command's first five speakers."""
    firsts: dict[tuple[str, ...] | None, dict[str | None, Utterance]] = {}
    for clip in utterances("commands", "train"):
        firsts.setdefault(clip.words, {}).setdefault(clip.speaker, clip)
    return [clip for by_speaker in firsts.values() for clip in list(by_speaker.values())[:5]]


def few() -> None:
    model = model_file("commands-five", five_clips_a_word())
    _in_each_condition("commands, five clips a word", model, utterances("commands", "test"))

    arabic = utterances("arabic", "all")
    early = [clip for clip in arabic if int(clip.speaker or 0) <= 7]
    model = model_file("arabic-five", [clip for clip in early if take(clip) == 1])
    test = [clip for clip in arabic if clip not in early and take(clip) <= 3]
    _in_each_condition("Arabic, five clips a word", model, test)


def take(clip: Utterance) -> int:
    """Arabic clips are named SPEAKER_TAKE."""
    return int(clip.path.stem.partition("_")[2])


def _in_each_condition(name: str, model: Path, test: Sequence[Utterance]) -> None:
    for condition, options in CONDITIONS.items():
        found = figures(test, model=model, oov_rate=0, **options)
        row(name, condition, errors(found), found["confidence"]["calibration_error"])


if __name__ == "__main__":
    for part in (an4, commands, fsdd, few):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
