"""What to record next, judged from the held-out errors and from how often each word was said."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from asr.acoustic.model import Confusion
from asr.data.corpora.utterance import Utterance
from asr.language.text import word_key

_MOST_LINES = 3
_LEAST_ERRORS, _LEAST_SHARE = 2, 0.05
_ENOUGH_TAKES = 10
_MOST_LISTED = 8


def advice_on(confusions: Sequence[Confusion], utterances: Sequence[Utterance]) -> list[str]:
    return [*_confused(confusions), *_short_of_takes(utterances)]


def _confused(confusions: Sequence[Confusion]) -> list[str]:
    lines = []
    for said, heard, errors, trials in confusions:
        if errors >= max(_LEAST_ERRORS, _LEAST_SHARE * trials):
            fault = f'was heard as "{heard}"' if heard else "was missed"
            remedy = "of both, or choose words less alike" if heard else "of it"
            lines.append(
                f'"{said}" {fault} in {errors} of {trials} held-out trials, noisy ones included: '
                f"record more takes {remedy}"
            )
    return lines[:_MOST_LINES]


def _short_of_takes(utterances: Sequence[Utterance]) -> list[str]:
    """Only for single words: in sentences, some words are meant to be rare."""
    if any(len(each.words or ()) > 1 for each in utterances):
        return []
    takes = Counter(word_key(word) for each in utterances for word in each.words or ())
    wanted = max(_ENOUGH_TAKES, round(median(takes.values()) / 2))
    few = sorted((count, word) for word, count in takes.items() if count < wanted)
    if not few:
        return []
    listed = ", ".join(f"{word} ({count})" for count, word in few[:_MOST_LISTED])
    return [
        f"bring these up to {wanted} takes each: {listed}" + ", ..." * (len(few) > _MOST_LISTED)
    ]
