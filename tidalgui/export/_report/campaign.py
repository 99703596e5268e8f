"""The sections on all the stations of a survey, or on all the points of a traverse."""

from dataclasses import replace

from tidalgui._presentation._campaign import Campaign, campaign_of, points, stations
from tidalgui._presentation._campaign.rows import Listing, cautions_of, some_of
from tidalgui._presentation.charts import Chart, _shortened, alone
from tidalgui._presentation.summary import Pooled, short_interval
from tidalgui.export._report import closing
from tidalgui.export._report.draft import Blocks, Draft, Section
from tidalgui.export.blocks import Cell, Grid, Words
from tidalgui.export.front_page import MARK
from tidalgui.formatting import counted, duration, listed, moment, number
from tidalgui.project._position import in_words, is_on_earth
from tidalgui.project._stations import label_of
from tidalgui.project.model import SITE, Project
from tidalgui.project.verdict import verdict_of

MAX_SECTIONS = 8
"""Of one value through a traverse, at its several levels."""
_ALSO_DRAWN = ("mean_speed", "turbulence_intensity", "tke")
_OF_THE_MEAN = ("U", "V", "W", "mean_speed", points.DEFICIT)
_CAPTIONS = {
    "By station and phase": "The flow at each station, over the tides that it recorded",
    "At one speed": "The turbulence at each station, at one speed",
    "Resource": "The resource at each station",
}
_VERDICTS = {"ok": "Good", "caution": "Take care", "refused": "Poor"}


def campaign_in(draft: Draft) -> Campaign:
    found = campaign_of(draft.project)
    assert found is not None
    return found


def limitations(draft: Draft) -> list[str]:
    found = campaign_in(draft)
    on_values = cautions_of(found.rows, points.LEADING if draft.project.is_traverse else stations.BY_PHASE)
    poor = [label_of(view) for view in draft.project.views if verdict_of(view).status == "refused"]
    of_data = [f"The data of {some_of(poor)} is poor."] if poor else []
    return list(
        dict.fromkeys((*of_data, *(caution.text for caution in (*found.findings.cautions, *on_values))))
    )


def _grid(listing: Listing, caption: str, *, intervals: bool = True) -> Grid:
    def cell(entry: str | Pooled) -> Cell:
        if isinstance(entry, str):
            return Cell(entry)
        text = number(entry.value.value)
        return Cell(
            text + MARK if entry.cautions and text != "–" else text,
            short_interval(entry.value) if intervals else "",
        )

    return Grid(
        listing.header, [[cell(entry) for entry in line] for line in listing.lines()], "small", caption
    )


def _instrument_row(view: Project) -> list[Cell]:
    record, status = view.recording.record, verdict_of(view).status
    place = view.plan.settings.of(SITE).place_of(record)
    pair = None if place is None else (float(place[0]), float(place[1]))
    position = (
        "–" if pair is None else in_words(pair) if is_on_earth(pair) else "x {:g} m, y {:g} m".format(*pair)
    )
    start = moment(view.start, view.span[0])[:16] if view.start and record.start else "–"
    texts = label_of(view), position, _shortened(record.instrument, 24), start, duration(record.duration_s)
    return [*map(Cell, texts), Cell(_VERDICTS.get(status, "–"), mark=status if status in _VERDICTS else "")]


def _stations(draft: Draft, section: Section) -> Blocks:
    findings = campaign_in(draft).findings
    header = ["Station", "Position", "Instrument", "Start", "Length", "Data"]
    yield Grid(header, [_instrument_row(view) for view in draft.project.views], "small", "The deployments")
    yield from draft.figures(section)
    for listing in campaign_in(draft).listings:
        yield _grid(listing, _CAPTIONS[listing.title])
    for note in findings.notes:
        yield from draft.words(note, mark="note")


def _station_charts(draft: Draft) -> dict[str, Chart]:
    return draft.styled(
        "stations", {key: alone(own) for key, own in campaign_in(draft).findings.figures.items()}
    )


def _point_charts(draft: Draft) -> dict[str, Chart]:
    """The chosen value at each level of the traverse, and the usual others where the window shows them."""
    found, project, figures = campaign_in(draft), draft.project, {}
    layout = points.layout_of(project)
    levels = layout.levels[:: -(-len(layout.levels) // MAX_SECTIONS) or 1] if layout.cut_axis else ()
    for name in (name for name in dict.fromkeys((found.value, *_ALSO_DRAWN)) if name in found.choices):
        is_swept = name == found.value and layout.at is None and levels
        for place, own in enumerate([replace(layout, at=at) for at in levels] if is_swept else [layout], 1):
            for key, drawing in points.drawings_of(project, found.rows, name, own).items():
                figures[f"{name}_{key}_{place}"] = drawing.figure
    return draft.styled("points", {key: alone(figure) for key, figure in figures.items()})


def _points(draft: Draft, section: Section) -> Blocks:
    project, findings = draft.project, campaign_in(draft).findings
    records = [recording.record for recording in project.recordings.values()]
    rates = listed([f"{rate:.4g}" for rate in sorted({round(record.fs_hz, 1) for record in records})][:4])
    lengths = dict.fromkeys(duration(pick(record.duration_s for record in records)) for pick in (min, max))
    yield Words(
        f"The traverse has {counted(len(records), 'point')}, each of {' to '.join(lengths)} at {rates} Hz."
    )
    yield from draft.figures(section)
    for note in (*findings.notes, *project.notes):
        yield from draft.words(note, mark="note")


def _every_point(draft: Draft, _: Section) -> Blocks:
    """In two tables, since one would be wider than the page."""
    (listing,) = campaign_in(draft).listings
    of_mean = [name for name in listing.names if name in _OF_THE_MEAN]
    yield _grid(replace(listing, names=of_mean, trailing={}), "The mean flow at each point", intervals=False)
    rest = [name for name in listing.names if name not in of_mean]
    yield _grid(
        replace(listing, leading={"Point": listing.leading["Point"]}, names=rest),
        "The turbulence at each point",
    )
    yield Words("The file points.csv has every value with its interval.", size="small")


def _settings(draft: Draft, section: Section) -> Blocks:
    """With no list of the hundreds of files."""
    for block in closing.SETTINGS.write(draft, section):
        is_file = isinstance(block, Words) and block.text.startswith("SHA-256")
        yield (
            Words("The file points.csv names each point's file, with its SHA-256.", size="small")
            if is_file
            else block
        )


def _limitations(draft: Draft, _: Section) -> Blocks:
    """The main one is in the summary."""
    for text in limitations(draft)[1:]:
        yield from draft.words(text, mark="caution")


def _statements(draft: Draft) -> tuple[str, ...]:
    return campaign_in(draft).findings.statements


STATIONS = Section("stations", "The stations", _stations, charts=_station_charts, findings=_statements)
POINTS = Section(
    "points",
    "The traverse",
    _points,
    studies=("mean_velocity", "statistics", "dissipation"),
    charts=_point_charts,
    findings=_statements,
    max_figures=2 * (MAX_SECTIONS + len(_ALSO_DRAWN)),
)
EVERY_POINT = Section("every_point", "Every point", _every_point, is_appendix=True)
SETTINGS = replace(closing.SETTINGS, write=_settings)
LIMITATIONS = Section("limitations", "Limitations", _limitations)
