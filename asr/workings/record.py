"""One short recording, decoded with everything kept."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from asr.arrays import Floats
from asr.audio.files import Audio
from asr.audio.resampling import resample
from asr.decoding.engine import Engine
from asr.decoding.evidence import Decoding
from asr.decoding.one_recording import labelled, measure_names
from asr.decoding.one_segment import DecodeOptions, decode_segment
from asr.decoding.results import Result, Word
from asr.decoding.segments import Recording, Segment
from asr.decoding.spotting import Spotter
from asr.errors import AsrError
from asr.workings.arcs import Arc, arcs_of
from asr.workings.explanation import Explanation, explain
from asr.workings.trellis import Trellis, trellis_of
from confidence import cho

_ALTERNATIVES = 10
_MOST_KEYWORDS, _SHOWN_KEYWORDS = 50, 3
_MOST_CELLS = 30_000_000  # forward, backward and posterior take 24 bytes for each
ASK_FOR_A_RANGE = "choose a part with --start and --end (in Python, start= and end=)"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Workings:
    """What the recognizer computed for one recording.

    Silence and steady noise are never searched, and then the fields from `log_likelihoods` on
    are None or empty. Times are seconds in the original recording.

    Attributes:
        result: With phones, every measure, and the N-best list.
        threshold: The confidence from which a word is accepted.
        samples, rate, start: (samples,) as the model hears them, and the time of the first.
        times, frame_seconds: (frames,) when each frame starts, and the step between them.
        mel_energies, mel_hz: (frames, filters) power, and (filters,) the centre of each filter.
        cepstra: (frames, cepstra) after normalisation.
        learnt: (frames, values) the network's narrow layer. Plain MFCCs leave it no columns.
        phones, phone_posteriors: The network's phones, and (frames, phones) how likely each is.
        log_likelihoods: (frames, states) of every state of the acoustic model.
        trellis: The search's scores, for the best path's states and their strongest rivals.
        curves: (frames,) each of "state_confidence", "entropy", "kl" and "scw".
        arcs: The word graph, likeliest arc first.
        explanations: One for each word of the result.
        keyword_scores: For the few likeliest keywords, (frames,) the log likelihood ratio to the
            background of their ending there.
        spotted: The places where spotting would weigh those keywords, each with its confidence.
    """

    result: Result
    threshold: float
    samples: Floats
    rate: int
    start: float
    times: Floats
    frame_seconds: float
    mel_energies: Floats
    mel_hz: Floats
    cepstra: Floats
    learnt: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    phones: tuple[str, ...] = ()
    phone_posteriors: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    log_likelihoods: Floats | None = None
    trellis: Trellis | None = None
    curves: Mapping[str, Floats] = field(default_factory=dict)
    arcs: tuple[Arc, ...] = ()
    explanations: tuple[Explanation, ...] = ()
    keyword_scores: Mapping[str, Floats] = field(default_factory=dict)
    spotted: tuple[Word, ...] = ()


def workings_of(engine: Engine, recording: Recording, audio: Audio, start: float) -> Workings:
    front_end = engine.model.front_end
    features = front_end.options
    (segment,) = recording.segments(front_end)
    segment = segment._replace(start=segment.start + start)
    recording.end += start
    frames = len(segment.vectors)
    if frames * len(engine.graph().word) > _MOST_CELLS:
        raise AsrError(f"the language is too large to inspect this much audio; {ASK_FOR_A_RANGE}")
    options = DecodeOptions(nbest=_ALTERNATIVES, measures=measure_names("all"), phones=True)
    bins, filters = np.fft.rfftfreq(features.fft_size, 1 / features.rate), front_end.mfcc.filterbank
    network, learnt = front_end.network, segment.vectors[:, features.cepstra :]
    heard = Workings(
        result=labelled(decode_segment(engine, segment, options).result, recording),
        threshold=engine.model.threshold,
        samples=resample(audio.samples, audio.rate, features.rate),
        rate=features.rate,
        start=start,
        times=segment.start + features.frame_seconds * np.arange(frames),
        frame_seconds=features.frame_seconds,
        mel_energies=segment.energies[:, : features.filters],
        mel_hz=bins[filters.argmax(axis=0)],
        cepstra=segment.vectors[:, : features.cepstra],
        learnt=learnt,
        phones=network.phones if network else (),
        phone_posteriors=network.phone_posteriors(learnt) if network else learnt,
    )
    decoding = None if segment.steady else engine.decode(segment.vectors)
    if decoding is None:
        return heard
    return _with_keywords(_with_search(heard, engine, decoding, segment.start), engine, segment)


def _with_keywords(seen: Workings, engine: Engine, segment: Segment) -> Workings:
    """A short list's own entries are the keywords; with any other language, the decoded words."""
    decoded = [(word,) for word in dict.fromkeys(word.word for word in seen.result.words)]
    phrases = engine.continuations.sentences(most=_MOST_KEYWORDS) or decoded
    if engine.model.plain.talk is None or not phrases:
        return seen
    spotter = Spotter(engine.model, phrases)
    found = sorted((word for word, _ in spotter.candidates(segment)), key=lambda w: -w.confidence)
    leads = spotter.leads(segment)
    by_peak = sorted(leads, key=lambda name: -leads[name].max())
    shown = list(dict.fromkeys([*(word.word for word in found), *by_peak]))[:_SHOWN_KEYWORDS]
    return replace(
        seen,
        keyword_scores={name: leads[name] for name in shown},
        spotted=tuple(word for word in found if word.word in shown),
    )


def _with_search(heard: Workings, engine: Engine, decoding: Decoding, start: float) -> Workings:
    model, belief = engine.model, engine.believe(decoding)
    measurements = belief.measurements
    entropy = measurements.word_graph.frame_entropy()
    return replace(
        heard,
        log_likelihoods=decoding.log_likelihoods,
        trellis=trellis_of(decoding, model.vocabulary.phones),
        curves={
            "state_confidence": measurements.frame_confidence,
            "entropy": np.pad(entropy, (0, len(heard.times) - len(entropy))),
            "kl": measurements.divergence,
            "scw": cho.frame_weights(decoding),
        },
        arcs=arcs_of(decoding.lattice, start=start),
        explanations=explain(belief, model) if decoding.words else (),
    )
