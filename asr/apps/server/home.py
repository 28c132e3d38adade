"""Reads the names of a home's devices, areas and floors from Home Assistant's websocket API."""

import json
import logging
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import count
from typing import Any
from urllib.parse import urlsplit

from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from asr.errors import AsrError
from asr.language.template_files import Name, Names

TOKEN_VARIABLE = "HASS_TOKEN"
_SECONDS = 10.0
_MOST_BYTES = 64 << 20
_SCHEMES = {"http": "ws", "https": "wss", "ws": "ws", "wss": "wss"}
_PATH = "/api/websocket"
# The library logs every frame when debugging, and one of them holds the token.
_silent = logging.Logger("websockets", logging.CRITICAL)


class Home:
    """No message of its shows the token, or a password in the URL."""

    def __init__(self, url: str, token: str) -> None:
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            place = parts.netloc.rpartition("@")[2]
            path = parts.path.rstrip("/").removesuffix(_PATH).removesuffix("/api")
            self._address = f"{_SCHEMES[parts.scheme]}://{place}{path}{_PATH}"
        except (KeyError, ValueError):
            raise AsrError(
                "Home Assistant's URL must be like http://homeassistant.local:8123"
            ) from None
        self.name, self._token = f"Home Assistant at {place}", token.strip()
        if not self._token:
            raise AsrError(
                f"{self.name}: put a long-lived access token in the variable {TOKEN_VARIABLE}"
            )

    def names(self) -> Names:
        """Of the devices that are exposed to Assist, and of all areas and floors."""
        try:
            with connect(
                self._address,
                open_timeout=_SECONDS,
                close_timeout=1,
                max_size=_MOST_BYTES,
                logger=_silent,
                proxy=None,
            ) as socket:
                return _names(self._logged_in(socket))
        except (OSError, EOFError, WebSocketException) as error:
            cause = f"cannot be reached ({str(error) or type(error).__name__})"
        except AsrError as error:
            cause = str(error)
        except (ValueError, LookupError, TypeError, AttributeError):
            cause = "its answer is not that of Home Assistant's websocket API"
        raise AsrError(f"{self.name}: {cause}".replace(self._token, "..."))

    def _logged_in(self, socket: Any) -> Callable[..., Any]:
        numbers = count(1)

        def ask(kind: str, **fields: object) -> Any:
            socket.send(json.dumps({"id": (number := next(numbers)), "type": kind, **fields}))
            while (answer := json.loads(socket.recv(_SECONDS))).get("id") != number:
                pass
            if not answer["success"]:
                raise AsrError(
                    f"refused {kind} ({answer['error']['message']}); use an administrator's token"
                )
            return answer["result"]

        json.loads(socket.recv(_SECONDS))
        socket.send(json.dumps({"type": "auth", "access_token": self._token}))
        if json.loads(socket.recv(_SECONDS))["type"] != "auth_ok":
            raise AsrError(f"refused the token in {TOKEN_VARIABLE}; make a new one in your profile")
        return ask


def _names(ask: Callable[..., Any]) -> Names:
    exposed = ask("homeassistant/expose_entity/list")["exposed_entities"]
    states = [
        each for each in ask("get_states") if exposed.get(each["entity_id"], {}).get("conversation")
    ]
    entries = (
        ask("config/entity_registry/get_entries", entity_ids=[s["entity_id"] for s in states])
        if states
        else {}
    )
    devices = []
    for state in states:
        (domain, _, own), attributes = state["entity_id"].partition("."), state["attributes"]
        context = {"domain": domain} | {
            key: attributes[key] for key in ["device_class"] if attributes.get(key)
        }
        aliases = (entries.get(state["entity_id"]) or {}).get("aliases") or ()
        devices += _named(
            [attributes.get("friendly_name") or own.replace("_", " "), *aliases], context
        )
    places = {
        kind: [
            name
            for each in ask(f"config/{kind}_registry/list")
            for name in _named([each["name"], *(each.get("aliases") or ())], {})
        ]
        for kind in ("area", "floor")
    }
    return {kind: _sorted(own) for kind, own in ({"name": devices} | places).items()}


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
    """An alias of None stands for the entity's own name."""
    own = dict.fromkeys(text.strip() for text in texts if isinstance(text, str) and text.strip())
    return [Name(text, context, next(iter(own))) for text in own]
