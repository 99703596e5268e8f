"""The Inflow study's findings for a whole rotor: what was asked of the field, and what it achieved."""

import math
from dataclasses import dataclass

import numpy as np

from analysis._inflow.achieved import Achieved, achieved, increment_flatness
from analysis._inflow.field import Field, field
from analysis.contract import Floats
from tidalgui.formatting import number
from tidalgui.project.outcome import Caution, Findings, Table, Value
from tidalgui.studies._inflow import stored
from tidalgui.studies._inflow.figures import figures_of
from tidalgui.studies._inflow.openfast import bts_size
from tidalgui.studies._inflow.recipe import Recipe, recipe_for
from tidalgui.studies._inflow.settings import Parameters
from tidalgui.studies._inflow.site import Site, site_of
from tidalgui.studies._inflow.sources import ASSUMED
from tidalgui.studies.segment_data import SegmentData

SYNTHETIC = "The inflow is synthetic, and has no waves and no instrument noise."
SLOW_S = 60.0
"""Memory shows as the variance of swings slower than this."""


@dataclass(frozen=True)
class Check:
    name: str
    asked: float
    achieved: float
    tolerance: float = math.inf
    """As a fraction of what was asked. A wider miss is a caution."""

    @property
    def is_missed(self) -> bool:
        return abs(self.achieved - self.asked) > self.tolerance * abs(self.asked) + 1e-6


def run(data: SegmentData, parameters: Parameters) -> Findings:
    site = site_of(data, parameters)
    recipe = recipe_for(site, parameters)

    def made(*, gaussian: bool) -> Field:
        return field(
            recipe.target, seed=parameters.seed, gaussian=gaussian, progress=lambda _: data.checkpoint()
        )

    twin = made(gaussian=True).velocity[0, recipe.target.grid.hub].astype(float) if parameters.twin else None
    first = made(gaussian=False)
    found = achieved(first)
    checks = checks_of(first, found, site.disc.diameter_m)
    cautions = list(recipe.cautions)
    if missed := [check.name for check in checks if check.is_missed]:
        text = (
            f"The field misses what was asked in: {'; '.join(missed)}. Try a longer field, more points or another "
            "seed."
        )
        cautions.append(Caution(text))
    grid, notes = recipe.target.grid, [*site.notes]
    if grid.side % 2 == 0:
        notes.append(
            "An even grid has no point at the hub, so the hub's series is that of one of the four nearest. "
            "InflowWind interpolates between them, which smooths it."
        )
    statement = (
        f"{SYNTHETIC} Its {grid.side} × {grid.side} points are {number(grid.width_m)} m wide, and from "
        f"{number(grid.rows_m[0])} to {number(grid.rows_m[-1])} m above the bed. "
        f"{len(recipe.sources.named(ASSUMED))} of its {len(recipe.sources.rows)} properties are assumed: see "
        "“Measured and assumed”."
    )
    return Findings(
        _values(site, recipe, parameters, found, twin),
        tables={
            "achieved": _table(checks),
            "sources": recipe.sources.table,
            **stored.tables_of([recipe.target]),
        },
        figures=figures_of(recipe, first, twin, found, site.disc.diameter_m),
        statements=(statement,),
        cautions=tuple(cautions),
        notes=tuple(notes),
        basis=f"for a {site.disc.diameter_m:.3g} m rotor with its hub {site.disc.hub_m:.3g} m above the bed",
    )


def _values(
    site: Site, recipe: Recipe, parameters: Parameters, found: Achieved, twin: Floats | None
) -> dict[str, Value]:
    target = recipe.target
    intensity = float(found.hub_sigma[0]) / found.hub_speed
    values = {
        "mean_speed": Value.aside("Mean speed at the hub", found.hub_speed, "m/s"),
        "turbulence_intensity": Value("Intensity, generated", intensity, compared=False, percent=True),
    }
    for c, flatness in zip("uvw", found.hub_flatness.tolist(), strict=True):
        values[f"flatness_{c}"] = Value.aside(f"Flatness of Δ{c}, generated", flatness)
    for c, sigma in zip("uvw", found.hub_sigma.tolist(), strict=True):
        values[f"sigma_{c}"] = Value.aside(f"σ of {c}, generated", sigma, "m/s")
    values |= {
        "corner_flatness_u": Value.aside(
            "Flatness of Δu at the corners", float(found.corner_flatness.mean())
        ),
        "increment_lag": Value.aside("Lag of those increments", target.lag / target.fs_hz, "s"),
        "hub_height": Value.aside("Hub height", site.disc.hub_m, "m"),
        "diameter": Value.aside("Rotor diameter", site.disc.diameter_m, "m"),
        "samples": Value.aside("Samples", target.steps),
        "seed": Value.aside("Seed", parameters.seed),
        "file_size": Value.aside("Size of a .bts file", bts_size(target.grid, target.steps) / 1e6, "MB"),
    }
    if twin is not None:
        flatness = float(increment_flatness(twin[None], target.lag)[0])
        values["twin_flatness_u"] = Value.aside("Flatness of Δu, Gaussian twin", flatness)
    return values


def checks_of(made: Field, found: Achieved, diameter_m: float) -> list[Check]:
    target, grid = made.target, made.target.grid
    asked, got = target.profiles.at(grid.rows_m), found.profiles
    hub = target.profiles.at(grid.points_m[1, [grid.hub]])
    ends_m = grid.hub_m + diameter_m * np.array([-0.5, 0.5])
    asked_ends, got_ends = asked.at(ends_m), got.at(ends_m)
    checks = [
        Check("Mean speed at the hub (m/s)", hub.speed[0], found.hub_speed, 0.02),
        Check("Mean speed at the bottom of the rotor (m/s)", asked_ends.speed[0], got_ends.speed[0], 0.02),
        Check("Mean speed at its top (m/s)", asked_ends.speed[1], got_ends.speed[1], 0.02),
        Check(
            "Veer (°)", *(round(float(np.diff(ends.direction_deg)[0]), 3) for ends in (asked_ends, got_ends))
        ),
        Check(
            "Intensity at the hub (%)",
            100 * hub.sigma[0, 0] / hub.speed[0],
            100 * found.hub_sigma[0] / found.hub_speed,
            0.05,
        ),
    ]
    for end, name in enumerate(("the bottom of the rotor", "its top")):
        wanted, reached = (100 * ends.sigma[0, end] / ends.speed[end] for ends in (asked_ends, got_ends))
        checks.append(Check(f"Intensity at {name} (%)", wanted, reached, 0.05))
    checks += [
        Check("σ of v at the hub (m/s)", hub.sigma[1, 0], found.hub_sigma[1], 0.05),
        Check("σ of w at the hub (m/s)", hub.sigma[2, 0], found.hub_sigma[2], 0.05),
        Check("u′w′ at the hub (m²/s²)", hub.stress[0], round(found.hub_stress, 9), 0.05),
    ]
    slow = target.frequency_hz < 1 / SLOW_S
    for component, c in enumerate("uvw"):
        fractions = target.variance_fractions[component], found.hub_fractions[component]
        checks.append(
            Check(
                f"Variance of {c} slower than a minute (%)", *(100 * float(x[slow].sum()) for x in fractions)
            )
        )
    checks += [
        Check("Coherence decay a, upward", target.coherence.vertical_decay, found.vertical.decay, 0.2),
        Check("Coherence decay a, across", target.coherence.lateral_decay, found.lateral.decay, 0.2),
    ]
    for c, wanted, flatness in zip("uvw", target.intermittency.flatness, found.hub_flatness, strict=True):
        checks.append(Check(f"Flatness of Δ{c} at the hub", wanted, flatness, 0.2))
    wanted = target.intermittency.flatness[0]
    worst = found.corner_flatness[np.abs(found.corner_flatness - wanted).argmax()]
    return [*checks, Check("Flatness of Δu at the worst corner", wanted, worst, 0.2)]


def _table(checks: list[Check]) -> Table:
    asked, got = np.array([(check.asked, check.achieved) for check in checks], float).T
    return Table(
        {"property": tuple(check.name for check in checks), "asked": asked, "achieved": got},
        title="Asked and achieved",
    )
