"""Takes the rows out of other libraries' matrices.

Iterating is not enough: a DataFrame gives its labels, a SymPy matrix its entries, and a Sage module
its infinitely many points. So a type that is not listed here is refused.
"""

from collections.abc import Iterator, Sequence, ValuesView
from itertools import islice
from typing import Any

import numpy as np

# An iterator may never end. This is the longest row that the library takes.
_MOST_ITEMS = 1 << 24
_TELLING = ("__len__", "__getitem__", "keys", "columns", "shape", "nrows")


def rows(name: str, value: Any) -> list[Any]:
    """A matrix as a list of rows, and a vector as a list of one."""
    items = _items(name, value)
    if items is None:
        raise TypeError(
            f"{type(value).__name__} is not known: convert it to lists or a NumPy array"
        )
    if not items or (first := _items(name, items[0])) is None:
        return [items]
    found = [first]
    for item in items[1:]:
        if (row := _items(name, item)) is None:
            raise TypeError(f"a row is of type {type(item).__name__}")
        found.append(row)
    return found


def _items(name: str, value: Any) -> list[Any] | None:
    """The rows of a matrix or the entries of a vector; ``None`` for anything else."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, np.ndarray):
        return list(plain_array(name, value).astype(object)) if value.ndim else None
    libraries = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    if "sage" in libraries:
        return _sage(name, value)
    if "pandas" in libraries and hasattr(value, "to_numpy"):
        # As objects, so that a column of floats does not round the integers beside it.
        return list(value.astype(object).to_numpy())
    if libraries & {"sympy", "mpmath", "flint"} and hasattr(value, "tolist"):
        if hasattr(value, "modulus"):
            raise TypeError("its entries are residues: lift them to integers")
        return list(value.tolist())
    if "scipy" in libraries and hasattr(value, "toarray"):
        if np.prod(value.shape, dtype=float) > 4 * _MOST_ITEMS:
            raise ValueError(f"{name} is past the limit on size for a matrix that is not diagonal")
        return list(value.toarray().astype(object))
    if "fpylll" in libraries and hasattr(value, "__getitem__"):
        if hasattr(value, "nrows"):
            return [[value[i, j] for j in range(value.ncols)] for i in range(value.nrows)]
        return [value[i] for i in range(len(value))]
    if isinstance(value, Sequence | ValuesView | Iterator) and not isinstance(value, str | bytes):
        return _bounded(name, value)
    if hasattr(value, "__array__") and not hasattr(value, "columns") and np.ndim(value):
        return list(np.asarray(value).astype(object))
    # A length and indices make a sequence, unless the indices could be labels or pairs.
    has = {key for key in _TELLING if hasattr(value, key)}
    if has == {"__len__", "__getitem__"} and not isinstance(value, str | bytes):
        return _bounded(name, value)
    return None


def sparse_diagonal(value: Any) -> Any:
    """The diagonal of a square SciPy sparse matrix that has no other entries, or else ``None``."""
    is_sparse = type(value).__module__.startswith("scipy.sparse") and hasattr(value, "diagonal")
    if not is_sparse or value.ndim != 2 or not 1 < value.shape[0] == value.shape[1]:
        return None
    diagonal = value.diagonal()
    return diagonal if np.count_nonzero(diagonal) == value.count_nonzero() else None


def plain_array(name: str, value: Any) -> Any:
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries: fill them in")
    return np.asarray(value)


def _bounded(name: str, value: Any) -> list[Any]:
    items, size = [], 0
    for item in islice(value, _MOST_ITEMS + 1):
        items.append(item)
        size += len(item) if isinstance(item, list | tuple | np.ndarray) else 1
        if size > _MOST_ITEMS:
            raise ValueError(f"{name} gives over {_MOST_ITEMS} numbers: make it a NumPy array")
    return items


def _sage(name: str, value: Any) -> list[Any] | None:
    kinds = {kind.__name__ for kind in type(value).__mro__}
    if not kinds & {"Matrix", "Vector", "FreeModule_generic"}:
        return None
    ring = value.base_ring()
    if ring.characteristic() != 0:
        raise TypeError("its entries are residues: lift them to integers")
    if "FreeModule_generic" not in kinds:
        return list(value.rows() if "Matrix" in kinds else value.list())
    if str(ring) != "Integer Ring":
        raise TypeError(f"a module over {ring} is no lattice: give one over ZZ, or a matrix")
    if name == "gram":
        return list(value.gram_matrix().rows())
    if name != "lattice":
        raise TypeError("a module serves only as a lattice or a Gram matrix")
    if not value.inner_product_matrix().is_one():
        raise TypeError("this module has an inner product of its own: give it as gram=")
    return list(value.basis_matrix().rows())
