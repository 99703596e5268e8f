"""Settings saved under a name, to be used on other files."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tidalgui._storage.places import state_folder, write_whole
from tidalgui.errors import FileError, UserError, explaining
from tidalgui.parameters import Setting
from tidalgui.project.model import CLEANING, PROFILE, TIDES, Group, Settings
from tidalgui.studies import RECORD_STUDIES, SHARED_GROUPS, STUDIES, group_named

_GROUPS: tuple[Group[Any], ...] = (CLEANING, TIDES, PROFILE, *SHARED_GROUPS, *STUDIES, *RECORD_STUDIES)
_OF_ONE_RECORD = {
    "cleaning.marked",
    "tides.flood",
    "model.region",
    "model.transects",
    "model.points",
    "map.step",
    "runs.other",
    "validation.model",
}
"""These, like the frame, clock and site, describe one record and mean nothing for another."""


@dataclass(frozen=True)
class Preset:
    values: dict[str, dict[str, Setting]] = field(default_factory=dict)

    @classmethod
    def of(cls, settings: Settings) -> "Preset":
        return cls(
            {
                g.name: {
                    k: v for k, v in vars(settings.of(g)).items() if f"{g.name}.{k}" not in _OF_ONE_RECORD
                }
                for g in _GROUPS
            }
        )

    def applied_to(self, settings: Settings) -> Settings:
        for name, values in self.values.items():
            settings = settings.changed(group_named(name), values)
        return settings


AS_PUBLISHED, DEFAULTS = "As published", "Defaults"
_BUILT_IN: dict[str, dict[str, dict[str, Setting]]] = {
    AS_PUBLISHED: {
        "cleaning": {"spike_method": "phase_space", "fill": "local_mean", "weed": False, "unwrap": False},
        "detrend": {"method": "emd", "rule": "residue_and_last", "together": False, "follow_flow": False},
        "separation": {"waves": False, "noise": False, "local_flow": False},
        "multifractal": {"component": "u"},
        "kurtosis": {"component": "u", "window_s": 16.0},
        "flatness": {"component": "u"},
        "dma": {"component": "u", "average": "backward"},
        "structure": {"component": "u", "fit_low_s": 0.0625, "fit_high_s": 10.0},
        "dissipation": {"method": "integral", "cell_correction": False},
        "spectrum_model": {"model": "recipe"},
    }
}
"""The papers' plain recipes. Other settings stay as they are."""


def built_in() -> list[str]:
    return [*_BUILT_IN, DEFAULTS]


def names() -> list[str]:
    """Of the user's own."""
    return sorted(_stored())


def load(name: str) -> Preset:
    stored = _stored()
    own = {key.casefold(): Preset(values) for key, values in _BUILT_IN.items()}
    own[DEFAULTS.casefold()] = Preset.of(Settings())
    preset = Preset(stored[name]) if name in stored else own.get(name.casefold())
    if preset is None:
        raise UserError(f"There is no preset “{name}”. Choose from: {', '.join([*built_in(), *stored])}.")
    preset.applied_to(Settings())  # refuses settings that this version lacks
    return preset


def save(name: str, preset: Preset | None) -> None:
    """None removes it."""
    stored = {key: values for key, values in _stored().items() if key != name}
    write_whole(_path(), json.dumps(stored | ({name: preset.values} if preset else {}), indent=1).encode())


def _path() -> Path:
    return state_folder() / "presets.json"


def _stored() -> dict[str, dict[str, dict[str, Setting]]]:
    if not _path().exists():
        return {}
    with explaining(_path()):
        content = _path().read_bytes()
    try:
        return {
            name: {group: dict(values) for group, values in own.items()}
            for name, own in json.loads(content).items()
        }
    except (ValueError, AttributeError, TypeError) as error:
        raise FileError(_path(), "The saved presets are damaged.", "Mend or remove that file.") from error
