"""Read hassil's YAML files. One that has only lists gets Home Assistant's stock sentences."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from asr.errors import AsrError
from asr.language.automaton import Automaton
from asr.language.text import read_text, tidied

EXTRA = 'the extra home-assistant; in a clone, pip install ".[home-assistant]"'
_SECTIONS = re.compile(r"^\W?(language|intents|lists)\W?:", re.MULTILINE)
_STAY_TEXT = ("tag:yaml.org,2002:bool", "tag:yaml.org,2002:timestamp")


class Name(NamedTuple):
    """Of a device, an area or a floor. Unlike a list's value in a file, it is never a template.

    An alias `stands_for` the name of its device, so that the two are no rivals.
    """

    text: str
    context: Mapping[str, str]
    stands_for: str | None = None


Names = Mapping[str, Sequence[Name]]  # by the name of their list


def are_templates(path: Path, text: str | None) -> bool:
    return path.suffix.lower() in (".yaml", ".yml") or bool(text and _SECTIONS.search(text))


def read_templates(path: Path, text: str | None = None, names: Names | None = None) -> Automaton:
    """With `text`, the path only names it in messages. `names` are added to its lists."""
    try:
        from hassil.errors import HassilError
        from hassil.expression import TextChunk
        from hassil.intents import Intents, TextSlotList, TextSlotValue
        from hassil.parser import ParseError

        from asr.language.grammars.templates import compile_templates
    except ImportError:
        raise AsrError(f"{path}: sentence templates need {EXTRA}") from None
    document = _document(read_text(path) if text is None else tidied(text), path)
    try:
        intents = Intents.from_dict(_completed(document))
        for name, own in (names or {}).items():
            listed = intents.slot_lists.setdefault(name, TextSlotList(name, []))
            if isinstance(listed, TextSlotList):
                listed.values += [
                    TextSlotValue(TextChunk(each), meant or each, dict(context))
                    for each, context, meant in own
                ]
        return compile_templates(intents, path)
    except AsrError as error:
        raise AsrError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    except RecursionError:
        raise AsrError(f"{path}: an expansion rule or a list uses itself") from None
    except KeyError as error:
        raise AsrError(f"{path}: not hassil's templates, as the key {error} is missing") from None
    except (
        HassilError,
        ParseError,
        ValueError,
        TypeError,
        AttributeError,
        AssertionError,
    ) as error:
        raise AsrError(f"{path}: not templates that hassil reads ({error})") from None


def language_of(path: Path) -> str:
    return str(_document(read_text(path), path).get("language", "en"))


def _document(text: str, path: Path) -> dict[str, Any]:
    import yaml

    class Loader(yaml.SafeLoader):
        """An unquoted on, off, yes or no is a word here."""

    Loader.yaml_implicit_resolvers = {
        first: [each for each in resolvers if first in {*"tTfF"} or each[0] not in _STAY_TEXT]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }
    try:
        document = yaml.load(text, Loader)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        line = f", line {at.line + 1}" if (at := getattr(error, "problem_mark", None)) else ""
        raise AsrError(f"{path}{line}: not YAML: {getattr(error, 'problem', error)}") from None
    if not isinstance(document, dict) or document.keys().isdisjoint(("intents", "lists")):
        raise AsrError(f"{path}: has neither intents nor lists, as hassil's templates do")
    return document


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    own = {key: value for key, value in document.items() if value is not None}
    own["language"], own["lists"] = str(own.get("language", "en")), _lists(own)
    if "intents" in own:
        for block in (block for intent in own["intents"].values() for block in intent["data"]):
            block["lists"], sentences = _lists(block), block["sentences"]
            block["sentences"] = [sentences] if isinstance(sentences, str) else sentences
        return own
    from home_assistant_intents import get_speech_to_phrase_intents, get_speech_to_phrase_languages

    code, known = re.split("[-_]", own["language"])[0].lower(), get_speech_to_phrase_languages()
    if code not in known or (stock := get_speech_to_phrase_intents(code)) is None:
        raise AsrError(f"there are no stock sentences in '{code}', only in {', '.join(known)}")
    return (
        stock
        | own
        | {key: stock.get(key, {}) | own.get(key, {}) for key in ("lists", "expansion_rules")}
    )


def _lists(holder: dict[str, Any]) -> dict[str, Any]:
    """A plain list stands for its `values`, and a number among them for its digits."""
    lists = {}
    for name, own in (holder.get("lists") or {}).items():
        lists[name] = own = {"values": own} if own is None or isinstance(own, list) else dict(own)
        if isinstance(own.get("values"), str):
            raise AsrError(
                f"the values of the list {name} must each be on a line that starts with -"
            )
        if "values" in own:
            own["values"] = [
                value | {"in": str(value["in"])} if isinstance(value, dict) else str(value)
                for value in own["values"] or ()
            ]
    return lists
