"""Step from one steady state to the next by Heun's method.

A step ends where an interface meets a node, a summit or a valley, a batch runs out, a schedule
turns, a tank fills or empties, or a trigger fires. So nothing abrupt falls inside one, and it is
second order.
"""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hydronet.errors import InputError, SolverError
from hydronet.network import Network
from hydronet.solvers.contents.flowing import Flowing
from hydronet.solvers.contents.line import Knots
from hydronet.solvers.contents.recipe import Recipe
from hydronet.solvers.contents.settle import Contents
from hydronet.solvers.operation import linefill
from hydronet.solvers.operation.balance import mislaid
from hydronet.solvers.operation.controls import INSTANT, Controls
from hydronet.solvers.operation.linefill import Front, LineFill
from hydronet.solvers.operation.stores import Stores
from hydronet.solvers.steady.solve import solve_from
from hydronet.solvers.system.arrays import System

FLOW_CHANGE = 0.04  # of the largest flow, in one step
LEVEL_ERROR = 0.004  # m by which Euler's step and Heun's may differ
SHORTEST, MOST_CUTS = 1.0, 100  # s to which those may cut a step, or parts of a short one
SETTLED = 2e-5  # of the streams in each steady state, which is 0.002 K
MOST_ACTS = 20  # at one instant


class Moment(NamedTuple):
    """All that a run needs to go on from a time."""

    time: float
    controls: Controls
    stores: Stores
    fills: dict[int, LineFill]
    recipe: Recipe


class Solved(NamedTuple):
    system: System
    flow: np.ndarray
    nodes: np.ndarray
    flowing: dict[int, Flowing]
    excesses: np.ndarray  # of the triggers


def _time_to_pass(volume: np.ndarray, flow: np.ndarray, slope: np.ndarray) -> float:
    """The first time at which any of these flows, each changing steadily, has passed its volume."""
    finite = np.isfinite(volume)
    volume, flow, slope = volume[finite], flow[finite], slope[finite]
    square = flow**2 + 2 * slope * volume
    mean = (flow + np.sqrt(square.clip(0))) / 2
    passes = (square >= 0) & (mean > 0)
    return float((volume[passes] / mean[passes]).min(initial=np.inf))


class March:
    """`observe` is called at each moment that is kept, and told if it is just before a change."""

    solved: Solved
    shortest: float

    def __init__(
        self, start: Network | Moment, tolerance: float, observe: Callable[["March", bool], None]
    ) -> None:
        self.tolerance, self.observe = tolerance, observe
        self.events: list[tuple[float, str, str]] = []
        self.pace, self.largest_flow, self.fronts_made = np.inf, 0.0, 0
        self.states: dict[tuple[str, str], str] = {}  # (name, event), and the event that ends it
        self.arrived: list[tuple[Front, float]] = []
        if isinstance(start, Moment):
            self.time, self.controls, self.stores = start.time, start.controls.copy(), start.stores
            self.contents = Contents(System(self.controls.network), start.recipe)
            self.fills = dict(start.fills)
        else:
            self.time, self.controls, self.fills = 0.0, Controls(start), {}
            self.contents = Contents(system := System(start))
            self.stores = Stores(system, self.contents)
            self._solve(0.0, False, self.stores, settled=1e-7)
            for index, knots in self.contents.knots.items() if start.is_varied else ():
                self.fills[index] = linefill.first_fill(
                    self.contents.recipe, knots, self.fronts_made + 1
                )
                self.fronts_made += len(self.fills[index].fronts)
        self.volumes = np.zeros(len(self.controls.network.equipment))
        self.masses = np.zeros((len(self.contents.recipe.products), len(self.volumes)))

    @property
    def moment(self) -> Moment:
        return Moment(
            self.time, self.controls.copy(), self.stores, dict(self.fills), self.contents.recipe
        )

    def _solve(
        self, time: float, is_after: bool, stores: Stores, settled: float = SETTLED
    ) -> Solved:
        system, contents = System(self.controls.network), self.contents
        contents.supplied = stores.supplied
        for index, line in list(contents.lines.items()):
            if line.pipe is not system.equipment[index]:
                contents.add_line(system, index)

        def hydraulics(own: System, start: np.ndarray | None) -> np.ndarray:
            self.controls.apply(own, time, is_after)
            stores.apply(own)
            return solve_from(own, self.tolerance, False, start)

        try:
            contents.solve(system, hydraulics, settled=settled)
        except (InputError, SolverError) as error:
            if time == 0 and not is_after:
                raise
            empty = [name for name, state in stores.states(system) if state == "emptied"]
            cause = f"At {time / 3600:.4g} h" + "".join(f", with {n!r} empty" for n in empty[:1])
            raise SolverError(f"{cause}: {error}", time, getattr(error, "place", None)) from None
        excesses = self.controls.excesses(system, stores.levels)
        return Solved(system, contents.flow, contents.nodes, contents.flowing, excesses)

    def _hold(self, index: int, knots: Knots) -> None:
        contents = self.contents
        contents.swell[index] = np.interp(knots.x, contents.knots[index].x, contents.swell[index])
        contents.knots[index] = knots

    def _solve_as_it_stands(self) -> Solved:
        self.contents.moved = {}
        for index, fill in self.fills.items():
            self._hold(index, fill.knots.refined(self.contents.lines[index].grid))
        return self._solve(self.time, True, self.stores)

    def _try(
        self, flow: np.ndarray, dt: float, nodes: np.ndarray
    ) -> tuple[Solved, Stores, dict[int, LineFill]]:
        """Where these mean flows lead in this time."""
        contents, start, moves = self.contents, self.solved, {}
        contents.moved = {}
        for index, fill in self.fills.items():
            moved, is_own, fronts = linefill.move(fill, start.flowing[index], flow[index], dt)
            contents.moved[index], moves[index] = moved, (is_own, fronts)
            self._hold(index, moved.with_entering(moved.entered))
        stores = self.stores.drawn(start.system, contents.recipe, flow * dt, nodes)
        solved, fills = self._solve(self.time + dt, False, stores), {}
        for index, (is_own, fronts) in moves.items():
            x, streams = contents.knots[index]
            fills[index] = LineFill(Knots(x[is_own], streams[:, is_own]), fronts)
        return solved, stores, fills

    def _until_event(self, ahead: np.ndarray, behind: np.ndarray, slope: np.ndarray) -> float:
        flow = self.solved.flow
        return min(_time_to_pass(ahead, flow, slope), _time_to_pass(behind, -flow, -slope))

    def _error(self, end: Solved, dt: float) -> float:
        """How many times too long this step is."""
        start = self.solved
        change, sizes = np.abs(end.flow - start.flow), np.abs([start.flow, end.flow])
        self.largest_flow = max(self.largest_flow, sizes[0].max())
        error = change.max() / (FLOW_CHANGE * max(sizes.max(), 0.2 * self.largest_flow, 1e-12))
        for index in self.stores.levels:
            area = getattr(start.system.equipment[index], "area", np.inf)
            error = max(error, (change[index] * dt / (2 * area * LEVEL_ERROR)) ** 0.5)
        return float(error)

    def _until_trigger(self, end: Solved, dt: float) -> float:
        """Just past where a pressure or a flow crosses an armed trigger's threshold."""
        before, after = self.solved.excesses, end.excesses
        triggers = zip(self.controls.triggers, self.controls.is_armed, strict=True)
        is_watching = np.array([is_armed and t.senses != "level" for t, is_armed in triggers], bool)
        crosses = (before < 0) & (after >= 0) & is_watching
        share = (before[crosses] / (before - after)[crosses]).min(initial=1)
        return dt if (1 - share) * dt < self.shortest else float(share * dt + self.shortest / 2)

    def _pace_after(self, dt: float, error: float) -> float:
        """The step to try next, when this one was so many times too long."""
        return max(min(0.8 * dt / max(error, 1e-9), 3 * max(self.pace, dt)), dt / 8, self.shortest)

    def _heun(
        self, dt: float, longest: float, ahead: np.ndarray, behind: np.ndarray
    ) -> tuple[float, np.ndarray, tuple[Solved, Stores, dict[int, LineFill]]]:
        """A step of about `dt` or less: its length, its mean flows, and where they lead."""
        start = self.solved
        while True:
            end = (tried := self._try(start.flow, dt, start.nodes))[0]
            error = self._error(end, dt)
            self.pace = self._pace_after(dt, error)
            if error > 1 and dt > self.shortest:
                dt = self.pace
            elif (sooner := self._until_trigger(end, dt)) < dt:
                dt = sooner
            else:
                break
        # A mean across a jump, as when a disk bursts, could keep the step from ever reaching it.
        jumps = error > 1 and (start.system.items["status"] != end.system.items["status"]).any()
        if jumps or np.abs(end.flow - start.flow).max() <= 1e-7 * self.largest_flow:
            return dt, start.flow, tried
        slope = (end.flow - start.flow) / dt
        exact = max(self._until_event(ahead, behind, slope), min(dt, 10 * INSTANT))
        dt = exact if exact < min(1.1 * dt, longest) else dt
        mean = start.flow + slope * dt / 2
        return dt, mean, self._try(mean, dt, (start.nodes + end.nodes) / 2)

    def _step(self, until: float) -> None:
        start = self.solved
        ahead, behind = np.full((2, len(start.flow)), np.inf)
        self.stores.limit(start.system, self.controls, ahead, behind)
        for index, fill in self.fills.items():
            ahead[index], behind[index] = linefill.to_next_node(fill, start.flowing[index])
        stop = min(until, self.controls.next_time(self.time))
        longest = stop - self.time
        dt = min(longest, self.pace, self._until_event(ahead, behind, 0 * start.flow))
        for index, fill in self.fills.items():
            flow, limits = start.flow[index], ahead if start.flow[index] > 0 else behind
            bend = linefill.to_next_bend(fill, start.flowing[index], flow * dt)
            if bend < np.inf:
                limits[index], dt = bend, bend / abs(flow)
        dt = max(dt, min(longest, 10 * INSTANT))
        while True:
            dt, mean, (end, stores, fills) = self._heun(dt, longest, ahead, behind)
            both = self.fills, fills
            lost = mislaid(end.system, self.contents, mean * dt, start.nodes, start.flowing, both)
            error = lost**0.5
            self.pace = min(self.pace, self._pace_after(dt, error))
            if error <= 1 or dt <= 1.1 * self.shortest:
                break
            dt = min(self.pace, 0.8 * dt)
        self._tally(mean * dt, start, end)
        self.time = float(self.time + dt if dt < longest else stop)
        for index, fill in fills.items():
            fills[index] = linefill.spread(
                fill, self.fills[index], start.flowing[index], mean[index]
            )
        self.solved, self.stores, self.fills = end, stores, fills

    def _tally(self, volumes: np.ndarray, start: Solved, end: Solved) -> None:
        """What has passed each item, and of what at each tank, source and demand."""
        recipe, system = self.contents.recipe, end.system
        self.volumes = self.volumes + volumes
        ends = np.flatnonzero(system.upstream == system.atmosphere)
        streams = ((start.nodes + end.nodes) / 2)[:, system.downstream[ends]]
        leaving = np.where(volumes[ends] > 0, self.contents.leaving[:, ends], streams)
        self.masses = self.masses.copy()
        self.masses[:, ends] += leaving[recipe.shares] * recipe.density(leaving) * volumes[ends]

    def _changes(self) -> list[tuple[str, str]]:
        """Do what is due at this instant, as far as the last solve shows, and say what it was."""
        solved, recipe, events = self.solved, self.contents.recipe, []
        for index, fill in self.fills.items():
            flow, line = solved.flow[index], self.contents.lines[index]
            self.fills[index], gone = linefill.release(fill, flow)
            for front in gone:
                self.arrived.append((front, flow))
                behind, before = recipe.describe(front.streams[:, :: 1 if flow > 0 else -1])
                what = behind if behind != before else "a change of temperature or dose"
                events.append((line.pipe.nodes[bool(flow > 0)], f"{what} arrives"))
        events += self.stores.next_batches(solved.system, recipe)
        events += self.controls.fire(self.time, solved.excesses)
        for index in np.flatnonzero(solved.system.items["status"]).tolist():
            item = solved.system.equipment[index]
            if lasting := item.lasting_changes(int(solved.system.items["status"][index])):
                self.controls.change(item.name, **lasting)
        return events

    def _settle_instant(self, is_corner: bool) -> None:
        """Solve again for as long as one change brings another."""
        self.arrived, self.stores = [], copy.copy(self.stores)
        is_corner, self.stores.arriving = is_corner or bool(self.stores.arriving), {}
        for count in range(MOST_ACTS):
            network, fills = self.controls.network, dict(self.fills)
            events = self._changes()
            self.events += [(self.time, name, what) for name, what in events]
            if not (events or is_corner or self.controls.network is not network):
                break
            if not count and self.time > 0:
                fills, self.fills = self.fills, fills
                self.observe(self, True)
                self.fills = fills
            self.solved, is_corner = self._solve_as_it_stands(), False
        else:
            raise SolverError(
                f"At {self.time / 3600:.4g} h, {self.events[-1][1]!r} and what it acts on switch "
                "each other without end. Part their thresholds, or give it a delay.",
                self.time,
                self.events[-1][1],
            )
        self._admit()
        self._note_states()
        self.observe(self, False)

    def _note_states(self) -> None:
        """An event for each that has begun or ended. How equipment starts out is none."""
        tanks, before = set(self.stores.states(self.solved.system)), self.states
        self.states = dict.fromkeys(sorted(tanks), "") | _conditions(self.solved.system)
        events = [
            (name, ends)
            for (name, begins), ends in before.items()
            if ends and (name, begins) not in self.states
        ]
        events += [
            state for state in self.states if state not in before and (self.time or state in tanks)
        ]
        self.events += [(self.time, name, what) for name, what in events]

    def _admit(self) -> None:
        solved, recipe = self.solved, self.contents.recipe
        for index, fill in self.fills.items():
            if not (flow := solved.flow[index]):
                continue
            inlet = (solved.system.upstream if flow > 0 else solved.system.downstream)[index]
            fill, front = linefill.admit(recipe, fill, flow, solved.nodes[:, inlet])
            if front is not None:
                fronts = sorted([*fill.fronts, self._named(front, flow)], key=lambda f: f.x)
                fill = fill._replace(fronts=tuple(fronts))
            self.fills[index] = fill

    def _named(self, front: Front, flow: float) -> Front:
        """One that has just left another pipe keeps its number, and the time it takes to pass."""
        shares = self.contents.recipe.shares
        step = np.diff(front.streams)[shares, 0] * np.sign(flow)
        for old, old_flow in self.arrived:
            other = np.diff(old.streams)[shares, 0] * np.sign(old_flow)
            if step @ other > 0.8 * np.linalg.norm(step) * np.linalg.norm(other):
                return front._replace(number=old.number, spread=old.spread * (flow / old_flow) ** 2)
        self.fronts_made += 1
        return front._replace(number=self.fronts_made)

    def run(
        self, end: float, step: float, report: Callable[[float], object] = lambda done: None
    ) -> None:
        """To the time `end`, with a moment at each multiple of `step` and no longer step."""
        self.solved, self.shortest = self._solve_as_it_stands(), min(SHORTEST, step / MOST_CUTS)
        self._settle_instant(False)
        while self.time < end - INSTANT:
            corner = self.controls.next_time(self.time)
            self._step(min(end, step * (np.floor(self.time / step + 1e-9) + 1)))
            self._settle_instant(self.time >= corner - INSTANT)
            report(self.time / end)


def _conditions(system: System) -> dict[tuple[str, str], str]:
    statuses = system.items["status"]
    return {
        (item.name, condition.begins): condition.ends
        for index in np.flatnonzero(statuses).tolist()
        for item in [system.equipment[index]]
        for bit, condition in enumerate(item.conditions)
        if statuses[index] >> bit & 1 and condition.begins
    }
