"""The names that Assist matches, from the answers of Home Assistant's websocket API."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from asr.errors import AsrError
from asr.language.template_files import TRIGGERS, Name, Names


def names_from(ask: Callable[..., Any]) -> Names:
    exposed = ask("homeassistant/expose_entity/list")["exposed_entities"]
    states = [
        each for each in ask("get_states") if exposed.get(each["entity_id"], {}).get("conversation")
    ]
    entries = (
        ask("config/entity_registry/get_entries", entity_ids=[s["entity_id"] for s in states])
        if states
        else {}
    )
    has_owners = any(
        entry and entry.get("next_name_part") == "device" for entry in entries.values()
    )
    owners = {
        each["id"]: each for each in (ask("config/device_registry/list") if has_owners else ())
    }
    devices = []
    for state in states:
        domain, attributes = state["entity_id"].partition(".")[0], state["attributes"]
        context = {"domain": domain} | {
            key: attributes[key] for key in ["device_class"] if attributes.get(key)
        }
        devices += _named(_aliases(state, entries.get(state["entity_id"]) or {}, owners), context)
    places = {
        kind: [
            name
            for each in ask(f"config/{kind}_registry/list")
            for name in _named([each["name"], *(each.get("aliases") or ())], {})
        ]
        for kind in ("area", "floor")
    }
    triggers = []
    with suppress(AsrError):  # an older home cannot list them
        listed = ask("conversation/sentences/list") or {}
        triggers = [Name(text, {}) for text in sorted(set(listed.get("trigger_sentences", ())))]
    names = {kind: _sorted(own) for kind, own in ({"name": devices} | places).items()}
    return names | {TRIGGERS: triggers}


def _sorted(names: list[Name]) -> list[Name]:
    """Assist itself chooses among the devices that share a name, by the speaker's area."""
    uses = Counter(name.text.casefold() for name in names)
    shared = {name.text.casefold(): name.text for name in sorted(names, key=repr)}
    meant = (
        name._replace(stands_for=shared[key]) if uses[key := name.text.casefold()] > 1 else name
        for name in names
    )
    return sorted(meant, key=repr)


def _named(texts: Iterable[object], context: dict[str, str]) -> list[Name]:
    own = dict.fromkeys(text.strip() for text in texts if isinstance(text, str) and text.strip())
    return [Name(text, context, next(iter(own))) for text in own]


def _aliases(state: Any, entry: Any, devices: Mapping[str, Any]) -> list[object]:
    """Since registries have had `next_name_part`, only the aliases count; before, the name too."""
    aliases = entry.get("aliases") or []
    if "next_name_part" in entry:
        return [_computed_name(entry, devices) if each is None else each for each in aliases]
    object_id = state["entity_id"].partition(".")[2]
    return [state["attributes"].get("friendly_name") or object_id.replace("_", " "), *aliases]


def _computed_name(entry: Any, devices: Mapping[str, Any]) -> str:
    """Each part says whether its owner's name comes before it. One with its own area says no."""
    parts = [entry.get("original_name") if entry.get("name") is None else entry["name"]]
    if entry["next_name_part"] == "device" and (device := devices.get(entry.get("device_id"))):
        owners = [device]
        if device.get("next_name_part") == "parent_device":
            owners.insert(0, devices.get(device.get("parent_device_id"), {}))
        parts[:0] = [owner.get("name_by_user") or owner.get("name") for owner in owners]
    return " ".join(filter(None, parts))
