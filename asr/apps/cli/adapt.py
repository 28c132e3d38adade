"""asr adapt"""

from asr.apps.cli import options as shared
from asr.apps.cli.terminal import progress_bar, say


def adapt(
    data: shared.Data,
    output: shared.NewModel,
    model: shared.ModelFile = None,
    lexicon: shared.LexiconFile = None,
) -> None:
    """Make a personal model from a few transcribed recordings of one speaker."""
    from asr.apps.cli.output import protect

    protect([output], is_model=True)
    with progress_bar() as progress:
        shared.load_recognizer(model, lexicon=lexicon).adapt(data, progress=progress).save(output)
    say(f"saved {output}")
