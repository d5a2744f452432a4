"""A curve's two columns, from a spreadsheet or a DataFrame.

A column is used in silence only if its header is wholly understood or absent. Whatever else could
change the curve is refused, or stays on its axes as a doubt that says how it was read.
"""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hydronet.errors import InputError, warn
from hydronet.files import headers, vocabulary
from hydronet.files.axes import Axis, Wanted
from hydronet.files.columns import Column, is_numeric
from hydronet.files.curve_columns import (
    ABSCISSAS,
    check_header,
    choose_columns,
    find_unit,
    has_name,
    meaning_of,
    rivals,
    unit_of,
)
from hydronet.files.curve_layout import (
    cropped,
    find_numbers,
    with_times_and_stations,
)
from hydronet.files.curve_values import GIVE_UNITS, as_opening, as_time, check_numbers, relative_cv
from hydronet.files.sheets import Row, Sheet, is_blank
from hydronet.files.surroundings import Surroundings, hidden_rows
from hydronet.files.tables import DataTable, NoTable, from_one_sheet, is_units_row
from hydronet.files.vocabulary import QUANTITIES
from hydronet.units import conversion, fits, is_unit

if TYPE_CHECKING:
    import pandas as pd


class Told(NamedTuple):
    """The keywords of `Curve.read` that settle a doubt."""

    range: str | None = None
    units: tuple[str, str] = ("", "")
    closed: bool | None = None


UNTOLD = Told()


def _roles(x: Column, y: Column, wanted: Wanted | None) -> Iterator[tuple[str, str | None]]:
    """The name and SI unit of each axis: those that are wanted, or else what the headers say."""
    if wanted and wanted.units != (None, None):
        yield from zip(*wanted, strict=True)
        return
    along, said = meaning_of(x).quantity, meaning_of(y).quantity
    if wanted is None and (along, said) == ("distance", "depth"):
        said = "elevation"
    for name, axis in ((along, "x"), (said, "y")):
        yield name or axis, QUANTITIES[name][0] if name else None


def table_axes(
    table: DataTable, sheet: Sheet, wanted: Wanted | None, told: Told
) -> tuple[Axis, Axis]:
    for column in table.columns:
        find_unit(column)
    x, y = choose_columns(table, wanted)
    around, doubts = Surroundings(table, sheet), [*hidden_rows(table)]
    rows = []
    for i, (_, cells) in enumerate(table.rows):
        if y.index in cells and is_blank(cells[y.index]) and is_numeric(cells.get(x.index, "")):
            doubts.append(f"{y.place(i)} has no value, so its point is left out. Delete its row.")
        elif x.index in cells or y.index in cells:
            rows.append(i)
    if not rows:
        raise NoTable(f"{table.source} has no points. Give x and y a column of numbers each.")
    axes: list[Axis] = []
    roles = list(_roles(x, y, wanted))
    for i, (column, other) in enumerate(((x, y), (y, x))):
        (name, target), unit = roles[i], told.units[i]
        asked = vocabulary.kind(name)
        is_named = bool(wanted and wanted.units[i] is None and has_name(column, wanted.names[i]))
        if not is_named:
            doubts += check_header(column, name)
            doubts += around.more_headers(column, asked)
            doubts += rivals(column, other, name, target)
        if unit and is_unit(own := unit_of(column)) and own and not _agree(own, unit):
            raise InputError(
                f"{table.header_place(column)} is in {own!r}, but units says {unit!r}. "
                "Keep one unit."
            )
        if unit and not (column.unit and is_unit(column.unit)):
            column.unit = unit
        if target and not unit_of(column):
            doubts += around.adopt_unit(column, target, GIVE_UNITS)
        elif asked == "opening" and not unit_of(column) and column.axis(rows).numbers.max() > 1:
            doubts += around.adopt_unit(column, "", GIVE_UNITS)
        doubts += around.changes(column, asked)
        axis = column.axis(rows, doubts)
        axis = axis._replace(header=column.heading, read_in=axis.unit)
        is_settled = bool(target and around.units(target)) or not sheet.is_file
        doubts += check_numbers(axis, target, is_settled)
        if asked == "time":
            axis = as_time(column, axis)
        elif asked == "opening" or (i and told.closed is not None and roles[0][0] != "opening"):
            axis = as_opening(column, axis, around, told.closed, is_named, bool(i))
        elif name == "fraction" and not axis.unit and axis.numbers.max() > 1:
            axis = relative_cv(axes[0], axis) if meaning_of(y).quantity == "cv" else axis
        axes.append(axis)
    doubts += around.leftovers(x, y, f"{axes[0].span} and {axes[1].span}")
    if not axes[0].unit and (si := ABSCISSAS.get(meaning_of(x).quantity)) is not None:
        axes[0] = axes[0]._replace(units=(si or "fraction",))
    return axes[0], axes[1].doubted(*doubts)


def _agree(one: str, other: str) -> bool:
    return fits(one, other) and bool(np.isclose(conversion(one, other)[0], 1))


def _frame_table(frame: "pd.DataFrame | pd.Series") -> DataTable:
    """A DataFrame as a table. A Series, or a single column, is taken against its index."""
    if not hasattr(frame, "reset_index"):
        raise InputError(f"A {type(frame).__name__} is not a curve. Give a pandas DataFrame.")
    frame = frame.to_frame(name=frame.name or "") if frame.ndim == 1 else frame
    series = [frame.iloc[:, i] for i in range(frame.shape[1])]
    is_counted = frame.index.name is None and type(frame.index).__name__ == "RangeIndex"
    if len(series) == 1 and is_counted:
        raise InputError("the DataFrame has one column and no index. Give x and y a column each.")
    if len(series) == 1 or headers.meaning(headers.split_header(frame.index.name)[0]) in ABSCISSAS:
        series.insert(0, frame.index.to_series())
    rows = [Row(number, {}) for number in range(2, len(frame) + 2)]
    for index, values in enumerate(series):
        is_duration = values.dtype.kind == "m"
        cells = values.dt.total_seconds() if is_duration else values
        for row, cell, empty in zip(rows, cells.tolist(), cells.isna(), strict=True):
            if not empty and (text := str(cell).strip()):
                is_plain = isinstance(cell, int | float | np.floating)
                row.cells[index] = f"{cell:.17e} s" if is_duration else cell if is_plain else text
    names = [s.name if isinstance(s.name, str | tuple) else "" for s in series]
    titles = [name if isinstance(name, str) else f"{name[0]} ({name[-1]})" for name in names]
    rows = [row for row in rows if row.cells]
    units = rows.pop(0) if rows and is_units_row(rows[0]) else None
    sheet = with_times_and_stations(Sheet("the DataFrame", rows, is_file=False))
    return DataTable(sheet, sheet.rows, Row(1, dict(enumerate(titles))), units)


def _sheet_axes(sheet: Sheet, wanted: Wanted | None, told: Told) -> tuple[Axis, Axis]:
    sheet = with_times_and_stations(sheet if told.range is None else cropped(sheet, told.range))
    asked = set(map(vocabulary.kind, wanted.names if wanted else ())) - {""}
    return table_axes(find_numbers(sheet, asked), sheet, wanted, told)


def _warned(x: Axis, y: Axis) -> tuple[Axis, Axis]:
    warn(*x.doubts, *y.doubts)
    return x, y


def sheet_axes(sheet: Sheet, wanted: Wanted | None) -> tuple[Axis, Axis]:
    return _warned(*_sheet_axes(sheet, wanted, UNTOLD))


def read_axes(
    source: "str | os.PathLike[str] | pd.DataFrame | pd.Series",
    sheet: str | None,
    wanted: Wanted | None,
    told: Told = UNTOLD,
) -> tuple[Axis, Axis]:
    """The x and y of a DataFrame, or of the spreadsheet at a path."""
    if hasattr(source, "to_numpy"):
        table = _frame_table(source)
        return _warned(*table_axes(table, table.sheet, wanted, told))
    return _warned(*from_one_sheet(source, sheet, lambda cells: _sheet_axes(cells, wanted, told)))
