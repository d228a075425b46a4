#!/usr/bin/env python3
"""Times the command beside CalculiX's own contact on a bolted joint: `calculix_joints.py COMMAND`. Prints a table."""

import json
import os
import sys
import tempfile
from pathlib import Path

from calculix_blades import measured

EXAMPLES = Path(__file__).parents[1] / "examples" / "calculix"
sys.path.insert(0, str(EXAMPLES))
import joint  # noqa: E402

MESHES = [(36, 12, 2), (78, 24, 2), (124, 39, 2)]
BENT = (EXAMPLES / "joint.toml").read_text().partition("[interface]")[0]
CYCLE = BENT.replace("[0, 0, 1]", "[1, 0, 0]") + "[interface]\nforces = [2500]\nsteps_per_cycle = 16\ncycles = 1\n"
RESPONSE = BENT + "[response]\nforces = [1.5]\nharmonics = 3\nfrequencies = [272, 275, 278, 281, 284]\n"


def main(command: str) -> None:
    os.environ["RAYON_NUM_THREADS"] = "1"
    print("\n| Work | Points | CPU time | Memory | CalculiX's time over it |\n" + "|---" * 5 + "|")
    peer = 0.0
    for cells in MESHES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            points = (cells[0] + 1) * (cells[1] + 1)
            joint.write(folder / "joint", cells, element="C3D8")
            measured(folder, "ccx", "joint")
            if cells == MESHES[0]:
                peer, memory, _ = measured(folder, "ccx", "joint_contact")
                print(f"| CalculiX | {points} | {peer:.3g} s | {memory:.2f} GB | 1 |", flush=True)
            for job, case in [("interface", CYCLE), ("response", RESPONSE)][: 2 if cells == MESHES[1] else 1]:
                (folder / "case.toml").write_text(case)
                seconds, memory, output = measured(folder, command, job, "case.toml", "--json")
                if len(json.loads(output)["points"]) != (5 if job == "response" else 1):
                    sys.exit(f"{job} lost some points")
                print(f"| {job} | {points} | {seconds:.2g} s | {memory:.2f} GB | {peer / seconds:.3g} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
