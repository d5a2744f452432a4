"""A value against time, flow, opening or distance."""

import os
import re
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hydronet.errors import InputError
from hydronet.units import Quantity, conversion, si_unit, split_quantity, to_si

_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt", ".dat")


class Axis(NamedTuple):
    """One column of a curve as it was given."""

    numbers: np.ndarray
    units: Sequence[str]  # one for all the numbers, or one each; "" is SI
    source: str = ""  # the file and sheet that it came from
    cells: Sequence[str] = ()

    @classmethod
    def of(cls, values: Any, what: str, unit: str = "") -> "Axis":
        """From quantities. `unit` holds for those that have none of their own."""
        if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
            return cls(values.astype(float), (unit,))
        parts = [split_quantity(value, f"{what} {i + 1}") for i, value in enumerate(values)]
        return cls(np.array([number for number, _ in parts]), [own or unit for _, own in parts])

    @property
    def unit(self) -> str:
        """The first unit that it names."""
        return next((unit for unit in self.units if unit), "")

    def place(self, point: int) -> str:
        """Where a point came from, for an error."""
        return f"{self.source}, cell {self.cells[point]}" if self.cells else f"point {point + 1}"

    def to_si(self, target: str | None, what: str) -> np.ndarray:
        """Its numbers in `target`, or in the SI unit of their own kind."""
        factors = {"": (1.0, 0.0)}
        for point, unit in enumerate(self.units):
            try:
                if unit not in factors:
                    target = si_unit(unit) if target is None else target
                    factors[unit] = conversion(unit, target)
            except InputError as error:
                raise InputError(f"{what} ({self.place(point)}): {error}") from None
        scale, offset = np.array([factors[unit] for unit in self.units]).T
        with np.errstate(all="ignore"):
            numbers = self.numbers * scale + offset
        if len(wrong := np.flatnonzero(~np.isfinite(numbers))):
            raise InputError(
                f"{what} has {numbers[wrong[0]]} at {self.place(wrong[0])}. Give a finite number."
            )
        numbers.flags.writeable = False
        return numbers

    def backwards(self) -> "Axis":
        return Axis(self.numbers[::-1], self.units[::-1], self.source, self.cells[::-1])


class Curve:
    """Points joined by straight lines, and constant outside. Two points at one x make a step.

    `points` are (x, y) pairs of quantities, or a DataFrame with units in its headers. `units`
    gives the units of bare numbers, as in ("min", "%"). `x` and `y` are arrays in SI.
    """

    x: np.ndarray
    y: np.ndarray
    axes: tuple[Axis, Axis]  # as given, so that a pressure can still be read as gauge or absolute

    def __init__(self, points: Any, units: tuple[str, str] = ("", "")) -> None:
        is_pair = isinstance(units, tuple | list) and len(units) == 2
        if not is_pair or not all(isinstance(unit, str) for unit in units):
            raise InputError(f"Curve: units is {units!r}. Give two, as in ('min', '%').")
        x, y = _axes(points, "Curve", None)
        x, y = (
            axis._replace(units=[own or unit for own in axis.units])
            for axis, unit in zip((x, y), units, strict=True)
        )
        self.__dict__.update(vars(Curve.from_axes(x, y, "Curve")))

    @classmethod
    def from_axes(
        cls, x: Axis, y: Axis, what: str, x_unit: str | None = None, y_unit: str | None = None
    ) -> "Curve":
        """Convert and check two columns. Only time cannot be listed from high to low."""
        if not len(x.numbers):
            raise InputError(f"{what} has no points. Give at least one (x, y) pair.")
        xs = x.to_si(x_unit, what)
        may_be_time = x_unit == "s" or (x_unit is None and si_unit(x.unit or "s") == "s")
        if not may_be_time and len(xs) > 1 and np.all(xs[1:] < xs[:-1]):
            x, y, xs = x.backwards(), y.backwards(), xs[::-1]
        if len(wrong := np.flatnonzero(xs[1:] < xs[:-1])):
            before, after = xs[wrong[0]], xs[wrong[0] + 1]
            raise InputError(
                f"{what} goes backwards at {x.place(wrong[0] + 1)}, from {before:g} to {after:g}. "
                "Correct that point, or sort the points."
            )
        ys = y.to_si(y_unit, what)
        if x_unit is not None and y_unit is not None:
            x, y = x._replace(numbers=xs, units=(x_unit,)), y._replace(numbers=ys, units=(y_unit,))
        curve = cls.__new__(cls)
        curve.__dict__.update(x=xs, y=ys, axes=(x, y))
        return curve

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        sheet: str | None = None,
        columns: tuple[str, str] | None = None,
    ) -> "Curve":
        """Read an .xlsx or .csv file, with the units that its headers give.

        `columns` names the x and y columns of a sheet that has more than two.
        """
        from hydronet.io.curves import read_curve

        return read_curve(path, sheet, columns)

    def __call__(self, x: Quantity) -> Any:
        """The value at x, or at each x of an array; at a step, the value just before it."""
        if not isinstance(x, float | int | list | tuple) and not hasattr(x, "to_numpy"):
            _, unit = (0, "") if isinstance(x, np.ndarray) else split_quantity(x, "Curve: x")
            x = to_si(x, si_unit(self.axes[0].unit or unit), "Curve: x") if unit else x
        value = np.interp(-np.asarray(x, dtype=float), -self.x[::-1], self.y[::-1])
        return value if value.ndim else float(value)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Curve):
            return False
        return np.array_equal(self.x, other.x) and np.array_equal(self.y, other.y)

    def __hash__(self) -> int:
        return hash(((self.x + 0.0).tobytes(), (self.y + 0.0).tobytes()))  # -0.0 equals 0.0

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError("A Curve cannot be changed in place. Make a new one from changed points.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.x.flags.writeable = self.y.flags.writeable = False

    def __repr__(self) -> str:
        points = [f"({x:g}, {y:g})" for x, y in zip(self.x[:8], self.y[:8], strict=True)]
        more = f", ... {len(self.x) - 8} more" if len(self.x) > 8 else ""
        return f"Curve([{', '.join(points)}{more}])"


class Wanted(NamedTuple):
    """What a parameter expects of a curve, by which its columns are found in a sheet."""

    names: tuple[str, str]
    units: tuple[str | None, str | None] = (None, None)


def _axes(value: Any, what: str, wanted: Wanted | None) -> tuple[Axis, Axis]:
    if isinstance(value, Curve):
        return value.axes
    if isinstance(value, str | os.PathLike) or hasattr(value, "to_numpy"):
        from hydronet.io.curves import read_axes

        try:
            return read_axes(value, None, wanted)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.shape[1] == 2:
        xs, ys = value.T
    else:
        try:
            pairs = list(value.items() if isinstance(value, Mapping) else value)
            if any(isinstance(pair, str | bytes) for pair in pairs):
                raise TypeError
            xs, ys = [x for x, _ in pairs], [y for _, y in pairs]
        except (TypeError, ValueError):
            x, y = wanted.names if wanted else ("x", "y")
            raise InputError(
                f"{what} is {reprlib.repr(value)}. Give a list of ({x}, {y}) pairs, a Curve, "
                "a DataFrame or the path of a spreadsheet."
            ) from None
    return Axis.of(xs, f"{what}: x of point"), Axis.of(ys, f"{what}: y of point")


def as_curve(
    value: Any, x_unit: str, y_unit: str, what: str, columns: tuple[str, str] = ("x", "y")
) -> Curve:
    """An SI curve from points, a Curve, a DataFrame or the path of a spreadsheet.

    `columns` says what x and y are, so that they are found in a sheet in any order.
    """
    x, y = _axes(value, what, Wanted(columns, (x_unit, y_unit)))
    return Curve.from_axes(x, y, what, x_unit, y_unit)


def is_path(text: str) -> bool:
    """Is this text meant as a file rather than as a quantity or a word?"""
    return text.strip().lower().endswith(_SUFFIXES) or bool(re.fullmatch(r"\D.*\.[a-z]{3,4}", text))


def as_schedule(value: Any, unit: str, what: str, column: str = "y") -> float | Curve:
    """Something that may change in time: an SI number, or an SI curve against seconds."""
    if isinstance(value, str | float):
        varies = isinstance(value, str) and is_path(value)
    else:
        varies = isinstance(value, Curve | os.PathLike) or np.iterable(value)
    if varies:
        return as_curve(value, "s", unit, what, ("time", column))
    return to_si(value, unit, what)
