"""Read a grammar in the JSpeech Grammar Format."""

from pathlib import Path

from asr.errors import AsrError
from asr.language.automaton import Automaton
from asr.language.grammars.grammar import compile_rules
from asr.language.grammars.jsgf_imports import load_rules


def read_jsgf(path: Path, text: str | None = None) -> Automaton:
    """With `text`, the path only names it in messages, and says where its imports are."""
    public, meanings = load_rules(path, text)
    if not public:
        raise AsrError(f"{path}: no public rule; write 'public' before the rule to be recognised")
    return compile_rules(public, meanings, path)
