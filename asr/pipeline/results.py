"""What the recognizer returns. Times are seconds in the original recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["ok", "rejected", "no_speech", "error"]


@dataclass(frozen=True, kw_only=True)
class State:
    """A stay in one HMM state; `state` is its index in the model."""

    state: int
    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Phone:
    """A phone, or a part of a whole-word model, with the probability that it was said.

    Attributes:
        pronunciation, heard: How well it was said, from 0 to 1, and the phone that it was most
            like. Alignment gives them on request.
    """

    phone: str
    start: float
    end: float
    confidence: float
    states: tuple[State, ...] = ()
    pronunciation: float | None = None
    heard: str | None = None


@dataclass(frozen=True, kw_only=True)
class Word:
    """A word with the probability that it is right.

    `measures` holds the raw measures that were asked for. `phones` is filled by alignment, and
    by decoding on request. In an alignment, a word that nobody said ends where it starts.
    """

    word: str
    start: float
    end: float
    confidence: float
    accepted: bool
    measures: Mapping[str, float] = field(default_factory=dict)
    phones: tuple[Phone, ...] = ()
    pronunciation: float | None = None


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """One entry of an N-best list: its log score, and its share of the list's probability."""

    text: str
    score: float
    posterior: float


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """A span of the recording."""

    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The words that a grammar's rule matched, and the probability that they are all right."""

    rule: str
    text: str
    start: float
    end: float
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Slot:
    """What fills a template's slot, and the probability that its words are right.

    `value` is what `text` stands for. A slot that the template fills by itself has no text, and
    the times and the confidence of its sentence.
    """

    value: Any
    text: str
    start: float
    end: float
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome for one recording, or for one utterance of a stream.

    Attributes:
        confidence: The probability that every word is right, and none is missing.
        accepted: Whether that reaches the threshold, so that the result as a whole is believed.
        rules: A grammar's rules along the decoded words, each before those inside it.
        duration: Where the audio ends.
        tags: The grammar's tags along the decoded words.
        unexpected: Sound that the language, or the transcript being aligned, does not explain.
        error: The cause, when `status` is "error".
        final: False for a stream's partial results, which later ones replace.
        pronunciation: How well it was all pronounced, from 0 to 1, if an alignment was asked.
        wake: The wake phrase that the sentence followed, if one was listened for.
        intent, slots: What the first sentence means, if the grammar is of sentence templates.
    """

    id: str = ""
    path: str = ""
    status: Status
    confidence: float = 0.0
    words: tuple[Word, ...] = ()
    duration: float = 0.0
    tags: tuple[str, ...] = ()
    alternatives: tuple[Alternative, ...] = ()
    unexpected: tuple[Stretch, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str | None = None
    final: bool = True
    accepted: bool = False
    rules: tuple[Rule, ...] = ()
    pronunciation: float | None = None
    wake: Word | None = None
    intent: str | None = None
    slots: Mapping[str, Slot] = field(default_factory=dict, hash=False)

    @property
    def text(self) -> str:
        """Every decoded word, accepted or not."""
        return " ".join(word.word for word in self.words)

    def to_dict(self) -> dict[str, Any]:
        """The fields of `asr decode --format json`, in plain Python types."""
        from asr.pipeline.result_fields import result_fields, word_fields

        return result_fields(self) | {"words": list(map(word_fields, self.words))}

    def _repr_html_(self) -> str:
        from html import escape

        rows = "".join(
            f"<tr><td>{escape(word.word)}<td>{word.start:.2f}<td>{word.end:.2f}"
            f"<td>{word.confidence:.2f}<td>{'yes' if word.accepted else 'no'}"
            for word in self.words
        )
        caption = escape(self.error or f"{self.status}, confidence {self.confidence:.2f}")
        headings = "<tr><th>word<th>start<th>end<th>confidence<th>accepted"
        return f"<table><caption>{caption}</caption>{headings}{rows}</table>"


def is_unsaid(word: Word) -> bool:
    """Whether it is a word of a transcript that nobody said."""
    return word.end == word.start and word.confidence == 0


def needs_mending(phone: Phone) -> bool:
    """Whether its mark is nearer to "heavily accented", at 0.5, than to "right", at 1."""
    return phone.pronunciation is not None and phone.pronunciation < 0.75
