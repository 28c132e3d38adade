"""Us, release 3 and PocketSphinx on the same work. They take turns, as a machine's speed drifts."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

import soundfile

from scripts import corpora
from scripts.benchmark import timing
from scripts.benchmark.timing import median_ratio
from scripts.corpora import row

Call = Callable[[Path | None], Sequence[object]]  # for a release's clone, or None for this one


class Run(NamedTuple):
    """How often to time each thing, a folder to work in, and a clone of release 3, if any."""

    repeats: int
    work: Path
    release_3: Path | None

    @property
    def releases(self) -> list[Path | None]:
        return list(dict.fromkeys([None, self.release_3]))


def heading() -> None:
    row("work", "x real time", "times release 3's speed", "times PocketSphinx's", "memory")


def same(*arguments: object) -> Call:
    return lambda _: arguments


def with_a_model(corpus: str, preset: str = "default") -> Call:
    """Each release decodes with a model that it trained itself."""

    def call(clone: Path | None) -> Sequence[object]:
        if clone is None:
            return "decode", "--model", corpora.standard_file(corpus, preset)
        if not (path := corpora.MODELS / f"release-3-{corpus}-{preset}.npz").exists():
            options = corpora.training_arguments(corpus) | {"preset": preset}
            flags = [part for name, value in options.items() for part in (f"--{name}", value)]
            timing.asr("train", corpora.listing(corpus, "train"), *flags, "-o", path, clone=clone)
        return "decode", "--model", path

    return call


def of_files(
    paths: Sequence[Path], call: Sequence[object], clone: Path | None, jobs: int = 1
) -> tuple[timing.Cost, timing.Cost]:
    """The first file alone, which is start-up, and all of them."""
    command, *options = *call, "--jobs", jobs, "--format", "json"
    first, every = (
        timing.asr(command, *some, *options, clone=clone) for some in (paths[:1], paths)
    )
    return first, every


def on_files(
    run: Run, name: str, paths: Sequence[Path], call: Call, peer: Callable[[], float] | None
) -> None:
    audio = sum(soundfile.info(path).duration for path in paths[1:])
    _contest(run, name, audio, lambda clone: of_files(paths, call(clone), clone), peer)


def on_a_stream(run: Run, name: str, path: Path, call: Call, peer: Callable[[], float]) -> None:
    samples, rate = soundfile.read(path, 4 * 16_000)
    soundfile.write(brief := run.work / "brief.wav", samples, rate)

    def costs(clone: Path | None) -> tuple[timing.Cost, timing.Cost]:
        command, *options = call(clone)
        listen = partial(timing.asr, command, "-", *options, clone=clone)
        return listen(piped=brief), listen(piped=path)

    _contest(run, name, soundfile.info(path).duration - len(samples) / rate, costs, peer)


def _contest(
    run: Run,
    name: str,
    audio_seconds: float,
    costs: Callable[[Path | None], tuple[timing.Cost, timing.Cost]],
    peer: Callable[[], float] | None,
) -> None:
    """A round in which anything had to be compiled does not count."""
    seconds: dict[Path | None, list[float]] = {clone: [] for clone in run.releases}
    theirs = []
    for _ in range(run.repeats):
        theirs += [peer()] if peer else []
        for clone in reversed(run.releases):
            first, every = costs(clone)
            if first.compiled or every.compiled:
                first, every = costs(clone)
            seconds[clone].append(every.seconds - first.seconds)
    row(
        name,
        round(audio_seconds / median(ours := seconds[None])),
        median_ratio(seconds[run.release_3], ours) if run.release_3 else "",
        median_ratio(theirs, ours) if peer else "",
        f"{first.megabytes:.0f} MB at first, {every.megabytes:.0f} in all",
    )
