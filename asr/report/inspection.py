"""One short recording, decoded with everything kept."""

import html
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from asr.arrays import Floats
from asr.audio.endpointing import LONGEST_SECONDS
from asr.audio.files import Audio, open_audio
from asr.audio.memory import InMemory, from_memory
from asr.audio.reader import AudioReader, Source
from asr.audio.resampling import resample
from asr.blas import one_blas_thread
from asr.errors import AsrError
from asr.files import refuse_overwriting, write_text
from asr.recognizer.decoding import Decoding
from asr.recognizer.engine import Engine
from asr.recognizer.languages import StrPath
from asr.recognizer.pipeline import labelled, measure_names
from asr.recognizer.recognizer import Recognizer, engine_of
from asr.recognizer.results import Result
from asr.recognizer.segments import Recording
from asr.recognizer.utterance import DecodeOptions, decode_segment
from asr.report.arcs import Arc, arcs_of
from asr.report.explanation import Explanation, explain
from asr.report.inspector_page import inspector_page
from asr.report.trellis import Trellis, trellis_of
from confidence import cho

_ALTERNATIVES = 10
_MOST_CELLS = 30_000_000  # forward, backward and posterior take 24 bytes for each
_ASK_FOR_A_RANGE = "choose a part with --start and --end (in Python, start= and end=)"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Inspection:
    """What the recognizer computed for one recording. Get one from `asr.inspect`.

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

    def save(self, path: StrPath) -> None:
        """Write one page that shows all this, and works offline. It holds the audio."""
        refuse_overwriting([Path(path)], [Path(self.result.path)])
        write_text(Path(path), inspector_page(self))

    def __repr__(self) -> str:
        return f"<Inspection of {len(self.times)} frames: {self.result.text!r}>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and scripts apart from the notebook's.
        return (
            '<iframe sandbox="allow-scripts" style="width:100%;height:900px;border:0" '
            f'srcdoc="{html.escape(inspector_page(self))}"></iframe>'
        )


def inspect(
    recognizer: Recognizer,
    audio: StrPath | InMemory,
    *,
    rate: int | None = None,
    channel: int | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Inspection:
    """Decode an audio file, or an array of samples at `rate`, and keep the workings.

    Args:
        channel: Which one to use, counting from 1; by default they are mixed.
        start, end: The part to decode, in seconds. It may last 20 seconds at most.
    """
    engine, start = engine_of(recognizer), start or 0.0
    path = ""
    if isinstance(audio, str | os.PathLike):
        path = str(Path(audio))
        reader = open_audio(Path(path), channel=channel, start=start, end=end)
    else:
        reader = _array_reader(from_memory(audio, rate, channel=channel), start, end)
    with reader, one_blas_thread:
        sound = _read_short(reader, path or "the array")
        return _inspect(engine, Recording(sound, Path(path).stem, path), sound, start)


def _array_reader(audio: Audio, start: float, end: float | None) -> AudioReader:
    if not 0 <= start <= (start if end is None else end) < np.inf:
        raise AsrError(f"start={start} and end={end} are not a span of a recording")
    source = Source(audio.rate, 1, iter([audio.samples[:, None]]), [])
    return AudioReader("the array", source, channel=None, start=start, end=end)


def _read_short(reader: AudioReader, name: str) -> Audio:
    samples: Floats = np.zeros(0, np.float32)
    for block in reader.blocks():
        samples = np.append(samples, block)
        if len(samples) > LONGEST_SECONDS * reader.rate:
            raise AsrError(
                f"{name}: at most {LONGEST_SECONDS} s can be inspected at once; {_ASK_FOR_A_RANGE}"
            )
    return Audio(samples, reader.rate, tuple(reader.warnings))


def _inspect(engine: Engine, recording: Recording, audio: Audio, start: float) -> Inspection:
    front_end = engine.model.front_end
    features = front_end.options
    (segment,) = recording.segments(front_end)
    segment = segment._replace(start=segment.start + start)
    recording.end += start
    frames = len(segment.vectors)
    if frames * len(engine.graph().word) > _MOST_CELLS:
        raise AsrError(f"the language is too large to inspect this much audio; {_ASK_FOR_A_RANGE}")
    options = DecodeOptions(nbest=_ALTERNATIVES, measures=measure_names("all"), phones=True)
    bins, filters = np.fft.rfftfreq(features.fft_size, 1 / features.rate), front_end.mfcc.filterbank
    network, learnt = front_end.network, segment.vectors[:, features.cepstra :]
    heard = Inspection(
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
    return heard if decoding is None else _with_search(heard, engine, decoding, segment.start)


def _with_search(heard: Inspection, engine: Engine, decoding: Decoding, start: float) -> Inspection:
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
