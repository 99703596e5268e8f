"""Putting a table's rows in the order of their times, each time once."""

from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np

from analysis.contract import Floats, Ints, Mask
from tidalgui.formatting import counted, duration
from tidalgui.readers.clock import from_epoch
from tidalgui.readers.merging import differ
from tidalgui.readers.text.daylight_saving import without_clock_changes
from tidalgui.readers.text.doubts import Doubts
from tidalgui.readers.zones import offsets_at

YEAR_S = 365.25 * 86400
_LONGEST_STRAY_RUN = 8


@dataclass
class Run:
    """Rows of one record, in order. Only stamps coarser than the sampling, or a clock's faults, still repeat."""

    rows: Ints
    seconds: Floats
    offset_s: float | None = None
    """Where a place's rules made the seconds UTC: how far ahead its clock was at the start."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Ordering:
    """How the rows of one table are to be ordered."""

    dated: bool
    place: ZoneInfo | None
    """Whose daylight saving the stamps follow."""
    zone_is_known: bool
    repeats: str | None
    was_pasted: bool
    """Whether the header recurs among the rows, so that a step back is no fault of a clock."""
    doubts: Doubts

    def runs(self, rows: Ints, seconds: Floats, values: Floats) -> list[Run]:
        """One run, unless repeated times are read apart. `values` has a row for each of the table's columns."""
        run = Run(rows, seconds[rows])
        steps = np.diff(run.seconds)
        if np.any(steps <= 0):
            if np.sum(steps < 0) > 3 * np.sum(steps > 0):
                run = Run(
                    rows[::-1],
                    run.seconds[::-1],
                    notes=["The rows were newest first, and were turned round."],
                )
            coarse = _is_coarse(run, values)
            _drop_copies(run, values, coarse=coarse)
        else:
            coarse = False
        if self.place is not None:
            offsets = offsets_at(self.place, run.seconds)
            run.offset_s = float(offsets[run.seconds.argmin()])
            run.seconds = run.seconds - offsets
        elif self.dated and not self.zone_is_known:
            run.seconds, notes = without_clock_changes(run.seconds)
            run.notes += notes
        runs = [run]
        if np.any(np.diff(run.seconds) < 0) or (not coarse and np.any(np.diff(run.seconds) == 0)):
            runs = self._sorted(run, values, coarse=coarse)
        for each in runs if self.dated else ():
            _drop_far_ends(each)
        return runs

    def _sorted(self, run: Run, values: Floats, *, coarse: bool) -> list[Run]:
        back = np.flatnonzero(np.diff(run.seconds) < 0)
        is_shuffled = back.size > max(3, 0.01 * run.rows.size)
        if not is_shuffled and not coarse:
            _mend_strays(run)
            back = np.flatnonzero(np.diff(run.seconds) < 0)
        first, second = _twice(run, None if is_shuffled else back, coarse=coarse)
        # A count of seconds that starts again, or a clock that does, is left for the clock to mend.
        starts_again = _is_reset(run.seconds, back) or (not self.dated and back.size and second.size)
        if starts_again and not is_shuffled and self.repeats in (None, "shift"):
            return [run]
        if second.size > 2 and differ(values[:, run.rows[first]], values[:, run.rows[second]], values):
            answer = self.repeats or self._likely_answer(run, values, back, second)
            if answer == "shift" and not is_shuffled:
                return [run]
            if answer == "apart":
                return _apart(run, back if back.size and not is_shuffled else None)
        # Of two rows with one time, the earlier in the file stays, unless it is empty.
        dropped = np.where(np.isfinite(values[:, run.rows[first]]).any(axis=0), second, first)
        kept = np.delete(np.arange(run.rows.size), dropped)
        kept = kept[np.argsort(run.seconds[kept], kind="stable")]
        if np.any(np.diff(kept) < 0):
            run.notes.append("The rows were not in the order of their times, and were sorted.")
        if dropped.size:
            lost = counted(run.rows.size - kept.size, "row")
            run.notes.append(f"{lost} with the time of an earlier row, but other values, left out.")
        run.rows, run.seconds = run.rows[kept], run.seconds[kept]
        return [run]

    def _likely_answer(self, run: Run, values: Floats, back: Ints, second: Ints) -> str:
        if back.size == 0 and second.size < 0.02 * run.rows.size:
            return "first"
        if 0 < back.size <= 3 and not self.was_pasted and all(_flows_on(run, values, int(at)) for at in back):
            return "shift"
        start = float(run.seconds[second].min())
        when = f"{from_epoch(start):%Y-%m-%d %H:%M:%S}" if self.dated else f"{start:g} s"
        cause = f"From {when}, {counted(second.size, 'time')} occur twice with different velocities."
        advice = (
            "Give --repeats apart if they are of two instruments, shift if the clock was set back, "
            "or first to keep the first of each."
        )
        self.doubts.ask("repeats", cause, advice, "The later rows were moved on." if back.size <= 3 else None)
        return "shift" if back.size <= 3 else "first"


def _same_values(values: Floats, rows: Ints, others: Ints) -> Mask:
    a, b = values[:, rows], values[:, others]
    return np.asarray(((a == b) | (np.isnan(a) & np.isnan(b))).all(axis=0))


def _is_coarse(run: Run, values: Floats) -> bool:
    """Whether, all through the record, different samples share a stamp."""
    at = np.flatnonzero(np.diff(run.seconds) == 0)
    at = at[~_same_values(values, run.rows[at], run.rows[at + 1])]
    if at.size == 0:
        # A steady flow written to few digits repeats itself too, but many times over.
        return bool(np.mean(np.diff(run.seconds) == 0) > 0.8)
    return bool(at.size > 0.1 * run.rows.size and np.ptp(at) > 0.7 * run.rows.size)


def _drop_copies(run: Run, values: Floats, *, coarse: bool) -> None:
    """Rows that repeat both the time and the values of another. Under one coarse stamp, that may be chance."""
    order = np.lexsort((*np.nan_to_num(values[:3, run.rows], nan=np.inf), run.seconds))
    stretch = np.cumsum(np.diff(run.seconds, prepend=np.nan) != 0)
    same = (np.diff(run.seconds[order]) == 0) & _same_values(
        values, run.rows[order[:-1]], run.rows[order[1:]]
    )
    copies = order[1:][same]
    if coarse:
        original = order[np.maximum.accumulate(np.where(np.append(False, same), 0, np.arange(order.size)))]
        copies = order[stretch[order] != stretch[original]]
        pairs = run.rows.size % 2 == 0 and _same_values(values, run.rows[::2], run.rows[1::2]).all()
        if pairs and same.mean() < 0.8:
            copies = np.arange(1, run.rows.size, 2)
    if copies.size:
        run.rows, run.seconds = np.delete(run.rows, copies), np.delete(run.seconds, copies)
        run.notes.append(f"{counted(copies.size, 'repeated row')} left out.")


def _usual_step(seconds: Floats) -> float:
    steps = np.diff(seconds)
    return float(np.median(steps[steps > 0])) if np.any(steps > 0) else 0.0


def _mend_strays(run: Run) -> None:
    """A few wrong stamps, between rows that leave just their places free."""
    seconds, step, mended = run.seconds.copy(), _usual_step(run.seconds), 0
    taken = np.sort(seconds)
    for back in np.flatnonzero(np.diff(seconds) <= 0)[:1000]:
        brackets = ((at, at + n + 1) for n in range(1, _LONGEST_STRAY_RUN + 1) for at in (back, back - n))
        for before, after in brackets:
            if before < 0 or after >= seconds.size:
                continue
            if abs(seconds[after] - seconds[before] - (after - before) * step) < step / 2:
                inside = np.searchsorted(taken, (seconds[before] + step / 2, seconds[after] - step / 2))
                if inside[1] - inside[0] < after - before - 1:
                    seconds[before : after + 1] = np.linspace(
                        seconds[before], seconds[after], after - before + 1
                    )
                    mended += after - before - 1
                break
    if mended:
        run.seconds = seconds
        run.notes.append(f"{counted(int(mended), 'stray time stamp')} replaced from the neighbouring rows.")


def _is_reset(seconds: Floats, back: Ints) -> bool:
    """A clock that loses its power starts again years earlier, and goes on from there."""
    return any(seconds[at] - seconds[at + 1] > 5 * YEAR_S and 3 < at < seconds.size - 4 for at in back)


def _twice(run: Run, back: Ints | None, *, coarse: bool) -> tuple[Ints, Ints]:
    """Pairs of positions with one time: the earlier in the file, and the later. `back` are the steps back, if few."""
    order = np.argsort(run.seconds, kind="stable")
    steps = np.diff(run.seconds[order])
    same = np.zeros(steps.size, bool) if coarse else steps == 0
    if back is not None and back.size:
        stretch = np.searchsorted(back, order)
        same |= (np.diff(stretch) != 0) & (steps < 0.6 * _usual_step(run.seconds))
    pairs = np.array([order[:-1][same], order[1:][same]])
    return pairs.min(axis=0), pairs.max(axis=0)


def _flows_on(run: Run, values: Floats, at: int) -> bool:
    """Whether the velocity runs smoothly through a short step back of the clock."""
    is_short = run.seconds[at] - run.seconds[at + 1] < (run.seconds[at] - run.seconds[: at + 1].min()) / 2
    steps = np.nan_to_num(np.abs(np.diff(values[:, run.rows], axis=1))).sum(axis=0)
    return bool(is_short and steps[at] <= 1.5 * np.quantile(steps, 0.99))


def _apart(run: Run, back: Ints | None) -> list[Run]:
    """At each step back; or, where the rows are mixed, the first of each time and then the second."""
    if back is not None:
        groups = np.split(np.arange(run.rows.size), back + 1)
    else:
        order = np.argsort(run.seconds, kind="stable")
        turn = np.arange(order.size) - np.searchsorted(run.seconds[order], run.seconds[order])
        groups = [order[turn == n] for n in range(min(turn.max() + 1, 32))]
    return [Run(run.rows[g], run.seconds[g], run.offset_s, list(run.notes)) for g in groups if g.size > 1]


def _drop_far_ends(run: Run) -> None:
    """A stamp or two years away from all the rest is a fault, and would stretch the record over those years."""
    if run.rows.size < 20 or np.any(np.diff(run.seconds) < 0):
        return
    low, high = run.seconds[3], run.seconds[-4]
    reach = max(0.9 * YEAR_S, 10 * (high - low))
    near = (run.seconds > low - reach) & (run.seconds < high + reach)
    if not near.all():
        run.rows, run.seconds = run.rows[near], run.seconds[near]
        run.notes.append(
            f"{counted(int((~near).sum()), 'row')} dated over {duration(reach)} from the rest left out."
        )
