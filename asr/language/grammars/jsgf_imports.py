"""Find the rule that each reference in a JSGF grammar means, in its own file or another."""

import logging
import os
import re
from pathlib import Path

from asr.errors import AsrError
from asr.language.grammars.expansions import ANY_SPEECH, Reference, Rule, references_in
from asr.language.grammars.jsgf_parser import Grammar, parse_grammar

logger = logging.getLogger(__name__)

_SUFFIXES = (".gram", ".jsgf")


def load_rules(
    path: Path, text: str | None = None
) -> tuple[list[Rule], dict[Reference, Rule], str | None]:
    """The public rules of a file, the meaning of each reference in it and its imports, its locale.

    A reference that means nothing is an error, unless no public rule leads to it.
    """
    library = _Library()
    main = library.load(path, text)
    public = [rule for rule in main.rules.values() if rule.is_public]
    meanings, faults = {}, {}
    while library.unresolved:
        grammar = library.unresolved.pop()
        imported = library.imported_by(grammar)
        for reference in grammar.references:
            try:
                meanings[reference] = library.resolve(reference, grammar, imported)
            except AsrError as error:
                faults[reference] = error
    used, rules = set(public), list(public)
    for rule in rules if faults else ():
        for reference in references_in(rule.expansion):
            if reference in faults:
                raise faults[reference]
            rules += {meanings[reference]} - used
            used.add(meanings[reference])
    for fault in faults.values():
        logger.warning("%s; the rule that uses it is never used", fault)
    return public, meanings, main.locale


class _Library:
    """Parses each file once, so grammars may import one another."""

    def __init__(self) -> None:
        self.grammars: dict[Path, Grammar] = {}
        self.unresolved: list[Grammar] = []

    def load(self, path: Path, text: str | None = None) -> Grammar:
        key = Path(os.path.realpath(path))
        if key not in self.grammars:
            self.grammars[key] = parse_grammar(path, text)
            self.unresolved.append(self.grammars[key])
        return self.grammars[key]

    def imported_by(self, grammar: Grammar) -> dict[str, set[Rule]]:
        """The imported rules under each name they answer to: rule, and grammar.rule."""
        imported: dict[str, set[Rule]] = {}
        for statement in grammar.imports:
            if "." not in statement.name:
                raise statement.place.error("an import is <grammar.rule> or <grammar.*>")
            short_name = statement.name.split(".")[-2]
            for rule in self.public_rules(statement, grammar):
                for name in (rule.name, f"{short_name}.{rule.name}"):
                    imported.setdefault(name, set()).add(rule)
        return imported

    def resolve(self, use: Reference, grammar: Grammar, imported: dict[str, set[Rule]]) -> Rule:
        owner, _, name = use.name.rpartition(".")
        if use.name in grammar.rules:
            return grammar.rules[use.name]
        is_local = owner in ("", grammar.name, grammar.name.rpartition(".")[2])
        if is_local and name in grammar.rules:
            return grammar.rules[name]
        if use.name in imported:
            rule, *others = imported[use.name]
            if others:
                raise use.place.error(
                    f"<{use.name}> is imported from several grammars; write <grammar.{name}>"
                )
            return rule
        if use.name == ANY_SPEECH.name:
            return ANY_SPEECH
        if is_local or name == "*":
            raise use.place.error(f"the rule <{use.name}> is not defined")
        return self.public_rules(use, grammar)[0]  # a full name needs no import

    def public_rules(self, use: Reference, user: Grammar) -> list[Rule]:
        owner, _, name = use.name.rpartition(".")
        rules = self.load(_find_file(owner, use, user)).rules
        if name == "*":
            return [rule for rule in rules.values() if rule.is_public]
        if name not in rules:
            raise use.place.error(f"the rule <{name}> is not defined in the grammar {owner}")
        if not rules[name].is_public:
            raise use.place.error(f"the rule <{name}> of the grammar {owner} is not public")
        return [rules[name]]


def _find_file(name: str, use: Reference, user: Grammar) -> Path:
    """Look beside the importing file, and in the folders that Java packages stand for."""
    parts = name.split(".")
    if not all(re.fullmatch(r"[\w$-]{1,100}", part) for part in parts):
        raise use.place.error(f"'{name}' is not the name of a grammar")
    folder = use.place.path.parent
    package_root = folder.joinpath(*[".."] * user.name.count("."))
    stems = (folder.joinpath(*parts), package_root.joinpath(*parts), folder / name)
    for stem in (*stems, folder / parts[-1]):
        for suffix in _SUFFIXES:
            if os.path.isfile(f"{stem}{suffix}"):  # noqa: PTH113 (Path.is_file raises on long names)
                return Path(f"{stem}{suffix}")
    raise use.place.error(f"cannot find the grammar {name}: no {parts[-1]}.gram in {folder}")
