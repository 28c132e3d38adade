"""Pinto and Sitaram's tables 1 and 2: python -m scripts.figures.papers.pinto"""

from asr.runtime.arrays import Bools, Floats
from confidence.metrics import detection_at
from scripts.corpora import row, run, standard, utterances
from scripts.figures.papers.unknown_words import digit_trials

MEASURES = ("likelihood", "state", "duration", "duration_mode", "hybrid")


def table(title: str, scores: dict[str, Floats], right: Bools) -> None:
    for name, values in scores.items():
        kept = (detection_at(values, right, false_acceptance=p) for p in (0.3, 0.2, 0.1))
        row(title, name, *(f"{share:.1%}" for share in kept))


def main() -> None:
    an4, commands = standard("an4", "plain"), standard("commands", "plain")
    row("data", "measure", "kept at 30%", "at 20%", "at 10%")
    table("AN4, digits removed", *digit_trials(an4, MEASURES))
    runs = {
        "AN4, errors": run(an4, utterances("an4", "test"), measures=MEASURES),
        "commands and other": run(
            commands,
            utterances("commands", "test"),
            utterances("commands", "other"),
            measures=MEASURES,
        ),
    }
    for title, evaluation in runs.items():
        scores = {name: evaluation.scores(name) for name in (*MEASURES, "confidence")}
        table(title, scores, evaluation.right)
    print(
        "tuned acoustic weights:", *(e.model.plain.norms.acoustic_weight for e in (an4, commands))
    )


if __name__ == "__main__":
    main()
