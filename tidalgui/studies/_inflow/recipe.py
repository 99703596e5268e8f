"""From a site and the settings to what is asked of a field, with the source of each property."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis._inflow.grid import Grid, grid_over
from analysis._inflow.spectra import within_band
from analysis._inflow.target import Coherence, Intermittency, Profiles, Target
from analysis.contract import Floats, Unsupported
from analysis.scaling.flatness import GAUSSIAN_FLATNESS
from analysis.siting.rotor import shear_exponent
from analysis.spectral.long_memory import Model
from tidalgui.formatting import duration, number
from tidalgui.project.outcome import Caution
from tidalgui.studies._inflow.settings import Parameters
from tidalgui.studies._inflow.site import Site
from tidalgui.studies._inflow.sources import ASSUMED, GIVEN, IN_PART, MEASURED, Sources
from tidalgui.studies.inflow_recipe import PLAIN, PLAIN_SCALES, PLAIN_SIGMAS

MIN_STEPS, MAX_VELOCITIES = 128, 24_000_000
"""Points times steps. Making the largest field, and its file, takes about 1 GiB."""
USUAL_SHEAR = 1 / 7
USUAL_UW_CORRELATION, MAX_UW_CORRELATION = -0.3, 0.8
USUAL_DECAY, USUAL_OFFSET = 12.0, 0.12
"""The a of TurbSim's IEC coherence, and its b times the integral length."""
USUAL_C1 = 0.014
"""μ/18, for a lognormal cascade whose intermittency exponent μ is 0.25."""
USUAL_LAG_S = 0.5
CASCADE_INTEGRAL_TIMES = 3
"""The longest scale of the cascade."""
MAX_CARRIED_SHEAR = 0.5
"""The steepest power law that is carried beyond the measured cells."""


@dataclass(frozen=True)
class Recipe:
    target: Target
    site_spectra: tuple[Model, ...]
    """Of u, v and w over their σ, before they were fitted into the field's band."""
    length_m: float
    sources: Sources
    cautions: tuple[Caution, ...]


def steps_of(duration_s: float, rate_hz: float, grid: Grid) -> int:
    """Refuses a field that is too short for its statistics or too large for memory."""
    steps, most = round(duration_s * rate_hz), MAX_VELOCITIES // grid.points_m.shape[1]
    if not MIN_STEPS <= steps <= most:
        raise Unsupported(
            f"At this rate a field of {grid.side} × {grid.side} points is from {duration(MIN_STEPS / rate_hz)} to "
            f"{duration(most / rate_hz)} long. For more, lower the rate or the points, or use several seeds."
        )
    return steps


def recipe_for(site: Site, given: Parameters) -> Recipe:
    """Each property is as `given`, or else as measured, or else assumed."""
    sources, eddies = Sources(), site.eddies
    _require_enough(site, given)
    grid = _grid(site, given, sources)
    steps = steps_of(given.duration_s, given.rate_hz, grid)
    profiles = _profiles(site, given, np.union1d(grid.points_m[1], [grid.hub_m]), sources)
    speed = float(np.interp(grid.hub_m, profiles.height_m, profiles.speed))
    length_m = sources.pick(
        "Integral length",
        "m",
        given.length_m,
        eddies.length_m,
        grid.hub_m,
        "The hub's height, as a round guess.",
    )
    spectra = _spectra(site, length_m, speed, sources)
    words = "None is added to the spectra above, since the segment is too short or too noisy to show any."
    hurst = sources.pick("Long memory H", "", given.hurst, eddies.hurst, math.nan, words)
    target = Target(
        grid,
        steps,
        given.rate_hz,
        profiles,
        spectra,
        _coherence(site, given, length_m, sources),
        _intermittency(site, given, length_m / speed, sources),
    )
    banded = tuple(
        within_band(model, target.frequency_hz, hurst=hurst if hurst > 0 else None) for model in spectra
    )
    return Recipe(replace(target, spectra=banded), spectra, length_m, sources, _cautions(site, given))


def _require_enough(site: Site, given: Parameters) -> None:
    needs = {
        "the mean speed": "" if given.mean_speed else site.flow.missing,
        "the intensity": "" if given.intensity_percent else site.flow.missing or site.eddies.missing,
    }
    if lacking := {name: reason for name, reason in needs.items() if reason}:
        raise Unsupported(f"{next(iter(lacking.values()))} Or give {' and '.join(lacking)}.")


def _cautions(site: Site, given: Parameters) -> tuple[Caution, ...]:
    cautions = [] if given.intensity_percent else list(site.eddies.cautions)
    low_m, high_m = site.flow.reach_m
    is_far = not low_m - site.disc.diameter_m / 4 <= site.disc.hub_m <= high_m + site.disc.diameter_m / 4
    if site.flow.height_m.size and is_far and not (given.mean_speed and given.intensity_percent):
        text = (
            f"The flow was measured no nearer the hub than {number(np.clip(site.disc.hub_m, low_m, high_m))} m "
            "above the bed, so its speed and intensity there rest on a power law. Give them, if you know them."
        )
        cautions.append(Caution(text))
    if not (given.length_m or site.eddies.length_m > 0):
        cautions.append(
            Caution("The segment gives no integral length, so it is a guess. Give it, if you know it.")
        )
    return tuple(cautions)


def _grid(site: Site, given: Parameters, sources: Sources) -> Grid:
    assert given.grid is not None
    disc, highest_m = site.disc, site.flow.reach_m[1]
    # With no sign of the surface, there is water at least as far up as it was measured.
    assumed_m = highest_m if highest_m > disc.ends_m[1] else math.inf
    words = "Nothing shows the surface, so the water is taken to cover the grid."
    depth_m = sources.pick("Least water depth", "m", given.depth_m, site.depth_m, assumed_m, words)
    try:
        return grid_over(disc, given.grid, depth_m=depth_m)
    except Unsupported as reason:
        raise Unsupported(
            f"{reason} Change the hub height or the diameter, or give the water depth if it is wrong."
        ) from reason


def _profiles(site: Site, given: Parameters, z: Floats, sources: Sources) -> Profiles:
    eddies, hub_m = site.eddies, site.disc.hub_m
    shape, measured_speed = _speed_shape(site, given, z, sources)
    speed = (
        sources.pick("Mean speed at the hub", "m/s", given.mean_speed, measured_speed, math.nan, "") * shape
    )
    sigma_shape, measured_intensity = _sigma_shape(site, given, z, shape, sources)
    percent = sources.pick(
        "Intensity at the hub", "%", given.intensity_percent, 100 * measured_intensity, math.nan, ""
    )
    usual = "As in open channels (Nezu and Nakagawa 1993)."
    v_ratio = sources.pick(
        "σv over σu", "", given.sigma_v_ratio, eddies.sigma_v_ratio, PLAIN_SIGMAS[1], usual
    )
    w_ratio = sources.pick(
        "σw over σu", "", given.sigma_w_ratio, eddies.sigma_w_ratio, PLAIN_SIGMAS[2], usual
    )
    for name, ratio in (("σv over σu", v_ratio), ("σw over σu", w_ratio)):
        if eddies.ratios_in_part and sources.rows[name].origin == MEASURED:
            sources.add(
                name,
                ratio,
                "",
                IN_PART,
                "These beams tell the three σ apart only with an assumed anisotropy.",
            )
    correlation = sources.pick(
        "Correlation of u and w",
        "",
        given.uw_correlation,
        eddies.uw_correlation,
        USUAL_UW_CORRELATION,
        "A round guess for flow over a bed.",
    )
    ratios = np.outer([v_ratio, w_ratio, correlation], np.ones(z.size))
    at_hub = eddies.sigma_v_ratio, eddies.sigma_w_ratio, eddies.uw_correlation
    for row, measured, own in zip(ratios, eddies.ratios, at_hub, strict=True):
        if row[0] == own and (known := np.isfinite(measured)).any():  # it was neither given nor assumed
            row[:] = np.interp(z, eddies.height_m[known], measured[known])
    sigma = (
        percent / 100 * np.interp(hub_m, z, speed) * sigma_shape * np.vstack((np.ones(z.size), ratios[:2]))
    )
    stress = np.clip(ratios[2], -MAX_UW_CORRELATION, MAX_UW_CORRELATION) * sigma[0] * sigma[2]
    return Profiles(z, speed, _direction(site, given, z, sources), sigma, stress)


def _coverage(site: Site, low_m: float, high_m: float, beyond: str) -> tuple[str, str]:
    """Whether measurements between these heights span the rotor, and the words for it."""
    bottom_m, top_m = site.disc.ends_m
    words = f"From {number(low_m)} to {number(high_m)} m above the bed."
    return MEASURED if low_m <= bottom_m and high_m >= top_m else IN_PART, f"{words} {beyond}"


def _measured_speed(site: Site, z: Floats, exponent: float) -> Floats:
    """Between the measured heights, and by a power law beyond them."""
    height_m = site.flow.height_m
    inside_m = np.clip(z, height_m[0], height_m[-1])
    return np.asarray(np.interp(inside_m, height_m, site.flow.speed) * (z / inside_m) ** exponent)


def _speed_shape(site: Site, given: Parameters, z: Floats, sources: Sources) -> tuple[Floats, float]:
    """The mean speed over that at the hub, and the site's speed there."""
    flow, hub_m, name = site.flow, np.array(site.disc.hub_m), "Shear exponent"
    if flow.height_m.size > 1:
        carried = float(np.clip(shear_exponent(flow.height_m, flow.speed), 0, MAX_CARRIED_SHEAR))
        at_hub = float(_measured_speed(site, hub_m, carried))
        if given.shear_exponent is None:
            across_m = np.linspace(*site.disc.ends_m, 21)
            exponent = shear_exponent(across_m, _measured_speed(site, across_m, carried))
            beyond = "The field follows the profile itself, and a power law beyond it."
            sources.add(name, exponent, "", *_coverage(site, *flow.reach_m, beyond))
            return _measured_speed(site, z, carried) / at_hub, at_hub
    exponent = sources.pick(name, "", given.shear_exponent, math.nan, USUAL_SHEAR, "The seventh-power law.")
    if flow.height_m.size <= 1:
        at_hub = float(_measured_speed(site, hub_m, exponent)) if flow.height_m.size else math.nan
    return (z / hub_m) ** exponent, at_hub


def _direction(site: Site, given: Parameters, z: Floats, sources: Sources) -> Floats:
    flow, disc = site.flow, site.disc
    if given.veer_deg is not None or flow.height_m.size < 2:
        veer_deg = sources.pick("Veer", "°", given.veer_deg, math.nan, 0.0, "None.")
        return veer_deg * (z - disc.hub_m) / disc.diameter_m
    bottom, hub, top = np.interp(
        [disc.ends_m[0], disc.hub_m, disc.ends_m[1]], flow.height_m, flow.direction_deg
    )
    sources.add(
        "Veer", top - bottom, "°", *_coverage(site, *flow.reach_m, "The flow turns no further beyond.")
    )
    return np.asarray(np.interp(z, flow.height_m, flow.direction_deg) - hub)


def _sigma_shape(
    site: Site, given: Parameters, z: Floats, shape: Floats, sources: Sources
) -> tuple[Floats, float]:
    """σ of u over that at the hub, and the site's intensity there. `shape` is that of the mean speed."""
    eddies, hub_m, name = site.eddies, site.disc.hub_m, "Intensity against height"
    sigma, at_hub = np.ones(z.size), math.nan
    if eddies.height_m.size:
        # As fractions of the speed at the hub. A point beyond the grid is on the same power law.
        exponent = shear_exponent(z, shape)
        inside_m = np.clip(eddies.height_m, z[0], z[-1])
        measured = eddies.intensity * np.interp(inside_m, z, shape) * (eddies.height_m / inside_m) ** exponent
        if site.flow.height_m.size > 1:
            speeds = np.interp([hub_m, *eddies.height_m], site.flow.height_m, site.flow.speed)
            measured = eddies.intensity * speeds[1:] / speeds[0]
        at_hub = float(np.interp(hub_m, eddies.height_m, measured))
        sigma = np.interp(z, eddies.height_m, measured) / at_hub
    if given.intensity_exponent is not None:
        sources.add(name, given.intensity_exponent, "", GIVEN, "As a power of the height.")
        return shape * (z / hub_m) ** given.intensity_exponent, at_hub
    if eddies.height_m.size > 1:
        low_m, high_m = eddies.height_m[[0, -1]] + np.diff(eddies.height_m).min() / 2 * np.array([-1, 1])
        sources.add(name, math.nan, "", *_coverage(site, low_m, high_m, "σ stays the same beyond."))
    else:
        sources.add(name, math.nan, "", ASSUMED, "σ is the same at every height.")
    return sigma, at_hub


def _spectra(site: Site, length_m: float, speed: float, sources: Sources) -> tuple[Model, ...]:
    """At this speed and integral length."""
    stretch = length_m / site.eddies.length_m if site.eddies.length_m > 0 else 1.0
    models = []
    for c, model, scale in zip("uvw", site.eddies.spectra, PLAIN_SCALES, strict=True):
        if model is None:
            times = "" if scale == 1 else f"{scale:g} times "
            words = f"Kolmogorov's slope, with {times}the integral length."
            sources.add(f"Spectrum of {c}", math.nan, "", ASSUMED, words)
            models.append(PLAIN.scaled_to(scale * length_m / speed))
        else:
            sources.add(f"Spectrum of {c}", math.nan, "", MEASURED, "Its shape is the same at every height.")
            models.append(replace(model, c_s=model.c_s * stretch / speed))
    return tuple(models)


def _coherence(site: Site, given: Parameters, length_m: float, sources: Sources) -> Coherence:
    eddies, usual = site.eddies, "As in TurbSim's IEC model."
    vertical = sources.pick(
        "Coherence decay a, upward", "", given.coherence_decay, eddies.coherence_decay, USUAL_DECAY, usual
    )
    offset = sources.pick(
        "Coherence offset b",
        "1/m",
        given.coherence_offset,
        eddies.coherence_offset,
        USUAL_OFFSET / length_m,
        usual,
    )
    words = "As upward. No one instrument measures it."
    lateral = sources.pick("Coherence decay a, across", "", given.lateral_decay, math.nan, vertical, words)
    sources.add("Coherence of v and w", math.nan, "", ASSUMED, "As that of u.")
    return Coherence(lateral, vertical, offset)


def _intermittency(site: Site, given: Parameters, integral_time_s: float, sources: Sources) -> Intermittency:
    eddies = site.eddies
    lag_s = given.flatness_lag_s or (eddies.flatness.lag_s if eddies.flatness.lag_s > 0 else USUAL_LAG_S)
    outer_s = CASCADE_INTEGRAL_TIMES * integral_time_s
    if given.intermittent is False:
        sources.add("Intermittency", math.nan, "", GIVEN, "None: the field is Gaussian.")
        return Intermittency(3 * (GAUSSIAN_FLATNESS,), lag_s, outer_s, math.inf)
    assumed = GAUSSIAN_FLATNESS * max(integral_time_s / lag_s, 1) ** (8 * USUAL_C1)
    words, flatness = f"That of a lognormal cascade with c₁ = {USUAL_C1:g}.", []
    for c, measured in zip("uvw", eddies.flatness.components, strict=True):
        name, (series, clearest) = f"Flatness of Δ{c} over {lag_s:.2g} s", eddies.flatness.clearest
        if given.flatness is None and math.isnan(measured) and math.isfinite(clearest):
            sources.add(name, chosen := clearest, "", IN_PART, f"As measured in {series}.")
        else:
            chosen = sources.pick(name, "", given.flatness, measured, assumed, words)
        flatness.append(max(chosen, GAUSSIAN_FLATNESS))
        assumed, words = flatness[0], "As that of u."
    words = "The whole rotor, which is probably the severe case. No one instrument measures it."
    burst_m = sources.pick("Extent of a burst", "m", given.burst_m, math.nan, math.inf, words)
    return Intermittency(tuple(flatness), lag_s, outer_s, burst_m)
