"""A finite-element sector against CalculiX's own cyclic symmetry."""

import itertools
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import microslip

SECTORS = 10
CELLS = (7, 4, 2)
BRICK = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
TIES = f"""*SURFACE, NAME=SLEFT, TYPE=NODE
LEFT
*SURFACE, NAME=SRIGHT, TYPE=NODE
RIGHT
*TIE, NAME=CUT, CYCLIC SYMMETRY
SRIGHT, SLEFT
*CYCLIC SYMMETRY MODEL, N={SECTORS}, NGRAPH=1, TIE=CUT
0., 0., 0., 0., 0., 1.
"""


def mesh():
    """A swept and warped ring, clamped at its bore, with a blade off the sector's middle."""
    cells = [cell for cell in itertools.product(*map(range, CELLS)) if cell[0] < 4 or cell[1] == 1]
    bricks = [[tuple(np.add(cell, corner).tolist()) for corner in BRICK] for cell in cells]
    nodes = {point: number for number, point in enumerate(sorted({p for brick in bricks for p in brick}), 1)}
    lines = ["*NODE"]
    for (i, j, k), number in nodes.items():
        radius, angle = 0.04 + 0.015 * i, 2 * np.pi / SECTORS * (j / CELLS[1] + 0.06 * i + 0.05 * k)
        lines.append(f"{number}, {radius * np.cos(angle):.10e}, {radius * np.sin(angle):.10e}, {0.004 * k:.10e}")
    lines.append("*ELEMENT, TYPE=C3D8, ELSET=DISK")
    lines += [", ".join(str(n) for n in [number, *map(nodes.get, brick)]) for number, brick in enumerate(bricks, 1)]
    for name, index in [("LEFT", 0), ("RIGHT", CELLS[1])]:
        lines += [f"*NSET, NSET={name}", *(f"{n}," for (i, j, _), n in nodes.items() if j == index and i > 0)]
    lines += ["*BOUNDARY", *(f"{n}, 1, 3" for (i, _, _), n in nodes.items() if i == 0)]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "210e9, 0.3", "*DENSITY", "7800."]
    return "\n".join([*lines, "*SOLID SECTION, ELSET=DISK, MATERIAL=STEEL\n"]), len(nodes)


def test_a_sector_has_calculix_s_cyclic_frequencies(tmp_path):
    model, tip = mesh()
    (tmp_path / "sector.inp").write_text(model + "*STEP\n*FREQUENCY, SOLVER=MATRIXSTORAGE\n*END STEP\n")
    step = "*STEP\n*FREQUENCY\n4\n*SELECT CYCLIC SYMMETRY MODES, NMIN=0, NMAX=5\n*END STEP\n"
    (tmp_path / "wheel.inp").write_text(model + TIES + step)
    for job in ["sector", "wheel"]:
        subprocess.run(["ccx", job], cwd=tmp_path, capture_output=True, check=True, timeout=120)
    rows = re.findall(r"^ +(\d+) +\d+ +\S+E\S+ +(\S+) +\S+ +\S+ *$", (tmp_path / "wheel.dat").read_text(), re.M)

    files = {"mass": "sector.mas", "stiffness": "sector.sti", "labels": "sector.dof"}
    faces = {"mesh": tmp_path / "sector.inp", "axis": "z", "left": "LEFT", "right": "RIGHT"}
    for diameters in range(6):
        expected = sorted({float(omega) for own, omega in rows if int(own) == diameters})[:2]
        structure = {key: tmp_path / name for key, name in files.items()}
        structure |= {"force_dof": f"{tip}:3", "cyclic": {"sectors": SECTORS, "engine_order": diameters, **faces}}
        case = microslip.Case(structure=structure, response={"omegas": [expected[1]], "harmonics": 1})
        assert microslip.reduce(case).natural[0].omegas[:2] == pytest.approx(expected, rel=1e-6)


def test_one_key_of_an_inner_table_can_be_overridden():
    path = Path(__file__).parents[3] / "examples/cases/bladed_disk.toml"
    edited = microslip.response(microslip.Case.parse(path.read_text().replace("engine_order = 6", "engine_order = 5")))
    assert edited.wheel.nodal_diameters == 5
    for keys in ({"engine_order": 5}, {"structure": {"cyclic": {"engine_order": 5}}}):
        assert np.array_equal(microslip.response(path, **keys).points.amplitude, edited.points.amplitude)
    tip = edited.curves[0].motion[2]
    assert np.isclose(np.hypot(tip[1], tip[2]), edited.curves[0].peak.amplitude, rtol=1e-9, atol=0)
