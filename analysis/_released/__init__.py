"""What earlier releases offered and the product no longer uses. It is kept for programs written against them.

The names that `analysis.separation.model` has lost are in `separation_model.py` here, and that module ends with
`keep_released_names(__name__)`. A name that has only been renamed or moved is a line in `RENAMED` of `_moved.py`.
A module that is gone altogether is a line in `_moved.py` that leads here.
"""

import importlib
import pkgutil
import sys
from importlib.util import find_spec
from typing import Any


def keep_released_names(module: str) -> None:
    """Let `module` still give its renamed names, and those that its twin in `_released` defines."""

    def released(name: str) -> object:
        # The import system asks for underscored names, which were never promised.
        if not name.startswith("_"):
            renamed = importlib.import_module(f"{module.partition('.')[0]}._moved").RENAMED
            if now := renamed.get(module, {}).get(name):
                return pkgutil.resolve_name(now if ":" in now else f"{module}:{now}")
            if name in (twin := _twin(module)):
                return twin[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    vars(sys.modules[module])["__getattr__"] = released


class KeepsReleasedMethods(type):
    """A class with this metaclass still has the methods of its namesake in its module's twin."""

    def __new__(cls, name: str, bases: tuple[type, ...], members: dict[str, Any]) -> "KeepsReleasedMethods":
        def released(instance: object, method: str) -> object:
            return getattr(type(instance), method).__get__(instance)

        return super().__new__(cls, name, bases, {"__getattr__": released, **members})

    def __getattr__(cls, method: str) -> object:
        owner = [own for own in cls.__mro__ if isinstance(own, KeepsReleasedMethods)][-1]
        if method.startswith("_") or not hasattr(twin := _twin(owner.__module__)[owner.__name__], method):
            raise AttributeError(f"{cls.__name__!r} has no attribute {method!r}")
        return getattr(twin, method)


def _twin(module: str) -> dict[str, Any]:
    package, *path = module.split(".")
    twin = f"{package}._released.{'_'.join(path)}"
    return vars(importlib.import_module(twin)) if find_spec(twin) else {}
