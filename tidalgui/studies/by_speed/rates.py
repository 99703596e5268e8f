"""The windows' ε against speed, their distribution, and those of another instrument beside them."""

import math

import numpy as np

from analysis.contract import Floats
from analysis.epsilon.speed_laws import FEWEST_FOR_TEST, cubic_law, lognormal, mean_in_order
from analysis.intervals import Estimate
from tidalgui.formatting import number
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.project.segments import Phase
from tidalgui.studies.by_speed.pooling import Columns, groups, phase_name
from tidalgui.studies.dissipation.shown import EPSILON
from tidalgui.studies.thinning import evenly

SPEED = Axis("Speed", "m/s")
FEWEST_IN_BIN = 2


def _binned(columns: Columns) -> dict[float, tuple[float, int, Estimate]]:
    """For each bin: its speed, its number of windows and its mean ε."""
    return {
        centre: (float(np.cbrt(np.mean(own["speed"] ** 3))), own["speed"].size, mean_in_order(own["epsilon"]))
        for (centre,), own in groups(columns, "speed_bin").items()
        if own["speed"].size >= FEWEST_IN_BIN
    }


def _bars(x: Floats, low: Floats, high: Floats, phase: Phase) -> Curve:
    return Curve(
        np.repeat(x, 3), np.array([low, high, np.full(x.size, np.nan)]).T.ravel(), "thin", phase=phase
    )


def against_speed(windows: dict[Phase, Columns], fit_above: float | None) -> Findings:
    values, statements, rows = {}, [], []
    curves: list[Curve] = []
    for phase, columns in windows.items():
        name, bins, some = phase_name(phase), _binned(columns), evenly(columns["speed"].size, 1500)
        curves.insert(0, Curve(columns["speed"][some], columns["epsilon"][some], "cloud", phase=phase))
        if not bins:
            continue
        speed, count, mean, low, high = np.array([(u, n, *vars(e).values()) for u, n, e in bins.values()]).T
        rows += [(name, *row) for row in zip(speed, count, mean, low, high, strict=True)]
        fast = speed >= (speed.max() / 2 if fit_above is None else fit_above)
        a, power = cubic_law(speed[fast], mean[fast])
        curves += [_bars(speed, low, high, phase), Curve(speed, mean, "points", name, phase=phase)]
        if math.isnan(a.value):
            continue
        across = np.linspace(speed[fast].min(), speed.max(), 30)
        curves.append(
            Curve(across, a.value * across**3, label=f"{name}: {number(a.value, 2)} |U|³", phase=phase)
        )
        values[f"cubic_{phase}"] = Value.of(f"a of ε = a|U|³, {name}", a, "1/m")
        values[f"exponent_{phase}"] = Value.of(f"Exponent of speed, {name}", power)
        if math.isfinite(power.low):
            verdict = (
                "does not follow |U|³"
                if not power.low <= 3 <= power.high
                else "is consistent with |U|³"
                if power.high - power.low < 3
                else "is too scattered to test |U|³"
            )
            statements.append(
                f"On the {name}, ε {verdict}: the exponent is {power.value:.1f} ({power.low:.1f} to {power.high:.1f})."
            )
    units = {"speed": "m/s", "windows": "", "epsilon": "W/kg", "low": "W/kg", "high": "W/kg"}
    table = Table(
        {
            "phase": tuple(row[0] for row in rows),
            **{n: np.array([row[i + 1] for row in rows]) for i, n in enumerate(units)},
        },
        units,
        "ε by speed",
    )
    figure = Figure("ε against speed", SPEED, EPSILON, tuple(curves), page="Against speed")
    return Findings(
        values,
        tables={"rates": table} if rows else {},
        figures={"speed": figure},
        statements=tuple(statements),
    )


def distributions(windows: dict[Phase, Columns], above: float | None) -> Findings:
    values, statements, plain, standard = {}, [], [], []
    for phase, columns in windows.items():
        least = 0.8 * float(np.percentile(columns["speed"], 98)) if above is None else above
        epsilon, name = columns["epsilon"][columns["speed"] >= least], phase_name(phase)
        if epsilon.size < FEWEST_FOR_TEST or (fit := lognormal(epsilon)).sigma == 0:
            continue
        fast = f" above {least:.2g} m/s" if least > 0 else ""
        density, edges = np.histogram(
            np.log10(epsilon), min(round(1.5 * epsilon.size**0.4), 40), density=True
        )
        middles = (edges[1:] + edges[:-1]) / 2
        plain.append(Curve(10**middles, density, label=name + fast, phase=phase))
        standard.append(
            Curve((middles - fit.mean) / fit.sigma, density * fit.sigma, "points", name, phase=phase)
        )
        values[f"log_sigma_{phase}"] = Value(f"σ of log₁₀ ε, {name}", fit.sigma)
        values[f"lognormal_p_{phase}"] = Value(f"p of lognormal, {name}", fit.probability)
        verdict = "departs from a lognormal" if fit.probability < 0.05 else "is consistent with a lognormal"
        statements.append(
            f"On the {name}{fast}, ε {verdict} (p = {number(fit.probability, 2)}, "
            f"{fit.tested} independent windows)."
            if math.isfinite(fit.probability)
            else f"The {name} has too few independent windows to test for a lognormal."
        )
    if not plain:
        return Findings()
    z = np.linspace(-3.5, 3.5, 71)
    normal = Curve(z, np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi), "model", "normal")
    figures = {
        "pdf": Figure(
            "Distribution of ε", EPSILON, Axis("Density of log₁₀ ε"), tuple(plain), page="Distribution"
        ),
        "standard": Figure(
            "The same, standardised",
            Axis("Standard score of log ε"),
            Axis("Density"),
            (*standard, normal),
            page="Distribution",
        ),
    }
    return Findings(values, figures=figures, statements=tuple(statements))


def beside(own: dict[Phase, Columns], other: dict[Phase, Columns], title: str, key: str) -> Findings:
    """Only over the time that both instruments cover."""
    both, ratios, rows = [], [], []
    for phase in (phase for phase in own if phase in other):
        first_s, last_s = (
            f(g(c[phase]["time_s"]) for c in (own, other)) for f, g in ((max, np.min), (min, np.max))
        )
        common = [
            {
                n: v[np.abs(c[phase]["time_s"] - (first_s + last_s) / 2) <= (last_s - first_s) / 2 + 300]
                for n, v in c[phase].items()
            }
            for c in (own, other)
        ]
        ours, theirs = (_binned(c) if c["speed"].size else {} for c in common)
        if not (shared := [centre for centre in ours if centre in theirs]):
            continue
        speed, mine, yours = np.array(
            [(centre, ours[centre][2].value, theirs[centre][2].value) for centre in shared]
        ).T
        name = phase_name(phase)
        both += [
            Curve(speed, mine, "points", f"{name}, this one", phase=phase),
            Curve(speed, yours, label=f"{name}, the other", phase=phase),
        ]
        ratios.append(Curve(speed, mine / yours, "points", name, phase=phase))
        rows += [(name, *row) for row in zip(speed, mine, yours, mine / yours, strict=True)]
    if not rows:
        return Findings(
            flags=(f"{title} shares no speed bin with this instrument, so the two are not compared.",)
        )
    logs = np.log([row[-1] for row in rows])
    ratio = math.exp(logs.mean())
    reach = math.exp(2 * logs.std(ddof=1) / math.sqrt(logs.size)) if logs.size >= 5 else math.nan
    units = {"speed": "m/s", "epsilon": "W/kg", "epsilon_other": "W/kg", "ratio": ""}
    table = Table(
        {
            "phase": tuple(row[0] for row in rows),
            **{n: np.array([row[i + 1] for row in rows]) for i, n in enumerate(units)},
        },
        units,
    )
    level = Curve(
        np.array([min(row[1] for row in rows), max(row[1] for row in rows)]), np.ones(2), "model", "equal"
    )
    return Findings(
        {f"ratio_{key}": Value(f"ε over that of {title}", ratio, "", ratio / reach, ratio * reach)},
        tables={f"instrument_{key}": table},
        figures={
            f"beside_{key}": Figure(f"Beside {title}", SPEED, EPSILON, tuple(both), page=f"Instrument {key}"),
            f"ratio_{key}": Figure(
                "Their ratio",
                SPEED,
                Axis("This over the other", log=True),
                (*ratios, level),
                page=f"Instrument {key}",
            ),
        },
        statements=(
            f"This instrument gives {number(ratio, 2)} times the ε of {title}, over {len(rows)} speed bins.",
        ),
    )
