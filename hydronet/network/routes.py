"""Runs of pipes, end to end."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import networkx as nx

from hydronet.equipment import Pipe
from hydronet.errors import InputError

if TYPE_CHECKING:
    from hydronet.network.graph import Network


def main_route(graph: nx.MultiDiGraph) -> list[str]:
    """The pipes between two nodes that are about as far apart, by pipe, as any."""
    lengths = nx.Graph()
    for start, end, item in graph.edges(data="equipment"):
        length = item.length if isinstance(item, Pipe) else 0.0
        # Of pipes side by side, follow the longest; a bypass valve does not hide a pipe.
        if length >= lengths.get_edge_data(start, end, {"weight": 0})["weight"]:
            lengths.add_edge(start, end, weight=length, item=item)
    pipes = [edge for edge in lengths.edges(data=True) if edge[2]["weight"] > 0]
    if not pipes:
        return []
    node, _, longest = max(pipes, key=lambda edge: edge[2]["weight"])
    for _ in range(2):
        distances, paths = nx.single_source_dijkstra(lengths, node)
        node = max(distances, key=distances.__getitem__)
    steps = [(a, lengths[a][b]["item"]) for a, b in pairwise(paths[node])]
    route = [(a, item) for a, item in steps if isinstance(item, Pipe)]
    if distances[node] < longest["weight"]:
        return [longest["item"].name]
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
