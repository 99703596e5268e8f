"""Runs the checks that are named, or all, and prints the table of docs/methods/inflow.md.

`turbsim`, `inflowwind_driver` and `aerodyn_driver` must be on the PATH.
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks.openfast.checks import CHECKS
from benchmarks.openfast.programs import Programs


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.openfast", description=__doc__)
    parser.add_argument("openfast", type=Path, help="a checkout of OpenFAST/openfast, at v5.0.0")
    parser.add_argument("rosco", type=Path, help="a checkout of NREL/ROSCO, for the RM1 rotor")
    parser.add_argument("--only", nargs="+", choices=CHECKS, default=list(CHECKS))
    arguments = parser.parse_args()
    if missing := [
        name for name in ("turbsim", "inflowwind_driver", "aerodyn_driver") if not shutil.which(name)
    ]:
        parser.error(f"{', '.join(missing)} not found. Install conda-forge's openfast 5.")
    passed = True
    print("| Check | Result |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TIDALGUI_HOME"] = str(Path(folder) / "home")
        programs = Programs(arguments.openfast, arguments.rosco, Path(folder))
        for name in arguments.only:
            for row in CHECKS[name](programs):
                print(f"| {row.what} | {row.result}{'' if row.passed else ' **miss**'} |", flush=True)
                passed &= row.passed
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
