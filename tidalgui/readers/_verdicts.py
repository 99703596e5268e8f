"""A file's own quality flags, on QARTOD's scale."""

import re

import numpy as np
from numpy.typing import NDArray

PASS, NOT_TESTED, SUSPECT, FAIL, MISSING = 1, 2, 3, 4, 9
USUAL_FLAGS = {1.0: PASS, 2.0: PASS, 3.0: SUSPECT, 4.0: FAIL, 9.0: MISSING}
"""What QARTOD, SeaDataNet, IMOS and OceanSITES agree on."""
_MEANINGS = (
    (MISSING, r"missing"),
    (NOT_TESTED, r"no_?(qc|quality)|not_(eval|test|used)|unknown"),
    (SUSPECT, r"suspect|question|doubt|probably_bad|potentially"),
    (FAIL, r"bad|fail|reject|invalid"),
)


def flag_meaning(words: str) -> int:
    """Of one of CF's `flag_meanings`, such as `probably_bad_value`."""
    return next((flag for flag, pattern in _MEANINGS if re.search(pattern, words)), PASS)


def worst(flags: list[NDArray[np.uint8]]) -> NDArray[np.uint8]:
    """A component that is missing must not hide another that failed."""
    every = np.array(flags)
    judged = np.where(every == MISSING, 0, every).max(axis=0)
    return np.where(judged == 0, MISSING, judged).astype(np.uint8)
