"""Files that ship with the application: the icon and the report template."""

from pathlib import Path


def path(name: str) -> Path:
    return Path(__file__).with_name(name)
