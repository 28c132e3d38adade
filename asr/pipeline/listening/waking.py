"""A wake phrase, and then a command.

Only the spotter runs until it hears the phrase. The decoder then starts from just before it, so a
command that follows with no pause is whole, and the phrase itself is passed over as a noise.

A command is itself evidence that the phrase came before it. So a phrase that the spotter doubts
starts the decoder too, but in silence: it counts only if an accepted command follows.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np

from asr.language.text import word_key
from asr.pipeline.decoder import Decoder
from asr.pipeline.endpointing import Cut, Sound
from asr.pipeline.joining import SAME_VOICE_DB
from asr.pipeline.listening.tape import Tape
from asr.pipeline.results import Result, Word
from asr.pipeline.scoring import Scores
from asr.pipeline.segments import Segment
from asr.pipeline.spotting import Spotter
from asr.pipeline.streaming import results_of
from asr.pipeline.trace import Found
from confidence.priors import TIMES_AN_HOUR

WAIT_SECONDS = 5.0  # from the end of the phrase to the start of the command
_RUN_UP_SECONDS = 2.0  # in which the endpointer learns the background
_KEPT_SECONDS = 20.0
_TAIL_SECONDS = 0.05  # the spotter may end the phrase so much too early
# The likelihood ratio of a command within the wait: 1 after the phrase, against chance otherwise.
_COMMAND_EVIDENCE = 3600 / (TIMES_AN_HOUR * WAIT_SECONDS)


@dataclass
class _Awake:
    """A wake phrase that no command has followed yet, and how loud it was."""

    phrase: Word
    level: float = -np.inf


class Waking:
    """Listens to one stream, which may come as several sounds."""

    def __init__(self, spotter: Spotter) -> None:
        self._threshold, self._spotter = spotter.threshold, copy(spotter)
        self._spotter.threshold = _updated(spotter.threshold, 1 / _COMMAND_EVIDENCE)
        self._awake: _Awake | None = None

    def results(self, decoder: Decoder, sound: Sound) -> Iterator[Result]:
        """A partial result with no words as soon as it is woken, and then those of the command."""
        tape, heard_until = Tape(sound.blocks, round(_KEPT_SECONDS * sound.rate)), 0.0

        def command() -> Iterator[Result]:
            nonlocal heard_until
            for result in self._command(decoder, tape, sound):
                heard_until = result.words[-1].end if result.accepted else heard_until
                phrase = result.wake
                assert phrase is not None
                is_sure = phrase.confidence >= self._threshold
                if result.final and result.words:
                    # The words are evidence only if they really are a command.
                    evidence = 1 + (_COMMAND_EVIDENCE - 1) * result.confidence
                    phrase = replace(phrase, confidence=_updated(phrase.confidence, evidence))
                if is_sure or (result.accepted and phrase.confidence >= self._threshold):
                    yield replace(result, wake=phrase)

        if self._awake is not None:
            yield from command()
        for spotted in self._spotter.results(sound._replace(blocks=tape.play())):
            if (phrase := spotted.words[0]).start >= heard_until:
                self._awake = _Awake(phrase)
                if phrase.confidence >= self._threshold:
                    yield Result(
                        status="no_speech", final=False, wake=phrase, duration=spotted.duration
                    )
                yield from command()

    def _command(self, decoder: Decoder, tape: Tape, sound: Sound) -> Iterator[Result]:
        """Until one is accepted, or the time is up. The last result is final."""
        assert self._awake is not None
        phrase, is_final = self._awake.phrase, False
        first = max(round((phrase.start - _RUN_UP_SECONDS - sound.offset) * sound.rate), tape.first)
        again = Sound(tape.since(first), sound.rate, sound.offset + first / sound.rate, live=True)
        for result in results_of(_AfterWake(**vars(decoder), awake=self._awake), again):
            is_late = result.words and result.words[0].start > phrase.end + WAIT_SECONDS
            if not is_late and word_key(result.text) != word_key(phrase.word):
                is_final = result.final
                if result.final and result.accepted:
                    self._awake = None
                yield replace(result, wake=phrase)
                if self._awake is None:
                    return
        if (now := sound.offset + tape.end / sound.rate) > phrase.end + WAIT_SECONDS:
            self._awake, now = None, phrase.end + WAIT_SECONDS
        if not is_final:
            yield Result(status="no_speech", wake=phrase, duration=now)


def _updated(chance: float, likelihood_ratio: float) -> float:
    """Bayes' rule."""
    return chance * likelihood_ratio / (chance * likelihood_ratio + 1 - chance)


@dataclass(frozen=True)
class _AfterWake(Decoder):
    """Hears only the voice that said the phrase, from the phrase's end until the time is up."""

    awake: _Awake = field(kw_only=True)

    def cut(self, sound: Sound) -> Iterator[Cut]:
        phrase, deadline = self.awake.phrase, self.awake.phrase.end + WAIT_SECONDS
        for cut in super().cut(sound):
            piece, start = cut.piece, cut.end - cut.seconds
            if start < (phrase.start + phrase.end) / 2 < cut.end:
                self.awake.level = piece.level
            voice_ends = start + piece.spoken[1] / cut.rate if piece.spoken[1] else cut.end
            is_other = (
                voice_ends < phrase.end + 2 * _TAIL_SECONDS
                or piece.level < self.awake.level - SAME_VOICE_DB
            )
            if start > deadline or (is_other and cut.end > deadline):
                return
            yield replace(cut, piece=piece._replace(idle=True)) if is_other else cut

    def search(self, segment: Segment, scores: Scores) -> list[Found]:
        frames = round(
            (self.awake.phrase.end + _TAIL_SECONDS - segment.start) / segment.frame_seconds
        )
        return super().search(
            segment, scores.without(np.array([[0, frames]])) if frames > 0 else scores
        )
