"""The grid points of all pipes, laid end to end and started from the steady state."""

from types import SimpleNamespace

import numpy as np
from numba import types

from hydronet.jit.intrinsics import DOUBLES
from hydronet.jit.simd import LANES, aligned_zeros
from hydronet.network.numbering import connected_parts
from hydronet.solvers.friction.base import AllReaches, ReachTerm
from hydronet.solvers.friction.choose import friction_model, square_law_damping
from hydronet.solvers.friction.loss_table import TABLE_SIZE, table_fields
from hydronet.solvers.grid import Grid
from hydronet.solvers.pipes.cavitation import find_knees
from hydronet.solvers.pipes.characteristics import Points
from hydronet.solvers.pipes.delay import Delay, graded_points
from hydronet.solvers.pipes.wall_creep import WallCreep, creep_of_lumped_pipes, has_creep
from hydronet.solvers.system.arrays import System
from hydronet.solvers.system.packing import Packed
from hydronet.solvers.system.records import (
    BY_ROOT,
    BY_SERIES,
    ENDS,
    FROM_NEAR,
    PIPE,
    SEGMENT,
    SEGMENT_REACHES,
    TERM,
    WALL,
    ZONE,
)

SLACK = 2048  # steps between rewinds of the sliding windows
FASTEST = 30.0  # m/s, or ten times the steady flow, up to which the square law's series must hold
ENDS_OF_A_PIPE = ("upstream", "downstream")


class PipeGrid:
    """Records for each pipe that is not lumped, and `arrays` over their points.

    A pipe's `size` is its points, rounded up to whole vectors.
    """

    def __init__(self, system: System, grid: Grid, friction: str, vapor: np.ndarray) -> None:
        self.system = system
        # The true wave speed sets the impedance, so an adjustment shifts timing but not height.
        density = system.items["density"][system.is_pipe]
        self.impedance = density * grid.wave_speed / system.pipe_areas
        self.gridded = gridded = grid.reaches > 0
        travel = np.where(
            gridded, grid.reaches * grid.delay * grid.dt, grid.length / grid.wave_speed
        )
        self.compliance = travel / self.impedance  # m³ per Pa

        self.equipment = system.pipes[gridded]
        self.pipes, self.ends, self.walls = (np.zeros(gridded.sum(), k) for k in (PIPE, ENDS, WALL))
        items = self.pipes["item"] = np.flatnonzero(system.is_pipe)[gridded]
        self.pipes["cavities_step"], self.pipes["vapor"] = -1, vapor[gridded]
        ends, reaches = self.ends, grid.reaches[gridded]
        self.sizes = (reaches // LANES + 1) * LANES
        self.count, first = int(self.sizes.sum()), np.cumsum(self.sizes) - self.sizes
        self.tips = np.column_stack([first, first + reaches])  # each pipe's first and last points
        self.nodes = np.column_stack([system.items[end][items] for end in ENDS_OF_A_PIPE])
        ends["first"], ends["reaches"] = first, reaches
        ends["upstream"], ends["downstream"] = self.nodes.T
        ends["admittance"] = 1 / self.impedance[gridded]
        ends["inflow"] = ends["outflow"] = system.items["flow"][items]

        self.arrays = {
            name: aligned_zeros(self.count + SLACK + LANES) for name in Points._fields[1:]
        }
        self.points = Points(self.count, *(array.ctypes.data for array in self.arrays.values()))
        self.levels = system.nodes["pressure"] + system.nodes["static"]
        every = AllReaches(
            self.equipment,
            np.array([*map(system.liquid, items)], object) if system.liquids else system.fluid,
            reaches,
            self.impedance[gridded],
            grid.dt,
            ends["inflow"].copy(),
            -np.diff(self.levels[self.nodes]).ravel() / reaches,
            system.pipe_areas[gridded],
            grid.delay[gridded],
            self.levels[ends["upstream"]],
        )
        self.pipes["delay"], self.pipes["loss"] = every.delay, every.loss
        self._start_waves(every)
        self.reaches, self.model = every, friction_model(system.fluid, friction)
        self.terms = self._choose_terms(every)
        self.node_creep = creep_of_lumped_pipes(system, ~gridded, self.compliance, grid.dt)
        self.zones = self._start_zones()
        method, self.damping = self._choose_walls(every, friction)
        self.segments = self._cut_segments(every, method, self.damping)

    def _along(self, at_nodes: np.ndarray) -> np.ndarray:
        """Values at every point, in a straight line between each pipe's nodes."""
        if not self.count:
            return np.zeros(0)
        points = np.arange(float(self.count))
        return np.interp(points, self.tips.ravel(), at_nodes[self.nodes.ravel()])

    def _over_pipes(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """For each pipe, `operation` over its points. `values` must run on past the last."""
        return operation.reduceat(values, (self.tips + np.array([0, 1])).ravel())[::2]

    def _start_waves(self, every: AllReaches) -> None:
        system, ends, arrays, count = self.system, self.ends, self.arrays, self.count
        static = arrays["static"][:count]
        static[:] = self._along(system.nodes["static"])
        for index in np.flatnonzero(system.has_profile[self.gridded]):
            pipe, (first, last) = self.equipment[index], self.tips[index]
            heights = pipe.elevations(np.linspace(0, pipe.length, last - first + 1)[1:-1], 0, 0)
            weight = system.liquid(self.pipes["item"][index]).specific_weight
            if system.liquids:  # its ends' are those of all the liquids down to the datum
                inlet, outlet = system.elevation[self.nodes[index]]
                straight = np.linspace(inlet, outlet, last - first + 1)
                static[first + 1 : last] += weight * (heights - straight[1:-1])
            else:
                static[first + 1 : last] = weight * heights
            arrays["is_knee"][first : last + 1] = find_knees(static[first : last + 1])
        level, bq = self._along(self.levels), every.flow * every.impedance
        ends["arriving_upstream"] = self.levels[ends["upstream"]] - bq
        ends["arriving_downstream"] = self.levels[ends["downstream"]] + bq
        bq = np.repeat(bq, self.sizes)
        np.add(level, bq, out=arrays["forward"][SLACK : SLACK + count])
        np.subtract(level, bq, out=arrays["backward"][:count])
        self.steady_pressure = np.subtract(level, static, out=level)
        held = arrays["highest"]
        np.maximum(level, np.repeat(self.pipes["vapor"], self.sizes), out=held[:count])
        for field, extreme in (("highest", np.maximum), ("lowest", np.minimum)):
            self.pipes[field] = self._over_pipes(extreme, held)
        held += arrays["static"]
        held[self.tips[:, 0]] = np.nan  # see envelopes.py
        beyond = self.tips[:, 1:] + np.arange(LANES)
        held[beyond[beyond < (self.tips[:, :1] + self.sizes[:, None])]] = np.nan
        arrays["lowest"][:] = np.multiply(held, 2, out=held)

    def _choose_terms(self, every: AllReaches) -> np.ndarray:
        """The TERM records, pipe by pipe. `fields` keeps each term's fields, by kind and pipe."""
        has: dict[type[ReachTerm], np.ndarray] = {
            Delay: every.delay > 1,
            WallCreep: self.system.derived(has_creep)[self.gridded],
        }
        if self.model:
            has[self.model] = np.ones(len(self.pipes), bool)
        self.fields = {
            kind: {i: kind.fields(every.of(i)) for i in np.flatnonzero(chosen).tolist()}
            for kind, chosen in has.items()
        }
        used = [(i, kind) for kind, pipes in self.fields.items() for i in pipes]
        used.sort(key=lambda term: term[0])
        terms = np.zeros(len(used), TERM)
        self._packed = Packed((n, kind, self.fields[kind][i]) for n, (i, kind) in enumerate(used))
        terms["pipe"], terms["fields"] = [i for i, _ in used], self._packed.addresses
        terms["item"] = self.pipes["item"][terms["pipe"]]
        terms["kernel"] = self._packed.entry_points("apply", types.int64, DOUBLES, DOUBLES)
        for index in self.fields[Delay]:
            ring = self.term(Delay, index).ring
            self.pipes[["ring", "width"]][index] = ring.ctypes.data, ring.shape[2]
        return terms

    def term(self, kind: type[ReachTerm], index: int) -> SimpleNamespace:
        """A term's fields in one pipe, as attributes. Its arrays are those that the run changes."""
        return SimpleNamespace(**self.fields[kind][index])

    def _start_zones(self) -> np.ndarray:
        """The nodes of a lumped pipe are so close that their cavities are one."""
        system = self.system
        zones, lumped = (
            np.zeros(system.atmosphere, ZONE),
            np.flatnonzero(system.is_pipe)[~self.gridded],
        )
        zones["joined_to"] = np.arange(len(zones))
        if len(lumped):
            part = connected_parts(system.upstream[lumped], system.downstream[lumped], len(zones))
            zones["joined_to"] = np.unique(part, return_index=True)[1][part]
        return zones

    def _choose_walls(self, every: AllReaches, friction: str) -> tuple[np.ndarray, np.ndarray]:
        """Give each pipe a loss table if it needs one. Return its method and its R/B²."""
        if self.model:
            return np.full(len(self.pipes), BY_SERIES), np.zeros(len(self.pipes))
        damping = square_law_damping(self.system, self.pipes["item"], every, friction)
        follows = np.isnan(damping)
        self._tables = tables = np.zeros((follows.sum(), TABLE_SIZE))
        table = tables.ctypes.data + tables.strides[0] * (follows.cumsum() - 1)
        for field, values in (table_fields(every, 2 * every.impedance) | {"table": table}).items():
            self.walls[field] = values
        # The series needs no root or division, and is exact to 1e-8 at a tenth of this F - G.
        difference = 2 * every.impedance * np.maximum(FASTEST * every.area, 10 * np.abs(every.flow))
        method = np.where(damping * difference < 0.03, BY_SERIES, BY_ROOT)
        return np.where(follows, FROM_NEAR, method), damping

    def _cut_segments(
        self, every: AllReaches, method: np.ndarray, damping: np.ndarray
    ) -> np.ndarray:
        counts = -(-every.count // SEGMENT_REACHES)
        pipe = np.repeat(np.arange(len(counts)), counts)
        before = SEGMENT_REACHES * (np.arange(len(pipe)) - (counts.cumsum() - counts)[pipe])
        segments = np.zeros(len(pipe), SEGMENT)
        segments["pipe"], segments["item"] = pipe, self.pipes["item"][pipe]
        segments["first"], segments["is_first"] = self.tips[pipe, 0] + before, before == 0
        segments["count"] = np.minimum(every.count[pipe] - before, SEGMENT_REACHES)
        segments["method"], segments["d"] = method[pipe], damping[pipe]
        for field, power, factor in (("a", 1, 1 / 4), ("b", 2, 1 / 8), ("c", 3, 5 / 64)):
            segments[field] = factor * segments["d"] ** power
        segments["slope"] = -2 * every.loss[pipe]
        segments["margin"] = segments["end"] = -1.0  # empty, until the first step fills them
        return segments

    def envelope(self, field: str) -> np.ndarray:
        """The "highest" or "lowest" pressure at every point."""
        pressure = 0.5 * self.arrays[field][: self.count]
        pressure -= self.arrays["static"][: self.count]
        pressure[self.tips] = self.system.nodes[field][self.nodes]
        return pressure

    def graded_envelope(self, index: int) -> np.ndarray:
        """For a pipe with a delay: rows of place, in reaches, and highest and lowest P."""
        line, pipe = self.term(Delay, index), self.pipes[index]
        reach, along = graded_points(line.count, pipe["delay"])
        share = along / pipe["delay"]
        friction = (0.5 - share) * pipe["loss"]  # which acts in mid-reach, but belongs all along
        return np.array([reach + share, line.highest / 2 + friction, line.lowest / 2 + friction])

    def held(self, shift: int, step: int) -> np.ndarray:
        """The liquid in each pipe, lumped or not, counted from zero pressure at the datum."""
        system, ends, arrays = self.system, self.ends, self.arrays
        level = system.nodes["pressure"] + system.nodes["static"]
        mean = 0.5 * np.add(*(level[system.items[end][system.is_pipe]] for end in ENDS_OF_A_PIPE))
        waves = arrays["forward"][SLACK - shift :], arrays["backward"][shift:]
        for wave, tips, end in zip(waves, self.tips.T, ENDS_OF_A_PIPE, strict=True):
            wave[tips] = 2 * self.levels[ends[end]] - ends[f"arriving_{end}"]
        total = np.add(*(self._over_pipes(np.add, wave) for wave in waves)) / 2
        if system.fluid.rheology is not None:  # see yield_flutter.py
            kept = self._packed.column("inlet_kept") - self._packed.column("outlet_kept")
            total += kept[~np.isnan(kept)] / 2
        for index in self.fields[Delay]:
            ring = self.term(Delay, index).ring[:, :, : ends["reaches"][index]]
            total[index] += (ring.sum() - ring[step % len(ring)].sum()) / 2
        for index in self.fields[WallCreep]:
            total[index] += self.pipes["delay"][index] * self.term(WallCreep, index).held.sum()
        if self.pipes["cavitating"].any():
            total -= 2 * self._over_pipes(np.add, arrays["cavity"])
        mean[self.gridded] = (total - mean[self.gridded]) / (ends["reaches"] * self.pipes["delay"])
        np.add.at(mean, self.node_creep["pipe"], self.node_creep["held"] / 2)
        return np.asarray(self.compliance * mean)
