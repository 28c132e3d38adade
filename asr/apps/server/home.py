"""Reads the names of a home's devices, areas and floors from Home Assistant's websocket API."""

import hashlib
import json
import logging
import os
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from platformdirs import user_cache_path
from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from asr.apps.server.assist_names import names_from
from asr.errors import AsrError
from asr.language.template_files import Names

TOKEN_VARIABLE = "HASS_TOKEN"
_SECONDS = 10.0
_MOST_BYTES = 64 << 20
_SCHEMES = {"http": "ws", "https": "wss", "ws": "ws", "wss": "wss"}
_PATH = "/api/websocket"
# The library logs every frame when debugging, and one of them holds the token.
_silent = logging.Logger("websockets", logging.CRITICAL)


class RefusedTokenError(AsrError):
    """Home Assistant counts each refusal as a failed login, and bans a computer after a few."""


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
        if self._refusal.exists():
            raise self._refused()
        try:
            with connect(
                self._address,
                open_timeout=_SECONDS,
                close_timeout=1,
                max_size=_MOST_BYTES,
                logger=_silent,
                proxy=None,
            ) as socket:
                return names_from(self._logged_in(socket))
        except TimeoutError:
            cause = f"does not answer within {_SECONDS:g} s"
        except (OSError, EOFError, WebSocketException) as error:
            cause = f"cannot be reached ({str(error) or type(error).__name__})"
        except RefusedTokenError:
            raise
        except AsrError as error:
            cause = str(error)
        except (ValueError, LookupError, TypeError, AttributeError):
            cause = "its answer is not that of Home Assistant's websocket API"
        raise AsrError(f"{self.name}: {cause}".replace(self._token, "..."))

    def _logged_in(self, socket: Any) -> Callable[..., Any]:
        numbers = count(1)

        def ask(kind: str, **fields: object) -> Any:
            socket.send(json.dumps({"id": (number := next(numbers)), "type": kind, **fields}))
            deadline, answer = time.monotonic() + _SECONDS, dict[str, Any]()
            while answer.get("id") != number:  # other messages must not put the deadline off
                if (left := deadline - time.monotonic()) <= 0:
                    raise TimeoutError
                answer = json.loads(socket.recv(left))
            if not answer["success"]:
                raise AsrError(
                    f"refused {kind} ({answer['error']['message']}); use an administrator's token"
                )
            return answer["result"]

        json.loads(socket.recv(_SECONDS))
        socket.send(json.dumps({"type": "auth", "access_token": self._token}))
        if json.loads(socket.recv(_SECONDS))["type"] != "auth_ok":
            with suppress(OSError):
                self._refusal.parent.mkdir(parents=True, exist_ok=True)
                self._refusal.touch()
            raise self._refused()
        return ask

    @property
    def _refusal(self) -> Path:
        """A file that outlasts this process, which a service manager would only start again."""
        cache = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("asr-confidence", False)
        digest = hashlib.sha256(f"{self._address} {self._token}".encode(errors="replace"))
        return Path(cache, "refused-tokens", digest.hexdigest()[:16])

    def _refused(self) -> RefusedTokenError:
        return RefusedTokenError(
            f"{self.name}: refused the token in {TOKEN_VARIABLE}, which is not sent again unless "
            f"you delete {self._refusal}; make a new one in your profile, and restart the server"
        )
