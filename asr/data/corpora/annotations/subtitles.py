"""Subtitles, read as transcripts. SubRip (SRT) and WebVTT keep all that their files have."""

import re
from pathlib import Path

from asr.data.corpora.annotations.other_subtitles import (
    SBV_TIMES,
    ass_cues,
    lrc_cues,
    sbv_cues,
    seconds_in,
)
from asr.errors import AsrError
from asr.language.scripts.script import Cue, Subtitles

SUBTITLE_SUFFIXES = (".srt", ".vtt", ".ass", ".ssa", ".sbv", ".lrc")

_CLOCK = r"-?(?:\d+:)?\d\d?:\d\d?(?:[.,:]\d+)?"
_TIMES = re.compile(rf"^[ \t]*({_CLOCK})[ \t]*--?>[ \t]*({_CLOCK})(.*)$", re.MULTILINE)
_BLANK_LINES = re.compile(r"\n(?:[ \t]*\n)+")
_NOT_A_CUE = re.compile(r"(NOTE|STYLE|REGION)\b")
_ASS = re.compile(r"\s*\[(Script Info|Events)\]", re.IGNORECASE)


def is_subtitles(text: str) -> bool:
    return bool(_has_arrows(text) or _ASS.match(text) or SBV_TIMES.match(text.lstrip()))


def _has_arrows(text: str) -> bool:
    return text.lstrip().startswith("WEBVTT") or _TIMES.search(text[:2000]) is not None


def parse_subtitles(text: str, source: str | Path) -> Subtitles:
    """The text tells the format. Only LRC needs its suffix, as scripts have such times too."""
    text = text.replace("\r\n", "\n")
    if _ASS.match(text):
        read = ass_cues
    elif SBV_TIMES.match(text.lstrip()):
        read = sbv_cues
    elif str(source).lower().endswith(".lrc") and not _has_arrows(text):
        read = lrc_cues
    else:
        return _parse_srt_or_vtt(text, source)
    if not (cues := read(text, source)):
        raise AsrError(f"{source}: holds no subtitles")
    return Subtitles(tuple(cues), "WEBVTT")


def _parse_srt_or_vtt(text: str, source: str | Path) -> Subtitles:
    """A cue's text runs to the next cue, as people add blank lines and leave them out."""
    is_vtt, times = text.lstrip().startswith("WEBVTT"), list(_TIMES.finditer(text))
    for line in re.finditer(r"^[ \t]*-?\d[-\d:.,]*[ \t]*-->.*", text, re.MULTILINE):
        if not _TIMES.match(line[0]):
            number = text.count("\n", 0, line.start()) + 1
            raise AsrError(f"{source}, line {number}: expected 00:01:02,500 --> 00:01:04,000")
    if not times:
        raise AsrError(f"{source}: holds no subtitles")
    ends = [match.start() for match in times[1:]] + [len(text)]
    header, name = _without_name(text[: times[0].start()], is_vtt)
    cues = []
    for match, end in zip(times, ends, strict=True):
        body = text[match.end() : end]
        body, next_name = _without_name(body, is_vtt) if end < len(text) else (body, "")
        blocks = _BLANK_LINES.split(body.rstrip())
        said = [block for block in blocks if not (is_vtt and _NOT_A_CUE.match(block))]
        start, stop = seconds_in(match[1]), seconds_in(match[2])
        cues.append(Cue(start, stop, "\n".join(said).strip("\n"), name, match[3].strip()))
        name = next_name
    return Subtitles(tuple(cues), header.strip() if is_vtt else "")


def _without_name(text: str, is_vtt: bool) -> tuple[str, str]:
    """Split off the line before a cue's times, if that is the cue's number or name."""
    rest, _, last = text.removesuffix("\n").rpartition("\n")
    is_apart = rest != "" and not rest.rpartition("\n")[2].strip()
    if last.strip().isdecimal() or (is_vtt and is_apart):
        return rest, last.strip()
    return text, ""
