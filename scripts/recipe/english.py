"""Trains the English model's Gaussians, on the network's speech and on AN4 and the commands."""

import math
from collections.abc import Sequence
from dataclasses import replace

import soundfile

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.model import Model, System
from asr.data.augmentation.surroundings import read_surroundings
from asr.data.corpora.layouts import read_inputs
from asr.data.corpora.utterance import Utterance
from asr.language.automaton import Arc, from_arcs
from asr.language.lexicons.lexicon import Lexicon, cmudict_pronunciations, read_lexicon
from asr.pipeline.vocabulary.languages import Language
from asr.training.checkpoint import Checkpoint
from asr.training.data.preparation import Extractor, extract
from asr.training.data.training_set import prepare
from asr.training.gmm.boundaries import train_boundary_model
from asr.training.network.fitting import to_float16
from asr.training.options import PRESETS
from asr.training.recipe import Recipe
from scripts import corpora
from scripts.recipe import network
from scripts.recipe.speech import READ_ALOUD, SAID_SLOWLY, keys_of, lexicon_of, split, wrong_phones
from scripts.recipe.work import Work, show_progress

_NOISE_SECONDS = 5
_LONGEST_NOISE_SECONDS, _START_SECONDS = 65, 15  # of anything longer, only the start is used
OPTIONS = replace(
    PRESETS["default"],
    held_out_share=0,
    telephone_share=0.35,
    sat_rounds=0,
    iterations=2,
    max_gaussians=5000,
    frames_per_tied_state=2000,
    phone_variance_floor=0.7,
    lda_dimensions=50,
    chosen=("max_gaussians", "frames_per_tied_state"),
)
_BOUNDARY_CLIPS_EVERY = 10
_SENTENCES_EVERY, _VOICES_EVERY = 5, 2  # or their fluent readers would outnumber everyone else
# On held-out speakers, scoring every other frame costs under 2% more errors, and none in noise.
_STRIDE = 2


def noises(work: Work) -> list[Utterance]:
    """Long backgrounds are cut up, so that steady noise is about as common as the short sounds."""
    pieces = []
    for noise in read_inputs(corpora.CORPORA / "background/train"):
        seconds = soundfile.info(noise.path).duration
        most = _START_SECONDS if seconds > _LONGEST_NOISE_SECONDS else int(seconds) - 2
        for start in range(0, max(most, 1), _NOISE_SECONDS):
            end = start + _NOISE_SECONDS
            pieces.append(replace(noise, start=float(start), end=end if end < seconds else None))
    kept = [piece for n, piece in enumerate(pieces) if piece.start or n % 2]
    return kept[: work.scaled(len(kept))]


def uncalibrated(work: Work) -> Model:
    everything = [c for name in (*READ_ALOUD, *SAID_SLOWLY) for p in split(work, name) for c in p]
    an4 = read_lexicon(corpora.AN4_LEXICON)
    lexicon = lexicon_of(everything) | an4 | cmudict_pronunciations(keys_of(everything))
    sentences = split(work, "sentences").seen
    learners = [c for c in split(work, "learners").seen if not any(map(any, wrong_phones(c)))]
    slow = [clip for corpus in SAID_SLOWLY for clip in split(work, corpus).seen]
    clips = [
        *sentences[:: work.scaled(_SENTENCES_EVERY)],
        *split(work, "voices").seen[:: work.scaled(_VOICES_EVERY)],
        *learners,
        *slow,
    ]
    data = prepare(
        # The slow, single words count twice, in another voice, or the sentences would drown them.
        clips + [replace(clip, speaker=f"{clip.speaker} again") for clip in slow],
        lexicon=lexicon,
        language=_own_language(an4, [c for n in SAID_SLOWLY for p in split(work, n) for c in p]),
        noises=noises(work),
        rooms=read_inputs(corpora.CORPORA / "rooms/train"),
        talkers=sentences[1::_SENTENCES_EVERY],
        options=OPTIONS,
        preset="default",
        seed=0,
        executor=work.executor,
        progress=show_progress,
    )
    summary = replace(
        data.summary,
        recordings=len(clips),
        speakers=len({clip.speaker for clip in clips} - {None}),
        seconds=round(sum(soundfile.info(clip.path).duration for clip in clips), 1),
    )
    data = replace(data, summary=summary)
    trained = network.trained(work)
    assert data.vocabulary.phones == trained.phones, "the network's trees are for other phones"
    model = Recipe(data, Checkpoint(None, ""), work.executor, show_progress).uncalibrated(
        trained.tying
    )
    plain = _for_shipping(model.plain)
    return replace(
        model,
        vocabulary=model.vocabulary.extended(lexicon, lexicon),
        plain=plain,
        adapted=plain,
    )


def boundary_model(work: Work, model: Model) -> AcousticModel:
    """It is small, so some of the speech will do."""
    spoken = [
        clip
        for corpus in ("sentences", "voices", *SAID_SLOWLY)
        for clip in split(work, corpus).seen
    ]
    clips, plain = spoken[::_BOUNDARY_CLIPS_EVERY], replace(model.front_end, network=None)
    options = replace(OPTIONS, augmented_copies=0)
    extractor = Extractor(
        plain, options, read_surroundings(noises(work), [], plain.options.rate), 0
    )
    batches, _ = extract(clips, extractor, work.executor, show_progress)
    keys = keys_of(clips)
    vocabulary = model.vocabulary.extended(lexicon_of(clips), keys)
    return train_boundary_model(batches, plain, vocabulary, options, work.executor, lambda *_: None)


def _for_shipping(system: System) -> System:
    """Quicker to score, and with its largest tables in half precision, which halves the file."""
    acoustic, norms = system.acoustic, system.norms
    assert norms.sounds is not None
    old = acoustic.mixtures
    mixtures = replace(old, means=to_float16(old.means), variances=to_float16(old.variances))
    return replace(
        system,
        acoustic=replace(acoustic, mixtures=mixtures, stride=_STRIDE),
        norms=replace(norms, sounds=replace(norms.sounds, usual=to_float16(norms.sounds.usual))),
    )


def _own_language(an4: Lexicon, clips: Sequence[Utterance]) -> Language:
    """AN4's words and the commands, in any order. Roots of counts keep either from dominating."""
    counts = keys_of(clips)
    weights = {key: math.sqrt(counts[key] + 1) for key in sorted({*an4, *counts})}
    total = 1.25 * sum(weights.values())
    arcs = [Arc(0, 0, key, math.log(weight / total)) for key, weight in weights.items()]
    return Language(from_arcs(arcs, {0: math.log(0.2)}), "", "n-gram model")
