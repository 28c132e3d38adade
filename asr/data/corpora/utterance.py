"""The utterance: what every layout of recordings becomes a list of."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from asr.audio.files import open_audio
from asr.audio.reader import Audio, AudioReader, Source, in_blocks
from asr.errors import AsrError

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Utterance:
    """A recording, or a stretch of one, and what is known about it.

    Attributes:
        id: Unique among the utterances that were read together.
        path: The audio file, which may turn out to be missing.
        words: The transcript: None if there is none, and empty for a clip without speech.
        start, end: Seconds into the recording; None for its own start and end.
        channel: The one that holds it, counting from 1; None for a mix of all.
        recording: What the corpus calls the whole recording, if this is a stretch of one.
        side: What scoring tools call its channel, such as "B", where the corpus says. The file
            may hold that side alone, and then `channel` is None.
        copy_of: The place, among training's utterances, of an earlier one with the same sound.
        text: The transcript as it was written, with its lines and punctuation, where that is known.
        audio: The recording itself, if a program gave it in place of a file. `path` then names it.
    """

    id: str
    path: Path
    words: tuple[str, ...] | None
    speaker: str | None = None
    start: float | None = None
    end: float | None = None
    channel: int | None = None
    recording: str | None = None
    side: str | None = None
    copy_of: int | None = None
    text: str | None = field(default=None, compare=False)
    audio: Audio | None = field(default=None, compare=False, repr=False)

    def open(self) -> AudioReader:
        """To read its stretch of its channel."""
        if (audio := self.audio) is None:
            return open_audio(self.path, channel=self.channel, start=self.start, end=self.end)
        source = in_blocks(Source(audio.rate, 1, iter([audio.samples[:, None]]), [*audio.warnings]))
        return AudioReader(self.id, source, channel=None, start=self.start or 0.0, end=self.end)

    def read(self) -> Audio:
        with self.open() as reader:
            return reader.read()


def part_of(whole: Utterance, number: int) -> Utterance:
    """`whole` under the id of one of its stretches, counting from 1."""
    return replace(whole, id=f"{whole.id}#{number}", recording=whole.recording or whole.id)


def without_empty_spans(utterances: list[Utterance], listed_in: Path) -> list[Utterance]:
    """Tools that cut recordings leave a segment of no length now and then."""
    kept = [each for each in utterances if each.end is None or each.end != each.start]
    if not kept:
        raise AsrError(f"{listed_in}: every segment ends where it starts")
    if count := len(utterances) - len(kept):
        example = next(
            each.id for each in utterances if each.end is not None and each.end == each.start
        )
        logger.warning("%s: %d empty segment(s) are skipped, such as %s", listed_in, count, example)
    return kept


def unique_ids(names: Sequence[str]) -> list[str]:
    """Ids for relative paths: without the suffix, unless only that tells two files apart."""
    stems = {name: _without_suffix(name) for name in names}
    sharers = Counter(stems.values())
    return numbered_repeats([stems[name] if sharers[stems[name]] == 1 else name for name in names])


def numbered_repeats(names: Sequence[str]) -> list[str]:
    """Make names unique: a name that comes again gets ~2, ~3 and so on."""
    taken = set(names)
    uses: Counter[str] = Counter()
    ids = []
    for name in names:
        uses[name] += 1
        if uses[name] > 1:
            while f"{name}~{uses[name]}" in taken:
                uses[name] += 1
            name = f"{name}~{uses[name]}"
        ids.append(name)
    return ids


def _without_suffix(name: str) -> str:
    stem, _, suffix = name.rpartition(".")
    return stem if stem and not stem.endswith("/") and "/" not in suffix else name
