"""What a model's vocabulary makes of typed words. No audio is needed."""

import pytest

from asr.acoustic.vocabulary import PAUSE_NAMES, Vocabulary
from asr.errors import AsrError
from asr.language.lexicons.english import PHONES
from asr.pipeline.vocabulary import languages
from asr.pipeline.vocabulary.languages import fit_language, read_language
from asr.pipeline.vocabulary.new_words import as_lexicon, with_words


def lexicon_of(**words):
    return {word: (tuple(phones.split()),) for word, phones in words.items()}


def vocabulary_of(phones, **words):
    empty = Vocabulary((*PAUSE_NAMES, *sorted(phones)), {}, whole_words=False)
    return empty.extended(lexicon_of(**words), words)


ENGLISH = vocabulary_of(PHONES, yes="Y EH S", no="N OW")
GERMAN_IN_ARPABET = vocabulary_of(PHONES, ja="Y AA", rot="R OW T", links="L IH NG K S", an="AA N")
SPANISH = vocabulary_of("aeiounstl", si="s i", no="n o")


def fit(words, vocabulary=ENGLISH, lexicon=None):
    return fit_language(read_language(words, None, None), vocabulary, lexicon or {})[1]


def test_dictionary_words_need_no_lexicon_and_no_warning(caplog):
    vocabulary = fit("lights on,open the door")
    assert as_lexicon(vocabulary, ["door"]) == lexicon_of(door="D AO R")
    assert not caplog.records


def test_one_warning_shows_every_guess(caplog):
    fit("DVR,pair Zigbee")
    (message,) = caplog.messages
    assert "dvr (D IY V IY AA R" in message.replace("DVR", "dvr")
    assert "zigbee (Z IH G B IY" in message
    assert "--lexicon" in message
    assert "pair" not in message


def test_a_lexicon_takes_the_place_of_guess_and_dictionary(caplog):
    lexicon = lexicon_of(zigbee="Z AY G B IY", door="D UW R")
    assert as_lexicon(fit("zigbee,door", lexicon=lexicon), lexicon) == lexicon
    assert not caplog.records


def test_what_cannot_be_said_is_refused_by_name(caplog):
    with pytest.raises(AsrError, match=r"a\.wav: .*say 7 \(.*in the lexicon\), привет \("):
        with_words(ENGLISH, ["zigbee", "7", "привет"], {}, source="a.wav")
    assert not caplog.records


def test_a_missing_phone_is_named():
    with pytest.raises(AsrError, match=r"zigbee .*phone Z\)"):
        fit("zigbee", vocabulary_of(PHONES - {"Z"}, no="N OW"))


def test_phones_may_be_in_lower_case(caplog):
    vocabulary = fit("door", vocabulary_of(map(str.lower, PHONES), no="n ow"))
    assert as_lexicon(vocabulary, ["door"]) == lexicon_of(door="d ao r")
    assert not caplog.records


def test_other_phones_get_no_english():
    with pytest.raises(AsrError, match=r"sale \(no pronunciation\), tiesto \(no pronunciation\)"):
        fit("sale,tiesto", SPANISH)


def test_another_language_in_english_phones_is_warned_even_of_dictionary_words(caplog):
    fit("ja,hell", GERMAN_IN_ARPABET)
    assert "as English" in caplog.text
    assert "hell (HH EH L)" in caplog.text


@pytest.fixture
def ngram(tmp_path):
    unigrams = "".join(f"-1 {word}\n" for word in ("yes", "ja", "door", "zigbee", "42", "</s>"))
    (tmp_path / "a.lm").write_text(f"\\data\\\nngram 1=6\n\\1-grams:\n{unigrams}\\end\\\n")
    return read_language(None, None, tmp_path / "a.lm")


def test_an_ngram_model_keeps_the_words_that_can_be_said(ngram, caplog):
    assert set(fit_language(ngram, ENGLISH, {})[0].words) == {"yes", "ja", "door", "zigbee"}
    guessed, left_out = caplog.messages
    assert "zigbee (" in guessed
    assert left_out.endswith("pronunciation: 42")


def test_an_ngram_model_of_another_language_gains_no_words(ngram):
    assert fit_language(ngram, GERMAN_IN_ARPABET, {})[0].words == ("ja",)


@pytest.mark.parametrize("limit", ["_MOST_ADDED_WORDS", "_MOST_WORD_COPIES"])
def test_a_large_ngram_model_gains_no_words(ngram, monkeypatch, limit):
    monkeypatch.setattr(languages, limit, 3)
    assert fit_language(ngram, ENGLISH, {})[0].words == ("yes",)


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ("turn right", "turn write", "the same"),
        ("ice cream", "I scream", "the same"),
        ("red", "read", "the same"),
        ("three", "tree", "nearly the same"),
        ("fifty", "fifteen", "nearly the same"),
        ("lights on", "light on", "nearly the same"),
    ],
)
def test_entries_that_sound_alike_are_named(caplog, first, second, verdict):
    fit([first, "stop", second])
    assert caplog.messages == [
        f'the word list: "{first}" and "{second}" sound {verdict}; expect them to be confused'
    ]


@pytest.mark.parametrize(
    "words",
    [
        "zero,oh,one,two,three,four,five,six,seven,eight,nine,ten",
        "yes,no,up,down,left,right,on,off,stop,go,Yes,",
        "lights on,lights off,lock the door,unlock the door,volume up,volume down,play,pause",
        "monday,tuesday,wednesday,thursday,friday,saturday,sunday",
    ],
)
def test_ordinary_lists_give_no_warning(caplog, words):
    fit(words)
    assert not caplog.records
