"""A model joined to a language: the graph, and the search step that runs on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from asr.acoustic.model import Model, System
from asr.acoustic.tying import FILLER, PAUSES
from asr.frontend.transforms import affine
from asr.language.automaton import GARBAGE, NO_WORD, Automaton
from asr.language.lexicons.lexicon import Lexicon
from asr.language.parts import spoken
from asr.pipeline.evidence import Decoding, garbage_spans
from asr.pipeline.scoring import Scores, score_each
from asr.runtime.arrays import Floats, Ints
from asr.search.alignment import with_any_speech
from asr.search.beam import BeamSearch
from asr.search.compiler import SearchGraph, compile_automaton
from asr.search.decoder import Hypothesis, search
from asr.search.hesitations import hesitations
from asr.search.limits import check_trellis
from asr.search.nearest_voice import faintness, with_pause_bonus
from confidence.measurements import Measurements
from confidence.sounds import PAUSE
from confidence.together import measure_each

_LEAST_SPEECH_FRAMES = 10
_LITTLE_GAIN = 10.0  # in log likelihood: not worth a second search
MOST_EXACT_WORDS = 1500  # beyond so many copies of words, a first pass saves time


@dataclass(frozen=True, eq=False)
class Engine:
    """Holds nothing that decoding changes, so any number of threads may share one.

    Attributes:
        transform: One speaker's fMLLR, which also selects the model's speaker-adaptive system.
    """

    model: Model
    lexicon: Lexicon = field(default_factory=dict)
    transform: Floats | None = None
    _graphs: dict[bool, SearchGraph | BeamSearch] = field(default_factory=dict)

    def for_speaker(self, transform: Floats | None) -> "Engine":
        return replace(self, transform=transform)

    @property
    def system(self) -> System:
        return self.model.plain if self.transform is None else self.model.adapted

    def graph(self, scores: Floats | None = None) -> SearchGraph:
        """Return the search graph, which is compiled at the first call and then kept.

        A large language is too big for that. It gets a small graph for each search, of only the
        sentences that a first pass finds to fit the `scores`.
        """
        adapted, model, tying = self.transform is not None, self.model, self.system.acoustic.tying
        if adapted not in self._graphs:
            automaton = spoken(model.language)
            self._graphs[adapted] = (
                BeamSearch(automaton, model.vocabulary.pronunciations, tying, model.weights)
                if _is_large(automaton)
                else self._compiled(automaton)
            )
        if isinstance(graph := self._graphs[adapted], SearchGraph):
            return graph
        return self._compiled(graph.nothing if scores is None else graph.survivors(scores))

    def _compiled(self, automaton: Automaton) -> SearchGraph:
        model, acoustic = self.model, self.system.acoustic
        pronunciations = model.vocabulary.pronunciations
        graph = compile_automaton(
            automaton, pronunciations, acoustic.tying, model.weights, may_be_empty=True
        )
        return graph.timed(acoustic)

    def check_length(self, frames: int) -> None:
        """Refuse a search that would not fit in memory, before its frames are scored."""
        check_trellis(self.graph(), frames)

    def features(self, vectors: Floats, bounds: Ints | None = None) -> Floats:
        """(frames, dimensions) as this engine's Gaussians see them."""
        features = self.system.acoustic.features(vectors, bounds)
        return features if self.transform is None else affine(features, self.transform)

    def score(self, vectors: Floats) -> Scores:
        return score_each(self.model, [vectors], self.transform)[0]

    def decode(self, vectors: Floats) -> Decoding | None:
        """Score and search one recording's vectors. Return None if no path fits."""
        self.check_length(len(vectors))
        return self.search(self.score(vectors))

    def search(self, scores: Scores, graph: SearchGraph | None = None) -> Decoding | None:
        """Find the best path, in `graph` if one is given. Return None if no path fits.

        It tries, in this order:

        1. A search in which the filler may stand for any speech, by the UBM, and pauses are
           favoured where only a fainter voice may sound.
        2. If that finds no word, the same without the UBM, so that the likeliest words can still
           be given a confidence. If the network hears speech, some word must be found.
        3. If a pause took a faint syllable inside a sentence, both again without that favour
           there, since the syllable is the speaker's own.
        """
        silent, faint = self._pause_bonuses(scores)
        for is_last in (False, True):
            emissions = partial(self._emissions, scores, graph, silent + faint)
            has_ubm = scores.ubm_log_likelihoods is not None and self._may_repeat(graph)
            searched = emissions(with_ubm=has_ubm)
            used = graph or self.graph(searched)
            check_trellis(used, len(searched))
            hypothesis = search(used, searched)
            if has_ubm and (hypothesis is None or len(hypothesis.word) == 0):
                used = used.with_empty_path_penalised if _holds_speech(scores) else used
                hypothesis = search(used, searched := emissions(with_ubm=False))
            decoding = hypothesis and self.evidence(scores, used, searched, hypothesis)
            if is_last or decoding is None or not _withdraw_inside_sentences(faint, decoding):
                break
        return decoding

    def _pause_bonuses(self, scores: Scores) -> tuple[Floats, Floats]:
        """(frames,) for where the network hears a pause, and for where a fainter voice may be."""
        (_, _, posteriors, background, _, levels, *_), weights = scores, self.model.weights
        if not weights.pause_bonus or posteriors is None or background is None or levels is None:
            return (none := np.zeros(len(scores.states), np.float32)), none
        faint = faintness(posteriors[:, PAUSE], background, levels)
        return weights.pause_bonus * posteriors[:, PAUSE], weights.faint_bonus * faint

    def _may_repeat(self, graph: SearchGraph | None) -> bool:
        return (graph.restart if graph else self.model.weights.repeat_penalty) is not None

    def _emissions(
        self, scores: Scores, graph: SearchGraph | None, pause_bonus: Floats, *, with_ubm: bool
    ) -> Floats:
        """The (frames, states) scores to search on, perhaps with the UBM in the filler."""
        (states, ubm, *_), weights = scores, self.model.weights
        if ubm is not None and self._may_repeat(graph):
            states = with_pause_bonus(states, pause_bonus)
            if with_ubm:
                any_talk = ubm + pause_bonus - weights.talk_penalty
                states[:, FILLER] = np.maximum(states[:, FILLER], any_talk)
        if graph.has_garbage if graph else GARBAGE in spoken(self.model.language).words:
            states = with_any_speech(states, weights.garbage_gap)
        return states

    def confidences(self, decodings: Sequence[Decoding]) -> list[Floats]:
        """Return the confidence of each path's words, assuming that none was overheard.

        Adaptation and rescoring use this to judge a first pass.
        """
        measurements = [Measurements(each, self.system.norms) for each in decodings]
        measure_each(measurements, self.system.fusion.needed)
        odds = self.system.fusion.odds_of_each(measurements, [self.model.oov_rate])
        return [each.confidence for (each,) in odds]

    def evidence(
        self, scores: Scores, graph: SearchGraph, searched: Floats, hypothesis: Hypothesis
    ) -> Decoding:
        vocabulary = self.model.vocabulary
        if graph.has_garbage:
            scores = scores.without(garbage_spans(graph, hypothesis, scores.states.shape[1]))
        return Decoding(
            language=self.model.language,
            acoustic=self.system.acoustic,
            pronunciations=vocabulary.pronunciations,
            graph=graph,
            log_likelihoods=scores.states,
            searched=searched,
            hypothesis=hypothesis,
            frame_seconds=self.model.front_end.options.frame_seconds,
            sensory_posteriors=scores.sensory,
            network_posteriors=scores.network_posteriors,
            background=scores.background,
            ubm_log_likelihoods=scores.ubm_log_likelihoods,
            levels=scores.levels,
            bottleneck=scores.bottleneck,
            best_outputs=scores.best_outputs,
            hesitations=() if vocabulary.whole_words else hesitations(vocabulary.shared_phones),
            common_words=self.system.common_words,
        )


def _holds_speech(scores: Scores) -> bool:
    posteriors = scores.network_posteriors
    return posteriors is not None and (1 - posteriors[:, PAUSE]).sum() > _LEAST_SPEECH_FRAMES


def _withdraw_inside_sentences(bonus: Floats, decoding: Decoding) -> bool:
    """Set the (frames,) bonus to 0 there, and say whether the path's pauses had gained by it."""
    if len(decoding.words) < 2:
        return False
    before, alignment = bonus.copy(), decoding.alignment
    for sentence in decoding.sentences:
        bonus[slice(*alignment.word_spans[sentence].ravel()[[0, -1]])] = 0
    return bool((before - bonus)[alignment.states < PAUSES].sum() > _LITTLE_GAIN)


def _is_large(automaton: Automaton) -> bool:
    """Whether the search graph would hold more than MOST_EXACT_WORDS copies of words.

    It needs one copy for each pair of a word and the node that the word leads to.
    """
    said = automaton.word != NO_WORD
    if len(automaton.final_log_prob) > 2 * MOST_EXACT_WORDS:
        return True
    copies = automaton.target[said].astype(np.int64) * len(automaton.words) + automaton.word[said]
    return len(np.unique(copies)) > MOST_EXACT_WORDS
