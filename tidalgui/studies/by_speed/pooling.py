"""The tables of many segments, put end to end for each phase."""

import numpy as np

from analysis.contract import Floats, Mask
from analysis.epsilon.beam_fit import BELOW_NOISE
from analysis.epsilon.speed_laws import bin_centres
from tidalgui.project.segments import PHASES, Phase
from tidalgui.studies.dissipation.shown import GOOD
from tidalgui.studies.study import Results

Columns = dict[str, Floats]
MOST_BELOW_NOISE = 0.2


def pooled(results: Results, study: str, table: str, width: float) -> dict[Phase, Columns]:
    """Its numeric columns, with `speed_bin` made as wide as asked. Rows with a bad verdict are left out.

    So are the bins in which many windows are below the noise, since the rest would be the strongest.
    """
    found = {}
    for phase in PHASES:
        tables = [
            findings.tables[table].columns
            for segment, own in results
            for which, findings in own.items()
            if segment.phase == phase and which.name == study and table in findings.tables
        ]
        if not tables:
            continue
        names = [name for name, values in tables[0].items() if isinstance(values, np.ndarray)]
        whole = {
            name: np.concatenate([own[name] for own in tables])
            for name in names
            if all(name in t for t in tables)
        }
        whole["speed_bin"] = bin_centres(whole.get("speed_bin", whole["speed"]), width)
        if "verdict" in tables[0]:
            kept = _kept(np.concatenate([own["verdict"] for own in tables]), whole["speed_bin"])
            whole = {name: values[kept] for name, values in whole.items()}
        if whole["speed"].size:
            found[phase] = whole
    return found


def _kept(verdicts: np.ndarray, speed_bin: Floats) -> Mask:
    _, bins = np.unique(np.nan_to_num(speed_bin), return_inverse=True)
    below = np.bincount(bins, verdicts == BELOW_NOISE) / np.bincount(bins)
    return np.asarray((verdicts == GOOD) & (below[bins] <= MOST_BELOW_NOISE))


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
