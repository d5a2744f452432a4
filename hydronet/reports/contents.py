"""What a report holds, whichever way it is written."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hydronet.display.pictures import Picture
from hydronet.display.units import Units, title
from hydronet.errors import Doubt, InputError, listed
from hydronet.network.files import files_of
from hydronet.network.graph import ABOUT
from hydronet.network.routes import flow_route
from hydronet.reports import liquids
from hydronet.reports.blocks import TONES, Block, Facts, Heading, Points, Table, Text
from hydronet.reports.inputs import Drawn
from hydronet.reports.relief import Relief
from hydronet.reports.scenarios import happenings, outcomes
from hydronet.reports.summary import Summary
from hydronet.results import pumps, tables
from hydronet.results.histories import History, choose_panels, histories
from hydronet.results.tables import Result, is_transient
from hydronet.results.verdict import INCOMPLETE, NO_LIMIT
from hydronet.version import __version__

if TYPE_CHECKING:
    from hydronet.fluid.liquid import Liquid
    from hydronet.network import Network
    from hydronet.parameters import Declared
    from hydronet.results.steady import SteadyResult
    from hydronet.sizing.design.trials import Search

MOST_ENVELOPES = 6
MOST_CELLS = 600_000  # about what Excel opens without a wait


class Report:
    """Each part is worked out once, when it is first asked for."""

    def __init__(
        self,
        result: Result,
        units: Units,
        design: "Search | None" = None,
        forces: bool = False,
    ) -> None:
        self.result, self.network, self.has_forces = result, result.network, forces
        # People read "barg". Programs read the tables, whose headers keep the unit as it was typed.
        self.units, self.table_units = units.marked(), units
        self.surge = result if is_transient(result) else None
        if forces and self.surge is None:
            raise InputError("Pipe forces come from a transient. Run one, or leave out forces.")
        self.steady = tables.steady_state(result)
        self.summary = Summary(result, units)
        self.rheology, self.liquids = self.summary.rheology, self.summary._liquids
        self.headline = self.summary._shown_in(self.units)
        self.relief = Relief(result, self.units, design)
        self.route = flow_route(self.network, self.steady.flow.to_dict())
        now = datetime.datetime.now().astimezone()
        self.imprint = f"hydronet {__version__}, {now:%Y-%m-%d %H:%M %z}"

    @property
    def title(self) -> str:
        return self.summary.title

    @property
    def model(self) -> "Network":
        """The network whose inputs are listed."""
        return self.network

    @property
    def _model_state(self) -> "SteadyResult":
        return self.steady

    def liquid_in(self, item: "Declared") -> "Liquid":
        """That with which an item of the model is listed."""
        name = getattr(item, "name", "")
        is_local = self.model.is_varied and self.model.equipment.get(name) is item
        return self._model_state.liquid(name) if is_local else self.model.fluid

    @property
    def runs(self) -> Mapping[str, Result]:
        """Each run that the report covers, by the name of its scenario."""
        design = self.relief.design
        if design is None or len(design.results) < 2:
            return {"As modelled": self.result}
        return {str(name): result for name, result in design.results.items()}

    @property
    def files(self) -> set[Path]:
        """What the model and its scenarios were read from, which must not be written over."""
        return files_of(self.model).union(*(files_of(run.network) for run in self.runs.values()))

    @property
    def title_block(self) -> dict[str, str]:
        """What the model does not say is left blank, to be filled in by hand."""
        block = {title(key): self.model.about.get(key, "") for key in ABOUT}
        file = self.model.file
        return block | {"Model": file.name if file else self.model.name or ""}

    def conclusion(self) -> list[Block]:
        """The verdict and the headline figures, short enough for one page."""
        findings, relief = self.headline, self.relief
        passes = findings.passes if findings.complete else False
        blocks: list[Block] = [Text(findings.verdict, TONES[passes])]
        if relief.design is not None:
            blocks.append(relief.conclusion())
        if relief.verdict:
            blocks.append(relief.verdict_box())
        return [*blocks, *self.cautions(), Facts(findings.facts)]

    def cautions(self) -> list[Block]:
        """What a verdict on the limits leaves unsaid, and a signer must know."""
        runs = {name: run for name, run in self.runs.items() if is_transient(run)}
        blocks: list[Block] = []
        if boiling := [name for name, run in runs.items() if len(run.cavities)]:
            largest = max(runs[name].cavities["max_volume"].max() for name in boiling)
            where = f" in {listed(boiling)}" * (len(runs) > 1)
            said = (
                f"The liquid falls to its vapour pressure{where}, with cavities of up to "
                f"{self.units.text('volume', largest)}. Only a min_pressure makes that a failure."
            )
            blocks.append(Text(said, "warning"))
        if runs and not any(run.proof for run in runs.values()):
            said = "Not proved on a finer grid or a longer run. Use prove=True, or --prove."
            blocks.append(Text(said, "note"))
        return blocks

    def scenarios(self) -> list[Block]:
        """What each run is of, and what came of it."""
        if self.surge is None:
            return []
        events = {name: happenings(run.network, self.units) for name, run in self.runs.items()}
        return [
            Table(self.units.table(outcomes(self.runs))),
            Heading("What happens"),
            Points([f"{name}: {said}." for name, said in events.items()]),
        ]

    @property
    def lead_image(self) -> tuple[str, str]:
        """The name of the plot beside the conclusion, which it may not have, and what it shows."""
        if not self.route:
            return "", ""
        steady = f"Steady state along {tables.route_name(self.route)}"
        return ("envelope", self.envelope_title) if self.surge else ("profile", steady)

    def own_chapters(self) -> dict[str, list[Block]]:
        """Those that a kind of report adds after its doubts."""
        return {}

    def scope(self, chapter: str) -> list[Block]:
        """A note for the head of a chapter that does not cover every run."""
        if chapter != "Conclusion" or len(self.runs) < 2:
            return []
        name = next(name for name, run in self.runs.items() if run is self.result)
        return [Text(f"But for the design and the Scenarios, this report is of '{name}'.", "note")]

    @property
    def doubts(self) -> list[Doubt]:
        """Less those that the verdict itself says."""
        return [doubt for doubt in self.summary.doubts if doubt not in (NO_LIMIT, INCOMPLETE)]

    @property
    def warnings(self) -> list[str]:
        """Those that are not among the summary's doubts."""
        said = dict.fromkeys([*self.result.warnings, *self.relief.warnings])
        doubts = set(self.summary.doubts)
        return [warning for warning in said if warning not in doubts]

    @property
    def _assumed(self) -> list[str]:
        return self.result.assumptions

    @property
    def _runs_slack(self) -> bool:
        return not self.steady.slack.empty

    @property
    def assumptions(self) -> list[str]:
        is_slack = self.surge is None and self._runs_slack
        full = "The liquid fills the pipes" + " except where they run slack" * is_slack
        even = ", at one temperature" * (not tables.is_thermal(self.steady))
        model = [f"{full}{even}, and flow is one-dimensional."]
        if self.surge:
            model.append(
                "The transient starts from the steady state, and is solved by the method of "
                "characteristics. Envelopes, peaks and events see every time step."
            )
        model += self._assumed
        datum = f"Pressures are {self.units.datum}, unless their unit is marked otherwise."
        signs = "Flow is positive from upstream to downstream, and into the network at one node."
        return [*model, datum, signs]

    @cached_property
    def envelope(self) -> pd.DataFrame:
        """The extremes along the route, as pressure and as head, in SI."""
        assert self.surge is not None
        return self._with_heads(self.surge.envelope(*self.route))

    def _with_heads(self, table: pd.DataFrame) -> pd.DataFrame:
        from hydronet.plots.contents import Along
        from hydronet.plots.profiles import with_heads

        if self.network.is_varied:
            return with_heads(table, Along(self.result, self.route).weight(table))
        return with_heads(table, self.model.fluid.specific_weight)

    @property
    def envelope_title(self) -> str:
        return f"Envelope along {tables.route_name(self.route)}"

    def changed_curves(self) -> Iterable[Drawn]:
        """The long curves that scenarios put in the place of the model's own."""
        return ()

    def forces(self) -> pd.DataFrame:
        assert self.surge is not None
        return self.surge.forces()

    @cached_property
    def branches(self) -> list[str]:
        """Pipes off the main route that get an envelope: by least margin, then by highest peak."""
        by_peak = tables.pipe_peaks(self.result)["max_pressure"].sort_values(ascending=False)
        margins = tables.margins(self.result)
        ranked = dict.fromkeys([*margins.index[margins["kind"] == "pipe"], *by_peak.index])
        on_route = set(self.route)
        return [name for name in ranked if name not in on_route][:MOST_ENVELOPES]

    @cached_property
    def panels(self) -> list[History]:
        return choose_panels(self.surge) if self.surge else []

    @property
    def _coloured_by(self) -> "Result | None":
        return self.result

    @cached_property
    def diagram(self) -> Picture:
        from hydronet.plots.diagram import Diagram

        diagram = Diagram(self.model, self._coloured_by, self.units)
        return Picture(diagram.height, diagram.draw)

    @cached_property
    def images(self) -> dict[str, Picture]:
        """Every plot, by the name of its file."""
        from hydronet.plots import ROUTE_HEIGHT, profiles, traces
        from hydronet.restart.plots import STRUCTURE_HEIGHT, draw_structure

        images, surge = {"network": self.diagram}, self.surge

        def add(name: str, height: float, draw: Callable[..., None], *subject: object) -> None:
            images[name] = Picture(height, lambda figure: draw(figure, *subject, self.units))

        tall = ROUTE_HEIGHT + profiles.extra_height(self.result)
        if self.route:
            add("profile", tall - 0.8, profiles.draw_profile, self.steady, self.route)
        if surge and self.route:
            subject = self.envelope, surge, self.route, self.envelope_title
            add("envelope", tall, profiles.draw_worst_case, *subject)
        if surge and self.branches:
            height = profiles.envelopes_height(len(self.branches))
            add("branches", height, profiles.draw_envelopes, surge, self.branches)
        if surge:
            add("traces", traces.traces_height(self.panels), traces.draw_traces, surge, self.panels)
        if (structure := self.rheology.structure) is not None:
            add("structure", STRUCTURE_HEIGHT, draw_structure, structure, "wall")
        return images

    @cached_property
    def _found(self) -> dict[str, pd.DataFrame]:
        found = {"Limits": tables.shown_limits(self.result)}
        if surge := self.surge:
            found |= {
                "Pipe peaks": tables.pipe_peaks(surge),
                "Node peaks": surge.node_peaks.rename_axis("node"),
                "Events": surge.events,
                "Relieved": tables.relieved(surge),
                "Cavities": tables.cavities(surge),
                "Grid": surge.grid.rename_axis("pipe"),
            }
        if self.has_forces:
            found["Pipe forces"] = self.forces()
        found |= {
            "Steady pipes": tables.steady_pipes(self.steady),
            "Steady equipment": tables.steady_equipment(self.steady),
            "Pumps": (self.surge or self.steady).pumps,
            "Steady nodes": tables.steady_nodes(self.steady),
            **self.liquids.tables,
        }
        return {name: table for name, table in found.items() if len(table) or name == "Events"}

    def _findings(self, units: Units) -> dict[str, pd.DataFrame]:
        kinds = {"Pumps": pumps.KINDS} | dict.fromkeys(liquids.TABLES, liquids.KINDS)
        shown = {name: units.table(table, kinds.get(name)) for name, table in self._found.items()}
        return shown | self.rheology.tables

    @cached_property
    def findings(self) -> dict[str, pd.DataFrame]:
        """The tables with a row for each item or event, as the page shows them."""
        return self._findings(self.units)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of results, in full and in the chosen units."""
        along = {}
        if self.route:
            along["Profile"] = self.steady.profile(*self.route).reset_index()
        if self.surge and self.route:
            along["Envelope"] = self.envelope.reset_index()
        if self.surge and len(self.network.pipes) > 1:
            along["Pipe envelopes"] = tables.all_envelopes(self.surge)
        units = self.table_units
        every = self._findings(units) | {name: units.table(part) for name, part in along.items()}
        for history in histories(self.surge) if self.surge else ():
            every[history.name] = history.table(units)
        every |= self.rheology.histories
        return every

    def bulky_tables(self) -> list[str]:
        """The histories and envelopes to keep out of a workbook that is to stay quick."""
        names = [
            name for name in self.tables if name not in (*self.findings, "Profile", "Envelope")
        ]
        names.sort(key=lambda name: self.tables[name].size)
        total, bulky = 0, []
        for name in names:
            total += self.tables[name].size
            if total > MOST_CELLS:
                bulky.append(name)
        return bulky
