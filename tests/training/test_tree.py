from itertools import product

import numpy as np

from asr.acoustic.tying import LEFT, PAUSES, RIGHT, SILENCE, STATES_PER_PHONE
from asr.runtime.parallel import Executor
from asr.training.data.batches import with_graphs
from asr.training.gmm.alignment import align, aligned_states
from asr.training.gmm.contexts import as_seen_by, context_statistics, retied
from asr.training.gmm.tree import find_questions, grow_trees

PHONES = 8
SOUND = {2: 0.0, 3: 0.3, 4: 10.0, 5: 10.3, 6: 20.0, 7: 30.0}


def planted(lefts):
    """Phone 7 begins differently after 2 or 3, which sound alike; nothing else has any effect."""
    contexts, rows = [], []
    for left, phone, position in product(lefts, SOUND, range(STATES_PER_PHONE)):
        mean = SOUND[phone] + 5.0 * (phone == 7 and position == 0 and left in (2, 3))
        contexts.append([left, SILENCE, phone, position])
        rows.append(100 * np.array([mean, mean**2 + 4, 1]))
    return np.array(contexts), np.array(rows)


def test_questions_group_phones_that_sound_alike():
    questions = find_questions(*planted(SOUND), PHONES, np.array([0.01]))
    sets = [set(np.flatnonzero(question)) for question in questions]
    assert {2, 3} in sets
    assert {4, 5} in sets
    assert {3, 4} not in sets


def test_the_first_split_is_the_planted_one():
    monophones = PAUSES + len(SOUND) * STATES_PER_PHONE
    tying = grow_trees(*planted(SOUND), phones=PHONES, states=monophones + 1, least_frames=50)
    states = [tying.state_of(left, 7, SILENCE, 0) for left in SOUND]
    assert states[0] == states[1] != states[2] == states[3] == states[4] == states[5]
    assert len(tying.state_phone) == monophones + 1


def test_no_leaf_has_fewer_frames_than_asked():
    tying = grow_trees(*planted(SOUND), phones=PHONES, states=100, least_frames=301)
    assert len(tying.side) == 0


def test_every_context_gets_a_state_of_its_own_phone_and_position(triphones):
    tying = triphones.tying
    assert len(tying.side) > 0
    phones = range(len(tying.roots))
    for left, phone, right, position in product(phones, phones[PAUSES:], phones, range(3)):
        state = tying.state_of(left, phone, right, position)
        assert (tying.state_phone[state], tying.state_position[state]) == (phone, position)


def test_the_contexts_seen_are_those_of_the_lexicon(training_set, monophones):
    pronunciations = training_set.vocabulary.pronunciations
    batches = with_graphs(training_set.batches, pronunciations, monophones.tying)
    contexts, _ = context_statistics(monophones, align(monophones, batches, Executor()), Executor())
    expected = set()
    for (phones,) in pronunciations.values():
        padded = [SILENCE, *phones, SILENCE]
        expected |= set(zip(padded, padded[2:], phones, strict=False))
    within_words = as_seen_by(None, contexts, len(monophones.tying.roots))
    assert {tuple(row) for row in within_words[:, :3].tolist()} == expected


def test_the_first_split_may_be_by_the_kind_of_sound_in_the_word_before():
    contexts, sums = planted(SOUND)
    contexts[:, LEFT] += PHONES
    states = PAUSES + len(SOUND) * STATES_PER_PHONE + 1
    tying = grow_trees(contexts, sums, phones=PHONES, states=states, least_frames=50, kinds=4)
    assert len(set(tying.across[RIGHT, PAUSES:])) == 4
    found = [tying.state_of(tying.across[LEFT, left], 7, SILENCE, 0) for left in SOUND]
    assert found[0] == found[1] != found[2] == found[3] == found[4] == found[5]


def test_relabelling_gives_the_states_that_a_graph_across_words_has(
    training_set, make_trainer, monophones
):
    model = make_trainer(boundary_kinds=3).tied_and_transformed(monophones)
    tying, pronunciations = model.tying, training_set.vocabulary.pronunciations
    assert tying.members[:, len(tying.roots) :].any()
    spoken = [batch for batch in training_set.batches if batch.words]
    batches = align(model, with_graphs(spoken, pronunciations, tying), Executor())
    pairs = zip(batches, retied(batches, tying, tying), strict=True)
    same = np.concatenate([aligned_states(old) == aligned_states(new) for old, new in pairs])
    # Two words may also meet in their forms beside a pause, with no frame of it.
    assert same.mean() > 0.95
