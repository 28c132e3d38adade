"""Evaluates words that were decoded elsewhere, by matching them with the transcribed recordings."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.evaluation.hypothesis_files import Heard, HeardWord, read_hypotheses
from asr.evaluation.material import Material
from asr.evaluation.run import Evaluation, Outcome
from asr.pipeline.assembly import concluded
from asr.pipeline.results import Result, Word

_RAW_SCORE = "score"
_ROUNDING = 0.05  # PocketSphinx's posteriors reach a little past 1
_log = logging.getLogger(__name__)


def evaluate_hypotheses(path: Path, test: Material, threshold: float) -> Evaluation:
    """A recording that the file does not name counts as one in which nothing was heard."""
    utterances, heard = [*test.known, *test.unknown], read_hypotheses(path)
    stated = [word.confidence for each in heard for word in each.words]
    if None in stated and set(stated) != {None}:
        line = next(each.line for each in heard if any(w.confidence is None for w in each.words))
        raise AsrError(f"{path}:{line}: this word has no confidence, but others have")
    is_raw = any(not 0 <= value <= 1 + _ROUNDING for value in stated if value is not None)
    if is_raw:
        _log.warning("%s: its scores are no probabilities, so they are judged as a measure", path)
        heard = [each._replace(words=list(map(_as_raw, each.words))) for each in heard]
    outcomes = tuple(
        Outcome(utterance, _result(own, threshold), unknown=index >= len(test.known))
        for index, (utterance, own) in enumerate(
            zip(utterances, _matched(path, heard, utterances), strict=True)
        )
    )
    words = [word for outcome in outcomes for word in outcome.result.words]
    measures = [n for n in (words[0].measures if words else ()) if _all_have(words, n)]
    has_confidence = None not in stated and not is_raw
    return Evaluation(outcomes, tuple(measures), None, threshold, has_confidence)


def _all_have(words: Sequence[Word], measure: str) -> bool:
    return measure != "confidence" and all(measure in word.measures for word in words)


def _as_raw(word: HeardWord) -> HeardWord:
    assert word.confidence is not None
    return word._replace(confidence=None, measures=word.measures | {_RAW_SCORE: word.confidence})


def _result(lines: Sequence[Heard], threshold: float) -> Result:
    """A word with no confidence is accepted."""
    if error := next((each.error for each in lines if each.error), None):
        return Result(status="error", error=error)
    words, whole = [], 1.0
    for line in lines:
        chances = [1.0 if w.confidence is None else min(w.confidence, 1.0) for w in line.words]
        words += [
            Word(
                word=unquote(word.word) if line.channel else word.word,
                start=word.start,
                end=word.end,
                confidence=chance,
                accepted=chance >= threshold,
                measures=word.measures,
            )
            for word, chance in zip(line.words, chances, strict=True)
        ]
        whole *= math.prod(chances) if line.confidence is None or not chances else line.confidence
    return concluded(sorted(words, key=lambda word: word.start), whole, threshold)


def _matched(
    path: Path, heard: Sequence[Heard], utterances: Sequence[Utterance]
) -> list[list[Heard]]:
    """The lines that belong to each utterance."""
    names, strays = _Names(utterances), []
    matched: list[list[Heard]] = [[] for _ in utterances]
    for line in heard:
        places = _on_its_channel(line, names.find(line), utterances)
        if len(files := list(dict.fromkeys(utterances[each].path for each in places))) > 1:
            raise AsrError(
                f"{path}:{line.line}: {line.name} may be {files[0]} or {files[1]}; "
                f"name it with its folder, such as {utterances[places[0]].id}"
            )
        if not places:
            strays.append(line)
        elif len(places) == 1:
            matched[places[0]].append(line)
        else:
            for word in line.words:
                alone = line._replace(words=[word], confidence=None)
                matched[_at_its_time(word, places, utterances)].append(alone)
    if strays and len(strays) == len(heard):
        raise AsrError(
            f"{path}: none of its recordings is in the data; it has {strays[0].name}, "
            f"and the data has {utterances[0].id}"
        )
    if strays:
        _log.warning(
            "%s: %d line(s) are left out, as their recording or channel is not in the data, "
            "such as %s",
            *(path, len(strays), strays[0].name),
        )
    if silent := [each.id for each, own in zip(utterances, matched, strict=True) if not own]:
        _log.info("%s has no words for %d recording(s), such as %s", path, len(silent), silent[0])
    return matched


class _Names:
    """Finds the utterances that a line may mean: by their id, or by how their path ends."""

    def __init__(self, utterances: Sequence[Utterance]) -> None:
        self._ids: dict[str, list[int]] = defaultdict(list)
        self._endings: dict[str, list[int]] = defaultdict(list)
        for place, each in enumerate(utterances):
            for name in {each.id, each.recording or each.id}:
                self._ids[name].append(place)
            for ending in {*_endings(str(each.path)), *_endings(_stem(str(each.path)))}:
                self._endings[ending].append(place)

    def find(self, line: Heard) -> list[int]:
        name = line.name if line.name in self._ids else unquote(line.name)
        by_path = next(filter(None, map(self._endings.get, _endings(_stem(line.path)))), [])
        if by_id := self._ids.get(name):
            return [each for each in by_id if each in by_path] or by_id
        return by_path or self._endings.get(name.replace("\\", "/").removeprefix("./"), [])


def _stem(path: str) -> str:
    return path.removesuffix(PurePosixPath(path).suffix)


def _endings(path: str) -> list[str]:
    """The longest first, such as "test/yes/a", "yes/a" and "a"."""
    parts = path.replace("\\", "/").split("/")
    return ["/".join(parts[first:]) for first in range(len(parts))]


def _on_its_channel(line: Heard, places: list[int], utterances: Sequence[Utterance]) -> list[int]:
    """A recording whose channels are mixed takes the words of them all."""
    wanted = _channel_number(line.channel)

    def fits(utterance: Utterance) -> bool:
        own = utterance.side or utterance.channel
        return not own or not wanted or _channel_number(str(own)) == wanted

    return [each for each in places if fits(utterances[each])]


def _channel_number(channel: str) -> str:
    return {"a": "1", "b": "2"}.get(channel.lower(), channel.lower())


def _at_its_time(word: HeardWord, places: list[int], utterances: Sequence[Utterance]) -> int:
    """As in sclite: the first segment that ends after the word's middle, or else the last."""
    in_order = sorted(places, key=lambda each: utterances[each].start or 0.0)
    middle = (word.start + word.end) / 2
    later = (each for each in in_order if middle < (utterances[each].end or math.inf))
    return next(later, in_order[-1])
