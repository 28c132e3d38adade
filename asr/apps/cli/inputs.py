"""From the command line's INPUT arguments to recordings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from asr.apps.cli.pipe import Raw, standard_input
from asr.data.corpora.layouts import read_inputs
from asr.errors import AsrError
from asr.pipeline.segments import Recording

STDIN = Path("-")
_USUAL = Raw()


def gather(paths: Sequence[Path], *, channel: int | None, raw: Raw = _USUAL) -> list[Recording]:
    """Recordings with distinct ids. An argument that cannot be listed fails alone, when read."""
    recordings = []
    for path in paths:
        try:
            if path == STDIN:
                with standard_input(raw, channel) as reader:
                    recordings.append(Recording(reader.read(), id="stdin", path="-"))
            else:
                recordings += [Recording.of(each, channel) for each in read_inputs(path)]
        except AsrError as error:
            recordings.append(Recording(error, id=path.stem, path=str(path)))
    return _with_distinct_ids(recordings)


def _with_distinct_ids(recordings: list[Recording]) -> list[Recording]:
    """The same name in two folders gets its whole path; the same file twice gets a number."""
    uses = Counter(recording.id for recording in recordings)
    taken: set[str] = set()
    result = []
    for recording in recordings:
        name = base = recording.id if uses[recording.id] == 1 else recording.path
        while name in taken:
            uses[base] += 1
            name = f"{base}~{uses[base] + 1}"
        taken.add(name)
        result.append(replace(recording, id=name))
    return result
