"""The first step: sound, from a file or a stream, is cut into pieces."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from asr.acoustic.file import shipped_network
from asr.frontend.front_end import FrontEnd
from asr.frontend.vad.by_loudness import LONGEST_SECONDS, EnergyEndpointer, Piece
from asr.frontend.vad.by_voice import VoiceEndpointer
from asr.pipeline.running_talk import RunningTalk
from asr.runtime.arrays import Floats

_FILE_PAUSE_SECONDS = 0.4
_PARTIAL_SECONDS = 0.3
_NO_SAMPLES = np.zeros(0, np.float32)


class Sound(NamedTuple):
    """Blocks of samples, of which the first is at `offset` seconds. A file is a stream that ends.

    Attributes:
        live: Whether someone is waiting for each result.
        cuts: Stand in for the blocks, if an earlier pass has cut them already.
        talk: What has been learnt of the other talk in it, if more of that may be passed over.
    """

    blocks: Iterable[Floats]
    rate: int
    offset: float = 0.0
    live: bool = False
    cuts: Sequence["Cut"] = ()
    talk: RunningTalk | None = None


@dataclass(frozen=True, eq=False)
class Cut:
    """A piece of a sound that began at `offset` seconds.

    Attributes:
        whole: Whether it is all of a recording.
        final: False for a stream's speech so far, which will come again when it is longer.
    """

    piece: Piece
    rate: int
    offset: float = 0.0
    whole: bool = False
    final: bool = True

    @property
    def seconds(self) -> float:
        return len(self.piece.samples) / self.rate

    @property
    def end(self) -> float:
        return self.offset + (self.piece.first + len(self.piece.samples)) / self.rate


class Endpointer(Protocol):
    """Turns a stream of samples into pieces."""

    def feed(self, samples: Floats) -> list[Piece]: ...

    def finish(self) -> list[Piece]: ...


def endpointer_for(
    front_end: FrontEnd,
    rate: int,
    pause_seconds: float,
    *,
    live: bool,
    single_words: bool = False,
    talk: RunningTalk | None = None,
) -> EnergyEndpointer | VoiceEndpointer:
    """Choose the endpointer: by voice for a model of speech, or else by loudness.

    Models of whistles or claps, and models of format 1, are cut by loudness.
    """
    if not front_end.speech_like:
        return EnergyEndpointer(rate, pause_seconds=pause_seconds)
    return VoiceEndpointer(
        lambda: front_end.network or shipped_network(),
        rate,
        pause_seconds=pause_seconds,
        live=live,
        single_words=single_words,
        shares_features=front_end.streamed_network is not None,
        longest_at=(lambda level: np.inf) if talk is None else talk.longest_at,
    )


def cut_by(endpointer: Endpointer, sound: Sound) -> Iterator[Cut]:
    for samples in chain(sound.blocks, [None]):
        pieces = endpointer.finish() if samples is None else endpointer.feed(samples)
        yield from (Cut(piece, sound.rate, sound.offset) for piece in pieces)


def at_pauses(front_end: FrontEnd, sound: Sound) -> Iterator[Cut]:
    return cut_by(endpointer_for(front_end, sound.rate, _FILE_PAUSE_SECONDS, live=False), sound)


def whole_or_at_pauses(front_end: FrontEnd, sound: Sound) -> Iterator[Cut]:
    """A short recording stays in one piece."""
    if sound.cuts:
        return iter(sound.cuts)
    head, blocks = [], iter(sound.blocks)
    for block in blocks:
        head.append(block)
        if sum(map(len, head)) > LONGEST_SECONDS * sound.rate:
            return at_pauses(front_end, sound._replace(blocks=chain(head, blocks)))
    samples = head[0] if len(head) == 1 else np.concatenate([_NO_SAMPLES, *head])
    return iter([Cut(Piece(0, samples), sound.rate, sound.offset, whole=True)])


def live_at_pauses(
    endpointer: EnergyEndpointer | VoiceEndpointer, sound: Sound, *, partials: bool
) -> Iterator[Cut]:
    """Cut a stream at its pauses, and also yield the unfinished piece at regular times.

    The unfinished piece gives partial results. If none are wanted, or it has no new speech, it is
    marked idle: it is not decoded, and only tells the later steps how much time has passed.
    """
    interval = until_partial = round(_PARTIAL_SECONDS * sound.rate)
    heard_until = 0
    pieces_of = endpointer.pieces_of if isinstance(endpointer, VoiceEndpointer) else endpointer.feed
    for chunk in sound.blocks:
        while len(chunk):
            part, chunk = chunk[:until_partial], chunk[until_partial:]
            yield from (Cut(piece, sound.rate, sound.offset) for piece in pieces_of(part))
            until_partial = until_partial - len(part) or interval
            if until_partial == interval and not endpointer.is_quiet:
                piece = endpointer.pending()
                end = piece.first + (piece.spoken[1] or len(piece.samples))
                idle, heard_until = piece.idle or not partials or end == heard_until, end
                piece = piece._replace(idle=idle)
                if isinstance(endpointer, VoiceEndpointer):
                    piece = endpointer.with_features(piece)
                yield Cut(piece, sound.rate, sound.offset, final=False)
    yield from cut_by(endpointer, sound._replace(blocks=[]))
