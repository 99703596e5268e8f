"""Habits that have broken the product, and that ruff does not know."""

import ast
from pathlib import Path

import pytest

from analysis import _moved as analysis_moved
from tidalgui import _moved as tidalgui_moved

ROOT = Path(__file__).parents[1]
PACKAGES = ("analysis", "benchmarks", "packaging", "resources", "tidalgui", "widgets")


def _is_text_or_list(node):
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str | bytes)
    return is_text or isinstance(node, ast.JoinedStr | ast.List | ast.Tuple | ast.ListComp)


def _is_call(node, *names):
    return isinstance(node, ast.Call) and getattr(node.func, "id", None) in names


def _is_count(node):
    is_size = isinstance(node, ast.Attribute) and node.attr in ("size", "ndim")
    return is_size or isinstance(node, ast.Constant | ast.BinOp) or _is_call(node, "len", "max", "min")


def _is_condition(node):
    is_not = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_not or isinstance(node, ast.Compare | ast.BoolOp) or _is_call(node, "bool", "any", "all")


def products_of_conditions(source):
    """The lines where something is multiplied by a condition, or text or a list by what may be one."""
    products = (
        n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.BinOp) and isinstance(n.op, ast.Mult)
    )
    return sorted(
        {
            node.lineno
            for node in products
            for one, other in ((node.left, node.right), (node.right, node.left))
            if _is_condition(one) or (_is_text_or_list(one) and not _is_count(other))
        }
    )


def test_nothing_is_multiplied_by_a_condition():
    """A numpy bool raises when it multiplies text, and turns a list into an array."""
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for package in PACKAGES
        for path in (ROOT / package).rglob("*.py")
        for line in products_of_conditions(path.read_text("utf-8"))
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize("code", ['"s" * many', "[flag] * (a > b)", 'f"{a}" * bool(a)', "words() * (not a)"])
def test_the_habit_is_recognised(code):
    assert products_of_conditions(code) == [1]
    assert products_of_conditions("[0] * len(a) + b * c") == []


def test_the_product_imports_nothing_by_an_old_path_or_from_the_released_names():
    """The digest of the code could not follow such an import, and so a changed result would look current."""

    def imported(path):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))

    def is_old(name):
        is_released = "._released." in name and not name.endswith(
            (".keep_released_names", ".KeepsReleasedMethods")
        )
        return is_released or name in analysis_moved.MOVED or name in tidalgui_moved.MOVED

    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    assert not [
        f"{path.relative_to(ROOT)}: {name}"
        for path in paths
        if "_released" not in path.parts
        for name in filter(is_old, imported(path))
    ]
