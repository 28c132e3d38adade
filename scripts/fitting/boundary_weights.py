"""Fits the weights of `asr/search/boundaries.py`: python -m scripts.fitting.boundary_weights

Flite says sentences of the training split in four voices, and prints where their phones end.
"""

import subprocess
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from asr.acoustic.file import load_model
from asr.audio.files import read_audio
from asr.pipeline.alignment.forced import force
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording
from asr.pipeline.vocabulary.languages import with_words
from asr.runtime.arrays import Floats
from asr.search.boundaries import BoundaryWeights, exact_boundaries
from scripts.corpora import VOICES, changed, row, utterances

_SCALES, _PAUSE_COSTS = (0.07, 0.12, 0.2, 0.4), (0.0, 4.0, 8.0, 16.0)


def _said(words: tuple[str, ...], voice: str, path: Path) -> Floats:
    """(phones, 2) when each starts and ends."""
    line = ["flite", "-voice", voice, "-psdur", "-t", " ".join(words), "-o", str(path)]
    printed = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    names, ends = zip(*(each.split(":") for each in printed.split()), strict=True)
    times = np.array([0, *ends], float)
    return np.column_stack([times[:-1], times[1:]]).compress(np.array(names) != "pau", axis=0)


def main() -> None:
    engine = Engine(model := load_model())
    assert model.edges is not None
    errors: dict[BoundaryWeights, list[float]] = {
        BoundaryWeights(*each): [] for each in product(_SCALES, _PAUSE_COSTS)
    }
    with tempfile.TemporaryDirectory() as folder:
        for number, clip in enumerate(utterances("sentences", "train")[::25]):
            words, path = (clip.words or ())[:12], Path(folder, "said.wav")
            true = _said(words, VOICES[number % len(VOICES)], path)
            (segment,) = Recording(read_audio(path)).segments(model.front_end)
            known = changed(engine, vocabulary=with_words(model.vocabulary, words, {}, source=None))
            found = force(known, segment.vectors, words, complete=True)
            if found is None or len(found.alignment.phones) != len(true):
                continue
            alignment, cepstra = (
                found.alignment,
                segment.vectors[:, : model.front_end.options.cepstra],
            )
            first, end = alignment.word_phones.T
            for weights, own in errors.items():
                edges = exact_boundaries(model.edges, cepstra, alignment, found.inventory, weights)
                times = segment.start + segment.frame_seconds * edges.of(alignment.word_spans)
                own += (
                    (times - np.column_stack([true[first, 0], true[end - 1, 1]])).ravel().tolist()
                )
    row(*BoundaryWeights._fields, "mean error, ms", "median lag, ms")
    for weights, own in sorted(errors.items(), key=lambda each: float(np.abs(each[1]).mean())):
        row(*weights, 1000 * float(np.abs(own).mean()), 1000 * float(np.median(own)))


if __name__ == "__main__":
    main()
