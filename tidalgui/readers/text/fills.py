"""Numbers that stand for a missing velocity."""

from collections.abc import Collection

import numpy as np

from analysis.contract import Floats, Mask

FASTEST_CURRENT = 12.0
"""In m/s. The strongest tidal races reach about 10."""
_DIGITS = ("9", "99", "999", "9999", "99999", "999999", "888", "8888", "88888", "32767", "32768", "65535")
_USUAL = np.unique(
    [7999.0, 6999.0]
    + [int(digits) / 10**decimals for digits in _DIGITS for decimals in range(max(len(digits), 1))]
).astype(np.float32)
"""Runs of nines or eights, and the limits of 16 bits, with the point anywhere."""
_APART = 1.5
"""A usual fill value this many times the largest other value is no measurement."""
_JUMP = 6.0
"""Nor is one this many usual steps away from its neighbours."""


def are_usual_fills(values: Floats) -> Mask:
    sizes = np.abs(values).astype(np.float32, copy=False)
    is_fill = sizes >= _USUAL[0]
    at = np.minimum(np.searchsorted(_USUAL, sizes[is_fill]), _USUAL.size - 1)
    is_fill[is_fill] = _USUAL[at] == sizes[is_fill]
    return is_fill


def fills_among(columns: list[Floats], scales: list[float], named: Collection[float]) -> list[Mask]:
    """Where the velocity columns of one place hold fill values. `scales` turn each into m/s.

    −999 mm/s is a possible speed. It is a fill where two components have it together, or where it
    breaks from its neighbours, and a measurement elsewhere.
    """
    suspects = [are_usual_fills(values) for values in columns]
    together = np.zeros(columns[0].size, bool)
    if len(columns) > 1 and suspects[0].any():
        together = suspects[0] & (columns[0] == columns[1]) & (np.abs(columns[0]) >= 99)
    fills = []
    for values, scale, suspect in zip(columns, scales, suspects, strict=True):
        fill = np.isin(values, np.array(list(named), values.dtype)) if named else np.zeros(values.size, bool)
        fill |= _repeated_extremes(values, scale, suspect)
        if suspect.any():
            fill |= suspect & _stand_out(values, scale, suspect | fill)
            if together.sum() > 1:
                fill |= suspect & together
        fills.append(fill)
    return fills


def _stand_out(values: Floats, scale: float, suspect: Mask) -> Mask:
    sizes, good = np.abs(values), np.flatnonzero(~suspect & np.isfinite(values))
    out = sizes * scale > FASTEST_CURRENT
    if good.size < 3:
        return out
    out |= sizes > _APART * sizes[good].max()
    at = np.flatnonzero(suspect & (sizes >= 99))
    usual_step = np.quantile(np.abs(np.diff(values[good[:100_000]])), 0.9)
    out[at] |= np.abs(values[at] - np.interp(at, good, values[good])) > _JUMP * max(usual_step, 1)
    return out


def _repeated_extremes(values: Floats, scale: float, suspect: Mask) -> Mask:
    """Any other value that recurs far beyond all the rest, and at a speed that water hardly has."""
    is_repeated = np.zeros(values.size, bool)
    for extreme in (np.fmin.reduce(values), np.fmax.reduce(values)):
        if abs(extreme) * scale >= FASTEST_CURRENT / 2:
            same = values == extreme
            rest = np.abs(values[~same & ~suspect & ~is_repeated & np.isfinite(values)])
            if same.sum() > 1 and rest.size and abs(extreme) > 2 * rest.max():
                is_repeated |= same
    return is_repeated
