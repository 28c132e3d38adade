"""The common words of a language, which stand for whatever else a speaker might have said."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from asr.runtime.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class CommonWords:
    """Their different pronunciations, in sorted order.

    Attributes:
        phones: All their phone numbers, end to end.
        lengths, log_prior: (pronunciations,) how many phones each has, and how common it is.
        acoustic_scale: Turns a lead in log likelihood into log odds.
    """

    phones: Ints
    lengths: Ints
    log_prior: Floats
    acoustic_scale: float

    @classmethod
    def of(cls, counts: Mapping[tuple[int, ...], float], acoustic_scale: float) -> "CommonWords":
        listed = sorted(counts)
        shares = np.array([counts[each] for each in listed]) / sum(counts.values())
        return cls(
            np.concatenate(listed).astype(np.int32),
            np.array(list(map(len, listed)), np.int32),
            np.log(shares).astype(np.float32),
            acoustic_scale,
        )

    @cached_property
    def table(self) -> Ints:
        """(pronunciations, the longest's length + 1) their phones, filled out with -1."""
        table = np.full((len(self.lengths), self.lengths.max() + 1), -1, np.int32)
        table[np.arange(table.shape[1]) < self.lengths[:, None]] = self.phones
        return table

    def are(self, numbers: Ints, phones: tuple[int, ...]) -> Bools:
        """Which of some pronunciations are this one."""
        return np.asarray(numbers == self._numbers.get(bytes(phones), -1))

    @cached_property
    def spellings(self) -> list[bytes]:
        """Each pronunciation as a string, with a byte for each phone."""
        text, ends = self.phones.astype(np.uint8).tobytes(), np.cumsum(self.lengths).tolist()
        return [text[start:end] for start, end in pairwise([0, *ends])]

    @cached_property
    def _numbers(self) -> dict[bytes, int]:
        return {spelling: number for number, spelling in enumerate(self.spellings)}

    def pronunciation(self, number: int) -> tuple[int, ...]:
        return tuple(self.table[number, : self.lengths[number]].tolist())
