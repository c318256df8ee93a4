"""Gadget trapdoors."""

import functools
import json
import os
import secrets
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _options
from ._options import PathLike


class Trapdoor:
    """The contents of a trapdoor file. :func:`trapdoor` makes one, and :meth:`load` reads one."""

    def __init__(self, contents: bytes) -> None:
        self._contents = contents

    @classmethod
    def load(cls, path: PathLike) -> "Trapdoor":
        """Its equation is checked when a sampler is made from it."""
        return cls(Path(path).read_bytes())

    def save(self, path: PathLike) -> None:
        """The file appears whole or not at all, and only its owner can read it."""
        with tempfile.NamedTemporaryFile(dir=Path(path).parent, delete=False) as file:
            file.write(self._contents)
        os.replace(file.name, path)

    def __bytes__(self) -> bytes:
        return self._contents

    @functools.cached_property
    def _fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = json.loads(self._contents)
        return fields

    @property
    def sigma(self) -> float:
        """The width that preimages take unless they are given another."""
        return float(self._fields["sigma"])

    @property
    def A(self) -> NDArray[Any]:
        """The public matrix, as Python integers of shape ``(rank, columns, degree)``."""
        integers: NDArray[Any] = np.frompyfunc(int, 1, 1)(np.array(self._fields["A"], dtype=object))
        return integers

    @property
    def R(self) -> NDArray[np.int64]:
        """The secret, of shape ``(2 * rank, columns - 2 * rank, degree)``."""
        return np.array(self._fields["R"], dtype=np.int64)


def trapdoor(
    *,
    degree: int,
    modulus: int | Iterable[int],
    base: int,
    rank: int = 1,
    seed: int | bytes | str | None = None,
) -> Trapdoor:
    """Makes a gadget trapdoor over Z[x]/(x^degree + 1), as ``latsample trapdoor`` does.

    Args:
        degree: A power of two. 1 gives plain matrices.
        modulus: The modulus, or its coprime factors, each up to 2**62.
        base: The gadget's base.
        rank: The rows of A.
        seed: As for :class:`Sampler`.
    """
    moduli = modulus if isinstance(modulus, Iterable) else [modulus]
    text = _native.trapdoor(
        _options.whole("degree", degree),
        _options.whole("rank", rank),
        [_options.whole("modulus", factor) for factor in moduli],
        _options.whole("base", base),
        _options.seed_text("seed", secrets.token_bytes(32) if seed is None else seed),
    )
    return Trapdoor(text.encode())
