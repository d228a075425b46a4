#!/usr/bin/env python3
"""Response curves in pyHarm (`pip install pyHarm-os`): `pyharm_curves.py CELLS` for case C on so many cells.

`pyharm_curves.py line` and `plane` are for a contact that opens, and slips along a line or in a plane.

Prints JSON: the CPU seconds of the curve, its points, and its highest first harmonic.
"""

import json
import logging
import sys
import time
from typing import Any

import numpy as np
import pyHarm
from numpy.typing import NDArray

Model = dict[str, Any]
Matrix = NDArray[np.float64]


def structure(mass: Matrix, damping: Matrix, stiffness: Matrix, per_node: int) -> Model:
    return {"body": {"ndofs": per_node, "matrix": {"M": mass, "C": damping, "K": stiffness, "G": np.zeros_like(mass)}}}


def on_node(kind: str, node: int, directions: list[int], **values: float) -> Model:
    return {"type": kind, "connect": {"body": [node]}, "dirs": directions, **values}


def case_c(cells: int) -> Model:
    """The bar of validation/data/README.md, node by node, with the oscillator on its last node."""
    lengths = np.full(cells + 1, 1 / cells)
    lengths[[0, -1]] /= 2
    at_end = np.diag(np.arange(cells + 1) == cells).astype(float)
    stiffness = at_end.copy()
    stiffness[0, 0] += 0.1
    for cell in range(cells):
        stiffness[cell : cell + 2, cell : cell + 2] += 0.5 * cells * np.array([[1, -1], [-1, 1]])
    sliders = {f"node{i}": on_node("Jenkins", i, [0], k=4.5 * own, mu=0.1, N0=own) for i, own in enumerate(lengths)}
    return {
        "system": {"type": "Base", "nh": 5, "nti": 256},
        "substructures": structure(np.diag(0.01 * lengths) + at_end, 0.02 * at_end, stiffness, 1),
        "connectors": {**sliders, "force": on_node("CosinusForcing", cells, [0], amp=0.04)},
    }


def lift_off(force: float, across: float) -> Model:
    """three_dof of validation/data, or two_dof if `across` is 0. Here the normal comes first, and opens the contact.

    Penalty3D's force jumps by N0 where it opens, and the curve then stalls. So static forces stand for the preload.
    """
    stiffness = np.array([[2, 0.5, 0.2 * across], [0.5, 1, 0.05 * across], [0.2 * across, 0.05 * across, 1.1]])
    static = -0.1 * stiffness[0] - [0.2, 0, 0]
    connectors = {
        "contact": on_node("Penalty3D", 0, [0, 1, 2], k_n=2.0, k_t=0.3, mu=0.5, N0=1e-12, g=0.0),
        **{f"static{i}": on_node("GOForcing", 0, [i], dto=0, ho=0, amp=load) for i, load in enumerate(static)},
        "force": on_node("CosinusForcing", 0, [1], amp=force),
        "across": on_node("SinusForcing", 0, [2], amp=0.6 * force * across),
    }
    return {
        "system": {"type": "Base", "nh": 7, "nti": 256},
        "substructures": structure(np.eye(3), 0.02 * np.eye(3), stiffness, 3),
        "connectors": connectors,
    }


def follow(model: Model, place: tuple[int, int], start: float, end: float) -> dict[str, float]:
    steps = {"ds0": 5e-3, "ds_min": 1e-9, "ds_max": 2e-2}
    curve = {"study": "frf", "puls_inf": start, "puls_start": start, "puls_sup": end, "verbose": False, **steps}
    job = pyHarm.Maestro({**model, "analysis": {"curve": curve}})
    began = time.process_time()
    job.operate()
    seconds = time.process_time() - began
    rows = job.getIndex("body", *place)
    solutions = [found.x for found in job.nls["curve"].SolList if found.flag_accepted]
    peak = max(float(np.hypot(x[rows][1], x[rows][2])) for x in solutions)
    return {"seconds": seconds, "points": len(solutions), "peak": peak, "end": float(solutions[-1][-1])}


if __name__ == "__main__":
    logging.disable(logging.CRITICAL)
    # At these forces pyHarm gets round the folds. At most others its curve turns back.
    opening = {"line": (0.048, 0.0), "plane": (0.046, 1.0)}
    if sys.argv[1] in opening:
        model, place, start, end = lift_off(*opening[sys.argv[1]]), (0, 1), 0.9, 1.24
    else:
        cells = int(sys.argv[1])
        model, place, start, end = case_c(cells), (cells, 0), 0.8, 1.8
    # A short curve first, so that compiling is not counted.
    follow(model, place, start, start + 0.02)
    print(json.dumps(follow(model, place, start, end)))
