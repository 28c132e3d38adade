"""Ketabdar and Hermansky's figure 3, as ROC areas: python -m scripts.papers.ketabdar"""

from confidence.metrics import roc_area
from scripts import corpora
from scripts.papers.unknown_words import digit_trials

MEASURES = ("kl", "npcm_phone", "npcm_frame")


def main() -> None:
    config = corpora.MODELS / "mlp.toml"
    config.parent.mkdir(parents=True, exist_ok=True)
    config.write_text("mlp_epochs = 3\n")
    data, arguments = corpora.listing("an4", "train"), corpora.training_arguments("an4")
    engines = {
        "mixtures": corpora.standard("an4"),
        "MLP on MRASTA": corpora.trained("an4-mlp", data, config=config, **arguments),
    }
    corpora.row("sensory channel", *MEASURES, "confidence")
    for channel, engine in engines.items():
        scores, right = digit_trials(engine, MEASURES)
        corpora.row(channel, *(roc_area(values, right) for values in scores.values()))


if __name__ == "__main__":
    main()
