"""Slow, obvious twins of the language code."""

import math

from hypothesis import strategies as st

from asr.language.automaton import NO_WORD
from asr.language.text import word_key


def best_score(automaton, words):
    """The weight of the best path that accepts the words, by relaxing every arc until done."""
    keys = [word_key(word) for word in words]
    vocabulary = [word_key(word) for word in automaton.words]
    columns = automaton.source, automaton.target, automaton.word, automaton.log_prob
    arcs = list(zip(*(column.tolist() for column in columns), strict=True))
    best = {(0, 0): 0.0}
    stack = [(0, 0)]
    while stack:
        node, position = stack.pop()
        for source, target, word, log_prob in arcs:
            if source != node:
                continue
            if word == NO_WORD:
                state = target, position
            elif keys[position : position + 1] == [vocabulary[word]]:
                state = target, position + 1
            else:
                continue
            if best[node, position] + log_prob > best.get(state, -math.inf):
                best[state] = best[node, position] + log_prob
                stack.append(state)
    ends = enumerate(automaton.final_log_prob)
    return max(best.get((node, len(keys)), -math.inf) + weight for node, weight in ends)


def accepts(automaton, sentence):
    return best_score(automaton, sentence.split()) > -math.inf


def check_automaton(automaton):
    """What the search relies on: no word-less cycle, no dead node, no repeated word."""
    arcs = list(zip(automaton.source.tolist(), automaton.target.tolist(), strict=True))
    wordless = {arc for arc, word in zip(arcs, automaton.word, strict=True) if word == NO_WORD}
    while wordless:
        targets = {target for _, target in wordless}
        first = {arc for arc in wordless if arc[0] not in targets}
        assert first, "word-less cycle"
        wordless -= first
    reached = {0}
    ending = {node for node, weight in enumerate(automaton.final_log_prob) if weight > -math.inf}
    size = 0
    while size < len(reached) + len(ending):
        size = len(reached) + len(ending)
        reached |= {target for source, target in arcs if source in reached}
        ending |= {source for source, target in arcs if target in ending}
    assert reached == ending == set(range(len(automaton.final_log_prob)))
    assert len({word_key(word) for word in automaton.words}) == len(automaton.words)
    assert set(automaton.word.tolist()) - {NO_WORD} == set(range(len(automaton.words)))
    assert all(map(math.isfinite, automaton.log_prob))


def arpa_scorer(text):
    """A function from words to their natural log probability, straight from the format's rule."""
    table, order = {}, 0
    for line in text.rpartition("\\data\\")[2].splitlines():
        if line.endswith("-grams:"):
            order = int(line[1])
        elif order and len(fields := line.split()) > order:
            table[tuple(fields[1 : order + 1])] = float(fields[0]), float([*fields, 0][order + 1])

    def log10(ngram):
        if ngram in table:
            return table[ngram][0]
        return table.get(ngram[:-1], (0, 0))[1] + log10(ngram[1:])

    def score(words):
        padded = ("<s>", *words, "</s>")
        ngrams = [padded[: i + 1][-order:] for i in range(1, len(padded))]
        return math.log(10) * sum(map(log10, ngrams))

    return score


@st.composite
def damaged(draw, text, pieces):
    """The bytes of a valid file after a few stretches were replaced by pieces or by noise."""
    data = text.encode()
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        noise = st.text(max_size=3).map(str.encode) | st.binary(max_size=2)
        piece = draw(st.sampled_from(pieces).map(str.encode) if draw(st.integers(0, 4)) else noise)
        data = data[:start] + piece + data[start + draw(st.integers(0, 6)) :]
    return data
