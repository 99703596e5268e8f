"""What the order of a polynomial or of a filter does to a series (Cheng, Neary and Chamorro 2024, figs. 2, 7, 8)."""

from dataclasses import replace

import numpy as np

from analysis.correlation import autocorrelation
from analysis.spectral.spectra import log_binned, welch, with_lowest
from analysis.trend.detrend import polynomial_trend
from tidalgui.project.figure import Axis, Curve, Figure, Role
from tidalgui.studies.detrend import TIME
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.statistics_figures import DENSITY, FREQUENCY
from tidalgui.studies.thinning import evenly, outline

ORDERS = (1, 3, 9, 15)
RIPPLE_DB, STOP_DB = 1.0, 40.0


def polynomial_figures(data: SegmentData, component: Component) -> dict[str, Figure]:
    x = data.velocity(component)
    minutes, few = np.arange(x.size) / data.fs_hz / 60, evenly(x.size, 300)
    lags = np.unique(np.geomspace(1, x.size // 2, 200).astype(np.intp))
    reach = np.nanmax(np.abs(x - np.nanmean(x))) or 1.0
    trends, lefts, rhos, spectra = [Curve(*outline(minutes, x), "faint", "measured")], [], [], []
    for place, order in enumerate(ORDERS):
        data.checkpoint()
        trend = polynomial_trend(x, fs_hz=data.fs_hz, order=order).values
        left = x - trend
        look: tuple[Role, str, int] = ("family", f"order {order}", place)
        spectrum = with_lowest(welch(left, fs_hz=data.fs_hz, filled=data.filled), left, fs_hz=data.fs_hz)
        spectrum = log_binned(spectrum, per_decade=10)
        trends.append(Curve(minutes[few], trend[few], *look))
        at, stacked = outline(minutes, 0.6 * left / reach - place, 300)
        lefts.append(Curve(at, stacked, *look))
        rhos.append(Curve(lags / data.fs_hz, autocorrelation(left, max_lag=x.size // 2)[lags], *look))
        spectra.append(Curve(spectrum.frequency_hz, spectrum.density, *look))
    ticks = tuple((float(-place), str(order)) for place, order in enumerate(ORDERS))
    first, second = "Polynomials", "Polynomials' ρ and spectra"
    return _aside(
        polynomials=Figure("Polynomial trends", TIME, Axis(component, "m/s"), tuple(trends), page=first),
        polynomials_left=Figure(
            "What each order leaves", TIME, Axis("Order", None), tuple(lefts), y_ticks=ticks, page=first
        ),
        polynomials_rho=Figure(
            "Autocorrelation by order", Axis("Lag", "s", log=True), Axis("ρ"), tuple(rhos), page=second
        ),
        polynomials_spectra=Figure("Spectra by order", FREQUENCY, DENSITY, tuple(spectra), page=second),
    )


def filter_figures(cutoff_hz: float) -> dict[str, Figure]:
    """The gain of one pass of each high-pass filter."""
    from scipy import signal  # slow to import

    ratio = np.geomspace(0.1, 10, 300)

    def gain(kind: str, order: int, label: str, colour: int) -> Curve:
        design = signal.iirfilter(
            order, 1, RIPPLE_DB, STOP_DB, "highpass", analog=True, ftype=kind, output="zpk"
        )
        return Curve(ratio * cutoff_hz, np.abs(signal.freqs_zpk(*design, ratio)[1]), "family", label, colour)

    kinds = {"butter": "Butterworth", "cheby1": "Chebyshev I", "cheby2": "Chebyshev II", "ellip": "elliptic"}
    by_kind = tuple(gain(kind, 6, label, i) for i, (kind, label) in enumerate(kinds.items()))
    by_order = tuple(gain("butter", order, f"order {order}", order - 1) for order in range(1, 7))
    return _aside(
        filters=Figure("High-pass filters of order 6", FREQUENCY, Axis("Gain"), by_kind, page="Filters"),
        butterworths=Figure("Butterworth filters", FREQUENCY, Axis("Gain"), by_order, page="Filters"),
    )


def _aside(**figures: Figure) -> dict[str, Figure]:
    return {name: replace(figure, overlay=False, in_report=False) for name, figure in figures.items()}
