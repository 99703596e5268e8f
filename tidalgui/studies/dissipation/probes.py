"""Dissipation from shear probes, moored or in casts."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.epsilon.dissipation import mean_over_windows
from analysis.epsilon.nasmyth import nasmyth
from analysis.epsilon.shear import MOST_CPM
from analysis.epsilon.speed_laws import bin_centres
from analysis.gaps import mean_of_known
from tidalgui.formatting import counted, number
from tidalgui.project.figure import TIME, Axis, Behind, Curve, Figure
from tidalgui.project.outcome import Caution, Findings, Remedy, Table, Value
from tidalgui.readers.record import Probes, Record
from tidalgui.studies.dissipation import remarks, shown
from tidalgui.studies.dissipation.probe_spectra import (
    ProbeWindow,
    Speed,
    periodogram_s,
    probe_windows,
    source_of,
    speed_of,
)
from tidalgui.studies.dissipation.probe_tests import Tested, tested
from tidalgui.studies.dissipation.settings import NAME, Parameters
from tidalgui.studies.segment_data import SegmentData

METHOD = (
    "Each probe's shear is despiked, cleared of vibration (Goodman et al. 2006) and corrected for the probe's size "
    "(Macoun and Lueck 2004). Below 2×10⁻⁵ W/kg the spectrum is integrated, with Nasmyth's form for what is not "
    "resolved; above, that form is fitted to the inertial range (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. "
    "Oceanic Technol.). Windows have bootstrap intervals, and must pass that paper's tests and the ATOMIX flags. "
    "The segment's ε is the mean over those that do."
)
WAVENUMBER, SHEAR = Axis("Wavenumber", "cpm", log=True), Axis("Shear spectrum", "s⁻²/cpm", log=True)
MOST_REJECTED = 0.25
PROBE_NOISE = 3e-10
"""In W/kg."""
GLIDING_DEG = (10.0, 60.0)
"""A free-falling profiler reads near 0° or 90°, by how its inclinometer is mounted."""
_RATES = ("epsilon", "epsilon_median")


@dataclass(frozen=True)
class _Row:
    """A window with its spectra cut down to what is shown."""

    window: ProbeWindow
    result: Tested


def needs_others(record: Record, parameters: Parameters) -> bool:
    return record.probes is not None and source_of(record.probes, parameters) == "instrument"


def _failing(rows: list[_Row], probes: Probes) -> dict[str, float]:
    faults = np.array([row.result.faults for row in rows if row.window.density is not None], bool)
    return dict(zip(probes.names, faults.mean(axis=0).tolist(), strict=True)) if faults.size else {}


def _rows(data: SegmentData, probes: Probes, speed: Speed, parameters: Parameters) -> list[_Row]:
    rows, rng = [], np.random.default_rng(parameters.seed)
    for window in probe_windows(data.excerpt, probes, speed, parameters):
        data.checkpoint()
        result = tested(window, len(probes.names), parameters, casts=probes.casts, rng=rng)
        if window.k_cpm is not None and window.density is not None:
            bins = np.arange(1.0, window.k_cpm.size + 1)
            k, density = shown.coarse(bins, window.density)
            k *= window.k_cpm[0]
            window = replace(window, k_cpm=k, density=np.where(k <= 1.5 * MOST_CPM, density, np.nan))
        rows.append(_Row(window, result))
    if not rows:
        raise Unsupported("The segment holds no window of unbroken shear. Choose a longer one.")
    return rows


def run(data: SegmentData, parameters: Parameters) -> Findings:
    probes = data.excerpt.deployment.record.probes
    assert probes is not None
    speed, source = speed_of(data.excerpt, probes, parameters)
    rows = _rows(data, probes, speed, parameters)
    rejected = Counter(row.result.verdict for row in rows if row.result.verdict != shown.GOOD)
    reasons = ", ".join(f"{reason} ({count})" for reason, count in rejected.most_common())
    good = [row for row in rows if row.result.verdict == shown.GOOD]
    measured = [row for row in rows if math.isfinite(row.result.epsilon.value)]
    figures = _figures(measured, probes, rows[0].window.time_s) | _attitude_figures(rows)
    if not good:
        return Findings(
            figures=figures, refusal=f"No window passes the tests: {reasons}. The speed is from {source}."
        )
    if source_of(probes, parameters) == "fall_rate" and _glides(good):
        return Findings(
            refusal="The probes move at a slant, as on a glider, so the fall rate is less than their speed and ε would "
            "read many times too high. Set “Speed from” to a constant, and give the speed along the path."
        )
    value, low, high = np.array([list(vars(row.result.epsilon).values()) for row in good]).T
    by_probe = mean_of_known(_by_probe(good))
    failing = _failing(rows, probes)
    values = {
        "epsilon": Value.of(
            "Dissipation ε", mean_over_windows(value, (high - low) / 3.92), "W/kg", headline=True
        ),
        "epsilon_median": Value("Median ε", float(np.median(value)), "W/kg"),
    }
    for i, name in enumerate(probes.names):
        values[f"epsilon_{i + 1}"] = Value.aside(f"ε, {name}", float(by_probe[i]), "W/kg")
    for i, name in enumerate(probes.names):
        label = f"Windows that {name} fails"
        values[f"failing_share_{i + 1}"] = Value(label, failing[name], compared=False, percent=True)
    values["speed"] = Value.aside(
        "Speed past the probes", float(np.mean([row.window.speed for row in good])), "m/s"
    )
    values["windows"] = Value.aside("Windows used", len(good))
    cautions, notes = _cautions(good, failing, probes, parameters), []
    left_out = f"{rejected.total()} of {counted(len(rows), 'window')} left out of the mean: {reasons}."
    if rejected.total() - rejected["too slow"] > MOST_REJECTED * len(rows):
        cautions.insert(0, Caution(f"{left_out} Click a flagged window to see its spectrum.", _RATES))
    elif rejected:
        notes.append(left_out)
    return Findings(
        values=values,
        cautions=tuple(cautions),
        notes=tuple(notes),
        statements=(f"The speed past the probes is from {source}.",),
        tables={"windows": _table(rows, probes)},
        figures=figures,
    )


def _glides(rows: list[_Row]) -> bool:
    pitch = abs(float(mean_of_known(np.array([row.window.pitch for row in rows]))))
    return GLIDING_DEG[0] < pitch < GLIDING_DEG[1]


def _cautions(
    good: list[_Row], failing: dict[str, float], probes: Probes, parameters: Parameters
) -> list[Caution]:
    cautions = []
    for i, name in enumerate(probes.names):
        if failing[name] > 0.5 and len(probes.names) > 1:
            text = (
                f"{name} fails its tests in {failing[name]:.0%} of the windows, where only the other probes count. "
                "Check that probe before the next deployment."
            )
            cautions.append(Caution(text, (f"epsilon_{i + 1}", f"failing_share_{i + 1}")))
    shortest_s = 4 * periodogram_s(probes, parameters) if probes.block else math.inf
    cautions += remarks.too_few(len(good), sum(row.window.length_s for row in good), shortest_s)
    every = (*_RATES, *(f"epsilon_{i + 1}" for i in range(len(probes.names))))
    if source_of(probes, parameters) == "constant":
        text = (
            "The speed is a constant, and ε varies as its fourth power: 10% in speed is 40% in ε. Use a measured "
            "speed if there is one."
        )
        remedy = Remedy("Use the measured speed", NAME, "speed_from", "automatic")
        cautions.append(Caution(text, (*every, "speed"), remedy if probes.has_speed else None))
    if np.median([row.result.epsilon.value for row in good]) < PROBE_NOISE:
        text = "ε is near 10⁻¹⁰ W/kg, where the probes' own noise lies, so take it as an upper limit."
        cautions.append(Caution(text, every))
    return cautions


def _attitude_figures(rows: list[_Row]) -> dict[str, Figure]:
    """How the body flew, and whether that bears on ε (McMillan et al. 2016, figs. 5b and 13)."""
    time_s, pitch, roll, speed = np.array(
        [(row.window.time_s, row.window.pitch, row.window.roll, row.window.speed) for row in rows]
    ).T
    if not np.isfinite(pitch).any():
        return {}
    epsilon = np.array([row.result.epsilon.value for row in rows])
    good = np.array([row.result.verdict == shown.GOOD for row in rows])
    angles = [Curve(time_s, pitch, "family", "pitch")]
    if np.isfinite(roll).any():
        angles.append(Curve(time_s, roll, "family", "roll"))
    title = "Pitch and roll of the probes"
    figures = {
        "attitude": Figure(title, TIME, Axis("Angle", "°"), tuple(angles), overlay=False, page="Attitude")
    }
    centres = np.where(good, bin_centres(speed, 2 * shown.SPEED_BIN), np.nan)
    points = [
        Curve(
            pitch[centres == u], epsilon[centres == u], "points", f"{u:g} m/s", grade=u / np.nanmax(centres)
        )
        for u in np.unique(centres[good])
    ]
    if np.isfinite(epsilon[~good]).any():
        points.append(Curve(pitch[~good], epsilon[~good], "flagged", "flagged"))
    if points:
        figures["pitch"] = Figure(
            "ε against pitch",
            Axis("Pitch", "°"),
            shown.EPSILON,
            tuple(points),
            overlay=False,
            page="Attitude",
        )
    return figures


def _by_probe(rows: list[_Row], name: str = "") -> Floats:
    """A field of each window's fits, or else their ε."""
    return np.array(
        [
            [
                np.nan if fit is None else getattr(fit, name) if name else fit.epsilon.value
                for fit in row.result.fits
            ]
            for row in rows
        ],
        float,
    )


def _table(rows: list[_Row], probes: Probes) -> Table:
    units = {**shown.WINDOW_UNITS, "pressure": "dbar", "pitch": "°", "viscosity": "m²/s"}
    own = np.array(
        [
            (
                r.window.time_s,
                *vars(r.result.epsilon).values(),
                r.window.speed,
                r.window.pressure,
                r.window.pitch,
                r.result.nu,
            )
            for r in rows
        ]
    )
    each = {
        "epsilon": _by_probe(rows),
        **{name: _by_probe(rows, name) for name in ("k_max_cpm", "fitted", "mad", "merit", "resolved")},
        "flags": np.array([row.result.faults for row in rows], float),
    }
    by_probe = {
        f"{name}_{i + 1}": values[:, i] for i in range(len(probes.names)) for name, values in each.items()
    }
    return Table(
        {
            **dict(zip(units, own.T, strict=True)),
            "verdict": tuple(row.result.verdict for row in rows),
            **by_probe,
        },
        units,
    )


def _figures(rows: list[_Row], probes: Probes, start_s: float) -> dict[str, Figure]:
    if not rows:
        return {}
    minutes, pressure = np.array(
        [((row.window.time_s - start_s) / 60, row.window.pressure) for row in rows]
    ).T
    epsilon = np.array([row.result.epsilon.value for row in rows])
    good = np.array([row.result.verdict == shown.GOOD for row in rows])
    k, density = np.array([row.window.k_cpm for row in rows]), np.array([row.window.density for row in rows])
    models = np.array(
        [nasmyth(own, row.result.epsilon.value, row.result.nu) for own, row in zip(k, rows, strict=True)]
    )
    models[models < np.nanmin(density, axis=(1, 2))[:, None] / 3] = np.nan
    behind = Behind(
        np.array([minutes, epsilon]),
        tuple(
            shown.estimate_title(f"{at:.1f} min", e, row.result.verdict)
            for at, e, row in zip(minutes, epsilon, rows, strict=True)
        ),
        WAVENUMBER,
        SHEAR,
        k,
        (
            *(Curve(np.empty(0), density[:, i], "family", name) for i, name in enumerate(probes.names)),
            Curve(np.empty(0), models, "model", "Nasmyth"),
        ),
        np.array([k[:, 1], mean_of_known(_by_probe(rows, "k_max_cpm"), 1)]).T,
    )
    order = np.argsort(epsilon)
    order = order[good[order]] if good.any() else order
    weak, strong = order[order.size // 10], order[-1 - order.size // 10]
    spectra = [
        curve
        for row in dict.fromkeys((weak, strong))
        for curve in (
            *behind.figure(row).curves[:-1],
            Curve(k[row], models[row], "model", f"Nasmyth, {number(epsilon[row], 2)} W/kg"),
        )
    ]
    spectra = [replace(curve, colour=i % (len(probes.names) + 1)) for i, curve in enumerate(spectra)]
    velocity = tuple(replace(curve, y=curve.y / (2 * np.pi * curve.x) ** 2) for curve in spectra)
    figures = {
        "spectrum": Figure(
            "Shear spectra of a weak and a strong window",
            WAVENUMBER,
            SHEAR,
            tuple(spectra),
            overlay=False,
            page="Over time",
        ),
        "epsilon": shown.over_time(minutes, epsilon, good, behind, "Over time"),
    }
    if probes.casts:
        curves = (
            Curve(np.where(good, epsilon, np.nan), pressure, "points"),
            Curve(epsilon[~good], pressure[~good], "flagged", "flagged"),
        )
        figures["profile"] = Figure(
            "Dissipation by depth",
            shown.EPSILON,
            Axis("Pressure", "dbar", downward=True),
            curves,
            behind=replace(behind, at=np.array([epsilon, pressure])),
            page="By depth",
        )
    title = "Velocity spectra of a weak and a strong window"
    figures["velocity"] = Figure(
        title,
        WAVENUMBER,
        Axis("Velocity spectrum", "m²/s²/cpm", log=True),
        velocity,
        overlay=False,
        page="By depth" if probes.casts else "Velocity spectra",
    )
    return figures
