"""Writes alignments, with the turns of one recording in one file where that is wanted."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from asr.apps.cli.output import write_results
from asr.apps.formats.formats import FORMATS, OF_TURNS
from asr.apps.formats.turns import Turn
from asr.data.corpora.length import seconds_of
from asr.data.corpora.utterance import Utterance, unique_ids
from asr.pipeline.alignment.recording import Aligned
from asr.pipeline.results import Result
from asr.pipeline.segments import Recording


def write_alignments(
    aligned: Iterable[Aligned],
    recordings: Sequence[Recording],
    format_name: str,
    output: str | None,
    inputs: Sequence[Path | None],
    *,
    per_recording: bool,
) -> None:
    names = [each.id for each in recordings]
    if format_name not in OF_TURNS:
        results = (each.result for each in aligned)
        write_results(
            results,
            ids=names,
            format_name=format_name,
            output=output,
            inputs=inputs,
            recordings=recordings,
        )
        return
    is_one_recording = len({each.path for each in recordings}) == 1 < len(recordings)
    if per_recording or (is_one_recording and _is_one_file(output, format_name)):
        names = _names_of_files(recordings)
    turns: dict[str, list[Turn]] = defaultdict(list)
    awaited = Counter(names)
    is_joined = {
        name
        for name, each in zip(names, recordings, strict=True)
        if name != each.id or awaited[name] > 1
    }

    def wholes() -> Iterator[Result]:
        """A stand-in for each file, once its last turn is there. Failed turns pass alone."""
        for name, recording, (result, script) in zip(names, recordings, aligned, strict=True):
            source, awaited[name] = recording.source, awaited[name] - 1
            whole = source if isinstance(source, Utterance) and name in is_joined else None
            if result.error is None:
                turns[name].append(Turn(result, script, whole.speaker if whole else None))
            else:
                yield result
            if turns[name] and not awaited[name]:
                seconds = (
                    seconds_of(replace(whole, start=None, end=None)) if whole else result.duration
                )
                warnings = dict.fromkeys(w for turn in turns[name] for w in turn.result.warnings)
                yield replace(
                    turns[name][0].result, id=name, duration=seconds, warnings=tuple(warnings)
                )

    def render(whole: Result) -> str:
        own = turns.pop(whole.id)
        if len({turn.speaker for turn in own}) == 1 and format_name != "textgrid":
            own = [turn._replace(speaker=None) for turn in own]
        return OF_TURNS[format_name](own, whole.duration)

    write_results(
        wholes(),
        ids=list(awaited),
        format_name=format_name,
        output=output,
        inputs=inputs,
        render=render,
    )


def _is_one_file(output: str | None, format_name: str) -> bool:
    if output is None:
        return True
    return (
        output.lower().endswith(FORMATS[format_name].suffix.lower()) and not Path(output).is_dir()
    )


def _names_of_files(recordings: Sequence[Recording]) -> list[str]:
    """Each one's file, by its path below the folder that holds them all."""
    paths = [Path(each.path).absolute() for each in recordings]
    root, files = os.path.commonpath([path.parent for path in paths]), list(dict.fromkeys(paths))
    names = unique_ids([path.relative_to(root).as_posix() for path in files])
    return list(map(dict(zip(files, names, strict=True)).__getitem__, paths))
