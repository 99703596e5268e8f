"""Shear probes in the ATOMIX NetCDF layout, from the lowest level that the file holds. Its own ε is never read."""

from pathlib import Path

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import FileError
from tidalgui.jobs import Task
from tidalgui.readers.arrays import conventions
from tidalgui.readers.arrays.named import column_of, spans
from tidalgui.readers.arrays.variables import Contents, Variable
from tidalgui.readers.clock import steady_clock
from tidalgui.readers.counted_time import counted_seconds
from tidalgui.readers.probe_blocks import SAMPLES_HZ, add_speeds, packed
from tidalgui.readers.record import Probes, ReadOptions, Record, Sink

SERIES, SPECTRA, RATES = ("L1_converted", "L2_cleaned"), "L3_spectra", "L4_dissipation"


def fits(contents: Contents) -> bool:
    return any(name.partition("/")[0] in (*SERIES, SPECTRA, RATES) for name in contents.variables)


def _find(contents: Contents, groups: tuple[str, ...], *names: str) -> Variable | None:
    paths = (f"{group}/{name}" for name in names for group in groups)
    return next((contents.variables[path] for path in paths if path in contents.variables), None)


def _needed(path: Path, contents: Contents, groups: tuple[str, ...], *names: str) -> Variable:
    if (variable := _find(contents, groups, *names)) is None:
        raise FileError(
            path, f"It has no {names[0]} in {groups[0]}.", "Export it with its time series or its spectra."
        )
    return variable


def _number(contents: Contents, *names: str) -> float:
    given = (np.ravel(contents.attributes[name]) for name in names if name in contents.attributes)
    return next((float(value[0]) for value in given if value.size and value.dtype.kind in "fiu"), 0.0)


def _seconds(time: Variable, stamps: Floats) -> tuple[Floats, float | None]:
    return counted_seconds(
        stamps, column_of(time, "time"), None if time.text("units") else "days", time.text("calendar")
    )[:2]


def _rows(variable: Variable, count: int, start: int = 0, stop: int | None = None) -> Floats:
    return np.atleast_2d(variable.values(variable.shape.index(count), start, stop))


def read(path: Path, contents: Contents, options: ReadOptions, sink: Sink, task: Task) -> Record:
    level = next((group for group in SERIES if f"{group}/SHEAR" in contents.variables), None)
    time = _needed(path, contents, (level or SPECTRA,), "TIME")
    block = 0
    if level is None:
        stamps = time.values()
    else:
        step_s = float(np.nanmedian(np.diff(_seconds(time, time.values(0, 0, 4096))[0])))
        block = max(1, round(1 / step_s / SAMPLES_HZ))
        count = time.shape[0] // block
        stamps = np.concatenate(
            [time.values(0, a * block, b * block)[::block] for a, b in spans(count, block, task.part(0, 0.1))]
        )
    seconds, epoch = _seconds(time, stamps)
    clock = steady_clock(path, seconds)

    def slow(*names: str) -> Floats | None:
        """At each sample, from the first sensor, whichever clock it is on."""
        for variable in filter(
            None, (_find(contents, (g,), n) for n in names for g in (SERIES if level else (SPECTRA, RATES)))
        ):
            group = variable.name.partition("/")[0]
            clocks = (
                v
                for n, v in contents.variables.items()
                if n.startswith(f"{group}/TIME") and v.shape and v.shape[0] in variable.shape
            )
            if (time_variable := next(clocks, None)) is not None:
                every = max(1, time_variable.shape[0] // stamps.size)
                parts = [
                    (
                        time_variable.values(0, a * every, b * every)[::every],
                        _rows(variable, time_variable.shape[0], a * every, b * every)[0, ::every],
                    )
                    for a, b in spans(-(-time_variable.shape[0] // every), 4 * every, task.part(0.1, 0.1))
                ]
                return np.asarray(np.interp(stamps, *np.concatenate(parts, axis=1)))
        return None

    speed, sections = slow("PSPD_REL"), slow("SECTION_NUMBER")
    if speed is None:
        raise FileError(
            path,
            "It has no PSPD_REL, the speed with which its shear was worked out.",
            "Export it again with that.",
        )
    names = (
        _series(contents, level, block, stamps, sink, task.part(0.1, 1))
        if level
        else _spectra(path, contents, stamps.size, sink)
    )
    for role, values in (
        ("temperature", slow("TEMP", "TEMP_CTD")),
        ("pitch", slow("PITCH")),
        ("roll", slow("ROLL")),
    ):
        if values is not None:
            sink.append(**{role: values.astype(np.float32)})
    direction = {"down": 1, "up": -1}.get(
        contents.text("profiling_direction") or contents.text("profile_dir"), 0
    )
    in_use = speed if sections is None else np.where(sections >= 0.5, speed, np.nan)
    sink.append(stated_speed=speed.astype(np.float32))
    casts = add_speeds(sink, clock.time_s, slow("PRES", "PRES_SLOW", "PRES_CTD"), in_use, direction=direction)
    averaged = _find(contents, (SPECTRA,), "N_FFT_SEGMENTS")
    sensors = _find(contents, (SPECTRA,), "N_VIB_SENSORS")
    periodograms = float(averaged.values()[0]) if averaged else _number(contents, "num_fft_segments")
    notes = []
    if not level:
        notes.append("It holds spectra and no time series. ε is worked out afresh from them.")
    if level == SERIES[1]:
        notes.append("Its shear was despiked before it was stored, so the share of spikes is not known.")
    if not (level or periodograms):
        notes.append("It does not say how many periodograms each spectrum averages; 9 are assumed.")
    about = [contents.text("title")]
    if contents.text("authors"):
        about.append(f"By {contents.text('authors')}.")
    return Record(
        format="ATOMIX NetCDF",
        instrument=contents.text("instrument") or "Shear probes",
        fs_hz=clock.fs_hz,
        n_samples=stamps.size,
        duration_s=clock.duration_s,
        start=clock.start(path, epoch),
        coordinates="inst",
        components=("speed",),
        notes=tuple(notes),
        position=conventions.position(contents),
        clock_notes=clock.warnings,
        synthetic="synthetic" in contents.text("title").lower(),
        comment=(contents.text("citation") or " ".join(about))[:400].strip(),
        probes=Probes(
            names,
            block,
            casts,
            has_speed=True,
            filter_hz=_number(contents, "f_AA"),
            periodograms=max((periodograms or 9) - (float(sensors.values()[0]) if sensors else 0), 1),
            window_s=_number(contents, "diss_length_sec") or 1 / clock.fs_hz,
        ),
    )


def _series(
    contents: Contents, level: str, block: int, stamps: Floats, sink: Sink, task: Task
) -> tuple[str, ...]:
    shear, count = contents.variables[f"{level}/SHEAR"], contents.variables[f"{level}/TIME"].shape[0]
    vibration = _find(contents, (level,), "VIB", "ACC")
    for start, stop in spans(stamps.size, 4 * block, task):
        signals = _rows(shear, count, start * block, stop * block)
        sink.append(shear=packed(signals, block))
        if vibration is not None and count in vibration.shape:
            sink.append(vibration=packed(_rows(vibration, count, start * block, stop * block), block))
    return tuple(f"probe {i + 1}" for i in range(len(signals)))


def _spectra(path: Path, contents: Contents, count: int, sink: Sink) -> tuple[str, ...]:
    wavenumber = _rows(_needed(path, contents, (SPECTRA,), "KCYC"), count)
    variable = _needed(path, contents, (SPECTRA,), "SH_SPEC_CLEAN", "SH_SPEC")
    density = variable.values(len(variable.shape) - 1 - variable.shape[::-1].index(count))
    density = np.moveaxis(density, density.shape.index(len(wavenumber)), -2).reshape(-1, count)
    sink.append(wavenumber=wavenumber.astype(np.float32), spectrum=density.astype(np.float32))
    if (despiked := _find(contents, (RATES, SPECTRA), "DESPIKE_FRACTION_SH")) and count in despiked.shape:
        sink.append(despiked=_rows(despiked, count).astype(np.float32))
    return tuple(f"probe {i + 1}" for i in range(len(density) // len(wavenumber)))
