"""The command's jobs. Each takes a case or a case file's path, releases the GIL and stops on Ctrl-C.

Keyword arguments are keys of the case file, and override the case's. Look at each result's `warnings`.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _native
from ._case import Case, Quantity, Source, as_case
from ._records import Record, RecordSource, as_record, vector
from ._results import Result, wrapped
from .errors import InputError

Solver: TypeAlias = Literal["both", "single-mode", "transient"]
Table: TypeAlias = Mapping[str, Any]

# Giving one key of a group takes the case's other keys of that group away.
_ALTERNATIVES = (
    ("amplitude_ratio", "amplitude", "force"),
    ("frequency_ratio", "frequency", "omega"),
    ("amplitude_ratios", "amplitudes", "forces"),
    ("frequency_ratios", "frequencies", "omegas", "omega_range", "frequency_range"),
)


def _overridden(source: Source | None, **tables: Table | None) -> Case:
    changes = {}
    for name, table in tables.items():
        given = {key: value for key, value in (table or {}).items() if value is not None}
        replaced = {key: None for group in _ALTERNATIVES if given.keys() & group for key in group}
        if given:
            changes[name] = {**replaced, **given}
    return as_case(source).replace(**changes)


_Reported: TypeAlias = tuple[dict[str, Any], _native.Outcome | None]


def _result(reported: _Reported, notes: list[str], files: Sequence[Path]) -> Result:
    fields, outcome = reported
    result: Result = wrapped({"schema": 1, **fields, "notes": notes})
    if outcome is not None:
        result._outcome = (outcome, list(files))
    return result


def _job(case: Case, work: Callable[[_native.Case], _Reported], records: Sequence[Record] = ()) -> Result:
    native = case._checked()
    return _result(work(native), [*_notes(records), *native.notes()], [*_files(records), *native.files()])


def _records(sources: RecordSource | Sequence[RecordSource]) -> list[Record]:
    return [as_record(one) for one in ([sources] if isinstance(sources, (Record, str, PathLike)) else sources)]


def _samples(records: Sequence[Record]) -> list[Any]:
    return [record._samples() for record in records]


def _notes(records: Sequence[Record]) -> list[str]:
    return [note for record in records for note in record.notes]


def _files(records: Sequence[Record]) -> list[Path]:
    return [record.file for record in records if record.file is not None]


def run(
    case: Source | None = None,
    *,
    solver: Solver = "both",
    amplitude_ratio: float | None = None,
    amplitude: Quantity | None = None,
    force: Quantity | None = None,
    frequency_ratio: float | None = None,
    frequency: Quantity | None = None,
    omega: Quantity | None = None,
    field: bool = False,
    **transient: float,
) -> Result:
    """Solves a bar (by default the benchmark) with both solvers: `run("case.toml").single_mode.F_c`.

    Other keywords are those of [transient]. Each solver's result also has its `steady_loop`, and with `field` the
    transient one has displacement, shear and stick state over phase and x.
    """
    level = {"amplitude_ratio": amplitude_ratio, "amplitude": amplitude, "force": force}
    excitation = {**level, "frequency_ratio": frequency_ratio, "frequency": frequency, "omega": omega}
    return _job(_overridden(case, excitation=excitation, transient=transient), lambda case: case.run(solver, field))


def sweep(
    case: Source | None = None,
    *,
    solver: Solver = "both",
    amplitude_ratios: ArrayLike | None = None,
    amplitudes: ArrayLike | None = None,
    forces: ArrayLike | None = None,
    frequency_ratios: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    omegas: ArrayLike | None = None,
    **transient: float,
) -> Result:
    """Solves a bar at every amplitude and frequency, in parallel: `sweep(...).points.transient.F_c` is an array."""
    levels = {"amplitude_ratios": amplitude_ratios, "amplitudes": amplitudes, "forces": forces}
    lists = {**levels, "frequency_ratios": frequency_ratios, "frequencies": frequencies, "omegas": omegas}
    return _job(_overridden(case, sweep=lists, transient=transient), lambda case: case.sweep(solver))


def simulate(
    case: Source,
    *,
    displacement: ArrayLike | None = None,
    force: ArrayLike | None = None,
    time_step: float | None = None,
    loss_omega: float | None = None,
    cells: int | None = None,
    field: bool = False,
) -> Result:
    """Follows a history of the bar's end displacement or force by finite differences, from rest.

    It is quasi-static without `time_step`. A loss factor needs `loss_omega`, the frequency at which it holds.
    """
    given = [values for values in (displacement, force) if values is not None]
    if len(given) != 1:
        raise InputError("displacement or force: give exactly one of them")
    values = vector("displacement" if force is None else "force", given[0])
    case = _overridden(case, transient={"cells": cells})
    return _job(case, lambda case: (case.simulate(values, force is not None, time_step, loss_omega, field), None))


def fit(
    case: Source | None = None,
    *,
    model: Literal["paper", "asymptotic", "iwan"] = "iwan",
    elements: int | None = None,
    tolerance: float | None = None,
    records: RecordSource | Sequence[RecordSource] | None = None,
) -> Result:
    """Reduces a bar, or measured `records`, to a `spring` and Jenkins `elements`, and states the errors."""
    if records is None:
        return _job(as_case(case), lambda case: case.fit(model, elements, tolerance))
    if case is not None or model != "iwan":
        raise InputError("records: are fitted without a case, and by the iwan model only")
    given = _records(records)
    return _result(_native.fit_records(_samples(given), elements, tolerance), _notes(given), _files(given))


def export(
    model: Result,
    *,
    to: Literal["opensees-python", "opensees-tcl", "calculix", "abaqus", "ansys", "table"],
    units: tuple[str, str] = ("m", "N"),
    nodes: tuple[int, int] = (1, 2),
    first_tag: int = 1,
) -> str:
    """The text of a solver deck for a result of `fit`, in the given units of length and force."""
    text = json.dumps({"spring": model.spring, "elements": [vars(element) for element in model.elements]})
    return _native.export(text, to, units, nodes, first_tag)


def loops(record: RecordSource) -> Result:
    """Splits a record into complete cycles and measures each: `loops("test.csv").cycles.dissipation`."""
    given = _records(record)
    return _result(_native.loops(_samples(given)[0]), _notes(given), _files(given))


def identify(records: RecordSource | Sequence[RecordSource], *, case: Source) -> Result:
    """Finds `friction`, `shear_stiffness` and `base_spring`, each with a `value` and a `std_error`."""
    given = _records(records)
    samples = _samples(given)
    return _job(as_case(case), lambda case: case.identify(samples), given)


def law(
    case: Source | None = None,
    *,
    velocities: ArrayLike | None = None,
    amplitudes: ArrayLike | None = None,
    omega: Quantity | None = None,
    **keys: Any,
) -> Result:
    """A point law's `curve` and its `equivalent` stiffness and damping: `law(kind="coulomb", force=1)`."""
    curve = {"velocities": velocities, "amplitudes": amplitudes, "omega": omega}
    return _job(_overridden(case or Case(), law=keys, curve=curve), _native.Case.law)


def oscillator(
    case: Source | None = None,
    *,
    law: Table | None = None,
    excitation: Table | None = None,
    sweep: Table | None = None,
    **keys: Any,
) -> Result:
    """Runs a mass on a spring with friction. Other keywords are those of [oscillator]: `mass`, `stiffness`, ...

    The result also has the `series` of samples and their `spectrum`.
    """
    case = _overridden(case or Case(), oscillator=keys, law=law, excitation=excitation, sweep=sweep)
    return _job(case, _native.Case.oscillator)


def response(case: Source | None = None, *, structure: Table | None = None, **keys: Any) -> Result:
    """Forced response by harmonic balance. Other keywords are those of [response]: `forces`, `omegas`, ...

    Matrices may be arrays or file names. Degrees of freedom count from 1, as in the case file.
    """
    return _job(_overridden(case or Case(), structure=structure, response=keys), _native.Case.response)


def optimize(
    case: Source | None = None,
    *,
    structure: Table | None = None,
    normal_loads: ArrayLike | None = None,
    force: Quantity | None = None,
    forces: ArrayLike | None = None,
    **keys: Any,
) -> Result:
    """The `normal_load` that gives the lowest resonance under `force`. Other keywords are those of [response]."""
    plan = {"normal_loads": normal_loads, "force": force, "forces": forces}
    return _job(_overridden(case or Case(), structure=structure, response=keys, optimize=plan), _native.Case.optimize)


def reduce(case: Source, **response: Any) -> Result:
    """Reduces [structure] for the frequencies of [response]. `report(folder)` stores it as reduce.json."""
    return _job(_overridden(case, response=response), _native.Case.reduce)
