"""Tables that are safe to open in a spreadsheet, and that show whether anyone has changed them."""

import csv
import io
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence

_BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads UTF-8 as the local code page
_CHECK = "check"
# Where decimals take a comma, Excel also begins a new cell after each semicolon.
_FORMULA = re.compile(r"((?:^|[;\n])[\s\"]*)('*[=+\-@])")
_GUARDED = re.compile(r"((?:^|[;\n])[\s\"]*)'('*[=+\-@])")
_CONTROL = re.compile(r"[\x00-\x1f\ud800-\udfff]")


def as_text(cell: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return _FORMULA.sub(r"\1'\2", _CONTROL.sub(lambda match: ascii(match[0])[1:-1], cell))


def as_typed(cell: str) -> str:
    """Without the apostrophes of `as_text`."""
    return _GUARDED.sub(r"\1\2", cell)


def checked_lines(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """CSV whose last column is a checksum of everything before it. The header goes with row 1."""
    before, checksum = _BYTE_ORDER_MARK + _line([*header, _CHECK]) + "\n", 0
    for row in rows:
        line = before + _line(row) + ","
        checksum = zlib.crc32(line.encode(), checksum)
        before = ""
        yield f"{line}c{checksum:08x}\n"


def is_unchanged(content: bytes) -> bool:
    """Whether this is what `checked_lines` gave."""
    header, *lines = content.replace(b"\r\n", b"\n").splitlines(keepends=True) or [b""]
    if not header.endswith(f",{_CHECK}\n".encode()):
        return False
    before, checksum = header, 0
    for line in lines:
        checksum, before = zlib.crc32(before + line[:-10], checksum), b""
        if line[-10:] != b"c%08x\n" % checksum:
            return False
    return bool(lines)


def _line(cells: Sequence[object]) -> str:
    text = io.StringIO()
    safe = (as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    csv.writer(text, lineterminator="").writerow(safe)
    return text.getvalue()
