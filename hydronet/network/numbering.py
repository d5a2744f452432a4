"""A network's nodes and equipment by number.

A large network's items do not fit in the processor's cache, so each pass over them is slow. This
makes few, and asks nothing of an item that its class already answers. A changed copy of a network
asks only the items that are not the very ones of an earlier listing.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import compress, count, repeat
from operator import attrgetter, is_, is_not
from typing import TYPE_CHECKING, Any, Self, TypeAlias, TypeVar

import numpy as np

from hydronet.curves import Curve
from hydronet.equipment import Equipment, Node, Pipe
from hydronet.errors import InputError
from hydronet.jit.compile import in_place, inner
from hydronet.network.roster import AIR, Roster
from hydronet.parameters import Along, Schedule, Table

if TYPE_CHECKING:
    from hydronet.network.graph import Network

SAME_HEIGHT = 0.01  # m

T = TypeVar("T")
# Given a class and some items of it, the places among those of the ones that pass.
Test: TypeAlias = Callable[[type[Equipment], list[Any]], Iterable[int]]


def node_elevations(nodes: Mapping[str, Node], pipes: Iterable[Pipe]) -> dict[str, float]:
    """The heights that nodes and pipe profiles state, which must agree."""
    heights = {name: node.elevation for name, node in nodes.items() if node.elevation is not None}
    for pipe in pipes:
        if pipe.profile is None:
            continue
        for name, height in zip(pipe.nodes, pipe.profile.y[[0, -1]].tolist(), strict=True):
            if abs(heights.setdefault(name, height) - height) > SAME_HEIGHT:
                raise InputError(
                    f"{pipe.label}: profile puts node {name!r} at {height:g} m, but the node or "
                    f"another profile puts it at {heights[name]:g} m. Make them agree."
                )
    return heights


def connected_parts(starts: np.ndarray, ends: np.ndarray, size: int) -> np.ndarray:
    """The connected component of each of `size` vertices, given the edges between them.

    Components are numbered in the order of their first vertices.
    """
    edges, part = np.array([starts, ends], np.int64), np.arange(size, dtype=np.int64)
    if edges.size and not 0 <= edges.min() <= edges.max() < size:
        raise IndexError("An edge ends at no vertex.")
    _join(edges, part)
    return part


@inner
def _first_of(part: np.ndarray, vertex: int) -> int:
    while part[vertex] != vertex:
        part[vertex] = part[part[vertex]]
        vertex = part[vertex]
    return vertex


@in_place
def _join(edges: np.ndarray, part: np.ndarray) -> None:
    """Union-find. scipy takes longer to build a graph than a small network takes to solve."""
    for edge in range(edges.shape[1]):
        one, other = _first_of(part, edges[0, edge]), _first_of(part, edges[1, edge])
        if one < other:
            part[other] = one
        else:
            part[one] = other
    found = 0
    for vertex in range(len(part)):  # each points to an earlier one, which has its number by now
        if part[vertex] == vertex:
            part[vertex], found = found, found + 1
        else:
            part[vertex] = part[part[vertex]]


def stating(items: list[Any], *names: str) -> Iterator[int]:
    """The places of those that have a value for each of these attributes in turn."""
    for name in names:
        values = list(map(attrgetter(name), items))
        if not all(map(is_, values, repeat(None))):
            yield from compress(count(), map(is_not, values, repeat(None)))


def pipes_stating(*names: str) -> Test:
    """The test for a pipe with a value for any of these."""
    return lambda kind, items: stating(items, *names) if issubclass(kind, Pipe) else ()


_has_profile = pipes_stating("profile")


def _may_be_curves(kind: type[Equipment]) -> list[str]:
    return [k for k, p in kind.parameters.items() if isinstance(p, (Schedule, Table, Along))]


def has_curves(kind: type[Equipment], items: list[Any]) -> Iterator[int]:
    for name in _may_be_curves(kind):
        if any(issubclass(found, Curve) for found in set(map(type, map(attrgetter(name), items)))):
            yield from (i for i, item in enumerate(items) if isinstance(getattr(item, name), Curve))


class Listing:
    """A network's items and nodes, numbered for the solvers' arrays.

    The `upstream` node of one-node equipment is the atmosphere, which is numbered last.
    `changed` lists the items that differ from those of an `earlier` listing of the same shape:
    the same names in the same order, of the same classes, at the same nodes. Else it is None.
    """

    def __init__(self, network: "Network", earlier: "Listing | None" = None) -> None:
        self.equipment = list(network.equipment.values())
        self.node_names, self.node_list = list(network.nodes), list(network.nodes.values())
        self.changed = changed = self._changes(earlier) if earlier else None
        self._selected: dict[Test, list[int]] = {}
        if earlier and changed is not None:
            self._inherit(earlier, changed)
        else:
            self._number(network)
        self.sets_pressure = np.zeros(len(self.equipment), bool)
        for index, item in self.overriding("sets_pressure"):
            self.sets_pressure[index] = item.sets_pressure

        self.has_profile = self.among_pipes(_has_profile)
        heights, hilly = self._heights.copy(), self.pipes[self.has_profile]
        ends = {name: network.nodes[name] for pipe in hilly for name in pipe.nodes}
        for name, height in node_elevations(ends, hilly).items():
            heights[self.node_index[name]] = height
        self.has_height = ~np.isnan(heights)
        self.elevation = np.where(self.has_height, heights, 0.0)

    def _changes(self, earlier: "Listing") -> list[int] | None:
        if len(self.equipment) != len(earlier.equipment) or self.node_names != earlier.node_names:
            return None
        changed = list(compress(count(), map(is_not, self.equipment, earlier.equipment)))
        for index in changed:
            new, old = self.equipment[index], earlier.equipment[index]
            if type(new) is not type(old) or new.name != old.name or new.nodes != old.nodes:
                return None
        return changed

    def _number(self, network: "Network") -> None:
        roster = network.cache.pop("roster", None)
        if not roster or (roster.nodes, roster.items) != (self.node_list, self.equipment):
            roster = Roster(self.node_list, self.equipment)
        self._of_shape: dict[object, Any] = {}
        self.node_index, self.item_index = roster.node_index, roster.item_index
        self.kinds = roster.kinds
        self._notable = self.kinds | (
            {Pipe: sorted(roster.notable_pipes)} if Pipe in self.kinds else {}
        )
        ends = np.array(roster.ends).reshape(-1, 2).T
        self.upstream, self.downstream = np.where(ends == AIR, len(self.node_names), ends).copy()
        self.is_pipe = np.zeros(len(self.equipment), bool)
        for kind, members in self.kinds.items():
            if issubclass(kind, Pipe):
                self.is_pipe[members] = True
        self.pipes = np.fromiter(network.pipes.values(), object, len(network.pipes))
        self._take_nodes(roster)

    def _take_nodes(self, roster: Roster) -> None:
        self._heights = np.fromiter(roster.heights, float)
        self.notable_nodes = {i: self.node_list[i] for i in sorted(roster.notable_nodes)}

    def _inherit(self, earlier: "Listing", changed: list[int]) -> None:
        self._of_shape, self.kinds, self.is_pipe = earlier._of_shape, earlier.kinds, earlier.is_pipe
        self.node_index, self.item_index = earlier.node_index, earlier.item_index
        self.upstream, self.downstream = earlier.upstream, earlier.downstream
        if all(map(is_, self.node_list, earlier.node_list)):
            self._heights, self.notable_nodes = earlier._heights, earlier.notable_nodes
        else:
            self._take_nodes(Roster(self.node_list))
        self.pipes, place = earlier.pipes.copy(), self.is_pipe.cumsum() - 1
        for index in changed:
            if self.is_pipe[index]:
                self.pipes[place[index]] = self.equipment[index]
        kinds, self._notable = self.by_kind(changed), earlier._notable
        if Pipe in kinds:
            self._notable = self._notable | {Pipe: sorted({*self._notable[Pipe], *kinds[Pipe]})}
        for test, passed in list(earlier._selected.items()):
            self._selected[test] = sorted(
                {*passed}.difference(changed) | self._passing(test, kinds)
            )

    def items_at(self, indices: Iterable[int]) -> list[Any]:
        return list(map(self.equipment.__getitem__, indices))

    def by_kind(self, indices: Iterable[int]) -> dict[type[Equipment], list[int]]:
        kinds, equipment = defaultdict(list), self.equipment
        for index in indices:
            kinds[type(equipment[index])].append(index)
        return dict(kinds)

    def _passing(self, test: Test, kinds: Mapping[type[Equipment], list[int]]) -> set[int]:
        return {own[i] for kind, own in kinds.items() for i in test(kind, self.items_at(own))}

    def select(self, test: Test) -> list[int]:
        """In order, the items that pass a test, which must look at nothing but each item.

        It must fail every bare pipe (equipment/pipe.py) that has no slip, as those are not asked.
        """
        if test not in self._selected:
            self._selected[test] = sorted(self._passing(test, self._notable))
        return self._selected[test]

    def among_pipes(self, test: Test) -> np.ndarray:
        """For each pipe, whether `select` has it."""
        passes = np.zeros(len(self.equipment), bool)
        passes[self.select(test)] = True
        return passes[self.is_pipe]

    def of_shape(self, work_out: Callable[[Self], T]) -> T:
        """Something that follows from the shape alone, worked out once for all that share it."""
        return self._once(self._of_shape, work_out)

    def _once(self, known: dict[object, Any], work_out: Callable[[Self], T]) -> T:
        if work_out not in known:
            known[work_out] = work_out(self)
        found: T = known[work_out]
        return found

    def overriding(self, name: str) -> Iterator[tuple[int, Equipment]]:
        """In order, the items whose class overrides this attribute of Equipment."""
        plain = getattr(Equipment, name)
        lists = (found for kind, found in self.kinds.items() if getattr(kind, name) is not plain)
        chosen = sorted(index for members in lists for index in members)
        return zip(chosen, map(self.equipment.__getitem__, chosen), strict=True)

    def curves(self) -> Iterator[tuple[int, str, Curve]]:
        """Each parameter that was given as a curve, class by class: its item, name and value."""
        found = self.by_kind(self.select(has_curves))
        for kind in self.kinds:
            for name in _may_be_curves(kind) if kind in found else ():
                for index in found[kind]:
                    if isinstance(curve := getattr(self.equipment[index], name), Curve):
                        yield index, name, curve


def sealed_nodes(listing: Listing) -> dict[int, float]:
    """The `sealed_pressure` of each node that has one."""
    nodes = listing.notable_nodes.items()
    return {i: node.sealed_pressure for i, node in nodes if node.sealed_pressure is not None}
