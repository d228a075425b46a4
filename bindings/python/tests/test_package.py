import doctest
import os
import pickle
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import microslip

CASES = Path(__file__).parents[3] / "examples" / "cases"
STEEL = {"length": "50 mm", "youngs_modulus": 200e9, "area": 20e-6, "density": 7800, "base_spring": 2e7}


def bar(**load):
    return microslip.Bar(**STEEL, shear_stiffness=2.5e9, friction=0.3, total=1000, **load)


def test_the_docstring():
    assert doctest.testmod(microslip) == (0, 2)


def test_a_case_file_and_keywords_agree():
    x = np.array([0, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 1]) * 0.05
    made = microslip.run(bar(x=x, q=[0, 1, 4, 1, 0, 0, 3, 1, 0.5]), amplitude_ratio=1.5, frequency=0, field=True)
    read = microslip.run(CASES / "two_bolts.toml", omega=0, solver="single-mode")
    assert made.single_mode.F_c == pytest.approx(0.0925727, abs=1e-6) == read.single_mode.F_c
    assert read.transient is None and read.single_mode.regions.state == ["slip", "stick", "slip", "stick", "slip"]
    field = made.transient.field
    assert field.shear.shape == (1024, len(field.x)) and field.slipping.dtype == bool
    assert field.displacement[:, -1] == pytest.approx(made.transient.steady_loop.displacement[:-1])


def test_files_are_relative_to_the_case(tmp_path):
    (tmp_path / "q.csv").write_text("x (mm),q\n0,1\n50,1\n")
    text = (CASES / "rig.toml").read_text().replace('"80 mm"', "0.05").replace('shape = "uniform"', 'file = "q.csv"')
    (tmp_path / "case.toml").write_text(text + "[contact]\nfriction = 0.3\nshear_stiffness = 1e9\n")
    result = microslip.run(tmp_path / "case.toml", amplitude_ratio=0.5)
    assert result.single_mode.F_s == pytest.approx(1) and "q.csv" in result.notes[0]


def test_a_sweep_gives_columns():
    points = microslip.sweep(bar(), amplitude_ratios=np.array([1.5, 3]), frequency_ratios=[0, 1.5], cells=50).points
    assert points.single_mode.F_c == pytest.approx([0.0728706, 0.2480809, np.nan, np.nan], abs=1e-6, nan_ok=True)
    assert points.frequency_ratio.tolist() == [0, 0, 1.5, 1.5]


def test_errors_carry_the_librarys_message():
    with pytest.raises(microslip.InputError, match=r"normal_load\.ratio: must be 1 or more"):
        bar(shape="concave", ratio=0.5)
    with pytest.raises(ValueError, match="did you mean `cells`"):
        microslip.run(cels=10)
    with pytest.raises(microslip.InputError, match="conflicts"):
        microslip.run(amplitude=1e-6, force=1)
    with pytest.raises(microslip.NoSolutionError, match="transient solver"):
        microslip.run(frequency_ratio=2, solver="single-mode")
    with pytest.raises(microslip.InputError, match="absent.csv"):
        microslip.loops("absent.csv")


def test_the_three_calls_agree_with_the_solvers():
    model = bar()
    a = 3 * model.a_ref
    damping = microslip.Damper(model).at([[a / 2], [a]]).damping
    assert damping.shape == (2, 1) and damping[:, 0] / model.k_star == pytest.approx([0.0728706, 0.2480809], abs=1e-6)
    force, jacobian = microslip.HarmonicContact(model, 1, 2048).forces(1.0, [0, a, 0])
    assert -force[2] / a == pytest.approx(damping[1, 0], rel=1e-5)
    assert jacobian[1, 1] == pytest.approx(force[1] / a + a * microslip.Damper(model).at(a).stiffness_slope, rel=1e-3)
    history, stepper, forces = a * np.array([1, -0.5, 0.2, 0.1, 0.9]), microslip.Stepper(model), []
    for displacement in history:
        stepper.trial(99 * displacement)
        stepper.revert()
        stepper = pickle.loads(pickle.dumps(stepper))
        forces.append(stepper.trial(displacement).force)
        stepper.commit()
    assert forces == pytest.approx(microslip.simulate(model, displacement=history).force, abs=0.01)


def test_from_a_record_to_a_model():
    record = microslip.read_record(CASES / "synthetic_loops.csv")
    assert microslip.loops(microslip.Record(record.displacement[::2], record.force[::2])).cycles.amplitude.shape == (4,)
    assert microslip.identify(record, case=CASES / "rig.toml").friction.value == pytest.approx(0.45, rel=0.02)
    assert microslip.fit(records=[record], elements=3).misfit.relative < 0.01
    assert microslip.fit(model="asymptotic").elements[0].slip_force == pytest.approx(270)


def test_laws_the_oscillator_and_forced_response():
    law = microslip.law(kind="coulomb", force=1, velocities=[1, 2])
    assert law.equivalent.equivalent_damping == pytest.approx([4 / np.pi, 2 / np.pi])
    coulomb, drive = {"kind": "coulomb", "force": 0.7}, {"force": 1, "omega": 0.03}
    motion = microslip.oscillator(mass=1, stiffness=1, law=coulomb, excitation=drive)
    assert motion.stops_per_cycle == 12 and motion.series.displacement.max() == pytest.approx(motion.peak_displacement)
    contacts = [{"kind": "jenkins", "stiffness": 0.5, "slip_force": 0.1, "dof": 2}]
    structure = {"mass": np.eye(2), "damping": 0.02 * np.eye(2), "stiffness": np.eye(2), "force_dof": 2}
    found = microslip.response(structure={**structure, "contacts": contacts}, forces=[0.005], omegas=[0.8])
    assert found.points.amplitude == pytest.approx([5.812947548794e-03])


def test_models_and_results_pickle():
    model = bar(shape="concave", ratio=float("inf"))
    result = microslip.sweep(model, amplitude_ratios=[1, 2], solver="single-mode")
    copies = pickle.loads(
        pickle.dumps((model, result, microslip.Damper(model, 1e3), microslip.HarmonicContact(model, 1)))
    )
    assert copies[0] == model and (copies[1].points.single_mode.F_c == result.points.single_mode.F_c).all()
    assert (
        copies[2].at(1e-6) == microslip.Damper(model, 1e3).at(1e-6) and copies[3].forces(0, [0, 1e-6, 0]).force[1] > 0
    )


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself SIGINT")
def test_a_long_call_releases_the_gil_and_stops_on_ctrl_c():
    # The timer can only fire if the GIL is free, and the sweep would otherwise take hours.
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job would ignore it.
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        microslip.sweep(amplitude_ratios=np.linspace(1, 9, 500), cells=50_000, cycles=500)
    timer.join()


def test_every_job_writes_its_report_without_a_case_file(tmp_path):
    record = microslip.read_record(CASES / "synthetic_loops.csv")
    law = {"kind": "jenkins", "stiffness": 0.5, "slip_force": 0.1}
    structure = {"mass": 1, "damping": 0.02, "stiffness": 1, "contacts": [law]}
    results = {
        "run": microslip.run(bar(), amplitude_ratio=1.5),
        "sweep": microslip.sweep(bar(), solver="single-mode"),
        "fit": microslip.fit(bar(), elements=2),
        "loops": microslip.loops(record),
        "identify": microslip.identify(record, case=CASES / "rig.toml"),
        "law": microslip.law(**law),
        "oscillator": microslip.oscillator(
            mass=1, stiffness=1, damping=1, law=law, excitation={"force": 1, "omega": 1}
        ),
        "response": microslip.response(structure=structure, forces=[0.03], omega_range=[0.8, 1.4]),
        "optimize": microslip.optimize(structure=structure, force=0.03, normal_loads=[0.3, 1], omega_range=[0.8, 1.4]),
    }
    for name, result in results.items():
        assert result.report(tmp_path) == tmp_path / f"{name}.html"
        assert "<svg" in (tmp_path / f"{name}.html").read_text()
    with pytest.raises(microslip.InputError, match="run the job again"):
        pickle.loads(pickle.dumps(results["law"])).report(tmp_path)


def test_a_files_doubts_are_warnings(tmp_path):
    lines = (CASES / "synthetic_loops.csv").read_text().splitlines()
    lines[500] = lines[500].rsplit(",", 1)[0] + ",NaN"
    (tmp_path / "gap.csv").write_text("\n".join(lines))
    assert microslip.loops(tmp_path / "gap.csv").diagnostics.kind == ["rows_left_out"]


def test_a_strip_gives_k():
    strip = {"stiffness_per_area": 1e12, "width": 0.01, "thickness": 0.002, "poissons_ratio": 0.25}
    bar = microslip.Bar(length=0.05, youngs_modulus=200e9, density=7800, friction=0.3, total=1000, strip=strip)
    assert bar.a_ref == pytest.approx(300 * (1e-12 + 0.002 / 240e9) / (0.01 * 0.05))


def test_a_report_spares_the_file_that_it_was_made_from(tmp_path):
    record = tmp_path / "loops.json"
    record.write_text("u (mm),F (N)\n1,1\n0,-1\n-1,-1\n0,1\n1,1\n")
    with pytest.raises(microslip.InputError, match="would be overwritten"):
        microslip.loops(record).report(tmp_path)


def test_a_base_an_unbalance_and_harmonics_drive_a_structure():
    size = 200
    stiffness = 1e9 * (2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1))
    masses = np.linspace(0.01, 0.02, size)
    chain = {"mass": np.diag(masses), "stiffness": stiffness, "damping_ratios": [0.02, 0.05], "observe_dof": 90}
    chain["force_harmonics"] = [{"order": 3, "share": 0.2, "phase": "10 deg"}]
    shaken = {**chain, "base_shape": np.ones(size)}
    forced = {**chain, "force_shape": -masses}
    expected = microslip.response(structure=forced, forces=[16], omegas=[4000]).points[0]
    by_base = microslip.response(structure=shaken, base_accelerations=[16], omegas=[4000])
    by_unbalance = microslip.response(structure=forced, unbalances=[1e-6], omegas=[4000])
    assert by_base.forcing == "base_acceleration"
    assert by_base.curves[0].cycle.structure_share == 1
    for found in (by_base, by_unbalance):
        np.testing.assert_allclose(found.points[0].coefficients, expected.coefficients, rtol=1e-6)
    in_time = microslip.integrate(structure=shaken, base_acceleration=16, omega=4000)
    assert in_time.amplitude == pytest.approx(expected.amplitude, rel=2e-3)
