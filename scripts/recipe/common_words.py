"""The commonest English words, as rivals of whatever is decoded.

Only their frequencies are taken from PocketSphinx's language model. Our own transcripts are of old
books, in which nobody sets a timer.
"""

import math
from collections import defaultdict

import pocketsphinx

from asr.acoustic.common_words import CommonWords
from asr.acoustic.vocabulary import Vocabulary
from asr.language.lexicons.lexicon import cmudict_pronunciations
from scripts.recipe.pronunciations import read_cmudict
from scripts.recipe.work import Work

_WORDS = 12_000
# A wrong word of a command is seldom "the", so the frequencies are flattened.
_POWER = 0.5


def common_words(work: Work, vocabulary: Vocabulary, acoustic_scale: float) -> CommonWords:
    logarithms, path = pocketsphinx.LogMath(), pocketsphinx.get_model_path("en-us/en-us.lm.bin")
    model = pocketsphinx.NGramModel(pocketsphinx.Config(), logarithms, path)
    log_probs = {key: logarithms.log_to_ln(model.prob([key])) for key in read_cmudict()}
    keys = sorted(log_probs, key=lambda key: -log_probs[key])[: work.scaled(_WORDS, least=300)]
    said = vocabulary.extended(cmudict_pronunciations(keys), keys).pronunciations
    counts = defaultdict[tuple[int, ...], float](float)
    for key in filter(said.__contains__, keys):
        for phones in said[key]:
            counts[phones] += math.exp(_POWER * log_probs[key]) / len(said[key])
    return CommonWords.of(counts, acoustic_scale)
