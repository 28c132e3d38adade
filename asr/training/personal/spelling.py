"""Spells a new word in a model's own phones, by hearing its takes through a loop of all phones."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from asr.acoustic.tying import PAUSES
from asr.errors import AsrError
from asr.language.automaton import Arc, Automaton, arcs_of, from_arcs, sequence_of
from asr.language.text import word_key
from asr.pipeline.engine import Engine
from asr.pipeline.evidence import Decoding
from asr.pipeline.scoring import Scores
from asr.search.alignment import without_filler
from asr.search.compiler import compile_automaton
from asr.search.decoder import search
from asr.training.personal.takes import Take, as_said

Spelling = tuple[int, ...]

_LEAST_PHONES, _MOST_PHONES, _MOST_TAKES = 2, 40, 12
_PHONE_COST = 15.0  # in log likelihood; without it, every passing sound would be a phone


def spellings_of(
    engine: Engine, takes: Sequence[Take], new: Collection[str]
) -> dict[str, Spelling]:
    """For each new word's key, the spelling of one take that best fits all its takes."""
    heard: dict[str, list[tuple[Spelling, Scores]]] = {key: [] for key in new}
    for take in takes:
        if any(len(heard[key]) < _MOST_TAKES for key in map(word_key, take.words) if key in new):
            for key, spelling, scores in _heard_in(engine, take, new):
                heard[key].append((spelling, scores))
    return {key: _best(engine, key, own[:_MOST_TAKES]) for key, own in heard.items()}


def _best(engine: Engine, key: str, heard: Sequence[tuple[Spelling, Scores]]) -> Spelling:
    acoustic, weights = engine.system.acoustic, engine.model.weights

    def fit(spelling: Spelling) -> float:
        graph = compile_automaton(sequence_of([key]), {key: (spelling,)}, acoustic.tying, weights)
        found = (search(graph.timed(acoustic), scores.states) for _, scores in heard)
        return sum(each.path.score if each else -1e9 for each in found)

    # A word that is one held sound still needs a start and an end.
    spellings = [own * _LEAST_PHONES if len(own) == 1 else own for own, _ in heard]
    if not (spellings := [each for each in spellings if 0 < len(each) <= _MOST_PHONES]):
        raise AsrError(f"no take of '{key}' holds a word or a short phrase")
    return max(spellings, key=fit)


def _heard_in(
    engine: Engine, take: Take, new: Collection[str]
) -> list[tuple[str, Spelling, Scores]]:
    """Each new word of a take, with its phones and its frames' scores."""
    runs = [list(run) for _, run in groupby(take.words, lambda word: word_key(word) in new)]
    scores = engine.score(take.vectors)
    scores = scores._replace(states=without_filler(scores.states))
    if (decoding := _through_loops(engine, runs, new, scores)) is None:
        return []
    alignment, heard = decoding.alignment, []
    for number, run in enumerate(runs):
        places = np.flatnonzero([word.startswith(f"{number} ") for word in decoding.words])
        # New words in a row share the phones by the length of their spellings.
        ends = np.cumsum([len(word) for word in run]) / sum(map(len, run)) * len(places)
        for word, own in zip(run, np.split(places, np.rint(ends[:-1]).astype(int)), strict=True):
            if len(own):
                first, end = alignment.word_spans[own].ravel()[[0, -1]].tolist()
                is_alone = len(take.words) == 1
                spelling = tuple(int(decoding.words[place].split()[1]) for place in own)
                heard.append(
                    (word_key(word), spelling, scores if is_alone else scores.of(slice(first, end)))
                )
    return heard


def _through_loops(
    engine: Engine, runs: Sequence[Sequence[str]], new: Collection[str], scores: Scores
) -> Decoding | None:
    """The best path through the known words, with any phones in place of each run of new ones."""
    vocabulary, acoustic = engine.model.vocabulary, engine.system.acoustic
    phones = range(PAUSES, len(vocabulary.shared_phones))
    sounds, arcs, node = dict(vocabulary.pronunciations), list[Arc](), 0
    for number, run in enumerate(runs):
        if word_key(run[0]) in new:
            loop = {f"{number} {phone}": ((phone,),) for phone in phones}
            arcs += [Arc(source, node + 1, word) for word in loop for source in (node, node + 1)]
            arcs.append(Arc(node + 1, node + 2))
            sounds, node = sounds | loop, node + 2
        else:
            node = _append(as_said(engine, run), arcs, node)
    weights = replace(engine.model.weights, word_penalty=_PHONE_COST, cut_off_penalty=1e4)
    graph = compile_automaton(from_arcs(arcs, {node: 0.0}), sounds, acoustic.tying, weights)
    return engine.search(scores, graph.timed(acoustic))


def _append(automaton: Automaton, arcs: list[Arc], start: int) -> int:
    """Add its arcs from node `start` on, and return the node at which they end."""
    end = start + len(automaton.final_log_prob)
    arcs += [Arc(start + a.source, start + a.target, a.word) for a in arcs_of(automaton)]
    finals = np.flatnonzero(automaton.final_log_prob > -np.inf).tolist()
    arcs += [Arc(start + node, end) for node in finals]
    return end
