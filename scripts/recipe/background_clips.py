"""Makes the background clips, from which every model trains its UBM.

Single words, cut out and slowed, and stretches of running speech, from many of the network's
speakers. Half are in rooms and noise.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from asr.frontend.mfcc import Mfcc
from asr.frontend.network import ANALYSIS
from asr.runtime.arrays import Floats
from asr.training.data.background_clips import FINE_BANDS, save_clips
from scripts.recipe.material import material_of
from scripts.recipe.network import targets
from scripts.recipe.work import Work

_CLIPS = 200
_STRETCH_EVERY, _STRETCH_WORDS = 5, 8
_LEAST_WORD_FRAMES = 25


def make_clips(work: Work, path: Path) -> None:
    examples = material_of(work, targets(work, 1)).examples
    rng = np.random.default_rng(0)
    clips: list[tuple[tuple[str, ...], Floats]] = []
    for place in np.linspace(0, len(examples.sentences) - 1, work.scaled(_CLIPS, least=40)).astype(
        int
    ):
        sentence = examples.sentences[place]
        if len(clips) % _STRETCH_EVERY == 0:
            first, count, tempo = (
                int(rng.integers(len(sentence.words) // 2 + 1)),
                _STRETCH_WORDS,
                1.0,
            )
        else:
            # A long word beside a pause is the nearest that reading comes to a word said alone.
            starts, ends = sentence.words.T
            pause = np.append(starts[1:], len(sentence.states)) - ends
            merit = (
                (ends - starts >= _LEAST_WORD_FRAMES) * 2.0 + (pause > 10) + rng.random(len(ends))
            )
            first, count, tempo = int(merit.argmax()), 1, rng.uniform(0.7, 1.0)
        samples, states = sentence.cut(first, count, rng)
        if len(clips) % 2:
            samples, _ = examples.homes.applied(samples, states, rng, talker=False)
        else:
            samples = samples + rng.standard_normal(len(samples), np.float32) * 10
        slowed = replace(FINE_BANDS.options, step_seconds=tempo * ANALYSIS.step_seconds)
        energies = Mfcc(slowed, FINE_BANDS.filterbank).mel_energies(samples)
        clips.append((sentence.text[first : first + count], energies))
    save_clips(clips, path)
