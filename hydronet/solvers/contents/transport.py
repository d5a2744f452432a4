"""Carry the streams along known flows: through the pipes and the equipment, and into the nodes."""

from typing import NamedTuple

import numpy as np

from hydronet.equipment import DragReducer, Heater
from hydronet.equipment.supply import Supply
from hydronet.solvers.contents.flowing import Flowing
from hydronet.solvers.contents.line import Knots, Line
from hydronet.solvers.contents.mixing import Feeds, idle_feeds, link_heating, mix
from hydronet.solvers.contents.recipe import TEMPERATURE, Recipe
from hydronet.solvers.system.arrays import System


class Moved(NamedTuple):
    """A pipe's streams after a step of a slow run: base + carried·(what enters it by then)."""

    base: Knots
    carried: np.ndarray
    way: float  # the sign of the flow that moved them
    entered: np.ndarray  # in place of what enters, if the flow has turned since

    def with_entering(self, stream: np.ndarray) -> Knots:
        return Knots(self.base.x, self.base.streams + self.carried * stream[:, None])


class Transport:
    """What a network holds, by the numbers of its system. Only pipes in `lines` have sections.

    `nodes` has each node's stream, `leaving` what each item gives out, `supplied` what each tank
    and source has, and `flowing` the pipes as they were last solved.
    """

    def __init__(self, system: System, recipe: Recipe | None = None) -> None:
        network = system.network
        self.recipe = recipe = recipe or Recipe(network)
        self.is_varied = network.is_varied
        self.supplied = {
            index: recipe.stream(*item.first_batch(network.product, network.usual_temperature))
            for index, item in enumerate(system.equipment if self.is_varied else ())
            if isinstance(item, Supply)
        }
        heaters = (item for item in system.equipment if isinstance(item, Heater))
        hot = [recipe.usual[0], *(stream[0] for stream in self.supplied.values())]
        self.hottest = max(hot + [heater.first_temperature for heater in heaters])
        start = np.append(self.hottest, recipe.usual[1:])[:, None]
        self.nodes = np.repeat(start, system.atmosphere, axis=1)
        self.leaving = np.repeat(start, len(system.items), axis=1)
        self.gain, self.mass_flow = np.ones(len(system.items)), np.zeros(len(system.items))
        self.flow = np.zeros(len(system.items))
        self.lines: dict[int, Line] = {}
        self.knots: dict[int, Knots] = {}
        self.swell: dict[int, np.ndarray] = {}
        self.flowing: dict[int, Flowing] = {}
        self.moved: dict[int, Moved] | None = None  # None in a steady state
        self.stalled: set[int] = set()  # items that keep what they hold, whichever way they flow
        self.adrift: set[int] = set()  # items of closed loops, whose temperature no balance sets
        for index in np.flatnonzero(system.is_pipe & self.is_varied).tolist():
            self.add_line(system, index)

    def add_line(self, system: System, index: int) -> None:
        """Give a pipe sections, or a changed pipe new ones."""
        ends = system.elevation[[system.upstream[index], system.downstream[index]]]
        pipe = system.network.pipes[system.equipment[index].name]
        self.lines[index] = line = Line(pipe, self.recipe, system.fluid, ends)
        if index not in self.knots:
            self.knots[index] = line.first_knots(self.hottest)
            self.swell[index] = np.ones(len(self.knots[index].x))

    def _responses(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """A pipe's streams, as base + carried·(what enters it)."""
        recipe, line, flowing = self.recipe, self.lines[index], self.flowing[index]
        if self.moved and (moved := self.moved.get(index)):
            if moved.way * flowing.flow > 0 and index not in self.stalled:
                return moved.base.streams, moved.carried
            return moved.with_entering(moved.entered).streams, 0 * moved.carried
        x, base = self.knots[index]
        base, carried = base.copy(), np.zeros(base.shape)
        if self.moved is not None or index in self.stalled:
            return base, carried
        if recipe.is_thermal and line.pipe.temperature is None:
            base[TEMPERATURE] = line.ambient
            if flowing.flow and index not in self.adrift:
                base[TEMPERATURE] = flowing.warming.base[flowing.way]
                carried[TEMPERATURE] = np.exp(-flowing.warming.fading[flowing.way])
        if recipe.additives and line.pipe.drag_reduction is None:
            travelled = x if flowing.flow > 0 else x[-1] - x
            base[recipe.doses] = 0.0
            carried[recipe.doses] = bool(flowing.flow) * np.exp(-np.outer(recipe.decay, travelled))
        return base, carried

    def carry(self, system: System) -> None:
        """Find the streams and the gains that go with the flows just solved."""
        recipe, flow, air = self.recipe, self.flow, system.atmosphere
        is_link, is_reversed = system.upstream < air, flow < 0
        ends, items = np.array([system.upstream, system.downstream]), np.arange(len(flow))
        source = ends[1 * (is_reversed | ~is_link), items]
        target = ends[1 - (is_reversed & is_link), items]
        feeds = np.flatnonzero(np.where(is_link, flow != 0, flow > 0))
        carried, base = self._through_equipment(system)
        responses = {index: self._responses(index) for index in self.lines}
        volume = np.abs(flow) * np.where(is_reversed, self.gain, 1.0)
        for index, (own_base, own_carried) in responses.items():
            end = 0 if is_reversed[index] else -1
            base[:, index], carried[:, index] = own_base[:, end], own_carried[:, end]
            volume[index] = abs(flow[index]) * self.swell[index][end]
        # A pipe's flow is weighed as it leaves, as its inlet may hold another batch.
        is_entering = ~system.is_pipe & (is_link | is_reversed)
        weighed = np.where(is_entering, self.nodes[:, source], self.leaving)
        self.mass_flow = mass_flow = volume * recipe.density(weighed)
        weight = np.repeat(mass_flow[None, feeds], recipe.rows, axis=0)
        if recipe.is_thermal:
            self._heat(system, feeds, source, carried, base)
            middle = self.leaving[:, feeds]
            middle[TEMPERATURE] = (middle[TEMPERATURE] + self.nodes[TEMPERATURE, target[feeds]]) / 2
            weight[TEMPERATURE] *= recipe.properties(middle).heat_capacity

        is_fed = np.bincount(target[feeds], minlength=air) > 0
        added, doses = np.zeros(self.nodes.shape), system.fields.column("dose")
        for index in system.kinds.get(DragReducer, ()):
            node, reducer = system.downstream[index], system.equipment[index]
            assert isinstance(reducer, DragReducer)
            added[recipe.dose_row(reducer), node] += doses[index] * is_fed[node]
        every = [Feeds(source[feeds], target[feeds], weight, carried[:, feeds], base[:, feeds])]
        if not is_fed.all():
            every += idle_feeds(system, is_fed, self._stores(system, base, responses))
        self.nodes = mix(recipe, air, every, added)

        self.leaving = recipe.tidy(base + carried * self.nodes[:, source])
        for index, (own_base, own_carried) in responses.items():
            if own_carried.any():
                own_base = own_base + own_carried * self.nodes[:, source[index], None]
            self.knots[index] = Knots(self.knots[index].x, own_base)
        if recipe.is_thermal:
            self._swell(system, feeds, source, target)

    def _through_equipment(self, system: System) -> tuple[np.ndarray, ...]:
        """What leaves each item, as `carried` and `base`, but for heat."""
        recipe, is_link = self.recipe, system.upstream < system.atmosphere
        carried = np.repeat(is_link[None].astype(float), recipe.rows, axis=0)
        base = np.where(is_link, 0.0, recipe.usual[:, None])
        for index, stream in self.supplied.items():
            base[:, index] = stream
        if recipe.additives:
            carried[recipe.doses] *= np.nan_to_num(system.fields.column("reducer_survival"), nan=1)
        if recipe.is_thermal:
            held = np.flatnonzero((given := system.fields.column("leaving_temperature")) > 0)
            carried[TEMPERATURE, held], base[TEMPERATURE, held] = 0.0, given[held]
        return carried, base

    def _heat(
        self,
        system: System,
        feeds: np.ndarray,
        source: np.ndarray,
        carried: np.ndarray,
        base: np.ndarray,
    ) -> None:
        links = feeds[~system.is_pipe[feeds] & (carried[TEMPERATURE, feeds] > 0)]
        if len(links):
            middle = (self.nodes[:, source[links]] + self.leaving[:, links]) / 2
            rise = link_heating(system, self.recipe, links, self.mass_flow[links], middle)
            base[TEMPERATURE, links] = rise

    def _stores(
        self, system: System, base: np.ndarray, responses: dict[int, tuple[np.ndarray, np.ndarray]]
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """Nodes and streams: of tanks with their own liquid, still pipes' ends, and other tanks."""
        tanks = [i for i in self.supplied if getattr(system.equipment[i], "holds_liquid", False)]
        still = [index for index in responses if self.flow[index] == 0]
        ends = np.array([responses[i][0][:, end] for end in (0, -1) for i in still])
        nodes = np.append(system.upstream[still], system.downstream[still])
        told = [index for index in tanks if system.equipment[index].varies_liquid]
        return [
            (system.downstream[told], base[:, told]),
            (nodes, ends.reshape(-1, self.recipe.rows).T),
            (system.downstream[tanks], base[:, tanks]),
        ]

    def _swell(
        self, system: System, feeds: np.ndarray, source: np.ndarray, target: np.ndarray
    ) -> None:
        """Set each item's flow out over its flow in, so that mass balances at every node."""
        air, mass_flow, is_reversed = system.atmosphere, self.mass_flow, self.flow < 0
        at_nodes, leaving = self.recipe.density(self.nodes), self.recipe.density(self.leaving)
        apart = np.bincount(target[feeds], (mass_flow / leaving)[feeds], air)
        together = np.bincount(target[feeds], mass_flow[feeds], air) / at_nodes
        mixing = np.divide(together, apart, out=np.ones(air), where=apart > 0)[target]
        grown = np.ones(len(mixing))
        grown[feeds] = (np.where(system.upstream < air, at_nodes[source] / leaving, 1) * mixing)[
            feeds
        ]
        for index, flowing in self.flowing.items():
            swell = flowing.warming.swell if flowing.flow else np.ones(len(self.swell[index]))
            grown[index] = swell[-1] * mixing[index] if flowing.flow else 1.0
            self.swell[index] = swell[::-1] / grown[index] if is_reversed[index] else swell
        self.gain = np.where(is_reversed, 1 / grown, grown)
