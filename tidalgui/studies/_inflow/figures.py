"""Slices of a field, and its statistics beside those that were asked for."""

import numpy as np

from analysis._inflow.achieved import Achieved, Decay, increment_flatness
from analysis._inflow.field import Field
from analysis.contract import Floats
from analysis.gaps import block_means
from analysis.scaling.flatness import standardised_density
from analysis.siting.gusts import coherence_model
from analysis.spectral.spectra import Spectrum, log_binned
from tidalgui.project.outcome import Axis, Curve, Figure, Image, Span
from tidalgui.studies._inflow.recipe import Recipe
from tidalgui.studies.thinning import outline

HEIGHT = Axis("Above the bed", "m")
SLICE_COLUMNS = 600
_ACHIEVED = "achieved (synthetic)"


def figures_of(
    recipe: Recipe, field: Field, twin: Floats | None, found: Achieved, diameter_m: float
) -> dict[str, Figure]:
    """`twin` is u at the hub of the Gaussian twin."""
    return {
        **_slices(field, diameter_m),
        **_profiles(field, found, diameter_m),
        **_spectra(recipe, field),
        "coherence": _coherence(field, found),
        **_intermittency(field, twin),
    }


def _slices(field: Field, diameter_m: float) -> dict[str, Figure]:
    target, grid = field.target, field.target.grid
    u = field.velocity[0, : grid.side**2].reshape(grid.side, grid.side, -1)
    limits = float(np.percentile(u[..., ::8], 0.5)), float(np.percentile(u[..., ::8], 99.5))
    y = (-(grid.width_m + grid.dy_m) / 2, (grid.width_m + grid.dy_m) / 2)
    z = (float(grid.rows_m[0]) - grid.dz_m / 2, float(grid.rows_m[-1]) + grid.dz_m / 2)
    fastest, turn = int(field.velocity[0, grid.hub].argmax()), np.linspace(0, 2 * np.pi, 73)
    tips = Curve(diameter_m / 2 * np.cos(turn), grid.hub_m + diameter_m / 2 * np.sin(turn), "drawn", "rotor")
    gust = u[..., fastest].astype(float)
    steps = max(target.steps // SLICE_COLUMNS, 1)
    along = np.array([block_means(row.astype(float), steps) for row in u[:, grid.side // 2]])
    return {
        "slice_across": Figure(
            f"The strongest gust, at {fastest / target.fs_hz:.0f} s",
            Axis("From the hub", "m"),
            HEIGHT,
            (tips,),
            overlay=False,
            image=Image(
                gust, y, z, (float(gust.min()), float(gust.max())), "Synthetic u (m/s)", palette="ordered"
            ),
            page="Slices",
            aspect=1.0,
        ),
        "slice_along": Figure(
            "Through the hub, in time",
            Axis("Time", "s"),
            HEIGHT,
            (),
            overlay=False,
            image=Image(
                along,
                (0, along.shape[1] * steps / target.fs_hz),
                z,
                limits,
                "Synthetic u (m/s)",
                palette="ordered",
            ),
            page="Slices",
        ),
    }


def _profiles(field: Field, found: Achieved, diameter_m: float) -> dict[str, Figure]:
    grid, made = field.target.grid, found.profiles
    asked = field.target.profiles.at(grid.rows_m)
    rotor = Span(grid.hub_m - diameter_m / 2, grid.hub_m + diameter_m / 2, "rotor", along="y")
    intensities = (100 * profiles.sigma[0] / profiles.speed for profiles in (asked, made))
    every = {
        "profile": ("Mean profile", Axis("Mean speed", "m/s"), asked.speed, made.speed),
        "intensity": ("Intensity", Axis("σ of u over the mean speed", "%"), *intensities),
        "veer": ("Veer", Axis("Clockwise from the hub", "°"), asked.direction_deg, made.direction_deg),
        "stress": ("Reynolds stress", Axis("u′w′", "m²/s²"), asked.stress, made.stress),
    }
    # What is the same at every height would plot its rounding errors.
    return {
        name: Figure(
            title,
            x,
            HEIGHT,
            (Curve(wanted, grid.rows_m, "model", "asked"), Curve(got, grid.rows_m, "points", _ACHIEVED)),
            (rotor,),
            overlay=False,
            page="Profiles" if name in ("profile", "intensity") else "Veer and stress",
        )
        for name, (title, x, wanted, got) in every.items()
        if not np.allclose(wanted, wanted[0], atol=0)
    }


def _spectra(recipe: Recipe, field: Field) -> dict[str, Figure]:
    """In the mean along the hub's row."""
    target, side, frequency = field.target, field.target.grid.side, field.target.frequency_hz
    row = field.velocity[:, side // 2 * side :][:, :side]
    psd = np.mean(np.abs(np.fft.rfft(row)[..., 1 : 1 + frequency.size]) ** 2, axis=1, dtype=float)
    psd *= 2 / (target.steps * target.fs_hz)
    variances = target.profiles.at(target.grid.rows_m[[side // 2]]).sigma[:, 0] ** 2
    smooth = np.geomspace(frequency[0], frequency[-1], 60)
    asked, achieved = [], []
    for number, (c, model) in enumerate(zip("uvw", target.spectra, strict=True)):
        binned = log_binned(Spectrum(frequency, psd[number], np.ones(frequency.size)), per_decade=6)
        achieved.append(Curve(binned.frequency_hz, binned.density, "family", f"{c} achieved", number))
        asked.append(
            Curve(smooth, variances[number] * model.density(smooth), "model", "" if c == "w" else "asked")
        )
    site = Curve(smooth, variances[0] * recipe.site_spectra[0].density(smooth), "data", "the site's")
    axes = Axis("Frequency", "Hz", log=True), Axis("PSD", "m²/s²/Hz", log=True)
    return {
        "spectrum_u": Figure(
            "Spectrum of u", *axes, (site, achieved[0], asked[0]), overlay=False, page="Spectra"
        ),
        "spectra_across": Figure(
            "Spectra of v and w", *axes, (*achieved[1:], *asked[1:]), overlay=False, page="Spectra"
        ),
    }


def _coherence(field: Field, found: Achieved) -> Figure:
    grid, asked = field.target.grid, field.target.coherence

    def curves(decay: Decay, apart_m: float, wanted: float, words: str, colour: int) -> tuple[Curve, Curve]:
        model = coherence_model(decay.per_m, apart_m, wanted, asked.offset_per_m)
        achieved = Curve(decay.per_m, decay.coherence, "family", f"achieved, {apart_m:.2g} m {words}", colour)
        return achieved, Curve(decay.per_m, model, "model", "" if colour else "asked")

    return Figure(
        "Coherence of u at neighbouring points",
        Axis("Frequency over speed", "1/m", log=True),
        Axis("Co-coherence"),
        curves(found.vertical, grid.dz_m, asked.vertical_decay, "upward", 0)
        + curves(found.lateral, grid.dy_m, asked.lateral_decay, "across", 1),
        overlay=False,
        page="Coherence",
    )


def _intermittency(field: Field, twin: Floats | None) -> dict[str, Figure]:
    target, grid, page = field.target, field.target.grid, "Intermittency"
    lags, lag = np.unique(np.geomspace(1, target.steps // 32, 16).astype(int)), target.lag
    time_s, hubs = np.arange(target.steps) / target.fs_hz, {"hub": field.velocity[0, grid.hub].astype(float)}
    if twin is not None:
        hubs["Gaussian twin"] = twin

    def by_lag(rows: Floats) -> Floats:
        return np.array([increment_flatness(rows, own).mean() for own in lags.tolist()])

    def family(points: dict[str, tuple[Floats, Floats]]) -> tuple[Curve, ...]:
        return tuple(
            Curve(x, y, "family", name, colour) for colour, (name, (x, y)) in enumerate(points.items())
        )

    flatness = {name: (lags / target.fs_hz, by_lag(x[None])) for name, x in hubs.items()}
    flatness["corners"] = lags / target.fs_hz, by_lag(field.velocity[0, grid.corners])
    asked = Curve(
        np.array([lag / target.fs_hz]), np.array(target.intermittency.flatness[:1]), "points", "asked"
    )
    steps = np.linspace(-4.5, 4.5, 61)
    gaussian = Curve(steps, np.exp(-(steps**2) / 2) / np.sqrt(2 * np.pi), "model", "Gaussian")
    return {
        "flatness": Figure(
            "Flatness of Δu",
            Axis("Lag", "s", log=True),
            Axis("Flatness"),
            (*family(flatness), asked),
            overlay=False,
            page=page,
        ),
        "increments": Figure(
            "Increments of u",
            Axis(f"Δu over {lag / target.fs_hz:.2g} s, in σ"),
            Axis("Probability density", log=True),
            (*family({name: standardised_density(x[lag:] - x[:-lag]) for name, x in hubs.items()}), gaussian),
            overlay=False,
            page=page,
        ),
        "series_u": Figure(
            "Synthetic u at the hub",
            Axis("Time", "s"),
            Axis("u", "m/s"),
            family({name: outline(time_s, x) for name, x in hubs.items()}),
            overlay=False,
            wide=True,
            page="Series",
        ),
    }
