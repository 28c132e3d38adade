"""Cho, Kim and Oh's tables 1 and 2 at -5 dB: python -m scripts.figures.papers.cho [PRESET]"""

import sys
from functools import partial

import numpy as np

from asr.audio.files import read_audio
from asr.data.augmentation.noises import add_bursts
from asr.data.corpora.utterance import Utterance
from asr.frontend.vad.by_loudness import Piece
from asr.pipeline.decoder import DecodeOptions, Decoder
from asr.pipeline.endpointing import Cut
from asr.pipeline.engine import Engine
from asr.pipeline.segments import analyse_each
from asr.pipeline.steps import run
from asr.runtime.parallel import in_jobs, open_executor
from confidence import cho
from scripts.corpora import row, standard, utterances

METHODS = ("none", "scw-paper", "scw", "hard limit")


def mistakes(engine: Engine, contamination: float, job: tuple[int, Utterance]) -> list[bool]:
    """Whether each of METHODS gets a clip wrong."""
    seed, clip = job
    audio, rng = read_audio(clip.path), np.random.default_rng(seed)
    samples = add_bursts(audio.samples, rng, sinr_db=-5, contamination=contamination)
    clip_cut = Cut(Piece(0, samples), audio.rate, whole=True)
    (segment,) = analyse_each(engine.model.front_end, [clip_cut])
    heard = [
        run(Decoder(engine, DecodeOptions(rescore=rescore)), [segment])[0].result.text
        for rescore in (None, "scw-paper", "scw")
    ]
    hard_limited: tuple[str, ...] = ()
    if not segment.steady and (first := engine.decode(segment.vectors)):
        candidates = [candidate.words for candidate in first.candidates(10)]
        weights = cho.frame_weights(first, normalise=cho.hard_limit)
        hard_limited = candidates[cho.choose(first, candidates, weights)]
    return [tuple(text.split()) != clip.words for text in (*heard, " ".join(hard_limited))]


def main(preset: str = "plain") -> None:
    engine, clips = standard("commands", preset), list(enumerate(utterances("commands", "test")))
    row("contamination", *METHODS)
    reductions = []
    with open_executor() as executor:
        for contamination in (0.0, 0.05, 0.1, 0.2):
            job = partial(mistakes, engine, contamination)
            rates = np.mean(list(in_jobs(executor, job, clips)), axis=0)
            row(f"{contamination:.0%}", *(f"{each:.1%}" for each in rates))
            reductions.append(1 - rates / rates[0])
    row("mean reduction", *(f"{each:.1%}" for each in np.mean(reductions[1:], axis=0)))


if __name__ == "__main__":
    main(*sys.argv[1:])
