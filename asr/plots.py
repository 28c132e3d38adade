"""Pictures, in matplotlib. Each function draws on `ax`, or on a new figure, and returns the axes.

The colours keep their meaning for colour-blind readers.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.special import ndtri

from asr.errors import AsrError
from asr.pipeline.inspection.arcs import in_lanes
from asr.pipeline.inspection.gathering import Workings
from asr.pipeline.results import Phone, Result, Word
from confidence import metrics

__all__ = ["alignment", "det", "reliability", "roc", "spectrogram", "trellis", "word_graph"]

_Corner = Literal["lower left", "lower right"]

_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#8a94a0"
_TRUST = LinearSegmentedColormap.from_list("trust", ["#e6781e", "#e8e8e8", "#3b97cc"])
_WIDE, _SQUARE = (8.0, 3.0), (4.2, 4.0)
_SPECTROGRAM_DECIBELS = 60
_MOST_WRITTEN_FRAMES, _MOST_WRITTEN_STATES = 10, 8
_LEAST_POSTERIOR = 0.001
_DET_TICKS = np.array([0.001, 0.01, 0.05, 0.2, 0.5, 0.8])


def spectrogram(inspection: Workings, *, ax: Axes | None = None) -> Axes:
    """The mel energies that the features are made from, over 60 decibels."""
    ax, times = _axes(ax, _WIDE), inspection.times
    if len(times):
        from librosa import power_to_db  # slow to import, and only this picture needs it
        from librosa.display import specshow

        power = inspection.mel_energies.T
        decibels = power_to_db(power, ref=np.max, amin=1e-12, top_db=_SPECTROGRAM_DECIBELS)
        specshow(
            np.asarray(decibels),
            x_coords=np.append(times, times[-1] + inspection.frame_seconds),
            y_coords=np.arange(len(power) + 1) - 0.5,
            x_axis="s",
            cmap="cividis",
            shading="flat",
            ax=ax,
        )
    filters = np.linspace(0, len(inspection.mel_hz) - 1, 4).round().astype(int)
    ax.set_yticks(filters, [f"{hz:.0f}" for hz in inspection.mel_hz[filters]])
    ax.set(xlabel="seconds", ylabel="Hz, on the mel scale")
    return ax


def alignment(result: Result, *, ax: Axes | None = None) -> Axes:
    """A result's words, and its phones if it has them, from orange (doubted) to blue (trusted)."""
    ax = _axes(ax, (8.0, 1.8))
    tiers: dict[str, Sequence[tuple[str, Phone | Word]]] = {
        "phones": [(each.phone, each) for word in result.words for each in word.phones],
        "words": [(f"{word.word}\n{word.confidence:.2f}", word) for word in result.words],
    }
    names = [name for name, spans in tiers.items() if spans]
    for level, name in enumerate(names):
        for text, span in tiers[name]:
            colour = _TRUST(span.confidence)
            ax.barh(level, span.end - span.start, 0.9, span.start, color=colour, edgecolor="white")
            _write(ax, (span.start + span.end) / 2, level, text)
    ax.set_yticks(range(len(names)), names)
    ax.set_xlabel("seconds")
    return ax


def trellis(
    values: ArrayLike,
    *,
    path: ArrayLike | None = None,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A (frames, states) table of probabilities, such as alpha or gamma.

    Darker is a larger share of the frame's largest. A small table has its numbers written in.

    Args:
        path: (frames,) states to draw a line through.
        labels: A name for each state. Neighbours of one name share a label.
    """
    table = np.asarray(values, dtype=float)
    if table.ndim != 2 or not table.size or not (np.isfinite(table) & (table >= 0)).all():
        raise AsrError("values must be a (frames, states) table of probabilities, not logarithms")
    if labels is not None and len(labels) != table.shape[1]:
        raise AsrError(f"there are {table.shape[1]} states, but {len(labels)} labels")
    ax = _axes(ax, _WIDE)
    shares = table / np.maximum(table.max(axis=1, keepdims=True), np.finfo(float).tiny)
    ax.imshow(shares.T, cmap="Blues", vmin=0, vmax=1.6, origin="lower", aspect="auto")
    if path is not None:
        ax.plot(np.asarray(path), color=_ORANGE)
    if len(table) <= _MOST_WRITTEN_FRAMES and table.shape[1] <= _MOST_WRITTEN_STATES:
        for (frame, state), value in np.ndenumerate(table):
            _write(ax, frame, state, f"{value:.4g}", boxed=True)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="frame", ylabel="state")
    if labels is not None:
        runs = [list(rows) for _, rows in groupby(range(len(labels)), labels.__getitem__)]
        middles, names = [np.mean(rows) for rows in runs], [labels[rows[0]] for rows in runs]
        ax.set_yticks(middles, names, parse_math=False)
        ax.tick_params(axis="y", length=0)
    return ax


def word_graph(inspection: Workings, *, ax: Axes | None = None) -> Axes:
    """The likeliest arcs of the word graph, each with its posterior."""
    ax, seconds = _axes(ax, _WIDE), len(inspection.samples) / inspection.rate
    likely = [arc for arc in inspection.arcs if arc.posterior >= _LEAST_POSTERIOR]
    lanes = in_lanes(likely, label_seconds=seconds / 8)
    for lane, arcs in enumerate(lanes):
        for word, start, end, posterior in arcs:
            ax.plot([start, end], [-lane, -lane], "o-", color=_BLUE, ms=4, lw=0.5 + 4 * posterior)
            _write(ax, (start + end) / 2, 0.35 - lane, f"{word} {posterior:.3f}")
    ax.set(xlabel="seconds", yticks=[], ylim=(0.5 - max(len(lanes), 1), 0.8))
    return ax


def roc(
    scores: ArrayLike, right: ArrayLike, *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """Right words kept against wrong words let through. Call again with `ax` to compare."""
    ax, curve = _axes(ax, _SQUARE), metrics.roc_curve(scores, right)
    _compare(ax, 100 * curve.false_acceptance, 100 * curve.detection, label, "lower right")
    ax.set(xlabel="wrong words accepted, %", ylabel="right words accepted, %")
    ax.set(xlim=(-1, 101), ylim=(-1, 101))
    return ax


def det(
    scores: ArrayLike, right: ArrayLike, *, label: str | None = None, ax: Axes | None = None
) -> Axes:
    """The two errors on normal-deviate axes, which spread out the corner where they are rare."""
    ax, curve = _axes(ax, _SQUARE), metrics.roc_curve(scores, right)
    rates = np.clip([curve.false_acceptance, 1 - curve.detection], 1e-6, 1 - 1e-6)
    _compare(ax, ndtri(rates[0]), ndtri(rates[1]), label, "lower left")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks(ndtri(_DET_TICKS), [f"{100 * tick:g}" for tick in _DET_TICKS])
    limits = ndtri([0.0007, 0.9])
    ax.set(xlabel="wrong words accepted, %", ylabel="right words rejected, %")
    ax.set(xlim=limits, ylim=limits)
    return ax


def reliability(
    probabilities: ArrayLike, right: ArrayLike, *, bins: int = 10, ax: Axes | None = None
) -> Axes:
    """How often words were right against what was stated, with the number of words in each bin."""
    ax, found = _axes(ax, _SQUARE), metrics.reliability(probabilities, right, bins=bins)
    stated, observed, counts = (column[found.counts > 0] for column in found)
    ax.axline((0, 0), (1, 1), color=_GREY, linestyle=":")
    ax.plot(stated, observed, "o-", color=_BLUE)
    for across, up, count in zip(stated, observed, counts, strict=True):
        _write(ax, across, up + 0.05, f"{count}")
    ax.set(xlabel="stated confidence", ylabel="share of words that were right")
    ax.set(xlim=(-0.05, 1.05), ylim=(-0.05, 1.1))
    return ax


def _axes(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # chooses a backend, which drawing on given axes must not do

    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def _write(ax: Axes, x: float, y: float, text: str, *, boxed: bool = False) -> None:
    box = {"facecolor": "white", "linewidth": 0, "pad": 2} if boxed else None
    ax.text(x, y, text, ha="center", va="center", size=9, bbox=box, parse_math=False)


def _compare(ax: Axes, x: ArrayLike, y: ArrayLike, label: str | None, corner: _Corner) -> None:
    """Add a curve that differs from those before it in dashes as well as in colour."""
    styles = [(_BLUE, "-"), (_ORANGE, "--"), ("#009e73", "-."), ("black", ":"), ("#cc79a7", "-")]
    colour, dashes = styles[len(ax.lines) % len(styles)]
    ax.plot(x, y, color=colour, linestyle=dashes, label=label)
    ax.grid(True, color="#e4e8ee")
    if label:
        ax.legend(loc=corner, fontsize=9)
