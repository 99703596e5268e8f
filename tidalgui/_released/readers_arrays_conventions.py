"""The slow sensors of a file of arrays, read whole. The product reads them in pieces, by `arrays._timing`."""

from analysis.contract import Floats
from tidalgui.readers.arrays.conventions import _readings, _sensor_variables
from tidalgui.readers.arrays.variables import Contents


def sensors(contents: Contents, count: int) -> dict[str, Floats]:
    """Temperature, attitude and the like, where the file has one value for each sample."""
    return {
        role: _readings(variable, 0, count) for role, variable in _sensor_variables(contents, count).items()
    }
