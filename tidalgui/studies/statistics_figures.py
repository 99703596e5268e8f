"""The spectra and autocorrelations of the statistics, and the parts of each spectrum in colour."""

import math

import numpy as np

from analysis.contract import Floats
from analysis.separation.parts import Split
from analysis.spectral.spectra import Spectrum, log_binned, von_karman
from tidalgui.formatting import share
from tidalgui.project.figure import Axis, Curve, Figure, Span
from tidalgui.project.outcome import Findings, Table
from tidalgui.studies._peaks import name_of_band
from tidalgui.studies.segment_data import Component, SegmentData
from tidalgui.studies.separation import SEPARATION
from tidalgui.studies.thinning import evenly

FREQUENCY = Axis("Frequency", "Hz", log=True)
DENSITY_UNIT = "m²/s²/Hz"
DENSITY = Axis("Spectral density", DENSITY_UNIT, log=True)
STREAMWISE = "Along the flow"
_COLOURS = {"turbulence": 2, "waves": 0, "noise": 1}
_SCALES_SHOWN = 12


def spectra_of(data: SegmentData, sigma: float, time_s: float) -> Findings:
    """`sigma` and `time_s` are those of u, for its von Kármán form."""
    spectra = {c: log_binned(data.spectrum(c)) for c in data.components}
    frequency = spectra["u"].frequency_hz
    model = von_karman(frequency, sigma=sigma, integral_time_s=time_s)
    densities: dict[str, Floats] = {c: spectrum.density for c, spectrum in spectra.items()}
    densities["von_karman"] = model
    figures = {}
    for c, spectrum in spectra.items():
        parts = data.split.psd_parts(data.row(c), spectrum)
        densities |= {f"{name}_{c}": density for name, density in parts.items()}
        figures[f"parts_{c}"] = _parts_figure(data, c, spectrum, parts)
        curves = [Curve(frequency, spectrum.density)]
        if c == "u" and np.isfinite(model).all():
            curves.append(Curve(frequency, model, "model", "von Kármán"))
        page = STREAMWISE if c == "u" else "Spectra of v and w"
        figures[f"spectrum_{c}"] = Figure(
            f"Spectrum of {c}", FREQUENCY, DENSITY, tuple(curves), page=page, averaged=True
        )
    units = {"frequency_hz": "Hz", **dict.fromkeys(densities, DENSITY_UNIT)}
    return Findings(
        tables={"spectra": Table({"frequency_hz": frequency, **densities}, units)}, figures=figures
    )


def _parts_figure(
    data: SegmentData, component: Component, spectrum: Spectrum, parts: dict[str, Floats]
) -> Figure:
    """The parts are stacked, from the noise upward."""
    row = data.row(component)
    shares = {"noise": data.split.noise_share(row), "waves": data.split.wave_share(row)}
    shares["turbulence"] = 1 - sum(shares.values())
    frequency, curves = spectrum.frequency_hz, []
    bottom = np.full(frequency.size, spectrum.density.min() / 3)
    top = np.zeros(frequency.size)
    for name in ("noise", "turbulence", "waves"):
        lower, top = np.maximum(top, bottom), top + parts[name]
        if shares[name] > 0:
            outline = np.append(frequency, frequency[::-1]), np.append(np.maximum(top, bottom), lower[::-1])
            curves.append(
                Curve(*outline, "area", f"{_label(data.split, name)}, {share(shares[name])}", _COLOURS[name])
            )
    return Figure(
        f"What makes up {component}",
        FREQUENCY,
        DENSITY,
        (*curves, Curve(frequency, spectrum.density, "thin")),
        _spans(data.split),
        overlay=False,
        page=STREAMWISE if component == "u" else "Parts of v and w",
        in_report=component == "u",
    )


def _label(parts: Split, name: str) -> str:
    """What is taken out counts as waves in the tables, whatever it is."""
    kinds = [name_of_band(parts, peak.band_hz) for peak in parts.peaks if peak.removed]
    kinds += ["vibration"] if parts.lines else []
    return " and ".join(dict.fromkeys(kinds)) if name == "waves" and kinds else name


def _spans(parts: Split) -> tuple[Span, ...]:
    """The strongest peak that is taken out can be dragged, which sets the band of the waves."""
    out = [peak for peak in parts.peaks if peak.removed >= 0.5]
    main = max(out, key=lambda peak: (peak.evidence == "told", peak.variance_fraction), default=None)
    spans = [
        Span(*peak.band_hz, name_of_band(parts, peak.band_hz)) for peak in parts.peaks if peak is not main
    ]
    if main is not None:
        ends = "band_low_hz", "band_high_hz"
        spans.insert(0, Span(*main.band_hz, name_of_band(parts, main.band_hz), ends, group=SEPARATION.name))
    return tuple(spans)


def correlations_of(data: SegmentData, rho: Floats, time_s: float) -> Findings:
    """`rho` and `time_s` are those of u."""
    reach = rho.size
    if math.isfinite(time_s):
        reach = min(reach, round(_SCALES_SHOWN * time_s * data.fs_hz) + 10)
    lags = evenly(reach, 300)
    lag_s, axes = lags / data.fs_hz, (Axis("Lag", "s"), Axis("ρ"))
    figures = {
        "autocorrelation": Figure(
            "Autocorrelation of u", *axes, (Curve(lag_s, rho[lags]),), page="Correlation"
        )
    }
    for row, c in enumerate(data.components[1:], 1):
        if not data.hidden(c):
            own = lags[lags <= data.filled.size // 4]
            curve = Curve(own / data.fs_hz, data.split.autocorrelation(row, int(own[-1]))[own])
            figures[f"autocorrelation_{c}"] = Figure(
                f"Autocorrelation of {c}", *axes, (curve,), page="Correlation of v and w", in_report=False
            )
    table = Table({"lag_s": lag_s, "rho": rho[lags]}, {"lag_s": "s"})
    return Findings(tables={"autocorrelation": table}, figures=figures)
