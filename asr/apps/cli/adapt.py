"""asr adapt"""

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar, say


def adapt(
    data: shared.Data,
    output: shared.NewModel,
    model: shared.ModelFile = None,
    words: shared.Words = None,
    grammar: shared.Grammar = None,
    lm: shared.Lm = None,
    language: shared.Code = None,
    stock_sentences: shared.Stock = False,
    lexicon: shared.LexiconFile = None,
) -> None:
    """Fit a model and its confidence to one speaker, or to a channel, from transcribed recordings.

    It leaves out any that does not fit its transcript, and gives figures from before and after.
    """
    from asr.apps.cli.output import protect

    protect([output], is_model=True)
    recognizer = shared.load_recognizer(
        model, words, grammar, lm, lexicon, language=language, stock_sentences=stock_sentences
    )
    with progress_bar() as progress:
        recognizer.adapt(data, progress=progress).save(output)
    say(f"saved {output}")
