"""The report's chapter on relief devices: the design, the checks and the sizing calculations."""

from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from hydronet.display.units import Units
from hydronet.errors import HydronetError
from hydronet.reports.blocks import Block, Heading, Table, Text
from hydronet.results.tables import Result, is_complete, is_transient
from hydronet.sizing.api520.calculation import CAVEAT, Sizing
from hydronet.sizing.installed.checks import UNCHECKED, check_relief, required_failures
from hydronet.sizing.installed.device import size_device
from hydronet.sizing.installed.piping import relief_devices

if TYPE_CHECKING:
    from hydronet.sizing.design.relief import ReliefDesign
    from hydronet.sizing.design.trials import Search

MOST_CALCULATIONS = 20
AS_INSTALLED = (
    "This is the size that API 520 asks for the flow relieved. The run used the device as it is in "
    "the Inputs, which may be of another size."
)
ONE_LIQUID = (
    "Relief devices are sized and checked with the liquid that is at each in this steady state. "
    "Size them too for any other batch or temperature that can reach them."
)


def _if_of_relief(design: "Search") -> "ReliefDesign | None":
    from hydronet.sizing.design.relief import ReliefDesign

    return design if isinstance(design, ReliefDesign) else None


class Relief:
    def __init__(self, result: Result, units: Units, design: "Search | None" = None) -> None:
        self.result, self.units, self.design = result, units, design
        self.of_relief = _if_of_relief(design) if design is not None else None
        self.devices = relief_devices(result.network)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """Each with its value, limit and verdict. A run that stopped early proves none of them."""
        if self.of_relief is not None:
            return self.of_relief.checks
        if self.devices and is_transient(self.result) and is_complete(self.result):
            return check_relief(self.result)
        return pd.DataFrame(columns=["device", "check", "verdict"])

    @property
    def failed(self) -> pd.DataFrame:
        return self.checks[self.checks["verdict"] == "fail"]

    @property
    def verdict(self) -> str:
        """A sentence on the checks, if there are any."""
        if self.checks.empty:
            return ""
        made = int((self.checks["verdict"] != UNCHECKED).sum())
        rest = f" {left} not checked." if (left := len(self.checks) - made) else ""
        if self.failed.empty:
            return f"Relief checks: {'all ' * (not rest)}{made} pass.{rest}"
        pairs = self.failed[["device", "check"]].itertuples(index=False)
        named = list(dict.fromkeys(f"{check} of '{device}'" for device, check in pairs))
        listed = "; ".join(named[:6]) + ("; and more" if named[6:] else "")
        return f"Relief checks: {len(self.failed)} of {made} failed ({listed}).{rest}"

    def verdict_box(self) -> Text:
        """That sentence: red if a required check fails, and amber if only advice is not met."""
        if len(required_failures(self.checks)):
            return Text(self.verdict, "fail")
        return Text(self.verdict, "pass" if self.failed.empty else "warning")

    def conclusion(self) -> Text:
        """The design's conclusion, in the report's units. Only for a report with a design."""
        assert self.design is not None
        status = self.design.status
        return Text(
            self.design.words.shown(self.units), "warning" if status == "unproven" else status
        )

    def _shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """A check's limit has its own unit, and a lone scenario needs no column."""
        if self.design is not None and len(self.design.results) == 1:
            table = table.drop(columns="scenario", errors="ignore")
        return self.units.table(table.round({"value": 2}), {"limit": ""})

    @cached_property
    def calculations(self) -> dict[str, Sizing | str]:
        """Each device's API 520 calculation, or the reason that it has none."""
        found: dict[str, Sizing | str] = {}
        for device in self.devices[:MOST_CALCULATIONS]:
            if self.of_relief is not None and self.of_relief.device == device:
                found[device] = self.of_relief.sizing or "the design has no API 520 sheet."
                continue
            try:
                found[device] = size_device(self.result, device)
            except HydronetError as error:
                found[device] = str(error)
        return found

    @property
    def warnings(self) -> list[str]:
        own = list(self.design.warnings) if self.design is not None else []
        return own + [ONE_LIQUID] * bool(self.devices and self.result.network.is_varied)

    def _scenarios(self) -> list[Block]:
        """What each changes, since the rest of the report shows only the one that governs."""
        design = self.design
        if design is None or len(design.results) < 2:
            return []
        rows = [
            (str(name), "; ".join(f"{k} = {v}" for k, v in changes.items()) or "none")
            for name, changes in design.scenarios.items()
        ]
        shown = next(name for name, own in design.results.items() if own is design.result)
        return [
            Heading("Scenarios"),
            Table(
                self.units.table(pd.DataFrame(rows, columns=["scenario", "changes"])), aligned=False
            ),
            Table(self.units.table(design.extremes)),
            Text(f"A bare number is in SI. The plots and inputs are those of scenario {shown!r}."),
        ]

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Text(ONE_LIQUID, "warning")] if ONE_LIQUID in self.warnings else []
        if (design := self.design) is not None:
            blocks += [
                Heading(f"Design of '{design.item}'"),
                self.conclusion(),
                Table(
                    self._shown(design.trials.drop(columns=["orifice", "count"], errors="ignore"))
                ),
                *self._scenarios(),
            ]
        if len(self.checks):
            blocks += [Heading("Checks"), Table(self._shown(self.checks), aligned=False)]
        for device, calculation in self.calculations.items():
            if isinstance(calculation, str):
                blocks += [Heading(f"Sizing of '{device}'"), Text(f"Not sized: {calculation}")]
                continue
            blocks += [
                Heading(f"Sizing of '{device}': {calculation.title}"),
                Table(self.units.table(calculation.to_frame()), aligned=False),
                Text(calculation.conclusion),
                *([Text(AS_INSTALLED, "note")] if self.of_relief is None else []),
                *(Text(warning, "warning") for warning in calculation.warnings),
            ]
        if left := len(self.devices) - len(self.calculations):
            blocks.append(Text(f"Size the other {left} devices with hydronet.sizing.size_device."))
        if not all(isinstance(calculation, str) for calculation in self.calculations.values()):
            blocks.append(Text(CAVEAT, "note"))
        return blocks
