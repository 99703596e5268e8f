"""SonTek velocimeters: `.ADV` files written by a computer, and `.adr` files from a Hydra recorder."""

import mmap
from pathlib import Path

import numpy as np

from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers.clock import calendar_seconds, from_epoch
from tidalgui.readers.framing import layout, text_of
from tidalgui.readers.record import Reader, ReadOptions, Record, Sink
from tidalgui.readers.sensors import Sensors

CHUNK = 1 << 18
UNPROVEN = "This reader has not met a real file with real velocities; check them against SonTek's software."
_ADV_HEADER = layout(586, year=(8, "<u2"), clock=(10, "6u1"), rate=(46, "<f4"))
_ADV_SAMPLE = layout(
    28, counter=(0, "<u2"), vel=(2, "3<f4"), amp=(14, "3u1"), corr=(17, "3u1"), temperature=(20, "<i2")
)
_ADV_LAYOUTS = (
    _ADV_SAMPLE,
    layout(22, counter=(0, "<u2"), vel=(2, "3<f4"), amp=(14, "3u1"), corr=(17, "3u1")),
)
_BURST_START = b"\xa5\x11\x3c\x00"
_BURST = layout(
    60,
    serial=(4, "S10"),
    year=(18, "<u2"),
    clock=(20, "6u1"),
    range=(26, "u1"),
    rate=(28, "<u2"),
    samples=(30, "<u2"),
    frame=(32, "u1"),
    contents=(33, "u1"),
)
_ADR_SAMPLE = layout(
    22, vel=(0, "3<i2"), amp=(6, "3u1"), corr=(9, "3u1"), attitude=(12, "3<i2"), temperature=(18, "<i2")
)
_ADR_FRAMES = {1: ("inst", ("X", "Y", "Z")), 2: ("earth", ("E", "N", "U"))}


def _epoch(header: np.void) -> float:
    day, month, minute, hour, hundredths, second = header["clock"].astype(np.int64)[:, None]
    return float(
        calendar_seconds(np.array([header["year"]]), month, day, hour, minute, second + hundredths / 100)[0]
    )


def _adv_layout(path: Path) -> np.dtype[np.void]:
    """The one in which the counter of the first samples most often steps by one."""
    with path.open("rb") as file:
        file.seek(_ADV_HEADER.itemsize)
        first = file.read(4096)
    counters = [
        np.frombuffer(first, fields, len(first) // fields.itemsize)["counter"] for fields in _ADV_LAYOUTS
    ]
    return _ADV_LAYOUTS[int(np.argmax([np.count_nonzero(np.diff(counter) == 1) for counter in counters]))]


def read_adv(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    """The layout has no specification, so a file is read only while its counter bears the layout out."""
    fields = _adv_layout(path)
    count, spare = divmod(path.stat().st_size - _ADV_HEADER.itemsize, fields.itemsize)
    advice = "Export it with WinADV, and open the .Vu file."
    if count < 2:
        raise FileError(path, "This SonTek file holds no whole samples.", "Copy it again.")
    sensors = Sensors()
    with path.open("rb") as file:
        header = np.frombuffer(file.read(_ADV_HEADER.itemsize), _ADV_HEADER)[0]
        fs_hz, impossible, last = float(f"{header['rate']:.6g}"), 0, np.empty(0, np.uint16)
        if not 0.01 <= fs_hz <= 1000:
            raise FileError(path, "Its header gives no sampling rate where the known layout has one.", advice)
        for start in range(0, count, CHUNK):
            task.report(start / count)
            samples = np.frombuffer(file.read(min(CHUNK, count - start) * fields.itemsize), fields)
            if (skips := np.flatnonzero(np.diff(np.concatenate((last, samples["counter"]))) != 1)).size:
                at = start - last.size + int(skips[0]) + 2
                raise FileError(
                    path, f"Its counter skips at sample {at:,}: it is damaged, or in another layout.", advice
                )
            with np.errstate(invalid="ignore"):
                possible = (np.abs(samples["vel"]) < 20).all(axis=1)
                velocity = np.where(possible, samples["vel"].T, np.nan)
            time = (start + np.arange(samples.size)) / fs_hz
            sink.append(time=time, vel=velocity, amp=samples["amp"].T, corr=samples["corr"].T)
            if fields is _ADV_SAMPLE:
                sensors.add(temperature=samples["temperature"] / 100)
            impossible, last = impossible + int((~possible).sum()), samples["counter"][-1:]
    sensors.write(sink, np.arange(count) / fs_hz)
    notes = []
    if impossible:
        notes.append(f"{counted(impossible, 'impossible sample')} left as gaps.")
    if spare:
        notes.append(f"The file ends with {counted(spare, 'byte')} that make no whole record.")
    start_s = _epoch(header)
    return Record(
        "SonTek ADV",
        "SonTek ADV",
        fs_hz,
        count,
        count / fs_hz,
        from_epoch(start_s if np.isfinite(start_s) else None),
        "inst",
        ("X", "Y", "Z"),
        tuple(notes),
        clock_notes=("The time of day is read from an undocumented field; check it.",),
    )


def read_adr(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    """Only whole bursts have a checksum. One cut short by the end of the file is kept, unchecked."""
    first, count, failed, unchecked, moved, junk = None, 0, 0, 0, 0, 0
    origin, end_s = 0.0, 0.0
    sensors, times = Sensors(), []
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        at = position = data.find(_BURST_START)
        while 0 <= at <= len(data) - _BURST.itemsize:
            task.report(at / len(data))
            header = np.frombuffer(data[at : at + _BURST.itemsize], _BURST)[0]
            size = _BURST.itemsize + int(header["samples"]) * _ADR_SAMPLE.itemsize + 2
            burst, stamp = data[at : at + size], _epoch(header)
            sound = np.isfinite(stamp) and header["rate"] > 0 and header["samples"] > 0
            if sound and (header["contents"] != 7 or header["frame"] not in _ADR_FRAMES) and first is None:
                cause = (
                    "It was recorded along the beams, or with other sensors than the one known layout has."
                )
                raise FileError(path, cause, "Export it as text with SonTek's software.")
            if first is not None:
                sound = sound and all(header[name] == first[name] for name in ("rate", "frame", "contents"))
            if sound and len(burst) == size:
                total = 0xA596 + int(np.frombuffer(burst[:-2], np.uint8).sum())
                sound = total & 0xFFFF == int.from_bytes(burst[-2:], "little")
            elif sound:
                sound = burst.find(_BURST_START + burst[4:14], 1) < 0
            whole = min(int(header["samples"]), (len(burst) - _BURST.itemsize) // _ADR_SAMPLE.itemsize)
            if not sound or whole == 0:
                failed, at = failed + 1, data.find(_BURST_START, at + 1)
                continue
            if first is None:
                first, origin = header, stamp
            samples = np.frombuffer(burst, _ADR_SAMPLE, whole, _BURST.itemsize)
            fs_hz = int(header["rate"]) / 100
            moved += stamp - origin < end_s - 1
            time = max(stamp - origin, end_s) + np.arange(whole) / fs_hz
            # A count is 0.1 mm/s, and twice that in the widest velocity range.
            velocity = np.divide(samples["vel"].T, 5000 if header["range"] == 4 else 10000, dtype=np.float32)
            sink.append(time=time, vel=velocity, amp=samples["amp"].T, corr=samples["corr"].T)
            sink.append(attitude=np.divide(samples["attitude"].T, 10, dtype=np.float32), attitude_time=time)
            sensors.add(temperature=samples["temperature"] / 100)
            times.append(time)
            count += whole
            end_s = float(time[-1]) + 1 / fs_hz
            unchecked = whole if len(burst) < size else 0
            junk, position = junk + at - position, at + len(burst)
            at = data.find(_BURST_START, position)
        junk += len(data) - position
    if first is None:
        raise FileError(path, "This SonTek file holds no sound burst.", "Copy it from the recorder again.")
    sensors.write(sink, np.concatenate(times))
    notes, clock_notes = [], []
    if failed:
        notes.append(
            f"{counted(failed, 'burst')} failed the checksum or differ in set-up, and were left out."
        )
    if junk:
        notes.append(f"{counted(junk, 'byte')} belong to no sound burst, and were skipped.")
    if unchecked:
        notes.append(f"The last burst is cut short; its {counted(unchecked, 'sample')} have no checksum.")
    if moved:
        clock_notes.append(
            f"The clock goes back {counted(moved, 'time')}; bursts were moved on to keep them in order."
        )
    coordinates, components = _ADR_FRAMES[first["frame"]]
    return Record(
        "SonTek ADR",
        f"SonTek ADV {text_of(first['serial'])}",
        fs_hz,
        count,
        end_s,
        from_epoch(origin),
        coordinates,
        components,
        (*notes, UNPROVEN),
        clock_notes=tuple(clock_notes),
    )


def _is_adr(path: Path, head: bytes) -> bool:
    at = head.find(_BURST_START, 0, 4096)
    header = head[at : at + _BURST.itemsize]
    return (
        at >= 0
        and len(header) == _BURST.itemsize
        and bool(np.isfinite(_epoch(np.frombuffer(header, _BURST)[0])))
    )


ADV_READER = Reader("SonTek ADV", lambda path, head: head.startswith(b"ADF "), read_adv)
ADR_READER = Reader("SonTek ADR", _is_adr, read_adr)
