"""The fusions that a new model starts from, and keeps if it has too few recordings to fit its own.

`scripts/fitting/defaults.py` fits them on many small simulated vocabularies.
"""

import json
from functools import cache
from pathlib import Path

from confidence.fusion import Fusion
from confidence.logistic import Logistic
from confidence.sentence_model import SentenceModel
from confidence.word_model import WordModel

DEFAULTS_FILE = Path(__file__).with_name("defaults.json")


@cache
def default_fusion(*, tandem: bool) -> Fusion:
    """For a model with bottleneck features, and so a classifier of sounds, or for plain MFCCs."""
    fields = json.loads(DEFAULTS_FILE.read_text(encoding="utf-8"))["tandem" if tandem else "plain"]
    word = fields.pop("word")
    return Fusion(
        word=WordModel(
            {name: tuple(row) for name, row in word["weights"].items()},
            tuple(word["bias"]),
            tuple(map(tuple, word["output"])),
        ),
        sentence=SentenceModel(**fields.pop("sentence")),
        **{name: Logistic(**each) for name, each in fields.items()},
    )
