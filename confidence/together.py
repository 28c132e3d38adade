"""Measuring several recordings at once.

A short recording's measures cost less in arithmetic than in calls. So the recordings are laid end
to end, without their long opening and closing pauses, and measured as one.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from confidence.arrays import Floats, Ints
from confidence.evidence import Alignment, runs
from confidence.frame_measures import REACH_FRAMES, FrameMeasurements
from confidence.measurements import Measurements
from confidence.measures import MEASURES, FrameMeasure
from confidence.posteriors import Posteriors, Standings


def measure_each(recordings: Sequence[Measurements], names: Sequence[str]) -> None:
    """Compute these measures now, so that each recording has them when asked."""
    spoken = [each for each in recordings if len(each.alignment.words)]
    shared = [
        name for name in names if len(spoken) > 1 and isinstance(MEASURES[name], FrameMeasure)
    ]
    values = measured_together(spoken, shared) if shared else {}
    own = [name for name in names if name not in shared]
    bounds = accumulate((len(each.alignment.words) for each in spoken), initial=0)
    for each, (first, end) in zip(spoken, pairwise(bounds), strict=True):
        each.keep({name: column[first:end] for name, column in values.items()})
        each.keep({name: each[name] for name in own})


def measured_together(
    recordings: Sequence[Measurements], names: Sequence[str]
) -> dict[str, Floats]:
    """Each measure of all the recordings' words in turn, just as each would give it alone."""
    spoken = [each for each in recordings if len(each.alignment.words)]
    if not spoken:
        return {name: np.zeros(0) for name in names}
    joined = _EndToEnd(spoken)
    return {
        name: MEASURES[name].function(joined)
        if isinstance(MEASURES[name], FrameMeasure)
        else np.concatenate([each[name] for each in spoken])
        for name in names
    }


class _Frames:
    """The evidence of several recordings. Each table is joined only if a measure reads it."""

    def __init__(self, recordings: Sequence[Measurements], alignment: Alignment, rows: Any) -> None:
        self.inventory, self.alignment = recordings[0].evidence.inventory, alignment
        self._recordings, self._rows = recordings, rows

    def __getattr__(self, name: str) -> Any:
        tables = [getattr(each.evidence, name) for each in self._recordings]
        vars(self)[name] = joined = None if tables[0] is None else self._rows(tables)
        return joined


class _EndToEnd(FrameMeasurements):
    """Recordings that have words, and that share a model."""

    def __init__(self, recordings: Sequence[Measurements]) -> None:
        alignments = [each.alignment for each in recordings]
        self._recordings, self._kept = recordings, list(map(_within_reach, alignments))
        self._bounds = np.cumsum([0, *(frames.stop - frames.start for frames in self._kept)])
        self._words = [len(each.words) for each in alignments]

        def moved(spans: Sequence[Ints], shifts: Ints) -> Ints:
            return np.concatenate(spans) + np.repeat(shifts, list(map(len, spans)))[:, None]

        states, transitions, phones, phone_spans, words, word_spans, word_phones, _ = zip(
            *alignments, strict=True
        )
        shifts = self._bounds[:-1] - [frames.start for frames in self._kept]
        rows = partial(_joined, self._kept)
        alignment = Alignment(
            states=rows(states),
            transitions=rows(transitions),
            phones=np.concatenate(phones),
            phone_spans=moved(phone_spans, shifts),
            words=np.concatenate(words),
            word_spans=moved(word_spans, shifts),
            word_phones=moved(word_phones, np.cumsum([0, *map(len, phones[:-1])])),
        )
        super().__init__(_Frames(recordings, alignment, rows), recordings[0].norms)

    @cached_property
    def standings(self) -> Standings:
        columns = zip(*(each.standings for each in self._recordings), strict=True)
        return Standings._make(_joined(self._kept, tables) for tables in columns)

    @cached_property
    def posteriors(self) -> Posteriors:
        columns = zip(*(each.posteriors for each in self._recordings), strict=True)
        return Posteriors._make(_joined(self._kept, tables) for tables in columns)

    @cached_property
    def stays(self) -> Ints:
        """A recording may begin in the state that the one before it ended in."""
        recording = np.repeat(np.arange(len(self._words)), np.diff(self._bounds))
        return runs(self.alignment.states * len(self._words) + recording)

    @cached_property
    def limits(self) -> Ints:
        spans = np.column_stack([self._bounds[:-1], self._bounds[1:]])
        return np.repeat(spans, self._words, axis=0)


def _joined(kept: Sequence[slice], tables: Sequence[Any]) -> Any:
    return np.concatenate([each[span] for each, span in zip(tables, kept, strict=True)])


def _within_reach(alignment: Alignment) -> slice:
    first, last = int(alignment.word_spans[0, 0]), int(alignment.word_spans[-1, 1])
    return slice(max(first - REACH_FRAMES, 0), min(last + REACH_FRAMES, len(alignment.states)))
