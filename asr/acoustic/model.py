"""Everything that training learns. The field names here are also the model file's format."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from asr.acoustic.common_words import CommonWords
from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.pronunciation import Marker
from asr.acoustic.sensory import SensoryNetwork
from asr.acoustic.vocabulary import Vocabulary
from asr.acoustic.weights import SearchWeights
from asr.frontend.front_end import FrontEnd
from asr.hmm.mixtures import Mixtures
from asr.language.automaton import Automaton
from asr.legacy.fusion import LegacyFusion
from confidence.fusion import Fusion
from confidence.level import Level
from confidence.measures import MEASURES
from confidence.norms import Norms
from confidence.priors import USUAL_OOV_RATE

DEFAULT_OOV_RATE = USUAL_OOV_RATE
DEFAULT_THRESHOLD = 0.7
LOWEST_SPOTTING_THRESHOLD = 1e-4


@dataclass(frozen=True, eq=False)
class System:
    """An acoustic model with what its confidence has learnt about it.

    Attributes:
        talk: The universal background model (UBM): one state for speech of any kind, in the
            acoustic model's feature space.
        common_words: The rivals of every decoded word, if the model can say a whole language.
    """

    acoustic: AcousticModel
    norms: Norms
    fusion: Fusion | LegacyFusion
    talk: Mixtures | None = field(default=None, metadata={"since": 2})
    common_words: CommonWords | None = field(default=None, metadata={"since": 4})

    def can_measure(self, names: Iterable[str]) -> tuple[str, ...]:
        """Those of the named measures that it can compute."""
        parts = {
            "UBM": self.talk,
            "network": self.norms.sounds,
            "dictionary": self.common_words,
            "outputs": self.acoustic.state_layer,
        }
        has = {None, *(need for need, part in parts.items() if part is not None)}
        return tuple(name for name in names if MEASURES[name].needs in has)


class Iteration(NamedTuple):
    """One pass of training: its objective a frame, and the size of the model."""

    stage: str
    objective: float
    gaussians: int


class Confusion(NamedTuple):
    """A word was heard as another, or as nothing, `errors` times in `trials` held-out ones."""

    said: str
    heard: str
    errors: int
    trials: int


@dataclass(frozen=True, kw_only=True)
class TrainingSummary:
    """How a model came about.

    Attributes:
        held_out: What was set aside for tuning and calibration, in words.
        held_out_words, held_out_errors: Measured before it was folded back in.
        notes: Limits that a user of the model should know.
        confusions: The commonest, in held-out recordings and their augmented copies.
    """

    preset: str
    seed: int
    recordings: int
    speakers: int
    seconds: float
    language: str
    held_out: str
    held_out_words: int
    held_out_errors: int
    notes: tuple[str, ...]
    iterations: tuple[Iteration, ...]
    confusions: tuple[Confusion, ...] = field(default=(), metadata={"since": 2})


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """A trained recognizer.

    Attributes:
        plain, adapted: For any speaker as they come, and for features after fMLLR.
        oov_rate, threshold: The defaults for confidence and acceptance.
        spot_threshold: The one for keyword spotting, if it has its own.
        edges: Monophones of plain MFCCs, which place boundaries better than bottleneck features do.
        marker: Scores pronunciation, if experts' marks were there to fit it on.
        level: Maps a decoded result's confidences, if they were refitted to a user's recordings.
    """

    front_end: FrontEnd
    vocabulary: Vocabulary
    language: Automaton
    weights: SearchWeights
    plain: System
    adapted: System
    sensory: SensoryNetwork | None
    summary: TrainingSummary
    oov_rate: float = DEFAULT_OOV_RATE
    threshold: float = DEFAULT_THRESHOLD
    spot_threshold: float | None = field(default=None, metadata={"since": 2})
    edges: AcousticModel | None = field(default=None, metadata={"since": 3})
    marker: Marker | None = field(default=None, metadata={"since": 3})
    level: Level | None = field(default=None, metadata={"since": 4, "optional": True})

    @property
    def spotting_threshold(self) -> float:
        chosen = self.threshold if self.spot_threshold is None else self.spot_threshold
        return max(chosen, LOWEST_SPOTTING_THRESHOLD)
