"""A turbine's energy in a predicted year: from gross to net, its P50 and P90, and its months."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats
from analysis.intervals import Estimate
from analysis.siting._design_values import p90
from analysis.siting.harmonics import YEAR_S
from analysis.siting.year import Tide


@dataclass(frozen=True)
class NetEnergy:
    """Energies are in the unit of the gross one."""

    p50: float
    p90: float
    prediction_error: float
    speed_error: float
    """These two are the relative standard errors that the prediction and the measured speed give the energy."""
    long_term_gross: float | None
    """The mean of 18.6 years, if the record has dates."""
    monthly_gross: Floats
    monthly_mean_w: Floats
    """From January; or, for a record without dates, by twelfths of the year."""


def net_energy(
    gross: Estimate,
    power: Callable[[Floats], Floats],
    speed: Floats,
    tide: Tide,
    *,
    losses: float,
    speed_error: float,
    energy_error: float,
) -> NetEnergy:
    """Take the losses off a year's gross energy, and gather its errors.

    Parameters
    ----------
    gross : the year's energy, with the interval of the prediction.
    power : watts as a function of speed.
    speed : in m/s, as measured at the times of `tide`.
    losses : the fraction that is lost.
    speed_error, energy_error : relative standard errors of the speed, and of the power curve and the losses.
    """
    year = tide.year_of(speed)
    watts, p50 = power(year), (1 - losses) * gross.value
    slower, faster = (power(year * (1 + sign * speed_error)).mean() for sign in (-1, 1))
    of_prediction = math.log(gross.high / gross.value) / 1.96
    of_speed = float(abs(faster - slower) / (2 * watts.mean()))
    cycle, months = tide._cycle_of(speed), _months(tide)
    by_month = np.bincount(months, watts, 12)
    return NetEnergy(
        p50=p50,
        p90=p90(p50, np.array([of_prediction, of_speed, energy_error])),
        prediction_error=of_prediction,
        speed_error=of_speed,
        long_term_gross=None if cycle is None else gross.value * float(power(cycle).mean() / watts.mean()),
        monthly_gross=gross.value * by_month / watts.sum(),
        monthly_mean_w=by_month / np.bincount(months, minlength=12),
    )


def _months(tide: Tide) -> np.ndarray:
    """The month of each predicted time, from 0."""
    if tide.start is None:
        return ((tide.ahead_s - tide.ahead_s[0]) * 12 / YEAR_S).astype(np.intp)
    moments = np.datetime64(tide.start, "us") + np.round(tide.ahead_s * 1e6).astype("timedelta64[us]")
    return np.asarray(moments.astype("datetime64[M]").astype(np.intp) % 12)
