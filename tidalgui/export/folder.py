"""Writing a whole export into a folder."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tidalgui._presentation._campaign import Campaign, campaign_of
from tidalgui._presentation._looks import styled
from tidalgui._presentation.charts import alone
from tidalgui._storage.places import write_whole
from tidalgui.errors import UserError, explaining
from tidalgui.export import _campaign, datasets, staging
from tidalgui.export.earlier import RESULTS as RESULTS
from tidalgui.export.earlier import Earlier, _with_own_checksum, checksum
from tidalgui.export.options import Contents
from tidalgui.export.results import results_json
from tidalgui.export.selection import Selection, select
from tidalgui.export.tables import csv_files, folder_names
from tidalgui.export.workbook import workbook
from tidalgui.importing.source import Source
from tidalgui.jobs import Task
from tidalgui.pipeline import Deployments
from tidalgui.preparation.deployment import Deployment
from tidalgui.project.model import FIRST, WHOLE, Group, Project
from tidalgui.studies.study import Study

REPORT, WORD, WORKBOOK, DATASET = "report.pdf", "report.docx", "results.xlsx", "results.nc"
_Files = Iterator[tuple[str, bytes]]


def export_all(
    project: Project,
    folder: Path,
    task: Task,
    *,
    studies: Sequence[Group[Any]] | None = None,
    contents: Contents | None = None,
    deployments: Deployments | None = None,
    overwrite: bool = False,
) -> None:
    """The first instrument goes in `folder`, and each other in a folder of its own within it.

    So do the report and the tables of a whole survey. The points of a traverse all go in `folder`.
    """
    selections = [select(view, studies) for view in project.views]
    export_selected(selections, folder, task, contents or Contents(), deployments or {}, overwrite=overwrite)


def export_selected(
    selections: Sequence[Selection],
    folder: Path,
    task: Task,
    contents: Contents,
    deployments: Deployments,
    *,
    overwrite: bool = False,
) -> None:
    """As `export_all`, with the outcomes of each instrument already chosen."""

    def files() -> _Files:
        campaign = campaign_of(selections[0].project)
        if selections[0].project.is_traverse:
            yield from _indexed(
                _campaign.as_one(selections), contents, deployments, task, campaign, selections
            )
            return
        # The report takes most of the time, and a survey has only the one.
        ends = np.cumsum([len(selections) if campaign else 1, *(1 for _ in selections[1:])])
        for selection, start, end in zip(selections, [0, *ends], ends, strict=False):
            instrument, part = selection.project.instrument, task.part(start / ends[-1], end / ends[-1])
            if instrument == FIRST:
                yield from _indexed(selection, contents, deployments, part, campaign, selections)
                continue
            own = replace(contents, report=False, word=False) if campaign else contents
            for name, content in _indexed(selection, own, deployments, part):
                yield f"instrument {instrument}/{name}", content

    _replace_set(folder, files(), selections[0].project.sources, contents, task, overwrite=overwrite)


def export(
    selection: Selection,
    folder: Path,
    task: Task,
    contents: Contents,
    deployment: Deployment | None = None,
    *,
    overwrite: bool = False,
) -> None:
    """One instrument's results. None is written until all are ready, and no earlier one is left to mislead."""
    files = _indexed(
        selection, contents, {selection.project.instrument: deployment} if deployment else {}, task
    )
    _replace_set(folder, files, selection.project.sources, contents, task, overwrite=overwrite)


def check_folder(folder: Path, sources: Iterable[Source], contents: Contents, *, overwrite: bool) -> Earlier:
    """Refuse, before any work is done, a folder where the files that every export has cannot go."""
    with explaining(folder, writing=True):
        folder.mkdir(parents=True, exist_ok=True)
        folder = folder.resolve()
    wanted = (
        (REPORT, contents.report),
        (WORD, contents.word),
        (WORKBOOK, contents.workbook),
        (DATASET, contents.netcdf),
    )
    with staging._alone(folder):
        staging.recover(folder)
        earlier = Earlier(folder, sources, overwrite=overwrite)
        for name in (RESULTS, *(name for name, asked in wanted if asked), "tables/summary.csv"):
            earlier.make_way(name)
    return earlier


def _replace_set(
    folder: Path, files: _Files, sources: list[Source], contents: Contents, task: Task, *, overwrite: bool
) -> None:
    with explaining(folder, writing=True):
        folder.mkdir(parents=True, exist_ok=True)
        folder = folder.resolve()
    with staging._alone(folder, lambda: task.report(0, "Waiting for another export to this folder")):
        check_folder(folder, sources, contents, overwrite=overwrite)
        with staging.staged(folder, RESULTS) as stage:
            names = []
            for name, content in files:
                stage.add(name, content)
                names.append(name)
            # Looked at again, since the user may have changed a file while the report was drawn.
            earlier = Earlier(folder, sources, overwrite=overwrite)
            for name in names:
                earlier.make_way(name)
            stage.commit(earlier.outgoing)


def _indexed(
    selection: Selection,
    contents: Contents,
    deployments: Deployments,
    task: Task,
    campaign: Campaign | None = None,
    members: Sequence[Selection] = (),
) -> _Files:
    """Every file, and last `results.json`, which lists them. `members` are the instruments of a `campaign`."""
    checksums = {}
    for name, content in _files(selection, contents, deployments, task, campaign, members):
        checksums[name] = checksum(content)
        yield name, content
    yield RESULTS, _with_own_checksum(results_json(selection, list(checksums), checksums))


def _files(
    selection: Selection,
    contents: Contents,
    deployments: Deployments,
    task: Task,
    campaign: Campaign | None,
    members: Sequence[Selection],
) -> _Files:
    with_samples = members if campaign and selection.project.is_traverse else [selection]
    if contents.series and any(own.project.instrument not in deployments for own in with_samples):
        raise UserError(
            "The series need the instrument files, which are not open. Locate them, or export without series."
        )
    yield from _drawn(selection, contents, task.part(0, 0.8), campaign)
    task.report(0.8, "Writing the results")
    yield from csv_files(selection).items()
    if campaign:
        yield from _campaign.csv_files(campaign).items()
    if contents.workbook:
        yield WORKBOOK, workbook(selection, campaign)
    if contents.netcdf:
        yield DATASET, datasets.results(selection)
    yield from _large_files(with_samples, contents, deployments, task.part(0.8, 1))


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    """Into an `unused_folder`, or at names that `check_replaceable` has passed."""
    for name, content in files.items():
        path = folder / name
        with explaining(path.parent, writing=True):
            path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content, durable=name in (REPORT, RESULTS))


def unused_folder(parent: Path, name: str) -> Path:
    """One within `parent`, whatever the name holds."""
    stem, number = folder_names([name])[0], 1
    folder = parent / stem
    while folder.exists():
        number += 1
        folder = parent / f"{stem} {number}"
    return folder


def _drawn(selection: Selection, contents: Contents, task: Task, campaign: Campaign | None) -> _Files:
    if not (contents.report or contents.word or contents.figures):
        return
    from tidalgui.export.figures import chart_image  # matplotlib is slow to import
    from tidalgui.export.report import report_of, report_pdf

    if contents.report:
        yield REPORT, report_pdf(selection, task.part(0, 0.5 if contents.word else 1))
    if contents.word:
        from tidalgui.export.word import word_report

        yield WORD, word_report(report_of(selection), task.part(0.5, 1))
    for key, figure in campaign.findings.figures.items() if campaign and contents.figures else ():
        assert campaign is not None
        chart = styled(selection.project.plan.settings, campaign.name, {key: alone(figure)})[key]
        yield (
            f"figures/{campaign.name}.{key}.{contents.figures}",
            chart_image(chart, contents.figures, note=selection.note),
        )
    for study, charts in selection.charts().items() if contents.figures else ():
        for key, chart in charts.items():
            task.report(1, f"Saving the figures of {study.title}")
            image = chart_image(chart, contents.figures, note=selection.note, start=selection.project.start)
            yield f"figures/{study.name}.{key}.{contents.figures}", image


def _large_files(
    selections: Sequence[Selection], contents: Contents, deployments: Deployments, task: Task
) -> _Files:
    """One segment's at a time, so that memory stays bounded."""
    for of_record, whole in selections[0].of_record.items():
        if isinstance(of_record, Study) and of_record.files and not whole.findings.refusal:
            files = of_record.files(whole.findings, task.checkpoint)
            yield from ((f"files/{WHOLE}/{name}", content) for name, content in files.items())
    segments = [(selection, segment) for selection in selections for segment in selection.project.covered]
    names = folder_names(segment.name for _, segment in segments)
    for done, ((selection, segment), name) in enumerate(zip(segments, names, strict=True)):
        deployment = deployments.get(selection.project.instrument)
        task.report(done / len(segments))
        for study in (study for study in selection.studies if study.files):
            if (
                study.files
                and (outcome := selection.of_segment(segment).get(study.name))
                and not outcome.findings.refusal
            ):
                yield from (
                    (f"files/{name}/{own}", content)
                    for own, content in study.files(outcome.findings, task.checkpoint).items()
                )
        if (
            contents.series
            and deployment
            and (content := datasets.series(selection.project, deployment, segment, contents.series, task))
        ):
            stem = f"{name} (synthetic)" if selection.note else name
            yield f"series/{stem}.{contents.series}", content
