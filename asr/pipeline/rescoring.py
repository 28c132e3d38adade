"""Second passes for speech that bursts of noise have partly spoilt."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from asr.frontend.bursts import bridge, find_bursts
from asr.pipeline.engine import Engine
from asr.pipeline.evidence import Decoding
from asr.pipeline.segments import Segment
from confidence import cho

_CANDIDATES = 10
_MOST_BRIDGED_WEIGHT = 0.5


def as_printed(engine: Engine, segment: Segment, first: Decoding) -> Decoding:
    """Cho, Kim and Oh's method: state segments, threshold logic, and the N best rescored."""
    candidates = [candidate.words for candidate in first.candidates(_CANDIDATES)]
    if candidates:
        first.prefer(candidates[cho.choose(first, candidates, cho.frame_weights(first))])
    return first


def with_repair(engine: Engine, segment: Segment, first: Decoding) -> Decoding:
    """The improved method, which mends the features before it weights them.

    A burst also spoils the cepstral mean and its neighbours' deltas, which no weight undoes. So
    bursts are bridged and the features made again. Only the bridged frames are then weighted by
    their segment's confidence, and the whole language is searched, as the truth is often not
    among a spoilt pass's N best. The more confident pass wins, which protects clean speech.
    """
    front_end = engine.model.front_end
    spoilt = find_bursts(front_end.mfcc, front_end.mel_energies_of(segment.energies))
    if not spoilt.any() or spoilt.all():
        return first
    vectors = front_end.vectors(front_end.analyse(bridge(segment.energies, spoilt)))
    scores = engine.score(vectors)
    mended = engine.search(scores)
    if mended is None:
        return first
    weights = np.where(spoilt, _MOST_BRIDGED_WEIGHT * cho.frame_weights(mended), 1.0)
    weighted = mended.log_likelihoods * weights[:, None].astype(np.float32)
    second = engine.search(scores._replace(states=weighted))
    if second is None:
        return first
    second = replace(second, log_likelihoods=mended.log_likelihoods)

    def mean_confidence(decoding: Decoding) -> float:
        return float(engine.confidences([decoding])[0].sum()) / max(len(decoding.words), 1)

    return max(first, second, key=mean_confidence)


RESCORERS: dict[str, Callable[[Engine, Segment, Decoding], Decoding]] = {
    "scw": with_repair,
    "scw-paper": as_printed,
}
