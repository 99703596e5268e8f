"""Delimited text: one sample on each line, with or without names, units and times."""

from tidalgui.readers.record import Reader
from tidalgui.readers.text.layout import encoding_of
from tidalgui.readers.text.table import read

READER = Reader("delimited text", lambda head: encoding_of(head) is not None, read)
