"""What a curve's numbers mean: clock times, shares closed, Cv, and marks for missing values."""

from collections.abc import Iterator

import numpy as np

from hydronet.errors import InputError
from hydronet.files import headers, vocabulary
from hydronet.files.axes import Axis
from hydronet.files.columns import Column
from hydronet.files.curve_columns import (
    first_cell,
    meaning_of,
)
from hydronet.files.curve_layout import (
    Elapsed,
)
from hydronet.files.surroundings import Surroundings, counts_from_open
from hydronet.units import GAUGE, fits

# The largest of a column of bare numbers is likely to be in SI only within these bounds.
_LIKELY = {"m^3/s": (0, 3), GAUGE: (2e4, np.inf), "K": (200, np.inf)}
_NO_DATA = (-999, -999.25, -999.9, -999.99, -9999, -9999.9, -99999, -32767, -32768, 9999)
GIVE_UNITS = "Put the unit in the header, or give Curve.read units=."


def as_time(column: Column, axis: Axis) -> Axis:
    """Times from the start of the run, which a logger's clock does not give."""
    times, first, place = axis.numbers, first_cell(column), axis.place(0)
    is_clock = isinstance(first, str) and ":" in first
    if isinstance(first, Elapsed):
        return axis.noted("Times count from the first timestamp.")
    if is_clock and headers.CLOCKS.get(column.unit) == 1 and not (times % 60).any():
        cells = [str(row.cells.get(column.index)) for row in column.table.rows]
        if times.any() and all(cell.count(":") == 2 for cell in cells):
            return axis._replace(numbers=times / 60).doubted(
                f"{axis.place(-1)} holds hours and minutes under a header of mm:ss, as a "
                f"spreadsheet stores what is typed so. It is read as {times[-1] / 60:g} s. "
                "If hours are meant, head it (h:mm:ss)."
            )
    if 1e9 < times[0] < 4e9 or 1e12 < times[0] < 4e12:
        unit = axis.unit or ("s" if times[0] < 4e9 else "ms")
        return axis._replace(numbers=times - times[0], units=(unit,)).doubted(
            f"{place} is read as a Unix time in {unit}, and times count from it. "
            "Start the times at 0 to settle it."
        )
    if times[0] >= max(np.ptp(times), 3600) and (is_clock or not axis.unit):
        return axis.doubted(
            f"{place} is read as {times[0]:g} {axis.unit or 's'} after the start of the run. "
            "If it is a time of day or a date, count the times from 0:00:00."
        )
    return axis


def as_opening(
    column: Column,
    axis: Axis,
    around: Surroundings,
    closed: bool | None,
    is_named: bool,
    is_y: bool,
) -> Axis:
    """The share that is open, from a column that may count from either end."""
    if axis.unit and fits(axis.unit, "rad") and not fits(axis.unit, ""):
        turn = axis.to_si("rad", "The angle") / (np.pi / 2)
        axis = axis._replace(numbers=turn.round(12), units=("fraction",)).doubted(
            f"{column.table.header_place(column)}: {column.heading!r} is read as a quarter turn, "
            "with 0° shut and 90° open. Give the opening in % to settle it."
        )
    if not axis.unit and axis.numbers.max() > 1:
        raise InputError(
            f"{axis.place(int(axis.numbers.argmax()))} holds an opening of "
            f"{axis.numbers.max():g} with no unit. Put (%) in the header, or give fractions "
            "from 0 to 1."
        )
    sense, cause = meaning_of(column).sense, ""
    rises = is_y and axis.numbers[-1] > axis.numbers[0]
    if closed is None:
        closed = sense == "closed" and not is_named
        if counts_from_open(column.heading):
            closed = True
        elif sense == "closed" and (is_named or (is_y and axis.numbers[-1] < axis.numbers[0])):
            cause = "it may count from open or from shut"
        elif sense not in ("opening", "closed") and (note := around.closed_note()):
            closed, cause = True, f"cell {note[0]} says {note[1]!r}"
        elif sense != "closed" and rises:
            # A valve that opens, under words that may speak of closing.
            for place, text in around.texts.items():
                named = vocabulary.quantities(text)
                if "closed" in named or (sense != "opening" and "opening" not in named):
                    cause = f"cell {around.sheet.cell(*place)} says {text!r}, and the valve opens"
    if cause:
        axis = axis.doubted(
            f"{column.table.header_place(column)}: {column.heading!r} is read as the share that "
            f"is {'closed' if closed else 'open'}, though {cause}. Head it '% open' or "
            "'% closed', or give Curve.read closed=True or False."
        )
    if closed:
        opening = np.round(1 - axis.to_si("", "The share closed"), 15)
        axis = axis._replace(numbers=opening, units=("fraction",))
        return axis.noted("The share closed is turned into an opening.")
    return axis


def relative_cv(x: Axis, y: Axis) -> Axis:
    """Cv as a share of that at full travel."""
    travel = x.to_si("", "The travel")
    full = y.numbers[travel.argmax()]
    if not np.isclose(travel.max(), 1) or full <= 0:
        raise InputError(
            f"{x.place(int(travel.argmax()))} is the widest opening, so the Cv when fully open is "
            "not known. Add the point at 100%, or give fractions of the full Cv."
        )
    relative = y._replace(numbers=y.numbers / full, units=("fraction",))
    return relative.noted(f"Divided by {full:g}, its value when open; cv or kv sets the size.")


def check_numbers(axis: Axis, target: str | None, is_settled: bool) -> Iterator[str]:
    largest = int(np.abs(axis.numbers).argmax())
    size, (low, high) = abs(axis.numbers[largest]), _LIKELY.get(target or "", (0, np.inf))
    if size and not is_settled and not axis.unit and not low <= size <= high:
        yield (
            f"{axis.place(largest)} has no unit, so it is read as {size:g} {target}, which is "
            f"unlikely. {GIVE_UNITS}"
        )
    odd = np.isin(axis.numbers, _NO_DATA)
    if odd.any() and abs(axis.numbers[odd][0]) > 3 * np.abs(axis.numbers[~odd]).max(initial=0):
        yield (
            f"{axis.place(int(odd.argmax()))} holds {axis.numbers[odd][0]:g}, which is read as a "
            "value, but often marks a missing one. If it does, delete its row."
        )
