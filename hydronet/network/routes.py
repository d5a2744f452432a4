"""Runs of pipes, end to end."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import networkx as nx

from hydronet.equipment import Pipe
from hydronet.errors import InputError

if TYPE_CHECKING:
    from hydronet.network.graph import Network

NO_FLOW = 1e-9  # m³/s


def main_route(graph: nx.MultiDiGraph) -> list[str]:
    """The run of pipes that holds about the most liquid, without the lines of relief devices."""
    for sides in ((0, -1), (-1,)):  # a line that ends only in a relief device is still the line
        if route := _largest_run(_without_relief_lines(graph, sides)):
            return route
    return _largest_run(graph)


def flow_route(network: "Network", flow: Mapping[str, float]) -> list[str]:
    """The pipes that the largest flow follows: `main_route`, unless the flow leaves that."""
    usual, graph = network.main_route(), _without_relief_lines(network.graph, (0, -1))
    ends = {
        name: (a, b) if flow[name] > 0 else (b, a)
        for a, b, name in graph.edges(keys=True)
        if abs(flow[name]) > NO_FLOW
    }
    pipes = network.pipes
    if not (flowing := [name for name in ends if name in pipes]):
        return usual
    route = [max(flowing, key=lambda name: abs(flow[name]) * pipes[name].length)]
    seen = set(ends[route[0]])
    for ahead in (0, 1):  # back to the source, and then on to the delivery
        node = ends[route[-1]][0] if ahead == 0 else ends[route[-1]][1]
        while onward := [
            name
            for *_, name in (*graph.in_edges(node, keys=True), *graph.out_edges(node, keys=True))
            if name in ends and ends[name][1 - ahead] == node and ends[name][ahead] not in seen
        ]:
            route.append(max(onward, key=lambda name: abs(flow[name])))
            seen.add(node := ends[route[-1]][ahead])
        if ahead == 0:
            route.reverse()
    route = [name for name in route if name in pipes]
    return usual if set(route) <= set(usual) else route


def _without_relief_lines(graph: nx.MultiDiGraph, sides: Iterable[int]) -> nx.MultiDiGraph:
    """Less each relief device, and what leads only to its inlet (side 0) or its outlet (-1)."""
    devices = [item for *_, item in graph.edges(data="equipment") if item.relieves]
    devices += [i for _, items in graph.nodes(data="equipment") for i in items if i.relieves]
    if not devices:
        return graph
    plain = graph.copy()
    plain.remove_edges_from((*item.nodes, item.name) for item in devices if item.nodes[1:])
    tips = [item.nodes[side] for item in devices for side in sides if side == 0 or item.nodes[1:]]
    while tips:
        if (node := tips.pop()) not in plain:
            continue
        neighbours = set(nx.all_neighbors(plain, node))
        if len(neighbours) < 2 and all(item.relieves for item in plain.nodes[node]["equipment"]):
            plain.remove_node(node)
            tips += neighbours
    return plain


def _largest_run(graph: nx.MultiDiGraph) -> list[str]:
    """The shortest way between two nodes with about as much pipe volume between them as any."""
    lengths = nx.Graph()
    for start, end, item in graph.edges(data="equipment"):
        length, area = (item.length, item.area) if isinstance(item, Pipe) else (0.0, 0.0)
        # Of pipes side by side, follow the largest; a bypass valve does not hide a pipe.
        if length * area >= lengths.get_edge_data(start, end, {"volume": 0})["volume"]:
            lengths.add_edge(start, end, weight=length, volume=length * area, item=item)
    pipes = [edge for edge in lengths.edges(data=True) if edge[2]["weight"] > 0]
    if not pipes:
        return []
    node, _, largest = max(pipes, key=lambda edge: edge[2]["volume"])
    for _ in range(2):
        distances, paths = nx.single_source_dijkstra(lengths, node)
        volumes = {node: 0.0}
        for far in list(distances)[1:]:  # the nearest come first
            volumes[far] = volumes[paths[far][-2]] + lengths[paths[far][-2]][far]["volume"]
        node = max(volumes, key=volumes.__getitem__)
    steps = [(a, lengths[a][b]["item"]) for a, b in pairwise(paths[node])]
    route = [(a, item) for a, item in steps if isinstance(item, Pipe)]
    if volumes[node] < largest["volume"]:
        return [largest["item"].name]
    along = sum(item.length if item.upstream == a else -item.length for a, item in route)
    return [item.name for _, item in (route if along >= 0 else reversed(route))]


def last_reliefs(network: "Network") -> list[str]:
    """The relief devices, less those that only feed another, as a disk ahead of a valve does."""
    devices = [item for item in network.equipment.values() if item.relieves]
    if len(devices) < 2:
        return [device.name for device in devices]
    plain = network.graph.copy()
    plain.remove_edges_from((*item.nodes, item.name) for item in devices if len(item.nodes) == 2)
    inlets = {device.nodes[0] for device in devices}
    held = {
        node for item in network.equipment.values() if item.sets_pressure for node in item.nodes
    }
    between: set[str] = set()
    for part in nx.weakly_connected_components(plain):
        if held.isdisjoint(part) and not inlets.isdisjoint(part):
            between |= part
    return [d.name for d in devices if len(d.nodes) == 1 or d.nodes[1] not in between]


def directions(graph: nx.MultiDiGraph, pipes: Sequence[Pipe]) -> list[bool]:
    """Whether a route runs along each pipe from upstream to downstream.

    Valves and pumps may stand between one pipe and the next.
    """
    if len(pipes) == 1:
        return [True]
    joints = nx.subgraph_view(
        graph, filter_edge=lambda *edge: not isinstance(graph.edges[edge]["equipment"], Pipe)
    ).to_undirected(as_view=True)
    furthest = 0
    for first in (True, False):
        forward = [first]
        for last, pipe in pairwise(pipes):
            end = last.downstream if forward[-1] else last.upstream
            near = {end} if end in pipe.nodes else nx.node_connected_component(joints, end)
            if near.isdisjoint(pipe.nodes):
                break
            forward.append(pipe.upstream in near)
        else:
            return forward
        furthest = max(furthest, len(forward))
    raise InputError(
        f"{pipes[furthest].label} does not follow on from {pipes[furthest - 1].label}. "
        "List every pipe of the route, in order."
    )
