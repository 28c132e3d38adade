"""Matplotlib figures for a page. They never touch pyplot, and so need no display."""

import base64
import io

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def new_axes(width: float = 4.4, height: float = 3.9) -> Axes:
    """Sizes are in inches."""
    ax = Figure(figsize=(width, height), layout="constrained").subplots()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def address_of(ax: Axes) -> str:
    """The figure as a data URL, the same from run to run."""
    file, figure = io.BytesIO(), ax.figure
    assert isinstance(figure, Figure)
    with matplotlib.rc_context({"svg.hashsalt": "asr"}):
        figure.savefig(file, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()
