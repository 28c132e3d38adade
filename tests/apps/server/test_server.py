"""A real `asr serve` on loopback, driven by the `wyoming` package's own client."""

import asyncio
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
import soundfile
import soxr
from websockets.sync.server import serve
from wyoming.asr import Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.event import Event
from wyoming.info import Describe, Info
from wyoming.wake import Detect

from asr.apps.server import home as home_module
from asr.apps.server import server as limits
from asr.apps.server import service
from asr.apps.server.assist_names import names_from
from asr.apps.server.home import Home
from asr.errors import AsrError
from scripts import homes
from tests.apps.cli.test_microphone import Lines

pytestmark = pytest.mark.xdist_group("server")
TOKEN = "a-secret-token"


@contextmanager
def running(*options, prelude=""):
    """Yields the process, with its `port` and its `log`."""
    program = f"{prelude}\nfrom asr.apps.cli.main import main\nmain()"
    call = [
        sys.executable,
        "-c",
        program,
        "serve",
        "--uri",
        "tcp://127.0.0.1:0",
        *map(str, options),
    ]
    environment = os.environ | {"HASS_TOKEN": TOKEN}
    with subprocess.Popen(call, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            process.log = Lines(process.stderr)
            process.port = int(process.log.until("listening on").rpartition(":")[2])
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    path = homes.written(homes.home_of(12), tmp_path_factory.mktemp("home"))
    with running("--grammar", path, "--wake", "computer") as process:
        yield process


@pytest.fixture
def heard(flite):
    def transcript(server, text, voice="slt"):
        samples = homes.samples_of(flite(text, voice=voice))
        return asyncio.run(homes.transcribed(server.port, samples))[0]

    return transcript


def answers(server, events, count=1):
    async def converse():
        async with AsyncTcpClient("127.0.0.1", server.port) as client:
            for event in events:
                await client.write_event(event if isinstance(event, Event) else event.event())
            return [await client.read_event() for _ in range(count)]

    return asyncio.run(converse())


def connected(server):
    return socket.create_connection(("127.0.0.1", server.port), timeout=120)


@pytest.mark.parametrize(
    ("said", "voice", "intent", "slots"),
    [
        ("turn on lamp two", "slt", "HassTurnOn", {"name": "Lamp 2"}),
        ("turn off the coffee maker", "rms", "HassTurnOff", {"name": "coffee maker"}),
        ("set a timer for twenty five minutes", "awb", "HassStartTimer", {"minutes": 25}),
    ],
)
def test_hassil_parses_the_transcript_back(home, heard, said, voice, intent, slots):
    meanings = homes.meanings_of(heard(home, said, voice), homes.intents_of(homes.home_of(12)))
    assert any(name == intent and slots.items() <= own.items() for name, own in meanings)


def test_what_is_no_command_gets_an_empty_transcript(home, heard):
    assert heard(home, "we walked along the river") == ""
    assert Transcript.from_event(*answers(home, [AudioStart(16000, 2, 1), AudioStop()])).text == ""


def test_the_description_has_what_home_assistant_reads(home):
    info = Info.from_event(*answers(home, [Event("unheard-of", {}), Describe()]))
    (program,), (model,) = info.asr, info.asr[0].models
    assert (program.installed, model.installed, model.languages) == (True, True, ["en"])
    assert [(m.phrase, m.description) for m in info.wake[0].models] == [("computer", "computer")]


def test_loud_stereo_at_another_rate_is_not_clipped(home, flite):
    samples = soxr.resample(soundfile.read(flite("turn on the kettle"))[0], 16000, 44100)
    data = (np.repeat(samples / np.abs(samples).max(), 2) * 2e9).astype("<i4").tobytes()
    chunks = [AudioChunk(44100, 4, 2, data[at : at + 9999]) for at in range(0, len(data), 9999)]
    assert answers(home, [*chunks, AudioStop()])[0].data["text"] == "turn on the kettle"


def test_a_detection_has_the_name_asked_for_and_its_chunks_stamp(home, flite):
    def detected(text):
        data = bytes(32000) + homes.samples_of(flite(text, voice="rms")) + bytes(64000)
        chunks = [
            AudioChunk(16000, 2, 1, data[at : at + 3200], timestamp=50_000 + at // 32)
            for at in range(0, len(data), 3200)
        ]
        return answers(home, [Detect(["Computer"]), *chunks, AudioStop()])[0]

    found = detected("computer")
    assert (found.type, found.data["name"]) == ("detection", "Computer")
    assert 51_500 < found.data["timestamp"] < 53_000
    assert detected("open the window").type == "not-detected"


def chunk_header(length, **data):
    own = {"rate": 16000, "width": 2, "channels": 1} | data
    return (
        json.dumps({"type": "audio-chunk", "data": own, "payload_length": length}).encode() + b"\n"
    )


FAULTS = {
    "not JSON": b"hello\n",
    "no type": b"{}\n",
    "a list": b"[1]\n",
    "no format": b'{"type": "audio-chunk"}\n',
    "a line without end": b"x" * 70_000,
    "a huge event": chunk_header(1 << 40),
    "no rate": chunk_header(2, rate=0) + bytes(2),
    "no channels": chunk_header(2, channels=0) + bytes(2),
    "too much audio": chunk_header(1_000_000) + bytes(1_000_000),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_client_loses_only_its_own_connection(home, fault):
    with connected(home) as bystander, connected(home) as faulty:
        faulty.sendall(FAULTS[fault])
        with faulty.makefile("rb") as replies:
            assert (reply := replies.read()) == b"" or b'"transcript"' in reply
        bystander.sendall(b'{"type": "describe"}\n')
        assert b'"info"' in bystander.recv(1000)


def test_the_idlest_of_too_many_clients_makes_room(home, heard):
    with ExitStack() as stack:
        idle = [stack.enter_context(connected(home)) for _ in range(limits.MOST_CLIENTS)]
        idle[1].sendall(chunk_header(100) + bytes(10))
        assert heard(home, "turn on the kettle") == "turn on the kettle"
        assert idle[0].recv(1) == b""


def test_a_changed_file_is_read_a_faulty_one_is_not_and_sigterm_ends_it(tmp_path, heard):
    def replace_with(text):
        (tmp_path / "new").write_text(text), (tmp_path / "new").replace(path)

    (path := tmp_path / "a.gram").write_text("public <a> = open the door;")
    prelude = "import asr.apps.server.server as limits; limits.IDLE_SECONDS = 3"
    with running("--grammar", path, prelude=prelude) as server, connected(server) as silent:
        assert heard(server, "close the window") == ""
        replace_with("public <a> = close the window;")
        server.log.until("read again")
        replace_with("public <a> = (")
        assert "a.gram" in server.log.until("stays as it was")
        assert heard(server, "close the window") == "close the window"
        assert b'"error"' in silent.recv(1000)
        with connected(server):
            server.send_signal(signal.SIGTERM)
            assert server.wait(120) == 0


class MockHome:
    """The few commands of Home Assistant's websocket API that give names."""

    def __init__(self):
        self.lamp, self.token, self.refusals, self.stalls = "Lamp (left)", TOKEN, 0, False
        self.server = serve(self.attend, "127.0.0.1", 0)
        self.url = f"http://127.0.0.1:{self.server.socket.getsockname()[1]}"
        threading.Thread(target=self.server.serve_forever, daemon=True).start()

    def attend(self, client):
        client.send('{"type": "auth_required"}')
        is_known = json.loads(client.recv())["access_token"] == self.token
        self.refusals += not is_known
        client.send(json.dumps({"type": "auth_ok" if is_known else "auth_invalid"}))
        names = {"light.a": self.lamp, "switch.b": "Kettle", "lock.c": "Safe"}
        exposed = {key: {"conversation": key != "lock.c"} for key in names}
        results = {
            "homeassistant/expose_entity/list": {"exposed_entities": exposed},
            "get_states": [
                {"entity_id": key, "attributes": {"friendly_name": name}}
                for key, name in names.items()
            ],
            "config/entity_registry/get_entries": {"switch.b": {"aliases": [None, "tea maker"]}},
            "config/area_registry/list": [{"name": "Kitchen", "aliases": []}],
            "config/floor_registry/list": [],
            "conversation/sentences/list": {"trigger_sentences": ["feed [the] cat", "play {x}"]},
        }
        for ask in map(json.loads, client):
            while self.stalls:
                client.send('{"type": "event", "id": 999}')
                time.sleep(0.05)
            client.send(
                json.dumps({"id": ask["id"], "success": True, "result": results[ask["type"]]})
            )


@pytest.fixture
def mock_home(monkeypatch, tmp_path):
    monkeypatch.setattr(home_module, "user_cache_path", lambda *_: tmp_path)
    yield (mock := MockHome())
    mock.server.shutdown()


def test_a_home_gives_its_exposed_names_and_aliases(mock_home):
    names = Home(mock_home.url, TOKEN).names()
    assert {name.text: name.context["domain"] for name in names["name"]} == {
        "Lamp (left)": "light",
        "Kettle": "switch",
        "tea maker": "switch",
    }
    with pytest.raises(AsrError, match="refused the token in HASS_TOKEN") as refused:
        Home(mock_home.url.replace("//", "//me:hidden@"), "mistaken").names()
    assert not {"mistaken", "hidden"} & set(
        str(refused.value).replace("@", " ").replace(":", " ").split()
    )
    with pytest.raises(AsrError, match="put a long-lived access token"):
        Home(mock_home.url, "")
    with pytest.raises(AsrError, match="give a YAML grammar, or none"):
        service.Service(service.Settings(words=["yes"], home=Home(mock_home.url, TOKEN)))


def test_the_names_follow_the_home_and_outlast_it(mock_home, heard):
    prelude = "import asr.apps.server.service as service; service._HOME_SECONDS = 0.2"
    with running("--home-assistant", mock_home.url, prelude=prelude) as server:
        assert heard(server, "turn on the lamp left").replace("the ", "") == "turn on Lamp (left)"
        assert heard(server, "feed the cat") == "feed the cat"
        mock_home.lamp = "Chandelier"
        server.log.until("read again")
        mock_home.server.shutdown()
        assert "cannot be reached" in server.log.until("names stay as they were")
        assert heard(server, "turn on the chandelier") == "turn on the Chandelier"
        assert TOKEN not in "".join(server.log.seen)


def test_a_refused_token_is_sent_once_even_by_a_new_server(mock_home, monkeypatch):
    monkeypatch.setattr(service, "_HOME_SECONDS", 0.01)
    running = service.Service(service.Settings(home=Home(mock_home.url, TOKEN)))
    mock_home.token = "another"
    running.follow_the_home(threading.Event())  # which returns
    with pytest.raises(AsrError, match="not sent again"):
        Home(mock_home.url, TOKEN).names()
    assert mock_home.refusals == 1
    assert Home(mock_home.url, "another").names()["area"]


def test_a_home_that_only_chatters_is_given_up(mock_home, monkeypatch):
    monkeypatch.setattr(home_module, "_SECONDS", 1.0)
    mock_home.stalls = True
    with pytest.raises(AsrError, match="does not answer within"):
        Home(mock_home.url, TOKEN).names()
    mock_home.stalls = False


def test_the_names_are_those_that_assist_computes():
    def entry(name, part, *aliases):
        return {"original_name": name, "next_name_part": part, "device_id": "d", "aliases": aliases}

    entries = {
        "light.a": entry("Left", "device", None),
        "light.b": entry("Desk lamp", "area", None),
        "light.c": entry("Hidden", "device", "reading light"),
    }
    answers = {
        "homeassistant/expose_entity/list": {
            "exposed_entities": {k: {"conversation": 1} for k in entries}
        },
        "get_states": [{"entity_id": k, "attributes": {"friendly_name": "No"}} for k in entries],
        "config/entity_registry/get_entries": entries,
        "config/device_registry/list": [
            {
                "id": "d",
                "name": "Relay",
                "next_name_part": "parent_device",
                "parent_device_id": "p",
            },
            {"id": "p", "name": "X1", "name_by_user": "Hall"},
        ],
    }
    names = names_from(lambda kind, **_: answers.get(kind, []))["name"]
    assert {name.text for name in names} == {"Hall Relay Left", "Desk lamp", "reading light"}


def test_a_folder_is_followed_past_any_fault_and_speech_is_kept(tmp_path, heard):
    def write(name, text):
        (tmp_path / "new").write_text(text), (tmp_path / "new").replace(folder / name)

    (folder := tmp_path / "en").mkdir()
    write("a.yaml", "intents: {A: {data: [{sentences: ['set {x}']}]}}")
    write("b.yaml", "lists: {x: {range: {from: 0, to: 9}}}")
    with running("--grammar", folder, "--announce-refusals", "--keep", tmp_path / "kept") as server:
        write("b.yaml", "lists: {x: {range: {from: 0, to: 1e999}}}")
        server.log.until("stays as it was")
        write("b.yaml", "lists: {x: {range: {from: 0, to: 99}}}")
        server.log.until("read again")
        assert heard(server, "set forty two") == "set 42"
        assert heard(server, "we walked along the river") == service.NOT_UNDERSTOOD
        server.send_signal(signal.SIGTERM)
        assert server.wait(120) == 0
    assert len(list((tmp_path / "kept").glob("*.wav"))) == 2
    assert not homes.meanings_of(service.NOT_UNDERSTOOD, homes.intents_of(homes.home_of(12), True))


def test_a_live_socket_is_not_taken_over_but_a_dead_one_is(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as first:
        first.bind("a.sock"), first.listen()
        assert "another server" in cli("serve", "--words", "yes", "--uri", "unix://a.sock").err
        assert (tmp_path / "a.sock").exists()
    limits._require_unused(tmp_path / "a.sock")


def test_where_there_are_no_unix_sockets_or_signal_handlers(cli, monkeypatch):
    def interrupted(coroutine):
        coroutine.close()
        raise KeyboardInterrupt

    monkeypatch.delattr(asyncio, "start_unix_server")
    assert "no Unix sockets" in cli("serve", "--uri", "unix://a.sock").err
    monkeypatch.setattr(asyncio, "run", interrupted)
    assert cli("serve", "--words", "yes").status == 0
