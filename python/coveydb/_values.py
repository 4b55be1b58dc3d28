"""Python's values and names, as statements take them."""

import numbers
import os
from collections.abc import Iterable, Mapping

import numpy as np

Value = None | bool | int | float | str


def quoted(name: str) -> str:
    """A name as a statement spells it, whatever characters it has."""
    return '"' + name.replace('"', '""') + '"'


def placeholders(options: Iterable[str]) -> str:
    """A list of options, with a parameter for each value."""
    return "(" + ", ".join(f"{quoted(name)} = ?" for name in options) + ")"


def parameters(values: Iterable[object]) -> list[Value]:
    """The values for a statement's question marks."""
    if isinstance(values, str | bytes | Mapping):
        raise TypeError("the parameters must be a list, with one value for each `?`")
    return [_parameter(value) for value in values]


def _parameter(value: object) -> Value:
    match value:
        case None | str():
            return value
        case bool() | np.bool_():
            return bool(value)
        case numbers.Integral():
            # Only an id can be larger, and an id is text.
            whole = int(value)
            return whole if -(2**63) <= whole < 2**63 else str(whole)
        case numbers.Real():
            return float(value)
        case os.PathLike():
            return os.fsdecode(value)
    raise TypeError(f"a parameter cannot be of type {type(value).__name__}")
