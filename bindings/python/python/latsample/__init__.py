"""Draws points from Gaussian and other distributions on lattices, with a stated error bound.

>>> import latsample
>>> latsample.Sampler("E8", sigma=0.5, seed=1).rvs(1000).shape
(1000, 8)

The sampler is not constant-time: do not use it with live secret keys.
"""

from ._density import Density
from ._inspect import check, describe, diagnose, info, mass, read_matrix, read_points, verify
from ._native import UnreachableError, __version__
from ._notices import SamplingWarning
from ._sampler import Sampler, preimages
from ._trapdoor import Trapdoor, trapdoor

__all__ = [
    "Density",
    "Sampler",
    "SamplingWarning",
    "Trapdoor",
    "UnreachableError",
    "__version__",
    "check",
    "describe",
    "diagnose",
    "info",
    "mass",
    "preimages",
    "read_matrix",
    "read_points",
    "trapdoor",
    "verify",
]
