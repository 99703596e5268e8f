"""Fitting a site's spectrum into the frequencies that a field of a given length has."""

from dataclasses import replace

import numpy as np

from analysis.contract import Floats
from analysis.spectral.long_memory import Model

STRETCHES = np.geomspace(1 / 30, 30, 25)
"""Of the time scale c, among which the one that keeps the small eddies is sought."""


def within_band(model: Model, frequency_hz: Floats, *, hurst: float | None = None) -> Model:
    """The model that has a unit variance over a field's harmonics, and the same small eddies as `model`.

    A field holds no swing slower than its own length. Scaling the whole spectrum up to make good that variance
    would overstate the small eddies, which the blades cut through. So the time scale c is changed instead,
    until the density at the highest frequency is as it was, or as near as it can be.

    Parameters
    ----------
    model : the spectrum of a velocity that has been divided by its σ.
    frequency_hz : the harmonics.
    hurst : another H for the large eddies. None keeps that of `model`.

    Examples
    --------
    >>> site = Model.of(hurst=0.78, dimension=5 / 3, gamma=2, c_s=2)
    >>> f = np.arange(1, 3000) / 600
    >>> fitted = within_band(site, f)
    >>> round(float(fitted.density(f).sum() / 600), 2), round(float(fitted.density(f)[-1] / site.density(f)[-1]), 2)
    (1.0, 1.0)
    """
    wanted = model.density(frequency_hz[-1:])[0]
    if hurst is not None:
        model = Model.of(hurst=hurst, dimension=model.dimension, gamma=model.gamma, c_s=model.c_s)

    def stretched(stretch: float) -> Model:
        trial = replace(model, variance=1.0, c_s=model.c_s * stretch)
        return replace(trial, variance=1 / float(trial.density(frequency_hz).sum() * frequency_hz[0]))

    levels = np.array([stretched(stretch).density(frequency_hz[-1:])[0] for stretch in STRETCHES])
    # The longer the time scale, the less of the variance is in the small eddies.
    falling = np.minimum.accumulate(np.log(levels))
    return stretched(float(np.exp(np.interp(-np.log(wanted), -falling, np.log(STRETCHES)))))
