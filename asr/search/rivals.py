"""What else might have been said: the decoded words, with one of them changed.

The search finds the best sentence that the language has, however badly one word fits. So each word
is set against every common word in its place. The sum of those rivals' odds is Ketabdar's
comparison of two channels, with words for phones.
"""

from collections.abc import Sequence

import numpy as np

from asr.acoustic.common_words import CommonWords
from asr.acoustic.tying import LEFT, RIGHT, Tying
from asr.runtime.arrays import Floats, Ints
from asr.search.lexical_tree import lexical_tree, word_scores
from confidence.evidence import Alignment, along
from jitcache.kernels import kernel

_REACH_FRAMES = 50  # how far a rival may lie from the words beside it
_BEAM = 4.0  # in log odds; a wider one gains nothing on held-out speakers
_LEAST_LOG_ODDS = -20.0
_NEVER = -1e9


def rival_log_odds(
    common: CommonWords,
    tying: Tying,
    alignment: Alignment,
    variants: Sequence[Sequence[tuple[int, ...]]],
    log_likelihoods: Floats,
    pause: Floats,
) -> Floats:
    """(words,) the log odds of another word in each one's place.

    Args:
        variants: Each word's pronunciations, which are no rivals of it.
        pause: (frames,) the log likelihood of a pause, which may come between any two words.
    """
    tree, scale, spans = lexical_tree(common, tying), common.acoustic_scale, alignment.word_spans
    own = pause.copy()
    for start, end in spans.tolist():
        own[start:end] = along(log_likelihoods[start:end], alignment.states[start:end])
    # Relative to the decoded path, so that a beam can be counted from zero.
    scores, pause = log_likelihoods - own[:, None], pause - own
    chains = [_without_repeats(alignment.states[start:end]) for start, end in spans.tolist()]
    alpha = _through_words(chains, scores, pause)
    beta = _through_words([each[::-1] for each in chains[::-1]], scores[::-1], pause[::-1])
    beta, total = np.ascontiguousarray(beta[::-1, ::-1]), alpha[-1, -1]
    lefts, rights = _contexts(tying, alignment)
    log_odds = np.empty(len(spans))
    for word, (start, end) in enumerate(spans.tolist()):
        low, high = max(start - _REACH_FRAMES, 0), min(end + _REACH_FRAMES, len(scores))
        entering, leaving = alpha[word, low:high], beta[word + 1, low : high + 1] - total
        contexts = lefts[word], rights[word + 1]
        others, leads = word_scores(
            tree, scores[low:high], entering, leaving, contexts, beam=_BEAM / scale
        )
        of_each = scale * leads + common.log_prior[others]
        for phones in variants[word]:
            of_each[common.are(others, tuple(tying.originals[[*phones]].tolist()))] = _NEVER
        log_odds[word] = np.logaddexp.reduce(of_each, initial=_LEAST_LOG_ODDS)
    return log_odds


def _without_repeats(states: Ints) -> Ints:
    return np.asarray(states[np.append(True, states[1:] != states[:-1])])


def _contexts(tying: Tying, alignment: Alignment) -> tuple[Ints, Ints]:
    """(gaps,) the rows of `LexicalTree.states` for the words before and after each gap."""
    spans, phones = alignment.word_spans, alignment.phones
    lefts, rights = np.zeros((2, len(spans) + 1), int)
    if tying.across is not None:
        kinds, touch = tying.across - len(tying.roots) + 1, spans[1:, 0] == spans[:-1, 1]
        lefts[1:-1] = touch * kinds[LEFT, phones[alignment.word_phones[:-1, 1] - 1]]
        rights[1:-1] = touch * kinds[RIGHT, phones[alignment.word_phones[1:, 0]]]
    return lefts, rights


def _through_words(chains: Sequence[Ints], scores: Floats, pause: Floats) -> Floats:
    """(words + 1, frames + 1) the best score of so many words, and pauses, in so many frames."""
    best = np.empty((len(chains) + 1, len(scores) + 1), np.float32)
    best[0] = np.append(0, np.cumsum(pause))
    pause = np.ascontiguousarray(pause, np.float32)
    for number, chain in enumerate(chains):
        _one_more_word(
            best[number], np.ascontiguousarray(scores[:, chain]), pause, best[number + 1]
        )
    return best


@kernel
def _one_more_word(before: Floats, scores: Floats, pause: Floats, after: Floats) -> None:
    delta = np.full(scores.shape[1], _NEVER, np.float32)
    after[0] = _NEVER
    for frame in range(len(scores)):
        previous = before[frame]
        for state in range(len(delta)):
            previous, delta[state] = (
                delta[state],
                max(previous, delta[state]) + scores[frame, state],
            )
        after[frame + 1] = max(delta[-1], after[frame] + pause[frame])
