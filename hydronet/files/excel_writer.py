"""Write workbooks in which text stays text and no table is cut short.

    with open_workbook(path) as book:
        page = book.sheet("Summary")                          # filled from the top down
        page.heading("Peaks"); page.text("..."); page.table(frame); page.image(png)
        placed = book.table("Pressure", frame)                # split over sheets if it must be
        page.chart("Pressure", "Time [s]", "Pressure [bar]", placed.series("n2 [bar]"))

A named index is written as the first columns. Sheet names are made legal and unique. The old file
stays whole unless the block ends well. `Sheet.worksheet` and `Book.workbook` are XlsxWriter's own.
"""

import contextlib
import io
import math
import os
import re
import struct
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.utility import xl_col_to_name

from hydronet.errors import InputError
from hydronet.files.atomic import replacing
from hydronet.files.csv_writer import flat, is_numeric

MAX_ROWS, MAX_COLUMNS, MAX_TEXT = 1_048_576, 16_384, 32_767  # Excel's limits
_ROW_PIXELS, _PAGE_PIXELS = 20, 860
_HEADER = {"bold": True, "bg_color": "#E6EDF3", "bottom": 1, "text_wrap": True}
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 15, "font_color": "#12436D"},
    "heading": {"bold": True, "font_size": 12, "font_color": "#12436D"},
    "header": _HEADER,
    "number_header": _HEADER | {"align": "right"},
    "cell_header": _HEADER | {"indent": 1},
    "text": {},
    "cell": {"indent": 1},  # clear of the number to its left
    "paragraph": {"text_wrap": True, "valign": "top"},
    "alert": {"text_wrap": True, "valign": "top", "bold": True, "font_color": "#B00020"},
}


@dataclass(frozen=True)
class Placed:
    """Where a table went: for each part, its sheet, header row, length and columns."""

    parts: list[tuple[str, int, int, list[str]]]

    def series(self, column: str, **line: str | float) -> list[dict[str, object]]:
        """A column against the first, for `Sheet.chart`. `line` is color, dash_type or width."""
        return [
            {
                "name": [sheet, top, (at := columns.index(column, 1))],
                "categories": [sheet, top + 1, 0, top + rows, 0],
                "values": [sheet, top + 1, at, top + rows, at],
                "line": {"width": 1.25} | line,
            }
            for sheet, top, rows, columns in self.parts
            if rows and column in columns[1:]
        ]


class Sheet:
    """A worksheet that is filled from the top down."""

    def __init__(self, book: "Book", name: str, widths: Sequence[float] = ()) -> None:
        self.book, self.name, self.row = book, name, 0
        self.worksheet = book.workbook.add_worksheet(name)
        self.worksheet.set_paper(9)
        self.widths = list(widths)
        self._charts: list[int] = []  # the row of each
        for column, width in enumerate(widths):
            self.worksheet.set_column(column, column, width)

    def put(self, column: int, value: object, style: str = "text") -> None:
        """Write one cell of the current row: a number as a number, and anything else as text."""
        if self.row >= MAX_ROWS or column >= MAX_COLUMNS:
            raise InputError(f"Sheet {self.name!r} is too large for Excel. Write it as CSV.")
        form = self.book.styles[style]
        if isinstance(value, bool | np.bool_):
            self.worksheet.write_boolean(self.row, column, bool(value), form)
        elif isinstance(value, int | float | np.number) and math.isfinite(value):
            form = form or self.book.decimals(float(value))
            self.worksheet.write_number(self.row, column, value, form)
        elif not (pd.api.types.is_scalar(value) and pd.isna(value)):
            self._put_text(column, str(value), form)

    def _put_text(self, column: int, text: str, form: Format | None) -> None:
        if len(text) > MAX_TEXT:
            raise InputError(
                f"A cell of sheet {self.name!r} would hold {len(text)} characters, and Excel takes "
                f"{MAX_TEXT}. Shorten the text that begins {text[:40]!r}."
            )
        if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass it on as XML
            pieces = [text[0], text[1], text[2:], *([form] if form else [])]
            self.worksheet.write_rich_string(self.row, column, *pieces)
        else:
            self.worksheet.write_string(self.row, column, text, form)

    def cells(self, values: Iterable[object], style: str = "text") -> None:
        """Write the next row."""
        for column, value in enumerate(values):
            self.put(column, value, style)
        self.row += 1

    def heading(self, text: str) -> None:
        """The sheet's title if it comes first, or else a heading after an empty row."""
        first = self.row == 0
        self.row += not first
        self.cells([text], "title" if first else "heading")

    def text(self, text: str, style: str = "paragraph") -> None:
        """A paragraph across the sheet's columns. The style may also be "alert"."""
        if len(self.widths) > 1:
            lines = sum(1 + int(len(line) // sum(self.widths)) for line in text.split("\n"))
            self.worksheet.set_row(self.row, min(15 * lines, 409))
            self.worksheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "")
        self.cells([text], style if self.widths else "text")

    def table(self, frame: pd.DataFrame) -> Placed:
        """A table under its header. One that overflows the sheet is refused: see `Book.table`."""
        frame, top = flat(frame), self.row
        if top + len(frame) >= MAX_ROWS:
            raise InputError(f"Sheet {self.name!r} is too large for Excel. Write it as CSV.")
        headers = [str(name) for name in frame.columns]
        numeric = [dtype.kind in "fiu" for dtype in frame.dtypes]
        if any(len(h) > w for h, w in zip(headers, self.widths, strict=False)):
            self.worksheet.set_row(top, 30)
        for column, header in enumerate(headers):
            style = "number_header" if numeric[column] else "cell_header" if column else "header"
            self.put(column, header, style)
        self.row += 1
        if is_numeric(frame):
            self._numbers(frame.to_numpy())
        else:
            for row in frame.itertuples(index=False, name=None):
                for column, value in enumerate(row):
                    self.put(column, value, "cell" if column and isinstance(value, str) else "text")
                self.row += 1
        return Placed([(self.name, top, len(frame), headers)])

    def _numbers(self, values: np.ndarray) -> None:
        """Cell by cell, XlsxWriter takes several times as long to write the same XML.

        It holds a row back until a later one begins. So once it has the last row, its file ends
        with the header, and the rows between can be added there.
        """
        for last in values[-1:]:
            self.worksheet.write_row(self.row + len(values) - 1, 0, last.tolist())
        columns = map(xl_col_to_name, range(values.shape[1]))
        line = '<row r="#">' + "".join(f'<c r="{c}#"><v>%.16G</v></c>' for c in columns) + "</row>"
        self.worksheet.row_data_fh.writelines(
            (line % tuple(numbers.tolist())).replace("#", str(row))
            for row, numbers in enumerate(values[:-1], self.row + 1)
        )
        self.row += len(values)

    def image(self, png: bytes, description: str = "") -> None:
        """A PNG picture, as wide as a page."""
        width, height = struct.unpack(">II", png[16:24])
        density = png.find(b"pHYs", 0, 200)
        dpi = struct.unpack(">I", png[density + 4 : density + 8])[0] * 0.0254 if density > 0 else 96
        scale = _PAGE_PIXELS / (width * 96 / dpi)
        options = {"image_data": io.BytesIO(png), "x_scale": scale, "y_scale": scale}
        self.worksheet.insert_image(self.row, 0, "plot.png", options | {"description": description})
        self.row += math.ceil(_PAGE_PIXELS * height / width / _ROW_PIXELS) + 1

    def chart(
        self,
        title: str,
        x_label: str,
        y_label: str,
        series: Sequence[dict[str, object]],
        x_range: tuple[float, float] | None = None,
    ) -> None:
        """One of Excel's own charts, of lines from `Placed.series`."""
        if not series:
            return
        chart = self.book.workbook.add_chart({"type": "scatter", "subtype": "straight"})
        for line in series:
            chart.add_series(line)
        font = {"size": 9, "bold": False}
        axis = {
            "name_font": font,
            "num_font": font,
            "num_format": "General",
            "label_position": "low",
            "major_gridlines": {"visible": True, "line": {"color": "#E3E7EB"}},
        }
        ends = dict(zip(("min", "max"), x_range or (), strict=False))
        chart.set_title({"name": _literal(title), "name_font": {"size": 12}})
        chart.set_x_axis(axis | ends | {"name": _literal(x_label)})
        chart.set_y_axis(axis | {"name": _literal(y_label)})
        chart.set_legend({"position": "bottom", "font": font})
        chart.set_size({"width": _PAGE_PIXELS, "height": 19 * _ROW_PIXELS})
        if self._charts and len(self._charts) % 3 == 0:  # or printing cuts a chart in two
            self.worksheet.set_h_pagebreaks([*self._charts[3::3], self.row])
        self._charts.append(self.row)
        self.worksheet.insert_chart(self.row, 0, chart)
        self.row += 20


def _literal(text: str) -> str:
    """XlsxWriter takes a chart's title for a formula if it looks like Sheet!A1."""
    return text.replace("!", "!\u200b")


class Book:
    """A workbook that is being written."""

    def __init__(self, workbook: xlsxwriter.Workbook) -> None:
        self.workbook = workbook
        self.styles = {
            name: workbook.add_format(style) if style else None for name, style in _STYLES.items()
        }
        self._decimals = [workbook.add_format({"num_format": f"{0:.{n}f}"}) for n in range(9)]
        self._taken = {"history"}  # Excel keeps this name for itself

    def decimals(self, number: float) -> Format | None:
        """The format that shows five digits of a number that has more. The cell keeps them all."""
        if not 1e-4 <= abs(number) < 1e11 or float(f"{number:.5g}") == float(f"{number:.11g}"):
            return None
        return self._decimals[max(4 - math.floor(math.log10(abs(number))), 0)]

    def sheet(self, name: str, widths: Sequence[float] = (28, *[15] * 7)) -> Sheet:
        """A new sheet, with its columns' widths in characters. It prints one page wide."""
        sheet = Sheet(self, self._free_name(name), widths)
        if sum(widths) > 140:
            sheet.worksheet.set_landscape()
        if sum(widths) <= 300:
            sheet.worksheet.fit_to_pages(1, 0)
        return sheet

    def _free_name(self, wanted: str) -> str:
        stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", "_", wanted)[:31].strip("' ") or "Sheet"
        name, count = stem, 1
        while name.lower() in self._taken:
            count += 1
            name = f"{stem[:25]} ({count})"
        self._taken.add(name.lower())
        return name

    def table(self, name: str, frame: pd.DataFrame) -> Placed:
        """A table on a sheet of its own, continued on "name (2)" and so on if it overflows.

        Each part repeats the header and the first column.
        """
        frame, parts = flat(frame), []
        for left in range(1, max(frame.shape[1], 2), MAX_COLUMNS - 1):
            columns = [0, *range(left, min(left + MAX_COLUMNS - 1, frame.shape[1]))]
            for top in range(0, max(len(frame), 1), MAX_ROWS - 1):
                part = frame.iloc[top : top + MAX_ROWS - 1, columns[: frame.shape[1]]]
                sheet = self.sheet(name, _widths(part))
                sheet.worksheet.freeze_panes(1, 1)
                sheet.worksheet.repeat_rows(0)
                parts += sheet.table(part).parts
        return Placed(parts)


def _widths(frame: pd.DataFrame) -> list[float]:
    """Room for each column's header, on two lines if need be, and for its text."""
    widths = []
    for column, (name, dtype) in enumerate(frame.dtypes.items()):
        cells = () if dtype.kind in "fiub" else frame.iloc[:1000, column]
        longest = max((len(str(cell)) for cell in cells), default=0)
        header = len(str(name)) + 2
        widths.append(min(max(13, header if header < 22 else header * 0.7, longest + 2), 90))
    return widths


@contextlib.contextmanager
def open_workbook(path: str | os.PathLike[str]) -> Iterator[Book]:
    """A new workbook, which takes the place of `path` when the block ends well."""
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"Cannot write a workbook as {path}. End its name with .xlsx.")
    with (
        replacing(path) as draft,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
    ):
        options = {"constant_memory": True, "tmpdir": scratch}
        workbook = xlsxwriter.Workbook(draft, options | {"use_zip64": True})
        try:
            yield Book(workbook)
            # Its parts are then packed without a temporary file for each.
            workbook.in_memory = sum(f.stat().st_size for f in Path(scratch).iterdir()) < 2e7
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for worksheet in workbook.worksheets():  # each keeps its rows in an open file
                with contextlib.suppress(OSError):
                    worksheet.row_data_fh.close()
