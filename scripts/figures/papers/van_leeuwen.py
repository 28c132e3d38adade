"""Van Leeuwen and van Doremalen's tables 1 and 2, and their check with wrong transcripts:
python -m scripts.figures.papers.van_leeuwen"""

from collections.abc import Sequence

import numpy as np

from asr.data.corpora.utterance import Utterance
from asr.pipeline.alignment.forced import force
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording
from asr.runtime.arrays import Floats, Ints
from confidence import van_leeuwen
from confidence.measurements import Measurements
from confidence.van_leeuwen import COMBINATIONS, Combination, PhoneCalibration, cross_entropy
from scripts.corpora import row, speakers_of, standard, utterances


def phone_vectors(
    engine: Engine, clips: Sequence[Utterance], combination: Combination, *, shift: int = 0
) -> tuple[Floats, Ints]:
    """Log likelihoods and labels of the phones of each clip, under the transcript `shift` on."""
    vectors, phones = [], []
    for index, clip in enumerate(clips):
        (segment,) = Recording.of(clip).segments(engine.model.front_end)
        decoding = force(engine, segment.vectors, clips[(index + shift) % len(clips)].words or ())
        if decoding is not None:
            posteriors = Measurements(decoding, engine.model.plain.norms).posteriors.phones
            frames = van_leeuwen.frame_log_likelihoods(posteriors, decoding.inventory.phone_prior)
            spans = decoding.alignment.phone_spans
            vectors.append(van_leeuwen.phone_log_likelihoods(frames, spans, combination))
            phones.append(decoding.alignment.phones)
    return np.concatenate(vectors), np.concatenate(phones)


def main() -> None:
    engine, test = standard("an4", "plain"), utterances("an4", "test")
    first = speakers_of(test)[::2]
    halves = [[clip for clip in test if (clip.speaker in first) == side] for side in (True, False)]
    row("combination", "H", "H self-calibrated", "scale", "H calibrated on the other half")
    for combination in COMBINATIONS:
        sets = [phone_vectors(engine, half, combination) for half in halves]
        fits = [PhoneCalibration.fit(*each) for each in sets]
        figures = [
            (
                cross_entropy(vectors, phones),
                cross_entropy(own.apply(vectors), phones),
                own.scale,
                cross_entropy(other.apply(vectors), phones),
            )
            for (vectors, phones), own, other in zip(sets, fits, fits[::-1], strict=True)
        ]
        row(combination, *np.mean(figures, axis=0).tolist())
    vectors, phones = phone_vectors(engine, test, "mean", shift=len(test) // 2 + 3)
    fitted = PhoneCalibration.fit(vectors, phones)
    after = cross_entropy(fitted.apply(vectors), phones)
    row("mean, wrong transcripts", cross_entropy(vectors, phones), after, fitted.scale, "")
    print(f"a flat posterior gives {np.log(vectors.shape[1]):.3f}")
    names = engine.model.vocabulary.phones
    matrix = np.triu(np.nan_to_num(van_leeuwen.pairwise_eer(*phone_vectors(engine, test, "mean"))))
    for cell in np.argsort(-matrix, axis=None)[:5]:
        one, other = divmod(int(cell), len(names))
        print(f"EER of {names[one]} against {names[other]}: {matrix[one, other]:.1%}")


if __name__ == "__main__":
    main()
