import pickle
import subprocess
import sys
from typing import get_type_hints

import numpy as np
import pytest
import scipy.sparse
from conftest import CASES

import microslip


def parts(value):
    if isinstance(value, microslip.Result):
        yield value
        value = list(vars(value).values())
    if isinstance(value, list):
        for item in value:
            yield from parts(item)


def test_the_annotations_are_the_results_names(results):
    seen = {}
    for part in parts(list(results.values())):
        seen.setdefault(type(part), set()).update(vars(part))
    # A stored model's own data are no part of its interface.
    del seen[microslip.results.ReducedModel], seen[microslip.Result]
    for kind, names in seen.items():
        annotated = {name for name in get_type_hints(kind) if not name.startswith("_")}
        # Only a point of a sweep that fails has an `error`.
        assert names - {"from", "error"} == annotated - {"error"}, kind


def test_mypy_knows_the_names(tmp_path):
    lines = [
        "import microslip",
        "damping: float = microslip.run().single_mode.F_c",
        "omega: float = microslip.modes('a.toml').points[0].omega",
        "microslip.run().single_mode.F_x",
        "microslip.fit(backbone='a.csv').spring",
    ]
    (tmp_path / "use.py").write_text("\n".join(lines))
    output = subprocess.run([sys.executable, "-m", "mypy", "use.py"], cwd=tmp_path, capture_output=True, text=True)
    assert [line.split(":")[1] for line in output.stdout.splitlines() if "error:" in line] == ["4", "5"], output.stdout


def test_every_result_shows_itself_and_gives_a_frame(results):
    for name, result in results.items():
        answer = result.summary().split("\n")[0][:12]
        assert f'"answer">{answer}' in result._repr_html_() and len(result.to_frame()) > 0, name
        assert "<table>" in pickle.loads(pickle.dumps(result))._repr_html_()
    points = results["sweep"].points
    assert points.to_frame()["transient.F_c"].tolist() == points.transient.F_c.tolist()
    assert "<th>single_mode.F_c</th>" in points._repr_html_()
    assert results["run"].single_mode.steady_loop.to_frame().columns.tolist() == ["displacement", "force"]


def test_pandas_is_optional(monkeypatch, results):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "<svg" in results["modes"]._repr_html_() and "<td>" in results["modes"].points._repr_html_()
    with pytest.raises(ImportError, match="pip install pandas"):
        results["modes"].to_frame()


def rod(size):
    """Fixed at one end, of unit length, stiffness and mass."""
    stiffness = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size)).tolil()
    stiffness[-1, -1] = 1
    masses = np.append(np.ones(size - 1), 0.5) / size
    tip = np.append(np.zeros(size - 1), 1.0)
    return {"mass": scipy.sparse.diags_array(masses), "stiffness": size * stiffness.tocsr(), "force_shape": tip}


def test_sparse_matrices_pass_at_finite_element_size():
    structure = rod(50_000)
    found = microslip.response(structure=structure, forces=[1], omegas=[1])
    assert found.points[0].amplitude == pytest.approx(np.tan(1), rel=1e-6) and not found.warnings


def test_dense_sparse_and_listed_arrays_agree():
    sparse = rod(70)
    sparse["contacts"] = [
        {"kind": "jenkins", "stiffness": 1, "slip_force": 0.1, "shape": shape} for shape in np.eye(70)[[20, 50]]
    ]
    dense = {
        **sparse,
        "mass": sparse["mass"].toarray(),
        "stiffness": scipy.sparse.csc_matrix(sparse["stiffness"]).todense(),
    }
    listed = {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in dense.items()}
    listed["contacts"] = [{**contact, "shape": contact["shape"].tolist()} for contact in sparse["contacts"]]
    omegas = np.linspace(0.5, 1, 100)
    found = [microslip.response(structure=given, forces=[1], omegas=omegas) for given in (sparse, dense, listed)]
    for other in found[1:]:
        assert other.points.amplitude == pytest.approx(found[0].points.amplitude, rel=1e-9)
    assert microslip.Case(structure=dense) == microslip.Case(structure=sparse)
    assert microslip.Case(structure=dense) != microslip.Case(structure={**dense, "mass": 2 * dense["mass"]})
    for fault in (1j * sparse["mass"], np.nan * sparse["mass"], np.ones((70, 3))):
        with pytest.raises(microslip.InputError, match="structure.mass"):
            microslip.response(structure={**sparse, "mass": fault}, forces=[1], omegas=[1])


def test_from_arrays_of_a_decay_to_a_case(results, tmp_path):
    time, values = np.loadtxt(CASES / "synthetic_ringdown.csv", delimiter=",", skiprows=1).T
    decay = microslip.ringdown((time, values), quantity="acceleration")
    assert decay.points == results["ringdown"].points
    fit = results["fit_backbone"]
    assert microslip.response(fit.case, forces=[0.1]).curves[0].peak.amplitude == pytest.approx(
        microslip.response(CASES / "joint.toml").curves[1].peak.amplitude, rel=0.01
    )
    assert microslip.Case.open(fit.report(tmp_path).with_name("fitted.toml")).tables.keys() == fit.case.tables.keys()
    assert microslip.modes(microslip.Case.parse(microslip.init("modes"))).points == results["modes"].points


def test_the_unilateral_contact_in_time_meets_its_harmonics():
    contact = microslip.Unilateral(stiffness=1, normal_stiffness=2, friction=0.5, preload=1)
    phases = np.arange(512) * 2 * np.pi / 256
    stepper, forces = microslip.UnilateralStepper(contact), []
    for phase in phases:
        stepper = pickle.loads(pickle.dumps(stepper))
        forces.append(stepper.trial([1.5 * np.cos(phase), 0.9 * np.sin(phase)]).force[0])
        stepper.commit()
    harmonics = microslip.HarmonicContact(contact, 1).forces(1, [0, 1.5, 0, 0, 0, 0.9]).force
    assert harmonics[2] == pytest.approx(2 * np.mean((forces * np.sin(phases))[256:]), rel=1e-9)


def test_a_history_under_a_moving_load_ends_on_the_steady_loop(results):
    case = microslip.Case.open(CASES / "rocking.toml")
    phases = np.arange(1, 3073) * 2 * np.pi / 1024
    trace = microslip.simulate(case, displacement=3 * case.a_ref * np.sin(phases), load_phases=phases)
    in_phase = 2 * np.mean((trace.force * np.sin(phases))[-1024:])
    assert in_phase == pytest.approx(results["run_rocking"].transient.f_s, rel=1e-3)
