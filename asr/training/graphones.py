"""Train the letter-to-sound model: align each word's letters with its phones, and count n-grams."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asr.language.lexicons.letter_to_sound import BOUNDARY, GraphoneCounts
from asr.language.lexicons.lexicon import Lexicon
from asr.runtime.arrays import Floats, Ints
from asr.runtime.progress import Progress, no_progress

_MOST_PHONES = 2  # for one letter, as in x:K+S
_MOST_GRAPHONES = 256  # so that each is stored in one byte
_ITERATIONS = 8


class _Group(NamedTuple):
    """Words with the same numbers of letters and of phones, whose lattices are worked as one.

    Attributes:
        letters: (words, letters) the first index into the table of graphones.
        sounds: For each size, (words, phones + 1 - size) the second index, for the run of that
            many phones that starts at each place.
    """

    entries: list[tuple[str, tuple[str, ...]]]
    letters: Ints
    sounds: list[Ints]


def align_letters(lexicon: Lexicon, progress: Progress = no_progress) -> list[list[str]]:
    """Each pronunciation as graphones, one a letter. Those with too many phones are left out.

    The graphones' probabilities are learnt by expectation-maximisation over all alignments.
    """
    groups, shape = _grouped(lexicon)
    table = np.ones(shape)
    for iteration in range(_ITERATIONS):
        counts = np.sum([_expected_counts(group, table) for group in groups], axis=0)
        table = counts / counts.sum(axis=1, keepdims=True) + 1e-12
        progress("aligning letters", iteration + 1, _ITERATIONS)
    return [word for group in groups for word in _best_alignments(group, table)]


def _grouped(lexicon: Lexicon) -> tuple[list[_Group], tuple[int, int]]:
    by_size = defaultdict(list)
    for word, variants in lexicon.items():
        for phones in variants:
            if len(phones) <= _MOST_PHONES * len(word):
                by_size[len(word), len(phones)].append((word, phones))
    letter_index: dict[str, int] = {}
    sound_index: dict[tuple[str, ...], int] = {}
    groups = []
    for (_, length), entries in by_size.items():
        letters = [[letter_index.setdefault(c, len(letter_index)) for c in w] for w, _ in entries]
        sounds: list[Ints] = []
        for size in range(_MOST_PHONES + 1):
            places = range(length + 1 - size)
            runs = [
                [sound_index.setdefault(phones[i : i + size], len(sound_index)) for i in places]
                for _, phones in entries
            ]
            sounds.append(np.array(runs, np.int64))
        groups.append(_Group(entries, np.array(letters), sounds))
    return groups, (len(letter_index), len(sound_index))


def _expected_counts(group: _Group, table: Floats) -> Floats:
    """Forward-backward. Cell [i, word, j] has used i letters and j phones."""
    (words, letters), places = group.letters.shape, group.sounds[0].shape[1]
    cells = [group.letters.T[:, :, None] * table.shape[1] + runs for runs in group.sounds]
    steps = [table.ravel()[cell] for cell in cells]
    forward, backward = np.zeros((2, letters + 1, words, places))
    forward[0, :, 0] = backward[-1, :, -1] = 1
    for i in range(letters):
        for size, step in enumerate(steps):
            forward[i + 1, :, size:] += forward[i, :, : places - size] * step[i]
            backward[-i - 2, :, : places - size] += backward[-i - 1, :, size:] * step[-i - 1]
    counts = np.zeros(table.size)
    for size, (cell, step) in enumerate(zip(cells, steps, strict=True)):
        through = forward[:-1, :, : places - size] * step * backward[1:, :, size:]
        counts += np.bincount(cell.ravel(), (through / forward[-1, :, -1:]).ravel(), table.size)
    return counts.reshape(table.shape)


def _best_alignments(group: _Group, table: Floats) -> list[list[str]]:
    """Viterbi over the same lattice."""
    (words, letters), places = group.letters.shape, group.sounds[0].shape[1]
    # Whole numbers add exactly, so the tie between l:L l:- and l:- l:L always falls the same way.
    scores = np.round(1000 * np.log(table))
    best = np.full((words, places), -np.inf)
    best[:, 0] = 0
    sizes = []
    for i in range(letters):
        options = np.full((len(group.sounds), words, places), -np.inf)
        for size, runs in enumerate(group.sounds):
            step = scores[group.letters[:, i, None], runs]
            options[size, :, size:] = best[:, : places - size] + step
        best = options.max(axis=0)
        sizes.append(options.argmax(axis=0))
    cuts = np.full((words, letters + 1), places - 1)
    for i in reversed(range(letters)):
        cuts[:, i] = cuts[:, i + 1] - sizes[i][np.arange(words), cuts[:, i + 1]]
    return [
        [" ".join([letter, *phones[cut[i] : cut[i + 1]]]) for i, letter in enumerate(word)]
        for (word, phones), cut in zip(group.entries, cuts.tolist(), strict=True)
    ]


def count_graphones(
    aligned: Sequence[Sequence[str]], *, order: int, discounts: tuple[float, float, float]
) -> GraphoneCounts:
    """The n-grams of aligned words, but for those whose history was seen only once."""
    graphones, tokens = _as_tokens(aligned)
    # Of the two boundaries between words, the second starts a word and is never predicted.
    places = 1 + np.flatnonzero((tokens[1:] != BOUNDARY) | (tokens[:-1] != BOUNDARY))
    node_at = 1 + tokens  # the node of the n-gram that ends at each place
    keys = [np.arange(len(graphones))]
    counts = [np.bincount(tokens[places])]
    first_node = 1
    for _ in range(1, order):
        history = node_at[places - 1]
        is_kept = (history != 0) & (np.bincount(history)[history] > 1)
        places, history = places[is_kept], history[is_kept]
        longer, example, index, count = np.unique_all(history * len(graphones) + tokens[places])
        # Kneser-Ney: however often a longer n-gram occurs, it counts once towards its ending.
        np.subtract.at(counts[-1], node_at[places[example]] - first_node, count - 1)
        first_node += len(keys[-1])
        node_at = np.zeros_like(node_at)
        node_at[places] = first_node + index
        keys.append(longer)
        counts.append(count)
    parent, graphone = np.divmod(np.concatenate(keys), len(graphones))
    return GraphoneCounts(
        graphones=np.array(graphones),
        children=_narrowed(np.bincount(parent, minlength=len(parent) + 1)),
        graphone=_narrowed(graphone),
        seen=_narrowed(np.concatenate(counts)),
        discounts=np.array(discounts),
        order=np.array(order),
    )


def _as_tokens(aligned: Sequence[Sequence[str]]) -> tuple[list[str], Ints]:
    """The usual graphones, and the words that need no others: reversed, and between boundaries."""
    uses = Counter(graphone for word in aligned for graphone in word)
    usual = {graphone for graphone, _ in uses.most_common(_MOST_GRAPHONES - 1)}
    words = [word for word in aligned if usual.issuperset(word)]
    graphones = ["<boundary>", *sorted({graphone for word in words for graphone in word})]
    index = {graphone: number for number, graphone in enumerate(graphones)}
    tokens = [[BOUNDARY, *(index[each] for each in reversed(word)), BOUNDARY] for word in words]
    return graphones, np.array([token for word in tokens for token in word])


def _narrowed(numbers: Ints) -> Ints:
    return numbers.astype(np.min_scalar_type(numbers.max()))
