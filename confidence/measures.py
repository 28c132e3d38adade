"""The table of every word measure. Higher is more confident, unless it tells of the context."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from confidence import frame_measures as frames
from confidence import ketabdar, pinto
from confidence import sentence_measures as sentence
from confidence.arrays import Floats
from confidence.evidence import span_means
from confidence.sounds import PAUSE

Scale = Callable[[Floats], Floats]
LEAD_UNIT = 2.0


class Measure(NamedTuple):
    """A raw score of each decoded word.

    Attributes:
        function: From `Measurements` to (words,) values.
        scale: Reshapes them so that log odds are roughly linear in them. Only a measure that has
            one can be an input of a fit.
        needs: What a model must have to compute it.
        tells: A measure of quality gets no negative weight. One of context says what to expect of
            a word, so its weight may have either sign. The word graph tells only of confusions:
            with no rival in the language, a posterior is 1 whatever was said.
    """

    function: Callable[[Any], Floats]
    description: str
    scale: Scale | None = None
    needs: Literal["UBM", "network", "outputs", "dictionary"] | None = None
    tells: Literal["quality", "context", "confusion"] = "quality"


class FrameMeasure(Measure):
    """One that reads only `FrameMeasurements`, and so can take many recordings at once."""


def _log_odds(probability: Floats) -> Floats:
    """Log odds of a word-graph posterior, limited near 0 and 1, where it is overconfident."""
    probability = np.minimum(np.maximum(probability, 1e-7), 1 - 1e-7)
    return np.arcsinh(np.log(probability / (1 - probability)) / 4)


def _compress(value: Floats) -> Floats:
    return np.asarray(np.sign(value) * np.log1p(np.abs(value)))


def _soft_limit(unit: float) -> Scale:
    return lambda values: np.arcsinh(values / unit)


def _within(low: float, high: float) -> Scale:
    return lambda values: np.minimum(np.maximum(values, low), high)


_AS_IS = np.asarray

MEASURES = {
    "state_posterior": FrameMeasure(frames.state_posterior,
        "how probable its states are among all states", _AS_IS),
    "state_gap": FrameMeasure(lambda m: m.over_states(m.standings.gap),
        "how near its states come to each frame's best state", _compress),
    "state_rank": FrameMeasure(frames.state_rank,
        "how few other states fit its frames better", _AS_IS),
    "worst_gap": FrameMeasure(lambda m: m.worst_near(m.standings.gap),
        "the fit of its worst tenth of a second", _compress),
    "worst_fit": FrameMeasure(frames.worst_fit,
        "how often its states fit best, where they do so least", _AS_IS),
    "lingering": FrameMeasure(frames.lingering,
        "whether it stays in its states, or rushes through", _AS_IS),
    "speech": FrameMeasure(frames.speech,
        "how much it sounds like speech, and not a pause", _AS_IS),
    "frames": FrameMeasure(lambda m: m.alignment.word_spans @ np.array([-1.0, 1.0]),
        "how long it lasts", np.log, tells="context"),
    "likelihood": FrameMeasure(
        lambda m: pinto.normalised_log_likelihood(m.evidence.log_likelihoods, m.alignment),
        "its log likelihood a frame"),
    "state": FrameMeasure(lambda m: m.over_phones(m.phone_acoustic_confidence),
        "where its likelihoods fall among those of training", np.log),
    "duration": FrameMeasure(partial(frames.duration, "mean"),
        "how near its phones' lengths are to the mean", np.log),
    "duration_mode": FrameMeasure(partial(frames.duration, "mode"),
        "how near its phones' lengths are to the commonest"),
    "npcm_phone": FrameMeasure(partial(frames.npcm, ketabdar.phone_npcm),
        "the mean log posterior of its phones", _compress),
    "npcm_frame": FrameMeasure(partial(frames.npcm, ketabdar.frame_npcm),
        "the mean log phone posterior of its frames"),
    "phone": FrameMeasure(lambda m: span_means(m.phone_ratios, m.alignment.word_phones),
        "its phones against all other phones, on average", _AS_IS),
    "worst_phone": FrameMeasure(
        lambda m: np.minimum.reduceat(m.phone_ratios, m.alignment.word_phones[:, 0]),
        "its weakest phone against all other phones", _AS_IS),
    "talk_ratio": FrameMeasure(frames.talk_ratio,
        "its states against speech of any kind", _within(-25, 25), needs="UBM"),
    "isolation": FrameMeasure(frames.isolation,
        "whether it stands clear of other talk", _AS_IS, needs="UBM"),
    "sound_match": FrameMeasure(frames.sound_match,
        "whether the network hears what it usually does in its states", _AS_IS, needs="network"),
    "worst_sound": FrameMeasure(frames.worst_sound,
        "sound_match, in its worst tenth of a second", _AS_IS, needs="network"),
    "voice": FrameMeasure(lambda m: m.over_frames(np.log(1.001 - m.network_evidence[1][:, PAUSE])),
        "how sure the network is that it is speech", _AS_IS, needs="network"),
    "clean_start": FrameMeasure(partial(frames.joined, "start"),
        "whether no other speech runs on into its start", _AS_IS, needs="UBM"),
    "clean_end": FrameMeasure(partial(frames.joined, "end"),
        "whether it runs on into no other speech", _AS_IS, needs="UBM"),
    "phone_loop": FrameMeasure(frames.phone_loop,
        "its phones against the best string of any phones", lambda lead: _compress(10 * lead)),
    "difficulty": FrameMeasure(frames.difficulty,
        "how poorly any state fits here, which excuses a poor fit",
        _within(-2, 3), tells="context"),
    "weakest_sound": FrameMeasure(frames.weakest_sound,
        "whether the network hears even its weakest phone", _AS_IS, needs="network"),
    "prominence": FrameMeasure(frames.prominence,
        "how far it stands above the other sounds beside it", _AS_IS, needs="network"),
    "faintest_phone": FrameMeasure(frames.faintest_phone,
        "how clearly its least heard phone is heard", _AS_IS),
    "phones": FrameMeasure(lambda m: m.alignment.word_phones @ np.array([-1.0, 1.0]),
        "how many phones it has: a long word is seldom heard by chance", np.log, tells="context"),
    "completeness": Measure(sentence.completeness, "how much of it the recording holds", _AS_IS),
    "hybrid": Measure(sentence.hybrid, "state and duration together"),
    "c_normal": Measure(partial(sentence.word_graph, "normal"),
        "its word-graph posterior, at exactly these times"),
    "c_sec": Measure(partial(sentence.word_graph, "sec"),
        "its word-graph posterior, over all arcs that overlap it"),
    "c_med": Measure(partial(sentence.word_graph, "med"),
        "its word-graph posterior, at its middle frame"),
    "c_max": Measure(partial(sentence.word_graph, "max"),
        "its word-graph posterior, at its best frame", _log_odds, tells="confusion"),
    "entropy_normal": Measure(partial(sentence.entropy, "normal"),
        "c_normal, lowered where rivals compete"),
    "entropy_sec": Measure(partial(sentence.entropy, "sec"), "c_sec, lowered where rivals compete"),
    "entropy_med": Measure(partial(sentence.entropy, "med"), "c_med, lowered where rivals compete"),
    "entropy_max": Measure(partial(sentence.entropy, "max"),
        "c_max, lowered where rivals compete", _log_odds, tells="confusion"),
    "neighbours": Measure(sentence.neighbours,
        "the word-graph posterior of the weaker word beside it", _log_odds, tells="confusion"),
    "set_length": Measure(lambda m: m.evidence.set_lengths,
        "how many words its phrase, or its sentence of a grammar, has", np.log, tells="context"),
    "margin": Measure(sentence.margin,
        "the log odds of c_max, up to about 20", lambda log_odds: log_odds / 5, tells="confusion"),
    "lead": Measure(sentence.lead,
        "the log odds of its path against the best with another word in its place, up to about 20",
        _soft_limit(LEAD_UNIT), tells="confusion"),
    "words_before": Measure(sentence.words_before,
        "how many words of its sentence come before it", np.sign),
    "words_after": Measure(sentence.words_after,
        "how many words of its sentence come after it", np.sign),
    "alone": Measure(sentence.alone,
        "whether it is a whole sentence by itself", _AS_IS, tells="context"),
    "articulation": Measure(sentence.articulation,
        "whether it is more than a held sound, such as ah or um", _soft_limit(50)),
    "first_sound": Measure(partial(sentence.outer_sound, "first"),
        "whether no loud sound is unexplained where its sentence starts", _AS_IS, needs="network"),
    "last_sound": Measure(partial(sentence.outer_sound, "last"),
        "whether no loud sound is unexplained where its sentence ends", _AS_IS, needs="network"),
    "company": Measure(sentence.company, "state_gap over its whole phrase or sentence", _compress),
    "network_gap": Measure(lambda m: m.over_states(m.evidence.network_gaps),
        "state_gap by the network alone, whose outputs an odd voice upsets less",
        _compress, needs="outputs"),
    "worst_network_gap": Measure(lambda m: m.worst_near(m.evidence.network_gaps),
        "worst_gap by the network alone", _compress, needs="outputs"),
    "others_network_gap": Measure(partial(sentence.of_the_others, "network_gap"),
        "network_gap of the rest of its sentence", _compress, needs="outputs", tells="context"),
    "swap_margin": Measure(sentence.swap_margin,
        "its lead over every common word in its place; 0 for a word alone",
        _soft_limit(5), needs="dictionary"),
    "others_gap": Measure(partial(sentence.of_the_others, "state_gap"),
        "state_gap of the rest of its sentence, or how well this speaker fits",
        _compress, tells="context"),
    "others_margin": Measure(partial(sentence.of_the_others, "swap_margin"),
        "swap_margin of the rest of its sentence",
        _soft_limit(5), needs="dictionary", tells="context"),
    "crowd": Measure(sentence.crowd,
        "how much a fainter voice is heard, which excuses stray speech", _AS_IS, tells="context"),
    "masking": Measure(sentence.masking,
        "how much of it sounds like a fainter voice", np.sqrt, needs="network", tells="context"),
    "clearance": Measure(sentence.clearance,
        "how many decibels it rises above the noise",
        lambda decibels: np.minimum(decibels, 50) / 10, needs="network", tells="context"),
    "stretch": Measure(sentence.stretch,
        "how long it lasts, for its phones and its sentence's pace", _AS_IS, tells="context"),
    "stillness": Measure(lambda m: -m["crowd"],
        "minus crowd: another voice may hide a telling sound", _AS_IS),
    "kl": Measure(lambda m: -m.over_frames(m.divergence),
        "how well the phones heard agree with those the language allows"),
    "segmental": Measure(lambda m: m.over_frames(m.frame_margin),
        "its states against the same states of other phones"),
}  # fmt: skip
SCALES = {name: measure.scale for name, measure in MEASURES.items() if measure.scale}
