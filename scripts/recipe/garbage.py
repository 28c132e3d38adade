"""Fits how well a grammar's <GARBAGE> scores, on held-out speakers.

If it scores too well, it swallows the words around it. If too badly, those words are stretched over
the speech that it should take. Each trial is a grammar of sentences whose middle or end is free.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from asr.acoustic.model import Model
from asr.apps.api.loading import engine_for
from asr.data.corpora.utterance import Utterance
from asr.language.automaton import GARBAGE
from asr.language.text import word_key
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.one_recording import decode_recording
from asr.pipeline.segments import Recording
from asr.pipeline.vocabulary.languages import read_language
from asr.runtime.parallel import in_jobs
from scripts.recipe.households import sayable
from scripts.recipe.speech import split
from scripts.recipe.work import Work, log

_GAPS = (7.0, 9.0, 11.0, 13.0, 16.0, 20.0)
_PATTERNS, _FIXED_WORDS, _MOST_TRIALS = 8, 4, 12


def with_garbage_gap(work: Work, model: Model) -> Model:
    """The gap under which most sentences are right and accepted, less those falsely accepted."""
    clips = [
        clip
        for corpus in ("sentences", "learners")
        for clip in sayable(model, split(work, corpus).unseen)
        if _FIXED_WORDS < len(clip.words or ()) < 16
    ]
    count = min(-(-len(clips) // (2 * _PATTERNS)), _MOST_TRIALS)
    trials = [clips[first::count] for first in range(count)]
    trials = [each[:: max(len(each) // (2 * _PATTERNS), 1)] for each in trials]

    def merit(model: Model) -> int:
        counts = list(in_jobs(work.executor, partial(_outcome, model), trials))
        right, false = (sum(each[column] for each in counts) for column in (0, 1))
        log.info("garbage gap %g: %d acted on, %d false", model.weights.garbage_gap, right, false)
        return right - false

    weights = (replace(model.weights, garbage_gap=gap) for gap in _GAPS)
    return max((replace(model, weights=each) for each in weights), key=merit)


def _outcome(model: Model, clips: Sequence[Utterance]) -> tuple[int, int]:
    """How many are acted on, and falsely accepted. The grammar has every other clip's sentence."""
    patterns = [_pattern(clip.words or (), number // 2) for number, clip in enumerate(clips)]
    language = read_language([" ".join(each) for each in patterns[::2]], None, None)
    engine, right, false = engine_for(model, language, None, None, None), 0, 0
    for clip, pattern in zip(clips, patterns, strict=True):
        result = decode_recording(engine, Recording.of(clip), DecodeOptions()).result
        is_right = word_key(result.text) == word_key(" ".join(w for w in pattern if w != GARBAGE))
        right += result.accepted and is_right
        false += result.accepted and not is_right
    return right, false


def _pattern(words: Sequence[str], number: int) -> list[str]:
    before = 2 + number % (_FIXED_WORDS - 1)
    return [*words[:before], GARBAGE, *words[len(words) - _FIXED_WORDS + before :]]
