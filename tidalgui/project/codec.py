"""Frozen dataclasses to JSON and back, guided by their annotations. Nothing stored is ever executed."""

import dataclasses
import hashlib
import json
import math
import types
import typing
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np

from analysis.contract import Floats

T = TypeVar("T")


def encode(value: object) -> tuple[str, Floats]:
    """JSON text, and one array that holds the numbers of all the arrays within `value`, each once."""
    arrays: list[Floats] = [np.empty(0)]
    used = 0
    places: dict[int, int] = {}

    def plain(item: Any) -> Any:
        nonlocal used
        if dataclasses.is_dataclass(item):
            return {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
        if isinstance(item, np.ndarray):
            if id(item) not in places:
                arrays.append(item.ravel())
                places[id(item)], used = used, used + item.size
            return {"at": places[id(item)], "shape": item.shape}
        if isinstance(item, np.generic):
            return item.item()
        if isinstance(item, datetime | Path):
            return str(item)
        raise TypeError(f"{type(item).__name__} cannot be stored")

    return json.dumps(value, default=plain), np.concatenate(arrays, dtype=np.float64)


def decode(kind: type[T], text: str, numbers: Floats | None = None) -> T:
    """The inverse of `encode`. A field that the text lacks takes its default."""
    return typing.cast(T, _build(kind, json.loads(text), np.empty(0) if numbers is None else numbers, {}))


def fingerprint(*values: object) -> str:
    """A short digest that changes when any of the values does."""
    return hashlib.sha256(encode(values)[0].encode()).hexdigest()[:24]


_hints = cache(typing.get_type_hints)


def _build(kind: Any, item: Any, numbers: Floats, arrays: dict[tuple[int, ...], Floats]) -> Any:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        for option in arguments:
            try:
                return _build(option, item, numbers, arrays)
            except (TypeError, ValueError):
                continue
    elif kind == Floats:
        place = item["at"], *item["shape"]
        if place not in arrays:
            arrays[place] = numbers[item["at"] : item["at"] + math.prod(item["shape"])].reshape(item["shape"])
        return arrays[place]
    elif origin is tuple and isinstance(item, list):
        kinds = arguments[:1] * len(item) if arguments[-1] is Ellipsis else arguments
        return tuple(_build(k, element, numbers, arrays) for k, element in zip(kinds, item, strict=True))
    elif origin is dict and isinstance(item, dict):
        return {key: _build(arguments[1], element, numbers, arrays) for key, element in item.items()}
    elif origin is Literal:
        if item in arguments:
            return item
    elif isinstance(kind, type) and dataclasses.is_dataclass(kind) and isinstance(item, dict):
        hints = _hints(kind)
        return kind(**{name: _build(hints[name], element, numbers, arrays) for name, element in item.items()})
    elif kind in (datetime, Path):
        return datetime.fromisoformat(item) if kind is datetime else Path(item)
    elif type(item) is kind or (kind is float and type(item) is int):
        return item
    raise TypeError(f"{item!r:.40} is not a {kind}")
