"""Results as Praat TextGrids."""

from collections.abc import Sequence
from typing import Any

from asr.apps.formats.escaping import printable
from asr.apps.formats.turns import Turn
from asr.pipeline.results import Phone, Result, Word, is_unsaid

_Interval = tuple[float, float, str]
_SHORTEST_SECONDS = 0.001  # Praat refuses a grid or an interval of no length


def to_textgrid(result: Result) -> str:
    """Interval tiers of words and their confidence, then of whatever else the result holds."""
    return turns_to_textgrid([Turn(result)], result.duration)


def turns_to_textgrid(turns: Sequence[Turn], duration: float) -> str:
    """Each speaker has tiers of their own, named as the Montreal Forced Aligner names them."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    tiers = []
    for speaker in dict.fromkeys(turn.speaker for turn in turns):
        own = _tiers([turn.result for turn in turns if turn.speaker == speaker])
        prefix = f"{printable(speaker)} - " if speaker else ""
        tiers += [tier | {"name": prefix + tier["name"]} for tier in own]
    ends = [tier["entries"][-1][-2] for tier in tiers if tier["entries"]]
    span = {"xmin": 0, "xmax": max(round(float(duration), 3), _SHORTEST_SECONDS, *ends)}
    grid = {**span, "tiers": [tier | span for tier in tiers]}
    text: str = getTextgridAsStr(grid, "long_textgrid", includeBlankSpaces=True)
    return text


def _tiers(results: Sequence[Result]) -> list[dict[str, Any]]:
    results = sorted(results, key=lambda result: result.words[0].start if result.words else 0)
    listed = [word for result in results for word in result.words]
    words = [word for word in listed if not is_unsaid(word)]
    phones = [phone for word in words for phone in word.phones]
    tiers = {
        "words": [(word.start, word.end, word.word) for word in words],
        "confidence": [(word.start, word.end, f"{word.confidence:.3f}") for word in words],
    }
    extras = {
        "phones": [(phone.start, phone.end, phone.phone) for phone in phones],
        "states": [(s.start, s.end, str(s.state)) for phone in phones for s in phone.states],
        "unexpected": [(u.start, u.end, "unexpected") for each in results for u in each.unexpected],
        "word pronunciation": _marks(words),
        "phone pronunciation": _marks(phones),
        "heard": [(phone.start, phone.end, phone.heard) for phone in phones if phone.heard],
    }
    tiers |= {name: intervals for name, intervals in extras.items() if intervals}
    found = [
        {"class": "IntervalTier", "name": n, "entries": _tidy(own)} for n, own in tiers.items()
    ]
    unsaid: dict[float, list[str]] = {}
    for word in filter(is_unsaid, listed):
        unsaid.setdefault(round(float(word.start), 3), []).append(printable(word.word))
    points = [(time, " ".join(own)) for time, own in sorted(unsaid.items())]
    return found + [{"class": "TextTier", "name": "not said", "entries": points}] * bool(points)


def _marks(items: Sequence[Word] | Sequence[Phone]) -> list[_Interval]:
    return [
        (each.start, each.end, f"{each.pronunciation:.2f}")
        for each in items
        if each.pronunciation is not None
    ]


def _tidy(intervals: list[_Interval]) -> list[_Interval]:
    """Round to milliseconds, leaving no interval empty or overlapping the one before."""
    tidied = []
    previous_end = 0.0
    for start, end, label in intervals:
        start = max(round(float(start), 3), previous_end)
        previous_end = round(max(float(end), start + _SHORTEST_SECONDS), 3)
        tidied.append((start, previous_end, printable(label)))
    return tidied
