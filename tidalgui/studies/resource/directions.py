"""Where the ebb and the flood flow to: headings, the current rose and the joint distribution."""

import math
from dataclasses import replace

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats
from analysis.siting import resource
from analysis.siting._record import SECTORS, ebb_and_flood, joint_distribution, reverses
from tidalgui.preparation.means import Means
from tidalgui.project.figure import Rose
from tidalgui.project.outcome import Axis, Caution, Figure, Findings, Image, Table, Value


def findings(means: Means, along: Floats, flood: Floats, density: float, north: str = "true") -> Findings:
    """`along` is the velocity on the principal axis, and `flood` is +1 in the flood, −1 in the ebb or else 0."""
    velocity = means.velocity[:2]
    told = float(np.sign(flood @ along))
    with_flood = -along if told < 0 else along
    cautions, statements, notes = [], [], []
    if reverses(along):
        values = _two_way(velocity, with_flood, density, "" if told else " (assumed)")
        if not told:
            text = (
                "Nothing in the record tells ebb from flood, so the two may be the other way round. Give the "
                "flood direction under Ebb and flood."
            )
            cautions.append(Caution(text, ("flood_heading", "ebb_heading", "power_asymmetry")))
    else:
        values = _one_way(velocity, ("flood" if with_flood.sum() > 0 else "ebb") if told else "")
        statements.append("The flow does not reverse in this record.")
    if not means.has_north:
        notes.append(
            "The record has no compass, so headings are clockwise from its Y axis. Give a heading under Deployment."
        )
    north = north if means.has_north else "from the instrument's Y"
    for name in values.keys() & {"flood_heading", "ebb_heading", "heading"}:
        values[name] = replace(values[name], label=f"{values[name].label}, {north}")
    edges, joint = joint_distribution(velocity)
    middles = np.meshgrid(
        edges[:-1] + edges[1] / 2, (np.arange(SECTORS) + 0.5) * 360 / SECTORS, indexing="ij"
    )
    columns = {"speed": middles[0].ravel(), "heading": middles[1].ravel(), "share": joint.ravel()}
    image = Image(
        np.where(joint > 0, joint, np.nan),
        (0, 360),
        (0, float(edges[-1])),
        (0, float(joint.max())),
        "Share of the time (%)",
        palette="ordered",
    )
    return Findings(
        values,
        tables={"joint_distribution": Table({**columns}, {"speed": "m/s", "heading": "°", "share": "%"})},
        figures={
            "rose": Figure(
                f"Current rose, flowing towards ({north})",
                Axis("", None),
                Axis("", None),
                (),
                rose=Rose(joint, edges, "m/s", means.has_north),
                page="Directions",
            ),
            "joint": Figure(
                "Speed and heading",
                Axis(f"Flowing towards, {north}", "°"),
                Axis("Speed", "m/s"),
                (),
                image=image,
                page="Directions",
            ),
        },
        statements=tuple(statements),
        cautions=tuple(cautions),
        notes=tuple(notes),
        method="Headings are those that the water flows towards, as means weighted by the square of the speed.",
    )


def _two_way(velocity: Floats, with_flood: Floats, density: float, mark: str) -> dict[str, Value]:
    both = ebb_and_flood(velocity, with_flood, density=density)
    return {
        "flood_heading": Value(f"Flood heading{mark}", both.flood_heading, "°", headline=True),
        "ebb_heading": Value(f"Ebb heading{mark}", both.ebb_heading, "°", headline=True),
        "heading_asymmetry": Value("Misalignment of ebb and flood", both.off_opposite_deg, "°"),
        "power_asymmetry": Value(f"Power density, flood over ebb{mark}", both.power_ratio),
    }


def _one_way(velocity: Floats, phase: str) -> dict[str, Value]:
    """`phase` is the one that the whole record is known to be, if any. Still water has no heading."""
    heading = resource.mean_heading(velocity) if velocity.any() else math.nan
    values = {
        f"{name}_heading": Value(f"{name.capitalize()} heading", heading if name == phase else math.nan, "°")
        for name in ("flood", "ebb")
    }
    return values | {
        "heading_asymmetry": Value("Misalignment of ebb and flood", math.nan, "°"),
        "power_asymmetry": Value("Power density, flood over ebb", math.nan),
        "heading": Value("Heading", heading, "°", headline=True),
    }


keep_released_names(__name__)
