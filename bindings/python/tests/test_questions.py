import math

import latsample
import numpy as np
import pytest
from flint import acb, acb_mat

BASIS = np.array([[1, 0.25, 0], [0.5, 1.125, 0.25], [-0.25, 0.5, 0.875]])


@pytest.mark.parametrize("sigma", [0.1, 0.35, 0.5, 2])
def test_mass_encloses_riemanns_theta(sigma):
    center = np.array([0.37, -1.21, 0.5])
    factor = acb(0, 1) / (2 * acb.pi() * sigma**2)
    tau = acb_mat((BASIS @ BASIS.T).tolist()) * factor
    shift = acb_mat((-BASIS @ center[:, None]).tolist()) * factor
    known = float(tau.theta(shift)[0, 0].real.log()) - center @ center / (2 * sigma**2)
    found = latsample.mass(BASIS, sigma=sigma, center=center)
    assert found["log_mass_low"] - 1e-11 <= known <= found["log_mass_high"] + 1e-11
    assert found["log_mass_high"] - found["log_mass_low"] < 1e-9


def test_pmf_sums_to_one_and_is_zero_off_the_lattice():
    sampler = latsample.Sampler("D2", sigma=1.5, center=[0.3, 0])
    grid = np.mgrid[-20:21, -20:21].reshape(2, -1).T
    assert sampler.pmf(grid).sum() == pytest.approx(1, abs=1e-10)
    assert sampler.logpmf([1, 0]) == -math.inf
    assert sampler.logpmf([2, 0]) - sampler.logpmf([0, 0]) == pytest.approx(-2.8 / 4.5)


def test_describe_gives_the_reduced_basis_of_the_dual():
    found = latsample.describe([[2, 0], [1000, 4]], dual=True)
    assert found["log_determinant"] == pytest.approx(-math.log(8))
    assert sorted(np.abs(found["reduced"]).ravel()) == [0, 0, 0.25, 0.5]


def test_check_takes_centres_and_widths():
    centers = np.linspace(-5, 5, 5000)[:, None]
    rows = latsample.Sampler("Z1", sigma=1.5, any_center=True, seed=1).rvs(5000, centers=centers)
    for sigma, passed in [(1.5, True), (1.7, False)]:
        found = latsample.check(
            rows, "Z1", centers=centers, sigmas=np.full(5000, sigma), false_alarm=1e-6
        )
        assert found["passed"] == passed
