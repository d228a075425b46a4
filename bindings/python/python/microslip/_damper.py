"""The three calls that a design code makes of a bar. The objects pickle by what they were made from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._case import Source, as_case
from ._records import Array, vector
from ._results import Results, wrapped


class Equivalent(NamedTuple):
    """The complex stiffness `stiffness` + i `damping` (N/m), and its derivatives with respect to the amplitude."""

    stiffness: Any
    damping: Any
    stiffness_slope: Any
    damping_slope: Any


class Forces(NamedTuple):
    """The force's coefficients, and `jacobian[i, j]` = d force[i]/d displacement[j]."""

    force: Array
    jacobian: Array


class Trial(NamedTuple):
    """The force (N) and its derivative with respect to the displacement (N/m)."""

    force: float
    tangent: float


class Damper:
    """A bar prepared at the frequency `omega` (rad/s) by the single-mode solver; 0 is quasi-static."""

    def __init__(self, bar: Source, omega: float = 0.0) -> None:
        self._made_from = (as_case(bar), omega)
        self._prepared = _native.Damper(self._made_from[0]._checked(), omega)

    @property
    def warnings(self) -> list[str]:
        """Where the model is in doubt at this frequency."""
        return self._prepared.warnings()

    @property
    def diagnostics(self) -> Results:
        """The same warnings, each with a `kind` and a `message`."""
        return Results(map(wrapped, self._prepared.diagnostics()))

    def at(self, amplitude: ArrayLike) -> Equivalent:
        """Stiffness and damping at a displacement amplitude (m), or at an array of them."""
        rows = self._prepared.at(vector("amplitude", np.ravel(amplitude)))
        return Equivalent(*rows.T.reshape((4, *np.shape(amplitude))))

    def __reduce__(self) -> tuple[Any, ...]:
        return Damper, self._made_from


class HarmonicContact:
    """A bar prepared for harmonic balance with orders 0 to `harmonics`, on `samples` time samples a period.

    With `cells` it has its inertia and loss factor; without, it is quasi-static, exact and much faster.
    """

    def __init__(self, bar: Source, harmonics: int, samples: int = 256, cells: int | None = None) -> None:
        self._made_from = (as_case(bar), harmonics, samples, cells)
        self._prepared = _native.HarmonicContact(self._made_from[0]._checked(), harmonics, samples, cells)

    def forces(self, omega: float, displacement: ArrayLike) -> Forces:
        """The steady force from the displacement's coefficients: the mean, then each order's cosine and sine."""
        return Forces(*self._prepared.forces(omega, vector("displacement", displacement)))

    def __reduce__(self) -> tuple[Any, ...]:
        return HarmonicContact, self._made_from


class Stepper:
    """The quasi-static bar for a time-stepping code: try displacements, then commit the last one or revert.

    A pickle or a copy holds the committed state.
    """

    def __init__(self, bar: Source) -> None:
        self._bar = as_case(bar)
        self._prepared = _native.Stepper(self._bar._checked())

    def trial(self, displacement: float) -> Trial:
        """Force and tangent after a straight move from the committed state to `displacement` (m)."""
        return Trial(*self._prepared.trial(displacement))

    def commit(self) -> None:
        """Makes the last trial the committed state."""
        self._prepared.commit()

    def revert(self) -> None:
        """Forgets the last trial."""
        self._prepared.revert()

    def __reduce__(self) -> tuple[Any, ...]:
        return Stepper, (self._bar,), self._prepared.history()

    def __setstate__(self, history: list[float]) -> None:
        for displacement in history:
            self.trial(displacement)
            self.commit()
