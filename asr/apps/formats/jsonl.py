"""Results as JSON, one line each."""

import json
import math
import re
from typing import Any

from asr.pipeline.results import Phone, Result, Rule, Slot, State, Stretch, Word

# JSON allows these unescaped, but they split lines for some readers or cannot be encoded.
_AWKWARD = re.compile(r"[\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, check_circular=False)


def to_json(result: Result) -> str:
    """One line of strict JSON, with its newline."""
    # A word at a time, as an hour's phones and states would take 100 MB as Python objects.
    fields = {key: _ENCODER.encode(value) for key, value in _fields(result).items()}
    fields["words"] = f"[{', '.join(_ENCODER.encode(_word(word)) for word in result.words)}]"
    line = "{" + ", ".join(f'"{key}": {value}' for key, value in fields.items()) + "}"
    return _AWKWARD.sub(lambda match: f"\\u{ord(match[0]):04x}", line) + "\n"


def to_dict(result: Result) -> dict[str, Any]:
    """The result in plain Python types. A number that is not finite becomes None."""
    return _fields(result) | {"words": [_word(word) for word in result.words]}


def _fields(result: Result) -> dict[str, Any]:
    """With only a place for the words."""
    alternatives = [
        {"text": each.text, "score": _number(each.score), "posterior": _number(each.posterior)}
        for each in result.alternatives
    ]
    return {
        "id": result.id,
        "path": result.path,
        "status": result.status,
        "text": result.text,
        "confidence": _number(result.confidence),
        "accepted": bool(result.accepted),
        "words": [],
        "duration": _number(result.duration, places=3),
        **_mark(result),
        **_if_present(
            wake=result.wake and _word(result.wake),
            intent=result.intent,
            alternatives=alternatives,
            tags=list(result.tags),
            rules=[_rule(rule) for rule in result.rules],
            unexpected=[_span(stretch) for stretch in result.unexpected],
            warnings=list(result.warnings),
            error=result.error,
        ),
        **(
            {"slots": {name: _slot(s) for name, s in result.slots.items()}} if result.intent else {}
        ),
        **({} if result.final else {"final": False}),
    }


def _word(word: Word) -> dict[str, Any]:
    # Raw measures have any scale, so rounding them to a fixed place could erase their order.
    measures = {
        name: float(value) if math.isfinite(value) else None
        for name, value in word.measures.items()
    }
    return {
        "word": word.word,
        **_span(word),
        "confidence": _number(word.confidence),
        "accepted": bool(word.accepted),
        **_mark(word),
        **_if_present(measures=measures, phones=[_phone(phone) for phone in word.phones]),
    }


def _rule(rule: Rule) -> dict[str, Any]:
    confidence = _number(rule.confidence)
    return {"rule": rule.rule, "text": rule.text, **_span(rule), "confidence": confidence}


def _slot(slot: Slot) -> dict[str, Any]:
    value = None if isinstance(slot.value, float) and not math.isfinite(slot.value) else slot.value
    return {
        "value": value,
        "text": slot.text,
        **_span(slot),
        "confidence": _number(slot.confidence),
    }


def _phone(phone: Phone) -> dict[str, Any]:
    return {
        "phone": phone.phone,
        **_span(phone),
        "confidence": _number(phone.confidence),
        **_mark(phone),
        **_if_present(heard=phone.heard),
        **_if_present(states=[{"state": int(each.state), **_span(each)} for each in phone.states]),
    }


def _mark(item: Result | Word | Phone) -> dict[str, float | None]:
    return {} if item.pronunciation is None else {"pronunciation": _number(item.pronunciation)}


def _span(item: Word | Phone | Rule | Slot | State | Stretch) -> dict[str, float | None]:
    return {"start": _number(item.start, places=3), "end": _number(item.end, places=3)}


def _number(value: float, *, places: int = 6) -> float | None:
    return round(float(value), places) if math.isfinite(value) else None


def _if_present(**fields: object) -> dict[str, object]:
    return {key: value for key, value in fields.items() if value}
