"""The kernels are plain Python too, so that a student can step through them."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

from asr.acoustic.tying import Tying
from asr.acoustic.weights import SearchWeights
from asr.hmm import HMM, Gaussian
from asr.hmm.forward_backward import forward_backward
from asr.hmm.graph import with_self_loops
from asr.language.automaton import word_loop
from asr.search.compiler import compile_automaton
from asr.search.decoder import search
from asr.search.lattices.lattice import arc_posteriors
from asr.search.lattices.word_graph import build_lattice
from asr.search.nbest import n_best

SCRIPT = """
import inspect, json
from asr.hmm.forward_backward import forward
from tests.hmm.test_without_jit import results
assert inspect.isfunction(forward)
print(json.dumps(results()))
"""


def results():
    emissions = Gaussian([[0, 1], [3, 5]], 1, weights=[[0.4, 0.6], [0.5, 0.5]])
    hmm = HMM([0.7, 0.3], [[0.8, 0.2], [0.4, 0.6]], emissions)
    observations = hmm.sample(12, seed=0).observations

    weights = SearchWeights(language=2.0, filler_penalty=5.0, beam=200.0, lattice_beam=8.0)
    automaton = word_loop(["a", "b"], [-0.5, -1.0])
    graph = compile_automaton(automaton, {"a": ((2,),), "b": ((3,),)}, Tying.monophones(4), weights)
    graph = replace(graph, hmm=with_self_loops(graph.hmm, np.full(8, 0.5)))
    scores = np.random.default_rng(0).normal(-20, 2, (30, 8)).astype(np.float32)
    scores[:, :2] -= 9  # no pauses, so that histories grow long enough for their hashes to wrap
    lattice = build_lattice(graph, search(graph, scores).trellis, frame_seconds=0.01)
    found = {
        "alpha": hmm.forward(observations).log_alpha,
        "beta": hmm.backward(observations).log_beta,
        "back pointers": hmm.viterbi(observations).back_pointers,
        "means": hmm.baum_welch_step(observations).hmm.emissions.means,
        "occupancy": forward_backward(graph.probabilities, scores).occupancy,
        "n-best": [candidate.score for candidate in n_best(graph, scores, 4)],
        "arcs": arc_posteriors(lattice),
    }
    return {name: np.ravel(values).tolist() for name, values in found.items()}


def test_the_same_results_and_no_warnings():
    run = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", SCRIPT],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 0, run.stderr
    interpreted = json.loads(run.stdout)
    for name, compiled in results().items():
        assert_allclose(interpreted[name], compiled, atol=1e-3, err_msg=name)
