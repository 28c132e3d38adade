"""Which words share a subtitle, and when it is shown."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

from asr.apps.formats.escaping import printable
from asr.language.scripts.cue_markup import TIME_TAG, spoken_text
from asr.language.scripts.script import Cue, Line, Script
from asr.pipeline.results import Result, Word, is_unsaid

_PAUSE_SECONDS = 0.7
_MIN_CUE_SECONDS, _MAX_CUE_SECONDS = 1.0, 7.0
_LINE_CHARACTERS = 42
_SENTENCE_END_SECONDS = 1.0  # as a place to cut, punctuation is worth a pause this long
_LEAST_SECONDS = 0.001
_MOST_WORDS_ALONE = 10


class _Shown(NamedTuple):
    """A word's times, and its text with any space after it."""

    start: float
    end: float
    text: str


def decoded_cues(result: Result) -> list[Cue]:
    """Cut at pauses. A word that is not accepted stands in brackets, with a question mark."""
    words = [
        _Shown(word.start, word.end, f"{word.word} " if word.accepted else f"[{word.word}?] ")
        for word in result.words
    ]
    return _cut_at_pauses(words)


def scripted_cues(result: Result, script: Script) -> list[Cue]:
    """A cue for each line that was said, or several if it is long. Subtitles keep all theirs."""
    words = iter(result.words)
    lines = [list(islice(words, len(line.tokens))) for line in script.lines]
    if script.subtitles is not None:
        cues = _retimed(script.subtitles.cues, lines)
        return list(map(_with_inner_times, cues, script.lines, lines))
    shown = []
    for line, own in zip(script.lines, lines, strict=True):
        if said := _said(own):
            words_shown = [
                _Shown(max(word.start, said[0].start), max(word.end, said[0].start), token.written)
                for word, token in zip(own, line.tokens, strict=True)
            ]
            shown.append(words_shown)
    if len(shown) > _MOST_WORDS_ALONE and all(len(line.tokens) == 1 for line in script.lines):
        shown = [
            [word._replace(text=f"{word.text} ") for (word,) in shown]
        ]  # a list, and no script
    return [
        cue for line in shown for cue in ([_cue(line)] if _fits(line) else _cut_at_pauses(line))
    ]


def long_enough(cues: Sequence[Cue], duration: float) -> list[Cue]:
    """A short cue stays on the screen long enough to be read, if there is room."""
    limits = [cue.start for cue in cues[1:]] + [duration]
    return [
        cue._replace(
            end=max(cue.end, min(cue.start + _MIN_CUE_SECONDS, limit), cue.start + _LEAST_SECONDS)
        )
        for cue, limit in zip(cues, limits, strict=False)
    ]


def _said(words: Sequence[Word]) -> list[Word]:
    return [word for word in words if not is_unsaid(word)]


def _retimed(cues: Sequence[Cue], lines: Sequence[Sequence[Word]]) -> list[Cue]:
    """A cue of which nothing was said, such as [music], moves with the cue before it."""
    spans = [(said[0].start, said[-1].end) if (said := _said(own)) else None for own in lines]
    shifts = (span[0] - cue.start for cue, span in zip(cues, spans, strict=True) if span)
    retimed, shift, earliest = [], next(shifts, 0.0), 0.0
    for number, (cue, span) in enumerate(zip(cues, spans, strict=True)):
        if span is None:
            latest = next(
                (later[0] for later in islice(spans, number, None) if later), float("inf")
            )
            end = min(max(cue.end + shift, earliest + cue.end - cue.start), latest)
            start = max(min(cue.start + shift, end - cue.end + cue.start), earliest)
            # One that only holds a rolling line on the screen leaves no gap before it.
            span = min(earliest if cue.repeated else start, end), end
        else:
            shift = span[0] - cue.start
        retimed.append(cue._replace(start=span[0], end=span[1]))
        earliest = span[1]
    return retimed


def _with_inner_times(cue: Cue, line: Line, words: Sequence[Word]) -> Cue:
    """Each time inside a cue becomes that of the letter after it.

    WebVTT wants them rising and within the cue, so one before its first word or an unsaid one goes.
    """
    ends = list(accumulate((_letters(token.written) for token in line.tokens), initial=0))
    before = cue.start

    def moved(tag: re.Match[str]) -> str:
        nonlocal before
        marked = spoken_text(f"{cue.text[: tag.start()]}\0{cue.text[tag.end() :]}")
        place = _letters(marked.partition("\0")[0]) - cue.repeated
        if not 0 <= (number := bisect_right(ends, place) - 1) < len(words):
            return ""
        word, share = words[number], (place - ends[number]) / (ends[number + 1] - ends[number])
        time = word.start + share * (word.end - word.start)
        if is_unsaid(word) or not before + _LEAST_SECONDS < time < cue.end - _LEAST_SECONDS:
            return ""
        before = time
        return f"<{clock(time, '.')}>"

    return cue._replace(text=TIME_TAG.sub(moved, cue.text))


def _letters(text: str) -> int:
    return len("".join(unicodedata.normalize("NFC", text).split()))


def clock(seconds: float, decimal_mark: str) -> str:
    whole, milliseconds = divmod(round(seconds * 1000), 1000)
    return (
        f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{decimal_mark}{milliseconds:03}"
    )


def _cut_at_pauses(words: Sequence[_Shown]) -> list[Cue]:
    gaps = [n for n in range(1, len(words)) if words[n].start - words[n - 1].end >= _PAUSE_SECONDS]
    runs = (words[first:end] for first, end in pairwise([0, *gaps, len(words)]))
    return [cue for run in runs for cue in _cues_of(run)]


def _cues_of(words: Sequence[_Shown]) -> Iterator[Cue]:
    group: list[_Shown] = []
    for word in words:
        group.append(word)
        while len(group) > 1 and not _fits(group):
            cut = _best_cut(group)
            yield _cue(group[:cut])
            group = group[cut:]
    if group:
        yield _cue(group)


def _cue(group: list[_Shown]) -> Cue:
    return Cue(group[0].start, group[-1].end, "\n".join(_lines(group)))


def _fits(group: list[_Shown]) -> bool:
    seconds = group[-1].end - group[0].start
    return seconds <= _MAX_CUE_SECONDS and max(map(len, _lines(group))) <= _LINE_CHARACTERS


def _best_cut(group: list[_Shown]) -> int:
    """The index of the word after the longest pause in the second half; the last on a tie."""
    pauses = [
        round(after.start - before.end, 2)
        + _SENTENCE_END_SECONDS * before.text.rstrip().endswith(tuple(".,;:!?\u3002\uff0c"))
        for before, after in pairwise(group)
    ]
    return max(range(len(group) // 2, len(group)), key=lambda cut: (pauses[cut - 1], cut))


def _lines(group: list[_Shown]) -> list[str]:
    """One line if that is enough, or else the two that are closest in length."""

    def line(words: list[_Shown]) -> str:
        return printable("".join(word.text for word in words).replace("\t", " ").strip(" "))

    if len(line(group)) <= _LINE_CHARACTERS or len(group) == 1:
        return [line(group)]
    splits = ([line(group[:cut]), line(group[cut:])] for cut in range(1, len(group)))
    return min(splits, key=lambda lines: max(map(len, lines)))
