"""The order of the stages.

The first model is trained without the held-out recordings, and is tuned and calibrated on them.
They are then folded back in, and the final model inherits that calibration.
"""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.model import Iteration, Model, System
from asr.acoustic.sensory import SensoryNetwork
from asr.acoustic.tying import Tying
from asr.acoustic.weights import SearchWeights
from asr.evaluation.error_rate import ErrorCounts
from asr.hmm.mixtures import Mixtures
from asr.language.automaton import Automaton, one_of, word_loop
from asr.runtime.parallel import Executor
from asr.runtime.progress import Progress
from asr.training.calibration.calibrator import LEAST_WORDS, Calibrator
from asr.training.calibration.norms import learn_norms, learn_sounds
from asr.training.calibration.tasks import tasks_of
from asr.training.calibration.tuning import tune_weights
from asr.training.checkpoint import Checkpoint
from asr.training.data.batches import Batch, recorded_only, with_graphs, without_copies
from asr.training.data.training_set import TrainingSet
from asr.training.gmm.alignment import align
from asr.training.gmm.balance import broadened
from asr.training.gmm.boundaries import train_boundary_model
from asr.training.gmm.stages import Trainer
from asr.training.gmm.ubm import train_ubm
from asr.training.network.sensory import train_sensory_network
from confidence.defaults import default_fusion
from confidence.norms import Norms

LATTICE_BEAM = 280.0  # a word whose rival is half this far behind is still wrong one time in twenty
_WITHOUT_BONUSES = SearchWeights(repeat_penalty=100.0, lattice_beam=LATTICE_BEAM)
# As the shipped model's recipe fitted them. They need a network that hears the words as speech.
_WEIGHTS = replace(_WITHOUT_BONUSES, pause_bonus=5.0, faint_bonus=10.0)
_log = logging.getLogger(__name__)


@dataclass
class Recipe:
    """Trains a model on a prepared set."""

    data: TrainingSet
    checkpoint: Checkpoint
    executor: Executor
    progress: Progress
    _stage: str = ""
    _ubms: dict[bytes, Mixtures] = field(default_factory=dict)

    def run(self) -> Model:
        data = self.data
        seen = [batch for batch in data.batches if not data.is_held_out(batch)]
        flat = self._acoustic("monophones", lambda: self._trainer(seen).monophones())
        first = self._acoustic("mixtures", lambda: self._trainer(seen).tied_and_transformed(flat))
        tuned = self.checkpoint.model("calibration", lambda: self._calibrated(first, seen))
        trainer = self._trainer(data.batches)
        final = self._acoustic("final mixtures", lambda: trainer.folded_back(first))
        model = self._completed(final, data.batches, "final ")
        boundaries = (
            self._acoustic("boundaries", self._boundaries) if data.front_end.network else None
        )
        self.progress("done", 1, 1)
        return replace(
            model,
            edges=boundaries,
            weights=tuned.weights,
            oov_rate=tuned.oov_rate,
            plain=_inherit(model.plain, tuned.plain),
            adapted=_inherit(model.adapted, tuned.adapted),
            summary=replace(tuned.summary, iterations=self.checkpoint.iterations),
        )

    def uncalibrated(self, trees: Tying | None = None) -> Model:
        """A model of all the recordings, with the default weights and confidence."""
        batches = self.data.batches
        monophones = self._trainer(batches).monophones()
        likeliest = self._trainer(batches).tied_and_transformed(monophones, trees)
        return self._completed(likeliest, batches, "")

    def _completed(self, likeliest: AcousticModel, batches: list[Batch], prefix: str) -> Model:
        """The stages that follow maximum likelihood, and an uncalibrated model of them."""
        data, options, rivals = self.data, self.data.options, _rivals(batches)
        likeliest = broadened(likeliest, data.vocabulary, batches)
        discriminate = data.mmi_iterations > 0
        # These stages sharpen the model, and sharpening it on augmented copies does not pay.
        plain, unaugmented = likeliest, without_copies(batches)
        if discriminate:
            trainer = self._trainer(unaugmented)
            plain = self._acoustic(
                f"{prefix}MMI", lambda: trainer.discriminative(likeliest, rivals)
            )
        plain_system = adapted_system = self._system(plain, batches)
        if data.sat_rounds:

            def speaker_adaptive() -> AcousticModel:
                trainer = self._trainer(unaugmented)
                adapted = trainer.speaker_adapted(likeliest, rounds=data.sat_rounds)
                return trainer.discriminative(adapted, rivals) if discriminate else adapted

            adapted = self._acoustic(f"{prefix}speaker-adaptive", speaker_adaptive)
            moved = self._trainer(recorded_only(batches)).moved_towards(adapted, aligned_by=plain)
            norms = replace(self._norms(adapted, moved), sounds=plain_system.norms.sounds)
            adapted_system = replace(plain_system, acoustic=adapted.compact(), norms=norms)
        return Model(
            front_end=data.front_end,
            vocabulary=data.vocabulary,
            language=data.language,
            weights=_WEIGHTS if data.front_end.speech_like else _WITHOUT_BONUSES,
            plain=plain_system,
            adapted=adapted_system,
            sensory=self._sensory(plain, batches, prefix) if options.mlp_epochs else None,
            summary=data.summary,
        )

    def _boundaries(self) -> AcousticModel:
        data = self.data
        return train_boundary_model(
            data.batches,
            data.front_end,
            data.vocabulary,
            data.options,
            self.executor,
            lambda *_: self._begin("boundaries"),
        )

    def _calibrated(self, likeliest: AcousticModel, seen: list[Batch]) -> Model:
        data = self.data
        model = self._completed(likeliest, seen, "")
        self._begin("calibration")
        held_out = [batch for batch in data.batches if data.is_held_out(batch)]
        tasks, executor = tasks_of(held_out, model), self.executor
        model, errors = calibrated(
            replace(model, weights=tune_weights(model, tasks, executor)),
            Calibrator(
                tasks, data.unseen_non_speech, data.background_clips, executor, data.summary.seed
            ),
        )
        notes = data.summary.notes
        if errors.words < LEAST_WORDS:
            notes += (
                f"only {errors.words} words could be held out, too few to calibrate on, so "
                "confidences use defaults fitted on other small vocabularies; "
                "record about 200 words in all",
            )
        summary = replace(
            model.summary, held_out_words=errors.words, held_out_errors=errors.errors, notes=notes
        )
        return replace(model, summary=summary)

    def _system(self, acoustic: AcousticModel, batches: list[Batch]) -> System:
        acoustic, network = acoustic.compact(), self.data.front_end.network
        pronunciations, norms = self.data.vocabulary.pronunciations, self._norms(acoustic, batches)
        if network is not None:
            everything = with_graphs(batches, pronunciations, acoustic.tying)
            norms = replace(
                norms, sounds=learn_sounds(acoustic, self.data.front_end, everything, self.executor)
            )
        fusion = default_fusion(tandem=network is not None)
        return System(acoustic, norms, fusion, self._ubm(acoustic))

    def _norms(self, acoustic: AcousticModel, batches: list[Batch]) -> Norms:
        pronunciations = self.data.vocabulary.pronunciations
        recorded = with_graphs(recorded_only(batches), pronunciations, acoustic.tying)
        return learn_norms(acoustic.compact(), recorded, self.executor)

    def _ubm(self, acoustic: AcousticModel) -> Mixtures:
        """Stages that share a projection share this too."""
        key = acoustic.projection.tobytes()
        if key not in self._ubms:
            # Neighbouring frames are too much alike to be worth the time.
            spoken = [
                acoustic.features(clip.vectors, frames=2)[clip.speech[::2] > 0.5]
                for clip in self.data.background_clips
            ]
            features = np.concatenate(spoken)
            self._ubms[key] = train_ubm(features, seed=self.data.summary.seed)
        return self._ubms[key]

    def _sensory(self, model: AcousticModel, batches: list[Batch], prefix: str) -> SensoryNetwork:
        def run() -> SensoryNetwork:
            self._begin(f"{prefix}sensory network")
            graphs = with_graphs(batches, self.data.vocabulary.pronunciations, model.tying)
            return train_sensory_network(
                align(model, graphs, self.executor),
                model.tying,
                self.data.front_end,
                epochs=self.data.options.mlp_epochs,
                seed=self.data.summary.seed,
                on_epoch=lambda objective: self._on_iteration(objective, 0),
            )

        return self.checkpoint.sensory(f"{prefix}sensory network", run)

    def _trainer(self, batches: list[Batch]) -> Trainer:
        data = self.data
        return Trainer(
            batches,
            data.vocabulary,
            data.options,
            self.executor,
            data.summary.seed,
            self._on_iteration,
        )

    def _acoustic(self, stage: str, run: Callable[[], AcousticModel]) -> AcousticModel:
        self._begin(stage)
        return self.checkpoint.acoustic(stage, run)

    def _begin(self, stage: str) -> None:
        self._stage = stage
        options = self.data.options
        sat = self.data.sat_rounds and self.data.sat_rounds + self.data.mmi_iterations
        a_run = options.iterations + self.data.mmi_iterations + options.mlp_epochs
        total = options.flat_iterations + 2 * (a_run + sat)
        self.progress(stage, len(self.checkpoint.iterations), total + 1)

    def _on_iteration(self, objective: float, gaussians: int) -> None:
        self.checkpoint.note(Iteration(self._stage, objective, gaussians))
        number = sum(each.stage == self._stage for each in self.checkpoint.iterations)
        size = f", {gaussians} Gaussians" if gaussians else ""
        _log.info("%s, iteration %d: %.3f a frame%s", self._stage, number, objective, size)
        self._begin(self._stage)


def calibrated(model: Model, calibrator: Calibrator) -> tuple[Model, ErrorCounts]:
    """The model with its confidence fitted on unseen speech, and its errors."""
    plain, errors, oov_rate, confusions = calibrator.plain(model)
    model = replace(
        model,
        plain=plain,
        adapted=_inherit(model.adapted, plain),
        oov_rate=oov_rate,
        summary=replace(model.summary, confusions=confusions),
    )
    return replace(model, adapted=calibrator.adapted(model)), errors


def _inherit(system: System, fitted: System) -> System:
    """A system's own distributions, with what was fitted on held-out speech for another."""
    own = system.norms
    norms = replace(
        fitted.norms, likelihoods=own.likelihoods, durations=own.durations, sounds=own.sounds
    )
    return replace(system, norms=norms, fusion=fitted.fusion)


def _rivals(batches: list[Batch]) -> Automaton:
    """What MMI sets against each transcript. A weak language leaves the work to the sounds."""
    counts = Counter(key for batch in batches for key in batch.words * len(batch.clips))
    if all(len(batch.words) <= 1 for batch in batches):
        return one_of(list(counts))
    shares = np.sqrt(list(counts.values()))
    return word_loop(list(counts), np.log(shares / shares.sum()))
