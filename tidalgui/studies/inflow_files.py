"""Generated inflow as CSV, and as the user-defined spectra and time series that TurbSim reads.

TurbSim counts lines, so each file has exactly the header lines of the examples in its documentation.
"""

import numpy as np

from analysis.contract import Checkpoint
from analysis.spectral import inflow
from analysis.spectral.long_memory import Model
from tidalgui import __version__
from tidalgui.formatting import number_rows
from tidalgui.project.outcome import Findings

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


def files(findings: Findings, checkpoint: Checkpoint) -> dict[str, bytes]:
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
    table = number_rows(np.array([np.arange(size) / fs_hz, *velocity]), "%.15g %.5f %.5f %.5f\n", checkpoint)
    # Wider than the series itself, so that TurbSim may simulate for longer or with a finer step.
    frequency = np.geomspace(fs_hz / size / 10, 2 * fs_hz, FREQUENCIES)
    spectra = number_rows(
        np.array([frequency, *(m.density(frequency) for m in models)]), "%.7e %.6e %.6e %.6e\n", checkpoint
    )
    about = f"Synthetic, from the long-memory spectrum model in TidalGUI {__version__}"
    about_series = f"{about}; seed {seed:.0f}"
    if any(row[5] for row in rows):
        about_series += ", with a lognormal cascade"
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
            about_series,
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
