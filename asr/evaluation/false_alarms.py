"""Keywords missed, against false alarms an hour."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from asr.acoustic.model import LOWEST_SPOTTING_THRESHOLD, Model
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.evaluation.conditions import Condition, recordings_under
from asr.evaluation.run import evaluate
from asr.evaluation.threshold import CERTAINTY
from asr.language.parts import spoken_words
from asr.language.text import word_key
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.pipeline.many_recordings import spot_all
from asr.pipeline.results import Result
from asr.pipeline.spotting import Spotter
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from asr.runtime.progress import Progress, counted, no_progress

_RATES = (0.1, 1.0, 10.0)


class AlarmThreshold(NamedTuple):
    """A threshold, the false alarms that it lets through, and what they promise.

    Attributes:
        bound: The most false alarms an hour that are likely in the long run.
        hours_needed: The least talk that could promise the rate that was asked for.
    """

    value: float
    alarms: int
    bound: float
    hours_needed: float


@dataclass(frozen=True)
class Spotting:
    """For each keyword, the confidence of each time it was said (0 if missed) and of each alarm."""

    said: dict[str, Floats]
    false: dict[str, Floats]
    hours: float
    failures: list[str]

    def missed(self, threshold: float) -> float | None:
        said = np.concatenate(list(self.said.values()))
        return float(np.mean(said < threshold)) if len(said) else None

    def missed_at(self, alarms_an_hour: float) -> float | None:
        """The mean over keywords, each at the lowest threshold that keeps to this rate."""
        allowed = int(alarms_an_hour * self.hours)
        shares = [
            np.mean(said < _just_above(self.false[name], allowed))
            for name, said in self.said.items()
            if len(said)
        ]
        return float(np.mean(shares)) if shares else None

    def summary(self, threshold: float) -> dict[str, Any]:
        alarms = sum(int((each >= threshold).sum()) for each in self.false.values())
        return {
            "hours": self.hours,
            "keywords_said": sum(map(len, self.said.values())),
            "threshold": threshold,
            "missed": self.missed(threshold),
            "false_alarms": alarms,
            "false_alarms_per_hour": alarms / self.hours,
            "curve": [
                {"false_alarms_per_hour": rate, "missed": self.missed_at(rate)}
                for rate in _RATES
                if rate * self.hours >= 1
            ],
        }


class OpenMicrophone(NamedTuple):
    """A threshold for each way of listening, and how spotting fared."""

    spotting: AlarmThreshold
    decoding: AlarmThreshold
    measured: Spotting


def thresholds_for_talk(
    engine: Engine,
    clips: Sequence[Utterance],
    talk: Sequence[Utterance],
    executor: Executor,
    progress: Progress,
    *,
    most: float,
) -> OpenMicrophone:
    """Thresholds for `most` false alarms an hour, of all the words together.

    That of decoding is never lowered, as it also guards against misheard commands.
    """
    model = engine.model
    measured = measure_spotting(model, clips, talk, executor, progress)
    heard = [
        e.result for e in evaluate(engine, [], talk, DecodeOptions(), executor, progress).outcomes
    ]
    choose = partial(alarm_threshold, hours=measured.hours, most_an_hour=most)
    false = np.concatenate(list(measured.false.values()))
    spotting = choose(false, lowest=LOWEST_SPOTTING_THRESHOLD)
    if measured.hours < spotting.hours_needed:
        spotting = choose(false, lowest=model.spotting_threshold)
    decoding = choose(
        false_alarms(spoken_words(model.language), talk, heard), lowest=model.threshold
    )
    return OpenMicrophone(spotting, decoding, measured)


def measure_spotting(
    model: Model,
    clips: Sequence[Utterance],
    talk: Sequence[Utterance],
    executor: Executor,
    progress: Progress = no_progress,
    *,
    condition: Condition | None = None,
) -> Spotting:
    """A keyword that the talk's transcript holds is no false alarm."""
    spotter = Spotter(replace(model, spot_threshold=0.0))
    names = [" ".join(keyword.words) for keyword in spotter.keywords]
    spotted = spot_all(spotter, recordings_under(condition, [*clips, *talk]), executor)
    results = list(counted(spotted, len(clips) + len(talk), "spotting", progress))
    said: dict[str, list[float]] = {name: [] for name in names}
    for clip, result in zip(clips, results, strict=False):
        for name in names:
            count = _times_said(name, clip)
            said[name] += [*_confidences(name, result), *[0.0] * count][:count]
    heard = results[len(clips) :]
    return Spotting(
        {name: np.array(each) for name, each in said.items()},
        {name: false_alarms([name], talk, heard) for name in names},
        hours_of(talk, heard),
        [result.error for result in results if result.error],
    )


def false_alarms(
    names: Iterable[str], talk: Sequence[Utterance], results: Sequence[Result]
) -> Floats:
    """The confidences of these words, but for the best few where the transcript has them."""
    wanted = set(names)
    return np.array(
        [
            confidence
            for clip, result in zip(talk, results, strict=True)
            for name in Counter(word.word for word in result.words if word.word in wanted)
            for confidence in _confidences(name, result)[_times_said(name, clip) :]
        ]
    )


def hours_of(talk: Sequence[Utterance], results: Sequence[Result]) -> float:
    pairs = zip(talk, results, strict=True)
    seconds = sum(max(result.duration - (clip.start or 0.0), 0.0) for clip, result in pairs)
    if seconds == 0:
        raise AsrError("none of the talk could be read, so false alarms cannot be counted")
    return seconds / 3600


def alarm_threshold(
    confidences: Floats, hours: float, *, most_an_hour: float, lowest: float
) -> AlarmThreshold:
    """The lowest threshold whose Poisson upper bound keeps to the rate; else above every alarm."""
    from scipy.special import gammaincinv

    bounds = gammaincinv(np.arange(len(confidences) + 1) + 1, CERTAINTY) / hours
    allowed = max(int((bounds <= most_an_hour).sum()) - 1, 0)
    value = min(max(_just_above(confidences, allowed), lowest), 1.0)
    alarms = int((confidences >= value).sum())
    return AlarmThreshold(value, alarms, float(bounds[alarms]), bounds[0] * hours / most_an_hour)


def _just_above(confidences: Floats, allowed: int) -> float:
    """The lowest positive threshold that no more than `allowed` of them reach."""
    ranked = np.append(np.sort(confidences)[::-1], 0.0)
    return float(np.nextafter(ranked[min(allowed, len(confidences))], 2))


def _confidences(name: str, result: Result) -> list[float]:
    return sorted((word.confidence for word in result.words if word.word == name), reverse=True)


def _times_said(name: str, clip: Utterance) -> int:
    keys, words = list(map(word_key, name.split())), list(map(word_key, clip.words or ()))
    return sum(words[at : at + len(keys)] == keys for at in range(len(words)))
