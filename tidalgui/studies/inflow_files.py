"""Generated inflow as CSV, as the user-defined spectra and time series that TurbSim reads, and as a full field.

TurbSim counts lines, so each file has exactly the header lines of the examples in its documentation.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from analysis._inflow.field import field
from analysis.contract import Checkpoint, Floats
from analysis.spectral import inflow
from analysis.spectral.long_memory import Model
from tidalgui import __version__
from tidalgui.formatting import number_rows
from tidalgui.project.outcome import Findings
from tidalgui.studies._inflow.files import TWIN, account, field_files
from tidalgui.studies._inflow.stored import target_in

COLUMNS = (
    "variance",
    "alpha",
    "beta",
    "gamma",
    "c_s",
    "intermittency",
    "outer_s",
    "rate_hz",
    "height_m",
    "seed",
)
"""Of the table `model`, from which the series are made again."""
FREQUENCIES = 2000
_RULE = "-" * 80


_STEM = "synthetic_inflow"


def files(findings: Findings, checkpoint: Checkpoint) -> dict[str, bytes]:
    return (_of_rotor if "field" in findings.tables else _of_point)(findings, checkpoint)


def _of_rotor(findings: Findings, checkpoint: Checkpoint) -> dict[str, bytes]:
    """The field, its twin if that was asked for, and its hub as the files of one point."""
    target, seed = target_in(findings.tables), int(findings.values["seed"].value)
    made = partial(field, target, seed=seed, progress=lambda _: checkpoint())
    written = {f"{_STEM}_about.txt": account(findings, ("sources", "achieved"))}
    if "twin_flatness_u" in findings.values:
        written |= field_files(_STEM + TWIN, made(gaussian=True), seed, gaussian=True)
    first = made()
    hub = first.velocity[:, target.grid.hub].astype(float)
    models = [replace(m, variance=m.variance * x.var()) for m, x in zip(target.spectra, hub, strict=True)]
    about = f"seed {seed}, at the hub of a whole rotor's field"
    written |= _point_files(hub, models, target.fs_hz, target.grid.hub_m, about, checkpoint)
    return written | field_files(_STEM, first, seed, gaussian=False)


def _of_point(findings: Findings, checkpoint: Checkpoint) -> dict[str, bytes]:
    rows = np.array([findings.tables["model"].columns[name] for name in COLUMNS]).T.tolist()
    size, (fs_hz, height_m, seed) = int(findings.values["samples"].value), rows[0][-3:]
    models, velocity = [Model(*row[:5]) for row in rows], []
    gains = np.asarray(findings.tables["model"].columns.get("gain", np.ones(len(rows))))
    for number, (model, row) in enumerate(zip(models, rows, strict=True)):
        checkpoint()
        x = inflow.series(
            model, size, fs_hz=fs_hz, seed=(int(seed), number), intermittency=row[5], outer_s=row[6]
        )
        velocity.append(gains[number] * (x - x.mean()))
    velocity[0] += findings.values["mean_speed"].value
    about = f"seed {seed:.0f}" + (", with a lognormal cascade" if any(row[5] for row in rows) else "")
    return _point_files(np.array(velocity), models, fs_hz, height_m, about, checkpoint)


def _point_files(
    velocity: Floats,
    models: list[Model],
    fs_hz: float,
    height_m: float,
    of_series: str,
    checkpoint: Checkpoint,
) -> dict[str, bytes]:
    size = velocity.shape[1]
    table = number_rows(np.array([np.arange(size) / fs_hz, *velocity]), "%.15g %.5f %.5f %.5f\n", checkpoint)
    # Wider than the series itself, so that TurbSim may simulate for longer or with a finer step.
    frequency = np.geomspace(fs_hz / size / 10, 2 * fs_hz, FREQUENCIES)
    spectra = number_rows(
        np.array([frequency, *(m.density(frequency) for m in models)]), "%.7e %.6e %.6e %.6e\n", checkpoint
    )
    about = f"Synthetic, from the long-memory spectrum model in TidalGUI {__version__}"
    return {
        "synthetic_inflow.csv": b"time (s),u (m/s),v (m/s),w (m/s)\n" + table.replace(b" ", b","),
        "synthetic_inflow.spectra": _lines(
            "---- User-defined spectra for TurbSim (TurbModel USRINP) ----",
            about,
            _RULE,
            f"{FREQUENCIES}  NumUSRf - frequencies below",
            *(f"1.0  SpecScale{n} - factor on the {c} spectrum" for n, c in enumerate("uvw", 1)),
            _RULE,
            "Frequency  u PSD  v PSD  w PSD",
            "(Hz)  (m^2/s)  (m^2/s)  (m^2/s)",
            _RULE,
        )
        + spectra,
        "synthetic_inflow.timeSeriesInput": _lines(
            "---- User time series for TurbSim (TurbModel TIMESR) ----",
            f"{about}; {of_series}",
            _RULE,
            "3  nComp - u, v and w",
            "1  nPoints - the hub alone",
            "1  RefPtID - the hub",
            "Pointyi  Pointzi",
            "(m)  (m)",
            f"0.0  {height_m:.4f}",
            _RULE,
            "Time  Point01u  Point01v  Point01w",
            "(s)  (m/s)  (m/s)  (m/s)",
        )
        + table,
    }


def _lines(*lines: str) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode("ascii")
