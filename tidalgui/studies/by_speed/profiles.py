"""Spectra and profiles averaged in bins of speed, for ebb and for flood."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.beams._spectral_form import level_of_bin
from analysis.contract import Floats, Unsupported
from analysis.epsilon._thresholds import MAX_SLOPE_DEPARTURE, MIN_OVER_FLOOR
from analysis.epsilon.beam_fit import MOST_SCATTER, Level
from analysis.epsilon.wall import WallFit, fit_wall
from analysis.spectral.spectra import Spectrum
from tidalgui.project.outcome import Axis, Behind, Curve, Figure, Findings, Table
from tidalgui.project.segments import Phase
from tidalgui.studies._heights import UNKNOWN, Heights
from tidalgui.studies.boundary_layer import FEWEST_WINDOWS, HEIGHT
from tidalgui.studies.by_speed.pooling import Columns, grade, groups, phase_name
from tidalgui.studies.dissipation.shown import EPSILON, GOOD, estimate_title
from tidalgui.studies.statistics_figures import DENSITY, FREQUENCY

Walls = dict[tuple[Phase, float], WallFit]
SLOWEST_LAYER = 0.2
"""In m/s. Nearer to slack water the layer is not in balance with the flow."""


@dataclass(frozen=True)
class Binned:
    """One phase, speed bin and height."""

    phase: Phase
    speed_bin: float
    distance_m: float
    speed: float
    spectrum: Spectrum
    floor: Floats
    form: Floats
    band: np.ndarray
    level: Level
    """Its value is ε^⅔."""
    waves: np.ndarray | None = None
    """The frequencies that waves raise."""

    @cached_property
    def epsilon(self) -> float:
        return self.level.epsilon(1.0).value

    @property
    def turbulence(self) -> Floats:
        """The spectrum less its noise; NaN under the waves, and where little stands above the noise."""
        clear = self.spectrum.density > (1 + MIN_OVER_FLOOR) * self.floor
        if self.waves is not None:
            clear &= ~self.waves
        return np.where(clear, self.spectrum.density - self.floor, np.nan)

    @property
    def label(self) -> str:
        return f"{self.speed_bin:g} m/s"


def binned_spectra(spectra: dict[Phase, Columns]) -> list[Binned]:
    found = []
    for phase, columns in spectra.items():
        for (centre, distance), own in groups(columns, "speed_bin", "distance_m").items():
            frequency, at = np.unique(own["frequency_hz"].round(6), return_inverse=True)
            windows = np.bincount(at, own["windows"])
            density, floor, form, share, speed = (
                np.bincount(at, own[name] * own["windows"]) / windows
                for name in ("density", "noise_floor", "density_at_1_w_per_kg", "in_band", "speed")
            )
            spectrum = Spectrum(frequency, density, np.bincount(at, own["periodograms"]).astype(float))
            # The waves of any one segment are in the mean of them all.
            waves = np.bincount(at, own.get("in_waves", np.zeros(at.size))) > 0
            band = (share >= 0.5) & ~waves
            level = level_of_bin(spectrum, form, floor, band)
            found.append(
                Binned(
                    phase, centre, distance, float(speed.mean()), spectrum, floor, form, band, level, waves
                )
            )
    return found


def spectra_at(binned: list[Binned], distance_m: float, every: dict[Phase, Columns]) -> Findings:
    figures = {}
    for phase in every:
        own = [b for b in binned if b.phase == phase and abs(b.distance_m - distance_m) < 1e-3]
        if not own:
            continue
        name = phase_name(phase)
        plain = [
            Curve(b.spectrum.frequency_hz, b.spectrum.density, label=b.label, grade=grade(b.speed_bin, every))
            for b in own
        ]
        plain.append(Curve(own[0].spectrum.frequency_hz, own[0].floor, "model", "noise floor"))
        turned = [
            Curve(
                b.spectrum.frequency_hz / b.speed,
                b.turbulence * b.speed,
                label=b.label,
                grade=grade(b.speed_bin, every),
            )
            for b in own
        ]
        axes = Axis("Wavenumber", "cpm", log=True), Axis("Turbulence spectrum", "m²/s²/cpm", log=True)
        figures[f"spectra_{phase}"] = Figure(
            f"Spectra by speed, {name}", FREQUENCY, DENSITY, tuple(plain), page="Spectra"
        )
        figures[f"wavenumber_{phase}"] = Figure(
            f"Spectra in wavenumber, {name}", *axes, tuple(turned), page="Wavenumber"
        )
    return Findings(figures=figures)


def _behind(own: list[Binned], bed: Heights) -> Behind:
    across = np.full((3, len(own), max(b.form.size for b in own)), np.nan)
    for row, b in enumerate(own):
        across[:, row, : b.form.size] = (
            b.spectrum.frequency_hz,
            b.spectrum.density,
            b.epsilon ** (2 / 3) * b.form + b.floor,
        )
    return Behind(
        np.array([[b.epsilon for b in own], bed.shown(np.array([b.distance_m for b in own]))]),
        tuple(
            estimate_title(f"{b.label}, {bed.words(b.distance_m)}", b.epsilon, b.level.verdict) for b in own
        ),
        FREQUENCY,
        DENSITY,
        across[0],
        (
            Curve(np.empty(0), across[1], label="measured"),
            Curve(np.empty(0), across[2], "model", "fit with noise"),
        ),
        np.array([b.spectrum.frequency_hz[b.band][[0, -1]] for b in own]),
    )


def rate_profiles(
    binned: list[Binned], every: dict[Phase, Columns], walls: Walls, height_of: Floats | None
) -> Findings:
    """`height_of` is the straight line, as two coefficients, from distance to height above the bed."""
    figures, balances = {}, {}
    bed = UNKNOWN if height_of is None else Heights(float(height_of[1]), float(height_of[0]))
    for phase in every:
        own, name = [b for b in binned if b.phase == phase and math.isfinite(b.epsilon)], phase_name(phase)
        if len({b.distance_m for b in own}) < 2:
            continue
        rates, ratios, doubtful = [], [], [b for b in own if b.level.verdict != GOOD]
        for centre in dict.fromkeys(b.speed_bin for b in own):
            epsilon, distance = np.array(
                [
                    (b.epsilon if b.level.verdict == GOOD else np.nan, b.distance_m)
                    for b in own
                    if b.speed_bin == centre
                ]
            ).T
            rates.append(
                Curve(epsilon, bed.shown(distance), label=f"{centre:g} m/s", grade=grade(centre, every))
            )
            wall = walls.get((phase, centre))
            if wall is not None and height_of is not None:
                z = np.polyval(height_of, distance)
                ratios.append(
                    Curve(
                        epsilon / wall.production(np.where(z > 0, z, np.nan)),
                        z,
                        label=rates[-1].label,
                        grade=rates[-1].grade,
                    )
                )
        if doubtful:
            rates.append(
                Curve(
                    np.array([b.epsilon for b in doubtful]),
                    bed.shown(np.array([b.distance_m for b in doubtful])),
                    "flagged",
                    "flagged",
                )
            )
        figures[f"rates_{phase}"] = Figure(
            f"ε by speed and height, {name}",
            EPSILON,
            bed.axis,
            tuple(rates),
            behind=_behind(own, bed),
            page="ε profiles",
        )
        if ratios:
            balances[f"balance_{phase}"] = Figure(
                f"ε over production, {name}",
                Axis("ε over production", log=True),
                HEIGHT,
                tuple(ratios),
                page="Energy balance",
            )
    units = {
        "speed_bin": "m/s",
        "distance_m": "m",
        "epsilon": "W/kg",
        "low": "W/kg",
        "high": "W/kg",
        "scatter": "",
        "alpha": "",
    }
    rows = np.reshape(
        [
            (b.speed_bin, b.distance_m, *vars(b.level.epsilon(1.0)).values(), b.level.scatter, b.level.alpha)
            for b in binned
        ],
        (-1, len(units)),
    )
    table = Table(
        {
            "phase": tuple(b.phase for b in binned),
            **dict(zip(units, rows.T, strict=True)),
            "verdict": tuple(b.level.verdict for b in binned),
            "height_m": bed.above_bed(rows[:, 1]),
        },
        units | {"height_m": "m"},
    )
    return Findings(figures=figures | balances, tables={"profiles": table} if binned else {})


def error_profiles(binned: list[Binned], every: dict[Phase, Columns], bed: Heights = UNKNOWN) -> Findings:
    """The two measures of error behind the profiles of ε (McMillan et al. 2016, fig. A1)."""
    figures = {}
    for phase in every:
        own, name = [b for b in binned if b.phase == phase and math.isfinite(b.epsilon)], phase_name(phase)
        distance = bed.shown(np.array([b.distance_m for b in own]))
        if np.unique(distance).size < 2:
            continue
        centres = np.array([b.speed_bin for b in own])
        flagged = np.array([b.level.verdict != GOOD for b in own])
        scatter, alpha = np.array([(b.level.scatter, abs(b.level.alpha)) for b in own]).T
        for key, label, share, limit in (
            ("scatter", "Scatter about the fit", scatter, MOST_SCATTER),
            ("slope", "Departure from the −5/3 slope", alpha / (5 / 3), MAX_SLOPE_DEPARTURE / (5 / 3)),
        ):
            curves = [
                Curve(
                    100 * share[centres == u],
                    distance[centres == u],
                    label=f"{u:g} m/s",
                    grade=grade(u, every),
                )
                for u in np.unique(centres)
            ]
            curves.append(
                Curve(np.full(2, 100 * limit), np.array([distance.min(), distance.max()]), "model", "limit")
            )
            if flagged.any():
                curves.append(Curve(100 * share[flagged], distance[flagged], "flagged", "flagged"))
            figures[f"{key}_{phase}"] = Figure(
                f"{label}, {name}",
                Axis(label, "%"),
                bed.axis,
                tuple(curves),
                in_report=False,
                page=f"Fits, {name}",
            )
    return Findings(figures=figures)


def speed_profiles(profiles: dict[Phase, Columns]) -> tuple[Findings, Walls]:
    figures, walls = {}, {}
    for phase, columns in profiles.items():
        points: list[Curve] = []
        lines: list[Curve] = []
        for (centre,), own in groups(columns, "speed_bin").items():
            z, at = np.unique(own["height_m"], return_inverse=True)
            windows = np.bincount(at, own["windows"])
            speed = np.bincount(at, np.nan_to_num(own["speed"]) * own["windows"]) / np.where(
                windows > windows.max() / 2, windows, np.nan
            )
            points.append(Curve(speed, z, "points", f"{centre:g} m/s", grade=grade(centre, profiles)))
            if windows.max() < FEWEST_WINDOWS or centre <= SLOWEST_LAYER:
                continue
            with suppress(Unsupported):
                fit = fit_wall(z, speed)
                if not fit.fault:
                    walls[phase, centre] = fit
                    inside = z[(z >= fit.bottom_m) & (z <= fit.top_m)]
                    lines.append(
                        Curve(fit.speed(inside), inside, "model", "" if lines else "law of the wall")
                    )
        figures[f"speeds_{phase}"] = Figure(
            f"Speed by height, {phase_name(phase)}",
            Axis("Speed", "m/s"),
            HEIGHT,
            (*points, *lines),
            page="Speed profiles",
        )
    units = {"speed_bin": "m/s", "friction_velocity": "m/s", "roughness": "m", "layer_top": "m"}
    rows = np.reshape(
        [(centre, fit.friction_velocity, fit.roughness_m, fit.top_m) for (_, centre), fit in walls.items()],
        (-1, len(units)),
    )
    table = Table(
        {"phase": tuple(phase for phase, _ in walls), **dict(zip(units, rows.T, strict=True))},
        units,
        "Law of the wall" if walls else "",
    )
    return Findings(figures=figures, tables={"wall": table}), walls
