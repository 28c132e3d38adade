"""Commands among pauses, clocks and other talk: none is lost, and the rest is accounted for."""

import numpy as np
import pytest

from asr import Recognizer
from asr.decoding import judging
from asr.language.continuation import Continuations
from asr.language.network import one_of, word_loop
from asr.model.file import shipped_network
from asr.pauses.by_speech import SpeechEndpointer
from confidence.judgement import judge_each
from tests.recognizer.speech import RATE, room, said


def spoken(*texts, pause=0.6):
    return np.concatenate([part for text in texts for part in (said(text)[0], room(pause))])


def ticking(samples):
    tick = np.random.default_rng(0).normal(size=200) * np.exp(-np.arange(200) / 40)
    return samples + 0.3 * np.abs(samples).max() * np.resize(np.pad(tick, (0, 3800)), len(samples))


def finals(recognizer, samples):
    return [
        each.text for each in recognizer.stream([samples], rate=RATE) if each.final and each.words
    ]


@pytest.fixture(scope="module")
def grammar(phone_model, tmp_path_factory):
    path = tmp_path_factory.mktemp("grammar") / "code.gram"
    path.write_text(
        "#JSGF V1.0; grammar code; public <code> = <first> <second> [nine nine];"
        "<first> = (one | two) {low}; <second> = three | four five;"
    )
    return Recognizer.load(phone_model, grammar=path)


@pytest.mark.parametrize("pause", [0.0, 0.6, 8.0])
def test_commands_that_follow_one_another_are_all_decoded(commands, pause):
    result = commands.decode(spoken("yes", "stop", "left", pause=pause), rate=RATE)
    assert (result.text, result.unexpected) == ("yes stop left", ())


def test_a_clock_hides_no_pause(commands):
    samples = ticking(spoken("yes", "stop", "left", pause=2))
    assert finals(commands, samples) == ["yes", "stop", "left"]


def test_other_talk_is_listed_and_lowers_the_confidence(commands, word_model):
    alone = commands.decode(spoken("stop"), rate=RATE)
    samples = spoken("stop", "seven three five two")
    mixed = commands.decode(samples, rate=RATE)
    assert "stop" in mixed.text
    assert sum(each.end - each.start for each in mixed.unexpected) > 0.5
    assert all(each.start > mixed.words[0].end for each in mixed.unexpected)
    assert (alone.accepted, mixed.accepted, mixed.status) == (True, False, "rejected")
    prompted = Recognizer.load(word_model, oov_rate=0).decode(samples, rate=RATE)
    assert (prompted.accepted, prompted.status) == (False, "ok")


def test_half_a_phrase_is_not_accepted(word_model):
    recognizer = Recognizer.load(word_model, words=["go left", "go stop"])
    assert recognizer.decode(spoken("go left"), rate=RATE).accepted
    assert not recognizer.decode(spoken("go"), rate=RATE).accepted


@pytest.mark.parametrize("parts", [("one", "four five"), ("two three", "nine nine")])
def test_a_pause_inside_a_sentence_does_not_split_it(grammar, parts):
    sentence, whole = spoken(*parts, pause=1.0), " ".join(parts)
    assert finals(grammar, np.r_[sentence, room(3), sentence]) == [whole, whole]
    result = grammar.decode(np.r_[sentence, room(20), sentence], rate=RATE)
    assert [rule.text for rule in result.rules if rule.rule == "code"] == [whole, whole]


def test_the_threshold_neither_holds_a_sentence_back_nor_ends_it(phone_model):
    def heard(threshold):
        words = ["one four five", "two three"]
        recognizer = Recognizer.load(phone_model, words=words, threshold=threshold)
        results = recognizer.stream([np.r_[spoken("two three"), room(3)]], rate=RATE)
        return [(each.text, each.confidence, each.duration) for each in results if each.final]

    assert [text for text, *_ in heard(None)] == ["two three"]
    assert heard(0) == heard(None) == heard(1)


def test_each_sentence_has_its_own_tags_and_rules(grammar):
    result = grammar.decode(spoken("one three", "two four five"), rate=RATE)
    assert result.tags == ("low", "low")
    assert [(rule.rule, rule.text) for rule in result.rules] == [
        *[("code", "one three"), ("first", "one"), ("second", "three")],
        *[("code", "two four five"), ("first", "two"), ("second", "four five")],
    ]
    *_, four, five = result.words
    assert (result.rules[-1].start, result.rules[-1].end) == (four.start, five.end)
    assert result.rules[-1].confidence <= min(four.confidence, five.confidence)
    assert result.rules[1].confidence == result.words[0].confidence


@pytest.mark.parametrize("hop", [5, 150])
def test_pieces_tile_the_stream_and_none_is_too_long(hop):
    talk = np.tile(said("one two three four")[0][3000:-3000], 22)
    samples = np.r_[room(3), talk, np.zeros(RATE), said("yes")[0]].astype(np.float32)
    endpointer = SpeechEndpointer(shipped_network(), RATE, pause_seconds=0.5, hop=hop)
    pieces = endpointer.feed(samples) + endpointer.finish()
    np.testing.assert_array_equal(np.concatenate([piece.samples for piece in pieces]), samples)
    assert [p.first for p in pieces[1:]] == np.cumsum(
        [len(p.samples) for p in pieces[:-1]]
    ).tolist()
    assert 10 * RATE < max(len(piece.samples) for piece in pieces) <= 20 * RATE
    assert pieces[0].idle


def test_what_can_follow_in_a_language():
    phrases = Continuations(one_of(["go", "go left", "stop", "stop go"]))
    assert phrases.has_phrases
    assert [phrases.may_go_on(each) for each in (["go"], ["stop"], ["go", "left"])] == [1, 0, 0]
    assert sorted(phrases.sentences(most=9)) == [("go",), ("go", "left"), ("stop",), ("stop", "go")]
    loop = Continuations(word_loop(["a", "b"], [-1, -1]))
    assert (loop.has_phrases, loop.may_go_on(["a"]), loop.sentences(most=99)) == (False, False, [])


@pytest.mark.parametrize("order", [1, -1], ids=["after the talk", "before it"])
def test_a_command_is_doubted_beside_other_talk_but_not_long_after(word_model, order):
    commands = Recognizer.load(word_model, oov_rate=0.1)
    talk = "seven three five eight"
    near, far = (
        next(
            word.confidence
            for word in commands.decode(
                spoken(*[talk, "yes"][::order], pause=pause), rate=RATE
            ).words
            if word.word == "yes"
        )
        for pause in (1.0, 4.0)
    )
    assert 1 - near > 3 * (1 - far)


@pytest.mark.parametrize("pause", [0.0, 1.0], ids=["in its segment", "beyond a pause"])
def test_talk_across_the_room_is_listed_but_not_held_against_a_command(word_model, pause):
    commands = Recognizer.load(word_model, oov_rate=0.1)
    talk, yes = said("seven three five eight")[0], said("yes")[0]
    doubts = []
    for gain in (1, 0.15):
        result = commands.decode(np.r_[room(21), gain * talk, room(pause), yes], rate=RATE)
        assert result.unexpected
        doubts.append(1 - max((w.confidence for w in result.words if w.word == "yes"), default=0))
    assert doubts[0] > 1 - commands.threshold > doubts[1]


@pytest.fixture
def doubting_stop(monkeypatch):
    def doubting(fusion, recordings, oov_rate):
        return list(map(doubted, judge_each(fusion, recordings, oov_rate)))

    def doubted(judgement):
        if judgement.measurements.evidence.words != ("stop",):
            return judgement
        evidence, odds = (
            each._replace(confused=each.confused + 2)  # a confidence of a third
            for each in (judgement.evidence, judgement.odds)
        )
        return judgement._replace(evidence=evidence, odds=odds, confidences=odds.confidence)

    monkeypatch.setattr(judging, "judge_each", doubting)


def test_a_doubtful_word_amid_other_talk_is_only_unexpected(commands, doubting_stop):
    alone, amid = (
        commands.decode(np.r_[said("yes")[0], room(21), spoken(*parts, pause=1.0)], rate=RATE)
        for parts in (["stop"], ["seven three five eight", "stop"])
    )
    assert (alone.text, amid.text) == ("yes stop", "yes")


def test_a_doubtful_word_is_kept_over_talk_across_the_room(commands, doubting_stop):
    talk = 0.15 * said("seven three five eight")[0]
    samples = np.r_[said("yes")[0], room(21), talk, room(1.0), said("stop")[0]]
    assert commands.decode(samples, rate=RATE).text == "yes stop"


def test_among_voices_a_doubtful_word_is_set_aside_beside_a_louder_one(commands, doubting_stop):
    talk, stop, yes = (said(text)[0] for text in ("seven three five eight", "stop", "yes"))
    heard = [
        commands.decode(np.r_[room(21), 0.1 * talk, room(1), stop, room(1), gain * yes], rate=RATE)
        for gain in (1, 3)
    ]
    assert [each.text for each in heard] == ["stop yes", "yes"]


@pytest.mark.parametrize("threshold", [None, 1])
def test_a_doubtful_word_far_fainter_than_the_commands_is_only_unexpected(
    word_model, doubting_stop, threshold
):
    commands = Recognizer.load(word_model, threshold=threshold)
    heard = [
        commands.decode(np.r_[said("yes")[0], room(21), gain * said("stop")[0]], rate=RATE)
        for gain in (1, 0.1)
    ]
    assert [(each.text, len(each.unexpected)) for each in heard] == [("yes stop", 0), ("yes", 1)]
