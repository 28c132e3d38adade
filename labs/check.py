"""Checks the labs: python labs/check.py [FILE...] [--audio RECORDING --words A,B,C]"""

import argparse
import runpy
import sys
import traceback
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from asr import AsrError
from checks import baum_welch, confidence, filterbank, forward, lattice, viterbi
from checks.cases import Function, Lab, Mistake
from checks.decode import Decode, real_decode

LABS = [each.LAB for each in (filterbank, forward, viterbi, baum_welch, lattice, confidence)]


def check(path: Path, decode: Callable[[], Decode]) -> bool:
    """Try each lab's function that the file has, and say how it went."""
    print(f"{path}:")
    try:
        defined = runpy.run_path(str(path))
        labs = [lab for lab in LABS if lab.function in defined]
        if not labs:
            raise Mistake(f"it has none of {', '.join(lab.function for lab in LABS)}")
        for lab in labs:
            _try(lab, defined[lab.function], decode)
    except AsrError:
        raise
    except NotImplementedError:
        print("  FAILED: the function is not written yet")
    except Mistake as mistake:
        print(f"  FAILED: {mistake}")
    except Exception as error:
        own = [at for at in traceback.extract_tb(error.__traceback__) if at.filename == str(path)]
        place = f"line {own[-1].lineno} raised " if own else ""
        print(f"  FAILED: {place}{type(error).__name__}: {error}")
    else:
        print("  PASSED")
        return True
    return False


def _try(lab: Lab, function: Function, decode: Callable[[], Decode]) -> None:
    for case in lab.cases():
        case.check(function)
        print(f"  right: {case.description}")
    case, lines = lab.on_a_decode(decode(), function)
    print(f"  on a real decode, of {decode().description}:", *lines, sep="\n    ")
    case.check(function)


def main(*files: str) -> None:
    """Exits with 1 if any lab fails. With no files, it checks all the labs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    parser.add_argument("--audio", type=Path, help="a short recording to end on")
    parser.add_argument("--words", help="the words or phrases to listen for in it, with commas")
    given = parser.parse_args()
    if (given.audio is None) != (given.words is None):
        parser.error("--audio and --words go together")
    paths = [*map(Path, files), *given.files] or sorted(Path(__file__).parent.glob("[0-9]*.py"))
    decode = cache(partial(real_decode, given.audio, given.words))
    try:
        passed = [check(path, decode) for path in paths]
    except AsrError as error:
        sys.exit(f"error: {error}")
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
