"""Where the ebb and the flood flow to: headings, the current rose and the joint distribution."""

import math

import numpy as np

from analysis.contract import Floats
from analysis.siting import resource
from analysis.siting.channel import power_density
from tidalgui.formatting import noted
from tidalgui.preparation.means import Means
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Image, Table, Value

SECTORS = 36


def findings(means: Means, along: Floats, flood: Floats, density: float) -> Findings:
    """`along` is the velocity on the principal axis, and `flood` is +1 in the flood, −1 in the ebb or else 0."""
    velocity, speed = means.velocity[:2], means.speed
    reverses = min(along[along > 0].sum(), -along[along < 0].sum()) > 0.05 * np.abs(along).sum()
    told = float(np.sign(flood @ along))
    sides = {"flood": (told or 1) * along > 0, "ebb": (told or 1) * along < 0}
    if not reverses:
        leading = max(sides, key=lambda name: np.abs(along[sides[name]]).sum())
        sides = {name: own & bool(told) & (name == leading) for name, own in sides.items()}
    guessed = " (assumed)" * (reverses and not told)
    headings = {name: resource.mean_heading(velocity[:, own]) for name, own in sides.items()}
    power = {
        name: float(power_density(speed[own], density).mean()) if own.any() else math.nan
        for name, own in sides.items()
    }
    values = {
        f"{name}_heading": Value(f"{name.capitalize()} heading{guessed}", headings[name], "°", headline=True)
        for name in sides
    }
    values |= {
        "heading_asymmetry": Value(
            "Headings off opposite", abs((headings["flood"] - headings["ebb"]) % 360 - 180), "°"
        ),
        "power_asymmetry": Value(f"Power, flood over ebb{guessed}", power["flood"] / power["ebb"]),
        **({} if reverses else {"heading": Value("Heading", resource.mean_heading(velocity), "°")}),
    }
    notes = {
        "Nothing in the record tells ebb from flood, so the two may be the other way round. Give the "
        "flood direction under Ebb and flood.": guessed,
        "The record has no compass, so headings are clockwise from its Y axis. Give a "
        "heading under Frame.": not means.has_north,
    }
    step = next(step for step in (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 2.0) if speed.max() < 30 * step)
    edges = np.arange(int(speed.max() / step) + 2) * step
    joint = (
        np.histogram2d(speed, resource.heading(velocity), (edges, np.linspace(0, 360, SECTORS + 1)))[0]
        * 100
        / speed.size
    )
    middles = np.meshgrid(edges[:-1] + step / 2, (np.arange(SECTORS) + 0.5) * 360 / SECTORS, indexing="ij")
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
        tuple(noted(notes)),
        {"joint_distribution": Table({**columns}, {"speed": "m/s", "heading": "°", "share": "%"})},
        {
            "rose": _rose(joint, edges, means.has_north),
            "joint": Figure(
                "Speed and heading",
                Axis("Flowing towards", "°"),
                Axis("Speed", "m/s"),
                (),
                image=image,
                page="Directions",
            ),
        },
        statements=("The flow does not reverse in this record.",) * (not reverses),
    )


def _rose(joint: Floats, edges: Floats, has_north: bool) -> Figure:
    """Each petal's length is the share of the time that the flow went that way, above each speed."""
    angles = np.radians(np.repeat(np.linspace(0, 360, SECTORS + 1), 3)[2:-1])
    curves = []
    for first in range(0, len(joint), -(-len(joint) // 4)):
        reach = (joint[first:].sum(axis=0)[:, None] * [1, 1, 0]).ravel()
        x, y = np.append(0, reach * np.sin(angles)), np.append(0, reach * np.cos(angles))
        curves.append(
            Curve(x, y, "family", f"over {edges[first]:.2g} m/s", grade=first / len(joint) * 4 / 3 * 0.99)
        )
    across, up = ("east", "north") if has_north else ("X", "Y")
    return Figure(
        "Current rose",
        Axis(f"Time, {across}", "%"),
        Axis(f"Time, {up}", "%"),
        tuple(curves),
        aspect=1.0,
        page="Directions",
    )
