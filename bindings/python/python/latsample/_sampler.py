"""The sampler."""

import functools
import inspect
import json
import math
import threading
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native, _notices, _numbers, _options
from ._density import Density
from ._options import PathLike


class Rows(NamedTuple):
    start: int
    length: int
    centers: NDArray[np.float64] | None
    syndromes: NDArray[Any] | str | None
    threads: int | None
    seed: str | None = None


class Sampler:
    """Draws points of one lattice under one density. The options are those of the command.

    :meth:`rvs` gives new points at each call. Behind it stands an endless table of rows, fixed by
    the inputs and the seed, of which :meth:`sample` gives any range. A sampler can be pickled, and
    the copy has the same rows and goes on from the same place.

    Args:
        {keywords}

    Attributes:
        plan: The method, its accuracy and its cost, with the keys of ``latsample plan --json``.
        seed: The seed in use, in a form that the command takes too.
        dimension: The number of entries in a row.
        dtype: ``int64`` for integer points, else ``float64``.

    Raises:
        UnreachableError: ``epsilon`` cannot be met. Its ``figures["width"]`` would work.
        ValueError: An argument is wrong.
        TypeError: An argument has the wrong type.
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
        dual: bool = False,
        ntru: Any = None,
        parity: Any = None,
        short_basis: Any = None,
        trapdoor: Any = None,
        preimage: bool = False,
        syndromes: Any = None,
        columns: bool = False,
        header: bool | Literal["yes", "no"] | None = None,
        density: Literal["gaussian", "perfect-security", "student-t", "laplace", "uniform"]
        | Density = "gaussian",
        sigma: float | Fraction | str | None = None,
        s: float | Fraction | str | None = None,
        covariance: Any = None,
        rho: float | None = None,
        dof: float | None = None,
        scale: float | None = None,
        modulus: int | str | None = None,
        center: Any = None,
        any_center: bool = False,
        method: Literal[
            "auto", "imhr", "klein", "gibbs", "rwm", "enumerate", "direct", "mixture"
        ] = "auto",
        epsilon: float = 1e-9,
        cell: Literal["tilted", "sigmoid", "matched"] | None = None,
        steps: int | None = None,
        init: Literal["proposal", "zero"] = "proposal",
        thin: int | None = None,
        proposal: Literal["auto", "exact", "hmc", "mala", "hmc-paper"] = "auto",
        inner_steps: int | None = None,
        inner_convergence: tuple[float, float] | None = None,
        block_size: int | None = None,
        uncorrected: bool = False,
        reduce: bool = True,
        coefficients: bool = False,
        backend: Literal["auto", "openblas", "portable"] = "auto",
        stream: int | None = None,
        seed: int | bytes | str | None = None,
    ) -> None:
        keywords = {name: value for name, value in locals().items() if name != "self"}
        self._build(_options.state(keywords.pop("lattice"), keywords), position=0)
        _notices.warn(self.plan["notices"], 1)

    def _build(self, options: dict[str, Any], position: int) -> None:
        self._native = _native.Sampler(_options.convert(options))
        plan, self.seed, self.dimension, self._center_length, integral = self._native.describe()
        self.plan = json.loads(plan)
        self.dtype = np.dtype(np.int64 if integral else np.float64)
        # A copy must draw the same rows or fail, so it chooses none of these afresh.
        chosen = {"backend": self.plan["backend"], "stream": self.plan["stream_version"]}
        self._options = options | chosen | {"seed": self.seed}
        # The rows before this one have been handed out by a call that named no start.
        self._position, self._lock = position, threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return self._options | {"position": self._position}

    def __setstate__(self, state: dict[str, Any]) -> None:
        options = {"stream": 1} | state
        self._build(options, options.pop("position", 0))

    def __repr__(self) -> str:
        return f"<Sampler of dimension {self.dimension} by {self.plan['method']}>"

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
        centers: Any = None,
        *,
        syndromes: Any = None,
        threads: int | None = None,
        dtype: DTypeLike | None = None,
    ) -> NDArray[Any]:
        """New points at each call, in an array of shape ``(*size, dimension)``.

        Args:
            size: How many. By default one point, as a vector.
            random_state: By default the sampler goes on through its own rows. A NumPy generator
                gives 32 bytes to seed each call. An integer is a seed, and so repeats its points.
            centers: One centre for each point, for a sampler made with ``any_center=True``.
            syndromes: For preimages, one for each or one for all. By default they are uniform.
            threads: The default is one a core. It does not affect the points.
            dtype: ``int64``, ``float64``, or ``object`` for Python integers of any size.
        """
        sides = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(_options.whole("size", side) for side in sides)
        rows = self._rows(0, shape, centers, syndromes, threads)
        if isinstance(random_state, np.random.Generator | np.random.RandomState):
            rows = rows._replace(seed=random_state.bytes(32).hex())
        elif random_state is not None:
            rows = rows._replace(seed=_options.seed_text("random_state", random_state))
        else:
            with self._lock:
                rows = rows._replace(start=self._position)
                self._position += rows.length
        return self._draw(rows, dtype).reshape(*shape, self.dimension)

    def sample(
        self,
        n: int,
        *,
        start: int | None = None,
        centers: Any = None,
        syndromes: Any = None,
        threads: int | None = None,
        dtype: DTypeLike | None = None,
    ) -> NDArray[Any]:
        """Rows ``start`` to ``start + n``, one point a row. For new points, use :meth:`rvs`.

        Args:
            n: The number of rows.
            start: The first row. Without it that is 0, so a second call repeats rows, and warns.
            centers: One centre for each row, for a sampler made with ``any_center=True``.
            syndromes: For preimages, one for each or one for all. By default they are uniform.
            threads: The default is one a core. It does not affect the rows.
            dtype: ``int64``, ``float64``, or ``object`` for Python integers of any size.
        """
        rows = self._rows(start, (_options.whole("n", n),), centers, syndromes, threads)
        output = self._draw(rows, dtype)
        self._note_rows(start, rows.length)
        return output

    def fill(
        self,
        out: NDArray[Any],
        *,
        start: int | None = None,
        centers: Any = None,
        syndromes: Any = None,
        threads: int | None = None,
    ) -> dict[str, Any]:
        """As :meth:`sample`, into an ``int64`` or ``float64`` array. Returns the run's report."""
        rows = self._rows(start, (len(_checked(out)),), centers, syndromes, threads)
        report = self._read(self._native.fill(rows, out, True), 2)
        self._note_rows(start, rows.length)
        return report

    def save(
        self,
        output: PathLike,
        n: int,
        *,
        start: int | None = None,
        centers: Any = None,
        syndromes: Any = None,
        threads: int | None = None,
        format: Literal["text", "csv", "jsonl", "npy"] | None = None,
        report: PathLike | None = None,
    ) -> dict[str, Any]:
        """As :meth:`sample`, into a file, in constant memory. Returns the run's report.

        Args:
            output: The file. It appears whole or not at all.
            format: By default the extension says, or else it is text.
            report: A file for :func:`verify`. It holds the hash of each matrix that was given as a
                path, and every other matrix in full.
        """
        rows = self._rows(start, (_options.whole("n", n),), centers, syndromes, threads)
        if not isinstance(format, str | None):
            raise TypeError(f"format must be a name, not {type(format).__name__}")
        report = None if report is None else _options.path("report", report)
        found = self._read(
            self._native.save(rows, _options.path("output", output), format, report), 2
        )
        self._note_rows(start, rows.length)
        return found

    def logpmf(self, points: Any) -> Any:
        """The natural logarithm of the probability of a point, or of each row. Off the lattice it
        is ``-inf``. The first call finds the normaliser, and warns if that is only an estimate."""
        found = np.array(self._mass.log_pmf(_numbers.exact("points", points)))
        return found[0] if len(found) == 1 and np.ndim(points) == 1 else found

    def pmf(self, points: Any) -> Any:
        """The probability of a point, or of each row."""
        return np.exp(self.logpmf(points))

    @functools.cached_property
    def _mass(self) -> _native.Mass:
        found = _native.Mass(_options.convert(self._options | {"stream": None, "backend": None}))
        report = json.loads(found.report())
        if (width := report["log_mass_high"] - report["log_mass_low"]) > 1e-6:
            notice = {"level": "note", "kind": "rough-mass", "figures": {"width": width}}
            _notices.warn([notice | {"message": f"log-probabilities may be off by {width:.0e}"}], 3)
        return found

    def syndromes(self, n: int, *, start: int = 0) -> NDArray[Any]:
        """The uniform syndromes that rows ``start`` to ``start + n`` solve when given none."""
        native = self._native.of_syndromes()
        rows = self._rows(start, (_options.whole("n", n),), None, None, None)
        output = np.empty((rows.length, native.describe()[2]), np.int64)
        try:
            native.fill(rows, output, False)
        except OverflowError:
            entries = [_numbers.from_text(entry) for entry in native.text(rows)[0].split()]
            return np.array(entries, dtype=object).reshape(output.shape)
        return output

    def _rows(
        self,
        start: int | None,
        shape: tuple[int, ...],
        centers: Any,
        syndromes: Any,
        threads: int | None,
    ) -> Rows:
        return Rows(
            0 if start is None else _options.whole("start", start),
            _options.whole("size", math.prod(shape)),
            _numbers.centers(centers, self._center_length, shape),
            None if syndromes is None else _numbers.exact("syndromes", syndromes),
            None if threads is None else _options.whole("threads", threads),
        )

    def _draw(self, rows: Rows, dtype: DTypeLike | None) -> NDArray[Any]:
        dtype = self.dtype if dtype is None else np.dtype(dtype)
        report: str | None
        if dtype.kind == "O":
            text, report = self._native.text(rows)
            parse = _numbers.fraction if self._native.has_fractions() else _numbers.from_text
            entries = map(parse, text.split())
            output = np.array(list(entries), dtype=object).reshape(rows.length, self.dimension)
        else:
            output = np.empty((rows.length, self.dimension), dtype)
            report = self._native.fill(rows, _checked(output), False)
        if report is not None:
            self._read(report, 3)
        return output

    def _read(self, text: str, stacklevel: int) -> dict[str, Any]:
        report: dict[str, Any] = json.loads(text)
        _notices.warn(report["notices"][len(self.plan["notices"]) :], stacklevel)
        return report

    def _note_rows(self, start: int | None, count: int) -> None:
        if start is not None:
            return
        with self._lock:
            repeated, self._position = min(self._position, count), max(self._position, count)
        if repeated:
            message = f"{repeated} of these rows were drawn before: use rvs for new points, "
            notice = {"level": "warning", "kind": "repeated-rows", "figures": {"rows": repeated}}
            _notices.warn([notice | {"message": message + "or give start=0 to repeat them"}], 2)


if Sampler.__doc__:
    _keywords = _options.describe(list(inspect.signature(Sampler).parameters), " " * 8)
    Sampler.__doc__ = Sampler.__doc__.replace("{keywords}", _keywords)


def preimages(**options: Any) -> Sampler:
    """A sampler of short solutions of A·x = u modulo q, from a Gaussian about the origin.

    Give ``ntru``, ``trapdoor``, or ``parity`` with ``modulus``, and any other keyword of
    :class:`Sampler`. Without a width it takes a trapdoor's own, or else the least that needs no
    rejection step; ``plan["sigma"]`` has it. Each call that draws takes ``syndromes``.
    """
    return Sampler(preimage=True, **options)


def _checked(output: NDArray[Any]) -> NDArray[Any]:
    if not isinstance(output, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(output).__name__}")
    usable = output.ndim == 2 and output.flags.writeable and output.flags.aligned
    if not usable or output.dtype not in (np.int64, np.float64):
        raise ValueError("the output must be a writable, two-dimensional int64 or float64 array")
    return output
