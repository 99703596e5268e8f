"""Errors that are shown to the user as they stand: which file, what is wrong, and what to do."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class UserError(Exception):
    """Something that the user can put right."""


class InternalError(Exception):
    """Faults of the program stopped these studies. The other results were written."""

    def __init__(self, where: list[str]) -> None:
        more = f" and {len(where) - 1} more" if len(where) > 1 else ""
        super().__init__(f"An internal error stopped {where[0]}{more}. The other results were written.")


class FileError(UserError):
    """A file cannot be read or written."""

    def __init__(self, path: Path | str, cause: str, advice: str) -> None:
        super().__init__(f"{path}: {cause} {advice}")
        self.path, self.cause, self.advice = Path(path), cause, advice


class Question(FileError):
    """A file leaves something open. `fields` names the reading options that would settle it."""

    def __init__(self, path: Path, cause: str, advice: str, fields: tuple[str, ...]) -> None:
        super().__init__(path, cause, advice)
        self.fields = fields


@contextmanager
def explaining(path: Path, *, writing: bool = False) -> Iterator[None]:
    """Turn the operating system's errors about `path` into a FileError."""
    try:
        yield
    except OSError as error:
        reason = (error.strerror or str(error)).splitlines()[0].rstrip(".")
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise FileError(path, "The disk is full.", "Free some space, or choose another disk.") from error
        if writing:
            advice = "Close it in other programs, or choose another place."
            raise FileError(path, f"It cannot be written ({reason}).", advice) from error
        if isinstance(error, FileNotFoundError):
            advice = "Check the name, and that its disk is connected."
            raise FileError(path, "There is no such file.", advice) from error
        advice = "Check that you may open it, and that its disk is connected."
        raise FileError(path, f"It cannot be read ({reason}).", advice) from error
