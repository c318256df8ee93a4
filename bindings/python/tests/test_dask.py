import os

import latsample.dask
import numpy as np
import pytest
from distributed import Client, LocalCluster
from latsample import Sampler


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_the_single_process_rows(client):
    sampler = Sampler("leech", sigma=0.9, backend="portable")
    lazy = latsample.dask.sample(sampler, 20_001, start=17, block_rows=3000)
    assert lazy.numblocks == (7, 1)
    assert np.array_equal(lazy.compute(), sampler.sample(20_001, start=17))
    assert latsample.dask.sample(sampler, 0).compute().shape == (0, 24)


def test_centres_travel_with_their_blocks(client):
    sampler = Sampler("D4", sigma=0.7, any_center=True, backend="portable", seed=1)
    centers = np.random.default_rng(1).normal(0, 50, (5000, 4))
    lazy = latsample.dask.sample(sampler, 5000, centers=centers, block_rows=700)
    assert np.array_equal(lazy.compute(), sampler.sample(5000, centers=centers))


def test_a_worker_that_dies_midway_changes_nothing(client, tmp_path):
    marker = str(tmp_path / "died")

    def die_once(block, block_id=None):
        if block_id[0] == 10 and not os.path.exists(marker):
            os.mkdir(marker)
            os._exit(1)
        return block

    sampler = Sampler("Z50", sigma=1, backend="portable", seed=1)
    lazy = latsample.dask.sample(sampler, 100_000, block_rows=5000)
    found = lazy.map_blocks(die_once, meta=lazy._meta).compute()
    assert os.path.exists(marker)
    assert np.array_equal(found, sampler.sample(100_000))
