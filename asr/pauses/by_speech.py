"""Cuts a stream where the network hears no speech, so that a clock or a fan hides no pause.

It listens at fixed times by the stream's own clock, so the cuts do not depend on how the samples
arrive.
"""

import numpy as np

from asr.arrays import Floats
from asr.audio.resampling import resample
from asr.features.front_end import FrontEnd, find_speech
from asr.features.network import ANALYSIS, BANDS, STRIDE, Network
from asr.model.file import shipped_network
from asr.pauses.by_loudness import LONGEST_SECONDS, Endpointer, Piece

# All in the network's steps, of 20 ms.
_STEPS_A_SECOND = 50
_LIVE_HOP, _FILE_HOP = 5, 150
_REVISED, _CONTEXT = 20, 25  # the latest steps are judged again once more has been heard
_LEAST_WINDOW = 150  # in a shorter one, a swell of noise more often passes for speech
_SMOOTHING = 4
_LEAD = 15
_IDLE = 50
_LEAST_SPEECH, _SURE_SPEECH = 0.4, 0.75
_LEAST_CONTRAST = 16.0  # in power


def speech_probability(network: Network, samples: Floats, rate: int) -> Floats:
    """(steps,) the probability that someone is speaking."""
    margin = (ANALYSIS.window - STRIDE * ANALYSIS.step) // 2, ANALYSIS.window
    bands = BANDS.mel_energies(np.pad(resample(samples, rate, ANALYSIS.rate), margin, "reflect"))
    speech, level, _ = find_speech(bands)
    # The network takes its level from the speech. If there is none, noise must not stand in.
    power = bands.sum(axis=1)
    level = max(level, _LEAST_CONTRAST * float(np.sort(power)[len(power) // 5]))
    values = network.values(network.inputs(bands / np.float32(level), speech * (power > level / 4)))
    nearest, background = network.voices(values)
    return nearest + background


def holds_speech(probability: Floats) -> bool:
    return bool(_smoothed(probability).max() > _SURE_SPEECH)


def endpointer_for(
    front_end: FrontEnd, rate: int, *, pause_seconds: float, live: bool
) -> "Endpointer | SpeechEndpointer":
    """Loudness has to do for a model of whistles or claps, and for one of format 1."""
    if not front_end.speech_like:
        return Endpointer(rate, pause_seconds=pause_seconds)
    network, hop = front_end.network or shipped_network(), _LIVE_HOP if live else _FILE_HOP
    return SpeechEndpointer(network, rate, pause_seconds=pause_seconds, hop=hop)


class SpeechEndpointer:
    """Feed it samples; it returns each piece once `pause_seconds` without speech have followed.

    The pieces tile the stream, and none is longer than LONGEST_SECONDS.
    """

    def __init__(self, network: Network, rate: int, *, pause_seconds: float, hop: int) -> None:
        self._network, self._rate, self._hop = network, rate, hop
        self._step = rate // _STEPS_A_SECOND
        self._pause = max(round(pause_seconds * _STEPS_A_SECOND), 2)
        self._first = 0
        self._chunks: list[Floats] = []
        self._size = 0
        self._recent: Floats = np.zeros(0, np.float32)
        self._speech: Floats = np.zeros(0, np.float32)  # of each step since the last cut

    def feed(self, samples: Floats) -> list[Piece]:
        self._chunks.append(samples)
        self._size += len(samples)
        pieces = []
        while self._size >= (len(self._speech) + self._hop) * self._step:
            self._listen(self._hop)
            pieces += self._cuts()
        return pieces

    def pending(self) -> Piece:
        """What has come since the last cut."""
        idle = len(self._speech) > 0 and not holds_speech(self._speech)
        return Piece(self._first, self._samples(), idle)

    def finish(self) -> list[Piece]:
        """The remaining pieces, now that the stream is over."""
        if steps := self._size // self._step - len(self._speech):
            self._listen(steps)
        return [*self._cuts(), self.pending()]

    def _samples(self) -> Floats:
        if len(self._chunks) != 1:
            self._chunks = [np.concatenate([np.zeros(0, np.float32), *self._chunks])]
        return self._chunks[0]

    def _listen(self, steps: int) -> None:
        known = len(self._speech)
        fresh = self._samples()[known * self._step : (known + steps) * self._step]
        kept = max(_REVISED + _CONTEXT, _LEAST_WINDOW - steps)
        self._recent = np.append(self._recent[-kept * self._step :], fresh)
        heard = speech_probability(self._network, self._recent, self._rate)
        # A rate that is no multiple of 50 makes our steps a little shorter than the network's.
        count = len(self._recent) // self._step
        heard = heard[np.arange(count) * self._step * _STEPS_A_SECOND // self._rate]
        revised = min(_REVISED, known, count - steps)
        self._speech = np.append(self._speech[: known - revised], heard[-steps - revised :])

    def _cuts(self) -> list[Piece]:
        pieces = []
        while len(self._speech) and (cut := _first_cut(_smoothed(self._speech), self._pause)):
            samples, count = self._samples(), cut * self._step
            pieces.append(Piece(self._first, samples[:count], not holds_speech(self._speech[:cut])))
            self._chunks, self._speech = [samples[count:]], self._speech[cut:]
            self._first, self._size = self._first + count, self._size - count
        return pieces


def _smoothed(probability: Floats) -> Floats:
    sums = np.convolve(probability, np.ones(_SMOOTHING))
    return np.asarray(sums[_SMOOTHING // 2 :][: len(probability)] / _SMOOTHING)


def _first_cut(speech: Floats, pause: int) -> int:
    """The step at which to cut, or 0 if it is too early to say."""
    longest = LONGEST_SECONDS * _STEPS_A_SECOND
    # A stretch that may be speech counts, all of it, if some part surely is.
    stretch = np.cumsum(speech[:longest] <= _LEAST_SPEECH)
    is_sure = np.isin(stretch, stretch[speech[:longest] > _SURE_SPEECH])
    spoken = np.flatnonzero(is_sure & (speech[:longest] > _LEAST_SPEECH))
    if len(spoken) == 0:
        return len(speech) - _IDLE // 2 if len(speech) >= _IDLE else 0
    if spoken[0] > _IDLE // 2:
        return int(spoken[0]) - _LEAD
    quiet_after = np.diff(spoken, append=min(len(speech), longest)) - 1
    if (ends := spoken[quiet_after >= pause]).size:
        return int(ends[0]) + 1 + min(pause // 2, _LEAD)
    if len(speech) < longest:
        return 0
    return longest // 2 + int(speech[longest // 2 : longest].argmin())  # nobody paused
