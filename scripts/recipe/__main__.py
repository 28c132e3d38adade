"""Makes everything in `models/` from the corpora: python -m scripts.recipe

Finished work is kept in `--work`, so a run that was killed goes on from where it was. To make a
file again, delete it there, with all that was made from it. Nothing reaches `--output` until every
file is done.
"""

import argparse
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from asr.acoustic.file import save_model, save_network
from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.model import Model
from asr.apps.cli.memory import keep_freed_memory
from asr.language.lexicons.english import LETTER_TO_SOUND_FILE
from asr.language.lexicons.lexicon import CMUDICT_FILE
from asr.runtime.parallel import open_executor
from asr.runtime.shipped import ship_from, shipped_file
from scripts.recipe import (
    background_clips,
    calibration,
    comparison,
    english,
    garbage,
    marks,
    material,
    network,
    pronunciations,
    word_model,
)
from scripts.recipe.work import Work, log, show_log


def make_all(work: Work, output: Path) -> None:
    stages: dict[str, Callable[[Path], None]] = {
        "sample.wav": partial(_make_sample, shipped_file("sample.wav")),
        CMUDICT_FILE: pronunciations.make_dictionary,
        LETTER_TO_SOUND_FILE: partial(pronunciations.make_letter_to_sound, work),
        "talk.npz": partial(background_clips.make_clips, work),
        "network.npz": lambda path: save_network(network.trained(work).learner.network, path),
        "english.npz": partial(_make_english, work),
    }
    made = work.folder / "models"
    made.mkdir(parents=True, exist_ok=True)
    ship_from(made)
    for name, make in stages.items():
        if not (made / name).exists():
            log.info("making %s", name)
            make(unfinished := made / f"unfinished-{name}")
            unfinished.replace(made / name)
    output.mkdir(parents=True, exist_ok=True)
    for name in stages:
        shutil.copyfile(made / name, output / name)


def _make_sample(old: Path, path: Path) -> None:
    """It is learnt from nothing, so without Flite the old one will do."""
    if shutil.which("flite"):
        subprocess.run(["flite", "-voice", "slt", "-t", "seven three nine", "-o", path], check=True)
    else:
        log.warning("Flite is not installed, so the sample stays as it is")
        shutil.copyfile(old, path)


def _uncalibrated(work: Work) -> Model:
    material.samples_of.cache_clear()  # it holds all of the audio
    model = work.once("uncalibrated model", Model, partial(english.uncalibrated, work))
    edges = work.once("boundary model", AcousticModel, partial(english.boundary_model, work, model))
    return replace(model, edges=edges)


def _make_english(work: Work, path: Path) -> None:
    calibrate = partial(calibration.calibrate, work, _uncalibrated(work))
    calibrated = work.once("calibrated model", Model, calibrate)
    calibrated = garbage.with_garbage_gap(work, calibrated)
    save_model(replace(calibrated, marker=marks.fit_marker(work, calibrated)), path)


def _compare_inputs(work: Work) -> None:
    """It needs the work of a whole run."""
    ship_from(work.folder / "models")
    word_model.compare_inputs(calibration.tried(work, _uncalibrated(work))[2], work.executor)


_COMPARISONS = {
    "normalisations": comparison.normalisations,
    "criteria": comparison.criteria,
    "inputs": _compare_inputs,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m scripts.recipe", description=__doc__)
    parser.add_argument("--work", type=Path, default=Path("build/recipe"))
    parser.add_argument("--output", type=Path, default=Path("models"))
    parser.add_argument("--share", type=float, default=1.0, help="of the data, for a miniature")
    parser.add_argument("--compare", choices=_COMPARISONS, help="print a comparison instead")
    arguments = parser.parse_args()
    show_log()
    keep_freed_memory()
    with open_executor() as executor:
        work = Work(arguments.work.resolve(), executor, arguments.share)
        if arguments.compare:
            _COMPARISONS[arguments.compare](work)
        else:
            make_all(work, arguments.output)


if __name__ == "__main__":
    main()
