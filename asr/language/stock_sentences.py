"""Home Assistant's own sentences, rules and lists.

Its full set is far too large to search. So these are its subset for speech, with what the full set
has for the kinds of device in one home that the subset forgets, and for halves in timers.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from functools import cache
from typing import Any

from asr.errors import AsrError

Document = dict[str, Any]

_SWITCHING = ("HassTurnOn", "HassTurnOff")
_LIST = re.compile(r"\{(\w+)(?::(\w+))?\}")


def stock_definitions(code: str) -> Document:
    """Its rules and lists, which custom sentences may use. None, for a language that it lacks."""
    full = _full_set(code)
    own = {key: deepcopy(full.get(key, {})) for key in ("lists", "expansion_rules")}
    if half := own["lists"].get("timer_half"):  # "1/2" would be said just as the word is
        half["values"] = [each for each in half["values"] if "/" not in str(each)] or half["values"]
    return own


def stock_sentences(code: str, domains: Collection[str]) -> Document:
    """For a home with these kinds of device."""
    from home_assistant_intents import get_speech_to_phrase_intents, get_speech_to_phrase_languages

    language, known = code.partition("_")[0], get_speech_to_phrase_languages()
    if language not in known or (subset := get_speech_to_phrase_intents(language)) is None:
        raise AsrError(f"there are no stock sentences in '{language}', only in {', '.join(known)}")
    intents, full = deepcopy(subset["intents"]), _full_set(code)
    served = {(name, domain) for name, block in _blocks(subset) for domain in _domains(block)}
    commanded = {domain for name, domain in served if "Get" not in name}
    own = {sentence for _, block in _blocks(subset) for sentence in block["sentences"]}
    for name, block in _blocks(full):
        wanted = [
            domain
            for domain in _domains(block)
            if domain in domains and (name, domain) not in served
            if name in _SWITCHING or domain not in commanded
        ]
        sentences = [
            sentence
            for sentence in block["sentences"]
            if sentence not in own or wanted
            if _is_small(sentence, full["lists"]) and (wanted or "{timer_half" in sentence)
        ]
        if sentences:
            context = block.get("requires_context", {}) | ({"domain": wanted} if wanted else {})
            added = deepcopy(block) | {"sentences": sentences, "requires_context": context}
            intents.setdefault(name, {"data": []})["data"].append(added)
    return {"intents": intents, "skip_words": list(subset.get("skip_words", ()))}


@cache
def _full_set(code: str) -> Document:
    from home_assistant_intents import get_intents, get_languages

    variants = (code.replace("_", "-"), code.partition("_")[0])
    language = next((each for each in variants if each in get_languages()), None)
    return (language and get_intents(language)) or {}


def _blocks(document: Document) -> Iterator[tuple[str, Document]]:
    intents = document.get("intents", {})
    return ((name, block) for name, intent in intents.items() for block in intent["data"])


def _domains(block: Document) -> list[str]:
    domains = block.get("requires_context", {}).get("domain", [])
    return [domains] if isinstance(domains, str) else list(domains)


def _is_small(sentence: str, lists: Mapping[str, Document]) -> bool:
    """Whether it names no place, no timer among several, and nothing that is free speech."""
    return not any(
        name in ("area", "floor")
        or slot.startswith("start_")
        or lists.get(name, {}).get("wildcard")
        for name, slot in _LIST.findall(sentence)
    )
