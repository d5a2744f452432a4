"""Quantities as people type them, to and from SI.

A target is an SI unit such as "m" or "m^3/s", "" for a pure number, GAUGE or ABSOLUTE for a
pressure, and "Pa" for a stress or a pressure difference.
"""

import functools
import math
import numbers
import re
from typing import Any, TypeAlias

from hydronet.errors import InputError

GRAVITY = 9.80665
ATMOSPHERE = 101325.0
GAUGE = "Pa(g)"
ABSOLUTE = "Pa(a)"

Quantity: TypeAlias = Any  # a number in SI, a string with a unit, or a pint quantity

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_DATUM = re.compile(r"(.*?)\s*\(([ag])\)|(psi|bar|kPa|MPa)([ag])")


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@functools.cache
def conversion(unit: str, target: str) -> tuple[float, float]:
    """The scale and offset that take a value in `unit` to the SI `target`."""
    marked = _DATUM.fullmatch(unit)
    plain, datum = (marked[1] or marked[3], marked[2] or marked[4]) if marked else (unit, "")
    plain = re.sub(r"(?<=[a-zA-Z])([23])\b", r"^\1", plain)
    base = "Pa" if target in (GAUGE, ABSOLUTE) else target
    try:
        zero, one = (_registry().Quantity(x, plain).m_as(base) for x in (0.0, 1.0))
    except Exception:
        raise InputError(f"{unit!r} is not a unit that converts to {base!r}.") from None
    shift = {("a", GAUGE): -ATMOSPHERE, ("g", ABSOLUTE): ATMOSPHERE}.get((datum, target), 0.0)
    return one - zero, zero + shift


def to_si(value: Quantity, target: str, what: str) -> float:
    """A finite SI number. `what` names the value in an error: "Pipe 'line': length"."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number, unit = float(value), ""
    elif isinstance(value, str) and (typed := _NUMBER.fullmatch(value)):
        number, unit = float(typed[1]), typed[2]
    elif hasattr(value, "units") and hasattr(value, "magnitude"):
        number, unit = float(value.magnitude), str(value.units)
    else:
        raise InputError(f"{what} is {value!r}. Give a number, or a number with its unit.")
    if unit:
        try:
            scale, offset = conversion(unit, target)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        number = number * scale + offset
    if not math.isfinite(number):
        raise InputError(f"{what} is {value!r}. Give a finite number.")
    return number


def from_si(value: Any, target: str, unit: str) -> Any:
    """A number or an array in the SI `target`, expressed in `unit`."""
    scale, offset = conversion(unit, target)
    return (value - offset) / scale
