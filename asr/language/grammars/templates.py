"""Compile the sentence templates of hassil, which Home Assistant uses, into an automaton.

A template is made of letters, where a grammar is made of words: `minute[s]` is one of two words. So
each piece of a template is converted given the unfinished word before it, and says which unfinished
words it may leave. Only those few endings are ever listed, and never the sentences.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any, NamedTuple

from hassil import expression as pieces
from hassil.intents import IntentData, Intents, RangeSlotList, TextSlotList, TextSlotValue
from hassil.util import check_excluded_context, check_required_context

from asr.errors import AsrError
from asr.language.automaton import GARBAGE, Automaton
from asr.language.grammars.expansions import (
    LOG_HALF,
    NULL,
    VOID,
    Choice,
    Expansion,
    Place,
    Reference,
    Rule,
    series_of,
)
from asr.language.grammars.grammar import MAX_EXPANSION, compile_rules
from asr.language.grammars.intents import INTENT, SLOT, VALUE, WRITTEN, mark
from asr.language.numbers.foreign import is_foreign, written_name
from asr.language.numbers.numerals import spelt
from asr.language.text import tokenize_entry

HOME_LISTS = ("name", "area", "floor")
_MOST_PERMUTED, _MOST_ENDINGS, _MOST_LISTED_NUMBERS = 5, 5000, 2000
_MOST_PIECES = 2 * MAX_EXPANSION  # spaces and empty choices are pieces too
_LOG_SKIP_WORD = math.log(0.05)
_LOG_JOINED = -0.1  # so that "50 percent" is preferred to "50%", where a template has both
_log = logging.getLogger(__name__)


class _Ending(NamedTuple):
    """An unfinished word, which may be joined to a slot before it."""

    letters: str = ""
    follows_slot: bool = False


_Endings = dict[_Ending, Expansion]  # the finished words that come before each ending
_FINISHED = _Ending()


def compile_templates(intents: Intents, path: Path) -> Automaton:
    """Every template is equally likely, however many sentences it has."""
    _check_size(intents)
    converter = _Converter(intents, path)
    options = [
        converter.refer(
            mark(INTENT, name=name, slots=_fixed_slots(block)),
            converter.whole(sentence.expression, block),
        )
        for name, intent in intents.intents.items()
        for block in intent.data
        for sentence in block.sentences
    ]
    _warn_of_unused_names(intents, converter.used, path)
    skipped = _one_of([_words(str(text)) for text in intents.skip_words])
    polite = Choice(((0.0, NULL), (_LOG_SKIP_WORD, converter.refer("skip words", skipped))))
    sentence = series_of([polite, polite, _one_of(options), polite])
    return compile_rules([Rule("sentence", True, sentence, Place(path))], converter.meanings, path)


def _warn_of_unused_names(intents: Intents, used: Collection[int], path: Path) -> None:
    names = intents.slot_lists.get("name")
    unused = [
        f"{value.value_out or getattr(value.text_in, 'text', '')} ({value.context['domain']})"
        for value in (names.values if isinstance(names, TextSlotList) else ())
        if id(value) not in used and "domain" in (value.context or {}) and value.context
    ]
    if unused:
        _log.warning(
            "%s: no sentence can say these devices: %s", path, ", ".join(dict.fromkeys(unused))
        )


def _fixed_slots(block: IntentData) -> dict[str, Any]:
    return ({"domain": block.inferred_domain} if block.inferred_domain else {}) | block.slots


def _one_of(options: Sequence[Expansion]) -> Expansion:
    return Choice(tuple((-math.log(len(options)), each) for each in options))


def _words(text: str) -> Expansion:
    return series_of(tokenize_entry(text))


class _Converter:
    def __init__(self, intents: Intents, path: Path) -> None:
        self._intents, self._path = intents, path
        self.meanings: dict[Reference, Rule] = {}
        self.used: set[int] = set()  # the lists' values that some template has
        self._lists: dict[object, Reference] = {}

    def refer(self, name: str, expansion: Expansion) -> Reference:
        reference = Reference(f"{name} {len(self.meanings)}", Place(self._path))
        self.meanings[reference] = Rule(name, False, expansion, reference.place)
        return reference

    def whole(self, piece: pieces.Expression, block: IntentData) -> Expansion:
        ended = pieces.Sequence([piece, pieces.TextChunk(" ")])
        return self._convert(ended, _FINISHED, block).get(_FINISHED, VOID)

    def _convert(self, piece: pieces.Expression, before: _Ending, block: IntentData) -> _Endings:
        match piece:
            case pieces.TextChunk(text=text):
                *finished, rest = (before.letters + text).split(" ")
                words = [self._word(before._replace(letters=finished[0]))] if finished else []
                words += map(_words, finished[1:])
                return {_Ending(rest, before.follows_slot and not finished): series_of(words)}
            case pieces.Alternative(items=items):
                return _merged(
                    (-math.log(len(items)), self._convert(each, before, block)) for each in items
                )
            case pieces.Permutation(items=items):
                if len(items) > _MOST_PERMUTED:
                    raise AsrError(
                        f"a permutation has more than the limit of {_MOST_PERMUTED} parts"
                    )
                orders = [pieces.Sequence(list(order)) for order in permutations(items)]
                return self._convert(pieces.Alternative(list(orders)), before, block)
            case pieces.Group(items=items):
                return self._in_order(items, before, block)
            case pieces.RuleReference(rule_name=name):
                if (
                    rule := block.expansion_rules.get(name)
                    or self._intents.expansion_rules.get(name)
                ) is None:
                    raise AsrError(f"the expansion rule <{name}> is not defined")
                return self._convert(rule.expression, before, block)
        assert isinstance(piece, pieces.ListReference)
        joined = self._word(before, precedes_slot=True)
        return {_Ending("", follows_slot=True): series_of([joined, self._slot(piece, block)])}

    def _in_order(
        self, items: Sequence[pieces.Expression], before: _Ending, block: IntentData
    ) -> _Endings:
        done: list[Expansion] = []
        endings: _Endings = {before: NULL}
        for item in items:
            following = (
                {
                    after: series_of([said, more])
                    for after, more in self._convert(item, ending, block).items()
                }
                for ending, said in endings.items()
            )
            endings = _merged((0.0, each) for each in following)
            if len(endings) == 1:  # so what came so far need not be copied for several endings
                ((ending, said),) = endings.items()
                done, endings = [*done, said], {ending: NULL}
        return {ending: series_of([*done, said]) for ending, said in endings.items()}

    def _word(self, ending: _Ending, *, precedes_slot: bool = False) -> Expansion:
        said = _words(ending.letters)
        if said is NULL or not (ending.follows_slot or precedes_slot):
            return said
        joined = mark(WRITTEN, text=ending.letters, left=ending.follows_slot, right=precedes_slot)
        return Choice(((_LOG_JOINED, self.refer(joined, said)),))

    def _slot(self, use: pieces.ListReference, block: IntentData) -> Expansion:
        name, slot = use.list_name, partial(mark, SLOT, name=use.slot_name)
        found = block.slot_lists.get(name) or self._intents.slot_lists.get(name)
        if bounds := use.get_inline_range():
            found = RangeSlotList(name, *bounds)
        if isinstance(found, TextSlotList):
            values = [value for value in found.values if _fits(value, name, block)]
            self.used.update(map(id, values))
            key: object = id(found), *map(id, values)
            if key not in self._lists:
                self._lists[key] = self.refer(
                    name, _one_of([self._value(v, block) for v in values])
                )
            return self.refer(slot(), self._lists[key])
        if isinstance(found, RangeSlotList):
            key = (
                found.start,
                found.stop,
                found.step,
                found.fraction_type,
                None if found.digits else id(found),
            )
            if key not in self._lists:
                self._lists[key] = self.refer(name, self._numbers(found))
            return self.refer(
                slot(multiplier=1 if found.multiplier is None else found.multiplier),
                self._lists[key],
            )
        if found is None and name not in HOME_LISTS:
            raise AsrError(f"the list {{{name}}} is not defined")
        return VOID if found is None else self.refer(slot(), GARBAGE)

    def _value(self, value: TextSlotValue, block: IntentData) -> Expansion:
        if isinstance(value.text_in, pieces.TextChunk):
            text = " ".join(value.text_in.text.split())
            said = _words(text.replace("..", " ").replace(GARBAGE, " "))
            said = VOID if said is NULL else self.refer(mark(WRITTEN, text=text), said)
        else:
            said = self.whole(value.text_in, block)
        return (
            said if value.value_out is None else self.refer(mark(VALUE, out=value.value_out), said)
        )

    def _numbers(self, numbers: RangeSlotList) -> Expansion:
        wholes, code = range(numbers.start, numbers.stop + 1, numbers.step), self._intents.language
        if numbers.step == 1 and numbers.digits:
            said: Expansion = f"{numbers.start}..{numbers.stop}"
        elif len(wholes) > _MOST_LISTED_NUMBERS:
            raise AsrError(
                f"the range {{{numbers.name}}} passes the limit of {_MOST_LISTED_NUMBERS:,} numbers"
            )
        else:
            said = _one_of([self._number(number, numbers) for number in wholes])
        if numbers.fraction_type is None or is_foreign(code) or not numbers.digits:
            return said
        fractions = [
            self.refer(mark(WRITTEN, text=f".{tenth}", left=True), _words(text))
            for tenth in ([5] if numbers.fraction_type == "halves" else range(1, 10))
            for text in [f"point {spelt(tenth)}", *["and a half"] * (tenth == 5)]
        ]
        return series_of([said, Choice(((LOG_HALF, NULL), (LOG_HALF, _one_of(fractions))))])

    def _number(self, number: int, numbers: RangeSlotList) -> Expansion:
        """Where hassil takes no digits, it comes back as its name."""
        said = f"{number}..{number}"
        if numbers.digits:
            return said
        name = self.refer(mark(WRITTEN, text=written_name(number, self._intents.language)), said)
        value = number * (1 if numbers.multiplier is None else numbers.multiplier)
        return self.refer(mark(VALUE, out=int(value) if value == int(value) else value), name)


def _check_size(intents: Intents) -> None:
    """Counting is far quicker than converting, so a rule that explodes is refused at once."""
    sizes: dict[int, int] = {}

    def size_of(piece: pieces.Expression, block: IntentData) -> int:
        if isinstance(piece, pieces.RuleReference):
            rule = block.expansion_rules.get(piece.rule_name) or intents.expansion_rules.get(
                piece.rule_name
            )
            if rule is not None and id(rule) not in sizes:
                sizes[id(rule)] = size_of(rule.expression, block)
            return sizes.get(id(rule), 0)
        if not isinstance(piece, pieces.Group):
            return 1
        orders = (
            math.factorial(min(len(piece.items), _MOST_PERMUTED))
            if isinstance(piece, pieces.Permutation)
            else 1
        )
        return orders * sum(size_of(item, block) for item in piece.items)

    blocks = (block for intent in intents.intents.values() for block in intent.data)
    if (
        sum(size_of(s.expression, block) for block in blocks for s in block.sentences)
        > _MOST_PIECES
    ):
        raise AsrError(f"the templates expand to more than the limit of {MAX_EXPANSION:,} words")


def _fits(value: TextSlotValue, list_name: str, block: IntentData) -> bool:
    """A value with no domain, or no context at all, fits every template."""
    domain = (value.context or {}).get("domain")
    if list_name == "name" and block.name_domains and domain and domain not in block.name_domains:
        return False
    suits = check_required_context(block.requires_context, value.context, allow_missing_keys=True)
    return suits and check_excluded_context(block.excludes_context, value.context)


def _merged(options: Iterable[tuple[float, _Endings]]) -> _Endings:
    ways: dict[_Ending, list[tuple[float, Expansion]]] = defaultdict(list)
    for weight, endings in options:
        for ending, said in endings.items():
            ways[ending].append((weight, said))
    if len(ways) > _MOST_ENDINGS:
        raise AsrError(
            f"a template makes more than the limit of {_MOST_ENDINGS:,} forms of one word"
        )
    return {
        ending: own[0][1] if len(own) == 1 and own[0][0] == 0 else Choice(tuple(own))
        for ending, own in ways.items()
    }
