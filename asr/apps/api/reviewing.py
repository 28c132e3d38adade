"""What `asr review` does: decode, choose the most doubtful clips, and put them on a page."""

import logging
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

from asr.apps.api.keeping import kept_beside
from asr.apps.pages.review_page import Row, doubt_of, review_page
from asr.audio.codecs.wav import wav_bytes
from asr.audio.reader import Audio
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.pipeline.blocks import follow_each
from asr.pipeline.clips import Clip, rivals_of, small
from asr.pipeline.decoder import Decoder
from asr.pipeline.engine import Engine
from asr.pipeline.one_recording import outcome_of, parts_of
from asr.pipeline.segments import Recording
from asr.pipeline.trace import Trace
from asr.runtime.parallel import Executor
from asr.runtime.progress import Progress, counted
from asr.runtime.storage.writing import atomic_write, output_path, refuse_overwriting, write_text

MOST_CLIPS, MOST_SECONDS = 2000, 1800
_RECORDINGS_A_JOB = 16
_log = logging.getLogger(__name__)


def review(
    engine: Engine,
    recordings: Sequence[Recording],
    page: Path,
    executor: Executor,
    progress: Progress,
    *,
    as_kept: bool,
) -> None:
    """With `as_kept`, a kept clip has the result that it was given then. Failures are logged."""
    refuse_overwriting([page], [Path(each.path) for each in recordings], spare_models=True)
    starts = range(0, len(recordings), _RECORDINGS_A_JOB)
    jobs = (recordings[first : first + _RECORDINGS_A_JOB] for first in starts)
    found = executor.map(partial(_rows_of, Decoder(engine), as_kept), jobs, holds_gil=True)
    outcomes = [each for job in counted(found, len(starts), "decoding", progress) for each in job]
    for failure in (each for each in outcomes if isinstance(each, str)):
        _log.error("%s", failure)
    rows = sorted((e for e in outcomes if isinstance(e, Row)), key=lambda r: -doubt_of(r.clip))
    shown, seconds, taken = list[Row](), 0.0, 0
    for row in counted(rows[:MOST_CLIPS], min(len(rows), MOST_CLIPS), "adding sound", progress):
        if seconds >= MOST_SECONDS:
            break
        taken += 1
        try:
            shown.append(_with_sound(row, page))
        except AsrError as error:
            _log.error("%s", error)
            continue
        seconds += shown[-1].seconds
    if not shown:
        raise AsrError(f"{page}: not written, as there is no speech to review")
    if left_out := rows[taken:]:
        _log.warning(
            "%s: holds the %d most doubtful of %d clips, as a page takes %d clips or %d minutes",
            *(page, len(shown), len(rows), MOST_CLIPS, MOST_SECONDS // 60),
        )
    write_text(page, review_page(page.stem, shown, left_out, engine.model))


def _rows_of(decoder: Decoder, as_kept: bool, recordings: Sequence[Recording]) -> list[Row | str]:
    """A row for each piece of speech, without its sound as yet; or why a recording has none."""
    rows, fresh = list[Row | str](), []
    for recording in recordings:
        source = recording.source
        if as_kept and isinstance(source, Utterance) and (clip := kept_beside(source.path)):
            rows.append(Row(source, clip))
        else:
            fresh.append(recording)
    for recording, traces in zip(fresh, follow_each(decoder, fresh), strict=True):
        try:
            clips = _clips_of(decoder, recording, iter(traces))
        except AsrError as error:
            rows.append(str(error))
            continue
        source = recording.source
        if isinstance(source, Audio):
            source = Utterance(recording.id, Path(recording.id), None, audio=source)
        assert isinstance(source, Utterance)
        whole = replace(source, id=recording.id, channel=recording.channel)
        rows += [
            Row(whole if c.start is None else replace(whole, start=c.start, end=c.end), c)
            for c in clips
        ]
    return rows


def _clips_of(decoder: Decoder, recording: Recording, traces: Iterator[Trace]) -> list[Clip]:
    """A short recording is one clip, even if it is decoded in pieces."""
    first, model = next(traces), decoder.engine.model
    parts = parts_of(decoder, recording, chain([first], traces))
    if first.segment.whole:
        result = outcome_of(decoder, recording, parts).result
        return [Clip(result, rivals_of(first, result.text))]
    spoken = (part for part in parts if part.result.status != "no_speech")
    return [Clip.of(part, model)._replace(audio=None) for part in spoken]


def _with_sound(row: Row, page: Path) -> Row:
    """Audio that is in no file gets one beside the page, or no manifest could name it."""
    source = row.source
    audio = small(source.read())
    if source.audio is not None:
        content = wav_bytes(audio)
        name = f"{source.id}-{zlib.crc32(content):08x}"
        path = output_path(page.with_name(f"{page.stem}-clips"), name, ".wav")
        with atomic_write(path) as file:
            file.write(content)
        source = Utterance(source.id, path, None, source.speaker)
    return Row(source, row.clip._replace(audio=audio))
