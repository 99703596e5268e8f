import numpy as np
import pytest

from benchmarks.synthetic import files
from benchmarks.synthetic.beams import Profiler
from tidalgui import pipeline
from tidalgui.jobs import Task
from tidalgui.project.segments import added
from tidalgui.readers.record import ReadOptions
from tidalgui.studies._single_beam import single_beam


@pytest.mark.parametrize(("make", "beam", "name"), [("nortek", 4, "the vertical beam"), ("rdi", 0, "beam 1")])
def test_the_beam_is_upward_in_step_with_the_flow_and_without_its_spike(make, beam, name, tmp_path):
    instrument, rng = Profiler(make, heading=90, cells=5, noise=0), np.random.default_rng(0)
    mean = 1.5 * instrument.outward[:, 0] + 0.02 * (np.arange(len(instrument.outward)) == 1)
    velocity = mean[:, None, None] + rng.normal(0, 0.05, (mean.size, 5, 1200))
    truth = velocity[beam, 2].copy()
    velocity[beam, 2, 500] += 1.5
    opening = files.ad2cp_opening(2) if make == "nortek" else b""
    (path := tmp_path / "synthetic").write_bytes(opening + instrument.file(velocity, rng))
    project, deployments = pipeline.new_project([path], ReadOptions(), Task())
    data = pipeline.segment_data(project, deployments["1"], added((), "ebb", 100, 500)[1], Task())
    found = single_beam(data.excerpt, data.flow)
    assert found.name == name and found.filled[300] and found.filled.sum() < 8
    assert found.velocity[~found.filled] == pytest.approx(truth[200:1000][~found.filled], abs=1e-3)
