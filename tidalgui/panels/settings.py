"""The form for one group of settings, generated from its declaration."""

from collections.abc import Sequence
from typing import Any

from tidalgui.parameters import Parameter, declared
from tidalgui.project.model import Group
from tidalgui.workflows.workspace import Desk
from widgets.form import Field, Form


class SettingsForm(Form):
    def __init__(
        self, desk: Desk, group: Group[Any], folded: str = "Advanced", order: Sequence[str] = ()
    ) -> None:
        """`order` names the settings to show, if not all as they are declared."""
        parameters = declared(group.parameters)
        super().__init__([_field(parameters[name]) for name in order or parameters], folded)
        self._desk, self._group = desk, group
        self.edited.connect(self._change)
        desk.document.plan_changed.connect(self._refresh)
        if desk.document.is_open:
            self._refresh()

    def _change(self, name: str, value: object) -> None:
        self._desk.editing.change(self._group, {name: value})
        self._refresh()  # puts back a value that was refused

    def _refresh(self) -> None:
        values = self._desk.document.plan.settings.of(self._group)
        traits = self._desk.document.project.recording.record.traits
        idle = frozenset(
            name for name, p in declared(self._group.parameters).items() if not p.applies(values, traits)
        )
        self.show_values({name: getattr(values, name) for name in self.editors}, hidden=idle)


def _field(parameter: Parameter) -> Field:
    is_bool = parameter.kind is bool
    offered = (None, True, False) if is_bool and parameter.optional else parameter.choices
    choices = {choice: parameter.shown(choice) for choice in offered}
    limits = f" From {parameter.low:g} to {parameter.high:g}." if parameter.kind in (int, float) else ""
    return Field(
        parameter.name,
        f"{parameter.label} ({parameter.unit})" if parameter.unit else parameter.label,
        parameter.help + limits,
        switch=is_bool and not choices,
        choices=choices or None,
        placeholder=parameter.blank if parameter.optional or parameter.kind is str else "",
        advanced=parameter.advanced,
    )
