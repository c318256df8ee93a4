"""Time OpenDP's exact integer Gaussian. Reads sigma from stdin, and prints seconds an integer."""

import sys
import time

import opendp.prelude as dp

COUNT = 20_000


def main() -> None:
    dp.enable_features("contrib")
    space = dp.vector_domain(dp.atom_domain(T="i64")), dp.l2_distance(T="i64")
    noise = dp.m.make_gaussian(*space, scale=float(sys.stdin.readline()))
    zeros = [0] * COUNT
    noise(zeros[:100])
    began = time.perf_counter()
    noise(zeros)
    print((time.perf_counter() - began) / COUNT)


if __name__ == "__main__":
    main()
