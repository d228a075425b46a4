"""An interface from CalculiX's files, against CalculiX's own contact; and its file for ParaView."""

import runpy
import shutil
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest

import microslip

EXAMPLES = Path(__file__).parents[3] / "examples" / "calculix"
JOINT = runpy.run_path(str(EXAMPLES / "joint.py"))


def test_the_loop_is_that_of_calculix_s_own_contact(tmp_path):
    # Under a hundredth of the loads CalculiX's faces do not deform enough to matter, and the model scales exactly.
    cells = (24, 8, 2)
    JOINT["write"](tmp_path / "joint", cells, bolt_force=60, force=25, is_exact=True, element="C3D8")
    for job in ["joint", "joint_contact"]:
        subprocess.run(["ccx", job], cwd=tmp_path, capture_output=True, check=True, timeout=600)
    rows = [line.split() for line in (tmp_path / "joint_contact.dat").read_text().splitlines()]
    shares = np.array(list(JOINT["end_shares"](cells).values()))
    motions = np.array([float(row[1]) for row in rows if len(row) == 4]).reshape(-1, len(shares)) @ shares
    expected = 100 * 1e-3 * (motions[-17:] - motions[0])

    case = shutil.copy(EXAMPLES / "joint.toml", tmp_path)
    found = microslip.interface(case, structure={"force_direction": "x"}, forces=[2500], steps_per_cycle=16, cycles=1)
    cycle = found.points[0]
    assert cycle.displacement == pytest.approx(expected, abs=0.01 * cycle.amplitude)
    forces = 2500 * np.cos(np.linspace(0, 2 * np.pi, 17))
    assert cycle.contact_work == pytest.approx(np.trapezoid(forces, expected), rel=0.05)


def test_the_fields_for_paraview_are_the_result_s(results, tmp_path):
    result = results["interface"]
    result.report(tmp_path)
    grid = meshio.read(tmp_path / "interface.vtu")
    fields, preload, last = grid.point_data, result.preload[0], result.points[2]
    assert np.ptp(grid.points, axis=0) == pytest.approx([0.06, 0.02, 0])
    assert [(block.type, len(block)) for block in grid.cells] == [("quad8", 48)]
    assert np.array_equal(fields["node"], preload.nodes) and np.array_equal(fields["pressure"], preload.pressure)
    assert [["stick", "slip", "open"][state] for state in fields["state_3"]] == list(last.states)
    assert fields["dissipation_3"] @ fields["area"] == pytest.approx(last.contact_work)
    slipping = fields["state_3"] == 1
    shear = np.linalg.norm(fields["shear_3"], axis=1)
    assert shear[slipping] == pytest.approx(0.3 * fields["pressure_3"][slipping], rel=1e-5)
