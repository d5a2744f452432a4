"""The commonest block: one item, with pipes at each of its nodes.

Its node pressures are linear in its flow, so Newton's method has one unknown and needs no matrix.
"""

import numpy as np

from hydronet.compiled import inner
from hydronet.equipment.base import Record
from hydronet.solvers.calls import equation
from hydronet.solvers.layout import LONE
from hydronet.solvers.system import TYPICAL_PRESSURE, System

MOST_STEPS = 6


def find_lone_items(system: System, active: np.ndarray, block_of: np.ndarray) -> np.ndarray:
    items, nodes = system.items[active], system.nodes
    block = block_of[items["downstream"]]
    has_pipes = np.append(np.isinf(nodes["ceiling"][:-1]), True)
    is_lone = np.bincount(block)[block] == 1
    is_lone &= has_pipes[items["upstream"]] & has_pipes[items["downstream"]]
    lone = np.zeros(is_lone.sum(), LONE)
    lone["item"], lone["block"] = active[is_lone], block[is_lone]
    for end in ("upstream", "downstream"):
        give = np.append(1 / nodes["admittance"][:-1], 0.0)
        lone[f"{end}_give"] = give[items[end][is_lone]]
    return lone


@inner
def _newton_step(lone: Record, item: Record, nodes: np.ndarray, clock: Record) -> bool:
    """Improve the flow. If it is good, and leaves no cavity, set the pressures and say so."""
    inlet, outlet, flow = nodes[item.upstream], nodes[item.downstream], item.flow
    upstream = (inlet.source - flow) * lone.upstream_give
    downstream = (outlet.source + flow) * lone.downstream_give
    item.upstream_pressure, item.downstream_pressure = upstream, downstream
    item.time, item.drop = clock.time, upstream - downstream + item.fall
    residual, by_upstream, by_downstream, by_flow = equation(item)
    slope = by_flow + by_downstream * lone.downstream_give - by_upstream * lone.upstream_give
    step = -residual / slope
    item.flow = flow + step
    scale = max(abs(downstream), TYPICAL_PRESSURE)
    if not abs(step) * (lone.upstream_give + lone.downstream_give) <= clock.tolerance * scale:
        return False
    upstream -= step * lone.upstream_give
    downstream += step * lone.downstream_give
    if upstream < inlet.vapor or downstream < outlet.vapor or inlet.cavity + outlet.cavity > 0:
        return False
    inlet.pressure, outlet.pressure = upstream, downstream
    return True


@inner
def solve_lone_items(
    lone: np.ndarray, waiting: np.ndarray, nodes: np.ndarray, items: np.ndarray, clock: Record
) -> int:
    """Solve them side by side, so that their square roots overlap. List and count the rest."""
    count = len(lone)
    for index in range(count):
        waiting[index] = index
    for _ in range(MOST_STEPS):
        left = 0
        for place in range(count):
            index = waiting[left] = waiting[place]
            left += not _newton_step(lone[index], items[lone[index].item], nodes, clock)
        count = left
    for place in range(count):
        item = items[lone[waiting[place]].item]
        item.flow = item.last_flow
    return count
