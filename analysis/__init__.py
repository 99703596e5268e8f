"""The science: arrays in, frozen dataclasses out. NaN marks a gap, and inputs are never changed."""

import sys

from analysis._moved import MOVED, OldPaths

sys.meta_path.append(OldPaths(MOVED))
