"""The sampler."""

import json
import operator
import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native, _numbers
from ._density import Density

_WIDTHS = ("sigma", "s", "covariance", "rho", "dof", "scale")


class SamplingWarning(UserWarning):
    """The samples may be less than was asked for, or the input was read in a way worth knowing."""


class Sampler:
    """Draws points of one lattice under one density. The options are those of the command.

    A sampler stands for an endless table of rows, fixed by its inputs and its seed. It can be
    pickled, and the copy has the same rows.

    Args:
        lattice: A name such as ``"E8"``, or a basis with one vector a row: a NumPy array, nested
            lists of integers, fractions or floats, or an fpylll or Sage matrix.
        gram: A Gram matrix, in place of ``lattice``. Points are then coefficients.
        density: A built-in density's name, or a :class:`Density`.
        any_center: Plan for every centre, so that :meth:`sample` can take ``centers``.
        seed: An integer under 2**64, 32 bytes, or 64 hex digits. By default it comes from the
            operating system.

    Attributes:
        plan: The method, its accuracy and its cost, with the keys of ``latsample plan --json``.
        seed: The seed in use, in a form that the command takes too.
        dimension: The number of entries in a row.
        dtype: ``int64`` for integer points, else ``float64``.

    Raises:
        UnreachableError: ``epsilon`` cannot be met. The message names a width that would work.
        ValueError: An argument is wrong.
    """

    plan: dict[str, Any]
    seed: str
    dimension: int
    dtype: np.dtype[Any]

    def __init__(
        self,
        lattice: Any = None,
        *,
        gram: Any = None,
        density: Literal["gaussian", "perfect-security", "student-t", "laplace"]
        | Density = "gaussian",
        sigma: float | None = None,
        s: float | None = None,
        covariance: Any = None,
        rho: float | None = None,
        dof: float | None = None,
        scale: float | None = None,
        center: Any = None,
        any_center: bool = False,
        method: Literal["auto", "imhr", "klein", "gibbs", "rwm", "enumerate"] = "auto",
        epsilon: float = 1e-9,
        cell: Literal["tilted", "sigmoid"] = "tilted",
        steps: int | None = None,
        init: Literal["proposal", "zero"] = "proposal",
        thin: int | None = None,
        proposal: Literal["auto", "exact", "hmc", "mala", "hmc-paper"] = "auto",
        inner_steps: int | None = None,
        block_size: int | None = None,
        uncorrected: bool = False,
        reduce: bool = True,
        coefficients: bool = False,
        backend: Literal["auto", "openblas", "portable"] = "auto",
        seed: int | bytes | str | None = None,
    ) -> None:
        options = {name: value for name, value in locals().items() if name != "self"}
        if not isinstance(density, str | Density):
            raise TypeError("density must be a name or a latsample.Density")
        if isinstance(density, Density) and any(options[name] is not None for name in _WIDTHS):
            raise ValueError(f"a Density takes none of {', '.join(_WIDTHS)}")
        name = lattice if isinstance(lattice, str) else None
        options |= {"name": name, "basis": None if name is not None else lattice, "lattice": None}
        for matrix in ("basis", "gram", "covariance", "center"):
            options[matrix] = _numbers.exact(options[matrix])
        self.__setstate__(options | {"seed": _seed_text(seed)})
        _warn(self.plan["warnings"], 3)

    def __setstate__(self, options: dict[str, Any]) -> None:
        self._native = _native.Sampler(options)
        plan, self.seed, self.dimension, integral = self._native.describe()
        self.plan = json.loads(plan)
        self.dtype = np.dtype(np.int64 if integral else np.float64)
        # A copy must draw the same rows or fail, so it does not choose a seed or back end afresh.
        self._options = options | {"seed": self.seed, "backend": self.plan["backend"]}

    def __getstate__(self) -> dict[str, Any]:
        return self._options

    def __repr__(self) -> str:
        return f"<Sampler of dimension {self.dimension} by {self.plan['method']}>"

    def sample(
        self,
        n: int,
        *,
        start: int = 0,
        centers: Any = None,
        threads: int | None = None,
        dtype: DTypeLike | None = None,
    ) -> NDArray[Any]:
        """Rows ``start`` to ``start + n``, one point a row. A second call gives the same rows.

        Args:
            centers: One centre for each row, for a sampler made with ``any_center=True``.
            threads: The default is one a core. It does not affect the rows.
            dtype: ``int64``, ``float64``, or ``object`` for Python integers of any size.
        """
        rows = _rows(start, n, centers, threads)
        dtype = self.dtype if dtype is None else np.dtype(dtype)
        if dtype.kind == "O":
            text, report = self._native.text(rows)
            entries = map(int if self.dtype.kind == "i" else float, text.split())
            output = np.array(list(entries), dtype=object).reshape(n, self.dimension)
        else:
            output = np.empty((n, self.dimension), dtype)
            report = self._native.fill(rows, _checked(output))
        self._read(report)
        return output

    def fill(
        self, out: NDArray[Any], *, start: int = 0, centers: Any = None, threads: int | None = None
    ) -> dict[str, Any]:
        """Draws into an ``int64`` or ``float64`` array, and returns the run's report."""
        rows = _rows(start, len(_checked(out)), centers, threads)
        return self._read(self._native.fill(rows, out))

    def _read(self, text: str) -> dict[str, Any]:
        report: dict[str, Any] = json.loads(text)
        _warn(report["warnings"][len(self.plan["warnings"]) :], 4)
        return report


def _seed_text(seed: int | bytes | str | None) -> str | None:
    if isinstance(seed, bytes):
        if len(seed) != 32:
            raise ValueError(f"a seed of bytes must have 32 of them, not {len(seed)}")
        return seed.hex()
    if seed is None or isinstance(seed, str):
        return seed
    return str(_whole("seed", seed))


def _whole(name: str, value: int) -> int:
    if not 0 <= operator.index(value) < 2**64:
        raise ValueError(f"{name} must be between 0 and 2**64 - 1, but it is {value}")
    return operator.index(value)


def _rows(
    start: int, count: int, centers: Any, threads: int | None
) -> tuple[int, int, NDArray[np.float64] | None, int | None]:
    threads = None if threads is None else _whole("threads", threads)
    return _whole("start", start), _whole("n", count), _numbers.centers(centers), threads


def _checked(output: NDArray[Any]) -> NDArray[Any]:
    usable = output.ndim == 2 and output.flags.writeable and output.flags.aligned
    if not usable or output.dtype not in (np.int64, np.float64):
        raise ValueError("the output must be a writable, two-dimensional int64 or float64 array")
    return output


def _warn(messages: list[str], stacklevel: int) -> None:
    for message in messages:
        warnings.warn(message, SamplingWarning, stacklevel=stacklevel)
