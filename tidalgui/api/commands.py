"""What `tidalgui info`, `convert`, `run` and `batch` do. None needs a display."""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from tidalgui import pipeline
from tidalgui.api.batch import each_file
from tidalgui.api.choices import Changes, named_studies
from tidalgui.api.results import Results
from tidalgui.api.site import Site, open_site
from tidalgui.errors import FileError, InternalError, UserError
from tidalgui.export.folder import DATASET, REPORT, RESULTS, WORD, WORKBOOK, check_folder
from tidalgui.export.options import Contents
from tidalgui.export.results import describe
from tidalgui.importing.file_groups import gather
from tidalgui.importing.reading_arguments import read_options as read_options
from tidalgui.importing.samples import Samples, import_source
from tidalgui.importing.source import Source
from tidalgui.jobs import Runner, Task
from tidalgui.pipeline import _with_sidecar
from tidalgui.preparation.axes import Axes
from tidalgui.project import storage
from tidalgui.project._stations import label_of
from tidalgui.project.model import CLEANING, CLOCK, Project, Settings
from tidalgui.project.overwriting import _check_place, check_replaceable
from tidalgui.project.segments import Segment
from tidalgui.project.verdict import verdict_of
from tidalgui.readers._options import refuse_idle
from tidalgui.readers._power_curve import power_curve_settings
from tidalgui.studies.study import Study


def _samples(parsed: Namespace) -> Samples:
    """Of a file, or of the first instrument in a folder."""
    options = read_options(parsed)
    if parsed.file.is_dir():
        (first, *others), notes = gather([parsed.file], options, Task())
        _warn([*notes, *(f"{other.title} is another record, and is left out." for other in others)])
    else:
        first = Source.of([parsed.file], options)
    samples = import_source(first, Task())
    refuse_idle(parsed.file, [samples.record])
    return samples


def info(parsed: Namespace) -> None:
    is_project = storage.is_project(parsed.file)
    record = pipeline.load_project(parsed.file).recording.record if is_project else _samples(parsed).record
    facts = describe(record)
    if parsed.json:
        print(json.dumps(facts, indent=1))
        return
    for key, value in facts.items():
        if key == "range_m" and value:
            print(f"{key:12} {len(value)} cells from {value[0]:g} to {value[-1]:g}")
        elif key in ("warnings", "plans"):
            print("".join(f"{key[:-1]:12} {line}\n" for line in value), end="")
        elif key == "position" and value:
            print(f"{key:12} longitude {value['longitude']:.5f}, latitude {value['latitude']:.5f}")
        elif value not in (None, []):
            print(f"{key:12} {', '.join(value) if isinstance(value, list) else value}")


def convert(parsed: Namespace) -> None:
    from tidalgui.export.netcdf import write_netcdf

    _check_place(parsed.out)
    samples = _samples(parsed)
    changes = Changes.typed(parsed.set)
    changes._require_use({Settings().instrument: samples.record})
    settings, notes = _with_sidecar(Settings(), samples.source)
    settings = changes.applied_to(settings)
    if parsed.axes is None and any(change.strip().startswith("frame.") for change in parsed.set):
        raise UserError(
            "The frame.* settings do not change the samples as recorded. Add --axes earth to apply them."
        )
    target = parsed.axes and parsed.axes.replace("instrument", "inst")
    write_netcdf(
        Axes(samples, settings.preparation.frame),
        parsed.out,
        Task(),
        target=target,
        clock=settings.of(CLOCK),
        cleaning=settings.of(CLEANING),
        overwrite=_overwrite(parsed),
    )
    _warn([*samples.record.warnings, *notes])


def run(parsed: Namespace) -> None:
    names = [] if parsed.only is None else [name.strip() for name in parsed.only.split(",")]
    named_studies(names)  # a mistake is reported before the import, not after it
    if bool(parsed.inputs) == parsed.demo:
        raise UserError("Give instrument files, a project or --demo.")
    contents, overwrite = _contents(parsed), _overwrite(parsed)
    # A folder that `--out` makes is checked once it is there.
    if parsed.save and (
        parsed.save.parent.exists() or not parsed.out.resolve().is_relative_to(parsed.save.resolve().parent)
    ):
        _check_place(parsed.save)
    site = open_site(parsed.inputs, read_options(parsed), _changes(parsed))
    results = site._stored(names) if parsed.segments is None else None
    if (
        results is not None
        and (parsed.set or parsed.preset)
        and any(s.is_out_of_date for s in results._selections)
    ):
        results = None  # what was asked for needs the files
    if results is None:
        site._samples()
    if parsed.segments is not None:
        site.set_segments(parsed.segments)
    sources = site.project.sources
    if parsed.save:
        check_replaceable(parsed.save, storage.is_saved_project, overwrite=overwrite, sources=sources)
    check_folder(parsed.out, sources, contents, overwrite=overwrite)
    if parsed.save:
        _check_save(parsed.save, parsed.out)
    if results is None:
        results = _analysed(site, names, parsed.workers)
    else:
        _warn(site.warnings)
    site._export(results, parsed.out, contents, overwrite=overwrite)
    if parsed.save:
        site.save(parsed.save, overwrite=overwrite)
    for view in site.project.views:
        print(f"Data of {_named(view)}: {verdict_of(view).text}")
    synthetic = any(recording.record.synthetic for recording in site.project.recordings.values())
    print(f"{'Results of synthetic data' if synthetic else 'Results'} are in {parsed.out}")
    if errors := results.errors:
        raise InternalError([f"{result.study} of {result.segment}" for result in errors])


def _check_save(path: Path, out: Path) -> None:
    _check_place(path)
    if path.resolve() in (out.resolve() / name for name in (RESULTS, REPORT, WORD, WORKBOOK, DATASET)):
        raise FileError(path, "The export writes a file of that name.", "Choose another for the project.")
    check_replaceable(path, lambda _: True, overwrite=True)  # `--out` may have made a folder of it


def _analysed(site: Site, names: list[str], workers: int | None) -> Results:
    none_found = not any(view.plan.segments for view in site.project.views)
    site._have_segments()
    _warn(site.warnings)
    if none_found:
        cause = verdict_of(site.project).cause
        _warn([cause or "No stretch of good data was found, so the whole record is taken as one segment."])
    return site._run(names, workers, _print_statuses)


def batch(parsed: Namespace) -> None:
    changes = _changes(parsed)
    with Runner(parsed.workers) as runner:
        done = each_file(
            parsed.folder,
            parsed.out,
            changes.applied_to,
            _contents(parsed),
            read_options(parsed),
            runner,
            Task(),
            overwrite=_overwrite(parsed),
        )
    print("".join(f"{name}: {words}\n" for name, words in done.lines), end="")
    if done.errors:
        raise InternalError(done.errors)
    if done.unwritten:
        raise done.unwritten[0]
    if not done.written:
        raise UserError(f"No file in {parsed.folder} could be analysed.")


def _named(view: Project) -> str:
    """A station comes with its number, by which `--set` knows it."""
    if len(view.recordings) == 1 or view.is_traverse:
        return view.recording.source.title
    return f"{label_of(view)} (@{view.instrument})"


def _print_statuses(view: Project, piece: Segment, studies: list[Study[Any]]) -> None:
    outcomes = {study.name: view.outcome(piece.id, study.name) for study in studies}
    statuses = [f"{name} {o.exported_status}" for name, o in outcomes.items() if o and not o.idle]
    is_one_of_several = len(view.recordings) > 1 and not view.is_traverse
    where = f"{_named(view)}, {piece.name}" if is_one_of_several else piece.name
    if statuses:
        print(f"{where}: {', '.join(statuses)}")


def _changes(parsed: Namespace) -> Changes:
    path = getattr(parsed, "power_curve", None)
    turbine = [f"resource.{name}={text}" for name, text in power_curve_settings(path).items()] if path else []
    return Changes.typed([*turbine, *parsed.set], parsed.preset).for_job(getattr(parsed, "job", None))


def _contents(parsed: Namespace) -> Contents:
    return Contents(
        report=not parsed.no_report,
        word=getattr(parsed, "word", False),
        series=parsed.series or "",
        figures=parsed.figures or "",
    )


def _overwrite(parsed: Namespace) -> bool:
    """A program that makes its own arguments may know nothing of this one."""
    return getattr(parsed, "overwrite", False)


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Note: {warning}", file=sys.stderr)
