"""A project and its samples, for scripts."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from tidalgui import pipeline, studies
from tidalgui.api.choices import Changes, Spans, _with_segments, named_studies, reading_options
from tidalgui.api.results import Results
from tidalgui.errors import Question, UserError
from tidalgui.export import datasets
from tidalgui.export.folder import check_folder, export_selected
from tidalgui.export.options import Contents
from tidalgui.export.selection import select
from tidalgui.formatting import counted, duration
from tidalgui.importing.cache import Damaged
from tidalgui.jobs import Runner, Task
from tidalgui.preparation.deployment import Deployment
from tidalgui.project import storage
from tidalgui.project._stations import settled
from tidalgui.project.model import FIRST, SITE, TIDES, Project, Recording
from tidalgui.project.phases import Tides, flood_sign, phase_between
from tidalgui.project.segments import Phase, Segment, relabelled
from tidalgui.project.verdict import verdict_of
from tidalgui.readers._options import refuse_idle
from tidalgui.readers.record import ReadOptions
from tidalgui.studies._jobs import job_of
from tidalgui.studies.study import Study

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

PathLike = str | os.PathLike[str]


def open(
    *paths: PathLike | Iterable[PathLike],
    demo: bool = False,
    segments: Spans | None = None,
    preset: str | None = None,
    job: str | None = None,
    **options: Any,
) -> "Site":
    """Read and clean instrument files or a folder and find their ebbs and floods, or open a project.

    `options` are groups of settings, such as `cleaning={"despike": False}`, and answers for files that do not say,
    such as `rate_hz=8` or `unit="cm/s"`. `segments` is as for `Site.set_segments`. `demo` opens synthetic data.
    `job` is recovery, turbulence, site or flume, and picks the standard studies and the report.
    """
    files = [Path(p) for given in paths for p in ([given] if isinstance(given, str | os.PathLike) else given)]
    if bool(files) == demo:
        raise UserError("Give instrument files, a folder or a project; or else demo=True.")
    known = vars(ReadOptions())
    answers = {name: v for name, v in options.items() if name in known and not isinstance(v, Mapping)}
    changes = Changes.of({name: v for name, v in options.items() if name not in answers}, preset).for_job(job)
    try:
        site = open_site(files, reading_options(answers), changes)
    except Question as question:
        question.add_note(f"In Python, answer with {' or '.join(f'{name}=' for name in question.fields)}.")
        raise
    if segments is not None:
        site.set_segments(segments)
    return site


def open_site(paths: list[Path], options: ReadOptions, changes: Changes) -> "Site":
    """No paths at all give the demo."""
    if not any(map(storage.is_project, paths)):
        site = Site(*pipeline.new_project(paths, options, Task(), adjust=changes.applied_to))
        records = {number: recording.record for number, recording in site.project.recordings.items()}
        changes._require_use(records)
        if paths:
            refuse_idle(paths[0], records.values())
        return site
    if len(paths) > 1:
        raise UserError("Give one project on its own, without other files.")
    if options != ReadOptions():
        raise UserError("A project keeps the way that its files were read. Leave out the reading options.")
    stamp = storage._stamp_of(paths[0])
    site = Site(pipeline.load_project(paths[0]), {})
    site._stamps[paths[0].resolve()] = stamp
    site._change(changes)
    return site


def _standard(view: Project) -> list[Study[Any]]:
    usual = studies.standard(view.recording.record, job_of(view))
    return list(dict.fromkeys((*usual, *studies._of_campaign(view))))


class Site:
    """The instruments of one project, with their segments, settings and results. `tidalgui.open` makes one."""

    def __init__(self, project: Project, deployments: pipeline.Deployments) -> None:
        self._project, self._deployments = project.at(FIRST), deployments
        self._stamps: dict[Path, str] = {}
        """Of each project file, as it was when it was opened or saved here."""
        self._notes: dict[str, str] = {}
        """What has happened to the project since it was opened, by topic."""

    def __repr__(self) -> str:
        recording, count = self._project.recording, len(self._project.recordings)
        what = recording.record.instrument if count == 1 else counted(count, "instrument")
        segments = counted(len(self._project.plan.segments), "segment")
        return f"<Site {recording.source.title}: {what}, {duration(recording.record.duration_s)}, {segments}>"

    @property
    def project(self) -> Project:
        """All that a `.tidal` file holds, as one immutable value."""
        return self._project

    @property
    def verdict(self) -> str:
        """On the first instrument's data."""
        return verdict_of(self._project).text

    @property
    def warnings(self) -> list[str]:
        """What was assumed, mended or left out in reading the files."""
        recordings = self._project.recordings.values()
        of_files = (words for recording in recordings for words in recording.warnings)
        positions = filter(None, (view.plan.settings.of(SITE).order_note for view in self._project.views))
        return [*self._project.notes, *of_files, *dict.fromkeys(positions), *self._notes.values()]

    @property
    def segments(self) -> "pd.DataFrame":
        """A row for each of the first instrument's, or for each point of a traverse.

        `start_s` and `end_s` count from the first sample; `start` and `end` are its clock.
        """
        import pandas as pd

        names = ["name", "phase", "start_s", "end_s", "duration_s", "ticked"]
        views = self._project.views if self._project.is_traverse else [self._project]
        rows = [
            [getattr(segment, name) for name in names] for view in views for segment in view.plan.segments
        ]
        frame = pd.DataFrame(rows, columns=names)
        for name in ("start", "end"):
            frame[name] = pd.Timestamp(self._project.start) + pd.to_timedelta(frame[f"{name}_s"], unit="s")
        return frame

    @property
    def results(self) -> Results:
        """All that has been computed, with no need of the files. What has lapsed has the status `outdated`."""
        return Results([select(view) for view in self._project.views])

    @property
    def job(self) -> str:
        """What the project is for: recovery, turbulence, site or flume. It can be set."""
        return job_of(self._project).name

    @job.setter
    def job(self, name: str) -> None:
        self._change(Changes().for_job(name))

    def set(self, preset: str | None = None, **settings: Mapping[str, object]) -> None:
        """Change settings by group, as in `site.set(detrend={"method": "none"})`."""
        self._change(Changes.of(settings, preset))

    def set_segments(self, spans: Spans, *, instrument: int | None = None) -> None:
        """`auto` for the ebbs and floods, `whole`, or pairs of seconds from the start such as `[(960, 1740)]`.

        With an `instrument` they are that one's alone, and count from its own start.
        """
        deployments, number = self._samples(), None if instrument is None else str(instrument)
        self._project = _with_segments(spans, self._project, deployments, number)
        self._notes.pop("segments", None)

    def run(self, *names: str, workers: int | None = None, **settings: Mapping[str, object]) -> Results:
        """Run these studies, or the standard set, on each ticked segment. What is current is not run again.

        `settings` are as for `set`, and stay in force.
        """
        self.set(**settings)  # type: ignore[arg-type]
        return self._run(names, workers)

    def to_xarray(self, segment: str | None = None, *, instrument: int = 1) -> "xr.Dataset":
        """Cleaned velocities in m/s, along and across the segment's mean flow, and the same without their trend."""
        try:
            import xarray as xr
        except ImportError as error:
            raise ImportError("to_xarray needs the xarray package. Install it with pip.") from error
        deployments, view = self._samples(), self._view(instrument)
        piece = view.whole if segment is None else self._segment(segment, view)
        return xr.Dataset.from_dict(datasets.series_content(view, deployments[view.instrument], piece))

    def export(
        self,
        folder: PathLike,
        *,
        only: Sequence[str] = (),
        report: bool = True,
        word: bool = False,
        series: Literal["csv", "nc"] | None = None,
        figures: Literal["png", "svg", "pdf"] | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write the report, `results.json` and the tables, after bringing the results up to date.

        They hold the studies in `only`; or else those that have been run; or else the standard set. An earlier
        export gives way. Any other file in the way raises a FileError, unless `overwrite` is given.
        While the instrument files are out of reach, the stored results are written as they are.
        """
        if series not in (None, "csv", "nc") or figures not in (None, "png", "svg", "pdf"):
            raise UserError("Series can be csv or nc, and figures png, svg or pdf.")
        contents = Contents(report=report, word=word, series=series or "", figures=figures or "")
        check_folder(Path(folder), self._project.sources, contents, overwrite=overwrite)
        names = [only] if isinstance(only, str) else only
        if (stored := self._stored(names)) is not None:
            results = stored
        elif names:
            results = self._run(names)
        else:
            done = [study for study in studies.STUDIES if self._project.has_results(study.name)]
            self._analyse(lambda view: done or _standard(view))
            results = self.results
        self._export(results, Path(folder), contents, overwrite=overwrite)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """As a project that the window opens. It replaces another project, and no other file unless told to.

        Nor does it replace a project that is write-protected, or that has changed since it was opened here.
        """
        file = Path(path).resolve()
        self._stamps[file] = storage.save(
            self._project, Path(path), overwrite=overwrite, stamp=self._stamps.get(file)
        )

    def _away(self) -> list[Path]:
        """The instrument files that are needed and out of reach."""
        needed = (
            r.source for number, r in self._project.recordings.items() if number not in self._deployments
        )
        return [file.path for source in needed for file in source.files if storage._size(file.path) < 0]

    def _stored(self, names: Sequence[str]) -> Results | None:
        """If files are out of reach: the results of these studies, or all, provided that there are some of each."""
        named, away = named_studies(names), self._away()
        wanted = [study.name for study in studies.STUDIES if study in named]
        if not (away and self._project.outcomes and all(map(self._project.has_results, wanted))):
            return None
        self._notes["away"] = (
            f"{away[0]} is out of reach, so the stored results are written, and none is computed."
        )
        shown = [*named, *(() if wanted else studies.STUDIES)] if named else None
        return Results([select(view, shown) for view in self._project.views])

    def _run(
        self,
        names: Sequence[str],
        workers: int | None = None,
        tell: Callable[[Project, Segment, list[Study[Any]]], object] = lambda *_: None,
    ) -> Results:
        named = named_studies(names)
        stored_studies = [study for study in studies.STUDIES if study in named]
        for study in stored_studies:
            if not any(study.fits(recording.record) for recording in self._project.recordings.values()):
                raise UserError(f"The study “{study.name}” does not fit this kind of data.")

        def chosen(view: Project) -> list[Study[Any]]:
            """A summary of the segments' results, named alone, works on the standard set."""
            of_points = studies._of_campaign(view) if stored_studies and view.is_traverse else []
            return list(
                dict.fromkeys(
                    (*stored_studies, *of_points) or (_standard(view) if named else pipeline.usual(view))
                )
            )

        self._analyse(chosen, workers, tell)
        if not named:
            return self.results
        return Results([select(view, [*named, *chosen(view)]) for view in self._project.views])

    def _analyse(
        self,
        chosen: Callable[[Project], list[Study[Any]]],
        workers: int | None = None,
        tell: Callable[[Project, Segment, list[Study[Any]]], object] = lambda *_: None,
    ) -> None:
        deployments = self._samples()
        self._have_segments()
        with Runner(workers) as runner:
            for view, piece in pipeline.analyse_all(self._project, deployments, chosen, runner, Task()):
                self._project = view.at(FIRST)
                tell(view, piece, chosen(view))

    def _export(self, results: Results, folder: Path, contents: Contents, *, overwrite: bool) -> None:
        deployments = {} if self._away() else self._samples()
        export_selected(results._selections, folder, Task(), contents, deployments, overwrite=overwrite)

    def _have_segments(self) -> None:
        """With none found, the whole record is one, so that each study can say why it gives nothing."""
        project = self._project
        if any(view.plan.ticked for view in project.views):
            return
        if any(view.plan.segments for view in project.views):
            raise UserError("No segment of this project is ticked. Tick some, or give --segments.")
        cut_in = project.plan.settings.of(TIDES).cut_in
        if cut_in > 0 and self._samples()[FIRST].survey.streamwise.size:
            raise UserError(f"The flow never stays above the cut-in speed of {cut_in:g} m/s. Lower it.")
        self.set_segments("whole")

    def _change(self, changes: Changes) -> None:
        before = project = self._project
        changes._require_use({number: recording.record for number, recording in project.recordings.items()})
        for instrument in project.recordings:
            settings = changes.applied_to(project.at(instrument).plan.settings)
            project = replace(project, plan=replace(project.plan, settings=settings))
        tides = [[view.plan.settings.of(TIDES) for view in version.views] for version in (before, project)]
        are_as_found = tides[0] != tides[1] and self._are_as_found()
        self._project = settled(replace(self._project, plan=project.plan).at(FIRST), before)
        if are_as_found:
            self.set_segments("auto")
        elif tides[0] != tides[1]:
            self._keep_segments(tides[0])

    def _are_as_found(self) -> bool:
        """Whether finding the ebbs and floods anew would lose none of the user's work."""

        def listed(project: Project) -> list[list[Segment]]:
            return [[replace(s, id="") for s in view.plan.segments] for view in project.views]

        current = listed(self._project)
        return not any(current) or current == listed(_with_segments("auto", self._project, self._samples()))

    def _keep_segments(self, before: list[Tides]) -> None:
        """They keep their times, and their phases follow the direction of the flood."""
        deployments, decided, changed = self._samples(), set[str](), 0
        for key, earlier in zip(self._project.recordings, before, strict=True):
            view = self._project.at(key)
            survey, tides, old = (
                deployments[key].placed(view.placement).survey,
                view.plan.settings.of(TIDES),
                view.plan.segments,
            )
            if flood_sign(survey, tides) != flood_sign(survey, earlier):
                flowing = (
                    s for s in old if s.phase != "slack" and f"{view.plan.shown}/{s.id}" not in decided
                )
                phases = {s.id: phase_between(survey, tides, s.start_s, s.end_s) for s in flowing}
                labels: dict[str, Phase] = {
                    segment_id: phase for segment_id, phase in phases.items() if phase != "unknown"
                }
                decided |= {f"{view.plan.shown}/{segment_id}" for segment_id in labels}
                changed += sum(labels.get(s.id, s.phase) != s.phase for s in old)
                self._project = replace(view, plan=replace(view.plan, segments=relabelled(old, labels))).at(
                    FIRST
                )
        self._notes["segments"] = (
            "Your own segments keep their times under the new settings of ebb and flood"
            f"{f', and {changed} of them changed phase' if changed else ''}. "
            "Give the segments as “auto” to have them found anew."
        )

    def _samples(self) -> pipeline.Deployments:
        """Of every instrument, undamaged and prepared as the settings say."""
        for view in self._project.views:
            try:
                pipeline.check_cache(self._deployment(view), Task())
            except Damaged:
                self._deployments.pop(view.instrument, None)
                self._deployment(view)
        return self._deployments

    def _deployment(self, view: Project) -> Deployment:
        deployment = self._deployments.get(view.instrument)
        if deployment is None or deployment.preparation != view.plan.settings.preparation:
            self._deployments[view.instrument] = deployment = pipeline.reopen(view, Task())
            if deployment.source.identity != view.recording.source.identity:
                self._notes[f"grown {view.instrument}"] = deployment.source._grown_note
            self._project = (
                self._project.at(view.instrument).with_recording(Recording.of(deployment)).at(FIRST)
            )
        return deployment

    def _view(self, instrument: int) -> Project:
        if str(instrument) not in self._project.recordings:
            known = ", ".join(self._project.recordings)
            raise UserError(f"There is no instrument {instrument}. Choose from: {known}.")
        return self._project.at(str(instrument))

    def _segment(self, name: str, view: Project) -> Segment:
        known = {segment.name: segment for segment in view.plan.segments}
        if name not in known:
            raise UserError(f"There is no segment “{name}”. Choose from: {', '.join(known) or 'none'}.")
        return known[name]
