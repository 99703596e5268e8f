"""Every tab and page on a screen of 1366×768, of which the desktop keeps 68 rows."""

import pytest
from PySide6.QtCore import QSize
from PySide6.QtWidgets import QLabel

from tests.looking import clipped, is_in_view
from tidalgui import studies

SIZE = QSize(1366, 700)


def faults_of_study(user, study):
    charts, cards, faults = user.results.charts, user.view.headline, []
    outcomes = [own[study.name] for own in user.document.project.outcomes.values() if study.name in own]
    outcomes = [own for own in outcomes if not own.findings.refusal]
    headings = {v.shown.heading for own in outcomes for v in own.findings.values.values() if v.headline}
    seen = {card.title for card, label in zip(cards.cards, cards.labels, strict=True) if is_in_view(label)}
    faults += [f"{study.title}: {heading} is out of view" for heading in headings - seen]
    for page in range(min(charts.pages.count(), 12) if charts.isVisible() else 1):
        charts.pages.setCurrentIndex(page)
        user.settle()
        faults += [f"{study.title}, {charts.pages.tabText(page)}: {text}" for text in clipped(user.window)]
        for plot in (plot for plot in charts.plots if plot.isVisible()):
            assert plot.view.getPlotItem().items, plot.title.text()
            assert ("synthetic" in plot.title.text()) == user.document.project.recording.record.synthetic
            for axis in (axis for axis in map(plot.view.getAxis, ("left", "bottom")) if axis.isVisible()):
                assert axis.labelText and axis.autoSIPrefixScale == 1
            if plot.box.height() < 110:
                faults.append(
                    f"{study.title}: {plot.title.text()} is only {plot.box.height():.0f} pixels high"
                )
    overflows = charts.pages.isVisible() and charts.pages.sizeHint().width() > charts.pages.width()
    if overflows and not is_in_view(charts.all_pages):
        faults.append(f"{study.title}: some of its pages cannot be seen")
    return faults


def walk(user, others=()):
    user.analyse()
    bar, faults = user.results.tabs.bar, []
    assert bar.sizeHint().width() <= bar.width()
    assert is_in_view(user.overview.phases)
    for title in (*map(bar.tabText, range(bar.count())), *(study.title for study in others)):
        user.study(title)
        if (study := user.results.tabs.study) is None:
            faults += [f"{title}: {text}" for text in clipped(user.window)]
            continue
        if study in others:
            user.analyse()
        faults += faults_of_study(user, study)
    for index in range(user.window.files.tabs.count()):
        user.window.files.tabs.setCurrentIndex(index)
        user.settle()
        faults += [f"{user.window.files.tabs.tabText(index)}: {text}" for text in clipped(user.window.files)]
    assert user.window.size() == SIZE and SIZE.expandedTo(user.window.minimumSizeHint()) == SIZE
    assert not faults, "\n".join(dict.fromkeys(faults))


def test_nothing_of_the_demo_is_clipped_or_out_of_view(user):
    user.click(user.window.welcome.demo_button)
    user.wait()
    user.window.desk.editing.tick((*user.segments[:5], *user.segments[7:]), False)
    user.window.desk.editing.change(studies.surrogates.STUDY, {"count": 4, "max_samples": 16384})
    record = user.document.project.recording.record
    others = [
        s
        for s in (*studies.offered(record), *studies.RECORD_STUDIES[1:])
        if s not in studies.standard(record)
    ]
    walk(user, others)


@pytest.mark.parametrize("name", ["profiler/AWAC_test01.wpr", "shear/MR_SL685_climb.p"])
def test_nothing_of_a_real_file_is_clipped_or_out_of_view(user, data, name):
    user.open(data / name)
    walk(user)


def test_a_clipped_label_is_noticed(user):
    label = QLabel("Far too long for its room", user.window)
    label.setGeometry(0, 100, 40, 20)
    label.show()
    assert clipped(user.window) == ["Far too long for its room"]
