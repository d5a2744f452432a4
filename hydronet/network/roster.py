"""Number each node and item as it joins a network, while it is still in the processor's cache."""

import math
from array import array
from collections.abc import Iterable

from hydronet.equipment import Equipment, Node, Pipe

AIR = -1  # upstream of one-node equipment


class Roster:
    """An item comes after its nodes. One with an earlier name must keep its class and its nodes.

    Attributes:
        ends: The upstream and the downstream node of each item in turn.
        heights: NaN for a node that states none.
        notable_pipes: Of the class Pipe itself, any that is not bare or has a slip.
        notable_nodes: Any that has a pressure of its own, or a slip.
    """

    def __init__(self, nodes: Iterable[Node] = (), items: Iterable[Equipment] = ()) -> None:
        self.nodes: list[Node] = []
        self.items: list[Equipment] = []
        self.node_index: dict[str, int] = {}
        self.item_index: dict[str, int] = {}
        self.kinds: dict[type[Equipment], list[int]] = {}
        self.ends = array("q")
        self.heights: list[float] = []
        self.notable_pipes: set[int] = set()
        self.notable_nodes: set[int] = set()
        for node in nodes:
            self.enter_node(node)
        for item in items:
            self.enter_item(item)

    def enter_node(self, node: Node) -> None:
        number = self.node_index.setdefault(node.name, len(self.nodes))
        place = slice(number, number + 1)  # which may be just past the end
        self.nodes[place] = [node]
        self.heights[place] = [math.nan if node.elevation is None else node.elevation]
        is_plain = node.sealed_pressure is node.max_pressure is node.min_pressure is None
        if not is_plain or "_slips" in node.__dict__:
            self.notable_nodes.add(number)

    def enter_item(self, item: Equipment) -> None:
        number = self.item_index.setdefault(item.name, len(self.items))
        if number == len(self.items):
            self.kinds.setdefault(type(item), []).append(number)
            self.ends.extend((AIR, *map(self.node_index.__getitem__, item.nodes))[-2:])
        self.items[number : number + 1] = [item]
        if type(item) is Pipe and (not item._bare_sizes or "_slips" in item.__dict__):
            self.notable_pipes.add(number)
