"""Us beside release 3 and the peers, in one run: python -m scripts.benchmark [PART...]

The parts are decoding, listening, large-grammars, serving, jobs, stages, training, growth,
peer-training and start-up. We are timed through the installed command. It needs an idle machine,
Flite, Debian's sphinxtrain, and a clone of release 3, given as --release-3.
"""

import argparse
import shutil
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import soundfile

from asr.data.corpora.layouts import read_inputs
from asr.runtime.blas import one_blas_thread
from asr.runtime.shipped import shipped_file
from scripts import corpora, scenes
from scripts.benchmark import contest, peers, timing
from scripts.benchmark.contest import Call, Run, same, with_a_model
from scripts.benchmark.large_grammars import measure_large_grammars
from scripts.benchmark.scale import more_data
from scripts.benchmark.serving import measure_serving
from scripts.benchmark.stage_times import stage_times
from scripts.benchmark.timing import median_ratio
from scripts.corpora import CORPORA, row, standard_file, utterances
from scripts.figures.accuracy import five_clips_a_word

_SPHINX_MODEL = corpora.MODELS / "sphinx"
_BARE_KERNEL = "import numba\n@numba.njit(cache=True)\ndef f(x):\n    return x + 1\nf(1)\n"
_KEYWORDS = ("alexa", "computer", "smart mirror")
_SPOTTED, _TALKER_DB, _PEERS_SHARE = ",".join(_KEYWORDS), 15, 3
_AN4 = corpora.listing("an4", "train"), "--lexicon", corpora.AN4_LEXICON, "--lm", corpora.AN4_LM
_ONE_CLIP = ("decode", shipped_file("sample.wav"), "--words", "lights on,seven three nine")


def _paths(corpus: str) -> list[Path]:
    return [clip.path for clip in utterances(corpus, "test")]


def _train_sphinx() -> float:
    with tempfile.TemporaryDirectory() as work:
        trained = peers.train_sphinx(CORPORA / "an4", Path(work))
        shutil.copytree(trained.model, _SPHINX_MODEL, dirs_exist_ok=True)
    return trained.wall_seconds


def _ten_commands(run: Run) -> tuple[str, Path]:
    """As a word list, and as PocketSphinx's grammar."""
    words = sorted({word for clip in utterances("commands", "test") for word in clip.words or ()})
    (path := run.work / "ten.gram").write_text(
        f"#JSGF V1.0; grammar ten; public <a> = {'|'.join(words)};"
    )
    return ",".join(words), path


def _keywords(run: Run) -> Path:
    (path := run.work / "keywords").write_text("".join(f"{k} /1e-20/\n" for k in _KEYWORDS))
    return path


def _as_wav(run: Run, paths: Sequence[Path]) -> list[Path]:
    """Unpacking Opus takes every decoder a fixed time, which caps any ratio."""
    copies = [run.work / f"{path.stem}.wav" for path in paths]
    for path, copy in zip(paths, copies, strict=True):
        soundfile.write(copy, *soundfile.read(path))
    return copies


def _seconds_of(peer: Callable[[], peers.Decoded]) -> float:
    return peer().wall_seconds


def decoding(run: Run) -> None:
    def compare(name: str, paths: list[Path], call: Call, **theirs: Path) -> None:
        def peer() -> float:
            """It is slow, and so is timed on a part."""
            part = paths[1::_PEERS_SHARE]
            audio, own = (sum(soundfile.info(p).duration for p in ps) for ps in (paths[1:], part))
            return float(peers.decode_pocketsphinx(part, **theirs).wall_seconds * audio / own)

        contest.on_files(run, name, paths, call, peer)

    if not _SPHINX_MODEL.exists():
        _train_sphinx()
    (words, ten), orders = _ten_commands(run), CORPORA / "orders/orders.gram"
    commands, spoken = _paths("commands"), [c.path for c in read_inputs(CORPORA / "orders/test")]
    contest.heading()
    compare("commands, trained", commands, with_a_model("commands"), jsgf=ten)
    compare("commands, trained with fast", commands, with_a_model("commands", "fast"), jsgf=ten)
    compare("commands, typed", commands, same("decode", "--words", words), jsgf=ten)
    an4 = {"hmm": _SPHINX_MODEL, "dict": corpora.AN4_LEXICON, "lm": corpora.AN4_LM}
    compare("AN4", _paths("an4"), with_a_model("an4"), **an4)
    ordering, spotting = same("decode", "--grammar", orders), same("spot", "--words", _SPOTTED)
    compare("orders", _as_wav(run, spoken[::3]), ordering, jsgf=orders)
    compare("spotting", _as_wav(run, _paths("sentences")[::10]), spotting, kws=_keywords(run))


def listening(run: Run) -> None:
    """A pipe with a command every four seconds, over a faint hiss or a talker; and the hiss."""
    (words, ten), talk = _ten_commands(run), _paths("sentences")
    commands, _ = scenes.in_a_row(_paths("commands")[::8])
    hiss = np.random.default_rng(0).normal(0, 0.003, len(commands))
    talker = scenes.behind(talk, len(commands), _TALKER_DB)
    decode, spot = same("decode", "--words", words), same("spot", "--words", _SPOTTED)
    contest.heading()
    for name, samples, call, theirs in (
        ("live, in a quiet room", np.append(1, hiss), decode, {"jsgf": ten}),
        ("live, with a command every 4 s", commands + hiss, decode, {"jsgf": ten}),
        ("the same, beside a talker", commands + talker, decode, {"jsgf": ten}),
        ("live spotting in talk", talker[: len(talker) // 3], spot, {"kws": _keywords(run)}),
    ):
        stream = scenes.saved(run.work / "stream.wav", samples)
        peer = partial(peers.listen_pocketsphinx, stream, **theirs)
        contest.on_a_stream(run, name, stream, call, partial(_seconds_of, peer))


def large_grammars(run: Run) -> None:
    measure_large_grammars(run)


def serving(run: Run) -> None:
    measure_serving(run.work)


def jobs(run: Run) -> None:
    paths, call = _paths("commands") * 2, ("decode", "--model", standard_file("commands"))
    costs = [[contest.of_files(paths, call, None, n) for n in (1, 2)] for _ in range(run.repeats)]
    rounds = [[every.seconds - first.seconds for first, every in each] for each in costs]
    row("decoding, one job / two", median_ratio(*zip(*rounds, strict=True)))


def stages(run: Run) -> None:
    for corpus in ("commands", "an4"):
        stage_times(corpus, corpora.standard(corpus), _paths(corpus)[:200], run.repeats)


def training(run: Run) -> None:
    five = corpora.manifest(run.work / "five.csv", five_clips_a_word())
    calls: dict[str, tuple[object, ...]] = {
        "five clips a word": (five,),
        "commands": (corpora.listing("commands", "train"),),
        "AN4": _AN4,
    }
    row("training, with two jobs", "time", "times release 3's speed", "memory")
    for name, data in calls.items():
        train = partial(timing.asr, "train", *data, "--jobs", 2, "-o", run.work / "model.npz")
        costs = [train(clone=clone) for clone in run.releases]
        if any(cost.compiled for cost in costs):
            costs = [train(clone=clone) for clone in run.releases]
        ratio = f"{costs[-1].seconds / costs[0].seconds:.2f}" if run.release_3 else ""
        row(name, f"{costs[0].seconds:.1f} s", ratio, f"{costs[0].megabytes:.0f} MB")


def growth(run: Run) -> None:
    more_data(run.work)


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
        (
            timing.asr("--help"),
            timing.python(bare),
            *(timing.asr(*_ONE_CLIP, clone=clone) for clone in run.releases),
        )
        for _ in range(3 * run.repeats + 1)
    ]
    helps, bares, clips, *earlier = (
        [cost.seconds for cost in each] for each in zip(*rounds[1:], strict=True)
    )
    row("asr --help", f"{median(helps):.2f} s")
    row("one clip", f"{median(clips):.2f} s", f"{rounds[-1][2].megabytes:.0f} MB")
    row("one clip / a bare cached kernel", median_ratio(clips, bares))
    for seconds in earlier:
        row("one clip, times release 3's speed", median_ratio(seconds, clips))
    first = timing.asr(*_ONE_CLIP, environment={"NUMBA_CACHE_DIR": str(run.work)})
    row("the very first decode", f"{first.seconds:.1f} s")


def main() -> None:
    every = [decoding, listening, large_grammars, serving, jobs, stages]
    every += [training, growth, peer_training, start_up]
    parts = {part.__name__.replace("_", "-"): part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--release-3", type=lambda name: Path(name).resolve())
    arguments = parser.parse_args()
    for part in arguments.parts:
        with tempfile.TemporaryDirectory() as work:
            parts[part](Run(arguments.repeats, Path(work), arguments.release_3))


if __name__ == "__main__":
    main()
