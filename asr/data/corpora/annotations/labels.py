"""Labelled stretches of a long recording: Audacity's label files and Praat's TextGrids."""

import logging
import math
import re
from itertools import combinations, pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

from asr.data.corpora.annotations.textgrid import Tier, read_tiers
from asr.data.corpora.annotations.transcripts import spoken_words
from asr.errors import AsrError
from asr.language.text import numbered_lines, word_key

logger = logging.getLogger(__name__)

# Audacity parts its fields by tabs; a spreadsheet may have changed them, and added quotes.
_LABEL_LINE = re.compile(
    r'"?(-?{time})"?( *[\t;] *|,| +)"?({time})"?(?:(?:\s|\2)(.*))?'.format(
        time=r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
    )
)
# Audacity 1.2 and Sonic Visualiser give a point one time, and no end.
_POINT_LINE = re.compile(
    r"^[ ]*(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)\t(?![\d.,eE+-]+(?:\s|$))", re.MULTILINE
)
_TEXT_TIERS = re.compile(r"(utterance|sentence|phrase|transcript(ion)?|text)s?|ortho(graphy)?")
_WORD_TIERS = re.compile(r"words?")
_OTHER_TIERS = re.compile(
    r"phone(me)?s?|syllables?|states|confidence|unexpected|notes?|comments?|heard|.*pronunciation"
)
_PAUSES = frozenset({"sil", "sp", "<eps>", "<p:>"})
# What Praat calls a pause and a sound, when it finds them by itself.
_PRAATS_MARKS = (("silent", "sounding"), ("non-speech", "speech"))
_ROUNDING_SECONDS = 0.01
_OVERLAP_SECONDS, _SHORTEST_TAKE_SECONDS, _LONGEST_WORD_SECONDS = 0.1, 0.7, 1.5
_MOST_OVERLAP = 0.9


class Label(NamedTuple):
    """Seconds into the recording, with None for its end, and what is said there.

    A label without words only marks a sound.
    """

    start: float
    end: float | None
    words: tuple[str, ...]
    speaker: str | None = None
    text: str | None = None


def is_audacity(text: str) -> bool:
    """A transcript may begin with two numbers too, but not with tabs or with two decimals."""
    lines = numbered_lines(_with_ends(text))
    matches = filter(None, (_LABEL_LINE.fullmatch(line) for _, line in lines))
    return any(
        "\t" in gap or all("." in time or ("," in time and gap != ",") for time in (start, end))
        for start, gap, end, _ in (match.groups() for match in matches)
    )


def _with_ends(text: str) -> str:
    """Points as Audacity writes them today. Whole numbers alone may as well count the lines."""
    times = _POINT_LINE.findall(text)
    if len(times) < len(list(numbered_lines(text))) or all(map(str.isdecimal, times)):
        return text
    return _POINT_LINE.sub(r"\1\t\1\t", text)


def parse_audacity(text: str, path: Path) -> list[Label]:
    """A label that marks a point runs to the next label, as when Audacity exports by labels."""
    spans = []
    for number, line in numbered_lines(_with_ends(text)):
        if line.startswith("\\"):  # the frequencies of the label above
            continue
        if (match := _LABEL_LINE.fullmatch(line)) is None:
            raise AsrError(f"{path}, line {number}: expected start and end in seconds, and a label")
        start, end = (float(match[field].replace(",", ".")) for field in (1, 3))
        if not start <= end < math.inf:
            raise AsrError(f"{path}, line {number}: a label cannot run from {start:g} to {end:g} s")
        spans.append((max(start, 0.0), end, match[4] or ""))
    starts = sorted(start for start, _, _ in spans)
    labels = [
        Label(
            start,
            end if end > start else next((s for s in starts if s > start), None),
            spoken_words(said),
            text=said.strip('" ') if said.count('"') == 2 else said,
        )
        for start, end, said in spans
    ]
    has_points = any(end <= start for start, end, _ in spans)
    return labels if has_points else _in_utterances(labels)


def parse_textgrid(text: str, path: Path) -> list[Label]:
    """The intervals of the tier that holds the words; aligners write one for each speaker."""
    tiers = [tier for tier in read_tiers(text, path) if tier.intervals is not None]
    aligned = any(_kind(tier).startswith("phone") for tier in tiers)
    return [label for tier in _spoken(tiers, path) for label in _labels(tier, path, aligned)]


def _kind(tier: Tier) -> str:
    return tier.name.rpartition(" - ")[2].strip().lower()


def _texts(tier: Tier) -> set[str]:
    return {interval.text.strip() for interval in tier.intervals or ()} - {""}


def _marks(tier: Tier) -> tuple[str, ...]:
    """The tier's names for a pause and a sound, if Praat made it. Some may have become words."""
    texts, entries = _texts(tier), [each.text.strip() for each in tier.intervals or ()]
    for pause, sound in _PRAATS_MARKS:
        alternates = len(entries) > 2 and {pause} in (set(entries[::2]), set(entries[1::2]))
        is_named = _kind(tier) == "silences" and texts & {pause, sound}
        if is_named or alternates or texts == {pause, sound}:
            return pause, sound
    return ()


def _spoken(tiers: list[Tier], path: Path) -> list[Tier]:
    filled = [tier for tier in tiers if _texts(tier)]
    for kinds in (_TEXT_TIERS, _WORD_TIERS):
        if named := [tier for tier in filled if kinds.fullmatch(_kind(tier))]:
            return named
    possible = [tier for tier in filled if not _OTHER_TIERS.fullmatch(_kind(tier))]
    possible = [tier for tier in possible if _texts(tier).difference(_marks(tier))] or possible
    if len(possible) > 1 and _take_turns(possible):
        return [tier._replace(name=f"{tier.name} - text") for tier in possible]
    if filled and len(possible) != 1:
        names = ", ".join(f"'{tier.name}'" for tier in filled)
        raise AsrError(
            f"{path}: cannot tell which tier holds the words, of {names}; name it 'words', or "
            "name each speaker's as 'SPEAKER - words'"
        )
    return possible


def _take_turns(tiers: list[Tier]) -> bool:
    """Speakers mostly do, where a translation or a gloss runs alongside the words."""
    spans = [[(i.start, i.end) for i in tier.intervals or () if i.text.strip()] for tier in tiers]
    for one, other in combinations(spans, 2):
        shared = sum(max(min(b, d) - max(a, c), 0) for a, b in one for c, d in other)
        if shared > _MOST_OVERLAP * min(sum(end - start for start, end in s) for s in (one, other)):
            return False
    return True


def _labels(tier: Tier, path: Path, aligned: bool) -> list[Label]:
    speaker = tier.name.rpartition(" - ")[0].strip() or None
    intervals, marks = tier.intervals or [], _marks(tier)
    if not math.isclose(intervals[-1].end, tier.end, abs_tol=_ROUNDING_SECONDS):
        logger.warning("%s: the tier '%s' stops early, and may be damaged", path, tier.name)
    labels: list[Label] = []
    for start, end, text in intervals:
        text = text.strip()
        if text in _PAUSES or text in marks[:1] or not (words := spoken_words(text)):
            continue
        if not -_ROUNDING_SECONDS <= start <= end:
            raise AsrError(
                f"{path}: '{text}' cannot run from {start:g} to {end:g} s of a recording, which "
                "starts at 0"
            )
        if max(start, 0.0) >= end:
            logger.warning("%s: '%s' at %g s has no length, and is left out", path, text, start)
            continue
        labels.append(Label(max(start, 0.0), end, () if text in marks else words, speaker, text))
    return _in_utterances(labels, aligned=aligned and bool(_WORD_TIERS.fullmatch(_kind(tier))))


def _in_utterances(labels: list[Label], *, aligned: bool = False) -> list[Label]:
    """Labels of single words run into one another, and belong together up to a pause.

    With `aligned` they are known to be an aligner's words, and no takes or sentences.
    """
    if not (aligned or 2 * sum(len(each.words) == 1 for each in labels) > len(labels)):
        return labels
    runs: list[list[Label]] = []
    for label in labels:
        if runs and _runs_into(runs[-1][-1], label):
            runs[-1].append(label)
        else:
            runs.append([label])
    joined = []
    for run in runs:
        if len(run) == 1 or (not aligned and _stand_alone(run)):
            joined += run
        else:
            words = tuple(word for each in run for word in each.words)
            text = None if aligned else " ".join(each.text or "" for each in run)
            joined.append(run[0]._replace(end=run[-1].end, words=words, text=text))
    return joined


def _runs_into(first: Label, second: Label) -> bool:
    """Labels that were drawn by hand may overlap a little."""
    if not (first.words and second.words and first.end and second.end):
        return False
    is_later = first.start < second.start and first.end < second.end
    return is_later and -_OVERLAP_SECONDS < second.start - first.end < _ROUNDING_SECONDS


def _stand_alone(run: list[Label]) -> bool:
    """Takes and sentences may be labelled edge to edge too, each with the pause around it."""
    texts = [" ".join(map(word_key, each.words)) for each in run]
    numbers = [int(found[0]) if (found := re.search(r"\d{1,6}", text)) else 0 for text in texts]
    counts_up = all(0 < a == b - 1 for a, b in pairwise(numbers))
    is_one_word = len({re.sub(r"\d", "", text) for text in texts}) == 1
    if len(set(texts)) == 1 or (is_one_word and counts_up):
        return True
    usual = median((each.end or 0) - each.start for each in run)
    return usual > _LONGEST_WORD_SECONDS or (len(run) > 3 and usual > _SHORTEST_TAKE_SECONDS)
