import pytest

from asr.language.numbers.numerals import readings_in_a_text, readings_of


def can_say(readings, sentence, node=0):
    words = tuple(sentence.split())
    if not words and node == max(phrase.target for phrase in readings):
        return True
    return any(
        can_say(readings, " ".join(words[len(phrase.words) :]), phrase.target)
        for phrase in readings
        if phrase.source == node and words[: len(phrase.words)] == phrase.words
    )


@pytest.mark.parametrize(
    ("token", "said"),
    [
        ("1967", "nineteen sixty seven"),
        ("1967", "one nine six seven"),
        ("1967", "one thousand nine hundred and sixty seven"),
        ("1905", "nineteen oh five"),
        ("105", "a hundred and five"),
        ("18", "eighteenth"),
        ("007", "double oh seven"),
        ("412-268-3000", "four one two two six eight three thousand"),
        ("1,200,000", "one million two hundred thousand"),
        ("3.14", "three point one four"),
        ("-5", "minus five"),
        ("21st", "the twenty first"),
        ("1990s", "nineteen nineties"),
        ("$1", "a dollar"),
        ("$3.50", "three dollars and fifty cents"),
        ("£0.99", "ninety nine pence"),
        ("$2.5 million", "two point five million dollars"),
        ("20€", "twenty euros"),
        ("50%", "fifty percent"),
        ("10:05", "ten oh five"),
        ("9:45", "quarter to ten"),
        ("7:00", "seven o'clock"),
        ("3/4/1999", "march fourth nineteen ninety nine"),
        ("3/4/99", "the third of april ninety nine"),
        ("2020-12-25", "december twenty fifth twenty twenty"),
        ("1½", "one and a half"),
        ("2/3", "two thirds"),
        ("10-20", "ten to twenty"),
        ("5kg", "five kilos"),
        ("3D", "three D"),
        ("\u0662\u0665", "twenty five"),
    ],
)
def test_a_token_has_the_readings_that_people_use(token, said):
    assert can_say(readings_of(token), said)


@pytest.mark.parametrize(
    ("token", "said"),
    [("-5", "five"), (".5", "five"), ("15", "fifty"), ("105", "one five"), ("13/13/13", "january")],
)
def test_and_none_of_another_value(token, said):
    assert not can_say(readings_of(token), said)


def test_abbreviations_and_roman_numerals_are_read_in_a_text():
    assert can_say(readings_in_a_text("Dr"), "doctor")
    assert can_say(readings_in_a_text("VIII"), "the eighth")
    assert can_say(readings_in_a_text("No", "5"), "number")
    assert readings_in_a_text("No", "I") == readings_in_a_text("I") == ()


def test_a_hundred_digits_have_no_reading():
    assert readings_of("1" * 100) == ()
