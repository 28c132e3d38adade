import numpy as np
import pytest

from asr.frontend.vad import rules
from asr.frontend.vad.rules import RULES, Activity, first_cut

PAUSE = 25


def activity(steps, *spans, talk_db=-np.inf):
    """A voice at 0 dB in the spans, and other sound 20 dB below it."""
    nearest = np.zeros(steps)
    for start, end in spans:
        nearest[start:end] = 1
    return Activity(20 * nearest - 20, np.flatnonzero(nearest), nearest, talk_db, PAUSE)


@pytest.mark.parametrize(
    ("now", "rule", "lies_in"),
    [
        (activity(60), rules.nobody_spoke, range(25, 50)),
        (activity(60, (45, 60)), rules.a_voice_begins, range(20, 40)),
        (activity(70, (10, 40)), rules.the_voice_paused, range(45, 65)),
        (activity(120, (10, 40), (70, 90)), rules.the_voice_paused, range(45, 65)),
        (activity(1000, (0, 700), (705, 1000)), rules.nobody_paused, range(700, 705)),
    ],
)
def test_each_rule_cuts_where_nobody_speaks(now, rule, lies_in):
    assert first_cut(RULES, now) == rule(now)
    assert rule(now) in lies_in


@pytest.mark.parametrize(
    "now", [activity(30), activity(60, (10, 40)), activity(90, (10, 40), (60, 80))]
)
def test_no_rule_cuts_before_a_whole_pause(now):
    assert first_cut(RULES, now) == 0


def test_talk_after_a_word_ends_it_only_if_it_is_no_louder_than_the_talk_before():
    as_before, louder = (
        activity(90, (10, 40), talk_db=decibels)._replace(spoken=np.arange(10, 90))
        for decibels in (-20, -40)
    )
    assert first_cut(RULES, as_before) == 0
    assert rules.only_talk_follows_a_word(as_before) in range(45, 65)
    assert rules.only_talk_follows_a_word(louder) == 0
