"""The folder that `asr record` adds to: WORD/SPEAKER_nohash_N.wav, as in Speech Commands."""

import itertools
import logging
import re
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote

from asr.audio.codecs.wav import wav_bytes
from asr.audio.reader import Audio
from asr.data.corpora.layouts import read_data
from asr.errors import AsrError
from asr.language.text import tokenize, word_key
from asr.runtime.arrays import Floats
from asr.runtime.storage.writing import atomic_write, safe_name

_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_log = logging.getLogger(__name__)


class TakeFolder:
    """Saves one speaker's takes beside whatever is there.

    Attributes:
        words: What to ask for, each once, as it was typed.
        saved: The new files, with their words.
    """

    def __init__(self, root: Path, words: Sequence[str], *, speaker: str) -> None:
        if not speaker.strip():
            raise AsrError("the speaker's name is empty")
        if root.exists() and not root.is_dir():
            raise AsrError(f"{root}: is a file; name a folder for the takes")
        for word in words:
            if not tokenize(word):
                raise AsrError(f"'{word}' holds no word to say")
        self.words = list({word_key(word): word for word in words}.values())
        self.saved: dict[Path, tuple[str, ...]] = {}
        name = _plain_name(speaker.strip()).replace("_", "%5F")  # which would end the name
        self._root, self._start = root, f"{name}_nohash_"

    def counts(self) -> dict[str, int]:
        """By its key, how often this speaker has said each word so far."""
        takes = (path for path in self._root.glob("*/*.wav") if path.name.startswith(self._start))
        return Counter(word_key(w) for path in takes for w in tokenize(unquote(path.parent.name)))

    def add(self, word: str, samples: Floats, rate: int) -> None:
        folder = self._root / _plain_name(" ".join(tokenize(word)))
        paths = (folder / f"{self._start}{number}.wav" for number in itertools.count())
        path = next(path for path in paths if not path.exists())
        with atomic_write(path) as file:
            file.write(wav_bytes(Audio(samples, rate)))
        self.saved[path] = tokenize(word)

    def check(self) -> None:
        """Warn if training would misread the new takes, as in a folder of another layout."""
        try:
            found = {each.path: each.words for each in read_data(self._root)}
        except AsrError as error:
            _log.warning("training cannot read the folder as it is: %s", error)
            return
        if misread := [path for path, words in self.saved.items() if found.get(path) != words]:
            said = " ".join(self.saved[misread[0]])
            _log.warning(
                "training would not read %s as '%s'; list it in a manifest", misread[0], said
            )


def _plain_name(text: str) -> str:
    """Percent-encoded where it is unsafe, or would be hidden, set apart or taken for a device."""
    name = safe_name(text)
    if name[0] in "._" or (sys.platform == "win32" and _WINDOWS_DEVICE.match(name)):
        return f"%{ord(name[0]):02X}{name[1:]}"
    return name
