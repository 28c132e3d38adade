"""Synthetic speech by Flite."""

import subprocess
from pathlib import Path


def say(text: str, voice: str, path: Path, *options: str) -> None:
    """Save it as a WAV file. `options` are Flite's own."""
    subprocess.run(["flite", "-voice", voice, *options, "-t", text, "-o", path], check=True)
