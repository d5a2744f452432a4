"""The grid points of all pipes, laid end to end and started from the steady state."""

import numpy as np
from numba import types

from hydronet.equipment import Pipe
from hydronet.machine import DOUBLES
from hydronet.solvers.friction_models import choose_interior
from hydronet.solvers.grid import Grid
from hydronet.solvers.interiors import Reaches
from hydronet.solvers.layout import PIPE
from hydronet.solvers.packing import Packed
from hydronet.solvers.system import System
from hydronet.solvers.waves import Points

SLACK = 2048  # steps between rewinds of the sliding windows


class PipeGrid:
    """`pipes` has a record for each pipe that is not lumped; `arrays` are over their points."""

    def __init__(self, system: System, grid: Grid, friction: str, vapor: float) -> None:
        self.system = system
        every = np.flatnonzero(system.is_pipe)
        area = np.array([pipe.area for pipe in system.network.pipes.values()])
        # The true wave speed sets the impedance, so an adjustment shifts timing but not height.
        self.impedance = system.network.fluid.density * grid.wave_speed / area
        self.gridded = gridded = grid.reaches > 0
        travel = np.where(gridded, grid.reaches * grid.dt, grid.length / grid.wave_speed)
        self.compliance = travel / self.impedance  # m³ per Pa
        self.pipes = pipes = np.zeros(gridded.sum(), PIPE)
        pipes["item"], pipes["reaches"] = every[gridded], grid.reaches[gridded]
        pipes["impedance"] = self.impedance[gridded]
        for field, source in (("upstream",) * 2, ("downstream",) * 2, ("outflow", "flow")):
            pipes[field] = system.items[source][pipes["item"]]
        pipes["first"] = np.cumsum(pipes["reaches"] + 1) - (pipes["reaches"] + 1)
        pipes["cavities_step"] = -1
        pipes["highest"], pipes["lowest"] = -np.inf, np.inf
        self.equipment: list[Pipe] = [system.equipment[i] for i in pipes["item"]]  # type: ignore[misc]

        level = system.nodes["pressure"] + system.nodes["static"]
        self._start_waves(level, vapor)
        self._choose_walls(level, grid.dt, friction)

    def along(self, at_nodes: np.ndarray) -> np.ndarray:
        """Values at every point, in a straight line between each pipe's nodes."""
        pipes = self.pipes
        if not len(pipes):
            return np.zeros(0)
        ends = np.column_stack([pipes["first"], pipes["first"] + pipes["reaches"]]).ravel()
        values = at_nodes[np.column_stack([pipes["upstream"], pipes["downstream"]]).ravel()]
        return np.interp(np.arange(ends[-1] + 1.0), ends, values)

    def held(self, shift: int) -> np.ndarray:
        """The liquid in each pipe, lumped or not, counted from zero pressure at the datum."""
        system, pipes, arrays = self.system, self.pipes, self.arrays
        level = system.nodes["pressure"] + system.nodes["static"]
        ends = system.items[["upstream", "downstream"]][system.is_pipe]
        mean = 0.5 * (level[ends["upstream"]] + level[ends["downstream"]])
        if len(pipes):
            count = len(arrays["static"])
            waves = arrays["forward"][SLACK - shift :], arrays["backward"][shift:]
            total = sum(np.add.reduceat(wave[:count], pipes["first"]) for wave in waves) / 2
            if system.network.fluid.rheology is not None:  # see yield_flutter.py
                value, walls = self.walls.value, range(len(pipes))
                total += [(value(i, "inlet_kept") - value(i, "outlet_kept")) / 2 for i in walls]
            if pipes["cavitating"].any():
                total -= 2 * np.add.reduceat(arrays["cavity"], pipes["first"])
            mean[self.gridded] = (total - mean[self.gridded]) / pipes["reaches"]
        return np.asarray(self.compliance * mean)

    def _start_waves(self, level: np.ndarray, vapor: float) -> None:
        pipes, weight = self.pipes, self.system.network.fluid.specific_weight
        static = self.along(self.system.nodes["static"])
        for pipe, first, reaches in zip(
            self.equipment, pipes["first"], pipes["reaches"], strict=True
        ):
            if pipe.profile is not None:
                inside = np.linspace(0, pipe.length, reaches + 1)[1:-1]
                static[first + 1 : first + reaches] = weight * pipe.elevations(inside, 0, 0)
        start = self.along(level)
        surge = np.repeat(pipes["impedance"] * pipes["outflow"], pipes["reaches"] + 1)
        self.steady_pressure = start - static
        held = np.maximum(self.steady_pressure, vapor)
        count = len(static)
        self.arrays = {
            "forward": np.zeros(count + SLACK),
            "backward": np.zeros(count + SLACK),
            "static": static,
            "highest": held,
            "lowest": held.copy(),
        }
        np.add(start, surge, out=self.arrays["forward"][SLACK:])
        np.subtract(start, surge, out=self.arrays["backward"][:count])
        self.arrays |= {name: np.zeros(count) for name in Points._fields[len(self.arrays) :]}
        self.points = Points(**{name: array.ctypes.data for name, array in self.arrays.items()})
        if count:
            pipes["highest"] = np.maximum.reduceat(held, pipes["first"])
            pipes["lowest"] = np.minimum.reduceat(held, pipes["first"])

    def _choose_walls(self, level: np.ndarray, dt: float, friction: str) -> None:
        pipes, fluid = self.pipes, self.system.network.fluid
        loss = (level[pipes["upstream"]] - level[pipes["downstream"]]) / pipes["reaches"]
        columns = (pipes["reaches"], pipes["impedance"], pipes["outflow"], loss)
        self.reaches = [
            Reaches(pipe, fluid, count, impedance, dt, flow, lost)
            for pipe, count, impedance, flow, lost in zip(
                self.equipment, *(column.tolist() for column in columns), strict=True
            )
        ]
        self.interiors = [choose_interior(reaches, friction) for reaches in self.reaches]
        chosen = zip(self.interiors, self.reaches, strict=True)
        self.wall_fields = [interior.fields(reaches) for interior, reaches in chosen]
        self.walls = Packed(zip(self.interiors, self.wall_fields, strict=True))
        pipes["wall"] = self.walls.addresses
        pipes["friction"] = self.walls.entry_points("friction", types.int64, DOUBLES, DOUBLES)
