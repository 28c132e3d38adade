"""Compile the rules of a grammar into an automaton."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from asr.errors import AsrError
from asr.language.automaton import (
    GARBAGE,
    RULE,
    RULES_END,
    Arc,
    Automaton,
    Part,
    RuleNetwork,
    from_arcs,
    mark_rules,
    trim,
    with_prefixes_shared,
)
from asr.language.grammars.expansions import (
    ANY_SPEECH,
    LOG_HALF,
    Choice,
    Expansion,
    Reference,
    Repeat,
    Rule,
    Series,
    Tagged,
)
from asr.language.grammars.sharing import shared_rules
from asr.language.grammars.simplify import simplify
from asr.language.text import word_key

MAX_EXPANSION = 300_000
MAX_RULE_DEPTH = 200

_START, _END = 0, RULES_END


def compile_rules(
    public: Sequence[Rule], meanings: Mapping[Reference, Rule], path: Path
) -> Automaton:
    """The sentences of all the public rules, each rule being equally likely."""
    shared, parts = shared_rules(public, meanings), dict[Rule, Part]()
    # A part's word must differ from every other, even in case.
    names, namesakes = {}, Counter[str]()
    for rule in sorted(shared, key=lambda rule: (rule.place, rule.name)):
        namesakes[key := word_key(rule.name)] += 1
        names[rule] = f"<{rule.name}>" + "+" * (namesakes[key] - 1)

    def automaton_of(rules: Sequence[Rule]) -> Automaton:
        compiler = _Compiler(meanings, {r: name for r, name in names.items() if r not in rules})
        arcs, _ = trim(compiler.compile(rules), {_END: 0.0})
        if all(arc.word in (None, GARBAGE) for arc in arcs):
            raise AsrError(f"{path}: the grammar allows no sentence with a word in it")
        try:
            simple = simplify(arcs, end=_END, max_arcs=MAX_EXPANSION)
        except AsrError as error:
            raise AsrError(f"{path}: {error}") from None
        automaton = from_arcs(*with_prefixes_shared(*simple))
        used = [rule for rule, name in names.items() if name in automaton.words]
        for rule in used:
            parts[rule] = parts.get(rule) or Part(names[rule], RULE, automaton_of([rule]))
        return replace(
            automaton, rules=compiler.marked_rules(path), parts=tuple(parts[rule] for rule in used)
        )

    return automaton_of(public)


class _Call(NamedTuple):
    """A rule that is being expanded: its first and last node, and the tags due after it."""

    entry: int
    target: int
    tags: tuple[str, ...]


class _Task(NamedTuple):
    """Join two nodes by an expansion, adding no arc into `source` and none out of `target`.

    Attributes:
        log_prob: Paid on the first arc.
        tags: Due on the last arc.
        calls: The rules that this lies within, outermost first.
    """

    expansion: Expansion
    source: int
    target: int
    log_prob: float
    tags: tuple[str, ...]
    calls: dict[Rule, _Call]


class _Compiler:
    """Thompson's construction, top-down: a task becomes arcs and smaller tasks."""

    def __init__(self, meanings: Mapping[Reference, Rule], parts: Mapping[Rule, str]) -> None:
        self.meanings, self.parts = meanings, parts
        self.arcs: list[Arc] = []
        self.last_node = _END
        self.entries: dict[tuple[Rule, int, tuple[str, ...]], int] = {}
        self.origins: dict[int, int] = {}  # for a rule's entry, where the last word ended
        self.entered: dict[int, tuple[Rule, int]] = {}  # for an arc into a rule, its last node

    def compile(self, public: Sequence[Rule]) -> list[Arc]:
        steps = 0
        for rule in public:
            whole = _Task(rule.expansion, _START, _END, -math.log(len(public)), (), {})
            tasks = self.call(rule, whole)
            while tasks:
                tasks.extend(reversed(self.expand(tasks.pop())))
                steps += 1
                if max(steps, len(self.arcs)) > MAX_EXPANSION:
                    ((cause, uses),) = Counter(r for r, _ in self.entered.values()).most_common(1)
                    raise rule.place.error(
                        f"<{rule.name}> expands to more than the limit of {MAX_EXPANSION:,} "
                        f"words and rule uses"
                        + f", among them {uses:,} of <{cause.name}>"
                        * (uses > 1)
                    )
        return self.arcs

    def marked_rules(self, path: Path) -> RuleNetwork:
        """An imported rule that shares its name with another is called `file.rule`."""
        used = {rule for rule, _ in self.entered.values()}
        namesakes = Counter(rule.name for rule in used)
        names = {
            rule: f"{rule.place.path.stem}.{rule.name}"
            if namesakes[rule.name] > 1 and rule.place.path != path
            else rule.name
            for rule in used
        }
        entered = {arc: (names[rule], end) for arc, (rule, end) in self.entered.items()}
        return mark_rules(self.arcs, entered)

    def new_node(self) -> int:
        self.last_node += 1
        return self.last_node

    def join(self, task: _Task, word: str | None) -> None:
        """Add the arc of a task. An arc holds one tag, so further tags get arcs of their own."""
        tags = task.tags or (None,)
        source, log_prob = task.source, task.log_prob
        for count, tag in enumerate(tags, start=1):
            target = task.target if count == len(tags) else self.new_node()
            self.arcs.append(Arc(source, target, word, log_prob, tag))
            source, word, log_prob = target, None, 0.0

    def expand(self, task: _Task) -> list[_Task]:
        expansion, source, target, log_prob, tags, calls = task
        match expansion:
            case str(word):
                self.join(task, word)
                return []
            case Series(()):
                self.join(task, None)
                return []
            case Series(items):
                nodes = [source, *(self.new_node() for _ in items[1:]), target]
                tasks = [
                    _Task(item, nodes[i], nodes[i + 1], 0.0, (), calls)
                    for i, item in enumerate(items)
                ]
                tasks[0] = tasks[0]._replace(log_prob=log_prob)
                tasks[-1] = tasks[-1]._replace(tags=tags)
                return tasks
            case Choice(options):
                return [
                    _Task(item, source, target, log_prob + weight, tags, calls)
                    for weight, item in options
                ]
            case Tagged(item, tag):
                return [task._replace(expansion=item, tags=(tag, *tags))]
            case Repeat(item):
                first, last = self.new_node(), self.new_node()
                self.arcs += [Arc(source, first, None, log_prob), Arc(last, first, None, LOG_HALF)]
                self.join(task._replace(source=last, log_prob=LOG_HALF), None)
                return [_Task(item, first, last, 0.0, (), calls)]
            case _:
                return self.refer(expansion, task)

    def refer(self, reference: Reference, task: _Task) -> list[_Task]:
        rule = self.meanings[reference]
        if rule in self.parts or rule is ANY_SPEECH:  # neither is marked as a rule here
            return [task._replace(expansion=self.parts.get(rule, rule.expansion))]
        call = task.calls.get(rule)
        if call is None:
            if len(task.calls) >= MAX_RULE_DEPTH:
                raise reference.place.error(f"rules nest deeper than the limit of {MAX_RULE_DEPTH}")
            return self.call(rule, task)
        if task.target != call.target:
            is_left = self.origins.get(task.source) == self.origins[call.entry]
            raise reference.place.error(
                f"{'left' if is_left else 'embedded'} recursion in <{rule.name}>: a rule may use "
                "itself only as its last item; repeat with * or + instead"
            )
        # Right recursion is a jump back. Nothing returns from it, so newer tags are due now.
        newer_tags = task.tags[: len(task.tags) - len(call.tags)]
        self.entered[len(self.arcs)] = rule, task.target
        self.join(task._replace(target=call.entry, tags=newer_tags), None)
        return []

    def call(self, rule: Rule, task: _Task) -> list[_Task]:
        """Enter a rule. Uses of it that end in the same way share one copy."""
        key = rule, task.target, task.tags
        is_new = key not in self.entries
        entry = self.entries.setdefault(key, self.new_node())
        self.entered[len(self.arcs)] = rule, task.target
        self.arcs.append(Arc(task.source, entry, None, task.log_prob))
        if not is_new:
            return []
        self.origins[entry] = self.origins.get(task.source, task.source)
        calls = task.calls | {rule: _Call(entry, task.target, task.tags)}
        return [_Task(rule.expansion, entry, task.target, 0.0, task.tags, calls)]
