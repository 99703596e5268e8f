"""What a report is made of. The PDF and the Word document each set the same list of these in their own way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Title:
    text: str
    subtitle: str
    logo: bytes | None = None
    """As PNG."""


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    new_page: bool = False
    number: str = ""
    """Of a section, or the letter of an appendix."""


@dataclass(frozen=True)
class _Contents:
    entries: Sequence[Heading]


@dataclass(frozen=True)
class Words:
    text: str
    lead: str = ""
    """In bold, before a colon."""
    mark: str = ""
    """A status, or `bullet`."""
    size: Literal["small", "usual", "large"] = "usual"


@dataclass(frozen=True)
class Cell:
    text: str
    beside: str = ""
    """In small type, such as an interval."""
    bold: bool = False
    mark: str = ""
    """A status."""


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    """In a table of several columns, a row of one cell heads those beneath it."""
    size: Literal["small", "usual"] = "usual"
    caption: str = ""
    number: int = 0
    """The outline numbers what has a caption."""

    @classmethod
    def of(
        cls, header: Sequence[str], rows: Sequence[Sequence[str]], *, small: bool = False, caption: str = ""
    ) -> "Grid":
        return cls(
            header, [[Cell(text) for text in row] for row in rows], "small" if small else "usual", caption
        )


@dataclass(frozen=True)
class Facts:
    """Labels with their values, under a title if there is one. Several are set side by side."""

    groups: Sequence[tuple[str, Sequence[tuple[str, str]]]]
    size: Literal["small", "usual"] = "usual"
    caption: str = ""
    number: int = 0


@dataclass(frozen=True)
class Pictures:
    """Each is drawn when it is set, as `svg` or `png`."""

    draw: Sequence[Callable[[str], bytes]]
    across: Literal[1, 2] = 2
    captions: Sequence[str] = ()
    numbers: Sequence[int] = ()


Block = Title | Heading | Words | Grid | Facts | Pictures | _Contents


@dataclass(frozen=True)
class Document:
    title: str
    author: str
    banner: str
    """At the top of every page."""
    footer: str
    blocks: list[Block] = field(default_factory=list)
