"""The tables of many segments, put end to end for each phase."""

import numpy as np

from analysis.contract import Floats
from analysis.epsilon.speed_laws import bin_centres
from tidalgui.project.segments import PHASES, Phase
from tidalgui.studies.study import Results

Columns = dict[str, Floats]


def pooled(results: Results, study: str, table: str, width: float) -> dict[Phase, Columns]:
    """Its numeric columns, with `speed_bin` made as wide as asked. Rows with a bad verdict are left out."""
    found = {}
    for phase in PHASES:
        parts = []
        for segment, own in results:
            tables = next((f.tables for s, f in own.items() if s.name == study), {})
            if segment.phase == phase and table in tables:
                columns = tables[table].columns
                good = np.array(columns["verdict"]) == "good" if "verdict" in columns else slice(None)
                parts.append(
                    {name: values[good] for name, values in columns.items() if isinstance(values, np.ndarray)}
                )
        whole = {name: np.concatenate([part[name] for part in parts]) for name in (parts[0] if parts else ())}
        if whole and whole["speed"].size:
            found[phase] = whole | {"speed_bin": bin_centres(whole.get("speed_bin", whole["speed"]), width)}
    return found


def groups(columns: Columns, *names: str) -> dict[tuple[float, ...], Columns]:
    """The rows that share their values in the named columns, in rising order of those."""
    keys, inverse = np.unique(np.array([columns[name] for name in names]), axis=1, return_inverse=True)
    rows = np.split(np.argsort(inverse.ravel(), kind="stable"), np.cumsum(np.bincount(inverse.ravel()))[:-1])
    return {
        tuple(key): {name: values[own] for name, values in columns.items()}
        for key, own in zip(keys.T.tolist(), rows, strict=True)
    }


def grade(speed: float, every: dict[Phase, Columns]) -> float:
    """Where a speed lies among all the bins, so that it has one colour on the ebb and on the flood."""
    return speed / max(float(columns["speed_bin"].max()) for columns in every.values())


def phase_name(phase: Phase) -> str:
    return "unlabelled flow" if phase == "unknown" else phase
