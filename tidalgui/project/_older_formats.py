"""What project formats 1 to 3 hold, brought to the form of today's."""

import json
from collections.abc import Iterator
from typing import Any

import h5py
import numpy as np

from analysis.contract import Floats
from tidalgui._storage import codec
from tidalgui.project.outcome import Outcome

_INTERNAL_ERROR = "TidalGUI met an internal error"
"""These formats have no field for it, only this start of a refusal."""


def manifest(file: h5py.File) -> tuple[str, str]:
    """Its JSON without the stored Overview; and the digest of the code that saved it, which format 3 has."""
    content = json.loads(file["manifest/json"][()].tobytes())
    code, _ = content.pop("kept_by", ""), content.pop("kept", None)
    return json.dumps(content), code


def outcomes(file: h5py.File, rest: bytes, code: str) -> Iterator[dict[str, Outcome]]:
    """Those of each segment, by study.

    `rest` is what follows the HDF5 in format 3: JSON, a zero byte, and doubles from the next multiple of 8.
    """
    if file.attrs["format_version"] == 3:
        numbers = np.frombuffer(rest, "<f8", offset=(rest.index(0) // 8 + 1) * 8)
        for by_study in json.loads(file["outcomes/json"][()].tobytes()):
            yield _decoded(by_study, rest, numbers, code)
        return
    for number in range(len(file.get("outcomes", ()))):
        group = file[f"outcomes/{number}"]
        yield _decoded(json.loads(group["json"][()].tobytes()), rest, group["numbers"][()], code)


def _decoded(by_study: dict[str, Any], rest: bytes, numbers: Floats, code: str) -> dict[str, Outcome]:
    for outcome in by_study.values():
        findings = outcome["findings"]
        for name in ("values", "tables", "figures"):
            # Each may be JSON within a string, or the first and last byte of its JSON in the rest.
            if not isinstance(stored := findings[name], dict):
                findings[name] = json.loads(stored if isinstance(stored, str) else rest[slice(*stored)])
        outcome["code"] = code or "not stated"
        outcome["internal"] = outcome.get("failed", False) and (findings["refusal"] or "").startswith(
            _INTERNAL_ERROR
        )
    return codec.decode(dict[str, Outcome], json.dumps(by_study), numbers)
