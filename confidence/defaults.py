"""The fusion that fitting starts from, and the cautious one for when there is nothing to fit on.

The weights are rounded from a fit on held-out training speakers of three corpora together: spelt
letters and digits, spoken commands, and telephone-band digits.
"""

from confidence.fusion import Fusion
from confidence.logistic import Logistic

DEFAULT_FUSION = Fusion(
    confused=Logistic(
        {
            "c_max": 1.5,
            "entropy_max": 0.5,
            "state_gap": 0.5,
            "state_rank": 0.0,
            "lingering": 0.3,
            "duration": 0.0,
            "phone": 0.2,
            "worst_phone": 0.0,
        },
        bias=-0.3,
    ),
    unknown=Logistic(
        {
            "state_posterior": 0.15,
            "state_gap": 0.8,
            "worst_gap": 1.2,
            "worst_fit": 1.0,
            "lingering": 0.7,
            "speech": 0.25,
            "completeness": 2.0,
            "frames": 0.45,
            "state": 0.1,
            "npcm_phone": 0.15,
            "phone": 0.15,
            "worst_phone": 0.15,
        },
        bias=-2.1,
    ),
    noise=Logistic(
        {
            "state_posterior": 0.4,
            "state_rank": 1.35,
            "speech": 0.15,
            "completeness": 4.6,
            "frames": 0.85,
            "state": 0.2,
            "duration": 0.3,
            "npcm_phone": 1.1,
            "phone": 0.2,
        },
        bias=-4.8,
    ),
    mistranscribed=Logistic(
        {
            "state_gap": 0.65,
            "state_rank": 0.3,
            "worst_gap": 0.6,
            "speech": 0.05,
            "lingering": 0.7,
            "duration": 0.1,
            "npcm_phone": 1.2,
            "phone": 0.15,
            "worst_phone": 0.1,
        },
        bias=5.0,
    ),
)


def _cautious(model: Logistic) -> Logistic:
    """Less sure either way, and a little doubtful, since nothing has checked it on this model."""
    weights = {name: _TRUST * weight for name, weight in model.weights.items()}
    return Logistic(weights, _TRUST * model.bias - _DOUBT)


_TRUST, _DOUBT = 0.9, 0.2
CAUTIOUS_FUSION = Fusion(
    confused=_cautious(DEFAULT_FUSION.confused),
    unknown=_cautious(DEFAULT_FUSION.unknown),
    noise=_cautious(DEFAULT_FUSION.noise),
    mistranscribed=_cautious(DEFAULT_FUSION.mistranscribed),
)
