"""Talk that cannot be the user's, which a live stream passes over without a search.

Beside a television, most sound is such talk. It is known by two things together: speech as loud has
lately been searched in vain, and it has run on for longer than any sentence could. A nearer voice
is louder, and a voice that speaks after a pause has not run on, so both are still heard.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from asr.acoustic.model import Model
from asr.frontend.vad.levels import STEPS_A_SECOND, levels_of
from asr.language.lengths import longest_sentence
from asr.language.parts import spoken
from asr.language.text import word_key
from asr.runtime.arrays import Floats
from confidence.judgement import Judgement
from confidence.overheard import UnexplainedSpeech

_TRUSTED_SECONDS = 30.0  # then talk is searched again, lest the user be shut out for good
_SAME_LEVEL_DB, _SPEECH_RANGE_DB = 3.0, 30.0
_SECONDS_A_PHONE, _SPARE_SECONDS = 0.15, 0.6  # twice as slow as usual speech
_LONGEST_SECONDS = 7.0  # the endpointer remembers little more
_LEAST_SECONDS = 0.5
_SYLLABLE_STEPS, _STEPS_A_MOMENT = 17, 2


@dataclass
class RunningTalk:
    """What one stream has shown. `now` is how far it has been heard, in seconds."""

    model: Model
    now: float = 0.0
    _searched: list[tuple[float, float]] = field(default_factory=list)

    def note(self, end: float, level: float, judgement: Judgement) -> None:
        """Take in a piece that was searched, which ends at this time and reaches this level."""
        self.now = end
        self._searched = [each for each in self._searched if each[0] > end - _TRUSTED_SECONDS]
        is_talk = judgement.unexplained_speech.seconds.sum() > _LEAST_SECONDS
        if is_talk and judgement.usual_error_odds.confidence.max(initial=0) < 0.5:
            self._searched.append((end, level))

    def longest_at(self, level: float) -> float:
        """For how long a sound of this level may run on, and still have to be searched."""
        lately = (own for end, own in self._searched if end > self.now - _TRUSTED_SECONDS)
        return self._longest if level < max(lately, default=-np.inf) + _SAME_LEVEL_DB else np.inf

    @cached_property
    def _longest(self) -> float:
        language, known = spoken(self.model.language), self.model.vocabulary.pronunciations
        # <GARBAGE> has no pronunciation, and may last for any time.
        phones = [max(map(len, known.get(word_key(w), ())), default=10**6) for w in language.words]
        seconds = [_SECONDS_A_PHONE * count for count in phones]
        return _SPARE_SECONDS + longest_sentence(language, seconds, limit=_LONGEST_SECONDS)


def speech_in(samples: Floats, rate: int, start: float) -> UnexplainedSpeech:
    """Talk that was passed over, judged by its levels alone. It begins at `start` seconds."""
    if not len(levels := levels_of(samples, rate)):
        return UnexplainedSpeech()
    steps = np.arange(0, len(levels), _STEPS_A_MOMENT)
    steps = steps[levels[steps] > levels.max() - _SPEECH_RANGE_DB]
    around = steps[:, None] + np.arange(_SYLLABLE_STEPS) - _SYLLABLE_STEPS // 2
    seconds = np.full(len(steps), _STEPS_A_MOMENT / STEPS_A_SECOND)
    syllables = levels.take(around, mode="clip").max(axis=1)
    return UnexplainedSpeech(start + steps / STEPS_A_SECOND, syllables, seconds)
