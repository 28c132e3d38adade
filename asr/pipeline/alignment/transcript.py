"""From a transcript to tokens that the model can say."""

from dataclasses import replace
from itertools import pairwise

from asr.acoustic.gmm_hmm import Pronunciations
from asr.errors import AsrError
from asr.language.numbers.foreign import is_foreign
from asr.language.numbers.numerals import Phrase, Readings, needs_reading, readings_in_a_text
from asr.language.scripts.script import Script, Transcript, script_of
from asr.language.text import word_key
from asr.pipeline.alignment.passage import Entry
from asr.pipeline.engine import Engine
from asr.pipeline.vocabulary.readings import readings_in, with_readings

_LEFT_OUT = (Phrase(0, 1, ()),)


def script_for(engine: Engine, transcript: Transcript) -> Script:
    known = engine.model.vocabulary.pronunciations, engine.lexicon
    return script_of(transcript, lambda word: any(word_key(word) in each for each in known))


def entries_of(
    engine: Engine, transcript: Transcript, name: str
) -> tuple[Engine, Script, list[Entry]]:
    """An engine that knows the words, the script, and an entry for each of its tokens."""
    model, lexicon = engine.model, engine.lexicon
    vocabulary, script = model.vocabulary, script_for(engine, transcript)
    tokens = script.tokens
    ways: dict[str, Readings] = {}
    for word, following in pairwise([*(token.word for token in tokens), ""]):
        if is_foreign(vocabulary.locale):  # English abbreviations do not hold there
            ways[word] = readings_in(vocabulary.locale, word) if needs_reading(word) else ()
        else:
            ways[word] = ways.get(word) or readings_in_a_text(word, following[:1])
    required = dict.fromkeys(token.word for token in tokens if not token.is_optional)
    vocabulary, readings = with_readings(
        vocabulary, {word: ways[word] for word in required}, lexicon, source=name
    )
    for word in (word for word in ways if word not in required):
        try:
            vocabulary, more = with_readings(vocabulary, {word: ways[word]}, lexicon, source=None)
        except AsrError:  # a speaker's name need not be sayable
            more = {word: _LEFT_OUT}
        readings |= more
    said_as = {word: readings.get(word, (Phrase(0, 1, (word,)),)) for word in ways}
    phones = {word: _likeliest(own, vocabulary.pronunciations) for word, own in said_as.items()}
    entries = [Entry(word, said_as[word], phones[word], optional) for word, _, optional in tokens]
    return Engine(replace(model, vocabulary=vocabulary)), script, entries


def _likeliest(readings: Readings, pronunciations: Pronunciations) -> tuple[int, ...]:
    """The phones of the reading in the fewest phrases, which is the likeliest."""
    ways: dict[int, tuple[int, tuple[int, ...]]] = {0: (0, ())}
    for source, target, words in sorted(readings, key=lambda phrase: phrase.source):
        count, before = ways[source]
        if target not in ways or count + 1 < ways[target][0]:
            phones = (phone for word in words for phone in pronunciations[word_key(word)][0])
            ways[target] = count + 1, (*before, *phones)
    return ways[max(ways)][1]
