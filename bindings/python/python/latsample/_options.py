"""Keywords, checked and converted by the library's own table of options."""

import json
import operator
import os
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, SupportsBytes, TypeAlias

import numpy as np

from . import _containers, _native, _numbers
from ._density import Density

PathLike: TypeAlias = str | os.PathLike[str]

_TABLE = {option["name"]: option for _, group in json.loads(_native.OPTIONS) for option in group}
# Python turns this switch round.
_TABLE["reduce"] = _TABLE.pop("no_reduce") | {"help": "Whether LLL runs first"}

_PYTHON_HELP = {
    "lattice": 'A name such as ``"E8"``, or a basis with one vector a row: a NumPy array, nested '
    "lists of integers, fractions or floats, a matrix of pandas, SymPy, SciPy, mpmath, FLINT, "
    "fpylll or Sage, or a Sage module over ZZ. Any matrix may also be a ``pathlib.Path`` to a file",
    "density": "``gaussian``, ``perfect-security``, ``student-t``, ``laplace``, or a "
    ":class:`Density` of your own",
    "ntru": "An NTRU key: the rows f, g, F and G, or a Falcon secret key as bytes or hex",
    "trapdoor": "A :class:`Trapdoor`, or the path of its file",
    "center": "The centre, a vector. The default is the origin",
    "seed": "An integer under 2**64, 32 bytes, or 64 hex digits. By default it comes from the "
    "operating system",
}


class File(NamedTuple):
    """A file's contents travel with its name, so that a pickle needs no file."""

    name: str
    contents: bytes


class Diagonal(NamedTuple):
    """A square matrix with nothing off its diagonal."""

    entries: Any


@dataclass
class Converted:
    texts: list[tuple[str, str]] = field(default_factory=list)
    matrices: list[tuple[str, Any]] = field(default_factory=list)
    diagonals: list[tuple[str, Any]] = field(default_factory=list)
    files: list[tuple[str, str, bytes]] = field(default_factory=list)
    custom: Density | None = None


def describe(keywords: list[str], indent: str) -> str:
    """A docstring's line on each keyword."""
    lines = []
    for name in keywords:
        kind, text = _TABLE[name]["kind"], _TABLE[name]["help"]
        if isinstance(kind, dict):
            text += ". One of " + ", ".join(f"``{choice}``" for choice in kind["choice"])
        line = f"{name}: {_PYTHON_HELP.get(name, text)}."
        lines.append(
            textwrap.fill(line, 96, initial_indent=indent, subsequent_indent=indent + "    ")
        )
    return "\n".join(lines).lstrip()


def state(lattice: Any, keywords: dict[str, Any]) -> dict[str, Any]:
    """The options in the form that a pickle stores, with a copy of each matrix."""
    options = {"name": lattice} if isinstance(lattice, str) else {"basis": lattice}
    for name, value in keywords.items():
        if name not in _TABLE or name == "basis":
            raise TypeError(f"unexpected keyword argument {name!r}")
        options[name] = value
    for name, value in options.items():
        if value is not None and name != "name" and _TABLE[name]["kind"] == "numbers":
            options[name] = _matrix("lattice" if name == "basis" else name, value)
    return options


def convert(options: dict[str, Any]) -> Converted:
    converted = Converted()
    for key, value in options.items():
        name = "lattice" if key == "name" else key
        if value is None:
            continue
        if name == "density" and isinstance(value, Density):
            converted.custom = value
        elif isinstance(value, File):
            converted.files.append((name, *value))
        elif isinstance(value, Diagonal):
            converted.diagonals.append((name, value.entries))
        elif _TABLE[name]["kind"] == "numbers":
            converted.matrices.append((name, value))
        else:
            converted.texts.append((name, _text(name, value)))
    return converted


def _matrix(name: str, value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return File(os.fspath(value), Path(value).read_bytes())
    if name == "trapdoor" and isinstance(value, str):
        return _matrix(name, Path(value))
    if name == "trapdoor" and isinstance(value, dict):
        return File("trapdoor.json", json.dumps(value).encode())
    if name == "trapdoor" or name == "ntru" and isinstance(value, bytes):
        _require(name, value, isinstance(value, bytes | SupportsBytes), "a Trapdoor or a path")
        return File("trapdoor.json" if name == "trapdoor" else "falcon.key", bytes(value))
    if name == "ntru" and isinstance(value, str):
        return File("ntru.txt", value.encode())
    if (diagonal := _containers.sparse_diagonal(value)) is not None:
        return Diagonal(_numbers.exact(name, diagonal))
    return _numbers.exact(name, value)


def _text(name: str, value: Any) -> str:
    kind = _TABLE[name]["kind"]
    if name == "seed":
        return seed_text(name, value)
    if name == "header" and isinstance(value, bool):
        return "yes" if value else "no"
    if kind == "whole":
        return str(whole(name, value))
    if kind == "exact":
        return _exact(name, value)
    if kind == "real":
        return repr(real(name, value))
    if kind == "switch":
        _require(name, value, isinstance(value, bool | np.bool_), "True or False")
        return str(bool(value)).lower()
    if kind == "pair":
        is_pair = isinstance(value, tuple | list | np.ndarray) and len(value) == 2
        _require(name, value, is_pair, "a pair of numbers")
        return ",".join(repr(real(name, entry)) for entry in value)
    _require(name, value, isinstance(value, str), "a name")
    return str(value)


def _exact(name: str, value: Any) -> str:
    """A float stands for the decimal that it prints as, unless it is whole."""
    if isinstance(value, str):
        return value
    try:
        number = _numbers.number(value)
    except TypeError:
        number = real(name, value)
    return _numbers.to_text(number)


def _require(name: str, value: Any, holds: bool, expected: str) -> None:
    if not holds:
        raise TypeError(f"{name} must be {expected}, not {type(value).__name__}")


def whole(name: str, value: Any) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if not 0 <= number < 2**64:
        raise ValueError(f"{name} must be between 0 and 2**64 - 1")
    return number


def real(name: str, value: Any) -> float:
    _require(name, value, not isinstance(value, str | bytes | np.complexfloating), "a real number")
    try:
        return float(value)
    except TypeError:
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}") from None
    except OverflowError:
        raise ValueError(f"{name} is beyond the range of a float") from None


def path(name: str, value: Any) -> str:
    _require(name, value, isinstance(value, str | os.PathLike), "a path")
    return os.fsdecode(value)


def seed_text(name: str, seed: Any) -> str:
    if isinstance(seed, bytes):
        if len(seed) != 32:
            raise ValueError(f"{name} as bytes must have 32 of them, not {len(seed)}")
        return seed.hex()
    return seed if isinstance(seed, str) else str(whole(name, seed))
