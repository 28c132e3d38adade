"""The judgement of formats 1 to 3, which count the speech beside a sentence in three places."""

from collections.abc import Sequence

from asr.legacy.fusion import LegacyFusion
from confidence.arrays import Bools, Floats
from confidence.judgement import Judgement
from confidence.overheard import UnexplainedSpeech
from confidence.priors import Odds


class LegacyJudgement(Judgement):
    def nothing_lost(self) -> float:
        return self._nothing_lost_in(self.unlisted_speech) if self.listed else 1.0

    def _is_nearly_right(self, sure: Bools) -> bool:
        return bool(sure.any())

    def _if_addressed(self, right: float, overheard: float) -> float:
        return right / (1 + right * overheard)

    def _with_overheard(self, error_odds: Odds, overheard: Floats) -> Odds:
        return error_odds._replace(overheard=overheard)

    def _speech_apart_from(self, sentences: Sequence[slice]) -> UnexplainedSpeech:
        return self._speech_with([each for each in self._sentences if each not in sentences])


def judgement_class(fusion: object) -> type[Judgement]:
    return LegacyJudgement if isinstance(fusion, LegacyFusion) else Judgement
