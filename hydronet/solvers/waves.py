"""Carry the waves along the pipes.

All pipes share one array for F and one for G. The waves stay where they are in memory, and the
window onto them slides a place each step, so a step reads and writes each value once. One sweep
runs over all pipes, a chunk at a time, so that short pipes fill the vector registers too.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hydronet.compiled import inner, inner_with
from hydronet.equipment.base import Record
from hydronet.machine import doubles, higher, lower
from hydronet.solvers.calls import equation, place
from hydronet.solvers.layout import BY_ROOT, BY_SERIES, CHUNK

RIPPLE_STEPS = 32  # between dampings


class Points(NamedTuple):
    """The address of each array over the grid points of all pipes."""

    forward: int
    backward: int
    damping: int  # R/B² of the reach that starts here, if its loss is R·Q|Q|; else zero
    static: int
    highest: int  # of F + G, which is twice the pressure plus `static`
    lowest: int
    cavity: int  # volume × B/(2·dt), so in pascals
    largest_cavity: int
    formed_at: int
    pressure: int  # written only in a pipe that has cavities
    scratch: int


@inner
def window(points: Points, clock: Record, first: int) -> tuple[Any, Any]:
    """F and G, from the point `first` on."""
    ahead, back = addresses(points, clock, first)
    return doubles(ahead), doubles(back)


@inner
def addresses(points: Points, clock: Record, first: int) -> tuple[int, int]:
    return (
        points.forward + 8 * (first + clock.slack - clock.shift),
        points.backward + 8 * (first + clock.shift),
    )


@inner
def slide(points: Points, clock: Record, count: int) -> None:
    """Move every wave on by a reach. When the windows run out of room, move them back first."""
    if clock.shift == clock.slack:
        forward, backward, slack = doubles(points.forward), doubles(points.backward), clock.slack
        for i in range(count, -1, -1):
            forward[i + slack] = forward[i]
        for i in range(count + 1):
            backward[i] = backward[i + slack]
        clock.shift = 0
    clock.shift += 1


@inner_with(fastmath={"contract"})
def _apply_series(forward: Any, backward: Any, i: int, damping: float) -> None:
    f, g = forward[i], backward[i]
    e = damping * abs(f - g)
    loss = (f - g) * e * (1 / 4 - e * (1 / 8 - e * (5 / 64)))
    forward[i], backward[i] = f - loss, g + loss


@inner
def square_friction(chunk: Record, points: Points, clock: Record) -> None:
    """loss = R·Q|Q|, which is (F - G)·e/(1 + √(1 + e))² with e = R·|F - G|/B²."""
    ahead, back = addresses(points, clock, chunk.first)
    forward, backward = doubles(ahead + 8), doubles(back)
    damping, shared = doubles(points.damping + 8 * chunk.first), chunk.damping
    if chunk.method == BY_SERIES and chunk.is_inside:
        for i in range(CHUNK):
            _apply_series(forward, backward, i, shared)
    elif chunk.method == BY_SERIES:
        for i in range(CHUNK):
            _apply_series(forward, backward, i, damping[i])
    elif chunk.method == BY_ROOT:
        for i in range(CHUNK):
            f, g = forward[i], backward[i]
            e = damping[i] * abs(f - g)
            loss = (f - g) * e / (2 + e + 2 * math.sqrt(1 + e))
            forward[i], backward[i] = f - loss, g + loss


@inner
def arrive(pipe: Record, nodes: np.ndarray, points: Points, clock: Record) -> None:
    """Hand the waves that reach a pipe's ends to its nodes."""
    forward, backward = window(points, clock, pipe.first)
    pipe.arriving_upstream, pipe.arriving_downstream = backward[0], forward[pipe.reaches]
    inlet, outlet = nodes[pipe.upstream], nodes[pipe.downstream]
    inlet.source += (pipe.arriving_upstream - inlet.static) * pipe.admittance
    outlet.source += (pipe.arriving_downstream - outlet.static) * pipe.admittance


@inner
def end_flows(pipe: Record, nodes: np.ndarray, dt: float) -> None:
    """The flows that go with the solved node pressures."""
    inlet = nodes[pipe.upstream].pressure + nodes[pipe.upstream].static
    outlet = nodes[pipe.downstream].pressure + nodes[pipe.downstream].static
    inflow = (inlet - pipe.arriving_upstream) * pipe.admittance
    pipe.volume += 0.5 * dt * (inflow + pipe.inflow)
    pipe.inflow, pipe.outflow = inflow, (pipe.arriving_downstream - outlet) * pipe.admittance
    pipe.leaving_upstream = 2 * inlet - pipe.arriving_upstream
    pipe.leaving_downstream = 2 * outlet - pipe.arriving_downstream


@inner
def reflect(pipe: Record, points: Points, clock: Record, steps_ago: int) -> None:
    """Put the waves that the nodes sent back on the grid. The sweep does so a step late."""
    forward, backward = window(points, clock, pipe.first)
    forward[steps_ago] = pipe.leaving_upstream
    backward[pipe.reaches - steps_ago] = pipe.leaving_downstream


@inner
def damp_ripple(
    pipe: Record, item: Record, nodes: np.ndarray, points: Points, clock: Record
) -> None:
    """Give a flow that alternates from point to point the friction that it is due.

    Such a ripple has no flow in mid-reach, where friction acts, so it would last for ever. This
    changes no pressure, no steady flow and no frictionless pipe, and is of second order.
    """
    reflect(pipe, points, clock, 0)
    place(item, nodes)
    item.flow, item.drop = max(abs(pipe.inflow), abs(pipe.outflow)), abs(item.drop)
    _, _, by_pressure, by_flow = equation(item)
    decay = RIPPLE_STEPS * by_flow * pipe.admittance / pipe.reaches
    share = 0.125 * decay / (by_pressure + decay)
    forward, backward = window(points, clock, pipe.first)
    bend = doubles(points.scratch)
    for i in range(1, pipe.reaches):
        sides = (forward[i - 1] - backward[i - 1]) + (forward[i + 1] - backward[i + 1])
        bend[i] = share * (sides - 2 * (forward[i] - backward[i]))
    bend[0], bend[pipe.reaches] = -bend[1], -bend[pipe.reaches - 1]
    for i in range(1, pipe.reaches):  # only where it alternates, which a wave front does not
        least = lower(bend[i], lower(-bend[i - 1], -bend[i + 1]))
        most = higher(bend[i], higher(-bend[i - 1], -bend[i + 1]))
        ripple = higher(least, 0.0) + lower(most, 0.0)
        forward[i] += ripple
        backward[i] -= ripple


@inner
def sample(probe: Record, pipe: Record, points: Points, clock: Record) -> None:
    """Read a probe. The unbalanced force is the rate at which the stretch loses momentum."""
    reflect(pipe, points, clock, 0)
    forward, backward = window(points, clock, pipe.first)
    near, offset = min(int(probe.start), pipe.reaches - 1), 8 * pipe.first
    probe.pressure = probe.flow = momentum = 0.0
    for i in range(near, near + 2):
        pressure = 0.5 * (forward[i] + backward[i]) - doubles(points.static + offset)[i]
        if pipe.cavities_step == clock.step and 0 < i < pipe.reaches:
            pressure = doubles(points.pressure + offset)[i]
        share = 1 - abs(probe.start - i)
        probe.pressure += share * pressure
        probe.flow += share * 0.5 * (forward[i] - backward[i]) * pipe.admittance
    for i in range(near, math.ceil(probe.end)):
        share = min(i + 1, probe.end) - max(i, probe.start)
        momentum += 0.25 * share * (forward[i] - backward[i] + forward[i + 1] - backward[i + 1])
    probe.force = probe.momentum - momentum if clock.step > 0 else 0.0  # per unit of area
    probe.momentum = momentum
