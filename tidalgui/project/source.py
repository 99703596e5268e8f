"""Which files a project was made from, and how to know them again."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from tidalgui import demo
from tidalgui.errors import explaining
from tidalgui.jobs import Task
from tidalgui.project.codec import fingerprint
from tidalgui.readers.record import ReadOptions


@dataclass(frozen=True)
class SourceFile:
    path: Path
    size: int = 0
    sha256: str = ""
    """Empty until the file has been imported."""


@dataclass(frozen=True)
class Source:
    """The files of one deployment, or none for the demo."""

    files: tuple[SourceFile, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def of(cls, paths: list[Path], options: ReadOptions | None = None) -> "Source":
        unique = dict.fromkeys(path.absolute() for path in paths)
        return cls(tuple(SourceFile(path) for path in unique), options or ReadOptions())

    @property
    def title(self) -> str:
        if not self.files:
            return "Synthetic demo"
        return self.files[0].path.name + (f" and {len(self.files) - 1} more" if len(self.files) > 1 else "")

    @property
    def identity(self) -> str:
        """The same for the same content read the same way, wherever the files lie."""
        answers = {name: value for name, value in vars(self.options).items() if value is not None}
        return fingerprint(sorted(file.sha256 for file in self.files) or demo.SEED, answers)

    @property
    def missing(self) -> tuple[Path, ...]:
        return tuple(file.path for file in self.files if not file.path.is_file())


def identified(path: Path, task: Task) -> SourceFile:
    digest, done = hashlib.sha256(), 0
    with explaining(path), path.open("rb") as file:
        size = path.stat().st_size
        while block := file.read(1 << 22):
            digest.update(block)
            done += len(block)
            task.report(done / max(size, done))
    return SourceFile(path, done, digest.hexdigest())
