"""asr add"""

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar, say


def add(
    data: shared.Data,
    output: shared.NewModel,
    model: shared.ModelFile = None,
    lexicon: shared.LexiconFile = None,
    language: shared.Code = None,
) -> None:
    """Learn the words of DATA that the model lacks or only guesses, from about three takes each.

    They then serve in --words and in grammars, beside the others.
    """
    from asr.apps.cli.output import protect

    protect([output], is_model=True)
    with progress_bar() as progress:
        shared.load_recognizer(model, lexicon=lexicon, language=language).add(
            data, progress=progress
        ).save(output)
    say(f"saved {output}")
