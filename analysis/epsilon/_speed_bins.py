"""The spectra of a segment's windows, averaged in bins of speed (McMillan et al. 2016)."""

from collections.abc import Sequence

import numpy as np

from analysis.contract import Floats
from analysis.epsilon.speed_laws import bin_centres
from analysis.spectral.spectra import Spectrum, log_bins

SPEED_BIN = 0.2
"""The width of each, in m/s."""
PER_DECADE = 10


def speed_bin_rows(
    bin_speed: Floats,
    spectra: Sequence[Spectrum],
    *,
    distance_m: float,
    speed: Floats,
    floor: Floats,
    unit: Floats,
    form: Floats,
    band: np.ndarray,
    waves_hz: tuple[float, float] | None = None,
) -> list[Floats]:
    """The windows' spectra at one height, averaged by speed, as the columns of a table for each bin.

    `unit` is the level that 1 W/kg would give in each window, and `form` the spectrum for a level of 1:
    one for all the windows, or a row for each.
    """
    frequency = spectra[0].frequency_hz
    centres, bin_of = np.unique(bin_centres(bin_speed, SPEED_BIN), return_inverse=True)
    members = (bin_of == np.arange(centres.size)[:, None]).astype(float)
    count = members.sum(axis=1)
    shares = members / count[:, None]
    bins = log_bins(frequency, PER_DECADE)
    across, density = bins.frequency_hz, bins.means(shares @ np.array([own.density for own in spectra]))
    periodograms = np.outer(members @ [own.averaged[0] for own in spectra], bins.counts / bins.overlap)
    per_unit = bins.means(shares @ (unit[:, None] * form))
    low, high = waves_hz or (0.0, 0.0)
    in_band, in_waves = bins.means(np.array([band, (frequency >= low) & (frequency <= high)], float))
    scalars = np.array([centres, np.full(centres.size, distance_m), count, shares @ speed, shares @ floor])
    # A bin at the edge of the band may hold what the band was chosen to avoid.
    whole = in_band == 1 if (in_band == 1).any() else in_band > 0.5
    columns = (*scalars[:, :, None], across, density, periodograms, per_unit, whole, in_waves > 0)
    return list(np.stack(np.broadcast_arrays(*columns), axis=1))
