"""Converts matrices and vectors for the native module, without rounding."""

import math
import numbers
import operator
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _containers

# The library's limit on an entry.
_MOST_BITS = 16_384
# The library reads a decimal under this as the nearest float, and any other exactly.
_FLOAT_SIZE = 1e12


def exact(name: str, value: Any) -> NDArray[Any] | str:
    """A copy of a matrix or vector as an int64 or float64 array, or else as text."""
    if isinstance(value, str):
        return value
    if isinstance(value, np.ndarray):
        value = _containers.plain_array(name, value)
        if value.ndim not in (1, 2):
            raise ValueError(f"{name} must be a vector or a matrix, not of shape {value.shape}")
        if value.dtype.kind in "iu" and np.can_cast(value.dtype, np.int64):
            return np.array(value, dtype=np.int64, ndmin=2)
        if value.dtype.kind == "f" and value.itemsize <= 8:
            return np.array(value, dtype=np.float64, ndmin=2)
    rows = ["[" + " ".join(map(to_text, row)) + "]" for row in number_rows(name, value)]
    return "[" + "\n".join(rows) + "]"


def number_rows(name: str, value: Any) -> list[list[int | float | Fraction]]:
    try:
        return [list(map(number, row)) for row in _containers.rows(name, value)]
    except TypeError as error:
        raise TypeError(f"{name} must be a vector or a matrix: {error}") from None


def number(value: Any) -> int | float | Fraction:
    """The same number in one of Python's own types."""
    if isinstance(value, float):
        return float(value)
    if isinstance(value, numbers.Integral):
        return operator.index(value)
    if isinstance(value, numbers.Rational) or type(value).__name__ in ("fmpz", "fmpq"):
        # Sage has these as methods.
        parts = (value.numerator, value.denominator)
        return Fraction(*(int(part() if callable(part) else part) for part in parts))
    # SymPy's and mpmath's floats.
    if isinstance(fields := getattr(value, "_mpf_", None), tuple):
        negative, mantissa, exponent, _ = fields
        if mantissa and abs(exponent) <= _MOST_BITS:
            ratio = (-1) ** negative * int(mantissa) * Fraction(2) ** int(exponent)
            return float(value) if float(value) == ratio else Fraction(ratio)
        return float(value)
    if isinstance(value, numbers.Real | Decimal):
        real = float(value)
        if math.isfinite(real) and real and hasattr(value, "as_integer_ratio"):
            ratio = Fraction(*map(int, value.as_integer_ratio()))
            return real if real == ratio else ratio
        return real
    raise TypeError(f"entries must be integers, fractions or floats, not {type(value).__name__}")


def to_text(value: int | float | Fraction) -> str:
    if isinstance(value, float) and not _FLOAT_SIZE <= abs(value) < math.inf:
        return repr(value)
    top, bottom = value.as_integer_ratio()
    if max(top.bit_length(), bottom.bit_length()) > _MOST_BITS:
        raise ValueError(f"an entry is past the limit of {_MOST_BITS} bits")
    # Unlike str and int, Decimal converts integers of over 4300 digits.
    return str(Decimal(top)) if bottom == 1 else f"{Decimal(top)}/{Decimal(bottom)}"


def fraction(text: str) -> Fraction:
    return Fraction(from_text(text) if "/" in text else Decimal(text))


def from_text(text: str) -> int | float | Fraction:
    if "/" in text:
        return Fraction(*(int(Decimal(part)) for part in text.split("/")))
    if "." in text or "e" in text:
        return float(text)
    return int(text) if len(text) < 600 else int(Decimal(text))


def centers(value: Any, length: int, shape: tuple[int, ...]) -> NDArray[np.float64] | None:
    """One centre of `length` entries a row, as float64, for points in an array of this shape."""
    if value is None:
        return None
    if isinstance(value, np.ndarray):
        given = _containers.plain_array("centers", value)
    elif len(shape) > 1 and isinstance(value, list | tuple):
        given = np.array(value, dtype=object)
    else:
        rows = number_rows("centers", value)
        if any(len(row) != len(rows[0]) for row in rows):
            raise ValueError("the rows of centers are ragged")
        given = np.array(rows, dtype=object)
    if given.shape[:-1] == shape or length == 1 and given.size == math.prod(shape):
        given = given.reshape(math.prod(shape), given.shape[-1] if length > 1 else 1)
    if given.ndim != 2 or given.dtype.kind not in "biufO":
        raise ValueError("centers must be a real matrix with one centre a row")
    too_large = ValueError("a centre is too large for a 64-bit float to hold exactly: use center=")
    try:
        floats = np.require(given, np.float64, ["A", "E"])
    except OverflowError:
        raise too_large from None
    large = np.abs(floats) >= 2.0**53
    if given.dtype.kind != "f" and any(
        math.isfinite(rounded) and number(entry) != int(rounded)
        for entry, rounded in zip(given[large], floats[large], strict=True)
    ):
        raise too_large
    return floats
