"""Which two columns of a table are the curve, by what their headers and units say."""

from collections.abc import Iterator

import numpy as np

from hydronet.errors import InputError, quietly
from hydronet.files import headers, vocabulary
from hydronet.files.axes import Wanted
from hydronet.files.columns import Column, is_numeric
from hydronet.files.curve_layout import (
    Elapsed,
    Station,
)
from hydronet.files.tables import HEADER_ROWS, DataTable, NoTable
from hydronet.files.vocabulary import QUANTITIES, Header
from hydronet.units import fits, is_unit

# When nothing says which column is x, the earlier of these is; with the SI unit of each.
ABSCISSAS = {"time": "s", "distance": "m", "opening": "", "flow": "m^3/s"}
# Headers that have the unit of a quantity but another meaning, and what to do about each.
_LOOKALIKES = {
    ("depth", "elevation"): "may count downwards. Head it 'Elevation', with negative numbers "
    "below the datum",
    ("npsh", "head"): "is not the head that a pump gives. Add a column headed 'Head'",
}


def unit_of(column: Column) -> str:
    """The header's unit, or else that of the first cell that has one."""
    if column.unit:
        return "s" if ":" in column.unit else column.unit
    for row in range(min(len(column.table), 3)):
        if is_numeric(column.table.rows[row].cells.get(column.index, "")):
            found = column.number(row)
            if found and found[1]:
                return found[1]
    return ""


def first_cell(column: Column) -> object:
    return column.table.rows[0].cells.get(column.index) if column.table.rows else None


def meaning_of(column: Column) -> Header:
    if isinstance(first := first_cell(column), Elapsed | Station):
        return Header("time" if isinstance(first, Elapsed) else "distance", ())
    return vocabulary.understand(column.heading, unit_of(column))


def find_unit(column: Column) -> None:
    if isinstance(first_cell(column), Elapsed):
        column.unit = "s"
    elif isinstance(first_cell(column), Station):
        column.unit = "ft" if {"ft", "feet"} & set(vocabulary.words(column.heading)) else "m"
    elif not column.unit:
        column.unit = headers.buried_unit(column.name) or vocabulary.unit_in(column.name)
    if not column.header and column.unit.lower() == "cv":
        column.header, column.unit = column.unit, ""
    if meaning_of(column).quantity == "cv" and "%" not in column.unit:
        column.unit = ""  # only ratios of Cv are used, and to pint a cv is a horsepower


def has_name(column: Column, name: str) -> bool:
    return headers.key(name) in (headers.key(column.name), headers.key(column.header))


def _match(column: Column, name: str, target: str | None) -> int:
    """How well a column suits one axis: by its name, and by its unit."""
    unit, said, asked = unit_of(column), meaning_of(column), vocabulary.kind(name)
    if has_name(column, name):
        score = 6
    elif said.quantity and said.quantity == asked:
        # "System head" is no better than "Pump", and elapsed time is better than a timestamp.
        score = 1 if said.unknown else 3 if isinstance(first_cell(column), Elapsed) else 4
    elif headers.meaning(name) and headers.meaning(name) == headers.meaning(column.name):
        score = 1
    elif said.quantity:
        score = -1 if asked else 0
        score += 3 * (said.quantity == "flow" and asked == "cv" and "%" in unit)
    else:
        score = 2 if unit and target and not said.unknown else 0
    if unit and target is not None:
        score += 2 if fits(unit, target) else -8 * is_unit(unit)
    return score


def _rank(column: Column) -> int:
    said, unit = meaning_of(column).quantity, unit_of(column)
    for rank, (name, target) in enumerate(ABSCISSAS.items()):
        if said == name or (not said and name in ("time", "flow") and unit and fits(unit, target)):
            return rank
    return len(ABSCISSAS)


def _numeric_columns(table: DataTable) -> list[Column]:
    rows = table.rows[:HEADER_ROWS]
    return [c for c in table.columns if any(is_numeric(r.cells.get(c.index, "")) for r in rows)]


def _repeats(column: Column, other: Column) -> bool:
    """Is it the same column in another unit, but for rounding?"""
    one, two = meaning_of(column), meaning_of(other)
    is_cv = one.quantity == "cv"  # Cv and Kv differ by a factor, and only their shape is used
    is_alike = (one.sense, unit_of(column)) == (two.sense, unit_of(other)) and not is_cv
    if not one.quantity or one[:2] != two[:2] or is_alike:
        return False
    try:
        with quietly():
            a, b = (c.axis().to_si(QUANTITIES[one.quantity][0], "") for c in (column, other))
    except InputError:
        return False
    if is_cv and a.max() > 0 < b.max():
        a, b = a / a.max(), b / b.max()
    b = 1 - b if (one.sense == "closed") != (two.sense == "closed") else b
    return bool(np.abs(a - b).max() <= 0.01 * np.abs(b).max())


def choose_columns(table: DataTable, wanted: Wanted | None) -> tuple[Column, Column]:
    columns = _numeric_columns(table)
    if len(titled := [column for column in columns if column.header or column.unit]) > 1:
        columns = titled
    names = wanted.names if wanted and wanted.units == (None, None) else ()
    asked_for = [column for column in columns if any(has_name(column, name) for name in names)]
    columns = [c for c in columns if c in asked_for or meaning_of(c) != Header("index", ())]
    times = [column for column in columns if meaning_of(column).quantity == "time"]
    if len(times) > 1 and len(columns) > 2:  # elapsed time is better than a date or a clock
        clocks = [
            c for c in times if isinstance(first_cell(c), Elapsed) or ":" in str(first_cell(c))
        ]
        stamps = [c for c in clocks if isinstance(first_cell(c), Elapsed) or clocks != times]
        columns = [c for c in columns if c in asked_for or c not in stamps]
    if 2 < len(columns) <= 100:
        columns = [
            column
            for i, column in enumerate(columns)
            if column in asked_for or not any(_repeats(column, left) for left in columns[:i])
        ]
    columns.sort(key=_rank)
    if len(columns) < 2:
        raise NoTable(f"{table.source} has no two columns of numbers. Give x and y a column each.")
    if wanted is None and len(columns) == 2:
        return columns[0], columns[1]
    if wanted is not None and len(columns) <= 100:
        xs, ys = (
            [_match(column, name, unit) for column in columns]
            for name, unit in zip(wanted.names, wanted.units, strict=True)
        )
        pairs = [(i, j) for i in range(len(columns)) for j in range(len(columns)) if i != j]
        best, second = sorted(pairs, key=lambda pair: -xs[pair[0]] - ys[pair[1]])[:2]
        is_clear = xs[best[0]] + ys[best[1]] > xs[second[0]] + ys[second[1]]
        is_found = min(xs[best[0]], ys[best[1]]) > 0
        if (is_clear and is_found) or (len(columns) == 2 and wanted.units != (None, None)):
            return columns[best[0]], columns[best[1]]
    columns.sort(key=lambda column: column.index)
    listed = ", ".join(repr(column.header or "(no header)") for column in columns[:20])
    asked = f"which are {' and '.join(wanted.names)}" if wanted else "which two are the curve"
    raise InputError(
        f"{table.header_place(columns[0])}: of the columns {listed}, it is not clear {asked}. "
        "Keep two, or name them, as in Curve.read(path, columns=('Time', 'Opening'))."
    )


def check_header(column: Column, name: str) -> Iterator[str]:
    """Refuse a column that is another quantity, and doubt one that may be."""
    said, asked, unit = meaning_of(column), vocabulary.kind(name), unit_of(column)
    place, heading = column.table.header_place(column), column.heading
    if cause := _LOOKALIKES.get((said.quantity, asked)):
        raise InputError(f"{place}: {heading!r} {cause}.")
    is_other = vocabulary.is_other(said.quantity, name)
    kinds = {"time", "opening", "flow", "head", "pressure"}
    if is_other and not unit and {said.quantity, asked} <= kinds:
        raise InputError(
            f"{place}: the column {heading!r} is not a {asked}. Give the right table, or correct "
            "the header."
        )
    unknown = [word for word in said.unknown if word not in vocabulary.words(name)]
    if unknown or (is_other and not has_name(column, name)):
        cause = f"{' '.join(unknown)!r} is not understood" if unknown else f"it names {said[0]}"
        yield (
            f"{place}: {heading!r} is read as {name.replace('_', ' ')} in {unit or 'SI'}, but "
            f"{cause}. If that is right, reword the header, or name it in Curve.read(columns=)."
        )


def rivals(column: Column, other: Column, name: str, target: str | None) -> Iterator[str]:
    """Columns that were passed over, but could be this one."""
    for rival in _numeric_columns(column.table):
        said, unit = meaning_of(rival), unit_of(rival)
        if rival is column or rival is other or isinstance(first_cell(rival), Elapsed):
            continue
        if _repeats(rival, column):
            continue
        is_alike = said.quantity == (meaning_of(column).quantity or vocabulary.kind(name)) != ""
        could_be = not said.quantity and unit and target is not None and fits(unit, target)
        if is_alike or could_be or not rival.heading:
            yield (
                f"{column.table.header_place(rival)}: the column {rival.heading or 'there'!r} is "
                f"left out, and {column.heading!r} is read as {name}. Name the two that are "
                "meant, as in Curve.read(path, columns=...)."
            )
            return
