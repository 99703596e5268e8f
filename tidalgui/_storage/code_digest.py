"""Digests of the code that makes numbers. A result or a cache file carries that of the code behind it.

A module counts if it is imported, however indirectly, so a new one cannot be forgotten. Its comments, docstrings
and layout do not count.
"""

import ast
import hashlib
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from tidalgui._storage.places import write_whole
from tidalgui.errors import FileError

ROOT = Path(__file__).resolve().parents[2]
FROZEN_NAME = "code-digest.txt"
"""An installed program has no source to read, so its build leaves the table of modules beside the packages."""
_EVERY_NUMBER = ("analysis", "tidalgui.pipeline")
_PLUMBING = (
    "tidalgui",
    "tidalgui._storage.disk",
    "tidalgui._storage.code_digest",
    "tidalgui.errors",
    "tidalgui.jobs",
    "tidalgui.project.overwriting",
    "tidalgui._storage.places",
    "tidalgui.project.storage",
    "tidalgui.studies.staleness",
    "tidalgui.studies._older_results",
)
"""The code that makes numbers imports these, but they cannot move one."""
_Modules = dict[str, tuple[str, list[str]]]
"""By name: the digest of a module's code, and the names that it imports."""


@cache
def code_digest(*modules: str, without: str = "") -> str:
    """Of these modules or whole packages and all that they import; by default, of all that makes numbers.

    The imports of the module `without` are not followed.
    """
    return _digest(_own_modules(), modules or _EVERY_NUMBER, without)


def digest_of(root: Path) -> str:
    """Of all that makes numbers in another copy of the source. It is the same on any system."""
    return _digest(_modules_in(root), _EVERY_NUMBER, "")


def _digest(modules: _Modules, roots: tuple[str, ...], without: str) -> str:
    within = tuple(f"{root}." for root in roots)
    waiting = [name for name in modules if f"{name}.".startswith(within)]
    reached = {}
    while waiting:
        name = waiting.pop()
        if name not in modules:  # something within a module, or another's library
            name = name.rpartition(".")[0]
        if name in modules and name not in reached and name not in (*_PLUMBING, without):
            reached[name], imports = modules[name]
            waiting += imports
    return _short(json.dumps(reached, sort_keys=True).encode())


@cache
def _own_modules() -> _Modules:
    if getattr(sys, "frozen", False):
        return dict(json.loads((ROOT / FROZEN_NAME).read_bytes()))
    return _modules_in(ROOT)


def _modules_in(root: Path) -> _Modules:
    """Parsing them all takes a second or two, so what each file gave is kept beside Python's compiled files."""
    kept_at, known = root / "tidalgui" / "__pycache__" / "code-digests.json", {}
    with suppress(OSError, ValueError):
        known = json.loads(kept_at.read_bytes())
    modules, parsed, rules = {}, {}, Path(__file__).read_bytes()
    for package in ("analysis", "tidalgui"):
        for path in (root / package).rglob("*.py"):
            name = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
            source = path.read_bytes()
            key = _short(rules + source)
            modules[name] = parsed[key] = known.get(key) or _parsed(source)
    if parsed.keys() != known.keys():
        with suppress(FileError, OSError):
            kept_at.parent.mkdir(exist_ok=True)  # Python may have been told to write no compiled files
            write_whole(kept_at, json.dumps(parsed).encode(), durable=False)
    tables = b"".join(path.read_bytes() for path in sorted(root.glob("resources/*.json")))
    return modules | {"resources": (_short(b"".join(tables.split())), [])}


def _parsed(source: bytes) -> tuple[str, list[str]]:
    tree, imports = ast.parse(source), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imports += [f"{node.module}.{alias.name}" for alias in node.names]
    return _short(" ".join(_words(tree)).encode()), imports


def _words(node: object) -> Iterator[str]:
    """A syntax tree without its docstrings. Unlike `ast.dump`, it omits the empty fields that Pythons differ in."""
    if isinstance(node, ast.Constant):
        yield ascii(node.value)
    elif isinstance(node, ast.AST):
        yield f"{type(node).__name__}("
        for field, value in ast.iter_fields(node):
            if value is not None and (words := list(_words(value))):
                yield from (field, *words)
        yield ")"
    elif isinstance(node, list):
        for item in node:
            is_idle = isinstance(item, ast.Expr) and isinstance(item.value, ast.Constant)
            yield from () if is_idle or isinstance(item, ast.Pass) else _words(item)
    else:
        yield ascii(node)


def _short(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
