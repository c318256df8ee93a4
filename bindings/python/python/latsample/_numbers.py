"""Converts matrices and vectors for the native module, without rounding any integer."""

import numbers
import operator
from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray


def exact(name: str, value: Any) -> NDArray[Any] | str:
    """A copy of a matrix or vector as an int64 or float64 array, or else as text."""
    if isinstance(value, str):
        return value
    if isinstance(value, np.ndarray):
        if value.ndim not in (1, 2):
            raise ValueError(f"{name} must be a vector or a matrix, not of shape {value.shape}")
        if value.dtype.kind in "iu" and np.can_cast(value.dtype, np.int64):
            return np.array(value, dtype=np.int64, ndmin=2)
        if value.dtype.kind == "f":
            return np.array(value, dtype=np.float64, ndmin=2)
    try:
        rows = ["[" + " ".join(map(_entry, row)) + "]" for row in _rows(value)]
    except TypeError as error:
        raise TypeError(f"{name} must be a vector or a matrix: {error}") from None
    return "[" + "\n".join(rows) + "]"


def _rows(value: Any) -> list[Any]:
    # fpylll's matrices give their shape as attributes, and Sage's as methods.
    if isinstance(getattr(value, "nrows", None), int):
        return [[value[i, j] for j in range(value.ncols)] for i in range(value.nrows)]
    rows = list(value)
    # Sage's vectors have a length and indices, but are not registered as iterable.
    return rows if rows and isinstance(rows[0], Sized) else [rows]


def _entry(value: Any) -> str:
    if isinstance(value, numbers.Integral):
        return str(operator.index(value))
    if isinstance(value, numbers.Rational):
        return str(value)
    if isinstance(value, numbers.Real):
        real = float(value)
        return str(int(real)) if real.is_integer() else repr(real)
    raise TypeError(f"entries must be integers, fractions or floats, not {type(value).__name__}")


def centers(value: Any) -> NDArray[np.float64] | None:
    """One centre a row, as float64."""
    if value is None:
        return None
    given = value if isinstance(value, np.ndarray) else np.array(_rows(value), dtype=object)
    if given.ndim != 2 or given.dtype.kind == "c":
        raise ValueError("centers must be a real matrix with one centre a row")
    floats = np.require(given, np.float64, ["A", "E"])
    large = np.abs(floats) >= 2.0**53
    if given.dtype.kind != "f" and any(
        int(entry) != int(rounded)
        for entry, rounded in zip(given[large], floats[large], strict=True)
    ):
        raise ValueError("a centre is too large for a 64-bit float to hold exactly: use center=")
    return floats
