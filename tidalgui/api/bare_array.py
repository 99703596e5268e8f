"""A study of velocities that are already in memory."""

import io
import math
import numbers
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from analysis.contract import Floats
from tidalgui._storage.disk import temporary_folder
from tidalgui.api.choices import Changes, named_studies
from tidalgui.api.results import Result
from tidalgui.api.site import open_site
from tidalgui.errors import FileError, UserError
from tidalgui.readers.record import ReadOptions
from tidalgui.studies._computed_signal import is_test_signal


def run(
    study: str,
    velocity: ArrayLike,
    *,
    fs_hz: float,
    pressure: ArrayLike | None = None,
    preset: str | None = None,
    **settings: Any,
) -> Result:
    """One study of evenly spaced samples, which are cleaned as those of a file are and taken as one segment.

    `velocity` is in m/s: one series, or two or three components as rows or columns. NaN marks a gap. `pressure` is
    in dbar. `settings` are the study's own, such as `window_s=8`, or groups, such as `detrend={"method": "none"}`.
    A single series such as fractional noise or a cascade is taken as computed, unless `separation` says otherwise.
    """
    named_studies([study])
    groups = {name: values for name, values in settings.items() if isinstance(values, Mapping)}
    study_settings = {name: value for name, value in settings.items() if name not in groups}
    if not isinstance(fs_hz, numbers.Real) or not 0 < float(fs_hz) < math.inf:
        raise UserError(f"fs_hz must be a sampling rate in Hz, not “{fs_hz}”.")
    series = dict(zip("uvw", _rows(velocity, "The velocity"), strict=False))
    if pressure is not None:
        series["pressure"] = _rows(pressure, "The pressure")[0]
        if series["pressure"].size != series["u"].size:
            raise UserError("The pressure must have one value for each sample of the velocity.")
    if len(series) == 1 and is_test_signal(series["u"], fs_hz=float(fs_hz)):
        groups["separation"] = {"signal": "computed", **groups.get("separation", {})}
    changes = Changes.of(groups | {study: {**groups.get(study, {}), **study_settings}}, preset)
    # By way of a file, so that an array and a file of the same samples cannot give different numbers.
    with temporary_folder() as folder:
        with h5py.File(image := io.BytesIO(), "w") as file:
            for name, values in series.items():
                file.create_dataset(name, data=values).attrs["units"] = (
                    "dbar" if name == "pressure" else "m/s"
                )
        (path := folder / "array").write_bytes(image.getbuffer())  # HDF5 does not survive a full disk
        try:
            site = open_site([path], ReadOptions(rate_hz=float(fs_hz), unit="m/s"), changes)
        except FileError as error:
            raise UserError(f"The array cannot be analysed. {error.cause}") from error
        site.set_segments("whole")
        results = site.run(study, workers=1)
    for deployment in site._deployments.values():
        with suppress(OSError):
            deployment.samples.entry.path.unlink()
            deployment.surveyed.path.unlink()
    return results.record[study] if study in results.record else next(iter(results.values()))[study]


def _rows(given: ArrayLike, what: str) -> Floats:
    try:
        values = np.atleast_2d(np.ma.filled(np.ma.asarray(given).astype(float, casting="same_kind"), np.nan))
    except (TypeError, ValueError):
        raise UserError(f"{what} must be an array of real numbers.") from None
    rows = values.T if values.ndim == 2 and len(values) > values.shape[1] else values
    if rows.ndim != 2 or not 0 < len(rows) <= 3 < rows.shape[1]:
        raise UserError(
            f"{what} must be one, two or three series of samples, not of shape {np.shape(given)}."
        )
    return np.where(np.isfinite(rows), rows, np.nan)
