"""The three calls that a design code makes of a bar. The objects pickle by what they were made from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._case import Source, as_case
from ._records import Array, vector
from ._results import Results, wrapped
from .errors import InputError
from .results import Diagnostic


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
    def diagnostics(self) -> Results[Diagnostic]:
        """The same warnings, each with a `kind` and a `message`."""
        return Results(wrapped(found, Diagnostic) for found in self._prepared.diagnostics())

    def at(self, amplitude: ArrayLike) -> Equivalent:
        """Stiffness and damping at a displacement amplitude (m), or at an array of them."""
        rows = self._prepared.at(vector("amplitude", np.ravel(amplitude)))
        return Equivalent(*rows.T.reshape((4, *np.shape(amplitude))))

    def __reduce__(self) -> tuple[Any, ...]:
        return Damper, self._made_from


class Unilateral(NamedTuple):
    """A point contact whose normal load moves, and which may open. A negative `preload` (N) is a gap.

    Its motion has the `tangents` (1, or 2 with a circular limit; 0 makes it a stop), and then the normal, which closes.
    """

    stiffness: float
    normal_stiffness: float
    friction: float
    preload: float
    tangents: int = 1


class HarmonicContact:
    """A bar prepared for harmonic balance with orders 0 to `harmonics`, on `samples` time samples a period.

    With `cells` it has its inertia and loss factor; without, it is quasi-static, exact and much faster. In place of
    the bar it takes a `Unilateral`, whose coefficients go component by component.
    """

    def __init__(self, bar: Source | Unilateral, harmonics: int, samples: int = 256, cells: int | None = None) -> None:
        contact = bar if isinstance(bar, Unilateral) else as_case(bar)
        self._made_from = (contact, harmonics, samples, cells)
        if not isinstance(contact, Unilateral):
            self._prepared = _native.HarmonicContact(contact._checked(), harmonics, samples, cells)
        elif cells is None:
            self._prepared = _native.HarmonicContact.unilateral(contact, harmonics, samples)
        else:
            raise InputError("cells: a point contact has none")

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


class UnilateralStepper:
    """A `Unilateral` contact for a time-stepping code, used like `Stepper`."""

    def __init__(self, contact: Unilateral) -> None:
        self._contact = contact
        self._prepared = _native.UnilateralStepper(contact)

    def trial(self, motion: ArrayLike) -> Forces:
        """The forces (N) and their derivatives after a straight move from the committed state to `motion` (m)."""
        return Forces(*self._prepared.trial(vector("motion", motion)))

    def commit(self) -> None:
        """Makes the last trial the committed state."""
        self._prepared.commit()

    def revert(self) -> None:
        """Forgets the last trial."""
        self._prepared.revert()

    def __reduce__(self) -> tuple[Any, ...]:
        return UnilateralStepper, (self._contact,), self._prepared.state()

    def __setstate__(self, state: list[float]) -> None:
        self._prepared.restore(state)
