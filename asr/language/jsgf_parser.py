"""Parse one file of the JSpeech Grammar Format (JSGF 1.0) into rules."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from asr.errors import AsrError
from asr.language.text import read_text, tokenize

if TYPE_CHECKING:
    from lark import Lark, Token, Tree, UnexpectedInput

MAX_NESTING = 100
MAX_SYMBOLS = 250_000

_SYNTAX = r"""
    start: _HEADER? name? (import | rule)*
    name: "grammar" WORD ";"
    import: "import" RULE ";"
    rule: [PUBLIC] RULE "=" choice ";"
    choice: option ("|" option)*
    option: [WEIGHT] item+
    ?item: WORD | QUOTED | RULE
         | "(" choice ")"
         | "[" choice "]" -> optional
         | item "*" -> star
         | item "+" -> plus
         | item TAG -> tagged

    _HEADER: /#JSGF[^;\n]*;?/i
    PUBLIC: "public"
    RULE: /<[^<>\s]+>/
    WEIGHT: /\/[^\/*\n][^\/\n]*\//
    WORD: /[^\s;=|*+<>()\[\]{}\/"]+/
    QUOTED: /"(\\.|[^"\\\n])*"/
    TAG: /\{(\\.|[^}\\])*\}/s
    %ignore /\s+/
    %ignore /\/\/[^\n]*/
    %ignore /\/\*.*?\*\//s
"""
_DECLARED_ENCODING = re.compile(rb"\s*#JSGF[ \t]+[^\s;]+[ \t]+([\w-]+)", re.IGNORECASE)
_ESCAPE = re.compile(r'\\([\\"{}])')
_UNCLOSED = {
    '"': "this quote is never closed",
    "{": "this tag is never closed",
    "<": "a rule name has no spaces and ends with '>'",
    "/": "this weight or comment is never closed, or the weight does not start an alternative",
}
_EXPECTED = {"RPAR": "')'", "RSQB": "']'", "EQUAL": "'='", "SEMICOLON": "';'"}


class Place(NamedTuple):
    """Where something is written."""

    path: Path
    line: int
    column: int

    def error(self, cause: str) -> AsrError:
        return AsrError(f"{self.path}, line {self.line}, column {self.column}: {cause}")


@dataclass(frozen=True)
class Reference:
    name: str
    place: Place


@dataclass(frozen=True)
class Series:
    """Items in order. Without any it is <NULL>."""

    items: tuple[Expansion, ...]


@dataclass(frozen=True)
class Choice:
    """Alternatives, each after its log probability. Without any it is <VOID>."""

    options: tuple[tuple[float, Expansion], ...]


@dataclass(frozen=True)
class Repeat:
    """An item once or more."""

    item: Expansion


@dataclass(frozen=True)
class Tagged:
    item: Expansion
    tag: str


Expansion = str | Reference | Series | Choice | Repeat | Tagged
NULL, VOID = Series(()), Choice(())
LOG_HALF = math.log(0.5)
_SPECIAL_RULES: dict[str, Expansion] = {"NULL": NULL, "VOID": VOID}


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    is_public: bool
    expansion: Expansion
    place: Place


class Grammar(NamedTuple):
    """One file. `references` are all the uses of rules in it."""

    name: str
    imports: list[Reference]
    rules: dict[str, Rule]
    references: list[Reference]


def parse_grammar(path: Path) -> Grammar:
    """Parse a file without following its imports."""
    from lark import UnexpectedInput

    text = read_text(path, declaration=_DECLARED_ENCODING)
    # Counting is far quicker than parsing, so a huge file is refused at once.
    if any(islice(re.finditer(r"\w+|\S", text), MAX_SYMBOLS, None)):
        raise AsrError(f"{path}: longer than the limit of {MAX_SYMBOLS:,} words and symbols")
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        raise _syntax_error(error, text, path) from None
    return _TreeReader(path).grammar(tree.children)


@cache
def _parser() -> Lark:
    from lark import Lark

    return Lark(_SYNTAX, parser="lalr")


def _syntax_error(error: UnexpectedInput, text: str, path: Path) -> AsrError:
    from lark import UnexpectedToken

    place = Place(path, error.line, error.column)
    if not isinstance(error, UnexpectedToken):
        character = text[error.pos_in_stream or 0]
        return place.error(_UNCLOSED.get(character, f"unexpected '{character}'"))
    found = "end of file" if error.token.type == "$END" else f"'{error.token[:40]}'"
    allowed = error.accepts or error.expected
    closers = [name for terminal, name in _EXPECTED.items() if terminal in allowed]
    if found == "'='" and "';'" in closers:
        hint = "the rule before this one probably lacks its ';'"
    elif closers:
        hint = f"expected {closers[0]}"
    elif "WORD" in allowed:
        hint = "expected a word or a <rule>"
    else:
        hint = "expected a rule, such as: public <answer> = yes | no;"
    return place.error(f"unexpected {found}; {hint}")


class _TreeReader:
    """Turns the parse tree of a file into expansions, and checks what syntax alone cannot."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.references: list[Reference] = []

    def grammar(self, statements: list[Any]) -> Grammar:
        name, imports = self.path.stem, []
        rules: dict[str, Rule] = {}
        for statement in statements:
            if statement.data == "name":
                name = str(statement.children[0])
            elif statement.data == "import":
                imports.append(self.reference(statement.children[0]))
            else:
                public, token, body = statement.children
                head = self.reference(token)
                if head.name in _SPECIAL_RULES:
                    raise head.place.error(f"<{head.name}> is built in and cannot be defined")
                if head.name in rules:
                    first = rules[head.name].place.line
                    raise head.place.error(f"<{head.name}> is already defined on line {first}")
                expansion = self.expansion(body, head, depth=0)
                rules[head.name] = Rule(head.name, public is not None, expansion, head.place)
        return Grammar(name, imports, rules, self.references)

    def place(self, token: Token) -> Place:
        return Place(self.path, token.line or 1, token.column or 1)

    def reference(self, token: Token) -> Reference:
        return Reference(unicodedata.normalize("NFC", token[1:-1]), self.place(token))

    def expansion(self, node: Tree[Any] | Token, rule: Reference, depth: int) -> Expansion:
        if isinstance(node, str):
            return self.leaf(node)
        if depth > MAX_NESTING:
            raise rule.place.error(f"<{rule.name}> nests deeper than the limit of {MAX_NESTING}")
        if node.data == "choice":
            return self.choice(node.children, rule, depth + 1)
        item = self.expansion(node.children[0], rule, depth + (node.data != "optional"))
        if node.data == "tagged":
            return Tagged(item, _ESCAPE.sub(r"\1", str(node.children[1])[1:-1]).strip())
        if node.data == "plus":
            return Repeat(item)
        return Choice(((LOG_HALF, Repeat(item) if node.data == "star" else item), (LOG_HALF, NULL)))

    def leaf(self, token: Token) -> Expansion:
        if token.type != "RULE":
            return _series(tokenize(_ESCAPE.sub(r"\1", token)))
        reference = self.reference(token)
        if reference.name in _SPECIAL_RULES:
            return _SPECIAL_RULES[reference.name]
        self.references.append(reference)
        return reference

    def choice(self, options: list[Any], rule: Reference, depth: int) -> Expansion:
        weighted = []
        for option in options:
            token, *items = option.children
            weight = 1.0 if token is None else self.weight(token)
            series = _series([self.expansion(item, rule, depth) for item in items])
            if weight > 0:
                weighted.append((weight, series))
        if not weighted:
            raise self.place(options[0].children[0]).error("every alternative has weight zero")
        if len(weighted) == 1:
            return weighted[0][1]
        log_total = math.log(sum(weight for weight, _ in weighted))
        return Choice(tuple((math.log(weight) - log_total, item) for weight, item in weighted))

    def weight(self, token: Token) -> float:
        try:
            weight = float(token[1:-1].strip().removesuffix("f"))  # Java's way to write a float
        except ValueError:
            weight = math.nan
        if not 0 <= weight < 1e100:
            raise self.place(token).error(f"the weight {token} is not a number of zero or more")
        return weight


def _series(items: Iterable[Expansion]) -> Expansion:
    kept = tuple(item for item in items if item is not NULL)
    if not kept:
        return NULL
    return kept[0] if len(kept) == 1 else Series(kept)
