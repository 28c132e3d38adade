"""Training recordings as the passes see them: batches of clips that share a transcript."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel, Pronunciations
from asr.acoustic.tying import FILLER, SILENCE, Tying
from asr.acoustic.weights import SearchWeights
from asr.frontend.transforms import affine
from asr.hmm.graph import StateGraph, build_graph
from asr.language.automaton import sequence_of
from asr.runtime.arrays import Floats, Ints
from asr.runtime.parallel import Executor, apply_to_each
from asr.search.compiler import compile_automaton
from asr.training.data.store import release_pages

Outcome = TypeVar("Outcome")

# The size of a job is fixed, so that sums are taken in the same order whatever runs them.
_JOB_FRAMES = 12_000
_WORD_WEIGHTS = SearchWeights()
_NON_SPEECH_WEIGHTS = SearchWeights(filler_penalty=0.0)


# Several stages use one tying, and so the same graphs.
_graphs: WeakKeyDictionary[Tying, dict[tuple[str, ...], tuple[StateGraph, Ints, Ints]]] = (
    WeakKeyDictionary()
)
_NO_GRAPH, _ = build_graph(1, [], [], {})


def _nothing() -> Ints:
    return np.zeros(0, int)


class Clip(NamedTuple):
    """One recording, or an augmented copy of it.

    Attributes:
        utterance: Its place in the training list; negative for generated non-speech.
        copy: Zero for the recording as it is.
        speaker: Each copy of a speaker counts as another.
        speech_frames: How much of it is louder than its background.
    """

    utterance: int
    copy: int
    speaker: int
    speech_frames: float


@dataclass(frozen=True, eq=False)
class Batch:
    """Clips laid end to end: clip c is rows bounds[c] to bounds[c + 1] of `vectors`.

    Attributes:
        words: The keys of the transcript.
        graph: From `with_graphs`, without self-loops. Its output column c is `states[c]`.
        place: (graph states,) how far each is into its word.
        transforms: Each clip's fMLLR transform, in speaker-adaptive training.
        alignment: (frames,) graph states from `align`; negative where there is no path.
    """

    words: tuple[str, ...]
    clips: tuple[Clip, ...]
    vectors: Floats
    bounds: Ints
    graph: StateGraph = _NO_GRAPH
    states: Ints = field(default_factory=_nothing)
    place: Ints = field(default_factory=_nothing)
    transforms: tuple[Floats, ...] = ()
    alignment: Ints = field(default_factory=_nothing)

    def spans(self) -> list[slice]:
        return [slice(*pair) for pair in pairwise(self.bounds.tolist())]

    def features(self, model: AcousticModel, *, stride: int = 1) -> Floats:
        """Of one frame in `stride`."""
        features = model.features(self.vectors, self.bounds, frames=stride)
        spans = pairwise(-(-self.bounds // stride))
        for (first, end), transform in zip(spans, self.transforms, strict=False):
            features[first:end] = affine(features[first:end], transform)
        return features

    def scores(self, model: AcousticModel, states: Ints | None) -> tuple[Floats, Floats]:
        """The features that the model scores, and every frame's log likelihoods of `states`."""
        features = self.features(model, stride=model.stride)
        return features, model.filled_in(model.mixtures.score(features, states), len(self.vectors))


def with_graphs(
    batches: Iterable[Batch], pronunciations: Pronunciations, tying: Tying
) -> list[Batch]:
    """Give each batch the graph of its transcript, over only the states that it uses."""
    graphs = _graphs.setdefault(tying, {})
    result = []
    for batch in batches:
        if batch.words not in graphs:
            weights = _WORD_WEIGHTS if batch.words else _NON_SPEECH_WEIGHTS
            compiled = compile_automaton(sequence_of(batch.words), pronunciations, tying, weights)
            graph = compiled.hmm
            # Speech leaves the filler out: it would learn the words before their own models do.
            output = np.where(graph.output == FILLER, SILENCE, graph.output)
            states, columns = np.unique(
                output if batch.words else graph.output, return_inverse=True
            )
            graphs[batch.words] = (
                graph._replace(output=columns.astype(np.uint32)),
                states.astype(int),
                compiled.place,
            )
        graph, states, place = graphs[batch.words]
        result.append(replace(batch, graph=graph, states=states, place=place))
    return result


def labelled(batch: Batch, states: Ints) -> Batch:
    """The batch as if aligned to (frames,) model states, negative where there is none."""
    used, columns = np.unique(states.clip(0), return_inverse=True)
    graph = _NO_GRAPH._replace(output=np.arange(len(used), dtype=np.uint32))
    alignment = np.where(states < 0, states, columns).astype(np.int32)
    return replace(batch, graph=graph, states=used, place=_nothing(), alignment=alignment)


def without_copies(batches: Sequence[Batch]) -> list[Batch]:
    """The recordings as they are, and the generated non-speech."""
    return recorded_only(batches) + [batch for batch in batches if batch.clips[0].utterance < 0]


def recorded_only(batches: Iterable[Batch]) -> list[Batch]:
    """The recordings as they are, which come first in each batch."""
    result = []
    for batch in batches:
        if count := sum(clip.copy == 0 for clip in batch.clips):
            bounds = batch.bounds[: count + 1]
            kept = Batch(batch.words, batch.clips[:count], batch.vectors[: bounds[-1]], bounds)
            result.append(replace(kept, transforms=batch.transforms[:count]))
    return result


def about(frames: int, batches: Sequence[Batch]) -> list[Batch]:
    """An even spread of at least that many frames, and any batch that brings a new state."""
    every = max(sum(len(batch.vectors) for batch in batches) // frames, 1)
    kept, met = [], set[int]()
    for number, batch in enumerate(batches):
        if number % every == 0 or not met.issuperset(batch.states.tolist()):
            kept.append(batch)
            met.update(batch.states.tolist())
    return kept


def run_jobs(
    executor: Executor, job: Callable[[list[Batch]], Outcome], batches: Sequence[Batch]
) -> Iterator[Outcome]:
    """Run `job` on runs of batches that are each worth sending to a worker."""
    runs: list[list[Batch]] = [[]]
    frames = 0
    for batch in batches:
        if frames >= _JOB_FRAMES:
            runs.append([])
            frames = 0
        runs[-1].append(batch)
        frames += len(batch.vectors)
    for outcome in executor.map(job, runs):
        release_pages()
        yield outcome


def each_batch(
    executor: Executor, function: Callable[[Batch], Outcome], batches: Sequence[Batch]
) -> list[Outcome]:
    """The result of `function` for every batch, in order."""
    jobs = run_jobs(executor, partial(apply_to_each, function), batches)
    return [outcome for outcomes in jobs for outcome in outcomes]


def sum_over(
    executor: Executor, job: Callable[[list[Batch]], Sequence[Floats]], batches: Sequence[Batch]
) -> list[Floats]:
    """One pass over the data: a map of `job`, and the sum of the arrays that it returns."""
    outcomes = run_jobs(executor, job, batches)
    totals: list[Floats] = [np.array(part, dtype=np.float64) for part in next(outcomes)]
    for outcome in outcomes:
        for total, part in zip(totals, outcome, strict=True):
            total += part
    return totals
