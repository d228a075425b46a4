"""Measured records."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .errors import InputError

Array: TypeAlias = NDArray[np.float64]


def vector(name: str, values: ArrayLike) -> Array:
    """The values, with NaN for those that are masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("these are complex; give their real part if that is meant")
        array: Array = np.ma.asarray(values, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: must be numbers ({error})") from None
    if array.ndim != 1:
        raise InputError(f"{name}: must have one dimension, not {array.ndim}")
    return array


def as_text(options: Mapping[str, str | int | None]) -> dict[str, str]:
    """The table reader's options that are given."""
    return {name: str(value) for name, value in options.items() if value is not None}


@dataclass(eq=False)
class Record:
    """Displacement (m) and force (N) in the order measured, with time (s) if known. NaN is a missing value.

    With `threshold` (m), every larger turn-back is a reversal; otherwise noise and size decide.
    """

    displacement: ArrayLike
    force: ArrayLike
    time: ArrayLike | None = None
    threshold: float | None = None
    notes: list[str] = field(default_factory=list)
    """What was taken from the file."""
    diagnostics: list[dict[str, str]] = field(default_factory=list)
    """The doubts about the file, each with a `kind` and a `message`. Results repeat them."""

    file: Path | None = None
    """Where it was read from. No report replaces that file."""

    def _samples(self) -> tuple[Array, Array, Array | None, float | None, str]:
        time = None if self.time is None else vector("time", self.time)
        displacement, force = vector("displacement", self.displacement), vector("force", self.force)
        return displacement, force, time, self.threshold, json.dumps(self.diagnostics)


def read_record(path: str | PathLike[str], **options: str | int) -> Record:
    """Reads a text table, an xlsx workbook, a Universal File, or a MATLAB or NumPy file, in SI units.

    The options are the command's, such as `force_column="Load 2"` or `displacement_unit="um"`. None is needed unless
    an error asks for it.
    """
    displacement, force, time, note, warnings = _native.read_record(path, as_text(options))
    return Record(
        displacement,
        force,
        None if time is None else vector("time", time),
        notes=[note],
        diagnostics=warnings,
        file=Path(path).absolute(),
    )


RecordSource: TypeAlias = Record | str | PathLike[str]
"""A record, or the path of a table."""


def as_record(source: RecordSource) -> Record:
    return source if isinstance(source, Record) else read_record(source)
