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
            "margin": 0.65,
            "neighbours": 0.0,
            "set_length": 0.0,
            "isolation": 0.16,
            "state_rank": 1.3,
            "lingering": 0.0,
            "duration": 0.4,
            "phone": 0.0,
            "talk_ratio": 0.0,
        },
        bias=2.92,
    ),
    unknown=Logistic(
        {
            "talk_ratio": 0.26,
            "isolation": 3.21,
            "state_gap": 0.0,
            "worst_gap": 0.35,
            "worst_fit": 0.58,
            "lingering": 1.16,
            "speech": 0.1,
            "completeness": 2.4,
            "frames": 0.26,
            "state": 0.46,
            "phone": 0.25,
            "phone_loop": 0.0,
            "difficulty": 0.0,
            "company": 0.0,
        },
        bias=-0.73,
    ),
    noise=Logistic(
        {
            "talk_ratio": 0.0,
            "isolation": 1.51,
            "state_rank": 1.17,
            "speech": 1.51,
            "completeness": 3.44,
            "frames": 0.33,
            "state": 0.53,
            "duration": 0.06,
            "phone": 0.38,
        },
        bias=2.22,
    ),
    mistranscribed=Logistic(
        {
            "state_gap": 0.12,
            "state_rank": 0.0,
            "worst_gap": 0.89,
            "speech": 0.0,
            "lingering": 1.95,
            "phone": 0.14,
            "talk_ratio": 0.3,
        },
        bias=3.29,
    ),
    spotted=Logistic(
        {
            "talk_ratio": 0.63,
            "lingering": 0.51,
            "frames": 0.88,
            "duration": 0.56,
            "phone": 0.28,
        },
        bias=-4.68,
    ),
)

_WITH_SOUNDS = Fusion(
    confused=Logistic(
        {
            "margin": 0.74,
            "neighbours": 0.0,
            "set_length": 0.0,
            "isolation": 0.07,
            "state_gap": 0.02,
            "state_rank": 0.21,
            "phone": 0.25,
            "talk_ratio": 0.0,
            "sound_match": 0.0,
            "voice": 0.19,
            "frames": 0.27,
            "difficulty": 0.19,
            "company": 0.0,
            "prominence": 0.0,
            "stillness": 0.0,
            "lingering": 0.0,
            "weakest_sound": 0.0,
            "worst_gap": 0.46,
            "phones": 0.0,
        },
        bias=-0.92,
    ),
    unknown=Logistic(
        {
            "talk_ratio": 0.09,
            "isolation": 3.55,
            "state_gap": 0.1,
            "worst_gap": 0.18,
            "worst_fit": 0.42,
            "speech": 0.26,
            "completeness": 0.0,
            "frames": 0.14,
            "state": 0.38,
            "phone": 0.05,
            "worst_phone": 0.0,
            "sound_match": 0.07,
            "worst_sound": 2.35,
            "voice": 1.07,
            "phone_loop": 0.0,
            "difficulty": 0.0,
            "weakest_sound": 0.83,
            "company": 0.0,
            "set_length": 0.0,
            "crowd": 0.27,
            "prominence": 0.0,
        },
        bias=-1.87,
    ),
    noise=Logistic(
        {
            "talk_ratio": 0.01,
            "isolation": 0.72,
            "state_rank": 0.84,
            "speech": 0.33,
            "frames": 0.61,
            "state": 0.11,
            "duration": 0.65,
            "phone": 0.11,
            "sound_match": 0.0,
            "voice": 2.1,
            "set_length": 0.0,
            "company": 0.0,
            "crowd": 0.0,
            "prominence": 1.14,
        },
        bias=2.93,
    ),
    mistranscribed=Logistic(
        {
            "state_gap": 0.28,
            "state_rank": 0.0,
            "worst_gap": 0.24,
            "speech": 0.15,
            "lingering": 0.0,
            "duration": 0.35,
            "phone": 0.02,
            "worst_phone": 0.09,
            "talk_ratio": 0.1,
            "sound_match": 1.06,
        },
        bias=1.71,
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
                "first_sound": 1.79,
                "clean_start": 5.16,
                "crowd": 0.0,
                "words_before": 30.0,
            },
            bias=4.94,
        ),
        Logistic(
            {
                "last_sound": 0.74,
                "clean_end": 2.55,
                "worst_gap": 1.36,
                "difficulty": 0.0,
                "crowd": 0.0,
                "words_after": 30.0,
            },
            bias=7.52,
        ),
        Logistic(
            {
                "weakest_sound": 0.71,
                "faintest_phone": 0.14,
                "lingering": 0.0,
                "duration": 0.4,
                "worst_gap": 0.0,
                "worst_sound": 0.0,
                "state_gap": 0.54,
                "phone_loop": 0.0,
                "difficulty": 0.0,
                "crowd": 0.31,
                "prominence": 0.0,
                "words_before": 30.0,
                "words_after": 30.0,
            },
            bias=3.31,
        ),
    ),
)

# From `scripts/fitting/other_talk.py`.
OTHER_TALK = TalkModel(
    addressed=Logistic(
        {
            "louder_adjoining": 0.35,
            "louder_near": 0.26,
            "louder_earlier": 1.32,
            "loud_adjoining": 0.01,
            "audible_near": 0.43,
            "clarity": 1.41,
        },
        bias=2.71,
    ),
    lost_words=0.88,
)


def default_fusion(*, learnt: bool) -> Fusion:
    """For a model with learnt features, and so a classifier of sounds, or for plain MFCCs."""
    return _WITH_SOUNDS if learnt else _PLAIN
