"""What one crossing by boat gives: the mean speed, the discharge, and how much of each was filled in."""

import math
from dataclasses import dataclass

import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats, Unsupported
from analysis.vessel import discharge
from analysis.vessel._strips import Strips, over_section
from analysis.vessel.crossings import PAUSE_S, travelled
from analysis.vessel.section import Discharge, crossing_discharge
from analysis.vessel.track import HEADING_ERROR_DEG, Fix, Vectors
from tidalgui.formatting import number, share
from tidalgui.parameters import parameter
from tidalgui.preparation.crossing import Crossing, crossing_of
from tidalgui.project.outcome import Caution, Findings, Value
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.study import Study
from tidalgui.studies.vessel import section

SHORTEST_M = 2.0
_MIN_STRAIGHTNESS = 0.5
"""The distance between the ends, over the furthest that the boat was from its start."""
_MIN_SEEN_FRACTION = 0.5
"""Of the crossing, where the bed and the water must each have been seen for a discharge."""
_MAX_GUESSED_FRACTION = 0.2
"""Of the time, for which the boat's velocity may be unknown."""
_CAUTION_FRACTION = 0.05
"""A share of the result that deserves a caution."""
MANY_DROPOUTS = 0.2
_MAX_TURN_DEG = 15.0
"""Five times a boat compass's usual error. A larger fitted turn means a fault, which may vary with the heading."""
_NO_BED = (
    "The bed was out of sight, so there is no discharge, and speeds are those of the measured cells alone."
)
USUAL_DRAFT_M = 0.25
"""A head must be about this deep to stay clear of air beside a small boat."""


@dataclass(frozen=True)
class Parameters:
    draft_m: float | None = parameter(
        None, "Depth of the head", "Below the surface.", unit="m", low=0, high=30, blank="as recorded"
    )
    start_bank_m: float = parameter(
        0.0,
        "Bank to the start",
        "The distance that the boat left uncrossed at the start.",
        unit="m",
        low=0,
        high=5000,
    )
    end_bank_m: float = parameter(
        0.0,
        "End to the bank",
        "The distance that the boat left uncrossed at the end.",
        unit="m",
        low=0,
        high=5000,
    )
    exponent: float | None = parameter(
        None,
        "Profile's exponent",
        "Of the power law in height that fills the top and the bottom. Automatic fits it; 0.167 is the usual one.",
        low=0,
        high=1,
        advanced=True,
    )


def run(data: SegmentData, parameters: Parameters) -> Findings:
    crossing = crossing_of(data.excerpt)
    places_m = travelled(crossing.time_s, crossing.boat)
    if abs(places_m[-1]) < max(SHORTEST_M, _MIN_STRAIGHTNESS * np.abs(places_m).max()):
        raise Unsupported(
            "The boat ends near where it began, so this is no single crossing. Find the segments again, or draw "
            "one from bank to bank."
        )
    if np.diff(crossing.time_s).max() > max(PAUSE_S, _MAX_GUESSED_FRACTION * np.ptp(crossing.time_s)):
        raise Unsupported(
            "The sampling pauses within this segment, so the track is not known. Split it at the pause."
        )
    if not np.isfinite(crossing.water).any():
        raise Unsupported("No cell has a good velocity here. Ease the cleaning, or choose another stretch.")
    draft_m = _draft_m(crossing, parameters)
    strips, depths_m = Strips.along(places_m), draft_m + crossing.ranges_m
    sounded = np.isfinite(crossing.bed_m)
    if strips.mean(sounded.astype(float))[strips.members].mean() >= _MIN_SEEN_FRACTION:
        bed_m = draft_m + np.interp(crossing.time_s, crossing.time_s[sounded], crossing.bed_m[sounded])
        current, whole = _to_the_bed(crossing, parameters, strips, depths_m, bed_m)
    else:
        bed_m = np.full(sounded.size, np.nan)
        current, whole = strips.cell_mean(crossing.water), Findings(notes=(_NO_BED,))
    mean_speed, towards = over_section(current, strips.mean(bed_m))
    width_m = float(strips.edges_m[-1]) + parameters.start_bank_m + parameters.end_bank_m
    north = data.excerpt.deployment.point.axes.north.name
    values = {
        "mean_speed": Value("Mean speed", mean_speed, "m/s", headline=True),
        **whole.values,
        "peak_speed": Value(
            "Fastest depth-mean speed", float(np.nanmax(np.abs(current))), "m/s", headline=True
        ),
        "direction": Value.aside(f"Flowing towards, {north}", towards, "°"),
        "width": Value("Width of the section", width_m, "m", headline=True, compared=False),
        "boat_speed": Value.aside("Boat's mean speed", float(np.abs(crossing.boat).mean()), "m/s"),
    }
    figures = {
        "track": section.track_figure(places_m, strips, current, crossing.place),
        "section": section.section_figure(strips, crossing.water, depths_m, strips.mean(bed_m)),
        "across": section.speed_figure(strips, current),
    }
    return Findings(
        values,
        tables={"section": section.table(strips, current, strips.mean(bed_m), crossing.place)},
        figures=figures,
        statements=whole.statements,
        cautions=(*whole.cautions, *_heading_cautions(crossing, mean_speed)),
        notes=(*_track_notes(crossing), *data.excerpt.deployment.point.axes.notes, *whole.notes),
    )


def _draft_m(crossing: Crossing, parameters: Parameters) -> float:
    if parameters.draft_m is not None:
        return parameters.draft_m
    return USUAL_DRAFT_M if math.isnan(crossing.draft_m) else crossing.draft_m


def _to_the_bed(
    crossing: Crossing, parameters: Parameters, strips: Strips, depths_m: Floats, bed_m: Floats
) -> tuple[Vectors, Findings]:
    """The depth-mean velocity of each strip, and the discharge."""
    cell_m, exponent = float(depths_m[1] - depths_m[0]), parameters.exponent
    if exponent is None:
        exponent = discharge.fitted_exponent(crossing.water, depths_m, bed_m, cell_m=cell_m)
    columns = discharge.water_columns(
        crossing.time_s, crossing.water, depths_m, bed_m, cell_m=cell_m, exponent=exponent
    )
    if not columns.seen.any():
        raise Unsupported("No cell above the bed has a good velocity here. Ease the cleaning.")
    guessed = float(np.average(crossing.fixes == Fix.GUESSED, weights=np.gradient(crossing.time_s)))
    seen = strips.fraction_with(columns.seen)
    if guessed > _MAX_GUESSED_FRACTION or seen < _MIN_SEEN_FRACTION:
        what = "boat's velocity" if guessed > _MAX_GUESSED_FRACTION else "water's velocity"
        text = (
            f"The {what} is unknown over {share(max(guessed, 1 - seen))} of the crossing, so no discharge is given, "
            "and the speeds are those of the rest."
        )
        transport, depth_m = (np.where(columns.seen, series, np.nan) for series in (columns.total, bed_m))
        return strips.depth_mean(transport, depth_m), Findings(cautions=(Caution(text),))
    banks_m = parameters.start_bank_m, parameters.end_bank_m
    flow = crossing_discharge(crossing.time_s, crossing.boat, columns, bed_m, banks_m=banks_m)
    return strips.depth_mean(columns.total, bed_m), _discharge(crossing, parameters, flow, exponent, guessed)


def _discharge(
    crossing: Crossing, parameters: Parameters, flow: Discharge, exponent: float, guessed: float
) -> Findings:
    values = {
        "discharge": Value("Discharge", flow.total, "m³/s", headline=True),
        "discharge_measured": Value.aside("Discharge measured", flow.measured, "m³/s"),
        "discharge_top": Value.aside("Filled in at the top", flow.top, "m³/s"),
        "discharge_bottom": Value.aside("Filled in at the bottom", flow.bottom, "m³/s"),
        "discharge_dropouts": Value.aside("Filled in for dropouts", flow.dropouts, "m³/s"),
        "discharge_banks": Value.aside("Filled in at the banks", flow.banks, "m³/s"),
        "area": Value.aside("Area of the section", flow.area_m2, "m²"),
        "mean_depth": Value.aside("Mean depth", flow.area_m2 / flow.width_m, "m"),
        "exponent": Value.aside("Profile's exponent", exponent),
    }
    statement = (
        f"The discharge is {number(flow.total)} m³/s: {number(flow.measured)} measured, and {number(flow.top)} at the "
        f"top, {number(flow.bottom)} at the bottom and {number(flow.dropouts)} in dropouts filled in."
    )
    notes, cautions = [], []
    if not (parameters.start_bank_m or parameters.end_bank_m):
        notes.append("The flow between each end and its bank is left out. Give the two distances to add it.")
    if parameters.draft_m is None and not crossing.draft_m > 0:
        rise = share(0.1 * (1 + exponent) * flow.crossed_m / flow.area_m2)
        used_m = _draft_m(crossing, parameters)
        text = f"The file gives no depth for the head, so {used_m:g} m is used. Each 0.1 m more adds about {rise}."
        cautions.append(Caution(f"{text} Give “Depth of the head”.", ("discharge", "area", "mean_depth")))
    elif parameters.draft_m is None:
        notes.append(f"The head is {crossing.draft_m:g} m below the surface, by the file.")
    if abs(flow.dropouts) > MANY_DROPOUTS * abs(flow.total):
        part = share(abs(flow.dropouts) / max(abs(flow.total), 1e-9))
        text = f"Dropouts make {part} of the discharge. Compare another crossing."
        cautions.append(Caution(text, ("discharge",)))
    if guessed > _CAUTION_FRACTION:
        text = f"The boat's velocity is guessed for {share(guessed)} of the time. Compare another crossing."
        cautions.append(Caution(text, ("discharge", "width", "area")))
    return Findings(values, statements=(statement,), cautions=tuple(cautions), notes=tuple(notes))


def _track_notes(crossing: Crossing) -> list[str]:
    shares = np.bincount(crossing.fixes, minlength=len(Fix)) / crossing.fixes.size
    sources = (
        (shares[Fix.BOTTOM_TRACK], "bottom track"),
        (shares[Fix.GPS], "GPS"),
        (shares[Fix.BRIDGED] + shares[Fix.GUESSED], "interpolation"),
    )
    used = ", ".join(f"{name} for {share(float(part))}" for part, name in sources if part)
    notes, track = [f"The boat's velocity is taken out, by {used} of the pings."], crossing.track
    if track.moving_bed:
        notes.append(f"Against the GPS, the bed moves at {share(track.moving_bed)} of the water's speed.")
    elif shares[Fix.BOTTOM_TRACK] and crossing.place is None:
        notes.append(
            "With no GPS, a moving bed cannot be seen. It would make the speeds and the discharge read low."
        )
    if track.heading_checked and abs(track.turn_deg) >= 0.5:
        notes.append(f"The heading is turned by {track.turn_deg:+.1f}°, to agree with the GPS.")
    return notes


def _heading_cautions(crossing: Crossing, mean_speed: float) -> list[Caution]:
    """Bottom track turns with the compass, but a GPS does not, and the difference passes for a current."""
    if abs(crossing.track.turn_deg) > _MAX_TURN_DEG:
        text = (
            f"The heading is {abs(crossing.track.turn_deg):.0f}° from that by the GPS. One turn mends a head that is "
            "mounted askew, but not a compass that iron disturbs. Check both, and compare a crossing the other way."
        )
        return [Caution(text)]
    by_gps = np.where(crossing.fixes == Fix.GPS, np.abs(crossing.boat), 0)
    error = math.radians(HEADING_ERROR_DEG) * float(by_gps.mean())
    if crossing.track.heading_checked or error <= _CAUTION_FRACTION * mean_speed:
        return []
    text = (
        f"The heading could not be checked against the GPS, and an error of {HEADING_ERROR_DEG:g}° would change the "
        f"current by {number(error)} m/s. Open a file that holds a turn or bottom track, or cross both ways and "
        "take the mean."
    )
    return [Caution(text)]


STUDY = Study(
    "vessel",
    "Boat crossing",
    Parameters,
    run=run,
    needs=("vessel",),
    on_flow=(),
    family="Siting",
    summary="The current along a boat's track with the boat's own velocity taken out, and the discharge.",
    method=(
        "The boat's velocity is from bottom track or GPS. The discharge is the water's velocity crossed with the "
        "boat's, summed over depth and time. A power law in height fills the unmeasured top and bottom, and "
        "dropouts are interpolated (Simpson and Oltmann 1993; Mueller et al. 2013). The mean speed is the mean "
        "of the depth-mean speed over the area of the section."
    ),
)


keep_released_names(__name__)
