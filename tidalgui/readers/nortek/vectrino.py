"""Nortek Vectrino binaries, whose samples carry a counter and no clock."""

from pathlib import Path

import numpy as np

from tidalgui.errors import FileError, Question
from tidalgui.formatting import counted
from tidalgui.jobs import Task
from tidalgui.readers.clock import from_epoch
from tidalgui.readers.framing import Losses, layout
from tidalgui.readers.nortek import packets as nortek
from tidalgui.readers.record import Geometry, Reader, ReadOptions, Record, Sink
from tidalgui.readers.sensors import Sensors

TIMER_HZ = 50_000
_HEADER, _FILE_INFO = 0x50, 0x0F
_CHECK = layout(42, noise=(12, "4u1"), temperature=(20, "<i2"), sound=(22, "<u2"))
_SAMPLE = layout(22, status=(2, "u1"), counter=(3, "u1"), vel=(4, "4<i2"), amp=(12, "4u1"), corr=(16, "4u1"))


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"\xa5\x05\x18\x00VNO") or nortek.holds(head, nortek.VECTRINO)


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size, setup, losses = path.stat().st_size, nortek.Setup(), Losses()
    checks, stamps = [], []
    for packets in nortek.FRAMING.walk(path, size, task.part(0, 0.3)):
        setup.add(packets)
        losses.add(packets)
        checks.append(nortek.decoded(packets, _HEADER, _CHECK))
        stamps += nortek.clock_seconds(
            nortek.decoded(packets, _FILE_INFO, layout(10, clock=(4, "6u1")))["clock"]
        ).tolist()
    setup.check_single(path)
    user, check = setup.user, np.concatenate(checks)
    noise = check["noise"].min(axis=0, initial=255)
    fs_hz = options.rate_hz if user is None else TIMER_HZ / int(user["interval"])
    if fs_hz is None:
        cause = "Its set-up record is missing, so the sampling rate is not known."
        raise Question(path, cause, "Give the rate with --rate HZ.", ("rate_hz",))
    count = other = junk = 0
    tick, counter = -1, -1
    for packets in nortek.FRAMING.walk(path, size, task.part(0.3, 1)):
        is_sample = (nortek.kinds(packets) == nortek.VECTRINO) & (packets.sizes == _SAMPLE.itemsize)
        other += int(np.sum(nortek.kinds(packets) == nortek.VECTRINO) - is_sample.sum())
        samples = packets.at(packets.offsets[is_sample], _SAMPLE)
        passed = junk + np.cumsum(packets.skipped)
        if samples.size == 0:
            junk += int(packets.skipped.sum())
            continue
        skipped, junk = np.diff(passed[is_sample], prepend=0), int(passed[-1] - passed[is_sample][-1])
        lost = (np.diff(samples["counter"].astype(np.int64), prepend=counter).astype(np.int64) - 1) & 255
        # The counter wraps at 256; the bytes skipped tell how many times.
        turns = np.maximum(np.rint((skipped / _SAMPLE.itemsize - lost) / 256), 0).astype(np.int64)
        lost += np.where(lost > 0, 256 * turns, 0)
        if count == 0:
            lost[0] = 0
        ticks = tick + np.cumsum(lost + 1)
        velocity = np.divide(
            samples["vel"].T, np.where(samples["status"] & 0x20, 10000, 1000), dtype=np.float32
        )
        sink.append(time=ticks / fs_hz, vel=velocity, amp=samples["amp"].T, corr=samples["corr"].T)
        if 0 < noise.min() <= noise.max() < 255:
            # Unlike the Vector's, these amplitudes are linear.
            sink.append(
                snr=np.rint(20 * np.log10(np.maximum(samples["amp"].T, 1) / noise[:, None])).astype(np.int8)
            )
        count, tick, counter = count + samples.size, int(ticks[-1]), int(samples["counter"][-1])
    if count == 0:
        cause = "This Vectrino file holds no whole sample of one cell and four beams."
        raise FileError(path, cause, "Copy it again, or export it as text.")
    along_beams = user is not None and user["frame"] == 2
    notes = losses.notes()
    if tick + 1 > count:
        notes.append(f"About {counted(tick + 1 - count, 'sample')} missing, by the instrument's counter.")
    if other:
        notes.append(f"{counted(other, 'record')} with another number of cells or beams left out.")
    if user is None:
        notes.append("The set-up record is missing or damaged, so XYZ coordinates are assumed.")
    # The water is measured once, before the first sample.
    sensors = Sensors()
    sensors.add(temperature=check["temperature"][:1] / 100, sound_speed=check["sound"][:1] / 10)
    sensors.write(sink, np.zeros(1))
    ambiguity = None
    if user is not None and setup.head is not None:
        ambiguity = nortek.ambiguity_m_s(
            int(user["lag"]) / 1e6,
            int(setup.head["frequency"]),
            nortek.usual_sound_speed(check["sound"] / 10),
        )
    return Record(
        format="Nortek Vectrino",
        instrument=setup.instrument("Vectrino"),
        fs_hz=fs_hz,
        n_samples=count,
        duration_s=(tick + 1) / fs_hz,
        start=from_epoch(next((stamp for stamp in stamps if np.isfinite(stamp)), None)),
        coordinates="beam" if along_beams else "inst",
        components=("1", "2", "3", "4") if along_beams else ("X", "Y", "Z", "Z2"),
        notes=tuple(notes),
        ambiguity_m_s=ambiguity,
        comment=setup.comment,
        geometry=Geometry("", setup.matrix(4)),
    )


READER = Reader("Nortek Vectrino", recognises, read)
