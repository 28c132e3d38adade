"""From a list of utterances to all that the recipe needs, with bad input caught on the way."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from asr.acoustic.file import shipped_network
from asr.acoustic.gmm_hmm import Pronunciations
from asr.acoustic.model import TrainingSummary
from asr.acoustic.tying import STATES_PER_PHONE
from asr.acoustic.validation import MAX_STATES
from asr.acoustic.vocabulary import Vocabulary
from asr.data.augmentation.surroundings import read_surroundings
from asr.data.corpora.utterance import Utterance
from asr.errors import AsrError
from asr.frontend.front_end import FrontEnd
from asr.language.automaton import Automaton, one_of
from asr.language.lexicons.lexicon import Lexicon
from asr.language.ngram import estimate_ngram
from asr.language.parts import spoken as as_said
from asr.language.text import usual_spellings, word_key
from asr.pipeline.vocabulary.languages import Language, fit_language
from asr.runtime.arrays import Floats
from asr.runtime.parallel import Executor
from asr.runtime.progress import Progress
from asr.training.data.background_clips import BackgroundClip, background_clips
from asr.training.data.batches import Batch
from asr.training.data.held_out import HeldOut, choose_held_out
from asr.training.data.preparation import Extractor, Skipped, extract
from asr.training.data.store import release_pages
from asr.training.data.survey import survey_of
from asr.training.data.units import LEAST_PARTS, phone_vocabulary, whole_word_vocabulary
from asr.training.options import TrainingOptions

_MOST_FAILURES = 0.25
_FEW_EXAMPLES = 5
_LEAST_MMI_SPEAKERS, _LEAST_MMI_CLIPS, _MOST_MMI_WORDS = 8, 500, 1000
_MOST_STORED_WORDS = 5000
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """The recordings as batches, and the choices that follow from them."""

    options: TrainingOptions
    front_end: FrontEnd
    vocabulary: Vocabulary
    language: Automaton
    batches: list[Batch]
    unseen_non_speech: Callable[[], list[Floats]]
    background_clips: list[BackgroundClip]
    held_out: HeldOut
    skipped: list[Skipped]
    summary: TrainingSummary

    @property
    def sat_rounds(self) -> int:
        """None without named speakers; nor for whole words, which adapt as well without."""
        useful = self.summary.speakers > 1 and not self.vocabulary.whole_words
        return self.options.sat_rounds if useful else 0

    @cached_property
    def mmi_iterations(self) -> int:
        """None with few voices, whose quirks MMI would learn; nor where rivals are too many."""
        speakers, recordings = self.summary.speakers, self.summary.recordings
        varied = speakers >= _LEAST_MMI_SPEAKERS if speakers else recordings >= _LEAST_MMI_CLIPS
        words = len({key for batch in self.batches for key in batch.words})
        return self.options.mmi_iterations if varied and words <= _MOST_MMI_WORDS else 0

    def is_held_out(self, batch: Batch) -> bool:
        return batch.clips[0].utterance in self.held_out.places

    def fingerprint(self) -> str:
        """Differs whenever the model would."""
        parts = self.options, self.summary, self.vocabulary, sorted(self.held_out.places)
        digest = hashlib.sha256(repr(parts).encode())
        digest.update(b"".join(clip.vectors.tobytes() for clip in self.background_clips))
        for value in (*vars(as_said(self.language)).values(), *self.language.rules):
            digest.update(repr(value).encode() if isinstance(value, tuple) else value.tobytes())
        for batch in self.batches:
            digest.update(repr((batch.words, batch.clips)).encode() + batch.vectors.tobytes())
            release_pages()
        return digest.hexdigest()


def prepare(
    utterances: Sequence[Utterance],
    *,
    lexicon: Lexicon | None,
    language: Language | None,
    noises: Sequence[Utterance],
    rooms: Sequence[Utterance] = (),
    talkers: Sequence[Utterance] = (),
    negatives: Sequence[Utterance] = (),
    code: str | None = None,
    options: TrainingOptions,
    preset: str,
    seed: int,
    executor: Executor,
    progress: Progress,
) -> TrainingSet:
    if not any(utterance.words for utterance in utterances):
        raise AsrError("no recording has any words in its transcript")
    front_end, seconds = survey_of(utterances, options, shipped_network())
    options = options.sized_for(seconds)
    held_out = choose_held_out(utterances, options.held_out_share, seed)
    surroundings = read_surroundings(noises, rooms, front_end.options.rate, talkers)
    extractor = Extractor(front_end, options, surroundings, seed, held_out.places)
    batches, skipped = extract(utterances, extractor, executor, progress)
    spoken = sorted({key for batch in batches for key in batch.words})
    vocabulary = None
    if spoken:
        vocabulary = _vocabulary(batches, spoken, lexicon, options)
        skipped += [
            Skipped(place, f"{utterances[place].path}: too short to be aligned with its transcript")
            for place in _too_short(batches, vocabulary.pronunciations)
        ]
    for _, reason in sorted(skipped):
        _log.warning("skipped %s", reason)
    if vocabulary is None or len(skipped) > _MOST_FAILURES * len(utterances):
        raise AsrError(
            f"{len(skipped)} of {len(utterances)} recordings cannot be used, which is too many to "
            f"go on; the first: {skipped[0].reason}"
        )
    places = {clip.utterance for batch in batches for clip in batch.clips} - {-1}
    used = [utterances[place] for place in sorted(places - {place for place, _ in skipped})]
    language = language or replace(_learnt_language(used), code=code)
    automaton, vocabulary = fit_language(language, vocabulary, lexicon or {})
    frames = sum(
        int(span.stop - span.start)
        for batch in batches
        for clip, span in zip(batch.clips, batch.spans(), strict=True)
        if clip.copy == 0
    )
    summary = TrainingSummary(
        preset=preset,
        seed=seed,
        recordings=len(used),
        speakers=len({utterance.speaker for utterance in used} - {None}),
        seconds=round(frames * front_end.options.frame_seconds, 1),
        language=language.kind,
        held_out=str(held_out),
        held_out_words=0,
        held_out_errors=0,
        notes=_notes(used, held_out, vocabulary),
        iterations=(),
    )
    return TrainingSet(
        options=options,
        front_end=front_end,
        vocabulary=vocabulary,
        language=automaton,
        batches=batches,
        unseen_non_speech=partial(extractor.unseen_non_speech, executor, len(held_out.places)),
        background_clips=background_clips(front_end, negatives, executor),
        held_out=held_out,
        skipped=sorted(skipped),
        summary=summary,
    )


def _vocabulary(
    batches: list[Batch], spoken: list[str], lexicon: Lexicon | None, options: TrainingOptions
) -> Vocabulary:
    if lexicon is None:
        _check_size(spoken, len(spoken) * LEAST_PARTS)
        vocabulary = whole_word_vocabulary(batches, frames_per_state=options.frames_per_state)
    else:
        # A small lexicon is stored whole, so that its other words need no file later.
        small = len(lexicon) <= _MOST_STORED_WORDS
        vocabulary = phone_vocabulary(lexicon, spoken).extended(
            lexicon, lexicon if small else spoken
        )
    _check_size(spoken, len(vocabulary.phones))
    return vocabulary


def _check_size(spoken: list[str], phones: int) -> None:
    if (states := phones * STATES_PER_PHONE) > MAX_STATES:
        raise AsrError(
            f"{len(spoken):,} words need {states:,} states or more, and the limit is "
            f"{MAX_STATES:,}; give a lexicon, so that words share their phones"
        )


def _too_short(batches: Sequence[Batch], pronunciations: Pronunciations) -> list[int]:
    """The recordings with too few frames for any path, which no pass will therefore count."""
    places = []
    for batch in batches:
        phones = [min(map(len, pronunciations[key])) for key in batch.words] or [0]
        # The last word may be cut off once a third of it has passed.
        states = STATES_PER_PHONE * sum(phones[:-1]) + phones[-1] + 1
        clips = zip(batch.clips, np.diff(batch.bounds), strict=True)
        places += [clip.utterance for clip, frames in clips if clip.copy == 0 and frames < states]
    return places


def _learnt_language(utterances: list[Utterance]) -> Language:
    sentences = [utterance.words for utterance in utterances if utterance.words]
    if all(len(words) == 1 for words in sentences):
        return Language(one_of(sorted(usual_spellings(sentences).values())), "", "one word")
    return Language(estimate_ngram(sentences).automaton(), "", "n-gram model of the transcripts")


def _notes(
    utterances: list[Utterance], held_out: HeldOut, vocabulary: Vocabulary
) -> tuple[str, ...]:
    notes = []
    counts = Counter(word_key(word) for each in utterances for word in each.words or ())
    rare = sorted(key for key, count in counts.items() if count < _FEW_EXAMPLES)
    if rare and vocabulary.whole_words:
        listed = ", ".join(rare[:10]) + ", ..." * (len(rare) > 10)
        notes.append(f"fewer than {_FEW_EXAMPLES} examples of {listed}: record more if you can")
    if held_out.places and not held_out.speakers:
        notes.append(
            "the held-out recordings may share speakers with the rest, so the error rate and the "
            "confidences hold for these voices only; for others, name four speakers or more"
        )
    return tuple(notes)
