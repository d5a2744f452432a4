"""The one sparse system: a mass balance for each node, and an equation for each item.

In a time step, each pipe on the grid gives a C- row for its inlet and a C+ row for its outlet.
This is the nodal formulation of Monteiro (2023), with a cavity as a complementarity condition.
Flows are scaled by an impedance, so that every unknown and every residual is in pascals.
"""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hydronet.jit.compile import in_place
from hydronet.solvers.system.arrays import TYPICAL_PRESSURE, System
from hydronet.solvers.system.kernels import evaluate
from hydronet.solvers.system.records import ENDS, NODE_CREEP

# Added to the Jacobian's diagonal, never to a residual. It leaves a sealed node's pressure and a
# lossless loop's flow where they are, where the true matrix is singular.
REGULARISER = 1e-10
# A node that valves may seal stores this little, as a share of what its pipes would take. That is
# enough to give it one pressure, but its residuals are then tiny: Newton must watch its steps too.
TRACE_STORAGE = 1e-8
LARGEST_SCALE = 1e9  # Pa: a diverging iterate must not loosen its own tolerance
POLISH = 1e-4  # Newton aims this far below the tolerance, which costs it about one more step


@dataclass
class Linearised:
    """The system at one point."""

    x: np.ndarray
    residual: np.ndarray
    weight: np.ndarray  # brings each row's derivatives to about one
    rows: np.ndarray  # of each flow's equation, as its kernel gave it
    node_slope: np.ndarray  # each node's derivative by its own pressure
    share: np.ndarray  # how much of each node's row is its balance, and not a cavity's pressure
    by_sensor: np.ndarray  # of its owner's equation, by each sensor's pressure
    scale: float  # of the unknowns
    error: float  # the largest `misfit`; infinite if anything is not a number

    @property
    def misfit(self) -> np.ndarray:
        """Each row's residual, relative to the size of the unknowns."""
        return np.abs(self.residual * self.weight) / self.scale


@in_place
def _weigh(
    x: np.ndarray,
    rows: np.ndarray,
    impedance: np.ndarray,
    residual: np.ndarray,
    weight: np.ndarray,
) -> tuple[float, float]:
    """Complete the residuals and weights, and return the scale and the error.

    `residual` comes with the nodes' balances, and `weight` with the sizes of any further slopes.
    """
    count = len(x) - len(impedance)
    scale, worst, total, is_weighed = TYPICAL_PRESSURE, 0.0, 0.0, True
    for i in range(len(x)):
        size = 1.0
        if i >= count:
            k = i - count
            size = abs(rows[1, k]) + abs(rows[2, k]) + abs(rows[3, k]) / impedance[k] + 1e-300
            size, residual[i] = size + weight[i], rows[0, k]
        weight[i] = 1 / size
        misfit, value = abs(residual[i] * weight[i]), abs(x[i])
        worst = misfit if misfit > worst else worst
        scale = value if value > scale else scale
        total += misfit + value
        is_weighed &= weight[i] > 0
    scale = scale if scale < LARGEST_SCALE else LARGEST_SCALE
    return scale, worst / scale if is_weighed and total < np.inf else np.inf


@in_place
def _sum_flows(
    nodes: np.ndarray,
    ends: np.ndarray,
    gain: np.ndarray,
    flows: np.ndarray,
    drawn: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Fill `sums`, which come as zeros: each node's balance, the same in Pa, and its slope."""
    for k in range(len(flows)):
        sums[0, ends[0, k]] += flows[k]
        sums[1, ends[1, k]] += flows[k] * gain[k]
    for i in range(len(nodes)):
        node = nodes[i]
        out = sums[0, i] - sums[1, i] + node.offtake + drawn[i]
        sums[0, i] = out = out + node.storage * (node.pressure - node.last_pressure)
        sums[1, i], sums[2, i] = node.impedance * out, node.impedance * node.storage


class NodalSystem:
    """Unknowns: node pressures, then the flows of the `active` items, then pipe-end flows."""

    def __init__(
        self,
        system: System,
        active: np.ndarray | None = None,
        pipes: np.ndarray | None = None,
        dt: float = 0.0,
        cavitation: bool = False,
        creep: np.ndarray | None = None,
    ) -> None:
        self.system, self.dt, self.cavitation = system, dt, cavitation
        self.active = np.arange(len(system.items)) if active is None else active
        self.pipes = np.zeros(0, ENDS) if pipes is None else pipes
        self.creep = np.zeros(0, NODE_CREEP) if creep is None else creep
        self.nodes = system.nodes[:-1]
        self._pressure = self.nodes["pressure"]
        self.smoothing, self.is_stubborn = 0.0, False
        self.helped = 0  # solves that scipy.optimize was given, and could not finish

        items, air = system.items, system.atmosphere
        no_node = np.full(len(self.pipes), air)
        # Each flow leaves one node and enters another; the atmosphere keeps no balance.
        leaves = np.concatenate([system.upstream[self.active], self.pipes["upstream"], no_node])
        enters = np.concatenate([system.downstream[self.active], no_node, self.pipes["downstream"]])
        self.leaves, self.enters = self._ends = np.array([leaves, enters], np.int64)
        self._is_whole, self._ones = active is None and pipes is None, np.ones(air)
        self._places = slice(None) if active is None else active
        self._none_drawn: np.ndarray = np.zeros(air)
        self.impedance = np.concatenate(
            [items["impedance"][self.active], *[1 / self.pipes["admittance"]] * 2]
        )
        self.gain = np.append(items["gain"][self.active], np.ones(2 * len(self.pipes)))
        self.has_gains = bool((self.gain != 1).any())
        self.size = air + len(self.leaves)
        # In a transient a sensor is read between steps, and so is no unknown.
        self.sensors = system.fields.sensors if dt == 0 else []
        self.sensing = np.array([owner for owner, _, _ in self.sensors], int)
        self.sensed = np.array([system.node_index[node] for _, _, node in self.sensors], int)
        self.misreading = np.zeros(len(self.sensors))  # added to what each sensor reads
        self._from, self._into = (
            np.flatnonzero(self.leaves < air),
            np.flatnonzero(self.enters < air),
        )

    @property
    def gridded(self) -> np.ndarray:
        """The items that are pipes on the grid."""
        return np.setdiff1d(np.arange(len(self.system.items)), self.active)

    @cached_property
    def pattern(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows and columns of the entries: the diagonal, node by flow, flow by node, sensors."""
        nodes = np.concatenate([self.leaves[self._from], self.enters[self._into]])
        flows = len(self.nodes) + np.concatenate([self._from, self._into])
        diagonal = np.arange(self.size)
        return (
            np.concatenate([diagonal, nodes, flows, len(self.nodes) + self.sensing]),
            np.concatenate([diagonal, flows, nodes, self.sensed]),
        )

    @cached_property
    def _incidence(self) -> tuple[np.ndarray, np.ndarray]:
        """The node and the value of each node-by-flow entry."""
        node = np.concatenate([self.leaves[self._from], self.enters[self._into]])
        entering = -self.gain[self._into] / self.impedance[self._into]
        per_flow = np.concatenate([1 / self.impedance[self._from], entering])
        return node, self.nodes["impedance"][node] * per_flow

    def gather(self) -> np.ndarray:
        """The unknowns as the system now holds them."""
        flow = self.system.items["flow"]
        flows = np.concatenate([flow[self.active], self.pipes["inflow"], self.pipes["outflow"]])
        return np.concatenate([self.nodes["pressure"], self.impedance * flows])

    def scatter(self, x: np.ndarray) -> np.ndarray:
        """Put these unknowns into the system, and return the flows."""
        self._pressure[:] = x[: len(self.nodes)]
        flows = x[len(self.nodes) :] / self.impedance
        self.system.items["flow"][self._places] = flows[: len(self.active)]
        return flows

    def smooth(self, pascals: float) -> None:
        self.smoothing = pascals
        self.system.items["smoothing"] = pascals

    def at(self, x: np.ndarray, commit: bool = False) -> Linearised:
        flows = self.scatter(x)
        rows = np.empty((4, len(flows)))
        for index, (owner, field, _) in enumerate(self.sensors):
            self.system.fields.put(owner, field, x[self.sensed[index]] + self.misreading[index])
        evaluate(self.system.nodes, self.system.items, self.active, rows, commit)
        by_sensor = np.array([self._by_sensor(i, x, rows) for i in range(len(self.sensors))])
        self.system.check_kernels()
        if len(self.pipes):
            rows[:, len(self.active) :] = self._pipe_ends(flows)
        balance, node_slope, share = self._balances(flows)
        residual, weight = np.empty(self.size), np.zeros(self.size)
        residual[: len(balance)] = balance
        if self.sensors:
            np.add.at(weight, len(balance) + self.sensing, np.abs(by_sensor))
        scale, error = _weigh(x, rows, self.impedance, residual, weight)
        return Linearised(x, residual, weight, rows, node_slope, share, by_sensor, scale, error)

    def rows_at(self, x: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Those of some items alone, in a system with no sensors."""
        self.scatter(x)
        rows = np.empty((4, len(chosen)))
        evaluate(self.system.nodes, self.system.items, chosen, rows, False)
        self.system.check_kernels()
        return rows

    def _by_sensor(self, index: int, x: np.ndarray, rows: np.ndarray) -> float:
        """A difference of its owner's residual, on the side that crosses no valve's corner."""
        system, (owner, field, _) = self.system, self.sensors[index]
        pressure = x[self.sensed[index]] + self.misreading[index]
        moved, sides = np.empty((4, 1)), []
        nudge = 1e-6 * max(abs(pressure), TYPICAL_PRESSURE)
        for step in (nudge, -nudge):
            system.fields.put(owner, field, pressure + step)
            evaluate(system.nodes, system.items, self.active[owner : owner + 1], moved, False)
            change = moved[:, 0] - rows[:, owner]
            sides.append((np.abs(change[1:]).sum(), change[0] / step))
        system.fields.put(owner, field, pressure)
        return float(min(sides)[1])

    def entries(self, point: Linearised) -> np.ndarray:
        """The Jacobian, in the order of `pattern`."""
        (node, incidence), rows = self._incidence, point.rows
        diagonal = point.node_slope, rows[3] / self.impedance
        by_pressure = rows[1, self._from], rows[2, self._into]
        return np.concatenate(
            [*diagonal, incidence * point.share[node], *by_pressure, point.by_sensor]
        )

    def _pipe_ends(self, flows: np.ndarray) -> np.ndarray:
        """C-: P - B·Q = the wave that reaches the inlet. C+: P + B·Q = that at the outlet."""
        pipes, count = self.pipes, len(self.pipes)
        level = self.nodes["pressure"] + self.nodes["static"]
        rows = np.zeros((4, 2 * count))
        rows[0, :count] = pipes["arriving_upstream"] - level[pipes["upstream"]]
        rows[0, count:] = level[pipes["downstream"]] - pipes["arriving_downstream"]
        rows[1, :count], rows[2, count:] = -1.0, 1.0
        rows[3] = self.impedance[len(self.active) :]
        rows[0] += rows[3] * flows[len(self.active) :]
        return rows

    def outflow(self, flows: np.ndarray) -> np.ndarray:
        """The mass balance: what leaves each node or is stored in it, less what enters."""
        return self._sums(flows)[0]

    def _sums(self, flows: np.ndarray) -> np.ndarray:
        count, drawn = len(self.nodes), self._none_drawn
        if len(self.creep):
            drawn = np.bincount(self.creep["node"], self.creep["drawn"], count)
        sums = np.zeros((3, count + 1))
        _sum_flows(self.nodes, self._ends, self.gain, flows, drawn, sums)
        return sums[:, :-1]

    def _balances(self, flows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each node's residual, its derivative by pressure, and the share that is a balance."""
        nodes, (out, balance, slope) = self.nodes, self._sums(flows)
        if not self.cavitation:
            return balance, slope, self._ones
        cavity = nodes["impedance"] * (out + nodes["cavity"] / self.dt)
        # Either the cavity is gone, or the node is at vapour pressure.
        margin = nodes["pressure"] - np.maximum(nodes["vapor"], -1e30)
        if self.smoothing == 0:
            share = (cavity <= margin).astype(float)
            return np.minimum(cavity, margin), share * slope + 1 - share, share
        root = np.hypot(cavity - margin, 2 * self.smoothing)
        share = 0.5 - 0.5 * (cavity - margin) / root
        return 0.5 * (cavity + margin - root), share * slope + 1 - share, share

    def scaled_entries(self, point: Linearised, regulariser: float = REGULARISER) -> np.ndarray:
        entries = self.entries(point) * point.weight[self.pattern[0]]
        entries[: self.size] += regulariser * (entries[: self.size] < regulariser)
        return entries

    def _compress(self) -> tuple[sparse.csc_array, np.ndarray]:
        """The pattern by columns, and the place in `pattern` of each of its entries."""
        places = np.arange(1, len(self.pattern[0]) + 1)
        rows, columns = (np.asarray(part, np.intc) for part in self.pattern)
        form = sparse.csc_array((places, (rows, columns)), shape=(self.size, self.size))
        form.sum_duplicates()  # or splu would sort the indices that every matrix shares
        return form, form.data - 1

    @cached_property
    def _compressed(self) -> tuple[sparse.csc_array, np.ndarray]:
        return self.system.of_shape(_steady_pattern) if self._is_whole else self._compress()

    def matrix(self, entries: np.ndarray) -> sparse.csc_array:
        if self.sensors:  # one at its owner's node repeats an entry, and the two must be added
            return sparse.csc_array((entries, self.pattern), shape=(self.size, self.size))
        form, places = self._compressed
        matrix = copy.copy(form)  # its constructor takes longer than a small system's factors
        matrix.data = entries[places]
        return matrix

    def label(self, index: int) -> str:
        """Whose row or unknown this is."""
        if index < len(self.nodes):
            return f"node {self.system.node_names[index]!r}"
        owners = np.concatenate([self.active, self.gridded, self.gridded])
        return self.system.equipment[owners[index - len(self.nodes)]].label


def _steady_pattern(system: System) -> tuple[sparse.csc_array, np.ndarray]:
    return NodalSystem(system, dt=1.0)._compress()  # with a step, it has no sensors
