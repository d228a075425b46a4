"""Microslip in friction dampers and joints.

>>> import microslip
>>> round(microslip.run(amplitude_ratio=3, frequency=0).single_mode.F_c, 5)
0.24808

Values are in SI units, and names are those of the case file and of the command's JSON.
"""

from . import results
from ._case import Bar, Case
from ._damper import Damper, Equivalent, Forces, HarmonicContact, Stepper, Trial, Unilateral, UnilateralStepper
from ._jobs import (
    export,
    fit,
    identify,
    init,
    integrate,
    interface,
    law,
    loops,
    modes,
    optimize,
    oscillator,
    reduce,
    response,
    ringdown,
    run,
    shape,
    simulate,
    sweep,
)
from ._native import VERSION as __version__
from ._records import Record, read_record
from ._results import Result, Results
from .errors import Error, InputError, NoSolutionError

__all__ = [
    "Bar",
    "Case",
    "Damper",
    "Equivalent",
    "Error",
    "Forces",
    "HarmonicContact",
    "InputError",
    "NoSolutionError",
    "Record",
    "Result",
    "Results",
    "Stepper",
    "Trial",
    "Unilateral",
    "UnilateralStepper",
    "__version__",
    "export",
    "fit",
    "identify",
    "init",
    "integrate",
    "interface",
    "law",
    "loops",
    "modes",
    "optimize",
    "oscillator",
    "read_record",
    "reduce",
    "response",
    "results",
    "ringdown",
    "run",
    "shape",
    "simulate",
    "sweep",
]
