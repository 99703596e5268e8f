"""What is public is listed, and documented well enough to be used without the source."""

import inspect
import re
from pathlib import Path

import pytest

from analysis import _moved as analysis_moved
from docs import make_api
from tests.released import interface
from tidalgui import _moved as tidalgui_moved

ESTIMATORS = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in make_api.modules()[1:]
    for name in module.__all__
    if inspect.isfunction(getattr(module, name))
}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_public_estimator_lists_its_parameters(name):
    text = inspect.getdoc(ESTIMATORS[name])
    listed = {word for names, _ in make_api.parameters(text) for word in re.findall(r"\w+", names)}
    assert listed - {"checkpoint"} == set(inspect.signature(ESTIMATORS[name]).parameters) - {"checkpoint"}


def test_each_public_module_has_an_example():
    with_one = {name.rpartition(".")[0] for name, f in ESTIMATORS.items() if ">>> " in inspect.getdoc(f)}
    assert with_one == {name.rpartition(".")[0] for name in ESTIMATORS}


def test_a_name_that_no_release_had_is_private_or_in_a_module_that_lists_what_is_public():
    moved = analysis_moved.MOVED | tidalgui_moved.MOVED
    listing, known = {module.__name__ for module in make_api.modules()}, set()
    for release in (Path(__file__).parent / "released").glob("*.txt"):
        for module, name in re.findall(r"(?m)^([\w.]+):(\w*)", release.read_text("utf-8")):
            known.add((moved.get(module, module), name))
    known |= {(module.rpartition(".")[0], "") for module, _ in known}
    present = {re.match(r"([\w.]+):(\w*)", line).groups() for line in interface.lines()}
    unlisted = [(module, name) for module, name in present - known if module not in listing]
    assert sorted(f"{module}:{name}" for module, name in unlisted if "._" not in module) == []


def test_the_reference_is_that_of_the_docstrings():
    assert make_api.PAGE.read_text("utf-8") == make_api.page(), "Run python docs/make_api.py"
