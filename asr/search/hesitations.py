"""The sounds that people make between words, as rivals of a word that is said alone.

People swallow the consonants of short commands, so "ah" fits the states of "off" well enough. What
gives it away is that one held sound fits as well.
"""

from functools import lru_cache

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.tying import PAUSES
from asr.acoustic.weights import SearchWeights
from asr.language.automaton import one_of
from asr.search.compiler import SearchGraph, compile_automaton

Sounds = tuple[tuple[int, ...], ...]

_HUM, _OPEN_VOWELS = "M", ("AA", "AE", "AH")  # in ARPAbet
_WEIGHTS = SearchWeights(language=1.0)


@lru_cache(maxsize=4)
def hesitations(phones: tuple[str, ...]) -> Sounds:
    """Each phone by itself, and "um" if these are the phones of English."""
    names = [name.upper() for name in phones]
    ums = [(vowel, _HUM) for vowel in _OPEN_VOWELS if {vowel, _HUM} <= set(names)]
    return (
        *((phone,) for phone in range(PAUSES, len(phones))),
        *(tuple(map(names.index, um)) for um in ums),
    )


@lru_cache(maxsize=2)
def graph_of_one(sounds: Sounds, acoustic: AcousticModel) -> SearchGraph:
    """Any one of the sounds, between pauses."""
    words = {f"sound{number}": (phones,) for number, phones in enumerate(sounds)}
    return compile_automaton(one_of(list(words)), words, acoustic.tying, _WEIGHTS).timed(acoustic)
