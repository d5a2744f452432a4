"""The nodal system of a time step, solved a small block at a time by Newton's method.

Pipes delay information by a step, so only equipment with no pipe between is solved together. The
pipe ends are linear, and are folded into each node's source and admittance. The equations are those
of system/nodal.py, which the reference solver uses, and the tests hold the two solvers together.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from hydronet.equipment.base import Record
from hydronet.jit.compile import inner, inner_with
from hydronet.jit.intrinsics import Doubles, doubles, onward
from hydronet.solvers.system.arrays import TYPICAL_PRESSURE, System
from hydronet.solvers.system.kernels import equation, place
from hydronet.solvers.system.nodal import LARGEST_SCALE, POLISH, REGULARISER
from hydronet.solvers.system.records import BLOCK

FULL_STEPS = 6  # after these, a step that does not help is shortened
PATIENT_STEPS = 30  # after these, a small residual will do even if the steps are not small
ROUNDING = 1e-15
MOST_EVALUATIONS = 200


class Work(NamedTuple):
    """Room for the largest block. `owners[slot]` is a node's index, or ~ an item's."""

    owners: np.ndarray
    room: np.ndarray


@inner
def _vectors(block: Record, work: Work) -> tuple[Doubles, Doubles, Doubles, Doubles]:
    """The residuals, the step, where that starts from, and the banded matrix."""
    room, size = doubles(work.room.ctypes.data), block.size
    return room, onward(room, size), onward(room, 2 * size), onward(room, 3 * size)


def find_blocks(system: System, active: np.ndarray) -> tuple[np.ndarray, Work, np.ndarray]:
    """The blocks, their work space, and each node's block: -1 for a junction of pipes alone."""
    count, items = system.atmosphere, system.items
    ends = np.concatenate([items["upstream"][active], items["downstream"][active]])
    flows = np.tile(count + np.arange(len(active)), 2)[ends < count]
    ends = ends[ends < count]
    size = count + len(active)
    both_ways = np.append(ends, flows), np.append(flows, ends)
    ties = sparse.csr_matrix((np.ones(2 * len(ends)), both_ways), shape=(size, size))
    part = connected_components(ties, directed=False)[1]
    order = reverse_cuthill_mckee(ties, symmetric_mode=True)  # a narrow band
    order = order[np.argsort(part[order], kind="stable")]  # parts are numbered in node order
    order = order[np.bincount(part)[part[order]] > 1]
    _, first, block, sizes = np.unique(part[order], True, True, True)

    blocks = np.zeros(len(first), BLOCK)
    blocks["first"], blocks["size"] = first, sizes
    slot, block_of = np.zeros(size, np.int64), np.full(size, -1)
    slot[order], block_of[order] = np.arange(len(order)) - first[block], block
    np.maximum.at(blocks["band"], block_of[ends], np.abs(slot[ends] - slot[flows]))
    system.nodes["slot"][:-1] = np.where(block_of[:count] < 0, -1, slot[:count])
    system.nodes["slot"][-1] = -1
    owners = np.concatenate([np.arange(count), ~active])[order]
    room = np.zeros((sizes * (3 * blocks["band"] + 4)).max(initial=1))
    return blocks, Work(owners, room), block_of[:count]


@inner
def _assemble(
    block: Record, nodes: np.ndarray, items: np.ndarray, work: Work, clock: Record
) -> tuple[float, float]:
    """Fill the banded matrix and the residuals. Return the largest residual, and the scale."""
    owners, (residuals, _, _, matrix) = work.owners, _vectors(block, work)
    impedance, band, stride = block.impedance, block.band, 3 * block.band
    for cell in range(block.size * (stride + 1)):
        matrix[cell] = 0.0
    scale = TYPICAL_PRESSURE
    for slot in range(block.size):
        owner = owners[block.first + slot]
        if owner >= 0:
            node = nodes[owner]
            outflow = node.admittance * node.pressure - node.source
            residuals[slot] = impedance * (outflow + node.cavity / clock.dt)
            matrix[slot * stride + slot + band] = impedance * node.admittance
            scale = max(scale, abs(node.pressure))
    for slot in range(block.size):
        owner = owners[block.first + slot]
        if owner < 0:
            item = items[~owner]
            item.time = clock.time
            place(item, nodes)
            residual, by_upstream, by_downstream, by_flow = equation(item)
            by_flow /= impedance
            weight = 1 / (abs(by_upstream) + abs(by_downstream) + abs(by_flow) + 1e-300)
            row, flow = slot * stride + band, impedance * item.flow
            residuals[slot] = residual * weight
            matrix[row + slot] = by_flow * weight + REGULARISER * (by_flow * weight < REGULARISER)
            end = nodes[item.downstream].slot
            matrix[row + end] = by_downstream * weight
            matrix[end * stride + band + slot] = -item.gain
            residuals[end] -= item.gain * flow
            end = nodes[item.upstream].slot
            if end >= 0:
                matrix[row + end], matrix[end * stride + band + slot] = by_upstream * weight, 1.0
                residuals[end] += flow
            scale = max(scale, abs(flow))
    total = 0.0
    for slot in range(block.size):
        owner = owners[block.first + slot]
        if owner >= 0 and nodes[owner].pressure - nodes[owner].vapor < residuals[slot]:
            residuals[slot] = nodes[owner].pressure - nodes[owner].vapor  # a cavity stands here
            for cell in range(slot * (stride + 1), (slot + 1) * (stride + 1)):
                matrix[cell] = 0.0
            matrix[slot * stride + slot + band] = 1.0
        total += residuals[slot] ** 2
    return total**0.5, min(scale, LARGEST_SCALE)


@inner
def _eliminate(block: Record, work: Work) -> None:
    """Solve for the Newton step, by banded Gaussian elimination with partial pivoting."""
    residuals, step, _, matrix = _vectors(block, work)
    size, band, stride = block.size, block.band, 3 * block.band
    for k in range(size):
        below, right = min(k + band + 1, size), min(k + 2 * band + 1, size)
        pivot, top = k, k * stride + band
        for i in range(k + 1, below):
            if abs(matrix[i * stride + band + k]) > abs(matrix[pivot * stride + band + k]):
                pivot = i
        if pivot != k:
            other = pivot * stride + band
            for j in range(k, right):
                matrix[top + j], matrix[other + j] = matrix[other + j], matrix[top + j]
            residuals[k], residuals[pivot] = residuals[pivot], residuals[k]
        inverse = matrix[top + k] = 1 / matrix[top + k]
        for i in range(k + 1, below):
            row = i * stride + band
            factor = matrix[row + k] * inverse
            if factor != 0:
                for j in range(k + 1, right):
                    matrix[row + j] -= factor * matrix[top + j]
                residuals[i] -= factor * residuals[k]
    for k in range(size - 1, -1, -1):
        top, total = k * stride + band, -residuals[k]
        for j in range(k + 1, min(k + 2 * band + 1, size)):
            total -= matrix[top + j] * step[j]
        step[k] = total * matrix[top + k]


@inner
def _move(
    block: Record, nodes: np.ndarray, items: np.ndarray, work: Work, share: float, anew: bool
) -> float:
    """Go this share of the step from its start (here, if `anew`). Return the largest move."""
    moved = 0.0
    owners, (_, step, start, _) = work.owners, _vectors(block, work)
    for slot in range(block.size):
        owner, change = owners[block.first + slot], share * step[slot]
        moved = max(moved, abs(change))
        if anew:
            start[slot] = nodes[owner].pressure if owner >= 0 else items[~owner].flow
        if owner >= 0:
            nodes[owner].pressure = start[slot] + change
        else:
            items[~owner].flow = start[slot] + change / block.impedance
    return moved


@inner
def _is_below_ceilings(block: Record, nodes: np.ndarray, work: Work) -> bool:
    for slot in range(block.first, block.first + block.size):
        owner = work.owners[slot]
        if owner >= 0 and nodes[owner].pressure > nodes[owner].ceiling:
            return False
    return True


@inner_with(forceinline=False)
def solve_block(
    block: Record, nodes: np.ndarray, items: np.ndarray, work: Work, clock: Record
) -> bool:
    """Newton's method from the last step's values. False if it does not converge."""
    before, share, moved = np.inf, 1.0, np.inf
    for count in range(MOST_EVALUATIONS):
        size, scale = _assemble(block, nodes, items, work, clock)
        allowed = clock.tolerance * scale
        is_still = moved <= allowed or count >= PATIENT_STEPS
        if size <= (POLISH * allowed if is_still else ROUNDING * scale):
            return _is_below_ceilings(block, nodes, work)
        anew = count <= FULL_STEPS or size < max(before, allowed) or share < 1e-9
        if anew:
            if not size < np.inf:
                return False
            _eliminate(block, work)
            before, share = size, 1.0
        else:
            share *= 0.5
        moved = _move(block, nodes, items, work, share, anew)
    return False
