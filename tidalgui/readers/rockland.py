"""Rockland `.p` files of version 6: shear, vibration, pressure, temperature, pitch and speed."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.contract import Floats, Ints
from tidalgui.errors import FileError
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers import rockland_setup
from tidalgui.readers.clock import calendar_seconds, from_epoch
from tidalgui.readers.framing import Bytes, Framing, Losses
from tidalgui.readers.probe_blocks import SAMPLES_HZ, add_speeds, packed
from tidalgui.readers.record import Probes, Reader, ReadOptions, Record, Sink
from tidalgui.readers.rockland_setup import Channel, Setup
from tidalgui.readers.sensors import Sensors

HEADER_BYTES = 128
# Words of the header, counted from 0.
_NUMBER = 1
_DATE = 3
_VERSION = 10
_TEXT = 11
_BAD = 15
_HEADER = 17
_RECORD = 18
_CLOCK = 20
_FAST = 28
_SLOW = 29
_ROWS = 30
_CONSTANT = (_VERSION, _HEADER, _RECORD, _CLOCK, _CLOCK + 1, _FAST, _SLOW, _ROWS)
_DIRECTIONS = {"vmp": 1, "xmp": 1, "rvmp": -1, "argo_float": -1}


def _order(head: bytes) -> str | None:
    for order in "><" if len(head) >= HEADER_BYTES else "":
        words = np.frombuffer(head[:HEADER_BYTES], order + "u2")
        if (
            words[_HEADER] == HEADER_BYTES
            and words[_RECORD] > HEADER_BYTES
            and words[63] <= 2
            and 1 <= words[_DATE + 1] <= 12
            and words[_ROWS]
        ):
            return order
    return None


def _framing(header: Ints, order: str) -> Framing:
    """There is no checksum, so a record counts only if its header, and the next one, repeat the file's."""
    size, places = int(header[_RECORD]), np.array([2 * word + byte for word in _CONSTANT for byte in (0, 1)])
    expected = header[list(_CONSTANT)].astype(order + "u2").view(np.uint8)
    mark = re.compile(re.escape(expected[2:6].tobytes()))

    def scan(data: Bytes, stop: int) -> tuple[Ints, Ints, int]:
        candidates = (match.start() - 2 * _HEADER for match in mark.finditer(memoryview(data)))  # type: ignore[arg-type]
        starts = np.array(
            [
                at
                for at in candidates
                if 0 <= at <= data.size - HEADER_BYTES and (data[at + places] == expected).all()
            ],
            np.int64,
        )
        whole = (np.diff(starts, append=data.size) == size) | (
            (data.size - starts >= size) & (data.size - starts < size + HEADER_BYTES)
        )
        # The first header is followed by the configuration, which is not a record even if it is as long.
        starts = starts[whole & (starts < stop)]
        starts = starts[
            [b"[matrix]" not in data[at : at + size].tobytes().lower() if at == 0 else True for at in starts]
            or slice(0)
        ]
        return starts, np.full(starts.size, size), stop

    return Framing(scan, size + 2 * HEADER_BYTES)


def _chosen(setup: Setup) -> tuple[dict[str, list[int]], dict[str, int]]:
    """The addresses of the fast channels by role, and of the one channel for each slow role."""

    def where(kinds: tuple[str, ...], name: str = ".*", *, fast: bool = False) -> list[int]:
        return [
            address
            for kind in kinds
            for address, channel in setup.channels.items()
            if channel.kind == kind and re.fullmatch(name, channel.name, re.IGNORECASE)
            if not fast or (setup.matrix == address).all(axis=0).any()
        ]

    slow = {
        "pressure": where(("poly",), "p|pres|pressure"),
        "temperature": where(("jac_t", "therm"), "jac_t|t\\d"),
        "pitch": where(("inclxy",), "incl_y"),
        "roll": where(("inclxy",), "incl_x"),
        "battery": where(("voltage",), "v_?bat.*"),
        "speed": where(("aem1g_d", "aem1g_a", "jac_emc", "alec_emc", "vector")),
    }
    for role in ("roll", "battery"):
        slow[role] = [address for address in slow[role] if _is_calibrated(setup.channels[address])]
    fast = {"shear": where(("shear",), fast=True), "vibration": where(("piezo", "accel"), fast=True)}
    return {role: role_channels for role, role_channels in fast.items() if role_channels}, {
        role: role_channels[0] for role, role_channels in slow.items() if role_channels
    }


def _is_calibrated(channel: Channel) -> bool:
    """A fault in a channel that is only shown must not stop the file from opening."""
    try:
        with np.errstate(all="ignore"):
            return bool(np.isfinite(channel.physical(np.ones(1, np.int64))).all())
    except ValueError:
        return False


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    with path.open("rb") as file:
        head = file.read(HEADER_BYTES + 65536)
    order = _order(head) or ">"
    header = np.frombuffer(head[:HEADER_BYTES], order + "u2").astype(np.int64)
    if header[_VERSION] >> 8 < 6:
        raise FileError(
            path,
            "It is older than version 6, and so holds no calibrations.",
            "Add its set-up file with Rockland's tools.",
        )
    try:
        text = head[HEADER_BYTES:][: header[_TEXT]].decode("latin-1")
        setup = rockland_setup.parse(text, int(header[_ROWS]), int(header[_FAST] + header[_SLOW]))
        return _read(path, header, order, setup, sink, task)
    except (ValueError, ZeroDivisionError) as error:
        raise FileError(
            path,
            f"Its configuration is unusable: {error}.",
            "Correct it with Rockland's tools, or copy the file again.",
        ) from error


def _read(path: Path, header: Ints, order: str, setup: Setup, sink: Sink, task: Task) -> Record:
    (rows, columns), (fast, slow) = setup.matrix.shape, _chosen(setup)
    scans, spare = divmod(int(header[_RECORD]) - HEADER_BYTES, 2 * rows * columns)
    fast_hz = float(header[_CLOCK] + header[_CLOCK + 1] / 1000) / columns
    if spare or fast_hz < 16 or "shear" not in fast:
        raise ValueError(
            "it lists no shear probe" if "shear" not in fast else "its sizes or rate make no sense"
        )
    each = max(
        n
        for n in range(1, scans + 1)
        if scans % n == 0 and (n == 1 or n * rows <= 1.05 * fast_hz / SAMPLES_HZ)
    )
    block, losses, headers, series, overrun = each * rows, Losses(), [], defaultdict(list), 0
    for done, packets in enumerate(_framing(header, order).walk(path, path.stat().st_size, task)):
        if done == 0 and packets.skipped.size:
            opening = min(HEADER_BYTES + int(header[_TEXT]), int(packets.offsets[0]))
            packets = replace(
                packets, previous_end=max(packets.previous_end, opening + min(packets.previous_end, 0))
            )
        losses.add(packets)
        words = packets.at(packets.offsets, np.dtype([("x", order + "i2", (int(header[_RECORD]) // 2,))]))[
            "x"
        ]
        overrun += int(np.count_nonzero(words[:, _BAD]))
        if (words := words[words[:, _BAD] == 0]).size == 0:
            continue
        headers.append(words[:, : _DATE + 7].astype(np.int64) % 65536)
        counts = words[:, HEADER_BYTES // 2 :].reshape(-1, rows, columns)
        for role, addresses in fast.items():
            signals = [
                setup.channels[a].physical(counts[:, :, (setup.matrix == a).all(axis=0).argmax()].ravel())
                for a in addresses
            ]
            sink.append(**{role: packed(np.array(signals, np.float32), block)})
        for role, address in slow.items():
            series[role].append(_means(setup.channels[address], counts[:, setup.matrix == address], each))
    if not headers:
        raise FileError(path, "It holds no whole record.", "Copy it from the instrument again.")
    record_s, start, clock_notes = _times(np.concatenate(headers), scans * rows / fast_hz)
    time_s = (record_s[:, None] + np.arange(scans // each) * block / fast_hz).ravel()
    whole = {role: np.concatenate(parts) for role, parts in series.items()}
    sink.append(**{role: whole[role] for role in ("temperature", "pitch", "roll") if role in whole})
    sensors = Sensors()
    sensors.add(**{role: whole[role] for role in ("temperature", "battery") if role in whole})
    sensors.write(sink, time_s)
    direction = _DIRECTIONS.get(setup.about.get("vehicle", "").lower(), 0)
    casts = add_speeds(sink, time_s, whole.get("pressure"), whole.get("speed"), direction=direction)
    notes = losses.notes()
    if overrun:
        notes.append(f"{counted(overrun, 'record')} that the instrument marked as bad left out.")
    if "vibration" not in fast:
        notes.append("It has no vibration sensor, so vibration cannot be removed from the shear.")
    return Record(
        format="Rockland",
        instrument=" ".join(filter(None, ("Rockland", setup.about.get("model"), setup.about.get("sn")))),
        fs_hz=fast_hz / block,
        n_samples=time_s.size,
        duration_s=float(time_s[-1]) + block / fast_hz,
        start=from_epoch(start),
        coordinates="inst",
        components=("speed",),
        notes=tuple(notes),
        clock_notes=clock_notes,
        synthetic="synthetic" in setup.about.get("model", "").lower(),
        probes=Probes(
            tuple(setup.channels[a].name for a in fast["shear"]), block, casts, has_speed="speed" in slow
        ),
    )


def _means(channel: Channel, counts: Ints, scans: int) -> Floats:
    return np.asarray(channel.physical(counts).reshape(len(counts) // scans, -1).mean(axis=1), np.float32)


def _in_sequence(numbers: Ints) -> Ints:
    """Damage at the very start of a record spoils its number alone, which then lies outside its neighbours'."""
    before, current, after = numbers[:-2], numbers[1:-1], numbers[2:]
    onward, across = (current - before) % 65536, (after - before) % 65536
    spoilt = (across > 1) & (across < 32768) & ((onward == 0) | (onward >= across))
    mended = numbers.copy()
    mended[1:-1] = np.where(spoilt, after - 1, current)
    return mended


def _times(headers: Ints, record_s: float) -> tuple[Floats, float | None, tuple[str, ...]]:
    """When each record starts, by its number. A stamp is only made when a record is written, which may be late."""
    steps = np.diff(_in_sequence(headers[:, _NUMBER])) % 65536
    astray = (steps == 0) | (steps > 32768)
    starts = np.concatenate(([0], np.cumsum(np.where(astray, 2, steps)))) * record_s
    year, month, day, hour, minute, second, milli = headers[:, _DATE:].T
    origins = calendar_seconds(year, month, day, hour, minute, second + milli / 1000) - starts - record_s
    origin = float(np.nanpercentile(origins, 5)) if np.isfinite(origins).any() else math.nan
    notes = []
    if astray.any():
        count = counted(int(astray.sum()), "time")
        notes.append(f"The records' numbers go back {count}; later times are doubtful.")
    return starts, round(origin, 3) if math.isfinite(origin) else None, tuple(notes)


READER = Reader("Rockland", lambda _, head: _order(head) is not None, read)
