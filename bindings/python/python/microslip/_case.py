"""Models: a case's tables, from a file or from keyword arguments."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from . import _native
from ._tables import Written

Quantity: TypeAlias = float | str
"""A number in SI units, or text with a unit such as "50 mm"."""


def _is_table(path: str, keys: Any) -> bool:
    """Whether a value is a table of keys, as opposed to a range or a shape, which is one value."""
    return isinstance(keys, Mapping) and any(path in _native.Case.tables_with(str(key)) for key in keys)


def _merged(old: Mapping[str, Any], new: Mapping[str, Any], within: str = "") -> dict[str, Any]:
    merged = dict(old)
    for key, value in new.items():
        is_table = not within or _is_table(within + key, value)
        merged[key] = _merged(old.get(key) or {}, value, f"{within}{key}.") if is_table else value
    return merged


class Case:
    """The tables of a case file, as keyword arguments: `Case(law={"kind": "coulomb", "force": 1})`.

    Keys are checked at once, and values by the job that uses them. Files are named relative to the present folder.
    A list or a matrix may be a NumPy array or a SciPy sparse matrix, of any size.
    """

    def __init__(self, **tables: Any) -> None:
        self.tables: dict[str, Any] = tables
        self.directory = Path.cwd()
        _native.Case(Written(tables).text, self.directory)

    @staticmethod
    def open(path: str | PathLike[str]) -> "Case":
        """Reads a case file. Files that it names are relative to its folder."""
        case = Case(**_native.Case.open(path).tables())
        case.directory = Path(path).absolute().parent
        return case

    @staticmethod
    def benchmark() -> "Case":
        """The built-in case: the benchmark bar at 3 a_ref and 0.01 omega_c."""
        return Case.parse(_native.starter("run"))

    @staticmethod
    def parse(text: str) -> "Case":
        """Reads the text of a case file, such as `init` gives."""
        return Case(**_native.Case(text, "").tables())

    def replace(self, **tables: Mapping[str, Any]) -> "Case":
        """A copy with these keys changed: `case.replace(contact={"friction": 0.4})`. None removes a key.

        A table within a table, such as `structure={"cyclic": {"engine_order": 5}}`, keeps its other keys too.
        """
        case = Case(**_merged(self.tables, tables))
        case.directory = self.directory
        return case

    @property
    def a_ref(self) -> float:
        """mu N/(k L): the amplitude at which a uniform load starts to slip (m)."""
        return self._checked().scales()[0]

    @property
    def k_star(self) -> float:
        """The static stiffness of the stuck bar (N/m)."""
        return self._checked().scales()[1]

    @property
    def omega_c(self) -> float:
        """The first natural frequency of the stuck bar (rad/s)."""
        return self._checked().scales()[2]

    def _checked(self) -> _native.Case:
        written = Written(self.tables)
        return _native.Case(written.text, self.directory, written.arrays())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Case):
            return False
        return self.directory == other.directory and Written(self.tables) == Written(other.tables)

    def __repr__(self) -> str:
        return f"Case({', '.join(f'{name}={table!r}' for name, table in self.tables.items())})"


class Bar(Case):
    """A case with just the bar, its contact and its normal load.

    The load is `total` newtons in the given `shape` ("uniform", "hertz", "concave" or "convex" with `ratio`, or "power"
    with `exponent`), or the table `x`, `q`, which is scaled to `total` if that is given. A `variation` has the keys of
    [normal_load.variation]. Only `identify` can do without `shear_stiffness` and `friction`. A `strip`, with
    `stiffness_per_area`, `width`, `thickness` and `poissons_ratio`, stands for `shear_stiffness` and `area`.
    """

    def __init__(
        self,
        *,
        length: Quantity,
        youngs_modulus: Quantity,
        area: Quantity | None = None,
        density: Quantity,
        shear_stiffness: Quantity | None = None,
        friction: float | None = None,
        base_spring: Quantity = 0.0,
        loss_factor: float = 0.0,
        total: Quantity | None = None,
        shape: str | None = None,
        ratio: float | None = None,
        x: ArrayLike | None = None,
        q: ArrayLike | None = None,
        strip: Mapping[str, Quantity] | None = None,
        exponent: float | None = None,
        variation: Mapping[str, Quantity] | None = None,
    ) -> None:
        rod = {"length": length, "youngs_modulus": youngs_modulus, "area": area, "density": density}
        load = {"total": total, "shape": shape, "ratio": ratio, "exponent": exponent}
        super().__init__(
            bar={**rod, "base_spring": base_spring, "loss_factor": loss_factor},
            contact={"shear_stiffness": shear_stiffness, "friction": friction, **(strip or {})},
            normal_load={**load, "x": x, "q": q, "variation": variation},
        )
        if shear_stiffness is not None and friction is not None:
            self._checked().scales()


Source: TypeAlias = Case | str | PathLike[str]
"""A case, or the path of a case file."""


def as_case(source: Source | None) -> Case:
    if source is None:
        return Case.benchmark()
    return source if isinstance(source, Case) else Case.open(source)
