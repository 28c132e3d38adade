import pytest

from asr.apps.api.recognizer import engine_of
from asr.pipeline import engine
from asr.search import limits


@pytest.fixture
def decode(cli, phone_model, record):
    inputs = record("long.wav", "seven " * 12), record("short.wav", "one")
    return lambda *more: cli("decode", *inputs, "--model", phone_model, "--format", "json", *more)


@pytest.mark.parametrize(("cell_bytes", "more"), [(3, ["--adapt"]), (6, ["--measures", "kl"])])
def test_tables_past_the_limit_fail_their_recording_alone(
    decode, digits, monkeypatch, cell_bytes, more
):
    frames = 100 * decode().lines[0]["duration"]
    states = len(engine_of(digits).graph().word)
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", int(cell_bytes * frames * states))
    long, short = decode(*more).lines
    assert "long.wav: " in long["error"]
    assert "limit" in long["error"]
    assert short["text"] == "one"


def test_a_long_n_best_list_is_refused_where_a_short_one_is_not(decode, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 4 << 20)
    assert "fewer alternatives" in decode("--nbest", 200).lines[0]["error"]
    assert decode("--nbest", 2).status == 0


def test_running_out_of_memory_fails_one_recording_alone(decode, monkeypatch):
    search = engine.search

    def frugal(graph, scores):
        if len(scores) > 300:
            raise MemoryError
        return search(graph, scores)

    monkeypatch.setattr(engine, "search", frugal)
    long, short = decode().lines
    assert long["error"].endswith("long.wav: out of memory")
    assert short["text"] == "one"
