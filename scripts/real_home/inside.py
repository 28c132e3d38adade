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
from homeassistant.components import conversation, stt
from homeassistant.components.homeassistant.exposed_entities import async_expose_entity
from homeassistant.helpers import area_registry, entity_registry
from homeassistant.setup import async_setup_component

_DEVICES = {"kettle": "Kettle", "lamp_2": "Lamp 2", "pump": "Garden pump"}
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
    settings = {"input_boolean": {key: {"name": name} for key, name in _DEVICES.items()}}
    for name in ("homeassistant", "http", "config", "websocket_api", "input_boolean", "wyoming"):
        require(await async_setup_component(hass, name, settings), f"{name} is set up")
    await hass.async_start()
    await hass.async_block_till_done()
    area_registry.async_get(hass).async_create("Kitchen")
    for key in _DEVICES:
        async_expose_entity(hass, "conversation", f"input_boolean.{key}", True)
    return hass


async def token_of(hass: Any) -> str:
    user = await hass.auth.async_create_user("owner", group_ids=["system-admin"])
    refresh = await hass.auth.async_create_refresh_token(
        user,
        client_name="asr",
        token_type=TOKEN_TYPE_LONG_LIVED_ACCESS_TOKEN,
        access_token_expiration=timedelta(hours=1),
    )
    return str(hass.auth.async_create_access_token(refresh))


@asynccontextmanager
async def server(token: str) -> AsyncIterator[asyncio.StreamReader]:
    process = await asyncio.create_subprocess_exec(
        *(sys.argv[1], "serve", "--home-assistant", _URL),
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
    """Sends synthetic speech to the `stt` entity, and its transcript to the conversation agent."""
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
    if heard:
        await conversation.async_converse(hass, heard, None, core.Context(), "en")
        await hass.async_block_till_done()
    return str(heard or "")


def require(holds: object, claim: str) -> None:
    print("ok:" if holds else "FAILED:", claim, flush=True)
    if not holds:
        raise RuntimeError(claim)


async def trial(hass: Any) -> None:
    def is_on(key: str) -> bool:
        return bool(hass.states.is_state(f"input_boolean.{key}", "on"))

    async with server("wrong") as log:
        require(await logged(log, "refused the token"), "a wrong token is named as the cause")
    async with server(await token_of(hass)) as log:
        require(await logged(log, "listening on"), "the server has read the home's names")
        flows = hass.config_entries.flow
        flow = await flows.async_init("wyoming", context={"source": "user"})
        added = await flows.async_configure(flow["flow_id"], {"host": "127.0.0.1", "port": _PORT})
        await hass.async_block_till_done()
        require(added["type"] == "create_entry", "the config flow adds the server")
        require(not any(map(is_on, _DEVICES)), "everything is off")
        await say(hass, "turn on the kettle")
        await say(hass, "turn on lamp two")
        require(list(map(is_on, _DEVICES)) == [True, True, False], "the two devices are on")
        require(not await say(hass, "we walked along the river"), "other talk is refused")
        entity_registry.async_get(hass).async_update_entity("input_boolean.pump", name="Fountain")
        require(await logged(log, "read again"), "the server follows a new name")
        await say(hass, "turn on the fountain")
        require(is_on("pump"), "the renamed device is on")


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
