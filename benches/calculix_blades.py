#!/usr/bin/env python3
"""Times the command beside CalculiX on finite-element blades: `calculix_blades.py COMMAND`. Prints tables."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "examples" / "calculix"))
import blade  # noqa: E402

MESHES = [(14, 3, 52), (22, 4, 77)]
CASE = """[response]
forces = [2]
frequency_range = [220, 290]
[structure]
mass = "blade.mas"
stiffness = "blade.sti"
labels = "blade.dof"
units = ["m", "N"]
rayleigh = [0, 2e-6]
force_dof = "1:2"
"""


def measured(folder: Path, *command: str) -> tuple[float, float, str]:
    """The CPU seconds, the peak memory in GB and the output of a command."""
    with open(folder / "output", "w") as output:
        child = subprocess.Popen(command, cwd=folder, stdout=output, env={**os.environ, "OMP_NUM_THREADS": "1"})
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command[0]} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6, (folder / "output").read_text()


def curve(folder: Path, command: str, nodes: list[int]) -> tuple[float, float, str]:
    """With one damper shared out among the nodes. Gives seconds, GB and the table's cells about the result."""
    law = f'kind = "jenkins"\nstiffness = {1e6 / len(nodes)}\nslip_force = {20 / len(nodes)}\n'
    contacts = (f'[[structure.contacts]]\ndof = "{node}:2"\n{law}' for node in nodes)
    (folder / "case.toml").write_text(CASE + "".join(contacts))
    seconds, memory, output = measured(folder, command, "response", "case.toml", "--json")
    result = json.loads(output)
    if result["warnings"]:
        sys.exit("; ".join(result["warnings"]))
    return seconds, memory, "{} | {vectors} | {error:.0e}".format(len(result["points"]), **result["reduction"])


def main(command: str) -> None:
    print("\n| Degrees of freedom | Contacts | Points | Basis vectors | Error | CPU time | Memory | CalculiX | Ratio |")
    print("|---" * 9 + "|")
    for cells in MESHES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            blade.write(folder / "blade", cells)
            measured(folder, "ccx", "blade")
            size = len((folder / "blade.dof").read_text().split())
            peer, peer_memory, _ = measured(folder, "ccx", "blade_modes")
            # The nodes of one face, nearest to a third of the height first.
            face = [(point, node) for point, node in blade.numbers(cells).items() if point[1] == 2 * cells[1]]
            face.sort(key=lambda item: (abs(item[0][2] - 2 * (cells[2] // 3)), -item[0][0]))
            for count in [1, 10, 100, 300] if cells == MESHES[0] else [1]:
                seconds, memory, result = curve(folder, command, [node for _, node in face[:count]])
                beside = f"{peer:.2g} s, {peer_memory:.1g} GB | {peer / seconds:.2g}" if count == 1 else " | "
                print(f"| {size} | {count} | {result} | {seconds:.2g} s | {memory:.2f} GB | {beside} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
