import math
import re
from contextlib import suppress

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pocketsphinx import Decoder

from asr.errors import AsrError
from asr.search.lattices.lattice import Lattice
from asr.search.lattices.slf import read_slf, to_slf

HTK = """\
VERSION=1.0
lmscale=12 wdpenalty=-4
N=5 L=5
I=0 t=0.00 W=!NULL
I=1 t=0.50 W=go(2)
I=2 t=0.40 W=no
I=3 t=0.90 W=</s>
I=4 t=0.90 W=!NULL
J=0 S=1 E=3 a=-30 l=-0.5
J=1 S=0 E=1 a=-50 l=-1
J=2 S=0 E=2 a=-45 l=-2
J=3 S=2 E=3 a=-40 l=-0.25
J=4 S=3 E=4
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("slf") / "a.slf"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        lattice = read_slf(path)
        assert (lattice.source < lattice.target).all()
        assert (np.diff(lattice.source) >= 0).all()
        assert set(lattice.source) == set(range(len(lattice.node_seconds) - 1))
        assert set(lattice.target) == set(range(1, len(lattice.node_seconds)))
        assert lattice.source.dtype == lattice.target.dtype == lattice.word.dtype == np.int32
        assert np.isfinite(scores(lattice)).all()
        return lattice

    return read


def scores(lattice):
    weighted = lattice.acoustic + lattice.language_weight * lattice.language
    return weighted - lattice.word_penalty * (lattice.word >= 0)


def spans(lattice):
    """Word, start and end of each arc that has a word."""
    seconds = lattice.node_seconds
    arcs = zip(lattice.word, seconds[lattice.source], seconds[lattice.target], strict=True)
    return [(lattice.words[word], start, end) for word, start, end in arcs if word >= 0]


def posteriors(lattice):
    forward, backward = np.full((2, len(lattice.node_seconds)), -np.inf)
    forward[0] = backward[-1] = 0
    arcs = list(zip(lattice.source, lattice.target, scores(lattice), strict=True))
    for source, target, score in arcs:
        forward[target] = np.logaddexp(forward[target], forward[source] + score)
    for source, target, score in reversed(arcs):
        backward[source] = np.logaddexp(backward[source], backward[target] + score)
    through = forward[lattice.source] + scores(lattice) + backward[lattice.target]
    return np.exp(through - forward[-1]), forward[-1]


def chain(words):
    arcs = np.arange(len(words) + 1, dtype=np.int32)
    word = np.append(arcs[:-1], -1)
    acoustic, language = np.random.default_rng(0).normal(-50, 9, (2, len(arcs)))
    seconds = np.arange(len(arcs) + 1) / 100
    return Lattice(tuple(words), seconds, arcs, arcs + 1, word, acoustic, language, 9.5, 0.3)


def test_htk_words_end_at_their_nodes(read):
    lattice = read(HTK)
    assert spans(lattice) == [("go", 0, 0.5), ("no", 0, 0.4)]
    assert (lattice.language_weight, lattice.word_penalty) == (12, 4)
    paths = [-50 - 30 - 12 * 1.5 - 2 * 4, -45 - 40 - 12 * 2.25 - 2 * 4]
    assert posteriors(lattice)[1] == pytest.approx(np.logaddexp(*paths), rel=1e-12)


def test_round_trip_keeps_every_field_and_word(read):
    words = ["go", "<sil>", "!NULL", "[NOISE]", "++UM++", "a(2)", "a\\(2)", "<s>(2)", "(2)", "'em"]
    words += ["'n'", '"', "a b", "a\nb", "a\xa0b", "\\101", "\\", "#", "W=x", "前进"]
    original = chain(words)
    lattice = read(to_slf(original, utterance_id="my file\nI=0\udce9"))
    for found, expected in zip(lattice, original, strict=True):
        assert_array_equal(found, expected)


def test_impossible_arcs_and_empty_lattices_can_be_written(read):
    lattice = chain(["go"])
    assert read(to_slf(lattice._replace(acoustic=np.array([-np.inf, 0])))).acoustic[0] == -1e10
    assert len(read(to_slf(read("I=0"))).source) == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_long_names_and_windows_files(read, encoding):
    text = HTK.replace("\n", " # remark\r\n")
    names = {"N": "NODES", "L": "LINKS", "t": "time", "W": "WORD", "S": "START", "E": "END"}
    for short, long in (names | {"a": "acoustic", "l": "language"}).items():
        text = re.sub(rf"\b{short}=", f"\t{long}=", text)
    assert to_slf(read(text, encoding)) == to_slf(read(HTK))


@pytest.mark.parametrize(
    ("written", "word"),
    [
        ('"new york"', "new york"),
        ("'a \"b'", 'a "b'),
        (r"\'em", "'em"),
        ("'em(2)\tv=1", "'em"),
        (r"caf\303\251", "café"),
        (r"caf\351", "café"),
        ("<unk>", "<unk>"),
        *((each, None) for each in ['"!NULL"', "<s>", "<sil>", "[NOISE]", "++UH++", "!SENT_END"]),
    ],
)
def test_spellings(read, written, word):
    assert read(f"I=0\nI=1\nJ=0 S=0 E=1 W={written}").words == ((word,) if word else ())


def test_bases_and_scales(read):
    body = "\nI=0 t=0\nI=1 t=50\nJ=0 S=0 E=1 W=a a=0.5 l=0.25"
    lattice = read("base=10 acscale=0.1 wdpenalty=-1 tscale=0.01" + body)
    found = [lattice.acoustic[0], lattice.language[0], lattice.word_penalty]
    assert_allclose(found, np.array([0.05, 0.25, 1]) * math.log(10))
    assert lattice.node_seconds[1] == 0.5
    assert_allclose(scores(read("base=0" + body)), math.log(0.125))


def test_loose_ends_are_dropped(read):
    extra = "I=7 t=0.6 W=dead\nI=8 t=0.1\nI=9\nJ=5 S=1 E=7\nJ=6 S=8 E=1\n"
    lattice = read(HTK.replace("N=5 L=5", "") + extra)
    assert (len(lattice.node_seconds), len(lattice.source)) == (5, 5)
    assert spans(lattice) == spans(read(HTK))


def test_a_word_on_an_outer_node_is_kept(read):
    body = "I=0 t={} W=go\nI=1 t=0.9 W={}\nJ=0 S=0 E=1"
    assert spans(read(body.format(0.4, "on"))) == [("go", 0, 0.4), ("on", 0.4, 0.9)]
    assert spans(read(body.format(0, "</s>"))) == [("go", 0, 0.9)]
    signed = "# Lattice generated by PocketSphinx\n" + body.format(0, "on")
    assert spans(read(signed)) == [("go", 0, 0.9), ("on", 0.9, 0.9)]


def test_sphinx4_words_start_at_their_nodes(formats, read):
    text = (formats / "slf" / "sphinx4.slf").read_text()
    lattice = read(text)
    assert (len(lattice.node_seconds), len(lattice.source)) == (54, 96)
    assert {span[1:] for span in spans(lattice) if span[0] == "middle"} == {(1.27, 1.53)}
    # Each score belongs to its own arc: longer arcs score lower.
    seconds = lattice.node_seconds[lattice.target] - lattice.node_seconds[lattice.source]
    assert np.corrcoef(seconds, lattice.acoustic)[0, 1] < -0.7
    as_htk = read(text.replace("base=1.0001", "base=1.00010"))
    assert_allclose(posteriors(lattice)[0], posteriors(as_htk)[0], atol=1e-9)


def test_a_lattice_from_pocketsphinx(corpora, tmp_path, read):
    samples, rate = soundfile.read(min((corpora / "commands/test/stop").iterdir()), dtype="int16")
    decoder = Decoder(samprate=rate, loglevel="FATAL")
    decoder.start_utt()
    decoder.process_raw(samples.tobytes(), full_utt=True)
    decoder.end_utt()
    path = tmp_path / "a.slf"
    decoder.get_lattice().write_htk(str(path))
    assert not read(path.read_text()).language.any()  # no posteriors yet: every p is 1

    segments = [each for each in decoder.seg() if each.word[0] not in "<["]
    decoder.get_lattice().write_htk(str(path))
    text = path.read_text()
    lattice = read(text)
    assert segments
    for each in segments:
        span = (each.word.split("(")[0], each.start_frame / 100, (each.end_frame + 1) / 100)
        assert span in spans(lattice)
    stated = sorted(map(float, re.findall(r"p=(\S+)", text)))
    assert_allclose(np.sort(posteriors(lattice)[0])[-20:], stated[-20:], atol=0.005)
    assert spans(read(re.sub("#.*", "", text))) == spans(lattice)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("S=3 E=4", "S=3 E=3", "line 13: .*cycle"),
        ("S=3 E=4", "S=3 E=1", "line (9|13): .*cycle"),
        ("S=3 E=4", "S=3 E=5", "line 13: 'E=5' is not the number of a node"),
        ("S=3 E=4", "S=-1 E=4", "line 13: 'S=-1'"),
        ("S=3 E=4", "S=3", "line 13: E= is missing"),
        ("J=4 S=3 E=4", "", "line 3: 'L=5' does not match the 4 links"),
        ("N=5", "N=999999999999", "line 3: .*does not match"),
        ("I=2", "I=1", "line 6: .*second time"),
        ("a=-30", "a=nan", "line 9: 'a=nan'"),
        ("a=-30", "a=-30,5", "line 9: .*not a number"),
        ("t=0.50", "t=1.50", "line 9: .*ends before it starts"),
        ("t=0.50", "t=1e20", "line 5: .*limit"),
        ("VERSION=1.0", "base=1", "line 1: 'base=1'"),
        ("VERSION=1.0", "base=0", "line 10: .*negative"),
        ("VERSION=1.0", "start=1 end=2", "no path"),
        ("VERSION=1.0", "SUBLAT=x", "line 1: sub-lattices"),
        ("VERSION=1.0", "hello", "line 1: expected an SLF field"),
        (HTK, "", "not an SLF lattice"),
    ],
)
def test_refusals(read, old, new, message):
    with pytest.raises(AsrError, match=rf"a\.slf: {message}"):
        read(HTK.replace(old, new))


NAMES = ["I", "J", "S", "E", "W", "t", "a", "l", "p", "r", "base", "start", "end", "tscale"]
VALUES = ["0", "1", "2", "4", "-1", "1e30", "-1e30", "1e-320", "inf", "", '"', "\\", "\\777", "²"]
FIELDS = st.builds("{}={}".format, st.sampled_from(NAMES), st.sampled_from(VALUES))
PIECES = st.one_of(FIELDS, FIELDS, st.just("\n"), st.text(max_size=4))


@settings(max_examples=300)
@given(edits=st.lists(st.tuples(st.integers(0, 70), st.integers(0, 3), PIECES), max_size=4))
def test_any_file_gives_a_lattice_or_our_error(read, edits):
    tokens = HTK.replace("N=5 L=5", "").replace("\n", " \n ").split(" ")
    for place, removed, piece in edits:
        tokens[place : place + removed] = [piece]
    with suppress(AsrError):
        read(" ".join(tokens))


def test_links_carry_the_share_of_the_paths_through_them(read):
    go, no = math.exp((-80 - 12 * 1.5) / 12), math.exp((-85 - 12 * 2.25) / 12)
    links = re.findall(r"W=(\S+) .* p=(\S+)", to_slf(read(HTK)))
    written = {word: float(posterior) for word, posterior in links}
    assert written == pytest.approx({"go": go / (go + no), "no": no / (go + no), "!NULL": 1})


def test_posteriors_that_were_never_computed_give_a_warning(read, caplog):
    links = "I=0 t=0\nI=1 t=1\nJ=0 S=0 E=1 W=go a=-1 p={0}\nJ=1 S=0 E=1 W=no a=-2 p={0}\n"
    read(links.format(0.5))
    assert caplog.text == ""
    read(links.format(1))
    assert "a.slf: its link posteriors are all 1" in caplog.text
