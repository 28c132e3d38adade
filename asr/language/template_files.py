"""Read hassil's YAML files, and join them to Home Assistant's sentences and to a home's names."""

import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

from asr.errors import AsrError
from asr.language.automaton import Automaton
from asr.language.numbers.foreign import checked_code
from asr.language.stock_sentences import Document, stock_definitions, stock_sentences
from asr.language.text import read_text, tidied
from asr.language.yaml_files import as_text, read_yaml

EXTRA = 'the extra home-assistant; in a clone, pip install ".[home-assistant]"'
TRIGGERS = "trigger sentences"  # among `Names`, those of a home's automations
_SUFFIXES = (".yaml", ".yml")
_SECTIONS = re.compile(r"^\W?(language|intents|lists)\W?:", re.MULTILINE)
_PARTS = ("intents", "lists", "expansion_rules", "responses", "skip_words")
_log = logging.getLogger(__name__)


class Name(NamedTuple):
    """Of a device, an area or a floor. Unlike a list's value in a file, it is never a template.

    An alias `stands_for` the name of its device, so that the two are no rivals.
    """

    text: str
    context: Mapping[str, str]
    stands_for: str | None = None


Names = Mapping[str, Sequence[Name]]  # by the name of their list


class Source(NamedTuple):
    """A grammar's file or folder. With `text`, the path only names it in messages."""

    path: Path
    text: str | None = None

    @property
    def has_templates(self) -> bool:
        if self.text is None and os.path.isdir(self.path):  # noqa: PTH112 (it never raises)
            return True
        return self.path.suffix.lower() in _SUFFIXES or bool(_SECTIONS.search(self.text or ""))


class Templates(NamedTuple):
    """Their sentences, and the code of their language if one was named."""

    automaton: Automaton
    code: str | None


def read_templates(path: Path, text: str | None = None, names: Names | None = None) -> Automaton:
    return read_together([Source(path, text)], names).automaton


def read_together(
    sources: Sequence[Source],
    names: Names | None = None,
    *,
    stock: bool = False,
    code: str | None = None,
    usual: str | None = None,
) -> Templates:
    """Files with no intents get the `stock` sentences in any case.

    The language is `code`, or else the files', or else the `usual` one.
    """
    place = sources[0].path
    try:
        from hassil.util import merge_dict

        from asr.language.grammars.templates import compile_templates
    except ImportError:
        raise AsrError(f"{place}: sentence templates need {EXTRA}") from None
    own, codes = dict[str, Any](), dict[str, Path]()
    for path, text in (each for source in sources for each in _files(source)):
        with _blaming(path):
            document = _document(read_text(path) if text is None else tidied(text), path)
            if (named := document.pop("language", None)) is not None:
                codes.setdefault(checked_code(str(named)), path)
            merge_dict(own, document)
    if code is None and len({each.partition("_")[0] for each in codes}) > 1:
        raise AsrError(
            f"{place}: the files are in several languages ({', '.join(codes)}); give one's"
        )
    code = code or next(iter(codes), None)
    with _blaming(place):
        if own.keys().isdisjoint(("intents", "lists")):
            raise AsrError("has neither intents nor lists, as hassil's templates do")
        intents = _intents(_completed(own, names or {}, stock, code or usual or "en"), names or {})
        return Templates(compile_templates(intents, place), code)


def files_in(folder: Path) -> list[Path]:
    found = (each for each in folder.rglob("*") if each.suffix.lower() in _SUFFIXES)
    return sorted(each for each in found if each.is_file() and not each.name.startswith("."))


def _files(source: Source) -> list[Source]:
    if source.text is not None or not os.path.isdir(source.path):  # noqa: PTH112
        return [source]
    if not (files := files_in(source.path)):
        raise AsrError(f"{source.path}: is a folder with no YAML file of templates in it")
    return list(map(Source, files))


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """hassil raises assorted errors on a faulty file."""
    from hassil.errors import HassilError
    from hassil.parser import ParseError

    try:
        yield
    except AsrError as error:
        raise AsrError(
            f"{error}" if str(error).startswith(str(path)) else f"{path}: {error}"
        ) from None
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
        ArithmeticError,
        IndexError,
    ) as error:
        raise AsrError(f"{path}: not templates that hassil reads ({error})") from None


def _document(text: str, path: Path) -> Document:
    """With hassil's own forms in place of the shorter ones that people write."""
    document = read_yaml(text, path)
    if not isinstance(document, dict) or document.keys().isdisjoint(_PARTS):
        raise AsrError("has neither intents nor lists, as hassil's templates do")
    own = deepcopy({key: value for key, value in document.items() if value is not None})
    if "lists" in document:
        own["lists"] = _lists(own)
    for block in (block for intent in own.get("intents", {}).values() for block in intent["data"]):
        block["lists"], sentences = _lists(block), block["sentences"]
        block["sentences"] = list(
            map(as_text, sentences if isinstance(sentences, list) else [sentences])
        )
    return own


def _lists(holder: Document) -> Document:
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
                value | {"in": as_text(value["in"])} if isinstance(value, dict) else as_text(value)
                for value in own["values"] or ()
            ]
    return lists


def _completed(own: Document, names: Names, stock: bool, code: str) -> Document:
    from hassil.util import merge_dict

    whole, is_custom = stock_definitions(code), "intents" in own
    if stock or not is_custom:
        listed = own.get("lists", {}).get("name", {}).get("values", ())
        contexts = [value.get("context") or {} for value in listed if isinstance(value, dict)]
        contexts += [name.context for name in names.get("name", ())]
        whole |= stock_sentences(code, {str(each.get("domain")) for each in contexts})
    for name, listed in own.get("lists", {}).items():
        # Home Assistant adds a custom file's values to a stock list. Any other list replaces it.
        if not (
            stock and is_custom and "values" in listed and "values" in whole["lists"].get(name, ())
        ):
            whole["lists"].pop(name, None)
    merge_dict(whole, own)
    if sentences := [each.text for each in names.get(TRIGGERS, ()) if _can_be_heard(each.text)]:
        merge_dict(whole, {"intents": {"SentenceTrigger": {"data": [{"sentences": sentences}]}}})
    return whole | {"language": code}


def _can_be_heard(trigger: str) -> bool:
    from hassil import parse_sentence

    try:
        with _blaming(Path()):
            parse_sentence(trigger)
    except AsrError:
        cause = "hassil cannot read it"
    else:
        if not re.search("[{<]", trigger):
            return True
        cause = "free speech in it would get no text"
    _log.warning('the trigger sentence "%s" is left out, as %s', trigger, cause)
    return False


def _intents(document: Document, names: Names) -> Any:
    from hassil.expression import TextChunk
    from hassil.intents import Intents, TextSlotList, TextSlotValue

    intents = Intents.from_dict(document)
    for name in names.keys() - {TRIGGERS}:
        listed = intents.slot_lists.setdefault(name, TextSlotList(name, []))
        if isinstance(listed, TextSlotList):
            listed.values += [
                TextSlotValue(TextChunk(each), meant or each, dict(context))
                for each, context, meant in names[name]
            ]
    return intents
