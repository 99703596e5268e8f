"""The settings of the study by speed, and the parts that it is put together from."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.contract import Floats, Unsupported
from tidalgui.parameters import parameter
from tidalgui.project.model import PROFILE, SITE, Project
from tidalgui.project.outcome import Caution, Findings, Remedy, merged
from tidalgui.studies._heights import Heights
from tidalgui.studies.by_speed import profiles, rates, vertical
from tidalgui.studies.by_speed._column import over_record
from tidalgui.studies.by_speed.pooling import pooled
from tidalgui.studies.study import Gathered, RecordStudy

FURTHEST_M = 1.0
_METHODS = (
    "The windows that passed their tests are averaged in bins of speed, and ε = a|U|³ is fitted to the means by "
    "least squares (McMillan, Hay, Lueck and Wolk 2016, J. Atmos. Oceanic Technol.).",
    "Profiles of ε are fitted to the bins' mean spectra, and carry that paper's two flags.",
    "Log ε is tested for normality by Shapiro and Wilk's test, on windows far enough apart to be independent.",
    "Another instrument's windows are matched to each bin by speed, and scaled to the bin's own by |U|³.",
    "A profiler's variances are those of Statistics, averaged over each bin of speed or stage of the tide before they "
    "are judged against the noise.",
)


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
    results, project = gathered.results, gathered.project
    narrow, wide = float(parameters.rate_bins), float(parameters.profile_bins)
    windows = pooled(results, "dissipation", "windows", narrow)
    spectra = pooled(results, "dissipation", "speed_bins", wide)
    speeds, walls = profiles.speed_profiles(pooled(results, "boundary_layer", "speed_bins", wide))
    column, bed = over_record(gathered, wide), Heights.of_project(project)
    if not (windows or speeds.figures or column.tables):
        raise Unsupported("No ticked segment has a current dissipation rate. Analyse the segments first.")
    if _casts(project):
        spread = rates.distributions(windows, 0.0)
        if not spread.figures:
            raise Unsupported(
                "The speed in a cast is the instrument's own, and there are too few windows for a distribution."
            )
        why = "The speed in a cast is the instrument's own, so ε is not sorted by it."
        return replace(spread, statements=(why, *spread.statements))
    parts = [column]
    if windows:
        parts.append(rates.against_speed(windows, parameters.fit_above))
        parts.append(rates.distributions(windows, parameters.distribution_above))
    binned = profiles.binned_spectra(spectra)
    parts += [
        profiles.spectra_at(binned, project.recording.health.range_m or 0.0, spectra),
        profiles.rate_profiles(binned, spectra, walls, _height_line(project)),
        profiles.error_profiles(binned, spectra, bed),
        vertical.against_slanted(pooled(results, "dissipation", "vertical_beam", wide)),
    ]
    if project.recording.record.kind == "profiler":
        parts.append(speeds)
    for key, theirs in gathered.others.items():
        other = pooled(theirs, "dissipation", "windows", narrow)
        if windows and other and not _casts(project.at(key)):
            title = project.at(key).recording.source.title
            beside = rates.beside(windows, other, title, key, width=narrow)
            parts.append(beside)
            if beside.values:
                parts.append(_apart(project, key))
    used = (windows, binned, windows, windows and gathered.others, column.tables)
    return replace(
        merged(parts), method=" ".join(text for text, is_used in zip(_METHODS, used, strict=True) if is_used)
    )


def _casts(project: Project) -> bool:
    probes = project.recording.record.probes
    return probes is not None and probes.casts


def _height_line(project: Project) -> Floats | None:
    bed = Heights.of_project(project)
    return np.array([bed.sign, bed.offset_m]) if bed.known else None


def _height(project: Project) -> float:
    """Above the bed, of the place at which ε is found."""
    line, range_m = _height_line(project), project.recording.health.range_m
    if range_m is not None:
        return math.nan if line is None else float(np.polyval(line, range_m))
    given = project.plan.settings.of(SITE).height_m
    return math.nan if given is None else given


def _apart(project: Project, key: str) -> Findings:
    own_m, other_m = _height(project), _height(project.at(key))
    title = project.at(key).recording.source.title
    if math.isnan(own_m + other_m):
        note = f"{title} is taken to be at the same height. If not, give each one's “Above the bed” under Deployment."
        return Findings(notes=(note,))
    if abs(own_m - other_m) <= FURTHEST_M:
        return Findings()
    text = f"This ε is {own_m:.3g} m above the bed and that of {title} {other_m:.3g} m."
    line, remedy = _height_line(project), None
    if line is not None:
        distance_m = round(float((other_m - line[1]) / line[0]), 2)
        remedy = Remedy("Take the cell at that height", PROFILE.name, "height_m", distance_m)
    if line is not None or _height_line(project.at(key)) is not None:
        text += " Click the profiler's timeline to match them."
    else:
        text += " Read their ratio as that between two heights."
    return Findings(cautions=(Caution(text, (f"ratio_{key}",), remedy),))


STUDY = RecordStudy(
    "by_speed",
    "By speed",
    Parameters,
    run=run,
    summary="ε, spectra and profiles in bins of speed, for ebb and flood; and a profiler's turbulence over time.",
    method=" ".join(_METHODS),
    needs=("velocity", "shear"),
)
