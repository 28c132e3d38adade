"""Where the files that ship with the package are."""

from pathlib import Path


def shipped_file(name: str) -> Path:
    """A file of the `models` folder: inside the package once installed, beside it in a clone."""
    package = Path(__file__).parents[1]
    installed = package / "models"
    return (installed if installed.is_dir() else package.parent / "models") / name
