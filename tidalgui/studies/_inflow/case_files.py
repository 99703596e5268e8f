"""The files of a set of load cases. A set may be larger than memory, so each is made when it is asked for."""

import csv
import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from analysis._inflow.achieved import increment_flatness
from analysis._inflow.field import field
from analysis.contract import Checkpoint
from tidalgui.project.outcome import Findings
from tidalgui.studies._inflow.files import INPUT, TWIN, account, field_file
from tidalgui.studies._inflow.openfast import inflowwind_input
from tidalgui.studies._inflow.stored import target_in

MANIFEST, ACCOUNT = "manifest.csv", "about.txt"
_ASKED = {
    "time": "fraction_of_time",
    "speed": "speed_m_s",
    "intensity": "intensity",
    "length": "integral_length_m",
    "shear_exponent": "shear_exponent",
    "veer": "veer_deg",
}
"""The columns of the table `cases`, and their headings in the manifest."""
_ACHIEVED = ("achieved_speed_m_s", "achieved_intensity", "achieved_flatness")


@dataclass(frozen=True)
class _Case:
    line: int
    """Of the table `cases`, from 0."""
    seed: int
    gaussian: bool


class CaseFiles(Mapping[str, bytes]):
    """By name. The manifest is last, since it reports what each field achieved."""

    def __init__(self, findings: Findings, checkpoint: Checkpoint) -> None:
        self._findings, self._checkpoint = findings, checkpoint
        self._columns = findings.tables["cases"].columns
        self._cases: dict[str, _Case] = {}
        self._achieved: dict[str, tuple[float, ...]] = {}
        for line, (row, phase, speed, first) in enumerate(
            zip(*(self._columns[name] for name in ("row", "phase", "speed", "first_seed")), strict=True)
        ):
            for seed in range(int(first), int(first) + int(findings.values["seeds"].value)):
                stem = f"synthetic_row{int(row):02}_{phase}_{100 * float(speed):03.0f}cms_seed{seed}"
                self._cases[stem] = _Case(line, seed, gaussian=False)
                if findings.values["twins"].value:
                    self._cases[stem + TWIN] = _Case(line, seed, gaussian=True)

    def __len__(self) -> int:
        return 2 * len(self._cases) + 2

    def __iter__(self) -> Iterator[str]:
        yield from (stem + ending for stem in self._cases for ending in (".bts", INPUT))
        yield from (ACCOUNT, MANIFEST)

    def __getitem__(self, name: str) -> bytes:
        if name == MANIFEST:
            return self._manifest()
        if name == ACCOUNT:
            return account(self._findings, ("cases", "sources"))
        if name.endswith(INPUT):
            stem = name.removesuffix(INPUT)
            return inflowwind_input(
                f"{stem}.bts", target_in(self._findings.tables, self._cases[stem].line + 1).grid
            )
        return self._field(name.removesuffix(".bts"))

    def _field(self, stem: str) -> bytes:
        case = self._cases[stem]
        target = target_in(self._findings.tables, case.line + 1)
        made = field(target, seed=case.seed, gaussian=case.gaussian, progress=lambda _: self._checkpoint())
        u = made.velocity[:1, target.grid.hub].astype(np.float64)
        self._achieved[stem] = u.mean(), u.std() / u.mean(), increment_flatness(u, target.lag)[0]
        return field_file(made, case.seed, gaussian=case.gaussian)

    def _manifest(self) -> bytes:
        lines = [
            [
                "file",
                "inflowwind_input",
                "row",
                "phase",
                "seed",
                "gaussian_twin",
                *_ASKED.values(),
                *_ACHIEVED,
            ]
        ]
        for stem, case in self._cases.items():
            if stem not in self._achieved:
                self._field(stem)
            row = {name: column[case.line] for name, column in self._columns.items()}
            numbers = (*(float(row[name]) for name in _ASKED), *self._achieved[stem])
            words = str(int(row["row"])), str(row["phase"]), str(case.seed), "yes" if case.gaussian else "no"
            lines.append([f"{stem}.bts", stem + INPUT, *words, *(f"{number:.5g}" for number in numbers)])
        csv.writer(text := io.StringIO()).writerows(lines)
        return text.getvalue().encode("ascii")
