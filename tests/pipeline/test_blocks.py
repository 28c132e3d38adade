"""Short recordings are analysed in blocks, which must never show in a result."""

import numpy as np
import pytest

from asr import Recognizer
from asr.apps.api.recognizer import engine_of
from asr.data.augmentation.synthesis import synthesize
from asr.frontend.front_end import FrontEnd
from asr.frontend.vad.by_loudness import Piece
from asr.pipeline.evidence import Decoding
from asr.pipeline.segments import analyse
from asr.search.lattices.lattice import word_arcs
from confidence.chen import WordGraph
from confidence.measurements import Measurements
from confidence.measures import MEASURES
from confidence.together import measured_together


@pytest.mark.parametrize("model", ["word_model", "phone_model"])
def test_a_result_is_the_same_alone_in_any_company_and_with_any_jobs(model, request, record, cli):
    texts = ["yes", "one two", "", "stop", "nine", "go left", "no", "seven"] * 4
    clips = [record(f"{n}.wav", text, seed=n) for n, text in enumerate(texts)]
    clips[5].write_bytes(b"not audio")
    options = "--model", request.getfixturevalue(model), "--format", "json", "--measures", "all"
    together = cli("decode", *clips, *options, "--jobs", 1).lines
    assert cli("decode", *clips[::-1], *options, "--jobs", 2).lines[::-1] == together
    assert [cli("decode", clip, *options).lines[0] for clip in clips[:7]] == together[:7]


def test_adapting_analyses_a_recording_once(commands, monkeypatch):
    analysed, original = [], FrontEnd.energies
    monkeypatch.setattr(FrontEnd, "energies", lambda *a: analysed.append(a) or original(*a))
    assert commands.decode(synthesize("stop"), rate=16000, adapt=True).text == "stop"
    assert len(analysed) == 1


def decoded(recognizer, text) -> Decoding:
    engine = engine_of(recognizer)
    return engine.decode(analyse(engine.model.front_end, Piece(0, synthesize(text)), 16000).vectors)


def test_arcs_straight_from_the_trellis_are_those_of_the_lattice(digits):
    decoding = decoded(digits, "one nine five")
    graphs = map(WordGraph, (decoding.arcs, word_arcs(decoding.lattice, frame_seconds=0.01)))
    direct, by_lattice = (graph.frame_entropy() for graph in graphs)
    assert direct == pytest.approx(by_lattice, abs=1e-6)


@pytest.mark.parametrize("words", [None, ["one", "nine", "five", "one nine"]])
def test_rescoring_with_even_weights_gives_the_first_pass_scores(words, phone_model):
    decoding = decoded(Recognizer.load(phone_model, words=words), "one nine")
    even = 1 + 0 * decoding.log_likelihoods[:, 0]
    candidates = decoding.candidates(2)
    decoding.log_likelihoods = decoding.searched
    for candidate, score in candidates:
        # The first pass needs a frame of pause between two sentences, and rescoring does not.
        is_two = words is not None and " ".join(candidate) not in words
        assert -3 < decoding.rescore(candidate, even) - score < (30 if is_two else 3)


def segments(recognizer, *texts):
    front_end, rng = engine_of(recognizer).model.front_end, np.random.default_rng(0)
    sounds = [np.pad(synthesize(text), 8000 * n) for n, text in enumerate(texts)]
    hissing = [(each + rng.normal(0, 1e-4, len(each))).astype(np.float32) for each in sounds]
    return [analyse(front_end, Piece(0, each), 16000) for each in hissing]


def test_measures_taken_together_are_each_recordings_own_to_the_bit(digits):
    engine = engine_of(digits)
    spoken = segments(digits, "one", "nine five", "", "two two six")
    each = [Measurements(engine.decode(s.vectors), engine.system.norms) for s in spoken]
    names = engine.system.can_measure(MEASURES)
    together = measured_together(each, names)
    assert len(together["frames"]) == 6
    for name in names:
        assert together[name].tolist() == [value for m in each for value in m[name].tolist()], name


def test_frames_near_speech_are_all_scored_and_few_in_a_long_pause(digits):
    engine = engine_of(digits)
    vectors = segments(digits, "one", "two", "seven")[2].vectors
    exact = engine.system.acoustic.mixtures.score_roughly(engine.features(vectors))
    decoding = engine.decode(vectors)
    ((start, end),) = decoding.alignment.word_spans
    scored = np.flatnonzero((decoding.log_likelihoods == exact).all(axis=1))
    assert set(range(start + 5, end - 5)) <= set(scored)
    assert scored[:5].tolist() == [0, 8, 16, 24, 32]
    between = np.interp(range(len(exact)), scored, exact[scored, 0])
    assert decoding.log_likelihoods[:, 0] == pytest.approx(between, abs=1e-3)
