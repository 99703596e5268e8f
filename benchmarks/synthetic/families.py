"""The families of synthetic flows on which σ, TKE, L and ε are scored. Nothing here imports the product."""

from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.synthetic.outside import (
    HALF_TIDE_S,
    Record,
    isotropic,
    measure,
    surface_layer,
    two_scales,
    with_blades,
    with_resonance,
    with_shed_eddies,
    with_swell,
)

Family = Callable[..., Record]
"""From a `seed` to a record. It is an hour at 8 Hz in 1.5 m/s unless its name says otherwise."""

_NEAR_BED, _MID_DEPTH = surface_layer(1.0), surface_layer(10.0)


def _shed(frequency_hz: float, width: float = 0.2, **how: Any) -> Family:
    spectra = with_shed_eddies(_MID_DEPTH, apart_m=1.5 / frequency_hz, width=width)
    return partial(measure, spectra, **how)


def _near_bed_under_swell(*, seed: int) -> Record:
    return with_swell(measure(_NEAR_BED, seed=seed), 0.15, seed=seed, height_m=1.0)


def _swell_and_chop(*, seed: int) -> Record:
    swell = with_swell(measure(_MID_DEPTH, seed=seed), 0.15, seed=seed, height_m=10.0, period_s=12.0)
    return with_swell(swell, 0.05, seed=seed + 1000, height_m=10.0, period_s=4.0)


def _swell_without_pressure(*, seed: int) -> Record:
    record = with_swell(measure(_MID_DEPTH, seed=seed), 0.1, seed=seed, height_m=10.0)
    return Record(record.fs_hz, record.speed, record.velocity, None, record.truth)


def _ringing_under_swell(*, seed: int) -> Record:
    swell = with_swell(measure(_MID_DEPTH, seed=seed), 0.15, seed=seed, height_m=10.0)
    return with_resonance(swell, (0.03, 0.03, 0.03), seed=seed, natural_hz=1.5)


def _sway(*, seed: int) -> Record:
    return with_resonance(
        measure(_MID_DEPTH, seed=seed), (0.06, 0.15, 0.0), seed=seed, natural_hz=0.12, quality=8
    )


def _blades(*, seed: int, gusts: float = 0.0, seconds: float = 0.9 * HALF_TIDE_S) -> Record:
    return with_blades(measure(_MID_DEPTH, seed=seed, seconds=seconds, tidal=True), 0.05, gusts=gusts)


FAMILIES: dict[str, Family] = {
    "Kaimal, 10 m up": partial(measure, _MID_DEPTH),
    "Kaimal, 10 m up, for 20 minutes": partial(measure, _MID_DEPTH, seconds=1200),
    "Kaimal, 10 m up, 5 cm/s of noise": partial(measure, _MID_DEPTH, noise=0.05),
    "Isotropic von Kármán": partial(measure, isotropic(8.0)),
    "Flat eddies over isotropic ones": partial(measure, two_scales(3.0, 25.0)),
    "Kaimal, 1 m up": partial(measure, _NEAR_BED),
    "Kaimal, 1 m up, under swell": _near_bed_under_swell,
    "Kaimal, 1 m up, at 2 Hz": partial(measure, _NEAR_BED, fs_hz=2.0),
    "Kaimal, 1 m up, single pings": partial(measure, _NEAR_BED, sampling="single", noise=0.0),
    "Shed eddies at 0.05 Hz": _shed(0.05),
    "Shed eddies at 0.3 Hz": _shed(0.3),
    "Shed eddies at up to 0.15 Hz, over four hours": _shed(0.15, 0.15, seconds=14400, fs_hz=4.0, tidal=True),
    "Swell and chop": _swell_and_chop,
    "Swell, with no pressure": _swell_without_pressure,
    "A mooring that sways at 0.12 Hz": _sway,
    "A mount that rings at 1.5 Hz, under swell": _ringing_under_swell,
    "Blades at up to 0.9 Hz, over a half tide": _blades,
    "Blades that follow the gusts, over four hours": partial(_blades, gusts=0.5, seconds=14400),
}
