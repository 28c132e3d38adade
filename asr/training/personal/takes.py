"""A user's transcribed recordings, read and aligned."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.frontend.front_end import FrontEnd
from asr.language.automaton import Automaton, sequence_of
from asr.language.parts import spoken
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording, Segment
from asr.pipeline.vocabulary.readings import with_parts
from asr.runtime.arrays import Floats
from asr.runtime.progress import Progress, counted

_log = logging.getLogger(__name__)


class Take(NamedTuple):
    """A recording, with its features."""

    utterance: Utterance
    segments: Sequence[Segment]
    vectors: Floats

    @property
    def words(self) -> tuple[str, ...]:
        return self.utterance.words or ()

    @property
    def name(self) -> str:
        start = self.utterance.start
        return f"{self.utterance.path}" + ("" if start is None else f" at {start:g} s")

    @property
    def recording(self) -> Recording:
        return replace(Recording.of(self.utterance), kept=self.segments)


def read_takes(
    front_end: FrontEnd, utterances: Sequence[Utterance], progress: Progress
) -> list[Take]:
    """Any that cannot be read is named, and left out."""
    takes = []
    for utterance in counted(utterances, len(utterances), "reading recordings", progress):
        try:
            segments = list(Recording.of(utterance).segments(front_end))
        except AsrError as error:
            _log.warning("skipped %s", error)
            continue
        if all(segment.steady for segment in segments):
            if utterance.words:
                _log.warning("skipped %s: silent or too short", utterance.path)
            continue
        takes.append(Take(utterance, segments, np.concatenate([s.vectors for s in segments])))
    return takes


def knowing(engine: Engine, words: Sequence[str]) -> Engine:
    """With a way to say each of these words and numerals."""
    model, listed = engine.model, sequence_of(list(dict.fromkeys(words)))
    _, vocabulary = with_parts(listed, model.vocabulary, engine.lexicon, source="the transcripts")
    return Engine(replace(model, vocabulary=vocabulary), engine.lexicon)


def as_said(engine: Engine, words: Sequence[str]) -> Automaton:
    """Every reading of a transcript, whose words the engine must be `knowing`."""
    vocabulary = engine.model.vocabulary
    return spoken(with_parts(sequence_of(words), vocabulary, engine.lexicon, source=None)[0])
