from pathlib import Path

import numpy as np
import pytest

import microslip

CASES = Path(__file__).parents[3] / "examples" / "cases"


@pytest.fixture(scope="session")
def results():
    """A result of every job."""
    loops = CASES / "synthetic_loops.csv"
    decay = microslip.ringdown(CASES / "synthetic_ringdown.csv")
    wedge = {"check_in_time": [520], "forces": [2]}
    return {
        "run": microslip.run(CASES / "microslip.toml", field=True),
        "run_single_mode": microslip.run(CASES / "microslip.toml", solver="single-mode"),
        "run_rocking": microslip.run(CASES / "rocking.toml"),
        "sweep": microslip.sweep(),
        "simulate": microslip.simulate(CASES / "microslip.toml", displacement=5e-6 * np.sin(np.arange(300) / 20)),
        "fit": microslip.fit(),
        "fit_records": microslip.fit(records=loops, elements=2),
        "fit_backbone": microslip.fit(backbone=decay, modal_mass=2),
        "loops": microslip.loops(loops),
        "identify": microslip.identify(loops, case=CASES / "rig.toml"),
        "law": microslip.law(CASES / "law.toml"),
        "oscillator": microslip.oscillator(CASES / "coulomb.toml"),
        "response": microslip.response(CASES / "wedge.toml", **wedge),
        "integrate": microslip.integrate(CASES / "matrices.toml", base_acceleration=9.8, omega=1200),
        "optimize": microslip.optimize(CASES / "blade.toml"),
        "shape": microslip.shape(amplitude_range=[1e-6, 1e-5], max_ratio=np.inf),
        "reduce": microslip.reduce(CASES / "matrices.toml"),
        "modes": microslip.modes(CASES / "joint.toml"),
        "interface": microslip.interface(CASES / "lap_joint.toml"),
        "ringdown": decay,
    }
