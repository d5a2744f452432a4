"""The state of a transient, started from the steady state, and what it has recorded.

Two classes march it in time: ReferenceRun in plain NumPy, and CompiledRun at speed.
"""

import abc
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hydronet.errors import InputError, SolverError
from hydronet.solvers.grid import Grid
from hydronet.solvers.pipes.pipe_grid import SLACK, PipeGrid
from hydronet.solvers.system.arrays import System
from hydronet.solvers.system.newton import Method
from hydronet.solvers.system.nodal import TRACE_STORAGE, NodalSystem
from hydronet.solvers.system.records import CLOCK, EVENT
from hydronet.solvers.transient.blocks import find_blocks
from hydronet.solvers.transient.history import History, ThinnedHistory, count_rows, steps_to_keep
from hydronet.solvers.transient.phases import first_source
from hydronet.solvers.transient.recorder import (
    Span,
    outlet_channel,
    probe_channels,
    standard_channels,
)
from hydronet.solvers.transient.schedules import wire_controls
from hydronet.units import ATMOSPHERE

CEILING = 1e9  # Pa above the steady state, at a node with no pipe


class Settings(NamedTuple):
    """The settings of `solve_transient`, in SI."""

    duration: float
    dx: float | None
    dt: float | None
    friction: str
    cavitation: bool
    solver: str
    tolerance: float
    record_every: float | None


class Run(abc.ABC):
    """One transient. Given `spans` or `outlets`, it records those alone.

    `keep` lists the steps to record, as well as those of the peaks.
    """

    def __init__(
        self,
        system: System,
        grid: Grid,
        settings: Settings,
        spans: Sequence[Span] = (),
        outlets: bool = False,
        keep: np.ndarray | None = None,
    ) -> None:
        self.system, self.grid, self.settings = system, grid, settings
        self.vapor, in_pipes = (
            vapor if settings.cavitation else vapor - np.inf for vapor in system.vapor_pressures()
        )
        self._check_tanks()
        stride = max(round((settings.record_every or 0) / grid.dt), 1)
        columns = 3 * len(spans) or len(system.nodes) + len(system.items)
        # With dx or dt alone, the caller has chosen the rows along with the grid.
        may_thin = settings.record_every is None and (settings.dx is None) == (settings.dt is None)
        if keep is None and may_thin:
            keep = steps_to_keep(grid.steps, columns)
        rows = len(keep) if keep is not None else count_rows(grid.steps, stride, columns, grid.dt)

        self.pipe_grid = PipeGrid(system, grid, settings.friction, in_pipes)
        self.held_at_start = self.pipe_grid.held(shift=0, step=0)
        pipe_grid = self.pipe_grid
        is_active = np.ones(len(system.items), bool)
        is_active[pipe_grid.pipes["item"]] = False
        self.active = np.flatnonzero(is_active)  # every item but the pipes on the grid
        self.blocks, self.work, self.block_of = find_blocks(system, self.active)
        self._start_nodes(self.blocks, self.block_of)
        system.items["dt"][self.active] = grid.dt
        for field in ("last_flow", "least_flow", "most_flow"):
            system.items[field] = system.items["flow"]

        self.probes, self.channels = probe_channels(system, pipe_grid, spans)
        if outlets:
            self.channels = outlet_channel(system, pipe_grid)
        elif not spans:
            self.channels = standard_channels(system, pipe_grid, rows)
        self.sources = np.concatenate([channel.sources for channel in self.channels.values()])
        width = len(self.sources)
        self.history = (
            History(grid.steps, stride, width, grid.dt)
            if keep is None
            else ThinnedHistory(keep, width, grid.dt)
        )
        self.records_all = not (spans or outlets)

        self.clock = clock = np.zeros(1, CLOCK)
        clock[["dt", "tolerance"]] = grid.dt, settings.tolerance
        clock[["steps", "stride", "slack"]] = grid.steps, self.history.stride, SLACK
        self.schedules, self.triggers, self.starts = wire_controls(system, pipe_grid, clock)
        room = len(system.items) + len(system.nodes) + len(self.triggers) + 4096
        self.events = np.empty(room, EVENT)
        self._logs = [self.events[:0].copy()]
        self.helped_at: list[float] = [0.0] * system.was_helped
        self._nodal: NodalSystem | None = None

    def _check_tanks(self) -> None:
        system = self.system
        for tank in system.boiling_tanks() if self.settings.cavitation else ():
            if not system.is_outfall[system.node_index[tank.node]]:
                raise InputError(
                    f"{tank.label} is held below the liquid's vapour pressure, so its pipe would "
                    "boil. Raise its pressure, or put a valve between them."
                )

    def _start_nodes(self, blocks: np.ndarray, block_of: np.ndarray) -> None:
        system, pipe_grid, nodes = self.system, self.pipe_grid, self.system.nodes[:-1]
        # A lumped pipe keeps its inertia as an item, and gives half its storage to each node.
        storage = system.at_pipe_ends(
            0.5 * pipe_grid.compliance / self.grid.dt * ~pipe_grid.gridded
        )
        creep = pipe_grid.node_creep
        np.add.at(storage, creep["node"], creep["storage"] * creep["pace"] * creep["share"])
        admittance = storage + system.at_pipe_ends(pipe_grid.gridded / pipe_grid.impedance)

        # A block's flows are measured against the impedance of the widest pipes that meet it.
        inside = block_of >= 0
        meeting = system.at_pipe_ends(1 / pipe_grid.impedance)
        largest = np.zeros(len(blocks))
        np.maximum.at(largest, block_of[inside], meeting[inside])
        blocks["impedance"] = 1 / np.where(largest > 0, largest, 1 / nodes["impedance"][0])
        nodes["impedance"][~inside] = 1 / meeting[~inside]
        nodes["impedance"][inside] = blocks["impedance"][block_of[inside]]
        ends = system.items["downstream"][self.active]
        system.items["impedance"][self.active] = nodes["impedance"][ends]
        trace = np.where(admittance == 0, TRACE_STORAGE / nodes["impedance"], 0.0)
        nodes["storage"], nodes["admittance"] = storage + trace, admittance + trace
        node_impedance = np.append(1 / nodes["admittance"], 0.0)
        node_impedance[system.items["downstream"][system.sets_pressure]] = 0.0
        for end in ("upstream", "downstream"):
            system.items[f"{end}_impedance"] = node_impedance[system.items[end]]
        system.nodes["vapor"] = -np.inf
        nodes["vapor"] = np.where(system.is_outfall, self.vapor.clip(max=-ATMOSPHERE), self.vapor)
        nodes["ceiling"] = np.where(trace > 0, CEILING + np.abs(nodes["pressure"]).max(), np.inf)
        nodes["pressure"] = np.maximum(nodes["pressure"], nodes["vapor"])
        creep["steady"] = nodes["pressure"][creep["node"]]  # the wall starts at rest
        nodes["highest"] = nodes["lowest"] = nodes["last_pressure"] = nodes["pressure"]
        terms = (nodes[field] for field in ("storage", "admittance", "pressure", "static"))
        nodes["source"] = first_source(*terms) - nodes["offtake"]

    @property
    def nodal(self) -> NodalSystem:
        if self._nodal is None:
            self._nodal = NodalSystem(
                self.system,
                self.active,
                self.pipe_grid.ends,
                self.grid.dt,
                self.settings.cavitation,
                self.pipe_grid.node_creep,
            )
        return self._nodal

    @property
    def step(self) -> int:
        return int(self.clock["step"][0])

    @abc.abstractmethod
    def march(self, progress: Callable[[float], object] = lambda done: None) -> None:
        """Run to the end. After a SolverError, what was recorded until then is still good."""

    def collect(self) -> None:
        """Take the events and the rows that the steps have written, and make room for more."""
        self.history.collect(self.clock)
        if count := self.clock["events"][0]:
            self._logs.append(self.events[:count].copy())
            self.clock["events"] = 0

    def solve_whole(self, method: Method) -> None:
        """Solve the step that has begun, as one sparse system, from the last step."""
        nodal, items = self.nodal, self.system.items
        now = items["time"] = self.step * self.grid.dt
        nodal.nodes["pressure"] = nodal.nodes["last_pressure"]
        items["flow"] = items["last_flow"]
        point = method(nodal, nodal.gather(), self.settings.tolerance)
        if point.error > self.settings.tolerance:
            place = nodal.label(int(np.nan_to_num(point.misfit, nan=np.inf).argmax()))
            raise SolverError(
                f"The step at t = {now:.6g} s did not converge at {place}. Look for a flow that "
                "has nowhere to go, or set points that conflict, or try a smaller dx or dt.",
                time=now,
                place=place,
            )
        if len(burst := np.flatnonzero(nodal.nodes["pressure"] > nodal.nodes["ceiling"])):
            place = nodal.label(int(burst[0]))
            raise SolverError(
                f"At t = {now:.6g} s the flow into {place} has nowhere to go, so its pressure has "
                "no bound. Give it a relief device or a length of pipe, or stop the flow sooner.",
                time=now,
                place=place,
            )

    def log(self) -> np.ndarray:
        """The events in order, which does not depend on the thread that saw each."""
        log = np.concatenate(self._logs)
        return log[np.lexsort([log["index"], log["owner"], log["time"]])]

    def volumes(self) -> np.ndarray:
        """What has passed through each item, or into each pipe."""
        volumes = self.system.items["volume"].copy()
        volumes[self.pipe_grid.pipes["item"]] = self.pipe_grid.ends["volume"]
        return volumes

    def recorded(self) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The recorded times, and each channel's table of values."""
        steps, rows = self.history.recorded(self.clock)
        edges = np.cumsum([len(channel.names) for channel in self.channels.values()])
        tables = np.split(rows, edges[:-1], axis=1)
        return steps * self.grid.dt, dict(zip(self.channels, tables, strict=True))
