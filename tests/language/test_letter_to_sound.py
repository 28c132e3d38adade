import itertools
import math
import random
from collections import Counter

import pytest

from asr.language.lexicons.letter_to_sound import LetterToSound
from asr.training.graphones import align_letters, count_graphones

DISCOUNTS = (0.7, 1.1, 1.5)


def by_the_rules(word):
    """A made-up spelling: x is two phones, h is silent, and c is soft before i."""
    sounds = {"a": "AA", "i": "IY", "t": "T", "n": "N", "x": "K S", "h": "", "c": "K", "s": "S"}
    return tuple(" ".join(sounds[letter] for letter in word.replace("ci", "si")).split())


def test_the_rules_of_a_spelling_are_learnt():
    generator = random.Random(0)
    syllables = [consonant + vowel for consonant in "tnxhcs" for vowel in ("a", "i", "an")]
    words = sorted({"".join(generator.choices(syllables, k=3)) for _ in range(700)})
    generator.shuffle(words)
    aligned = align_letters({word: (by_the_rules(word),) for word in words[50:]})
    model = LetterToSound(count_graphones(aligned, order=4, discounts=DISCOUNTS))
    assert [model.guesses(word)[0].phones for word in words[:50]] == [
        by_the_rules(word) for word in words[:50]
    ]
    assert model.guesses("taz") == []


def kneser_ney(words, order):
    """The textbook recursion, in which a history that was seen only once is passed over."""
    padded = [("<s>", *reversed(word), "</s>") for word in words]
    seen = Counter(
        word[start:end]
        for word in padded
        for end in range(2, len(word) + 1)
        for start in range(max(end - order, 0), end)
    )
    symbols = [ngram[0] for ngram in seen if len(ngram) == 1]

    def count(ngram):
        if len(ngram) == order or ngram[0] == "<s>":
            return seen[ngram]
        return sum(seen[before, *ngram] > 0 for before in ["<s>", *symbols])

    def probability(history, symbol):
        shorter = probability(history[1:], symbol) if history else 1 / len(symbols)
        if sum(seen[*history, each] for each in symbols) < 2:
            return shorter
        counts = {each: count((*history, each)) for each in symbols}
        taken = {each: (0, *DISCOUNTS)[min(number, 3)] for each, number in counts.items()}
        freed = sum(taken.values())
        return (counts[symbol] - taken[symbol] + freed * shorter) / sum(counts.values())

    def of_word(word):
        word = ("<s>", *reversed(word), "</s>")
        return math.prod(probability(word[:i][1 - order :], word[i]) for i in range(1, len(word)))

    return of_word


@pytest.mark.parametrize("letters", ["a", "ab", "bab", "bba"])
def test_guesses_against_every_string_of_graphones(letters):
    choices = {"a": ["a A", "a"], "b": ["b B", "b A B"]}
    generator = random.Random(1)
    graphones = [*choices["a"], *choices["b"]]
    words = [generator.choices(graphones, k=generator.randint(1, 5)) for _ in range(25)]
    probability, expected = kneser_ney(words, 4), Counter()
    for word in itertools.product(*(choices[letter] for letter in letters)):
        if phones := tuple(phone for graphone in word for phone in graphone.split()[1:]):
            expected[phones] += probability(word)
    guesses = LetterToSound(count_graphones(words, order=4, discounts=DISCOUNTS)).guesses(letters)
    assert {phones: math.exp(log_prob) for phones, log_prob in guesses} == pytest.approx(expected)
    assert guesses[0].phones == expected.most_common(1)[0][0]
