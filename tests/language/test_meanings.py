"""Words that sound the same are rivals only where they mean different things."""

import pytest

import asr


def load(tmp_path, rules):
    (path := tmp_path / "a.gram").write_text(f"public <a> = {rules};")
    return asr.Recognizer.load(grammar=path)


@pytest.fixture(scope="module")
def two():
    return asr.synthesize("two", speaker=20)


@pytest.mark.parametrize(
    "rules",
    [
        "one {1} | (two | too | to) {2}",
        "one {1} | two {2} | too {2}",
        "(one {1} | two {2} | too {2}) {number}",
        "one {1} | <b>; <b> = (two | too) {2} [please]",
    ],
)
def test_with_one_tag_they_share_a_posterior(tmp_path, caplog, two, rules):
    (word,) = load(tmp_path, rules).decode(two, rate=16000, measures="c_max").words
    assert word.measures["c_max"] > 0.95
    assert not caplog.records


@pytest.mark.parametrize(
    "rules",
    ["one | two | too", "two {2} | too {also}", "two {2} | [me] too", "(two | too) [go {1}]"],
)
def test_otherwise_they_are_rivals_and_get_a_warning(tmp_path, caplog, two, rules):
    result = load(tmp_path, rules).decode(two, rate=16000, measures="c_max")
    assert result.words[0].measures["c_max"] < 0.8
    (message,) = caplog.messages
    assert '"two" and "too" sound the same' in message


def test_in_different_places_they_are_no_trap(tmp_path, caplog):
    load(tmp_path, "go to (one | two)")
    assert not caplog.records
