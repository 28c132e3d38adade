"""How far the confidence can be trusted: python -m scripts.figures.trust [PRESET...]"""

import sys

import numpy as np

from asr.data.corpora.layouts import read_inputs
from asr.evaluation.run import Evaluation
from asr.language.text import word_key
from asr.pipeline.alignment.aligner import AlignOptions
from asr.pipeline.alignment.recording import align_all
from asr.pipeline.engine import Engine
from asr.pipeline.segments import Recording
from asr.runtime.parallel import open_executor
from confidence import metrics
from confidence.thresholds import choose_threshold
from scripts.corpora import CORPORA, changed, row, run, standard, utterances

_HALVINGS = 1000


def quality(evaluation: Evaluation) -> str:
    scores, right = evaluation.scores(), evaluation.right
    return (
        f"AUC {metrics.roc_area(scores, right):.3f}, "
        f"NCE {metrics.normalised_cross_entropy(scores, right):.3f}, "
        f"calibration error {metrics.calibration_error(scores, right):.3f}"
    )


def unknown_word_detection(evaluation: Evaluation) -> tuple[float, float, float]:
    """AUC, and right words kept at 20% and 10% false acceptance, against unknown clips alone."""
    right = evaluation.scores()[evaluation.right]
    unknown = [each.result.confidence for each in evaluation.outcomes if each.unknown]
    scores = np.append(right, unknown)
    labels = np.arange(len(scores)) < len(right)
    at_20, at_10 = (metrics.detection_at(scores, labels, false_acceptance=p) for p in (0.2, 0.1))
    return metrics.roc_area(scores, labels), at_20, at_10


def halvings(evaluation: Evaluation, *, target: float = 0.05) -> tuple[float, float]:
    """A threshold from half the speakers: the other half's mean false acceptance, and how often
    it exceeds the target."""
    rng = np.random.default_rng(0)
    speakers = sorted({outcome.group for outcome in evaluation.outcomes})
    owners = np.array([marked.outcome.group for marked in evaluation.words])
    scores, wrong, rates = evaluation.scores(), ~evaluation.right, []
    for _ in range(_HALVINGS):
        half = np.isin(owners, rng.permutation(speakers)[: len(speakers) // 2])
        chosen = choose_threshold(scores[wrong & half], max_false_accept=target, on_new_sample=True)
        rates.append(np.mean(scores[wrong & ~half] >= chosen.value))
    return float(np.mean(rates)), float(np.mean(np.array(rates) > target))


def swapped_word_area(engine: Engine) -> float:
    """AUC of `asr align` with one word of each AN4 test transcript swapped for any other."""
    rng = np.random.default_rng(0)
    vocabulary = [word_key(word) for word in engine.model.language.words]
    work, places = [], []
    for utterance in utterances("an4", "test"):
        words = [word_key(word) for word in utterance.words or ()]
        place = int(rng.integers(len(words)))
        words[place] = str(rng.choice([word for word in vocabulary if word != words[place]]))
        work.append((Recording.of(utterance), words))
        places.append(place)
    with open_executor() as executor:
        results = [
            each.result
            for each in align_all(
                engine, [(r, tuple(w)) for r, w in work], AlignOptions(), executor
            )
        ]
    marked = [
        (word.confidence, index != place)
        for result, place in zip(results, places, strict=True)
        for index, word in enumerate(result.words)
    ]
    scores, true = np.transpose(marked)
    return metrics.roc_area(scores, true > 0)


def main(presets: list[str]) -> None:
    test, other = utterances("commands", "test"), utterances("commands", "other")
    noise = read_inputs(CORPORA / "noise")
    for preset in presets:
        an4, commands = standard("an4", preset), standard("commands", preset)
        for adapt in (False, True):
            outcome = run(changed(an4, oov_rate=0.0), utterances("an4", "test"), adapt=adapt)
            row(preset, "AN4, oov rate 0" + ", adapted" * adapt, quality(outcome))
        mixed = run(changed(commands, oov_rate=0.25), test, other)
        row(preset, "commands and other, oov rate 0.25", quality(mixed))
        plain = run(commands, test, other)
        figures = "AUC {:.3f}, kept {:.1%} at 20% and {:.1%} at 10%"
        row(preset, "right against unknown", figures.format(*unknown_word_detection(plain)))
        accepted = np.mean(plain.scores()[plain.right] >= plain.threshold)
        row(preset, "right commands accepted", f"{accepted:.1%}")
        unknown = [each.result for each in plain.outcomes if each.unknown]
        row(preset, "unknown accepted", f"{np.mean([each.status == 'ok' for each in unknown]):.1%}")
        row(preset, "unknown above 0.9", f"{np.mean([r.confidence > 0.9 for r in unknown]):.1%}")
        heard = sum(each.result.status == "ok" for each in run(commands, [], noise).outcomes)
        row(preset, "noise clips accepted", f"{heard} of {len(noise)}")
        row(
            preset,
            "5% threshold on new speakers",
            "mean {:.1%}, over in {:.1%}".format(*halvings(plain)),
        )
        row(preset, "swapped words, AUC", swapped_word_area(an4))


if __name__ == "__main__":
    main(sys.argv[1:] or ["default"])
