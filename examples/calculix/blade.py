#!/usr/bin/env python3
"""Writes a steel blade for CalculiX: `blade.py NAME [ACROSS THROUGH ALONG]`, in so many quadratic bricks.

`ccx NAME` then stores its matrices, and `ccx NAME_modes` finds its ten lowest modes. The blade is 150 mm long and
40 mm wide, thins from 6 to 4.2 mm, twists by 25 degrees, and is clamped at z = 0. Units are m, N and kg.
Node 1 is a corner of the tip, and node 2 lies on the same edge, a third of the way up.
"""

import itertools
import math
import sys
from pathlib import Path

Point = tuple[int, int, int]

# The 20 nodes of a brick, in half cells: corners and mid-sides of the bottom and the top, then the upright edges.
CORNERS = [(0, 0), (2, 0), (2, 2), (0, 2)]
SIDES = [(1, 0), (2, 1), (1, 2), (0, 1)]
LAYERS = [(CORNERS, 0), (CORNERS, 2), (SIDES, 0), (SIDES, 2), (CORNERS, 1)]
BRICK = [(i, j, k) for ring, k in LAYERS for i, j in ring]


def bricks(cells: Point) -> list[list[Point]]:
    origins = itertools.product(*(range(0, 2 * count, 2) for count in cells))
    return [[(a + i, b + j, c + k) for i, j, k in BRICK] for a, b, c in origins]


def numbers(cells: Point) -> dict[Point, int]:
    across, through, along = (2 * count for count in cells)
    named = [(across, through, along), (across, through, 2 * max(1, cells[2] // 3))]
    others = sorted({point for brick in bricks(cells) for point in brick}, key=lambda point: point[::-1])
    return {point: number for number, point in enumerate(dict.fromkeys(named + others), 1)}


def position(point: Point, cells: Point) -> tuple[float, float, float]:
    chord, depth, height = (index / (2 * count) for index, count in zip(point, cells, strict=True))
    section = complex(0.04 * (chord - 0.5), 0.006 * (1 - 0.3 * height) * (depth - 0.5))
    twist = math.radians(25) * height
    turned = section * complex(math.cos(twist), math.sin(twist))
    return turned.real, turned.imag, 0.15 * height


def write(name: Path, cells: Point) -> None:
    nodes = numbers(cells)
    lines = ["*NODE"]
    lines += ["{}, {:.9e}, {:.9e}, {:.9e}".format(number, *position(point, cells)) for point, number in nodes.items()]
    lines.append("*ELEMENT, TYPE=C3D20R, ELSET=BLADE")
    for number, brick in enumerate(bricks(cells), 1):
        words = [str(number)] + [str(nodes[point]) for point in brick]
        # A line holds at most 16 entries.
        lines += [", ".join(words[:11]) + ",", ", ".join(words[11:])]
    lines.append("*BOUNDARY")
    lines += [f"{number}, 1, 3" for point, number in nodes.items() if point[2] == 0]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "210e9, 0.3", "*DENSITY", "7800."]
    lines.append("*SOLID SECTION, ELSET=BLADE, MATERIAL=STEEL")
    for suffix, step in [("", "*FREQUENCY, SOLVER=MATRIXSTORAGE"), ("_modes", "*FREQUENCY\n10")]:
        Path(f"{name}{suffix}.inp").write_text("\n".join([*lines, "*STEP", step, "*END STEP", ""]))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 5):
        sys.exit(__doc__)
    across, through, along = map(int, sys.argv[2:] or ["6", "2", "24"])
    write(Path(sys.argv[1]), (across, through, along))
