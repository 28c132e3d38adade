"""Remakes every figure of the manual: python -m scripts.figures [--release-3 CLONE]

It takes about two hours on two cores, which must be otherwise idle. Each script's tables are kept
in `--output`, and one that has finished is not run again. After changing the code or the models,
delete that folder and the trained models of ASR_MODELS.
"""

import argparse
import subprocess
import sys
from pathlib import Path

_PAPERS = ("pinto", "chen", "ketabdar", "van_leeuwen", "cho")
_SCRIPTS = (
    *("english", "near_sentences", "scenes", "accuracy", "trust", "open_microphone"),
    *("alignment", "learning", "numbers", "commands"),
    *(f"papers.{name}" for name in _PAPERS),
)


def main() -> None:
    parser = argparse.ArgumentParser("python -m scripts.figures", description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("build/figures"))
    parser.add_argument("--release-3", type=Path, help="a clone of it, for the benchmark")
    given = parser.parse_args()
    earlier = ["--release-3", str(given.release_3)] if given.release_3 else []
    calls = {name: [f"scripts.figures.{name}"] for name in _SCRIPTS}
    given.output.mkdir(parents=True, exist_ok=True)
    for name, call in (calls | {"benchmark": ["scripts.benchmark", *earlier]}).items():
        print(f"## {name}", flush=True)
        if not (path := given.output / f"{name}.md").exists():
            run = subprocess.run([sys.executable, "-m", *call], stdout=subprocess.PIPE, check=True)
            path.write_bytes(run.stdout)
        print(path.read_text(), flush=True)


if __name__ == "__main__":
    main()
