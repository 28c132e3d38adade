"""asr adapt"""

from asr.cli import options as shared
from asr.cli.terminal import progress_bar, say


def adapt(
    data: shared.Data,
    output: shared.NewModel,
    model: shared.ModelFile = None,
    lexicon: shared.LexiconFile = None,
) -> None:
    """Make a personal model from a few transcribed recordings of one speaker."""
    from asr.blas import one_blas_thread
    from asr.cli.output import protect
    from asr.corpus.layouts import read_data
    from asr.model.file import save_model
    from asr.training.personal import personalise

    engine, utterances = shared.load_engine(model, lexicon=lexicon), read_data(data)
    protect([output], [data, model, lexicon, *(each.path for each in utterances)], is_model=True)
    with one_blas_thread, progress_bar() as progress:
        save_model(personalise(engine, utterances, progress), output)
    say(f"saved {output}")
