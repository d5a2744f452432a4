"""Carry the waves along each pipe, watching for extremes and for vapour.

All pipes share one array for F and one for G. The waves stay where they are in memory, and the
window onto them slides a place each step, so a step reads and writes each value once.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hydronet.compiled import inner
from hydronet.equipment.base import Record
from hydronet.machine import call_for_integer, doubles, higher, lower
from hydronet.solvers.calls import equation

NOTICED = 1e-3  # Pa: a smaller change is rounding, and marks no new peak
RIPPLE_STEPS = 16  # between dampings
SMALLEST_CAVITY = 1.0  # Pa·step: the pressure that would close it in one step


class Points(NamedTuple):
    """The address of each array over the grid points of all pipes."""

    forward: int
    backward: int
    static: int
    highest: int
    lowest: int
    cavity: int  # volume × B/(2·dt), so in pascals
    largest_cavity: int
    formed_at: int
    pressure: int  # written only in a pipe that has cavities
    scratch: int


@inner
def window(points: Points, clock: Record, first: int) -> tuple[int, int]:
    """The addresses of F and of G at a pipe's inlet."""
    return (
        points.forward + 8 * (first + clock.slack - clock.shift),
        points.backward + 8 * (first + clock.shift),
    )


@inner
def rewind(points: Points, clock: Record, count: int) -> None:
    """Move the waves back to where their windows started."""
    forward, backward, slack = doubles(points.forward), doubles(points.backward), clock.slack
    for i in range(count - 1, -1, -1):
        forward[i + slack] = forward[i]
    for i in range(count):
        backward[i] = backward[i + slack]
    clock.shift = 0


@inner
def _watch(pipe: Record, points: Points, forward: Any, backward: Any) -> tuple[float, float]:
    offset = 8 * pipe.first
    static = doubles(points.static + offset)
    highest, lowest = doubles(points.highest + offset), doubles(points.lowest + offset)
    high, low = -1e300, 1e300
    for i in range(1, pipe.reaches):
        pressure = 0.5 * (forward[i] + backward[i]) - static[i]
        highest[i] = higher(highest[i], pressure)
        lowest[i] = lower(lowest[i], pressure)
        high, low = higher(high, pressure), lower(low, pressure)
    return high, low


@inner
def _cavitate(
    pipe: Record, points: Points, clock: Record, forward: Any, backward: Any
) -> tuple[float, float]:
    """`_watch`, with a cavity wherever the liquid would fall below its vapour pressure.

    This is the discrete gas cavity model, fully implicit, as the free gas goes to zero. A cavity
    closes with exactly the volume that it had, so its collapse is continuous in the data.
    """
    offset, vapor = 8 * pipe.first, clock.vapor
    static, pressures = doubles(points.static + offset), doubles(points.pressure + offset)
    highest, lowest = doubles(points.highest + offset), doubles(points.lowest + offset)
    cavity, largest = doubles(points.cavity + offset), doubles(points.largest_cavity + offset)
    formed_at = doubles(points.formed_at + offset)
    high, low, widest = -1e300, 1e300, 0.0
    for i in range(1, pipe.reaches):
        liquid = 0.5 * (forward[i] + backward[i]) - static[i]
        pressure = higher(liquid - cavity[i], vapor)
        size = higher(cavity[i] + vapor - liquid, 0.0)
        forward[i] += 2 * (pressure - liquid)
        backward[i] += 2 * (pressure - liquid)
        if size > SMALLEST_CAVITY >= largest[i]:
            formed_at[i] = clock.time
        cavity[i], largest[i], pressures[i] = size, higher(largest[i], size), pressure
        highest[i] = higher(highest[i], pressure)
        lowest[i] = higher(lower(lowest[i], pressure), vapor)
        high, low, widest = higher(high, pressure), lower(low, pressure), higher(widest, size)
    pipe.cavitating = (widest > 0) + (widest > SMALLEST_CAVITY)
    pipe.cavities_step = clock.step
    return high, low


@inner
def damp_ripple(pipe: Record, item: Record, points: Points, clock: Record) -> None:
    """Give a flow that alternates from point to point the friction that it is due.

    Such a ripple has no flow in mid-reach, where friction acts, so it would last for ever. This
    changes no pressure, no steady flow and no frictionless pipe, and is of second order.
    """
    inflow = item.flow
    item.flow = max(abs(inflow), abs(pipe.outflow))
    item.drop = abs(item.drop)
    _, _, by_pressure, by_flow = equation(item)
    item.flow = inflow
    decay = RIPPLE_STEPS * by_flow / (pipe.reaches * pipe.impedance)
    share = 0.125 * decay / (by_pressure + decay)
    ahead, back = window(points, clock, pipe.first)
    forward, backward = doubles(ahead), doubles(back)
    bend = doubles(points.scratch)
    for i in range(1, pipe.reaches):
        sides = (forward[i - 1] - backward[i - 1]) + (forward[i + 1] - backward[i + 1])
        bend[i] = share * (sides - 2 * (forward[i] - backward[i]))
    for i in range(1, pipe.reaches):
        forward[i] += bend[i]
        backward[i] -= bend[i]


@inner
def note_extremes(place: Record, high: float, low: float, time: float) -> None:
    if high > place.highest + NOTICED:
        place.highest_at = time
    if low < place.lowest - NOTICED:
        place.lowest_at = time
    place.highest, place.lowest = max(place.highest, high), min(place.lowest, low)


@inner
def carry(pipe: Record, item: Record, points: Points, clock: Record) -> None:
    """Advance a pipe's interior, and find the waves that reach its ends. The window has slid."""
    ahead, back = window(points, clock, pipe.first)
    call_for_integer(pipe.friction, (pipe.wall, item, ahead + 8, back))
    forward, backward = doubles(ahead), doubles(back)
    high, low = 0.0, -math.inf
    if not pipe.cavitating:
        high, low = _watch(pipe, points, forward, backward)
    if low < clock.vapor:
        high, low = _cavitate(pipe, points, clock, forward, backward)
    note_extremes(pipe, high, low, clock.time)
    pipe.arriving_upstream, pipe.arriving_downstream = backward[0], forward[pipe.reaches]


@inner
def reflect(pipe: Record, item: Record, nodes: np.ndarray, points: Points, clock: Record) -> None:
    """Send back the waves that the solved node pressures call for."""
    ahead, back = window(points, clock, pipe.first)
    inlet = nodes[pipe.upstream].pressure + nodes[pipe.upstream].static
    outlet = nodes[pipe.downstream].pressure + nodes[pipe.downstream].static
    doubles(ahead)[0] = 2 * inlet - pipe.arriving_upstream
    doubles(back)[pipe.reaches] = 2 * outlet - pipe.arriving_downstream
    item.flow = (inlet - pipe.arriving_upstream) / pipe.impedance
    pipe.outflow = (pipe.arriving_downstream - outlet) / pipe.impedance


@inner
def sample(probe: Record, pipe: Record, points: Points, clock: Record) -> None:
    """Read a probe. The unbalanced force is the rate at which the stretch loses momentum."""
    ahead, back = window(points, clock, pipe.first)
    forward, backward, offset = doubles(ahead), doubles(back), 8 * pipe.first
    near = min(int(probe.start), pipe.reaches - 1)
    probe.pressure = probe.flow = momentum = 0.0
    for i in range(near, near + 2):
        pressure = 0.5 * (forward[i] + backward[i]) - doubles(points.static + offset)[i]
        if pipe.cavities_step == clock.step and 0 < i < pipe.reaches:
            pressure = doubles(points.pressure + offset)[i]
        share = 1 - abs(probe.start - i)
        probe.pressure += share * pressure
        probe.flow += share * 0.5 * (forward[i] - backward[i]) / pipe.impedance
    for i in range(near, math.ceil(probe.end)):
        share = min(i + 1, probe.end) - max(i, probe.start)
        momentum += 0.25 * share * (forward[i] - backward[i] + forward[i + 1] - backward[i + 1])
    probe.force = probe.momentum - momentum if clock.step > 0 else 0.0  # per unit of area
    probe.momentum = momentum
