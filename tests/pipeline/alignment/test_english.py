"""The shipped model, on Flite's synthetic speech and on real sentences."""

import json

import numpy as np
import pytest

import asr
from asr.audio.files import read_audio
from asr.data.corpora.layouts import read_data


@pytest.fixture(scope="module")
def sentences(corpora):
    clips = read_data(corpora / "sentences/test.csv")[:8]
    return [(read_audio(clip.path).samples, " ".join(clip.words)) for clip in clips]


def times(words):
    return np.array([(word.start, word.end) for word in words])


@pytest.mark.parametrize("voice", ["slt", "rms"])
def test_phones_end_where_flite_ended_them_in_aligning_and_decoding(english, flite, voice):
    text = "seven sheep, five fish"
    path, ends = flite(text, voice=voice, times=True)
    true = [end for phone, end in ends if phone != "pau"]
    decoded = asr.Recognizer.load(words=[text]).decode(path, phones=True)
    for result in (english.align(path, text), decoded):
        errors = np.abs([p.end for word in result.words for p in word.phones] - np.array(true))
        assert errors.mean() < 0.02
        assert result.words[0].start == pytest.approx(ends[0][1], abs=0.04)


def test_tokens_come_back_as_written(english, flite):
    path = flite("doctor Lee paid twenty five dollars on March third nineteen ninety nine")
    result = english.align(path, "SPEAKER 1: Dr. Lee paid $25 [coughs] on March 3rd, 1999.")
    assert result.text == "SPEAKER 1 Dr Lee paid $25 on March 3rd 1999"
    assert [word.accepted for word in result.words] == [False] * 2 + [True] * 8
    assert result.accepted
    assert [phone.phone for phone in result.words[8].phones] == ["TH", "ER", "D"]


def test_the_audio_chooses_the_reading_and_rejects_another_number(english, flite):
    for said in ("nineteen sixty seven", "one nine six seven"):
        path = flite(f"it was {said} then")
        assert english.align(path, "It was 1967 then.").accepted
        assert not english.align(path, "It was 2458 then.").words[2].accepted


def test_a_label_that_is_read_aloud_is_timed_and_one_that_cannot_be_said_is_no_error(
    english, flite
):
    assert all(
        word.accepted for word in english.align(flite("note: go home"), "Note: go home").words
    )
    assert english.align(flite("go home"), "Иван: go home").accepted


def test_a_model_of_whole_words_reads_the_numerals_that_it_can_and_names_the_rest(commands, digits):
    samples = asr.synthesize("seven three", speaker=20)
    assert digits.align(samples, "73", rate=16000).accepted
    with pytest.raises(asr.AsrError, match="does not know 73"):
        commands.align(samples, "73", rate=16000)


@pytest.mark.parametrize("place", [0, 4, 8])
def test_an_unread_passage_is_listed_and_moves_nothing(english, sentences, place):
    samples, texts = np.concatenate([each for each, _ in sentences]), [t for _, t in sentences]
    heading = "Chapter the ninth, wherein a stranger brings some very unwelcome news"
    words = list(
        english.align(
            samples, "\n".join([*texts[:place], heading, *texts[place:]]), rate=16000
        ).words
    )
    first = sum(len(text.split()) for text in texts[:place])
    unread, read = words[first : first + 11], words[:first] + words[first + 11 :]
    assert [(word.accepted, word.end - word.start) for word in unread] == [(False, 0)] * 11
    alone = english.align(samples, " ".join(texts), rate=16000).words
    assert times(read) == pytest.approx(times(alone), abs=0.02)


def test_short_words_that_nobody_said_take_no_time_at_either_end_of_a_line(english, sentences):
    samples = np.concatenate([part for each, _ in sentences for part in (each, np.zeros(32000))])
    plain = english.align(samples, "\n".join(text for _, text in sentences), rate=16000).words
    lines = [f"Well, {t}" if n % 2 else f"{t}, Sir" for n, (_, t) in enumerate(sentences)]
    words = english.align(samples, "\n".join(lines), rate=16000).words
    added = [word for word in words if word.word in ("Well", "Sir")]
    assert len(added) == 8
    assert sum(word.end > word.start for word in added) <= 1
    said = [word for word in words if word not in added]
    assert times(said) == pytest.approx(times(plain), abs=0.25)


@pytest.mark.parametrize("place", [0, 2, 7])
def test_an_excerpt_is_found_in_a_long_recording(english, sentences, place):
    samples, (own, text) = np.concatenate([each for each, _ in sentences]), sentences[place]
    offset = sum(len(each) for each, _ in sentences[:place]) / 16000
    found, alone = (english.align(each, text, rate=16000) for each in (samples, own))
    assert times(found.words) - offset == pytest.approx(times(alone.words), abs=0.12)
    assert sum(each.end - each.start for each in found.unexpected) > 20


def test_a_clip_is_found_in_a_long_text(english, sentences):
    words = english.align(
        sentences[5][0], " ".join(text for _, text in sentences), rate=16000
    ).words
    assert " ".join(word.word for word in words if word.phones) == sentences[5][1]


@pytest.mark.parametrize("voice", ["rms", "slt"])
def test_a_word_that_is_drawn_out_keeps_its_length(english, flite, voice):
    text = "row your boat gently down the stream"
    path, ends = flite(text, voice=voice, stretch=4, times=True)
    result = english.align(path, text)
    assert sum(each.end - each.start for each in result.unexpected) < 0.5
    assert np.diff(times(result.words)).sum() > 0.9 * (ends[-2][1] - ends[0][1])


def test_a_wrong_sound_gets_the_lowest_mark_and_is_named(english, flite):
    right, wrong = (
        english.align(flite(f"pau ay {sound} ih ng k s ow pau"), "I think so", pronunciation=True)
        for sound in ("th", "m")
    )
    worst = min((p for word in wrong.words for p in word.phones), key=lambda p: p.pronunciation)
    assert (worst.phone, worst.heard) == ("TH", "M")
    assert 0 <= wrong.words[1].pronunciation < right.words[1].pronunciation <= 1
    assert wrong.pronunciation < right.pronunciation
    assert english.align(flite("so"), "so").pronunciation is None


def test_every_phone_is_listed_though_the_recording_stops_before_the_last(english, flite):
    path, ends = flite("the big dog", voice="rms", times=True)
    samples = read_audio(path).samples[: round(ends[-2][1] * 16000)]
    word = english.align(samples, "the big dogs", rate=16000, pronunciation=True).words[-1]
    assert [phone.phone for phone in word.phones][2:] == ["G", "Z"]


def test_a_missing_ending_is_marked_and_one_that_was_said_is_not(english, flite):
    def last_mark(said, text, voice):
        result = english.align(flite(said, voice=voice), text, pronunciation=True)
        return result.words[1].phones[-1].pronunciation

    pairs = [
        ("two dog", "two dogs"),
        ("two cat are in", "two cats are in"),
        ("we call", "we called"),
    ]
    cases = [(*pair, voice) for pair in pairs for voice in ("rms", "slt")]
    assert np.median([last_mark(said, text, voice) for said, text, voice in cases]) < 0.7
    assert np.median([last_mark(text, text, voice) for _, text, voice in cases]) > 0.85


def test_a_model_without_marks_says_so(digits):
    result = digits.align(asr.synthesize("six", speaker=20), "six", rate=16000, pronunciation=True)
    assert 0.5 < result.pronunciation <= 1
    assert "teachers' marks" in result.warnings[0]


def test_the_marks_reach_every_output(cli, flite, tmp_path):
    path = flite("pau ay m ih ng k s ow pau")
    options = ("align", path, "--text", "I think so", "--pronunciation")
    assert "heard M*" in cli(*options).out
    assert '"phone pronunciation"' in cli(*options, "--format", "textgrid").out
    (line,) = cli(*options, "--format", "json").lines
    assert {"pronunciation", "heard"} <= line["words"][1]["phones"][0].keys()
    assert cli("inspect", path, "--text", "I think so", "-o", tmp_path / "a.html").status == 0
    assert "sounded like <b>M</b>" in (tmp_path / "a.html").read_text()


def test_word_edges_are_near_those_that_phoneticians_marked(english, corpora):
    errors = []
    for name, marks in list(json.loads((corpora / "timit/times.json").read_text()).items())[::2]:
        words = english.align(
            corpora / "timit" / name, " ".join(w[0] for w in marks["words"])
        ).words
        errors += np.abs(times(words) - [word[1:] for word in marks["words"]]).ravel().tolist()
    assert np.mean(errors) < 0.021


def test_an_unspaced_script_is_split_by_the_lexicon_and_comes_back_unspaced(cli, flite, tmp_path):
    (tmp_path / "own.dict").write_text("你 N IY\n好 HH AW\n")
    options = (flite("pau n iy hh aw pau"), "--lexicon", tmp_path / "own.dict", "--text")
    assert cli("align", *options, "你好。", "--format", "json").lines[0]["text"] == "你 好"
    assert cli("align", *options, "你 好。", "--format", "srt").out.splitlines()[2] == "你好。"
    assert "cannot say 吗" in cli("align", *options, "你好吗").err
