"""The inspector's page: an inspection's numbers, rounded to what the page shows."""

import base64
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from asr.apps.pages.glosses import DOUBT_GLOSSES, GLOSSES, OVERHEARD_GLOSSES, PHONE_EXAMPLES
from asr.apps.pages.pages import packed, render
from asr.pipeline.inspection.arcs import in_lanes
from asr.pipeline.inspection.doubts import Doubt
from asr.pipeline.inspection.explanation import Explanation
from asr.pipeline.inspection.gathering import Workings
from asr.pipeline.inspection.rivals import Rival
from asr.pipeline.inspection.trellis import Trellis
from asr.pipeline.results import Result, Word, is_unsaid, needs_mending
from asr.runtime.arrays import Floats

_LOWEST_KEYWORD_SCORE = -999.0
_MOST_DOUBTS, _MOST_TOTALS = 6, 4


def inspector_page(inspection: Workings) -> str:
    if not inspection.pieces:
        return _page_of_one(inspection)
    return render(
        "pieces.html",
        inspection=inspection,
        result=inspection.aligned or inspection.result,
        unsaid=list(filter(is_unsaid, inspection.aligned.words)) if inspection.aligned else [],
        data=packed({"pages": list(map(_page_of_one, inspection.pieces))}),
    )


def _page_of_one(inspection: Workings) -> str:
    seconds, trellis = len(inspection.samples) / inspection.rate, inspection.trellis
    # The workings may be those of the alignment itself, and then nothing was decoded.
    decoded = None if inspection.result is inspection.aligned else inspection.result
    words = decoded.words if decoded else ()
    peak = max(float(np.abs(inspection.samples).max(initial=0)), 1.0)
    pcm = np.rint(inspection.samples / peak * 32767).astype("<i2")
    # Unlikely arcs are left out if they are too short to be labelled.
    legible = [a for a in inspection.arcs if a.posterior > 0.01 or a.end - a.start > seconds / 25]
    lanes, aligned = in_lanes(legible), inspection.aligned
    data = {
        "pcm": base64.b64encode(pcm.tobytes()).decode(),
        "rate": inspection.rate,
        "start": inspection.start,
        "seconds": seconds,
        "times": inspection.times,
        "frame_seconds": inspection.frame_seconds,
        "decibels": _rounded(10 * np.log10(inspection.mel_energies + 1e-12), 1),
        "mel_hz": inspection.mel_hz,
        "cepstra": _rounded(inspection.cepstra, 1),
        "learnt": _rounded(inspection.learnt, 1),
        "phones": inspection.phones,
        "phone_posteriors": _rounded(inspection.phone_posteriors, 2),
        "words": words,
        "aligned": aligned and aligned.words,
        "examples": _examples(inspection.result, aligned),
        "totals": [_totals(inspection, word) for word in words],
        "threshold": inspection.threshold,
        "trellis": trellis and _trellis(trellis),
        "curves": {name: _rounded(curve, 3) for name, curve in inspection.curves.items()},
        "keywords": [
            {
                "name": name,
                "scores": _rounded(np.maximum(scores, _LOWEST_KEYWORD_SCORE), 1),
                "spotted": [word for word in inspection.spotted if word.word == name],
            }
            for name, scores in inspection.keyword_scores.items()
        ],
        "lanes": lanes,
        "explanations": [_explanation(each) for each in inspection.explanations],
        "glosses": GLOSSES | OVERHEARD_GLOSSES,
    }
    return render(
        "inspector.html",
        inspection=inspection,
        result=decoded,
        trellis=trellis,
        aligned=aligned,
        to_mend=aligned and [(w, p) for w in aligned.words for p in w.phones if needs_mending(p)],
        unsaid=list(filter(is_unsaid, aligned.words)) if aligned else [],
        doubts=[(each, _rival(inspection, each)) for each in inspection.doubts[:_MOST_DOUBTS]],
        doubt_glosses=DOUBT_GLOSSES,
        seconds=seconds,
        drawn_arcs=sum(map(len, lanes)),
        data=packed(data),
    )


def _examples(*results: Result | None) -> dict[str, str]:
    """None for another alphabet of phones, in which the same letters may be other sounds."""
    used = {p.phone for each in filter(None, results) for w in each.words for p in w.phones}
    return PHONE_EXAMPLES if used <= PHONE_EXAMPLES.keys() else {}


def _totals(inspection: Workings, word: Word) -> list[tuple[str, float]]:
    """Each word's posterior in the middle of this one, over all its arcs."""
    totals, middle = defaultdict[str, float](float), (word.start + word.end) / 2
    for arc in inspection.arcs:
        if arc.start <= middle < arc.end:
            totals[arc.word] += arc.posterior
    return sorted(totals.items(), key=lambda item: -item[1])[:_MOST_TOTALS]


def _rival(inspection: Workings, doubt: Doubt) -> Rival | None:
    """The nearest rival of the doubted words, if the doubt is about one."""
    if doubt.cause not in ("confused", "homophone") or not doubt.listed:
        return None
    pairs = zip(inspection.result.words, inspection.explanations, strict=True)
    there = (why for word, why in pairs if word.start < doubt.end and doubt.start < word.end)
    rivals = (rival for why in there for rival in why.rivals if rival.text)
    return min(rivals, key=lambda rival: rival.behind, default=None)


def _trellis(trellis: Trellis) -> dict[str, Any]:
    tables = ("log_likelihoods", "log_delta", "log_alpha", "log_beta")
    return {
        **vars(trellis),
        **{name: _rounded(getattr(trellis, name), 1) for name in tables},
        "gamma": _rounded(trellis.gamma, 4),
        "entries": {
            row: [
                each and [each.state, each.label, round(each.score, 1), round(each.transition, 1)]
                for each in entries
            ]
            for row, entries in trellis.entries.items()
        },
    }


def _explanation(explanation: Explanation) -> Explanation:
    return replace(
        explanation,
        states=tuple(
            replace(fit, grid=_rounded(fit.grid, 1), cumulative=_rounded(fit.cumulative, 4))
            for fit in explanation.states
        ),
        durations=tuple(
            replace(fit, histogram=_rounded(fit.histogram, 4)) for fit in explanation.durations
        ),
    )


def _rounded(values: Floats, decimals: int) -> Floats:
    """In double precision, where the result prints short."""
    return values.astype(np.float64).round(decimals)
