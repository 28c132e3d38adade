import numpy as np
import pytest

from confidence.rivals import Claim, isolation_of, shared_among_rivals, with_repeats


def claim(text, start, end, recording=None):
    return Claim(tuple(text.split()), recording, start, end)


def test_rivals_follow_bayes_rule_over_one_of_them_or_none():
    claims = [claim("go", 10, 40), claim("no", 12, 41), claim("down", 5, 45)]
    assert shared_among_rivals(claims, np.array([6.0, 2, 1])) == pytest.approx([0.6, 0.2, 0.1])


@pytest.mark.parametrize(
    ("other", "is_rival"),
    [
        (claim("lights off", 0, 60), True),
        (claim("no", 40, 65), True),
        (claim("no", 55, 90), False),
        (claim("lights off", 0, 60, "another window"), False),
        (claim("lights", 0, 35), False),
        (claim("on", 35, 60), False),
        (claim("on top", 35, 75), False),
        (claim("all lights on now", 0, 90), False),
    ],
)
def test_only_keywords_that_cannot_both_be_there_are_rivals(other, is_rival):
    chances = shared_among_rivals([claim("lights on", 0, 60), other], np.array([3.0, 4.0]))
    assert chances == pytest.approx([3 / 8, 4 / 8] if is_rival else [3 / 4, 4 / 5])


def test_a_neighbouring_keyword_is_stray_talk_only_as_far_as_it_is_doubted():
    claims, speech = [claim("no", 0, 30), claim("no", 30, 60), claim("go", 32, 60)], np.ones(60)
    found = isolation_of(claims[1], speech, claims, np.array([0.75, 1, 1]), reach=10)
    assert found == pytest.approx(-0.25 * 10 / 20)


@pytest.mark.parametrize(
    ("odds", "expected"),
    [
        ([1.0, 0.6, 9.0], [9.0, 9.0, 9.0]),
        ([0.001, 0.001, 1.0], [0.001 * (1 + 17 * 0.0095 / 1.0095), 0.0095, 1.0]),
        ([0.5, 0.5, 0.5], [0.5, 0.5, 0.5]),
    ],
    ids=["one is clear", "the others are hopeless", "all are doubtful"],
)
def test_a_repeat_is_raised_towards_a_likelier_one_and_no_further(odds, expected):
    claims = [claim("no", start, start + 30) for start in (0, 35, 70)]
    assert with_repeats(claims, np.array(odds), reach=10) == pytest.approx(expected)


@pytest.mark.parametrize(
    "other", [claim("go", 35, 65), claim("no", 45, 75), claim("no", 35, 65, "another window")]
)
def test_only_the_same_keyword_close_by_is_a_repeat(other):
    assert with_repeats([claim("no", 0, 30), other], np.array([9.0, 1.0]), reach=10)[1] == 1
