"""Held-out trials for calibration: right words, and each way of being wrong made on purpose."""

from dataclasses import dataclass, field, replace

import numpy as np

from asr.alignment.forced import force
from asr.decoding.engine import Engine
from asr.decoding.evidence import Decoding
from asr.decoding.scoring import Scores
from asr.evaluation.error_rate import ErrorCounts, align_words, count_errors, right_words
from asr.language.parts import spoken_words
from asr.language.text import word_key
from asr.model.tying import FILLER
from asr.numerics.arrays import Bools, Floats, Ints
from asr.search.compiler import SearchGraph
from asr.training.data.held_out import Example
from confidence.measures import Measurements
from confidence.together import measured_together


@dataclass
class Trial:
    """What one clip gave.

    Attributes:
        tables: For each kind of word, its (words, measures) values.
        right: Which decoded words were right; "decoded" is their table.
        confused: Which were wrong, and not just a sentence heard in other sound beside a right one.
        pairs: Each spoken word, and what it was heard as; "" for nothing.
        removed: How many spoken words were made unknown.
        missing: The word graph's probability that a word is missing among several decoded ones.
    """

    tables: dict[str, Floats] = field(default_factory=dict)
    right: Bools = field(default_factory=lambda: np.zeros(0, bool))
    confused: Bools = field(default_factory=lambda: np.zeros(0, bool))
    errors: ErrorCounts = field(default_factory=ErrorCounts)
    pairs: list[tuple[str, str]] = field(default_factory=list)
    removed: int = 0
    missing: float = 0.0


@dataclass(frozen=True)
class Examiner:
    """Runs trials on an engine, recording the measures called `names`."""

    engine: Engine
    names: tuple[str, ...]
    seed: int

    def speech(self, number: int, example: Example) -> Trial:
        """Decode a clip as it is, and then with one of its words out of the vocabulary."""
        scores = self.engine.score(example.vectors)
        decoding = self.engine.search(scores)
        heard = decoding.words if decoding else ()
        trial = Trial(errors=count_errors(example.words, heard))
        trial.right = np.array(right_words(example.words, heard), dtype=bool)
        trial.confused = ~trial.right
        for sentence in decoding.sentences if decoding and trial.right.any() else ():
            trial.confused[sentence] &= trial.right[sentence].any()
        trial.pairs = [
            (example.words[said], "" if taken is None else word_key(heard[taken]))
            for said, taken in align_words(example.words, heard)
            if said is not None
        ]
        if decoding is not None and len(heard) > 1:
            trial.missing = Measurements(decoding, self.engine.system.norms).missing_word(
                slice(None)
            )
        if decoding is None or not trial.right.any():
            trial.tables["decoded"] = self.table(decoding)
            return trial
        # Only a word that was heard rightly is removed, as that tells where it was said.
        rng = np.random.default_rng([self.seed, number])
        alignment = decoding.alignment
        word = int(rng.choice(alignment.words[trial.right]))
        spans = alignment.word_spans[(alignment.words == word) & trial.right]
        # Someone who strays from a grammar's sentences may change one word, or say another thing.
        wholly = number % 2 and decoding.set_lengths.max() > 1
        deprived = self._without(
            alignment.words if wholly else np.array([word]), scores, decoding.graph
        )
        trial.removed = len(spans)
        trial.tables["decoded"], instead = np.split(self.table(decoding, deprived), [len(heard)])
        if deprived is not None:
            start, end = deprived.alignment.word_spans.T[:, :, None]
            overlap = np.minimum(end, spans[:, 1]) - np.maximum(start, spans[:, 0])
            covering = (2 * overlap >= np.minimum(end - start, np.diff(spans)[:, 0])).any(axis=1)
            trial.tables["unknown"] = instead[covering]
        return trial

    def noise(self, number: int, example: Example) -> Trial:
        """Decode non-speech. Real noises are less like the filler's, so it sits out every other."""
        scores = self.engine.score(example.vectors)
        if number % 2:
            states = scores.states
            states[:, FILLER] = np.minimum(states[:, FILLER], np.median(states, axis=1))
        return Trial({"noise": self.table(self.engine.search(scores))})

    def talk(self, number: int, example: Example) -> Trial:
        """Decode speech that holds no word of the vocabulary."""
        table = self.table(self.engine.decode(example.vectors))
        return Trial({"unknown": table}, removed=max(len(table), 1))

    def swapped(self, number: int, example: Example) -> Trial:
        """Align a clip to its transcript, with one word swapped for another in every other clip."""
        rng = np.random.default_rng([self.seed, number])
        words, wrong = list(example.words), np.zeros(len(example.words), bool)
        if len(words) > 2 or number % 2:
            place = rng.integers(len(words))
            sounds = self.engine.model.vocabulary.pronunciations
            others = spoken_words(self.engine.model.language)
            other = word_key(others[rng.integers(len(others))])
            if set(sounds[other]).isdisjoint(sounds[words[place]]):
                words[place], wrong[place] = other, True
        decoding = force(self.engine, example.vectors, words)
        if decoding is None:
            return Trial()
        table = self.table(decoding)
        return Trial({"said": table[~wrong], "unsaid": table[wrong]})

    def table(self, *decodings: Decoding | None) -> Floats:
        """(words, measures) of all their words in turn."""
        norms = self.engine.system.norms
        measurements = [Measurements(each, norms) for each in decodings if each is not None]
        return np.column_stack(list(measured_together(measurements, self.names).values()))

    def _without(self, words: Ints, scores: Scores, graph: SearchGraph) -> Decoding | None:
        """Decode as if the words had never been trained: a real unknown word has no states."""
        states, sensory = scores.states, scores.sensory
        hmm, is_gone = graph.hmm, np.isin(graph.word, words)
        jump_weight = np.where(is_gone[hmm.jump_target], -np.inf, hmm.jump_weight)
        if self.engine.model.vocabulary.whole_words:
            own = np.zeros(states.shape[1], bool)
            own[hmm.output[is_gone]] = True
            states = np.where(own, states.min(axis=1, keepdims=True), states)
            if sensory is not None:
                sensory = sensory.copy()
                sensory[:, self.engine.system.acoustic.inventory.phone[own]] = 0
                sensory /= sensory.sum(axis=1, keepdims=True)
        graph = replace(graph, hmm=hmm._replace(jump_weight=jump_weight))
        return self.engine.search(scores._replace(states=states, sensory=sensory), graph)


def phone_trial(engine: Engine, example: Example) -> tuple[Floats, Ints]:
    """Each aligned phone's (segments, phones) log likelihoods, and (segments,) its identity."""
    decoding = force(engine, example.vectors, example.words)
    if decoding is None:
        return np.zeros((0, len(engine.model.vocabulary.phones))), np.zeros(0, int)
    measurements = Measurements(decoding, engine.model.plain.norms)
    return measurements.phone_log_likelihoods, decoding.alignment.phones
