"""Tell a lexicon's probabilities from its phones, although both may be bare digits.

A line may have one probability before its phones, or four with those of silence.
"""

import re
from itertools import takewhile

_NUMBER = re.compile(r"([0-9]+([.,][0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?", re.IGNORECASE)

_WIDTHS = (4, 1)
_MOST_WORDS_BY_CHANCE = 3  # more words than this do not all start with a phone called 1


def phones_of(texts: list[str]) -> list[list[str]]:
    """The phones of each line of a file, given what follows the line's word."""
    rows = [text.split() for text in texts]
    if not any(row and _NUMBER.fullmatch(row[0]) for row in rows):
        return rows
    widths = [_shown_by_fractions(row) for row in rows]
    if any(by_tabs := _shown_by_tabs(texts)):
        widths = list(map(max, widths, by_tabs))
    elif column := _width_on_every_line(rows, widths):
        widths = [max(width, column) for width in widths]
    elif _is_no_phone_called_one(rows, widths):
        widths = [width or int(row[:1] == ["1"]) for row, width in zip(rows, widths, strict=True)]
    return [row[width:] for row, width in zip(rows, widths, strict=True)]


def _shown_by_fractions(row: list[str]) -> int:
    is_fraction = [not number.isdigit() for number in takewhile(_NUMBER.fullmatch, row[:4])]
    return 4 if len(is_fraction) == 4 and any(is_fraction[1:]) else int(any(is_fraction[:1]))


def _shown_by_tabs(texts: list[str]) -> list[int]:
    """Where spaces part the phones, numbers before the last tab are columns of their own."""
    parts = [text.rpartition("\t") for text in texts]
    if not any(" " in phones.strip() for _, tab, phones in parts if tab):
        return []
    columns = [before.split() for before, _, _ in parts]
    return [len(row) if len(row) in _WIDTHS and may_be_probabilities(row) else 0 for row in columns]


def _width_on_every_line(rows: list[list[str]], shown: list[int]) -> int:
    for width in _WIDTHS:
        if all(len(row) > width and may_be_probabilities(row[:width]) for row in rows):
            has_named_phones = not all(phone.isdigit() for row in rows for phone in row[width:])
            if width in shown or has_named_phones or len(rows) > _MOST_WORDS_BY_CHANCE:
                return width
    return 0


def may_be_probabilities(fields: list[str]) -> bool:
    """The last two of four are corrections, which may pass 1."""
    return all(map(_NUMBER.fullmatch, fields)) and all(
        float(field.replace(",", ".")) <= 1 for field in fields[:2]
    )


def _is_no_phone_called_one(rows: list[list[str]], shown: list[int]) -> bool:
    """For HTK, where only some lines need have a probability."""
    rests = [row[width or row[:1] == ["1"] :] for row, width in zip(rows, shown, strict=True)]
    digits = {phone for phones in rests for phone in phones if phone.isdigit()}
    return ["1"] not in rows and "1" not in digits and (any(shown) or not digits)
