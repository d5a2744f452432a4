"""The report of a result: as one HTML file, as a workbook, as CSV files, or as a folder of them."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from hydronet.display.units import Units
from hydronet.files.atomic import together, write_bytes, write_text
from hydronet.files.csv_writer import write_csv
from hydronet.files.outputs import results_folder
from hydronet.reports import chapters
from hydronet.reports.contents import Report
from hydronet.reports.explorer import write_explorer as write_explorer
from hydronet.reports.forces import write_forces as write_forces
from hydronet.reports.html import page
from hydronet.reports.notebook import study_html as study_html
from hydronet.reports.operation import OperationReport, OperationSummary
from hydronet.reports.study import StudyReport as StudyReport
from hydronet.results.operation import OperationResult
from hydronet.results.tables import Result

if TYPE_CHECKING:
    from hydronet.sizing.design.trials import Search

REPORT, WORKBOOK, TABLES = "report.html", "results.xlsx", "csv"


def report_of(
    result: "Result | OperationResult",
    units: Units,
    design: "Search | None" = None,
    forces: bool = False,
) -> Report:
    """Of a steady state, a transient or a slow run.

    `design` is the design that the result came from, if any. `forces` adds the force on each
    pipe, for which the transient is run again.
    """
    if isinstance(result, OperationResult):
        return OperationReport(result, units)
    return Report(result, units, design, forces)


def summarize_operation(run: OperationResult, **units: str) -> OperationSummary:
    return OperationSummary(run, Units(**units))


def write_html(report: Report, path: str | os.PathLike[str]) -> Path:
    """As a page with its plots inside it, and no script."""
    with together(report.files):
        return write_text(path, page(report))


def write_workbook(report: Report, path: str | os.PathLike[str]) -> Path:
    """With every table, and Excel's own charts."""
    from hydronet.reports.excel import write

    with together(report.files):
        return write(report, path)


def write_tables(report: Report, folder: str | os.PathLike[str]) -> list[Path]:
    """A CSV file for each table."""
    with together(report.files):
        return _write_csv(report, Path(folder))


def save(report: Report, folder: Path, csv: bool = False) -> list[Path]:
    """Tables that would make the workbook too slow to open go beside it as CSV, and it says so."""
    parts = chapters.chapters(report)  # first, so that its pictures are rendered meanwhile
    from hydronet.reports.excel import write

    bulky = report.bulky_tables()
    files = {name: f"{TABLES}/{_file_name(name)}" for name in bulky}
    with results_folder(folder, report.files):
        tables = _write_csv(report, folder / TABLES, None if csv else bulky)
        workbook = write(report, folder / WORKBOOK, files)
        plots = [write_bytes(folder / f"{name}.png", it.png) for name, it in report.images.items()]
        return [write_text(folder / REPORT, page(report, parts)), *plots, *tables, workbook]


def usual_files(csv: bool, transient: bool) -> list[str]:
    """What a run is likely to write, to check before it solves. Writing checks every file."""
    tables = ["Profile", "Limits"]
    tables += ["Envelope", "Events", "Pressure", "Head", "Flow", "Opening", "Speed"] * transient
    plots = ["network.png", "profile.png", *["envelope.png", "traces.png"] * transient]
    return [REPORT, WORKBOOK, *plots, *(f"{TABLES}/{_file_name(name)}" for name in tables * csv)]


def _write_csv(report: Report, folder: Path, only: list[str] | None = None) -> list[Path]:
    names = report.tables if only is None else only
    return [write_csv(folder / _file_name(name), report.tables[name]) for name in names]


def _file_name(table: str) -> str:
    return re.sub(r"\W+", "_", table.lower()) + ".csv"
