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
    name: str,
    evaluation: Evaluation,
    summary: Mapping[str, Any],
    phones: PhoneErrors | None,
    settings: Mapping[str, str],
) -> str:
    """`summary` is from `summarise`, so the page and the printed figures agree."""
    scores, right = evaluation.scores(), evaluation.right
    measures = sorted(summary["measures"].items(), key=lambda item: -(item[1]["auc"] or 0))
    wrong = [marked for marked in evaluation.words if not marked.right]
    return render(
        "evaluation.html",
        name=name,
        settings=settings,
        has_confidence=evaluation.has_confidence,
        summary=summary,
        failures=evaluation.failures,
        pictures=_pictures(evaluation, [each for each, _ in measures]),
        measures=[("confidence", summary["confidence"]), *measures],
        metrics=METRICS,
        glosses=GLOSSES,
        confusions=evaluation.confusions.most_common(_LISTED),
        errors=sorted(wrong, key=lambda marked: -marked.word.confidence)[:_LISTED],
        phones=phones,
        data=packed({"right": scores[right], "wrong": scores[~right], **_results(evaluation)}),
    )


def _results(evaluation: Evaluation) -> dict[str, Any]:
    """The confidences of whole results, right and wrong, and how many could be acted on."""
    heard = [each for each in evaluation.known if each.result.words]
    return {
        "right_results": [each.result.confidence for each in heard if not each.errors.errors],
        "wrong_results": [each.result.confidence for each in heard if each.errors.errors],
        "spoken": sum(bool(each.said) for each in evaluation.known),
    }


def _pictures(evaluation: Evaluation, ranked: list[str]) -> dict[str, str]:
    """Only those that the words define: a curve needs both right and wrong ones."""
    right, pictures = evaluation.right, {}
    stated = ["confidence"] if evaluation.has_confidence else []
    own = [name for name in ranked if name not in GLOSSES]
    if right.any() and not right.all() and (stated or ranked):
        compared = dict.fromkeys([*stated, *ranked[:2], *own[:1], *({_BASELINE} & set(ranked))])
        for title, plot in (("roc", plots.roc), ("det", plots.det)):
            ax = new_axes()
            for name in compared:
                plot(evaluation.scores(name), right, label=name, ax=ax)
            pictures[title] = address_of(ax)
    if len(right) and stated:
        ax = plots.reliability(evaluation.scores(), right, ax=new_axes())
        pictures["reliability"] = address_of(ax)
    return pictures
