"""The user's corrections to an instrument's attitude, beams and speed of sound."""

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Literal

from analysis.axes.declination import declination_deg
from analysis.contract import Floats
from tidalgui.parameters import parameter
from tidalgui.readers.record import Record


def _head(axis: str, default: float) -> Any:
    help = f"The head's position along {axis} from the centre of the end cap. A fixed stem is at 0, 0, −0.21."
    return parameter(default, f"Head {axis}", help, unit="m", low=-20, high=20, needs="imu")


@dataclass(frozen=True)
class Frame:
    axes: Literal["automatic", "instrument", "earth"] = parameter(
        "automatic",
        "Analyse in",
        "Automatic keeps a point instrument's own axes, and turns a profiler to earth. Choose earth if the "
        "instrument turned with the flow. Each segment is then turned to its own mean flow.",
    )
    facing: Literal["automatic", "up", "down"] = parameter(
        "automatic",
        "Facing",
        "Overrides what the instrument reports. For a velocimeter, up means that its Z axis points up.",
    )
    declination: float = parameter(
        0.0,
        "Declination",
        "Of magnetic north; east is positive. It replaces any that the instrument applied. At 0, the "
        "instrument's is kept, or else one is found from the position.",
        unit="°",
        low=-180,
        high=180,
    )
    heading: float | None = parameter(
        None,
        "Heading",
        "Replaces a failed compass: the true bearing of X, or of beam 3 for an RDI.",
        unit="°",
        low=0,
        high=360,
        blank="compass",
    )
    motion_correction: bool = parameter(
        False,
        "Correct for motion",
        "Add the head's own velocity, from the IMU, and work in earth axes.",
        needs="imu",
    )
    head_x: float = _head("X", 0.0)
    head_y: float = _head("Y", 0.0)
    head_z: float = _head("Z", -0.21)
    motion_cutoff_hz: float = parameter(
        0.03,
        "Slowest motion",
        "Slower motion cannot be told from the drift of the accelerometers.",
        unit="Hz",
        low=0.002,
        high=0.4,
        needs="imu",
        advanced=True,
    )
    bin_mapping: bool = parameter(
        True,
        "Allow for tilt in profiles",
        "A leaning profiler's beams reach different heights. This matches them by height for mean velocities "
        "(bin mapping). Turbulence is always taken from the cells as recorded.",
        needs="profiler",
    )
    three_beams: bool = parameter(
        True,
        "Solve from three beams",
        "Where one beam of four is lost, work out the velocity from the other three. No stress is taken from it.",
        needs="profiler",
        advanced=True,
    )
    find_declination: bool = parameter(
        True,
        "Find the declination",
        "Where none is given here or in the instrument, work it out from the position and the date.",
        needs="velocity",
        advanced=True,
    )
    salinity: float | None = parameter(
        None,
        "Salinity",
        "Replaces the value set in the instrument. It gives the density and, with the recorded temperature, "
        "corrects the velocities for the speed of sound.",
        unit="ppt",
        low=0,
        high=42,
        blank="as recorded",
        needs="velocity",
        advanced=True,
    )
    sound_speed: float | None = parameter(
        None,
        "Speed of sound",
        "The true speed at the head. Velocities are scaled by this over the speed that the instrument used, "
        "which is taken as 1,500 m/s if the file does not say.",
        unit="m/s",
        low=1350,
        high=1650,
        blank="as recorded",
        needs="velocity",
        advanced=True,
    )
    boat: Literal["automatic", "bottom_track", "gps", "none"] = parameter(
        "automatic",
        "Boat's velocity from",
        "It is taken out of every velocity. Automatic uses the bottom track and fills its dropouts from the "
        "GPS, or the reverse where the bed moves.",
        needs="tracked",
    )
    _: KW_ONLY
    north: Literal["automatic", "true", "magnetic"] = parameter(
        "automatic",
        "The file's north",
        "This kind of file does not record which north its directions are from. Automatic goes by its comment. "
        "Magnetic ones are turned to true once there is a position.",
        needs="unstated_north",
    )


@dataclass(frozen=True)
class SitedFrame(Frame):
    """A frame with the longitude and latitude that the user gave for the site."""

    position: tuple[float, float] | None = None


def sited(frame: Frame, place: Floats | None) -> Frame:
    """The frame at a site's `place`, unless that is a point on a mesh in metres."""
    if place is None or abs(place[0]) > 360 or abs(place[1]) > 90:
        return frame
    settings = {field.name: getattr(frame, field.name) for field in fields(Frame)}
    return SitedFrame(**settings, position=(float(place[0]), float(place[1])))


def position_of(frame: Frame, record: Record) -> tuple[float, float] | None:
    """Longitude and latitude: the user's, or else the file's."""
    return frame.position if isinstance(frame, SitedFrame) else record.position


_UNSTATED_NORTH = "north unstated"


@dataclass(frozen=True)
class North:
    turn_deg: float
    """To add to the heading."""
    note: str
    name: str = "true"
    """Which north the headings are from, to follow a heading in a label."""
    declination_deg: float = 0.0
    """All that the headings hold, whoever applied it."""


def north_of(frame: Frame, record: Record) -> North:
    """A declination is applied once: one that the file already holds is replaced, and not added to."""
    geometry, position = record.geometry, position_of(frame, record)
    held = geometry.declination_deg if frame.heading is None else 0.0
    if frame.declination and held:
        note = (
            f"The declination of {frame.declination:g}° replaces the {held:g}° that the file already holds."
        )
        return North(frame.declination - held, note, declination_deg=frame.declination)
    if frame.declination:
        note = f"A declination of {frame.declination:g}° is applied, as given."
        return North(frame.declination, note, declination_deg=frame.declination)
    if held:
        return North(0.0, f"The file already holds a declination of {held:g}°.", declination_deg=held)
    if frame.heading is not None:
        return North(0.0, "")
    if not (geometry.convention and geometry.declination_known) and frame.north != "magnetic":
        is_true = frame.north == "true" or record._says(r"(to|from) true north")
        return North(0.0, "", "true" if is_true else _UNSTATED_NORTH)
    if position is None or record.start is None or not frame.find_declination:
        return North(
            0.0, "Directions are from magnetic north. For true north, give the position.", "magnetic"
        )
    declination = round(declination_deg(*position, record.start.date()), 2)
    note = f"A declination of {declination:.1f}° is applied, from the position and the date."
    return North(declination, note, declination_deg=declination)
