"""From the user's choice of language to a word network that the model can say."""

import logging
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from asr.errors import AsrError
from asr.language.arpa import read_arpa
from asr.language.jsgf import read_jsgf
from asr.language.lexicon import Lexicon, cmudict_pronunciations
from asr.language.network import (
    NO_WORD,
    Arc,
    WordNetwork,
    arcs_of,
    from_arcs,
    one_of,
    without_words,
)
from asr.language.text import word_key
from asr.model.vocabulary import Vocabulary

StrPath = str | os.PathLike[str]

_NGRAM = "n-gram model"
_LISTED_WORDS = 20
_MOST_ADDED_WORDS = 1000
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Language:
    """A network, where it came from for messages, and what kind it is."""

    network: WordNetwork
    source: str
    kind: str


def read_language(
    words: Sequence[str] | None, grammar: StrPath | None, lm: StrPath | None
) -> Language | None:
    """Whichever of the three was given. A string of `words` is split at its commas."""
    if sum(choice is not None for choice in (words, grammar, lm)) > 1:
        raise AsrError("give only one of words, grammar and lm")
    if words is not None:
        entries = words.split(",") if isinstance(words, str) else words
        return Language(one_of(entries), "the word list", "word list")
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
    network = language.network
    if language.kind != _NGRAM:
        return network, with_words(vocabulary, network.words, lexicon, source=language.source)
    # An n-gram model is often made for a larger vocabulary than the model's.
    vocabulary = vocabulary.extended(lexicon, map(word_key, network.words))
    if lost := _unknown(vocabulary, network.words):
        try:
            network = without_words(network, [word_key(word) for word in lost])
        except AsrError:
            raise AsrError(f"{language.source}: the model can say none of its sentences") from None
        _log.warning("%s: left out, for lack of a pronunciation: %s", language.source, _list(lost))
    return network, vocabulary


def with_words(
    vocabulary: Vocabulary, words: Collection[str], lexicon: Lexicon, *, source: str
) -> Vocabulary:
    """A vocabulary that has these words: its own, the lexicon's, or else CMUdict's."""
    vocabulary = vocabulary.extended(lexicon, map(word_key, words))
    missing = _unknown(vocabulary, words)
    if missing and vocabulary.whole_words:
        raise AsrError(
            f"{source}: the model does not know {_list(missing)}; a whole-word model knows only "
            f"the words it was trained on: {_list(list(vocabulary.pronunciations))}"
        )
    if missing:
        wanted = [word_key(word) for word in missing if word_key(word) not in lexicon]
        lexicon = {**cmudict_pronunciations(wanted), **lexicon}
        vocabulary = vocabulary.extended(lexicon, wanted)
    if missing := _unknown(vocabulary, missing):
        causes = [_cause(word, vocabulary, lexicon) for word in missing]
        raise AsrError(
            f"{source}: the model cannot say {_list(causes)}; give pronunciations in its phones "
            "with --lexicon (for English, the cmudict package also serves)"
        )
    return vocabulary


def _unknown(vocabulary: Vocabulary, words: Collection[str]) -> list[str]:
    known = vocabulary.pronunciations
    return [word for word in dict.fromkeys(words) if word_key(word) not in known]


def _cause(word: str, vocabulary: Vocabulary, lexicon: Lexicon) -> str:
    if word_key(word) not in lexicon:
        return f"{word} (no pronunciation)"
    lacking = sorted(set(lexicon[word_key(word)][0]) - set(vocabulary.phones))
    return f"{word} (it was not trained on the phone {' or '.join(lacking)})"


def _list(items: Sequence[str]) -> str:
    more = len(items) - _LISTED_WORDS
    return ", ".join(items[:_LISTED_WORDS]) + (f" and {more} more" if more > 0 else "")
