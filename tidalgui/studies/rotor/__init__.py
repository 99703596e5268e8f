"""The study of what a turbine's rotor would meet, from a profiler's whole record."""

from tidalgui.studies import dissipation, resource, waves
from tidalgui.studies.detrending import DETRENDING
from tidalgui.studies.rotor.assessment import run
from tidalgui.studies.rotor.settings import Parameters
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.study import Study

STUDY = Study(
    "rotor",
    "Rotor",
    Parameters,
    shares_with=resource.STUDY,
    run=run,
    scope="record",
    standard=False,
    needs=("profiler",),
    family="Siting",
    on_flow=(),
    uses=(resource.STUDY, DETRENDING, SEPARATION, dissipation.STUDY, waves.STUDY),
    summary="Power, tides, shear, energy and the design basis for a rotor. Drag the disc on the mean profile.",
    method=(
        "The current through the rotor is the cube root of the mean cube of the speed over the disc and over ten "
        "minutes (after IEC TS 62600-200), with turbulence and waves and without the instrument's noise. "
        "Shear is the exponent of a power law across the disc, and veer the clockwise turn from its bottom to its "
        "top. The year is predicted from the tidal constituents at the hub, as in Resource. The design table is from "
        "the variance along each beam, as in Statistics. Its gusts are those expected of Gaussian turbulence "
        "with that intensity and integral length (Davenport 1964)."
    ),
)
