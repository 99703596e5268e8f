"""A profiler's turbulence at every height, worked out once for all the studies of a segment."""

from analysis.beams._covariance import Anisotropy
from analysis.beams._turbulence import ColumnTurbulence, column_turbulence
from analysis.correlation import RHO_LIMIT
from tidalgui.studies import dissipation
from tidalgui.studies._steps import remembered
from tidalgui.studies.dissipation.profiler import heights_of
from tidalgui.studies.segment_data import SegmentData
from tidalgui.studies.separation import SEPARATION


def beam_turbulence(data: SegmentData, rho_limit: float = RHO_LIMIT) -> ColumnTurbulence:
    """Raises Unsupported, with advice, if the record cannot give its beams."""
    return _solved(data, rho_limit)


@remembered
def _solved(data: SegmentData, rho_limit: float) -> ColumnTurbulence:
    how, separation = data.settings.of(dissipation.STUDY), data.settings.of(SEPARATION)
    layers, heights, _ = heights_of(data, how)
    return column_turbulence(
        layers,
        heights,
        anisotropy=Anisotropy(how.v_over_u, how.w_over_u),
        noise=separation.noise,
        slack_fraction=separation.slack_share if separation.local_flow else 0.0,
        rho_limit=rho_limit,
    )
