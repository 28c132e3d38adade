"""Says what was understood of the recordings, so that a misreading shows before training does."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from asr.data.corpora.corpus import Corpus, Source
from asr.data.corpora.utterance import Utterance
from asr.language.text import usual_spellings, word_key

logger = logging.getLogger(__name__)

_MOST_WORDS, _ROOM_FOR_SPEAKERS = 40, 80
_UNBALANCED = 4
_CLASS_NAMES = {
    "noise": "_noise_",
    "silence": "_silence_",
    "background": "_noise_",
    "background_noise": "_noise_",
    "unknown": "_unknown_",
}


def say_layout(path: Path, corpus: Corpus) -> None:
    apart = [
        f"{_count(len(some), 'recording')} of {kind}"
        for kind, some in (("noise", corpus.noises), ("other speech", corpus.negatives))
        if some
    ]
    logger.info("%s: read as %s", path, ", and ".join([corpus.layout, *apart]))
    if corpus.source is Source.NAMES:
        said = {word_key(" ".join(each.words or ())).strip("_") for each in corpus.utterances}
        for name in sorted(said & _CLASS_NAMES.keys()):
            advice = f"if it is not, call its folder {_CLASS_NAMES[name]}"
            logger.warning("%s: '%s' is read as a spoken word; %s", path, name, advice)


def say_contents(utterances: Sequence[Utterance], seconds: float) -> None:
    speakers = sorted({each.speaker for each in utterances if each.speaker})
    named = f" ({', '.join(speakers)})" * (len(", ".join(speakers)) <= _ROOM_FOR_SPEAKERS)
    logger.info(
        "%s, %.1f minutes, %s",
        _count(len(utterances), "recording"),
        seconds / 60,
        _count(len(speakers), "speaker") + named if speakers else "speakers not named",
    )
    sentences = [each.words for each in utterances if each.words]
    spellings = usual_spellings(sentences)
    spelt = [[spellings[word_key(word)] for word in words] for words in sentences]
    counts = Counter(word for words in spelt for word in words)
    if counts:
        logger.info("%s: %s", _count(len(counts), "word"), _listed(counts.most_common()))
    if copies := [each for each in utterances if each.copy_of is not None]:
        original = utterances[copies[0].copy_of or 0]
        example = f"such as {copies[0].path} of {original.path}"
        logger.warning("%d recording(s) are copies of others, %s", len(copies), example)
    _warn_of_merged_words(utterances)
    _warn_of_imbalance(Counter(" ".join(words) for words in spelt))


def _warn_of_merged_words(utterances: Sequence[Utterance]) -> None:
    """In a transliteration, S and s may be two letters. In prose, "Go" only begins a sentence."""
    labels = Counter(each.words[0] for each in utterances if each.words and len(each.words) == 1)
    deliberate = {label for label, count in labels.items() if count > 1}
    deliberate |= {
        text for each in utterances if (text := " ".join(each.words or ())) in each.path.parts
    }
    spellings: dict[str, set[str]] = {}
    for word in {*deliberate, *(word for each in utterances for word in each.words or ())}:
        spellings.setdefault(word_key(word), set()).add(word)
    merged = [
        " and ".join(sorted(forms))
        for _, forms in sorted(spellings.items())
        if len(forms) > 1 and (len(forms & deliberate) > 1 or any(map(_has_inner_capital, forms)))
    ]
    if merged:
        logger.warning(
            "capitals do not tell words apart, so these are one word: %s; if they differ, spell "
            "them with other letters",
            "; ".join(merged[:_MOST_WORDS]),
        )


def _has_inner_capital(word: str) -> bool:
    return not word.isupper() and word[1:] != word[1:].lower()


def _warn_of_imbalance(commands: Counter[str]) -> None:
    # In free sentences some words are always rare. Commands are single words, or recur.
    recur = len(commands) <= commands.total() / 5
    if not commands or not (recur or all(" " not in command for command in commands)):
        return
    (usual, most), *others = commands.most_common()
    if rare := [(command, count) for command, count in others if _UNBALANCED * count <= most]:
        logger.warning(
            "the words are unbalanced: %s has %d recordings, against %s; record more of the rare",
            *(usual, most, _listed(reversed(rare))),
        )


def _listed(counts: Iterable[tuple[str, int]]) -> str:
    entries = [f"{word} ({count})" for word, count in counts]
    return ", ".join(entries[:_MOST_WORDS]) + ", ..." * (len(entries) > _MOST_WORDS)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
