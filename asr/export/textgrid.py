"""Results as Praat TextGrids."""

from asr.decoding.results import Result
from asr.export.escaping import printable

_Interval = tuple[float, float, str]
_SHORTEST_SECONDS = 0.001  # Praat refuses a grid or an interval of no length


def to_textgrid(result: Result) -> str:
    """Interval tiers of words and their confidence, then of whatever else the result holds."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    phones = [phone for word in result.words for phone in word.phones]
    tiers = {
        "words": [(word.start, word.end, word.word) for word in result.words],
        "confidence": [(word.start, word.end, f"{word.confidence:.3f}") for word in result.words],
    }
    extras = {
        "phones": [(phone.start, phone.end, phone.phone) for phone in phones],
        "states": [(s.start, s.end, str(s.state)) for phone in phones for s in phone.states],
        "unexpected": [(each.start, each.end, "unexpected") for each in result.unexpected],
    }
    tiers |= {name: intervals for name, intervals in extras.items() if intervals}
    tiers = {name: _tidy(intervals) for name, intervals in tiers.items()}
    ends = [intervals[-1][1] for intervals in tiers.values() if intervals]
    span = {"xmin": 0, "xmax": max(round(float(result.duration), 3), _SHORTEST_SECONDS, *ends)}
    grid = {
        **span,
        "tiers": [
            {"class": "IntervalTier", "name": name, **span, "entries": intervals}
            for name, intervals in tiers.items()
        ],
    }
    text: str = getTextgridAsStr(grid, "long_textgrid", includeBlankSpaces=True)
    return text


def _tidy(intervals: list[_Interval]) -> list[_Interval]:
    """Round to milliseconds, leaving no interval empty or overlapping the one before."""
    tidied = []
    previous_end = 0.0
    for start, end, label in intervals:
        start = max(round(float(start), 3), previous_end)
        previous_end = round(max(float(end), start + _SHORTEST_SECONDS), 3)
        tidied.append((start, previous_end, printable(label)))
    return tidied
