"""The readers of what instruments and their software write, in the order in which they are tried."""

from tidalgui.readers import arrays, pd0, rockland, sontek, sontek_adp, unread, winadcp
from tidalgui.readers.nortek import (
    current_meters,
    signature,
    text_export,
    vector,
    vectrino,
    vectrino_profiler,
)
from tidalgui.readers.record import Reader

SIGNED: tuple[Reader, ...] = (
    arrays.READER,
    rockland.READER,
    sontek.ADV_READER,
    sontek.ADR_READER,
    sontek_adp.READER,
    text_export.READER,
    vectrino_profiler.READER,
    winadcp.READER,
)
"""Known by how they start."""
SEARCHED_FOR: tuple[Reader, ...] = (
    vector.READER,
    vectrino.READER,
    current_meters.READER,
    signature.READER,
    pd0.READER,
    unread.READER,
)
"""Known by packets that may lie anywhere, and so tried later."""
