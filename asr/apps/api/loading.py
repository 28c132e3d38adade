"""From a model's file and a language to an engine."""

from dataclasses import replace

from asr.acoustic.model import Model
from asr.errors import AsrError
from asr.language.lexicons.lexicon import GivenLexicon, lexicon_from, name_of
from asr.language.numbers.foreign import checked_code
from asr.language.parts import spoken_words
from asr.language.text import word_key
from asr.pipeline.engine import Engine
from asr.pipeline.vocabulary.languages import OWN_SOURCE, Language, fit_language, widened
from asr.pipeline.vocabulary.new_words import warn_of_idle_lines


def engine_for(
    model: Model,
    language: Language | None,
    lexicon: GivenLexicon | None,
    oov_rate: float | None = None,
    threshold: float | None = None,
    code: str | None = None,
) -> Engine:
    """Whatever is None stays as the model has it."""
    if lexicon is not None and model.vocabulary.whole_words:
        raise AsrError(
            f"{name_of(lexicon)}: a whole-word model has no phones to make new words from"
        )
    if code is not None:
        model = replace(model, vocabulary=replace(model.vocabulary, locale=checked_code(code)))
    entries = {} if lexicon is None else lexicon_from(lexicon)
    own = Language(model.language, OWN_SOURCE, model.summary.language)
    chosen = language or widened(own, model.vocabulary, entries)
    automaton, vocabulary = fit_language(chosen, model.vocabulary, entries)
    if lexicon is not None:
        used = set(map(word_key, spoken_words(automaton))) if language else None
        warn_of_idle_lines(vocabulary, entries, name_of(lexicon), used)
    model = replace(
        model,
        language=automaton,
        vocabulary=vocabulary,
        summary=replace(model.summary, language=chosen.kind),
        oov_rate=model.oov_rate if oov_rate is None else float(oov_rate),
        threshold=model.threshold if threshold is None else float(threshold),
        spot_threshold=model.spot_threshold if threshold is None else None,
    )
    engine = Engine(model, entries)
    engine.graph()  # so that a language that is too large is refused now
    return engine
