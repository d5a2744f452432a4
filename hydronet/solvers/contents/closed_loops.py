"""Closed loops of flow that lose no heat, whose temperature no balance sets.

One that takes in power has no steady state. One that only the weight of its batches turns has
little energy to spend, and so is as warm as if it were still.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hydronet.equipment import Heater, Pump
from hydronet.errors import InputError, listed
from hydronet.solvers.contents.transport import Transport
from hydronet.solvers.system.arrays import System

SEEPAGE = 1e-4  # of what enters a node: no more than the swelling of a loop's own liquid draws in


def uncooled_loops(system: System, contents: Transport) -> Iterator[np.ndarray]:
    """The items of each, among the flows just solved."""
    if not contents.recipe.is_thermal or contents.moved is not None:
        return  # in a slow run it warms at a finite rate
    flow, air = contents.flow, system.atmosphere
    ends, size = np.array([system.upstream, system.downstream]), np.abs(flow)
    ends = np.where(flow > 0, ends, ends[::-1])
    links = np.flatnonzero(size > SEEPAGE * np.bincount(ends[1], size)[ends[1]])
    source, target = ends[:, links]
    graph = sparse.csr_array((np.ones(len(links)), (source, target)), (air + 1, air + 1))
    loop = connected_components(graph, connection="strong")[1]
    is_cooled = system.fields.column("leaving_temperature") > 0
    for index, line in contents.lines.items():
        is_cooled[index] = line.resistance < np.inf or line.pipe.temperature is not None
    is_set = is_cooled[links] | (loop[source] != loop[target])  # or it brings fresh liquid
    for closed in sorted(set(loop[target].tolist()) - {loop[air], *loop[target[is_set]].tolist()}):
        yield links[loop[target] == closed]


def runaway(system: System, loop: np.ndarray) -> InputError | None:
    """The refusal of such a loop, if it takes in power."""
    items, powers = system.items_at(loop.tolist()), system.fields.column("power_in")[loop]
    for item, power in zip(items, powers, strict=True):
        if isinstance(item, Pump | Heater) and power:
            return InputError(
                f"{item.label} works on a closed loop, through "
                f"{listed(other.name for other in items if other is not item)}, that loses no "
                "heat and gets no fresh liquid, so it has no steady temperature. Give a pipe in "
                "it surroundings or a temperature, add a Heater with an outlet_temperature as a "
                "cooler, or shut it."
            )
    return None
