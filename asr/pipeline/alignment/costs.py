"""What it costs an alignment when text and audio disagree."""

from typing import NamedTuple

from asr.acoustic.weights import SearchWeights

# The true path may pay for a second of other speech that a false one meets only later.
_BEAM = 2500.0


class Costs(NamedTuple):
    """In units of log likelihood, as `scripts/fitting/alignment_costs.py` fits them.

    Attributes:
        garbage_gap: How far below each frame's best state any speech scores. A word that was said
            stays closer than this, and one that is stretched over other speech does not.
        rough_gap: The same in the first pass, where a phone scores as its best state does.
        rough_opening: Of any disagreement, in the first pass.
        usual_change: In decibels. Frames whose spectrum changes less count for less (`held.py`).
        other_speech: Of starting a stretch of speech that the text lacks.
        skip, skipped_phone: Of starting to leave words out, and of each of their phones.
    """

    garbage_gap: float = 23.0
    rough_gap: float = 3.1
    rough_opening: float = 130.0
    usual_change: float = 4.0
    other_speech: float = 84.0
    skip: float = 49.0
    skipped_phone: float = 3.0

    @property
    def weights(self) -> SearchWeights:
        return SearchWeights(
            language=1.0, filler_penalty=self.other_speech, cut_off_penalty=40.0, beam=_BEAM
        )


COSTS = Costs()
