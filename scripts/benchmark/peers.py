"""The other side of the benchmark: SphinxTrain, PocketSphinx and hmmlearn, as their users run them.

Recordings are at 16 kHz. No timing includes imports or loading a model.
"""

import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import librosa
import numpy as np
import soundfile
from hmmlearn.hmm import GMMHMM
from pocketsphinx import Decoder, Endpointer

from asr.runtime.arrays import Floats

RATE = 16000
STATES = 8
GAUSSIANS = 4
ITERATIONS = 15

# The stages that SphinxTrain's default configuration turns on, without its test decode.
SPHINX_STAGES = (
    "000.comp_feat/slave_feat.pl",
    "00.verify/verify_all.pl",
    "20.ci_hmm/slave_convg.pl",
    "30.cd_hmm_untied/slave_convg.pl",
    "40.buildtrees/slave.treebuilder.pl",
    "45.prunetree/slave.state-tying.pl",
    "50.cd_hmm_tied/slave_convg.pl",
)

T = TypeVar("T")


@dataclass(frozen=True)
class Trained(Generic[T]):
    """A peer's model, and what it cost. CPU time includes child processes."""

    model: T
    wall_seconds: float
    cpu_seconds: float


@dataclass(frozen=True)
class Decoded:
    """One text per clip, empty where nothing was heard, and what they cost."""

    hypotheses: tuple[str, ...]
    wall_seconds: float
    cpu_seconds: float


def train_sphinx(an4: Path, work: Path) -> Trained[Path]:
    """Train 200 tied states of 8 Gaussians on AN4, in a new folder `an4` under `work`.

    The time covers features and training, but not converting the recordings to WAV. It runs
    as one job: on a corpus this small, SphinxTrain's parallel queue is slower.
    """
    base = work.resolve() / "an4"
    base.mkdir(parents=True)
    _copy_corpus(an4, base)
    scripts = _configure_sphinx(base)
    # The scripts load their configuration from the current folder, which Perl no longer searches.
    environment = os.environ | {"PERL_USE_UNSAFE_INC": "1"}

    def run() -> Path:
        with (base / "train.log").open("w") as log:
            for stage in SPHINX_STAGES:
                command = ["perl", str(scripts / stage)]
                subprocess.run(
                    command, cwd=base, env=environment, stdout=log, stderr=log, check=True
                )
        return base / "model_parameters" / "an4.cd_cont_200"

    return Trained(*_timed(run))


def decode_pocketsphinx(paths: Sequence[Path], **files: Path) -> Decoded:
    """Read and decode each file, at default settings.

    `files` are its own options: `hmm` and `dict`, by default those of the stock English model, and
    one of `lm`, `jsgf` and `kws`.
    """
    decoder = Decoder(loglevel="FATAL", **{key: str(path) for key, path in files.items()})

    def decode(path: Path) -> str:
        decoder.start_utt()
        decoder.process_raw(soundfile.read(path, dtype="int16")[0].tobytes(), full_utt=True)
        decoder.end_utt()
        best = decoder.hyp()
        return str(best.hypstr) if best else ""

    return Decoded(*_timed(lambda: tuple(map(decode, paths))))


def listen_pocketsphinx(path: Path, **files: Path) -> Decoded:
    """As `decode_pocketsphinx`, but of one stream, which its own endpointer cuts."""
    decoder = Decoder(loglevel="FATAL", **{key: str(path) for key, path in files.items()})
    endpointer, audio = Endpointer(), soundfile.read(path, dtype="int16")[0].tobytes()

    def listen() -> Iterator[str]:
        size = endpointer.frame_bytes
        for first in range(0, len(audio) - size + 1, size):
            was_speaking = endpointer.in_speech
            if (speech := endpointer.process(audio[first : first + size])) is not None:
                if not was_speaking:
                    decoder.start_utt()
                decoder.process_raw(speech)
                if not endpointer.in_speech:
                    decoder.end_utt()
                    yield str(best.hypstr) if (best := decoder.hyp()) else ""

    return Decoded(*_timed(lambda: tuple(listen())))


def train_hmmlearn(paths: Sequence[Path], labels: Sequence[str]) -> Trained[dict[str, Any]]:
    """Train one left-to-right GMMHMM per word. The time covers reading and features too."""
    _warm_up_librosa()

    def run() -> dict[str, Any]:
        examples: dict[str, list[Floats]] = {}
        for path, label in zip(paths, labels, strict=True):
            samples, _ = librosa.load(path, sr=RATE)
            examples.setdefault(label, []).append(_features(samples))
        return {label: _fit_word(features) for label, features in examples.items()}

    return Trained(*_timed(run))


def _timed(run: Callable[[], T]) -> tuple[T, float, float]:
    """The result of `run`, then its wall and CPU seconds."""

    def cpu() -> float:
        times = os.times()
        return times.user + times.system + times.children_user + times.children_system

    wall_start, cpu_start = time.perf_counter(), cpu()
    result = run()
    return result, time.perf_counter() - wall_start, cpu() - cpu_start


def _copy_corpus(an4: Path, base: Path) -> None:
    """Lay out AN4's lists and training recordings, as WAV, under `base`."""
    (base / "etc").mkdir()
    for path in (an4 / "etc").iterdir():
        shutil.copyfile(path, base / "etc" / path.name)
    # Left alone, the feature stage would spend time on the test set too.
    (base / "etc" / "an4_test.fileids").write_text("")
    for name in (an4 / "etc" / "an4_train.fileids").read_text().split():
        samples, rate = soundfile.read(an4 / "wav" / f"{name}.flac", dtype="int16")
        target = base / "wav" / f"{name}.wav"
        target.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(target, samples, rate)


def _configure_sphinx(base: Path) -> Path:
    """Do what `sphinxtrain setup` does, and return the folder of training scripts.

    Debian keeps the programs and the scripts in two folders, which that command cannot handle.
    """
    home = _find_sphinx("scripts")
    text = (home / "etc" / "sphinx_train.cfg").read_text()
    places = {
        "DB_NAME": "an4",
        "BASE_DIR": base,
        "SPHINXTRAIN_DIR": home,
        "SPHINXTRAIN_BIN_DIR": _find_sphinx("bw"),
    }
    for name, place in places.items():
        text = text.replace(f"___{name}___", str(place))
    (base / "etc" / "sphinx_train.cfg").write_text(text)
    shutil.copyfile(home / "etc" / "feat.params", base / "etc" / "feat.params")
    return home / "scripts"


def _find_sphinx(entry: str) -> Path:
    """The installed SphinxTrain folder that holds `entry`."""
    if command := shutil.which("sphinxtrain"):
        prefix = Path(command).resolve().parents[1]
        for pattern in (f"lib*/sphinxtrain/{entry}", f"lib/*/sphinxtrain/{entry}"):
            for path in prefix.glob(pattern):
                return path.parent
    raise FileNotFoundError("SphinxTrain is missing: install sphinxtrain and sphinxbase-utils")


def _features(samples: Floats) -> Floats:
    """Mean-normalised MFCCs with deltas and accelerations, (frames, 39)."""
    cepstra = librosa.feature.mfcc(
        y=samples, sr=RATE, n_mfcc=13, n_fft=512, win_length=400, hop_length=160, n_mels=26
    )
    cepstra -= cepstra.mean(axis=1, keepdims=True)
    deltas = [librosa.feature.delta(cepstra, order=order, mode="nearest") for order in (1, 2)]
    return np.vstack([cepstra, *deltas]).T.astype(np.float64)


def _warm_up_librosa() -> None:
    """librosa imports and compiles on first use, which is start-up."""
    _features(np.zeros(RATE, np.float32))


def _fit_word(examples: Sequence[Floats]) -> Any:
    """Fit one word's GMMHMM to its examples, each (frames, 39)."""
    hmm = GMMHMM(
        n_components=STATES,
        n_mix=GAUSSIANS,
        n_iter=ITERATIONS,
        init_params="",
        params="tmcw",
        # Weak priors keep a starved Gaussian from collapsing into NaN.
        weights_prior=2.0,
        means_weight=0.01,
        covars_prior=0.01,
        covars_weight=0.01,
        random_state=0,
    )
    hmm.startprob_ = np.eye(STATES)[0]
    hmm.transmat_ = 0.9 * np.eye(STATES) + 0.1 * np.eye(STATES, k=1)
    hmm.transmat_[-1, -1] = 1.0

    # hmmlearn's own k-means start ignores time, so start from equal parts of each example.
    parts = zip(*(np.array_split(example, STATES) for example in examples), strict=True)
    frames = [np.vstack(part) for part in parts]
    means = np.array([part.mean(axis=0) for part in frames])[:, None]
    hmm.covars_ = np.array([[part.var(axis=0)] * GAUSSIANS for part in frames])
    offsets = np.random.default_rng(0).standard_normal(hmm.covars_.shape)
    hmm.means_ = means + 0.2 * np.sqrt(hmm.covars_) * offsets
    hmm.weights_ = np.full((STATES, GAUSSIANS), 1 / GAUSSIANS)
    return hmm.fit(np.vstack(examples), [len(example) for example in examples])
