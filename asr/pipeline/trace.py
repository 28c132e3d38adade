"""What the search and judge steps return, and a piece's whole way through the pipeline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from asr.pipeline.evidence import Decoding
from asr.pipeline.results import Result
from asr.pipeline.scoring import Scores
from asr.pipeline.segments import Segment
from asr.runtime.arrays import Floats
from confidence.judgement import Judgement
from confidence.measurements import Measurements


class Found(NamedTuple):
    """A path that the search found in a segment.

    Attributes:
        first_frame: Where in the segment the path begins.
        window: (frames, sounds) what the network heard in all of the segment, if that is more.
    """

    segment: Segment
    decoding: Decoding
    first_frame: int = 0
    window: Floats | None = None


class Verdict(NamedTuple):
    """How far to believe a path's words.

    Attributes:
        confidences: (words,) the probability that each is right.
        judgement: Of a decoded path: why that is so, and which of its sentences to report.
    """

    found: Found
    measurements: Measurements
    confidences: Floats
    judgement: Judgement | None = None

    @classmethod
    def of(cls, found: Found, judgement: Judgement) -> "Verdict":
        return cls(found, judgement.measurements, judgement.confidences, judgement)


@dataclass(frozen=True, eq=False)
class Trace:
    """All that the steps computed for one piece. It holds the samples and the trellis."""

    segment: Segment
    scores: Scores | None
    verdicts: Sequence[Verdict]
    last_step: Callable[[Segment, Sequence[Verdict]], Result]

    @cached_property
    def result(self) -> Result:
        """Made on first use, as most pieces are judged again before anyone sees them."""
        return self.last_step(self.segment, self.verdicts)

    @property
    def judgement(self) -> Judgement | None:
        return self.verdicts[0].judgement if self.verdicts else None

    @property
    def sentences(self) -> list[slice]:
        """Which of the path's words make up each sentence of the result."""
        return self.judgement.listed if self.judgement else []
