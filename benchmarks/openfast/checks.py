"""What the programs of OpenFAST make of TidalGUI's inflow, and how it compares with TurbSim's."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis._inflow.field import field
from analysis.contract import Floats
from benchmarks.openfast.full_field import channel, flatness_of, read_bts
from benchmarks.openfast.programs import RM1_DEPTH_M, RM1_DIAMETER_M, RM1_HUB_M, Programs
from benchmarks.synthetic import sea
from benchmarks.validation.rotor_inflow import coherence_decay
from tidalgui.studies._inflow.files import INPUT, field_files
from tidalgui.studies._inflow.openfast import bts

STEM = "synthetic_inflow"
ROUNDS, SEEDS = 5, 6
WOEHLER_EXPONENT = 10
"""Usual for a composite blade."""
# A child's peak memory starts at its parent's, so a small process stands between.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=sys.stderr, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_LIKE_OURS: dict[str, object] = {
    **dict.fromkeys(("NumGrid_Z", "NumGrid_Y"), 11),
    **dict.fromkeys(("HubHt", "RefHt"), 15),
    **dict.fromkeys(("GridHeight", "GridWidth"), 12),
    "TimeStep": 0.1,
    "AnalysisTime": 600,
    "URef": 2,
    "WrADTWR": True,
}
"""TurbSim's settings for the points and steps of `channel`."""
_COHERENT: dict[str, object] = {
    **{f"SCMod{n}": '"IEC"' for n in (1, 2, 3)},
    **{f"InCDec{n}": '"12 0.006"' for n in (1, 2, 3)},
}


@dataclass(frozen=True)
class Row:
    what: str
    result: str
    passed: bool = True


def _from_a_tide(programs: Programs, **settings: object) -> float:
    """`tidalgui run` on two hours of a synthetic, intermittent current. It returns its peak memory in GiB."""
    path, out = programs.folder / "synthetic.vec", programs.folder / "results"
    if not path.exists():
        there = sea.Sea(sea.Tide(peak=2.0, steady=True), sea.CASCADE, depth_m=RM1_DEPTH_M)
        path.write_bytes(sea.velocimeter(there, seed=1, seconds=7200).file())
    words = [f"--set=inflow.{name}={value}" for name, value in {"rate_hz": 10, **settings}.items()]
    command = [sys.executable, "-m", "tidalgui", "run", str(path), "--out", str(out), "--only=inflow", *words]
    done = subprocess.run([sys.executable, "-S", "-c", _PEAK, *command], capture_output=True, check=True)
    (files,) = (out / "files").iterdir()
    shutil.copytree(files, programs.folder, dirs_exist_ok=True)
    return float(done.stdout) / 2 ** (30 if sys.platform == "darwin" else 20)


def _hub_series(programs: Programs) -> Floats:
    return np.loadtxt(programs.folder / f"{STEM}.csv", delimiter=",", skiprows=1).T[1:]


def inflowwind_and_aerodyn(programs: Programs) -> Iterator[Row]:
    _from_a_tide(programs, grid=11, hub_height_m=RM1_HUB_M, diameter_m=RM1_DIAMETER_M, veer_deg=6)
    made, hub = read_bts((programs.folder / f"{STEM}.bts").read_bytes()), _hub_series(programs)
    corners = [(0, made.y_m[column], made.z_m[row]) for row in (0, -1) for column in (0, -1)]
    points = np.array([(0, 0, RM1_HUB_M), *corners, (0, 0, 2 * made.z_m[0] - made.z_m[1])])
    read = programs.inflowwind(STEM + INPUT, points, hub.shape[1], 0.1)
    error = np.abs(read[:, 0] - hub).max()
    yield Row("InflowWind's u, v and w at the hub, less the CSV's", f"{error:.0e} m/s at most", error < 1e-3)
    error = max(np.abs(read[0, 1:5] - made.corners).max(), np.abs(read[:, 5] - made.tower[:, 1]).max())
    yield Row(
        "The same at the corners and on the tower, less the file's", f"{error:.0e} m/s at most", error < 1e-3
    )
    loads = programs.rm1(STEM + INPUT, 600)
    swept = 0.5 * 1025 * np.pi * (RM1_DIAMETER_M / 2) ** 2
    power, coefficient = (
        loads["RtFldPwr"].mean(),
        loads["RtFldPwr"].mean() / swept / np.mean(loads["RtVAvgxh"] ** 3),
    )
    words = f"{power / 1e3:.0f} kW in the mean, at a power coefficient of {coefficient:.2f}"
    yield Row("AeroDyn's RM1 rotor for ten minutes at 2 m/s", words, 0.35 < coefficient < 0.5)


def equivalent_load(load: Floats) -> float:
    """The range that does the same damage at one cycle for each ten samples, by three-point rainflow counting."""
    turning = np.flatnonzero(np.diff(np.sign(np.diff(load)))) + 1
    peaks, start = load[turning], int(load[turning].argmax())
    stack: list[float] = []
    damage = 0.0
    # From the highest peak round to itself, every range closes as a whole cycle.
    for peak in np.roll(peaks, -start).tolist() + [peaks[start]]:  # noqa: RUF005
        stack.append(peak)
        while len(stack) > 2:
            earlier, later = (abs(a - b) for a, b in pairwise(stack[-3:]))
            if later < earlier:
                break
            damage += earlier**WOEHLER_EXPONENT
            del stack[-3:-1]
    return float((damage / (load.size / 10)) ** (1 / WOEHLER_EXPONENT))


def fatigue(programs: Programs) -> Iterator[Row]:
    target, loads = channel(rotor=(RM1_HUB_M, RM1_DIAMETER_M)), np.empty((SEEDS, 2))
    for seed, gaussian in np.ndindex(loads.shape):
        made = field(target, seed=seed, gaussian=bool(gaussian))
        for name, content in field_files("case", made, seed, gaussian=bool(gaussian)).items():
            (programs.folder / name).write_bytes(content)
        loads[seed, gaussian] = equivalent_load(programs.rm1("case" + INPUT, 600)["B1FldMy"])
    rises = 100 * (loads[:, 0] / loads[:, 1] - 1)
    pooled = 100 * (np.divide(*np.sum(loads**WOEHLER_EXPONENT, axis=0)) ** (1 / WOEHLER_EXPONENT) - 1)
    words = f"{pooled:+.0f}% over {SEEDS} seeds; {rises.min():+.0f}% to {rises.max():+.0f}% in one"
    yield Row("RM1's damage-equivalent flap moment at a flatness of 5, over its Gaussian twin's", words)


def turbsim_reads(programs: Programs) -> Iterator[Row]:
    _from_a_tide(programs, height_m=15, intermittent=True)
    hub, series = _hub_series(programs), f'"{STEM}.timeSeriesInput"'
    values = _LIKE_OURS | {"TurbModel": '"TIMESR"', "UserFile": series, "URef": hub[0].mean()}
    made = read_bts(programs.turbsim(**values)[0])
    error = np.abs(made.hub - hub).max()
    yield Row("TurbSim's hub with `TIMESR`, less the CSV's", f"{error:.0e} m/s at most", error < 1e-3)
    words = f"{flatness_of(made.hub[0], 1):.1f} and {flatness_of(made.corners, 1).mean():.1f}"
    yield Row("Its flatness of increments at the hub and at the corners", words)
    for words, coherence in (("by default", {}), ("with `SCMod2` and `SCMod3`", _COHERENT)):
        values = _LIKE_OURS | coherence | {"TurbModel": '"USRINP"', "UserFile": f'"{STEM}.spectra"'}
        velocity = read_bts(programs.turbsim(**values)[0]).velocity
        velocity -= velocity.mean(axis=-1, keepdims=True)
        alike = np.mean(velocity[:, 1:] * velocity[:, :-1], axis=(1, 2, 3)) / np.mean(
            velocity**2, axis=(1, 2, 3)
        )
        what = f"TurbSim with `USRINP`, {words}: correlation of u, v and w at neighbouring points"
        yield Row(what, ", ".join(f"{abs(value):.2f}" for value in alike))


def speed(programs: Programs) -> Iterator[Row]:
    """In CPU seconds on one core, in turns. Each side makes three coherent components and writes its file."""
    seconds = np.empty((ROUNDS, 2))
    for turn in range(ROUNDS):
        began = time.process_time()
        (programs.folder / "ours.bts").write_bytes(ours := bts(field(channel(), seed=turn), "synthetic"))
        seconds[turn, 0] = time.process_time() - began
        theirs, seconds[turn, 1] = programs.turbsim(**_LIKE_OURS | _COHERENT, RandSeed1=turn + 1)
    shapes = {read_bts(content).velocity.shape for content in (ours, theirs)}
    (ours_s, theirs_s), ratios = seconds.mean(axis=0), seconds[:, 1] / seconds[:, 0]
    words = (
        f"{ours_s:.2f} s, and TurbSim {theirs_s:.2f} s: {theirs_s / ours_s:.1f}× as fast "
        f"({ratios.min():.1f} to {ratios.max():.1f} in {ROUNDS} rounds)"
    )
    yield Row(
        "An intermittent field of 11 × 11 points and 6,000 steps",
        words,
        theirs_s > 5 * ours_s and len(shapes) == 1,
    )
    decays = [
        coherence_decay(read_bts(content).velocity[0], 1.2, fs_hz=10, speed=2, offset_per_m=0.006)
        for content in (ours, theirs)
    ]
    words = f"{decays[0]:.1f}, and TurbSim {decays[1]:.1f}"
    yield Row(
        "The vertical coherence decay in those files, for 12 asked", words, abs(decays[0] / 12 - 1) < 0.2
    )


def memory(programs: Programs) -> Iterator[Row]:
    for steps, rate_hz, twin in ((12_000, 20, False), (24_000, 40, True)):
        peak = _from_a_tide(programs, grid=31, rate_hz=rate_hz, twin=twin)
        what = f"`tidalgui run` at 31 × 31 points and {steps:,} steps, with the report{' and the twin' if twin else ''}"
        yield Row(what, f"{peak:.2f} GiB at the peak", peak < 1.2)


CHECKS = {check.__name__: check for check in (inflowwind_and_aerodyn, fatigue, turbsim_reads, speed, memory)}
