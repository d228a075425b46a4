"""Microslip in friction dampers and joints.

>>> import microslip
>>> round(microslip.run(amplitude_ratio=3, frequency=0).single_mode.F_c, 5)
0.24808

Values are in SI units, and names are those of the case file and of the command's JSON.
"""

from ._case import Bar, Case
from ._damper import Damper, Equivalent, Forces, HarmonicContact, Stepper, Trial
from ._jobs import export, fit, identify, law, loops, optimize, oscillator, reduce, response, run, simulate, sweep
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
    "__version__",
    "export",
    "fit",
    "identify",
    "law",
    "loops",
    "optimize",
    "oscillator",
    "read_record",
    "reduce",
    "response",
    "run",
    "simulate",
    "sweep",
]
