"""Makes the shipped model: python -m scripts.english_model [OUTPUT]

It learns from the training splits of the sentences, AN4 and the commands. We never see its users'
words, so it is tuned and calibrated on held-out speakers, under many small random languages.
"""

import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile

from asr.corpus.layouts import read_inputs
from asr.corpus.utterance import Utterance
from asr.decoding.engine import Engine
from asr.decoding.languages import Language
from asr.decoding.many_recordings import align_all
from asr.decoding.results import Result
from asr.decoding.segments import Recording
from asr.language.lexicon import Lexicon, cmudict_pronunciations, read_lexicon
from asr.language.network import Arc, WordNetwork, from_arcs, one_of
from asr.language.text import word_key
from asr.model.file import save_model
from asr.model.model import Model
from asr.parallel import Executor, open_executor
from asr.progress import no_progress
from asr.simulation.surroundings import NOWHERE
from asr.training.calibration.tasks import Task, examples_of
from asr.training.checkpoint import Checkpoint
from asr.training.data.held_out import Example
from asr.training.data.preparation import Extractor, extract
from asr.training.data.training_set import TrainingSet, prepare
from asr.training.options import PRESETS
from asr.training.recipe import Recipe
from scripts import corpora
from scripts.keyword_trials import Said, fitted_for_spotting

_NOISE_SECONDS = 5
_HELD_OUT_EVERY = {"sentences": 25, "an4": 9, "commands": 9}
_OPTIONS = replace(
    PRESETS["default"],
    held_out_share=0,
    telephone_share=0.35,
    sat_rounds=0,
    iterations=2,
    max_gaussians=4300,
    phone_variance_floor=0.7,
    chosen=("max_gaussians",),
)
# On held-out speakers, scoring every other frame costs under 2% more errors, and none in noise.
_STRIDE = 2
# At the usual penalty, general speech swallows a grammar's optional words in noise.
_TALK_PENALTY = 5.0
_PAUSE_SECONDS = 0.12
_MOST_LISTED_WORDS, _MOST_GRAMMAR_WORDS = 3, 10
_MOST_GRAMMARS = 150


def _split(corpus: str) -> tuple[list[Utterance], list[Utterance]]:
    clips = corpora.utterances(corpus, "train")
    held_out = set(corpora.speakers_of(clips)[:: _HELD_OUT_EVERY[corpus]])
    named = [(c.speaker in held_out, replace(c, speaker=f"{corpus} {c.speaker}")) for c in clips]
    return [c for unseen, c in named if not unseen], [c for unseen, c in named if unseen]


def _noises() -> list[Utterance]:
    """Long backgrounds are cut up, so that steady noise is about as common as the short sounds."""
    pieces = [
        replace(noise, start=float(start))
        for noise in read_inputs(corpora.CORPORA / "background/train")
        for start in range(0, max(int(soundfile.info(noise.path).duration) - 2, 1), _NOISE_SECONDS)
    ]
    return [piece for n, piece in enumerate(pieces) if piece.start or n % 2]


def _keys(clips: Sequence[Utterance]) -> Counter[str]:
    return Counter(word_key(word) for clip in clips for word in clip.words or ())


def _own_language(an4: Lexicon, clips: Sequence[Utterance]) -> Language:
    """AN4's words and the commands, in any order. Roots of counts keep either from dominating."""
    counts = _keys(clips)
    weights = {key: math.sqrt(counts[key] + 1) for key in sorted({*an4, *counts})}
    total = 1.25 * sum(weights.values())
    arcs = [Arc(0, 0, key, math.log(weight / total)) for key, weight in weights.items()]
    return Language(from_arcs(arcs, {0: math.log(0.2)}), "", "n-gram model")


def _phrases(clip: Utterance, aligned: Result) -> Iterator[Utterance]:
    """What lies between the pauses of a sentence, and so starts and ends as a command would."""
    words = aligned.words
    gaps = [n for n in range(1, len(words)) if words[n].start - words[n - 1].end > _PAUSE_SECONDS]
    for first, end in pairwise([0, *gaps, len(words)] if words else []):
        yield replace(
            clip,
            words=tuple(word.word for word in words[first:end]),
            start=max(words[first].start - _PAUSE_SECONDS, 0),
            end=words[end - 1].end + _PAUSE_SECONDS,
        )


def _slots(words: Sequence[str], rivals: Sequence[str], rng: np.random.Generator) -> WordNetwork:
    """A grammar that offers a few words, and at times none, in each place of a sentence."""
    arcs = []
    for place, word in enumerate(words):
        choices: list[str | None] = [word, *map(str, rng.choice(rivals, rng.integers(1, 8)))]
        choices += [None] * (place > 0 and rng.random() < 0.3)
        arcs += [Arc(place, place + 1, choice, -math.log(len(choices))) for choice in choices]
    return from_arcs(arcs, {len(words): 0.0})


def _tasks(
    data: TrainingSet,
    phrases: list[Utterance],
    unseen: dict[str, list[Utterance]],
    executor: Executor,
) -> list[Task]:
    def examples(clips: Sequence[Utterance]) -> list[Example]:
        extractor = Extractor(data.front_end, data.options, NOWHERE, seed=1)
        batches, _ = extract(clips, extractor, executor, no_progress)
        return examples_of([batch for batch in batches if batch.words])

    rng = np.random.default_rng(0)
    rivals = sorted(_keys(phrases))
    tasks = [Task(data.language, examples(unseen["an4"]))]
    short = [each for each in phrases if len(each.words or ()) <= _MOST_LISTED_WORDS]
    for listed in (examples(short), examples(unseen["commands"])):
        entries = sorted({each.words for each in listed})
        for part in np.array_split(rng.permutation(len(listed)), len(listed) // 10):
            own = [listed[n] for n in part]
            others = [entries[n] for n in rng.integers(len(entries), size=rng.integers(10))]
            texts = [" ".join(words) for words in [*(each.words for each in own), *others]]
            tasks.append(Task(one_of([*texts, *map(str, rng.choice(rivals, 4))]), own))
    longer = [p for p in phrases if _MOST_LISTED_WORDS < len(p.words or ()) <= _MOST_GRAMMAR_WORDS]
    spoken = examples(longer[:: len(longer) // _MOST_GRAMMARS + 1])
    for words in dict.fromkeys(each.words for each in spoken):
        tasks.append(Task(_slots(words, rivals, rng), [e for e in spoken if e.words == words]))
    return tasks


def trained(executor: Executor) -> tuple[Recipe, Model, dict[str, list[Utterance]]]:
    """The recipe, its uncalibrated model, and each corpus's held-out recordings."""
    splits = {corpus: _split(corpus) for corpus in _HELD_OUT_EVERY}
    an4 = read_lexicon(corpora.AN4_LEXICON)
    lexicon = an4 | cmudict_pronunciations(_keys([c for s in splits.values() for c in s[0] + s[1]]))
    small = [clip for corpus in ("an4", "commands") for part in splits[corpus] for clip in part]
    # The slow, single words count twice, in another voice, or the sentences would drown them.
    slow = splits["an4"][0] + splits["commands"][0]
    data = prepare(
        splits["sentences"][0] + slow + [replace(c, speaker=f"{c.speaker} again") for c in slow],
        lexicon=lexicon,
        language=_own_language(an4, small),
        noises=_noises(),
        rooms=read_inputs(corpora.CORPORA / "rooms/train"),
        options=_OPTIONS,
        preset="default",
        seed=0,
        executor=executor,
        progress=no_progress,
    )
    counted = splits["sentences"][0] + slow
    summary = replace(
        data.summary,
        recordings=len(counted),
        speakers=len(corpora.speakers_of(counted)),
        seconds=round(sum(soundfile.info(clip.path).duration for clip in counted), 1),
    )
    recipe = Recipe(replace(data, summary=summary), Checkpoint(None, ""), executor, _show)
    model = recipe.uncalibrated()
    plain = replace(model.plain, acoustic=replace(model.plain.acoustic, stride=_STRIDE))
    model = replace(
        model,
        vocabulary=model.vocabulary.extended(lexicon, lexicon),
        weights=replace(model.weights, talk_penalty=_TALK_PENALTY),
        plain=plain,
        adapted=plain,
    )
    return recipe, model, {corpus: split[1] for corpus, split in splits.items()}


def calibrated(recipe: Recipe, model: Model, unseen: dict[str, list[Utterance]]) -> Model:
    executor, sentences = recipe.executor, unseen["sentences"]
    work = [(Recording.of(clip), clip.words or ()) for clip in sentences]
    aligned = list(zip(sentences, align_all(Engine(model), work, (), executor), strict=True))
    phrases = [phrase for pair in aligned for phrase in _phrases(*pair)]
    model, errors = recipe.calibrate(model, _tasks(recipe.data, phrases, unseen, executor))
    said = [Said(clip, result.words) for clip, result in aligned]
    model = fitted_for_spotting(model, said, executor)
    # Other words come from the shipped dictionary, where they cost no time to load.
    known = model.vocabulary.pronunciations
    kept = {key: known[key] for key in map(word_key, model.language.words)}
    summary = replace(
        model.summary,
        held_out="unseen speakers, under small random languages",
        held_out_words=errors.words,
        held_out_errors=errors.errors,
    )
    return replace(
        model, vocabulary=replace(model.vocabulary, pronunciations=kept), summary=summary
    )


def _show(stage: str, done: int, total: int) -> None:
    print(f"pass {done}", file=sys.stderr, flush=True)


def main(output: str = "models/english.npz") -> None:
    with open_executor() as executor:
        model = calibrated(*trained(executor))
    save_model(model, Path(output))
    print(f"held out: {model.summary.held_out_errors} errors in {model.summary.held_out_words}")


if __name__ == "__main__":
    main(*sys.argv[1:])
