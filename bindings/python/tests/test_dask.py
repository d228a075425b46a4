import sys
from pathlib import Path

from dask.distributed import Client

import microslip

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
import uncertain_optimum


def test_a_cluster_gives_the_local_optima():
    with uncertain_optimum.local_cluster() as cluster, Client(cluster) as client:
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        loads = uncertain_optimum.optima(client, 4).normal_load
    assert loads.tolist() == [microslip.optimize(case).normal_load for case in uncertain_optimum.cases(4)]
    assert loads.std() > 0.01 * loads.mean()
