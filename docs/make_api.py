"""Writes docs/api.md from the docstrings of all that is public: python docs/make_api.py"""

import ast
import importlib
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from types import ModuleType

import analysis
import tidalgui

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """# API reference

These are the public names: the [Python interface](python.md), and the estimators, which take arrays. In those, time
runs along the last axis, NaN marks a gap, and inputs are never changed. An `Estimate` has a `value`, and the `low`
and `high` of its 95% interval. Data that cannot support a number raises `analysis.contract.Unsupported`. A
`checkpoint` is called now and then during long work, and may raise to stop it. The
examples take `import numpy as np` and the names of their module as given. `python docs/make_api.py` writes this
page from the docstrings.
"""
_SECTION = r"(?m)^(\w+)\n-{3,}\n"


def modules() -> list[ModuleType]:
    """`tidalgui`, and then each module of `analysis` that has an `__all__` and no underscore before a name."""
    names = sorted(info.name for info in pkgutil.walk_packages(analysis.__path__, "analysis."))
    imported = (importlib.import_module(name) for name in names if "._" not in name)
    return [tidalgui, *(module for module in imported if hasattr(module, "__all__"))]


def parameters(docstring: str) -> list[tuple[str, str]]:
    """The names and the text of each entry under Parameters. The text follows a colon, or is indented below."""
    block = re.search(r"(?s)Parameters\n-+\n(.*?)(?:\n\n|$)", docstring)
    entries = (
        (re.split(r" : |\n", entry, maxsplit=1) for entry in re.split(r"\n(?=\S)", block[1])) if block else ()
    )
    return [(names, " ".join(text.split())) for names, text in entries]


def _markdown(docstring: str) -> Iterator[str]:
    for paragraph in filter(None, docstring.split("\n\n")):
        if paragraph.startswith("Parameters\n"):
            yield "\n".join(f"- `{names}`: {text}" for names, text in parameters(paragraph))
            continue
        titled = re.sub(
            _SECTION, lambda match: "" if match[1] == "Examples" else f"**{match[1]}** ", paragraph
        )
        prose, prompt, example = titled.partition(">>> ")
        if prose.startswith("    "):
            yield prose
        elif prose:
            yield re.sub(r"\n +", " ", prose.strip())
        if prompt:
            yield f"```python\n{prompt}{example}\n```"


def _signature(function: ast.FunctionDef) -> str:
    for argument in ast.walk(function.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return f"{function.name}({re.sub(r'^(self|cls)(, |$)', '', ast.unparse(function.args))})"


def _members(definition: ast.ClassDef) -> Iterator[str]:
    """A line for each public field, property and method."""
    for node, following in pairwise([*definition.body, None]):
        if isinstance(node, ast.AnnAssign):
            has_text = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            name, text = ast.unparse(node.target), following.value.value if has_text else ""
        elif isinstance(node, ast.FunctionDef):
            decorators = " ".join(map(ast.unparse, node.decorator_list))
            if ".setter" in decorators:
                continue
            is_property = "property" in decorators
            name, text = node.name if is_property else _signature(node), ast.get_docstring(node) or ""
        else:
            continue
        if not name.startswith("_"):
            yield f"- `{name}`" + (f": {' '.join(text.partition('>>>')[0].split())}" if text else "")


def _entry(name: str, thing: object) -> Iterator[str]:
    if not (inspect.isfunction(thing) or inspect.isclass(thing)):
        return
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(thing))).body
    yield f"### {name}"
    if isinstance(definition, ast.FunctionDef):
        yield f"```python\n{_signature(definition)}\n```"
    yield from _markdown(ast.get_docstring(definition) or "")
    if isinstance(definition, ast.ClassDef) and (members := "\n".join(_members(definition))):
        yield members


def page() -> str:
    contents, parts = ["| Module | Functions |", "|---|---|"], []
    for module in modules():
        things = {name: getattr(module, name) for name in module.__all__}
        functions = [name for name, thing in things.items() if inspect.isfunction(thing)]
        link = f"[`{module.__name__}`](#{module.__name__.replace('.', '')})"
        contents.append(f"| {link} | {', '.join(f'`{name}`' for name in functions)} |")
        parts += [f"## {module.__name__}", module.__doc__.split("\n\n")[0].strip()]
        for name in dict.fromkeys([*functions, *things]):
            parts += _entry(name, things[name])
    return "\n\n".join((INTRODUCTION.strip(), "\n".join(contents), *parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
