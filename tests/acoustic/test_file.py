"""A model file either works or is refused with our own error, whatever it holds."""

import copy
import filecmp
import io
import json
import pickle
import tracemalloc
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from asr import AsrError, Recognizer
from asr.acoustic import archive
from asr.acoustic.file import FORMAT_VERSION, load_model, save_model
from asr.data.augmentation.synthesis import synthesize

SPEECH = synthesize("one six", speaker=20)


@pytest.fixture
def parts(phone_model):
    """The header and the arrays of a sound model."""
    with np.load(phone_model) as file:
        arrays = dict(file)
    return json.loads(arrays.pop("header").tobytes()), arrays


@pytest.fixture
def path(tmp_path):
    return tmp_path / "m.npz"


def write(path, header, arrays):
    np.savez(path, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def works(path):
    try:
        recognizer = Recognizer.load(path)
        result = recognizer.decode(SPEECH, rate=16000, measures="all", nbest=2, adapt=True)
    except AsrError:
        return False
    assert all(0 <= each.confidence <= 1 for each in (result, *result.words))
    return True


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_format_version_still_loads(version):
    kept = Path(__file__).with_name(f"format-{version}.npz")
    recognizer, words = Recognizer.load(kept), kept.with_suffix(".txt").read_text().split()
    results = [recognizer.decode(synthesize(word, speaker=20), rate=16000) for word in words]
    assert [result.text for result in results] == words


def test_a_model_with_full_width_keys_still_loads(path):
    wide = "\uff59\uff45\uff53"
    with np.load(Path(__file__).with_name("format-2.npz")) as file:
        arrays = dict(file)
    header = arrays.pop("header").tobytes().decode().replace('"yes"', f'"{wide}"')
    write(path, json.loads(header), arrays)
    speech = synthesize("yes", speaker=20)
    assert Recognizer.load(path).decode(speech, rate=16000).text == wide
    assert Recognizer.load(path, words=["yes", "go"]).decode(speech, rate=16000).text == "yes"


def test_loading_and_saving_changes_no_byte(phone_model, path):
    save_model(load_model(phone_model), path)
    assert filecmp.cmp(path, phone_model, shallow=False)


def test_nan_is_never_saved(phone_model, path):
    model = load_model(phone_model)
    model.plain.acoustic.mixtures.means[3, 3] = np.nan
    with pytest.raises(AsrError, match="not saved"):
        save_model(model, path)
    with pytest.raises(AsrError, match="not saved"):
        save_model(replace(load_model(phone_model), threshold=np.nan), path)
    assert not path.exists()


def test_what_could_not_be_loaded_is_not_saved(phone_model, path, monkeypatch):
    model = load_model(phone_model)
    monkeypatch.setattr(archive, "MAX_BYTES", 10_000)
    with pytest.raises(AsrError, match=r"not saved.*limit"):
        save_model(model, path)


def test_a_newer_model_asks_for_an_upgrade(parts, path):
    write(path, parts[0] | {"version": FORMAT_VERSION + 1, "content": None}, {})
    with pytest.raises(AsrError, match="upgrade"):
        load_model(path)


def test_foreign_and_truncated_files(phone_model, path):
    foreign, whole = io.BytesIO(), phone_model.read_bytes()
    np.savez(foreign, weights=np.zeros(3))
    for content in (b"", b"text", foreign.getvalue(), whole[:-9], whole[: len(whole) // 2]):
        path.write_bytes(content)
        with pytest.raises(AsrError, match=r"m\.npz: .*not an asr-confidence model"):
            load_model(path)


def test_pickles_are_not_run(parts, path, tmp_path):
    class Witness:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    header, arrays = parts
    write(path, header, arrays | {"language.word": np.array([Witness()])})
    assert not works(path)
    path.write_bytes(pickle.dumps(Witness()))
    assert not works(path)
    assert not (tmp_path / "ran").exists()


def refused_within(path, megabytes):
    tracemalloc.start()
    try:
        with pytest.raises(AsrError):
            load_model(path)
        return tracemalloc.get_traced_memory()[1] < megabytes << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
@pytest.mark.parametrize("honest", [True, False])
def test_a_zip_bomb_is_not_unpacked(path, method, honest):
    with zipfile.ZipFile(path, "w", method) as file:
        file.writestr("header.npy", bytes(20 << 20))
        file.getinfo("header.npy").file_size = 1 << 30 if honest else 100
    assert refused_within(path, 5)


def test_an_array_is_not_allocated_from_its_claimed_shape(path):
    with zipfile.ZipFile(path, "w") as file, file.open("header.npy", "w") as member:
        claim = {"descr": "|u1", "fortran_order": False, "shape": (1 << 30,)}
        np.lib.format.write_array_header_1_0(member, claim)
    assert refused_within(path, 5)


def test_an_array_that_every_field_names_is_read_once(parts, path):
    header, arrays = parts
    text = json.dumps(header)
    for name in (name for name, array in arrays.items() if array.dtype.kind == "f"):
        text = text.replace(f'"{name}"', '"large"')
    write(path, json.loads(text), arrays | {"large": np.zeros(1 << 19)})
    assert refused_within(path, 25)


def test_flipped_bytes(phone_model, path):
    rng, whole = np.random.default_rng(0), phone_model.read_bytes()
    directory = whole.index(b"PK\x01\x02")  # no checksum guards it
    refused = 0
    for trial in range(100):
        content = bytearray(whole)
        content[rng.integers(directory * (trial % 4 > 0), len(whole))] ^= 1 << rng.integers(8)
        path.write_bytes(content)
        refused += not works(path)
    assert refused > 25


def places(tree, trail=()):
    """The way to every field, and to the first entries of each list or table."""
    if isinstance(tree, dict | list):
        keys = list(tree) if isinstance(tree, dict) else range(len(tree))[:1]
        is_table = trail[-1:] == ("pronunciations",) or ("fusion" in trail and "weights" in trail)
        for key in keys[:2] if is_table else keys:
            yield (*trail, key)
            yield from places(tree[key], (*trail, key))


@pytest.mark.filterwarnings("error")
def test_every_field_of_the_header_altered(parts, path):
    header, arrays = parts
    rng, outcomes = np.random.default_rng(0), []
    values = [
        None,
        "x",
        [],
        {},
        True,
        -1,
        0,
        1e-300,
        1e308,
        -1e308,
        10**400,
        99_999,
        "language.word",
    ]
    for *way, last in places(header):
        for index in rng.permutation(len(values))[:2]:
            altered = part = copy.deepcopy(header)
            for key in way:
                part = part[key]
            part[last] = values[index]
            write(path, altered, arrays)
            outcomes.append(works(path))
    assert 0 < sum(outcomes) < len(outcomes) / 2


def alterations(array, rng):
    yield from (array[:-1], array[:0], array[None], array[::-1], np.zeros_like(array))
    yield array.astype({"f": ">f8", "i": ">i4", "b": "i8"}[array.dtype.kind])
    for value in {"f": [np.nan, np.inf, -np.inf, -1, 1e11], "i": [-2, 1, 2**31 - 1], "b": []}[
        array.dtype.kind
    ]:
        altered = array.copy()
        altered.flat[rng.integers(array.size)] = value
        yield altered


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_every_array_altered(parts, path):
    header, arrays = parts
    rng, outcomes = np.random.default_rng(0), []
    for name, array in arrays.items():
        for altered in alterations(array, rng) if array.size else ():
            if rng.random() < 0.5:
                write(path, header, arrays | {name: altered})
                outcomes.append(works(path))
    assert 0 < sum(outcomes) < len(outcomes) / 2
