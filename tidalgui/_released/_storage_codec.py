"""Nothing is decoded later any more, so the part for that is empty."""

from collections.abc import Callable

from analysis.contract import Floats
from tidalgui._storage.codec import T, decode, encode


def encode_in_parts(value: object) -> tuple[str, bytearray, Floats]:
    text, numbers = encode(value)
    return text, bytearray(), numbers


def decode_in_parts(kind: type[T], text: str, rest: Callable[[], tuple[bytes, Floats]]) -> T:
    return decode(kind, text, rest()[1])
