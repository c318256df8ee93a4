"""Samples as a lazy ``dask.array``. Needs the ``dask`` extra."""

import functools
import pickle
from typing import Any

import cloudpickle
import dask.array
from dask.delayed import delayed
from numpy.typing import NDArray

from ._sampler import Sampler

__all__ = ["sample"]

_BLOCK_ENTRIES = 1 << 22


def sample(
    sampler: Sampler, n: int, *, start: int = 0, centers: Any = None, block_rows: int | None = None
) -> dask.array.Array:
    """The lazy equal of ``sampler.sample(n, start=start, centers=centers)``.

    Each block is a range of rows, so any worker can draw it, or draw it again after a failure.
    If the workers' machines differ, make the sampler with ``backend="portable"``.

    Args:
        centers: A NumPy or Dask array with one centre for each row.
        block_rows: Rows in a block. The default is about 32 MB of them.
    """
    size = max(1, _BLOCK_ENTRIES // sampler.dimension) if block_rows is None else block_rows
    if min(n, start) < 0 or size < 1:
        raise ValueError("n and start must not be negative, and block_rows must be at least 1")
    rows = tuple(min(size, n - first) for first in range(0, n, size)) or (0,)
    # One node holds the sampler, so the graph carries the basis once.
    arguments = [delayed(cloudpickle.dumps(sampler), pure=True), start]
    if centers is not None:
        centers = dask.array.asarray(centers)
        if centers.ndim != 2 or len(centers) != n:
            raise ValueError(f"centers must be a matrix with {n} rows, not shape {centers.shape}")
        arguments.append(centers.rechunk((rows, -1)))
    array: dask.array.Array = dask.array.map_blocks(
        _draw_block,
        *arguments,
        chunks=(rows, (sampler.dimension,)),
        dtype=sampler.dtype,
        meta=sampler.sample(0),
    )
    return array


@functools.lru_cache(maxsize=4)
def _load(pickled: bytes) -> Sampler:
    """Set-up runs once in each worker process."""
    sampler: Sampler = pickle.loads(pickled)
    return sampler


def _draw_block(
    pickled: bytes, start: int, centers: NDArray[Any] | None = None, *, block_info: Any
) -> NDArray[Any]:
    first, end = block_info[None]["array-location"][0]
    # Dask owns the threads.
    return _load(pickled).sample(end - first, start=start + first, centers=centers, threads=1)
