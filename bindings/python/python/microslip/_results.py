"""Results: the command's JSON, with its names as attributes and its lists of numbers as NumPy arrays."""

import html
from collections.abc import Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, get_args, get_type_hints

import numpy as np

from . import _native
from .errors import InputError

if TYPE_CHECKING:
    from typing_extensions import TypeVar as _TypeVar

    _Item = _TypeVar("_Item", default=Any)

    # A type checker would let a SimpleNamespace have any name, and so miss a misspelt one.
    class _Namespace:
        def __init__(self, **fields: Any) -> None: ...
else:
    _Item = TypeVar("_Item")
    _Namespace = SimpleNamespace
_SHOWN_ROWS = 20


class Result(_Namespace):
    """A result, or a part of one. Printing it lists its names; `vars(result)` is a dictionary."""

    # A slot, so that it is no part of `vars`, of comparisons or of a pickle.
    __slots__ = ("_outcome",)
    _outcome: tuple[_native.Outcome, list[Path]]
    _rows: ClassVar[str | None] = None
    """The part that `to_frame` gives."""

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def _fresh(self, use: str) -> _native.Outcome:
        if not hasattr(self, "_outcome"):
            raise InputError(f"{use}: only a job's own, fresh result has one, not a part or a copy; run the job again")
        return self._outcome[0]

    def report(self, folder: str | PathLike[str]) -> Path:
        """Writes the page, plots and data that the command's `--out` does, and gives the page's path."""
        return self._fresh("report").report(folder, self._outcome[1])

    def summary(self) -> str:
        """What the command prints: the answer, any warnings, and the tables."""
        return self._fresh("summary").summary()

    def to_frame(self) -> Any:
        """A pandas DataFrame: of its points or cycles, or of its samples, or else one row of its values."""
        if self._rows is not None:
            return self[self._rows].to_frame()
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        is_sampled = len(arrays) > 1 and len({array.shape for array in arrays.values()}) == 1
        if is_sampled and not any(isinstance(value, float) for value in vars(self).values()):
            return _pandas().DataFrame(arrays)
        return Results([self]).to_frame()

    def _repr_html_(self) -> str:
        if hasattr(self, "_outcome"):
            return self._outcome[0].html()
        return _table(["name", "value"], list(_flat(self).items()))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self.summary() if hasattr(self, "_outcome") else repr(self))


class Results(list[_Item]):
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

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(name for item in self if isinstance(item, Result) for name in vars(item))})

    def _records(self) -> list[dict[str, Any]]:
        rows = [_flat(item) if isinstance(item, Result) else {"value": item} for item in self]
        # A part that some rows lack gets no column of its own beside those of its names.
        parts = {name.rpartition(".")[0] or "value" for row in rows for name in row if name != "value"}
        return [{name: value for name, value in row.items() if value is not None or name not in parts} for row in rows]

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each result. A part's columns are named like "single_mode.F_c"."""
        return _pandas().DataFrame(self._records())

    def _repr_html_(self) -> str:
        rows = Results(self[:_SHOWN_ROWS])._records()
        names = list(dict.fromkeys(name for row in rows for name in row))
        return _table(names, [[row.get(name) for name in names] for row in rows]) + f"<p>{len(self)} rows</p>"


def _pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas: pip install pandas") from error
    return pandas


def _flat(result: Result, prefix: str = "") -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in vars(result).items():
        if isinstance(value, Result):
            values |= _flat(value, f"{prefix}{name}.")
        elif name not in ("schema", "from_", "diagnostics"):
            values[prefix + name] = value
    return values


def _table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, (list, np.ndarray)):
            return f"[{len(value)} values]"
        return html.escape(f"{value:.5g}" if isinstance(value, float) else str(value))

    lines = ["".join(f"<th>{text(name)}</th>" for name in header)]
    lines += ["".join(f"<td>{text(value)}</td>" for value in row) for row in rows]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _kind(annotation: Any) -> type[Result] | None:
    inner = get_args(annotation)
    if inner:
        return _kind(inner[0])
    return annotation if isinstance(annotation, type) and issubclass(annotation, Result) else None


@cache
def _parts(kind: type) -> dict[str, type[Result]]:
    return {name: _kind(annotation) or Result for name, annotation in get_type_hints(kind).items()}


def wrapped(value: Any, kind: type = Result) -> Any:
    """Turns the native module's dictionaries and lists into results of a `kind`, and of the kinds of its parts."""
    if isinstance(value, dict):
        # This is how the ndarray crate serialises an array.
        if value.keys() == {"v", "dim", "data"}:
            return np.asarray(value["data"]).reshape(value["dim"])
        fields = {name: wrapped(item, _parts(kind).get(name, Result)) for name, item in value.items()}
        # `from` is a keyword, so a region's left end is also `from_`.
        return kind(**fields, **({"from_": fields["from"]} if "from" in fields else {}))
    if isinstance(value, list):
        is_matrix = value and all(isinstance(row, list) and len(row) == len(value[0]) for row in value)
        return np.array(value) if is_matrix else Results(wrapped(item, kind) for item in value)
    return value
