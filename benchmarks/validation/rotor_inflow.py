"""Known answers for inflow over a whole rotor, measured with scipy on the file that is written."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize, signal

from analysis._inflow.field import field
from analysis.contract import Floats
from benchmarks.openfast.full_field import FullField, channel, flatness_of, read_bts
from benchmarks.synthetic.beams import Profiler
from benchmarks.synthetic.mann import Modes
from benchmarks.synthetic.virtual_profiler import HEAD_M, Channel, file_of
from benchmarks.validation.case import Row, analysed
from tidalgui.studies import inflow
from tidalgui.studies._inflow.openfast import bts

SEEDS = range(3)


def coherence_decay(u: Floats, apart_m: float, *, fs_hz: float, speed: float, offset_per_m: float) -> float:
    """The a of exp(−a·r·√((f/U)² + b²)), from Welch's spectra of points two steps apart along the first axis."""
    frequency, cross = signal.csd(u[2:], u[:-2], fs_hz, nperseg=round(150 * fs_hz))
    power = signal.welch(u, fs_hz, nperseg=round(150 * fs_hz))[1].mean(axis=1)
    coherence = np.mean(cross.real.mean(axis=1) / np.sqrt(power[2:] * power[:-2]), axis=0)
    reduced = 2 * apart_m * np.hypot(frequency / speed, offset_per_m)
    return float(optimize.curve_fit(lambda x, a: np.exp(-a * x), reduced[2:], coherence[2:], 5.0)[0][0])


def _log_slope(made: FullField, low_hz: float, high_hz: float) -> float:
    frequency, psd = signal.periodogram(made.velocity[0], 1 / made.step_s)
    band = (frequency >= low_hz) & (frequency <= high_hz)
    return float(np.polyfit(np.log(frequency[band]), np.log(psd.mean(axis=(0, 1))[band]), 1)[0])


def whole_rotor() -> Iterator[Row]:
    """Inflow over a rotor: 11 × 11 points for ten minutes, read back from the `.bts` file"""
    fields = [read_bts(bts(field(channel(), seed=seed), "synthetic")) for seed in SEEDS]
    velocity, z = np.array([made.velocity for made in fields]), fields[0].z_m[:, None]
    u, v, w = np.moveaxis(velocity, 1, 0)
    speed, sigma_u = 2 * (z / 15) ** (1 / 7), 0.2 * np.exp((15 - z) / 40)
    yield Row.near(
        "Mean speed over that asked, at every point",
        1,
        np.ravel(np.hypot(u.mean(-1), v.mean(-1)) / speed),
        0.02,
    )
    turn = np.degrees(np.arctan2(-v.mean(-1), u.mean(-1)))
    yield Row.near("Veer over the grid's 12 m (°)", 3.6, np.ravel(turn[:, -1] - turn[:, 0]), 0.05)
    yield Row.near(
        "Intensity at the hub", 0.1, [m.hub[0].std() / m.hub[0].mean() for m in fields], 0.05, relative=True
    )
    for name, values, ratio in (("u", u, 1), ("v", v, 0.75), ("w", w, 0.55)):
        yield Row.near(
            f"σ of {name} over that asked, at every point",
            1,
            np.ravel(values.std(-1) / ratio / sigma_u),
            0.05,
        )
    stress = np.mean((u - u.mean(-1, keepdims=True)) * w, axis=-1)
    yield Row.near(
        "u′w′ over that asked, at every point", 1, np.ravel(stress / (-0.35 * 0.55 * sigma_u**2)), 0.05
    )
    for name, asked, arranged in (("Vertical", 12, u), ("Lateral", 8, u.swapaxes(1, 2))):
        decays = [coherence_decay(x, 1.2, fs_hz=10, speed=2, offset_per_m=0.006) for x in arranged]
        yield Row.near(f"{name} coherence decay of u", asked, decays, 0.2, relative=True)
    decays = [coherence_decay(x, 1.2, fs_hz=10, speed=2, offset_per_m=0.006) for x in w]
    yield Row.near("Vertical coherence decay of w", 12, decays, 0.2, relative=True)
    yield Row.near(
        "Slope of the spectrum from 0.5 to 4 Hz", -5 / 3, [_log_slope(m, 0.5, 4) for m in fields], 0.05
    )
    yield Row.near(
        "Flatness of Δu over 0.5 s at the hub",
        5,
        [flatness_of(m.hub[0], 5) for m in fields],
        0.2,
        relative=True,
    )
    for lag in (1, 5, 7, 15):
        ratios = [flatness_of(m.corners, lag) / flatness_of(m.hub[0], lag) for m in fields]
        yield Row.near(
            f"Flatness over {lag / 10:g} s, at each corner over the hub's", 1, np.ravel(ratios), 0.2
        )
    twin = read_bts(bts(field(channel(), seed=0, gaussian=True), "synthetic"))
    yield Row.near(
        "Gaussian twin: flatness at the hub and corners",
        3,
        flatness_of(np.vstack((twin.hub, twin.corners)), 5),
        0.3,
    )


def memory_of_the_field() -> Iterator[Row]:
    """Long memory in inflow over a rotor: 5 × 5 points for six hours"""
    made = read_bts(bts(field(channel(5, steps=216_000), seed=0), "synthetic"))
    # Well below the corner, the spectrum goes as f^(1 − 2H).
    yield Row.near("H, from the spectrum below 0.003 Hz", 0.78, (1 - _log_slope(made, 1e-5, 0.003)) / 2, 0.08)


def from_a_profiler() -> Iterator[Row]:
    """Inflow over a rotor from a five-beam profiler in Mann turbulence that weakens with height, over the truth"""
    instrument = Profiler("nortek", heading=0, fs_hz=2, cells=24, cell_m=1.0, first_m=3.0, noise=0.03)
    settings = {"inflow__grid": 5, "inflow__rate_hz": 2, "rotor__hub_height_m": 15, "rotor__diameter_m": 16}
    ratios = []
    assert inflow.STUDY.files is not None
    for seed in SEEDS:
        flow = Channel(Modes(seed), layered=True)
        findings = analysed(file_of(flow, instrument, 4050), "inflow", **settings, site__height_m=HEAD_M)
        made = read_bts(inflow.STUDY.files(findings, lambda: None)["synthetic_inflow.bts"])
        truth = [[flow.truth(z)[f"sigma_{c}"] for z in made.z_m] for c in "uvw"]
        ratios.append(made.velocity.std(axis=-1).mean(axis=-1) / truth)
    for c, by_height in zip("uvw", np.mean(ratios, axis=0), strict=True):
        yield Row.near(f"σ{c} at the worst of five heights, mean of the seeds", 1, by_height, 0.15)


CASES = (whole_rotor,)
LONG_CASES = (memory_of_the_field, from_a_profiler)
