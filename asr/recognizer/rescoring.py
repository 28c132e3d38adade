"""Second passes for speech that bursts of noise have partly spoilt."""

from collections.abc import Callable

from asr.arrays import Floats
from asr.recognizer.decoding import Decoding
from asr.recognizer.engine import Engine
from asr.recognizer.segments import Segment
from confidence import cho

_CANDIDATES = 10


def as_printed(
    engine: Engine, segment: Segment, first: Decoding, transform: Floats | None
) -> Decoding:
    """Cho, Kim and Oh's method: state segments, threshold logic, and the N best rescored."""
    candidates = [candidate.words for candidate in first.candidates(_CANDIDATES)]
    first.prefer(candidates[cho.choose(first, candidates, cho.frame_weights(first))])
    return first


RESCORERS: dict[str, Callable[[Engine, Segment, Decoding, Floats | None], Decoding]] = {
    "scw-paper": as_printed,
}
