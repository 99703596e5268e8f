"""Dissipation and stress on synthetic seas, at the default settings."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.synthetic import sea_runs
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.sea import CASCADE, Eddies, PointRecord, Sea, Swell, Tide, profiler, velocimeter
from benchmarks.validation.case import Row, studied
from tidalgui.project.outcome import Findings
from tidalgui.studies import dissipation

SURGE = Sea(
    Tide(peak=0.1, steady=True), Eddies(least_sigma=0.05, length_m=5.0), swell=Swell(spread_deg=1.0)
).with_orbital(0.3, height_m=1.0)
"""The simulator sweeps its eddies along the current only, so the waves here run that way, near the bed."""
QUIET_PROFILER = Profiler("rdi", heading=90, pitch=3, cells=6, noise=0.03)


def _through_file(record: PointRecord) -> Findings:
    return sea_runs.run(record, "dissipation", whole=True)[0].findings["dissipation"]


def _from_arrays(record: PointRecord) -> Findings:
    return studied(dissipation.STUDY, sea_runs.segment_data(record))


def _trials(
    made: Callable[..., PointRecord], seeds: range, analyse: Callable[[PointRecord], Findings]
) -> tuple[list[float], list[bool], list[bool]]:
    """For each seed: ε over the truth, whether its interval covers that, and whether it has a caution."""
    ratios, covered, cautioned = [], [], []
    for seed in seeds:
        record = made(seed=seed)
        found, truth = analyse(record), record.truth().epsilon
        epsilon = found.values["epsilon"]
        ratios.append(epsilon.value / truth)
        covered.append(epsilon.low < truth < epsilon.high)
        cautioned.append(bool(found.flags))
    return ratios, covered, cautioned


def velocimeter_seas() -> Iterator[Row]:
    """Dissipation from a Vector at sea, over the truth, as means over seeds"""
    cases = (
        ("Gaussian half tides", partial(velocimeter, Sea()), 10, _through_file, 0.03),
        ("Cascade half tides", partial(velocimeter, Sea(flood=CASCADE)), 16, _through_file, 0.06),
        (
            "Bursts of 128 s each hour",
            partial(velocimeter, Sea(flood=CASCADE), bursts=(128, 3600)),
            30,
            _through_file,
            0.18,
        ),
        (
            "4 cm/s of noise in a 0.8 m/s tide",
            partial(velocimeter, Sea(Tide(peak=0.8)), noise=0.04),
            6,
            _from_arrays,
            0.06,
        ),
        ("Waves of 0.05 m/s", partial(velocimeter, Sea().with_orbital(0.05)), 6, _from_arrays, 0.06),
        ("Waves of 0.15 m/s", partial(velocimeter, Sea().with_orbital(0.15)), 6, _from_arrays, 0.06),
        ("Waves of 0.4 m/s", partial(velocimeter, Sea().with_orbital(0.4)), 6, _from_arrays, 0.06),
        (
            "Waves of 0.3 m/s on 0.1 m/s",
            partial(velocimeter, SURGE, height_m=1.0, seconds=3600),
            20,
            _from_arrays,
            0.06,
        ),
    )
    every_covered, clean_cautioned, first = [], [], 0
    for name, made, count, analyse, tolerance in cases:
        ratios, covered, cautioned = _trials(made, range(first, first + count), analyse)
        first += count
        every_covered += covered
        if name.endswith("half tides"):
            clean_cautioned += cautioned
        yield Row.near(f"{name} ({count} seeds)", 1.0, np.mean(ratios), tolerance)
    yield Row(
        f"Share of the {first} intervals that cover the truth", 0.95, float(np.mean(every_covered)), 0.9, 0.99
    )
    yield Row("Share of the half tides with a caution", 0.0, float(np.mean(clean_cautioned)), 0.0, 0.1)


def velocimeter_seas_in_short() -> Iterator[Row]:
    """Dissipation at sea, in short: over the truth, as means of four half tides at 4 Hz"""
    covered = []
    for name, sea, noise in (
        ("Clean", Sea(), 0.01),
        ("4 cm/s of noise in a 0.8 m/s tide", Sea(Tide(peak=0.8)), 0.04),
        ("Waves of 0.4 m/s", Sea().with_orbital(0.4), 0.01),
    ):
        ratios, held, _ = _trials(
            partial(velocimeter, sea, fs_hz=4, noise=noise), range(1000, 1004), _from_arrays
        )
        covered += held
        yield Row.near(name, 1.0, np.mean(ratios), 0.06)
    yield Row("Share of the 12 intervals that cover the truth", 0.95, float(np.mean(covered)), 0.8, 1)


def profiler_seas() -> Iterator[Row]:
    """A profiler unlike a real one, with points for cells and no aliasing: over the truth, means of 5 half tides"""
    for name, sea in (
        ("No waves", Sea()),
        *((f"Waves of {rms} m/s", Sea().with_orbital(rms)) for rms in (0.15, 0.4)),
    ):
        rates, stresses = [], []
        for seed in range(5):
            record = profiler(sea, QUIET_PROFILER, seed=seed)
            (result,) = sea_runs.run(record, "dissipation", "boundary_layer", whole=True)
            rates.append(result.value("dissipation", "epsilon") / result.truth.epsilon)
            stresses.append(
                result.value("boundary_layer", "stress_uw") / record.truth(above=sea.tide.peak / 2).uw
            )
        yield Row.near(f"{name}: ε", 1.0, np.mean(rates), 0.1)
        yield Row.near(f"{name}: ⟨u′w′⟩", 1.0, np.mean(stresses), 0.1)


CASES = (velocimeter_seas_in_short,)
LONG_CASES = (velocimeter_seas, profiler_seas)
