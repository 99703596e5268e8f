"""Compiles the fast routines into a folder, for an installer to ship: precompile.py FOLDER."""

import sys
import uuid
from pathlib import Path

from bootstrap import ROOT

if __name__ == "__main__":
    sys.path.insert(0, str(ROOT))
    from tidalgui._startup.installed import use_routines_in

    use_routines_in(Path(sys.argv[1], uuid.uuid4().hex[:12]).absolute())
    from benchmarks.kernels import exercise  # only now, since it loads numba

    print(f"Compiled {len(exercise())} routines.")
