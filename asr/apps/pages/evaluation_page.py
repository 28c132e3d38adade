"""The page of `asr eval --report`."""

from collections.abc import Mapping
from typing import Any

from asr import plots
from asr.apps.pages.glosses import GLOSSES
from asr.apps.pages.pages import packed, render
from asr.apps.pages.phone_errors import PhoneErrors
from asr.apps.pages.pictures import address_of, new_axes
from asr.evaluation.figures import METRICS
from asr.evaluation.run import Evaluation

_LISTED = 15
_BASELINE = "likelihood"


def evaluation_page(
    name: str, evaluation: Evaluation, summary: Mapping[str, Any], phones: PhoneErrors | None
) -> str:
    """`summary` is from `summarise`, so the page and the printed figures agree."""
    scores, right = evaluation.scores(), evaluation.right
    measures = sorted(summary["measures"].items(), key=lambda item: -(item[1]["auc"] or 0))
    wrong = [marked for marked in evaluation.words if not marked.right]
    return render(
        "evaluation.html",
        name=name,
        summary=summary,
        failures=evaluation.failures,
        pictures=_pictures(evaluation, [each for each, _ in measures]),
        measures=[("confidence", summary["confidence"]), *measures],
        metrics=METRICS,
        glosses=GLOSSES,
        confusions=evaluation.confusions.most_common(_LISTED),
        errors=sorted(wrong, key=lambda marked: -marked.word.confidence)[:_LISTED],
        phones=phones,
        data=packed({"right": scores[right], "wrong": scores[~right]}),
    )


def _pictures(evaluation: Evaluation, ranked: list[str]) -> dict[str, str]:
    """Only those that the words define: a curve needs both right and wrong ones."""
    right, pictures = evaluation.right, {}
    if right.any() and not right.all():
        compared = dict.fromkeys(["confidence", *ranked[:2], *({_BASELINE} & set(ranked))])
        for title, plot in (("roc", plots.roc), ("det", plots.det)):
            ax = new_axes()
            for name in compared:
                plot(evaluation.scores(name), right, label=name, ax=ax)
            pictures[title] = address_of(ax)
    if len(right):
        ax = plots.reliability(evaluation.scores(), right, ax=new_axes())
        pictures["reliability"] = address_of(ax)
    return pictures
