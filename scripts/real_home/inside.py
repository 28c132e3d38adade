"""Runs under Home Assistant's Python: a small home, our server, and commands spoken to it."""

import asyncio
import os
import subprocess
import sys
import tempfile
import wave
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from homeassistant import bootstrap, config_entries, const, core, core_config, loader
from homeassistant.auth import auth_manager_from_config
from homeassistant.auth.models import TOKEN_TYPE_LONG_LIVED_ACCESS_TOKEN
from homeassistant.components import conversation, stt, wake_word
from homeassistant.components.homeassistant.exposed_entities import async_expose_entity
from homeassistant.components.http import ban
from homeassistant.helpers import area_registry, device_registry, entity_registry
from homeassistant.setup import async_setup_component

_DEVICES = {"kettle": "Kettle", "lamp_2": "Lamp 2", "pump": "Garden pump", "heater": "Heater"}
_SIGNS = ("scene", "script", "trigger", "custom")  # switches that only show what has been run
_CUSTOM = """language: en
intents:
  Humidity:
    data:
      - sentences: ["<what_is> the humidity outside"]
"""
_SAID = ("activate movie night", "run bed time", "feed the cat", "what is the humidity outside")
_BAN_AFTER = 3
_PORT, _URL = 10300, "http://127.0.0.1:8123"


async def started_home(folder: str) -> Any:
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await loader.async_get_custom_components(hass)
    await bootstrap.async_load_base_functionality(hass)
    await core_config.async_process_ha_core_config(hass, {})
    hass.auth = await auth_manager_from_config(hass, [], [])
    (custom := Path(folder, "custom_sentences/en")).mkdir(parents=True)
    (custom / "own.yaml").write_text(_CUSTOM)
    settings = _settings()
    for name in (
        "homeassistant",
        "http",
        "config",
        "websocket_api",
        *list(settings)[1:],
        "wyoming",
    ):
        require(await async_setup_component(hass, name, settings), f"{name} is set up")
    await hass.async_start()
    await hass.async_block_till_done()
    area_registry.async_get(hass).async_create("Kitchen")
    for key in _DEVICES:
        async_expose_entity(hass, "conversation", f"input_boolean.{key}", True)
    async_expose_entity(hass, "conversation", "script.bed_time", True)
    async_expose_entity(hass, "conversation", "scene.movie_night", True)
    return hass


def _settings() -> dict[str, Any]:
    def switch_on(sign: str) -> list[dict[str, Any]]:
        return [
            {"action": "input_boolean.turn_on", "target": {"entity_id": f"input_boolean.{sign}"}}
        ]

    names = _DEVICES | {sign: f"Sign of the {sign}" for sign in _SIGNS}
    trigger = {"trigger": "conversation", "command": ["feed [the] cat"]}
    return {
        "http": {"ip_ban_enabled": True, "login_attempts_threshold": _BAN_AFTER},
        "input_boolean": {key: {"name": name} for key, name in names.items()},
        "scene": [{"name": "Movie night", "entities": {"input_boolean.scene": "on"}}],
        "script": {"bed_time": {"alias": "Bed time", "sequence": switch_on("script")}},
        "automation": [{"triggers": [trigger], "actions": switch_on("trigger")}],
        "intent_script": {"Humidity": {"action": switch_on("custom")}},
    }


async def refresh_token_of(hass: Any) -> Any:
    user = await hass.auth.async_create_user("owner", group_ids=["system-admin"])
    return await hass.auth.async_create_refresh_token(
        user,
        client_name="asr",
        token_type=TOKEN_TYPE_LONG_LIVED_ACCESS_TOKEN,
        access_token_expiration=timedelta(hours=1),
    )


@asynccontextmanager
async def server(hass: Any, token: str) -> AsyncIterator[asyncio.StreamReader]:
    process = await asyncio.create_subprocess_exec(
        *(sys.argv[1], "serve", "--home-assistant", _URL, "--wake", "computer,jarvis"),
        *("--grammar", hass.config.path("custom_sentences/en"), "--stock-sentences"),
        "--announce-refusals",
        env=os.environ | {"HASS_TOKEN": token},
        stderr=subprocess.PIPE,
    )
    assert process.stderr is not None
    try:
        yield process.stderr
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()


async def logged(log: asyncio.StreamReader, text: str) -> bool:
    async with asyncio.timeout(120):
        async for line in log:
            print("  asr:", line.decode().rstrip())
            if text in line.decode():
                return True
    return False


async def say(hass: Any, text: str) -> str:
    """Sends synthetic speech to the `stt` entity, and its transcript to the conversation agent.

    Returns the answer.
    """
    path = Path(hass.config.path("said.wav"))
    flite = await asyncio.create_subprocess_exec("flite", "-voice", "slt", "-t", text, "-o", path)
    await flite.wait()

    async def chunks() -> AsyncIterator[bytes]:
        with wave.open(str(path)) as file:
            while chunk := file.readframes(1024):
                yield chunk

    entity = stt.async_get_speech_to_text_entity(hass, hass.states.async_entity_ids("stt")[0])
    audio = stt.SpeechMetadata("en", stt.AudioFormats.WAV, stt.AudioCodecs.PCM, 16, 16000, 1)
    heard = (await entity.async_process_audio_stream(audio, chunks())).text
    print(f'  said "{text}", and the transcript is "{heard}"')
    answer = await conversation.async_converse(hass, heard, None, core.Context(), "en")
    await hass.async_block_till_done()
    return str(answer.response.speech.get("plain", {}).get("speech", ""))


def require(holds: object, claim: str) -> None:
    print("ok:" if holds else "FAILED:", claim, flush=True)
    if not holds:
        raise RuntimeError(claim)


async def trial(hass: Any) -> None:
    def is_on(key: str) -> bool:
        return bool(hass.states.is_state(f"input_boolean.{key}", "on"))

    refresh = await refresh_token_of(hass)
    token = hass.auth.async_create_access_token(refresh)
    async with server(hass, token) as log:
        require(await logged(log, "listening on"), "the server has read the home's names")
        flows = hass.config_entries.flow
        flow = await flows.async_init("wyoming", context={"source": "user"})
        added = await flows.async_configure(flow["flow_id"], {"host": "127.0.0.1", "port": _PORT})
        await hass.async_block_till_done()
        require(added["type"] == "create_entry", "the config flow adds the server")
        require(not any(map(is_on, _DEVICES)), "everything is off")
        await say(hass, "turn on the kettle")
        await say(hass, "turn on lamp two")
        require(list(map(is_on, _DEVICES)) == [True, True, False, False], "the two devices are on")
        answer = await say(hass, "we walked along the river")
        require("couldn't understand" in answer, f'Assist answers other talk with "{answer}"')
        for sign, text in zip(_SIGNS, _SAID, strict=True):
            await say(hass, text)
            require(is_on(sign), f"the {sign} sentence has its effect")
        detector = wake_word.async_get_wake_word_detection_entity(
            hass, hass.states.async_entity_ids("wake_word")[0]
        )
        names = [each.name for each in await detector.get_supported_wake_words()]
        require(sorted(names) == ["computer", "jarvis"], "each wake word has its own name")
        entity_registry.async_get(hass).async_update_entity("input_boolean.pump", name="Fountain")
        require(await logged(log, "read again"), "the server follows a new name")
        await say(hass, "turn on the fountain")
        require(is_on("pump"), "the renamed device is on")
        _give_the_heater_a_device_and_an_area(hass, added["result"].entry_id)
        require(await logged(log, "read again"), "the server follows a device's name")
        await say(hass, "turn on the heater")
        require(is_on("heater"), "an entity with an area of its own goes by its own name")
        hass.auth.async_remove_refresh_token(refresh)
        require(await logged(log, "refused the token"), "a revoked token is named as the cause")
        await asyncio.sleep(10 * (_BAN_AFTER + 1))
    for _ in range(_BAN_AFTER):
        async with server(hass, token) as log:
            require(await logged(log, "refused the token"), "a restart does not send it again")
    failures = sum(hass.http.app[ban.KEY_FAILED_LOGIN_ATTEMPTS].values())
    require(failures == 1, f"Home Assistant has counted {failures} failed login, and bans nobody")


def _give_the_heater_a_device_and_an_area(hass: Any, entry_id: str) -> None:
    """Its friendly name is then "Relay Heater", but Assist matches only "Heater"."""
    device = device_registry.async_get(hass).async_get_or_create(
        config_entry_id=entry_id, identifiers={("wyoming", "relay")}, name="Relay"
    )
    area, entities = (
        area_registry.async_get(hass).async_create("Study"),
        entity_registry.async_get(hass),
    )
    entities.async_update_entity("input_boolean.heater", device_id=device.id, area_id=area.id)


async def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print("Home Assistant", const.__version__)
        hass = await started_home(folder)
        try:
            await trial(hass)
        finally:
            await hass.async_stop()


if __name__ == "__main__":
    asyncio.run(main())
