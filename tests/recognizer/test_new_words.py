import pytest

import asr


def test_a_lexicon_alone_adds_its_words_to_the_models_own_language(phone_model, tmp_path):
    (tmp_path / "new.dic").write_text("no N OW\n")
    recognizer = asr.Recognizer.load(phone_model, lexicon=tmp_path / "new.dic")
    assert set(recognizer.words) == {*asr.Recognizer.load(phone_model).words, "no"}
    assert (
        recognizer.decode(asr.synthesize("two no six", speaker=20), rate=16000).text == "two no six"
    )


def test_such_a_word_is_refused_by_name_if_the_model_lacks_its_phone(phone_model, tmp_path):
    (tmp_path / "new.dic").write_text("shoe SH UW\n")
    with pytest.raises(asr.AsrError, match=r"shoe .*phone SH"):
        asr.Recognizer.load(phone_model, lexicon=tmp_path / "new.dic")
