"""A surge study: a set of upsets, with one status for them all."""

import contextlib
import json
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hydronet.display.progress import Progress
from hydronet.display.units import Units, counted
from hydronet.errors import Doubt, HydronetError, InputError, suggest, warn
from hydronet.fluid.product import Product
from hydronet.network import Network
from hydronet.network.graph import require_network
from hydronet.parameters import Number, schedules
from hydronet.results.outputs import StudyOutputs
from hydronet.results.transient import TransientResult
from hydronet.results.verdict import HasStatus, Status, status_of
from hydronet.studies.job import Job, Outcome
from hydronet.studies.line_fills import POSITIONS, LineFills
from hydronet.studies.measures import Named
from hydronet.studies.scenarios import (
    Changes,
    Scenario,
    Scenarios,
    checked_settings,
    edited,
    expand,
    solve,
)
from hydronet.studies.sweep import Tally
from hydronet.studies.upsets import CLOSING_TIME, Upsets, single_upsets, with_failed_relief
from hydronet.units import Quantity

if TYPE_CHECKING:
    from distributed import Client
    from matplotlib.figure import Figure

KEPT_BYTES = 200_000_000  # of results, shared among the first scenarios of a study
COLUMNS = (
    "status",
    *(f"{side}_{k}" for side in ("max", "min") for k in ("pressure", "place", "distance", "time")),
    *("margin", "margin_place", "margin_side", "relieved_volume", "duration", "doubts", "error"),
)
TIME = Number("s", "", above=0)


class Study(StudyOutputs, HasStatus):
    """The result of `study`. Iterating gives the scenarios' names, and `study[name]` a result.

    Attributes:
        network: The network before any scenario's changes.
        scenarios: The changes of each scenario, by its name.
        settings: The `duration` that was asked for, and the solver settings that were given.
        table: A row for each scenario, in SI. docs/studies.md lists the columns.
        doubts: Why the study has not shown that all is within its limits. Each names its scenario.
        warnings: The scenarios' other warnings. Each names its scenario.
        assumptions: What was assumed in writing the upsets.
    """

    def __init__(self, job: Job, tally: Tally, written: Upsets) -> None:
        self.network, self.settings = job.network, dict(job.settings)
        self.scenarios: dict[str, Changes] = {str(s.name): s.changes for s in tally.scenarios}
        self.doubts, self.assumptions = list(written.doubts), list(written.assumptions)
        self.warnings: list[str] = []
        self._swept = tally.table(job)
        self._edits = {str(tally.scenarios[i].name): edits for i, edits in tally.edits.items()}
        self._kept: dict[str, bytes | TransientResult] = {}
        rows = []
        for index, name in enumerate(self.scenarios):
            outcome = tally.outcomes[index]
            if outcome.error is None:
                row = json.loads(str(outcome.values["findings"]))
                doubts = [Doubt(**doubt) for doubt in row["doubts"]]
            else:
                row = {"status": "unproven"}
                doubts = [Doubt("error", "It could not be solved.", outcome.error)]
            if outcome.result is not None:
                self._kept[name] = outcome.result
            said = f"Scenario {name!r}: "
            self.doubts += [Doubt(d.kind, said + d.cause, d.remedy, d.place) for d in doubts]
            self.warnings += [said + text for text in outcome.warnings if text not in doubts]
            rows.append(row | {"doubts": doubts, "error": outcome.error})
        names = pd.Index(self.scenarios, name="scenario")
        self.table = pd.DataFrame(rows, names, list(COLUMNS))
        self.table["error"] = pd.Series([row["error"] for row in rows], names, dtype=object)

    @property
    def status(self) -> Status:
        """It is "fail" if any scenario fails, "unproven" if there is any doubt, else "pass"."""
        return status_of((self.table["status"] == "fail").any(), self.doubts)

    @property
    def worst(self) -> str:
        """The name of the scenario with the least margin, or else the highest pressure."""
        table = self.table
        margin = table["margin"].astype(float).fillna(np.inf).round()  # within 1 Pa is a tie
        peak = table["max_pressure"].astype(float).fillna(-np.inf)
        return str(table.index[np.lexsort((-peak, margin, table["status"] != "fail"))[0]])

    def envelope(self, *pipes: str | Iterable[str]) -> pd.DataFrame:
        """The highest and lowest pressure of any scenario, against distance (m).

        `pipes` names a pipe, or several end to end; by default the main route. The columns
        max_scenario and min_scenario name the scenario of each extreme.
        """
        return self._swept.envelope(*pipes)

    def plot_envelope(
        self, *pipes: str | Iterable[str], path: str | os.PathLike[str] | None = None, **units: str
    ) -> "Figure":
        """Plot the envelope of `pipes` in `units`, and save it to `path` if that is given."""
        return self._swept.plot_envelope(*pipes, path=path, **units)

    def __getitem__(self, name: str) -> TransientResult:
        """That scenario's result. One that was not kept is solved again."""
        if name not in self.scenarios:
            raise InputError(f"The study has no scenario {name!r}. {suggest(name, self.scenarios)}")
        kept = self._kept.get(name)
        if kept is None:
            if name not in self._edits:
                raise InputError(f"Scenario {name!r}: {self.table.at[name, 'error']}")
            return solve(edited(self.network, self._edits[name]), **self.settings)
        result = self._kept[name] = pickle.loads(kept) if isinstance(kept, bytes) else kept
        return result

    def __iter__(self) -> Iterator[str]:
        return iter(self.scenarios)

    def __len__(self) -> int:
        return len(self.scenarios)

    def __contains__(self, name: object) -> bool:
        return name in self.scenarios

    def summary(self, **units: str) -> "StudySummary":
        """The status, a line for each scenario and the doubts, as text in these `units`."""
        shown, table = Units(**units), self.table

        def column(name: str, kind: str) -> list[str]:
            values = shown.convert(kind, table[name].to_numpy(float))
            return ["" if np.isnan(value) else f"{round(value, 6) + 0:.4g}" for value in values]

        columns: dict[str, Iterable[object]] = {
            "Scenario": table.index,
            "Status": table["status"],
            shown.label("Highest", "pressure"): column("max_pressure", "pressure"),
            "Highest at": table["max_place"].fillna(""),
            shown.label("Lowest", "pressure"): column("min_pressure", "pressure"),
            "Lowest at": table["min_place"].fillna(""),
            shown.label("Margin", "pressure_difference"): column("margin", "pressure_difference"),
            shown.label("Relieved", "volume"): column("relieved_volume", "volume"),
        }
        cells = [[head, *map(str, values)] for head, values in columns.items()]
        padded = [[cell.ljust(max(map(len, cells))) for cell in cells] for cells in cells]
        lines = [
            f"{self.network.name or 'Study'}: {counted(len(self), 'scenario')}",
            f"{self.status.upper()}. The worst is {self.worst!r}.",
            "",
            *("  ".join(row).rstrip() for row in zip(*padded, strict=True)),
        ]
        notes: dict[str, Sequence[str]] = {
            "Doubts": self.doubts,
            "Warnings": self.warnings,
            "Assumed": self.assumptions,
        }
        for title, texts in notes.items():
            lines += ["", title, *(f"- {text}" for text in texts)] if texts else []
        summary = StudySummary("\n".join(lines))
        summary.status, summary.passes, summary.doubts = self.status, self.passes, self.doubts
        return summary

    def __repr__(self) -> str:
        return str(self.summary())


class StudySummary(str):
    """A study as text, with its `status`, `passes` and `doubts`."""

    status: Status
    passes: bool | None
    doubts: list[Doubt]

    def __repr__(self) -> str:
        return str(self)


def study(
    net: Network,
    scenarios: Scenarios | None = None,
    duration: Quantity | None = None,
    *,
    closing_time: Quantity = CLOSING_TIME,
    relief_failures: bool = True,
    products: Sequence[Product] | None = None,
    route: str | Iterable[str] | None = None,
    positions: int = POSITIONS,
    workers: int | None = None,
    client: "Client | None" = None,
    folder: str | os.PathLike[str] | None = None,
    progress: Progress = None,
    **settings: object,
) -> Study:
    """Simulate each scenario of a network, and return a `Study` with one status for them all.

    - `net`: the network to change.
    - `scenarios`: changes by name, {"fast": {"ESD.opening": [(0, 1), (5, 0)]}}, or any other form
      that `sweep` takes. By default the network's own `scenarios`, or else its `upsets`.
    - `duration`: time to simulate (s); by default that in the network's `settings`, or else one
      that follows from its events and its length.
    - `closing_time`, `relief_failures`: as for `upsets`, if the study writes them.
    - `products`: liquids that follow each other in the line. Each scenario is then run with an
      interface between each two, both ways round, and the worst place for it is searched for.
    - `route`: the pipes that they fill, end to end; by default the main route.
    - `positions`: the number of evenly spaced places that the search starts from.
    - `workers`, `client`, `folder`, `progress`: as for `sweep`.
    - `settings`: other keywords, such as `prove=True`, which go to the solver.

    A scenario that cannot be solved is a doubt, so the study does not pass.
    """
    writes_upsets = scenarios is None and not require_network(net).scenarios
    if writes_upsets:
        scenarios = _singles(net, closing_time)
    elif scenarios is None:
        scenarios = net.scenarios
    written = scenarios if isinstance(scenarios, Upsets) else Upsets()
    if isinstance(scenarios, Upsets) and not scenarios:
        raise InputError(
            "The network has no valve to shut and no pump to trip. Give it scenarios. "
            + " ".join(scenarios.doubts)
        )
    named = [Scenario(str(s.name), s.changes) for s in expand(net, scenarios)]
    if len({s.name for s in named}) < len(named):
        raise InputError("Two scenarios have the same name. Give each its own.")
    if products is None and (route is not None or positions != POSITIONS):
        raise InputError("route and positions are for a search of line fills. Give products too.")
    fills = None if products is None else LineFills(net, products, route, positions)
    keep = KEPT_BYTES // (len(named) * (fills.most_runs if fills else 1))
    job, tally = replace(_job(net, named, duration, settings), keep=keep), Tally(net, [])

    def run(more: list[Scenario]) -> list[Outcome]:
        first = len(tally.scenarios)
        tally.extend(more)
        tally.run(job, workers, client, folder, progress)
        return [tally.outcomes[i] for i in range(first, len(tally.scenarios))]

    run_cases = partial(fills.search, run=run) if fills else run
    run_cases(named)
    if writes_upsets and relief_failures:
        lifted = _lifted(tally, fills.cases if fills else {})
        if failures := with_failed_relief(written, lifted):
            run_cases(expand(net, failures))
    done = Study(job, tally, written)
    if fills:
        done.doubts += fills.doubts
        done.assumptions.append(fills.assumption)
    if done.doubts:
        warn(f"The study has {counted(len(done.doubts), 'doubt')}. {done.doubts[0]}")
    return done


def upsets(
    net: Network,
    duration: Quantity | None = None,
    *,
    closing_time: Quantity = CLOSING_TIME,
    relief_failures: bool = True,
    **settings: object,
) -> Upsets:
    """The standard upsets of a network, as {name: changes} for `study` or `sweep`.

    They are each flowing valve shutting, each running pump tripping, all pumps at once, and each
    of those again with a relief device that it lifts failing shut. The network's own scheduled
    events are held, except those that triggers start.

    - `net`: the network.
    - `closing_time`: the full stroke (s) of a valve that has no closure of its own.
    - `relief_failures`: False leaves out the relief devices' failures.
    - `duration`, `settings`: as for `study`. They serve the runs that find which upsets lift a
      relief device. With no such device, no transient is run.

    An upset that cannot be written is a warning, and a doubt of the study that is given these.
    """
    written = _singles(require_network(net), closing_time)
    if written and relief_failures and any(item.relieves for item in net.equipment.values()):
        tally = Tally(net, expand(net, written))
        tally.run(_job(net, tally.scenarios, duration, settings), progress=False)
        written.update(with_failed_relief(written, _lifted(tally, {})))
    warn(*written.doubts)
    return written


def _singles(net: Network, closing_time: Quantity) -> Upsets:
    return single_upsets(net, TIME.convert(closing_time, "closing_time"))


def _job(
    net: Network,
    scenarios: list[Scenario],
    duration: Quantity | None,
    settings: Mapping[str, object],
) -> Job:
    if duration is None:
        duration = net.settings.get("duration") or _duration(net, scenarios)
    checked = checked_settings(settings) | {"duration": TIME.convert(duration, "duration")}
    return Job(net.snapshot(), checked, {"findings": Named("", "", "findings")})


def _duration(net: Network, scenarios: list[Scenario]) -> float:
    """The last event, and then ten round trips of the main route at 1 km/s, or 30 s."""
    last = 0.0
    for scenario in scenarios:
        with contextlib.suppress(HydronetError):  # its own run reports it
            for item in scenario.applied_to(net).equipment.values():
                ends = [curve.x[-1] for curve in schedules(item).values()]
                last = max(last, getattr(item, "trip_time", None) or 0.0, *ends)
    length = sum(net[name].length for name in net.main_route()) if net.pipes else 0.0
    return float(np.ceil(last + max(20 * length / 1000, 30)))


def _lifted(tally: Tally, cases: Mapping[str, str]) -> dict[str, list[str]]:
    """The relief devices that each scenario lifts, in any of the fills that are its `cases`.

    One that was not solved may lift any.
    """
    every = [name for name, item in tally.network.equipment.items() if item.relieves]
    lifted: dict[str, set[str]] = {}
    for index, scenario in enumerate(tally.scenarios):
        outcome, name = tally.outcomes[index], str(scenario.name)
        own = every if outcome.error else json.loads(str(outcome.values["findings"]))["lifted"]
        lifted.setdefault(cases.get(name, name), set()).update(own)
    return {name: [device for device in every if device in own] for name, own in lifted.items()}
