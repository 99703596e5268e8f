"""The public interface of the packages, as lines of text that can be frozen at a release.

`python -m tests.released.interface > tests/released/VERSION.txt` freezes the checkout that it is run in.
"""

import ast
import importlib
import inspect
import pkgutil
import re

PACKAGES = ("analysis", "resources", "tidalgui", "widgets")
_MARKS = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def arguments(function):
    """As in a signature: `name=` has a default, and the names after a lone `*` are keywords."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    words = []
    for p in parameters:
        if p.kind is p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        words.append(_MARKS.get(p.kind, "") + p.name + ("" if p.default is p.empty else "="))
    return words


def _defined(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
        elif isinstance(node, ast.Assign):
            names = (n for target in node.targets for n in ast.walk(target) if isinstance(n, ast.Name))
            yield from ((name.id, node) for name in names)
        elif isinstance(node, ast.AnnAssign) and node.value is not None:
            yield node.target.id, node


def _lines(owner, prefix, body):
    for name, node in dict(_defined(body)).items():
        if name.startswith("_") or not hasattr(owner, name):
            continue
        thing = getattr(owner, name)
        is_called = isinstance(node, ast.FunctionDef | ast.ClassDef) and callable(thing)
        words = arguments(thing) if is_called else None
        yield prefix + name + ("" if words is None else f"({' '.join(words)})")
        if isinstance(node, ast.ClassDef):
            yield from _lines(thing, f"{prefix}{name}.", node.body)


def lines():
    for package in PACKAGES:
        inside = pkgutil.walk_packages(importlib.import_module(package).__path__, package + ".")
        for name in (package, *(found.name for found in inside if not found.name.endswith("__main__"))):
            module = importlib.import_module(name)
            yield name + ":"
            yield from _lines(module, name + ":", ast.parse(inspect.getsource(module) or "").body)


def is_public(line):
    """Not in a private module, nor left out of its module's `__all__`."""
    module, name = re.match(r"([\w.]+):(\w*)", line).groups()
    listed = getattr(importlib.import_module(module), "__all__", [name])
    return "._" not in module and (not name or name in listed)


def exported():
    """What a package lists in `__all__` but defines elsewhere."""
    for name in (line[:-1] for line in lines() if line.endswith(":") and "._" not in line):
        module = importlib.import_module(name)
        for listed in getattr(module, "__all__", ()):
            words = arguments(getattr(module, listed))
            yield f"{name}:{listed}" + ("" if words is None else f"({' '.join(words)})")


if __name__ == "__main__":
    print("\n".join(dict.fromkeys((*filter(is_public, lines()), *exported()))))
