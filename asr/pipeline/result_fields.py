"""Results in plain Python types, as JSON has them. A number that is not finite becomes None."""

import math
from typing import Any

from asr.pipeline.results import Phone, Result, Rule, Slot, State, Stretch, Word


def result_fields(result: Result) -> dict[str, Any]:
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
            wake=result.wake and word_fields(result.wake),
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


def word_fields(word: Word) -> dict[str, Any]:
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
