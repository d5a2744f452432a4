"""The volume of each vaporous zone, which unlike that of one grid point is free of the grid.

A zone is a run of neighbouring points and nodes that have each held a cavity. A zone with nodes is
kept at one of them, its `root`. Any other is kept at its first point.
"""

import numpy as np

from hydronet.equipment.base import Record
from hydronet.jit.compile import inner, inner_with
from hydronet.jit.intrinsics import doubles
from hydronet.solvers.pipes.cavitation import CAVITY_SHOWS, SMALLEST_CAVITY
from hydronet.solvers.pipes.characteristics import Points


@inner
def root_of(zones: np.ndarray, node: int | np.int64) -> int:
    while zones[node]["joined_to"] != node:
        node = zones[node]["joined_to"]
    return int(node)


@inner_with(forceinline=False)
def measure_zones(
    zones: np.ndarray,
    nodes: np.ndarray,
    ends: np.ndarray,
    pipes: np.ndarray,
    points: Points,
    clock: Record,
) -> None:
    """Add up this step's cavities by zone, and keep the largest total of each."""
    for index in range(len(pipes)):
        if pipes[index].cavitating != CAVITY_SHOWS:
            continue
        pipe, offset, count = ends[index], 8 * ends[index].first, np.int64(ends[index].reaches)
        cavity, largest = doubles(points.cavity + offset), doubles(points.largest_cavity + offset)
        largest_zone = doubles(points.largest_zone + offset)
        first, total = 1, 0.0
        for i in range(1, count + 1):
            if i < count and largest[i] > SMALLEST_CAVITY:
                total += cavity[i]
                continue
            if total > 0:
                volume = 2 * clock.dt * pipe.admittance * total
                largest_zone[first] = max(largest_zone[first], volume)
                at_inlet = first == 1 and nodes[pipe.upstream].largest_cavity > 0
                at_outlet = i == count and nodes[pipe.downstream].largest_cavity > 0
                if at_inlet and at_outlet:
                    inlet = root_of(zones, np.int64(pipe.upstream))
                    outlet = root_of(zones, np.int64(pipe.downstream))
                    zones[min(inlet, outlet)].joined_to = max(inlet, outlet)
                if at_inlet or at_outlet:
                    zones[pipe.upstream if at_inlet else pipe.downstream].volume += volume
            first, total = i + 1, 0.0
    for node in range(len(zones)):
        if nodes[node].largest_cavity > 0:
            root = zones[root_of(zones, node)]
            if root.step != clock.step:
                root.step, root.total = clock.step, 0.0
            root.total += zones[node].volume + nodes[node].cavity
            root.largest, zones[node].volume = max(root.largest, root.total), 0.0
