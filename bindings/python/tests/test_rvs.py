import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from latsample import Sampler, SamplingWarning


def noise(**options):
    return Sampler("Z50", sigma=3.2, seed=1, **options)


def test_rvs_goes_on_through_the_rows_however_they_are_split():
    sampler = noise()
    parts = [sampler.rvs(), sampler.rvs(300), sampler.rvs(0), sampler.rvs((2, 5))]
    assert [part.shape for part in parts] == [(50,), (300, 50), (0, 50), (2, 5, 50)]
    copy = pickle.loads(pickle.dumps(sampler))
    found = np.vstack([part.reshape(-1, 50) for part in [*parts, copy.rvs(9)]])
    assert np.array_equal(found, noise().sample(320))


def test_threads_share_no_rows():
    sampler = noise()
    with ThreadPoolExecutor(8) as pool:
        rows = np.vstack(list(pool.map(sampler.rvs, [10] * 100)))
    assert len(np.unique(rows, axis=0)) == 1000


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
def test_a_generator_advances_and_decides_the_points(make):
    rng, sampler = make(5), noise()
    first, second = sampler.rvs(4, rng), sampler.rvs(4, random_state=rng)
    assert not np.array_equal(first, second)
    assert np.array_equal(first, Sampler("Z50", sigma=3.2).rvs(4, make(5)))
    assert np.array_equal(sampler.rvs(4), Sampler("Z50", sigma=3.2).rvs(4, 1))


def test_centres_take_the_shape_of_the_points():
    sampler = Sampler("Z3", sigma=0.01, any_center=True)
    centers = np.arange(24).reshape(2, 4, 3)
    assert np.array_equal(sampler.rvs((2, 4), centers=centers), centers)
    assert np.array_equal(sampler.rvs(4, centers=centers[0]), centers[0])
    assert np.array_equal(sampler.rvs(centers=[7, 8, 9]), [7, 8, 9])


def test_sample_warns_when_it_repeats_rows_unasked():
    sampler = noise()
    first = sampler.sample(10)
    assert np.array_equal(sampler.sample(10, start=0), first)
    assert np.array_equal(sampler.rvs(5), sampler.sample(5, start=10))
    with pytest.warns(SamplingWarning, match="rvs") as caught:
        assert np.array_equal(sampler.sample(20)[:10], first)
    assert (caught[0].message.kind, caught[0].message.figures) == ("repeated-rows", {"rows": 15})
    assert caught[0].filename == __file__
