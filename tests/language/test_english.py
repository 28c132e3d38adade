import string

import pytest
from hypothesis import given
from hypothesis import strategies as st

from asr.language.lexicons.english import PHONES, is_arpabet, pronounce


def said(word, **options):
    return [" ".join(phones) for phones in pronounce(word, **options).variants]


@pytest.mark.parametrize(
    ("word", "phones", "is_guess"),
    [
        ("Door", "D AO R", False),
        ("don\u2019t", "D OW N T", False),
        ("toaster\u2019s", "T OW S T ER Z", False),
        ("thermostat's", "TH ER M AH S T AE T S", False),
        ("fridge's", "F R IH JH IH Z", False),
        ("wake-word", "W EY K W ER D", False),
        ("lights_off", "L AY T S AO F", False),
        ("d.v.r", "D IY V IY AA R", False),
        ("B&Q", "B IY AH N D K Y UW", False),
        ("&", "AH N D", False),
        ("LED", "EH L IY D IY", False),
        ("LED", "L EH D", False),
        ("café", "K AE F EY", True),
        ("saké", "S AA K EY", True),
        ("Zoë", "Z OW IY", True),
        ("Søren", "S AO R AH N", True),
        ("SmartThings", "S M AA R T TH IH NG Z", True),
        ("dvr", "D IY V IY AA R", True),
        ("hdmi", "EY CH D IY EH M AY", True),
        ("aws", "EY D AH B AH L Y UW EH S", True),
        ("OLED", "OW EH L IY D IY", True),
        ("zigbee", "Z IH G B IY", True),
        ("unmute", "AH N M Y UW T", False),
        ("zigbee's", "Z IH G B IY Z", True),
    ],
)
def test_words_as_people_type_them(word, phones, is_guess):
    assert phones in said(word)
    assert pronounce(word).is_guess == is_guess


def test_ordinary_words_are_not_spelt_out():
    assert said("zork") == ["Z AO R K"]
    assert said("LED", capitals_matter=False) == ["L EH D"]


def test_every_letter_is_spelt_by_its_name():
    for letter in string.ascii_uppercase:
        name = "EY" if letter == "A" else said(letter)[0]
        assert f"K Y UW EH K S {name} Z IY" in said(f"QX{letter}Z")


@pytest.mark.parametrize(
    "word", ["7", "mp3", "3's", "b-52", "½", "привет", "中文", "a-ж", "C++", "[noise]", "ab" * 40]
)
def test_numerals_symbols_and_other_scripts_are_not_guessed(word):
    assert said(word) == []


@given(st.text("abAS'-.&_é\u2019\u0301ß1", max_size=8) | st.text(max_size=4))
def test_any_text_gives_english_phones_or_nothing(word):
    assert all(phones and PHONES.issuperset(phones) for phones in pronounce(word).variants)


@pytest.mark.parametrize(
    ("phones", "expected"),
    [("Y EH S N OW", True), ("y eh s n ow ax", True), ("a e i b d k l m n p s t", False)],
)
def test_english_phone_sets_are_recognised(phones, expected):
    assert is_arpabet(phones.split()) == expected
