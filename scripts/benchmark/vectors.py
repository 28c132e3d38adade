"""Checks that the hot loops vectorise, on x86.

NUMBA_CACHE_DIR=$(mktemp -d) python -m scripts.benchmark.vectors

Only freshly compiled kernels can show their assembly, hence the empty cache.
"""

import re
from typing import Any

import numpy as np

import asr
from asr.frontend import mfcc
from asr.hmm import HMM, Gaussian, estimation, forward_backward, mixtures, viterbi
from asr.runtime import products

KERNELS: dict[str, Any] = {
    "framing": mfcc._cut_frames,
    "mel filters": mfcc._filter,
    "matrix products": products.multiply,
    "log-sum-exp": mixtures._log_sum_exp,
    "Viterbi": viterbi._fill,
    "forward": forward_backward.forward,
    "backward": forward_backward.backward_step,
    "accumulation": estimation._accumulate,
}
_PACKED_ARITHMETIC = re.compile(r"\bv(?:add|sub|mul|max|fn?madd\d+)p[sd]\b.*%[yz]mm")


def main() -> None:
    asr.Recognizer.load().decode(asr.synthesize("one"), rate=16000, measures="kl")
    HMM([1.0], [[1.0]], Gaussian([[0.0]], [[1.0]])).baum_welch_step([[0.0], [1.0], [2.0]])
    mixture = mixtures.Mixtures(np.arange(2), np.ones(1), np.zeros((1, 1)), np.ones((1, 1)))
    frames, states = np.zeros((1, 1), np.float32), estimation.hard_occupancy(np.zeros(1, int))
    estimation.accumulate(mixture, frames, states, estimation.empty_statistics(mixture))
    for name, kernel in KERNELS.items():
        count = len(_PACKED_ARITHMETIC.findall(kernel.inspect_asm(kernel.signatures[0])))
        print(f"{name}: {count} instructions on 256 bits or more")


if __name__ == "__main__":
    main()
