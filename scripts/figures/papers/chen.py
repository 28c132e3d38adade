"""Chen, Chen and Wang's table 3: python -m scripts.figures.papers.chen

Each half of the test speakers is judged at the threshold that suits the other half best.
"""

import numpy as np

from confidence.chen import KINDS
from confidence.metrics import best_threshold, roc_area
from scripts.corpora import row, run, speakers_of, standard, utterances

MEASURES = tuple(f"{form}_{kind}" for form in ("c", "entropy") for kind in KINDS)


def main() -> None:
    row("data", "measure", "confidence error rate", "AUC")
    for corpus in ("an4", "commands"):
        test = utterances(corpus, "test")
        evaluation = run(standard(corpus, "plain"), test, measures=MEASURES)
        right = evaluation.right
        half = np.isin([each.outcome.group for each in evaluation.words], speakers_of(test)[::2])
        row(corpus, "accept every word", f"{np.mean(~right):.1%}", "")
        for name in (*MEASURES, "confidence"):
            scores = evaluation.scores(name)
            one, other = (best_threshold(scores[part], right[part]) for part in (half, ~half))
            errors = (scores >= np.where(half, other, one)) != right
            row(corpus, name, f"{errors.mean():.1%}", roc_area(scores, right))


if __name__ == "__main__":
    main()
