"""The choices made in the import preview, kept for the next table like it."""

from contextlib import suppress
from dataclasses import replace

from tidalgui._storage import codec
from tidalgui.readers.preview import Preview
from tidalgui.readers.record import ReadOptions
from tidalgui.workflows.workspace import Desk


def remember(desk: Desk, signature: object, options: ReadOptions) -> None:
    """Without the answers that can hold for one file only."""
    lasting = replace(options, sheet=None, first_row=None, repeats=None)
    desk.preferences.setValue(f"imports/{codec.fingerprint(signature)}", codec.encode(lasting)[0])


def forget(desk: Desk, signature: object) -> None:
    desk.preferences.remove(f"imports/{codec.fingerprint(signature)}")


def remembered(desk: Desk, found: Preview) -> ReadOptions | None:
    """The choices last made for a table with the same columns."""
    with suppress(TypeError, ValueError, KeyError):
        return codec.decode(
            ReadOptions, str(desk.preferences.value(f"imports/{codec.fingerprint(found.signature)}"))
        )
    return None
