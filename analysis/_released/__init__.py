"""What earlier releases offered and the product no longer uses. It is kept for programs written against them.

The names that `analysis.separation.model` has lost are in `separation_model.py` here, and that module ends with
`keep_released_names(__name__)`. A module that is gone altogether is a line in `_moved.py` that leads here.
"""

import importlib
import sys


def keep_released_names(module: str) -> None:
    """Let `module` still give the names that its twin in `_released` defines, which is imported on demand."""
    package, *path = module.split(".")

    def released(name: str) -> object:
        # The import system asks for underscored names, which were never promised.
        if not name.startswith("_"):
            twin = vars(importlib.import_module(f"{package}._released.{'_'.join(path)}"))
            if name in twin:
                return twin[name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    vars(sys.modules[module])["__getattr__"] = released
