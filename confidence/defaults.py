"""Default weights for the confidence.

Training uses them as the centre of its prior, and keeps them if it has too few recordings to fit
its own. `scripts/fitting/defaults.py` fits them on many small simulated vocabularies. An input with
weight 0 did not help there, but may help a larger model.
"""

from confidence.fusion import Fusion
from confidence.logistic import Logistic
from confidence.overheard import TalkModel

_PLAIN = Fusion(
    confused=Logistic(
        {
            "c_max": 0.82,
            "neighbours": 0.0,
            "set_length": 0.0,
            "isolation": 0.0,
            "state_rank": 2.38,
            "lingering": 1.07,
            "duration": 0.0,
            "phone": 0.0,
            "talk_ratio": 0.0,
        },
        bias=4.92,
    ),
    unknown=Logistic(
        {
            "talk_ratio": 0.19,
            "isolation": 2.4,
            "state_gap": 0.0,
            "worst_gap": 0.21,
            "worst_fit": 1.01,
            "lingering": 2.14,
            "speech": 0.0,
            "completeness": 2.15,
            "frames": 0.24,
            "state": 0.08,
            "phone": 0.22,
            "phone_loop": 0.0,
            "difficulty": 0.0,
            "company": 0.0,
        },
        bias=-1.29,
    ),
    noise=Logistic(
        {
            "talk_ratio": 0.0,
            "isolation": 1.68,
            "state_rank": 1.42,
            "speech": 0.58,
            "completeness": 4.43,
            "frames": 0.36,
            "state": 0.0,
            "duration": 0.27,
            "phone": 0.56,
        },
        bias=-1.19,
    ),
    mistranscribed=Logistic(
        {
            "state_gap": 0.0,
            "state_rank": 0.26,
            "worst_gap": 0.37,
            "speech": 0.0,
            "lingering": 2.53,
            "phone": 0.2,
            "talk_ratio": 0.21,
        },
        bias=2.65,
    ),
    spotted=Logistic(
        {
            "talk_ratio": 0.54,
            "lingering": 2.98,
            "frames": 0.27,
            "duration": 0.23,
            "phone": 0.41,
        },
        bias=-2.03,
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
            "phone": 0.22,
            "talk_ratio": 0.0,
            "sound_match": 0.0,
            "voice": 0.61,
            "frames": 0.0,
            "difficulty": 0.0,
            "company": 0.0,
        },
        bias=0.34,
    ),
    unknown=Logistic(
        {
            "talk_ratio": 0.08,
            "isolation": 3.9,
            "state_gap": 0.0,
            "worst_gap": 0.0,
            "worst_fit": 0.0,
            "speech": 0.13,
            "completeness": 0.0,
            "frames": 0.77,
            "state": 0.12,
            "phone": 0.06,
            "worst_phone": 0.0,
            "sound_match": 1.0,
            "worst_sound": 2.39,
            "voice": 0.76,
            "phone_loop": 0.0,
            "difficulty": 0.0,
            "weakest_sound": 0.0,
            "company": 0.0,
        },
        bias=-3.00,
    ),
    noise=Logistic(
        {
            "talk_ratio": 0.03,
            "isolation": 7.59,
            "state_rank": 0.2,
            "speech": 0.39,
            "frames": 0.59,
            "state": 0.11,
            "duration": 0.0,
            "phone": 0.12,
            "sound_match": 0.48,
            "voice": 1.74,
            "set_length": 0.0,
            "company": 0.0,
        },
        bias=0.47,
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
            "sound_match": 1.71,
        },
        bias=1.04,
    ),
    spotted=Logistic(
        {
            "talk_ratio": 0.21,
            "worst_fit": 0.0,
            "lingering": 2.86,
            "speech": 0.06,
            "frames": 1.71,
            "duration": 0.17,
            "npcm_phone": 1.57,
        },
        bias=-5.93,
    ),
)

# From `scripts/fitting/other_talk.py`.
OTHER_TALK = TalkModel(
    addressed=Logistic(
        {
            "louder_adjoining": 0.2,
            "louder_near": 0.3,
            "louder_earlier": 0.98,
            "loud_near": 0.43,
            "clarity": 1.0,
        },
        bias=2.65,
    ),
    lost_words=0.69,
)


def default_fusion(*, learnt: bool) -> Fusion:
    """For a model with learnt features, and so a classifier of sounds, or for plain MFCCs."""
    return _WITH_SOUNDS if learnt else _PLAIN
