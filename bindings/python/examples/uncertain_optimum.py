"""The scatter of a damper's best normal load when friction and shear stiffness are uncertain, on Dask.

Usage: uncertain_optimum.py [SCHEDULER_ADDRESS]. Without an address it starts a cluster on this machine.
"""

import sys

import numpy as np
from dask.distributed import Client, LocalCluster

import microslip

BLADE = microslip.Bar(
    length="50 mm", youngs_modulus="200 GPa", area="20 mm^2", density=7800, total="1 kN", shape="concave", ratio=12
).replace(
    structure={"mass": 2, "damping": 40, "stiffness": 2e8, "contacts": [{"kind": "bar"}]},
    response={"forces": [100], "omega_range": [8000, 16000], "harmonics": 3},
    optimize={"normal_loads": np.geomspace(100, 5000, 9), "forces": [100]},
)


def cases(count: int) -> list[microslip.Case]:
    """Log-normal friction (15 %) and shear stiffness (30 %), seeded."""
    samples = np.random.default_rng(1).lognormal(np.log([0.3, 1e10]), [0.15, 0.3], (count, 2))
    return [BLADE.replace(contact={"friction": mu, "shear_stiffness": k}) for mu, k in samples]


def optima(client: Client, count: int) -> microslip.Results:
    """Cases go to the workers and results come back, both as pickles."""
    return microslip.Results(client.gather(client.map(microslip.optimize, cases(count), pure=False)))


def local_cluster() -> LocalCluster:
    return LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)


if __name__ == "__main__":
    with Client(sys.argv[1] if len(sys.argv) > 1 else local_cluster()) as client:
        results = optima(client, 64)
    for name, values in (("best normal load (N)", results.normal_load), ("peak there (um)", 1e6 * results.amplitude)):
        print(f"{name}: 5, 50 and 95 % at", np.percentile(values, [5, 50, 95]).round(2))
    print(sum(map(bool, results.warnings)), "of the cases have warnings")
