"""What every estimator shares: array types, refusal, and the hook that lets a caller cancel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

Checkpoint = Callable[[], None]
"""Called between pieces of long work. The caller cancels by raising from it."""


def never_cancel() -> None:
    """The checkpoint of work that nobody can cancel."""


def for_kernel(x: Floats) -> Floats:
    """Contiguous, read-only doubles: one type of array, so that a loop over it is compiled once."""
    x = np.ascontiguousarray(x, np.float64).view()
    x.flags.writeable = False
    return x


class Unsupported(ValueError):
    """The data cannot support the number asked for. The message says why, in plain words."""
