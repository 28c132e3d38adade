"""Commands among pauses, clocks and other talk: none is lost, and the rest is accounted for."""

from dataclasses import replace

import numpy as np
import pytest

import asr
from asr import Recognizer
from asr.acoustic.file import shipped_network
from asr.frontend.vad.by_loudness import Piece
from asr.frontend.vad.by_voice import VoiceEndpointer
from asr.language.automaton import one_of, word_loop
from asr.language.continuation import Continuations
from asr.pipeline.decoder import Decoder
from asr.pipeline.endpointing import Cut
from asr.pipeline.engine import Engine
from asr.pipeline.segments import analyse
from asr.pipeline.steps import run
from tests.pipeline.speech import RATE, room, said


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
    assert (alone.accepted, mixed.accepted) == (True, False)
    assert 1 - mixed.words[0].confidence > 2 * (1 - alone.confidence)
    prompted = Recognizer.load(word_model, oov_rate=0).decode(samples, rate=RATE)
    assert (prompted.accepted, prompted.status) == (False, "ok")


def test_half_a_phrase_is_not_accepted(word_model):
    recognizer = Recognizer.load(word_model, words=["go left", "go stop"])
    whole, half = (recognizer.decode(spoken(text), rate=RATE) for text in ("go left", "go"))
    assert half.confidence < 0.3 < 0.5 < whole.confidence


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


@pytest.mark.parametrize("live", [True, False])
def test_pieces_tile_the_stream_and_none_is_too_long(live):
    talk = np.tile(said("one two three four")[0][3000:-3000], 22)
    samples = np.r_[room(3), talk, np.zeros(RATE), said("yes")[0]].astype(np.float32)
    endpointer = VoiceEndpointer(shipped_network, RATE, pause_seconds=0.5, live=live)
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
    assert 1 - near > 2 * (1 - far)


@pytest.mark.parametrize("pause", [0.0, 1.0], ids=["in its segment", "beyond a pause"])
def test_talk_across_the_room_is_listed_but_not_held_against_a_command(word_model, pause):
    commands = Recognizer.load(word_model, oov_rate=0.1)
    talk, yes = said("seven three five eight")[0], said("yes")[0]
    doubts = []
    for gain in (1, 0.15):
        result = commands.decode(np.r_[room(21), gain * talk, room(pause), yes], rate=RATE)
        assert result.unexpected
        doubts.append(1 - max((w.confidence for w in result.words if w.word == "yes"), default=0))
    assert doubts[0] > 0.1 > 0.05 > doubts[1]


def television(seconds, *, gain):
    talk = np.concatenate(
        [said("seven three five eight two", seed=n)[0][3000:-3000] for n in range(9)]
    )
    return gain * np.resize(talk, round(seconds * RATE))


def over(background, *texts):
    """The texts said 4 s apart, and when each ends."""
    samples, ends = background.copy(), []
    for number, (spoken, times) in enumerate(map(said, texts), start=1):
        samples[4 * number * RATE :][: len(spoken)] += spoken
        ends.append(4 * number + times[-1][2])
    return samples, ends


@pytest.mark.parametrize("gain", [0.025, 0.05])
def test_commands_are_acted_on_at_once_while_a_fainter_talker_goes_on(word_model, gain):
    commands = Recognizer.load(word_model, oov_rate=0.1)
    samples, ends = over(television(17, gain=gain), "yes", "stop", "left")
    results = [r for r in commands.stream([samples], rate=RATE) if r.final and r.accepted]
    assert [each.text for each in results] == ["yes", "stop", "left"]
    assert max(each.duration - end for each, end in zip(results, ends, strict=True)) < 1
    whole = commands.decode(samples, rate=RATE)
    assert [word.word for word in whole.words if word.accepted] == whole.text.split()
    assert whole.text == "yes stop left"
    assert sum(each.end - each.start for each in whole.unexpected) > 8


@pytest.mark.parametrize("gain", [0.1, 0.2])
def test_a_talker_does_not_keep_an_unfinished_sentence_waiting(grammar, gain):
    talk = gain * np.resize(said("stop left yes down")[0][3000:-3000], 15 * RATE)
    samples, ends = over(talk, "two three")
    chunks = iter(np.split(samples, 150))
    first = next(r for r in grammar.stream(chunks, rate=RATE) if r.final and r.accepted)
    assert first.text == "two three"
    assert 15 - len(list(chunks)) / 10 < ends[0] + 3


def as_one_piece(engine, samples):
    return run(Decoder(engine), [Cut(Piece(0, samples), RATE, whole=True)])[0]


def test_a_talkers_digits_do_not_join_the_users_in_their_piece(digits):
    model, heard, otherwise = digits._engine.model, [], []
    deaf = replace(model, weights=replace(model.weights, pause_bonus=0.0))
    for gain in np.linspace(0.02, 0.2, 10):  # any one of them may fall either way
        samples, (end,) = over(television(7, gain=gain), "one four nine")
        piece = samples[3 * RATE : round((end + 1) * RATE)]
        heard.append(as_one_piece(Engine(model), piece).result.text)
        otherwise.append(as_one_piece(Engine(deaf), piece).result.text)
    assert sum("one four nine" in text for text in heard) >= 7
    assert len(" ".join(heard).split()) < len(" ".join(otherwise).split())


def test_a_talker_does_not_borrow_the_level_of_the_command_beside_it(commands):
    yes = said("yes")[0][3000:-3000]
    trace = as_one_piece(commands._engine, np.r_[television(2, gain=0.1), yes, room(0.5)])
    (sentence,), talk = trace.sentences, trace.judgement.unlisted_speech
    assert (abs(talk.times - trace.judgement.times_of(sentence)[0]) < 0.15).any()
    assert talk.levels.max() < trace.judgement.level_of(sentence) - 12


def test_a_frames_level_is_recovered_from_its_cepstra(commands):
    front_end, word = commands._engine.model.front_end, said("nine")[0]
    word = np.pad(word, (0, -len(word) % 160))
    vectors = analyse(front_end, Piece(0, np.r_[word, 0.3 * word]), RATE).vectors
    loud, soft = (half.max() for half in np.array_split(front_end.levels(vectors), 2))
    assert soft - loud == pytest.approx(20 * np.log10(0.3), abs=1.5)


def test_a_command_that_is_quieter_than_the_one_before_is_believed_as_much(commands):
    confidences = [
        commands.decode(
            np.r_[spoken("yes", pause=1.5), gain * spoken("stop")], rate=RATE
        ).confidence
        for gain in (1, 0.1)
    ]
    assert confidences[1] == pytest.approx(confidences[0], abs=0.03)


def test_the_louder_the_talk_around_it_the_less_a_command_is_believed(word_model):
    commands = Recognizer.load(word_model, oov_rate=0.1)

    def doubt(gain):
        samples = np.r_[television(6, gain=gain), room(0.7), spoken("yes")]
        seen = asr.inspect(commands, samples, rate=RATE)
        assert seen.result.words[-1].word == "yes"
        return seen.explanations[-1].odds_against["overheard"]

    doubts = [doubt(gain) for gain in (0.05, 0.3, 1)]
    assert doubts == sorted(doubts)
    assert doubts[2] > 10 * doubts[0]


def test_quiet_and_brief_sounds_cost_no_network():
    def unwanted():
        raise AssertionError("the network was asked")

    endpointer = VoiceEndpointer(unwanted, RATE, pause_seconds=0.5)
    pieces = endpointer.feed(np.r_[room(30), spoken("yes", "stop", pause=3)]) + endpointer.finish()
    assert sum(not piece.idle for piece in pieces) == 2
