"""The ways in which a file's cues may stand for what is said. The audio chooses among them."""

from collections.abc import Sequence

from asr.language.scripts.cue_markup import spoken_text
from asr.language.scripts.script import Cue, Subtitles

_ROLLING_GAP_SECONDS = 0.5


def readings_of(subtitles: Subtitles) -> list[Subtitles]:
    """As a player shows them, first.

    A player sorts cues by time, but their times may be what is wrong. Captions that roll show a
    line again above the next, but people do repeat themselves.
    """
    in_time = tuple(sorted(subtitles.cues, key=lambda cue: cue.start))
    orders = dict.fromkeys([in_time, subtitles.cues])
    ways = dict.fromkeys(way for cues in orders for way in (cues, _unrolled(cues)))
    return [subtitles._replace(cues=cues) for cues in ways]


def _unrolled(cues: Sequence[Cue]) -> tuple[Cue, ...]:
    return tuple(
        cue._replace(repeated=_repeated(before, cue)) if before else cue
        for before, cue in zip([None, *cues], cues, strict=False)
    )


def _repeated(before: Cue, cue: Cue) -> int:
    """How many letters at the start of a cue are the last lines of the one before."""
    if cue.start - before.end > _ROLLING_GAP_SECONDS:
        return 0
    lines, words = spoken_text(before.text).splitlines(), spoken_text(cue.text).split()
    for first in range(len(lines)):
        shown = " ".join(lines[first:]).split()
        if shown == words[: len(shown)]:
            return len("".join(shown))
    return 0
