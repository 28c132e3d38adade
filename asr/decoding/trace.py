"""The records of the search and judge steps, and of a piece's whole way through the pipeline."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from asr.arrays import Bools, Floats
from asr.decoding.evidence import Decoding
from asr.decoding.results import Result, Word
from asr.decoding.scoring import Scores
from asr.decoding.segments import Segment
from asr.model.model import DEFAULT_THRESHOLD
from confidence.fusion import Odds
from confidence.measures import Measurements


class Found(NamedTuple):
    """A path that the search found in a segment.

    Attributes:
        first_frame: Where in the segment the path begins.
        known: Measures that the search takes itself, as it hears more than the path's frames.
    """

    segment: Segment
    decoding: Decoding
    first_frame: int = 0
    known: Mapping[str, Floats] = {}


class Verdict(NamedTuple):
    """How far to believe a path's words.

    Attributes:
        confidences: (words,) the probability that each is right.
        odds: Of each way of being wrong, from which a decoded word's confidence follows.
        sentences: The decoded words to report, sentence by sentence.
        unexpected: (frames,) where there is speech that those do not explain, if anywhere.
        complete: The probability that no word was lost there.
    """

    found: Found
    measurements: Measurements
    confidences: Floats
    odds: Odds | None = None
    sentences: Sequence[slice] = ()
    unexpected: Bools | None = None
    complete: float = 1.0


class Trace(NamedTuple):
    """All that the steps computed for one piece. It holds the samples and the trellis."""

    segment: Segment
    scores: Scores | None
    verdicts: Sequence[Verdict]
    result: Result

    @property
    def sentences(self) -> list[tuple[Word, ...]]:
        """The result's words, sentence by sentence."""
        words = iter(self.result.words)
        spans = (span for verdict in self.verdicts for span in verdict.sentences)
        return [tuple(islice(words, span.stop - span.start)) for span in spans]

    @property
    def complete(self) -> float:
        """The probability that no word was lost in speech that is left unexplained."""
        return self.verdicts[0].complete if self.verdicts else 1.0

    @property
    def is_believed(self) -> bool:
        """At the default threshold whatever the user's is, so that theirs changes no confidence."""
        return self.result.confidence >= DEFAULT_THRESHOLD
