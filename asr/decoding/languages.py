"""From the user's choice of language to a word network that the model can say."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from asr.decoding.new_words import (
    as_lexicon,
    is_english,
    listing,
    unknown_words,
    with_sayable_words,
)
from asr.decoding.new_words import with_words as with_words
from asr.errors import AsrError
from asr.language.arpa import read_arpa
from asr.language.homophones import sound_alikes
from asr.language.jsgf import read_jsgf
from asr.language.lexicon import Lexicon
from asr.language.meanings import homophones_in
from asr.language.network import (
    NO_WORD,
    Arc,
    WordNetwork,
    arcs_of,
    from_arcs,
    one_of,
    without_words,
)
from asr.language.text import tokenize, word_key
from asr.model.vocabulary import Vocabulary

StrPath = str | os.PathLike[str]

OWN_SOURCE, _NGRAM = "the model", "n-gram model"
_MOST_ADDED_WORDS = 1000
_MOST_WORD_COPIES = 20_000  # well inside the search graph's limit
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Language:
    """A network, where it came from for messages, what kind it is, and a word list's entries."""

    network: WordNetwork
    source: str
    kind: str
    entries: tuple[tuple[str, ...], ...] = ()


def read_language(
    words: Sequence[str] | None, grammar: StrPath | None, lm: StrPath | None
) -> Language | None:
    """Whichever of the three was given. A string of `words` is split at its commas."""
    if sum(choice is not None for choice in (words, grammar, lm)) > 1:
        raise AsrError("give only one of words, grammar and lm")
    if words is not None:
        entries = words.split(",") if isinstance(words, str) else list(words)
        return Language(
            one_of(entries), "the word list", "word list", tuple(map(tokenize, entries))
        )
    if grammar is not None:
        return Language(read_jsgf(Path(grammar)), str(grammar), "grammar")
    if lm is not None:
        return Language(read_arpa(Path(lm)).network(), str(lm), _NGRAM)
    return None


def widened(language: Language, vocabulary: Vocabulary, lexicon: Lexicon) -> Language:
    """A model's own language, with the lexicon's new words allowed where most words are."""
    new = [key for key in lexicon if key not in vocabulary.pronunciations]
    if not new:
        return language
    if language.kind == "grammar" or len(new) > _MOST_ADDED_WORDS:
        _log.warning("to hear the lexicon's new words, name them in a word list or a grammar")
        return language
    with_words(vocabulary, new, lexicon, source="the lexicon")  # refuses what cannot be said
    network = language.network
    spoken = network.word != NO_WORD
    # In an n-gram model every history backs off to one node, which itself backs off no further.
    choices = np.bincount(network.source[spoken], minlength=len(network.final_log_prob))
    choices[network.source[~spoken]] = 0
    node = int(choices.argmax())
    target = node if language.kind.startswith(_NGRAM) else int(network.final_log_prob.argmax())
    typical = float(np.median(network.log_prob[spoken & (network.source == node)]))
    arcs = arcs_of(network) + [Arc(node, target, word, typical) for word in new]
    finals = dict(enumerate(network.final_log_prob.tolist()))
    return replace(language, network=from_arcs(arcs, finals))


def fit_language(
    language: Language, vocabulary: Vocabulary, lexicon: Lexicon
) -> tuple[WordNetwork, Vocabulary]:
    """The network, and a vocabulary that has all its words."""
    network, source = language.network, language.source
    if language.kind != _NGRAM:
        vocabulary = with_words(vocabulary, network.words, lexicon, source=source)
        if not vocabulary.whole_words:
            _warn_of_sound_alikes(language, vocabulary)
        return network, vocabulary
    # An n-gram model is often made for a larger vocabulary than the model's.
    vocabulary = vocabulary.extended(lexicon, map(word_key, network.words))
    lost = unknown_words(vocabulary, network.words)
    if lost and _has_room(network, len(lost)) and is_english(vocabulary):
        vocabulary = with_sayable_words(vocabulary, network.words, lexicon, source=source)
        lost = unknown_words(vocabulary, lost)
    if lost:
        try:
            network = without_words(network, [word_key(word) for word in lost])
        except AsrError:
            raise AsrError(f"{source}: the model can say none of its sentences") from None
        _log.warning("%s: left out, for lack of a pronunciation: %s", source, listing(lost))
    return network, vocabulary


def _has_room(network: WordNetwork, new_words: int) -> bool:
    """Whether an n-gram model stays a small one with all its words, unlike one for dictation."""
    if new_words > _MOST_ADDED_WORDS:
        return False
    # The search graph has a copy of a word for each node that it leads to.
    copies = np.unique(network.target.astype(np.int64) * (len(network.words) + 1) + network.word)
    return len(copies) <= _MOST_WORD_COPIES


def _warn_of_sound_alikes(language: Language, vocabulary: Vocabulary) -> None:
    if language.source == OWN_SOURCE:
        return
    lexicon = as_lexicon(vocabulary, map(word_key, language.network.words))
    pairs = [
        f'"{first}" and "{second}" sound {"the same" if is_same else "nearly the same"}'
        for first, second, is_same in sound_alikes(language.entries, lexicon)
    ]
    if language.kind == "grammar":
        rivals = homophones_in(language.network, lexicon).rivals
        pairs += [f'"{first}" and "{second}" sound the same' for first, second in rivals]
    if pairs:
        _log.warning("%s: %s; expect them to be confused", language.source, listing(pairs))
