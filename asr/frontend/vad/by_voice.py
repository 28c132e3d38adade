"""Cuts a stream where the nearest voice stops, though a fainter one, a clock or a fan goes on.

The level decides where it can, which costs next to nothing: a brief sound between two quiet
stretches is a piece. Where sound goes on, the network is asked. It hears the audio relative to the
loudest moment nearby, and so tells the nearest voice from those behind it.

Decisions are taken at fixed times by the stream's own clock, so the cuts do not depend on how the
samples arrive. `rules.py` has the rules that they follow.
"""

from collections.abc import Callable, Iterator

import numpy as np

from asr.frontend.network import Network
from asr.frontend.stream import FeatureStream
from asr.frontend.vad.by_loudness import Piece
from asr.frontend.vad.levels import STEPS_A_SECOND, levels_of
from asr.frontend.vad.rules import (
    BRIEF,
    FOR_SINGLE_WORDS,
    RULES,
    WHILE_TALK_RUNS_ON,
    Activity,
    first_cut,
    run_before,
)
from asr.frontend.vad.voices import Voices, surely, voices_of
from asr.legacy.normalisation import features_since
from asr.runtime.arrays import Bools, Floats, Ints

# All in steps of 20 ms.
_HOP, _QUIET_HOP = 5, 25  # between decisions; in a quiet room, none can be due for a whole pause
_LIVE_INTERVAL, _FILE_INTERVAL = 15, 125  # the least time between two questions to the network
_REVISED = 20  # the latest steps are judged again once more has been heard
_FLOOR_STEPS, _REMEMBERED, _BESIDE = 150, 400, 35

_ABOVE_FLOOR_DB, _BELOW_PEAK_DB = 6.0, 35.0  # what is loud enough to be the voice
_NEW_PEAK_DB, _SAME_VOICE_DB, _ABOVE_TALK_DB = 3.0, 5.0, 1.0
_RUNNING_ON_DB = 12.0  # a sound runs on while it comes this near its peak between pauses
_BEHIND_DB = 6.0  # the network learnt that a voice this much fainter is in the background
_UNHEARD = Voices(np.zeros(0), np.zeros(0))


class VoiceEndpointer:
    """Feed it samples; it returns each piece once its voice has paused for `pause_seconds`.

    The pieces tile the stream, and none is longer than LONGEST_SECONDS. A fainter voice gets
    pieces of its own, before and after those of a nearer one. While `is_quiet`, nothing has sounded
    since the last cut, and an idle piece comes every half second.

    Args:
        network: Called only when it is needed, as it takes a moment to load.
        live: Whether someone is waiting. If not, the network is asked less often.
        any_sound: Whether a whistle counts as a voice too, if it is louder than the background.
        single_words: Whether the voice is expected to say one word at a time.
        shares_features: Whether pieces are to bring the network's features with them.
        longest_at: Given a level, for how many seconds a sound that loud may run on and still be
            a sentence. Past that it is talk, and the network is not asked about it.
    """

    def __init__(
        self,
        network: Callable[[], Network],
        rate: int,
        *,
        pause_seconds: float,
        live: bool = True,
        any_sound: bool = False,
        single_words: bool = False,
        shares_features: bool = False,
        longest_at: Callable[[float], float] = lambda level: np.inf,
    ) -> None:
        self._longest_at, self._is_in_talk = longest_at, False
        self._shares_features = shares_features
        self._stream: FeatureStream | None = None  # begins anew after sound that nobody asked about
        self._any_sound, self._single_words = any_sound, single_words
        self._network, self._rate, self._step = network, rate, rate // STEPS_A_SECOND
        self._interval = _LIVE_INTERVAL if live else _FILE_INTERVAL
        self._pause = max(round(pause_seconds * STEPS_A_SECOND), 2)
        self._first = self._size = 0
        self._chunks: list[Floats] = []
        self._recent: Floats = np.zeros(0)  # levels, from some seconds before the last cut
        self._floor, self.is_quiet = np.inf, False
        # For each step since the last cut: its level, and what the network has heard so far.
        self._levels: Floats = np.zeros(0)
        self._voices, self._peak, self._talk_level = _UNHEARD, -np.inf, -np.inf
        self._sure: tuple[Voices, Bools] = _UNHEARD, np.zeros(0, bool)

    def feed(self, samples: Floats) -> list[Piece]:
        return list(self.pieces_of(samples))

    def pieces_of(self, samples: Floats) -> Iterator[Piece]:
        """As `feed`, but what is learnt from one piece holds for the next."""
        self._chunks.append(samples)
        self._size += len(samples)
        while self._size >= (len(self._levels) + (hop := self._hop())) * self._step:
            self._measure(hop)
            yield from self._cuts()

    def pending(self) -> Piece:
        """What has come since the last cut."""
        return self._piece(self._samples())

    def with_features(self, piece: Piece) -> Piece:
        """A piece that begins at the last cut, with its features if those are shared."""
        if piece.idle or not self._shares_features or not len(piece.samples):
            return piece
        stream = self._stream_until(max(len(piece.samples), len(self._levels) * self._step))
        return piece._replace(
            features=stream.features(piece.first, piece.first + len(piece.samples))
        )

    def finish(self) -> list[Piece]:
        """The remaining pieces, now that the stream is over."""
        self._measure(self._size // self._step - len(self._levels))
        self._interval = 1
        return [*self._cuts(), self.with_features(self.pending())]

    def _hop(self) -> int:
        is_restful = self.is_quiet or self._is_in_talk
        return max(min(_QUIET_HOP, self._pause), _HOP) if is_restful else _HOP

    def _samples(self) -> Floats:
        if len(self._chunks) != 1:
            self._chunks = [np.concatenate([np.zeros(0, np.float32), *self._chunks])]
        return self._chunks[0]

    def _measure(self, steps: int) -> None:
        known = len(self._levels)
        fresh = levels_of(self._samples()[: (known + steps) * self._step], self._rate, known)
        self._levels = np.concatenate([self._levels, fresh])
        self._recent = np.concatenate([self._recent[-_REMEMBERED - known :], fresh])
        self._floor = float(self._recent[-_FLOOR_STEPS:].min(initial=np.inf)) + _ABOVE_FLOOR_DB

    def _cuts(self) -> Iterator[Piece]:
        while cut := self._next_cut():
            samples, count = self._samples(), cut * self._step
            piece = self.with_features(self._piece(samples[:count]))
            if self._stream is not None and len(self._voices.nearest) > cut:
                self._stream.forget_before(self._first + count)
            else:
                self._stream = None
            self._chunks = [samples[count:]]
            self._first, self._size = self._first + count, self._size - count
            self._levels = self._levels[cut:]
            # If the loudest moment has gone, another voice may now be the nearest.
            is_same = self._levels.max(initial=-np.inf) > self._peak - _NEW_PEAK_DB
            self._voices = Voices(*(each[cut:] for each in self._voices)) if is_same else _UNHEARD
            yield piece

    def _piece(self, samples: Floats) -> Piece:
        levels = self._levels[: len(samples) // self._step]
        if self.is_quiet:
            return Piece(self._first, samples, idle=len(levels) > 0, level=-np.inf)
        sounding, heard = levels > self._floor, self._voices.anyone[: len(levels)]
        if len(heard) and not self._any_sound:
            sounding[: len(heard)] &= surely(heard)
        if not sounding.any():
            return Piece(self._first, samples, idle=len(levels) > 0, level=-np.inf)
        level = float(levels[sounding].max())
        if self._is_talk(len(levels)):
            return Piece(self._first, samples, idle=True, level=level, is_talk=True)
        spoken = self._spoken(self._loud(level))[: len(levels)]
        first, last = np.flatnonzero(spoken if spoken.any() else sounding)[[0, -1]].tolist()
        span = first * self._step, (last + 1) * self._step
        behind = self._talk_level + _ABOVE_TALK_DB if len(heard) else -np.inf
        return Piece(self._first, samples, level=level, spoken=span, behind=behind)

    def _next_cut(self) -> int:
        """The step at which to cut, or 0 if it is too early to say."""
        peak = self._levels.max(initial=-np.inf)
        self.is_quiet = bool(peak <= self._floor)
        loud = self._loud(peak)
        cut = first_cut(RULES, now := self._activity(loud))
        self._is_in_talk = not self.is_quiet and self._is_talk(len(loud))
        if cut or self.is_quiet or self._is_in_talk:
            return cut or first_cut(WHILE_TALK_RUNS_ON * self._is_in_talk, now)
        if self._is_time_to_listen(loud, now.spoken):
            self._listen()
            cut = first_cut(RULES, now := self._activity(loud))
        return cut or first_cut(FOR_SINGLE_WORDS if self._single_words else (), now)

    def _is_talk(self, steps: int) -> bool:
        """Whether the first steps since the last cut are part of a sound that is no sentence."""
        level = float(self._levels[:steps].max())
        if (longest := self._longest_at(level)) == np.inf:
            return False
        levels = self._recent[: len(self._recent) - len(self._levels) + steps]
        loud = np.flatnonzero(levels > max(level - _RUNNING_ON_DB, self._floor))
        first, last = run_before(loud, self._pause)
        is_one_run = not ((loud < first) & (loud >= len(levels) - steps)).any()
        return is_one_run and last - first > longest * STEPS_A_SECOND

    def _activity(self, loud: Bools) -> Activity:
        spoken = (loud if self.is_quiet else self._spoken(loud)).nonzero()[0]
        return Activity(self._levels, spoken, self._voices.nearest, self._talk_level, self._pause)

    def _loud(self, peak: float) -> Bools:
        """(steps,) above the steady background, and loud enough to be a voice with this peak."""
        return np.asarray(self._levels > max(self._floor, peak - _BELOW_PEAK_DB))

    def _spoken(self, loud: Bools) -> Bools:
        """The loud steps, but for those in which the network has heard that the voice is silent.

        The network may take a soft word for another voice. So any speech counts that is louder
        than the background was before.
        """
        (nearest, anyone), heard = self._voices, len(self._voices.nearest)
        if not heard:
            return loud
        if self._sure[0] is not self._voices:  # they change far less often than this is asked
            stands_out = self._levels[:heard] > self._talk_level + _ABOVE_TALK_DB
            chance = np.where(stands_out, 1.0 if self._any_sound else anyone, nearest)
            self._sure = self._voices, surely(chance)
        spoken = loud.copy()
        spoken[:heard] &= self._sure[1]
        return spoken

    def _is_time_to_listen(self, loud: Bools, spoken: Ints) -> bool:
        """Not until the voice, as far as it is known, could have been silent for a whole pause."""
        steps, heard = len(loud), len(self._voices.nearest)
        if steps <= BRIEF or steps < heard + self._interval:
            return False
        if not len(places := loud.nonzero()[0]) or places[-1] < max(heard, places[0] + BRIEF):
            return False
        known = spoken[spoken < heard]
        last = int(known[-1]) + 1 if len(known) else heard
        return steps >= last + self._pause

    def _listen(self) -> None:
        """Hear the latest steps; or all of them, if the voice has grown louder."""
        loudest, heard = int(self._levels.argmax()), len(self._voices.nearest)
        kept = max(heard - _REVISED, 0)
        if not heard or self._levels[loudest] > self._peak + _NEW_PEAK_DB:
            kept, self._peak = 0, float(self._levels[loudest])
            self._talk_level = _level_before(self._recent, len(self._levels), self._peak)
        pairs = zip(self._voices, self._voices_since(kept, loudest), strict=True)
        self._voices = Voices(*(np.append(old[:kept], new) for old, new in pairs))

    def _voices_since(self, step: int, loudest: int) -> Voices:
        network, size = self._network(), len(self._levels) * self._step
        if network.lookahead is None:
            samples = self._samples()[:size]
            features = features_since(network, samples, self._rate, since=step, loudest=loudest)
            return voices_of(network, features, np.ones(len(features), bool))
        stream, last = self._stream_until(size), self._first + size - 1
        levels = stream.levels(self._first, last)
        features = stream.features(self._first + step * self._step, last)
        return voices_of(network, features, levels[step:] > levels[loudest] - _BEHIND_DB)

    def _stream_until(self, size: int) -> FeatureStream:
        """Having heard so many samples since the last cut."""
        self._stream = self._stream or FeatureStream(self._network(), self._rate, self._first)
        self._stream.hear(self._samples()[:size], self._first)
        return self._stream


def _level_before(levels: Floats, pending: int, peak: float) -> float:
    """How loud the background was before a voice that reaches `peak` in the last `pending` steps.

    Whatever came near that peak before may be the same voice, and is left out.
    """
    is_near = levels > peak - _SAME_VOICE_DB
    is_beside = np.convolve(is_near, np.ones(2 * _BESIDE + 1))[_BESIDE:-_BESIDE] > 0
    onset = len(levels) - pending + int(is_near[-pending:].argmax())
    return float(levels[:onset][~is_beside[:onset]].max(initial=-np.inf))
