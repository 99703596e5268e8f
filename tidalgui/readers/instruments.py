"""The readers of what instruments and their software write, in the order in which they are tried."""

from tidalgui.readers import arrays, pd0, rockland, sontek
from tidalgui.readers.nortek import current_meters, signature, text_export, vector, vectrino
from tidalgui.readers.record import Reader

SIGNED: tuple[Reader, ...] = (
    arrays.READER,
    rockland.READER,
    sontek.ADV_READER,
    sontek.ADR_READER,
    text_export.READER,
)
"""Known by how they start."""
SEARCHED_FOR: tuple[Reader, ...] = (
    vector.READER,
    vectrino.READER,
    current_meters.READER,
    signature.READER,
    pd0.READER,
)
"""Known by packets that may lie anywhere, and so tried later."""
