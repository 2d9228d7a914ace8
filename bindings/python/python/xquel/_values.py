"""The values that are written in Python, and PEP 249's type objects and constructors."""

import datetime
import numbers
import operator
import os
import time
from dataclasses import dataclass
from typing import Any, Final

from ._native import Ref


@dataclass(frozen=True, slots=True)
class Typed:
    """A value with the name of its type, such as IFC's `IFCLABEL('x')`."""

    name: str
    value: Any


@dataclass(frozen=True, slots=True)
class Mesh:
    """The surface of a solid, as two read-only buffers."""

    #: The points: float64, of shape (n, 3).
    vertices: "memoryview[float]"
    #: Places in `vertices`, counter-clockwise as seen from outside: uint32, of shape (m, 3).
    triangles: "memoryview[int]"


# Pickles name a class by its module, and this one is private.
Typed.__module__ = Mesh.__module__ = "xquel"


class _TypeObject:
    """It equals the type codes of some columns, which are the Python types of their values."""

    def __init__(self, name: str, *types: type) -> None:
        self._name, self._types = name, types

    def __eq__(self, other: object) -> bool:
        return other is self or any(other is known for known in self._types)

    def __hash__(self) -> int:
        return hash(self._name)

    def __repr__(self) -> str:
        return f"xquel.{self._name}"


STRING: Final = _TypeObject("STRING", str)
BINARY: Final = _TypeObject("BINARY", bytes)
NUMBER: Final = _TypeObject("NUMBER", int, float, bool)
#: No column has this type: dates and times are stored as text.
DATETIME: Final = _TypeObject("DATETIME")
ROWID: Final = _TypeObject("ROWID", Ref)

Binary = bytes
Date = datetime.date
Time = datetime.time
Timestamp = datetime.datetime


def DateFromTicks(ticks: float) -> datetime.date:
    """The local date at so many seconds after the epoch."""
    return Date(*time.localtime(ticks)[:3])


def TimeFromTicks(ticks: float) -> datetime.time:
    """The local time at so many seconds after the epoch."""
    return Time(*time.localtime(ticks)[3:6])


def TimestampFromTicks(ticks: float) -> datetime.datetime:
    """The local date and time at so many seconds after the epoch."""
    return Timestamp.combine(DateFromTicks(ticks), TimeFromTicks(ticks))


def adapt(value: Any) -> object:
    """The built-in value that a parameter stands for, or else the parameter as it is."""
    if isinstance(value, bytearray):
        return bytes(value)
    if isinstance(value, memoryview) and value.ndim == 1 and value.format in ("B", "c"):
        return value.tobytes()
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    # NumPy's dates, whose `tolist` may give a count of nanoseconds.
    if getattr(getattr(value, "dtype", None), "kind", None) == "M":
        return value.astype(str).tolist()
    # NumPy's arrays and scalars, `array.array` and `memoryview`.
    if hasattr(type(value), "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return value
    if hasattr(type(value), "__index__"):
        return operator.index(value)
    return float(value) if isinstance(value, numbers.Real) else value
