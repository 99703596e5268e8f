"""A digest of the code that makes numbers. Results and the cache carry it, so neither outlives that code."""

import hashlib
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FROZEN_NAME = "code-digest.txt"
"""An installed program has no source to read, so its build leaves the digest beside the packages."""
_ONLY_SHOW = ("export", "panels", "shell", "workflows")
"""Everything else counts, so that a new module cannot be forgotten."""


@cache
def code_digest() -> str:
    if getattr(sys, "frozen", False):
        return (ROOT / FROZEN_NAME).read_text("ascii")
    return digest_of(ROOT)


def digest_of(root: Path) -> str:
    """The same for the same code on any system, whatever its line endings."""
    patterns = ("analysis/**/*.py", "tidalgui/**/*.py", "resources/*.json")
    names = sorted(path.relative_to(root).parts for pattern in patterns for path in root.glob(pattern))
    digest = hashlib.sha256()
    for parts in names:
        if parts[1] not in _ONLY_SHOW:
            digest.update(root.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:24]
