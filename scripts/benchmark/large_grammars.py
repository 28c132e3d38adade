"""A thousand patterns, each with a rule of names and one of numbers, in synthetic speech."""

import json
import random
import subprocess
import sys
from itertools import product
from pathlib import Path

import soundfile

from asr.language.numbers.numerals import spelt
from scripts.benchmark import contest, timing
from scripts.benchmark.contest import Run, same
from scripts.corpora import VOICES, row, utterances
from scripts.flite import say

_OPENINGS = "please,now,could you,can you,kindly,just,go and,will you,quickly,then"
_VERBS = "set,turn,dim,move,put,change,raise,lower,adjust,switch"
_UNITS = "percent,degrees,minutes,seconds,hours,steps,points,metres,inches,watts"
_OWNERS = "my,your,his,her,our,their,spare,second,third,last"
_KINDS = "red,green,blue,big,small,old,new,front,back,left,right,upper,inner,outer,main"
_THINGS = (
    "lamp,fan,door,heater,radio,window,kettle,speaker,blind,printer,"
    "screen,pump,oven,camera,boiler,curtain,socket,clock,shower,garden"
)
_CLIPS, _PEERS_SECONDS = 40, 60
# In a process of its own, since it may have to be stopped.
_PEER = """
import sys, time, pocketsphinx, soundfile
started = time.perf_counter()
decoder = pocketsphinx.Decoder(jsgf=sys.argv[1], loglevel="FATAL")
for path in sys.argv[2:]:
    decoder.start_utt()
    decoder.process_raw(soundfile.read(path, dtype="int16")[0].tobytes(), full_utt=True)
    decoder.end_utt()
    print(time.perf_counter() - started, flush=True)
"""


def measure_large_grammars(run: Run) -> None:
    folder, few, many = run.work, _phrases(_KINDS, _THINGS), _phrases(_OWNERS, _KINDS, _THINGS)
    row("grammar", "first result", "then, x real time", "memory", "right and accepted")
    for names, top in ((few, 100), (many, 100), (few, 1_000_000)):
        grammar, said = _grammar(folder, names, f"1..{top}"), _recordings(folder, names)
        options, paths = ("--grammar", grammar, "--jobs", 1, "--format", "json"), list(said)
        first, every = (timing.asr("decode", *some, *options) for some in (paths[:1], paths))
        found = map(json.loads, every.output.splitlines())
        right = sum(r["accepted"] and r["text"] == said[Path(r["path"])] for r in found)
        audio = sum(soundfile.info(path).duration for path in paths[1:])
        row(
            f"{len(names)} names, 1..{top}",
            f"{first.seconds:.1f} s",
            round(audio / (every.seconds - first.seconds)),
            f"{every.megabytes:.0f} MB",
            f"{right} of {len(paths)}",
        )
    call = same("decode", "--grammar", _grammar(folder, few, "1..100"))
    others = [clip.path for clip in utterances("sentences", "test")[::40]]
    contest.heading()
    contest.on_files(run, "1,000 patterns", list(_recordings(folder, few)), call, None)
    contest.on_files(run, "the same, on speech that fits none", others, call, None)
    numbers = " | ".join(spelt(number) for number in range(1, 101))
    _pocketsphinx(_grammar(folder, few, numbers), list(_recordings(folder, few)))


def _pocketsphinx(grammar: Path, paths: list[Path]) -> None:
    limits = ["timeout", str(_PEERS_SECONDS), "prlimit", f"--as={3 << 30}"]
    call = [*limits, sys.executable, "-c", _PEER, str(grammar), *map(str, paths)]
    finished = subprocess.run(call, capture_output=True, text=True, check=False)
    if len(times := list(map(float, finished.stdout.split()))) < 2:
        row("PocketSphinx", f"no result within {_PEERS_SECONDS} s and 3 GB")
        return
    audio = sum(soundfile.info(path).duration for path in paths[1 : len(times)])
    row("PocketSphinx", f"{times[0]:.1f} s", f"{audio / (times[-1] - times[0]):.1f}")


def _phrases(*choices: str) -> list[str]:
    return list(map(" ".join, product(*(each.split(",") for each in choices))))


def _patterns() -> list[str]:
    return _phrases(_OPENINGS, _VERBS, "<name> to <number>", _UNITS)


def _grammar(folder: Path, names: list[str], numbers: str) -> Path:
    patterns = " | ".join(f"{each} {{{number}}}" for number, each in enumerate(_patterns()))
    (path := folder / "large.gram").write_text(
        f"#JSGF V1.0;\ngrammar large;\npublic <command> = {patterns};\n"
        f"<name> = {' | '.join(names)};\n<number> = {numbers};\n"
    )
    return path


def _recordings(folder: Path, names: list[str]) -> dict[Path, str]:
    rng, said = random.Random(0), {}
    for number, pattern in enumerate(rng.sample(_patterns(), _CLIPS)):
        text = pattern.replace("<name>", rng.choice(names))
        said[path := folder / f"{number}.wav"] = text.replace("<number>", str(rng.randint(1, 100)))
        voice = VOICES[number % len(VOICES)]
        say(said[path], voice, path)
    return said
