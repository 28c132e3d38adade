"""The acoustic stages of the recipe. Each takes a model and returns a better one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import PAUSES, Tying
from asr.acoustic.vocabulary import Vocabulary
from asr.acoustic.weights import SearchWeights
from asr.frontend.transforms import first_projection
from asr.hmm.estimation import split
from asr.language.automaton import Automaton
from asr.runtime.arrays import Floats, Ints
from asr.runtime.parallel import Executor
from asr.search.compiler import compile_automaton
from asr.training.data.batches import Batch, about, with_graphs, without_copies
from asr.training.gmm.alignment import align, aligned_states, refit
from asr.training.gmm.balance import evened_frames
from asr.training.gmm.baum_welch import baum_welch_step
from asr.training.gmm.contexts import context_statistics, retied
from asr.training.gmm.flat_start import blank_model, flat_start
from asr.training.gmm.lda import estimate_lda
from asr.training.gmm.mllt import estimate_mllt
from asr.training.gmm.mmi import mmi_step
from asr.training.gmm.speaker_adaptive import with_transforms
from asr.training.gmm.tree import grow_trees
from asr.training.options import TrainingOptions

_PAUSE_SIZE_FACTOR = 4  # pauses hold every kind of background, so they get larger mixtures
_FLAT_COMPONENTS = 4
_MOST_FLAT_FRAMES = 600_000
_LEAST_FRAMES_FOR_LDA, _ENOUGH_FRAMES_FOR_LDA = 4_000, 2_000_000

# Called after each iteration with its objective a frame and the model's number of Gaussians.
OnIteration = Callable[[float, int], None]


@dataclass
class Trainer:
    """Runs stages over one set of batches."""

    batches: list[Batch]
    vocabulary: Vocabulary
    options: TrainingOptions
    executor: Executor
    seed: int
    on_iteration: OnIteration

    def monophones(self) -> AcousticModel:
        """From a flat start: single Gaussians first, so that states find their place."""
        options = self.options
        tying = Tying.monophones(len(self.vocabulary.phones))
        cepstra, context = options.features.cepstra, options.features.context
        deltas = first_projection(cepstra, self.batches[0].vectors.shape[1] - cepstra, context)
        # This model only has to align the next, so augmented copies would be wasted on it.
        batches = without_copies(self.batches)
        if not self.vocabulary.whole_words:  # and so would more than an hour or two
            every = sum(len(batch.vectors) for batch in batches) // _MOST_FLAT_FRAMES + 1
            batches = [each for n, each in enumerate(batches) if n % every == 0 or not each.words]
        batches = with_graphs(batches, self.vocabulary.pronunciations, tying)
        model = flat_start(tying, deltas, batches, self.executor)
        if self.vocabulary.whole_words:  # the states of phones are too brief to skip frames
            model = replace(model, stride=options.word_stride)
            model = self._from_lone_words(model, batches)
        for iteration in range(options.flat_iterations):
            if iteration >= options.flat_iterations // 2:
                model = self._grow(model, most=_FLAT_COMPONENTS, copies=1)
            model = self._baum_welch(model, batches)
        return model

    def _from_lone_words(self, model: AcousticModel, batches: Sequence[Batch]) -> AcousticModel:
        """Words that keep the same company in every sentence would drift into one another."""
        alone = [batch for batch in batches if len(batch.words) <= 1]
        said = {word for batch in alone for word in batch.words}
        if len(alone) < len(batches) and 2 * len(said) > len(self.vocabulary.pronunciations):
            for _ in range(self.options.flat_iterations):
                model = self._baum_welch(model, alone)
        return model

    def tied_and_transformed(
        self, model: AcousticModel, trees: Tying | None = None
    ) -> AcousticModel:
        """New features, and new states unless `trees` has them, from the old model's alignment."""
        options, executor = self.options, self.executor
        batches = align(model, self._batches_for(model.tying), executor)
        tying, projection, stride = model.tying, model.projection, model.stride
        speech_frames = sum(int((aligned_states(batch) >= PAUSES).sum()) for batch in batches)
        speech_frames //= options.augmented_copies + 1
        if options.tied_states and not self.vocabulary.whole_words:
            tying = trees or grow_trees(
                *context_statistics(model, batches, executor),
                phones=len(self.vocabulary.phones),
                states=int(speech_frames / options.frames_per_tied_state),
                least_frames=options.frames_per_gaussian * (options.augmented_copies + 1),
                kinds=options.boundary_kinds,
            )
            batches = retied(batches, model.tying, tying)
        if options.lda_dimensions and speech_frames >= _LEAST_FRAMES_FOR_LDA:
            enough = about(_ENOUGH_FRAMES_FOR_LDA, batches)
            projection = estimate_lda(
                enough,
                executor,
                states=len(tying.state_phone),
                context=options.features.context,
                stride=stride,
                dimensions=options.lda_dimensions,
            )
            rotation = estimate_mllt(blank_model(tying, projection, stride), enough, executor)
            projection = projection @ rotation.T
        model = self._refit(blank_model(tying, projection, stride), batches)
        while (larger := self._grow(model)) is not model:
            model = self._refit(larger, batches)
        model = self._refit(model, batches)
        return self._reestimated(model)

    def folded_back(self, model: AcousticModel) -> AcousticModel:
        """The model again, now that the trainer has more recordings than it was made from."""
        if self.options.rebuild:
            return self.tied_and_transformed(model)
        return self._reestimated(model)

    def _reestimated(self, model: AcousticModel) -> AcousticModel:
        batches = self._batches_for(model.tying)
        for iteration in range(self.options.iterations):
            model = self._baum_welch(self._grow(model) if iteration == 1 else model, batches)
        return model

    def speaker_adapted(self, model: AcousticModel, *, rounds: int) -> AcousticModel:
        """The model of speakers after fMLLR. The trainer's batches keep their transforms."""
        self._batches_for(model.tying)
        for _ in range(rounds):
            aligned = align(model, self.batches, self.executor)
            self.batches = with_transforms(model, aligned, self.executor)
            model = self._baum_welch(self._refit(model, self.batches), self.batches)
        return model

    def moved_towards(self, model: AcousticModel, *, aligned_by: AcousticModel) -> list[Batch]:
        """The batches, with their speakers' transforms for a speaker-adaptive model."""
        aligned = align(aligned_by, self._batches_for(model.tying), self.executor)
        return with_transforms(model, with_transforms(model, aligned, self.executor), self.executor)

    def discriminative(self, model: AcousticModel, rivals: Automaton) -> AcousticModel:
        weights = SearchWeights(language=1 / self.options.mmi_scale)
        pronunciations = self.vocabulary.pronunciations
        graph = compile_automaton(rivals, pronunciations, model.tying, weights, may_be_empty=True)
        batches = self._batches_for(model.tying)
        for _ in range(self.options.mmi_iterations):
            model, objective = mmi_step(
                model, batches, self.executor, rivals=graph.hmm, options=self.options
            )
            self.on_iteration(objective, len(model.mixtures.weights))
        return model

    @property
    def _variance_floor(self) -> float:
        whole = self.vocabulary.whole_words
        return self.options.word_variance_floor if whole else self.options.phone_variance_floor

    def _batches_for(self, tying: Tying) -> list[Batch]:
        self.batches = with_graphs(self.batches, self.vocabulary.pronunciations, tying)
        return self.batches

    def _baum_welch(self, model: AcousticModel, batches: list[Batch]) -> AcousticModel:
        model, log_likelihood = baum_welch_step(
            model, batches, self.executor, variance_floor=self._variance_floor
        )
        self.on_iteration(log_likelihood, len(model.mixtures.weights))
        return model

    def _refit(self, model: AcousticModel, batches: list[Batch]) -> AcousticModel:
        return refit(model, batches, self.executor, variance_floor=self._variance_floor)

    def _grow(self, model: AcousticModel, *, most: int = 0, copies: int = 0) -> AcousticModel:
        """Split Gaussians where there is data for more; the same model if there is none."""
        options = self.options
        # Augmented copies add frames, but too little that is new to support more Gaussians.
        frames = evened_frames(model, self.vocabulary, self.batches)
        frames /= copies or options.augmented_copies + 1
        sizes = mixture_sizes(frames, options, most=most or options.max_components)
        if (sizes <= np.diff(model.mixtures.first)).all():
            return model
        rng = np.random.default_rng([self.seed, len(model.mixtures.weights)])
        return replace(model, mixtures=split(model.mixtures, sizes, rng))


def mixture_sizes(frames: Floats, options: TrainingOptions, *, most: int) -> Ints:
    """(states,) how many components each state's frames support."""
    supported = frames / options.frames_per_gaussian
    limits = np.where(np.arange(len(frames)) < PAUSES, _PAUSE_SIZE_FACTOR * most, most)
    sizes = np.minimum(supported, limits)
    sizes *= min(1.0, options.max_gaussians / max(sizes.sum(), 1.0))
    return np.asarray(np.maximum(np.rint(sizes), 1), dtype=int)
