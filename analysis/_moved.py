"""Where the modules of earlier releases are now. Their old paths still import, as the very same modules."""

import importlib
import sys
from dataclasses import dataclass
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "analysis.beam_fit": "analysis.epsilon.beam_fit",
    "analysis.beam_moments": "analysis.epsilon.beam_moments",
    "analysis.channel": "analysis.siting.channel",
    "analysis.despike": "analysis.cleaning.despike",
    "analysis.detrend": "analysis.trend.detrend",
    "analysis.dissipation": "analysis.epsilon.dissipation",
    "analysis.dma": "analysis.scaling.dma",
    "analysis.emd": "analysis.trend.emd",
    "analysis.flatness": "analysis.scaling.flatness",
    "analysis.frames": "analysis.axes.frames",
    "analysis.harmonics": "analysis.siting.harmonics",
    "analysis.immersion": "analysis.cleaning.immersion",
    "analysis.increments": "analysis.epsilon.structure_function",
    "analysis.inertial_band": "analysis.epsilon.inertial_band",
    "analysis.inflow": "analysis.spectral.inflow",
    "analysis.kurtosis": "analysis.spectral.kurtosis",
    "analysis.long_memory": "analysis.spectral.long_memory",
    "analysis.mesh": "analysis.siting.mesh",
    "analysis.mfdfa": "analysis.scaling.mfdfa",
    "analysis.motion": "analysis.axes.motion",
    "analysis.nasmyth": "analysis.epsilon.nasmyth",
    "analysis.noise": "analysis.spectral.noise",
    "analysis.residuals": "analysis.scaling.residuals",
    "analysis.resource": "analysis.siting.resource",
    "analysis.rotation": "analysis.axes.rotation",
    "analysis.roughness": "analysis.scaling.roughness",
    "analysis.shear": "analysis.epsilon.shear",
    "analysis.skill": "analysis.siting.skill",
    "analysis.spectra": "analysis.spectral.spectra",
    "analysis.spectrum_fit": "analysis.spectral.spectrum_fit",
    "analysis.speed_laws": "analysis.epsilon.speed_laws",
    "analysis.structure": "analysis.scaling.structure",
    "analysis.surface": "analysis.cleaning.surface",
    "analysis.surrogates": "analysis.scaling.surrogates",
    "analysis.tides": "analysis.trend.tides",
    "analysis.wall": "analysis.epsilon.wall",
    "analysis.water_column": "analysis.siting.water_column",
    "analysis.waves.band": "analysis.separation.band",
    "analysis.waves.bridge": "analysis.separation.bridge",
    "analysis.waves.cospectra": "analysis.separation.cospectra",
    "analysis.waves.local": "analysis.separation.local",
    "analysis.waves.model": "analysis.separation.model",
    "analysis.waves.parts": "analysis.separation.parts",
    "analysis.waves.series": "analysis.separation.series",
    "analysis.wraps": "analysis.cleaning.wraps",
}
RENAMED = {
    "analysis.cleaning.excursions": {"FEWEST": "_MIN_SAMPLES"},
    "analysis.cleaning.wake": {"FEWEST_BLOCKS": "_MIN_BLOCKS"},
    "analysis.cleaning.weed": {"FEWEST_ALONE": "_MIN_ALONE"},
    "analysis.cleaning.wraps": {"LEAST_JUMPS": "_MIN_JUMPS", "MOST_JUMPS": "_MAX_JUMPS"},
    "analysis.separation.local": {
        "WEAK_M_S": "analysis.separation._thresholds:WEAK_CURRENT_M_S",
        "MOST_WEAK_INTENSITY": "analysis.separation._thresholds:MAX_WEAK_INTENSITY",
        "TIDE_OVER_EDDIES": "analysis.separation._thresholds:MIN_TIDE_OVER_EDDIES",
        "LONGEST_TURN_S": "analysis.separation._thresholds:LONGEST_TURN_S",
        "TURN_M_S": "analysis.separation._thresholds:MAX_TURN_M_S",
        "RAMP": "analysis.separation._thresholds:MAX_TURN_MEAN",
    },
    "analysis.siting.harmonics": {"MOST_FITTED": "_MAX_FITTED"},
    "analysis.siting.prediction": {"MOST_POINTS": "_MAX_POINTS"},
    "analysis.siting.resource": {"LEAST_CYCLE_S": "_MIN_CYCLE_S"},
    "analysis.siting.skill": {"FEWEST": "_MIN_PAIRS"},
    "analysis.siting.water_column": {"LEAST_Q2": "_MIN_Q2"},
    "analysis.trend._seiches": {
        "SHORTEST_S": "analysis.trend._thresholds:FASTEST_TREND_S",
        "LONGEST_S": "analysis.trend._thresholds:LONGEST_SEICHE_S",
        "FEWEST_CYCLES": "analysis.trend._thresholds:MIN_SEICHE_CYCLES",
        "PROMINENCE": "analysis.trend._thresholds:MIN_PROMINENCE",
        "BESIDE_A_LINE": "analysis.trend._thresholds:MIN_SIDEBAND_PROMINENCE",
        "ABOVE_SLOWER": "analysis.trend._thresholds:MIN_RISE_OVER_SLOWER",
        "MOST_LINES": "analysis.trend._thresholds:MAX_SEICHE_LINES",
    },
    "analysis.trend.slow": {
        "KNOTS_S": "analysis.trend._thresholds:KNOT_SPACING_S",
        "BENDING": "analysis.trend._thresholds:TIDAL_BENDING",
        "LEAST_TURNING_S": "analysis.trend._thresholds:MIN_TURNING_S",
        "LEAST_TURNING": "analysis.trend._thresholds:MIN_TURNING_FRACTION",
        "SLACK_SHARE": "analysis.trend._thresholds:REVERSING_FRACTION",
    },
    "analysis.turbulence": {
        "STATIONARY": "analysis._statistics.thresholds:MAX_NONSTATIONARITY",
        "MOST_RESTORED": "analysis._statistics.thresholds:MAX_RESTORED",
    },
    "analysis.vessel.crossings": {
        "MOST_BEND": "_MAX_BEND",
        "MOST_BACKING": "_MAX_BACKING",
        "MOST_BACKING_M": "_MAX_BACKING_M",
        "LEAST_SHARE": "_MIN_LENGTH_FRACTION",
        "FEWEST_SAMPLES": "_MIN_SAMPLES",
    },
    "analysis.vessel.track": {"LEAST_MOVING_BED": "_MIN_MOVING_BED", "FEWEST_BLOCKS": "_MIN_BLOCKS"},
    "analysis.waves.sea_state": {
        "LEAST_RESPONSE": "_MIN_RESPONSE",
        "LEAST_CLEAR_RESPONSE": "_MIN_CLEAR_RESPONSE",
        "MOST_SPEED_RATIO": "_MAX_SPEED_RATIO",
        "MOST_STEP": "_MAX_STEP",
        "TAIL_DOUBT": "_TAIL_RELATIVE_ERROR",
        "MOST_TAIL": "_MAX_TAIL_FRACTION",
        "MOST_WINDOW_TAIL": "_MAX_WINDOW_TAIL_FRACTION",
    },
    "analysis.waves.sea_state_spectra": {
        "LEAST_KNOWN": "_MIN_KNOWN_FRACTION",
        "LEAST_PROMINENCE": "_MIN_PROMINENCE",
        "LEAST_HEAD_M": "_MIN_HEAD_M",
    },
}
"""By module: each released name that has changed, and what it is now, as `name` or `module:name`."""


@dataclass(eq=False)
class OldPaths(MetaPathFinder, Loader):
    """Python asks it last, and so only for a module that has no file."""

    moved: dict[str, str]

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.moved else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self.moved[module.__name__])
