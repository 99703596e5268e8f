"""Shear, veer and turbulence by phase and speed: the table that load cases are drawn from."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Mask
from analysis.siting import rotor
from analysis.siting._design_values import of_bin, round_bin_width
from analysis.siting.rotor import Disc
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value
from tidalgui.studies.rotor._turbulence import Turbulence
from tidalgui.studies.rotor._turbulence import by_phase as by_phase
from tidalgui.studies.rotor.column import Column, running
from tidalgui.studies.rotor.hub import GUSTS_S

FEWEST_FOR_PERCENTILE = 8
LEAST_RESOLVED = 0.75
"""Of a bin's windows, for a percentile. Where noise hides more, those that are left are the most turbulent."""
WEAKEST = 0.3
MOST_MISFIT = 0.05
SPEED = Axis("Speed at the hub", "m/s")
_GUSTS = tuple(f"gust_{s}s" for s in GUSTS_S)
_SHAPE = ("shear_exponent", "veer", "inflow_angle")
_TURBULENCE = ("intensity", "intensity_90", "length", *_GUSTS)
_ACROSS = ("intensity_bottom", "intensity", "intensity_top")
_WAVES = ("orbital", "wave_height", "wave_period")
_BOUNDS = ("intensity_low", "intensity_high", "shear_low", "shear_high")
_UNITS = dict.fromkeys(("speed", "speed_from", "speed_to", "orbital", *_GUSTS), "m/s") | {
    "veer": "°",
    "inflow_angle": "°",
    "length": "m",
    "wave_height": "m",
    "wave_period": "s",
}
_HEADINGS = {f"gust_{s}s": f"{s} s gust" for s in GUSTS_S} | {
    "speed_from": "From",
    "speed_to": "To",
    "speed": "Mean speed",
    "intensity": "Mean intensity",
    "intensity_low": "95% from",
    "intensity_high": "95% to",
    "shear_low": "Shear, 95% from",
    "shear_high": "Shear, 95% to",
    "intensity_90": "90th percentile",
    "intensity_bottom": "At the disc's bottom",
    "intensity_top": "At its top",
    "length": "Integral length",
    "orbital": "Greatest orbital rms",
    "wave_height": "Greatest wave height",
    "wave_period": "Its period",
}


@dataclass(frozen=True, eq=False)
class Windows:
    """All that is known of each ten minutes at one disc."""

    column: Column
    disc: Disc
    speed: Floats
    """At the hub."""
    rise: Floats
    """The upward velocity there; NaN where it is not known."""
    turbulence: dict[str, Floats]
    """The COLUMNS of `hub`, with NaN for the windows that were not read."""
    by_height: Turbulence | None = None

    def bins(self) -> Iterator[tuple[str, Mask]]:
        """The phase and the windows of each bin of speed, outside slack water."""
        labels, flowing = np.floor(self.speed / round_bin_width(self.speed.max())), running(self.speed)
        for name, phase in self.column.phases.items():
            for label in np.unique(labels[phase & flowing]):
                yield name, phase & flowing & (labels == label)

    def shape(self, own: Mask) -> dict[str, float]:
        """Of the mean profile of these windows."""
        cells = self.column.across(self.disc)
        height_m, rising = self.column.height_m[cells], own & np.isfinite(self.rise)
        slope = self.rise[rising].sum() / self.speed[rising].sum() if rising.any() else math.nan
        return {
            "shear_exponent": rotor.shear_exponent(height_m, self.column.speed[cells][:, own].mean(axis=1)),
            "veer": self.disc.diameter_m
            * rotor.veer_rate(height_m, self.column.velocity[:, cells][..., own]),
            "inflow_angle": math.degrees(math.atan(slope)),
        }

    def cube_gain(self) -> Floats:
        """For each window, the share that fluctuations add to the mean cube of the speed: that of its bin."""
        added = rotor.cube_gain(self.turbulence["along"], self.turbulence["across"], self.speed)
        read, gain = np.isfinite(added), np.zeros(added.size)
        for own in (
            np.ones(added.size, bool),
            *self.column.phases.values(),
            *(own for _, own in self.bins()),
        ):
            if (own & read).any():
                gain[own] = max(added[own & read].sum() / np.sum(self.speed[own & read] ** 3), 0)
        return gain


def findings(windows: Windows) -> Findings:
    bins = list(windows.bins())
    if not bins:
        return Findings(statements=("The water never moves, so it has no shear or veer.",))
    rows = [_row(windows, own) for _, own in bins]
    numbers = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    phases = tuple(name for name, _ in bins)

    def table(names: tuple[str, ...], title: str = "") -> Table:
        leading = ("speed_from", "speed_to", "speed") if title else ("speed",)
        shown = {name: numbers[name] for name in (*leading, *names) if np.isfinite(numbers[name]).any()}
        units = {name: unit for name, unit in _UNITS.items() if name in shown}
        percent = tuple(name for name in ("time", "intensity_90", *_ACROSS, *_BOUNDS[:2]) if name in shown)
        return Table({"phase": phases, **shown}, units, title, _HEADINGS, percent)

    tables = {
        "design": table(
            (
                "time",
                "windows",
                *_SHAPE,
                *_TURBULENCE,
                *_WAVES,
                *_ACROSS,
                "speed_from",
                "speed_to",
                "count",
                *_BOUNDS,
            )
        ),
        "design_profile": table(("count", "time", *_SHAPE, *_BOUNDS[2:]), "Design table: the profile"),
    }
    figures = {
        "shear": _by_speed(
            "Shear across the rotor",
            Axis("Shear exponent"),
            phases,
            numbers["speed"],
            numbers["shear_exponent"],
        ),
        "veer": _by_speed(
            "Veer across the rotor",
            Axis("Clockwise, bottom to top", "°"),
            phases,
            numbers["speed"],
            numbers["veer"],
        ),
    }
    statements = []
    if np.isfinite(numbers["intensity"]).any():
        tables["design_turbulence"] = table(
            ("windows", "intensity", *_BOUNDS[:2], *_TURBULENCE[1:]), "Design table: turbulence"
        )
        tables["design_across"] = table(_ACROSS, "Design table: intensity across the rotor")
        figures["intensity"] = _intensity(phases, numbers)
        statements.append("“Load cases” writes inflow over the whole rotor for the rows of the design table.")
    elif windows.by_height is not None:
        statements.append("Noise or waves hide the turbulence at the hub, so the design table has none.")
    if (numbers["orbital"] > 0).any():
        tables["design_waves"] = table(_WAVES, "Design table: waves")
    values = _overall(windows)
    method = "Shear is the exponent of a power law across the disc, and veer the clockwise turn from bottom to top."
    if "design_turbulence" in tables:
        method += (
            " Gusts are the greatest running means expected in ten minutes of Gaussian turbulence with the measured "
            "intensity and integral length (Davenport 1964)."
        )
    cautions = _cautions(windows, values)
    return Findings(
        values, (), tables, figures, statements=tuple(statements), cautions=cautions, method=method
    )


def _cautions(windows: Windows, values: dict[str, Value]) -> tuple[Caution, ...]:
    if windows.speed.max() < WEAKEST:
        text = f"The current stays under {WEAKEST:g} m/s, too weak to have a settled shear, veer or inflow angle."
        return (Caution(text, tuple(values)),)
    cells, exponent = windows.column.across(windows.disc), values["shear_exponent"].value
    left = (
        windows.column.speed[cells][:, running(windows.speed)].mean(axis=1)
        / windows.column.height_m[cells] ** exponent
    )
    if left.std() > MOST_MISFIT * left.mean():
        text = (
            "The profile across the disc is far from a power law, so the shear exponent describes it poorly."
        )
        return (Caution(text, tuple(name for name in values if name.endswith("shear_exponent"))),)
    return ()


def _overall(windows: Windows) -> dict[str, Value]:
    flowing = running(windows.speed)
    whole = windows.shape(flowing)
    sides = {
        name: windows.shape(own & flowing)
        for name, own in windows.column.phases.items()
        if (own & flowing).any()
    }
    # A slope lifts the flood and lowers the ebb, so their mean would hide it.
    steepest = max((side["inflow_angle"] for side in sides.values()), key=abs)
    values = {
        "shear_exponent": Value("Shear exponent", whole["shear_exponent"], headline=True),
        "veer": Value("Veer across the rotor", whole["veer"], "°", headline=True),
        "veer_rate": Value("Veer for each metre", whole["veer"] / windows.disc.diameter_m, "°/m"),
        "inflow_angle": Value("Steepest inflow angle, upward", steepest, "°"),
    }
    for name in ("flood", "ebb"):
        if name in sides:
            values[f"{name}_shear_exponent"] = Value(f"Shear exponent, {name}", sides[name]["shear_exponent"])
            values[f"{name}_veer"] = Value(f"Veer, {name}", sides[name]["veer"], "°")
            values[f"{name}_inflow_angle"] = Value(f"Inflow angle, {name}", sides[name]["inflow_angle"], "°")
    return values


def _row(windows: Windows, own: Mask) -> dict[str, float]:
    found = {name: values[own] for name, values in windows.turbulence.items()}
    speed, read = float(windows.speed[own].mean()), np.isfinite(found["along"])
    row = {
        "speed": speed,
        "time": float(own.mean()),
        "windows": float(read.sum()) or math.nan,
        **windows.shape(own),
    }
    row |= dict.fromkeys((*_TURBULENCE, *_WAVES, *_ACROSS, *_BOUNDS), math.nan)
    width, every = round_bin_width(windows.speed.max()), np.arange(own.size)
    shear = of_bin(lambda some: windows.shape(np.isin(every, some))["shear_exponent"], every[own])
    lowest = round(width * math.floor(windows.speed[own][0] / width), 2)
    row |= {"speed_from": lowest, "speed_to": round(lowest + width, 2), "count": float(own.sum())}
    row |= {"shear_low": shear.low, "shear_high": shear.high}
    if windows.by_height is not None:
        row |= windows.by_height.design_row(own, windows.disc, speed)
    resolved = np.isfinite(found["intensity"]).sum()
    if resolved >= max(LEAST_RESOLVED * read.sum(), FEWEST_FOR_PERCENTILE):
        row["intensity_90"] = float(np.nanpercentile(found["intensity"], 90))
    row["orbital"] = _of_known(np.max, found["orbital"])
    if np.isfinite(found["wave_height"]).any():
        highest = np.nanargmax(found["wave_height"])
        row |= {name: float(found[name][highest]) for name in ("wave_height", "wave_period")}
    return row


def _of_known(summary: Callable[[Floats], object], values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.asarray(summary(known))) if known.size else math.nan


def _curves(phases: tuple[str, ...], speed: Floats, values: Floats) -> list[Curve]:
    names = np.array(phases)
    lines = [by_phase(name, speed[names == name], values[names == name]) for name in dict.fromkeys(phases)]
    return lines + [replace(line, role="points", label="") for line in lines]


def _by_speed(title: str, y: Axis, phases: tuple[str, ...], speed: Floats, values: Floats) -> Figure:
    return Figure(title, SPEED, y, tuple(_curves(phases, speed, values)), page="Shear and veer")


def _intensity(phases: tuple[str, ...], numbers: dict[str, Floats]) -> Figure:
    curves = _curves(phases, numbers["speed"], 100 * numbers["intensity"])
    if np.isfinite(numbers["intensity_90"]).any():
        highs = _curves(phases, numbers["speed"], 100 * numbers["intensity_90"])
        curves += [
            replace(line, role="thin", label=f"{line.label}, 90th percentile") for line in highs if line.label
        ]
    return Figure(
        "Turbulence intensity at the hub", SPEED, Axis("Intensity", "%"), tuple(curves), page="Turbulence"
    )
