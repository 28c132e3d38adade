"""From measures to the probability that each decoded word is right."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from confidence.arrays import Floats
from confidence.fusion import Fusion, Odds, inputs_of
from confidence.measures import Measurements


class Judgement(NamedTuple):
    """What the fusion makes of one recording's words.

    Attributes:
        evidence, odds: Of each way of being wrong, before and after the priors of `oov_rate`.
        confidences: (words,) the probability that each is right.
    """

    measurements: Measurements
    oov_rate: float
    evidence: Odds
    odds: Odds
    confidences: Floats


def judge_each(
    fusion: Fusion, recordings: Sequence[Measurements], oov_rate: float
) -> list[Judgement]:
    """For recordings that share a model. None of them affects another's judgement."""
    if not recordings:
        return []

    def of_all_words(name: str) -> Floats:
        return np.concatenate([each[name] for each in recordings])

    names = fusion.names
    evidence = fusion.odds(inputs_of({name: of_all_words(name) for name in names}, names))
    # Someone who follows a grammar strays by the sentence, so its words share the priors.
    # Models that know no general speech were calibrated before that was so.
    knows_talk = recordings[0].evidence.talk is not None
    odds = evidence.at(oov_rate / of_all_words("set_length") if knows_talk else oov_rate)
    confidences = odds.confidence
    bounds = accumulate((len(each.alignment.words) for each in recordings), initial=0)
    spans = (slice(*span) for span in pairwise(bounds))
    return [
        Judgement(each, oov_rate, evidence.of(words), odds.of(words), confidences[words])
        for each, words in zip(recordings, spans, strict=True)
    ]
