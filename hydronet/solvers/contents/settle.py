"""A steady state whose liquid varies: solve the flows, carry the streams along them, and repeat.

It starts hot, so a heavy line that has several steady flows settles on the fastest.
"""

from collections.abc import Callable

import numpy as np

from hydronet.equipment.base import Fields
from hydronet.equipment.residuals import STILL
from hydronet.equipment.sectioned_pipe import REDUCTION, SectionedPipe
from hydronet.equipment.slips import checked_fields
from hydronet.errors import Doubt, InputError, SolverError, listed
from hydronet.fluid.liquid import Liquid
from hydronet.solvers.contents.closed_loops import runaway, uncooled_loops
from hydronet.solvers.contents.flowing import Flowing
from hydronet.solvers.contents.line import Knots, Sections
from hydronet.solvers.contents.recipe import Recipe
from hydronet.solvers.contents.slack import boiling_pipes
from hydronet.solvers.contents.transport import Transport
from hydronet.solvers.steady.solve import (
    Tried,
    put_tried,
    solve_from,
    solve_steady_state,
    tried_fields,
)
from hydronet.solvers.system.arrays import System
from hydronet.solvers.system.nodal import NodalSystem

MOST_ROUNDS, MOST_TURNS = 200, 8
SETTLED = 1e-7


class Contents(Transport):
    """The streams, with the hydraulics that go with them. `liquids` are those in the equipment."""

    def __init__(self, system: System, recipe: Recipe | None = None) -> None:
        super().__init__(system, recipe)
        self.may_run_slack: set[int] = set()
        self.liquids: dict[int, Liquid] = {}
        self.unknowns: np.ndarray | None = None  # of the last solve, from which the next starts
        self.tried: Tried = {}
        self._kept: dict[int, tuple[object, bytes, type, Fields]] = {}

    def solve(
        self,
        system: System,
        hydraulics: Callable[[System, np.ndarray | None], np.ndarray],
        slack: bool = True,
        settled: float = SETTLED,
    ) -> None:
        """Bring the system to its steady state, with part-full pipes if `slack` allows.

        Where no slack flow meets what is asked, the pipes are left full, and below vapour pressure.
        """
        while True:
            try:
                self._alternate(system, hydraulics, settled)
            except (InputError, SolverError):
                if not self.may_run_slack:
                    raise
                self.may_run_slack, self.unknowns, slack = set(), None, False
                continue
            new = set(boiling_pipes(system, self.flowing) if slack else ()) - self.may_run_slack
            if not new:
                return
            self.let_run_slack(system, new)

    def let_run_slack(self, system: System, pipes: set[int]) -> None:
        self.may_run_slack |= pipes
        for index in pipes - self.lines.keys():
            self.add_line(system, index)

    def _alternate(
        self,
        system: System,
        hydraulics: Callable[[System, np.ndarray | None], np.ndarray],
        settled: float,
    ) -> None:
        """By Aitken's relaxation, which speeds a slow approach and damps a swinging one."""
        warnings, pace, last = system.network_warnings, 1.0, None
        fastest, turns = 3 if self.recipe.is_thermal else 1, np.zeros(len(self.flow), int)
        self.stalled = set()
        for count in range(MOST_ROUNDS):
            sections = self._fit(system)
            system.warnings = list(warnings)
            self.unknowns = hydraulics(system, self.unknowns)
            way = np.sign(self.flow)
            self._follow_pipes(system, sections)
            turns += way != np.sign(self.flow)
            if (turns >= MOST_TURNS).any():
                self.stalled |= set(np.flatnonzero(turns == turns.max()).tolist())
                turns[:], pace, last = 0, 1.0, None
            if not self.is_varied:
                return
            loops = list(uncooled_loops(system, self))
            refusal = next(filter(None, (runaway(system, loop) for loop in loops)), None)
            self.adrift = {index for loop in loops for index in loop.tolist()}
            before = self._state()
            self.carry(system)
            after = self._state()
            change = np.concatenate([(a - b).ravel() for a, b in zip(after, before, strict=True)])
            missed = (
                np.abs(own.drag_reduction(self.flow[index]) - own.table[:, REDUCTION]).max()
                for index, own in sections.items()
            )
            if np.abs(change).max() <= settled and max(missed, default=0) <= settled:
                if refusal:
                    raise refusal
                # In a slow run a pipe's contents are known, and it merely turns within the step.
                known = () if self.moved is None else self.lines
                system.warnings += _stalled(system, self.stalled.difference(known))
                return
            if last is not None and (swing := change - last).any():
                pace *= -float(last @ swing / (swing @ swing))
                # A negative pace aims back at an unstable state, which it is right to be leaving.
                pace = min(max(pace, 0.02), fastest) if pace > 0 else 1.0
                self._set_state([b + pace * (a - b) for a, b in zip(after, before, strict=True)])
            last = change if count else None  # the first says only how poor the guess was
        place = system.equipment[int(np.abs(after[1] - before[1]).max(axis=0).argmax())].label
        raise refusal or SolverError(
            f"The flows and what they carry did not settle, most of all at {place}. Look for a "
            "loop that only its own heat drives, and give its pipes a temperature, or shut it.",
            time=0.0,
            place=place,
        )

    def _state(self) -> list[np.ndarray]:
        """All that a round hands to the next, scaled alike."""
        streams = self.nodes, self.leaving, *(knots.streams for knots in self.knots.values())
        return [*(part / self.recipe.scale for part in streams), self.gain, *self.swell.values()]

    def _set_state(self, state: list[np.ndarray]) -> None:
        count, recipe = 2 + len(self.knots), self.recipe
        self.nodes, self.leaving, *pipes = (recipe.tidy(s * recipe.scale) for s in state[:count])
        self.gain, *swells = state[count:]
        for index, streams, swell in zip(list(self.knots), pipes, swells, strict=True):
            self.knots[index], self.swell[index] = Knots(self.knots[index].x, streams), swell

    def held_streams(self, system: System) -> np.ndarray:
        """The stream in each item, at the end where its flow is measured."""
        at_node = np.where(system.upstream < system.atmosphere, system.upstream, system.downstream)
        is_link = system.upstream < system.atmosphere
        is_leaving = np.where(is_link, self.flow < 0, self.flow > 0)
        streams = np.where(is_leaving, self.leaving, self.nodes[:, at_node])
        for index in self.supplied:
            if getattr(system.equipment[index], "holds_liquid", False):
                streams[1:, index] = self.supplied[index][1:]
                streams[0, index] = self.leaving[0, index]
        return streams

    def _fit(self, system: System) -> dict[int, Sections]:
        """Give each item the fields of the liquid that is in it."""
        sections = {
            index: Sections(line, self.knots[index], self.swell[index], self.flow[index])
            for index, line in self.lines.items()
        }
        own: dict[int, tuple[type, Fields]] = {
            index: (SectionedPipe, parts.fields(index in self.may_run_slack))
            for index, parts in sections.items()
        }
        if self.is_varied:
            streams, others = self.held_streams(system), np.flatnonzero(~system.is_pipe).tolist()
            keys = {i: (system.equipment[i], streams[:, i].tobytes()) for i in others}
            kept = self._kept
            new = [i for i in others if i not in kept or not _is_same(kept[i], keys[i])]
            new = [index for index in new if index not in self.stalled]
            for index, liquid in zip(new, self.recipe.liquids(streams[:, new]), strict=True):
                item, self.liquids[index] = system.equipment[index], liquid
                kept[index] = *keys[index], item.kernels(liquid), checked_fields(item, liquid)
            own |= {index: kept[index][2:] for index in others}
        if own:
            system.refit(own, dict(self.liquids), self.gain)
        put_tried(system, self.tried)
        for index, parts in sections.items():
            system.items["fall"][index] = -parts.lifts.sum()
        return sections

    def _follow_pipes(self, system: System, sections: dict[int, Sections]) -> None:
        items, pressure = system.items, system.nodes["pressure"]
        self.flow = np.where(np.abs(items["flow"]) * items["impedance"] > STILL, items["flow"], 0.0)
        ends = pressure[np.array([system.upstream, system.downstream])]
        self.flowing = {
            index: Flowing(own, self.flow[index], ends[:, index], index in self.may_run_slack)
            for index, own in sections.items()
        }


def _stalled(system: System, items: set[int]) -> list[str]:
    """As in a riser under a hotter liquid: whatever it fills with sends the flow the other way."""
    names = [system.equipment[index].name for index in sorted(items)]
    cause = (
        f"The weight of what flows into {listed(names)} turns that flow round, so it has no steady "
        "direction, and what is in it is a guess."
    )
    return [Doubt("stalled", cause, "Give such a pipe a temperature, or shut it.", names)] * bool(
        names
    )


def _is_same(kept: tuple[object, ...], key: tuple[object, bytes]) -> bool:
    return kept[0] is key[0] and kept[1] == key[1]


def steady_state(
    system: System, tolerance: float, by_scipy: bool, slack: bool = True
) -> Contents | None:
    """Solve any system. One liquid in full pipes needs no Contents, and is given none."""
    if system.network.is_varied:
        contents = Contents(system)
        contents.tried = tried_fields(system, tolerance, by_scipy)
    else:
        tried = solve_steady_state(system, tolerance, by_scipy)
        if not slack or not (boiling := set(boiling_pipes(system, {}))):
            return None
        contents = Contents(system)
        contents.tried, contents.unknowns = tried, NodalSystem(system).gather()
        contents.let_run_slack(system, boiling)
    contents.solve(system, lambda own, start: solve_from(own, tolerance, by_scipy, start), slack)
    return contents
