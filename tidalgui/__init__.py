"""TidalGUI: turbulence analysis of tidal current measurements."""

import sys

from analysis._moved import OldPaths
from tidalgui._moved import MOVED

__version__ = "0.1.0"

sys.meta_path.append(OldPaths(MOVED))
