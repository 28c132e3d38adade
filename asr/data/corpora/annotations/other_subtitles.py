"""ASS and SSA subtitles, YouTube's SBV and LRC lyrics, read as WebVTT's cues."""

import re
import warnings
from pathlib import Path

from asr.errors import AsrError
from asr.language.scripts.cue_markup import srt_to_vtt, vtt_text
from asr.language.scripts.script import Cue
from asr.language.text import numbered_lines

_SBV_TIME = r"\d+:\d\d:\d\d\.\d+"
SBV_TIMES = re.compile(rf"^[ \t]*({_SBV_TIME}),({_SBV_TIME})[ \t]*$", re.MULTILINE)
_LRC_TIME = r"(\d+):(\d\d?)(?:[.:,](\d+))?"
_LRC_STAMP, _LRC_WORD = re.compile(rf"\[{_LRC_TIME}\]\s*"), re.compile(rf"<{_LRC_TIME}>")
_LRC_HEADING = re.compile(r"\[[^\W\d][^\]:]*:.*\]|\[?#.*")
_LAST_LINE_SECONDS = 5.0


def seconds_in(clock: str) -> float:
    fields = re.split("[:.,]", clock.removeprefix("-"))
    has_fraction = len(fields) == 4 or not set(clock).isdisjoint(".,")
    fraction = float(f"0.{fields.pop()}") if has_fraction else 0.0
    whole = sum(int(field) * 60.0**place for place, field in enumerate(fields[::-1]))
    return (whole + fraction) * (-1 if clock.startswith("-") else 1)


def ass_cues(text: str, source: str | Path) -> list[Cue]:
    """Without comments and drawings, and with one copy of a line that is drawn in layers."""
    import pysubs2

    try:
        with warnings.catch_warnings(action="ignore"):  # of margins and the like
            kind = "ssa" if re.search(r"(?im)^\[V4 Styles\]", text) else "ass"
            events = pysubs2.SSAFile.from_string(text, format_=kind).get_text_events()
    except (pysubs2.Pysubs2Error, ValueError, TypeError, IndexError) as error:
        raise AsrError(f"{source}: not subtitles in ASS or SSA ({error})") from None
    texts = (re.sub(r"\{[^\\{}]*\}", "", each.text) for each in events)  # remarks, which are hidden
    cues = (
        Cue(each.start / 1000, each.end / 1000, srt_to_vtt(own))
        for each, own in zip(events, texts, strict=True)
    )
    return list(dict.fromkeys(cues))


def sbv_cues(text: str, source: str | Path) -> list[Cue]:
    for number, line in numbered_lines(text):
        if re.match(r"-?\d+:\d\d:\d\d\S*,", line) and not SBV_TIMES.match(line):
            raise AsrError(f"{source}, line {number}: expected 0:01:02.500,0:01:04.000")
    _, *fields = SBV_TIMES.split(text)
    return [
        Cue(seconds_in(start), seconds_in(end), srt_to_vtt(said.replace("[br]", "\n").strip()))
        for start, end, said in zip(fields[::3], fields[1::3], fields[2::3], strict=True)
    ]


def lrc_cues(text: str, source: str | Path) -> list[Cue]:
    """A line lasts until the next time. A chorus is written once, with each of its times."""
    timed = []
    for number, line in numbered_lines(text):
        starts = []
        while stamp := _LRC_STAMP.match(line):
            starts.append(seconds_in(f"{stamp[1]}:{stamp[2]}.{stamp[3] or 0}"))
            line = line[stamp.end() :]
        if not (starts or _LRC_HEADING.fullmatch(line)):
            raise AsrError(f"{source}, line {number}: expected a time first, such as [01:02.50]")
        # A word's old time only marks the place of its new one.
        pieces = _LRC_WORD.sub("\n", line).strip().split("\n")
        said = re.sub(" (<[^>]*>) ", r" \1", "<00:00.000>".join(map(vtt_text, pieces)))
        timed += [(start, said) for start in starts]
    timed.sort(key=lambda each: each[0])
    ends = [start for start, _ in timed[1:]] + [
        start + _LAST_LINE_SECONDS for start, _ in timed[-1:]
    ]
    return [Cue(start, end, said) for (start, said), end in zip(timed, ends, strict=True) if said]
