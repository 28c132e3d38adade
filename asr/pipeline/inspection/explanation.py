"""Why each decoded word has the confidence that it has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from asr.acoustic.model import Model
from asr.pipeline.evidence import Decoding
from asr.pipeline.inspection.rivals import Rival, rivals_in
from asr.pipeline.inspection.trellis import state_name
from asr.pipeline.results import Word
from asr.pipeline.trace import Verdict
from asr.runtime.arrays import Floats
from confidence import pinto
from confidence.measurements import Measurements, inputs_of
from confidence.measures import SCALES

# Contributions count from an input of 0, which for these would be a word that is not there.
_ORDINARY = {"completeness": 1.0, "frames": 30.0, "phones": 3.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class StateFit:
    """One stay in a state, beside that state's training frames.

    Attributes:
        log_likelihoods: (frames,) of the stay.
        grid, cumulative: (points,) log likelihoods, and the share of training frames below each.
        confidence: The geometric mean of that share over the stay's frames.
    """

    label: str
    log_likelihoods: Floats
    grid: Floats
    cumulative: Floats
    confidence: float


@dataclass(frozen=True, eq=False, kw_only=True)
class DurationFit:
    """How many frames a phone lasted, beside the `histogram` of each length in training.

    `confidence` is the chance of a length at least this far from the mean.
    """

    phone: str
    frames: int
    histogram: Floats
    confidence: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Explanation:
    """One word's confidence, which is 1 / (1 + the sum of `odds_against`).

    Attributes:
        odds_against: For each way of being wrong: "confused" with another known word, an
            "unknown" word, "noise", or "overheard" in other talk.
        contributions: For each way, what each measure adds to the log odds of being right.
            It is the measure's value, times the slope of those log odds at this word.
            Length and completeness count from those of a whole word of 30 frames.
        baselines: For each way, the rest of those log odds: a constant, and the prior.
        rivals: What else the language allows in its place, the nearest first.
        searched: When the search had it start and end, before its times were made more exact.
    """

    odds_against: Mapping[str, float]
    contributions: Mapping[str, Mapping[str, float]]
    baselines: Mapping[str, float]
    states: tuple[StateFit, ...]
    durations: tuple[DurationFit, ...]
    rivals: tuple[Rival, ...]
    searched: tuple[float, float]


def explain(verdict: Verdict, model: Model, reported: Iterator[Word]) -> tuple[Explanation, ...]:
    """One for each word that the verdict lists, which it takes from those `reported`."""
    if (judgement := verdict.judgement) is None or not judgement.listed:
        return ()
    measurements, odds = verdict.measurements, judgement.odds._asdict()
    fusion, alignment = model.plain.fusion, measurements.alignment
    inputs = inputs_of(measurements, fusion.names)
    from_ordinary = {
        name: values - SCALES[name](np.array(_ORDINARY[name])) if name in _ORDINARY else values
        for name, values in inputs.items()
    }
    states = _state_fits(measurements, model.vocabulary.phones)
    durations = _duration_fits(measurements, model.vocabulary.phones)
    explanations = []
    for span, words, rivals in _tokens(verdict.found.decoding, judgement.listed):
        # A numeral of several words is explained by its weakest, at the odds of the whole.
        word = words.start + int(judgement.confidences[words].argmin())
        against = {way: float(values[word]) for way, values in odds.items()}
        against = (
            _scaled(against, judgement.all_right(words))
            if words.stop > words.start + 1
            else against
        )
        against = _as_reported(against, next(reported).confidence, model)
        terms = {
            way: {
                name: w * float(from_ordinary[name][word]) if w else 0.0 for name, w in own.items()
            }
            for way, own in fusion.gradients(inputs, word).items()
        }
        around, weights = judgement.addressing(span) or {}, fusion.overheard.weights
        terms["overheard"] = {name: weights[name] * around.get(name, 0.0) for name in weights}
        with np.errstate(divide="ignore"):  # with no unknown words expected, their odds are 0
            rest = {way: float(-np.log(against[way]) - sum(terms[way].values())) for way in odds}
        explanations.append(
            Explanation(
                odds_against=against,
                contributions=terms,
                baselines=rest,
                states=tuple(states[slice(*measurements.word_stays[words].ravel()[[0, -1]])]),
                durations=tuple(durations[slice(*alignment.word_phones[words].ravel()[[0, -1]])]),
                rivals=rivals,
                searched=judgement.times_of(words),
            )
        )
    return tuple(explanations)


def _tokens(
    decoding: Decoding, sentences: Sequence[slice]
) -> Iterator[tuple[slice, slice, tuple[Rival, ...]]]:
    """Each written word's sentence, its spoken words, and their rivals."""
    for span in sentences:
        sentence = decoding.as_written(span)
        tokens = [sentence.words_of(token.first, token.end) for token in sentence.written]
        for words, rivals in zip(tokens, rivals_in(decoding, span, tokens), strict=True):
            yield span, words, rivals


def _as_reported(against: dict[str, float], confidence: float, model: Model) -> dict[str, float]:
    """A model's level moves every way alike. Otherwise, a homophone took a share."""
    extra = 1 / max(confidence, 1e-300) - 1 - sum(against.values())
    if model.level is not None:
        return _scaled(against, confidence)
    return against | {"confused": against["confused"] + extra} if extra > 1e-6 else against


def _scaled(against: dict[str, float], confidence: float) -> dict[str, float]:
    scale = (1 / max(confidence, 1e-300) - 1) / sum(against.values())
    return {way: scale * value for way, value in against.items()}


def _state_fits(measurements: Measurements, phones: Sequence[str]) -> list[StateFit]:
    trained, stays = measurements.norms.likelihoods, measurements.stays
    states = measurements.alignment.states[stays[:, 0]]
    confidences = pinto.geometric_mean(measurements.frame_confidence, stays)
    return [
        StateFit(
            label=state_name(measurements.evidence.inventory, phones, state),
            log_likelihoods=measurements.standings.score[start:end],
            grid=trained.mean[state] + trained.deviation[state] * pinto.GRID,
            cumulative=trained.cumulative[state],
            confidence=float(confidence),
        )
        for state, (start, end), confidence in zip(states, stays, confidences, strict=True)
    ]


def _duration_fits(measurements: Measurements, phones: Sequence[str]) -> list[DurationFit]:
    trained = measurements.norms.durations
    spoken, lengths = measurements.alignment.phones, measurements.phone_durations
    confidences = trained.confidence(spoken, lengths)
    return [
        DurationFit(
            phone=phones[phone],
            frames=int(frames),
            histogram=trained.probability[phone],
            confidence=float(confidence),
        )
        for phone, frames, confidence in zip(spoken, lengths, confidences, strict=True)
    ]
