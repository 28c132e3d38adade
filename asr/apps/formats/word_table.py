"""The CSV of `asr eval --table`: a row for each decoded word, with its label and its measures."""

from collections.abc import Iterator

from asr.evaluation.error_rate import align_words
from asr.evaluation.run import Evaluation
from asr.language.text import word_key
from asr.runtime.storage.spreadsheets import checked_lines

_COLUMNS = ("id", "word", "label", "right", "said", "start", "end", "speaker", "path")


def word_table(evaluation: Evaluation) -> str:
    measures = [
        f"measure:{name}" if name in (*_COLUMNS, "accepted", "check") else name
        for name in evaluation.measures
    ]
    header = [*_COLUMNS, "confidence", "accepted", *measures]
    return "".join(checked_lines(header, _rows(evaluation)))


def _rows(evaluation: Evaluation) -> Iterator[list[object]]:
    for outcome in evaluation.outcomes:
        utterance, reference = outcome.utterance, outcome.said
        for place, heard in align_words(reference, outcome.heard):
            if heard is None:
                continue
            word, said = outcome.result.words[heard], None if place is None else reference[place]
            right = said is not None and word_key(said) == word_key(word.word)
            wrong = "unknown" if outcome.unknown else "substituted" if said else "inserted"
            yield [
                *(utterance.id, word.word, "correct" if right else wrong, _truth(right), said),
                *(round(word.start, 3), round(word.end, 3), utterance.speaker, str(utterance.path)),
                word.confidence if evaluation.has_confidence else None,
                _truth(word.accepted),
                *(word.measures[name] for name in evaluation.measures),
            ]


def _truth(value: bool) -> str:
    return "true" if value else "false"
