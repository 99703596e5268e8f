"""Several files from one instrument, in any order, made into one record, just as the sheets of a workbook are."""

from tidalgui.readers.merging import CHUNK_VALUES, alike, join

__all__ = ["CHUNK_VALUES", "alike", "join"]
