"""Error rates on the test splits: python -m scripts.accuracy [PRESET...]"""

import sys
from collections import Counter

from asr.corpus.utterance import Utterance
from asr.evaluation.error_rate import ErrorCounts
from asr.language.ngram import estimate_ngram
from scripts import corpora
from scripts.corpora import rate, row, run, standard, trained, utterances


def leave_one_speaker_out(preset: str) -> ErrorCounts:
    """Each FSDD speaker's 500 clips, by a model of the other five speakers' clips."""
    clips, total = utterances("fsdd", "train") + utterances("fsdd", "test"), ErrorCounts()
    for speaker in corpora.speakers_of(clips):
        others = [clip for clip in clips if clip.speaker != speaker]
        engine = trained(f"fsdd-{preset}-without-{speaker}", others, preset=preset)
        total += run(engine, [clip for clip in clips if clip.speaker == speaker]).errors
    return total


def few_examples(preset: str, *, words: int, clips_each: int) -> ErrorCounts:
    """Each FSDD speaker's test clips, by a model of a few of their own training clips."""
    train, test = (
        [clip for clip in utterances("fsdd", split) if _word(clip) in corpora.DIGITS[:words]]
        for split in ("train", "test")
    )
    total = ErrorCounts()
    for speaker in corpora.speakers_of(train):
        seen: Counter[str] = Counter()
        few = []
        for clip in train:
            seen[_word(clip)] += clip.speaker == speaker
            if clip.speaker == speaker and seen[_word(clip)] <= clips_each:
                few.append(clip)
        engine = trained(f"fsdd-{preset}-{words}x{clips_each}-{speaker}", few, preset=preset)
        total += run(engine, [clip for clip in test if clip.speaker == speaker]).errors
    return total


def _word(clip: Utterance) -> str:
    return " ".join(clip.words or ())


def main(presets: list[str]) -> None:
    an4_test = utterances("an4", "test")
    bigram = estimate_ngram(each.words or () for each in utterances("an4", "train")).network()
    for preset in presets:
        an4 = standard("an4", preset)
        row(preset, "AN4, flat an4.lm", rate(run(an4, an4_test).errors))
        row(preset, "AN4, flat an4.lm, adapted", rate(run(an4, an4_test, adapt=True).errors))
        learnt = corpora.changed(an4, language=bigram)
        row(preset, "AN4, bigram of the transcripts", rate(run(learnt, an4_test).errors))
        for corpus in ("commands", "fsdd"):
            errors = run(standard(corpus, preset), utterances(corpus, "test")).errors
            row(preset, f"{corpus} test", rate(errors))
        row(preset, "FSDD, leave one speaker out", rate(leave_one_speaker_out(preset)))
        row(preset, "FSDD, five clips a digit", rate(few_examples(preset, words=10, clips_each=5)))
        row(
            preset,
            "FSDD, four words, three clips",
            rate(few_examples(preset, words=4, clips_each=3)),
        )


if __name__ == "__main__":
    main(sys.argv[1:] or ["default", "best"])
