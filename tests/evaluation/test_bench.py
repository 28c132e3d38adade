"""A user's own measures, the table of words, and scoring what another recognizer heard."""

import csv
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

import asr
from confidence import Measurements
from tests.conftest import unavailable, write_corpus

COUNTS = ("substitutions", "deletions", "insertions")
SAID = "path,text\nyes/a.wav,yes\nno/a.wav,no\nb.wav,go left now\nc.wav,stop\n"


@pytest.fixture(scope="module")
def mislabelled(tmp_path_factory):
    words = ["yes", "go", "stop", "left", "no"]
    manifest = write_corpus(tmp_path_factory.mktemp("test"), dict.fromkeys([20, 21, 22], words))
    manifest.write_text(manifest.read_text().replace(",no,", ",=nine,"))
    return manifest


@pytest.fixture
def scored(cli, tmp_path, monkeypatch):
    """Scores a file's text against SAID, whose recordings need not exist."""
    monkeypatch.chdir(tmp_path)
    Path("said.csv").write_text(SAID)

    def run(text, data="said.csv"):
        Path("heard").write_text(text)
        return cli("eval", data, "--hypotheses", "heard", "--format", "json")

    return run


def test_a_users_measure_is_judged_beside_ours(commands, mislabelled):
    own = {
        "upside_down": lambda m: -m["state"],
        "is_no": lambda m: [w != "no" for w in m.evidence.words],
    }
    measures = commands.evaluate(mislabelled, measures=["state", own])["measures"]
    assert list(measures) == ["state", "upside_down", "is_no"]
    assert measures["upside_down"]["auc"] == pytest.approx(1 - measures["state"]["auc"])
    assert measures["is_no"]["auc"] == 1


def test_a_users_measure_cannot_change_ours(digits):
    def spoiling(m):
        assert isinstance(m, Measurements)
        for name in ("state_gap", "frames"):
            m[name][:] = 0
        return np.arange(len(m.evidence.words))

    speech = asr.synthesize("seven three nine", speaker=20)
    plain = digits.decode(speech, rate=16000, measures="frames")
    result = digits.decode(speech, rate=16000, measures=["frames", {"place": spoiling}])
    assert result.confidence == plain.confidence
    assert [dict(w.measures) for w in result.words] == [
        {**word.measures, "place": place} for place, word in enumerate(plain.words)
    ]


@pytest.mark.parametrize(
    ("measures", "cause"),
    [
        ({"x": lambda m: 1.0}, "one value for each of the 1 word"),
        ({"x": lambda m: ["a"]}, "must return numbers"),
        ({"x": lambda m: [np.nan]}, "finite"),
        ({"x": "state"}, "must be a function"),
        ({"confidence": len}, "is taken"),
    ],
)
def test_a_faulty_measure_stops_the_run(commands, mislabelled, measures, cause):
    with pytest.raises(asr.AsrError, match=cause):
        commands.evaluate(mislabelled, measures=measures)


def test_the_table_lists_each_word_and_may_replace_itself(cli, word_model, mislabelled, tmp_path):
    options = ["--model", word_model, "--format", "json"]
    for _ in range(2):
        (summary,) = cli("eval", mislabelled, *options, "--table", tmp_path / "t.csv").lines
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))
    decoded = cli("decode", mislabelled, *options, "--measures", "state").lines
    assert [(row["id"], row["word"], float(row["state"])) for row in rows] == [
        (line["id"], line["text"], line["words"][0]["measures"]["state"]) for line in decoded
    ]
    wrong = [(row["label"], row["said"]) for row in rows if row["right"] == "false"]
    assert [label for label, _ in wrong] == ["substituted"] * summary["wrong_words"]
    assert not wrong[0][1].startswith("=")
    assert "overwrite" in cli("eval", mislabelled, *options, "--table", mislabelled).err


@pytest.mark.parametrize("name", ["heard.jsonl", "heard.ctm"])
def test_our_own_output_scores_as_decoding_does(cli, word_model, mislabelled, tmp_path, name):
    cli("decode", mislabelled, "--model", word_model, "-o", tmp_path / name)
    options = ["eval", mislabelled, "--model", word_model, "--format", "json", "--measures", ""]
    (direct,), (again,) = cli(*options).lines, cli(*options, "--hypotheses", tmp_path / name).lines
    assert again.keys() == direct.keys()
    for key in ("wer", *COUNTS, "confusions", "right_accepted", "wrong_accepted", "acted_on"):
        assert again[key] == direct[key]
    assert again["confidence"]["nce"] == pytest.approx(direct["confidence"]["nce"], abs=0.01)


def test_a_ctm_is_matched_by_name_and_read_in_order_of_time(scored):
    run = scored(
        ";; a note\nyes/a 1 0 1 YES 0.9\nno/a A 0 1 go 0.2\nb 1 2 1 left 0.8\nb 1 1 1 go 1.0002\n"
        "b 1 3 1 @ 0.5\nelsewhere 1 0 1 up 0.5\n"
    )
    (summary,) = run.lines
    assert [summary[key] for key in COUNTS] == [1, 2, 0]
    assert (summary["confidence"]["auc"], summary["right_accepted"]) == (1, 3)
    assert "1 line(s) are left out" in run.err
    assert "no words for 1 recording(s)" in run.err


def test_words_with_no_probability_get_no_figures_of_one(scored):
    (bare,) = scored("yes/a 1 0 1 yes\nno/a 1 0 1 go\n").lines
    (raw,) = scored("yes/a 1 0 1 yes -3\nno/a 1 0 1 go -70\n").lines
    assert set(bare["confidence"].values()) == set(raw["confidence"].values()) == {None}
    assert raw["measures"]["score"]["auc"] == 1


def test_words_go_to_the_segment_of_their_channel_and_time(scored):
    Path("wav.scp").write_text("call call.wav\n")
    Path("segments").write_text("u call 0 2 0\nv call 5 7 0\nw call 0 2 1\n")
    Path("text").write_text("u yes\nv no\nw stop\n")
    run = scored(
        "call A 5.5 1 no 1\ncall A 0.5 1 yes 1\ncall B 0.5 1 stop 1\ncall A 3 1 up 1\n", "."
    )
    assert [run.lines[0][key] for key in COUNTS] == [0, 0, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a 1 0 1 yes 1\n", "heard:1: a may be"),
        ("z 1 0 1 yes 1\n", "none of its recordings"),
        ("b 1 0 1 go 1\nb 1 1 1 left\n", "heard:2: this word has no confidence"),
        ("b go left\n", "heard:1: a CTM line is"),
        ("b 1 0 nan go\n", "duration must be a number"),
        ("b 1 * * <ALT_BEGIN>\n", "a choice of words"),
        ('{"id": "b"}\n', 'needs "id", and "words"'),
        ('{"id": \n', "not one line of JSON"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(scored, text, cause):
    run = scored(text)
    assert (run.status, run.out) == (1, "")
    assert cause in run.err


def test_conditions_cannot_be_applied_to_hypotheses(commands, mislabelled):
    with pytest.raises(asr.AsrError, match="noise needs the recordings decoded"):
        commands.evaluate(mislabelled, hypotheses="x.ctm", noise="noises")


def test_pocketsphinx_is_scored_as_sclite_scores_it(cli, corpora, tmp_path, monkeypatch):
    from pocketsphinx import Decoder

    if not shutil.which("sctk"):
        unavailable("sclite is not installed; Debian has it in sctk")
    monkeypatch.chdir(tmp_path)
    test = corpora / "commands/test"
    words = sorted(path.name for path in test.iterdir() if path.is_dir())
    Path("w.gram").write_text(f"#JSGF V1.0; grammar w; public <w> = ({' | '.join(words[2:])})+;")
    decoder, ctm, stm = Decoder(jsgf="w.gram", loglevel="FATAL"), [], []
    clips = sorted(test.glob("*/*.flac"))[::40]
    for clip in clips:
        name = f"{clip.parent.name}/{clip.stem}"
        decoder.start_utt()
        decoder.process_raw(soundfile.read(clip, dtype="int16")[0].tobytes(), full_utt=True)
        decoder.end_utt()
        stm.append(f"{name} 1 {name} 0 2 {clip.parent.name}\n")
        for each in decoder.seg() or ():
            if (word := each.word.partition("(")[0]) in words:
                ctm.append(f"{name} 1 {each.start_frame / 100} 0.01 {word} {min(each.prob, 1)}\n")
        if lattice := decoder.get_lattice():
            Path("graphs", clip.parent.name).mkdir(parents=True, exist_ok=True)
            lattice.write_htk(f"graphs/{name}.slf")
    Path("said.stm").write_text("".join(stm))
    Path("said.csv").write_text("path,text\n" + "".join(f"{c},{c.parent.name}\n" for c in clips))
    Path("own.ctm").write_text("".join(ctm))
    assert cli("lattice", "graphs", "--measure", "entropy_max", "-o", "graphs.ctm").status == 0
    for name in ("own.ctm", "graphs.ctm"):
        (ours,) = cli("eval", "said.csv", "--hypotheses", name, "--format", "json").lines
        call = f"sctk sclite -r said.stm stm -h {name} ctm -o rsum stdout"
        printed = subprocess.run(call.split(), capture_output=True, text=True, check=True).stdout
        theirs = re.search(r"Sum +\|.*?\|(.*?)\|", printed)[1].split()
        assert [ours[key] for key in COUNTS] == list(map(int, theirs[1:4]))
        assert 0 < ours["errors"] < len(clips)
    cli("lattice", "graphs", "-o", "graphs.jsonl")
    (every,) = cli("eval", "said.csv", "--hypotheses", "graphs.jsonl", "--format", "json").lines
    assert len(every["measures"]) == 8
    assert every["measures"]["entropy_max"]["auc"] == pytest.approx(
        ours["confidence"]["auc"], abs=0.1
    )


def test_one_faulty_lattice_does_not_stop_the_others(cli, word_model, record, tmp_path):
    cli("decode", record("a.wav", "yes"), "--model", word_model, "--lattice", tmp_path / "graphs")
    (tmp_path / "graphs/b.slf").write_text("no lattice")
    run = cli("lattice", tmp_path / "graphs", "--format", "ctm")
    assert (run.status, run.out.split()[::4]) == (1, ["a", "yes"])
    assert "b.slf" in run.err
