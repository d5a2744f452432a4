"""Faults of layout that can be seen before solving."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from hydronet.curves import Curve
from hydronet.equipment import Node, Pipe, Pump, Tank
from hydronet.errors import InputError, suggest
from hydronet.units import ATMOSPHERE

if TYPE_CHECKING:
    from hydronet.network.graph import Network

SAME_HEIGHT = 0.01  # m


def listed(names: Iterable[str], most: int = 5) -> str:
    """A few names for a message."""
    every = list(names)
    rest = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(map(repr, every[:most])) + rest


def node_elevations(nodes: Mapping[str, Node], pipes: Mapping[str, Pipe]) -> dict[str, float]:
    """The heights that nodes and pipe profiles state, which must agree."""
    heights = {name: node.elevation for name, node in nodes.items() if node.elevation is not None}
    for pipe in pipes.values():
        if pipe.profile is None:
            continue
        for name, height in zip(pipe.nodes, pipe.profile.y[[0, -1]].tolist(), strict=True):
            if abs(heights.setdefault(name, height) - height) > SAME_HEIGHT:
                raise InputError(
                    f"{pipe.label}: profile puts node {name!r} at {height:g} m, but the node or "
                    f"another profile puts it at {heights[name]:g} m. Make them agree."
                )
    return heights


def check_network(network: "Network") -> list[str]:
    """Raise InputError if it cannot be solved. Return what is merely suspect."""
    if not network.equipment:
        raise InputError("The network is empty. Add equipment with net.add(...).")
    stated = node_elevations(network.nodes, network.pipes)
    _check_boundaries(network, stated)
    _check_triggers(network)
    cautions = [text for item in network.equipment.values() for text in item.cautions]
    return [
        *_assumed_heights(network, stated),
        *_loose_ends(network),
        *cautions,
    ]


def _check_boundaries(network: "Network", heights: Mapping[str, float]) -> None:
    boundaries = [item for item in network.equipment.values() if item.sets_pressure]
    held = {node for item in boundaries for node in item.nodes}
    for part in nx.weakly_connected_components(network.graph):
        if held.isdisjoint(part):
            names = listed(name for name in network.nodes if name in part)
            raise InputError(
                f"Nothing sets the pressure at {names}: that part has no pressure boundary. "
                "Add a Tank to it, or check the spelling of its node names."
            )
    first: dict[str, Tank] = {}
    for tank in boundaries:
        if isinstance(tank, Tank):
            height = heights.get(tank.node, 0.0)
            if tank.lowest_pressure(height, network.fluid) < -ATMOSPHERE:
                raise InputError(
                    f"{tank.label} is below absolute zero pressure. Pressure is gauge, and head is "
                    "measured from the datum: raise it, or check the node's elevation."
                )
            tank.check_level(height, network.fluid)
            if first.setdefault(tank.node, tank) is not tank:
                _check_agreement(network, first[tank.node], tank, height)


def _check_agreement(network: "Network", one: Tank, other: Tank, height: float) -> None:
    times = [t for tank in (one, other) if isinstance(tank.given, Curve) for t in tank.given.x]
    for time in (0.0, *times, *(np.array(times) + 1e-6)):
        a, b = (tank.pressure_at(time, height, network.fluid) for tank in (one, other))
        if abs(a - b) > 1e-6 or one.area or other.area:
            raise InputError(
                f"{one.label} and {other.label} contradict each other: both set the pressure at "
                f"node {one.node!r}. Remove one, or put a pipe or a valve between them."
            )


def _check_triggers(network: "Network") -> None:
    for trigger in network.triggers.values():
        sensed = network.nodes if trigger.senses_pressure else network.equipment
        if trigger.watch not in sensed:
            kind = "node" if trigger.senses_pressure else "equipment"
            raise InputError(
                f"{trigger.label} watches {trigger.watch!r}, but there is no {kind} of that name. "
                f"{suggest(trigger.watch, sensed)}"
            )
        for name in (*trigger.start, *trigger.trip):
            if name not in network.equipment:
                raise InputError(
                    f"{trigger.label} acts on {name!r}, but there is no equipment of that name. "
                    f"{suggest(name, network.equipment)}"
                )
        for name in trigger.trip:
            network.equipment[name].check_trip()


def _assumed_heights(network: "Network", stated: Mapping[str, float]) -> list[str]:
    """A node of no stated height is at the datum, which may be far below its neighbours."""
    if not stated or len(stated) == len(network.nodes):
        return []
    suspect = []
    for node in network.nodes.keys() - stated.keys():
        edges = [
            *network.graph.in_edges(node, "equipment"),
            *network.graph.out_edges(node, "equipment"),
        ]
        falls = [(abs(stated.get(a if b == node else b, 0)), item) for a, b, item in edges]
        is_too_steep = any(
            fall > (item.length if isinstance(item, Pipe) else 1) for fall, item in falls
        )
        if is_too_steep or (len(falls) > 1 and min(fall for fall, _ in falls) > 10):
            suspect.append(node)
    return [
        f"{listed(sorted(suspect))} has no elevation and is taken at 0 m, far from the height of "
        "the nodes beside it. Add hn.Node(name, elevation=...)."
    ] * bool(suspect)


def _loose_ends(network: "Network") -> list[str]:
    """A misspelt node leaves a relief device or a pump joined to nothing."""
    graph = network.graph
    return [
        f"{item.label} ends at node {node!r}, which nothing else touches, so it can pass no flow. "
        "Check the spelling, or add the tank that it leads to."
        for item in network.equipment.values()
        if item.relieves or isinstance(item, Pump)
        for node in item.nodes
        if graph.degree(node) + len(graph.nodes[node]["equipment"]) == 1
    ]
