"""The units that a user reads results in, and how numbers are written.

Anything that shows a result takes `**units` and builds `Units(**units)`:

    units = Units(pressure="kgf/cm2")          # the rest from system="metric", "us" or "si"
    units.convert("pressure", array)           # SI to the chosen unit
    units.header("n2", "pressure")             # "n2 [kgf/cm2]", for a table that may be read back
    units.label("Pressure", "pressure")        # "Pressure [kgf/cm²]", for an axis
    units.text("pressure", 4.2e6)              # "42.83 kgf/cm2"
    units.table(frame, {"peak": "pressure"})   # a converted copy, with units in its headers

A kind is a key of KINDS, "pressure_difference", "absolute_pressure", "fraction" (shown in %), or
any SI unit, which is shown as it stands. `kind_of` finds the kind for a declared SI unit.
"""

import copy
import math
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from hydronet.errors import InputError, suggest
from hydronet.units import ABSOLUTE, GAUGE, Numeric, conversion, from_si
from hydronet.units.parsing import split_datum

if TYPE_CHECKING:
    import pandas as pd

SYSTEMS = ("metric", "us", "si")
# kind: (the SI unit of the results, then the unit shown in each of SYSTEMS)
KINDS = {
    "pressure": (GAUGE, "bar", "psi", "Pa"),
    "flow": ("m^3/s", "m3/h", "gal/min", "m3/s"),
    "head": ("m", "m", "ft", "m"),  # and elevation
    "length": ("m", "m", "ft", "m"),  # and distance along a pipe
    "diameter": ("m", "mm", "in", "m"),
    "area": ("m^2", "mm2", "in2", "m2"),
    "volume": ("m^3", "m3", "gal", "m3"),
    "velocity": ("m/s", "m/s", "ft/s", "m/s"),
    "time": ("s", "s", "s", "s"),
    "modulus": ("Pa", "GPa", "ksi", "Pa"),
    "force": ("N", "kN", "lbf", "N"),
    "power": ("W", "kW", "hp", "W"),
    "rotation": ("rad/s", "rpm", "rpm", "rad/s"),
    "mass_flow": ("kg/s", "kg/h", "lb/h", "kg/s"),
    "density": ("kg/m^3", "kg/m3", "lb/ft3", "kg/m3"),
    "viscosity": ("Pa*s", "cP", "cP", "Pa*s"),
    "kinematic_viscosity": ("m^2/s", "cSt", "cSt", "m2/s"),
    "temperature": ("K", "degC", "degF", "K"),
    "heat": ("W", "kW", "MMBtu/h", "W"),
}
# The kinds of the results' columns, by the last word of their names.
_COLUMNS = {kind: kind for kind in KINDS if kind != "heat"} | {
    "limit": "pressure",
    "margin": "pressure_difference",
    "distance": "length",
    "elevation": "head",
    "level": "head",
    "loss": "head",
    "speed": "velocity",
    "opening": "fraction",
    "adjustment": "fraction",
}


class Units:
    """A unit for each kind of quantity: those of a system, with any of them changed."""

    _slow: Mapping[str, str] = {}

    def __init__(self, system: str = "metric", **chosen: str) -> None:
        if str(system).lower() not in SYSTEMS:
            raise InputError(f"There is no unit system {system!r}. {suggest(system, SYSTEMS)}")
        column = 1 + SYSTEMS.index(system.lower())
        self._units = {kind: row[column] for kind, row in KINDS.items()}
        for kind, unit in chosen.items():
            self._units[kind] = _checked(kind, unit)
        if "time" not in chosen and system.lower() != "si":
            self._slow = {"time": "h"}

    @property
    def absolute(self) -> bool:
        """Are pressures shown as absolute?"""
        return split_datum(self._units["pressure"])[1] == "a"

    @property
    def datum(self) -> str:
        return "absolute" if self.absolute else "gauge"

    def marked(self) -> "Units":
        """The same units as a datasheet writes them: barg for bar, and psig for psi."""
        twin, unit = copy.copy(self), self._units["pressure"]
        twin._units = self._units | {"pressure": unit + "g" * (unit in ("bar", "psi"))}
        return twin

    def slow(self) -> "Units":
        """The same for a slow run, whose time is in hours unless it was chosen."""
        twin = copy.copy(self)
        twin._units = {**self._units, **self._slow}
        return twin

    def unit(self, kind: str) -> str:
        """The unit as it is typed."""
        if kind == "pressure_difference":
            return split_datum(self._units["pressure"])[0]
        if kind == "absolute_pressure":
            return self.unit("pressure_difference") + "(a)"
        return "%" if kind == "fraction" else self._units.get(kind, kind.replace("^", ""))

    def convert(self, kind: str, value: Numeric) -> Numeric:
        """A number, an array or a table, from SI."""
        if kind == "fraction":
            return value * 100
        is_difference = kind in ("pressure_difference", "absolute_pressure")
        if kind not in KINDS and not is_difference:
            return value
        if is_difference:
            return from_si(value, "Pa", self.unit("pressure_difference"))
        return from_si(value, KINDS[kind][0], self.unit(kind))

    def header(self, name: str, kind: str) -> str:
        return f"{name} [{self.unit(kind)}]" if kind else name

    def label(self, name: str, kind: str) -> str:
        return f"{name} [{typeset(self.unit(kind))}]" if kind else name

    def text(self, kind: str, value: float) -> str:
        if "pressure" in kind:  # an open tank is at 0, not at -6e-12
            value = round(value, 4)
        return f"{number(self.convert(kind, value))} {self.unit(kind)}".rstrip()

    def table(
        self, frame: "pd.DataFrame", kinds: Mapping[str, str] | None = None
    ) -> "pd.DataFrame":
        """A copy for reading: `max_pressure` becomes "Max pressure [bar]", converted.

        A column of numbers that is not in `kinds` is known by the last word of its name.
        """
        import numpy as np
        import pandas as pd

        columns = {}
        for name, column in frame.items():
            usual = _COLUMNS.get(str(name).rpartition("_")[2], "")
            is_number = column.dtype.kind in "fiu" or frame.empty
            kind = (kinds or {}).get(name, usual if is_number else "")
            values = column
            if kind:  # an infinite limit is no limit, and is left blank
                numbers = column.to_numpy(dtype=float)
                values = self.convert(kind, np.where(np.isinf(numbers), math.nan, numbers))
            columns[self.header(title(name), kind)] = values
        table = pd.DataFrame(columns, index=frame.index)
        table.index = frame.index.set_names([name and title(name) for name in frame.index.names])
        return table


def _checked(kind: str, unit: object) -> str:
    if kind not in KINDS:
        raise InputError(f"There is no unit to choose for {kind!r}. {suggest(kind, KINDS)}")
    target, metric, us, _ = KINDS[kind]
    remedy = f"Give one such as {metric!r}" + ("." if us == metric else f" or {us!r}.")
    if not isinstance(unit, str) or not unit.strip():
        raise InputError(f"The unit of {kind} is {unit!r}. {remedy}")
    try:
        conversion(unit.strip(), target)
    except InputError:
        raise InputError(f"{unit!r} is not a unit of {kind}. {remedy}") from None
    return unit.strip()


def kind_of(si_unit: str) -> str:
    """The kind that a value in this SI unit is shown as. A length in metres counts as a height."""
    if si_unit in (ABSOLUTE, "Pa"):  # a stress, such as a yield stress, stays in pascals
        return "absolute_pressure" if si_unit == ABSOLUTE else si_unit
    return next((kind for kind, row in KINDS.items() if row[0] == si_unit), si_unit)


def typeset(unit: str) -> str:
    """A unit as it is printed: m3/h becomes m³/h."""
    powers = {"2": "²", "3": "³"}
    unit = re.sub(r"(?<=[a-zA-Z])(?:\^|\*\*)?([23])(?![\dO.])", lambda m: powers[m[1]], unit)
    return unit.replace("*", "·").replace("degC", "°C").replace("degF", "°F")


def title(name: object) -> str:
    """A field's name as a heading: gas_volume becomes "Gas volume"."""
    words = str(name).replace("_", " ").replace("npsh", "NPSH")
    return words[:1].upper() + words[1:]


def shortened(name: str, most: int) -> str:
    """A name on one line that fits a label. It keeps its end, where like names differ."""
    name = " ".join(str(name).split())
    return name if len(name) <= most else f"{name[: most - 8]}…{name[-7:]}"


def number(value: float, digits: int = 4) -> str:
    """So many significant digits, with every whole digit, and an exponent only at the extremes."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    written = f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return written.rstrip("0").rstrip(".") if "." in written else written


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count} {one if count == 1 else several or one + 's'}"


def split_header(header: str) -> tuple[str, str]:
    """The name and the unit that `Units.header` joined."""
    parts = re.fullmatch(r"(.+) \[([^\[\]]+)\]", header)
    return (parts[1], parts[2]) if parts else (header, "")


def column_text(values: Iterable[object], digits: int = 4, aligned: bool = True) -> list[str]:
    """The cells of one column as text. Aligned numbers share their decimals."""
    cells = list(values)
    sizes = [abs(v) for v in cells if isinstance(v, float) and 1e-9 < abs(v) < math.inf]
    largest = max(sizes, default=1.0)
    # A small value beside large ones keeps two digits, unless it is only rounding error.
    least = min((size for size in sizes if size > 1e-6 * largest), default=largest)
    decimals = max(digits - 1 - math.floor(math.log10(largest)), 0)
    decimals = max(decimals, min(1 - math.floor(math.log10(least)), decimals + 2))
    if all(size == round(size) for size in sizes):
        decimals = 0

    def written(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, float):
            return "" if value is None else str(value)
        if not aligned or decimals > 8 or not abs(value) < 1e9:
            return number(value, digits)
        return f"{value:z.{decimals}f}"

    return [written(value) for value in cells]


def as_text(table: "pd.DataFrame") -> str:
    """A table in columns, with each unit under its heading."""
    columns = []
    for header, values in table.reset_index(drop=table.index.name is None).items():
        cells = [*split_header(str(header)), *column_text(values.tolist())]
        width = max(map(len, cells))
        is_number = values.dtype.kind in "fiu"
        columns.append([cell.rjust(width) if is_number else cell.ljust(width) for cell in cells])
    lines = ("  ".join(row).rstrip() for row in zip(*columns, strict=True))
    return "\n".join(line for line in lines if line)
