"""Released in `analysis.separation.bridge`. The thresholds in force are in `analysis.separation._thresholds`."""

import numpy as np

from analysis.contract import Floats, Mask
from analysis.separation.band import Band
from analysis.separation.bridge import Fitted, _fit_beneath
from analysis.separation.cospectra import Cospectra

LIKELY, DECISIVE = 10.0, 25.0
"""Differences of deviance: what a third parameter gains by chance, and what chance does not give."""
LEAST_FLOOR = 0.15
FLOOR_FORM_ERROR = 0.015
FLANK_RATIO = 2.5


def fit_parts(
    found: Cospectra,
    rows: int,
    gain: Floats,
    band_hz: Band | None,
    fs_hz: float,
    *,
    noise: bool,
    doppler: bool = True,
    every_row: bool,
) -> tuple[Fitted, Mask]:
    """For the first so many `rows`; with which of them have waves. `every_row` takes it that all do."""
    bands_hz = [band_hz] if band_hz else []
    fitted = _fit_beneath(
        found, rows, gain, bands_hz, fs_hz, noise=noise, in_every_row=band_hz if every_row else None
    )
    return fitted, fitted.by_band[0].rows if band_hz else np.zeros(rows, bool)
