"""Labels that only mark where the takes are, such as Audacity's "Sound 1", "Sound 2".

Their words come from the names of the folders or files, as they would without the labels.
"""

import logging
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from asr.data.corpora.corpus import Corpus, Source
from asr.data.corpora.names import read_names
from asr.data.corpora.roles import mean_likenesses
from asr.data.corpora.tree import Tree
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.language.text import word_key

logger = logging.getLogger(__name__)

_NUMBERED = re.compile(r"(\D*?)[ _#-]*(\d{1,6})[ _-]*(\D*)")
_TOOLS_WORDS = frozenset({"sound", "label", "marker", "region", "segment", "clip", "take"})
_ALIKE, _UNLIKE = 0.55, 0.5
# By how much the takes under one name are more alike than those under one number.
_LEAD_IF_SAID, _LEAD_IF_MARKS = -0.05, 0.15

_Stretches = dict[Path, list[Utterance]]


class _Number(NamedTuple):
    """A label such as "Sound 3"."""

    stem: str
    value: int


def with_marks_named(corpus: Corpus, tree: Tree) -> Corpus:
    stretches: _Stretches = {}
    for each in corpus.utterances:
        if each.start is not None:
            stretches.setdefault(each.path, []).append(each)
    marked = {path: some for path, some in stretches.items() if _are_a_tools(some)}
    counted = {p: some for p, some in stretches.items() if p not in marked and _count_up(some)}
    unnamed = {each for p, some in stretches.items() if p not in marked for each in _unnamed(some)}
    kept = [each for each in corpus.utterances if each not in unnamed]
    if not (marked or counted):
        return replace(corpus, utterances=kept)
    names = _names(tree)
    named = {each.path: each for each in names.utterances}
    if counted and _are_not_said(counted, named):
        marked |= counted
    if not marked:
        return replace(corpus, utterances=kept)
    # Any file has a name, so that is believed only of stretches that sound like one word.
    if names.source is Source.GUESS and _likenesses(marked, named)[0] < _UNLIKE:
        named = {path: replace(each, words=None) for path, each in named.items()}
    has_transcripts = any(each.words and each.path not in marked for each in kept)
    utterances = [
        replace(
            each, words=named[each.path].words, speaker=each.speaker or named[each.path].speaker
        )
        if each.path in marked or (each.words is None and not has_transcripts)
        else each
        for each in kept
    ]
    if any(each.words is None and each.path in marked for each in utterances):
        advice = (
            f"the labels of {next(iter(marked))} only mark its sounds; write the words in them, or "
            "put each recording in a folder named after its word"
        )
        return replace(corpus, utterances=utterances, advice=advice)
    layout = f"{names.layout}, and labels that mark the takes"
    return replace(corpus, layout=layout, utterances=utterances)


def _names(tree: Tree) -> Corpus:
    try:
        return read_names(tree)
    except AsrError:  # too ambiguous to say what is said
        return Corpus("", list(tree.recordings.values()))


def _said(utterance: Utterance) -> str:
    return " ".join(map(word_key, utterance.words or ()))


def _number(utterance: Utterance) -> _Number | None:
    match = _NUMBERED.fullmatch(_said(utterance))
    return _Number(match[1] + match[3], int(match[2])) if match else None


def _are_a_tools(stretches: list[Utterance]) -> bool:
    if not any(each.words for each in stretches):
        return True
    numbers = {_number(each) for each in stretches}
    return len(numbers) == len(stretches) and all(n and n.stem in _TOOLS_WORDS for n in numbers)


def _count_up(stretches: list[Utterance]) -> bool:
    numbers = [number for each in stretches if (number := _number(each))]
    values = [number.value for number in numbers]
    is_rising = values == sorted(set(values))
    return len(numbers) == len(stretches) > 1 and len({n.stem for n in numbers}) == 1 and is_rising


def _unnamed(stretches: list[Utterance]) -> list[Utterance]:
    """The marks that remain among labels into which someone has typed the words."""
    left = [
        each
        for place, each in enumerate(stretches, start=1)
        if not each.words or _number(each) in {(stem, place) for stem in _TOOLS_WORDS}
    ]
    if left:
        logger.warning("%s: %d label(s) without words are left out", left[0].path, len(left))
    return left


def _are_not_said(counted: _Stretches, named: dict[Path, Utterance]) -> bool:
    """People do say "1", "2", "3" and "channel 1", "channel 2", so the sound has to decide."""
    stems = {path: number.stem for path, some in counted.items() if (number := _number(some[0]))}
    if all(stem and stem == _said(named[path]) for path, stem in stems.items()):
        return True
    one_name, one_label = _likenesses(counted, named)
    lead = one_name - one_label  # NaN if there is one name only
    if not (one_name > _ALIKE if math.isnan(lead) else lead > _LEAD_IF_SAID):
        return False
    # A spoken stem makes different commands alike, so it takes more to rule that out.
    are_marks = not any(stems.values()) or lead > _LEAD_IF_MARKS
    path, stretches = next(iter(counted.items()))
    logger.warning(
        "%s: its labels count up from '%s'; by their sound, they are read as %s",
        *(path, _said(stretches[0]), "marks of takes" if are_marks else "the words that are said"),
    )
    return are_marks


def _likenesses(stretches: _Stretches, named: dict[Path, Utterance]) -> tuple[float, float]:
    """Of stretches that share only their recording's name, and only their label; NaN if none do."""
    clips = [each for some in stretches.values() for each in some]
    labels = [(_said(named[each.path]) or str(each.path), _said(each) or each.id) for each in clips]
    return mean_likenesses(clips, labels)
