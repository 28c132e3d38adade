"""The design that Pinto and Ketabdar share: each digit in turn is taken out of the vocabulary."""

from collections.abc import Sequence

import numpy as np

from asr.language.text import word_key
from asr.pipeline.engine import Engine
from asr.runtime.arrays import Bools, Floats
from scripts.corpora import DIGITS, run, utterances, without


def digit_trials(engine: Engine, measures: Sequence[str]) -> tuple[dict[str, Floats], Bools]:
    """Measures of AN4's rightly heard words, and of the words heard in place of a removed digit."""
    test, names = utterances("an4", "test"), tuple(measures)
    full = run(engine, test, measures=names)
    right = [marked for marked in full.words if marked.right]
    words = [marked.word for marked in right]
    for digit in DIGITS:
        spoken = [marked for marked in right if word_key(marked.word.word) == digit]
        clips = list(dict.fromkeys(marked.outcome.utterance for marked in spoken))
        heard = run(without(engine, digit), clips, measures=names)
        results = {outcome.utterance: outcome.result for outcome in heard.outcomes}
        for true, _, outcome in spoken:
            words += [
                word
                for word in results[outcome.utterance].words
                if true.start <= (word.start + word.end) / 2 <= true.end
            ]
    scores = {name: np.array([word.measures[name] for word in words]) for name in names}
    scores["confidence"] = np.array([word.confidence for word in words])
    return scores, np.arange(len(words)) < len(right)
