"""Tables: delimited text with or without names, units and times; workbooks; NOAA's current files."""

from tidalgui.readers.record import Reader
from tidalgui.readers.text import table
from tidalgui.readers.text.layout import encoding_of
from tidalgui.readers.text.noaa import is_noaa_json
from tidalgui.readers.text.workbook import is_workbook

READER = Reader("Delimited text", lambda path, head: encoding_of(head) is not None, table.read)
WORKBOOK_READER = Reader("Workbook", is_workbook, table.read)
NOAA_READER = Reader("NOAA currents", is_noaa_json, table.read)
