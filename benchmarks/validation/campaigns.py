"""A simulated wake and a simulated survey, from their files to the campaign's table."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

import tidalgui
from benchmarks.synthetic.campaigns import Station, wake_at, write_wake
from benchmarks.validation.case import Row


@contextmanager
def _folder() -> Iterator[Path]:
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        mock.patch.dict(os.environ, TIDALGUI_HOME=folder),
    ):
        yield Path(folder) / "files"


def wake() -> Iterator[Row]:
    """A Gaussian wake: 30 points of two minutes at 200 Hz"""
    with _folder() as folder:
        write_wake(folder, [3, 6], [-3, -0.5, 0, 0.25, 1], [-0.4, 0, 0.4])
        site = tidalgui.open(folder, job="flume", traverse={"reference": "x=3_y=-3_z=0"})
        points = site.run("statistics", workers=1).points
    truth = [wake_at(*place) for place in points[["x", "y", "z"]].to_numpy()]
    inside = []
    for name, what in (
        ("U", "U, in m/s"),
        ("V", "V, in m/s"),
        ("W", "W, in m/s"),
        ("velocity_deficit", "Deficit"),
    ):
        true = np.array([own[name] for own in truth])
        yield Row.near(f"{what}, less the truth", 0, points[name] - true, 0.015)
        inside += list((points[f"{name}_low"] <= true + 1e-9) & (true - 1e-9 <= points[f"{name}_high"]))
    yield Row("Share of their intervals that hold the truth", 0.95, float(np.mean(inside)), 0.88, 1)
    ratios = points["turbulence_intensity"] / [own["turbulence_intensity"] for own in truth]
    yield Row.near("Intensity over the truth, mean", 1, ratios.mean(), 0.05)


def survey() -> Iterator[Row]:
    """A survey: a month in June, and three days at springs and at neaps in July"""
    stations = (
        Station("Long", 1.8, 0, 30),
        Station("Springs", 1.5, 40, 3, 20, 0.14),
        Station("Neaps", 2.2, 47, 3, 110, 0.07),
    )
    with _folder() as folder:
        paths = [
            own.write(folder, fs_hz=0.5 if own.days < 30 else 1 / 600, seed=seed)
            for seed, own in enumerate(stations)
        ]
        found = tidalgui.open(paths).run("statistics", "common_year", workers=1).stations
    for station, (_, row) in zip(stations, found.iterrows(), strict=True):
        power = station.annual_power_density
        yield Row.near(
            f"{station.name}: power density in the common year",
            power,
            row["common_power_density"],
            0.08,
            relative=True,
        )
        yield Row(
            f"{station.name}: the same as measured", power, row["measured_power_density"], np.nan, np.nan
        )
        if station.days < 30:
            intensity = station.intensity_at(row["like_speed"])
            what = f"{station.name}: intensity at {row['like_speed']:g} m/s"
            yield Row.near(what, intensity, row["turbulence_intensity_like_speed"], 0.08, relative=True)
    yield Row.near(
        "Heading of the ellipses, less the truth",
        0,
        found["ellipse_heading"] - [own.heading_deg for own in stations],
        1,
    )


LONG_CASES = (wake, survey)
