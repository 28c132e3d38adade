"""Every training setting, the three presets, and the TOML file that overrides them."""

import tomllib
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from asr.errors import AsrError
from asr.frontend.mfcc import FeatureOptions
from asr.language.text import read_text

Options = TypeVar("Options", "TrainingOptions", FeatureOptions)

_MOST_COPIES = 12


def _setting(default: Any, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True, kw_only=True)
class TrainingOptions:
    """The defaults suit plain MFCCs. docs/settings.md says what each setting means."""

    features: FeatureOptions = field(default_factory=FeatureOptions)
    learnt_features: bool = False
    held_out_share: float = _setting(0.2, 0, 0.5)
    augmented_copies: int = _setting(1, 0, 20)
    least_altered_seconds: float = _setting(0.0, 0, 1e5)
    harsh_share: float = _setting(0.0, 0, 1)
    telephone_share: float = _setting(0.0, 0, 1)
    frames_per_state: float = _setting(2.6, 1, 20)
    flat_iterations: int = _setting(7, 1, 100)
    iterations: int = _setting(3, 1, 100)
    frames_per_gaussian: float = _setting(50.0, 5, 1e6)
    max_components: int = _setting(16, 1, 128)
    max_gaussians: int = _setting(2400, 10, 50_000)
    phone_variance_floor: float = _setting(0.4, 1e-4, 2)
    word_variance_floor: float = _setting(0.7, 1e-4, 2)
    tied_states: bool = True
    frames_per_tied_state: float = _setting(400.0, 20, 1e6)
    boundary_kinds: int = _setting(0, 0, 10)
    lda_dimensions: int = _setting(40, 0, 100)
    rebuild: bool = False
    sat_rounds: int = _setting(2, 0, 20)
    mmi_iterations: int = _setting(0, 0, 50)
    mmi_boost: float = _setting(0.1, 0, 5)
    mmi_scale: float = _setting(0.05, 0.005, 1)
    mmi_smoothing: float = _setting(100.0, 1, 1e5)
    mlp_epochs: int = _setting(0, 0, 100)
    word_stride: int = _setting(1, 1, 4)
    chosen: tuple[str, ...] = ()  # the names of those that the user set

    def sized_for(self, seconds: float) -> "TrainingOptions":
        """For recordings of this length: more copies of a few, and a larger model of many."""
        hours = max(seconds / 3600, 1.0)
        copies = min(round(self.least_altered_seconds / max(seconds, 1.0)), _MOST_COPIES)
        sizes: dict[str, Any] = {
            "augmented_copies": max(self.augmented_copies, copies),
            "max_gaussians": round(self.max_gaussians * hours**0.5),
            "frames_per_tied_state": self.frames_per_tied_state * hours**0.7,
        }
        return replace(self, **{name: sizes[name] for name in sizes if name not in self.chosen})

    def check(self) -> None:
        """Raise ValueError naming a setting that is out of range."""
        self.features.check()
        for setting in fields(self):
            low, high = setting.metadata.get("range", (None, None))
            if low is not None and not low <= getattr(self, setting.name) <= high:
                raise ValueError(f"{setting.name} must be from {low:g} to {high:g}")


_PLAIN_PRESETS = {
    "fast": TrainingOptions(
        augmented_copies=0, iterations=2, max_gaussians=1200, sat_rounds=0, word_stride=2
    ),
    "default": TrainingOptions(),
    "best": TrainingOptions(
        iterations=5, max_gaussians=4000, rebuild=True, sat_rounds=3, mmi_iterations=4
    ),
}


def _with_network(plain: TrainingOptions) -> TrainingOptions:
    """The network has already seen the context, and leaves less for Gaussians to do."""
    return replace(
        plain,
        learnt_features=True,
        features=replace(plain.features, context=2),
        least_altered_seconds=200.0 * plain.augmented_copies,
        harsh_share=0.7,
        frames_per_state=3.2,
        phone_variance_floor=0.6,
        word_variance_floor=1.0,
        max_gaussians=plain.max_gaussians * 5 // 8,
        word_stride=plain.word_stride if plain.rebuild else 2,
    )


PRESETS = {
    name: plain if name == "fast" else _with_network(plain)
    for name, plain in _PLAIN_PRESETS.items()
}


def load_options(preset: str, config: Path | None) -> TrainingOptions:
    """A preset, with whatever a TOML file changes."""
    if preset not in PRESETS:
        raise AsrError(f"the preset must be one of {', '.join(PRESETS)}, not {preset!r}")
    if config is None:
        return PRESETS[preset]
    try:
        table = tomllib.loads(read_text(config))
        options = _PLAIN_PRESETS[preset]
        if table.get("learnt_features", PRESETS[preset].learnt_features):
            options = _with_network(options)
        options = replace(_overridden(options, table, ""), chosen=tuple(sorted(table)))
        options.check()
    except (ValueError, RecursionError, OverflowError) as error:
        raise AsrError(f"{config}: {error}") from None
    return options


def _overridden(options: Options, table: dict[str, Any], prefix: str) -> Options:
    names = [setting.name for setting in fields(options) if setting.name != "chosen"]
    changes: dict[str, Any] = {}
    for name, value in table.items():
        if name not in names:
            raise ValueError(f"{prefix}{name} is not a setting; there are {', '.join(names)}")
        old = getattr(options, name)
        if isinstance(old, FeatureOptions) and isinstance(value, dict):
            changes[name] = _overridden(old, value, f"{name}.")
        elif type(value) is type(old) or (type(value), type(old)) == (int, float):
            changes[name] = type(old)(value)
        else:
            kinds = {bool: "true or false", int: "a whole number", float: "a number"}
            raise ValueError(f"{prefix}{name} must be {kinds.get(type(old), 'a table')}")
    return replace(options, **changes)
