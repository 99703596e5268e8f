"""A program written against a release keeps working."""

import importlib
import re
from functools import reduce
from pathlib import Path

import pytest

from tests.released.interface import arguments

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))


def accepts(now, then):
    """Whether every call that suited the arguments `then` suits those of `now`."""

    def in_order(words):
        stop = next((i for i, word in enumerate(words) if word.startswith("*")), len(words))
        return [word.rstrip("=") for word in words[:stop]]

    def required(words):
        return {word for word in words if word.isidentifier()}

    def names(words):
        return {word.rstrip("=") for word in words} - {"*"}

    same_order = in_order(now)[: len(in_order(then))] == in_order(then)
    return same_order and names(then) <= names(now) and required(now) <= required(then)


def fault(line):
    module, name, then = re.fullmatch(r"([\w.]+):([\w.]*)(?:\((.*)\))?", line).groups()
    try:
        thing = reduce(getattr, filter(None, name.split(".")), importlib.import_module(module))
    except (ImportError, AttributeError):
        return f"{line} is gone"
    if then is not None and not accepts(arguments(thing), then.split()):
        return f"{line} now takes ({' '.join(arguments(thing))})"
    return None


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_module_name_and_argument_still_works(release):
    assert [found for line in release.read_text("utf-8").splitlines() if (found := fault(line))] == []


@pytest.mark.parametrize(
    ("now", "works"),
    [
        ("x y= * fs_hz", True),
        ("x y= z= * fs_hz band=", True),
        ("x y= fs_hz=", True),
        ("x z= y= * fs_hz", False),
        ("x y * fs_hz", False),
        ("x y= * rate", False),
        ("x y= * fs_hz band", False),
        ("x * y= fs_hz", False),
    ],
)
def test_a_change_of_arguments_is_a_break_only_if_an_old_call_fails(now, works):
    assert accepts(now.split(), ["x", "y=", "*", "fs_hz"]) == works
