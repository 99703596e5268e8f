"""The tables of a profiler's dissipation: by window, by height and by speed."""

import math

import numpy as np

from analysis.intervals import Estimate
from tidalgui.project.outcome import Table
from tidalgui.studies.dissipation import shown
from tidalgui.studies.dissipation.heights import Height
from tidalgui.studies.dissipation.layers import Layers
from tidalgui.studies.statistics import DENSITY_UNIT


def tables_of(layers: Layers, heights: dict[int, Height], structure: dict[int, Estimate]) -> dict[str, Table]:
    units = {**shown.WINDOW_UNITS, "distance_m": "m", "slope": "", "scatter": ""}

    def windows(chosen: dict[int, Height]) -> Table:
        rows = [
            (
                layers.time_s[i],
                *vars(rate).values(),
                layers.speed[i, layer],
                layers.distance_m[layer],
                level.alpha - 5 / 3,
                level.scatter,
            )
            for layer, own in chosen.items()
            for i, rate, level in zip(own.windows, own.rates, own.levels, strict=True)
        ]
        verdicts = tuple(level.verdict for own in chosen.values() for level in own.levels)
        return Table(
            {**dict(zip(units, np.reshape(rows, (-1, len(units))).T, strict=True)), "verdict": verdicts},
            units,
        )

    profile = {
        "distance_m": "m",
        "epsilon": "W/kg",
        "low": "W/kg",
        "high": "W/kg",
        "epsilon_structure": "W/kg",
        "slope": "",
        "scatter": "",
        "noise_floor": DENSITY_UNIT,
        "folds": "",
        "band_low": "Hz",
        "band_high": "Hz",
        "waves_low": "Hz",
        "waves_high": "Hz",
    }
    rows = [
        (
            layers.distance_m[layer],
            *vars(own.epsilon).values(),
            structure[layer].value,
            own.level.alpha - 5 / 3,
            own.level.scatter,
            own.shape.floor,
            own.shape.folds,
            *own.band_hz,
            *(own.shape.waves_hz or (math.nan,) * 2),
        )
        for layer, own in heights.items()
    ]
    binned = [
        row
        for layer, own in heights.items()
        if (fast := own.windows[own.swept]).size
        for row in shown.speed_bin_rows(
            layers.mean_speed[fast],
            [spectrum for spectrum, swept in zip(own.spectra, own.swept, strict=True) if swept],
            distance_m=layers.distance_m[layer],
            speed=layers.speed[fast, layer],
            floor=np.full(fast.size, own.shape.floor),
            unit=own.unit[own.swept],
            form=own.shape.form,
            band=own.shape.band,
        )
    ]
    return {
        "windows": windows({layer: own for layer, own in heights.items() if layer == layers.chosen}),
        "heights": windows(heights),
        "profile": Table(
            {
                **dict(zip(profile, np.reshape(rows, (-1, len(profile))).T, strict=True)),
                "verdict": tuple(own.level.verdict for own in heights.values()),
            },
            profile,
        ),
        "speed_bins": shown.speed_bin_table(binned),
    }
