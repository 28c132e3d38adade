"""A textbook HMM's results as tables, for notebooks."""

import numpy as np

from asr.runtime.arrays import Floats, Ints

_MOST_FRAMES = 12
_LEAST_LOG = -700.0  # a probability below this would print as 0


def shown(name: str, logs: Floats, note: str, *, path: Ints | None = None) -> str:
    """The first frames of (frames, states) log probabilities, laid out as a trellis."""
    first = logs[:_MOST_FRAMES]
    if (abs(first[np.isfinite(first)]) > -_LEAST_LOG).any():
        name, values = f"log {name}", first
    else:
        values = np.exp(first)
    if len(logs) > len(first):
        name += f" (the first {len(first)} of {len(logs)} frames)"
    rows = ["<tr><th>" + "".join(f"<th>t = {frame}" for frame in range(len(first)))]
    for state, row in enumerate(values.T):
        cells = (
            f"<td><b>{value:.4g}</b>"
            if path is not None and path[frame] == state
            else f"<td>{value:.4g}"
            for frame, value in enumerate(row)
        )
        rows.append(f"<tr><th>state {state}{''.join(cells)}")
    return f"<table><caption>{name}; {note}</caption>{''.join(rows)}</table>"
