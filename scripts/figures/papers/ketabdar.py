"""Ketabdar and Hermansky's figure 3, as ROC areas: python -m scripts.figures.papers.ketabdar"""

from confidence.metrics import roc_area
from scripts import corpora
from scripts.figures.papers.unknown_words import digit_trials

MEASURES = ("kl", "npcm_phone", "npcm_frame")


def main() -> None:
    corpora.row("data", "sensory channel", *MEASURES, "confidence")
    test, other = (corpora.utterances("commands", split) for split in ("test", "other"))
    for corpus in ("an4", "commands"):
        plain = corpora.standard(corpus, "plain")
        engines = {
            "mixtures of plain MFCCs": corpora.changed(plain, sensory=None),
            "MLP on MRASTA": plain,
            "the network": corpora.standard(corpus),
        }
        for channel, engine in engines.items():
            if corpus == "an4":
                scores, right = digit_trials(engine, MEASURES)
            else:
                evaluation = corpora.run(engine, test, other, measures=MEASURES)
                scores = {name: evaluation.scores(name) for name in (*MEASURES, "confidence")}
                right = evaluation.right
            corpora.row(corpus, channel, *(roc_area(values, right) for values in scores.values()))


if __name__ == "__main__":
    main()
