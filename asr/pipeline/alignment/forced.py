"""Forced alignment at its plainest: the best path through just these words, in this order."""

from collections.abc import Sequence
from dataclasses import replace

from asr.language.automaton import Automaton, sequence_of
from asr.pipeline.alignment.costs import COSTS
from asr.pipeline.engine import Engine
from asr.pipeline.evidence import Decoding
from asr.runtime.arrays import Floats
from asr.search.alignment import with_garbage, without_filler
from asr.search.compiler import compile_automaton


def force(
    engine: Engine, vectors: Floats, words: Sequence[str] | Automaton, *, complete: bool = False
) -> Decoding | None:
    """None if the words do not fit in the frames. An automaton offers several readings of them.

    With `complete`, they are taken to be all that was said, however unlike the model it sounds.
    """
    acoustic, scores = engine.system.acoustic, engine.score(vectors)
    pronunciations = engine.model.vocabulary.pronunciations
    automaton = words if isinstance(words, Automaton) else sequence_of(words)
    graph = compile_automaton(automaton, pronunciations, acoustic.tying, COSTS.weights)
    states = scores.states
    searched = without_filler(states) if complete else with_garbage(states, COSTS.garbage_gap)
    decoding = engine.search(scores._replace(states=searched), graph.timed(acoustic))
    # The search ran on changed scores, while the measures are to read the true ones.
    return decoding and replace(decoding, log_likelihoods=states)
