"""The page of `asr train --report`."""

from itertools import groupby

import numpy as np
from matplotlib.ticker import MaxNLocator

from asr.acoustic.model import Iteration, Model
from asr.acoustic.tying import PAUSES
from asr.apps.pages.pages import render
from asr.apps.pages.pictures import address_of, new_axes
from asr.language.parts import written_words
from asr.training.run import Trained

_BLUE = "#0072b2"


def training_page(name: str, trained: Trained) -> str:
    model = trained.model
    stages = [
        (stage, list(passes))
        for stage, passes in groupby(model.summary.iterations, lambda each: each.stage)
    ]
    return render(
        "training.html",
        name=name,
        summary=model.summary,
        mixtures=model.plain.acoustic.mixtures,
        units="whole words" if model.vocabulary.whole_words else "phones",
        stages=[(stage, passes, _progress(passes)) for stage, passes in stages],
        sizes=_sizes(model),
        language=_language(model.summary.language, len(written_words(model.language))),
        takes=sorted(trained.takes.items()),
        advice=trained.advice,
        skipped=trained.skipped,
        suspects=trained.suspects,
    )


def _language(kind: str, words: int) -> str:
    count = f"{words} word{'s' * (words != 1)}"
    return f"any one of {count}" if kind == "one word" else f"{kind}, with {count}"


def _progress(passes: list[Iteration]) -> str:
    ax, numbers = new_axes(4.4, 2.7), range(1, len(passes) + 1)
    ax.plot(numbers, [each.objective for each in passes], "o-", color=_BLUE)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="iteration", ylabel="objective a frame")
    return address_of(ax)


def _sizes(model: Model) -> dict[str, str]:
    acoustic = model.plain.acoustic
    components = np.diff(acoustic.mixtures.first)[PAUSES:]
    frames = np.maximum(acoustic.frames[PAUSES:], 1)
    counted, scattered = new_axes(4.4, 3.0), new_axes(4.4, 3.0)
    counted.bar(*np.unique(components, return_counts=True), color=_BLUE)
    counted.set(xlabel="Gaussians in a state", ylabel="states", xlim=(0, components.max() + 1))
    scattered.plot(frames, components, "o", color=_BLUE, alpha=0.35)
    scattered.set(xlabel="training frames of a state", ylabel="Gaussians")
    for axis in (counted.xaxis, counted.yaxis, scattered.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return {"counted": address_of(counted), "scattered": address_of(scattered)}
