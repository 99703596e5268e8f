"""From a year's gross energy to the net, its P50 and P90, and its months."""

import calendar
import math
from collections.abc import Callable
from datetime import datetime

import numpy as np

from analysis.contract import Floats
from analysis.intervals import Estimate
from analysis.siting._design_values import p90
from analysis.siting.harmonics import YEAR_S
from tidalgui.formatting import clock_times
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies.resource.settings import Turbine
from tidalgui.studies.resource.year import Tide


def findings(
    gross: Estimate, power: Callable[[Floats], Floats], speed: Floats, tide: Tide, how: Turbine
) -> Findings:
    """`gross` is in MWh, and `power` gives watts for the speeds that were measured with this tide."""
    year, kept = tide.year_of(speed), 1 - how.losses / 100
    made, net = power(year), kept * gross.value
    slower, faster = (power(year * (1 + sign * how.speed_error / 100)).mean() for sign in (-1, 1))
    errors = np.array(
        [
            math.log(gross.high / gross.value) / 1.96,
            abs(faster - slower) / (2 * made.mean()),
            how.energy_error / 100,
        ]
    )
    values = {
        "net_energy": Value("Net annual energy, P50", net, "MWh"),
        "net_energy_p90": Value("Net annual energy, P90", p90(net, errors), "MWh"),
    }
    if (cycle := tide._cycle_of(speed)) is not None:
        long_term = gross.value * float(power(cycle).mean() / made.mean())
        values["long_term_energy"] = Value("Gross annual energy, mean of 18.6 years", long_term, "MWh")
    names, months = _months(tide.ahead_s, tide.start)
    monthly = gross.value * np.bincount(months, made, 12) / made.sum()
    columns = {"gross": monthly, "net": kept * monthly}
    mean_kw = np.bincount(months, made, 12) / np.bincount(months, minlength=12) / 1e3
    curves = (
        Curve(np.arange(1.0, 13), mean_kw, "family", "gross"),
        Curve(np.arange(1.0, 13), kept * mean_kw, "family", "net"),
    )
    method = (
        f"Net energy takes off losses of {how.losses:g}%. P90 is exceeded nine times in ten, given standard errors in "
        f"the energy of {errors[0]:.1%} from the prediction, {errors[1]:.1%} from an assumed {how.speed_error:g}% in "
        f"the speed, and an assumed {how.energy_error:g}% from the power curve and the losses."
    )
    return Findings(
        values,
        tables={
            "monthly": Table({"month": names, **columns}, dict.fromkeys(columns, "MWh"), "Energy by month")
        },
        figures={
            "monthly": Figure(
                "Mean power by month", Axis("Month", None), Axis("Power", "kW"), curves, page="Yield"
            )
        },
        method=method,
    )


def _months(time_s: Floats, start: datetime | None) -> tuple[tuple[str, ...], np.ndarray]:
    """Return their names, and the month of each time from 0. Without dates they are twelfths of the year."""
    if start is None:
        return tuple(f"Month {n}" for n in range(1, 13)), ((time_s - time_s[0]) * 12 / YEAR_S).astype(np.intp)
    return tuple(calendar.month_abbr[1:]), clock_times(start, time_s).astype("datetime64[M]").astype(
        np.intp
    ) % 12
