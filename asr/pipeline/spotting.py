"""Spotting keywords anywhere in running speech.

Talk need never pause, so the audio is heard through overlapping windows. In each, a generous
search proposes candidates, and the confidence measures judge them one by one.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import prod

import numpy as np

from asr.acoustic.model import Model
from asr.audio.reader import Audio
from asr.errors import AsrError
from asr.frontend.vad.windows import Windows
from asr.language.continuation import Continuations
from asr.language.parts import spoken, spoken_words
from asr.language.tokens import text_as_written
from asr.pipeline.assembly import concluded
from asr.pipeline.clips import Clip, Keep, small
from asr.pipeline.endpointing import Cut, Endpointer, Sound, cut_by
from asr.pipeline.engine import Engine
from asr.pipeline.one_recording import noted
from asr.pipeline.results import Result, Word
from asr.pipeline.scoring import Scores
from asr.pipeline.screening import Screen
from asr.pipeline.segments import Recording, Segment
from asr.pipeline.steps import Task, follow, run
from asr.pipeline.trace import Found, Trace, Verdict
from asr.runtime.arrays import Floats
from asr.search.alignment import with_filler_at_least, without_filler
from asr.search.decoder import search
from asr.search.keywords import Keyword, background
from confidence.evidence import Alignment
from confidence.measurements import Measurements, inputs_of
from confidence.rivals import Claim, isolation_of, shared_among_rivals, with_repeats
from confidence.sounds import PAUSE

_MOST_PHRASES = 500
_FILE_HOP_SECONDS, _LIVE_HOP_SECONDS = 8.0, 0.4
_OVERLAP_SECONDS, _SECONDS_A_PHONE = 1.2, 0.1
_MARGIN_SECONDS = 0.2  # a window's last moments are left to the next, which hears what follows


class Spotter(Task):
    """Listens for each sentence of a model's language; if there are too many, for each word."""

    def __init__(self, model: Model, phrases: Sequence[Sequence[str]] | None = None) -> None:
        if model.plain.talk is None or model.plain.fusion.spotted is None:
            raise AsrError(
                "the model has no background model to spot keywords against, as it is of format 1; "
                "train it again"
            )
        self.model, self._odds = model, model.plain.fusion.spotted.pruned()
        self.engine = Engine(model)
        phrases = phrases or Continuations(spoken(model.language)).sentences(most=_MOST_PHRASES)
        pronunciations, acoustic = model.vocabulary.pronunciations, model.plain.acoustic
        self.keywords = [
            Keyword(words, pronunciations, acoustic)
            for words in phrases or [(word,) for word in spoken_words(model.language)]
        ]
        longest = max(int((keyword.once.word >= 0).sum()) for keyword in self.keywords)
        self._overlap = _OVERLAP_SECONDS + min(_SECONDS_A_PHONE * longest / 3, 3.0)
        self.threshold = model.spotting_threshold

    @property
    def phrases(self) -> list[str]:
        """What it listens for, as a result would have it."""
        written = (text_as_written(self.model.language, each.words) for each in self.keywords)
        return list(dict.fromkeys(map(" ".join, written)))

    def spot(self, recording: Recording) -> Result:
        traces = noted(self, recording, follow(self, recording.read()))
        found = [word for words, _ in _detections(traces) for word in words]
        return recording.label(self._listing(found))

    def results(self, sound: Sound, keep: Keep | None = None) -> Iterator[Result]:
        """A result for each detection, as soon as it is known."""
        for words, window in _detections(follow(self, sound)):
            for result in (self._listing([word]) for word in words):
                assert window is not None
                if keep is not None:
                    keep(partial(_clip_of, result, window))
                yield replace(result, duration=window.end)

    def candidates(self, segment: Segment) -> list[tuple[Word, Measurements]]:
        """Each place where a keyword might be, with the probability that it is."""
        (trace,) = run(self, [segment])
        return [(self._word(each), each.measurements) for each in trace.verdicts]

    def leads(self, scores: Scores) -> dict[str, Floats]:
        """Each keyword's (frames,) lead over the background, from which candidates are picked."""
        searched, leads = self._against_background(scores), dict[str, Floats]()
        for keyword in self.keywords:
            name = " ".join(text_as_written(self.model.language, keyword.words))
            leads[name] = np.maximum(keyword.leads(searched), leads.get(name, -np.inf))
        return leads

    def cut(self, sound: Sound) -> Iterator[Cut]:
        return cut_by(self.windows(sound.rate, live=sound.live), sound)

    def windows(self, rate: int, *, live: bool) -> Endpointer:
        hop_seconds = _LIVE_HOP_SECONDS if live else _FILE_HOP_SECONDS
        network, layer = (
            self.model.front_end.streamed_network,
            self.model.plain.acoustic.state_layer,
        )
        windows = Windows(hop_seconds, self._overlap, rate, network)
        if network is None or layer is None:
            return windows
        return Screen(windows, rate, layer, self.keywords)

    def search(self, segment: Segment, scores: Scores) -> list[Found]:
        searched, found = self._against_background(scores), []
        for keyword in self.keywords:
            for start, end in keyword.candidates(searched).tolist():
                own = scores.of(slice(start, end))._replace(sensory=None)
                if hypothesis := search(keyword.once, without_filler(own.states)):
                    decoding = self.engine.evidence(own, keyword.once, own.states, hypothesis)
                    decoding.alignment = _as_one_word(decoding.alignment)
                    found.append(Found(segment, decoding, start, scores.network_posteriors))
        return found

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(name for name in self._odds.weights if name != "isolation")

    def judge(self, found: Sequence[Found], measurements: Sequence[Measurements]) -> list[Verdict]:
        """Judge each candidate twice: alone, and then with the talk and keywords beside it."""
        claims = list(map(_claim_of, found))
        inputs = [inputs_of(m, self.measures) | {"isolation": np.zeros(1)} for m in measurements]
        if_alone = shared_among_rivals(claims, self._odds_of(inputs))
        reach = round(_MARGIN_SECONDS / self.model.front_end.options.frame_seconds)
        for claim, each, own, m in zip(claims, found, inputs, measurements, strict=True):
            if each.window is not None:
                speech = 1 - each.window[:, PAUSE]
                own["isolation"][0] = isolation_of(claim, speech, claims, if_alone, reach=reach)
                m.keep({"isolation": own["isolation"]})
        odds = with_repeats(claims, self._odds_of(inputs), reach=reach)
        return list(map(Verdict, found, measurements, shared_among_rivals(claims, odds)[:, None]))

    def _odds_of(self, inputs: list[dict[str, Floats]]) -> Floats:
        return np.exp([self._odds.log_odds(each)[0] for each in inputs])

    def result(self, segment: Segment, verdicts: Sequence[Verdict]) -> Result:
        """List all the candidates of a window. `_detections` later chooses among them."""
        words: list[Word] = []
        for word in sorted(map(self._word, verdicts), key=lambda each: -each.confidence):
            # Several readings of one numeral may be found in one place.
            if not any(
                w.word == word.word and w.start < word.end and word.start < w.end for w in words
            ):
                words.append(word)
        return concluded(sorted(words, key=lambda word: word.end), 0.0, self.threshold)

    def _word(self, verdict: Verdict) -> Word:
        claim, segment = _claim_of(verdict.found), verdict.found.segment
        confidence = verdict.confidences.item()
        return Word(
            word=" ".join(text_as_written(self.model.language, claim.words)),
            start=round(segment.start + segment.frame_seconds * claim.start, 4),
            end=round(segment.start + segment.frame_seconds * claim.end, 4),
            confidence=confidence,
            accepted=confidence >= self.threshold,
        )

    def _listing(self, words: list[Word]) -> Result:
        """Make a result of some detections. It is accepted, as each has passed the threshold."""
        words = sorted(words, key=lambda word: word.start)
        return concluded(words, prod(word.confidence for word in words), threshold=0.0)

    def _against_background(self, scores: Scores) -> Floats:
        """(frames, states) log likelihoods whose filler is the background."""
        assert scores.ubm_log_likelihoods is not None
        whole_words = self.model.vocabulary.whole_words
        return with_filler_at_least(
            scores.states,
            background(scores.states, scores.ubm_log_likelihoods, whole_words=whole_words),
        )


class Ear:
    """A spotter for a stream that is handed over a block at a time."""

    def __init__(self, spotter: Spotter, rate: int) -> None:
        self._spotter, self._rate, self._windows = spotter, rate, spotter.windows(rate, live=True)
        self._traces: deque[Trace | None] = deque()
        self._detections = _detections(iter(self._traces.popleft, None))

    def hear(self, samples: Floats | None) -> list[Word]:
        """The new detections. None ends the stream."""
        found = []
        for piece in self._windows.finish() if samples is None else self._windows.feed(samples):
            self._traces += run(self._spotter, [Cut(piece, self._rate)])
            found += next(self._detections)[0]
        if samples is None:
            self._traces.append(None)
            found += next(self._detections)[0]
        return found


def _detections(windows: Iterable[Trace]) -> Iterator[tuple[list[Word], Segment | None]]:
    """Yield each window's new detections, with its sound.

    Windows overlap, so a keyword may be found twice. Repeats are dropped before the threshold is
    applied, so that the threshold cannot change which copy is kept.
    """
    settled_until: dict[str, tuple[float, float]] = {}
    due, segment = 0.0, None
    late: list[Word] = []
    for window in windows:
        segment, words = window.segment, window.result.words
        limit = segment.end - _MARGIN_SECONDS
        fresh = [word for word in words if word.end > due and _is_new(word, settled_until)]
        late = [word for word in fresh if word.end > limit]
        fresh = [word for word in fresh if word.end <= limit]
        settled_until |= {word.word: (word.end, word.confidence) for word in fresh}
        due = max(due, limit - _MARGIN_SECONDS)  # two windows may disagree a little about an end
        yield [word for word in fresh if word.accepted], segment
    yield [word for word in late if word.accepted], segment


def _clip_of(result: Result, window: Segment) -> Clip:
    """A detection with only a little of the talk around it."""
    (word,), rate, opening = result.words, window.rate, window.end - window.seconds
    start = max(word.start - _MARGIN_SECONDS, opening)
    first, last = (round((time - opening) * rate) for time in (start, word.end + _MARGIN_SECONDS))
    audio = small(Audio(window.piece.samples[first:last], rate))
    return Clip(result, (), audio, start).from_its_own_start()


def _claim_of(found: Found) -> Claim:
    decoding = found.decoding
    start, end = (found.first_frame + decoding.alignment.word_spans[0]).tolist()
    words = tuple(decoding.graph.words[word] for word in decoding.hypothesis.word)
    return Claim(words, found.segment, start, end)


def _as_one_word(alignment: Alignment) -> Alignment:
    """With all its words taken together, so that the measures judge a phrase as a whole."""
    spans, phones = (
        each.ravel()[None, [0, -1]] for each in (alignment.word_spans, alignment.word_phones)
    )
    return alignment._replace(words=alignment.words[:1], word_spans=spans, word_phones=phones)


def _is_new(word: Word, settled: dict[str, tuple[float, float]]) -> bool:
    """Whether a candidate is not a repeat of one from an earlier window.

    It also counts as new if the earlier one was hopeless, having heard only the keyword's start.
    """
    end, confidence = settled.get(word.word, (-np.inf, 0.0))
    return (word.start + word.end) / 2 > end or confidence < min(word.confidence / 100, 1e-3)
