"""Fits a model's sound and its confidence to one speaker, or to a channel with many.

The confidence must learn from clips that the sound was not fitted to, and the figures must be of
clips that neither was. So the clips are dealt into folds, and each fold is held out in turn.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from asr.acoustic.model import Model
from asr.data.augmentation.surroundings import NOWHERE
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.evaluation.run import Outcome
from asr.language.automaton import path_finder
from asr.language.text import word_key
from asr.pipeline.alignment.forced import force
from asr.pipeline.engine import Engine
from asr.runtime.progress import Progress, counted, tell
from asr.training.calibration.fitting import Evidence, fitted
from asr.training.calibration.trials import Examiner, Trial
from asr.training.data.held_out import Example
from asr.training.data.preparation import Extractor
from asr.training.options import PRESETS
from asr.training.personal.checking import fitting_takes, listing_of, outcomes_of
from asr.training.personal.takes import Take, as_said, knowing, read_takes
from asr.training.personal.voice import Aligned, fitted_to
from confidence.fusion import Fusion

_FOLDS, _EDITS, _MOST_TRIED = 3, 3, 100  # the last is of each fold's clips
# Chosen on held-out learners. Less accepts more of their right sentences, and more wrong ones.
_NEAR_WEIGHT = 1.5
_log = logging.getLogger(__name__)


class _Clip(NamedTuple):
    """A take, the keys of its words as they were said, and its alignment."""

    take: Take
    keys: tuple[str, ...]
    aligned: Aligned


def adapt(engine: Engine, utterances: Sequence[Utterance], progress: Progress) -> Model:
    """Clips with no words teach the confidence what is no command."""
    takes = read_takes(engine.model.front_end, utterances, progress)
    engine = knowing(engine, [word for take in takes for word in take.words])
    spoken, wordless = ([t for t in takes if bool(t.words) == kind] for kind in (True, False))
    clips = _aligned(engine, fitting_takes(engine, spoken, progress)) if spoken else []
    if not clips:
        raise AsrError("none of the recordings can be used for adaptation")
    speakers = {clip.take.utterance.speaker for clip in clips} - {None}
    # The speaker-adaptive system expects each speaker to have a transform of their own.
    model, system = engine.model, engine.model.plain if len(speakers) > 1 else engine.model.adapted
    first = fitted_to(model, system, [clip.aligned for clip in clips])
    again = _aligned(Engine(first, engine.lexicon), [clip.take for clip in clips])
    adapted = fitted_to(model, system, [clip.aligned for clip in again])
    if len(clips) < _FOLDS:
        _log.warning("it takes %d clips to adapt the confidence and to give figures", _FOLDS)
    else:
        trials = _cross_validate(engine, clips, len(speakers) > 1, progress)
        adapted = _with_refitted_confidence(adapted, trials + _non_commands(adapted, wordless))
    if model.level is not None:
        _log.warning("the promise of asr calibrate is for the old model; calibrate the new one")
    whom = f"{len(speakers)} speakers" if len(speakers) > 1 else "one speaker or channel"
    note = f"adapted to {whom} from {len(clips)} recordings; others will fare worse"
    return replace(adapted, summary=replace(model.summary, notes=(*model.summary.notes, note)))


def _aligned(engine: Engine, takes: Sequence[Take]) -> list[_Clip]:
    found = (force(engine, t.vectors, as_said(engine, t.words), complete=True) for t in takes)
    return [
        _Clip(take, tuple(map(word_key, path.words)), Aligned(take.vectors, path.alignment.states))
        for take, path in zip(takes, found, strict=True)
        if path is not None
    ]


def _cross_validate(
    engine: Engine, clips: Sequence[_Clip], is_channel: bool, progress: Progress
) -> list[Trial]:
    """Give figures from before and after; return the trials of every fold."""
    says, language = path_finder(engine.model.language), "the model's language"
    tried = [clip for clip in clips if says.best_arcs(clip.keys)]
    if 2 * len(tried) <= len(clips) or len(tried) < _FOLDS:
        engine, tried = listing_of(engine, [clip.take for clip in clips]), list(clips)
        language = "a list of the transcripts"
    model, system = engine.model, engine.model.plain if is_channel else engine.model.adapted
    folds, models, trials = _folds(tried), [], []
    for fold in counted(folds, len(folds), "adapting", progress):
        held_out = {id(clip) for clip in fold}
        fold[:] = fold[:: -(-len(fold) // _MOST_TRIED)]
        models.append(fitted_to(model, system, [c.aligned for c in clips if id(c) not in held_out]))
        trials.append(_trials(models[-1], fold))
    before, after = [], []
    for number, fold in enumerate(counted(folds, len(folds), "testing", progress)):
        others = [trial for other, own in enumerate(trials) if other != number for trial in own]
        refitted = _with_refitted_confidence(
            models[number], others + _non_commands(models[number], [])
        )
        before += outcomes_of(engine, [clip.take for clip in fold])
        after += outcomes_of(Engine(refitted), [clip.take for clip in fold])
    _compare(before, after, language)
    return [trial for own in trials for trial in own]


def _folds(clips: Sequence[_Clip]) -> list[list[_Clip]]:
    """Of whole speakers if there are enough. Otherwise the takes of one text are dealt round."""
    speakers = list(dict.fromkeys(clip.take.utterance.speaker for clip in clips))
    if len(speakers) >= _FOLDS:
        groups = (set(speakers[first::_FOLDS]) for first in range(_FOLDS))
        return [[clip for clip in clips if clip.take.utterance.speaker in own] for own in groups]
    return [sorted(clips, key=lambda clip: clip.keys)[first::_FOLDS] for first in range(_FOLDS)]


def _examiner(model: Model) -> Examiner | None:
    """None for a model of an older format, whose confidence cannot be refitted."""
    fusion = model.plain.fusion
    return Examiner(Engine(model), fusion.names, 0, _EDITS) if isinstance(fusion, Fusion) else None


def _trials(model: Model, clips: Sequence[_Clip]) -> list[Trial]:
    if (examiner := _examiner(model)) is None:
        return []
    examples = (Example(clip.keys, clip.take.vectors, 0, False) for clip in clips)
    return [trial for each in enumerate(examples) for trial in examiner.speech(*each)]


def _non_commands(model: Model, wordless: Sequence[Take]) -> list[Trial]:
    """Of the user's own, and of synthetic noises: a fit that saw none would stop expecting any."""
    if (examiner := _examiner(model)) is None:
        return []
    noises = Extractor(model.front_end, PRESETS["default"], NOWHERE, 0).non_speech(0)
    sounds = [(examiner.noise, noises.vectors[span]) for span in noises.spans()]
    sounds += [(examiner.talk, take.vectors) for take in wordless[:_MOST_TRIED]]
    return [
        trial
        for number, (trials_of, vectors) in enumerate(sounds)
        for trial in trials_of(number, Example((), vectors, 0, False))
    ]


def _with_refitted_confidence(model: Model, trials: Sequence[Trial]) -> Model:
    if not isinstance(fusion := model.plain.fusion, Fusion):
        return model
    fusion = fitted(fusion, Evidence(trials, fusion.names), near_weight=_NEAR_WEIGHT)
    system = replace(model.plain, fusion=fusion)
    threshold = model.level.before(model.threshold) if model.level else model.threshold
    return replace(model, plain=system, adapted=system, level=None, threshold=threshold)


def _compare(before: Sequence[Outcome], after: Sequence[Outcome], language: str) -> None:
    def counts(outcomes: Sequence[Outcome]) -> tuple[int, int, int]:
        marks = [(each.result.accepted, each.errors.errors) for each in outcomes]
        acted_on = sum(accepted and not errors for accepted, errors in marks)
        return acted_on, sum(a and e > 0 for a, e in marks), sum(e for _, e in marks)

    tell(f"on {len(before)} clips, each held out in turn, under {language}:")
    old, new = counts(before), counts(after)
    for name, (acted_on, false, errors) in ("before", old), ("after", new):
        tell(
            f"  {name + ':':7} {acted_on} right and accepted ({acted_on / len(before):.0%}), "
            f"{false} wrong and accepted, {errors} word errors"
        )
    if new[0] < old[0] or new[1] > old[1]:
        _log.warning(
            "the adapted model did worse on these clips; keep the old one, or give it more"
        )
