"""Parse one file of the JSpeech Grammar Format (JSGF 1.0) into rules."""

from __future__ import annotations

import codecs
import logging
import math
import re
import unicodedata
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from asr.errors import AsrError
from asr.language.grammars.expansions import (
    LOG_HALF,
    NULL,
    VOID,
    Choice,
    Expansion,
    Place,
    Reference,
    Repeat,
    Rule,
    Tagged,
    series_of,
)
from asr.language.numbers.foreign import checked_code
from asr.language.text import read_text, tidied, tokenize_entry

if TYPE_CHECKING:
    from lark import Lark, Token, Tree, UnexpectedInput

logger = logging.getLogger(__name__)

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
_XML = re.compile(r"\s*<(\?xml|grammar\s)")
_HASH_COMMENT = re.compile(r"^[ \t]*#(?!JSGF|\d).*", re.IGNORECASE | re.MULTILINE)
_SUBSTITUTION = re.compile(r"^:\w|[^\W\d]:\w")
_ESCAPE = re.compile(r'\\([\\"{}])')
_UNCLOSED = {
    '"': "this quote is never closed",
    "{": "this tag is never closed",
    "<": "a rule name has no spaces and ends with '>'",
    "/": "this weight or comment is never closed, or the weight does not start an alternative",
}
_EXPECTED = {"RPAR": "')'", "RSQB": "']'", "EQUAL": "'='", "SEMICOLON": "';'"}


_SPECIAL_RULES: dict[str, Expansion] = {"NULL": NULL, "VOID": VOID}


class Grammar(NamedTuple):
    """One file. `references` are all the uses of rules in it."""

    name: str
    imports: list[Reference]
    rules: dict[str, Rule]
    references: list[Reference]
    locale: str | None = None


def parse_grammar(path: Path, text: str | None = None) -> Grammar:
    """Parse a file, or the `text` that stands for it, without following its imports."""
    from lark import UnexpectedInput

    text = read_text(path, declaration=_DECLARED_ENCODING) if text is None else tidied(text)
    if _XML.match(text) or text.lstrip().startswith("#ABNF"):
        raise AsrError(f"{path}: this is an SRGS grammar, which is not read; write it in JSGF")
    if comment := _HASH_COMMENT.search(text):
        line = text.count("\n", 0, comment.start()) + 1
        logger.warning(
            "%s, line %d: JSGF's comments start with //; this line is ignored", path, line
        )
        text = _HASH_COMMENT.sub("", text)
    # Counting is far quicker than parsing, so a huge file is refused at once.
    if any(islice(re.finditer(r"\w+|\S", text), MAX_SYMBOLS, None)):
        raise AsrError(f"{path}: longer than the limit of {MAX_SYMBOLS:,} words and symbols")
    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        raise _syntax_error(error, text, path) from None
    return _TreeReader(path).grammar(tree.children)._replace(locale=_locale_of(text, path))


def _locale_of(text: str, path: Path) -> str | None:
    """The header has a version, and then perhaps an encoding and a locale. Some leave one out."""
    header = re.match(r"\s*#JSGF([^;\n]*)", text, re.IGNORECASE)
    if not (fields := header[1].split()[1:] if header else []):
        return None
    with suppress(LookupError, ValueError):
        if len(fields) == 1 and codecs.lookup(fields[0]):
            return None
    try:
        return checked_code(fields[-1])
    except AsrError as error:
        if len(fields) > 1:
            logger.warning("%s: in the header, %s; it is ignored", path, error)
        return None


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
                    cause = f"<{head.name}> is already defined on line {first}; this one is ignored"
                    logger.warning("%s", head.place.error(cause))
                    continue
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
        if token.type == "WORD" and _SUBSTITUTION.search(token):
            raise self.place(token).error(
                f"'{token}' is a substitution, which JSGF lacks; use a tag, as in yes {{agree}}"
            )
        if token.type != "RULE":
            text = _ESCAPE.sub(r"\1", token)
            marks = text[1:-1].split() if token.type == "QUOTED" else []  # such as "?"
            return series_of(tokenize_entry(text) or marks)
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
            series = series_of([self.expansion(item, rule, depth) for item in items])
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
            weight = float(re.sub("(?<=[0-9.])[fFdD]$", "", token[1:-1].strip()))  # as Java has it
        except ValueError:
            weight = math.nan
        if not 0 <= weight < 1e100:
            raise self.place(token).error(f"the weight {token} is not a number of zero or more")
        return weight
