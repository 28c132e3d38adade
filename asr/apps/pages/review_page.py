"""The page of `asr review`."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from asr.acoustic.model import Model
from asr.apps.pages.pages import packed, render
from asr.data.corpora.utterance import Utterance
from asr.language.parts import written_words
from asr.pipeline.clips import Clip
from asr.runtime.arrays import Floats

_MU, _MOST_HINTS = 255, 500


class Row(NamedTuple):
    """A clip, and where its sound is."""

    source: Utterance
    clip: Clip

    @property
    def seconds(self) -> float:
        return self.clip.audio.seconds if self.clip.audio else 0.0


def doubt_of(clip: Clip) -> float:
    """The probability that its text is wrong. A sound taken for no speech has even odds."""
    if clip.result.status == "no_speech":
        return 0.5 if clip.rivals else 0.0  # silence is not searched, and so has no rivals
    return 1 - clip.result.confidence


def review_page(name: str, rows: Sequence[Row], left_out: Sequence[Row], model: Model) -> str:
    sounds = [_companded(row.clip.audio.samples) for row in rows if row.clip.audio]
    data = {
        "name": name,
        "rows": [_fields(row, sound) for row, sound in zip(rows, sounds, strict=True)],
        "left_out": [round(doubt_of(row.clip), 5) for row in left_out],
    }
    return render(
        "review.html",
        name=name,
        count=len(rows),
        left_out=len(left_out),
        hints=written_words(model.language)[:_MOST_HINTS],
        sounds=[base64.b64encode(sound).decode() for sound in sounds],
        data=packed(data),
    )


def _fields(row: Row, sound: bytes) -> dict[str, Any]:
    source, (result, rivals, audio, *_) = row
    path = str(source.path.absolute()).encode("utf-8", "backslashreplace").decode()
    return {
        # A correction belongs to the sound, so that it is still there on a later page.
        "key": f"{zlib.crc32(path.encode()):08x}{zlib.crc32(sound):08x}",
        "id": source.id,
        "path": path,
        **{name: getattr(source, name) for name in ("speaker", "start", "end", "channel")},
        "text": result.text,
        "words": [(word.word, word.accepted) for word in result.words],
        "status": result.status,
        "confidence": result.confidence,
        "accepted": result.accepted,
        "doubt": doubt_of(row.clip),
        "rivals": rivals,
        "rate": audio and audio.rate,
    }


def _companded(samples: Floats) -> bytes:
    """A byte a sample, by the mu-law, and at full level: doubtful clips are often faint."""
    full = samples / max(float(np.abs(samples).max(initial=0)), 1e-3)
    return bytes(
        np.rint(127 * np.sign(full) * np.log1p(_MU * abs(full)) / np.log1p(_MU)).astype("i1")
    )
