"""The greatest tide and the mean energy of 18.6 years, from a month of a channel that the moon and the sun drive."""

from collections.abc import Iterator

import numpy as np

from benchmarks.synthetic._moon_and_sun import STEP_S, channel_current
from benchmarks.validation.case import Row, analysed

CYCLE_S = 18.61 * 365.25 * 86400
MWH_PER_CUBE = 0.4 * 512.5 * 25 * np.pi * 8766 / 1e6
"""Of the 10 m rotor that is 40% efficient, with no cut-in or rated speed."""


def survey(start_s: float, days: float, friction: float, rng: np.random.Generator) -> tuple[dict, np.ndarray]:
    """Return the values of Resource for some days with 1% of scatter, and the true speeds of 18.6 years."""
    truth = channel_current(start_s, CYCLE_S, friction=friction)
    u = truth[: int(days * 86400 / STEP_S)]
    u = u * (1 + 0.01 * rng.normal(size=u.size))
    times = (np.datetime64(int(start_s), "s") + int(STEP_S) * np.arange(u.size)).astype(str)
    lines = (f"{at},{0.6 * own:.4f},{0.8 * own:.4f}" for at, own in zip(times, u, strict=True))
    content = "\n".join(("time,east (m/s),north (m/s)", *lines)).encode()
    return dict(analysed(content, "resource", resource__cut_in=0, resource__rated=30).values), np.abs(truth)


def greatest_tide() -> Iterator[Row]:
    """The greatest tide and the mean energy of 18.6 years, from 30 days at five dates."""
    rng = np.random.default_rng(0)
    for name, friction in (
        ("little friction", 0.2),
        ("friction as large as inertia", 1.0),
        ("a tidal race", 5.0),
    ):
        found = [survey(round(rng.uniform(1.1e9, 1.8e9), -3), 30, friction, rng) for _ in range(5)]
        tides = [(values["greatest_tide_speed"], truth.max()) for values, truth in found]
        energies = [
            values["long_term_energy"].value / (MWH_PER_CUBE * np.mean(truth**3)) for values, truth in found
        ]
        yield Row.near(
            f"Greatest tide over the truth, {name}", 1, [own.value / top for own, top in tides], 0.05
        )
        yield Row.near(
            "Share of its intervals that hold it",
            1,
            np.mean([own.low < top < own.high for own, top in tides]),
            0.2,
        )
        yield Row.near("Mean energy of 18.6 years over the truth", 1, energies, 0.06)


LONG_CASES = (greatest_tide,)
