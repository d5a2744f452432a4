"""The report as a workbook: a few pages to read, with Excel's own charts, and then every table."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from hydronet.display.figures import COLORS, GROUND, HIGH, INK, LIMIT, LOW, thinned_rows
from hydronet.files.excel_writer import Book, Placed, Sheet, open_workbook
from hydronet.reports import chapters, inputs
from hydronet.reports.blocks import Block, Facts, Heading, Image, Points, Table, Text
from hydronet.reports.contents import Report
from hydronet.results.tables import is_thermal

MOST_CHART_ROWS = 32_000


def write(
    report: Report, path: str | os.PathLike[str], elsewhere: Mapping[str, str] | None = None
) -> Path:
    """`elsewhere` gives the file of each table that is written beside the workbook, not in it."""
    elsewhere = elsewhere or {}
    with open_workbook(path) as book:
        book.workbook.set_properties({"title": report.title, "comments": report.imprint})
        _set(book.sheet("Summary", (24, *[14] * 7)), _summary(report, elsewhere))
        charts = book.sheet("Charts")
        book.sheet("Network").image(report.diagram.png, "Diagram of the network")
        if blocks := report.relief.blocks():
            _set(
                book.sheet("Relief", (24, 24, *[14] * 6, 40)), [Heading("Relief devices"), *blocks]
            )
        for name, blocks in report.own_chapters().items():
            _set(book.sheet(name, (28, *[18] * 8)), [Heading(name), *blocks])
        _inputs(book, report)
        placed = {
            name: book.table(name, table)
            for name, table in report.tables.items()
            if name not in elsewhere
        }
        _route_charts(charts, report, placed)
        _time_charts(charts, report, placed)
    return Path(path)


def _summary(report: Report, elsewhere: Mapping[str, str]) -> list[Block]:
    blocks: list[Block] = [Heading(report.title), Text(report.imprint), *report.conclusion()]
    blocks += [Heading("Title block"), Facts(report.title_block)]
    if scenarios := report.scenarios():
        blocks += [Heading("Scenarios"), *scenarios, *report.scope("Workbook")]
    if elsewhere:
        blocks += [Heading("Tables too large for a workbook, written in full beside it")]
        blocks += [Facts(dict(elsewhere))]
    blocks += chapters.remarks(report)
    return [*blocks, Heading("Method and assumptions"), *chapters.method(report)]


def _set(sheet: Sheet, blocks: Iterable[Block]) -> None:
    sheet.worksheet.hide_gridlines(2)
    for block in blocks:
        match block:
            case Heading(text):
                sheet.heading(text)
            case Text(text, tone):
                sheet.text(text, "alert" if tone == "fail" else "paragraph")
            case Facts(facts):
                for pair in facts.items():
                    sheet.cells(pair)
            case Points(points):
                for point in points:
                    sheet.text(point)
            case Table(frame):
                sheet.table(frame)
            case Image(picture, description):
                sheet.image(picture.png, description)


def _inputs(book: Book, report: Report) -> None:
    kinds = inputs.kinds_of_item(report.model)
    listed: list[Block] = [Heading("Inputs")]
    curves: list[Block] = [Heading("Curves")]
    listed += [Text(inputs.LOCAL_LIQUID)] * report.model.is_varied
    for heading, table in inputs.item_tables(report.model, report.liquid_in, report.units):
        listed += [Heading(heading), Table(table)]
    for items in kinds.values():
        for caption, points, source in inputs.curves(items, report.liquid_in, report.units):
            curves += [Heading(caption), Facts(source.facts() if source else {}), Table(points)]
    for caption, points, _ in report.changed_curves():
        curves += [Heading(caption), Table(points)]
    widest = max(block.frame.shape[1] for block in listed if isinstance(block, Table))
    _set(book.sheet("Inputs", [17] * widest), listed)
    if curves[1:]:
        _set(book.sheet("Curves", [20] * 4), curves)


def _route_charts(sheet: Sheet, report: Report, placed: Mapping[str, Placed]) -> None:
    if not report.route:
        return
    units = report.table_units
    steady = "Steady pressure", INK, "dash"
    limits = [
        ("Limit", LIMIT, "dash"),
        ("Operating limit", LIMIT, "round_dot"),
        ("Min limit", LIMIT, "dash_dot"),
    ]
    ground, head = ("Elevation", GROUND, "solid"), ("Head", COLORS[2], "solid")
    warmth = "Temperature", HIGH, "solid"
    extremes = [("Max pressure", HIGH, "solid"), ("Min pressure", LOW, "solid")]
    for title, name, kind, lines in [
        ("Pressure envelope", "Envelope", "pressure", [*extremes, steady, *limits]),
        ("Steady pressure", "Profile", "pressure", [("Pressure", LOW, "solid"), *limits]),
        ("Steady head and elevation", "Profile", "head", [head, ground]),
        *[("Steady temperature", "Profile", "temperature", [warmth])] * is_thermal(report.steady),
    ]:
        if name not in placed:
            continue
        table, series = report.tables[name], []
        for column, color, dashes in lines:
            if (header := units.header(column, kind)) in table and table[header].notna().any():
                series += placed[name].series(header, color=color, dash_type=dashes)
        labels = units.label("Distance", "length"), units.label(kind.capitalize(), kind)
        sheet.chart(title, *labels, series, (0, table.iloc[-1, 0]))


def _time_charts(sheet: Sheet, report: Report, placed: Mapping[str, Placed]) -> None:
    """Each draws on its table, or on a short copy if that is too long to chart or is elsewhere."""
    units = report.table_units
    for panel in report.panels:
        table: pd.DataFrame = panel.table(units)
        source = placed.get(panel.name)
        if source is None or len(table) > MOST_CHART_ROWS:
            kept = table.iloc[thinned_rows(table.to_numpy())]
            source = sheet.book.table(f"{panel.name} (charted)", kept)
        series = [
            line
            for header, color in zip(table.columns, COLORS, strict=False)
            for line in source.series(header, color=color)
        ]
        labels = units.label("Time", "time"), units.label(panel.name, panel.kind)
        sheet.chart(panel.name, *labels, series, (0, table.index[-1]) if len(table) > 1 else None)
