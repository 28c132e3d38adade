from functools import cache

from asr.data.augmentation.synthesis import synthesize

RATE = 16000


@cache
def spoken(text, speaker=0, seed=0):
    return synthesize(text, speaker=speaker, seed=seed)


def labelled(utterances):
    return [(" ".join(each.words), each.speaker) for each in utterances]


def timed(utterances):
    return [(each.start, each.end, " ".join(each.words)) for each in utterances]
