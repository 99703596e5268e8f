"""The study that sorts the windows of all the segments by speed."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.contract import Floats, Unsupported
from tidalgui.parameters import parameter
from tidalgui.project.model import SITE, Project
from tidalgui.project.outcome import Findings, merged
from tidalgui.studies.by_speed import profiles, rates
from tidalgui.studies.by_speed.pooling import pooled
from tidalgui.studies.study import Gathered, RecordStudy

FURTHEST_M = 1.0


@dataclass(frozen=True)
class Parameters:
    rate_bins: Literal["0.1", "0.2", "0.4"] = parameter(
        "0.2", "Bins for ε", "The width of the speed bins for ε against speed.", unit="m/s"
    )
    profile_bins: Literal["0.2", "0.4", "0.6"] = parameter(
        "0.4",
        "Bins for profiles",
        "For spectra and profiles, which are sorted by the mean speed over the depth.",
        unit="m/s",
        needs="velocity",
    )
    fit_above: float | None = parameter(
        None, "Fit |U|³ above", "Automatic is half the speed of the fastest bin.", unit="m/s", low=0, high=20
    )
    distribution_above: float | None = parameter(
        None,
        "Distribution above",
        "A wide range of speeds would blur the distribution. Automatic is 80% of the peak.",
        unit="m/s",
        low=0,
        high=20,
    )


def run(gathered: Gathered, parameters: Parameters) -> Findings:
    results, project, narrow, wide = (
        gathered.results,
        gathered.project,
        float(parameters.rate_bins),
        float(parameters.profile_bins),
    )
    windows, spectra = (
        pooled(results, "dissipation", "windows", narrow),
        pooled(results, "dissipation", "speed_bins", wide),
    )
    speeds, walls = profiles.speed_profiles(pooled(results, "boundary_layer", "speed_bins", wide))
    if not (windows or speeds.figures):
        raise Unsupported("No ticked segment has a current dissipation rate. Analyse the segments first.")
    binned = profiles.binned_spectra(spectra)
    if (probes := project.recording.record.probes) and probes.casts:
        if not (spread := rates.distributions(windows, 0.0)).figures:
            raise Unsupported(
                "The speed in a cast is the instrument's own, and there are too few windows for a distribution."
            )
        return replace(
            spread,
            statements=(
                "The speed in a cast is the instrument's own, so ε is not sorted by it.",
                *spread.statements,
            ),
        )
    parts = []
    if windows:
        parts.append(rates.against_speed(windows, parameters.fit_above))
        parts.append(rates.distributions(windows, parameters.distribution_above))
    parts += [
        profiles.spectra_at(binned, project.recording.health.range_m or 0.0, spectra),
        profiles.rate_profiles(binned, spectra, walls, _height_line(project)),
        speeds,
    ]
    for key, theirs in gathered.others.items():
        if (
            windows
            and not ((own := project.at(key).recording.record.probes) and own.casts)
            and (other := pooled(theirs, "dissipation", "windows", narrow))
        ):
            title = project.at(key).recording.source.title
            parts += [
                rates.beside(windows, other, title, key),
                Findings(flags=_apart(_height(project), _height(project.at(key)), title)),
            ]
    return merged(parts)


def _height_line(project: Project) -> Floats | None:
    recording = project.recording
    ranges = recording.record.geometry.ranges_m
    try:
        heights = project.plan.settings.of(SITE).heights(recording.record, recording.health.up)[0]
    except Unsupported:
        return None
    return np.polyfit(ranges, heights, 1) if len(ranges) > 1 else None


def _height(project: Project) -> float:
    """Above the bed, of the place at which ε is found."""
    line, range_m = _height_line(project), project.recording.health.range_m
    if range_m is not None:
        return math.nan if line is None else float(np.polyval(line, range_m))
    return math.nan if (given := project.plan.settings.of(SITE).height_m) is None else given


def _apart(own_m: float, other_m: float, title: str) -> tuple[str, ...]:
    if math.isnan(own_m + other_m):
        return (
            f"It is not known whether {title} is at the same height. Give each one's “Above the bed” under Frame.",
        )
    remark = (
        f"This ε is {own_m:.3g} m above the bed and that of {title} {other_m:.3g} m. Click the profiler's "
        "timeline to match them."
    )
    return (remark,) if abs(own_m - other_m) > FURTHEST_M else ()


STUDY = RecordStudy(
    "by_speed",
    "By speed",
    Parameters,
    run=run,
    summary="ε, spectra and profiles in bins of speed, for ebb and flood, and beside any other instrument.",
    method=(
        "The windows that passed their tests are averaged in bins of speed, and ε = a|U|³ is fitted to the means by "
        "least squares (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic Technol.). Profiles of ε are fitted to "
        "the bins' mean spectra, and carry that paper's two flags. Log ε is tested for normality by Shapiro and Wilk's "
        "test, on windows far enough apart to be independent."
    ),
    needs=("velocity", "shear"),
)
