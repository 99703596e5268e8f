"""Paper D: synthetic instruments written to their own formats, and run through the whole application."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np
from scipy import integrate

from analysis.axes.frames import rdi_four_beam
from analysis.epsilon.beams import Approach, beam_vectors, beam_weights, spectral_constant
from analysis.epsilon.nasmyth import nasmyth
from benchmarks.synthetic import beams, files, shear
from benchmarks.synthetic.beams import Profiler
from benchmarks.validation import signals
from benchmarks.validation.case import Row, analysed, segment_of, studied
from tidalgui.project.outcome import Value
from tidalgui.studies import dissipation

PROFILERS = (
    Profiler("rdi", heading=90, pitch=5),
    Profiler("rdi", heading=212, pitch=-4),
    Profiler("nortek", heading=77, pitch=5, fs_hz=4),
    Profiler("nortek", heading=321, pitch=3),
)
ESTIMATES = (
    "four_beam",
    "two_beam",
    "tilt_corrected",
    "vertical_beam",
    "integral",
    "least_squares",
    "structure",
)


def point_rates() -> Iterator[Row]:
    """Dissipation at a point, with Doppler noise and a wave peak"""
    for epsilon in (1e-6, 1e-5, 1e-4, 1e-3):
        rows = (
            np.array([np.full(57600, 1.4), np.zeros(57600), signals.inertial(seed, epsilon)])
            for seed in range(3)
        )
        found = [studied(dissipation.STUDY, segment_of(velocity, 16)).values for velocity in rows]
        yield Row.near("ε (W/kg)", epsilon, [own["epsilon"].value for own in found], 0.15, relative=True)
    rows = (
        np.array([np.full(57600, 1.4), np.zeros(57600), signals.inertial(seed, 1e-4)]) for seed in range(3)
    )
    second = [
        studied(dissipation.STUDY, segment_of(velocity, 16)).values["epsilon_structure"].value
        for velocity in rows
    ]
    yield Row.near("ε from the structure function (W/kg)", 1e-4, second, 0.2, relative=True)


def _from_beams(epsilon: float, seed: int, weighting: str, cell_m: float) -> dict[str, Value]:
    profiler, rng = replace(PROFILERS[seed % 4], cells=9, cell_m=cell_m), np.random.default_rng(seed)
    pings = round(5400 * profiler.fs_hz)
    velocity = beams.isotropic(profiler, epsilon, speed=1.6, pings=pings, rng=rng, weighting=weighting)
    return dict(analysed(profiler.file(velocity, rng), "dissipation").values)


def profiler_rates() -> Iterator[Row]:
    """Dissipation from beams with noise, tilt, aliasing and cells of 1 m: the mean of two RDI and two Nortek"""
    level = beam_vectors(rdi_four_beam(20), second_vertical=False)
    for approach, paper in (("two_beam", 1.3), ("four_beam", 2.64)):
        constant = spectral_constant(beam_weights(cast(Approach, approach), level), level)
        yield Row.near(f"C of {approach.replace('_', ' ')}s at 20°", paper, constant, 0.001)
    found = [_from_beams(2e-4, seed, "triangle", 1.0)["epsilon"].value for seed in range(4)]
    yield Row.near("ε (W/kg)", 2e-4, np.mean(found), 0.05, relative=True)


def profiler_approaches() -> Iterator[Row]:
    """Each approach to a profiler's dissipation, as the mean of twelve records of 90 minutes at four headings"""
    covered = []
    for epsilon, weighting, cell_m, cells in (
        (2e-5, "triangle", 0.5, "cells of 0.5 m"),
        (2e-4, "triangle", 0.5, "cells of 0.5 m"),
        (2e-5, "triangle", 1.0, "cells of 1 m"),
    ):
        found = [_from_beams(epsilon, seed, weighting, cell_m) for seed in range(12)]
        covered += [own["epsilon"].low < epsilon < own["epsilon"].high for own in found]
        for name in ESTIMATES:
            estimates = [own[f"epsilon_{name}"] for own in found if f"epsilon_{name}" in own]
            mean = np.nanmean([own.value for own in estimates])
            yield Row.near(f"{estimates[0].label}; {cells} (W/kg)", epsilon, mean, 0.05, relative=True)
    yield Row(
        f"Share of {len(covered)} intervals that cover the truth", 0.95, float(np.mean(covered)), 0.9, 1.0
    )


def boundary_layers() -> Iterator[Row]:
    """The boundary layer, seen by the same four profilers"""
    stresses = 0.08**2 * np.array([[5.0, 0.0, -1.0], [0.0, 2.8, 0.5], [-1.0, 0.5, 1.7]])
    found = []
    for seed, profiler in enumerate(PROFILERS):
        rng = np.random.default_rng(seed)
        velocity = beams.boundary_layer(
            profiler,
            friction_velocity=0.08,
            roughness_m=0.005,
            top_m=7.0,
            mount_m=0.7,
            stresses=stresses,
            pings=round(14400 * profiler.fs_hz),
            rng=rng,
        )
        found.append(analysed(profiler.file(velocity, rng), "boundary_layer", site__height_m=0.7).values)
    truths = {
        "friction_velocity": 0.08,
        "roughness": 0.005,
        "layer_height": 7.0,
        "stress_uw": stresses[0, 2],
        "stress_vw": stresses[1, 2],
    }
    for name, truth in truths.items():
        estimates = [own[name] for own in found if name in own]
        yield Row.near(
            estimates[0].heading, float(truth), [own.value for own in estimates], 0.1, relative=True
        )
    # The stress is u*² at every height, and the shear is u*/κz. The chosen cell is 5.7 m above the bed.
    estimates = [own["production_measured"] for own in found]
    measured = [own.value for own in estimates]
    yield Row.near(estimates[0].heading, 0.08**3 / (0.4 * 5.7), np.mean(measured), 0.1, relative=True)


def shear_rates() -> Iterator[Row]:
    """Dissipation from shear probes with vibration, noise and collisions, moored and in a cast"""
    variance = integrate.quad(
        lambda k: float(nasmyth(np.array(k), 1e-6, 1.3e-6)), 0, 5000, points=(10, 100, 500)
    )[0]
    yield Row.near("The Nasmyth form integrated, over ε", 1, 7.5 * 1.3e-6 * variance / 1e-6, 0.01)
    for seed, epsilon in enumerate(10.0 ** np.arange(-9, -2)):
        rng = np.random.default_rng(seed)
        moored = files.rockland(
            *shear.probes(epsilon, speed=1.5, fs_hz=2048, seconds=180, rng=rng), fs_hz=2048, speed=1.5
        )
        falling = 2 + 0.7 * 1.005 * np.arange(512 * 200) / 512
        cast = files.rockland(
            *shear.probes(epsilon, speed=0.7, fs_hz=512, seconds=200, rng=rng),
            fs_hz=512,
            speed=0.7,
            pressure=falling,
            sensor=False,
            vehicle="vmp",
        )
        found = [analysed(content, "dissipation").values["epsilon"].value for content in (moored, cast)]
        yield Row.near("ε (W/kg)", epsilon, found, 0.15, relative=True)


CASES = (point_rates, profiler_rates, boundary_layers, shear_rates)
LONG_CASES = (profiler_approaches,)
