"""Results: the command's JSON, with its names as attributes and its lists of numbers as NumPy arrays."""

from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from . import _native
from .errors import InputError


class Result(SimpleNamespace):
    """A result, or a part of one. Printing it lists its names; `vars(result)` is a dictionary."""

    # A slot, so that it is no part of `vars`, of comparisons or of a pickle.
    __slots__ = ("_outcome",)
    _outcome: tuple[_native.Outcome, list[Path]]

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def report(self, folder: str | PathLike[str]) -> Path:
        """Writes the page, plots and data that the command's `--out` does, and gives the page's path."""
        if not hasattr(self, "_outcome"):
            raise InputError("report: only a job's own, fresh result has one, not a part or a copy; run the job again")
        outcome, inputs = self._outcome
        return outcome.report(folder, inputs)


class Results(list[Any]):
    """A list of results whose attributes are columns: `sweep.points.single_mode.F_c` is an array.

    An absent number is NaN in such a column.
    """

    def __getattr__(self, name: str) -> Any:
        present = [item for item in self if item is not None]
        if name.startswith("_") or (present and not any(hasattr(item, name) for item in present)):
            raise AttributeError(name)
        values = [getattr(item, name, None) for item in self]
        if any(isinstance(value, Result) for value in values):
            return Results(values)
        if all(value is None or isinstance(value, (int, float)) for value in values):
            return np.array([np.nan if value is None else value for value in values])
        return values


def wrapped(value: Any) -> Any:
    """Turns the native module's dictionaries and lists into results."""
    if isinstance(value, dict):
        # This is how the ndarray crate serialises an array.
        if value.keys() == {"v", "dim", "data"}:
            return np.asarray(value["data"]).reshape(value["dim"])
        fields = {name: wrapped(item) for name, item in value.items()}
        # `from` is a keyword, so a region's left end is also `from_`.
        return Result(**fields, **({"from_": fields["from"]} if "from" in fields else {}))
    if isinstance(value, list):
        return np.array(value) if value and isinstance(value[0], list) else Results(map(wrapped, value))
    return value
