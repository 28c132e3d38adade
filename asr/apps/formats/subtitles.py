"""Results as SubRip (SRT) and WebVTT subtitles."""

from collections.abc import Sequence

from asr.apps.formats.cues import clock, decoded_cues, long_enough, scripted_cues
from asr.apps.formats.escaping import printable
from asr.apps.formats.turns import Turn
from asr.language.scripts.cue_markup import mended_vtt, srt_text, srt_to_vtt, vtt_text, vtt_to_srt
from asr.language.scripts.script import Cue
from asr.pipeline.results import Result


def to_srt(result: Result) -> str:
    """Numbered cues of at most two lines."""
    return turns_to_srt([Turn(result)], result.duration)


def to_vtt(result: Result) -> str:
    """The same cues as `to_srt`, for browsers."""
    return turns_to_vtt([Turn(result)], result.duration)


def turns_to_srt(turns: Sequence[Turn], duration: float) -> str:
    """Silence gets a blank cue, or FFmpeg would refuse the file."""
    cues = [cue._replace(text=_in_srt(turn, cue.text)) for turn, cue in _cues(turns, duration)]
    is_from_srt = all(_is_retimed(turn) and not _header(turn) for turn in turns)
    return "".join(
        f"{number}\n{_times(cue, ',', is_from_srt)}\n{cue.text}\n\n"
        for number, cue in enumerate(cues or [Cue(0.0, 0.001, "")], 1)
    )


def turns_to_vtt(turns: Sequence[Turn], duration: float) -> str:
    """Speakers are marked as voices."""
    header, blocks = next(filter(None, map(_header, turns)), ""), []
    for turn, cue in _cues(turns, duration):
        text = _in_vtt(turn, cue.text)
        voice = f"<v {vtt_text(printable(turn.speaker))}>" if turn.speaker else ""
        name = f"{cue.name}\n" if header and cue.name else ""
        blocks.append(f"{name}{_times(cue, '.', bool(header))}\n{voice}{text}\n\n")
    return f"{header or 'WEBVTT'}\n\n{''.join(blocks)}"


def _cues(turns: Sequence[Turn], duration: float) -> list[tuple[Turn, Cue]]:
    found = [
        (turn, cue)
        for turn in turns
        for cue in (
            scripted_cues(turn.result, turn.script) if turn.script else decoded_cues(turn.result)
        )
    ]
    found.sort(key=lambda each: each[1].start)
    timed = long_enough([cue for _, cue in found], duration)
    return [(turn, cue) for (turn, _), cue in zip(found, timed, strict=True)]


def _is_retimed(turn: Turn) -> bool:
    """Then its text is a subtitle's already, and its markup is meant."""
    return turn.script is not None and turn.script.subtitles is not None


def _header(turn: Turn) -> str:
    return turn.script.subtitles.header if turn.script and turn.script.subtitles else ""


def _in_srt(turn: Turn, text: str) -> str:
    if _is_retimed(turn):
        return vtt_to_srt(text) if _header(turn) else text
    return srt_text(f"{printable(turn.speaker)}: {text}" if turn.speaker else text)


def _in_vtt(turn: Turn, text: str) -> str:
    if _is_retimed(turn):
        return mended_vtt(text) if _header(turn) else srt_to_vtt(text)
    return vtt_text(text)


def _times(cue: Cue, decimal_mark: str, with_settings: bool) -> str:
    times = f"{clock(cue.start, decimal_mark)} --> {clock(cue.end, decimal_mark)}"
    return f"{times} {cue.settings}" if with_settings and cue.settings else times
