"""The fusions that a model keeps if it has too few recordings to fit its own, or else starts from.

`scripts/defaults.py` fits them on many small simulated vocabularies. An input of weight 0 added
nothing there, but may for a larger model.
"""

from confidence.fusion import Fusion
from confidence.logistic import Logistic

_PLAIN = Fusion(
    confused=Logistic(
        {
            "c_max": 1.14,
            "entropy_max": 0.0,
            "neighbours": 0.0,
            "set_length": 0.0,
            "isolation": 0.0,
            "state_gap": 0.0,
            "state_rank": 2.42,
            "lingering": 0.64,
            "duration": 0.0,
            "phone": 0.0,
            "worst_phone": 0.0,
            "talk_ratio": 0.0,
        },
        bias=4.24,
    ),
    unknown=Logistic(
        {
            "talk_ratio": 0.19,
            "isolation": 2.61,
            "state_gap": 0.0,
            "worst_gap": 0.06,
            "worst_fit": 1.46,
            "lingering": 2.41,
            "speech": 0.0,
            "completeness": 1.82,
            "frames": 0.47,
            "state": 0.08,
            "phone": 0.2,
            "worst_phone": 0.0,
        },
        bias=-1.99,
    ),
    noise=Logistic(
        {
            "talk_ratio": 0.0,
            "isolation": 2.65,
            "state_rank": 1.58,
            "speech": 0.42,
            "completeness": 3.49,
            "frames": 0.9,
            "state": 0.0,
            "duration": 0.14,
            "phone": 0.44,
        },
        bias=-2.22,
    ),
    mistranscribed=Logistic(
        {
            "state_gap": 0.1,
            "state_rank": 0.41,
            "worst_gap": 0.17,
            "speech": 0.0,
            "lingering": 2.73,
            "duration": 0.0,
            "phone": 0.19,
            "worst_phone": 0.0,
            "talk_ratio": 0.2,
        },
        bias=2.74,
    ),
    spotted=Logistic(
        {
            "talk_ratio": 0.5,
            "state_gap": 0.0,
            "worst_fit": 0.0,
            "lingering": 3.21,
            "speech": 0.0,
            "frames": 0.47,
            "duration": 0.1,
            "npcm_phone": 0.0,
            "phone": 0.42,
            "worst_phone": 0.0,
        },
        bias=-2.99,
    ),
)

_WITH_SOUNDS = Fusion(
    confused=Logistic(
        {
            "c_max": 1.1,
            "entropy_max": 0.0,
            "neighbours": 0.0,
            "set_length": 0.0,
            "isolation": 3.27,
            "state_gap": 0.0,
            "state_rank": 0.64,
            "lingering": 0.0,
            "duration": 0.0,
            "phone": 0.22,
            "worst_phone": 0.0,
            "talk_ratio": 0.0,
            "sound_match": 0.0,
            "voice": 0.61,
        },
        bias=0.34,
    ),
    unknown=Logistic(
        {
            "talk_ratio": 0.08,
            "isolation": 3.96,
            "state_gap": 0.0,
            "worst_gap": 0.0,
            "worst_fit": 0.0,
            "lingering": 0.0,
            "speech": 0.14,
            "completeness": 0.2,
            "frames": 0.81,
            "state": 0.12,
            "phone": 0.06,
            "worst_phone": 0.0,
            "sound_match": 1.01,
            "worst_sound": 2.59,
            "voice": 0.74,
        },
        bias=-3.54,
    ),
    noise=Logistic(
        {
            "talk_ratio": 0.04,
            "isolation": 7.9,
            "state_rank": 0.3,
            "speech": 0.37,
            "completeness": 0.0,
            "frames": 0.64,
            "state": 0.09,
            "duration": 0.0,
            "phone": 0.11,
            "sound_match": 0.39,
            "voice": 1.84,
        },
        bias=0.40,
    ),
    mistranscribed=Logistic(
        {
            "state_gap": 0.0,
            "state_rank": 0.0,
            "worst_gap": 0.0,
            "speech": 0.16,
            "lingering": 0.0,
            "duration": 0.0,
            "phone": 0.08,
            "worst_phone": 0.0,
            "talk_ratio": 0.08,
            "sound_match": 1.76,
        },
        bias=1.04,
    ),
    spotted=Logistic(
        {
            "talk_ratio": 0.2,
            "state_gap": 0.0,
            "worst_fit": 0.18,
            "lingering": 3.21,
            "speech": 0.06,
            "frames": 1.67,
            "duration": 0.14,
            "npcm_phone": 1.38,
            "phone": 0.0,
            "worst_phone": 0.0,
            "sound_match": 0.0,
            "worst_sound": 0.0,
        },
        bias=-6.03,
    ),
)


def default_fusion(*, learnt: bool) -> Fusion:
    """For a model with learnt features, and so a classifier of sounds, or for plain MFCCs."""
    return _WITH_SOUNDS if learnt else _PLAIN
