"""Times for samples that share a stamp, where the stamps alone do not give the rate."""

import numpy as np

from analysis.contract import Floats
from tidalgui.formatting import duration
from tidalgui.readers.text.doubts import Doubts

_RESOLUTIONS_S = (86400.0, 60.0, 1.0)
"""A stamp ends at the day, the minute or the second."""


def spaced_out(seconds: Floats, rate_hz: float | None, doubts: Doubts) -> tuple[Floats, list[str]]:
    """The stamps as they are, if the samples simply fill the time from each to the next.

    Otherwise the samples follow each stamp at their rate, which leaves the pauses between bursts.
    """
    steps = np.diff(seconds)
    if np.mean(steps == 0) <= 0.1 or np.any(steps < 0):
        return seconds, []
    first = np.flatnonzero(np.diff(seconds, prepend=-np.inf))
    stamps, counts = seconds[first], np.diff(first, append=seconds.size)
    tick = next((size for size in _RESOLUTIONS_S if not np.any(stamps % size)), 0.0)
    follows = np.diff(stamps) <= 1.5 * tick
    if stamps.size > 1 and (tick == 0 or (tick == 1 and follows.mean() > 0.5)):
        return seconds, []
    whole = counts[1:-1][follows[:-1] & follows[1:]]
    if stamps.size == 2 and follows[0] and counts[0] == counts[1]:
        whole = counts
    own_hz = float(np.median(whole)) / tick if whole.size and tick < _RESOLUTIONS_S[0] else None
    if own_hz and follows.all() and (rate_hz is None or rate_hz < 1.05 * own_hz):
        return seconds, []
    if own_hz and (rate_hz is None or rate_hz < own_hz):
        rate_hz = own_hz
    if rate_hz is None:
        cause = "Its times never advance, so the sampling rate is not known."
        if stamps.size > 1:
            apart = duration(float(np.median(np.diff(stamps))))
            cause = f"About {np.median(counts):.0f} rows share each time, {apart} apart, so the rate is not known."
        advice = (
            "Give the rate with --rate HZ. If the rows are of several heights or stations, name that column."
        )
        doubts.ask("rate_hz", cause, advice, "They were spaced evenly." if stamps.size > 1 else None)
        return (seconds if stamps.size > 1 else seconds[0] + np.arange(seconds.size)), []
    # Sampling that began part-way through a stamp's interval fills the end of it.
    opens = np.append(True, ~follows) & np.append(follows, False)
    if own_hz is None or rate_hz < 1.05 * own_hz:
        stamps = stamps + np.where(opens, np.maximum(tick - counts / rate_hz, 0), 0)
    elapsed = np.arange(seconds.size) / rate_hz
    spaced = np.maximum.accumulate(np.repeat(stamps, counts) - elapsed) + elapsed
    if np.any(spaced[first[1:]] > seconds[first[1:]] + max(tick, 1)):
        cause = f"At {rate_hz:g} Hz, the rows that share a time would run on past the next."
        doubts.ask("rate_hz", cause, "Give the true rate with --rate HZ.", "They were spaced evenly.")
        return seconds, []
    return spaced, [f"The time stamps are coarser than the sampling; samples follow each at {rate_hz:g} Hz."]
