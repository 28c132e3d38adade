"""Each stage's share of decoding, and how near the products come to the machine's best rate."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from soundfile import SoundFile

from asr.apps.formats.jsonl import to_json
from asr.data.corpora.utterance import Utterance
from asr.frontend.front_end import FrontEnd
from asr.frontend.network import Network
from asr.hmm.mixtures import Mixtures
from asr.pipeline import engine as engine_module
from asr.pipeline import steps as pipeline
from asr.pipeline.decoder import DecodeOptions, Decoder
from asr.pipeline.engine import Engine
from asr.pipeline.many_recordings import decode_together
from asr.pipeline.segments import Recording
from asr.runtime.blas import one_blas_thread
from scripts.benchmark.timing import seconds_of
from scripts.corpora import row

_STAGES = {
    "unpacking audio": (SoundFile, "buffer_read_into"),
    "spectra": (FrontEnd, "energies"),
    "network": (Network, "features"),
    "scoring": (Mixtures, "score"),
    "search": (engine_module, "search"),
    "measures": (pipeline, "measure_each"),
    "judging": (Decoder, "judge"),
}


def stage_times(name: str, engine: Engine, paths: Sequence[Path], repeats: int) -> None:
    seconds, operations = Counter[str](), Counter[str]()

    def timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def run(owner: Any, rows: Any, *others: Any, **options: Any) -> Any:
            started = time.perf_counter_ns()
            outcome = function(owner, rows, *others, **options)
            seconds[stage] += time.perf_counter_ns() - started
            if isinstance(owner, Mixtures | Network):
                operations[stage] += 2 * len(rows) * _weights_of(owner)
            return outcome

        return run

    def decode() -> None:
        recordings = [Recording.of(Utterance("", path, None)) for path in paths]
        for decoded in decode_together(engine, DecodeOptions(), recordings):
            to_json(decoded.result)

    with one_blas_thread, ExitStack() as patches:
        decode()
        for stage, (owner, method) in _STAGES.items():
            patches.enter_context(
                mock.patch.object(owner, method, timed(stage, getattr(owner, method)))
            )
        total = 1e9 * sum(seconds_of(decode) for _ in range(repeats))
        square = np.ones((1024, 1024), np.float32)
        peak = 2 * 1024**3 / 1e9 / min(seconds_of(lambda: square @ square) for _ in range(10))
    shares = [f"{stage} {seconds[stage] / total:.0%}" for stage in _STAGES]
    row(name, *shares, f"the rest {1 - seconds.total() / total:.0%}")
    rates = [f"{stage} {count / seconds[stage]:.0f}" for stage, count in operations.items()]
    row("GFLOPS", *rates, f"numpy's largest products {peak:.0f}")


def _weights_of(owner: Mixtures | Network) -> int:
    if isinstance(owner, Mixtures):
        return owner.coefficients.size
    blocks = sum(weights.size for block in owner.blocks for weights in block)
    return owner.entry.size + blocks + owner.narrow.size
