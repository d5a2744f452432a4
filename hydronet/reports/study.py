"""The report of a study: all its scenarios together, and then the worst one in full."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hydronet.display.units import Units, counted
from hydronet.errors import Doubt, HydronetError, InputError, listed
from hydronet.parameters import Declared
from hydronet.reports import inputs
from hydronet.reports.blocks import TONES, Block, Facts, Heading, Table, Text
from hydronet.reports.contents import Report
from hydronet.reports.relief import Relief
from hydronet.reports.scenarios import happenings, outcomes
from hydronet.reports.summary import Summary
from hydronet.results import tables
from hydronet.results.transient import TransientResult
from hydronet.sizing.installed.checks import UNCHECKED, required_failures
from hydronet.studies.scenarios import FLUID, Scenario, solve

if TYPE_CHECKING:
    from hydronet.network import Network
    from hydronet.results.steady import SteadyResult
    from hydronet.studies.study import Study

_OF_ALL = ("Conclusion", "Scenarios", "Doubts and warnings", "Network", "Pipe forces")


class StudyReport(Report):
    """Its `result` is that of the worst scenario."""

    def __init__(self, study: "Study", units: Units, forces: bool = False) -> None:
        errors = study.table["error"]
        if errors.notna().all():
            raise InputError(
                "No scenario could be solved, so there is nothing to report. "
                f"Mend {errors.index[0]!r} first: {errors.iloc[0]}"
            )
        self.study, self.worst = study, study.worst
        self._runs = {name: study[name] for name in errors.index[errors.isna()]}
        super().__init__(self._runs[self.worst], units, forces=forces)
        # The worst scenario may not even lift a device, so each is checked in every scenario.
        self._reliefs = {name: Relief(run, self.units) for name, run in self._runs.items()}
        self._relieving = max(self._runs, key=self._relief_duty)
        self.relief = self._reliefs[self._relieving]

    def _relief_duty(self, name: str) -> tuple[int, int, float]:
        relief = self._reliefs[name]
        if relief.checks.empty:
            return -1, 0, 0
        required = len(required_failures(relief.checks))
        return required, len(relief.failed), self._runs[name].total_relieved

    @property
    def title(self) -> str:
        name, run = self.model.name, f"surge study of {counted(len(self.study), 'scenario')}"
        return f"{name}: {run}" if name else run.capitalize()

    @property
    def model(self) -> "Network":
        return self.study.network

    @cached_property
    def _model_state(self) -> "SteadyResult":
        try:
            return solve(self.model)
        except HydronetError:  # only its scenarios were meant to be solved
            return self.steady

    @property
    def runs(self) -> Mapping[str, TransientResult]:
        return self._runs

    @property
    def doubts(self) -> list[Doubt]:
        return list(self.study.doubts)

    @property
    def warnings(self) -> list[str]:
        return list(self.study.warnings)

    @property
    def assumptions(self) -> list[str]:
        return [*self.study.assumptions, *super().assumptions]

    def conclusion(self) -> list[Block]:
        study, table = self.study, self.study.table
        counts = table["status"].value_counts()
        tally = ", ".join(f"{counts.get(s, 0)} {s}" for s in ("pass", "unproven", "fail"))
        lead = {"pass": "Within limits", "unproven": "UNPROVEN", "fail": "LIMIT EXCEEDED"}
        verdict = f"{lead[study.status]}. Of {counted(len(study), 'scenario')}: {tally}."
        if unsolved := len(study) - len(self.runs):
            verdict += f" {unsolved} could not be solved."
        if len(margins := tables.margins(self.result)):
            nearest = self.headline._against_limit(margins.iloc[0])
            verdict += f" The worst is '{self.worst}', in which {nearest}."
        blocks: list[Block] = [Text(verdict, TONES[study.passes])]
        if self.relief.verdict:
            box = self.relief.verdict_box()
            failing = sum(len(relief.failed) > 0 for relief in self._reliefs.values())
            said = (
                f"In '{self._relieving}': {box.text} Checks fail in {counted(failing, 'scenario')}."
                if failing
                else "Relief checks pass in every solved scenario, for the devices at work in it."
            )
            checks = pd.concat([relief.checks for relief in self._reliefs.values()])
            if unmade := list(checks["check"][checks["verdict"] == UNCHECKED].unique()):
                said += f" Not checked: {'; '.join(unmade)}."
            blocks.append(box._replace(text=said))
        if relied_on := self._never_failed():
            said = (
                f"No scenario has {listed(relied_on)} failing shut, so this rests on its working."
            )
            blocks.append(Text(said, "note"))
        facts = {}
        for label, name in (
            ("Highest pressure", table["max_pressure"].astype(float).idxmax()),
            ("Lowest pressure", table["min_pressure"].astype(float).idxmin()),
            ("Volume relieved", table["relieved_volume"].astype(float).idxmax()),
        ):
            if fact := Summary(self.runs[name], self.units).facts.get(label):
                facts[label.replace("Volume", "Most volume")] = f"{fact}, in '{name}'"
        facts |= {k: f"{v}, in '{self.worst}'" for k, v in self.liquids.facts(self.units).items()}
        facts["Network"] = self.headline.facts["Network"]
        return [*blocks, *self.cautions(), Facts(facts)]

    def _failed_in(self, scenario: str) -> set[str]:
        """The items that a scenario makes fail, which is a change that is no parameter."""
        return {
            getattr(item, "name", "")
            for item, change in self._changed(scenario)
            if change not in item.parameters
        }

    def _never_failed(self) -> list[str]:
        """The relief devices that lift in some scenario, and fail in none."""
        lifted = {n for run in self.runs.values() for n in run.relieved.index[run.relieved > 0]}
        return sorted(lifted.difference(*map(self._failed_in, self.runs)))

    def scenarios(self) -> list[Block]:
        blocks: list[Block] = [Table(self.units.table(self._outcomes))]
        blocks += [Heading("What each changes in the inputs"), Table(self._changes, aligned=False)]
        own = happenings(self.model, self.units)
        blocks.append(Text(f"Unless a scenario changes it: {own}.", "note"))
        if len(self._limits):
            blocks += [Heading("Least margin to each limit"), Table(self.units.table(self._limits))]
        drawn = "The envelope's limits and heads use the model as in the Inputs, unchanged."
        if self.network.is_varied:
            drawn = (
                "The envelope's limits are those of the model as in the Inputs. Its heads, batches "
                f"and temperatures are those of '{self.worst}'."
            )
        return [*blocks, Text(drawn, "note")]

    def scope(self, chapter: str) -> list[Block]:
        worst = f"the worst scenario, '{self.worst}'"
        note = {
            "Inputs": "The model before any scenario's changes.",
            "Relief devices": f"This chapter is of '{self._relieving}', the scenario in which the "
            "devices fail most checks, or else relieve most.",
            "Method and sources": f"The grid, estimates and settings are those of {worst}.",
            "Workbook": "The sheets Scenarios, Least margins, Envelope and Pipe forces cover all "
            "scenarios. Inputs is the model before any changes. "
            + f"Relief is of '{self._relieving}'. " * bool(self.relief.devices)
            + f"The rest are of {worst}.",
        }.get(chapter, f"This chapter is of {worst}.")
        if chapter != "Inputs" and self._failed_in(self.worst) & self.model.equipment.keys():
            note += " A device that fails shut is listed as the shut item that stands in for it."
        return [] if chapter in _OF_ALL else [Text(note, "note")]

    @property
    def _coloured_by(self) -> None:
        """No one scenario, since its sound pipes may fail in another."""

    @cached_property
    def _outcomes(self) -> pd.DataFrame:
        table = outcomes(self.runs).reindex(self.study.table.index)
        return table.fillna({"status": "not solved"})

    @cached_property
    def _limits(self) -> pd.DataFrame:
        """Each limit of each place, in the scenario that comes nearest to it."""
        parts = [run.margins.assign(scenario=name) for name, run in self.runs.items()]
        every = pd.concat([part for part in parts if len(part)] or parts[:1]).rename_axis("place")
        every = every.reset_index().sort_values("margin", kind="stable")
        return every.drop_duplicates(["place", "kind", "side"]).set_index("place")

    def _changed(self, scenario: str) -> Iterator[tuple[Declared, str]]:
        """Each item that a scenario changes, as changed, with the name of the parameter."""
        model = self.model
        for name, values in Scenario(scenario, self.study.scenarios[scenario]).edits(model).items():
            item = model.product if name == FLUID and name not in model else model[name]
            item = item.replace(**{k: v for k, v in values.items() if k in item.parameters})
            # What is not a parameter is a failure, such as fails_shut, which may be switched off.
            yield from ((item, k) for k, v in values.items() if k in item.parameters or v)

    @cached_property
    def _changes(self) -> pd.DataFrame:
        rows = {}
        for name, given in self.study.scenarios.items():
            try:
                said = [
                    f"{item.label} {inputs.in_words(item, parameter, self.units)}"
                    if parameter in item.parameters
                    else f"{item.label} {parameter.replace('_', ' ')}"
                    for item, parameter in self._changed(name)
                ]
            except HydronetError:  # refused, so shown as it was typed
                said = [f"{key} = {value}" for key, value in given.items()]
            rows[name] = "; ".join(said) or "nothing"
        return pd.Series(rows).rename_axis("Scenario").to_frame("Changes")

    def changed_curves(self) -> Iterator[inputs.Drawn]:
        for name in self.runs:
            for item, parameter in self._changed(name):
                if parameter not in item.parameters:
                    continue
                points = inputs.points_of(item, parameter, self.units)
                if points is not None and len(points) > inputs.POINTS_IN_WORDS:
                    yield inputs.Drawn(f"{item.label}: {parameter} in '{name}'", points)

    @cached_property
    def envelope(self) -> pd.DataFrame:
        table = self.study.envelope(*self.route)
        own = [run.envelope(*self.route)["steady_pressure"] for run in self.runs.values()]
        # One steady line is true only if every scenario starts from it.
        if all(len(s) == len(table) and np.allclose(s, own[0], atol=10) for s in own):
            table.insert(1, "steady_pressure", own[0].to_numpy())
        return self._with_heads(table)

    @property
    def envelope_title(self) -> str:
        count = counted(len(self.runs), "scenario")
        return f"Worst case of {count}, along {tables.route_name(self.route)}"

    def forces(self) -> pd.DataFrame:
        """Each pipe's extremes over all scenarios."""
        parts = [run.forces().assign(scenario=name) for name, run in self.runs.items()]
        every, sides = pd.concat(parts), []
        for side in ("max", "min"):
            ranked = every.sort_values(f"{side}_force", ascending=side == "min", kind="stable")
            first = ranked.loc[
                ~ranked.index.duplicated(), [f"{side}_force", f"{side}_time", "scenario"]
            ]
            sides.append(first.rename(columns={"scenario": f"{side}_scenario"}))
        return pd.concat(sides, axis="columns").reindex(parts[0].index)

    @cached_property
    def _found(self) -> dict[str, pd.DataFrame]:
        found = {"Scenarios": self._outcomes, "Least margins": self._limits}
        return {name: table for name, table in found.items() if len(table)} | super()._found
