"""Time Sage's lattice Gaussian sampler.

Reads sigma and then integer basis rows from stdin, and prints seconds a sample.
"""

import sys
import time

import passagemath_flint  # noqa: F401  (each of these loads its part of Sage)
import passagemath_symbolics  # noqa: F401
from passagemath_modules import ZZ, matrix
from sage.stats.distributions.discrete_gaussian_lattice import (
    DiscreteGaussianDistributionLatticeSampler,
)


def main() -> None:
    sigma = float(sys.stdin.readline())
    basis = matrix(ZZ, [[int(entry) for entry in line.split()] for line in sys.stdin])
    sampler = DiscreteGaussianDistributionLatticeSampler(basis, sigma)
    sampler()
    began, count = time.perf_counter(), 0
    while time.perf_counter() - began < 1.0:
        sampler()
        count += 1
    print((time.perf_counter() - began) / count)


if __name__ == "__main__":
    main()
