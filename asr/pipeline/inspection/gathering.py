"""All that was computed for a short recording, or for one piece of a long one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from asr.acoustic.model import Model
from asr.audio.files import Audio
from asr.audio.resampling import resample
from asr.frontend.vad.by_loudness import Piece
from asr.pipeline.endpointing import Cut
from asr.pipeline.engine import Engine
from asr.pipeline.inspection.arcs import Arc, arcs_of
from asr.pipeline.inspection.doubts import Doubt, doubts_of
from asr.pipeline.inspection.explanation import Explanation, explain
from asr.pipeline.inspection.trellis import Trellis, trellis_of
from asr.pipeline.results import Result, Word
from asr.pipeline.segments import unanalysed
from asr.pipeline.spotting import Spotter
from asr.pipeline.steps import run
from asr.pipeline.trace import Trace, Verdict
from asr.runtime.arrays import Floats
from confidence import cho

_MOST_KEYWORDS, _SHOWN_KEYWORDS = 50, 3
ASK_FOR_A_RANGE = "choose a part with --start and --end (in Python, start= and end=)"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Workings:
    """What the recognizer computed for one recording.

    Silence and steady noise are never searched, and then the fields from `log_likelihoods` on
    are None or empty. Times are seconds in the original recording.

    Where decoding cuts a recording at its pauses, the frames are those of the pieces that it
    searched, end to end, and `times` leaps from one piece to the next.

    Attributes:
        result: With phones, every measure, and the N-best list.
        threshold: The confidence from which a word is accepted.
        samples, rate, start: (samples,) as the model hears them, and the time of the first.
        times, frame_seconds: (frames,) when each frame starts, and the step between them.
        mel_energies, mel_hz: (frames, filters) power, and (filters,) the centre of each filter.
        cepstra: (frames, cepstra) after normalisation.
        learnt: (frames, features) the bottleneck features. Plain MFCCs leave it no columns.
        phones, phone_posteriors: The network's phones, and (frames, phones) how likely each is.
        log_likelihoods: (frames, states) of every state of the acoustic model.
        trellis: The search's scores, for the best path's states and their strongest rivals.
        curves: (frames,) each of "state_confidence", "entropy", "kl" and "scw".
        arcs: The word graph, likeliest arc first.
        explanations: One for each word of the result.
        doubts: The ways in which the whole result may be wrong, the weightiest first.
        keyword_scores: For the few likeliest keywords, (frames,) the log likelihood ratio to the
            background of their ending there.
        spotted: The places where spotting would weigh those keywords, each with its confidence.
        aligned: The recording aligned with a text, if one was given.
        pieces: Past 20 seconds, the workings of each piece of speech. The whole then has no frames.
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
    doubts: tuple[Doubt, ...] = ()
    keyword_scores: Mapping[str, Floats] = field(default_factory=dict)
    spotted: tuple[Word, ...] = ()
    aligned: Result | None = None
    pieces: tuple["Workings", ...] = ()


def workings_of(
    engine: Engine,
    result: Result,
    parts: Sequence[Trace],
    audio: Audio,
    start: float,
    aligned: Result | None,
) -> Workings:
    """`parts` led to the `result`, and `audio` begins at `start` seconds."""
    front_end = engine.model.front_end
    features, network = front_end.options, front_end.network
    searched = [part for part in parts if part.verdicts]
    nothing = unanalysed(front_end, Cut(Piece(0, audio.samples[:0]), audio.rate))
    segments = [part.segment for part in searched or parts] or [nothing]
    vectors = np.concatenate([segment.vectors for segment in segments])
    bins, filters = np.fft.rfftfreq(features.fft_size, 1 / features.rate), front_end.mfcc.filterbank
    learnt, step = front_end.bottleneck_of(vectors), features.frame_seconds
    workings = Workings(
        result=result,
        threshold=engine.model.threshold,
        samples=resample(audio.samples, audio.rate, features.rate),
        rate=features.rate,
        start=start,
        times=np.concatenate([s.start + step * np.arange(len(s.vectors)) for s in segments]),
        frame_seconds=step,
        mel_energies=np.concatenate(
            [front_end.mel_energies_of(each.energies) for each in segments]
        ),
        mel_hz=bins[filters.argmax(axis=0)],
        cepstra=front_end.cepstra_of(vectors),
        learnt=learnt,
        phones=network.phones if network else (),
        phone_posteriors=network.phone_posteriors(learnt) if network else learnt,
        aligned=aligned,
    )
    if not searched:
        return workings
    verdicts = [verdict for part in searched for verdict in part.verdicts]
    workings = _with_search(workings, engine.model, verdicts)
    if verdicts[0].judgement is None:  # an alignment, which has no rivals
        return workings
    return _with_keywords(_with_rivals(workings, engine.model, verdicts), engine, searched)


def _with_search(workings: Workings, model: Model, verdicts: Sequence[Verdict]) -> Workings:
    decodings = [verdict.found.decoding for verdict in verdicts]
    # In a large language each piece has a graph of its own, so their trellises cannot be joined.
    is_one_graph = all(each.graph.automaton is decodings[0].graph.automaton for each in decodings)
    return replace(
        workings,
        log_likelihoods=np.concatenate([each.log_likelihoods for each in decodings]),
        trellis=trellis_of(decodings, model.vocabulary.phones) if is_one_graph else None,
        curves=_end_to_end(list(map(_curves_of, verdicts))) if is_one_graph else {},
    )


def _with_rivals(workings: Workings, model: Model, verdicts: Sequence[Verdict]) -> Workings:
    arcs = (
        arc
        for segment, decoding, *_ in (verdict.found for verdict in verdicts)
        for arc in arcs_of(decoding.lattice, start=segment.start)
    )
    reported = iter(workings.result.words)
    return replace(
        workings,
        arcs=tuple(sorted(arcs, key=lambda arc: -arc.posterior)),
        doubts=doubts_of(verdicts, model),
        explanations=tuple(e for verdict in verdicts for e in explain(verdict, model, reported)),
    )


def _curves_of(verdict: Verdict) -> dict[str, Floats]:
    measurements, decoding = verdict.measurements, verdict.found.decoding
    if verdict.judgement is None:
        return {"state_confidence": measurements.frame_confidence}
    entropy = measurements.word_graph.frame_entropy()
    return {
        "state_confidence": measurements.frame_confidence,
        "entropy": np.pad(entropy, (0, len(decoding.log_likelihoods) - len(entropy))),
        "kl": measurements.divergence,
        "scw": cho.frame_weights(decoding),
    }


def _with_keywords(seen: Workings, engine: Engine, searched: Sequence[Trace]) -> Workings:
    """A short list's own entries are the keywords; with any other language, the decoded words."""
    said = (
        part.verdicts[0].found.decoding.words[own] for part in searched for own in part.sentences
    )
    decoded = list(dict.fromkeys((word,) for words in said for word in words))
    phrases = engine.graph().continuations.sentences(most=_MOST_KEYWORDS) or decoded
    if engine.model.plain.talk is None or not phrases:
        return seen
    spotter = Spotter(engine.model, phrases)
    windows = run(spotter, [part.segment for part in searched])
    found = sorted((w for each in windows for w in each.result.words), key=lambda w: -w.confidence)
    leads = _end_to_end([spotter.leads(each.scores) for each in windows if each.scores])
    by_peak = sorted(leads, key=lambda name: -leads[name].max())
    shown = list(dict.fromkeys([*(word.word for word in found), *by_peak]))[:_SHOWN_KEYWORDS]
    return replace(
        seen,
        keyword_scores={name: leads[name] for name in shown},
        spotted=tuple(word for word in found if word.word in shown),
    )


def _end_to_end(curves: Sequence[Mapping[str, Floats]]) -> dict[str, Floats]:
    return {name: np.concatenate([each[name] for each in curves]) for name in curves[0]}
