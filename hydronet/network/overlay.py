"""What a file adds to its network for a slow run: patterns, controls and tanks that move.

It is kept aside, so that steady states and surges neither see it nor pay for it.
"""

import abc
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, TypeVar

from hydronet.equipment import Equipment, Trigger
from hydronet.errors import Doubt, as_doubt, listed, warn
from hydronet.network.graph import Network, Part, require_network
from hydronet.parameters import Declared, schedules, trust_units

# Notes are known by these words, as a workbook keeps only their text.
AT_TIME_ZERO = " is imported as it stands at time zero."
NOT_FOLLOWED = ": a slow run does not follow "
MOVING = ("patterns after time zero", "would do after time zero", "rule-based", "tanks' levels")
READ_AGAIN = "For a slow run, read the .inp file with operation=True."

T = TypeVar("T", bound=Declared)


class Versions(NamedTuple):
    still: Network  # as it was read
    slow: Network
    families: dict[str, str]  # by item, the link or the terminal that it is a part of


class Overlay(abc.ABC):
    """Copies of a network share one. A user's own changes to the network win over it."""

    @abc.abstractmethod
    def build(self) -> Versions:
        """The network as it was read, and as a slow run has it."""

    @cached_property
    def versions(self) -> Versions:
        return self.build()

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "versions"}

    def left_behind(self, net: Network) -> Network:
        """The network to store without this, with a warning and a note of that."""
        warn(
            "The workbook has the EPANET network at time zero, without its patterns, controls or "
            f"moving tanks. {READ_AGAIN}"
        )
        twin = net.snapshot()
        if not any(map(_has_lost_time, net.notes)):
            twin.notes = [*net.notes, f"The model{AT_TIME_ZERO} Ignored: changes in tanks' levels."]
        return twin

    def _taken_over(self, net: Network) -> set[str]:
        """The families that the user has removed or rebuilt, or changed in what is to move."""
        still, slow, families = self.versions
        moving = defaultdict(set, {k: set(schedules(item)) for k, item in slow.equipment.items()})
        for trigger in slow.triggers.values():
            for name, changes in trigger.changes.items():
                moving[name] |= changes.keys()
        taken = {
            families.get(name, name)
            for name, item in slow.equipment.items()
            if name not in still.equipment
            and (name in net.equipment or name in net.triggers or _is_adrift(item, still, net))
        }
        for name, read in still.equipment.items():
            own, new = net.equipment.get(name), slow.equipment.get(name)
            if own != read and (
                own is None
                or not type(own) is type(read) is type(new)
                or own.nodes != read.nodes
                or moving[name] & _changes(read, own).keys()
            ):
                taken.add(families.get(name, name))
        return taken

    def applied_to(self, net: Network) -> Network:
        still, slow, families = self.versions
        taken = self._taken_over(net)
        items = {k: v for k, v in slow.equipment.items() if families.get(k, k) not in taken}
        swaps: dict[int, Part | None] = {
            id(net[name]): _merged(read, net[name], items[name]) if name in items else None
            for name, read in still.equipment.items()
            if families.get(name, name) not in taken
        }
        added = [item for name, item in items.items() if name not in still.equipment]
        kept = [swaps.get(id(item), item) for item in net.equipment.values()]
        used = {node for item in kept + added if isinstance(item, Equipment) for node in item.nodes}
        for name in still.nodes.keys() & net.nodes.keys():
            own, new = net.nodes[name], slow.nodes.get(name)
            if name not in used or new not in (None, still.nodes[name]):
                swaps[id(own)] = (
                    _merged(still.nodes[name], own, new or own) if name in used else None
                )
        nodes = [
            node for name, node in slow.nodes.items() if name in used and name not in net.nodes
        ]
        lost = {k for k, item in slow.equipment.items() if k not in items and schedules(item)}
        twin = net._rebuilt(swaps).add(nodes, added)
        twin.add(_kept_triggers(slow, twin, set(items), lost))
        twin._overlay = None
        twin.notes = [note for note in net.notes if AT_TIME_ZERO not in note] + slow.notes
        if changed := sorted({families.get(name, name) for name in lost} & net.equipment.keys()):
            twin.notes.append(
                f"The file's patterns and controls do not move {listed(changed)}, as the network "
                "was changed there, or at what they watch. To keep them, make that change to the "
                "network that operation=True reads."
            )
        return twin


def _is_adrift(item: Equipment, still: Network, net: Network) -> bool:
    return any(node in still.nodes and node not in net.nodes for node in item.nodes)


def _changes(read: Declared, own: Declared) -> dict[str, object]:
    old, new = read.arguments, own.arguments
    return {key: new.get(key) for key in old | new if old.get(key) != new.get(key)}


def _merged(read: T, own: T, slow: T) -> T:
    """The slow run's version, with what the user has changed since it was read."""
    if own == read or slow == read:
        return own if slow == read else slow
    merged = slow.replace(**_changes(read, own))
    trust_units([] if own.slips else [merged])
    return merged


def _kept_triggers(
    slow: Network, net: Network, items: set[str], lost: set[str]
) -> Iterator[Trigger]:
    """Each as far as it acts on these `items`. The others that it would set are added to `lost`."""
    for trigger in slow.triggers.values():
        watched = net.nodes if trigger.senses_pressure else net.equipment
        can_watch = trigger.watch is None or trigger.watch in watched
        if can_watch and trigger.senses == "level":
            can_watch = bool(getattr(net[trigger.watch or ""], "area", None))
        changes = {k: v for k, v in trigger.changes.items() if k in items and can_watch}
        lost |= trigger.changes.keys() - changes.keys()
        start = [name for name in trigger.start if name in items]
        if start or changes:
            name = trigger.name
            while name in net:
                name += "'"
            values = {f"{k}.{key}": new for k, v in changes.items() for key, new in v.items()}
            yield trigger.replace(name=name, start=start, set=values or None)


def _has_lost_time(note: str) -> bool:
    return AT_TIME_ZERO in note and any(words in note for words in MOVING)


def for_operation(net: Network) -> Network:
    """The network that a slow run solves. What it lacks of its file is a doubt of that run."""
    if (overlay := require_network(net)._overlay) is not None:
        net = overlay.applied_to(net)
    notes = [
        Doubt("not followed", note, READ_AGAIN)
        if _has_lost_time(note) and not isinstance(note, Doubt)
        else as_doubt("not followed", note)
        if NOT_FOLLOWED in note
        else note
        for note in net.notes
    ]
    if any(isinstance(note, Doubt) for note in notes):
        net = net.copy()
        net.notes = notes
    return net
