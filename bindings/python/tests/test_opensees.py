"""Replays the exported decks in OpenSees, on a random history."""

import subprocess

import numpy as np
import openseespy.opensees as ops
import pytest

import microslip


def load_python(deck):
    exec(deck, {})


def load_tcl(deck):
    """A real Tcl interpreter reads the deck, and its commands are handed on to OpenSees."""
    script = "proc uniaxialMaterial args {puts $args}\n" + deck
    for line in subprocess.run(["tclsh"], input=script, capture_output=True, text=True, check=True).stdout.splitlines():
        kind, *words = line.split()
        ops.uniaxialMaterial(kind, *(int(word) if word.isdigit() else float(word) for word in words))


@pytest.mark.parametrize("elements", [5, 500])
@pytest.mark.parametrize(("to", "load"), [("opensees-python", load_python), ("opensees-tcl", load_tcl)])
def test_the_deck_is_the_model(elements, to, load):
    model = microslip.fit(microslip.Case.benchmark().replace(normal_load={"shape": "hertz"}), elements=elements)
    assert len(model.elements) == elements
    ops.wipe()
    load(microslip.export(model, to=to, units=("mm", "kN"), first_tag=10))
    ops.testUniaxialMaterial(10 + elements + 1)
    forces, before = np.zeros(elements), 0.0
    for displacement in np.random.default_rng(2).normal(0, 4e-6, 400):
        trial = forces + model.elements.stiffness * (displacement - before)
        forces, before = np.clip(trial, -model.elements.slip_force, model.elements.slip_force), displacement
        ops.setStrain(1e3 * displacement)
        assert 1e3 * ops.getStress() == pytest.approx(forces.sum() + model.spring * displacement, abs=1e-9 * 300)
