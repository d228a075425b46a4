#!/usr/bin/env python3
"""Writes a bolted steel lap joint for CalculiX: `joint.py NAME [ALONG ACROSS THROUGH]`, in so many bricks a plate.

`ccx NAME` then stores its matrices. `ccx NAME_contact` solves it with CalculiX's own contact: the preload, and one and
a quarter cycles of 16 steps. Units are mm, N and tonnes. The plates are 20 by 6 mm, overlap by 60 mm, and run on for
40 mm. The surfaces are UPPER and LOWER, which touch; the washers HEAD1, NUT1, HEAD2 and NUT2; and the free END.
"""

import itertools
import math
import sys
from collections import Counter
from pathlib import Path

Cells = tuple[int, int, int]
Node = tuple[int, int, int, int]
"""The plate, 0 for the lower one, and the indices along x, y and z."""

ARM_CELLS = 8
STEPS = 16
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
BOTTOM, TOP, FAR = 1, 2, 4


def position(node: Node, cells: Cells) -> tuple[float, float, float]:
    plate, i, j, k = node
    within = min(max(i, 0), cells[0])
    share = (i - within) / ARM_CELLS
    return 60 * within / cells[0] + 20 * share * (1 + abs(share)), 20 * j / cells[1], 6 * (k / cells[2] + plate - 1)


def bricks(cells: Cells) -> dict[Node, list[Node]]:
    """By their first corners."""
    spans = [range(-ARM_CELLS, cells[0]), range(cells[0] + ARM_CELLS)]
    return {
        (plate, i, j, k): [(plate, i + a, j + b, k + c) for c in (0, 1) for a, b in SQUARE]
        for plate, span in enumerate(spans)
        for i, j, k in itertools.product(span, range(cells[1]), range(cells[2]))
    }


def surfaces(cells: Cells) -> dict[str, list[tuple[Node, int]]]:
    """The bricks and the sides of each."""
    along, across, through = cells
    overlap = list(itertools.product(range(along), range(across)))
    found = {
        "UPPER": [((1, i, j, 0), BOTTOM) for i, j in overlap],
        "LOWER": [((0, i, j, through - 1), TOP) for i, j in overlap],
        "END": [((1, along + ARM_CELLS - 1, j, k), FAR) for j in range(across) for k in range(through)],
    }
    for bolt, x in enumerate([15, 45], 1):
        offsets = {(i, j): (60 * (i + 0.5) / along - x, 20 * (j + 0.5) / across - 10) for i, j in overlap}
        washer = [cell for cell, offset in offsets.items() if max(map(abs, offset)) < 5.001]
        found[f"HEAD{bolt}"] = [((1, i, j, through - 1), TOP) for i, j in washer]
        found[f"NUT{bolt}"] = [((0, i, j, 0), BOTTOM) for i, j in washer]
    return found


def end_shares(cells: Cells) -> dict[Node, float]:
    """Each node's share of a uniform traction on END."""
    faces = surfaces(cells)["END"]
    counts = Counter((1, i + 1, j + a, k + b) for (_, i, j, k), _ in faces for a, b in SQUARE)
    return {node: count / (4 * len(faces)) for node, count in sorted(counts.items())}


def write(
    name: Path,
    cells: Cells,
    bolt_force: float = 6000,
    force: float = 2500,
    is_exact: bool = False,
    element: str = "C3D8I",
) -> None:
    """With `is_exact`, CalculiX's contact converges far more closely than it does by default.

    The plain brick, C3D8, is faster than the default one but locks in bending.
    """
    elements = bricks(cells)
    numbers = {brick: number for number, brick in enumerate(elements, 1)}
    nodes = {node: number for number, node in enumerate(sorted(set(itertools.chain(*elements.values()))), 1)}
    model = ["*NODE"] + ["{}, {:.10e}, {:.10e}, {:.10e}".format(n, *position(node, cells)) for node, n in nodes.items()]
    model.append(f"*ELEMENT, TYPE={element}, ELSET=PLATES")
    model += [f"{numbers[brick]}, " + ", ".join(str(nodes[node]) for node in own) for brick, own in elements.items()]
    for surface, faces in surfaces(cells).items():
        model += [f"*SURFACE, NAME={surface}"] + [f"{numbers[brick]}, S{side}" for brick, side in faces]
    model += ["*BOUNDARY"] + [f"{number}, 1, 3" for node, number in nodes.items() if node[1] == -ARM_CELLS]
    model += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "210000., 0.3", "*DENSITY", "7.8e-9"]
    model.append("*SOLID SECTION, ELSET=PLATES, MATERIAL=STEEL")
    export = ["*STEP", "*FREQUENCY, SOLVER=MATRIXSTORAGE", "*END STEP", ""]
    Path(f"{name}.inp").write_text("\n".join(model + export))

    last = STEPS + STEPS // 4
    model += ["*NSET, NSET=TIP"] + [f"{nodes[node]}," for node in end_shares(cells)]
    model += ["*SURFACE INTERACTION, NAME=JOINT", "*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=LINEAR", "1.e5"]
    model += ["*FRICTION", "0.3, 5.e4", "*CONTACT PAIR, INTERACTION=JOINT, TYPE=SURFACE TO SURFACE", "UPPER, LOWER"]
    model += ["*AMPLITUDE, NAME=CYCLE"] + [f"{n}., {math.sin(math.tau * n / STEPS):.10f}" for n in range(last + 1)]
    model += ["*TIME POINTS, NAME=SHOWN, GENERATE", f"1., {last}., 1.", "*STEP, INC=1000"]
    if is_exact:
        model += ["*CONTROLS, PARAMETERS=FIELD", "1.e-5, 1.e-3"]
        model += ["*CONTROLS, PARAMETERS=TIME INCREMENTATION", "20, 30, 30, 60, 60"]
    model += ["*STATIC", "1., 1.", "*DLOAD"]
    for faces in (faces for surface, faces in surfaces(cells).items() if surface[-1].isdigit()):
        pressure = bolt_force * cells[0] * cells[1] / (len(faces) * 60 * 20)
        model += [f"{numbers[brick]}, P{side}, {pressure:.10e}" for brick, side in faces]
    model += ["*NODE PRINT, NSET=TIP", "U", "*END STEP", "*STEP, INC=10000", "*STATIC", f"1., {last}., 1.e-4, 1."]
    model.append("*CLOAD, AMPLITUDE=CYCLE")
    model += [f"{nodes[node]}, 1, {force * share:.10e}" for node, share in end_shares(cells).items()]
    model += ["*NODE PRINT, NSET=TIP, TIME POINTS=SHOWN", "U", "*END STEP", ""]
    Path(f"{name}_contact.inp").write_text("\n".join(model))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 5):
        sys.exit(__doc__)
    along, across, through = map(int, sys.argv[2:] or ["12", "4", "2"])
    write(Path(sys.argv[1]), (along, across, through))
