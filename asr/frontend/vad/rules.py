"""The rules of endpointing. The first that applies says at which step to cut."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from asr.frontend.vad.by_loudness import LONGEST_SECONDS
from asr.frontend.vad.levels import STEPS_A_SECOND
from asr.frontend.vad.voices import surely
from asr.runtime.arrays import Floats, Ints

# All in steps of 20 ms.
BRIEF = 45  # no single word lasts this long
_LONGEST, _IDLE, _MARGIN = LONGEST_SECONDS * STEPS_A_SECOND, 50, 15
_SOFT_END = 10  # for which a word may go on as softly as the talk behind it

_FAINTER_DB, _LIKE_TALK_DB = 9.0, 6.0  # below a word's peak, and above the talk before it


class Activity(NamedTuple):
    """What is known of the steps since the last cut.

    Attributes:
        levels: (steps,) in decibels.
        spoken: The steps in which the nearest voice speaks.
        nearest: The network's probability of that, as far as it has been asked.
        talk_level: How loud other voices were before this one.
        pause: The steps of silence that end an utterance.
    """

    levels: Floats
    spoken: Ints
    nearest: Floats
    talk_level: float
    pause: int

    @property
    def early(self) -> Ints:
        """The spoken steps that one piece can hold."""
        return self.spoken if len(self.levels) <= _LONGEST else self.spoken[self.spoken < _LONGEST]


Rule = Callable[[Activity], int]  # 0 if it does not apply


def nobody_spoke(now: Activity) -> int:
    """The latest steps stay, as a word may start in them."""
    return len(now.levels) - _IDLE // 2 if not len(now.early) and len(now.levels) >= _IDLE else 0


def a_voice_begins(now: Activity) -> int:
    return int(now.early[0]) - _MARGIN if len(now.early) and now.early[0] > _IDLE // 2 else 0


def the_voice_paused(now: Activity) -> int:
    early = now.early
    following = np.concatenate([early[1:], [min(len(now.levels), _LONGEST)]])
    ends = early[following[: len(early)] - early > now.pause]
    return int(ends[0]) + 1 + min(now.pause // 2, _MARGIN) if len(ends) else 0


def nobody_paused(now: Activity) -> int:
    """Cut at the quietest moment of the later half."""
    half = _LONGEST // 2
    return half + int(now.levels[half:_LONGEST].argmin()) if len(now.levels) >= _LONGEST else 0


def only_talk_follows_a_word(now: Activity) -> int:
    """One loud word was followed by nothing but talk like that before it.

    The network may take such talk for the nearest voice. But a sentence may trail off just as
    softly, so this rule is only for languages of single words.
    """
    if not len(now.nearest):
        return 0
    loud = now.levels > min(now.levels.max() - _FAINTER_DB, now.talk_level + _LIKE_TALK_DB)
    first, last = np.flatnonzero(loud)[[0, -1]].tolist()
    is_word = last - first < BRIEF and surely(now.nearest)[first : last + 1].any()
    is_over = len(loud) - last > now.pause + _SOFT_END
    return min(last + _SOFT_END + _MARGIN // 2, len(loud)) if is_word and is_over else 0


def talk_runs_on(now: Activity) -> int:
    """The latest steps stay, as a nearer voice may start in them."""
    return len(now.levels) - _IDLE // 2 if len(now.levels) >= _IDLE else 0


def run_before(loud: Ints, pause: int) -> tuple[int, int]:
    """The first and the last of the latest `loud` steps that no pause parts."""
    if not len(loud):
        return 0, 0
    breaks = (loud[1:] - loud[:-1] > pause).nonzero()[0]
    return int(loud[breaks[-1] + 1 if len(breaks) else 0]), int(loud[-1])


WHILE_TALK_RUNS_ON = (talk_runs_on,)
RULES = (nobody_spoke, a_voice_begins, the_voice_paused, nobody_paused)
FOR_SINGLE_WORDS = (only_talk_follows_a_word,)


def first_cut(rules: Sequence[Rule], now: Activity) -> int:
    """0 if it is too early to say."""
    return next(filter(None, (rule(now) for rule in rules)), 0)
