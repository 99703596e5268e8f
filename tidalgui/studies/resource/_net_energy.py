"""From a year's gross energy to the net, its P50 and P90, and its months."""

import calendar
from collections.abc import Callable

import numpy as np

from analysis.contract import Floats
from analysis.intervals import Estimate
from analysis.siting._energy import net_energy
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.studies.resource.settings import Turbine
from tidalgui.studies.resource.year import Tide

_BAR_WIDTH = 0.38
"""In months."""


def _bars(heights: Floats, width: float, label: str) -> Curve:
    """The outline of a bar for each month, on the side of its number that the sign of `width` gives."""
    x = np.arange(1.0, 13)[:, None] + width * np.array([0, 0, 1, 1])
    return Curve(x.ravel(), (heights[:, None] * np.array([0, 1, 1, 0])).ravel(), "area", label)


def findings(
    gross: Estimate, power: Callable[[Floats], Floats], speed: Floats, tide: Tide, how: Turbine
) -> Findings:
    """`gross` is in MWh, and `power` gives watts for the speeds that were measured with this tide."""
    net = net_energy(
        gross,
        power,
        speed,
        tide,
        losses=how.losses / 100,
        speed_error=how.speed_error / 100,
        energy_error=how.energy_error / 100,
    )
    values = {
        "net_energy": Value("Net annual energy, P50", net.p50, "MWh"),
        "net_energy_p90": Value("Net annual energy, P90", net.p90, "MWh"),
    }
    if net.long_term_gross is not None:
        values["long_term_energy"] = Value(
            "Gross annual energy, mean of 18.6 years", net.long_term_gross, "MWh"
        )
    names = tuple(calendar.month_abbr[1:]) if tide.start else tuple(f"Month {n}" for n in range(1, 13))
    kept, mean_kw = 1 - how.losses / 100, net.monthly_mean_w / 1e3
    columns = {"gross": net.monthly_gross, "net": kept * net.monthly_gross}
    # The errors behind P90 are the same in every month.
    columns["net_p90"] = columns["net"] * net.p90 / net.p50
    curves = (
        _bars(mean_kw, -_BAR_WIDTH, "gross"),
        _bars(kept * mean_kw, _BAR_WIDTH, "net"),
    )
    method = (
        f"Net energy takes off losses of {how.losses:g}%. P90 is exceeded nine times in ten, given standard errors in "
        f"the energy of {net.prediction_error:.1%} from the prediction, {net.speed_error:.1%} from an assumed "
        f"{how.speed_error:g}% in the speed, and an assumed {how.energy_error:g}% "
        "from the power curve and the losses."
    )
    return Findings(
        values,
        tables={
            "monthly": Table({"month": names, **columns}, dict.fromkeys(columns, "MWh"), "Energy by month")
        },
        figures={
            "monthly": Figure(
                "Mean power by month",
                Axis("Month of the year" if tide.start else "Month from the start", None),
                Axis("Power", "kW"),
                curves,
                page="By month",
            )
        },
        method=method,
    )
