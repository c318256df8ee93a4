"""Other libraries' matrices give the rows that plain lists give, or are refused."""

import itertools
import pickle
import time
from fractions import Fraction

import latsample
import numpy as np
import pandas as pd
import passagemath_modules as sage
import pytest
import scipy.sparse
import sympy

B = [[3, 1, 0], [-1, 5, 2], [1, 0, 7]]
G = [[4, 1, -2], [1, 6, 2], [-2, 2, 8]]
MAKERS = [
    pd.DataFrame,
    lambda rows: pd.DataFrame(rows, columns=list("xyz")).astype({"y": float, "z": "Int64"}),
    sympy.Matrix,
    lambda rows: sympy.Matrix(rows).evalf(40),
    scipy.sparse.csr_matrix,
    sage.matrix,
    lambda rows: [sage.vector(row) for row in rows],
    lambda rows: (iter(row) for row in rows),
    lambda rows: np.array(rows, dtype=np.longdouble),
]


def rows(*lattice, centers=None, **options):
    options |= {} if "covariance" in options else {"sigma": 9}
    return latsample.Sampler(*lattice, seed=1, **options).sample(3, centers=centers).tolist()


@pytest.mark.parametrize("make", MAKERS)
def test_a_matrix_is_read_in_every_role(make):
    assert rows(make(B)) == rows(B)
    assert rows(gram=make(G)) == rows(gram=G)
    assert rows("Z3", covariance=make(G)) == rows("Z3", covariance=G)
    assert rows("Z3", any_center=True, centers=make(B)) == rows("Z3", any_center=True, centers=B)


def test_vectors_and_modules_are_read():
    center = [Fraction(1, 2), -1, 20]
    for make in (pd.Series, sympy.Matrix, lambda entries: sage.vector(sage.QQ, entries)):
        assert rows("Z3", center=make(center)) == rows("Z3", center=center)
    assert rows(sage.ZZ**3) == rows(np.eye(3))
    module = sage.matrix(B).row_module()
    assert rows(module) == rows(module.basis_matrix())
    assert rows(gram=module) == rows(gram=module.gram_matrix())


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (sage.QQ**3, "no lattice"),
        (sage.ZZ, "not known"),
        (sage.matrix(sage.Zmod(8), B), "residues"),
        (sage.FreeModule(sage.ZZ, 3, inner_product_matrix=G), "gram="),
        (sympy.Matrix([[sympy.sqrt(2)]]), "entries must be"),
        ({0: [1, 0], 1: [0, 1]}, "not known"),
        (np.ma.masked_equal(B, 5), "masked"),
        (itertools.repeat([1] * 1000), "over"),
        ([[2**16384]], "limit"),
    ],
)
def test_what_is_unknown_or_no_lattice_is_refused(value, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        rows(value)


def test_entries_of_16384_bits_go_in_and_come_out():
    huge = 2**16383 + 1
    sampler = latsample.Sampler([[1, 0], [huge, 1]], sigma=9, coefficients=True, seed=1)
    points = [(a + b * huge, b) for a, b in sampler.sample(20, dtype=object)]
    assert all(abs(x) < 99 and abs(y) < 99 for x, y in points) and any(y for _, y in points)


def test_ctrl_c_stops_a_long_reduction(press_ctrl_c):
    basis = np.eye(400, dtype=int) * 12289
    basis[:200] = np.hstack([np.eye(200), np.random.default_rng(1).integers(0, 12289, (200, 200))])
    press_ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        latsample.Sampler(basis, sigma=100)
    # The work itself must end too: then the process stops using the processor.
    for _ in range(50):
        start = time.process_time()
        time.sleep(0.1)
        if time.process_time() - start < 0.02:
            return
    pytest.fail("the reduction went on")


def test_wide_and_long_requests_are_exact():
    sampler = latsample.Sampler("Z5000", sigma=2**128, seed=1)
    points = sampler.sample(2, dtype=object)
    assert 2**129 < abs(points).max() < 2**132 and sampler.plan["float_error"] == 0
    copy = pickle.loads(pickle.dumps(latsample.Sampler("Z5000", sigma="2^128", seed=1)))
    assert (copy.sample(2, dtype=object) == points).all()
    with pytest.raises((OverflowError, ValueError), match="dtype=object"):
        sampler.rvs(1)
    halves = latsample.Sampler("E8", sigma=1e30, seed=1).rvs(20, dtype=object)
    assert {entry.denominator for entry in halves.flat} == {1, 2}
    modulus = 2**255 - 19
    uniform = latsample.Sampler("Z99", density="uniform", modulus=modulus, seed=1)
    assert modulus // 2 < uniform.rvs(dtype=object).max() < modulus
    diagonal = scipy.sparse.diags(np.full(100_000, 3.0))
    long = pickle.loads(pickle.dumps(latsample.Sampler(diagonal, covariance=diagonal, seed=1)))
    assert set(long.rvs()) <= {-9, -6, -3, 0, 3, 6, 9}
