"""Telling a test signal from a current, for released programs that pass one and do not say so.

Nothing calls this at the default settings of a file. The setting `separation.signal` says it outright.
"""

import numpy as np

from analysis.contract import Floats
from analysis.spectral.spectra import welch_at

_MAX_MISFIT = 2.0
"""Of a straight line to the log spectrum by octaves, in standard errors, as a root mean square."""
_FORM_ERROR = 0.06
"""How far ln PSD of fractional noise or of a binomial cascade departs from a line, however long the series."""
_TIDE_OVER_LINE = 20.0
"""One value of a periodogram exceeds its mean by this factor once in 10⁸ times."""
_MAX_INTENSITY = 0.35
"""σ over the speed. Where a tide runs it is under half this."""
_STEADY_S = 300.0


def is_power_law(x: Floats) -> bool:
    """Whether the spectrum is one straight line. That of a current bends at its largest eddies and its noise."""
    known = x[np.isfinite(x)]
    length = 2 ** int(np.log2(max(known.size // 8, 1)))
    if length < 128 or np.ptp(known) == 0:
        return False
    starts = np.arange(0, known.size - length + 1, length // 2)
    psd = np.append(0, welch_at(known, starts, length, fs_hz=1.0).density)
    # The top octave is left out, since sampling folds a power law back onto it.
    firsts = 2 ** np.arange(1, int(np.log2(length)) - 2)
    octaves = np.log([psd[first : 2 * first].mean() for first in firsts])
    error = np.hypot(np.sqrt(length / (known.size * firsts)), _FORM_ERROR)
    line = np.polyfit(np.log(firsts), octaves, 1, w=1 / error)
    is_straight = np.mean(((octaves - np.polyval(line, np.log(firsts))) / error) ** 2) < _MAX_MISFIT**2
    # A half tide is slower than any of those windows, so it shows only in the periodogram of the whole.
    slowest = welch_at(known, np.zeros(1, np.intp), known.size, fs_hz=1.0).density[0]
    has_tide = np.log(slowest / _TIDE_OVER_LINE) > np.polyval(line, np.log(length / known.size))
    return bool(is_straight and not has_tide)


def has_no_mean_flow(x: Floats, *, fs_hz: float) -> bool:
    """Whether the series swings about as far as its level, as a cascade does and noise about zero."""
    known = x[np.isfinite(x)]
    blocks = np.array_split(known, min(max(8, round(known.size / (_STEADY_S * fs_hz))), known.size))
    return bool(sum(b.std() for b in blocks) > _MAX_INTENSITY * sum(abs(b.mean()) for b in blocks))
