"""The fitted models' inputs: measures, reshaped so that log odds are roughly linear in them."""

from collections.abc import Callable, Mapping

import numpy as np

from confidence.arrays import Floats
from confidence.measures import Measurements

_SURE_RATIO = 25.0


def _log_odds(probability: Floats) -> Floats:
    """Log odds of a word-graph posterior, limited near 0 and 1, where it is overconfident."""
    probability = np.minimum(np.maximum(probability, 1e-7), 1 - 1e-7)
    return np.arcsinh(np.log(probability / (1 - probability)) / 4)


def _compress(value: Floats) -> Floats:
    return np.asarray(np.sign(value) * np.log1p(np.abs(value)))


def _soft_limit(log_odds: Floats) -> Floats:
    return np.asarray(np.arcsinh(log_odds / 5))


INPUTS: dict[str, Callable[[Floats], Floats]] = {
    "c_max": _log_odds,
    "entropy_max": _log_odds,
    "neighbours": _log_odds,
    "set_length": np.log,
    "alone": np.asarray,
    "state_posterior": np.asarray,
    "state_gap": _compress,
    "speech": np.asarray,
    "state_rank": np.asarray,
    "worst_gap": _compress,
    "worst_fit": np.asarray,
    "lingering": np.asarray,
    "completeness": np.asarray,
    "frames": np.log,
    "state": np.log,
    "duration": np.log,
    "npcm_phone": _compress,
    "phone": np.asarray,
    "worst_phone": np.asarray,
    "talk_ratio": lambda ratio: np.minimum(np.maximum(ratio, -_SURE_RATIO), _SURE_RATIO),
    "isolation": np.asarray,
    "sound_match": np.asarray,
    "worst_sound": np.asarray,
    "voice": np.asarray,
    "clean_start": np.asarray,
    "clean_end": np.asarray,
    "phone_loop": lambda lead: _compress(10 * lead),
    "crowd": np.asarray,
    "stillness": np.asarray,
    "difficulty": lambda deviations: np.minimum(np.maximum(deviations, -2), 3),
    "weakest_sound": np.asarray,
    "company": _compress,
    "prominence": np.asarray,
    "faintest_phone": np.asarray,
    "phones": np.log,
    "margin": lambda log_odds: log_odds / 5,
    "words_before": np.sign,
    "words_after": np.sign,
    "articulation": lambda lead: np.arcsinh(lead / 50),
    "first_sound": np.asarray,
    "last_sound": np.asarray,
    "swap_margin": _soft_limit,
    "insertion_margin": _soft_limit,
    "deletion_margin": _soft_limit,
    "others_gap": _compress,
    "others_margin": _soft_limit,
}
# With no rival in the language a posterior is 1 whatever was said: these tell only of confusions.
OF_THE_WORD_GRAPH = frozenset({"c_max", "entropy_max", "neighbours", "margin"})
# These say what to expect of a word, and not how good it is, so their weights may have either sign.
OF_THE_CONTEXT = frozenset(
    {
        "set_length",
        "alone",
        "frames",
        "phones",
        "crowd",
        "difficulty",
        "others_gap",
        "others_margin",
    }
)


def inputs_of(
    measurements: Measurements | Mapping[str, Floats], names: tuple[str, ...]
) -> dict[str, Floats]:
    return {name: INPUTS[name](measurements[name]) for name in names}
