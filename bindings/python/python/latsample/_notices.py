"""Warnings and exceptions that carry a kind and figures."""

import json
import warnings
from collections.abc import Iterable
from typing import Any

from ._native import UnreachableError

Notice = dict[str, Any]


class SamplingWarning(UserWarning):
    """The samples may be less than was asked for, or the input was read in a way worth knowing.

    Attributes:
        level: ``"warning"``, or ``"note"`` for how an input was understood.
        kind: What it is about, such as ``"bound-exceeds-epsilon"``.
        figures: The numbers behind the message, by name.
    """

    level: str
    kind: str
    figures: dict[str, float]


def warn(notices: Iterable[Notice], stacklevel: int) -> None:
    """A ``stacklevel`` of 1 blames the caller's caller."""
    for notice in notices:
        warning = SamplingWarning(notice["message"])
        _label(warning, notice)
        warnings.warn(warning, stacklevel=stacklevel + 2)


def exception(text: str, system: BaseException | None) -> BaseException:
    """The exception for a refusal that the native module gives as JSON."""
    notice = json.loads(text)
    kind, message = notice["kind"], notice["message"]
    if system is not None:
        error = system
    elif kind == "interrupted":
        error = KeyboardInterrupt()
    elif kind == "does-not-fit":
        error = OverflowError(f"{message} (in Python: dtype=object)")
    elif kind in ("bad-input", "density"):
        error = ValueError(message)
    else:
        error = UnreachableError(message)
    _label(error, notice)
    return error


def _label(error: BaseException, notice: Notice) -> None:
    vars(error).update({key: notice[key] for key in ("level", "kind", "figures")})
