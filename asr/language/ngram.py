"""Back-off n-gram models: their scores, their automaton, and estimation from transcripts."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from asr.errors import AsrError
from asr.language.automaton import Arc, Automaton, from_arcs, trim
from asr.language.text import MARKERS, usual_spellings, word_key

START, END, UNKNOWN = "<s>", "</s>", "<unk>"
NOT_WORDS = MARKERS | {UNKNOWN, "<eps>"}
NEVER = -98.5 * math.log(10)  # ARPA files write the logarithm of zero as -99

Ngram = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class NgramModel:
    """A back-off model. N-grams are tuples of word keys, and logarithms are natural.

    Attributes:
        order: The length of the longest n-gram.
        log_probs: For each listed n-gram, the probability of its last word after the others.
        back_offs: For a history, the weight of forgetting its oldest word; 0 where not listed.
        spellings: How each key is shown.
    """

    order: int
    log_probs: dict[Ngram, float]
    back_offs: dict[Ngram, float]
    spellings: dict[str, str]

    def log_prob(self, word: str, history: Sequence[str]) -> float:
        """log P(word | history). An unknown word counts as `<unk>`, or else is impossible."""
        keys = map(word_key, [*history, word][-self.order :])
        return self._backed_off(tuple(key if self._knows(key) else UNKNOWN for key in keys))

    def sentence_log_prob(self, words: Sequence[str]) -> float:
        """The log probability of these words between `<s>` and `</s>`."""
        padded = [START, *words, END]
        return sum(
            self.log_prob(padded[i], padded[max(0, i - self.order) : i])
            for i in range(1, len(padded))
        )

    def automaton(self) -> Automaton:
        """One node for each history that has continuations, joined by word-less back-off arcs.

        As in other decoders, a path may back off although its n-gram is listed, so the best path
        of a sentence scores at least `sentence_log_prob`.
        """
        ngrams = self._automaton_ngrams()
        histories = dict.fromkeys([(), *(ngram[:-1] for ngram in ngrams)])

        def shorten(history: Ngram) -> tuple[Ngram, float]:
            """Back off as far as every next word would have to."""
            history = history[max(0, len(history) - self.order + 1) :]
            weight = 0.0
            while history not in histories:
                weight += self.back_offs.get(history, 0.0)
                history = history[1:]
            return history, weight

        # Every sentence pays the start's weight once, so it can as well be paid at the end.
        start, start_weight = shorten((START,))
        nodes = {history: node for node, history in enumerate({start: None} | histories)}
        arcs, finals = [], {}
        for ngram, log_prob in ngrams.items():
            source, key = nodes[ngram[:-1]], ngram[-1]
            if key == END and log_prob > NEVER:
                finals[source] = log_prob + start_weight
            elif key not in NOT_WORDS:
                target, weight = shorten(ngram)
                arcs.append(Arc(source, nodes[target], self.spellings[key], log_prob + weight))
        for history in filter(None, histories):
            target, weight = shorten(history[1:])
            weight += self.back_offs.get(history, 0.0)
            arcs.append(Arc(nodes[history], nodes[target], None, weight))
        arcs, finals = trim([arc for arc in arcs if arc.log_prob > NEVER], finals)
        if all(arc.word is None for arc in arcs):
            raise AsrError("the language model allows no sentence with a word in it")
        return from_arcs(arcs, finals)

    def _knows(self, key: str) -> bool:
        return key == START or (key,) in self.log_probs

    def _backed_off(self, ngram: Ngram) -> float:
        weight = 0.0
        while ngram:
            if ngram in self.log_probs:
                return weight + self.log_probs[ngram]
            weight += self.back_offs.get(ngram[:-1], 0.0)
            ngram = ngram[1:]
        return -math.inf

    def _automaton_ngrams(self) -> dict[Ngram, float]:
        """The listed n-grams, and the unlisted ones that lead to their histories."""
        ngrams = dict(self.log_probs)
        for ngram in self.log_probs:
            prefix = ngram[:-1]
            while prefix and prefix not in ngrams:
                ngrams[prefix] = self._backed_off(prefix)
                prefix = prefix[:-1]
        return ngrams


def estimate_ngram(sentences: Iterable[Sequence[str]], *, order: int = 2) -> NgramModel:
    """Estimate an interpolated Witten-Bell model, which has nothing to tune on tiny data.

    After a history h that was followed N times, by T different words,

        P(w | h) = (count(h w) + T P(w | h without its oldest word)) / (N + T),

    down to a uniform distribution. Sentences without words are left out.
    """
    if order < 1:
        raise AsrError(f"the order of an n-gram model must be at least 1, not {order}")
    spoken = [sentence for sentence in sentences if sentence]
    if not spoken:
        raise AsrError("the transcripts hold no words to learn a language model from")
    followers: dict[Ngram, Counter[str]] = defaultdict(Counter)
    for sentence in spoken:
        keys = (START, *map(word_key, sentence), END)
        for i in range(1, len(keys)):
            for length in range(min(order, i + 1)):
                followers[keys[i - length : i]][keys[i]] += 1

    log_probs: dict[Ngram, float] = {}
    back_offs: dict[Ngram, float] = {}
    for history in sorted(followers, key=lambda history: (len(history), history)):
        counts = followers[history]
        kinds, total = len(counts), counts.total()
        for key, count in sorted(counts.items()):
            shorter = math.exp(log_probs[(*history[1:], key)]) if history else 1 / kinds
            log_probs[(*history, key)] = math.log((count + kinds * shorter) / (total + kinds))
        if history:
            back_offs[history] = math.log(kinds / (total + kinds))
    return NgramModel(order, log_probs, back_offs, usual_spellings(spoken))
