"""What each stage adds to plain MFCCs: python -m scripts.figures.stages [CORPUS...]

Every third training speaker is left out of training, and tested on.
"""

import json
import sys
import tempfile
from pathlib import Path

from scripts import corpora

_BARE = {
    "learnt_features": False,
    "held_out_share": 0,
    "tied_states": False,
    "lda_dimensions": 0,
    "augmented_copies": 0,
    "sat_rounds": 0,
    "mmi_iterations": 0,
}
# Each line keeps the changes of the lines before it.
_STEPS: dict[str, dict[str, object]] = {
    "monophones or whole words, deltas": {},
    "tied context-dependent states": {"tied_states": True},
    "LDA and MLLT": {"lda_dimensions": 40},
    "speaker-adaptive training": {"sat_rounds": 2},
    "one augmented copy": {"augmented_copies": 1},
    "boosted MMI": {"mmi_iterations": 3},
}
_PHONES_ONLY = ("tied context-dependent states", "speaker-adaptive training")


def held_out_errors(corpus: str, settings: dict[str, object], work: Path) -> list[str]:
    """Without and with adaptation, through the commands."""
    clips = corpora.utterances(corpus, "train")
    left_out = set(corpora.speakers_of(clips)[::3])
    config, model = work / "settings.toml", work / "model.npz"
    config.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items()))
    data = corpora.manifest(work / "train.csv", (c for c in clips if c.speaker not in left_out))
    corpora.command("train", data, "-o", model, config=config, **corpora.training_arguments(corpus))
    unseen = [clip for clip in clips if clip.speaker in left_out]
    return [
        corpora.errors(corpora.figures(unseen, model=model, oov_rate=0, **options))
        for options in ({}, {"adapt": True})
    ]


def main(names: list[str]) -> None:
    for corpus in names:
        settings: dict[str, object] = dict(_BARE)
        for step, changes in _STEPS.items():
            if corpus == "an4" or step not in _PHONES_ONLY:
                settings |= changes
                with tempfile.TemporaryDirectory() as work:
                    corpora.row(corpus, step, *held_out_errors(corpus, settings, Path(work)))


if __name__ == "__main__":
    main(sys.argv[1:] or ["an4", "commands"])
