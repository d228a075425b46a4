"""The command's jobs. Each takes a case or a case file's path, releases the GIL and stops on Ctrl-C.

Keyword arguments are keys of the case file, and override the case's. One that the job's own table does not have goes to
the table of the case that does, as `engine_order` goes to [structure.cyclic]. Look at each result's `warnings`.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar, overload

from numpy.typing import ArrayLike

from . import _native, results
from ._case import Case, Quantity, Source, as_case
from ._records import Record, RecordSource, as_record, as_text, vector
from ._results import Result, wrapped
from .errors import InputError

Solver: TypeAlias = Literal["both", "single-mode", "transient"]
Table: TypeAlias = Mapping[str, Any]
Backbone: TypeAlias = results.Ringdown | tuple[ArrayLike, ArrayLike, ArrayLike] | str | PathLike[str]
"""A ring-down, or displacement amplitudes (m), frequencies (Hz) and damping ratios, or the path of a table of those."""
_Kind = TypeVar("_Kind", bound=Result)

# Giving one key of a group takes the case's other keys of that group away.
_ALTERNATIVES = (
    ("amplitude_ratio", "amplitude", "force"),
    ("frequency_ratio", "frequency", "omega"),
    ("force", "force_range"),
    ("amplitude_range", "force_range"),
    ("amplitude_ratios", "amplitudes", "forces", "unbalances", "base_accelerations"),
    ("base_shape", "base_direction"),
    ("frequency_ratios", "frequencies", "omegas", "omega_range", "frequency_range", "speeds", "speed_range"),
)


def _home(case: Case, table: str, key: str) -> list[str]:
    """The path of the table for a key: the given one, unless just one other table of the case may hold it."""
    paths = [name.split(".") for name in _native.Case.tables_with(key)]
    present = [path for path in paths if path[0] in case.tables and set(path[1:]) <= case.tables[path[0]].keys()]
    return present[0] if [table] not in paths and len(present) == 1 else [table]


def _overridden(source: Source | None, **tables: Table | None) -> Case:
    case = as_case(source)
    changes: dict[str, Any] = {}
    for name, table in tables.items():
        for key, value in (table or {}).items():
            if value is None:
                continue
            keys = changes
            for step in _home(case, name, key):
                keys = keys.setdefault(step, {})
            for other in (other for group in _ALTERNATIVES if key in group for other in group):
                keys.setdefault(other, None)
            keys[key] = dict(value) if isinstance(value, Mapping) else value
    return case.replace(**changes)


_Reported: TypeAlias = tuple[dict[str, Any], _native.Outcome]


def _result(kind: type[_Kind], reported: _Reported, notes: list[str], files: Sequence[Path]) -> _Kind:
    fields, outcome = reported
    result: _Kind = wrapped({"schema": 1, "notes": notes, **fields}, kind)
    result._outcome = (outcome, list(files))
    return result


def _job(
    kind: type[_Kind], case: Case, work: Callable[[_native.Case], _Reported], records: Sequence[Record] = ()
) -> _Kind:
    native = case._checked()
    return _result(kind, work(native), [*_notes(records), *native.notes()], [*_files(records), *native.files()])


def _records(sources: RecordSource | Sequence[RecordSource]) -> list[Record]:
    return [as_record(one) for one in ([sources] if isinstance(sources, (Record, str, PathLike)) else sources)]


def _samples(records: Sequence[Record]) -> list[Any]:
    return [record._samples() for record in records]


def _notes(records: Sequence[Record]) -> list[str]:
    return [note for record in records for note in record.notes]


def _files(records: Sequence[Record]) -> list[Path]:
    return [record.file for record in records if record.file is not None]


def init(job: str = "run") -> str:
    """The text of a commented case file for a job. `Case.parse` makes a case of it."""
    return _native.starter(job)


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
) -> results.Run:
    """Solves a bar (by default the benchmark) with both solvers: `run("case.toml").single_mode.F_c`.

    Other keywords are those of [transient]. Each solver's result also has its `steady_loop`, and with `field` the
    transient one has displacement, shear and stick state over phase and x.
    """
    level = {"amplitude_ratio": amplitude_ratio, "amplitude": amplitude, "force": force}
    excitation = {**level, "frequency_ratio": frequency_ratio, "frequency": frequency, "omega": omega}
    case = _overridden(case, excitation=excitation, transient=transient)
    return _job(results.Run, case, lambda case: case.run(solver, field))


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
) -> results.Sweep:
    """Solves a bar at every amplitude and frequency, in parallel: `sweep(...).points.transient.F_c` is an array."""
    levels = {"amplitude_ratios": amplitude_ratios, "amplitudes": amplitudes, "forces": forces}
    lists = {**levels, "frequency_ratios": frequency_ratios, "frequencies": frequencies, "omegas": omegas}
    return _job(results.Sweep, _overridden(case, sweep=lists, transient=transient), lambda case: case.sweep(solver))


def simulate(
    case: Source,
    *,
    displacement: ArrayLike | None = None,
    force: ArrayLike | None = None,
    time_step: float | None = None,
    loss_omega: float | None = None,
    cells: int | None = None,
    field: bool = False,
    load_phases: ArrayLike | None = None,
) -> results.Trace:
    """Follows a history of the bar's end displacement or force by finite differences, from rest.

    It is quasi-static without `time_step`. A loss factor needs `loss_omega`, the frequency at which it holds. A
    normal load with a variation needs `load_phases`, its phase theta (rad) at each sample.
    """
    given = [values for values in (displacement, force) if values is not None]
    if len(given) != 1:
        raise InputError("displacement or force: give exactly one of them")
    values = vector("displacement" if force is None else "force", given[0])
    case = _overridden(case, transient={"cells": cells})
    phases = None if load_phases is None else vector("load_phases", load_phases)
    is_force = force is not None
    return _job(results.Trace, case, lambda case: case.simulate(values, is_force, time_step, loss_omega, field, phases))


@overload
def fit(
    *,
    backbone: Backbone,
    modal_mass: float | None = None,
    model: Literal["segalman", "bar"] = "segalman",
    **options: str | int,
) -> results.ModeFit: ...
@overload
def fit(
    *, records: RecordSource | Sequence[RecordSource], elements: int | None = None, tolerance: float | None = None
) -> results.MeasuredFit: ...
@overload
def fit(
    case: Source | None = None,
    *,
    model: Literal["paper", "asymptotic", "iwan"] = "iwan",
    elements: int | None = None,
    tolerance: float | None = None,
) -> results.Fit: ...
def fit(
    case: Any = None,
    *,
    model: Any = "iwan",
    elements: Any = None,
    tolerance: Any = None,
    records: Any = None,
    backbone: Backbone | None = None,
    modal_mass: float | None = None,
    **options: Any,
) -> Result:
    """Reduces a bar, or measured `records`, to a `spring` and Jenkins `elements`, and states the errors.

    With a `backbone` it fits one mode of `modal_mass` (kg) with a joint, whose `model` is "segalman" or "bar". Other
    keywords then tell how to read the table, as in `read_record`.
    """
    if backbone is not None:
        if any(other is not None for other in (case, elements, tolerance, records)):
            raise InputError("backbone: is fitted without a case, records, elements or a tolerance")
        return _fit_mode(backbone, modal_mass, model, options)
    if options or modal_mass is not None:
        raise TypeError(f"fit() takes {next(iter(options), 'modal_mass')!r} only with a backbone")
    if records is None:
        return _job(results.Fit, as_case(case), lambda case: case.fit(model, elements, tolerance))
    if case is not None or model != "iwan":
        raise InputError("records: are fitted without a case, and by the iwan model only")
    given = _records(records)
    fitted = _native.fit_records(_samples(given), elements, tolerance)
    return _result(results.MeasuredFit, fitted, _notes(given), _files(given))


def _columns(names: Sequence[str], source: Any, options: Mapping[str, Any]) -> tuple[Any, list[Path]]:
    """A file with the options to read it, or else arrays; and the files among that."""
    if isinstance(source, (str, PathLike)):
        return (Path(source), as_text(options)), [Path(source).absolute()]
    if as_text(options):
        raise InputError(f"{next(iter(as_text(options)))}: applies to a file, not to arrays")
    if not isinstance(source, Sequence) or len(source) != len(names):
        raise InputError(f"{', '.join(names)}: give these arrays as a tuple, or the path of a table")
    return list(map(vector, names, source)), []


def _fit_mode(backbone: Backbone, mass: float | None, model: str, options: Mapping[str, Any]) -> results.ModeFit:
    if isinstance(backbone, results.Ringdown):
        backbone = (backbone.points.amplitude, backbone.points.frequency, backbone.points.damping_ratio)
    if model not in ("iwan", "segalman", "bar"):
        raise InputError(f"model: must be segalman or bar with a backbone, not {model!r}")
    table, files = _columns(("amplitudes", "frequencies", "damping_ratios"), backbone, options)
    fields, outcome = _native.fit_mode(table, mass, model == "bar")
    return _result(results.ModeFit, ({**fields, "case": Case.parse(fields["case"])}, outcome), [], files)


def ringdown(
    record: tuple[ArrayLike, ArrayLike] | str | PathLike[str],
    *,
    quantity: results.Measured | None = None,
    frequency: float | None = None,
    cycles: float | None = None,
    from_: float | None = None,
    to: float | None = None,
    exponential_window: float | None = None,
    sample_step: float | str | None = None,
    column: str | int | None = None,
    unit: str | None = None,
    **options: str | int,
) -> results.Ringdown:
    """Frequency and damping against amplitude, from a measured decay: of the strongest mode, or near `frequency` (Hz).

    The record is a table, whose sensor `column` and `unit` may choose; or times (s) and SI values of a `quantity`.
    `from_` and `to` (s) leave out the rest. A table without time needs `sample_step`. `exponential_window` is the time
    constant (s) of an analyser's window, which is taken off.
    """
    reading = {"value_column": column, "value_unit": unit, "sample_step": sample_step, **options}
    table, files = _columns(("time", "values"), record, reading)
    if bool(files) == (quantity is not None):
        raise InputError("quantity: is needed with arrays, and only then; a file's comes from its unit")
    found = _native.ringdown(table, quantity, frequency, cycles, (from_, to), exponential_window)
    return _result(results.Ringdown, found, [], files)


def export(
    model: results.Model,
    *,
    to: Literal["opensees-python", "opensees-tcl", "calculix", "abaqus", "ansys", "table"],
    units: tuple[str, str] = ("m", "N"),
    nodes: tuple[int, int] = (1, 2),
    first_tag: int = 1,
) -> str:
    """The text of a solver deck for a result of `fit`, in the given units of length and force."""
    text = json.dumps({"spring": model.spring, "elements": [vars(element) for element in model.elements]})
    return _native.export(text, to, units, nodes, first_tag)


def loops(record: RecordSource) -> results.Loops:
    """Splits a record into complete cycles and measures each: `loops("test.csv").cycles.dissipation`."""
    given = _records(record)
    return _result(results.Loops, _native.loops(_samples(given)[0]), _notes(given), _files(given))


def identify(records: RecordSource | Sequence[RecordSource], *, case: Source) -> results.Identification:
    """Finds `friction`, `shear_stiffness` and `base_spring`, each with a `value` and a `std_error`.

    Its `report` also writes identified.toml, the case with those values.
    """
    given = _records(records)
    samples = _samples(given)
    return _job(results.Identification, as_case(case), lambda case: case.identify(samples), given)


def law(
    case: Source | None = None,
    *,
    velocities: ArrayLike | None = None,
    amplitudes: ArrayLike | None = None,
    omega: Quantity | None = None,
    normal_amplitude: Quantity | None = None,
    normal_phase: Quantity | None = None,
    **keys: Any,
) -> results.LawCurve:
    """A point law's `curve` and its `equivalent` stiffness and damping: `law(kind="coulomb", force=1)`."""
    curve = {"velocities": velocities, "amplitudes": amplitudes, "omega": omega}
    curve |= {"normal_amplitude": normal_amplitude, "normal_phase": normal_phase}
    return _job(results.LawCurve, _overridden(case or Case(), law=keys, curve=curve), _native.Case.law)


def oscillator(
    case: Source | None = None,
    *,
    law: Table | None = None,
    excitation: Table | None = None,
    sweep: Table | None = None,
    **keys: Any,
) -> results.Oscillation:
    """Runs a mass on a spring with friction. Other keywords are those of [oscillator]: `mass`, `stiffness`, ...

    The result also has the `series` of samples and their `spectrum`.
    """
    case = _overridden(case or Case(), oscillator=keys, law=law, excitation=excitation, sweep=sweep)
    return _job(results.Oscillation, case, _native.Case.oscillator)


def response(case: Source | None = None, *, structure: Table | None = None, **keys: Any) -> results.Response:
    """Forced response by harmonic balance. Other keywords are those of [response]: `forces`, `omegas`, ...

    Matrices may be arrays, sparse matrices or file names. Degrees of freedom count from 1, as in the case file.
    """
    case = _overridden(case or Case(), structure=structure, response=keys)
    return _job(results.Response, case, _native.Case.response)


def integrate(
    case: Source | None = None,
    *,
    force: float | None = None,
    unbalance: float | None = None,
    base_acceleration: float | None = None,
    omega: float,
    structure: Table | None = None,
    steps_per_cycle: int | None = None,
    cycles: int | None = None,
) -> results.Integration:
    """Integrates [structure] in time at `omega` (rad/s), from rest until the motion repeats.

    It is driven by one of `force` (N), `unbalance` (kg m) and `base_acceleration` (m/s^2).
    """
    levels = {"force": force, "unbalance": unbalance, "base_acceleration": base_acceleration}
    given = [(name, level) for name, level in levels.items() if level is not None]
    if len(given) != 1:
        raise InputError("force, unbalance or base_acceleration: give exactly one of them")
    case = _overridden(case or Case(), structure=structure)
    return _job(results.Integration, case, lambda case: case.integrate(*given[0], omega, steps_per_cycle, cycles))


def interface(case: Source | None = None, *, structure: Table | None = None, **keys: Any) -> results.Interface:
    """The pressure between faces of a mesh, and their cycles. Other keywords are those of [interface]: `forces`, ..."""
    case = _overridden(case or Case(), structure=structure, interface=keys)
    return _job(results.Interface, case, _native.Case.interface)


def modes(case: Source | None = None, *, structure: Table | None = None, **keys: Any) -> results.Modes:
    """A mode's frequency and damping against its amplitude. Other keywords are those of [modes]: `mode`, ..."""
    return _job(results.Modes, _overridden(case or Case(), structure=structure, modes=keys), _native.Case.modes)


def optimize(
    case: Source | None = None,
    *,
    structure: Table | None = None,
    normal_loads: ArrayLike | None = None,
    given_load: Quantity | None = None,
    force: Quantity | None = None,
    forces: ArrayLike | None = None,
    force_range: ArrayLike | None = None,
    friction_factor_range: ArrayLike | None = None,
    **keys: Any,
) -> results.Design:
    """The `normal_load` that gives the lowest resonance under `force`, or whose `worst` case over the ranges is best.

    Other keywords are those of [response].
    """
    plan = {"normal_loads": normal_loads, "given_load": given_load, "force": force, "forces": forces}
    plan |= {"force_range": force_range, "friction_factor_range": friction_factor_range}
    case = _overridden(case or Case(), structure=structure, response=keys, optimize=plan)
    return _job(results.Design, case, _native.Case.optimize)


def shape(
    case: Source | None = None,
    *,
    amplitude_range: ArrayLike | None = None,
    force_range: ArrayLike | None = None,
    friction_factor_range: ArrayLike | None = None,
    knots: int | None = None,
    max_ratio: float | None = None,
    structure: Table | None = None,
    **keys: Any,
) -> results.Shape:
    """The `best` load over a range of the bar's amplitudes, or of forces on a structure, beside the `uniform` one.

    Other keywords are those of [response].
    """
    limits = {"amplitude_range": amplitude_range, "force_range": force_range, "knots": knots, "max_ratio": max_ratio}
    limits["friction_factor_range"] = friction_factor_range
    return _job(results.Shape, _overridden(case, structure=structure, response=keys, shape=limits), _native.Case.shape)


def reduce(case: Source | None = None, *, structure: Table | None = None, **keys: Any) -> results.ReducedModel:
    """Reduces [structure] for the frequencies of [response]. `report(folder)` stores it as reduce.json."""
    case = _overridden(case or Case(), structure=structure, response=keys)
    return _job(results.ReducedModel, case, _native.Case.reduce)
