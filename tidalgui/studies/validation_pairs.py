"""A model's series and an instrument's at the same times: as they were, or with one of them predicted."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Unsupported
from tidalgui.formatting import duration
from tidalgui.studies.resource.year import tide_of, too_short
from tidalgui.studies.segment_data import SegmentData

_MIN_PAIRS = 6
LONGEST_CLOCK_ERROR_S = 86400.0
"""A time zone or a wrong hour can part two records by this much."""
_MAX_FITTED = 8000
MOON_S = 27.6 * 86400
"""The beat of M2 and N2. Without N2 a prediction for another month can be a fifth out."""
_LEVEL = 3


@dataclass(frozen=True)
class Series:
    """Rows of east, north, up, level, TKE and intensity."""

    time_s: Floats
    rows: Floats


@dataclass(frozen=True)
class Pairs:
    time_s: Floats
    observed: Floats
    modelled: Floats
    predicted: str = ""
    """Which of the two is a harmonic prediction: “measurements”, “model” or neither."""
    explained: float = math.nan
    """The share of that one's variance which its constituents hold."""


def simultaneous(observed: Series, modelled: Series) -> Pairs:
    """The denser series is taken at the times of the sparser, so that no pair is made up."""
    if min(observed.time_s.size, modelled.time_s.size) < 2 or _step_s(modelled) >= _step_s(observed):
        time_s, ours, theirs = modelled.time_s, _at(modelled.time_s, observed), modelled.rows
    else:
        time_s, ours, theirs = observed.time_s, observed.rows, _at(observed.time_s, modelled)
    both = np.isfinite(ours[0] + theirs[0])
    return Pairs(time_s[both], ours[:, both], theirs[:, both])


def apart(measured_s: Floats, run_s: Floats) -> str:
    """How two records that share too few times lie, in a sentence."""
    gap_s = float(max(run_s[0] - measured_s[-1], measured_s[0] - run_s[-1]))
    if gap_s <= 0:
        return f"The measurements and the run have fewer than {_MIN_PAIRS} times in common."
    gap = f"{gap_s / (365.25 * 86400):.1f} years" if gap_s > 730 * 86400 else duration(gap_s)
    way = "later" if run_s[0] > measured_s[0] else "earlier"
    text = f"The measurements and the run do not overlap: the run is {gap} {way}."
    if gap_s < LONGEST_CLOCK_ERROR_S:
        return f"{text} If their clocks differ, give the offset under Deployment."
    return text


def can_predict(time_s: Floats) -> bool:
    return not too_short(time_s) and float(np.ptp(time_s)) >= MOON_S


def by_prediction(data: SegmentData, observed: Series, modelled: Series) -> Pairs:
    """The measurements predicted for the times of the run, or else the run for those of the measurements."""
    if can_predict(observed.time_s):
        rows, explained = _predicted(data, observed, modelled.time_s)
        pairs = Pairs(modelled.time_s, rows, modelled.rows, "measurements", explained)
    elif can_predict(modelled.time_s):
        rows, explained = _predicted(data, modelled, observed.time_s)
        pairs = Pairs(observed.time_s, observed.rows, rows, "model", explained)
    else:
        raise Unsupported("Neither is long enough to predict the other's tides from, which takes 28 days.")
    if np.isfinite(pairs.observed[0] + pairs.modelled[0]).sum() < _MIN_PAIRS:
        raise Unsupported(
            f"The shorter has fewer than {_MIN_PAIRS} times, too few to score against a prediction."
        )
    return pairs


def _predicted(data: SegmentData, series: Series, wanted_s: Floats) -> tuple[Floats, float]:
    """East, north and the level. The rest is no sum of constituents, and stays NaN."""
    rows = np.full((len(series.rows), wanted_s.size), np.nan)
    known = _thinned(np.isfinite(series.rows[0]))
    if not known.size or not can_predict(series.time_s[known]):
        raise Unsupported("Too much of the longer one is missing or dry to predict from.")
    tide = tide_of(data, series.time_s[known], np.nan_to_num(series.rows[:2, known]), wanted_s)
    rows[:2] = np.where(np.isfinite(series.rows[:2, known[:1]]), tide.found.year, np.nan)
    known = _thinned(np.isfinite(series.rows[_LEVEL]))
    if known.size and can_predict(series.time_s[known]):
        level = series.rows[_LEVEL, known]
        with suppress(Unsupported):
            rows[_LEVEL] = tide_of(
                data, series.time_s[known], np.array([level - level.mean(), np.zeros(level.size)]), wanted_s
            ).found.year[0]
    return rows, tide.explained


def _thinned(known: np.ndarray) -> np.ndarray:
    at = np.flatnonzero(known)
    return at[:: max(math.ceil(at.size / _MAX_FITTED), 1)]


def _step_s(series: Series) -> float:
    return float(np.median(np.diff(series.time_s)))


def _at(wanted_s: Floats, series: Series) -> Floats:
    """Interpolated, but not across a gap or beyond the ends."""
    time_s = series.time_s
    if time_s.size < 2:
        return np.full((len(series.rows), wanted_s.size), np.nan)
    after = np.clip(np.searchsorted(time_s, wanted_s), 1, time_s.size - 1)
    near = (time_s[after] - time_s[after - 1] <= 2.5 * _step_s(series)) | np.isin(wanted_s, time_s)
    return np.array(
        [np.where(near, np.interp(wanted_s, time_s, row, math.nan, math.nan), np.nan) for row in series.rows]
    )


keep_released_names(__name__)
