from dataclasses import replace

import pytest

from asr.data.corpora.layouts import read_data
from asr.language.lexicons.lexicon import read_lexicon
from asr.runtime.parallel import Executor
from asr.runtime.progress import no_progress
from asr.training.data.training_set import prepare
from asr.training.gmm.stages import Trainer
from asr.training.options import TrainingOptions

OPTIONS = TrainingOptions(augmented_copies=0, frames_per_tied_state=60, frames_per_gaussian=30)


@pytest.fixture(scope="session")
def training_set(sentence_corpus, lexicon_file):
    return prepare(
        read_data(sentence_corpus),
        lexicon=read_lexicon(lexicon_file),
        language=None,
        noises=[],
        options=OPTIONS,
        preset="default",
        seed=0,
        executor=Executor(),
        progress=no_progress,
    )


@pytest.fixture(scope="session")
def make_trainer(training_set):
    """A trainer of the synthetic digits, whose objectives are appended to `log`."""

    def make(log=None, **changes):
        log = [] if log is None else log
        options = replace(OPTIONS, **changes)
        batches, vocabulary = training_set.batches, training_set.vocabulary
        return Trainer(
            batches, vocabulary, options, Executor(), 0, lambda value, _: log.append(value)
        )

    return make


@pytest.fixture(scope="session")
def monophones(make_trainer):
    return make_trainer().monophones()


@pytest.fixture(scope="session")
def triphones(make_trainer, monophones):
    return make_trainer().tied_and_transformed(monophones)
