"""Ketabdar and Hermansky's figure 3, as ROC areas: python -m scripts.papers.ketabdar"""

from confidence.metrics import roc_area
from scripts import corpora
from scripts.papers.unknown_words import digit_trials

MEASURES = ("kl", "npcm_phone", "npcm_frame")


def main() -> None:
    config = corpora.MODELS / "mlp.toml"
    config.parent.mkdir(parents=True, exist_ok=True)
    config.write_text("mlp_epochs = 3\n")
    corpora.row("data", "sensory channel", *MEASURES, "confidence")
    test, other = (corpora.utterances("commands", split) for split in ("test", "other"))
    for corpus in ("an4", "commands"):
        data, arguments = corpora.listing(corpus, "train"), corpora.training_arguments(corpus)
        engines = {
            "mixtures": corpora.standard(corpus),
            "MLP on MRASTA": corpora.trained(f"{corpus}-mlp", data, config=config, **arguments),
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
