"""Finding the words of a text in the segments of a recording: each alone, and then together."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from asr.language.scripts.script import Script
from asr.pipeline.alignment.aligner import Aligner, AlignOptions
from asr.pipeline.alignment.chaining import Match, heaviest_chain, without_scraps
from asr.pipeline.alignment.offers import Offer, offers_to
from asr.pipeline.alignment.passage import Entry
from asr.pipeline.engine import Engine
from asr.pipeline.results import Result, Stretch, Word
from asr.pipeline.segments import Recording, Segment
from asr.pipeline.steps import run
from asr.runtime.progress import counted

_DOUBTED = 0.5  # and not the threshold, which changes no times


class Part(NamedTuple):
    """What was found in one segment."""

    result: Result
    matches: list[Match]


class Finder:
    """`entries` has one for each token of the script."""

    def __init__(
        self,
        engine: Engine,
        segments: Sequence[Segment],
        script: Script,
        entries: Sequence[Entry],
        options: AlignOptions,
    ) -> None:
        self._engine, self._segments = engine, segments
        self._entries, self._options = entries, options
        self._lines = [number for number, line in enumerate(script.lines) for _ in line.tokens]

    def parts(self, recording: Recording) -> list[Part]:
        """One for each segment. No word is in two, and they are in the order of the text."""
        costs, parts, taken = self._options.costs, list[Part](), set[int]()
        offers = offers_to(self._segments, self._entries, self._engine, costs, recording)
        timed = counted(offers, len(offers), "timing the words", recording.progress)
        for number, (own, margins) in enumerate(timed):
            # A word that the segment before took from its margin need not be where it was due.
            wanted = dict.fromkeys(margins, True) | {place: place in taken for place in own}
            parts.append(self._search(number, wanted))
            taken |= {match.place for match in parts[-1].matches}
        return self._revised(parts, offers)

    def _revised(self, parts: list[Part], offers: Sequence[Offer]) -> list[Part]:
        """Search again wherever a word was dropped or is doubted.

        The search squeezes a short word in sooner than pay for leaving it out. So one that is
        doubted may now go for nothing, and stays only if it explains some sound. But a learner's
        attempt at a word is to be marked, however poor.
        """
        doubted = 0.0 if self._options.pronunciation else _DOUBTED
        kept, done = self._worth_keeping(parts), -1
        order = sorted(kept)
        for number, (_, matches) in enumerate(parts):
            own = (match for match in matches if kept.get(match.place) == number)
            wanted = {match.place: match.word.confidence < doubted for match in own}
            if len(wanted) < len(matches) or any(wanted.values()):
                # What was dropped may have stood in the way of words that are due here.
                later = bisect_right(order, number, key=kept.__getitem__)
                limit = order[later] if later < len(order) else len(self._entries)
                seen = {match.place for match in matches}
                due = (n for n in offers[number].own if done < n < limit and n not in seen)
                parts[number] = self._search(number, wanted | dict.fromkeys(due, True))
            done = max((match.place for match in parts[number].matches), default=done)
        return parts

    def _worth_keeping(self, parts: Sequence[Part]) -> dict[int, int]:
        """By place in the text, the segment in which each word was said."""
        matches = [match for part in parts for match in part.matches]
        chain = heaviest_chain(matches)
        chosen = {(match.place, match.segment) for match in chain}
        others: list[Stretch | Word] = [s for part in parts for s in part.result.unexpected]
        others += [match.word for match in matches if (match.place, match.segment) not in chosen]
        return {match.place: match.segment for match in without_scraps(chain, others, self._lines)}

    def _search(self, number: int, wanted: Mapping[int, bool]) -> Part:
        """Look in one segment. `wanted` has places, and whether each word may go for nothing."""
        places, entries = sorted(wanted), self._entries
        passage = [
            entries[n]._replace(is_optional=True) if wanted[n] else entries[n] for n in places
        ]
        aligner = Aligner(self._engine, passage, self._options)
        (trace,) = run(aligner, [self._segments[number]])
        if self._options.watch is not None:
            self._options.watch(trace)
        words = trace.result.words
        owners = aligner.entries_of(trace.verdicts[0].found.decoding).tolist() if words else []
        found = zip(words, (places[owner] for owner in dict.fromkeys(owners)), strict=True)
        matches = [Match(word, place, self._lines[place], number) for word, place in found]
        return Part(trace.result, matches)
