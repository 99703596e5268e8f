"""The tables of a profiler's dissipation: by window, by height and by speed."""

import math

import numpy as np

from analysis.beams._dissipation import Height
from analysis.beams._layers import Layers
from analysis.contract import Floats
from analysis.intervals import Estimate
from tidalgui.project.outcome import Table
from tidalgui.studies.dissipation import shown
from tidalgui.studies.statistics_figures import DENSITY_UNIT


def tables_of(layers: Layers, heights: dict[int, Height], structure: dict[int, Estimate]) -> dict[str, Table]:
    units = {**shown.WINDOW_UNITS, "distance_m": "m", "slope": "", "scatter": ""}

    def windows(chosen: dict[int, Height]) -> Table:
        parts = [np.empty((len(units), 0))]
        for layer, own in chosen.items():
            rates = np.array([(rate.value, rate.low, rate.high) for rate in own.rates]).T
            alpha, scatter = np.array([(level.alpha, level.scatter) for level in own.levels]).T
            distance = np.full(own.windows.size, layers.distance_m[layer])
            time_s, speed = layers.time_s[own.windows], layers.speed[own.windows, layer]
            parts.append(np.array([time_s, *rates, speed, distance, alpha - 5 / 3, scatter]))
        verdicts = tuple(level.verdict for own in chosen.values() for level in own.levels)
        return Table({**dict(zip(units, np.hstack(parts), strict=True)), "verdict": verdicts}, units)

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
        if own.swept.any()
        for row in shown.speed_bin_rows(
            layers.mean_speed[own.windows[own.swept]],
            [spectrum for spectrum, swept in zip(own.spectra, own.swept, strict=True) if swept],
            distance_m=layers.distance_m[layer],
            speed=layers.speed[own.windows[own.swept], layer],
            floor=own.floors[own.swept],
            unit=own.unit[own.swept],
            form=own.forms[own.swept],
            band=own.shape.band,
            waves_hz=own.shape.waves_hz,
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


def vertical_table(layers: Layers, slanted: dict[int, Height], vertical: dict[int, Height]) -> Table:
    """The windows and heights at which both the slanted beams and the vertical one pass their tests."""
    first, second = good_rates(layers, slanted), good_rates(layers, vertical)
    layer, window = np.nonzero(np.isfinite(first + second))
    columns = {
        "time_s": layers.time_s[window],
        "distance_m": layers.distance_m[layer],
        "speed": layers.speed[window, layer],
        "epsilon_slanted": first[layer, window],
        "epsilon_vertical": second[layer, window],
    }
    return Table(dict(columns), dict(zip(columns, ("s", "m", "m/s", "W/kg", "W/kg"), strict=True)))


def good_rates(layers: Layers, heights: dict[int, Height]) -> Floats:
    """ε by layer and window, with NaN where it fails a test."""
    rates = np.full((layers.distance_m.size, layers.time_s.size), np.nan)
    for layer, own in heights.items():
        good = [level.verdict == shown.GOOD for level in own.levels]
        rates[layer, own.windows] = np.where(good, [rate.value for rate in own.rates], np.nan)
    return rates
