"""Tries `asr serve` with a real Home Assistant: python -m scripts.real_home [--environment FOLDER]

It installs Home Assistant into an environment of its own, and runs `inside.py` there, in a network
namespace that has only loopback, so that it finds no real device. It needs Linux, micromamba, a C++
compiler, `ip`, FFmpeg and Flite.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

_COMPONENTS = (
    "wyoming",
    "hassio",
    "config",
    "websocket_api",
    "input_boolean",
    "automation",
    "script",
    "scene",
    "intent_script",
    "wake_word",
)


def install(environment: Path) -> None:
    python = environment / "bin/python"
    if not python.exists():
        create = ["micromamba", "create", "-y", "-c", "conda-forge", "-p", str(environment)]
        subprocess.run([*create, "python=3.14", "pip"], check=True)
    pip = [str(python), "-I", "-m", "pip", "install", "--quiet"]
    subprocess.run([*pip, "homeassistant"], check=True)
    components = next(environment.glob("lib/python*/site-packages/homeassistant/components"))
    needed, requirements = list(_COMPONENTS), set()
    for name in needed:
        manifest = json.loads((components / name / "manifest.json").read_text())
        needed += [each for each in manifest.get("dependencies", ()) if each not in needed]
        requirements |= set(manifest.get("requirements", ()))
    subprocess.run([*pip, *sorted(requirements)], check=True)


def main() -> None:
    parser = argparse.ArgumentParser("python -m scripts.real_home", description=__doc__)
    parser.add_argument("--environment", type=Path, default=Path("build/home-assistant"))
    install(environment := parser.parse_args().environment.resolve())
    isolated = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && "$@"', "-"]
    inside, asr = Path(__file__).with_name("inside.py"), Path(sys.executable).with_name("asr")
    os.execvp(
        isolated[0], [*isolated, str(environment / "bin/python"), "-I", str(inside), str(asr)]
    )


if __name__ == "__main__":
    main()
