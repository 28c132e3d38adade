"""`asr listen` and `asr record` through PortAudio, on a PulseAudio server of the test's own.

Nothing is timed: each step waits for what the command prints.
"""

import json
import os
import pty
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE

import numpy as np
import pytest
import soundfile

import asr
from asr.data.corpora.layouts import read_data
from tests.conftest import unavailable

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses PulseAudio and ALSA")
PATIENCE_SECONDS = 300


class Lines:
    """What a process writes, as it comes. A carriage return ends a line too."""

    def __init__(self, stream):
        self.seen, self._lines = [], queue.SimpleQueue()
        threading.Thread(target=self._read, args=[stream], daemon=True).start()

    def _read(self, stream):
        with stream, suppress(OSError):  # a terminal ends with an error
            for line in stream:
                self._lines.put(line.strip())
        self._lines.put(None)

    def until(self, *texts):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while line := self._next(deadline):
            if any(text in line for text in texts):
                return line
        pytest.fail(f"{texts} is not in {self.seen}")

    def _next(self, deadline):
        while (line := self._lines.get(timeout=max(deadline - time.monotonic(), 0))) == "":
            pass
        self.seen.append(line)
        return line


class Room:
    """A virtual microphone, which hears what is played to it."""

    def __init__(self, resources):
        self._resources = resources
        home = resources.enter_context(tempfile.TemporaryDirectory())  # a socket's path is short
        self.env = os.environ | {"HOME": home, "XDG_RUNTIME_DIR": home}
        self.env.setdefault("XDG_CACHE_HOME", str(Path.home() / ".cache"))  # the compiled kernels
        self.env["PULSE_SERVER"] = f"unix:{home}/socket"
        modules = ["--load=module-null-sink norewinds=1"]
        modules += [f"--load=module-native-protocol-unix socket={home}/socket auth-anonymous=1"]
        self.server = self.start(
            "pulseaudio", "-n", "--exit-idle-time=-1", *modules, stderr=DEVNULL
        )
        while not Path(home, "socket").exists():
            assert self.server.poll() is None
            time.sleep(0.02)

    def start(self, *call, **options):
        # A background job ignores Ctrl-C, and so would its children.
        inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
        process = subprocess.Popen(list(map(str, call)), env=self.env, text=True, **options)
        signal.signal(signal.SIGINT, inherited)
        self._resources.enter_context(process)  # which closes its pipes, and waits
        self._resources.callback(process.kill)
        return process

    def asr(self, *arguments, stderr=PIPE):
        call = (sys.executable, "-m", "asr", *arguments, "--device", "pulse")
        return self.start(*call, stdout=PIPE, stderr=stderr)

    def say(self, text, gain=1):
        self.play(gain * asr.synthesize(text, speaker=20))

    def play(self, speech):
        """After the moment that a person takes to react."""
        samples = np.clip(np.pad(speech, (4000, 0)), -1, 1).astype("<f4")
        call = ["pacat", "--format=float32le", "--rate=16000", "--channels=1"]
        subprocess.run(
            call, input=samples.tobytes(), env=self.env, check=True, timeout=PATIENCE_SECONDS
        )


@pytest.fixture
def room():
    if not (shutil.which("pulseaudio") and shutil.which("pacat")):
        unavailable("PulseAudio is not installed; .ci/run lists the packages")
    with ExitStack() as resources:
        yield Room(resources)


def test_listening_shows_the_level_and_each_result_and_ctrl_c_loses_no_word(room, word_model):
    screen, terminal = pty.openpty()
    options = ("--model", word_model, "--format", "json")
    process = room.asr("listen", *options, stderr=terminal)
    os.close(terminal)
    out, shown = Lines(process.stdout), Lines(os.fdopen(screen))
    shown.until("] -60 dB")
    for word in ("yes", "stop"):
        room.say(word)
        result = json.loads(out.until("{"))
        assert (result["id"], result["text"], "final" in result) == ("microphone", word, False)
    shown.until("[##########")
    room.say("left")
    shown.until("dB  left")
    process.send_signal(signal.SIGINT)
    assert json.loads(out.until("{"))["text"] == "left"
    assert process.wait(PATIENCE_SECONDS) == 0


def test_an_unplugged_device_ends_listening_with_its_name(room, word_model):
    process = room.asr("listen", "--model", word_model, "--pause", 10)
    out, err = Lines(process.stdout), Lines(process.stderr)
    err.until("listening to pulse")
    room.say("go"), room.say("")
    room.server.kill()
    assert (
        err.until("error: ") == "error: pulse: the device stopped sending sound; was it unplugged?"
    )
    assert process.wait(PATIENCE_SECONDS) == 1
    assert out.until("microphone: ").split()[1] == "go"


def test_recording_asks_again_adds_to_the_folder_and_keeps_the_speaker(
    room, record, commands, tmp_path
):
    earlier = record("set/yes/Zoë_nohash_0.wav", "yes")
    before = earlier.read_bytes()
    call = ("record", "yes", "stop", "-o", tmp_path / "set", "--takes", 1, "--speaker", "Zoë")
    process = room.asr(*call)
    err = Lines(process.stderr)
    err.until("1/2 say: ")
    room.say("go", gain=50)
    err.until("again: too loud")
    # A busy computer may drop sound, and then a word is asked for once more.
    while "saved 2 of 2" not in (line := err.until("/2 say: ", "saved ")):
        room.say(line.partition("say: ")[2])
    assert process.wait(PATIENCE_SECONDS) == 0
    takes = read_data(tmp_path / "set")
    assert sorted(take.words for take in takes) == [("stop",), ("yes",), ("yes",)]
    assert all((commands.decode(take.path).text,) == take.words for take in takes)
    assert {take.path.name for take in takes} == {"Zoë_nohash_0.wav", "Zoë_nohash_1.wav"}
    assert earlier.read_bytes() == before


def test_recording_a_list_asks_only_for_what_is_missing(room, record, tmp_path):
    record("set/yes/me_nohash_0.wav", "yes")
    call = ("record", "--words", "yes,7", "-o", tmp_path / "set", "--takes", 1)
    err = Lines((process := room.asr(*call)).stderr)
    while "saved 1 of 1" not in (line := err.until("1/1 say: ", "saved ")):
        room.say(line.partition("say: ")[2])
    assert process.wait(PATIENCE_SECONDS) == 0
    assert sorted(take.words for take in read_data(tmp_path / "set")) == [("seven",), ("yes",)]


def test_a_callback_feeds_a_stream(room, word_model):
    page = (Path(__file__).parents[3] / "docs/microphone.md").read_text()
    example = page.partition("```py\n")[2].partition("```")[0]
    example = example.replace('"model.npz"', repr(str(word_model)))
    setup = "import sounddevice; sounddevice.default.device = 'pulse'\n"
    out = Lines(room.start(sys.executable, "-uc", setup + example, stdout=PIPE).stdout)
    out.until("listening")
    room.say(""), room.say("stop")
    assert out.until("heard").split()[1] == "stop"


def test_the_readmes_program_wakes_and_reads_a_number(room, tmp_path, flite):
    page = (Path(__file__).parents[3] / "README.md").read_text()
    grammar, example = (page.split(f"```{kind}\n")[1].split("```")[0] for kind in ("jsgf", "py"))
    (tmp_path / "robot.gram").write_text(grammar)
    setup = "import sounddevice; sounddevice.default.device = 'pulse'\n"
    out = Lines(
        room.start(sys.executable, "-uc", setup + example, stdout=PIPE, cwd=tmp_path).stdout
    )
    out.until("listening")
    for text in ("go up six", "computer, go left forty two"):
        room.play(soundfile.read(flite(text, voice="rms"))[0])
    assert out.until("moving") == "moving left by 42"


def test_a_wrong_name_is_answered_with_the_devices(room):
    call = (sys.executable, "-m", "asr", "listen", "--device", "banana")
    _, err = room.start(*call, stderr=PIPE).communicate(timeout=PATIENCE_SECONDS)
    assert err.startswith("error: 'banana' does not name")
    assert ": pulse, ALSA" in err


@pytest.mark.skipif(Path("/dev/snd").exists(), reason="this computer has a sound card")
def test_no_device(room, tmp_path):
    room.server.kill(), room.server.wait()
    process = room.asr("record", "yes", "-o", tmp_path / "set")
    assert process.communicate(timeout=PATIENCE_SECONDS)[1].startswith("error: no microphone")
    assert (process.returncode, (tmp_path / "set").exists()) == (1, False)


def test_a_missing_extra_or_library_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert "pip install sounddevice" in cli("listen").err
    monkeypatch.delitem(sys.modules, "sounddevice")
    monkeypatch.setattr("ctypes.util.find_library", lambda name: None)
    assert "libportaudio2" in cli("listen").err
