from urllib.parse import unquote

import pytest
import soundfile
from numpy.testing import assert_allclose

from asr import AsrError, synthesize
from asr.apps.cli.take_folder import TakeFolder
from asr.data.corpora.layouts import read_data

TAKE = synthesize("yes")


def filled(root, words, speaker="ana"):
    folder = TakeFolder(root, words, speaker=speaker)
    for word in folder.words:
        folder.add(word, TAKE, 16000)
    folder.check()
    return folder


def test_words_of_any_language_read_back(tmp_path, caplog):
    words = ["lights on", "да", "前进", "نعم", "don't", "7"]
    folder = filled(tmp_path, ["Да", *words, "what?"], "Zoë Lee")
    read = read_data(tmp_path)
    assert sorted(" ".join(each.words) for each in read) == sorted([*words, "what"])
    assert {each.path.name for each in read} == {"Zoë Lee_nohash_0.wav"}
    assert {each.speaker for each in read} == {"Zoë Lee"}
    assert_allclose(soundfile.read(next(iter(folder.saved)))[0], TAKE, atol=1e-4)
    assert caplog.text == ""


def test_awkward_names_stay_inside_visible_and_apart(tmp_path):
    words = ["on/off", "on%2Foff", "a\\b", "10:30", "*", "<b>", ".5", "_noise_"]
    folder = filled(tmp_path, words, "../a_b")
    assert [unquote(path.parent.name) for path in folder.saved] == words
    for path in folder.saved:
        assert path.resolve().parents[1] == tmp_path
        assert not path.parent.name.startswith((".", "_"))
        assert unquote(path.name.partition("_")[0]) == "../a_b"


def test_a_folder_of_another_layout_gets_a_warning(tmp_path, record, caplog):
    record("old.wav", "no").with_suffix(".txt").write_text("no")
    filled(tmp_path, ["yes"])
    assert "training cannot read" in caplog.text


@pytest.mark.parametrize(
    ("name", "word", "speaker", "cause"),
    [("new", "?", "a", "no word"), ("new", "a", " ", "empty"), ("file", "a", "a", "is a file")],
)
def test_refusals_come_before_anyone_speaks(tmp_path, name, word, speaker, cause):
    (tmp_path / "file").touch()
    with pytest.raises(AsrError, match=cause):
        TakeFolder(tmp_path / name, [word], speaker=speaker)
