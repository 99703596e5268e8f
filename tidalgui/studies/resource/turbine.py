"""What the turbine makes of a series of speeds, over the record and over a year."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.intervals import Estimate
from analysis.siting import resource
from analysis.siting.channel import power_density
from tidalgui.parameters import numbers_in
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Value
from tidalgui.studies.resource import _net_energy
from tidalgui.studies.resource.settings import Turbine
from tidalgui.studies.resource.year import Tide

MWH_A_YEAR = resource.HOURS_A_YEAR / 1e6
"""Of one watt."""
FASTEST = 30.0
WIDEST_INTERVAL = 3.0
"""An annual figure whose interval spans more than this factor is not given."""


def watts(speed: Floats, how: Turbine, density: float) -> Floats:
    if how.turbine == "rotor":
        return resource.rotor_power(
            speed,
            diameter_m=how.diameter_m,
            efficiency=how.efficiency,
            cut_in=how.cut_in,
            rated=how.rated,
            density=density,
        )
    given = numbers_in(how.power_curve)
    if given.size < 4 or given.size % 2 or (np.diff(given[::2]) <= 0).any() or given[-2] > FASTEST:
        raise Unsupported(
            "There is no annual energy: the power curve needs two or more pairs of m/s and kW, with "
            "rising speeds and decimal points."
        )
    return resource.tabled_power(speed, np.array([given[::2], 1e3 * given[1::2]]), cut_in=how.cut_in)


def findings(speed: Floats, tide: Tide | None, how: Turbine, density: float) -> Findings:
    """`tide` is that of the same windows, if it can stand for a year. Without it all is of the record alone."""
    power = partial(watts, how=how, density=density)
    values, statements = {}, []
    if tide is not None:
        annual = tide.annual_mean(partial(power_density, density=density), speed)
        values["annual_power_density"] = Value.of("Power density, predicted year", annual, "W/m²")
    try:
        rated = float(power(np.linspace(0, FASTEST, 3001)).max())
    except Unsupported as reason:
        return Findings(values, cautions=(Caution(str(reason), ("annual_energy",)),))
    values["mean_power"] = Value("Turbine's mean power, this record", float(power(speed).mean()) / 1e3, "kW")
    output_w, over, net = power(speed), "this record", Findings()
    if tide is not None:
        mean = tide.annual_mean(power, speed)
        if mean.high > WIDEST_INTERVAL * mean.low or (mean.value > 0 and math.isnan(mean.low)):
            statements.append(
                "There is no annual energy: this record leaves it uncertain by more than a factor of "
                f"{WIDEST_INTERVAL:g}. Measure for longer, or check that the flow is well above the cut-in speed."
            )
        else:
            energy = Estimate(*(MWH_A_YEAR * end for end in (mean.value, mean.low, mean.high)))
            gross = Value.of("Gross annual energy", energy, "MWh", headline=how._is_chosen)
            net = _net_energy.findings(energy, power, speed, tide, how) if energy.value > 0 else net
            values = {"annual_energy": gross, **net.values, **values}
            output_w, over = power(tide.year_of(speed)), "predicted year"
    values.setdefault("annual_energy", Value.aside("Gross annual energy", math.nan, "MWh"))
    capacity = float(output_w.mean()) / rated if rated else math.nan
    values["capacity_factor"] = Value(f"Capacity factor, {over}", capacity, percent=True)
    values["running_share"] = Value(f"Time running, {over}", float((output_w > 0).mean()), percent=True)
    levels = np.linspace(0, max(speed.max(), 1.1 * how.rated if how.turbine == "rotor" else 0), 300)
    curve = Curve(levels, power(levels) / 1e3, label=how.name.strip() or "turbine")
    figure = Figure("Power curve", Axis("Speed", "m/s"), Axis("Power", "kW"), (curve,), page="Yield")
    basis = f"for {how._in_words}"
    return Findings(
        {
            name: value if name == "annual_power_density" else replace(value, basis=basis)
            for name, value in values.items()
        },
        tables=net.tables,
        figures={"turbine": figure, **net.figures},
        statements=tuple(statements),
        method=f"The turbine faces the flow, and its gross energy has no losses. {net.method}".strip(),
    )


def exceeds_the_flow(how: Turbine, density: float) -> bool:
    """Whether any point of the tabled curve, from the cut-in speed up, is more than its disc can hold."""
    speeds = numbers_in(how.power_curve)[::2]
    carried = power_density(speeds, density) * math.pi * how.diameter_m**2 / 4
    return bool((watts(speeds, how, density) > carried).any())
