"""Faults of layout that can be seen before solving."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import compress, count
from typing import TYPE_CHECKING, Any

import numpy as np

from hydronet.curves import Curve
from hydronet.equipment import Equipment, Pipe, Pump, Tank
from hydronet.errors import Doubt, InputError, as_doubt, listed, suggest
from hydronet.network.numbering import Listing, connected_parts, sealed_nodes
from hydronet.parameters import Declared
from hydronet.units import ATMOSPHERE

if TYPE_CHECKING:
    from hydronet.network.graph import Network

MOST_CAUTIONS = 20  # a column that has lost its unit gives one for every pipe
# What does not tell two names apart: spacing, unless it parts two numbers, and leading zeros.
_SPACING = re.compile(r"(?<!\d)(?:[ _]|\b-\b)+|(?:[ _]|\b-\b)+(?!\d)|(?<![\d.])0+(?=\d)")
_LEADING_ZEROS = re.compile(r"0(?<![\d.]0)0*(?=\d)")  # the same zeros, but quick to search for


def check_network(network: "Network", listing: Listing) -> list[str]:
    """Raise InputError if it cannot be solved. Return what is merely suspect, as doubts."""
    if not network.equipment:
        raise InputError("The network is empty. Add equipment with net.add(...).")
    twins = listing.of_shape(_twin_nodes)
    _check_reach(listing, twins)
    _check_tanks(network, listing)
    _check_triggers(network)
    return [
        *_assumed_heights(listing),
        *_loose_ends(network, listing),
        *twins,
        *(as_doubt("magnitude", text) for text in _cautions(network, listing)),
        *_doubts_of_reading(listing),
    ]


def _may_caution(kind: type[Equipment], items: list[Any]) -> Iterable[int]:
    if kind.cautions is not Equipment.cautions:
        return range(len(items))
    return compress(count(), ["_slips" in item.__dict__ for item in items])


def _cautions(network: "Network", listing: Listing) -> list[str]:
    """Parameters that are possible, but more likely a slip, in any part of the model."""
    others = (network.product, *listing.notable_nodes.values(), *network.triggers.values())
    found = [text for part in others for text in part.slips.values()]
    items = listing.items_at(listing.select(_may_caution))
    found += [text for item in items for text in item.cautions]
    if network.is_varied:
        parts = [part for item in network.equipment.values() for part in _within(item)]
        found = list(dict.fromkeys(found + [text for p in parts for text in p.slips.values()]))
    if (more := len(found) - MOST_CAUTIONS) > 1:
        found[MOST_CAUTIONS:] = [f"{more} more parameters look like slips. Correct those first."]
    return found


def _within(value: object) -> Iterator[Declared]:
    """The liquids and surroundings that an item holds."""
    inside = value.arguments.values() if isinstance(value, Declared) else value
    for part in inside if isinstance(value, Declared | tuple) else ():  # type: ignore[attr-defined]
        yield from [part] * isinstance(part, Declared)
        yield from _within(part)


def _alike(names: list[str]) -> list[str]:
    """Those that may be twins: a looser test than `_SPACING`, which takes all the names at once."""
    text = _LEADING_ZEROS.sub("", "\n".join(names).casefold()).encode(errors="replace")
    keys = text.translate(None, b" _-").split(b"\n")
    if len(keys) != len(names):
        return names
    if len(set(keys)) == len(keys):
        return []
    uses = Counter(keys)
    return [name for name, key in zip(names, keys, strict=True) if uses[key] > 1]


def _twin_nodes(listing: Listing) -> list[str]:
    """`Hill` for `hill` cuts a line in two, and both halves may still solve."""
    first: dict[str, str] = {}
    pairs = [
        (twin, name)
        for name in _alike(listing.node_names)
        if (twin := first.setdefault(_SPACING.sub("", name.casefold()), name)) != name
    ]
    if pairs:
        links = map(
            frozenset, zip(listing.upstream.tolist(), listing.downstream.tolist(), strict=True)
        )
        joined, number = set(links), listing.node_index
        pairs = [(a, b) for a, b in pairs if {number[a], number[b]} not in joined]
    return [
        Doubt(
            "similar names",
            f"{one!r} and {other!r} are two nodes, and are not joined.",
            "If one is meant, spell it the same everywhere; if two, give them names that differ "
            "more.",
            (one, other),
        )
        for one, other in pairs[:MOST_CAUTIONS]
    ]


def _doubts_of_reading(listing: Listing) -> Iterator[str]:
    """The warnings that curves were read with."""
    for index, name, curve in listing.curves():
        for text in curve.warnings:
            item = listing.equipment[index]
            yield as_doubt("reading", f"{item.label}, {name}: {text}", item.name)


def _check_reach(listing: Listing, twins: list[str]) -> None:
    """Every part needs a tank, or a node with a `sealed_pressure` if it is a closed circuit."""
    air = len(listing.node_names)
    joins = listing.upstream != air
    starts = np.append(listing.upstream[joins], np.full(listing.sets_pressure.sum(), air))
    ends = np.append(listing.downstream[joins], listing.downstream[listing.sets_pressure])
    part = connected_parts(starts, ends, air + 1)
    if not len(adrift := part[part != part[air]]):
        return
    held = list(sealed_nodes(listing))
    if len(adrift := adrift[~np.isin(adrift, part[held])]):
        names = listed(listing.node_names[index] for index in np.flatnonzero(part == adrift[0]))
        raise InputError(
            f"Nothing sets the pressure at {names}: that part has no pressure boundary. "
            "Add a Tank to it, or check the spelling of its node names. If it is a closed circuit, "
            "give the node of its expansion vessel a sealed_pressure."
            + "".join(f" {text}" for text in twins[:3])
        )


def _check_tanks(network: "Network", listing: Listing) -> None:
    first: dict[str, Tank] = {}
    for _, tank in listing.overriding("sets_pressure"):
        if isinstance(tank, Tank):
            height = float(listing.elevation[listing.node_index[tank.node]])
            liquid = network._liquid(tank.name)
            if tank.lowest_pressure(height, liquid) < -ATMOSPHERE:
                raise InputError(
                    f"{tank.label} is below absolute zero pressure. Pressure is gauge, and head is "
                    "measured from the datum: raise it, or check the node's elevation."
                )
            tank.check_level(height, liquid)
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
        if trigger.watch is not None and trigger.watch not in sensed:
            kind = "node" if trigger.senses_pressure else "equipment"
            raise InputError(
                f"{trigger.label} watches {trigger.watch!r}, but there is no {kind} of that name. "
                f"{suggest(trigger.watch, sensed)}"
            )
        if trigger.senses == "level" and not (
            isinstance(tank := network[trigger.watch or ""], Tank) and tank.area
        ):
            raise InputError(
                f"{trigger.label} watches the level of {tank.label}, which has none. Name a Tank "
                "that has an area."
            )
        for name in (*trigger.start, *trigger.trip, *trigger.changes):
            if name not in network.equipment:
                raise InputError(
                    f"{trigger.label} acts on {name!r}, but there is no equipment of that name. "
                    f"{suggest(name, network.equipment)}"
                )
        for name in trigger.trip:
            network.equipment[name].check_trip()
        for name, changes in trigger.changes.items():
            # A moving tank keeps its level, which only flow can change, whatever its area.
            is_moving = isinstance(item := network.equipment[name], Tank) and item.area
            own = ("head", "pressure") if is_moving else ("area",)
            if fixed := changes.keys() & {"name", "node", "upstream", "downstream", "length", *own}:
                raise InputError(
                    f"{trigger.label} cannot set {fixed.pop()}. Set a speed or an opening."
                )
            try:
                item.replace(**changes)
            except InputError as error:
                raise InputError(f"{trigger.label}: {error}") from None


def _assumed_heights(listing: Listing) -> list[str]:
    """A node of no stated height is at the datum, which may be far below its neighbours."""
    if listing.has_height.all() or not listing.has_height.any():
        return []
    names, is_unstated = listing.node_names, np.append(~listing.has_height, False)
    falls: dict[int, list[tuple[float, Equipment]]] = {}
    up, down = listing.upstream, listing.downstream
    for near, far in ((up, down), (down, up)):
        for index in np.flatnonzero(is_unstated[near] & (up < len(names))).tolist():
            fall = abs(listing.elevation[far[index]])
            falls.setdefault(near[index], []).append((fall, listing.equipment[index]))
    suspect = [
        names[node]
        for node, own in falls.items()
        if any(fall > (item.length if isinstance(item, Pipe) else 1) for fall, item in own)
        or (len(own) > 1 and min(fall for fall, _ in own) > 10)
    ]
    return [
        Doubt(
            "assumed height",
            f"{'Each of ' * (len(suspect) > 1)}{listed(sorted(suspect))} has no elevation and is "
            "taken at 0 m, far from the height of the nodes beside it.",
            "Add hn.Node(name, elevation=...).",
            sorted(suspect),
        )
    ] * bool(suspect)


def _loose_links(listing: Listing) -> list[tuple[int, str]]:
    """Each link that ends at a node which nothing else touches, and that node."""
    ends = np.column_stack([listing.upstream, listing.downstream])
    is_loose = (np.bincount(ends.ravel())[ends] == 1) & (ends[:, :1] < len(listing.node_names))
    nodes = map(listing.node_names.__getitem__, ends[is_loose].tolist())
    return list(zip(is_loose.nonzero()[0].tolist(), nodes, strict=True))


def _loose_ends(network: "Network", listing: Listing) -> list[str]:
    """A misspelt node cuts a line in two. One that was added as a Node is meant as a dead end."""
    doubts: list[str] = []
    for index, node in listing.of_shape(_loose_links):
        item = listing.equipment[index]
        if item.relieves or isinstance(item, Pump):
            remedy = "Check the spelling, or add the tank that it leads to."
        elif not network.is_described(node):
            remedy = f"Check the spelling, or if it is a dead end, add hn.Node({node!r})."
        else:
            continue
        near = difflib.get_close_matches(node, network.nodes.keys() - set(item.nodes), 1, 0.75)
        remedy += f" Did you mean {near[0]!r}?" if near else ""
        cause = (
            f"{item.label} ends at node {node!r}, which nothing else touches, so it can pass "
            "no flow."
        )
        doubts.append(Doubt("loose end", cause, remedy, (item.name, node)))
        if len(doubts) == MOST_CAUTIONS:
            break
    return doubts
