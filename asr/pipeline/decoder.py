"""Decoding as a task of the pipeline: the language's graph, and the confidence of its words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import prod

from asr.errors import AsrError
from asr.language.lengths import has_single_words
from asr.language.parts import spoken
from asr.language.tokens import text_as_written
from asr.legacy.judgement import judgement_class
from asr.pipeline.as_written import AsWritten
from asr.pipeline.assembly import Assembler, alternatives, concluded
from asr.pipeline.clips import Keep
from asr.pipeline.endpointing import Cut, Sound, endpointer_for, live_at_pauses
from asr.pipeline.engine import Engine
from asr.pipeline.own_measures import OwnMeasures, values_of
from asr.pipeline.rescoring import RESCORERS
from asr.pipeline.results import Result
from asr.pipeline.scoring import Scores
from asr.pipeline.segments import Segment
from asr.pipeline.steps import Task
from asr.pipeline.trace import Found, Verdict
from asr.search.nbest import MAX_NBEST
from confidence.measurements import Measurements
from confidence.measures import MEASURES

DEFAULT_PAUSE_SECONDS = 0.5


@dataclass(frozen=True, kw_only=True)
class DecodeOptions:
    """What to compute beyond the words and their confidence, and who is to `keep` the speech."""

    nbest: int = 0
    measures: tuple[str, ...] = ()
    own_measures: OwnMeasures = field(default_factory=dict)
    rescore: str | None = None
    adapt: bool = False
    phones: bool = False
    lattice: bool = False
    keep: Keep | None = None

    def __post_init__(self) -> None:
        if self.nbest not in range(MAX_NBEST + 1):
            raise AsrError(f"nbest must be a count from 0 to {MAX_NBEST}, not {self.nbest}")
        if self.rescore is not None and self.rescore not in RESCORERS:
            raise AsrError(f"rescore must be one of {', '.join(RESCORERS)}, not {self.rescore!r}")


_WORDS_ONLY = DecodeOptions()


def measure_names(wanted: str | Sequence[str]) -> tuple[str, ...]:
    """Checked names from "all", a comma-separated string or a list."""
    names = [name.strip() for name in (wanted.split(",") if isinstance(wanted, str) else wanted)]
    if unknown := [name for name in names if name not in MEASURES and name != "all"]:
        raise AsrError(f"no measure is called {unknown[0]!r}; there are all, {', '.join(MEASURES)}")
    return tuple(MEASURES if "all" in names else dict.fromkeys(names))


@dataclass(frozen=True)
class Decoder(Task):
    """`pause_seconds` and `partials` are for live sound. Partial results ignore the `options`.

    With `sums_up`, a stream that held speech but gave no result ends with a `rejected` one.
    """

    engine: Engine
    options: DecodeOptions = _WORDS_ONLY
    pause_seconds: float = DEFAULT_PAUSE_SECONDS
    partials: bool = False
    sums_up: bool = False

    def __post_init__(self) -> None:
        if not 0.1 <= self.pause_seconds <= 10:
            raise AsrError(f"the pause must be from 0.1 to 10 seconds, not {self.pause_seconds}")

    def cut(self, sound: Sound) -> Iterator[Cut]:
        if not sound.live:
            return super().cut(sound)
        model, pause = self.engine.model, self.pause_seconds
        single = has_single_words(spoken(model.language))
        endpointer = endpointer_for(
            model.front_end, sound.rate, pause, live=True, single_words=single, talk=sound.talk
        )
        return live_at_pauses(endpointer, sound, partials=self.partials)

    def search(self, segment: Segment, scores: Scores) -> list[Found]:
        if (decoding := self.engine.search(scores)) is None:
            return []
        if self.options.rescore and segment.final:
            decoding = RESCORERS[self.options.rescore](self.engine, segment, decoding)
        return [Found(segment, decoding)]

    @property
    def measures(self) -> tuple[str, ...]:
        return self.engine.system.fusion.needed

    def judge(self, found: Sequence[Found], measurements: Sequence[Measurements]) -> list[Verdict]:
        fusion, oov_rate = self.engine.system.fusion, self.engine.model.oov_rate
        segments = [each.segment for each in found]
        judgements = judgement_class(fusion).of_each(fusion, measurements, segments, oov_rate)
        return list(map(Verdict.of, found, judgements))

    def result(self, segment: Segment, verdicts: Sequence[Verdict]) -> Result:
        if not verdicts or (judgement := verdicts[0].judgement) is None:
            return Result(status="no_speech")
        (verdict,), model = verdicts, self.engine.model
        options = self.options if segment.final else _WORDS_ONLY
        decoding, measurements = verdict.found.decoding, verdict.measurements
        assembler = Assembler(model, verdict)
        measures = {n: measurements[n] for n in self.engine.system.can_measure(options.measures)}
        measures |= values_of(options.own_measures, measurements)
        said = assembler.words(decoding.words, measures=measures, phones=options.phones)
        sentences = list(map(decoding.as_written, judgement.listed))
        unexpected = judgement.unexpected
        if "kl" in options.measures:
            diverging = measurements.divergence > measurements.norms.unexpected_bits
            unexpected = diverging if unexpected is None else unexpected | diverging
        candidates = decoding.candidates(options.nbest) if options.nbest else []
        candidates = [
            c._replace(words=text_as_written(model.language, c.words)) for c in candidates
        ]
        written = [AsWritten(each, said, judgement, assembler) for each in sentences]
        meaning = sentences[0].meaning if sentences else None
        return concluded(
            [word for each in written for word in each.words],
            judgement.confidence * prod(each.share for each in written),
            model.threshold,
            speech=judgement.holds_speech,
            intent=meaning and meaning.intent,
            slots=written[0].slots() if written else {},
            tags=tuple(tag for each in sentences for tag in each.tags),
            rules=tuple(rule for each in written for rule in each.rules()),
            alternatives=alternatives(candidates, model),
            unexpected=() if unexpected is None else assembler.stretches(unexpected),
        )
