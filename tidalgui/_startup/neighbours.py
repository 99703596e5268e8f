"""The packages beside `tidalgui` have common names, which a user's own `analysis.py` would hide."""

import importlib.util
import sys
import warnings
from importlib.machinery import PathFinder
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[2]


def claim(name: str) -> None:
    """Import TidalGUI's package of this name, whatever comes before it on the path."""
    own = PathFinder.find_spec(name, [str(_ROOT)])
    if getattr(sys, "frozen", False) or own is None or own.origin is None or own.loader is None:
        return
    loaded = sys.modules.get(name)
    found = loaded.__spec__ if loaded else importlib.util.find_spec(name)
    origin = Path(found.origin).resolve() if found and found.origin else None
    if origin == Path(own.origin):
        return
    clash = f"{origin or f'A module called {name}'} has the same name as TidalGUI's package “{name}”"
    if loaded:
        raise ImportError(f"{clash}, and was imported first. Rename it, as my_{name} for example.", name=name)
    sys.modules[name] = module = importlib.util.module_from_spec(own)
    own.loader.exec_module(module)
    if origin and _may_be_imported_later(origin):
        warnings.warn(f"{clash}, so it cannot be imported beside TidalGUI until it is renamed.", stacklevel=3)


def _may_be_imported_later(path: Path) -> bool:
    program = sys.argv[0] if sys.argv else ""
    return program != "-m" and Path(program).resolve() != path
