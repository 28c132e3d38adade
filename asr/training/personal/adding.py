"""New words from a few takes each, with no retraining.

A word is spelt in the model's phones, gets copies of their states, and moves those towards its
takes. So its scores are on the scale of the other words', whose states stay as they were.
"""

import logging
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from asr.acoustic.gmm_hmm import AcousticModel
from asr.acoustic.model import DEFAULT_THRESHOLD, Model, System
from asr.acoustic.own_states import with_own_states
from asr.acoustic.state_layer import StateLayer
from asr.acoustic.vocabulary import Vocabulary
from asr.data.augmentation.copies import augment
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.frontend.network import softmax
from asr.frontend.vad.by_loudness import Piece
from asr.hmm.estimation import Moments, accumulate, empty_statistics, hard_occupancy, sums_by
from asr.language.automaton import one_of
from asr.language.lexicons.english import pronounce
from asr.language.parts import spoken_words
from asr.language.text import usual_spellings, word_key
from asr.pipeline.alignment.forced import force
from asr.pipeline.decoder import DecodeOptions
from asr.pipeline.engine import Engine
from asr.pipeline.many_recordings import decode_together
from asr.pipeline.segments import analyse
from asr.pipeline.vocabulary.languages import OWN_SOURCE, Language, with_more_words
from asr.pipeline.vocabulary.new_words import as_lexicon, is_english, listing
from asr.pipeline.vocabulary.readings import with_parts
from asr.runtime.arrays import Floats, Ints
from asr.runtime.progress import Progress, counted
from asr.training.data.survey import load_samples
from asr.training.personal.spelling import spellings_of
from asr.training.personal.takes import Take, as_said, knowing, read_takes
from confidence.evidence import along

_LEAST_TAKES, _CLIPS_A_WORD, _ROUNDS = 3, 24, 2
_PRIOR_SHARE = 0.2  # what the copied state keeps of itself
_HARSH_SHARE = 0.3
_log = logging.getLogger(__name__)


def add_words(engine: Engine, utterances: Sequence[Utterance], progress: Progress) -> Model:
    """With those words of the transcripts that it lacks, or has only guessed."""
    spelt = usual_spellings(each.words or () for each in utterances)
    new = {key: word for key, word in spelt.items() if _is_new(engine, word)}
    if not new:
        raise AsrError(
            f"the model knows every word already ({listing(list(spelt.values()))}); "
            "asr adapt fits it to your way of saying them"
        )
    wanted = [each for each in utterances if new.keys() & set(map(word_key, each.words or ()))]
    takes = read_takes(engine.model.front_end, wanted, progress)
    counts = Counter(word_key(word) for take in takes for word in take.words)
    if lost := [word for key, word in new.items() if not counts[key]]:
        raise AsrError(f"no take of {listing(lost)} can be used")
    if few := [word for key, word in new.items() if counts[key] < _LEAST_TAKES]:
        _log.warning("fewer than %d takes of %s; expect more misses", _LEAST_TAKES, listing(few))
    known = knowing(engine, [w for take in takes for w in take.words if word_key(w) not in new])
    model = known.model
    for key, spelling in spellings_of(known, takes, new).items():
        model = with_own_states(model, key, spelling)
    clips = _with_copies(model, takes, {key: counts[key] for key in new}, progress)
    model = _learnt(model, clips, len(engine.system.acoustic.stay), progress)
    note = f"learnt from takes: {listing(list(new.values()))}"
    _log.info("%s", note)
    if len(new) < len(spelt):
        _log.info("known already: %s", listing([w for key, w in spelt.items() if key not in new]))
    _warn_of_sound_alikes(engine.model, model, takes, new)
    own = Language(model.language, OWN_SOURCE, model.summary.language)
    missing = new.keys() - set(map(word_key, spoken_words(model.language)))
    language = with_more_words(own, [word for key, word in new.items() if key in missing])
    summary = replace(model.summary, notes=(*model.summary.notes, note))
    return replace(model, language=language.automaton, summary=summary)


def _is_new(engine: Engine, word: str) -> bool:
    vocabulary, key = engine.model.vocabulary, word_key(word)
    if key in engine.lexicon:
        return False
    guess = pronounce(word) if is_english(vocabulary) else None
    if key in vocabulary.pronunciations:
        said = as_lexicon(vocabulary, [key])[key]
        return guess is not None and guess.is_guess and set(said) <= set(guess.variants)
    if guess is not None and guess.variants and not guess.is_guess:
        return key not in vocabulary.extended({key: guess.variants}, [key]).pronunciations
    return not (any(map(str.isdecimal, word)) and _can_say(vocabulary, word))


def _can_say(vocabulary: Vocabulary, numeral: str) -> bool:
    try:
        with_parts(one_of([numeral]), vocabulary, {}, source=None)
    except AsrError:
        return False
    return True


def _with_copies(
    model: Model, takes: Sequence[Take], counts: dict[str, int], progress: Progress
) -> list[tuple[Take, Floats]]:
    """The takes' vectors, and those of copies in other rooms and noises, and at other speeds."""
    front_end, clips = model.front_end, [(take, take.vectors) for take in takes]
    rate = front_end.options.rate
    for number, take in enumerate(counted(takes, len(takes), "making copies", progress)):
        fewest = min(counts[key] for key in map(word_key, take.words) if key in counts)
        samples = load_samples(take.utterance, rate)
        for copy in range(1, _CLIPS_A_WORD // fewest):
            rng = np.random.default_rng([number, copy])
            altered = augment(samples, rate, voice=rng, rng=rng, harsh_share=_HARSH_SHARE)
            if not (segment := analyse(front_end, Piece(0, altered), rate)).steady:
                clips.append((take, segment.vectors))
    return clips


def _learnt(
    model: Model, clips: Sequence[tuple[Take, Floats]], first: int, progress: Progress
) -> Model:
    """With the states from `first` on fitted to the clips."""
    learnt = model
    for _ in counted(range(_ROUNDS), _ROUNDS, "learning", progress):
        engine, parts = Engine(learnt), []
        for take, vectors in clips:
            if found := force(engine, vectors, as_said(engine, take.words), complete=True):
                parts.append((vectors, found.alignment.states))
        if not parts:
            raise AsrError("none of the takes can be aligned with its transcript")
        plain = _fitted(model, model.plain, parts, first)
        adapted = (
            plain if model.adapted is model.plain else _fitted(model, model.adapted, parts, first)
        )
        learnt = replace(model, plain=plain, adapted=adapted)
    return learnt


def _fitted(
    model: Model, system: System, parts: Sequence[tuple[Floats, Ints]], first: int
) -> System:
    vectors, states = (np.concatenate(column) for column in zip(*parts, strict=True))
    features = system.acoustic.features(vectors, np.cumsum([0, *(len(v) for v, _ in parts)]))
    own, norms, network = states >= first, system.norms, model.front_end.network
    acoustic = _with_moved_means(system.acoustic, features[own], states[own])
    bottleneck, states = model.front_end.bottleneck_of(vectors[own]), states[own]
    if (layer := acoustic.state_layer) is not None:
        layer = _with_new_outputs(layer, bottleneck, states, first)
    if norms.sounds is not None and network is not None:
        usual = _towards_the_means(norms.sounds.usual, network.part_posteriors(bottleneck), states)
        norms = replace(norms, sounds=replace(norms.sounds, usual=usual))
    return replace(system, acoustic=replace(acoustic, state_layer=layer), norms=norms)


def _towards_the_means(table: Floats, rows: Floats, states: Ints) -> Floats:
    """(states, columns) moved towards the mean of each state's (frames, columns) rows."""
    counts = np.bincount(states, minlength=len(table))[:, None]
    means = sums_by(states, rows, len(table)) / np.maximum(counts, 1)
    return np.asarray(table + (1 - _PRIOR_SHARE) * (counts > 0) * (means - table), table.dtype)


def _with_moved_means(acoustic: AcousticModel, features: Floats, states: Ints) -> AcousticModel:
    """A state's Gaussians move together, since a few takes cannot place each one."""
    mixtures, statistics = acoustic.mixtures, empty_statistics(acoustic.mixtures)
    accumulate(mixtures, features, hard_occupancy(states), statistics)
    count, sums, _ = Moments.of(statistics)
    residuals = sums_by(mixtures.owner, sums - count[:, None] * mixtures.means, mixtures.states)
    shifts = residuals / np.maximum(np.bincount(mixtures.owner, count), 1e-6)[:, None]
    means = mixtures.means + (1 - _PRIOR_SHARE) * shifts[mixtures.owner]
    return replace(acoustic, mixtures=replace(mixtures, means=means.astype(mixtures.means.dtype)))


def _with_new_outputs(
    layer: StateLayer, bottleneck: Floats, states: Ints, first: int
) -> StateLayer:
    """Each blends the outputs that win in its frames, and there equals the best on average."""
    old, weights = layer.outputs(bottleneck)[:, :first], np.vstack([layer.matrix, layer.bias]).T
    weights = _towards_the_means(weights, softmax(old.copy()) @ weights[:first], states)
    layer = replace(layer, matrix=np.ascontiguousarray(weights[:, :-1].T), bias=weights[:, -1])
    behind = old.max(axis=1) - along(layer.outputs(bottleneck), states)
    counts = np.bincount(states, minlength=len(weights))
    rise = np.bincount(states, behind, len(weights)) / np.maximum(counts, 1)
    return replace(layer, bias=(layer.bias + rise).astype(np.float32))


def _warn_of_sound_alikes(
    old: Model, model: Model, takes: Sequence[Take], new: Collection[str]
) -> None:
    """Of each new word, most of whose takes pass for one other word."""
    words = {
        word_key(w): w for w in (*spoken_words(old.language), *(w for t in takes for w in t.words))
    }
    for key in new:
        alone = [take.recording for take in takes if list(map(word_key, take.words)) == [key]]
        if not (alone and (others := [word for other, word in words.items() if other != key])):
            continue
        engine = Engine(replace(model, language=one_of(others), threshold=DEFAULT_THRESHOLD))
        results = (each.result for each in decode_together(engine, DecodeOptions(), alone))
        for text, count in Counter(r.text for r in results if r.accepted).items():
            if 2 * count > len(alone):
                _log.warning('"%s" sounds like "%s"; expect them to be confused', words[key], text)
