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
            "c_max": 1.19,
            "entropy_max": 0.0,
            "neighbours": 0.0,
            "set_length": 0.0,
            "isolation": 0.31,
            "state_gap": 0.25,
            "state_rank": 0.3,
            "phone": 0.31,
            "talk_ratio": 0.0,
            "sound_match": 0.0,
            "voice": 0.15,
            "frames": 0.61,
            "difficulty": 0.28,
            "company": 0.0,
            "prominence": 0.01,
            "stillness": 0.0,
            "lingering": 0.0,
            "weakest_sound": 0.0,
            "faintest_phone": 0.0,
        },
        bias=-3.03,
    ),
    unknown=Logistic(
        {
            "talk_ratio": 0.1,
            "isolation": 3.5,
            "state_gap": 0.1,
            "worst_gap": 0.08,
            "worst_fit": 0.61,
            "speech": 0.26,
            "completeness": 0.0,
            "frames": 0.21,
            "state": 0.39,
            "phone": 0.03,
            "worst_phone": 0.0,
            "sound_match": 0.0,
            "worst_sound": 2.3,
            "voice": 1.06,
            "phone_loop": 0.0,
            "difficulty": 0.02,
            "weakest_sound": 0.75,
            "company": 0.0,
            "set_length": 0.0,
            "crowd": 0.3,
            "prominence": 0.0,
        },
        bias=-2.42,
    ),
    noise=Logistic(
        {
            "talk_ratio": 0.01,
            "isolation": 0.68,
            "state_rank": 0.82,
            "speech": 0.34,
            "frames": 0.58,
            "state": 0.11,
            "duration": 0.66,
            "phone": 0.1,
            "sound_match": 0.0,
            "voice": 2.16,
            "set_length": 0.0,
            "company": 0.0,
            "crowd": 0.04,
            "prominence": 1.14,
        },
        bias=3.06,
    ),
    mistranscribed=Logistic(
        {
            "state_gap": 0.31,
            "state_rank": 0.0,
            "worst_gap": 0.19,
            "speech": 0.15,
            "lingering": 0.0,
            "duration": 0.35,
            "phone": 0.02,
            "worst_phone": 0.08,
            "talk_ratio": 0.1,
            "sound_match": 0.99,
        },
        bias=1.56,
    ),
    spotted=Logistic(
        {
            "talk_ratio": 0.18,
            "worst_fit": 0.87,
            "lingering": 2.59,
            "speech": 0.1,
            "frames": 2.69,
            "duration": 0.69,
            "npcm_phone": 2.59,
        },
        bias=-8.02,
    ),
    near_misses=(
        Logistic(
            {
                "clean_start": 6.68,
                "worst_sound": 4.33,
                "crowd": 0.08,
                "prominence": 1.54,
            },
            bias=2.92,
        ),
        Logistic(
            {
                "clean_end": 3.31,
                "worst_gap": 1.21,
                "worst_sound": 0.0,
                "state_gap": 0.0,
                "phone_loop": 0.32,
                "difficulty": 0.0,
                "crowd": 0.0,
                "prominence": 0.0,
            },
            bias=7.60,
        ),
        Logistic(
            {
                "weakest_sound": 0.65,
                "worst_phone": 0.06,
                "faintest_phone": 0.08,
                "lingering": 0.0,
                "duration": 0.44,
                "worst_gap": 0.0,
                "worst_sound": 0.0,
                "state_gap": 0.42,
                "phone_loop": 0.0,
                "difficulty": 0.0,
                "crowd": 0.34,
                "prominence": 0.0,
            },
            bias=2.99,
        ),
    ),
)

# From `scripts/fitting/other_talk.py`.
OTHER_TALK = TalkModel(
    addressed=Logistic(
        {
            "louder_adjoining": 0.34,
            "louder_near": 0.21,
            "louder_earlier": 1.29,
            "loud_near": 0.05,
            "audible_near": 0.51,
            "clarity": 1.2,
        },
        bias=3.40,
    ),
    lost_words=0.84,
)


def default_fusion(*, learnt: bool) -> Fusion:
    """For a model with learnt features, and so a classifier of sounds, or for plain MFCCs."""
    return _WITH_SOUNDS if learnt else _PLAIN
