"""The fusions that a model keeps if it has too few recordings to fit its own, or else starts from.

`scripts/defaults.py` fits them on many small simulated vocabularies. An input of weight 0 added
nothing there, but may for a larger model.
"""

from confidence.fusion import Fusion
from confidence.logistic import Logistic

_PLAIN = Fusion(
    confused=Logistic(
        {
            "c_max": 1.18,
            "entropy_max": 0.0,
            "state_gap": 0.0,
            "state_rank": 2.31,
            "lingering": 0.81,
            "duration": 0.04,
            "phone": 0.0,
            "worst_phone": 0.0,
            "talk_ratio": 0.0,
        },
        bias=4.14,
    ),
    unknown=Logistic(
        {
            "talk_ratio": 0.16,
            "isolation": 2.99,
            "state_gap": 0.0,
            "worst_gap": 0.0,
            "worst_fit": 1.19,
            "lingering": 2.55,
            "speech": 0.0,
            "completeness": 2.74,
            "frames": 0.1,
            "state": 0.09,
            "npcm_phone": 0.0,
            "phone": 0.05,
            "worst_phone": 0.0,
        },
        bias=-0.96,
    ),
    noise=Logistic(
        {
            "talk_ratio": 0.0,
            "isolation": 3.01,
            "state_rank": 1.52,
            "speech": 0.41,
            "completeness": 2.79,
            "frames": 0.65,
            "state": 0.0,
            "duration": 0.4,
            "npcm_phone": 0.0,
            "phone": 0.3,
        },
        bias=-0.17,
    ),
    mistranscribed=Logistic(
        {
            "state_gap": 0.0,
            "state_rank": 0.33,
            "worst_gap": 0.04,
            "speech": 0.0,
            "lingering": 2.34,
            "duration": 0.27,
            "npcm_phone": 0.0,
            "phone": 0.03,
            "worst_phone": 0.0,
            "talk_ratio": 0.18,
        },
        bias=2.79,
    ),
    spotted=Logistic(
        {
            "talk_ratio": 0.27,
            "state_gap": 0.0,
            "worst_fit": 1.09,
            "lingering": 3.47,
            "speech": 0.0,
            "frames": 0.47,
            "duration": 0.09,
            "npcm_phone": 0.0,
            "phone": 0.42,
            "worst_phone": 0.0,
        },
        bias=-3.20,
    ),
)

_WITH_SOUNDS = Fusion(
    confused=Logistic(
        {
            "c_max": 0.58,
            "entropy_max": 0.0,
            "state_gap": 0.0,
            "state_rank": 1.29,
            "lingering": 0.0,
            "duration": 0.0,
            "phone": 0.22,
            "worst_phone": 0.0,
            "talk_ratio": 0.0,
            "sound_match": 0.16,
            "voice": 0.56,
        },
        bias=1.37,
    ),
    unknown=Logistic(
        {
            "talk_ratio": 0.09,
            "isolation": 3.66,
            "state_gap": 0.0,
            "worst_gap": 0.0,
            "worst_fit": 0.0,
            "lingering": 0.0,
            "speech": 0.12,
            "completeness": 0.0,
            "frames": 1.25,
            "state": 0.12,
            "npcm_phone": 0.0,
            "phone": 0.06,
            "worst_phone": 0.0,
            "sound_match": 1.0,
            "worst_sound": 2.36,
            "voice": 0.76,
        },
        bias=-4.96,
    ),
    noise=Logistic(
        {
            "talk_ratio": 0.08,
            "isolation": 6.86,
            "state_rank": 0.52,
            "speech": 0.42,
            "completeness": 0.0,
            "frames": 0.73,
            "state": 0.05,
            "duration": 0.0,
            "npcm_phone": 0.0,
            "phone": 0.09,
            "sound_match": 0.23,
            "voice": 1.43,
        },
        bias=-0.79,
    ),
    mistranscribed=Logistic(
        {
            "state_gap": 0.0,
            "state_rank": 0.0,
            "worst_gap": 0.0,
            "speech": 0.15,
            "lingering": 0.0,
            "duration": 0.0,
            "npcm_phone": 0.0,
            "phone": 0.1,
            "worst_phone": 0.0,
            "talk_ratio": 0.08,
            "sound_match": 1.72,
        },
        bias=0.68,
    ),
    spotted=Logistic(
        {
            "talk_ratio": 0.15,
            "state_gap": 0.0,
            "worst_fit": 0.0,
            "lingering": 1.22,
            "speech": 0.07,
            "frames": 1.59,
            "duration": 0.01,
            "npcm_phone": 3.22,
            "phone": 0.0,
            "worst_phone": 0.0,
            "sound_match": 0.0,
            "worst_sound": 0.0,
        },
        bias=-3.63,
    ),
)


def default_fusion(*, learnt: bool) -> Fusion:
    """For a model with learnt features, and so a classifier of sounds, or for plain MFCCs."""
    return _WITH_SOUNDS if learnt else _PLAIN
