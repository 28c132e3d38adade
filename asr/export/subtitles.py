"""Results as SubRip (SRT) and WebVTT subtitles."""

import html
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from asr.decoding.results import Result, Word
from asr.export.escaping import printable

_PAUSE_SECONDS = 0.7
_MIN_CUE_SECONDS, _MAX_CUE_SECONDS = 1.0, 7.0
_LINE_CHARACTERS = 42
# SRT has no escapes. An invisible word joiner breaks up what a player would take for a tag, an
# entity, a style code or a line of times.
_SRT_MARKUP = re.compile(r"[<{\\]|&(?=#?\w+;)|--(?=>)")


def to_srt(result: Result) -> str:
    """Numbered cues of at most two lines. Silence gets a blank one, or FFmpeg would refuse."""
    cues = list(_cues(result)) or [(0.0, 0.001, "")]
    return "".join(
        f"{number}\n{_clock(start, ',')} --> {_clock(end, ',')}\n{_srt_text(text)}\n\n"
        for number, (start, end, text) in enumerate(cues, 1)
    )


def to_vtt(result: Result) -> str:
    """The same cues as `to_srt`, for browsers."""
    return "WEBVTT\n\n" + "".join(
        f"{_clock(start, '.')} --> {_clock(end, '.')}\n{html.escape(text, quote=False)}\n\n"
        for start, end, text in _cues(result)
    )


def _srt_text(text: str) -> str:
    return _SRT_MARKUP.sub("\\g<0>\N{WORD JOINER}", text)


def _cues(result: Result) -> Iterator[tuple[float, float, str]]:
    groups = list(_groups(result.words))
    limits = [group[0].start for group in groups[1:]] + [result.duration]
    for group, limit in zip(groups, limits, strict=False):
        start = group[0].start
        # A short cue stays on the screen long enough to be read, if there is room.
        end = max(group[-1].end, min(start + _MIN_CUE_SECONDS, limit))
        yield start, end, "\n".join(_lines(group))


def _groups(words: Sequence[Word]) -> Iterator[list[Word]]:
    group: list[Word] = []
    for word in words:
        if group and word.start - group[-1].end >= _PAUSE_SECONDS:
            yield group
            group = []
        group.append(word)
        while len(group) > 1 and not _fits(group):
            cut = _best_cut(group)
            yield group[:cut]
            group = group[cut:]
    if group:
        yield group


def _fits(group: list[Word]) -> bool:
    seconds = group[-1].end - group[0].start
    return seconds <= _MAX_CUE_SECONDS and max(map(len, _lines(group))) <= _LINE_CHARACTERS


def _best_cut(group: list[Word]) -> int:
    """The index of the word after the longest pause in the second half; the last on a tie."""
    pauses = [round(after.start - before.end, 2) for before, after in pairwise(group)]
    return max(range(len(group) // 2, len(group)), key=lambda cut: (pauses[cut - 1], cut))


def _lines(group: list[Word]) -> list[str]:
    """One line if that is enough, or else the two that are closest in length."""
    words = [printable(word.word) for word in group]
    line = " ".join(words)
    if len(line) <= _LINE_CHARACTERS or len(words) == 1:
        return [line]
    splits = ([" ".join(words[:cut]), " ".join(words[cut:])] for cut in range(1, len(words)))
    return min(splits, key=lambda lines: max(map(len, lines)))


def _clock(seconds: float, decimal_mark: str) -> str:
    whole, milliseconds = divmod(round(seconds * 1000), 1000)
    return (
        f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{decimal_mark}{milliseconds:03}"
    )
