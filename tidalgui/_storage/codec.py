"""Frozen dataclasses to JSON and back, guided by their annotations. Nothing stored is ever executed."""

import dataclasses
import hashlib
import json
import math
import types
import typing
from contextlib import suppress
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import cattrs
import numpy as np

from analysis._released import keep_released_names
from analysis.contract import Floats

T = TypeVar("T")


def encode(value: object) -> tuple[str, Floats]:
    """JSON text, and one array that holds the numbers of all the arrays within `value`, each once."""
    arrays: dict[int, tuple[int, Floats]] = {}
    used = 0

    def plain(item: Any) -> Any:
        nonlocal used
        if dataclasses.is_dataclass(item):
            return {name: getattr(item, name) for name in _field_names(typing.cast(Any, type(item)))}
        if isinstance(item, np.ndarray):
            if id(item) not in arrays:
                arrays[id(item)], used = (used, item), used + item.size
            return {"at": arrays[id(item)][0], "shape": item.shape}
        if isinstance(item, np.generic):
            return item.item()
        if isinstance(item, datetime | Path):
            return str(item)
        raise TypeError(f"{type(item).__name__} cannot be stored")

    text = json.dumps(value, default=plain)
    return text, np.concatenate([[], *(array.ravel() for _, array in arrays.values())], dtype=np.float64)


def decode(kind: type[T], text: str, numbers: Floats | None = None) -> T:
    """The inverse of `encode`. A field that the text lacks takes its default."""
    stored = np.empty(0) if numbers is None else numbers

    @cache
    def array(at: int, *shape: int) -> Floats:
        return stored[at : at + math.prod(shape)].reshape(shape)

    def array_or_dict(item: dict[str, Any]) -> Any:
        is_array = "at" in item and isinstance(item["at"], int) and item.keys() == {"at", "shape"}
        return array(item["at"], *item["shape"]) if is_array else item

    try:
        return _converter.structure(json.loads(text, object_hook=array_or_dict), kind)
    except (cattrs.errors.CattrsError, AttributeError) as error:
        raise ValueError(f"The text holds no {kind}: {error}") from error


def fingerprint(*values: object) -> str:
    """A short digest that changes when any of the values does."""
    text, numbers = encode(values)
    return hashlib.sha256(text.encode() + numbers.tobytes()).hexdigest()[:24]


@cache
def _field_names(kind: Any) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind))


def _array(item: object, _: object) -> Floats:
    if not isinstance(item, np.ndarray):
        raise TypeError(f"{item!r:.40} is not an array")
    return item


def _first_that_fits(item: object, union: Any) -> Any:
    options = typing.get_args(union)
    if type(item) in options or (type(item) is int and float in options):
        return item
    for option in (option for option in options if option not in (*_SCALARS, type(None))):
        with suppress(TypeError, ValueError, KeyError, cattrs.errors.CattrsError):
            return _converter.structure(item, option)
    raise TypeError(f"{item!r:.40} is not a {union}")


def _is_array(kind: Any) -> bool:
    return (typing.get_origin(kind) or kind) is np.ndarray


def _is_choice(kind: Any) -> bool:
    """A union of two or more types beside None."""
    options = [option for option in typing.get_args(kind) if option is not type(None)]
    return typing.get_origin(kind) in (types.UnionType, typing.Union) and len(options) > 1


_SCALARS = (bool, int, float, str)
_converter = cattrs.Converter(detailed_validation=False, forbid_extra_keys=True)
# JSON has given these already. An 8 must not become 8.0, which has another fingerprint.
for _scalar in _SCALARS:
    _converter.register_structure_hook(_scalar, lambda item, _: item)
_converter.register_structure_hook(datetime, lambda item, _: datetime.fromisoformat(item))
_converter.register_structure_hook_func(_is_array, _array)
_converter.register_structure_hook_func(_is_choice, _first_that_fits)

keep_released_names(__name__)
