"""The chapters of the report, in the order that a checker reads them."""

import textwrap
from collections.abc import Iterator

import pandas as pd

from hydronet.display.units import counted, number
from hydronet.reports import inputs, liquids
from hydronet.reports.blocks import Block, Facts, Heading, Image, Points, Table, Text
from hydronet.reports.contents import Report
from hydronet.reports.sources import sources
from hydronet.results import tables
from hydronet.results.tables import route_name

MOST_ROWS = 60  # of a table or a list on the page
SIDE_BY_SIDE = 4  # up to this many items of a kind are listed as columns
MOST_CURVES, MOST_POINTS = 42, 120
MOST_EVENTS = 24  # beyond which the repeats of each share a row
FIRST_DOUBTS = 2  # on the page of the conclusion


def chapters(report: Report) -> dict[str, list[Block]]:
    every: dict[str, list[Block]] = {
        "Conclusion": list(_conclusion(report)),
        "Scenarios": report.scenarios(),
        "Doubts and warnings": list(remarks(report)),
        **report.own_chapters(),
        "Network": [Image(report.diagram, "Diagram of the network")],
        "Envelopes and limits": list(_envelopes(report)),
        "Time histories": list(_histories(report)),
        "Pipe forces": list(_forces(report)),
        "Restart": list(_restart(report)),
        "Design and relief" if report.relief.design else "Relief devices": report.relief.blocks(),
        "Steady state": list(_steady_state(report)),
        "Inputs": list(_inputs(report)),
        "Method and sources": [*method(report), *_tables(report, "Grid", by="Adjustment")],
    }
    return {name: [*report.scope(name), *blocks] for name, blocks in every.items() if blocks}


def _conclusion(report: Report) -> Iterator[Block]:
    yield from report.conclusion()
    doubts, warnings = report.doubts, report.warnings
    if doubts:
        yield Points(
            [textwrap.shorten(d.cause, 240, placeholder=" …") for d in doubts[:FIRST_DOUBTS]]
        )
    if doubts or warnings:
        kinds = {"doubt": len(doubts), "warning": len(warnings)}
        count = " and ".join(counted(many, kind) for kind, many in kinds.items() if many)
        yield Text(f"Before signing, read the {count} under Doubts and warnings.", "note")
    name, description = report.lead_image
    if name:
        yield Image(report.images[name], description)


def remarks(report: Report) -> Iterator[Block]:
    for heading, points in (("Doubts", report.doubts), ("Warnings", report.warnings)):
        yield Heading(heading)
        yield Points([*map(str, points)]) if points else Text("None.")


def method(report: Report) -> Iterator[Block]:
    yield Points(report.assumptions)
    yield Heading("Sources of the methods used")
    yield Table(sources(report.runs.values(), report.relief, report.assumptions), aligned=False)
    if report.surge is not None:
        yield Heading("Settings")
        yield Facts(inputs.settings(report.surge))


def _tables(report: Report, *names: str, by: str = "") -> Iterator[Block]:
    """Those that the result has. `by` begins the header of a column to rank the rows by."""
    for name in names:
        if (table := report.findings.get(name)) is None:
            continue
        ranking = [column for column in table.columns if by and column.startswith(by)]
        if ranking and len(table) > 30:
            table = table.sort_values(ranking[0], ascending=False, key=abs, kind="stable")
        yield Heading(name)
        yield Table(table)


def _envelopes(report: Report) -> Iterator[Block]:
    if report.surge is None:
        return
    if 2 < len(report.route) <= 60:
        yield Text(f"The route is {' → '.join(report.route)}.", "note")
    if report.branches:
        others = len(report.network.pipes) - len(report.route)
        some = f": the {len(report.branches)} most highly loaded of {others}"
        yield Heading("Pipes off that route" + some * (others > len(report.branches)))
        yield Image(report.images["branches"], "Envelopes of the other pipes")
    yield from _tables(report, "Limits")
    yield from _tables(report, "Pipe peaks", "Node peaks", by="Max pressure")
    yield from _tables(report, "Cavities", by="Max")


def _histories(report: Report) -> Iterator[Block]:
    if report.surge is not None:
        yield Image(report.images["traces"], "Pressure, flow and state against time")
        events = tables.events(report.surge, MOST_EVENTS)
        yield Heading("Events")
        yield Table(report.units.table(events)) if len(events) else Text("None.")
        yield from _tables(report, "Relieved", by="Relieved")


def _forces(report: Report) -> Iterator[Block]:
    if report.has_forces:
        yield Text(
            "The unbalanced force along each pipe, taken as one straight run between two bends. "
            "It is positive downstream, and has no dynamic load factor."
        )
        yield Table(report.findings["Pipe forces"])


def _restart(report: Report) -> Iterator[Block]:
    if "structure" in report.images:
        yield Image(report.images["structure"], "Structure of the gel against time and distance")
    yield from _tables(report, "Restart", "Restart peaks", by="Overshoot")


def _steady_state(report: Report) -> Iterator[Block]:
    if report.route and report.lead_image[0] != "profile":
        yield Image(report.images["profile"], f"Steady state along {route_name(report.route)}")
    if report.surge is None:
        yield from _tables(report, "Limits")
    yield from _tables(report, *liquids.TABLES)
    yield from _tables(report, "Steady pipes", by="Velocity")
    yield from _tables(report, "Steady shear", by="Wall stress")
    yield from _tables(report, "Steady equipment", by="Flow")
    yield from _tables(report, "Pumps", by="Flow")
    yield from _tables(report, "Steady nodes", by="Pressure")


def _inputs(report: Report) -> Iterator[Block]:
    network, units = report.model, report.units
    curves: list[inputs.Drawn] = []
    if network.is_varied:
        yield Text(inputs.LOCAL_LIQUID, "note")
    for heading, table in inputs.item_tables(network, report.liquid_in, units):
        yield Heading(heading)
        yield from _listed(table) if table.index.name is None else [Table(table)]
    for items in inputs.kinds_of_item(network).values():
        curves += inputs.curves(items, report.liquid_in, units)
    curves += report.changed_curves()
    if curves:
        yield Heading("Curves")
    for first in range(0, min(len(curves), MOST_CURVES), inputs.CURVES_IN_A_PLOT):
        drawn = curves[first : first + inputs.CURVES_IN_A_PLOT]
        captions = "; ".join(curve.caption for curve in drawn)
        yield Image(inputs.curve_plots(drawn), f"Curve of {captions}")
        for caption, points, source in drawn:
            rows = points.head(MOST_POINTS).itertuples(index=False)
            listed = " ".join("(" + ",\u00a0".join(map(_short, row)) + ")" for row in rows)
            more = " … and more, which the workbook lists" * (len(points) > MOST_POINTS)
            yield Text(f"{caption}, as ({', '.join(points.columns)}): {listed}{more}", "note")
            if source:
                yield Facts(source.facts())
    if len(curves) > MOST_CURVES:
        yield Text("The workbook lists the other curves.", "note")


def _listed(table: pd.DataFrame) -> Iterator[Block]:
    """A few items side by side, or many in rows without the columns that they share."""
    if len(table) <= SIDE_BY_SIDE:
        names = table.pop("Name") if "Name" in table else ["Value"]
        turned = pd.DataFrame(table.to_numpy(dtype=object).T, table.columns, list(names))
        yield Table(turned.rename_axis("Parameter"), aligned=False)
        return
    shared = [name for name in table if table[name].nunique(dropna=False) == 1]
    if table.shape[1] - len(shared) > 1:
        yield Table(table.drop(columns=shared), aligned=False)
    else:
        yield Text(", ".join(table["Name"].head(MOST_ROWS)) + ", …" * (len(table) > MOST_ROWS))
    if shared:
        values = (f"{name} {_short(table[name].iloc[0])}" for name in shared)
        yield Text(f"For all of them: {'; '.join(values)}.", "note")


def _short(value: object) -> str:
    return number(value, 6) if isinstance(value, float) else str(value)
