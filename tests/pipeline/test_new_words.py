import pytest

import asr
from asr.apps.api.recognizer import engine_of
from tests import naive


def test_a_lexicon_alone_adds_its_words_to_the_models_own_language(phone_model, tmp_path):
    (tmp_path / "new.dic").write_text("no N OW\n")
    recognizer = asr.Recognizer.load(phone_model, lexicon=tmp_path / "new.dic")
    assert set(recognizer.words) == {*asr.Recognizer.load(phone_model).words, "no"}
    automaton = engine_of(recognizer).model.language
    sentence = [automaton.words.index(word) for word in ("two", "no", "no", "six")]
    assert naive.sentence_log_probs(automaton, sentence)


def test_a_word_that_was_never_spoken_is_recognised(phone_model, tmp_path):
    (tmp_path / "new.dic").write_text("no N OW\n")
    words = ["no", "two", "four", "six"]
    recognizer = asr.Recognizer.load(phone_model, words=words, lexicon=tmp_path / "new.dic")
    assert recognizer.decode(asr.synthesize("no", speaker=20), rate=16000).text == "no"


def test_such_a_word_is_refused_by_name_if_the_model_lacks_its_phone(phone_model, tmp_path):
    (tmp_path / "new.dic").write_text("shoe SH UW\n")
    with pytest.raises(asr.AsrError, match=r"shoe .*phone SH"):
        asr.Recognizer.load(phone_model, lexicon=tmp_path / "new.dic")


def test_english_words_are_recognised_and_aligned_without_a_lexicon(phone_model):
    recognizer = asr.Recognizer.load(phone_model, words=["noe", "two", "four", "six"])
    speech = asr.synthesize("no", speaker=20)
    assert recognizer.decode(speech, rate=16000).text == "noe"
    (word,) = recognizer.align(speech, "know", rate=16000).words
    assert word.confidence > 0.5
