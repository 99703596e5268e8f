"""Frozen dataclasses to JSON and back, guided by their annotations. Nothing stored is ever executed."""

import dataclasses
import hashlib
import json
import math
import types
import typing
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np

from analysis.contract import Floats

T = TypeVar("T")
_Rest = Callable[[], tuple[bytes, Floats]]


class _Deferred(Mapping[str, Any]):
    """A field annotated as a Mapping is decoded when it is first used. Most stored figures never are."""

    def __init__(self, shape: "_Shape", stored: str | list[int], reader: "_Reader") -> None:
        self._shape, self._stored, self._reader = shape, stored, reader

    @cached_property
    def _items(self) -> dict[str, Any]:
        text = self._stored if isinstance(self._stored, str) else self._reader.rest()[0][slice(*self._stored)]
        return {key: self._reader.build(self._shape, item) for key, item in json.loads(text).items()}

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle is a plain dict, which needs no file."""
        return dict, (self._items,)


def encode(value: object) -> tuple[str, Floats]:
    """JSON text, and one array that holds the numbers of all the arrays within `value`, each once."""
    return _encoded(value, None)


def encode_in_parts(value: object) -> tuple[str, bytearray, Floats]:
    """As `encode`, but the JSON of the deferred fields is given apart, and the text holds only where each lies."""
    apart = bytearray()
    text, numbers = _encoded(value, apart)
    return text, apart, numbers


def _encoded(value: object, apart: bytearray | None) -> tuple[str, Floats]:
    arrays: list[Floats] = [np.empty(0)]
    seen: list[Floats] = []
    used = 0
    places: dict[int, int] = {}

    def put_off(items: Mapping[str, object]) -> str | tuple[int, int]:
        text = json.dumps(dict(items), default=plain)
        if apart is None:
            return text
        apart.extend(text.encode("ascii"))
        return len(apart) - len(text), len(apart)

    def plain(item: Any) -> Any:
        nonlocal used
        if dataclasses.is_dataclass(item):
            return {
                name: put_off(getattr(item, name)) if deferred else getattr(item, name)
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
    return decode_in_parts(kind, text, lambda: (b"", np.empty(0) if numbers is None else numbers))


def decode_in_parts(kind: type[T], text: str, rest: _Rest) -> T:
    """The inverse of `encode_in_parts`. `rest` gives its other two parts, and is not called until they are used."""
    return typing.cast(T, _Reader(rest).build(_shape(typing.cast(Any, kind)), json.loads(text)))


def fingerprint(*values: object) -> str:
    """A short digest that changes when any of the values does."""
    text, numbers = encode(values)
    return hashlib.sha256(text.encode() + numbers.tobytes()).hexdigest()[:24]


@cache
def _fields(kind: Any) -> tuple[tuple[str, bool], ...]:
    hints = typing.get_type_hints(kind)
    return tuple((f.name, typing.get_origin(hints[f.name]) is Mapping) for f in dataclasses.fields(kind))


@dataclasses.dataclass(frozen=True)
class _Shape:
    """An annotation, taken apart once."""

    kind: Any
    sort: Any
    ready: tuple[Any, ...]
    """The types that JSON gives and that are this kind already."""
    within: tuple["_Shape", ...] = ()
    fields: dict[str, "_Shape"] = dataclasses.field(default_factory=dict)


@cache
def _shape(kind: Any) -> _Shape:
    origin, within = typing.get_origin(kind) or kind, typing.get_args(kind)
    if kind == Floats:
        return _Shape(kind, np.ndarray, ())
    if dataclasses.is_dataclass(kind):
        fields = {name: _shape(own) for name, own in typing.get_type_hints(kind).items()}
        return _Shape(kind, dataclasses.dataclass, (), fields=fields)
    if origin in (types.UnionType, typing.Union):
        return _Shape(kind, typing.Union, within, tuple(map(_shape, within)))
    if origin in (tuple, dict, Mapping):
        return _Shape(kind, origin, (), tuple(map(_shape, within)))
    return _Shape(kind, origin, (float, int) if kind is float else (kind,))


class _Reader:
    def __init__(self, rest: _Rest) -> None:
        self.rest = rest
        self._arrays: dict[tuple[int, ...], Floats] = {}

    def build(self, shape: _Shape, item: Any) -> Any:
        if type(item) in shape.ready:
            return item
        kind, sort, within = shape.kind, shape.sort, shape.within
        if sort is tuple and isinstance(item, list):
            if within[-1].kind is not Ellipsis:
                return tuple(self.build(*pair) for pair in zip(within, item, strict=True))
            ready = within[0].ready
            return tuple([own if type(own) in ready else self.build(within[0], own) for own in item])
        if sort is Mapping and isinstance(item, str | list):
            return _Deferred(within[1], item, self)
        if sort is dataclasses.dataclass and isinstance(item, dict):
            values = dict(item)
            for name, own in item.items():
                if type(own) not in (field := shape.fields[name]).ready:
                    values[name] = () if field.sort is tuple and own == [] else self.build(field, own)
            return kind(**values)
        if sort in (dict, Mapping) and isinstance(item, dict):
            ready = within[1].ready
            return {
                key: own if type(own) in ready else self.build(within[1], own) for key, own in item.items()
            }
        if sort is np.ndarray:
            at, *sizes = place = item["at"], *item["shape"]
            return self._arrays.setdefault(place, self.rest()[1][at : at + math.prod(sizes)].reshape(sizes))
        if sort is typing.Union:
            for option in within:
                with suppress(TypeError, ValueError):
                    return self.build(option, item)
        elif sort is Literal and item in typing.get_args(kind):
            return item
        elif kind in (datetime, Path):
            return datetime.fromisoformat(item) if kind is datetime else Path(item)
        raise TypeError(f"{item!r:.40} is not a {kind}")
