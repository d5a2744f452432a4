"""A value against time, flow, opening or distance."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from hydronet.errors import InputError
from hydronet.units import Quantity, to_si


class Curve:
    """Points joined by straight lines, and constant outside. Two points at one x make a step."""

    def __init__(self, points: Iterable[tuple[Quantity, Quantity]]) -> None:
        table = np.array(list(points), dtype=float).reshape(-1, 2)
        self.x, self.y = table[:, 0].copy(), table[:, 1].copy()

    @classmethod
    def read(cls, path: str | os.PathLike[str], sheet: str | None = None) -> "Curve":
        """Read two columns from an .xlsx or .csv file, with the units that its headers give."""
        from hydronet.io.curves import read_curve

        return read_curve(path, sheet)

    def __call__(self, x: float) -> float:
        """The value at x; at a step, the value just before it."""
        return float(np.interp(-x, -self.x[::-1], self.y[::-1]))


def as_curve(value: Any, x_unit: str, y_unit: str, what: str) -> Curve:
    """An SI curve from points, a Curve, a DataFrame or the path of a spreadsheet."""
    if isinstance(value, str | os.PathLike):
        value = Curve.read(value)
    if isinstance(value, Curve):
        return value
    curve = Curve((to_si(x, x_unit, what), to_si(y, y_unit, what)) for x, y in value)
    if np.any(np.diff(curve.x) < 0):
        raise InputError(f"{what} goes backwards. Sort its points.")
    return curve


def as_schedule(value: Any, unit: str, what: str) -> float | Curve:
    """Something that may change in time: an SI number, or an SI curve against seconds."""
    is_file = isinstance(value, str) and value.lower().endswith((".xlsx", ".csv"))
    if is_file or isinstance(value, list | tuple | Curve | os.PathLike | np.ndarray):
        return as_curve(value, "s", unit, what)
    return to_si(value, unit, what)
