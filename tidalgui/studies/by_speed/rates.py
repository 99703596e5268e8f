"""The windows' ε against speed, their distribution, and those of another instrument beside them."""

import math

import numpy as np
from scipy.special import stdtrit

from analysis.contract import Floats
from analysis.epsilon.speed_laws import FEWEST_FOR_TEST, cubic_law, lognormal, mean_in_order
from analysis.intervals import MIN_GROUPS, Estimate
from tidalgui.formatting import counted, number
from tidalgui.project.outcome import Axis, Curve, Figure, Findings, Table, Value
from tidalgui.project.segments import Phase
from tidalgui.studies.by_speed.pooling import Columns, groups, phase_name
from tidalgui.studies.dissipation.shown import EPSILON
from tidalgui.studies.thinning import evenly

SPEED = Axis("Speed", "m/s")
FEWEST_IN_BIN = 2
WIDEST_EXPONENT = 3.0
"""With a wider interval than this, the exponent says nothing."""
SAME_TIME_S = 300.0
_COMPARED = ("time_s", "speed", "speed_bin", "epsilon")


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
        values[f"cubic_{phase}"] = Value.of(f"ε over speed cubed, {name}", a, "1/m")
        if not power.high - power.low < WIDEST_EXPONENT:
            power = Estimate(math.nan)
        values[f"exponent_{phase}"] = Value.of(f"Exponent of speed, {name}", power)
        if math.isnan(power.value):
            statements.append(f"On the {name}, the speeds are too few, or ε too scattered, to test |U|³.")
        else:
            verdict = "is consistent with |U|³" if power.low <= 3 <= power.high else "does not follow |U|³"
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
        if epsilon.size < FEWEST_FOR_TEST or not np.ptp(epsilon):
            continue
        fit = lognormal(epsilon)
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
        values[f"lognormal_p_{phase}"] = Value(f"p-value of a lognormal, {name}", fit.probability)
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
            "Distribution of log ε, standardised",
            Axis("Standard score of log ε"),
            Axis("Density"),
            (*standard, normal),
            page="Distribution",
        ),
    }
    return Findings(values, figures=figures, statements=tuple(statements))


def _together(every: dict[Phase, Columns]) -> Columns:
    return {name: np.concatenate([own[name] for own in every.values()]) for name in _COMPARED}


def _at_the_same_time(own: Columns, other: Columns) -> tuple[Columns, Columns] | None:
    first_s = max(own["time_s"].min(), other["time_s"].min()) - SAME_TIME_S
    last_s = min(own["time_s"].max(), other["time_s"].max()) + SAME_TIME_S
    inside = [(columns["time_s"] >= first_s) & (columns["time_s"] <= last_s) for columns in (own, other)]
    if not (inside[0].any() and inside[1].any()):
        return None
    return {name: own[name][inside[0]] for name in _COMPARED}, {
        name: other[name][inside[1]] for name in _COMPARED
    }


def _matched(own: Columns, other: Columns, width: float) -> list[tuple[float, float, float]]:
    """For each bin of `own`: its speed, its ε, and that of `other` within half a bin of that speed."""
    rows = []
    for ours in groups(own, "speed_bin").values():
        cube = float(np.mean(ours["speed"] ** 3))
        near = np.abs(other["speed"] - np.cbrt(cube)) <= width / 2
        if near.any():
            theirs = other["epsilon"][near].mean() * cube / np.mean(other["speed"][near] ** 3)
            rows.append((float(np.cbrt(cube)), float(ours["epsilon"].mean()), float(theirs)))
    return rows


def _speeds(every: dict[Phase, Columns]) -> str:
    speed = _together(every)["speed"]
    low, high = number(float(speed.min()), 2), number(float(speed.max()), 2)
    return f"{low} m/s" if low == high else f"{low} to {high} m/s"


def beside(
    own: dict[Phase, Columns], other: dict[Phase, Columns], title: str, key: str, *, width: float = 0.2
) -> Findings:
    """At like speeds, and over the time that both instruments cover if there is any."""
    pairs = {phase: (own[phase], other[phase]) for phase in own if phase in other}
    if not pairs and ("unknown" in own or "unknown" in other):
        pairs = {"unknown": (_together(own), _together(other))}
    matched, apart = {}, False
    for phase, pair in pairs.items():
        common = _at_the_same_time(*pair)
        rows = _matched(*common, width) if common else []
        if not rows:
            rows = _matched(*pair, width)
            apart = apart or bool(rows)
        if rows:
            matched[phase] = np.array(rows).T
    if not matched:
        why = f"it measured ε at {_speeds(other)}, and this instrument at {_speeds(own)}"
        why = why if pairs else "one measured the ebb and the other the flood"
        return Findings(statements=(f"{title} is not compared with this instrument: {why}.",))
    speed, mine, yours = np.hstack(list(matched.values()))
    logs = np.log(mine / yours)
    ratio, reach = math.exp(logs.mean()), math.nan
    if logs.size >= MIN_GROUPS:
        reach = math.exp(float(stdtrit(logs.size - 1, 0.975)) * logs.std(ddof=1) / math.sqrt(logs.size))
    table = Table(
        {
            "phase": tuple(phase_name(phase) for phase, rows in matched.items() for _ in rows[0]),
            "speed": speed,
            "epsilon": mine,
            "epsilon_other": yours,
            "ratio": mine / yours,
        },
        {"speed": "m/s", "epsilon": "W/kg", "epsilon_other": "W/kg", "ratio": ""},
    )
    return Findings(
        {f"ratio_{key}": Value(f"ε here ÷ ε of {title}", ratio, "", ratio / reach, ratio * reach)},
        tables={f"instrument_{key}": table},
        figures=_beside_figures(matched, title, key),
        statements=(
            f"This instrument gives {number(ratio, 2)} times the ε of {title}, over {counted(logs.size, 'speed bin')}.",
        ),
        notes=(f"{title} is compared at like speeds, but not at the same times.",) if apart else (),
    )


def _beside_figures(matched: dict[Phase, Floats], title: str, key: str) -> dict[str, Figure]:
    both, ratios = [], []
    for phase, (speed, mine, yours) in matched.items():
        name = phase_name(phase)
        both.append(Curve(speed, mine, "points", f"{name}, this instrument", phase=phase))
        both.append(
            Curve(speed, yours, "data" if speed.size > 1 else "flagged", f"{name}, {title}", phase=phase)
        )
        ratios.append(Curve(speed, mine / yours, "points", name, phase=phase))
    every = np.hstack([rows[0] for rows in matched.values()])
    level = Curve(np.array([0.9 * every.min(), 1.1 * every.max()]), np.ones(2), "model", "equal")
    page, axis = f"Beside instrument {key}", Axis("ε here ÷ ε of the other", log=True)
    return {
        f"beside_{key}": Figure(f"ε beside that of {title}", SPEED, EPSILON, tuple(both), page=page),
        f"ratio_{key}": Figure("Ratio of the two instruments' ε", SPEED, axis, (*ratios, level), page=page),
    }
