"""Small random languages, each with held-out speakers who say its sentences in a simulated home.

We never see the words that users will type, so these stand in for them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice, pairwise, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from asr.acoustic.model import DEFAULT_OOV_RATE, Model
from asr.data.corpora.utterance import Utterance
from asr.language.automaton import Arc, Automaton, from_arcs, one_of, word_loop
from asr.language.lexicons.lexicon import cmudict_pronunciations
from asr.language.text import word_key
from asr.pipeline.alignment.aligner import AlignOptions
from asr.pipeline.alignment.recording import align_all
from asr.pipeline.engine import Engine
from asr.pipeline.results import Word
from asr.pipeline.segments import Recording
from scripts.corpora import DIGITS
from scripts.recipe.scenes import Scene, Setting, scene_of
from scripts.recipe.speech import keys_of, split
from scripts.recipe.work import Work

_PAUSE_SECONDS = 0.12
_MOST_LISTED_WORDS, _MOST_GRAMMAR_WORDS = 3, 12
_CLIPS_A_LIST, _CLIPS_A_GRAMMAR, _CLIPS_A_LOOP, _MOST_LOOPS = 10, 6, 40, 3
_MOST_READERS_SENTENCES, _MOST_SHORT_PHRASES = 600, 400
_MOST_SLOT_WORDS, _MOST_RIVALS, _OPTIONAL_SHARE = 3, 5, 0.3


class Said(NamedTuple):
    """A recording, and its words with their times."""

    clip: Utterance
    words: Sequence[Word]


class Household(NamedTuple):
    """A language, clips that say its sentences, others that do not, and what the neighbours say."""

    language: Automaton
    clips: Sequence[Utterance]
    strays: Sequence[Utterance]
    talk: Sequence[Utterance]

    def scene(self, seed: int) -> Scene:
        rng = np.random.default_rng([1, seed])
        clips = [*self.clips, *self.strays]
        shuffled = [clips[n] for n in rng.permutation(len(clips))]
        return scene_of(shuffled, self.talk, Setting.random(rng), rng)


def held_out(work: Work, model: Model, corpus: str) -> list[Utterance]:
    return sayable(model, split(work, corpus).unseen)


def sayable(model: Model, clips: Sequence[Utterance]) -> list[Utterance]:
    """All of them, unless a miniature has too few phones for some."""
    keys = keys_of(clips)
    known = model.vocabulary.extended(cmudict_pronunciations(keys), keys).pronunciations.keys()
    return [clip for clip in clips if known >= keys_of([clip]).keys()]


def aligned_sentences(work: Work, model: Model, corpus: str = "sentences") -> list[Said]:
    clips = held_out(work, model, corpus)
    jobs = [(Recording.of(clip), clip.words or ()) for clip in clips]
    results = align_all(Engine(model), jobs, AlignOptions(), work.executor)
    return [
        Said(clip, [word for word in result.words if word.phones])
        for clip, (result, _) in zip(clips, results, strict=True)
    ]


def households_of(work: Work, model: Model, sentences: Sequence[Said]) -> list[Household]:
    """Loops of letters and of digits, lists of words and of phrases, and grammars."""
    rng, phrases = np.random.default_rng(0), [p for each in sentences for p in _phrases(*each)]
    rivals, talk = sorted(keys_of(phrases)), [each.clip for each in sentences]
    an4, learners = held_out(work, model, "an4"), held_out(work, model, "learners")
    digits = [*DIGITS, "oh"]
    numbers = [clip for clip in learners + an4 if set(digits).issuperset(_keys(clip))]
    read = [clip for clip in learners if clip not in numbers]
    short = [each for each in phrases if len(_keys(each)) <= _MOST_LISTED_WORDS]
    longer = [p for p in phrases if _MOST_LISTED_WORDS < len(_keys(p)) <= _MOST_GRAMMAR_WORDS]
    short = short[:: len(short) // _MOST_SHORT_PHRASES + 1]
    longer = longer[:: len(longer) // _MOST_READERS_SENTENCES + 1] + read[::2]
    found: list[Household] = []

    def groups(clips: Sequence[Utterance], size: int) -> Iterator[list[Utterance]]:
        parts = np.array_split(rng.permutation(len(clips)), len(clips) // size + 1)
        return ([clips[n] for n in part] for part in parts if len(part))

    def add(language: Automaton, clips: list[Utterance], others: Sequence[Utterance]) -> None:
        known = set(map(word_key, language.words))
        strays = [each for each in others if not known.issuperset(_keys(each))]
        how_many = rng.poisson(DEFAULT_OOV_RATE * len(clips)) if strays else 0
        chosen = [strays[rng.integers(len(strays))] for _ in range(how_many)]
        # The neighbours must not read out the very recordings that the language was made from.
        sources = {clip.path for clip in clips}
        found.append(Household(language, clips, chosen, [c for c in talk if c.path not in sources]))

    for clips in groups(an4, _CLIPS_A_LIST):
        add(model.language, clips, short)
    for clips in groups(numbers, _CLIPS_A_LIST):
        add(word_loop(digits, np.full(len(digits), -math.log(len(digits)))), clips, short)
    commands = held_out(work, model, "commands")
    for listed in (short, commands, commands, read[1::2]):
        for clips in groups(listed, _CLIPS_A_LIST):
            others = [listed[n] for n in rng.integers(len(listed), size=rng.integers(10))]
            texts = [" ".join(_keys(each)) for each in clips + others]
            add(one_of([*texts, *map(str, rng.choice(rivals, 4))]), clips, listed)
    for clips in groups(longer, _CLIPS_A_GRAMMAR):
        add(_grammar(list(map(_keys, clips)), rivals, rng), clips, longer)
    return found


def flat_loops(work: Work, model: Model) -> list[Household]:
    """Whole sentences under loops of a few hundred words, where most errors are made."""
    found = []
    for corpus in ("sentences", "learners"):
        clips = [c for c in held_out(work, model, corpus) if len(_keys(c)) <= _MOST_GRAMMAR_WORDS]
        for at in range(0, min(len(clips), _MOST_LOOPS * _CLIPS_A_LOOP), _CLIPS_A_LOOP):
            words = sorted(keys_of(own := clips[at : at + _CLIPS_A_LOOP]))
            language = word_loop(words, np.full(len(words), -math.log(len(words))))
            found.append(Household(language, own, (), ()))
    return found


def _keys(clip: Utterance) -> tuple[str, ...]:
    return tuple(map(word_key, clip.words or ()))


def _phrases(clip: Utterance, words: Sequence[Word]) -> Iterator[Utterance]:
    """What lies between the pauses of a sentence, and so starts and ends as a command would."""
    gaps = [n for n in range(1, len(words)) if words[n].start - words[n - 1].end > _PAUSE_SECONDS]
    for first, end in pairwise([0, *gaps, len(words)] if words else []):
        yield replace(
            clip,
            words=tuple(word.word for word in words[first:end]),
            start=max(words[first].start - _PAUSE_SECONDS, 0),
            end=words[end - 1].end + _PAUSE_SECONDS,
        )


def _grammar(
    sentences: Sequence[Sequence[str]], rivals: Sequence[str], rng: Generator
) -> Automaton:
    """Each sentence becomes a row of slots of a few words, as in the grammars that people write.

    A slot offers just the words that were said, or other phrases too. Some slots are optional, and
    some optional ones were not said.
    """
    arcs, nodes = list[Arc](), count(2)

    def other_phrases(least: int) -> list[Sequence[str]]:
        sizes = rng.integers(1, _MOST_SLOT_WORDS + 1, size=rng.integers(least, _MOST_RIVALS + 1))
        return [list(map(str, rng.choice(rivals, size))) for size in sizes]

    def slots_of(words: Sequence[str]) -> Iterator[list[Sequence[str]]]:
        first = 0
        while first < len(words):
            end = first + int(rng.integers(1, _MOST_SLOT_WORDS + 1))
            is_optional = first > 0 and rng.random() < _OPTIONAL_SHARE
            yield [words[first:end], *other_phrases(0), *[()] * is_optional]
            if rng.random() < _OPTIONAL_SHARE:
                yield [*other_phrases(1), ()]
            first = end

    for words in sentences:
        slots = list(slots_of(words))
        joints = [0, *islice(nodes, len(slots) - 1), 1]
        for phrases, (source, target) in zip(slots, pairwise(joints), strict=True):
            log_share = -math.log(len(phrases) * (1 if source else len(sentences)))
            for phrase in phrases:
                path = [source, *islice(nodes, max(len(phrase) - 1, 0)), target]
                for word, (start, end) in zip_longest(phrase, pairwise(path)):
                    arcs.append(Arc(start, end, word, log_share * (start == source)))
    return from_arcs(arcs, {1: 0.0})
