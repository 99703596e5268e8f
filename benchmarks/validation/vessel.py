"""Discharge and mean speed from synthetic crossings of a channel whose flow is known."""

from benchmarks.synthetic import boat
from benchmarks.synthetic.boat import Survey
from benchmarks.validation.case import Row, analysed

SURVEYS = {
    "bottom track, 10% dropouts": Survey(),
    "bottom track, 25% dropouts, along the beams": Survey(dropouts=0.25, along_beams=True),
    "a uniform profile": Survey(exponent=0),
    "a bed moving at 15% of the flow, with GPS": Survey(gps=True, moving_bed=0.15),
    "GPS alone, a compass 8° out": Survey(gps=True, bottom_track=False, compass_error_deg=8),
}


def _rows(seeds: range) -> list[Row]:
    rows = []
    for name, survey in SURVEYS.items():
        found = [analysed(boat.recording(survey, seed), "vessel").values for seed in seeds]
        for key, truth in (("discharge", boat.DISCHARGE), ("mean_speed", boat.DISCHARGE / boat.AREA_M2)):
            estimates = [values[key].value for values in found]
            rows.append(Row.near(f"{key.replace('_', ' ')}: {name}", truth, estimates, 0.02, relative=True))
    return rows


def crossing() -> list[Row]:
    """A boat crosses a channel 300 m wide and up to 13 m deep, with noise of 0.1 m/s in each cell."""
    return _rows(range(1))


def many_crossings() -> list[Row]:
    """The worst of twenty more such crossings of each kind."""
    return _rows(range(1, 21))


CASES = (crossing,)
LONG_CASES = (many_crossings,)
