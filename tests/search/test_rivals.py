"""The search for a word's rivals in the dictionary, against aligning every sentence by itself."""

import numpy as np
import pytest
from scipy.special import logsumexp

from asr.acoustic.common_words import CommonWords
from asr.acoustic.tying import LEFT, PAUSES, RIGHT, SILENCE, STATES_PER_PHONE, Tying
from asr.search import rivals
from asr.search.lexical_tree import lexical_tree, word_scores
from confidence.evidence import Alignment, runs

PHONES, SCALE = 5, 0.2
COUNTS = {(2,): 5, (3,): 1, (2, 3): 2, (2, 3, 4): 1, (2, 3, 2): 3, (2, 4): 1, (4, 4, 3, 2): 2}
COMMON = CommonWords.of(COUNTS, SCALE)


@pytest.fixture(scope="module")
def tying():
    """A phone's first state asks about its left neighbour, and the others about its right."""
    nodes = np.arange((PHONES - PAUSES) * STATES_PER_PHONE)
    roots = np.r_[np.repeat([-1, -2], STATES_PER_PHONE), nodes].reshape(PHONES, -1)
    side = np.where(nodes % STATES_PER_PHONE, RIGHT, LEFT)
    members = np.random.default_rng(0).random((len(nodes), PHONES)) < 0.5
    return Tying(roots, side, members, -1 - PAUSES - np.arange(2 * len(nodes)).reshape(-1, 2))


def best_path(tying, words, scores):
    """Viterbi through the words in turn, with a pause of any length around each."""
    chain, owners = [SILENCE], [-1]
    for number, states in enumerate(map(tying.states_of, words)):
        chain, owners = [*chain, *states, SILENCE], [*owners, *[number] * len(states), -1]
    paths = {0: (0.0, [])}
    for row in scores:
        onward = {}
        for place, (score, path) in paths.items():
            skips = place + 2 < len(chain) and chain[place + 1] == SILENCE and path
            for to in [place, place + 1, *[place + 2] * bool(skips)]:
                if to < len(chain):
                    new = score + row[chain[to]], [*path, to]
                    onward[to] = max(onward.get(to, new), new)
        paths = onward
    score, path = max(paths.get(len(chain) - end, (-np.inf, [])) for end in (1, 2))
    return score, np.array(chain)[path], np.array(owners)[path]


def test_the_tree_scores_each_word_as_its_own_chain_does(tying):
    scores = np.random.default_rng(1).normal(size=(20, 20)).astype(np.float32)
    pauses = np.append(0, np.cumsum(scores[:, SILENCE])).astype(np.float32)
    tree = lexical_tree(COMMON, tying)
    words, found = word_scores(tree, scores, pauses[:-1], pauses[-1] - pauses, (0, 0), beam=1e3)
    assert words.tolist() == list(range(len(COUNTS)))
    expected = [best_path(tying, [phones], scores)[0] for phones in sorted(COUNTS)]
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_odds_are_the_sums_over_every_changed_sentence(tying, seed, monkeypatch):
    monkeypatch.setattr(rivals, "_BEAM", 1e3)
    said = [(2, 3), (4,), (2, 4)]
    scores = np.random.default_rng(seed).normal(0, 3, (40, 20)).astype(np.float32)
    own, states, owners = best_path(tying, said, scores)
    spans = np.array([span for span in runs(owners) if owners[span[0]] >= 0])
    alignment = Alignment(states, *[None] * 3, np.arange(3), spans, None)

    def log_odds(first, end):
        terms = [
            SCALE * (best_path(tying, [*said[:first], other, *said[end:]], scores)[0] - own)
            + np.log(count / sum(COUNTS.values()))
            for other, count in COUNTS.items()
            if [other] != said[first:end]
        ]
        return logsumexp(terms)

    found = rivals.rival_log_odds(
        COMMON, tying, alignment, [[each] for each in said], scores, scores[:, SILENCE]
    )
    assert found == pytest.approx([log_odds(n, n + 1) for n in range(len(said))], abs=1e-3)
