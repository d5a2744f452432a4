"""Sections that shut valves cut off from every tank, whose steady pressure no equation sets.

Each takes a node's `sealed_pressure`, else the lowest pressure beyond a shut valve that leads out
of it, and at least atmospheric pressure at its highest point. A check valve may then raise it.
A closed circuit is such a section too, and its `sealed_pressure` is the one that it was filled to.
"""

from collections.abc import Callable

import numpy as np

from hydronet.equipment import Pipe
from hydronet.errors import Doubt, as_doubt, listed
from hydronet.network.numbering import connected_parts, sealed_nodes
from hydronet.solvers.steady.yield_continuation import (
    SLIGHT_CREEP,
    can_be_still,
    let_creep,
    set_creep,
)
from hydronet.solvers.system.arrays import System
from hydronet.solvers.system.nodal import TRACE_STORAGE, NodalSystem

NUDGE = 1e-1  # Pa, on scaled flows: a check valve on the point of opening then counts as shut
UNMOVED = 1e-6  # Pa: a pressure that moves less has no leak to take away
HELD = 100.0  # Pa: a smaller miss is the rounding of a given pressure


def unheld_circuits(nodal: NodalSystem, x: np.ndarray) -> list[str]:
    """A doubt for each closed circuit's `sealed_pressure` that the steady state does not have."""
    system = nodal.system
    if not (given := sealed_nodes(system)):
        return []
    joins = system.upstream < system.atmosphere
    part = connected_parts(system.upstream[joins], system.downstream[joins], system.atmosphere)
    with_tank = part[system.downstream[system.sets_pressure]]
    return [
        Doubt(
            "sealed",
            f"The closed circuit does not hold the sealed_pressure of node {name!r}.",
            "Give it only one sealed_pressure, and shut whatever lets liquid in or out.",
            name,
        )
        for index, pressure in given.items()
        for name in [system.node_names[index]]
        if part[index] not in with_tank and abs(x[index] - pressure) > HELD
    ]


def _may_shut(system: System) -> np.ndarray:
    """All but the plain pipes, which always join their ends."""
    return np.flatnonzero(~system.is_pipe | np.isnan(system.fields.column("area", Pipe.equation)))


class SealedSections:
    def __init__(self, nodal: NodalSystem, x: np.ndarray) -> None:
        self.nodal, self.x = nodal, x
        count = len(nodal.nodes)
        joined = np.ones((2, len(nodal.active)), bool)
        is_held = np.ones(len(nodal.sensed), bool)
        others = _may_shut(nodal.system)
        for sign in (-1, 1):
            nudged = np.concatenate([x[:count], x[count:] + sign * NUDGE])
            if nodal.sensors:
                point = nodal.at(nudged)
                joined &= point.rows[1:3] != 0
                is_held &= point.by_sensor != 0
            else:
                joined[:, others] &= nodal.rows_at(nudged, others)[1:3] != 0
        # An item that holds only one of its pressures ties that node to the atmosphere.
        starts, ends = np.where(joined, [nodal.leaves, nodal.enters], count)
        starts = np.append(starts, nodal.sensed[is_held])  # as does one that holds its sensor's
        ends = np.append(ends, np.full(is_held.sum(), count))
        self.section = connected_parts(starts, ends, count + 1)
        self.is_sealed = self.section != self.section[-1]

    def any(self) -> bool:
        return bool(self.is_sealed.any())

    def holds_pipes(self) -> bool:
        return bool((self.nodal.system.is_pipe & self.is_sealed[self.nodal.enters]).any())

    def _given(self) -> dict[int, float]:
        """The sealed nodes that have a `sealed_pressure`."""
        return {i: p for i, p in sealed_nodes(self.nodal.system).items() if self.is_sealed[i]}

    def relaxed(self) -> np.ndarray:
        """The unknowns, with each sealed section moved to its chosen pressure."""
        nodal, section = self.nodal, self.section
        count, sections = len(nodal.nodes), section.max() + 1
        pressure = np.append(self.x[:count], 0.0)
        level = pressure + nodal.system.nodes["static"]

        shift, floor = np.full(sections, np.inf), np.full(sections, -np.inf)
        np.maximum.at(floor, section, -pressure)
        system = nodal.system
        for pipe in system.pipes[system.has_profile]:
            inlet, summit = system.node_index[pipe.upstream], pipe.profile.y.max()
            lift = system.fluid.specific_weight * summit - level[inlet]
            floor[section[inlet]] = max(floor[section[inlet]], lift)
        out = self.is_sealed[nodal.leaves] & ~self.is_sealed[nodal.enters]
        start, end = nodal.leaves[out], nodal.enters[out]
        np.minimum.at(shift, section[start], level[end] - level[start])
        shift = np.where(np.isinf(shift), floor, np.maximum(shift, floor))
        for index, given in self._given().items():
            shift[section[index]] = given - pressure[index]
        x = self.x.copy()
        x[:count] += np.where(self.is_sealed, shift[section], 0.0)[:-1]
        return x

    def drain(self, converge: Callable[[np.ndarray], np.ndarray], by_scipy: bool) -> np.ndarray:
        """Solve with sealed nodes leaking towards those pressures, which has one answer.

        A second solve, leaking towards that answer, leaves no leak.
        """
        nodes, x = self.nodal.nodes, self.relaxed()
        nodes["storage"] = TRACE_STORAGE * self.is_sealed[:-1] / nodes["impedance"]
        # Without a creep, a still pipe would hold the leak back.
        creeps = can_be_still(self.nodal) and set_creep(self.nodal, SLIGHT_CREEP)
        for _ in range(2):
            nodes["last_pressure"] = x[: len(nodes)]
            x = converge(x)
            if np.abs(x[: len(nodes)] - nodes["last_pressure"]).max() < UNMOVED:
                break
        nodes["storage"] = 0.0
        if not creeps:
            return x
        # Nothing holds a sealed pressure now. Our Newton leaves it be, and scipy's would not.
        self.nodal.helped += by_scipy
        return converge(let_creep(self.nodal, x, most=SLIGHT_CREEP))

    def warnings(self) -> list[str]:
        """Only pipes hold enough liquid for the choice to matter."""
        system = self.nodal.system
        free = self.is_sealed & ~np.isin(self.section, self.section[list(self._given())])
        count = system.atmosphere
        free[:count] &= np.abs(self.relaxed() - self.x)[:count] < 1  # else a check valve set it
        pipes = np.flatnonzero(system.is_pipe & free[self.nodal.enters])
        if not len(pipes):
            return []
        return [
            as_doubt(
                "sealed",
                f"Shut valves seal off {listed(system.equipment[i].name for i in pipes)}, so the "
                "steady pressure there is assumed: that beyond the outlet valve, or atmospheric. "
                "To set it, give one of its nodes a sealed_pressure.",
                [system.equipment[i].name for i in pipes],
            )
        ]
