"""Us beside the peers, in one run: python -m scripts.benchmark [--repeats N] [PART...]

The parts are decoding, stages, training and start-up. It needs Debian's sphinxtrain, and an idle
machine. Decoders get 16-bit samples that are already in memory, on one core.
"""

import argparse
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import soundfile

from asr.audio.samples import from_array
from asr.blas import one_blas_thread
from asr.corpus.utterance import Utterance
from asr.decoding.engine import Engine
from asr.decoding.one_recording import DecodeOptions, decode_together
from asr.decoding.segments import Recording, analyse
from asr.evaluation.error_rate import ErrorCounts, count_errors
from asr.language.shipped import shipped_file
from asr.pauses.by_loudness import Piece
from scripts import corpora, peers, timing
from scripts.corpora import row, standard, utterances
from scripts.timing import median_ratio, seconds_of

_SPHINX_MODEL = corpora.MODELS / "sphinx"
_BARE_KERNEL = "import numba\n@numba.njit(cache=True)\ndef f(x):\n    return x + 1\nf(1)\n"


def _samples(clips: Sequence[Utterance]) -> list[Any]:
    return [soundfile.read(clip.path, dtype="int16")[0] for clip in clips]


def _errors(clips: Sequence[Utterance], texts: Sequence[str]) -> str:
    pairs = zip(clips, texts, strict=True)
    counts = (count_errors(clip.words or (), text.split()) for clip, text in pairs)
    return corpora.rate(sum(counts, ErrorCounts()))


def _ours(
    engine: Engine, clips: Sequence[Utterance], samples: list[Any], *, adapt: bool = False
) -> peers.Decoded:
    texts = [""] * len(clips)

    def decode() -> None:
        for speaker in corpora.speakers_of(clips):
            own = [index for index, clip in enumerate(clips) if clip.speaker == speaker]
            recordings = [Recording(from_array(samples[index], peers.RATE)) for index in own]
            decoded = decode_together(engine, DecodeOptions(adapt=adapt), recordings)
            for index, (result, *_) in zip(own, decoded, strict=True):
                texts[index] = result.text

    seconds = seconds_of(decode)
    return peers.Decoded(tuple(texts), seconds, seconds)


def _train_sphinx() -> float:
    with tempfile.TemporaryDirectory() as work:
        trained = peers.train_sphinx(corpora.CORPORA / "an4", Path(work))
        shutil.copytree(trained.model, _SPHINX_MODEL, dirs_exist_ok=True)
    return trained.wall_seconds


def decoding(repeats: int) -> None:
    if not _SPHINX_MODEL.exists():
        _train_sphinx()
    row("test set", "decoder", "errors", "x real time", "times PocketSphinx's speed")
    for corpus in ("an4", "commands"):
        clips = utterances(corpus, "test")
        samples, default = _samples(clips), standard(corpus)
        language: dict[str, Any] = {"words": default.model.language.words}
        if corpus == "an4":
            language = {"model": _SPHINX_MODEL, **corpora.training_arguments(corpus)}
        ours: dict[str, Callable[[], peers.Decoded]] = {
            "default": partial(_ours, default, clips, samples),
            "best": partial(_ours, standard(corpus, "best"), clips, samples),
            "default, adapting": partial(_ours, default, clips, samples, adapt=True),
        }
        decoders: dict[str, Callable[[], peers.Decoded]] = {
            "PocketSphinx": partial(peers.decode_pocketsphinx, samples, **language),
            **ours,
        }
        with one_blas_thread:
            for warm_up in ours.values():
                warm_up()
            rounds = [{name: run() for name, run in decoders.items()} for _ in range(repeats)]
        times = {name: [each[name].wall_seconds for each in rounds] for name in decoders}
        for name, seconds in times.items():
            speed = round(sum(map(len, samples)) / peers.RATE / median(seconds))
            errors = _errors(clips, rounds[0][name].hypotheses)
            row(corpus, name, errors, speed, median_ratio(times["PocketSphinx"], seconds))


def stages(repeats: int) -> None:
    engine, spent = standard("an4"), Counter[str]()
    sounds = [from_array(each, peers.RATE).samples for each in _samples(utterances("an4", "test"))]

    def timed(stage: str, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        outcome: list[Any] = []
        took = seconds_of(lambda: outcome.append(function(*arguments, **options)))
        spent[stage] += round(took * 1e9)
        return outcome[0]

    with one_blas_thread:
        for repeat in range(repeats + 1):
            for sound in sounds:
                segment = timed(
                    "features", analyse, engine.model.front_end, Piece(0, sound), peers.RATE
                )
                scored = timed("scoring", engine.score, segment.vectors)
                decoded = timed("Viterbi", engine.decode, segment.vectors, scored=scored)
                timed("word graph", getattr, decoded, "arcs")
                timed("confidence", engine.believe, decoded)
                spent["frames"] += len(segment.vectors)
            if repeat == 0:
                spent.clear()
        square = np.ones((1024, 1024), np.float32)
        peak = 2 * 1024**3 / min(seconds_of(lambda: square @ square) for _ in range(20))
    frames = spent.pop("frames")
    for stage, nanoseconds in spent.items():
        row(stage, f"{nanoseconds / frames / 1000:.1f} microseconds a frame")
    flops = (
        2 * engine.model.plain.acoustic.mixtures.coefficients.size * frames / spent["scoring"] * 1e9
    )
    row(
        "scoring", f"{flops / 1e9:.0f} of the machine's {peak / 1e9:.0f} GFLOPS: {flops / peak:.0%}"
    )


def training(repeats: int) -> None:
    commands = utterances("commands", "train")
    paths, labels = [clip.path for clip in commands], [" ".join(c.words or ()) for c in commands]
    an4 = [
        corpora.listing("an4", "train"),
        "--lexicon",
        corpora.AN4_LEXICON,
        "--lm",
        corpora.AN4_LM,
    ]
    ours: dict[str, list[object]] = {
        "AN4 default": [*an4, "--jobs", 2],
        "AN4 default, one job": [*an4, "--jobs", 1],
        "AN4 best": [*an4, "--jobs", 2, "--preset", "best"],
        "commands default": [corpora.listing("commands", "train"), "--jobs", 2],
    }
    times: dict[str, list[float]] = {name: [] for name in (*ours, "SphinxTrain", "hmmlearn")}
    memory = {}
    with tempfile.TemporaryDirectory() as work:
        for _ in range(repeats):
            times["SphinxTrain"].append(_train_sphinx())
            for name, arguments in ours.items():
                cost = timing.asr("train", *arguments, "-o", Path(work, name))
                times[name].append(cost.seconds)
                memory[name] = f"{cost.megabytes:.0f} MB"
            with one_blas_thread:
                hmmlearn = peers.train_hmmlearn(paths, labels)
            times["hmmlearn"].append(hmmlearn.wall_seconds)
        one, two = (
            Path(work, name).read_bytes() for name in ("AN4 default, one job", "AN4 default")
        )
    for name, seconds in times.items():
        row(name, f"{median(seconds):.1f} s", memory.get(name, ""))
    for slow, fast in [
        ("AN4 default", "SphinxTrain"),
        ("AN4 best", "SphinxTrain"),
        ("hmmlearn", "commands default"),
        ("AN4 default, one job", "AN4 default"),
    ]:
        row(f"{slow} / {fast}", median_ratio(times[slow], times[fast]))
    row("one job and two give the same file", one == two)
    test = utterances("commands", "test")
    heard = peers.decode_hmmlearn(_samples(test), hmmlearn.model)
    row("hmmlearn's errors", _errors(test, heard.hypotheses))


def start_up(repeats: int) -> None:
    sample = shipped_file("sample.wav")
    with tempfile.TemporaryDirectory() as work:
        bare = Path(work, "bare.py")
        bare.write_text(_BARE_KERNEL)
        first = timing.asr("decode", sample, environment={"NUMBA_CACHE_DIR": work})
        rounds = [
            (timing.asr("--help"), timing.python(bare), timing.asr("decode", sample))
            for _ in range(3 * repeats + 1)
        ]
    helps, bares, clips = (
        [cost.seconds for cost in each] for each in zip(*rounds[1:], strict=True)
    )
    row("asr --help", f"{median(helps):.2f} s")
    row("one clip", f"{median(clips):.2f} s", f"{rounds[-1][2].megabytes:.0f} MB")
    row("one clip / a bare cached kernel", median_ratio(clips, bares))
    row("the very first decode", f"{first.seconds:.1f} s")


def main() -> None:
    parts = {"training": training, "decoding": decoding, "stages": stages, "start-up": start_up}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.repeats)


if __name__ == "__main__":
    main()
