"""Where the files that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Inside the package once installed, and beside it in a clone.
_folder = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"


def shipped_file(name: str) -> Path:
    return _folder / name


def ship_from(folder: Path) -> None:
    """For the recipe that makes these files, whose later stages build on its earlier ones."""
    global _folder
    _folder = folder
