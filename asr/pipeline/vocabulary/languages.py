"""From the user's choice of language to an automaton that the model can say."""

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TextIO

import numpy as np

from asr.acoustic.vocabulary import Vocabulary
from asr.errors import AsrError
from asr.language.arpa import read_arpa
from asr.language.automaton import (
    NO_WORD,
    RULE,
    Arc,
    Automaton,
    arcs_of,
    from_arcs,
    one_of,
    without_words,
)
from asr.language.grammars.intents import has_intents
from asr.language.grammars.jsgf import read_several
from asr.language.grammars.meanings import homophones_in, with_several_tags
from asr.language.grammars.namesakes import namesakes_in
from asr.language.lexicons.homophones import sound_alikes
from asr.language.lexicons.lexicon import Lexicon, cmudict_pronunciations
from asr.language.numbers.foreign import checked_code, is_foreign
from asr.language.parts import spoken, spoken_words, written_words
from asr.language.template_files import Names, Source, read_together
from asr.language.text import MAX_TEXT_BYTES, tokenize_entry, word_key
from asr.language.word_list import entries_in, without_needless_marks
from asr.pipeline.vocabulary.new_words import (
    as_lexicon,
    is_english,
    listing,
    unknown_words,
    with_sayable_words,
)
from asr.pipeline.vocabulary.new_words import with_words as with_words
from asr.pipeline.vocabulary.readings import with_parts, without_unsayable

StrPath = str | os.PathLike[str]
Grammar = StrPath | TextIO
Grammars = Grammar | list[Grammar] | list[Path] | list[str] | tuple[Grammar, ...]

OWN_SOURCE, NGRAM = "the model", "n-gram model"
_MOST_ADDED_WORDS, _STRANGE_WORDS = 1000, 4
_MOST_WORD_COPIES = 20_000  # well inside the search graph's limit
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Language:
    """An automaton, where it came from for messages, what kind it is, and a word list's entries.

    `code` is that of the language in which it is spoken, if that was named.
    """

    automaton: Automaton
    source: str
    kind: str
    entries: tuple[tuple[str, ...], ...] = ()
    code: str | None = None


def read_language(
    words: Sequence[str] | StrPath | None,
    grammar: Grammars | None,
    lm: StrPath | None,
    *,
    code: str | None = None,
    stock: bool = False,
    names: Names | None = None,
    usual: str | None = None,
) -> Language | None:
    """Read whichever of the word list, grammar and n-gram model was given.

    If `words` is one string, it holds all the entries or names a file of them. `code` overrides a
    grammar's own locale. The rest are for templates, as in `read_together`.
    """
    if sum(choice is not None for choice in (words, grammar, lm)) > 1:
        raise AsrError("give only one of words, grammar and lm")
    code = None if code is None else checked_code(code)
    listed = grammar if isinstance(grammar, list | tuple) else [] if grammar is None else [grammar]
    sources = [Source(*_path_and_text(each)) for each in listed]
    if grammar is not None and not sources:
        raise AsrError("grammar is an empty list")
    kinds = {each.has_templates for each in sources}
    if len(kinds) > 1:
        raise AsrError("grammars that are joined must all be JSGF, or all be YAML")
    if stock or names is not None:
        if words is not None or lm is not None or False in kinds:
            raise AsrError(
                "Home Assistant's names and sentences are templates: give a YAML grammar, or none"
            )
        sources = sources or [Source(Path("the stock sentences"), "lists:")]
    if words is not None:
        given = entries_in(words) if isinstance(words, str | os.PathLike) else words
        entries = without_needless_marks(given)
        phrases = tuple(map(tokenize_entry, entries))
        return Language(one_of(entries), "the word list", "word list", phrases, code)
    if lm is not None:
        return Language(read_arpa(Path(lm)).automaton(), str(lm), NGRAM, code=code)
    if not sources:
        return None
    if sources[0].has_templates:
        automaton, own = read_together(sources, names, stock=stock, code=code, usual=usual)
    else:
        automaton, own = read_several(sources)
    return Language(automaton, str(sources[0].path), "grammar", code=code or own)


def _path_and_text(grammar: Grammar) -> tuple[Path, str | None]:
    if isinstance(grammar, str) and re.search(r"\n|<.+>\s*=", grammar):
        raise AsrError("grammar must be a path or an open file; give its text as io.StringIO(text)")
    if isinstance(grammar, str | os.PathLike):
        return Path(grammar), None
    name = getattr(grammar, "name", None)
    path = Path(name if isinstance(name, str) else "the grammar")
    try:
        text = grammar.read(MAX_TEXT_BYTES)
    except (OSError, ValueError) as error:
        raise AsrError(f"{path}: cannot be read ({error})") from None
    if not isinstance(text, str):
        raise AsrError(f"{path}: open the grammar as text, not as bytes")
    return path, text


def widened(language: Language, vocabulary: Vocabulary, lexicon: Lexicon) -> Language:
    """Return the model's own language, with the lexicon's new words added to it."""
    new = [key for key in lexicon if key not in vocabulary.pronunciations and " " not in key]
    if (wider := with_more_words(language, new, "the lexicon's")) is not language:
        with_words(vocabulary, new, lexicon, source="the lexicon")  # refuses what cannot be said
    return wider


def with_more_words(language: Language, new: Sequence[str], whose: str = "the") -> Language:
    """Each is one more choice of a word list or an n-gram model. A grammar has no place for it."""
    if not new:
        return language
    if language.kind == "grammar" or len(new) > _MOST_ADDED_WORDS:
        _log.warning("to hear %s new words, name them in a word list or a grammar", whose)
        return language
    automaton = language.automaton
    spoken = automaton.word != NO_WORD
    # In an n-gram model every history backs off to one node, which itself backs off no further.
    choices = np.bincount(automaton.source[spoken], minlength=len(automaton.final_log_prob))
    choices[automaton.source[~spoken]] = 0
    node = int(choices.argmax())
    target = node if language.kind.startswith(NGRAM) else int(automaton.final_log_prob.argmax())
    typical = float(np.median(automaton.log_prob[spoken & (automaton.source == node)]))
    arcs = arcs_of(automaton) + [Arc(node, target, word, typical) for word in new]
    finals = dict(enumerate(automaton.final_log_prob.tolist()))
    return replace(language, automaton=replace(from_arcs(arcs, finals), parts=automaton.parts))


def fit_language(
    language: Language, vocabulary: Vocabulary, lexicon: Lexicon
) -> tuple[Automaton, Vocabulary]:
    """The automaton, and a vocabulary that has all its words."""
    automaton, source = language.automaton, language.source
    vocabulary = replace(vocabulary, locale=language.code or vocabulary.locale)
    _warn_of_another_language(language, vocabulary, lexicon)
    if language.kind != NGRAM:
        automaton, vocabulary = _with_parts(automaton, vocabulary, lexicon, source)
        try:
            spoken(automaton)
        except AsrError as error:
            raise AsrError(f"{source}: {error}") from None
        if not vocabulary.whole_words:
            _warn_of_sound_alikes(replace(language, automaton=automaton), vocabulary)
        return automaton, vocabulary
    # An n-gram model is often made for a larger vocabulary than the model's.
    vocabulary = vocabulary.extended(lexicon, map(word_key, automaton.words))
    lost = unknown_words(vocabulary, automaton.words)
    if lost and _has_room(automaton, len(lost)) and is_english(vocabulary):
        vocabulary = with_sayable_words(vocabulary, automaton.words, lexicon, source=source)
        lost = unknown_words(vocabulary, lost)
    if lost:
        try:
            automaton = without_words(automaton, [word_key(word) for word in lost])
        except AsrError:
            raise AsrError(f"{source}: the model can say none of its sentences") from None
        _log.warning("%s: left out, for lack of a pronunciation: %s", source, listing(lost))
    return automaton, vocabulary


def _warn_of_another_language(language: Language, vocabulary: Vocabulary, lexicon: Lexicon) -> None:
    """Words that were added from takes, or that the lexicon has, may be of any language."""
    if language.source == OWN_SOURCE or not is_english(vocabulary):
        return
    shared, known = len(vocabulary.shared_phones), vocabulary.pronunciations
    keys = [
        key
        for key in map(word_key, written_words(language.automaton))
        if key.isalpha()
        and key not in lexicon
        and not (key in known and known[key][0][0] >= shared)
    ]
    if is_foreign(vocabulary.locale):
        cause = f"is in '{vocabulary.locale}'" if keys else None
    else:
        strange = len(keys) - len(cmudict_pronunciations(keys)) if keys else 0
        is_strange = language.code is None and strange >= max(_STRANGE_WORDS, 0.6 * len(keys))
        cause = "has few English words" if is_strange else None
    if cause:
        _log.warning(
            "%s: %s, but the model is English, and will often mishear it; make a model with asr "
            "record --grammar and asr train, or add its words with asr add",
            *(language.source, cause),
        )


def _with_parts(
    automaton: Automaton, vocabulary: Vocabulary, lexicon: Lexicon, source: str
) -> tuple[Automaton, Vocabulary]:
    """Expand numerals and ranges into their readings.

    Templates drop the sentences that the model cannot say, so one odd device name is no error.
    """
    try:
        return with_parts(automaton, vocabulary, lexicon, source=source)
    except AsrError:
        kept, lost = (
            without_unsayable(automaton, vocabulary, lexicon)
            if has_intents(automaton)
            else (None, [])
        )
        if kept is None:
            raise
    _log.warning("%s: left out, for lack of a pronunciation: %s", source, listing(lost))
    return with_parts(kept, vocabulary, lexicon, source=source)


def _has_room(automaton: Automaton, new_words: int) -> bool:
    """Whether an n-gram model stays a small one with all its words, unlike one for dictation."""
    if new_words > _MOST_ADDED_WORDS:
        return False
    # The search graph has a copy of a word for each node that it leads to.
    copies = np.unique(
        automaton.target.astype(np.int64) * (len(automaton.words) + 1) + automaton.word
    )
    return len(copies) <= _MOST_WORD_COPIES


def _warn_of_sound_alikes(language: Language, vocabulary: Vocabulary) -> None:
    if language.source == OWN_SOURCE:
        return
    lexicon = as_lexicon(vocabulary, map(word_key, spoken_words(language.automaton)))
    plain = [each for each in language.entries if all(word_key(w) in lexicon for w in each)]
    pairs = [
        f'"{first}" and "{second}" sound {"the same" if is_same else "nearly the same"}'
        for first, second, is_same in sound_alikes(plain, lexicon)
    ]
    if language.kind == "grammar":
        automata = [language.automaton]
        for each in automata:
            automata += {p.automaton for p in each.parts if p.kind == RULE}.difference(automata)
            if has_intents(language.automaton):
                pairs += namesakes_in(each, lexicon)
            else:
                rivals = homophones_in(each, lexicon).rivals
                pairs += [f'"{first}" and "{second}" sound the same' for first, second in rivals]
                pairs += [f'"{word}" has several tags' for word in with_several_tags(each)]
    if pairs := list(dict.fromkeys(pairs)):
        _log.warning("%s: %s; expect them to be confused", language.source, listing(pairs))
