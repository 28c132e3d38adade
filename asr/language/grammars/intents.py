"""What a sentence of a template grammar means: its intent, and the value of each slot.

The meaning is kept in the names of the grammar's rules, so that it is saved with the language, and
found by the same parse as any rule. Such a name is a kind of mark, a space, and JSON.
"""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from asr.language.automaton import GARBAGE, Automaton
from asr.language.grammars.rules import RuleSpan
from asr.language.parts import Token, leaves

INTENT, SLOT, VALUE, WRITTEN = "intent", "slot", "value", "written"


def mark(kind: str, **facts: object) -> str:
    """The name of a rule.

    An INTENT has a `name` and fixed `slots`. A SLOT has a `name`, and if it is a number its
    `multiplier`. A VALUE is what a list's entry stands for, `out`. WRITTEN words come back as one
    `text`, which may be joined to the word on its `left` or `right`, as the % of 50% is.
    """
    return f"{kind} {json.dumps(facts, ensure_ascii=False, default=str)}"


def facts_of(rule: str, kind: str) -> dict[str, Any] | None:
    """None if the rule is no mark of this kind."""
    return dict(json.loads(rule[len(kind) :])) if rule.startswith(f"{kind} {{") else None


def has_intents(automaton: Automaton) -> bool:
    return any(name.startswith(f"{INTENT} {{") for name in automaton.rules.names)


class Written(NamedTuple):
    """One word of a result, which was said as `words[first:end]`."""

    text: str
    first: int
    end: int


class Filled(NamedTuple):
    """A slot. One that the template itself fills has no text, and spans the sentence."""

    name: str
    value: Any
    said: Written


class Meaning(NamedTuple):
    intent: str
    slots: tuple[Filled, ...]

    def is_like(self, other: "Meaning") -> bool:
        values = ({slot.name: slot.value for slot in each.slots} for each in (self, other))
        return self.intent == other.intent and next(values) == next(values)


def written_in(
    tokens: Sequence[Token], rules: Sequence[RuleSpan], first: int, end: int
) -> list[Written]:
    """The words of a result that lie in a span."""
    marked = {
        span.first: (span.end, facts)
        for span in reversed(rules)
        if first <= span.first and span.end <= end and (facts := facts_of(span.rule, WRITTEN))
    }
    words, joins, done = list[Written](), False, first
    for token in leaves(tokens):
        if done <= token.first < end and token.word != GARBAGE:
            done, facts = marked.get(token.first, (token.end, {"text": token.text}))
            word = Written(facts["text"], token.first, done)
            if words and words[-1].end == word.first and (joins or facts.get("left")):
                word = Written(words[-1].text + word.text, words.pop().first, done)
            words.append(word)
            joins = bool(facts.get("right"))
    return words


def meaning_of(tokens: Sequence[Token], rules: Sequence[RuleSpan]) -> Meaning | None:
    """None unless the grammar was made of templates."""
    for whole, facts in _marks(rules, INTENT):
        said = [_filled(tokens, rules, span, slot) for span, slot in _marks(rules, SLOT)]
        nothing, names = Written("", whole.first, whole.end), {slot.name for slot in said}
        fixed = [
            Filled(name, value, nothing)
            for name, value in facts["slots"].items()
            if name not in names
        ]
        return Meaning(facts["name"], (*said, *fixed))
    return None


def _marks(rules: Sequence[RuleSpan], kind: str) -> Iterator[tuple[RuleSpan, dict[str, Any]]]:
    return ((span, facts) for span in rules if (facts := facts_of(span.rule, kind)) is not None)


def _filled(
    tokens: Sequence[Token], rules: Sequence[RuleSpan], span: RuleSpan, slot: dict[str, Any]
) -> Filled:
    text = " ".join(word.text for word in written_in(tokens, rules, span.first, span.end))
    value = next((facts["out"] for own, facts in _marks(rules, VALUE) if own[1:] == span[1:]), text)
    if "multiplier" in slot and re.fullmatch(r"-?\d+(\.\d+)?", text):
        value = float(text) * slot["multiplier"]
        value = int(value) if value.is_integer() else value
    return Filled(slot["name"], value, Written(text, span.first, span.end))
