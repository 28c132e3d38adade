"""From measures to the probability that each decoded word, and each sentence, is right."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Protocol, Self

import numpy as np

from confidence import ketabdar
from confidence.arrays import Bools, Floats, Ints
from confidence.frame_measures import REACH_FRAMES
from confidence.logistic import Logistic
from confidence.measurements import Measurements
from confidence.overheard import UnexplainedSpeech
from confidence.priors import USUAL_OOV_RATE, Odds, overheard_rate
from confidence.sentence_model import SentenceModel

_LEAST_LISTED = 0.05  # a sentence below this is left out of the result
_SURE_WORD = 0.7
_LEAST_STRETCH_SECONDS, _LEAST_SPEECH_SECONDS = 0.15, 0.06
_FRAMES_A_MOMENT = 5
_SYLLABLE = np.arange(-16, 17)  # the frames around one, of which the loudest gives its level
_BLUR_FRAMES = 3  # a word's level reaches this far beyond it
_CLARITY_RANGE = -6.0, 3.0  # in log odds; a television can be as clear as anyone
_NO_SPEECH = UnexplainedSpeech()


class Sound(Protocol):
    """The piece of sound that was decoded."""

    @property
    def start(self) -> float:
        """When its first frame starts, in seconds."""

    @property
    def levels(self) -> Floats:
        """(frames,) in decibels."""

    @property
    def whole(self) -> bool:
        """Whether it is a whole recording, whose likeliest sentence is always listed."""


class Fitted(Protocol):
    """The three models: a `Fusion`, or an older format's."""

    @property
    def overheard(self) -> Logistic: ...

    @property
    def sentence(self) -> SentenceModel: ...

    def odds_of_each(
        self, pieces: Sequence[Measurements], oov_rates: Sequence[float]
    ) -> list[list[Odds]]: ...


@dataclass(frozen=True, eq=False)
class Judgement:
    """What the fusion makes of one piece's words.

    Attributes:
        error_odds, usual_error_odds: The odds against each word if it was said to us, at `oov_rate`
            and at the usual rate. The latter decide what is listed, so a rate changes no words.
        around: The unexplained speech in the pieces before and after this one.
    """

    fusion: Fitted
    measurements: Measurements
    sound: Sound
    oov_rate: float
    error_odds: Odds
    usual_error_odds: Odds
    around: UnexplainedSpeech = _NO_SPEECH

    @classmethod
    def of_each(
        cls,
        fusion: Fitted,
        pieces: Sequence[Measurements],
        sounds: Sequence[Sound],
        oov_rate: float,
    ) -> list[Self]:
        """For pieces that share a model. None of them affects another's judgement."""
        odds = fusion.odds_of_each(pieces, (oov_rate, USUAL_OOV_RATE))
        return [
            cls(fusion, measurements, sound, oov_rate, error_odds, as_usual)
            for measurements, sound, (error_odds, as_usual) in zip(
                pieces, sounds, odds, strict=True
            )
        ]

    def among(self, speech: UnexplainedSpeech) -> "Judgement":
        return replace(self, around=speech)

    @cached_property
    def odds(self) -> Odds:
        """The odds of each way of being wrong, multiplied by its prior."""
        return self._with_overheard(
            self.error_odds, self._overheard * overheard_rate(self.oov_rate)
        )

    @cached_property
    def confidences(self) -> Floats:
        """(words,) the probability that each is right."""
        return self.odds.confidence

    @property
    def confidence(self) -> float:
        """The probability that the listed sentences are right, and that no word is missing."""
        return self.nothing_lost() * prod(
            self.all_right(each) * self.nothing_missing(each) for each in self.listed
        )

    def all_right(self, words: slice) -> float:
        """The probability that some words of one sentence are all right."""
        right = self.fusion.sentence.all_right(self.error_odds.of(words).confidence)
        return self._if_addressed(right, float(self.odds.overheard[words.start]))

    def nothing_missing(self, sentence: slice) -> float:
        """A factor on `all_right`, for a word that the word graph has and the sentence lacks."""
        if not (model := self.fusion.sentence).missing_power:
            return 1.0
        return model.nothing_missing(self.measurements.missing_word(sentence))

    def nothing_lost(self) -> float:
        """Another, for other speech as loud as the listed sentences, but not beside them.

        It is either someone else's, which `overheard` counts, or words that the user lost.
        """
        if not self.listed or (own := 1 - overheard_rate(self.oov_rate)) == 0:
            return 1.0
        return float(self._nothing_lost_in(self._speech_apart_from(self.listed)) ** own)

    @cached_property
    def listed(self) -> list[slice]:
        """The sentences that are worth reporting."""
        if self._plausible or not self.sound.whole or not self._sentences:
            return self._plausible
        return [max(self._sentences, key=lambda each: self._as_usual[each].max())]

    @cached_property
    def unexpected(self) -> Bools | None:
        """(frames,) speech that no plausible sentence explains; None if there is none."""
        if self._stray is None and self._plausible == self._sentences:
            return None
        marked = np.zeros(len(self.measurements.alignment.states), bool)
        for sentence in self._sentences:
            marked[self._frames_of(sentence)] = sentence not in self._plausible
        return marked if self._stray is None else marked | (self._stray > 0)

    @property
    def holds_speech(self) -> bool:
        """Whether anyone spoke, be it no sentence of the language."""
        if self.listed or not self._has_ubm:
            return bool(self.listed)
        stray = self.measurements.stray_speech.sum() * self.measurements.evidence.frame_seconds
        return bool(max(stray, self.unexplained_speech.seconds.sum()) > _LEAST_SPEECH_SECONDS)

    @cached_property
    def unlisted_speech(self) -> UnexplainedSpeech:
        """What lies outside the listed sentences, and may hide a word of the user's."""
        return self._speech_with([each for each in self._sentences if each not in self.listed])

    @cached_property
    def unexplained_speech(self) -> UnexplainedSpeech:
        """The unexplained speech in this piece, for judging the pieces around it.

        A decoded word counts by its probability of being an unknown word.
        """
        return self._speech_with(self._sentences)

    def times_of(self, sentence: slice) -> tuple[float, float]:
        frames, step = self._frames_of(sentence), self.measurements.evidence.frame_seconds
        return self.sound.start + frames.start * step, self.sound.start + frames.stop * step

    def level_of(self, sentence: slice) -> float:
        return float(self.sound.levels[self._frames_of(sentence)].max())

    def addressing(self, sentence: slice) -> dict[str, float] | None:
        """The inputs that tell whether a sentence was said to us; None if nobody else spoke."""
        if len((speech := self._speech_apart_from([sentence]).plus(self.around)).times) == 0:
            return None
        start, end = self.times_of(sentence)
        against = np.sum(self.usual_error_odds.of(sentence), axis=0)
        clarity = np.clip(-np.log(against), *_CLARITY_RANGE)
        return speech.around(start, end, self.level_of(sentence)) | {
            "clarity": float(np.average(clarity, weights=self.measurements["frames"][sentence])),
            "length": float(np.log(end - start)),
            "words": float(np.log(len(clarity))),
        }

    def _if_addressed(self, right: float, overheard: float) -> float:
        return right / (1 + overheard)

    def _with_overheard(self, error_odds: Odds, overheard: Floats) -> Odds:
        """Only a word that is right in every other way is called overheard."""
        return Odds._make([*(each * (1 + overheard) for each in error_odds[:-1]), overheard])

    def _nothing_lost_in(self, speech: UnexplainedSpeech) -> float:
        level = min(map(self.level_of, self.listed))
        return self.fusion.sentence.nothing_lost(speech.seconds_as_loud_as(level))

    def _speech_apart_from(self, sentences: Sequence[slice]) -> UnexplainedSpeech:
        """Without the stray speech next to them, which the word model has counted."""
        spans = map(self._frames_of, sentences)
        beside = [slice(max(s.start - REACH_FRAMES, 0), s.stop + REACH_FRAMES) for s in spans]
        return self._speech_with([s for s in self._sentences if s not in sentences], but=beside)

    @cached_property
    def _as_usual(self) -> Floats:
        return self._with_overheard(self.usual_error_odds, self._overheard).confidence

    @cached_property
    def _plausible(self) -> list[slice]:
        if not self._has_ubm:
            return self._sentences
        return list(filter(self._is_plausible, self._sentences))

    def _is_plausible(self, sentence: slice) -> bool:
        """Whether a sentence is likely enough to be listed.

        A free string of words is judged by its best word. A sentence of a grammar is judged as a
        whole, but is also listed if only a part of it is in doubt.
        """
        confidences = self._as_usual[sentence]
        if self.measurements["set_length"][sentence.start] == 1:
            return bool(confidences.max() >= _LEAST_LISTED)
        whole = self.fusion.sentence.all_right(confidences)
        return whole >= _LEAST_LISTED or self._is_nearly_right(confidences >= _SURE_WORD)

    def _is_nearly_right(self, sure: Bools) -> bool:
        """Noise and talk yield a sure word or two by chance, and must not sink a real command."""
        return bool(sure.any() and (~sure).sum() <= max(len(sure) // 3, 1))

    @cached_property
    def _overheard(self) -> Floats:
        """(words,) the odds that each one's sentence was overheard, at the usual rate."""
        odds = np.zeros(len(self.error_odds.confused))
        for sentence in self._sentences:
            if (inputs := self.addressing(sentence)) is not None:
                odds[sentence] = np.exp(-self.fusion.overheard.log_odds(inputs))
        return odds

    @cached_property
    def _stray(self) -> Floats | None:
        """(frames,) the probability of any voice outside the words, in stretches of some length."""
        if not self._has_ubm:
            return None
        stray, step = self.measurements.stray_voices, self.measurements.evidence.frame_seconds
        if stray.sum() * step <= _LEAST_STRETCH_SECONDS / 2:
            return None
        kept = np.zeros(len(stray))
        for start, end in ketabdar.unexpected_stretches(ketabdar.smooth(stray), threshold=0.5):
            if (end - start) * step >= _LEAST_STRETCH_SECONDS:
                kept[start:end] = np.maximum(stray[start:end], 1e-3)
        return kept if kept.any() else None

    def _speech_with(
        self, sentences: Sequence[slice], *, but: Sequence[slice] = ()
    ) -> UnexplainedSpeech:
        """The speech outside all words, `but` for some frames; and these sentences' doubts."""
        if not self._has_ubm or (self._stray is None and not sentences):
            return _NO_SPEECH
        alignment, odds = self.measurements.alignment, self.usual_error_odds
        shares = np.zeros(len(alignment.states)) if self._stray is None else self._stray.copy()
        for span in but:
            shares[span] = 0
        doubts = odds.unknown * odds.confidence
        for sentence in sentences:
            for (start, end), doubt in zip(
                alignment.word_spans[sentence], doubts[sentence], strict=True
            ):
                shares[start:end] = doubt
        frames = _FRAMES_A_MOMENT * np.flatnonzero(shares[::_FRAMES_A_MOMENT] > _LEAST_LISTED)
        step = self.measurements.evidence.frame_seconds
        seconds = shares[frames] * _FRAMES_A_MOMENT * step
        return UnexplainedSpeech(
            self.sound.start + frames * step, self._syllable_levels(frames), seconds
        )

    def _syllable_levels(self, frames: Ints) -> Floats:
        """The loudest level near each frame, so that a voice's soft sounds share its level.

        None borrows the level of a sentence beside it, which may be a nearer voice's.
        """
        if len(frames) == 0:
            return np.zeros(0)
        levels = self.sound.levels
        owners, is_blurred = np.zeros(len(levels), int), np.zeros(len(levels), bool)
        for number, span in enumerate(map(self._frames_of, self._sentences), start=1):
            owners[span] = number
            is_blurred[max(span.start - _BLUR_FRAMES, 0) : span.stop + _BLUR_FRAMES] = True
        near = (frames[:, None] + _SYLLABLE).clip(0, len(levels) - 1)
        is_own = (owners[near] == owners[frames, None]) & ((owners > 0) | ~is_blurred)[near]
        return np.asarray(np.where(is_own, levels[near], -np.inf).max(axis=1))

    def _frames_of(self, sentence: slice) -> slice:
        spans = self.measurements.alignment.word_spans
        return slice(int(spans[sentence.start, 0]), int(spans[sentence.stop - 1, 1]))

    @cached_property
    def _sentences(self) -> list[slice]:
        return self.measurements.evidence.sentences

    @property
    def _has_ubm(self) -> bool:
        return self.measurements.evidence.ubm_log_likelihoods is not None
