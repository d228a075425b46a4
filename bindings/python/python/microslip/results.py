"""The names in each job's result. They are those of the command's JSON, and the manual gives their meanings.

A part that may be None is annotated `Part | Any`, so that a type checker knows its names without asking for a test.
"""

from typing import Any, Literal, TypeAlias

from ._case import Case
from ._records import Array
from ._results import Result, Results


class Diagnostic(Result):
    kind: str
    message: str


class Warned(Result):
    warnings: list[str]
    diagnostics: Results[Diagnostic]


class Job(Warned):
    """What every job's result has."""

    schema: int
    notes: list[str]


class Harmonic(Result):
    amplitude: float
    f_s: float
    f_c: float
    dissipation: float


class Coefficients(Harmonic):
    F_s: float
    F_c: float


class Varying(Coefficients):
    """These are there only under a normal load that moves."""

    F_0: float
    F_s2: float
    F_c2: float
    lifting_length: float
    never_slipping_length: float


class Region(Result):
    from_: float
    to: float
    state: Literal["stick", "slip"]


class Loop(Result):
    displacement: Array
    force: Array


class Field(Result):
    """The arrays have a row for each instant and a column for each x."""

    x: Array
    instants: Array
    displacement: Array
    shear: Array
    slipping: Any
    normal_load: Array | Any


class Energy(Result):
    work: float
    friction: float
    material: float
    numerical: float
    stored: float
    imbalance: float


class Solution(Coefficients, Warned):
    peak_displacement: float
    regions: Results[Region]
    fronts: Array
    steady_loop: Loop


class SingleMode(Solution):
    model_error: float | Any
    onset: float
    gross_slip: float
    stuck_stiffness: float
    initial_stiffness: float
    slip_stiffness: float
    folds: Array


class Transient(Solution, Varying):
    mean_displacement: float
    half_stroke: float
    cells: int
    steps_per_cycle: int
    cycles: int
    settled: bool
    scatter: float
    discretization_error: float | Any
    solves_per_step: float
    energy: Energy
    field: Field | Any


class BalancedBar(Varying):
    cells: int
    harmonics: int
    discretization_error: float


class Difference(Result):
    F_s: float
    F_c: float
    fronts: float


class PointContact(Coefficients):
    stuck_stiffness: float
    slip_stiffness: float
    slip_amplitude: float
    slip_force: float
    F_s_error: float | Any
    F_c_error: float | Any


class Run(Job):
    """Of `run`, and each point of a sweep. `harmonic_balance` and `error` are there only if they apply."""

    omega_c: float
    k_star: float
    a_ref: float
    omega: float
    frequency_ratio: float
    amplitude_ratio: float | Any
    force: float | Any
    single_mode: SingleMode | Any
    transient: Transient | Any
    harmonic_balance: BalancedBar
    difference: Difference | Any
    point_contact: PointContact | Any
    error: str


class Sweep(Job):
    _rows = "points"
    points: Results[Run]


class Trace(Job, Loop):
    """Of `simulate`."""

    cells: int
    energy: Energy
    field: Field | Any


class Element(Result):
    stiffness: float
    slip_force: float


class Model(Job):
    """What `export` takes."""

    _rows = "elements"
    spring: float
    elements: Results[Element]


class Errors(Result):
    backbone: float
    F_s: float
    F_c: float
    gross_slip_damping: float


class Fit(Model):
    errors: Errors


class Misfit(Result):
    rms: float
    relative: float
    noise: float


class MeasuredFit(Model):
    misfit: Misfit
    largest_amplitude: float


class Cycle(Harmonic):
    start: int
    end: int
    center: float
    gap: float
    period: float | Any
    stuck_stiffness: float
    stuck_stiffness_forward: float
    stuck_stiffness_backward: float
    slip_force: float
    slip_force_forward: float
    slip_force_backward: float


class Loops(Job):
    _rows = "cycles"
    cycles: Results[Cycle]
    total_work: float
    work_outside_cycles: float
    force_reversed: bool


class Estimate(Result):
    value: float
    std_error: float
    determined: bool


class Identification(Job):
    friction: Estimate
    shear_stiffness: Estimate
    base_spring: Estimate
    misfit: Misfit
    describes_data: bool
    reaches_gross_slip: bool
    largest_amplitude: float
    records: Results[Loops]


class LawPoint(Result):
    displacement: float
    velocity: float
    force: float
    derivative: float


class Linearization(Result):
    amplitude: float
    velocity: float
    equivalent_stiffness: float
    equivalent_damping: float


class LawCurve(Job):
    _rows = "equivalent"
    depends_on_velocity: bool
    omega: float
    curve: Results[LawPoint]
    equivalent: Results[Linearization]
    negative_damping_from: float | Any


class Stop(Result):
    end: float
    duration: float
    kind: str


class Exact(Result):
    status: str
    cycles: int
    stops: Results[Stop]
    stick_fraction: float
    displacement_magnification: float
    velocity_magnification: float
    den_hartog_amplitude: float | Any
    den_hartog_boundary: float


class Motion(Warned):
    status: str
    cycles: int
    stops_per_cycle: int
    stick_fraction: float
    peak_displacement: float | Any
    peak_velocity: float | Any
    rms_displacement: float | Any
    transmissibility: float | Any
    den_hartog_k: float
    exact: Exact | Any


class Signals(Result):
    load: Array
    displacement: Array
    transmitted: Array


class Series(Signals):
    time: Array
    velocity: Array
    friction: Array


class Spectrum(Signals):
    frequency: Array


class StopMap(Result):
    friction_ratios: Array
    frequency_ratios: Array
    stops: Any


class Oscillation(Job, Motion):
    _rows = "series"
    sweep: Results[Motion]
    stop_map: StopMap | Any
    series: Series
    spectrum: Spectrum


class Integrated(Result):
    amplitude: float
    smallest_amplitude: float
    largest_amplitude: float
    periodic: bool
    cycles: int
    error: float | Any


class Integration(Job, Integrated):
    amplitudes: Array
    last_cycle: Array
    contact_amplitudes: Array


Forcing: TypeAlias = Literal["force", "unbalance", "base_acceleration"]
"""What each `force` of a result is: in N, kg m or m/s^2."""


class Point(Result):
    force: float
    omega: float
    amplitude: float
    phase: float
    rms: float
    contact_amplitudes: Array
    residual: float
    truncation_error: float | Any
    coefficients: Array
    probes: Array
    usage: float | Any
    other_amplitudes: Array
    stable: bool | Any
    largest_multiplier: float | Any
    multipliers: Results[Array]
    in_time: Integrated | Any


class BarStates(Result):
    x: Array
    slipping: Array
    open: Array
    slip_zones: Array


class ContactCycle(Result):
    is_interface: bool
    stuck: float | Any
    slipping: float | Any
    open: float | Any
    dissipation: float
    dissipation_share: float
    displacement: Array
    force: Array
    normal_force: Array
    along: BarStates | Any


class PeakCycle(Result):
    omega: float
    amplitude: float
    dissipation: float
    structure_share: float
    contacts: Results[ContactCycle]


class Curve(Result):
    force: float
    peak: Point | Any
    cycle: PeakCycle | Any
    damping_ratio: float | Any
    peak_reduction: float | Any
    motion: Array
    worst: Point | Any
    at_edge: bool
    complete: bool
    stopped_at: float | Any


class Reduction(Result):
    vectors: int
    error: float


class LinearPeak(Result):
    omega: float
    ratio: float


class LinearCurve(Result):
    omegas: Array
    ratios: Array
    peak: LinearPeak | Any


class LinearLimits(Result):
    no_damper: LinearCurve | Any
    stuck: LinearCurve | Any


class Probe(Result):
    name: str
    unit: str
    limit: float | Any


class WheelWave(Result):
    sectors: int
    engine_order: int
    nodal_diameters: int


class Subject(Result):
    observed: str | Any
    wheel: WheelWave | Any


class Response(Job, LinearLimits, Subject):
    _rows = "points"
    points: Results[Point]
    curves: Results[Curve]
    probes: Results[Probe]
    forcing: Forcing
    reduction: Reduction | Any


class Peak(Result):
    amplitude: float
    omega: float
    at_edge: bool


class WorstCase(Result):
    force: float
    friction_factor: float
    merit: float


class LoadPoint(Peak):
    normal_load: float
    worst: WorstCase


class Level(Peak):
    force: float


class Design(Job, LoadPoint, LinearLimits, Subject):
    """Of `optimize`."""

    _rows = "curve"
    forcing: Forcing
    force: float
    curve: Results[LoadPoint]
    damping_ratio: float | Any
    peak_reduction: float | Any
    reduction: Reduction | Any
    levels: Results[Level]
    point_contact: "Design | Any"
    point_contact_penalty: float | Any
    force_range: Array | Any
    friction_factor_range: Array | Any
    jump_force: float | Any
    jump_amplitude: float | Any
    load_factor: float
    loads_are_factors: bool
    scaled_keys: list[str]
    ordinary_contact: "Design | Any"
    ordinary_contact_penalty: float | Any
    slip_force_per_load: float | Any


class ShapedLoad(Result):
    x: Array
    q: Array
    normal_load: float
    merit: float
    merits: Array


class Shape(Job):
    range_of: Literal["amplitude"] | Forcing
    range: Array
    friction_factor_range: Array
    levels: Array
    best: ShapedLoad
    uniform: ShapedLoad
    ideal: ShapedLoad | Any
    bound: float | Any
    difference: float
    assumptions: list[str]


class NaturalFrequencies(Result):
    nodal_diameters: int | Any
    omegas: Array


class ReducedModel(Job):
    size: int
    reduction: Reduction
    natural: Results[NaturalFrequencies]


class LinearMode(Result):
    omega: float


class ModePoint(Result):
    modal_amplitude: float
    amplitude: float
    omega: float
    damping_ratio: float


class ModeDifference(Result):
    omega: float
    damping_ratio: float


class Modes(Job, Subject):
    _rows = "points"
    linear: Results[LinearMode]
    mode: int
    method: Literal["epmc", "qsma"]
    points: Results[ModePoint]
    cycle: PeakCycle | Any
    other_points: Results[ModePoint]
    qsma_beyond: Results[ModePoint]
    difference: ModeDifference | Any
    truncation_error: ModeDifference | Any
    reduction: Reduction | Any


class LineLoad(Result):
    x: Array
    q: Array


class Preload(Result):
    surfaces: list[str]
    area: float
    normal_force: float
    nodes: Array
    areas: Array
    gaps: Array
    pressure: Array
    line_load: LineLoad | Any


class InterfaceCycle(Coefficients):
    force: float
    amplitude_error: float
    dissipation_error: float
    contact_work: float
    cycles: int
    creep: float
    displacement: Array
    states: list[Literal["stick", "slip", "open"]]
    stuck: float
    slipping: float
    open: float
    point_contact: PointContact | Any


class Interface(Job):
    _rows = "points"
    preload: Results[Preload]
    k_star: float | Any
    points: Results[InterfaceCycle]


class MeasuredPoint(Result):
    amplitude: float
    frequency: float
    damping_ratio: float


class DecayPoint(MeasuredPoint):
    time: float
    hit: float
    measured_amplitude: float
    frequency_error: float
    damping_error: float


Measured = Literal["displacement", "velocity", "acceleration", "angle", "angular_velocity", "angular_acceleration"]


class RecordPart(Result):
    kind: Literal["decay", "impact", "driven", "clipped", "noise", "bad_sample", "outside"]
    from_: float
    to: float


class Agreement(Result):
    frequency: float
    damping_ratio: float


class Ringdown(Job):
    _rows = "points"
    quantity: Measured
    parts: Results[RecordPart]
    exponential_window: float | Any
    agreement: Agreement | Any
    hit: float
    window: float
    other_frequencies: Array
    points: Results[DecayPoint]


class FittedPoint(MeasuredPoint):
    model_frequency: float
    model_damping_ratio: float


class ModeFit(Job):
    """Of `fit(backbone=...)`. Its `case` is ready for `modes` and `response`."""

    _rows = "points"
    mass: float
    frequency: Estimate
    damping_ratio: Estimate
    chi: Estimate
    dissipation: Estimate
    slip_force: Estimate
    stiffness: Estimate
    beta: Estimate
    holds: Array | Any
    points: Results[FittedPoint]
    case: Case
