"""The summary and the report of a slow run."""

from functools import cached_property
from typing import TYPE_CHECKING, cast

import pandas as pd

from hydronet.display.pictures import Picture
from hydronet.display.units import Units, counted
from hydronet.drivers import solve_steady
from hydronet.errors import quietly
from hydronet.reports import liquids
from hydronet.reports.blocks import Block, Heading, Image, Table, Text
from hydronet.reports.contents import Report
from hydronet.reports.summary import Extreme, Json, Summary, plain, records
from hydronet.results import tables
from hydronet.results.histories import History, operation_histories, operation_panels
from hydronet.results.operation import OperationResult
from hydronet.results.tables import Result

if TYPE_CHECKING:
    from hydronet.network import Network

STEADY_ONLY = "This covers steady pressures only: a slow run has no surges."
MOST_EVENTS = 60  # beyond which the repeats of each share a row on the page
_TRACE = 1e-9  # of the largest volume


def _deliveries(run: OperationResult) -> pd.DataFrame:
    """Net volumes at 15 °C, with a row for each product at each tank, source or demand."""
    volumes = run.delivered.rename_axis(index="equipment", columns="product").stack()
    volumes = volumes[volumes.abs() > _TRACE * volumes.abs().max()]
    sides = {"supplied_volume": -volumes[volumes < 0], "delivered_volume": volumes[volumes > 0]}
    return pd.DataFrame(sides, volumes.index).reset_index("product")


def _interfaces(run: OperationResult) -> pd.DataFrame:
    """Each as it was when it was last in a pipe."""
    last = run.interfaces.drop_duplicates("interface", keep="last").sort_values("interface")
    names = {"upstream_product": "upstream", "downstream_product": "downstream"}
    return last.rename(columns=names | {"time": "last_time"}).set_index("interface")


def _tanks(run: OperationResult) -> pd.DataFrame:
    level = run.level
    columns = {"first_level": level.iloc[0], "min_level": level.min()}
    columns |= {"max_level": level.max(), "last_level": level.iloc[-1]}
    return pd.DataFrame(columns).rename_axis("tank")


class OperationSummary(Summary):
    """The findings of a slow run, as a Summary has them. Its extremes are those at the nodes."""

    def __init__(self, run: OperationResult, units: Units) -> None:
        # It has the margins, status, doubts and events that the rest of a Summary reads.
        self._run, self._result, self._units = run, cast(Result, run), units.slow()
        self.highest, self.lowest = self._extreme("max"), self._extreme("min")
        self.exceeded = tables.exceeded(self._result) + tables.exceeded(self._result, "node")
        self.warnings = list(run.warnings)
        self.complete = bool(run.time[-1] >= run.duration - 1)

    def _extreme(self, side: str) -> Extreme:
        signed = self._run.pressure * (1 if side == "max" else -1)
        node = str(signed.max().idxmax())
        time = float(signed[node].idxmax())
        return Extreme(self._run.pressure[node][time], None, None, node, time)

    @property
    def title(self) -> str:
        """The network's name and the length of the run."""
        name, text = self._run.network.name, self._units.text
        run = f"slow run of {text('time', self._run.duration)}"
        run += f", stopped at {text('time', self._run.time[-1])}" * (not self.complete)
        return f"{name}: {run}" if name else run.capitalize()

    @property
    def verdict(self) -> str:
        """A few sentences on the limits, of which the last says that surges are not covered."""
        return f"{super().verdict} {STEADY_ONLY}"

    def _circumstances(self, row: pd.Series) -> str:
        return f", at {self._units.text('time', row['time'])}"

    @property
    def facts(self) -> dict[str, str]:
        """The headline figures as text in the chosen units, by label."""
        run, units = self._run, self._units
        facts = {
            "Highest at a node": self._described(self.highest),
            "Lowest at a node": self._described(self.lowest),
        }
        if run._is_thermal:
            span = liquids.temperature_range(run.temperature.to_numpy(), units)
            facts["Temperature"] = f"{span}, at the nodes"
        facts["Delivered"] = units.text("volume", _deliveries(run)["delivered_volume"].sum())
        if count := run.interfaces["interface"].nunique():
            facts["Batches"] = counted(count, "interface")
        return facts | {"Network": self._size}

    @cached_property
    def _found(self) -> dict[str, pd.DataFrame]:
        """In SI."""
        found = {
            "Least margins": tables.margins(self._result),
            "Deliveries": _deliveries(self._run),
            "Tanks": _tanks(self._run),
            "Interfaces": _interfaces(self._run),
            "Events": self._run.events,
            "Products": liquids.products_table(self._run.network),
        }
        return {name: table for name, table in found.items() if len(table)}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """DataFrames by heading, in the chosen units."""
        return {name: self._units.table(t, liquids.KINDS) for name, t in self._found.items()}

    def to_dict(self) -> dict[str, Json]:
        """Plain numbers in SI, with gauge pressures, whatever units are shown."""
        run = self._run
        findings = self._judgement("operation") | {
            "verdict": self.verdict,
            "duration": run.time[-1],
            "deliveries": records(_deliveries(run)),
            "tanks": _tanks(run).to_dict("index"),
            "interfaces": records(_interfaces(run)),
            "events": records(run.events),
            "products": records(liquids.products_table(run.network)),
            "warnings": [*map(str, self.warnings)],
        }
        return plain(findings)


class OperationReport(Report):
    """Its `result` is the steady state at the start."""

    summary: OperationSummary

    def __init__(self, run: OperationResult, units: Units) -> None:
        with quietly():  # the run has said it all
            super().__init__(solve_steady(run.at(0)), units.slow())
        self.run, self.summary = run, OperationSummary(run, units)
        self.headline = self.summary._shown_in(self.units)
        self.route = run.network.main_route()
        self.relief.devices = []  # which only a surge can judge

    @property
    def _runs_slack(self) -> bool:
        return self.run._runs_slack

    @property
    def model(self) -> "Network":
        return self.run.network

    @property
    def warnings(self) -> list[str]:
        return self.summary.remarks["Warnings"]

    @property
    def _assumed(self) -> list[str]:
        return self.run.assumptions

    @property
    def _coloured_by(self) -> None:
        """No one moment."""

    @property
    def lead_image(self) -> tuple[str, str]:
        if "batches" in self.images:
            return "batches", "Batches against distance and time"
        return "traces", "Pressure, flow, level and temperature against time"

    def scope(self, chapter: str) -> list[Block]:
        return [Text("At the start of the run.", "note")] if chapter == "Steady state" else []

    def own_chapters(self) -> dict[str, list[Block]]:
        blocks: list[Block] = []
        if "batches" in self.images:
            blocks.append(Image(self.images["traces"], "Pressure, flow and level against time"))
        notes = {
            "Deliveries": "Net volumes, at 15 °C.",
            "Interfaces": "Each as it left the last pipe, or as it was when the run ended.",
        }
        events = self.units.table(tables.events(self.run, MOST_EVENTS))
        for name in (name for name in self.summary._found if name != "Products"):
            blocks += [Heading(name), *[Text(notes.get(name, ""), "note")] * (name in notes)]
            blocks.append(Table(events if name == "Events" else self.findings[name]))
        return {"Slow run": blocks}

    @cached_property
    def panels(self) -> list[History]:
        return operation_panels(self.run)

    @cached_property
    def images(self) -> dict[str, Picture]:
        from hydronet.plots import batches, traces

        run, units, panels = self.run, self.units, self.panels
        images = super().images | {
            "traces": Picture(
                traces.traces_height(panels), lambda f: traces.draw_operation(f, run, panels, units)
            )
        }
        if self.route and run.delivered.shape[1] > 1 and run.network.is_varied:
            images["batches"] = Picture(
                batches.BATCHES_HEIGHT, lambda f: batches.draw_batches(f, run, self.route, units)
            )
        return images

    @cached_property
    def _found(self) -> dict[str, pd.DataFrame]:
        start = {name: table for name, table in super()._found.items() if name != "Limits"}
        return self.summary._found | start

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        run, units = self.run, self.table_units
        every = super().tables | {h.name: h.table(units) for h in operation_histories(run)}
        if run.delivered.shape[1] > 1:
            every["Product at nodes"] = run.product.set_axis(every["Pressure"].index)
        if len(run.interfaces):
            every["Interface positions"] = units.table(run.interfaces)
        return every
