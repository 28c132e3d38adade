"""The lines and fields of HTK's Standard Lattice Format, before any meaning is given to them."""

import re
from typing import NamedTuple

from asr.errors import AsrError

_FIELD = re.compile(
    r"""\s*(\w+)=(?:
        "((?:\\.|[^"\\])*)"(?!\S)
      | '((?:\\.|[^'\\\t])*)'(?!\S)
      | ((?:\\.|\S)*)  # PocketSphinx leaves the apostrophe of 'em unescaped
    )""",
    re.VERBOSE,
)
_ESCAPE = re.compile(rb"\\(?:([0-3][0-7][0-7])|(.))", re.DOTALL)
_SHORT_NAMES = {
    "NODES": "N",
    "LINKS": "L",
    "time": "t",
    "WORD": "W",
    "START": "S",
    "END": "E",
    "acoustic": "a",
    "language": "l",
    "posterior": "p",
}
_LARGEST = 1e30  # so that no product or sum of scores overflows


class Field(NamedTuple):
    """A value without its quotes, but still with its escapes, and the line that it is on."""

    text: str
    line: int


class Entry(NamedTuple):
    """The header, a node or a link: its fields by their short names."""

    fields: dict[str, Field]
    line: int

    def text(self, name: str) -> str:
        """A field's value, or "" if it is absent."""
        return self.fields[name].text if name in self.fields else ""

    def whole(self, name: str) -> int:
        """A required count, or the number of a node or link."""
        if name not in self.fields:
            raise AsrError(f"line {self.line}: {name}= is missing")
        if not re.fullmatch("[0-9]{1,18}", self.text(name)):
            raise self.fault(name, "is not a whole number from 0 up")
        return int(self.text(name))

    def number(self, name: str, default: float) -> float:
        """An optional finite number."""
        if name not in self.fields:
            return default
        try:
            value = float(self.text(name))
        except ValueError:
            raise self.fault(name, "is not a number") from None
        if not abs(value) <= _LARGEST:
            raise self.fault(name, "is out of range")
        return value

    def fault(self, name: str, cause: str) -> AsrError:
        """An error that quotes a field and gives its line."""
        text, line = self.fields[name]
        return AsrError(f"line {line}: {f'{name}={text[:40]}'!r} {cause}")


class Document(NamedTuple):
    """A whole file. Nodes are keyed by the numbers that it gives them."""

    header: Entry
    nodes: dict[int, Entry]
    links: list[Entry]
    comments: list[str]


def parse(text: str) -> Document:
    """Split a file into entries, and check that they are complete and refer to each other."""
    document = Document(Entry({}, 1), {}, [], [])
    header, nodes, links, comments = document
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith("#"):
            comments.append(line)
            continue
        entry = _entry(line, number)
        if "J" in entry.fields:
            links.append(entry)
        elif "SUBLAT" in entry.fields or entry.fields.keys() >= {"I", "L"}:
            raise AsrError(f"line {number}: sub-lattices are not supported; expand them first")
        elif "I" in entry.fields:
            if nodes.setdefault(entry.whole("I"), entry) is not entry:
                raise entry.fault("I", "defines a node for the second time")
        else:
            header.fields.update(entry.fields)
    _check_references(document)
    return document


def _entry(line: str, number: int) -> Entry:
    fields = {}
    position = 0
    while match := _FIELD.match(line, position):
        name = _SHORT_NAMES.get(match[1], match[1])
        fields[name] = Field(match[2] or match[3] or match[4] or "", number)
        position = match.end()
    rest = line[position:].strip()
    if rest and not rest.startswith("#"):
        raise AsrError(f"line {number}: expected an SLF field, NAME=VALUE, but found {rest[:40]!r}")
    return Entry(fields, number)


def _check_references(document: Document) -> None:
    header, nodes, links, _ = document
    if not nodes:
        raise AsrError("not an SLF lattice: no line defines a node (I=...)")
    for name, kind, count in (("N", "nodes", len(nodes)), ("L", "links", len(links))):
        if name in header.fields and header.whole(name) != count:
            raise header.fault(name, f"does not match the {count} {kind} in the file")
    from_header = [(header, name) for name in ("start", "end") if name in header.fields]
    from_links = [(link, name) for link in links for name in ("S", "E")]
    for entry, name in [*from_header, *from_links]:
        if entry.whole(name) not in nodes:
            raise entry.fault(name, "is not the number of a node")


def escape(text: str) -> str:
    """Write a value so that HTK reads it back unchanged."""
    escaped = "".join(map(_escape_character, text))
    return f"\\{escaped}" if escaped.startswith("'") else escaped


def _escape_character(character: str) -> str:
    if character in '\\"':
        return f"\\{character}"
    if character.isprintable() and character != " ":
        return character
    return "".join(f"\\{byte:03o}" for byte in character.encode("utf-8", "backslashreplace"))


def unescape(text: str) -> str:
    """Undo backslashes. HTK writes each byte of a non-ASCII letter as three octal digits."""
    data = _ESCAPE.sub(
        lambda match: match[2] or bytes([int(match[1], 8)]), text.encode("utf-8", "replace")
    )
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
