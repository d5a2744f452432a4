"""The findings of a result in a page: the verdict, the peaks, the events and the warnings."""

import copy
import math
import textwrap
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple, TypeAlias, TypeVar, cast, overload

import pandas as pd

from hydronet.display.units import Units, as_text, counted
from hydronet.errors import Doubt
from hydronet.reports import liquids
from hydronet.restart.summary import RheologyFindings
from hydronet.results import tables
from hydronet.results.limits import pipe_limits
from hydronet.results.tables import Result, is_transient
from hydronet.results.verdict import INCOMPLETE, NO_LIMIT, HasStatus, Status
from hydronet.version import __version__

MOST_ROWS = 12
T = TypeVar("T")
Json: TypeAlias = "dict[str, Json] | list[Json] | str | float | bool | None"


class Extreme(NamedTuple):
    """A highest or lowest pressure: along a pipe, or at a node that no pipe reaches."""

    pressure: float
    pipe: str | None
    distance: float | None
    node: str | None
    time: float | None


class Summary(HasStatus):
    """The findings of a result. Print it, or take `to_dict()` for the same in SI, fit for JSON.

    - `highest`, `lowest`: the extreme pressures, each with its pressure (Pa gauge), pipe, distance
      (m), node and time (s). What does not apply is None.
    - `exceeded`: the names of the pipes and nodes that are beyond a limit.
    - `warnings`: the result's warnings, with its doubts among them.
    - `complete`: False if the run stopped early.
    - `rheology`: the findings on a non-Newtonian liquid.
    """

    def __init__(self, result: Result, units: Units) -> None:
        self._result, self._units = result, units
        self._peaks = tables.pipe_peaks(result)
        self.highest, self.lowest = self._extreme("max"), self._extreme("min")
        self.exceeded: list[str] = tables.exceeded(result) + tables.exceeded(result, "node")
        self.warnings: list[str] = list(result.warnings)
        self.complete = tables.is_complete(result)
        self.rheology = RheologyFindings(result, units)

    @cached_property
    def _liquids(self) -> liquids.LiquidFindings:
        return liquids.LiquidFindings(self._result)

    def _shown_in(self, units: Units) -> "Summary":
        twin = copy.copy(self)
        twin._units = units
        return twin

    def _extreme(self, side: str) -> Extreme:
        result, sign = self._result, 1 if side == "max" else -1
        column, when = f"{side}_pressure", f"{side}_time"
        nodes = result.node_peaks if is_transient(result) else result.pressure.to_frame(column)
        node = (sign * nodes[column]).idxmax()
        at_node = Extreme(nodes.at[node, column], None, None, node, nodes.loc[node].get(when))
        if self._peaks.empty:
            return at_node
        name = (sign * self._peaks[column]).idxmax()
        row, pipe = self._peaks.loc[name], result.network.pipes[name]
        if sign * (at_node.pressure - row[column]) > 1e-9 * abs(row[column]) + 1e-3:
            return at_node
        distance = row[f"{side}_distance"]
        ends = zip(pipe.nodes, (0, pipe.length), strict=True)
        end = next((node for node, at in ends if math.isclose(at, distance)), None)
        return Extreme(row[column], name, distance, end, row.get(when))

    @property
    def title(self) -> str:
        """The network's name and the kind of run."""
        name = self._result.network.name
        run = "steady state"
        if is_transient(self._result):
            run = f"transient of {self._units.text('time', self._result.settings.duration)}"
            if not self.complete:
                run += f", stopped at {self._units.text('time', self._result.time[-1])}"
        return f"{name}: {run}" if name else run.capitalize()

    @property
    def status(self) -> Status:
        """It is "fail" if a limit is exceeded, else "unproven" if there is a doubt, else "pass"."""
        return self._result.status

    @property
    def doubts(self) -> list[Doubt]:
        """Why the run has not shown that it is within its limits: cause, place and remedy."""
        return list(dict.fromkeys(self._result.doubts))

    @property
    def verdict(self) -> str:
        """A few sentences on the limits. They begin "Within limits" only for a pass."""
        table, status = tables.margins(self._result), self.status
        stopped = (
            "" if self.complete else "INCOMPLETE: the run stopped early, so peaks may be missed. "
        )
        if table.empty:
            return stopped + NO_LIMIT.cause
        nearest = self._against_limit(table.iloc[0])
        if status == "fail":
            places = {kind: tables.exceeded(self._result, kind) for kind in ("pipe", "node")}
            where = " and ".join(counted(len(names), k) for k, names in places.items() if names)
            many = f" in {where}. The worst" if self.exceeded[1:] else ""
            return f"{stopped}LIMIT EXCEEDED{many}: {nearest}."
        if status == "pass":
            lead = "Within limits" + ". The nearest" * (len(table) > 1)
        elif not self.complete:
            lead = "Until then" + ". The nearest" * (len(table) > 1)
        else:
            kinds = "; ".join(dict.fromkeys(doubt.kind for doubt in self.doubts))
            lead = f"UNPROVEN ({kinds}). In this run"
        others = len(self._result.network.pipes) - len(pipe_limits(table))
        unchecked = f" {counted(others, 'pipe')} without a max_pressure went unchecked."
        return f"{stopped}{lead}: {nearest}.{unchecked * (others > 0)}"

    def _circumstances(self, row: pd.Series) -> str:
        """What to add to a limit that is named."""
        result, when = self._result, ""
        is_raised = row["side"] == "max" and row["kind"] == "pipe" and is_transient(result)
        if is_raised and (allowance := result.network.pipes[row.name].surge_allowance):
            before = tables.steady_state(result).limits.loc[row.name]
            when = f", which includes {100 * allowance:.3g}% for surge"
            if before["exceeded"] and before["margin"] == row["margin"]:
                when = " in the steady state, which has no surge allowance"
        return when

    def _against_limit(self, row: pd.Series) -> str:
        text, is_max = self._units.text, row["side"] == "max"
        limit, when = "limit" if is_max else "min_pressure", self._circumstances(row)
        verb, side = (
            "reaches" if is_max else "falls to",
            "over" if row["exceeded"] == is_max else "under",
        )
        return (
            f"{row['kind']} '{row.name}' {verb} {text('pressure', row['pressure'])}, "
            f"{text('pressure_difference', abs(row['margin']))} {side} "
            f"its {limit} of {text('pressure', row['limit'])}{when}"
        )

    @property
    def remarks(self) -> dict[str, list[str]]:
        """The "Doubts" and the other "Warnings", each once, less what the verdict says."""
        doubts = self.doubts
        return {
            "Doubts": [str(doubt) for doubt in doubts if doubt not in (NO_LIMIT, INCOMPLETE)],
            "Warnings": [text for text in dict.fromkeys(self.warnings) if text not in doubts],
        }

    @property
    def facts(self) -> dict[str, str]:
        """The headline figures as text in the chosen units, by label."""
        result = self._result
        facts = {
            "Highest pressure": self._described(self.highest),
            "Lowest pressure": self._described(self.lowest),
        }
        if is_transient(result) and len(result.relieved):
            facts["Volume relieved"] = self._units.text("volume", result.total_relieved)
        facts |= self.rheology.facts | self._liquids.facts(self._units) | {"Network": self._size}
        if is_transient(result):
            reaches = counted(int(result.grid["reaches"].sum()), "reach", "reaches")
            facts["Grid"] = f"{reaches}, with a time step of {self._units.text('time', result.dt)}"
        return facts

    @property
    def _size(self) -> str:
        network = self._result.network
        return (
            f"{counted(len(network.pipes), 'pipe')}, {counted(len(network.nodes), 'node')}, "
            f"{counted(len(network.equipment) - len(network.pipes), 'other item')}"
        )

    def _described(self, extreme: Extreme) -> str:
        text = self._units.text
        place = f"at node '{extreme.node}'"
        if extreme.distance is not None:
            place = f"{text('length', extreme.distance)} along '{extreme.pipe}'"
            place += f" (node '{extreme.node}')" if extreme.node else ""
        when = "" if extreme.time is None else f", at {text('time', extreme.time)}"
        return f"{text('pressure', extreme.pressure)}, {place}{when}"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """DataFrames by heading, in the chosen units, with the most important rows first."""
        result = self._result
        found = {"Limits": tables.shown_limits(result)}
        if is_transient(result):
            found |= {
                "Peaks": self._peaks.sort_values("max_pressure", ascending=False, kind="stable"),
                "Relief": tables.relieved(result).sort_values("relieved_volume", ascending=False),
                "Cavities": _largest_first(tables.cavities(result), "max_volume"),
                "Events": tables.events(result, MOST_ROWS),
            }
        else:
            steady = tables.steady_state(result)
            found |= {
                "Pipes": _largest_first(tables.steady_pipes(steady), "velocity"),
                "Equipment": _largest_first(tables.steady_equipment(steady), "flow"),
                "Nodes": _largest_first(tables.steady_nodes(steady), "pressure"),
            }
        shown = {name: self._units.table(table) for name, table in found.items() if len(table)}
        shown |= {k: self._units.table(t, liquids.KINDS) for k, t in self._liquids.tables.items()}
        return shown | self.rheology.brief_tables

    def _points(self, heading: str) -> list[str]:
        if not (points := self.remarks[heading]):
            return []
        lines = ["", heading + f" (first {MOST_ROWS} of {len(points)})" * (len(points) > MOST_ROWS)]
        for point in points[:MOST_ROWS]:
            lines += textwrap.wrap(point, 100, initial_indent="  - ", subsequent_indent="    ")
        return lines

    def __str__(self) -> str:
        lines = [self.title, "", textwrap.fill(self.verdict, 100), *self._points("Doubts"), ""]
        lines += [f"{label:<18}{fact}" for label, fact in self.facts.items()]
        for name, table in self.tables.items():
            more = f" (first {MOST_ROWS} of {len(table)})" if len(table) > MOST_ROWS else ""
            lines += ["", name + more, textwrap.indent(as_text(table.head(MOST_ROWS)), "  ")]
        lines += self._points("Warnings")
        return "\n".join([*lines, "", f"Pressures are {self._units.datum}."])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from hydronet.reports.notebook import summary_html

        return summary_html(self, self.verdict, self.remarks)

    def _judgement(self, kind: str) -> dict[str, object]:
        result = self._result
        return {
            "version": __version__,
            "name": result.network.name,
            "kind": kind,
            "units": "SI, gauge",
            "complete": self.complete,
            "status": self.status,
            "doubts": [doubt.to_dict() for doubt in self.doubts],
            "passes": self.passes,
            "exceeded": self.exceeded,
            "highest": self.highest._asdict(),
            "lowest": self.lowest._asdict(),
            "margins": records(tables.margins(result)),
        }

    def to_dict(self) -> dict[str, Json]:
        """Plain numbers in SI, with gauge pressures, whatever units are shown."""
        result, steady = self._result, tables.steady_state(self._result)
        series = ["pressure", "head", "flow"]
        series += ["temperature", "density", "mass_flow"] * steady.network.is_varied
        findings = self._judgement("transient" if is_transient(result) else "steady") | {
            "limits": tables.limits(result).to_dict("index"),
            "peaks": self._peaks.to_dict("index"),
            "steady": {k: getattr(steady, k).to_dict() for k in series},
        }
        for name, table in self._liquids.tables.items():
            findings[name.lower().replace(" ", "_")] = records(table)
        if is_transient(result):
            findings |= {
                "duration": result.time[-1],
                "dt": result.dt,
                "node_peaks": result.node_peaks.to_dict("index"),
                "relieved": result.relieved.to_dict(),
                "events": records(result.events),
                "cavities": records(result.cavities),
            }
        return plain(findings | self.rheology.to_dict() | {"warnings": [*map(str, self.warnings)]})


def summarize(result: Result, **units: str) -> Summary:
    return Summary(result, Units(**units))


def _largest_first(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """A short table stays in the model's order."""
    if len(table) <= MOST_ROWS:
        return table
    return table.sort_values(column, ascending=False, key=abs, kind="stable")


def records(table: pd.DataFrame) -> list[dict[Hashable, object]]:
    return table.reset_index(drop=table.index.name is None).to_dict("records")


@overload
def plain(value: dict[str, T]) -> dict[str, Json]: ...
@overload
def plain(value: object) -> Json: ...
def plain(value: object) -> Json:
    """Python's own types in place of numpy's, and None for a number that is missing."""
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    is_missing = isinstance(value, float) and not math.isfinite(value)
    return None if is_missing else cast(Json, value)
