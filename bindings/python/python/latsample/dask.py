"""Samples as a lazy ``dask.array``. Needs the ``dask`` extra."""

import functools
import pickle
from typing import Any

import cloudpickle
import dask.array
import numpy as np
from dask.delayed import delayed
from numpy.typing import DTypeLike, NDArray

from . import _numbers
from ._sampler import Sampler

__all__ = ["sample"]

_BLOCK_ENTRIES = 1 << 22


def sample(
    sampler: Sampler,
    n: int,
    *,
    start: int = 0,
    centers: Any = None,
    syndromes: Any = None,
    block_rows: int | None = None,
    dtype: DTypeLike | None = None,
) -> dask.array.Array:
    """The lazy equal of ``sampler.sample(n, start=start, centers=centers)``.

    Each block is a range of rows, so any worker can draw it, or draw it again after a failure.
    If the workers' machines differ, make the sampler with ``backend="portable"``.

    Args:
        centers: A NumPy or Dask array with one centre for each row.
        syndromes: The same for preimages, or one syndrome for all rows.
        dtype: As for :meth:`Sampler.sample`.
        block_rows: Rows in a block. The default is about 32 MB of them.
    """
    size = max(1, _BLOCK_ENTRIES // sampler.dimension) if block_rows is None else block_rows
    if min(n, start) < 0 or size < 1:
        raise ValueError("n and start must not be negative, and block_rows must be at least 1")
    rows = tuple(min(size, n - first) for first in range(0, n, size)) or (0,)
    # One node holds the sampler, so the graph carries the basis once.
    arguments = [delayed(cloudpickle.dumps(sampler), pure=True), start]
    name, given = ("centers", centers) if syndromes is None else ("syndromes", syndromes)
    keywords = {"dtype": dtype}
    if given is not None:
        if not isinstance(given, dask.array.Array):
            given = dask.array.from_array(_array(name, given), chunks=-1)
        if name == "syndromes" and (given.ndim == 1 or len(given) == 1):
            keywords["syndromes"] = given.compute()
        elif given.ndim != 2 or len(given) != n:
            raise ValueError(f"{name} must be a matrix with {n} rows, not shape {given.shape}")
        else:
            arguments.append(given.rechunk((rows, -1)))
    meta = sampler.sample(0, start=0, dtype=dtype)
    array: dask.array.Array = dask.array.map_blocks(
        _draw_block,
        *arguments,
        chunks=(rows, (sampler.dimension,)),
        dtype=meta.dtype,
        meta=meta,
        keyword=name,
        keywords=keywords,
    )
    return array


def _array(name: str, given: Any) -> NDArray[Any]:
    if isinstance(given, np.ndarray):
        return given
    return np.array(_numbers.number_rows(name, given), dtype=object)


@functools.lru_cache(maxsize=4)
def _load(pickled: bytes) -> Sampler:
    """Set-up runs once in each worker process."""
    sampler: Sampler = pickle.loads(pickled)
    return sampler


def _draw_block(
    pickled: bytes,
    start: int,
    given: NDArray[Any] | None = None,
    *,
    keyword: str,
    keywords: dict[str, Any],
    block_info: Any,
) -> NDArray[Any]:
    first, end = block_info[None]["array-location"][0]
    # Dask owns the threads.
    return _load(pickled).sample(
        end - first, start=start + first, threads=1, **{keyword: given} | keywords
    )
