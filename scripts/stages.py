"""What each stage adds to plain MFCCs: python -m scripts.stages [CORPUS...]

Every third training speaker is left out in turn, and the three models' errors are summed.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from asr.decoding.engine import Engine
from asr.evaluation.error_rate import ErrorCounts
from asr.training.run import train_model
from scripts import corpora

_FOLDS = 3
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
    "one altered copy": {"augmented_copies": 1},
    "boosted MMI": {"mmi_iterations": 3},
}
_PHONES_ONLY = ("tied context-dependent states", "speaker-adaptive training")


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


def cross_validate(corpus: str, settings: dict[str, object], work: Path) -> list[str]:
    clips = corpora.utterances(corpus, "train")
    speakers = corpora.speakers_of(clips)
    config = work / "settings.toml"
    config.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items()))
    alone, adapted, seconds = ErrorCounts(), ErrorCounts(), 0.0
    for fold in range(_FOLDS):
        left_out = set(speakers[fold::_FOLDS])
        data = corpora.manifest(work / "train.csv", (c for c in clips if c.speaker not in left_out))
        started = _cpu_seconds()
        model = train_model([data], None, config=config, **corpora.training_arguments(corpus)).model
        seconds += (_cpu_seconds() - started) / _FOLDS
        unseen = [clip for clip in clips if clip.speaker in left_out]
        alone += corpora.run(Engine(model), unseen).errors
        adapted += corpora.run(Engine(model), unseen, adapt=True).errors
    return [corpora.rate(alone), corpora.rate(adapted), f"{seconds:.0f} CPU s"]


def main(names: list[str]) -> None:
    for corpus in names:
        settings: dict[str, object] = dict(_BARE)
        for step, changes in _STEPS.items():
            if corpus == "an4" or step not in _PHONES_ONLY:
                settings |= changes
                with tempfile.TemporaryDirectory() as work:
                    corpora.row(corpus, step, *cross_validate(corpus, settings, Path(work)))


if __name__ == "__main__":
    main(sys.argv[1:] or ["an4", "commands"])
