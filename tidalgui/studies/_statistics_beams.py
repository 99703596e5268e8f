"""A profiler's statistics, worded from its beams' turbulence: at the analysed height, and over the column."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis._statistics import thresholds as limits
from analysis.beams._covariance import UU, UW, VV, VW, WW
from analysis.beams._large_eddies import vertical_integral_time
from analysis.beams._turbulence import ColumnTurbulence
from analysis.intervals import Estimate
from tidalgui.formatting import duration, number, share
from tidalgui.project.outcome import Axis, Caution, Curve, Figure, Findings, Remedy, Table, Value
from tidalgui.studies import dissipation
from tidalgui.studies._heights import Heights
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.statistics_cautions import lacks_eddies

NOTICED_ASSUMPTION = 0.02
"""The standard error of a variance, over uu, from which the assumed anisotropy is stated."""
MAX_BEYOND_WINDOWS = 0.4
"""Of the variance of u. With more, the virtual profiler reads half the integral length or less."""
LEAST_COMBINED = 0.8
"""σ of u from combined beams, over the truth. The virtual profiler gives 0.85 to 1.5."""
_SCALES = ("integral_time", "integral_length")
_STRESSES = ("stress_uw", "stress_vw")
_ON_U = ("sigma_u", "turbulence_intensity", "tke", *_SCALES, *_STRESSES)


def without_beams(data: SegmentData, values: dict[str, Value], reason: str) -> Findings:
    """`values` are those of the combined beams, of which only the mean speed and a bound can be trusted."""
    names = tuple(name for name in values if name != "mean_speed")
    blank = {name: replace(values[name], value=math.nan, low=math.nan, high=math.nan) for name in names}
    record, bound = data.excerpt.deployment.record, ""
    if record.coordinates != "beam" and "vessel" not in record.traits and not data.is_slack:
        # Noise and waves stay in, since combined beams have a hump that would pass for waves.
        most = (
            float(np.nanstd(data.fluctuation("u")) / np.sqrt(np.nanmean(data.tide_speed**2))) / LEAST_COMBINED
        )
        blank["turbulence_intensity_bound"] = Value("Intensity, at most", most, compared=False, percent=True)
        bound = f" The intensity is at most {share(most)}, and may be far less."
    return Findings(values | blank, cautions=(Caution(f"No turbulence is given. {reason}{bound}", names),))


def at_height(data: SegmentData, found: ColumnTurbulence, values: dict[str, Value]) -> Findings:
    """`values` of the combined beams give their labels, and the mean speed."""
    layer, heights = found.layers.chosen, Heights.of_segment(data)
    length, time = found.integral_scales(layer)
    estimates = {
        **{f"sigma_{c}": found.sigma(layer, row) for c, row in zip("uvw", (UU, VV, WW), strict=True)},
        "turbulence_intensity": found.intensity(layer),
        "tke": found.estimate(layer, of=None),
        "integral_time": time,
        "integral_length": length,
        "stress_uw": found.estimate(layer, of=UW),
        "stress_vw": found.estimate(layer, of=VW),
        "integral_time_w": vertical_integral_time(found.layers, layer, found.covariance[:, layer, WW]),
    }
    withheld = tuple(_withheld(data, found, estimates))
    for name in {name for caution in withheld for name in caution.values or ()}:
        estimates[name] = Estimate(math.nan)
    given = {
        name: replace(value, **vars(estimates.get(name, Estimate(math.nan))))
        for name, value in values.items()
    }
    given["mean_speed"] = values["mean_speed"]
    if heights.known:
        height_m = float(heights.above_bed(found.layers.distance_m)[layer])
        given["height"] = Value.aside("Above the bed", height_m, "m")
    doubts = (
        c
        for c in _doubts(data, found, time.value)
        if any(math.isfinite(given[n].value) for n in c.values or ())
    )
    return Findings(
        given, cautions=(*withheld, *doubts), notes=(*_notes(data, found, heights), *heights.notes)
    )


def _withheld(
    data: SegmentData, found: ColumnTurbulence, estimates: dict[str, Estimate]
) -> Iterator[Caution]:
    layer = found.layers.chosen
    if math.isnan(found.pool().mean(found.covariance)[0, layer, UU]):
        text = "At this height the beams are masked or incoherent for most of the time. Click another on the timeline."
        yield Caution(text, tuple(estimates))
        return
    if data.settings.of(SEPARATION).local_flow and data.is_slack:
        text = "The current is too weak here for an intensity or an integral scale. Choose a time when the tide runs."
        yield Caution(text, ("turbulence_intensity", *_SCALES, "integral_time_w"))
    if lacks_eddies(data):
        text = (
            "While the tide turns, the largest eddies do not pass the beams, so σ, TKE and stress cannot be "
            "measured. Choose a time when the tide runs."
        )
        yield Caution(text, tuple(estimates))
    sigmas = [estimates[f"sigma_{c}"] for c in "uvw"]
    resolved = found.resolved(layer)
    clear = resolved & [own.high < limits.MAX_SIGMA_FACTOR * own.value for own in sigmas]
    touched = {"u": _ON_U, "v": ("sigma_v",), "w": ("sigma_w", "integral_time_w")}
    if vague := [c for c, is_vague in zip("uvw", resolved & ~clear, strict=True) if is_vague]:
        text = (
            f"The segment is too short to tell σ of {', '.join(vague)} from the beams. Choose a longer one."
        )
        yield Caution(text, tuple(name for c in vague for name in touched[c]))
    if hidden := [c for c, is_resolved in zip("uvw", resolved, strict=True) if not is_resolved]:
        noise, waves = _shares(found)
        what = (
            f"Waves and noise make up {share(noise + waves)}"
            if waves > noise / 10
            else f"Doppler noise makes up {share(noise)}"
        )
        text = (
            f"{what} of the variance along the beams, and the turbulence in {', '.join(hidden)} cannot be told "
            "from that. Choose a longer segment or a time of faster flow. Larger cells have less noise."
        )
        if noise + waves < 0.5:
            text = (
                f"The turbulence in {', '.join(hidden)} is mostly in eddies that the cells or waves hide, and no "
                "inertial range tells their strength. Choose a time of faster flow, or use smaller cells."
            )
        yield Caution(text, tuple(name for c in hidden for name in touched[c]))
    if not found.has_stress:
        advice = "One beam failed" if found.layers.dead else "The profiler has only three"
        yield Caution(f"Three beams give no stress. {advice}: a stress takes two opposite pairs.", _STRESSES)
    time_s, measured_s = estimates["integral_time"].value, float(found.layers.duration_s.sum())
    if clear[UU] and not measured_s > limits.MIN_SCALES_FOR_SIGMA * time_s:
        if time_s > 0:
            text = (
                f"These {duration(measured_s)} hold too few of the largest eddies for an integral scale. Choose a "
                "longer segment."
            )
        else:
            text = "The eddies here seem hardly larger than a cell, so give no integral scale. Use smaller cells."
        yield Caution(text, _SCALES)


def _shares(found: ColumnTurbulence) -> tuple[float, float]:
    """Of noise and of waves in the variance along the slanted beams, at the analysed height."""
    layer, count = found.layers.chosen, found.layers.vectors.shape[1] - 1
    measured = max(float(np.nansum(found.layers.slanted.variance[:, :, layer])), 1e-30)
    noise, waves = (np.nansum(x[:, :count, layer]) / measured for x in (found.beams.noise, found.beams.waves))
    return float(np.clip(noise, 0, 1)), float(np.clip(waves, 0, 1 - np.clip(noise, 0, 1)))


def _doubts(data: SegmentData, found: ColumnTurbulence, time_s: float) -> Iterator[Caution]:
    measured_s = float(found.layers.duration_s.sum())
    if measured_s < limits.MIN_SCALES_FOR_SIGMA * time_s:
        text = (
            "The largest eddies are missing from so short a segment, so these read low. Choose a longer one."
        )
        yield Caution(text, ("sigma_u", "sigma_v", "turbulence_intensity", "tke", "stress_uw"))
    elif measured_s < limits.MIN_SCALES_FOR_SURE_LENGTH * time_s:
        text = (
            f"The segment spans only {measured_s / time_s:.0f} integral times, so the integral scales tend to read "
            "low. Choose a longer segment."
        )
        yield Caution(text, _SCALES)
    elif found.beyond_windows(found.layers.chosen) > MAX_BEYOND_WINDOWS:
        layers = found.layers
        text = "Much of the turbulence outlasts a window, so the integral scales tend to read low."
        remedy = Remedy("Use windows of 10 minutes", dissipation.STUDY.name, "window_s", 600.0)
        if layers.follows.any():
            yield Caution(f"{text} Lengthen it.", _SCALES, remedy if layers.duration_s.max() < 450 else None)
        else:
            yield Caution(f"{text} At the next deployment, record longer bursts.", _SCALES)
    how, wavy = data.settings.of(SEPARATION), data.found.band_hz is not None
    for switch, is_there in (("noise", _shares(found)[0] > limits.MAX_LEFT_IN_FRACTION), ("waves", wavy)):
        if is_there and not getattr(how, switch):
            text = f"The beams' {switch} counts as turbulence, since “Take out {switch}” is off."
            remedy = Remedy(f"Take out {switch}", SEPARATION.name, switch, True)
            yield Caution(text, (*_ON_U, "sigma_v", "sigma_w"), remedy)


def _notes(data: SegmentData, found: ColumnTurbulence, heights: Heights) -> Iterator[str]:
    layers, layer = found.layers, found.layers.chosen
    yield (
        f"The turbulence {heights.words(layers.distance_m[layer])} is from each beam's variance, which gives no "
        "⟨u′v′⟩. The spectra and the uncorrected values are those of beams combined ping by ping."
    )
    if data.excerpt.deployment.record.coordinates != "beam":
        yield "The record is turned back into its beams."
    if not np.isfinite(found.covariance[:, layer, UU]).any():
        return
    if assumption := assumption_of(data, found):
        yield assumption
    if (waves := layers.waves_at(layer)) is not None:
        low, high = (number(end, 2) for end in waves.band_hz)
        yield f"Waves or mooring motion from {low} to {high} Hz are allowed for."
    if (noise := _shares(found)[0]) >= 0.01 and data.settings.of(SEPARATION).noise:
        yield f"Noise, which is {share(noise)} of the variance along the beams, is allowed for."


def assumption_of(data: SegmentData, found: ColumnTurbulence) -> str:
    """What the beams cannot tell at the analysed height, and what stands in for it. Empty if they tell all."""
    how, layer = data.settings.of(dissipation.STUDY), found.layers.chosen
    has_vertical = (
        found.layers.vertical is not None and np.isfinite(found.beams.turbulence[:, -1, layer]).any()
    )
    if (
        not np.isfinite(found.covariance[:, layer, UU]).any()
        or found.assumed(layer)[:3].max() < NOTICED_ASSUMPTION
    ):
        return ""
    what = (
        f"The beams do not lie along the flow, so σ of u and v lean on an assumed ratio of 1 : {how.v_over_u:g}"
        if has_vertical
        else f"With no vertical beam, σ of u, v and w lean on assumed ratios of 1 : {how.v_over_u:g} : {how.w_over_u:g}"
    )
    return f"{what}, set under Dissipation. The intervals allow each ratio to be a quarter out."


def correlation(found: ColumnTurbulence) -> Findings:
    rho = found.rho[found.layers.chosen]
    if not np.isfinite(rho).all():
        return Findings(tables={"autocorrelation": Table({"lag_s": np.empty(0), "rho": np.empty(0)})})
    lag_s = np.arange(rho.size) / found.layers.slanted.series_hz
    figure = Figure(
        "Autocorrelation of u", Axis("Lag", "s"), Axis("ρ"), (Curve(lag_s, rho),), page="Correlation"
    )
    table = Table({"lag_s": lag_s, "rho": rho}, {"lag_s": "s"})
    return Findings(tables={"autocorrelation": table}, figures={"autocorrelation": figure})
