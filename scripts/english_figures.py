"""The shipped model on the test splits: python -m scripts.english_figures"""

from asr.corpus.layouts import read_inputs
from asr.recognizer.recognizer import Recognizer, engine_of
from scripts.corpora import CORPORA, DIGITS, rate, row, run, utterances
from scripts.trust import quality


def main() -> None:
    commands, other = utterances("commands", "test"), utterances("commands", "other")
    words = sorted({word for clip in commands for word in clip.words or ()})
    digits = [clip for clip in other if " ".join(clip.words or ()) in DIGITS]
    tests = {
        "digits of commands/other": (digits, DIGITS),
        "FSDD test": (utterances("fsdd", "test"), DIGITS),
        "commands test": (commands, words),
        "AN4 test, the model's own language": (utterances("an4", "test"), None),
    }
    for name, (clips, language) in tests.items():
        evaluation = run(engine_of(Recognizer.load(words=language, oov_rate=0)), clips)
        row(name, rate(evaluation.errors), quality(evaluation))
    engine = engine_of(Recognizer.load(words=words))
    for name, clips in {"commands/other": other, "noise": read_inputs(CORPORA / "noise")}.items():
        accepted = sum(each.result.status == "ok" for each in run(engine, [], clips).outcomes)
        row(f"{name} accepted as a command", f"{accepted} of {len(clips)}")


if __name__ == "__main__":
    main()
