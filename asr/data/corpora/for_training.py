"""Joins the DATA that training is given, and says what it holds."""

from collections.abc import Sequence
from dataclasses import replace

from asr.data.corpora.copies import mark_copies
from asr.data.corpora.corpus import Corpus
from asr.data.corpora.length import seconds_of
from asr.data.corpora.summary import say_contents
from asr.runtime.parallel import Executor, in_jobs
from asr.runtime.progress import Progress, counted

_HEADERS_A_JOB = 100


def joined(corpora: Sequence[Corpus]) -> Corpus:
    return Corpus(
        "; ".join(corpus.layout for corpus in corpora),
        [each for corpus in corpora for each in corpus.utterances],
        noises=[each for corpus in corpora for each in corpus.noises],
        negatives=[each for corpus in corpora for each in corpus.negatives],
    )


def take_stock(corpus: Corpus, executor: Executor, progress: Progress) -> Corpus:
    """Mark the copies, and report the recordings, speakers and words."""
    lengths = in_jobs(executor, seconds_of, corpus.utterances, size=_HEADERS_A_JOB)
    seconds = list(counted(lengths, len(corpus.utterances), "measuring recordings", progress))
    utterances = mark_copies(corpus.utterances, seconds, executor, progress)
    say_contents(utterances, sum(seconds))
    return replace(corpus, utterances=utterances)
