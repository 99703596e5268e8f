"""What is public is listed, and documented well enough to be used without the source."""

import inspect
import re

import pytest

from docs import make_api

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


def test_the_reference_is_that_of_the_docstrings():
    assert make_api.PAGE.read_text("utf-8") == make_api.page(), "Run python docs/make_api.py"
