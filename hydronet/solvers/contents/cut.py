"""Freeze a varied steady state for a surge, as a network of uniform pipes.

The liquid moves some hundreds of metres while a wave crosses the line, so it is taken to stay. Each
pipe is cut at points of its own grid: at its interfaces, and about every 3 K. Each section keeps
its steady loss and its weight, so the steady state holds, and the time loop is the usual one.
"""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from hydronet.curves import Curve
from hydronet.equipment import DragReducer, Equipment, Heater, Link, Node
from hydronet.equipment.base import Record, Row
from hydronet.equipment.residuals import CREEP
from hydronet.equipment.sectioned_pipe import REDUCTION
from hydronet.equipment.supply import Supply
from hydronet.fluid.liquid import Liquid
from hydronet.network import Network
from hydronet.network.frozen import Frozen
from hydronet.solvers.contents.flowing import Flowing
from hydronet.solvers.contents.recipe import TEMPERATURE
from hydronet.solvers.contents.settle import Contents
from hydronet.solvers.grid import LEAST_REACHES, Grid, choose_grid, lay
from hydronet.solvers.system.arrays import TYPICAL_VELOCITY, System
from hydronet.units import GRAVITY

DEGREES, SHARE, REDUCED = 3.0, 0.05, 0.05  # the most that each may change along one section
INTERFACE_REACHES = 200  # in the longest pipe, so that an interface is near a point
STRETCHABLE = 8  # reaches, which may be half a reach out at each end and still fit the step
SAME_WEIGHT = 1e-7  # Pa round a loop
SLIGHT_LOSS = 1e3 * CREEP  # Pa: too near the rounding of the loss law to scale a pipe's friction by
LIMITS = ("max_pressure", "min_pressure")
VARYING = dict.fromkeys(("surroundings", "fill", "temperature", "drag_reduction"))


class Joint(Link):
    """Closes a loop of pipes whose two sides weigh differently."""

    @staticmethod
    def equation(joint: Record, at: Record) -> Row:
        return -at.drop, -1.0, 1.0, 0.0


class Section(NamedTuple):
    name: str
    start: float
    end: float


class Cut(NamedTuple):
    """A pipe's first section keeps its name. `shrinkage` is what its last loses at its outlet."""

    network: Network
    grid: Grid
    sections: dict[str, list[Section]]
    shrinkage: dict[str, float]
    owners: dict[str, str]  # the pipe of each added section and node


class _Whole:
    """One pipe as it was solved, with running totals at its knots."""

    def __init__(self, flowing: Flowing) -> None:
        self.flowing, sections = flowing, flowing.sections
        self.pipe, self.recipe, self.knots = (
            sections.line.pipe,
            sections.line.recipe,
            sections.knots,
        )
        speed = self.pipe.celerities(sections.liquid)
        self.travel = np.append(0.0, (sections.lengths / speed).cumsum())
        steps = np.abs(np.diff(self.knots.streams))
        reduction = np.abs(
            np.diff(sections.table[:, REDUCTION], prepend=sections.table[0, REDUCTION])
        )
        change = steps[TEMPERATURE] / DEGREES + steps[self.recipe.shares].max(axis=0) / SHARE
        change += reduction / REDUCED
        is_sharp = (sections.lengths == 0) & (change > 0.5)
        self.interfaces = self.travel[1:][is_sharp]
        self.change = np.append(0.0, (change * ~is_sharp).cumsum())
        self.count = max(int(np.ceil(self.change[-1] - 1e-6)), 1)

    def edges(self, reaches: int) -> np.ndarray:
        """The grid points at which to cut it, with its ends."""
        points, per_second = {0, max(reaches, 1)}, reaches / self.travel[-1]
        points |= set(np.rint(self.interfaces * per_second).astype(int).tolist())
        even = np.interp(
            np.arange(1, self.count) / self.count * self.change[-1], self.change, self.travel
        )
        apart = LEAST_REACHES if reaches >= LEAST_REACHES * self.count else 1
        for point in np.rint(even * per_second).astype(int).tolist():
            if min(abs(point - other) for other in points) >= apart:
                points.add(point)
        return np.array(sorted(points))

    def distances(self, edges: np.ndarray) -> np.ndarray:
        """Of those points. One by an interface is put on it, if its sections can stretch so far."""
        times, reaches = edges / edges[-1] * self.travel[-1], np.diff(edges)
        for time in self.interfaces:
            near = int(np.abs(times - time).argmin())
            if 0 < near < len(reaches) and min(reaches[near - 1 : near + 1]) >= STRETCHABLE:
                times[near] = time
        x = np.interp(times, self.travel, self.knots.x)
        x[[0, -1]] = 0, self.pipe.length
        return x

    def total(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The sum of the sections' values between each two distances."""
        return np.diff(np.interp(x, self.knots.x, np.append(0.0, values.cumsum())))


def _steady(item: Equipment, network: Network) -> Equipment:
    """Without the schedules of heat and dose, which do nothing while the liquid is frozen."""
    if any(item.name in trigger.start for trigger in network.triggers.values()):
        return item  # which must keep something to start
    if isinstance(item, Supply) and item.varies_liquid:
        return item.replace(temperature=None, batches=None)
    if isinstance(item, Heater):
        return item.replace(duty=0)
    return item.replace(ppm=0) if isinstance(item, DragReducer) else item


def _part(table: float | Curve | None, start: float, end: float) -> float | Curve | None:
    """A table between two distances, from 0."""
    if not isinstance(table, Curve):
        return table
    inside = (table.x > start) & (table.x < end)
    x = np.concatenate([[start], table.x[inside], [end]]) - start
    y = np.concatenate([[np.interp(start, table.x, table.y)], table.y[inside], [table(end)]])
    return Curve(np.column_stack([x, y]))


def _whole_grid(
    system: System, wholes: list[_Whole], duration: float, dx: float | None, dt: float | None
) -> Grid:
    """The grid of the uncut pipes, each at its mean wave speed."""
    travel = np.array([whole.travel[-1] for whole in wholes])
    least = np.array([LEAST_REACHES * whole.count * (whole.count > 1) for whole in wholes], float)
    has_interface = np.array([len(whole.interfaces) > 0 for whole in wholes], bool)
    least = np.maximum(least, has_interface * INTERFACE_REACHES * travel / travel.max(initial=0))
    further = {}
    if least.any():
        further["chosen to resolve the liquid along the pipes"] = (travel / least.clip(1e-9)).min()
    parts = [_steady(item, system.network) for item in system.equipment]
    for index, whole, time in zip(np.flatnonzero(system.is_pipe), wholes, travel, strict=True):
        parts[index] = whole.pipe.replace(wave_speed=whole.pipe.length / time, **VARYING)
    mean = Network(system.fluid).add(parts, system.network.nodes.values())
    return choose_grid(System(mean), duration, dx, dt, further, least)


class _Builder:
    """The parts of the frozen network, and what Frozen says of them."""

    def __init__(self, system: System, contents: Contents) -> None:
        self.system, self.contents, names = system, contents, system.node_names
        liquids = dict(zip(names, contents.recipe.liquids(contents.nodes), strict=True))
        pressure = dict(zip(names, system.nodes["pressure"].tolist(), strict=False))
        self.frozen = Frozen(
            {}, liquids, {}, dict.fromkeys(names, 0.0), {}, {}, pressure, {}, contents.tried
        )
        self.parts: list[Equipment | Node] = []
        self.sections: dict[str, list[Section]] = {}
        self.shrinkage: dict[str, float] = {}
        self.owners: dict[str, str] = {}
        self.wanted: list[float] = []

    def weigh_nodes(self, wholes: list[_Whole]) -> None:
        """Each node's weight of liquid above the datum, along a spanning tree of the pipes."""
        system, static, graph = self.system, self.frozen.static, nx.Graph()
        graph.add_nodes_from(system.node_names)
        for whole in wholes:
            lift = float(whole.flowing.sections.lifts.sum())
            graph.add_edge(*whole.pipe.nodes, lift=lift, inlet=whole.pipe.upstream)
        for root, height in zip(system.node_names, system.elevation.tolist(), strict=True):
            if root not in static:
                static[root] = system.fluid.density * GRAVITY * height
                for near, far in nx.bfs_edges(graph, root):
                    edge = graph.edges[near, far]
                    static[far] = static[near] + edge["lift"] * (1 if edge["inlet"] == near else -1)

    def _add(self, item: Equipment, liquid: Liquid, flow: float, gain: float = 1.0) -> None:
        self.parts.append(item)
        self.frozen.flow[item.name] = float(flow)
        self.frozen.liquids[item.name], self.frozen.gain[item.name] = liquid, gain

    def _add_node(self, pipe: str, name: str, height: float, static: float, liquid: Liquid) -> None:
        self.parts.append(Node(name, height))
        self.owners[name], self.frozen.static[name] = pipe, static
        self.frozen.node_liquids[name], self.frozen.offtake[name] = liquid, 0.0

    def add_item(self, index: int) -> None:
        system = self.system
        item, state = _steady(system.equipment[index], system.network), system.items[index]
        self._add(item, system.liquid(index), state["flow"], float(state["gain"]))

    def add_pipe(self, index: int, whole: _Whole, reaches: int, delay: int) -> None:
        pipe, frozen, solved = whole.pipe, self.frozen, whole.flowing.sections
        edges, state = whole.edges(reaches), self.system.items[index]
        x = whole.distances(edges)
        liquids = whole.recipe.liquids(whole.recipe.tidy(whole.knots.at((x[1:] + x[:-1]) / 2)))
        heights = np.interp(x, whole.knots.x, solved.heights).tolist()
        static = frozen.static[pipe.upstream] + np.append(0, whole.total(solved.lifts, x).cumsum())
        swell = np.append(1.0, np.interp(x[1:-1], whole.knots.x, solved.swell))
        shrunk = -state["flow"] * np.diff(np.append(swell, state["gain"]))
        flow = float(state["flow"])
        steady_losses = whole.total(solved.losses(flow), x)
        is_slight = np.abs(steady_losses).min() < SLIGHT_LOSS or not whole.flowing.flow
        tried = TYPICAL_VELOCITY * pipe.area if is_slight else flow
        losses = whole.total(solved.losses(tried), x) if is_slight else steady_losses

        spellings = ([f"{place / 1e3:.{digits}g} km" for place in x] for digits in range(4, 18))
        places = next(places for places in spellings if len(set(places)) == len(x))
        names = [pipe.name, *(f"{pipe.name} from {place}" for place in places[1:-1])]
        nodes = [pipe.upstream, *(f"{pipe.name} at {place}" for place in places[1:])]
        profile = Curve(np.column_stack([solved.line.corners, solved.line.heights]))
        for k, (start, end) in enumerate(pairwise(x.tolist())):
            changes = {name: _part(getattr(pipe, name), start, end) for name in LIMITS}
            section = pipe.replace(
                name=names[k],
                upstream=nodes[k],
                downstream=nodes[k + 1],
                length=end - start,
                profile=pipe.profile and _part(profile, start, end),
                minor_loss=pipe.loss_coefficient * (end - start) / pipe.length,
                wave_speed=pipe.celerity(liquids[k]),
                **changes | VARYING | {"fittings": None, "chainage": None},
            )
            frozen.liquids[names[k]] = liquids[k]
            frozen.losses[names[k]] = tried * swell[k], losses[k]
            if is_slight and whole.flowing.flow:  # what its friction then misses goes as weight
                static[k + 1 :] += steady_losses[k] - frozen.loss(section, flow * swell[k])
            if (
                k == len(names) - 1
                and abs(static[-1] - frozen.static[pipe.downstream]) < SAME_WEIGHT
            ):
                nodes[-1], section = pipe.downstream, section.replace(downstream=pipe.downstream)
            self._add(section, liquids[k], flow * swell[k])
            if nodes[k + 1] != pipe.downstream:
                beside = max(liquids[k : k + 2], key=lambda liquid: liquid.vapor_pressure)
                self._add_node(pipe.name, nodes[k + 1], heights[k + 1], static[k + 1], beside)
                frozen.pressure[nodes[k + 1]] = np.interp(
                    end, whole.knots.x, whole.flowing.pressure
                )
            frozen.offtake[nodes[k + 1]] += shrunk[k]
        if nodes[-1] != pipe.downstream:
            joint = Joint(nodes[-1], nodes[-1], pipe.downstream)
            self._add(joint, liquids[-1], flow * state["gain"])
        self.sections[pipe.name] = list(map(Section, names, x[:-1].tolist(), x[1:].tolist()))
        self.shrinkage[pipe.name] = float(shrunk[-1])
        self.owners |= dict.fromkeys(names[1:], pipe.name)
        self.wanted += np.diff(edges).tolist() if delay > 1 else [np.inf] * len(names)


def cut(
    system: System,
    contents: Contents,
    rated: Network,
    duration: float,
    dx: float | None,
    dt: float | None,
) -> Cut:
    """The solved system in uniform sections, and their grid. `rated` has the final limits."""
    wholes = {index: _Whole(flowing) for index, flowing in contents.flowing.items()}
    for whole in wholes.values():
        whole.pipe = rated.pipes[whole.pipe.name]
    grid = _whole_grid(system, list(wholes.values()), duration, dx, dt)
    builder, sizes = _Builder(system, contents), zip(grid.reaches, grid.delay, strict=True)
    builder.weigh_nodes(list(wholes.values()))
    for index in range(len(system.equipment)):
        if index in wholes:
            builder.add_pipe(index, wholes[index], *map(int, next(sizes)))
        else:
            builder.add_item(index)
    found = system.elevation.tolist(), system.nodes["pressure"][:-1].tolist()
    nodes = [
        node.replace(elevation=height, sealed_pressure=pressure)
        for node, height, pressure in zip(rated.nodes.values(), *found, strict=True)
    ]
    network = Network(system.fluid, rated.name).add(nodes, builder.parts, rated.triggers.values())
    network._frozen, network.is_varied = builder.frozen, False
    grid = lay(System(network), duration, grid.dt, np.array(builder.wanted), grid.reason)
    return Cut(network, grid, builder.sections, builder.shrinkage, builder.owners)
