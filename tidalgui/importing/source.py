"""Which files an instrument's record was made from, and how to know them again."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from tidalgui._storage.codec import fingerprint
from tidalgui.errors import explaining
from tidalgui.jobs import Task
from tidalgui.readers import demo
from tidalgui.readers.nortek.text_header import export_files
from tidalgui.readers.record import ReadOptions


@dataclass(frozen=True)
class SourceFile:
    path: Path
    size: int = 0
    sha256: str = ""
    """Empty until the file has been imported. For a text export, of all its files in turn."""
    plan: int | None = None
    """Which of its sampling plans, if not the one that the options name."""
    part_sizes: tuple[int, ...] = ()
    """Of each file of a text export, as it was hashed."""

    @property
    def parts(self) -> list[Path]:
        """Every file that is read."""
        with explaining(self.path):
            return export_files(self.path) or [self.path]


@dataclass(frozen=True)
class Source:
    """The files of one deployment, or none for the demo."""

    files: tuple[SourceFile, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def of(cls, paths: list[Path], options: ReadOptions | None = None) -> "Source":
        unique = dict.fromkeys(SourceFile(path.absolute()).parts[0] for path in paths)
        return cls(tuple(map(SourceFile, unique)), options or ReadOptions())

    def moved_to(self, paths: list[Path]) -> "Source":
        """The same source with its files elsewhere. Each is matched by name, or else by its order."""
        places = [file.path for file in Source.of(paths).files]
        by_name = {path.name: path for path in places}
        if len(places) == len(self.files) and by_name.keys() != {file.path.name for file in self.files}:
            return replace(
                self, files=tuple(replace(f, path=p) for f, p in zip(self.files, places, strict=True))
            )
        # The other files of a deployment are usually beside the one that was found.
        moved = (
            by_name.get(f.path.name) or (f.path if f.path.is_file() else places[0].with_name(f.path.name))
            for f in self.files
        )
        return replace(self, files=tuple(replace(f, path=p) for f, p in zip(self.files, moved, strict=True)))

    def _extends(self, earlier: "Source", task: Task) -> bool:
        """Whether its files hold all that those of `earlier` held, with nothing changed but more at their ends."""
        files = {file.path.name: file for file in self.files}
        is_renamed = files.keys() != {file.path.name for file in earlier.files}
        now = self.files if is_renamed else [files[file.path.name] for file in earlier.files]
        return len(self.files) == len(earlier.files) > 0 and all(
            then.sha256 == file_now.sha256
            or then.sha256 == _sha256(file_now.parts, then.part_sizes or (then.size,), task)
            for file_now, then in zip(now, earlier.files, strict=True)
        )

    @property
    def _grown_note(self) -> str:
        return (
            f"{self.title} has grown since the project was made, and was read again. The segments are kept, "
            "and none was added for the new part."
        )

    @property
    def title(self) -> str:
        if not self.files:
            return "Synthetic demo"
        title = self.files[0].path.name
        if len(self.files) > 1:
            title += f" and {len(self.files) - 1} more"
        if self.files[0].plan:
            title += f", plan {self.files[0].plan}"
        return title

    @cached_property
    def identity(self) -> str:
        """The same for the same content read the same way, wherever the files lie."""
        options = replace(self.options, unattended=None)
        answers = {name: value for name, value in vars(options).items() if value is not None}
        return fingerprint(sorted((file.sha256, file.plan or 0) for file in self.files) or demo.SEED, answers)


def identified(file: SourceFile, task: Task) -> SourceFile:
    parts = file.parts
    with explaining(file.path):
        sizes, size = tuple(part.stat().st_size for part in parts), file.path.stat().st_size
    return replace(
        file, size=size, sha256=_sha256(parts, sizes, task), part_sizes=sizes if len(parts) > 1 else ()
    )


def _sha256(paths: list[Path], sizes: tuple[int, ...], task: Task) -> str:
    """Of so many bytes from the start of each file, in turn."""
    digest, done = hashlib.sha256(), 0
    for path, left in zip(paths, sizes, strict=False):
        with explaining(path), path.open("rb") as content:
            while block := content.read(min(left, 1 << 22)):
                digest.update(block)
                done, left = done + len(block), left - len(block)
                task.report(done / sum(sizes))
    return digest.hexdigest()
