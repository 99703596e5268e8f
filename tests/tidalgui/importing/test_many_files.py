"""A burst logger's folder. `python -m benchmarks.speed many_files` times 5,000 of them."""

import tidalgui
from benchmarks.speed.many_files import SAMPLES, write_folder
from tests.windows import open_hdf5_files
from tidalgui.importing import cache, samples


def test_few_files_are_open_at_once_and_each_takes_little_room(tmp_path, home, monkeypatch):
    most, join, before = [0], samples.join, open_hdf5_files()

    def counting(parts, sink, task):
        class Counting:
            def append(self, **channels):
                most.append(len(open_hdf5_files() - before))
                sink.append(**channels)

        return join(parts, Counting(), task)

    monkeypatch.setattr(cache, "_part_datasets", cache.lru_cache(4)(cache._datasets))
    monkeypatch.setattr(samples, "join", counting)
    folder = write_folder(tmp_path / "bursts", 40)
    site = tidalgui.open(folder)
    (recording,) = site.project.recordings.values()
    assert recording.record.n_samples == 40 * SAMPLES and 0 < max(most) <= 6
    assert len(open_hdf5_files() - before) < 8
    assert cache.size_bytes() < 10 * sum(path.stat().st_size for path in folder.iterdir())
