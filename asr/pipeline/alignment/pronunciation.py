"""How well each phone, word and sentence was pronounced.

The classic score is the goodness of pronunciation (Witt and Young 2000): how far the phone that
should have been said falls behind the likeliest one. Alone, it agrees poorly with teachers, who
forgive some phones more than others and judge each by the company that it keeps. So it is only one
input to regressions that are fitted on their marks.
"""

from typing import NamedTuple

import numpy as np

from asr.acoustic.pronunciation import Marker
from asr.acoustic.tying import PAUSES, SILENCE
from asr.runtime.arrays import Floats, Ints
from confidence.evidence import along, span_means
from confidence.measurements import Measurements

_WORD_MEASURES = (
    "state_gap",
    "sound_match",
    "worst_sound",
    "phone_loop",
    "lingering",
    "talk_ratio",
)
_LEAST_POSTERIOR = 1e-4


class Marks(NamedTuple):
    """From 0 to 1: (phones,), (words,) and one. `heard` is (phones,) the likeliest for each."""

    phones: Floats
    words: Floats
    sentence: float
    heard: Ints


def marks_of(marker: Marker | None, measurements: Measurements, vectors: Floats) -> Marks:
    """Without a marker, a phone's mark is its share of the posterior beside the likeliest phone."""
    heard = PAUSES + _log_posteriors(measurements)[:, PAUSES:].argmax(axis=1)
    if marker is None:
        phones = np.exp(goodness(measurements))
        words = span_means(phones, measurements.alignment.word_phones)
        return Marks(phones, words, float(phones.mean()), heard)
    sheet = Sheet.of(measurements, vectors)
    phones = marker.phones(sheet.phones)
    if marker.missing is not None:
        phones = capped(phones, marker.missing(sheet.presence))
    words = marker.words(sheet.word_inputs(phones))
    return Marks(
        phones, words, marker.sentences(sheet.sentence_inputs(phones, words)).item(), heard
    )


def capped(marks: Floats, missing: Floats) -> Floats:
    """A phone that is more likely missing than not gets under 0.75, which is a mark to mend."""
    return np.minimum(marks, 1 - missing / 2)


def goodness(measurements: Measurements) -> Floats:
    """(phones,) the log posterior of each, less that of the likeliest phone over its frames."""
    logs = _log_posteriors(measurements)
    return np.asarray(along(logs, measurements.alignment.phones) - logs[:, PAUSES:].max(axis=1))


def _log_posteriors(measurements: Measurements) -> Floats:
    logs = np.log(measurements.posteriors.phones + _LEAST_POSTERIOR)
    return span_means(logs, measurements.alignment.phone_spans)


class Sheet(NamedTuple):
    """All that the regressions read of one sentence.

    Attributes:
        phones, words, sentence: (phones, inputs), (words, inputs) and (inputs,).
        word_phones: (words, 2) each word's span within `phones`.
        presence: (phones, inputs) the evidence that each phone is there at all.
    """

    phones: Floats
    words: Floats
    sentence: Floats
    word_phones: Ints
    presence: Floats

    @classmethod
    def of(cls, m: Measurements, vectors: Floats) -> "Sheet":
        """`vectors` are the front end's, whose bottleneck features tell how a sound differs."""
        alignment, fits = m.alignment, _fits(m)
        spans, word_phones = alignment.phone_spans, alignment.word_phones
        sizes = word_phones[:, 1] - word_phones[:, 0]
        pauses = alignment.word_spans[1:, 0] - alignment.word_spans[:-1, 1]
        words = np.column_stack(
            [
                span_means(fits, word_phones),
                *(m[name] for name in _WORD_MEASURES),
                np.log(sizes),
                np.log1p(np.append(0, pauses)),
                np.log1p(np.append(pauses, 0)),
            ]
        )
        sentence = np.concatenate([fits.mean(axis=0), fits.std(axis=0), words[:, -9:].mean(axis=0)])
        owner, places = np.repeat(np.arange(len(sizes)), sizes), np.arange(len(spans))
        posteriors = span_means(m.posteriors.phones, spans)
        shared = np.column_stack(
            [
                fits,
                fits[np.maximum(places - 1, 0)],
                fits[np.minimum(places + 1, len(spans) - 1)],
                words[owner],
                np.tile(sentence, (len(spans), 1)),
                places == word_phones[owner, 0],
                places == word_phones[owner, 1] - 1,
                np.eye(posteriors.shape[1])[alignment.phones],
                np.sqrt(posteriors),
            ]
        )
        phones = np.column_stack([shared, span_means(vectors, spans)])
        presence = np.column_stack([_against_deletion(m), shared])
        return cls(phones, words, sentence, word_phones, presence)

    def word_inputs(self, phone_marks: Floats) -> Floats:
        firsts, faults = self.word_phones[:, 0], 1 - phone_marks
        whole = np.append(self.sentence, faults.mean())
        return np.column_stack(
            [
                span_means(faults, self.word_phones),
                np.maximum.reduceat(faults, firsts),
                np.add.reduceat(faults, firsts),
                self.words,
                np.tile(whole, (len(firsts), 1)),
            ]
        )

    def sentence_inputs(self, phone_marks: Floats, word_marks: Floats) -> Floats:
        """(1, inputs)."""
        spreads = [np.quantile(marks, [0.1, 0.5, 0.9]) for marks in (phone_marks, word_marks)]
        means = np.log(1.001 - np.array([phone_marks.mean(), word_marks.mean()]))
        return np.concatenate([means, *spreads, self.sentence])[None]


def _fits(m: Measurements) -> Floats:
    """(phones, ways) how well each phone fits, by the Gaussians, the network and its length."""
    states, (sounds, posteriors) = m.alignment.states, m.network_evidence
    by_frame = [
        np.log1p(-m.standings.gap),
        np.log(m.standings.rank),
        m.frame_confidence,
        along(m.posteriors.phones, m.frame_phones),
        sounds.overlap(posteriors, states),
        sounds.log_ratio(posteriors, states, m.evidence.inventory.prior),
        -np.einsum("ij,ij->i", posteriors, np.log(posteriors + 1e-9)),
    ]
    means = span_means(np.column_stack(by_frame), m.alignment.phone_spans)
    return np.column_stack([goodness(m), m.phone_ratios, np.log(m.phone_durations), means])


def _against_deletion(m: Measurements) -> Floats:
    """(phones, ways) how much better each phone fits its frames than the sounds beside it do.

    The search must give a phone that nobody said three frames. It takes them from a neighbour or
    from a pause, which would explain them better. An accent, however strong, fits neither.
    """
    alignment, (sounds, posteriors), inventory = (
        m.alignment,
        m.network_evidence,
        m.evidence.inventory,
    )
    states, spans = alignment.states, alignment.phone_spans
    padded = np.pad(states, 1, constant_values=SILENCE)
    before, after = padded[spans[:, 0]], padded[spans[:, 1] + 1]
    lengths = spans[:, 1] - spans[:, 0]
    frames = np.concatenate([np.arange(*span) for span in spans])
    silence = np.full(len(spans), SILENCE)
    # (4, frames of phones): the phone's own state, and then its rivals.
    rivals = np.vstack([states[frames], np.repeat([before, after, silence], lengths, axis=1)])
    by_phone = m.posteriors.phones[frames, inventory.phone[rivals]]
    by_network = [sounds.log_ratio(posteriors[frames], each, inventory.prior) for each in rivals]
    firsts, columns = lengths.cumsum() - lengths, []
    for scores in (
        m.evidence.log_likelihoods[frames, rivals],
        np.log(by_phone + _LEAST_POSTERIOR),
        np.array(by_network),
    ):
        leads = scores[0] - np.vstack([scores[1:], scores[1:].max(axis=0)])
        columns += [*np.add.reduceat(leads, firsts, axis=1), np.maximum.reduceat(leads[-1], firsts)]
    peaks = [np.maximum.reduceat(each[0], firsts) for each in (by_phone, by_network)]
    return np.column_stack([*np.arcsinh(columns), *peaks, before < PAUSES, after < PAUSES])
