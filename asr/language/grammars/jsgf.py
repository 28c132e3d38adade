"""Read a grammar in the JSpeech Grammar Format."""

from collections.abc import Sequence
from pathlib import Path

from asr.errors import AsrError
from asr.language.automaton import Automaton
from asr.language.grammars.expansions import Reference, Rule
from asr.language.grammars.grammar import compile_rules
from asr.language.grammars.jsgf_imports import load_rules


def read_jsgf(path: Path, text: str | None = None) -> Automaton:
    """With `text`, the path only names it in messages, and says where its imports are."""
    return read_several([(path, text)])[0]


def read_several(files: Sequence[tuple[Path, str | None]]) -> tuple[Automaton, str | None]:
    """The sentences of all their public rules, and the first locale that a header names."""
    public, meanings, locale = list[Rule](), dict[Reference, Rule](), None
    for path, text in files:
        own, more, named = load_rules(path, text)
        if not own:
            raise AsrError(
                f"{path}: no public rule; write 'public' before the rule to be recognised"
            )
        public, meanings, locale = public + own, meanings | more, locale or named
    return compile_rules(public, meanings, files[0][0]), locale
