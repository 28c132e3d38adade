import numpy as np
import pytest
import soundfile

import asr
from asr.apps.api.recognizer import engine_of
from asr.hmm.forward_backward import as_probabilities, forward_backward
from asr.pipeline.inspection.arcs import Arc, in_lanes


def test_the_result_is_the_one_that_decoding_gives(digits, speech, seen):
    assert seen.result == digits.decode(speech, rate=16000, nbest=10, measures="all", phones=True)
    assert seen.result.text == "seven three nine"


@pytest.mark.parametrize("start", [0, 3])
@pytest.mark.parametrize(
    "texts",
    [("seven three five eight", "yes"), ("stop", "seven three five two"), ("yes", "nine", "left")],
)
@pytest.mark.parametrize("pause", [0, 16000])
def test_beside_other_talk_it_agrees_with_decoding_and_explains_that(commands, texts, pause, start):
    parts = [np.pad(asr.synthesize(text, speaker=20), (0, pause)) for text in texts]
    samples = np.concatenate(parts)
    decoded = commands.decode(samples, rate=16000)
    seen = asr.inspect(commands, np.pad(samples, (16000 * start, 0)), rate=16000, start=start)
    assert seen.result.text == decoded.text != ""
    assert seen.result.confidence == pytest.approx(decoded.confidence)
    for word, own, why in zip(decoded.words, seen.result.words, seen.explanations, strict=True):
        assert (own.start - start, own.confidence) == pytest.approx((word.start, word.confidence))
        log_odds = [why.baselines[w] + sum(why.contributions[w].values()) for w in why.baselines]
        assert 1 / (1 + np.exp(-np.array(log_odds)).sum()) == pytest.approx(word.confidence)


def test_the_pieces_of_a_recording_are_shown_end_to_end(seen_in_pieces):
    seen, trellis = seen_in_pieces, seen_in_pieces.trellis
    tables = seen.cepstra, seen.log_likelihoods, trellis.gamma, *seen.curves.values()
    assert {len(table) for table in (*tables, *seen.keyword_scores.values())} == {len(seen.times)}
    (leap,) = np.flatnonzero(np.diff(seen.times) > 1.5 * seen.frame_seconds)
    assert np.flatnonzero((trellis.back_pointers == 0).any(axis=1)).tolist() == [0, leap + 1]
    assert trellis.gamma.sum(axis=1) == pytest.approx(1, abs=0.01)
    middles = [seen.times.searchsorted((w.start + w.end) / 2) for w in seen.result.words]
    assert [trellis.words[row] for row in trellis.path[middles]] == ["yes", "stop"]


def test_every_cell_follows_from_its_back_pointer(seen):
    trellis = seen.trellis
    for frame, row in np.argwhere(trellis.log_delta > -np.inf).tolist():
        before = trellis.log_delta[frame - 1] if frame else np.full(len(trellis.states), -np.inf)
        ways = [
            (before[row] + trellis.log_stay[row], trellis.states[row]),
            (before[row - 1] + trellis.log_advance[row], trellis.states[row - 1]),
        ]
        if row in trellis.entries and (entry := trellis.entries[row][frame]):
            ways.append((entry.score + entry.transition, entry.state))
        best = max(score for score, _ in ways)
        expected = best + trellis.log_likelihoods[frame, row]
        assert trellis.log_delta[frame, row] == pytest.approx(expected, abs=0.01)
        assert trellis.back_pointers[frame, row] in [s for score, s in ways if score > best - 0.01]


def test_back_pointers_trace_the_path_to_the_start(seen):
    trellis = seen.trellis
    pointers = trellis.back_pointers[np.arange(len(trellis.path)), trellis.path]
    assert pointers.tolist() == [0, *trellis.states[trellis.path[:-1]]]


def test_forward_and_backward_agree_with_the_recognizers_kernel(digits, seen):
    engine, trellis = engine_of(digits), seen.trellis
    searched = engine.decode(np.hstack([seen.cepstra, seen.learnt])).searched
    whole = forward_backward(as_probabilities(engine.graph().hmm), searched)
    product = np.exp(trellis.log_alpha + trellis.log_beta - whole.log_likelihood[0])
    np.testing.assert_allclose(trellis.gamma, product, atol=1e-4)
    assert trellis.gamma.sum(axis=1).mean() > 0.9
    frames = np.arange(len(trellis.path))
    assert (trellis.log_alpha - trellis.log_delta.clip(-1e9))[frames, trellis.path].min() > -0.01


def test_a_best_path_far_behind_the_others_keeps_its_posterior(phone_model):
    words = asr.Recognizer.load(phone_model, words=["one two three four five six seven eight nine"])
    speech = asr.synthesize("one two three four five six")
    trellis = asr.inspect(words, speech, rate=16000).trellis
    assert trellis.scale < 1
    assert 0.5 < trellis.gamma.sum(axis=1).min() <= trellis.gamma.sum(axis=1).max() < 1.001


def test_rivals_are_shown_but_not_the_whole_graph(seen):
    assert set(seen.trellis.words) > {"seven", "three", "nine", ""}
    assert len(seen.trellis.states) < seen.trellis.graph_states


def test_contributions_add_up_to_the_confidence(seen):
    for word, why in zip(seen.result.words, seen.explanations, strict=True):
        log_odds = [why.baselines[w] + sum(why.contributions[w].values()) for w in why.baselines]
        assert 1 / (1 + np.exp(-np.array(log_odds)).sum()) == pytest.approx(word.confidence)
        # That of unknown words also holds the near misses, which differ from word to word.
        for way in ("confused", "noise", "overheard"):
            first = seen.explanations[0].baselines[way]
            assert why.baselines[way] == pytest.approx(first, abs=1e-4)
        assert [fit.phone for fit in why.durations] == [phone.phone for phone in word.phones]
        assert len(why.states) == sum(len(phone.states) for phone in word.phones)
        assert sum(len(fit.log_likelihoods) for fit in why.states) == word.measures["frames"]


def test_a_states_confidence_can_be_read_off_its_distribution(seen):
    for fit in seen.explanations[0].states:
        shares = np.interp(fit.log_likelihoods, fit.grid, fit.cumulative).clip(1e-4)
        assert np.exp(np.log(shares).mean()) == pytest.approx(fit.confidence, abs=1e-3)


def test_the_best_paths_words_are_arcs(seen):
    for word in seen.result.words:
        around = [
            arc.posterior
            for arc in seen.arcs
            if arc.word == word.word and arc.start < (word.start + word.end) / 2 < arc.end
        ]
        assert pytest.approx(word.measures["c_normal"]) in around


def test_one_words_timings_leave_room_for_a_rival():
    arcs = [Arc("go", 0, 1 + n / 100, 0.04) for n in range(20)] + [Arc("no", 0, 1, 0.01)]
    assert [[arc.word for arc in lane] for lane in in_lanes(arcs)] == [["go"], ["go"], ["no"]]


@pytest.mark.parametrize("as_file", [True, False])
def test_a_long_recording_has_pieces_and_a_range_keeps_its_times(digits, speech, tmp_path, as_file):
    audio = np.concatenate([np.zeros(30 * 16000, np.float32), speech, speech])
    if as_file:
        soundfile.write(tmp_path / "long.wav", audio, 16000, "FLOAT")
        audio = tmp_path / "long.wav"
    whole = asr.inspect(digits, audio, rate=16000)
    assert " ".join(each.result.text for each in whole.pieces) == whole.result.text != ""
    assert whole.pieces[0].start > 29
    with pytest.raises(asr.AsrError, match="--start and --end"):
        asr.inspect(digits, np.zeros(301 * 8000, np.float32), rate=8000)
    part = asr.inspect(digits, audio, rate=16000, start=30, end=30 + len(speech) / 16000)
    alone = digits.decode(speech, rate=16000)
    assert [word.start - 30 for word in part.result.words] == pytest.approx(
        [word.start for word in alone.words]
    )
    assert part.times[0] == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "sample rate"),
        ({"rate": 16000, "start": 1, "end": 0.5}, "not a span"),
        ({"rate": 16000, "start": np.nan}, "not a span"),
        ({"rate": 16000, "start": 60}, "ends at"),
    ],
)
def test_wrong_calls_are_refused(digits, speech, arguments, message):
    with pytest.raises(asr.AsrError, match=message):
        asr.inspect(digits, speech, **arguments)


def test_saving_spares_the_recording(digits, record):
    path = record("one.wav", "one")
    with pytest.raises(asr.AsrError, match="overwrite"):
        asr.inspect(digits, path).save(path)


def test_five_seconds_take_under_three_megabytes(digits, tmp_path):
    speech = asr.synthesize("zero one two three four five six seven eight nine", rate=48000)
    assert len(speech) >= 5 * 48000
    asr.inspect(digits, speech, rate=48000, end=5).save(tmp_path / "page.html")
    assert (tmp_path / "page.html").stat().st_size < 3_000_000
