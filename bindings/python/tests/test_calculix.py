"""Replays the exported deck in CalculiX, on a history with inner loops."""

import re
import subprocess

import numpy as np
import pytest

import microslip

TURNS = [0, 8e-6, -8e-6, 3.5e-6, -2e-6, 12e-6, -5e-6, 0]
STEPS = 10

MODEL = """*NODE
3, 0., 0., 0.
7, 0., 0., 0.
*INCLUDE, INPUT=contact.inp
*BOUNDARY
3, 1, 1
*AMPLITUDE, NAME=A
{amplitude}
*STEP, INC=10000
*CONTROLS, PARAMETERS=FIELD
1e-7, 1e-7
*STATIC, DIRECT
{step}, {end}.
*BOUNDARY, AMPLITUDE=A
7, 1, 1, 1.
*NODE PRINT, NSET=MICROSLIP_FORCE_100, TOTALS=ONLY
RF
*END STEP
"""


@pytest.mark.parametrize(("units", "metre", "newton"), [(("m", "N"), 1, 1), (("mm", "kN"), 1e3, 1e-3)])
def test_the_deck_is_the_model(tmp_path, units, metre, newton):
    model = microslip.fit(microslip.Case.benchmark().replace(normal_load={"shape": "hertz"}), elements=5)
    deck = microslip.export(model, to="calculix", units=units, nodes=(3, 7), first_tag=100)
    (tmp_path / "contact.inp").write_text(deck)
    amplitude = "\n".join(f"{time}., {metre * turn:e}" for time, turn in enumerate(TURNS))
    (tmp_path / "job.inp").write_text(MODEL.format(amplitude=amplitude, step=1 / STEPS, end=len(TURNS) - 1))
    subprocess.run(["ccx", "job"], cwd=tmp_path, capture_output=True, check=True, timeout=120)
    found = np.array(re.findall(r"total force.*\n\n +(\S+)", (tmp_path / "job.dat").read_text()), float) / newton

    history = np.interp(np.arange(STEPS * (len(TURNS) - 1) + 1) / STEPS, range(len(TURNS)), TURNS)
    forces, expected = np.zeros(5), []
    for before, displacement in zip(history[:-1], history[1:], strict=True):
        trial = forces + model.elements.stiffness * (displacement - before)
        forces = np.clip(trial, -model.elements.slip_force, model.elements.slip_force)
        expected.append(forces.sum() + model.spring * displacement)
    assert found == pytest.approx(expected, abs=1e-5 * max(expected))
