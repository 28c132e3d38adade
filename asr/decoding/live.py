"""A stream that is fed, as by an audio callback, in place of one that pulls its chunks."""

from collections.abc import Callable, Iterable, Iterator
from typing import Self

from asr.audio.feed import Feed
from asr.audio.samples import Samples
from asr.decoding.results import Result


class LiveStream:
    """Feed it audio in one thread, and iterate over its results in another.

    Get one from `Recognizer.open_stream`. The thread that iterates does all the decoding, and
    gets any `AsrError`. Leaving a `with` statement closes it.
    """

    def __init__(self, _decode: Callable[[Iterable[Samples]], Iterator[Result]], /) -> None:
        self._feed = Feed()
        self._results = _decode(self._feed.chunks())

    def feed(self, chunk: Samples) -> None:
        """Copy an array or a buffer of 16-bit mono, and return at once. Ignored once closed."""
        self._feed.put(chunk)

    def close(self) -> None:
        """End the audio. Iteration ends after the results of what was fed."""
        self._feed.close()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Result:
        """Wait for the next result, partial or final."""
        try:
            return next(self._results)
        except BaseException:
            self.close()  # nothing more will be read, so nothing more should be kept
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
