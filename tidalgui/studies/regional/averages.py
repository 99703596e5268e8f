"""A model's fields over the whole mesh, at one step or averaged over the ticked segments."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.contract import Floats, Ints
from analysis.siting import channel
from tidalgui.importing import cache
from tidalgui.project.model_run import ModelRun, Step
from tidalgui.studies._steps import remembered
from tidalgui.studies.regional.settings import MODEL, Reading
from tidalgui.studies.segment_data import SegmentData

NO_TKE = "The files have no q2, so TKE and intensity are left out. Add q2 to the model's output to get them."


@dataclass(frozen=True)
class Fields:
    """By element. The first three are of the depth mean. At the hub, all is NaN where it is ever out of the water."""

    speed: Floats
    power: Floats
    tke: Floats
    hub_speed: Floats
    hub_power: Floats
    hub_intensity: Floats


def run_of(data: SegmentData, instrument: str | None = None) -> ModelRun:
    return _run_of(data, instrument or data.project.instrument)


@remembered
def _run_of(data: SegmentData, instrument: str) -> ModelRun:
    return ModelRun(data.project.at(instrument))


def steps_of(run: ModelRun, phase: str | None = None) -> Ints:
    """Those within the ticked segments, or those of one phase. With none ticked, all of them."""
    inside = np.zeros(run.time_s.size, bool)
    for segment in (s for s in run.project.covered if phase in (None, s.phase)):
        inside |= (run.time_s >= segment.start_s) & (run.time_s < segment.end_s)
    return np.flatnonzero(inside) if phase or inside.any() else np.arange(inside.size)


def convention(run: ModelRun, how: Reading) -> str:
    return "TKE is the model's own tke, from GOTM." if run.gives_tke else how.convention


def intensity(tke: Floats, speed: Floats, how: Reading) -> Floats:
    return np.asarray(np.sqrt(np.maximum(tke, 0)) / np.where(speed >= how.least_speed, speed, np.nan))


def fields_at(step: Step, how: Reading) -> Fields:
    speed, tke = np.hypot(step.depth_mean(step.u), step.depth_mean(step.v)), step.tke(how.tke_share)
    u, v, hub_tke = (channel.at_height(x, step.height_m, how.hub_height_m) for x in (step.u, step.v, tke))
    hub = np.where(step.depth_m > how.hub_height_m, np.hypot(u, v), np.nan)
    return Fields(
        speed,
        channel.power_density(speed, how.density),
        step.depth_mean(tke),
        hub,
        channel.power_density(hub, how.density),
        intensity(hub_tke, hub, how),
    )


def averaged(data: SegmentData, run: ModelRun, steps: Ints) -> Fields:
    """Kept in the cache, so that drawing a transect does not read the whole run again."""
    how = data.settings.of(MODEL)

    def write(writer: cache.Writer) -> None:
        sums, running = np.zeros((6, run.layout.bed_m.size)), np.zeros(run.layout.bed_m.size)
        for step in run.steps(steps):
            data.checkpoint()
            *plain, intensity = vars(fields_at(step, how)).values()
            sums += [*plain, np.nan_to_num(intensity)]
            running += np.isfinite(intensity)
        sums[:5] /= steps.size
        sums[5] /= np.where((running > 0) & np.isfinite(sums[3]), running, np.nan)
        writer.keep("fields", Fields(*sums))

    key = (
        run.project.recording.source.identity,
        steps.tolist(),
        replace(how, region="", transects="", points=""),
    )
    return cache.made(cache.entry("fields", *key, code=__name__), write).kept("fields", Fields)
