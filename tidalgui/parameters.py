"""Declaring a parameter once, for the form, `--set`, the project file and the report."""

import dataclasses
import math
import re
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, TypeVar

import numpy as np

from analysis.contract import Floats
from tidalgui.errors import UserError

P = TypeVar("P")
Setting = bool | int | float | str | None
_ANY_VALUE = "*"
"""For `when`: the other field is not blank."""
NUMBER = r"-?\d+\.?\d*"


def numbers_in(text: str) -> Floats:
    return np.array(re.findall(NUMBER, text), np.float64)


def parameter(
    default: Setting,
    label: str,
    help: str,
    *,
    unit: str = "",
    low: float = -math.inf,
    high: float = math.inf,
    advanced: bool = False,
    when: tuple[str, Setting] | None = None,
    blank: str = "automatic",
    needs: str = "",
    pattern: str = "",
    check: Callable[[str], object] | None = None,
) -> Any:
    """A field of a frozen parameter dataclass.

    The annotation gives the kind: bool, int or float, each also `| None` (shown as `blank`), or a
    Literal of choices; or str, which must match `pattern` if there is one, and is otherwise kept as typed, if
    `check` raises no UserError for it. `when` names another field and the value at
    which this one matters, and `needs` a trait of the record without which it does not.
    """
    details = {"label": label, "help": help, "unit": unit, "low": low, "high": high}
    details |= {"advanced": advanced, "when": when, "blank": blank, "needs": needs, "pattern": pattern}
    return dataclasses.field(default=default, metadata=details | {"check": check})


@dataclass(frozen=True)
class Parameter:
    """All that was declared about one field."""

    name: str
    kind: type
    optional: bool
    choices: tuple[str, ...]
    label: str
    help: str
    unit: str
    low: float
    high: float
    advanced: bool
    when: tuple[str, Setting] | None
    blank: str
    needs: str
    pattern: str
    check: Callable[[str], object] | None = None

    def applies(self, values: object, traits: frozenset[str]) -> bool:
        chosen = True
        if self.when is not None:
            other, wanted = getattr(values, self.when[0]), self.when[1]
            chosen = other is not None if wanted == _ANY_VALUE else other == wanted
        return chosen and (not self.needs or self.needs in traits)

    def shown(self, value: Setting) -> str:
        if value is None or value == "":
            return self.blank
        if isinstance(value, bool):
            return "yes" if value else "no"
        return value.replace("_", " ") if isinstance(value, str) else f"{value:g} {self.unit}".strip()

    def checked(self, given: object) -> Setting:
        """The value for typed text or a stored value; a UserError says what would be accepted."""
        text = str(given).strip().lower()
        if self.optional and text in ("", "none", "auto", self.blank):
            return None
        if self.kind is bool:
            if text in ("true", "yes", "on", "1", "false", "no", "off", "0"):
                return text in ("true", "yes", "on", "1")
            raise UserError(f"{self.label} must be true or false, not “{given}”.")
        if self.choices:
            if text in self.choices:
                return text
            raise UserError(f"{self.label} must be one of {', '.join(self.choices)}, not “{given}”.")
        if self.check is not None:
            if text:
                self.check(str(given).strip())
            return str(given).strip()
        if self.kind is str and not self.pattern:
            return str(given)
        if self.kind is str:
            if re.fullmatch(self.pattern, text):
                return text
            raise UserError(f"{self.label} cannot be “{given}”. {self.help}")
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not self.low <= number <= self.high or (self.kind is int and number % 1):
            wanted = (
                f"a {'whole ' if self.kind is int else ''}number from {self.low:g} to {self.shown(self.high)}"
            )
            raise UserError(f"{self.label} must be {wanted}, not “{given}”.")
        return int(number) if self.kind is int else number


def declared(group: type) -> dict[str, Parameter]:
    """The parameters of a dataclass, in their order."""
    return _declared(group)


@cache
def _declared(group: type) -> dict[str, Parameter]:
    hints = typing.get_type_hints(group)
    found = {}
    for field in dataclasses.fields(group):
        hint = hints[field.name]
        arguments = typing.get_args(hint)
        choices = arguments if typing.get_origin(hint) is Literal else ()
        kind = str if choices else (arguments[0] if arguments else hint)
        found[field.name] = Parameter(field.name, kind, type(None) in arguments, choices, **field.metadata)
    return found


def changed(values: P, changes: Mapping[str, object]) -> P:
    """A copy of a parameter dataclass with checked changes."""
    known = declared(values.__class__)
    for name in changes.keys() - known.keys():
        raise UserError(f"There is no setting “{name}”. Choose from: {', '.join(known) or 'none'}.")
    checked = {name: known[name].checked(value) for name, value in changes.items()}
    return typing.cast(P, dataclasses.replace(typing.cast(Any, values), **checked))
