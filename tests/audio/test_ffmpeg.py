import io
import sys

import numpy as np
import pytest

from asr.audio.files import looks_like_audio, open_audio, read_audio
from asr.audio.pipe import open_pipe
from asr.errors import AsrError
from tests.audio.recordings import encode, likeness, sound

PHONE = {"container": "ipod", "codec": "aac", "rate": 48000}
BROWSER = {"container": "webm", "codec": "libopus", "rate": 48000}


@pytest.mark.usefixtures("decoder")
@pytest.mark.parametrize("kind", [PHONE, BROWSER])
def test_recordings_from_phones_and_browsers(tmp_path, kind, capfd):
    original = sound(rate=48000)
    path = encode(tmp_path / "-take:1.wav", np.stack([original, -original], axis=1), **kind)
    with open_audio(path) as reader:
        (samples,) = reader.blocks()
    assert abs(likeness(samples, original)) > 0.98
    assert len(samples) / reader.rate == pytest.approx(1, abs=0.03)
    assert reader.warnings == []
    assert looks_like_audio(path)
    assert np.array_equal(read_audio(path, start=0.25, end=0.5).samples, samples[12000:24000])
    assert capfd.readouterr() == ("", "")


@pytest.mark.usefixtures("decoder")
@pytest.mark.parametrize("kind", [PHONE | {"options": {"movflags": "faststart"}}, BROWSER])
def test_truncation(tmp_path, kind, capfd):
    path = encode(tmp_path / "a", sound(3, 48000), **kind)
    data = path.read_bytes()
    path.write_bytes(data[: len(data) // 2])
    audio = read_audio(path)
    assert 0.5 < audio.seconds < 2
    assert "truncated" in audio.warnings[0]
    path.write_bytes(data[:100])
    with pytest.raises(AsrError, match="damaged or holds no audio"):
        read_audio(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.usefixtures("decoder")
def test_a_playlist_behind_a_signature_is_not_followed(tmp_path):
    encode(tmp_path / "other.m4a", sound(rate=48000), **PHONE)
    path = tmp_path / "list.m3u8"
    path.write_text("#EXTftyp\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.m4a\n#EXT-X-ENDLIST\n")
    with pytest.raises(AsrError, match="damaged or holds no audio"):
        read_audio(path)


def test_m4a_on_standard_input(tmp_path):
    path = encode(tmp_path / "a", sound(rate=48000), **PHONE)
    with open_pipe(io.BytesIO(path.read_bytes()), raw_rate=None) as reader:
        assert np.array_equal(reader.read().samples, read_audio(path).samples)


@pytest.mark.parametrize(("kind", "name"), [(PHONE, "M4A"), (BROWSER, "WebM")])
def test_without_ffmpeg_the_message_gives_a_way_out(tmp_path, monkeypatch, kind, name):
    path = encode(tmp_path / "my take.wav", sound(0.1, 48000), **kind)
    monkeypatch.setitem(sys.modules, "av", None)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(
        AsrError, match=rf"this is {name}.*ffmpeg -i '.*take.wav' '.*converted.wav'"
    ):
        read_audio(path)
