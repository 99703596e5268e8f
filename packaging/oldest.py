"""Checks the lower bounds of pyproject.toml: installs exactly those versions, and runs the self-test on them."""

import os
import sys
import tempfile
import tomllib
from pathlib import Path

from bootstrap import ROOT, run


def main() -> None:
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    if unbounded := [need for need in needs if ">=" not in need]:
        sys.exit(f"Give these a lower bound: {', '.join(unbounded)}")
    with tempfile.TemporaryDirectory() as scratch:
        run(sys.executable, "-m", "venv", scratch)
        python = Path(scratch, "Scripts/python.exe" if os.name == "nt" else "bin/python")
        oldest = (need.replace(">=", "==") for need in needs)
        run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *oldest)
        os.environ["NUMBA_CACHE_DIR"] = str(Path(scratch, "compiled"))
        run(python, ROOT / "main.py", "selftest")
    print("Every lower bound holds.")


if __name__ == "__main__":
    main()
