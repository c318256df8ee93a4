"""Densities written in Python."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Points = NDArray[np.float64]


@dataclass(frozen=True)
class Density:
    """A density f(x) ∝ exp(-potential(x)) of your own.

    Each function gets an (n, d) array with one point a row, the centre already subtracted.

    Attributes:
        potential: Returns n values: +inf where the density is zero. NaN stops the run.
        gradient: Returns the (n, d) gradient of the potential. It is checked at set-up.
        sample: Optional. ``sample(rng, n)`` returns n independent continuous draws, using the
            NumPy generator alone. Without it, proposals come from Hamiltonian Monte Carlo.
        scale: The rough width of the density along one axis.
    """

    potential: Callable[[Points], ArrayLike]
    gradient: Callable[[Points], ArrayLike]
    sample: Callable[[np.random.Generator, int], ArrayLike] | None = None
    scale: float = 1.0

    def _potential(self, points: Points) -> Points:
        return _shaped("potential", self.potential(points), points.shape[:1])

    def _gradient(self, points: Points) -> Points:
        return _shaped("gradient", self.gradient(points), points.shape)

    def _sample(self, seed: list[int], count: int, dimension: int) -> Points:
        assert self.sample is not None
        draws = self.sample(np.random.default_rng(seed), count)
        return _shaped("sample", draws, (count, dimension))


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Points:
    array = np.require(values, np.float64, ["A", "E"])
    if array.shape != shape:
        raise ValueError(f"the density's {name} returned shape {array.shape}, not {shape}")
    return array
