"""The rotor's energy: over a year, with its yaw fixed, and against the height of its hub."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Unsupported
from analysis.siting import resource, rotor
from analysis.siting.rotor import Disc
from tidalgui.project._basis import averaging_words
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Table, Value, merged
from tidalgui.studies.resource import _design_basis, turbine
from tidalgui.studies.resource.energy import year_cautions
from tidalgui.studies.resource.year import Tide, tide_of, too_short
from tidalgui.studies.rotor.column import WINDOW_S, Column
from tidalgui.studies.rotor.settings import Parameters
from tidalgui.studies.segment_data import SegmentData

HUBS = 15


@dataclass(frozen=True)
class _Yield:
    how: Parameters
    tide: Tide | None

    def watts(self, speed: Floats) -> float:
        """The mean over the predicted year if there is one, and otherwise over the record."""
        over = speed if self.tide is None else self.tide.year_of(speed)
        return float(turbine.watts(over, self.how, self.how.density).mean())


def findings(data: SegmentData, column: Column, disc: Disc, factor: Floats, how: Parameters) -> Findings:
    """`factor` is what fluctuations raise the rotor speed by in each window."""
    speed, at_hub = factor * rotor.rotor_speed(disc, column.height_m, column.speed), column.at_hub(disc)
    tide, lacking = None, too_short(column.means.time_s)
    if not lacking:
        try:
            tide = tide_of(data, column.means.time_s, at_hub)
        except Unsupported as reason:
            lacking = str(reason)
    made = turbine.findings(speed, tide, how, how.density)
    of_hub = f"at the hub, {disc.hub_m:.3g} m above the bed, from {averaging_words(data.project, WINDOW_S)}"
    parts = [_design_basis.speeds(np.hypot(*at_hub), column.phases, tide, of_hub), made]
    if tide is None:
        parts.append(Findings(statements=(f"There is no annual energy. {lacking}",)))
    else:
        peak = Value(
            "Greatest current through the rotor, predicted year", float(tide.year_of(speed).max()), "m/s"
        )
        parts.append(Findings({"peak_spring_speed": peak}, cautions=year_cautions(tide)))
    if "mean_power" in made.values:
        own = _Yield(how, tide if math.isfinite(made.values["annual_energy"].value) else None)
        north = (
            data.excerpt.deployment.point.axes.north.name
            if column.means.has_north
            else "from the instrument's Y"
        )
        parts += [_yaw(own, speed, at_hub, north), _by_height(own, column, disc, factor)]
        if how.turbine == "table" and turbine.exceeds_the_flow(how, how.density):
            text = (
                f"The power curve gives more than the flow through a disc of {how.diameter_m:g} m carries. Check "
                "the diameter, and that the curve is in kW."
            )
            parts.append(Findings(cautions=(Caution(text, ("annual_energy", "mean_power")),)))
    return merged(parts)


def _yaw(made: _Yield, speed: Floats, at_hub: Floats, north: str) -> Findings:
    """A fixed rotor works both ways, on the part of the flow that lies along its axis."""
    heading, facing = resource.heading(at_hub), made.watts(speed)
    if not facing > 0:
        return Findings(statements=("The flow never reaches the turbine's cut-in speed.",))
    axis = rotor.best_axis(heading, turbine.watts(speed, made.how, made.how.density))
    loss = 1 - made.watts(speed * np.abs(np.cos(np.radians(heading - axis)))) / facing
    return Findings(
        {
            "yaw_loss": Value("Energy lost with a fixed yaw", max(loss, 0.0), percent=True),
            "yaw_heading": Value(f"Axis of the fixed rotor, {north}", axis, "°"),
        }
    )


def _by_height(made: _Yield, column: Column, disc: Disc, factor: Floats) -> Findings:
    low, high = column.reach_m
    radius_m = disc.diameter_m / 2
    hubs = np.linspace(low + radius_m, high - radius_m, HUBS) if high - low > disc.diameter_m else np.empty(0)
    discs = [Disc(float(hub_m), disc.diameter_m) for hub_m in np.unique([*hubs, disc.hub_m])]
    discs = [own for own in discs if not column.misfit(own)]
    hub_m = np.array([own.hub_m for own in discs])
    watts = np.array(
        [made.watts(factor * rotor.rotor_speed(own, column.height_m, column.speed)) for own in discs]
    )
    if made.tide is None:
        name, axis, amount = "mean_power", Axis("Mean power, this record", "kW"), watts / 1e3
    else:
        name, axis, amount = "annual_energy", Axis("Gross annual energy", "MWh"), watts * turbine.MWH_A_YEAR
    chosen = hub_m == disc.hub_m
    curves = (
        Curve(amount, hub_m, label="other hubs"),
        Curve(amount[chosen], hub_m[chosen], "points", "this hub"),
    )
    return Findings(
        tables={
            "by_height": Table(
                {"hub_height_m": hub_m, name: amount}, {"hub_height_m": "m", name: axis.unit or ""}
            )
        },
        figures={
            "by_height": Figure(
                "Yield by hub height", axis, Axis("Hub height", "m"), curves, page="Hub height"
            )
        },
    )
