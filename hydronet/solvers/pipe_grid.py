"""The grid points of all pipes, laid end to end and started from the steady state."""

import numpy as np
from numba import types

from hydronet.machine import DOUBLES
from hydronet.solvers.friction_models import own_interior, square_law_damping
from hydronet.solvers.grid import Grid
from hydronet.solvers.interiors import QuasiSteady, Reaches, table_fields
from hydronet.solvers.layout import BY_ROOT, BY_SERIES, CHUNK, CHUNKS, PIPE
from hydronet.solvers.packing import Packed
from hydronet.solvers.system import System
from hydronet.solvers.waves import Points

SLACK = 2048  # steps between rewinds of the sliding windows
FASTEST = 30.0  # m/s, or ten times the steady flow, up to which the square law's series must hold
UNWATCHED = 1e300


def _aligned(count: int) -> np.ndarray:
    """Zeros that start on a cache line."""
    spare = np.zeros(count + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:count]


class PipeGrid:
    """`pipes` has a record for each pipe that is not lumped; `arrays` are over their points."""

    def __init__(self, system: System, grid: Grid, friction: str, vapor: float) -> None:
        self.system = system
        # The true wave speed sets the impedance, so an adjustment shifts timing but not height.
        self.impedance = system.network.fluid.density * grid.wave_speed / system.pipe_areas
        self.gridded = gridded = grid.reaches > 0
        travel = np.where(gridded, grid.reaches * grid.dt, grid.length / grid.wave_speed)
        self.compliance = travel / self.impedance  # m³ per Pa

        self.pipes = pipes = np.zeros(gridded.sum(), PIPE)
        pipes["item"], pipes["reaches"] = (
            np.flatnonzero(system.is_pipe)[gridded],
            grid.reaches[gridded],
        )
        pipes["admittance"] = 1 / self.impedance[gridded]
        for end in ("upstream", "downstream"):
            pipes[end] = system.items[end][pipes["item"]]
        pipes["inflow"] = pipes["outflow"] = system.items["flow"][pipes["item"]]
        self.sizes = pipes["reaches"] + 1
        pipes["first"] = np.cumsum(self.sizes) - self.sizes
        pipes["cavities_step"] = -1
        self.ends = np.column_stack([pipes["first"], pipes["first"] + pipes["reaches"]]).ravel()
        self.count = int(self.sizes.sum())
        self.equipment = system.pipes[gridded]

        self.chunks = chunks = np.zeros(-(-self.count // CHUNK), CHUNKS)
        chunks["first"] = CHUNK * np.arange(len(chunks))
        for field, point in (("first_pipe", 0), ("last_pipe", CHUNK - 1)):
            chunks[field] = np.searchsorted(pipes["first"], chunks["first"] + point, "right") - 1
        last = self.ends[1::2][chunks["first_pipe"]]
        chunks["is_inside"] = chunks["first"] + CHUNK <= last
        room = CHUNK * len(chunks) + SLACK + 2
        self.arrays = {name: _aligned(room) for name in Points._fields}
        self.points = Points(**{name: array.ctypes.data for name, array in self.arrays.items()})

        level = system.nodes["pressure"] + system.nodes["static"]
        self._start_waves(level, vapor)
        self._choose_walls(level, grid.dt, friction)

    def _along(self, at_nodes: np.ndarray) -> np.ndarray:
        """Values at every point, in a straight line between each pipe's nodes."""
        nodes = np.column_stack([self.pipes["upstream"], self.pipes["downstream"]]).ravel()
        if not self.count:
            return np.zeros(0)
        return np.interp(np.arange(float(self.count)), self.ends, at_nodes[nodes])

    def _start_waves(self, level: np.ndarray, vapor: float) -> None:
        system, pipes, arrays, count = self.system, self.pipes, self.arrays, self.count
        static = arrays["static"][:count]
        static[:] = self._along(system.nodes["static"])
        for index in np.flatnonzero(system.has_profile[self.gridded]):
            pipe, (first, last) = self.equipment[index], self.ends[2 * index : 2 * index + 2]
            heights = pipe.elevations(np.linspace(0, pipe.length, last - first + 1)[1:-1], 0, 0)
            static[first + 1 : last] = system.network.fluid.specific_weight * heights
        start = self._along(level)
        surge = np.repeat(pipes["inflow"] / pipes["admittance"], self.sizes)
        np.add(start, surge, out=arrays["forward"][SLACK : SLACK + count])
        np.subtract(start, surge, out=arrays["backward"][:count])
        pipes["leaving_upstream"] = arrays["forward"][SLACK + self.ends[::2]]
        pipes["leaving_downstream"] = arrays["backward"][self.ends[1::2]]
        self.steady_pressure = start - static
        held = np.maximum(self.steady_pressure, vapor)
        for field, extreme, sign in (("highest", np.maximum, 1), ("lowest", np.minimum, -1)):
            arrays[field][:count] = 2 * (held + static)
            arrays[field][count:] = arrays[field][self.ends] = sign * UNWATCHED  # nodes keep theirs
            pipes[field] = extreme.reduceat(held, pipes["first"]) if count else 0

    def _choose_walls(self, level: np.ndarray, dt: float, friction: str) -> None:
        """The sweep applies the square law itself. Any other friction is a kernel for each pipe."""
        pipes, fluid = self.pipes, self.system.network.fluid
        every = Reaches(
            self.equipment,
            fluid,
            pipes["reaches"],
            1 / pipes["admittance"],
            dt,
            pipes["inflow"],
            (level[pipes["upstream"]] - level[pipes["downstream"]]) / pipes["reaches"],
            self.system.pipe_areas[self.gridded],
        )
        is_walled = np.ones(len(pipes), bool)
        if interior := own_interior(fluid, friction):
            self.wall_fields = [interior.fields(every.part(i)) for i in range(len(pipes))]
            self.walls = Packed((interior, fields) for fields in self.wall_fields)
        else:
            damping = square_law_damping(self.system, pipes["item"], every, friction)
            is_walled = np.isnan(damping)
            self._set_damping(np.nan_to_num(damping), every)
            rest = every.part(is_walled)
            self.walls = Packed.alike(QuasiSteady, table_fields(rest, 2 * rest.impedance))
        pipes["wall"][is_walled] = self.walls.addresses
        kernels = self.walls.entry_points("friction", types.int64, DOUBLES, DOUBLES)
        pipes["friction"][is_walled] = kernels

    def _set_damping(self, damping: np.ndarray, every: Reaches) -> None:
        if not self.count:
            return
        self.arrays["damping"][: self.count] = np.repeat(damping, self.sizes)
        self.arrays["damping"][self.ends[1::2]] = 0.0
        # The series has no root or division, and is exact to 1e-8 at a tenth of this drive.
        drive = 2 * every.impedance * np.maximum(FASTEST * every.area, 10 * np.abs(every.flow))
        method = np.where(damping * drive < 0.03, BY_SERIES, BY_ROOT) * (damping > 0)
        self.chunks["damping"] = damping[self.chunks["first_pipe"]]
        most = np.maximum.reduceat(method, self.chunks["first_pipe"])
        self.chunks["method"] = np.maximum(most, method[self.chunks["last_pipe"]])

    def envelope(self, field: str) -> np.ndarray:
        """The "highest" or "lowest" pressure at every point."""
        pressure = 0.5 * self.arrays[field][: self.count] - self.arrays["static"][: self.count]
        for end, points in (("upstream", self.ends[::2]), ("downstream", self.ends[1::2])):
            pressure[points] = self.system.nodes[field][self.pipes[end]]
        return pressure

    def held(self, shift: int) -> np.ndarray:
        """The liquid in each pipe, lumped or not, counted from zero pressure at the datum."""
        system, pipes, arrays, count = self.system, self.pipes, self.arrays, self.count
        level = system.nodes["pressure"] + system.nodes["static"]
        ends = (system.items[end][system.is_pipe] for end in ("upstream", "downstream"))
        mean = 0.5 * np.add(*(level[end] for end in ends))
        if count:
            waves = arrays["forward"][SLACK - shift :], arrays["backward"][shift:]
            waves[0][self.ends[::2]] = pipes["leaving_upstream"]
            waves[1][self.ends[1::2]] = pipes["leaving_downstream"]
            total = sum(np.add.reduceat(wave[:count], pipes["first"]) for wave in waves) / 2
            if system.network.fluid.rheology is not None:  # see yield_flutter.py
                total += (self.walls.column("inlet_kept") - self.walls.column("outlet_kept")) / 2
            if pipes["cavitating"].any():
                total -= 2 * np.add.reduceat(arrays["cavity"][:count], pipes["first"])
            mean[self.gridded] = (total - mean[self.gridded]) / pipes["reaches"]
        return np.asarray(self.compliance * mean)
