"""Reads files, checks samples, diagnoses chains and verifies reports."""

import json
import os
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _notices, _numbers, _options
from ._options import PathLike


def check(
    samples: Any,
    lattice: Any = None,
    *,
    sigmas: Any = None,
    false_alarm: float = 1e-3,
    **options: Any,
) -> dict[str, Any]:
    """Tests whether samples from any program are independent draws from a distribution.

    Args:
        samples: One a row: a matrix, or the path of a file.
        lattice: As for :class:`Sampler`.
        sigmas: On Zn, a sigma for each row.
        false_alarm: The most that correct samples have of failing.
        **options: The keywords of :class:`Sampler` that say what the distribution is, and
            ``centers``, with one for each row.

    Returns:
        ``passed``, and the keys of ``latsample check --json``.
    """
    is_file = isinstance(samples, str | os.PathLike)
    text = _native.check(
        _options.convert(_options.state(lattice, options)),
        None if is_file else _numbers.exact("samples", samples),
        os.fsdecode(samples) if is_file else "",
        None if sigmas is None else _numbers.exact("sigmas", sigmas),
        _options.real("false_alarm", false_alarm),
    )
    report: dict[str, Any] = json.loads(text)
    _notices.warn(report["notices"], 1)
    return {"passed": all(test["verdict"] != "failed" for test in report["tests"])} | report


def mass(lattice: Any = None, *, points: Any = None, **options: Any) -> dict[str, Any]:
    """The sum of a density's weights over a lattice, as an interval.

    Args:
        lattice: As for :class:`Sampler`.
        points: One a row. Their probabilities come as ``log_pmf``.
        **options: The keywords of :class:`Sampler` that say what the distribution is.

    Returns:
        The keys of ``latsample mass --json``.
    """
    native = _native.Mass(_options.convert(_options.state(lattice, options)))
    found: dict[str, Any] = json.loads(native.report())
    _notices.warn(found["notices"], 1)
    if points is not None:
        found["log_pmf"] = np.array(native.log_pmf(_numbers.exact("points", points)))
    return found


def describe(
    lattice: Any = None,
    *,
    epsilon: float = 1e-9,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """A lattice's volume, Gram-Schmidt profile and smoothing parameter.

    Args:
        lattice: As for :class:`Sampler`.
        epsilon: That of the smoothing parameter.
        output: A file for the reduced basis.
        plot: An SVG file for the profile.
        **options: The keywords of :class:`Sampler` that say what the lattice is.

    Returns:
        The keys of ``latsample describe --json``, and the ``reduced`` basis or Gram matrix.
    """
    text, reduced = _native.describe(
        _options.convert(_options.state(lattice, options | {"epsilon": epsilon})),
        None if output is None else _options.path("output", output),
        None if plot is None else _options.path("plot", plot),
    )
    found: dict[str, Any] = json.loads(text)
    _notices.warn(found["notices"], 1)
    return found | {"reduced": None if reduced is None else _narrowest(reduced)}


def diagnose(
    lattice: Any = None, *, chains: int = 100_000, output: PathLike | None = None, **options: Any
) -> dict[str, Any]:
    """Shows how a Markov chain converges.

    Args:
        lattice: As for :class:`Sampler`.
        chains: About this many are run.
        output: A folder for the CSV tables and SVG plots.
        **options: The keywords of :class:`Sampler`. The seed is 0 by default.

    Returns:
        ``plan``, the figures by ``steps``, their sampling ``noise``, the ``reference`` method, and
        the ``autocorrelation`` by lag.
    """
    text = _native.diagnose(
        _options.convert(_options.state(lattice, options)),
        _options.whole("chains", chains),
        None if output is None else _options.path("output", output),
    )
    found: dict[str, Any] = json.loads(text)
    _notices.warn(found["plan"]["notices"], 1)
    return found


def verify(
    report: PathLike,
    file: PathLike | None = None,
    *,
    inputs: Iterable[PathLike] = (),
    threads: int | None = None,
) -> dict[str, Any]:
    """Regenerates a run from its report, and compares its rows and its claims.

    Args:
        report: A file from :meth:`Sampler.save`, the command or C.
        file: Samples to compare row by row.
        inputs: Input files that have moved. They are matched by their hashes.
        threads: The default is one a core.

    Returns:
        ``passed``, the ``count`` of rows, the ``faults`` found, and the run's ``notices``.
    """
    if isinstance(inputs, str | os.PathLike):
        raise TypeError("inputs must be a list of paths, not one path")
    text = _native.verify(
        _options.path("report", report),
        None if file is None else _options.path("file", file),
        [_options.path("inputs", name) for name in inputs],
        None if threads is None else _options.whole("threads", threads),
    )
    found: dict[str, Any] = json.loads(text)
    _notices.warn(found["notices"], 1)
    return found


def info() -> dict[str, Any]:
    """The back end, BLAS core, vector unit and threads."""
    found: dict[str, Any] = json.loads(_native.info())
    return found


def read_matrix(path: PathLike) -> NDArray[Any]:
    """Reads a basis, Gram matrix or covariance in any format that the command reads.

    Returns:
        One vector a row, as ``int64`` or ``float64`` if that is exact, and else as Python's
        integers and fractions.
    """
    return _read(path, points=False)


def read_points(path: PathLike) -> NDArray[Any]:
    """Reads centres or samples: as :func:`read_matrix`, with any number of rows."""
    return _read(path, points=True)


def _read(path: PathLike, points: bool) -> NDArray[Any]:
    rows, notices = _native.read(_options.path("path", path), points)
    _notices.warn(json.loads(notices), 2)
    return _narrowest(rows)


def _narrowest(rows: list[list[str]]) -> NDArray[Any]:
    exact = np.array([[_numbers.from_text(entry) for entry in row] for row in rows], dtype=object)
    for dtype in (np.int64, np.float64):
        try:
            narrow = exact.astype(dtype)
        except OverflowError:
            continue
        if np.array_equal(narrow.astype(object), exact):
            return narrow
    return exact
