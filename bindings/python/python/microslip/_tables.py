"""A case's tables on their way to the library: as TOML, with large and sparse arrays beside it."""

import json
from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

_LEAST_SIZE = 64
"""A smaller array is written as text, since it may be a pair of nodes or of limits."""


class Entries(NamedTuple):
    """A matrix, or a list as one column, by the values that are not zero."""

    shape: tuple[int, int]
    rows: NDArray[np.uintp]
    columns: NDArray[np.uintp]
    values: NDArray[np.float64]


def _entries(key: str, array: Any) -> Entries:
    if len(array.shape) > 2 or array.dtype.kind not in "biuf":
        raise InputError(f"{key}: must be real numbers in one or two dimensions, not {array.dtype} in {array.shape}")
    matrix = array.reshape((array.shape[0], -1))
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    else:
        triplets = matrix.tocoo()
        rows, columns, values = triplets.row, triplets.col, triplets.data
    return Entries(matrix.shape, rows.astype(np.uintp), columns.astype(np.uintp), values.astype(np.float64))


def _is_large(value: Any) -> bool:
    """Whole numbers in a list may be nodes, and text may have units; those are read from the TOML."""
    if not isinstance(value, np.ndarray) or value.size < _LEAST_SIZE:
        return False
    return value.dtype.kind in ("f" if value.ndim == 1 else "biuf")


class Written:
    """The library reads and checks the `text` just as it does a case file."""

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self._arrays: dict[str, Any] = {}
        self.text = "\n".join(self._keys("", tables))

    def arrays(self) -> dict[str, Entries]:
        """Those that the text names."""
        return {name: _entries(name.strip("<>"), array) for name, array in self._arrays.items()}

    def _keys(self, prefix: str, table: Mapping[Any, Any]) -> list[str]:
        given = ((str(name), value) for name, value in table.items() if value is not None)
        return [f"{json.dumps(name)} = {self._whole(prefix + name, value)}" for name, value in given]

    def _whole(self, key: str, value: Any) -> str:
        is_sparse = hasattr(value, "tocoo")
        if hasattr(value, "__array__") and not is_sparse:
            if np.ma.is_masked(value):
                raise InputError(f"{key}: has masked values; fill them or leave them out")
            value = np.asarray(value)
        if is_sparse or _is_large(value):
            self._arrays[f"<{key}>"] = value
            value = f"<{key}>"
        return self._inline(key, value)

    def _inline(self, key: str, value: Any) -> str:
        if hasattr(value, "__array__"):
            value = np.asarray(value).tolist()
        if isinstance(value, (bool, str, PathLike)):
            return json.dumps(value if isinstance(value, bool) else fspath(value), ensure_ascii=False)
        if isinstance(value, (int, float)):
            return repr(value)
        if isinstance(value, Mapping):
            return "{" + ", ".join(self._keys(f"{key}.", value)) + "}"
        if isinstance(value, (list, tuple, range)):
            keys = (f"{key}[{number}]" if isinstance(item, Mapping) else key for number, item in enumerate(value, 1))
            return "[" + ", ".join(map(self._inline, keys, value)) + "]"
        raise InputError(f"{key}: cannot be of type {type(value).__name__}")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Written) or self.text != other.text:
            return False
        own: list[Any] = [part for entries in self.arrays().values() for part in entries]
        others: list[Any] = [part for entries in other.arrays().values() for part in entries]
        return all(map(np.array_equal, own, others))
