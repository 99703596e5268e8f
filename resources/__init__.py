"""Files that ship with the application: the icon, the help, the report template and the width table."""

from pathlib import Path


def path(name: str) -> Path:
    return Path(__file__).with_name(name)
