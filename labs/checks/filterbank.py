"""Checks of lab 1."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from asr.frontend.mfcc import FeatureOptions, Mfcc
from asr.pipeline.engine import Engine
from asr.pipeline.segments import analyse
from asr.runtime.arrays import Floats
from checks.cases import Case, Function, Lab
from checks.decode import Decode


def _arguments(options: FeatureOptions) -> tuple[float, ...]:
    return options.filters, options.fft_size, options.rate, options.low_hz, options.top_hz


def _ours(options: FeatureOptions) -> Floats:
    return Mfcc.design(options).filterbank.T


def _triangles(corners: Floats, places: Floats) -> Floats:
    triples = np.lib.stride_tricks.sliding_window_view(corners, 3)
    return np.array([np.interp(places, each, [0, 1, 0]) for each in triples])


def cases() -> Iterator[Case]:
    options = FeatureOptions(rate=8000, filters=6, low_hz=300, high_hz=3400)
    right, hertz = _ours(options), np.fft.rfftfreq(options.fft_size, 1 / options.rate)
    mels = np.linspace(np.log1p(300 / 700), np.log1p(3400 / 700), 8)
    corners, bins = 700 * np.expm1(mels), np.arange(len(hertz), dtype=float)
    whole = [np.round(corners / hertz[1]), np.floor(corners / hertz[1])]
    mistakes = {
        "the corners are spaced evenly in Hz": _triangles(np.linspace(300, 3400, 8), hertz),
        "the sides are straight in mels, and not in Hz": _triangles(mels, np.log1p(hertz / 700)),
        "the corners are left in mels": _triangles(1127 * mels, hertz),
        "the corners are rounded to whole bins": _triangles(whole[0], bins),
        "the corners are rounded down to whole bins": _triangles(whole[1], bins),
        "the bins reach the whole rate, and not half of it": _triangles(corners, 2 * hertz),
        "low_hz is ignored": _ours(replace(options, low_hz=0)),
        "high_hz is ignored": _ours(replace(options, high_hz=4000)),
        "each filter adds up to 1, where it should peak at 1": right / right.sum(axis=1)[:, None],
    }
    yield Case("six filters in the telephone band", _arguments(options), right, mistakes)
    wide = FeatureOptions(rate=16000, filters=40, low_hz=0, high_hz=8000)
    yield Case("forty filters, from 0 Hz to half the rate", _arguments(wide), _ours(wide))


def on_a_decode(decode: Decode, function: Function) -> tuple[Case, list[str]]:
    """The student's filters take the place of the model's, and the recording is decoded again."""
    model, segment = decode.engine.model, decode.segment
    mfcc = model.front_end.mfcc
    case = Case("the model's filters", _arguments(mfcc.options), mfcc.filterbank.T)
    case.check(function)
    filters = np.asarray(case.answer_of(function), np.float32).T
    front_end = replace(model.front_end, mfcc=Mfcc(mfcc.options, filters))
    vectors = analyse(front_end, segment.piece, segment.rate).vectors
    yours = Engine(replace(model, front_end=front_end)).decode(vectors)
    assert yours is not None
    return case, [
        f'with {whose} filters: "{" ".join(found.words)}", with the score '
        f"{found.hypothesis.path.score:.1f}"
        for whose, found in (("your", yours), ("our", decode.decoding))
    ]


LAB = Lab("mel_filterbank", cases, on_a_decode)
