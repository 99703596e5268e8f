"""Frozen dataclasses to JSON and back, guided by their annotations. Nothing stored is ever executed."""

import dataclasses
import hashlib
import json
import math
import types
import typing
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np

from analysis.contract import Floats

T = TypeVar("T")


class _Deferred(Mapping[str, Any]):
    """A field annotated as a Mapping is decoded when it is first used. Most stored figures never are."""

    def __init__(self, kind: Any, text: str, reader: "_Reader") -> None:
        self._kind, self._text, self._reader = kind, text, reader

    @cached_property
    def _items(self) -> dict[str, Any]:
        return {key: self._reader.build(self._kind, item) for key, item in json.loads(self._text).items()}

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)


def encode(value: object) -> tuple[str, Floats]:
    """JSON text, and one array that holds the numbers of all the arrays within `value`, each once."""
    arrays: list[Floats] = [np.empty(0)]
    seen: list[Floats] = []
    used = 0
    places: dict[int, int] = {}

    def plain(item: Any) -> Any:
        nonlocal used
        if dataclasses.is_dataclass(item):
            return {
                name: json.dumps(dict(getattr(item, name)), default=plain)
                if deferred
                else getattr(item, name)
                for name, deferred in _fields(typing.cast(Any, type(item)))
            }
        if isinstance(item, np.ndarray):
            if id(item) not in places:
                seen.append(item)  # or a later array could take its id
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
    return typing.cast(T, _Reader(np.empty(0) if numbers is None else numbers).build(kind, json.loads(text)))


def fingerprint(*values: object) -> str:
    """A short digest that changes when any of the values does."""
    text, numbers = encode(values)
    return hashlib.sha256(text.encode() + numbers.tobytes()).hexdigest()[:24]


@cache
def _fields(kind: Any) -> tuple[tuple[str, bool], ...]:
    hints = typing.get_type_hints(kind)
    return tuple((f.name, typing.get_origin(hints[f.name]) is Mapping) for f in dataclasses.fields(kind))


@cache
def _parts(kind: Any) -> tuple[Any, Any]:
    """What sort of annotation it is, and the annotations within it."""
    if kind == Floats:
        return np.ndarray, ()
    if dataclasses.is_dataclass(kind):
        return dataclasses.dataclass, typing.get_type_hints(kind)
    return typing.get_origin(kind) or kind, typing.get_args(kind)


class _Reader:
    def __init__(self, numbers: Floats) -> None:
        self._numbers = numbers
        self._arrays: dict[tuple[int, ...], Floats] = {}

    def build(self, kind: Any, item: Any) -> Any:
        if type(item) is kind or (kind is float and type(item) is int):
            return item
        sort, within = _parts(kind)
        if sort is dataclasses.dataclass and isinstance(item, dict):
            return kind(
                **{
                    name: own if type(own) is within[name] else self.build(within[name], own)
                    for name, own in item.items()
                }
            )
        if sort in (types.UnionType, typing.Union):
            if type(item) in within:
                return item
            for option in within:
                with suppress(TypeError, ValueError):
                    return self.build(option, item)
        elif sort is np.ndarray:
            at, *shape = place = item["at"], *item["shape"]
            return self._arrays.setdefault(place, self._numbers[at : at + math.prod(shape)].reshape(shape))
        elif sort is tuple and isinstance(item, list):
            kinds = within[:1] * len(item) if within[-1] is Ellipsis else within
            return tuple(self.build(k, own) for k, own in zip(kinds, item, strict=True))
        elif sort is dict and isinstance(item, dict):
            return {key: self.build(within[1], own) for key, own in item.items()}
        elif sort is Mapping and isinstance(item, str):
            return _Deferred(within[1], item, self)
        elif sort is Literal and item in within:
            return item
        elif kind in (datetime, Path):
            return datetime.fromisoformat(item) if kind is datetime else Path(item)
        raise TypeError(f"{item!r:.40} is not a {kind}")
