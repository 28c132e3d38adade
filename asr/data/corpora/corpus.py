"""What a reader makes of one path."""

from dataclasses import dataclass, field
from enum import Enum, auto

from asr.data.corpora.utterance import Utterance


class Source(Enum):
    """Where the words came from, which says how far to trust them."""

    RECIPE = auto()  # another recognizer's lists, which are exact
    TRANSCRIPTS = auto()  # written by someone, who may have written a repeated word once
    NAMES = auto()  # of folders, which say what is said but not how often
    GUESS = auto()  # names of files, which are words only if they recur


@dataclass(frozen=True)
class Corpus:
    """Recordings, and what was understood of them.

    Attributes:
        layout: Its name, for people.
        advice: What to do about a recording that has no transcript.
        noises: Recordings without speech that the layout keeps apart from the words.
        negatives: Likewise, recordings of speech outside the vocabulary.
    """

    layout: str
    utterances: list[Utterance]
    advice: str = ""
    source: Source = Source.TRANSCRIPTS
    noises: list[Utterance] = field(default_factory=list)
    negatives: list[Utterance] = field(default_factory=list)
