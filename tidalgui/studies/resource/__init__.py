"""The study of the tidal resource over the whole record."""

from tidalgui.studies.resource.assessment import BIN as BIN
from tidalgui.studies.resource.assessment import DAYS as DAYS
from tidalgui.studies.resource.assessment import IMAGE_COLUMNS as IMAGE_COLUMNS
from tidalgui.studies.resource.assessment import POWER as POWER
from tidalgui.studies.resource.assessment import REFERENCE_SPEED as REFERENCE_SPEED
from tidalgui.studies.resource.assessment import SPEED as SPEED
from tidalgui.studies.resource.assessment import run as run
from tidalgui.studies.resource.settings import Parameters
from tidalgui.studies.study import Study

STUDY = Study(
    "resource",
    "Resource",
    Parameters,
    run=run,
    scope="record",
    standard=("tides",),
    family="Siting",
    on_flow=(),
    summary="Power, directions, tides, design speeds and a turbine's annual energy, from the whole record.",
    method=(
        "Power density is ½ρ⟨|u|³⟩ of the horizontal velocity (Deb, Yang, Wang and Kilcher 2023, "
        "Renewable Energy), from window means where the sampling is faster than once a minute. Headings "
        "are means weighted by the square of the speed. Constituents are a least-squares fit by UTide "
        "(Codiga 2011), with nodal corrections; the year is its prediction from the start of the record, "
        "given the measured spread of speeds. Its interval allows for the residual and for the constituents "
        "that the record is too short to separate. "
        "The turbine faces the flow and sees the speed of one point. Net energy takes off the losses that are set, "
        "and P90 allows for the errors of the prediction and for those that are set."
    ),
)
