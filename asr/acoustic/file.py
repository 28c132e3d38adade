"""Saving and loading models."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from asr.acoustic.archive import read_archive, write_archive
from asr.acoustic.model import Model
from asr.acoustic.validation import check_model, check_network
from asr.errors import AsrError
from asr.frontend.network import Network
from asr.language.text import renewed_key
from asr.runtime.shipped import shipped_file

# Raise this whenever a stored field changes. A new field names the version that it came with.
FORMAT_VERSION = 4
_KIND = "asr-confidence model"
_NETWORK_KIND = "asr-confidence network"


def default_model() -> Path:
    return shipped_file("english.npz")


def save_model(model: Model, path: Path) -> None:
    _check(model, f"{path}: not saved, as the model is unsound")
    write_archive(path, model, kind=_KIND, version=FORMAT_VERSION)


def load_model(path: Path | None = None) -> Model:
    """A model whose sizes and indices are checked; by default the shipped English one."""
    path = path or default_model()
    model = _with_renewed_keys(read_archive(path, Model, kind=_KIND, version=FORMAT_VERSION))
    _check(model, f"{path}: the model is damaged")
    return model


def _with_renewed_keys(model: Model) -> Model:
    renewed: dict[str, tuple[tuple[int, ...], ...]] = {}
    for key, variants in model.vocabulary.pronunciations.items():
        renewed[renewed_key(key)] = renewed.get(renewed_key(key), ()) + variants
    return replace(model, vocabulary=replace(model.vocabulary, pronunciations=renewed))


def save_network(network: Network, path: Path) -> None:
    check_network(network)
    write_archive(path, network, kind=_NETWORK_KIND, version=FORMAT_VERSION)


@cache
def shipped_network() -> Network:
    """The network that new models copy."""
    path = shipped_file("network.npz")
    return read_archive(path, Network, kind=_NETWORK_KIND, version=FORMAT_VERSION)


def _check(model: Model, failure: str) -> None:
    try:
        check_model(model)
    except (ValueError, LookupError, TypeError, ArithmeticError) as error:
        raise AsrError(f"{failure} ({error})") from None
