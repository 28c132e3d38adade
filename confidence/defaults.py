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
            "npcm_phone": 0.0,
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
            "npcm_phone": 0.0,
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
            "npcm_phone": 0.0,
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
            "talk_ratio": 0.18,
            "state_gap": 0.0,
            "worst_fit": 0.0,
            "lingering": 2.78,
            "speech": 0.01,
            "frames": 1.56,
            "duration": 0.13,
            "npcm_phone": 2.57,
            "phone": 0.0,
            "worst_phone": 0.0,
            "sound_match": 0.0,
            "worst_sound": 0.0,
        },
        bias=-3.91,
    ),
)


def default_fusion(*, learnt: bool) -> Fusion:
    """For a model with learnt features, and so a classifier of sounds, or for plain MFCCs."""
    return _WITH_SOUNDS if learnt else _PLAIN
