"""The report of a shutdown: that of its flowing state, with the shutdown's verdict and tables."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hydronet.display.pictures import Picture
from hydronet.display.units import Units, number
from hydronet.errors import Doubt, listed
from hydronet.reports.blocks import TONES, Block, Facts, Heading, Image, Table, Text
from hydronet.reports.contents import Report
from hydronet.sizing.pipeline import remarks
from hydronet.sizing.pipeline.plot import HEIGHT, draw_shutdown

if TYPE_CHECKING:
    from hydronet.sizing.pipeline.shutdown import Shutdown

PAGE_ROWS, MOST_COLUMNS = 13, 101


class ShutdownReport(Report):
    def __init__(self, found: "Shutdown", units: Units) -> None:
        super().__init__(found.steady, units)
        self.found, self.route = found, found.route

    @property
    def title(self) -> str:
        return f"Shutdown of {self.network.name or listed(self.found.route)}"

    def conclusion(self) -> list[Block]:
        found, units = self.found, self.units
        return [
            Text(remarks.verdict(found, units), TONES[found.passes]),
            Facts({"Route": " → ".join(found.route)} | remarks.facts(found, units)),
            Image(self.images["shutdown"], "Restart pressure, blocked-in pressure and temperature"),
        ]

    @property
    def lead_image(self) -> tuple[str, str]:
        return "", ""  # its plot is in the conclusion, which a workbook shows too

    def own_chapters(self) -> dict[str, list[Block]]:
        history, restart = self._history(self.units), self.found.restart()
        rows = np.unique(np.linspace(0, len(history) - 1, PAGE_ROWS).round().astype(int))
        blocks: list[Block] = [Table(history.iloc[rows])]
        blocks += [Heading(f"Restart after {remarks.hours(self.found.duration)}")]
        blocks += [Facts(restart._terms(self.units))]
        if len(restart.margins):
            blocks.append(Table(self.units.table(restart.margins)))
        if table := self.found._line.table:
            points = pd.DataFrame({"temperature": table.x, "yield_stress": table.y})
            blocks += [Heading("Yield stress, in place of the liquid's")]
            blocks += [Table(self.units.table(points, {"yield_stress": "Pa"}))]
        return {"Shutdown": blocks}

    @property
    def doubts(self) -> list[Doubt]:
        return self.found.doubts

    @property
    def warnings(self) -> list[str]:
        return [said for said in self.found.warnings if not isinstance(said, Doubt)]

    @property
    def _assumed(self) -> list[str]:
        return self.found.assumptions

    @cached_property
    def images(self) -> dict[str, Picture]:
        plot = Picture(HEIGHT, lambda figure: draw_shutdown(figure, self.found, self.units))
        return {"shutdown": plot} | super().images

    def _history(self, units: Units) -> pd.DataFrame:
        found = self.found
        columns = {
            "min_temperature": found.temperature.min(axis=1),
            "max_temperature": found.temperature.max(axis=1),
            "max_yield_stress": found.yield_stress.max(axis=1),
            "restart_pressure": found.restart_pressure,
            "min_blocked_pressure": found.pressure.min(axis=1),
            "max_blocked_pressure": found.pressure.max(axis=1),
            "vapour_volume": found.vapor_volume,
        }
        return _in_hours(units.table(pd.DataFrame(columns), {"max_yield_stress": "Pa"}))

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        units, found = self.table_units, self.found
        own = {"Shutdown history": self._history(units)}
        for name, table, kind in (
            ("Cooling", found.temperature, "temperature"),
            ("Blocked-in pressure", found.pressure, "pressure"),
        ):
            kept = np.unique(np.linspace(0, table.shape[1] - 1, MOST_COLUMNS).round().astype(int))
            places = (number(x, 7) for x in units.convert("length", table.columns[kept].to_numpy()))
            headers = [units.header(f"at {x} {units.unit('length')}", kind) for x in places]
            values = units.convert(kind, table.to_numpy()[:, kept])
            own[name] = _in_hours(pd.DataFrame(values, table.index, headers))
        return own | super().tables


def _in_hours(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis(pd.Index(table.index / remarks.HOUR, name="Time [h]"))
