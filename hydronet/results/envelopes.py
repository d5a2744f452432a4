"""The extremes that every grid point saw."""

from functools import cached_property

import numpy as np
import pandas as pd

from hydronet.equipment import Pipe
from hydronet.results.steady import SteadyResult
from hydronet.solvers.extremes import SMALLEST_CAVITY
from hydronet.solvers.transient import Run


class Envelopes:
    """What is kept of a run's pipes and nodes once it is over."""

    def __init__(self, run: Run, steady: SteadyResult) -> None:
        self.steady, self.network, self.dt = steady, steady.network, run.grid.dt
        self.nodes, self.pipes = run.system.nodes[:-1], run.points.pipes
        self.node_index = run.system.node_index
        self._gridded_pipes, points = run.points.equipment, run.points
        kept = ["static"]
        if (self.pipes["cavities_step"] >= 0).any():
            kept += ["largest_cavity", "formed_at"]
        self.points = {name: points.arrays[name][: points.count] for name in kept}
        self.points |= {field: points.envelope(field) for field in ("highest", "lowest")}
        self.points["steady"] = points.steady_pressure

    @cached_property
    def gridded(self) -> dict[str, int]:
        return {pipe.name: number for number, pipe in enumerate(self._gridded_pipes)}

    def span(self, name: str) -> slice:
        """Where a gridded pipe's points are."""
        record = self.pipes[self.gridded[name]]
        return slice(record["first"], record["first"] + record["reaches"] + 1)

    def _ends(self, pipe: Pipe) -> list[int]:
        return [self.node_index[node] for node in pipe.nodes]

    def values(self, pipe: Pipe, field: str) -> np.ndarray:
        """One field at each of a pipe's points. A lumped pipe has only its ends."""
        if pipe.name in self.gridded:
            return self.points[field][self.span(pipe.name)]
        at_nodes = self.steady.pressure.to_numpy() if field == "steady" else self.nodes[field]
        return np.asarray(at_nodes[self._ends(pipe)])

    def table(self, pipe: Pipe) -> pd.DataFrame:
        columns = {
            "elevation": self.values(pipe, "static") / self.network.fluid.specific_weight,
            "steady_pressure": self.values(pipe, "steady"),
            "max_pressure": self.values(pipe, "highest"),
            "min_pressure": self.values(pipe, "lowest"),
        }
        return pd.DataFrame(columns, np.linspace(0, pipe.length, len(columns["elevation"])))

    def _extreme(self, pipe: Pipe, field: str, sign: int) -> tuple[float, float, float]:
        """Value, distance and time. Where a plateau shares the value, the first to reach it."""
        values, when = sign * self.values(pipe, field), f"{field}_at"
        best, last = values.max(), len(values) - 1
        inlet, outlet = self.nodes[when][self._ends(pipe)]
        candidates = [(inlet, 0, 0), (outlet, 0, last)]
        if last > 1:
            time = self.pipes[when][self.gridded[pipe.name]]
            point = 1 + int(values[1:-1].argmax())
            if sign < 0 and "formed_at" in self.points and self.values(pipe, "formed_at").any():
                formed = self.values(pipe, "formed_at")  # all share the vapour pressure
                point = int(np.where(formed > 0, formed, np.inf).argmin())
            candidates.append((time, 1, point))
        time, _, point = min(c for c in candidates if values[c[2]] >= best - 1e-3)
        return sign * best, pipe.length * point / last, time

    @cached_property
    def peaks(self) -> pd.DataFrame:
        rows = [
            (*self._extreme(pipe, "highest", 1), *self._extreme(pipe, "lowest", -1))
            for pipe in self.network.pipes.values()
        ]
        columns = [
            f"{m}_{what}" for m in ("max", "min") for what in ("pressure", "distance", "time")
        ]
        return pd.DataFrame(rows, pd.Index(self.network.pipes, name="pipe"), columns, dtype=float)

    @cached_property
    def node_peaks(self) -> pd.DataFrame:
        fields = {
            "max_pressure": "highest",
            "max_time": "highest_at",
            "min_pressure": "lowest",
            "min_time": "lowest_at",
        }
        columns = {name: self.nodes[field] for name, field in fields.items()}
        return pd.DataFrame(columns, self.steady.pressure.index)

    def cavities(self, formed: dict[int, float]) -> pd.DataFrame:
        """A row for each node and grid point where one formed. `formed` has the nodes' times."""
        names = list(self.node_index)
        rows = [(names[i], 0.0, t, self.nodes["largest_cavity"][i]) for i, t in formed.items()]
        for name, number in self.gridded.items():
            if (record := self.pipes[number])["cavities_step"] >= 0:
                size, time = (
                    self.points[f][self.span(name)] for f in ("largest_cavity", "formed_at")
                )
                reach = self.network.pipes[name].length / record["reaches"]
                volume = size * 2 * self.dt * record["admittance"]
                for point in np.flatnonzero(size > SMALLEST_CAVITY):
                    rows.append((name, point * reach, time[point], volume[point]))
        table = pd.DataFrame(rows, columns=["place", "distance", "time", "max_volume"])
        return table.sort_values("time", kind="stable", ignore_index=True)

    def below(self, pressure: float) -> list[str]:
        """The nodes and pipes that fell below a pressure."""
        places = [self.node_index, self.gridded]
        lows = [self.nodes["lowest"], self.pipes["lowest"]]
        return [
            str(name)
            for names, low in zip(places, lows, strict=True)
            if (low < pressure).any()
            for name in np.array(list(names))[low < pressure]
        ]
