"""Us beside the peers, in one run: python -m scripts.benchmark [--repeats N] [PART...]

The parts are decoding, listening, large-grammars, serving, jobs, stages, training, peer-training
and start-up. We are timed through the installed command. It needs an idle machine, Flite, Debian's
sphinxtrain, and for the comparisons with release 1, a clone of that given as --release-1.
"""

import argparse
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import soundfile

from asr.data.corpora.layouts import read_inputs
from asr.runtime.blas import one_blas_thread
from asr.runtime.shipped import shipped_file
from scripts import corpora
from scripts.benchmark import peers, timing
from scripts.benchmark.large_grammars import measure_large_grammars
from scripts.benchmark.serving import measure_serving
from scripts.benchmark.stage_times import stage_times
from scripts.benchmark.timing import median_ratio
from scripts.corpora import CORPORA, row, standard_file, utterances
from scripts.figures.accuracy import five_clips_a_word

_SPHINX_MODEL = corpora.MODELS / "sphinx"
_BARE_KERNEL = "import numba\n@numba.njit(cache=True)\ndef f(x):\n    return x + 1\nf(1)\n"
_KEYWORDS = ("alexa", "computer", "smart mirror")
_AN4 = corpora.listing("an4", "train"), "--lexicon", corpora.AN4_LEXICON, "--lm", corpora.AN4_LM
_ONE_CLIP = ("decode", shipped_file("sample.wav"), "--words", "lights on,seven three nine")


class Run(NamedTuple):
    """How often to time each thing, a folder to work in, and the clone of release 1."""

    repeats: int
    work: Path
    release_1: Path | None


def _paths(corpus: str) -> list[Path]:
    return [clip.path for clip in utterances(corpus, "test")]


def _without_start_up(paths: Sequence[Path], *call: object, jobs: int = 1) -> float:
    """The seconds that all the files take, less those that the first takes alone."""
    every, first = (
        timing.asr(call[0], *some, *call[1:], "--jobs", jobs, "--format", "json").seconds
        for some in (paths, paths[:1])
    )
    return every - first


def _train_sphinx() -> float:
    with tempfile.TemporaryDirectory() as work:
        trained = peers.train_sphinx(CORPORA / "an4", Path(work))
        shutil.copytree(trained.model, _SPHINX_MODEL, dirs_exist_ok=True)
    return trained.wall_seconds


def decoding(run: Run) -> None:
    def compare(paths: list[Path], theirs: dict[str, Path], **ours: Sequence[object]) -> None:
        times: dict[str, list[float]] = {name: [] for name in ("PocketSphinx", *ours)}
        for _ in range(run.repeats):
            times["PocketSphinx"].append(
                peers.decode_pocketsphinx(paths[1:], **theirs).wall_seconds
            )
            for name, call in ours.items():
                times[name].append(_without_start_up(paths, *call))
        audio = sum(soundfile.info(path).duration for path in paths[1:])
        for name, seconds in times.items():
            row(name, round(audio / median(seconds)), median_ratio(times["PocketSphinx"], seconds))

    def model(corpus: str, preset: str) -> tuple[object, ...]:
        return "decode", "--model", standard_file(corpus, preset)

    if not _SPHINX_MODEL.exists():
        _train_sphinx()
    timing.asr(*_ONE_CLIP), timing.asr("spot", *_ONE_CLIP[1:])  # so that nothing is compiled later
    words = " | ".join(corpora.standard("commands").model.language.words)
    (ten := run.work / "ten.gram").write_text(f"#JSGF V1.0; grammar ten; public <a> = {words};")
    (listed := run.work / "keywords").write_text("".join(f"{k} /1e-20/\n" for k in _KEYWORDS))
    orders = CORPORA / "orders/orders.gram"
    row("decoder", "x real time", "times PocketSphinx's speed")
    compare(
        _paths("commands"),
        {"jsgf": ten},
        commands_default=model("commands", "default"),
        commands_fast=model("commands", "fast"),
    )
    an4 = {"hmm": _SPHINX_MODEL, "dict": corpora.AN4_LEXICON, "lm": corpora.AN4_LM}
    compare(_paths("an4"), an4, an4_default=model("an4", "default"))
    spoken = [clip.path for clip in read_inputs(CORPORA / "orders/test")][::3]
    compare(spoken, {"jsgf": orders}, orders=("decode", "--grammar", orders))
    # Unpacking Opus takes both decoders a fixed time, which caps the ratio.
    unpacked = [run.work / f"{path.stem}.wav" for path in spoken]
    for path, copy in zip(spoken, unpacked, strict=True):
        soundfile.write(copy, *soundfile.read(path))
    compare(unpacked, {"jsgf": orders}, orders_as_wav=("decode", "--grammar", orders))
    spot = "spot", "--words", ",".join(_KEYWORDS)
    compare(_paths("sentences")[::10], {"kws": listed}, spotting=spot)


def listening(run: Run) -> None:
    """A pipe with a command every four seconds over a faint hiss; and the hiss alone."""
    clips = utterances("commands", "test")[::8]
    words = sorted({word for clip in clips for word in clip.words or ()})
    (ten := run.work / "ten.gram").write_text(
        f"#JSGF V1.0; grammar ten; public <a> = {'|'.join(words)};"
    )
    spoken = [soundfile.read(clip.path, 4 * peers.RATE, fill_value=0)[0] for clip in clips]
    commands = np.concatenate([0.3 * each / np.abs(each).max() for each in spoken])
    hiss = np.random.default_rng(0).normal(0, 1e-3, len(commands))
    call, brief, stream = ("decode", "-", "--grammar", ten), run.work / "a.wav", run.work / "b.wav"
    row("stream", "x real time", "PocketSphinx", "times its speed", "memory: at first, and in all")
    for name, samples in (("a command every 4 s", commands + hiss), ("quiet", hiss)):
        soundfile.write(stream, samples, peers.RATE)
        soundfile.write(brief, samples[: 4 * peers.RATE], peers.RATE)
        timing.asr(*call, piped=stream)  # so that nothing is compiled later
        ours, theirs, audio = [], [], len(samples) / peers.RATE
        for _ in range(run.repeats):
            theirs.append(peers.listen_pocketsphinx(stream, jsgf=ten).wall_seconds)
            first, whole = (timing.asr(*call, piped=each) for each in (brief, stream))
            ours.append(whole.seconds - first.seconds)
        speeds = (round(audio / median(each)) for each in (ours, theirs))
        memory = f"{first.megabytes:.0f} and {whole.megabytes:.0f} MB"
        row(name, *speeds, median_ratio(theirs, ours), memory)


def large_grammars(run: Run) -> None:
    measure_large_grammars(run.work)


def serving(run: Run) -> None:
    measure_serving(run.work)


def jobs(run: Run) -> None:
    paths, call = _paths("commands") * 2, ("decode", "--model", standard_file("commands"))
    rounds = [[_without_start_up(paths, *call, jobs=n) for n in (1, 2)] for _ in range(run.repeats)]
    row("decoding, one job / two", median_ratio(*zip(*rounds, strict=True)))


def stages(run: Run) -> None:
    for corpus in ("commands", "an4"):
        stage_times(corpus, corpora.standard(corpus), _paths(corpus)[:200], run.repeats)


def training(run: Run) -> None:
    commands = corpora.listing("commands", "train")
    five = corpora.manifest(run.work / "five.csv", five_clips_a_word())
    calls: dict[str, tuple[object, ...]] = {
        "commands": ("train", commands, "--jobs", 2, "-o", run.work / "two.npz"),
        "commands, one job": ("train", commands, "--jobs", 1, "-o", run.work / "one.npz"),
        "AN4": ("train", *_AN4, "--jobs", 2, "-o", run.work / "an4.npz"),
        "AN4, one job": ("train", *_AN4, "--jobs", 1, "-o", run.work / "an4.npz"),
        "five clips a word": ("train", five, "-o", run.work / "five.npz"),
        "one clip": ("decode", _paths("commands")[0], "--model", run.work / "five.npz"),
    }
    costs: dict[str, list[timing.Cost]] = {name: [] for name in calls}
    old = "train", commands, "--jobs", 2, "-o", run.work / "old.npz"
    if run.release_1:
        timing.asr("train", five, *old[-2:], clone=run.release_1)  # compiles its kernels
    for _ in range(run.repeats):
        for name, call in calls.items():
            costs[name].append(timing.asr(*call))
        if run.release_1:
            costs.setdefault("release 1", []).append(timing.asr(*old, clone=run.release_1))
    times = {name: [cost.seconds for cost in each] for name, each in costs.items()}
    for name, seconds in times.items():
        row(name, f"{median(seconds):.1f} s", f"{costs[name][-1].megabytes:.0f} MB")
    for slow, fast in [
        ("commands, one job", "commands"),
        ("AN4, one job", "AN4"),
        ("five clips a word", "one clip"),
        ("commands", "release 1"),
    ]:
        if fast in times:
            row(f"{slow} / {fast}", median_ratio(times[slow], times[fast]))
    one, two = ((run.work / name).read_bytes() for name in ("one.npz", "two.npz"))
    row("one job and two give the same file", one == two)


def peer_training(run: Run) -> None:
    clips, output = utterances("commands", "train"), ("-o", run.work / "model.npz")
    labels = [" ".join(clip.words or ()) for clip in clips]
    rounds = []
    for _ in range(run.repeats):
        with one_blas_thread:
            hmmlearn = peers.train_hmmlearn([clip.path for clip in clips], labels).wall_seconds
        commands = timing.asr("train", corpora.listing("commands", "train"), *output).seconds
        rounds.append(
            (timing.asr("train", *_AN4, *output).seconds, _train_sphinx(), commands, hmmlearn)
        )
    columns = list(zip(*rounds, strict=True))
    row("AN4 / SphinxTrain", f"{median(columns[0]):.0f} s", median_ratio(*columns[:2]))
    row("commands / hmmlearn", f"{median(columns[2]):.0f} s", median_ratio(*columns[2:]))


def start_up(run: Run) -> None:
    (bare := run.work / "bare.py").write_text(_BARE_KERNEL)
    rounds = [
        (timing.asr("--help"), timing.python(bare), timing.asr(*_ONE_CLIP))
        for _ in range(3 * run.repeats + 1)
    ]
    helps, bares, clips = (
        [cost.seconds for cost in each] for each in zip(*rounds[1:], strict=True)
    )
    row("asr --help", f"{median(helps):.2f} s")
    row("one clip", f"{median(clips):.2f} s", f"{rounds[-1][2].megabytes:.0f} MB")
    row("one clip / a bare cached kernel", median_ratio(clips, bares))
    for clone in dict.fromkeys([None, run.release_1]):
        empty = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=run.work)}
        first = timing.asr(*_ONE_CLIP[:2], environment=empty, clone=clone)
        row("the very first decode" + " of release 1" * bool(clone), f"{first.seconds:.1f} s")


def main() -> None:
    every = [decoding, listening, large_grammars, serving, jobs, stages]
    every += [training, peer_training, start_up]
    parts = {part.__name__.replace("_", "-"): part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--release-1", type=Path)
    arguments = parser.parse_args()
    for part in arguments.parts:
        with tempfile.TemporaryDirectory() as work:
            parts[part](Run(arguments.repeats, Path(work), arguments.release_1))


if __name__ == "__main__":
    main()
