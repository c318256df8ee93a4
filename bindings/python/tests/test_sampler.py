import multiprocessing
import pickle
from fractions import Fraction

import fpylll
import numpy as np
import pytest
from latsample import Density, Sampler, SamplingWarning, UnreachableError

BASIS = [[3, 1, 0], [0, 5, 2], [1, 0, 7]]


def draw(basis, **options):
    return Sampler(basis, sigma=4, seed=1, **options).sample(500)


class IndexedRow:
    """Like Sage's vectors, it has no __iter__."""

    def __init__(self, entries):
        self.entries = entries

    def __len__(self):
        return len(self.entries)

    def __getitem__(self, index):
        return self.entries[index]


def test_every_kind_of_matrix_gives_the_same_rows():
    expected = draw(BASIS)
    assert expected.dtype == np.int64 and expected.flags.owndata
    kinds = [np.array(BASIS, dtype) for dtype in (np.int8, np.uint64, ">f4", float, object)]
    kinds += [np.asfortranarray(BASIS), [tuple(map(Fraction, row)) for row in BASIS]]
    for basis in [*kinds, list(map(IndexedRow, BASIS)), fpylll.IntegerMatrix.from_matrix(BASIS)]:
        assert np.array_equal(draw(basis), expected)


def test_sage_matrices_and_vectors():
    sage = pytest.importorskip("passagemath_modules")
    center = sage.vector(sage.QQ, [sage.QQ(1) / 2, 0, 3])
    found = draw(sage.matrix(sage.ZZ, BASIS), center=center)
    assert np.array_equal(found, draw(BASIS, center=[0.5, 0, 3]))


def test_e8_has_its_known_mass_at_zero():
    # 4.9 standard errors is a false-alarm rate of 1e-6.
    def fits(sigma):
        points = Sampler("E8", sigma=sigma, seed=1).sample(200_000)
        return abs(np.mean(~points.any(axis=1)) - 0.935840) < 4.9 * np.sqrt(0.06 / 200_000)

    assert fits(0.35) and not fits(0.353)


def test_large_integers_are_exact_or_refused():
    step = 2**80 + 1
    sampler = Sampler([[step]], sigma=3.0 * step, seed=1)
    multiples = Sampler([[step]], sigma=3.0 * step, coefficients=True, seed=1).sample(100)
    assert np.array_equal(sampler.sample(100, dtype=object), multiples.astype(object) * step)
    assert 2 < multiples.std() < 4
    with pytest.raises(OverflowError):
        sampler.sample(100, start=0)
    with pytest.raises(ValueError, match="too large"):
        Sampler("Z1", sigma=1, any_center=True).sample(1, centers=[[2**60 + 1]])


def test_rows_depend_on_their_number_alone():
    sampler = Sampler("leech", sigma=1.5)
    whole = sampler.sample(3000, threads=1)
    part = np.empty((1000, 24), order="F")
    assert sampler.fill(part, start=2000)["count"] == 1000
    assert np.array_equal(part, whole[2000:])
    assert np.array_equal(pickle.loads(pickle.dumps(sampler)).sample(3000, start=0), whole)
    assert np.array_equal(Sampler("leech", sigma=1.5, seed=sampler.seed).sample(3000), whole)


def test_a_forked_process_can_sample():
    sampler = Sampler("Z50", sigma=1, seed=1)
    expected = sampler.sample(50_000, start=0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(sampler.sample, [50_000]).get(60), expected)


def test_each_row_has_its_own_centre():
    centers = np.arange(0, 6000, 10).reshape(200, 3)
    points = Sampler(BASIS, sigma=4, any_center=True, seed=1).sample(200, centers=centers)
    assert np.abs(points - centers).max() < 30


def test_errors_and_warnings():
    with pytest.raises(UnreachableError, match="Use sigma"):
        Sampler("leech", sigma=0.3, method="imhr")
    with pytest.warns(SamplingWarning, match="biased"):
        Sampler("E8", sigma=0.4, uncorrected=True)
    for basis, cause in [([[1, 2], [3]], "ragged"), ([[np.nan]], "NaN"), ([], "empty")]:
        with pytest.raises(ValueError, match=cause):
            draw(basis)
    with pytest.raises(TypeError):
        draw([[1j]])
    with pytest.raises(ValueError, match="int64 or float64"):
        Sampler("Z1", sigma=1).sample(1, dtype=np.int8)


def stretched(sample=lambda rng, n: rng.standard_normal((n, 2)) * [1, 2], potential=None):
    potential = potential or (lambda x: (x**2 / [2, 8]).sum(axis=1))
    return Density(potential, lambda x: x / [1, 4], sample)


@pytest.mark.filterwarnings("ignore:the bound does not cover")
@pytest.mark.parametrize("density", [stretched(), stretched(sample=None)])
def test_a_python_density_gives_its_joint_law(density):
    points = Sampler("D2", density=density, epsilon=1e-4, seed=1).sample(20_000)
    grid = np.array([(x, y) for x in range(-20, 21) for y in range(-20, 21) if (x + y) % 2 == 0])
    counts = (points[:, None, :] == grid).all(axis=2).sum(axis=0)

    def fits(width):
        weights = np.exp(-density.potential(grid / width))
        expected = 20_000 * weights / weights.sum()
        kept = expected > 50
        # Laurent and Massart's chi-square tail bound, at a false-alarm rate of 1e-6.
        limit = kept.sum() + 2 * np.sqrt(13.9 * kept.sum()) + 2 * 13.9
        return ((counts - expected)[kept] ** 2 / expected[kept]).sum() < limit

    assert fits(1.0) and not fits(1.06)


def test_a_callbacks_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Sampler("Z2", density=stretched(potential=lambda x: 1 / 0))
    with pytest.raises(ValueError, match="shape"):
        Sampler("Z2", density=stretched(potential=lambda x: x))


def test_other_threads_run_and_ctrl_c_stops_a_long_call(press_ctrl_c):
    sampler = Sampler("Z50", sigma=1, steps=10_000_000)
    # The timer can only fire while the call has released the GIL.
    press_ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        sampler.sample(1000)
