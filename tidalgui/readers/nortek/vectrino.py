"""Nortek Vectrino binaries, whose samples carry a counter and no clock."""

from pathlib import Path

import numpy as np

from tidalgui.errors import FileError, Question
from tidalgui.formatting import counted, noted
from tidalgui.jobs import Task
from tidalgui.readers.clock import from_epoch
from tidalgui.readers.framing import Losses, layout
from tidalgui.readers.nortek import packets as nortek
from tidalgui.readers.record import Geometry, Reader, ReadOptions, Record, Sink

TIMER_HZ = 50_000
_HEADER, _FILE_INFO = 0x50, 0x0F
_SAMPLE = layout(22, status=(2, "u1"), counter=(3, "u1"), vel=(4, "4<i2"), amp=(12, "4u1"), corr=(16, "4u1"))


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"\xa5\x05\x18\x00VNO") or nortek.holds(head, nortek.VECTRINO)


def read(path: Path, options: ReadOptions, sink: Sink, task: Task) -> Record:
    size, setup, losses = path.stat().st_size, nortek.Setup(), Losses()
    noise, stamps = np.full(4, 255), []
    for packets in nortek.FRAMING.walk(path, size, task.part(0, 0.3)):
        setup.add(packets)
        losses.add(packets)
        noise = np.vstack(
            (noise, nortek.decoded(packets, _HEADER, layout(42, noise=(12, "4u1")))["noise"])
        ).min(axis=0)
        stamps += nortek.clock_seconds(
            nortek.decoded(packets, _FILE_INFO, layout(10, clock=(4, "6u1")))["clock"]
        ).tolist()
    setup.check_single(path)
    user = setup.user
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
        lost += (
            256
            * (lost > 0)
            * np.maximum(np.rint((skipped / _SAMPLE.itemsize - lost) / 256), 0).astype(np.int64)
        )
        lost[0] *= count > 0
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
    notes = {
        f"About {counted(tick + 1 - count, 'sample')} missing, by the instrument's counter.": tick
        + 1
        - count,
        f"{counted(other, 'record')} with another number of cells or beams left out.": other,
        "The set-up record is missing or damaged, so XYZ coordinates are assumed.": user is None,
    }
    return Record(
        format="Nortek Vectrino",
        instrument=setup.instrument("Vectrino"),
        fs_hz=fs_hz,
        n_samples=count,
        duration_s=(tick + 1) / fs_hz,
        start=from_epoch(next((stamp for stamp in stamps if np.isfinite(stamp)), None)),
        coordinates="beam" if along_beams else "inst",
        components=("1", "2", "3", "4") if along_beams else ("X", "Y", "Z", "Z2"),
        notes=(*losses.notes(), *noted(notes)),
        comment=setup.comment,
        geometry=Geometry("", setup.matrix(4)),
    )


READER = Reader("Nortek Vectrino", recognises, read)
