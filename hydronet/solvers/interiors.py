"""Wall friction inside a pipe: the variants behind the one boundary of the nodal system.

A pipe carries the waves F = P + B·Q downstream and G = P - B·Q upstream, where P is pressure plus
ρg·elevation and B = ρa/A. In a step, the F and the G that enter a reach meet at its middle, where

    2·B·Q + loss(Q) = F - G

and go on as F - loss and G + loss. This midpoint rule is second order, stable for any loss that
rises with flow, and keeps the steady state exactly. The square law is part of the sweep in
waves.py. Any other variant is a class with two static methods:
`fields(reaches)` and the kernel `friction(wall, pipe, forward, backward)`, which applies the loss
to forward[i] and backward[i] of each reach i.
"""

from typing import Any, NamedTuple

import numpy as np

from hydronet.compiled import inner, inner_with
from hydronet.equipment.base import Record, Scratch
from hydronet.fluid.liquid import Liquid
from hydronet.machine import SPARE, bits, doubles, higher, lower, onward, spare_doubles
from hydronet.solvers.calls import equation

SLOWEST = 1e-3  # m/s below which the table's knots are evenly spaced
KNOT_BITS = 4  # 16 knots to each doubling of flow
KNOTS = 24 << KNOT_BITS
SHORT = 64  # reaches
LAST_PLACE = 2.0**24 - 1


class Reaches(NamedTuple):
    """A pipe on the grid, in its steady state; or several, with an array for each value."""

    pipe: Any
    fluid: Liquid
    count: Any
    impedance: Any
    dt: float
    flow: Any
    loss: Any  # over one reach
    area: Any

    def part(self, chosen: Any) -> "Reaches":
        """One pipe of several, or some."""
        values: list[Any] = [v[chosen] if isinstance(v, np.ndarray) else v for v in self]
        values = [v.item() if isinstance(v, np.generic) else v for v in values]
        return Reaches(*values)

    @property
    def reynolds(self) -> float:
        mass_flux = self.fluid.density * abs(self.flow) / self.area
        return mass_flux * self.pipe.hydraulic_diameter / (self.fluid.viscosity or 1e-3)


@inner
def reach_loss(pipe: Record, reaches: float, flow: float) -> tuple[float, float]:
    """One reach's steady loss and its slope, from the pipe's own equation."""
    kept, pipe.flow, pipe.drop = pipe.flow, flow, 0.0
    loss, _, _, slope = equation(pipe)
    pipe.flow = kept
    return loss / reaches, slope / reaches


@inner
def _drive_at(wall: Record, knot: int) -> float:
    place = (1 + (knot & (2**KNOT_BITS - 1)) / 2**KNOT_BITS) * (1 << (knot >> KNOT_BITS))
    return max(place - 1, 1e-6) / wall.scale


@inner_with(fastmath={"contract"})
def _knot_below(size: float, scale: float) -> int:
    """The leading bits of 1 + scale·drive, so knots are evenly spaced in each doubling."""
    place = lower(size * scale + 1, LAST_PLACE)
    return (bits(place) >> (52 - KNOT_BITS)) - (1023 << KNOT_BITS)


@inner
def _lost_share(wall: Record, pipe: Record, drive: float) -> float:
    """loss/drive, where resistance·Q + loss(Q) = drive."""
    low, high = 0.0, drive / wall.resistance
    flow = high
    for _ in range(100):  # Newton, kept inside its bracket
        loss, slope = reach_loss(pipe, wall.reaches, flow)
        excess = wall.resistance * flow + loss - drive
        low, high = (low, flow) if excess > 0 else (flow, high)
        step = excess / (wall.resistance + slope)
        flow = flow - step if low <= flow - step <= high else 0.5 * (low + high)
        if abs(step) < 1e-8 * flow:
            break
    return 1 - wall.resistance * flow / drive


@inner
def _fill(wall: Record, pipe: Record, low: int, high: int) -> None:
    """Extend the filled intervals to these. Each holds loss/drive as a + b·drive."""
    table = doubles(wall.table)
    if wall.lowest <= wall.highest:
        low, high = min(low, int(wall.lowest)), max(high, int(wall.highest))
    known, end, after = -1, 0.0, 0.0
    for knot in range(low, high + 1):
        if not wall.lowest <= knot <= wall.highest:
            start, end = _drive_at(wall, knot), _drive_at(wall, knot + 1)
            before = after if known == knot else _lost_share(wall, pipe, start)
            known, after = knot + 1, _lost_share(wall, pipe, end)
            slope = (after - before) / (end - start) * (knot < KNOTS - 1)
            table[2 * knot], table[2 * knot + 1] = before - slope * start, slope
    wall.lowest, wall.highest = low, high


@inner_with(forceinline=False)
def _focus(wall: Record, pipe: Record, least: float, most: float) -> None:
    """Fill the table for these drives. If two intervals hold them all, keep those at hand."""
    table = doubles(wall.table)
    low = min(max(_knot_below(least, wall.scale), 0), KNOTS - 2)
    high = min(max(_knot_below(most, wall.scale), low + 1), KNOTS - 1)
    if low < wall.lowest or high > wall.highest:
        _fill(wall, pipe, low, high)
    if high == low + 1:
        wall.start = _drive_at(wall, low) if low else 0.0
        wall.corner, wall.end = _drive_at(wall, high), _drive_at(wall, high + 1)
        wall.a, wall.b = table[2 * low], table[2 * low + 1]
        wall.c, wall.d = table[2 * high], table[2 * high + 1]


@inner_with(fastmath={"contract"})
def steady_losses(wall: Record, pipe: Record, drives: Any, losses: Any, count: int) -> None:
    """The loss for each drive, from a table that is filled as far as it is used."""
    least, most, scale, table = 1e300, 0.0, wall.scale, doubles(wall.table)
    for i in range(count):
        least, most = lower(least, abs(drives[i])), higher(most, abs(drives[i]))
    if not wall.start <= least <= most <= wall.end:
        _focus(wall, pipe, least, most)
    if wall.start <= least <= most <= wall.end:  # no need to gather, or to reach the table at all
        corner, a, b, c, d = wall.corner, wall.a, wall.b, wall.c, wall.d
        for i in range(count):
            size = abs(drives[i])
            losses[i] = drives[i] * (a + b * size if size < corner else c + d * size)
        return
    for i in range(count):
        size = abs(drives[i])
        entry = 2 * min(_knot_below(size, scale) & 0xFFFF, KNOTS - 1)  # even for a NaN
        losses[i] = drives[i] * (table[entry] + table[entry + 1] * size)


@inner_with(fastmath={"contract"})
def _short_pipe(wall: Record, pipe: Record, forward: Any, backward: Any) -> None:
    """`steady_losses` in one plain pass, for too few reaches to repay several vector ones."""
    table, scale = doubles(wall.table), wall.scale
    lowest, span = int(wall.lowest), int(wall.highest - wall.lowest)
    for i in range(int(wall.reaches)):
        ahead, back = forward[i], backward[i]
        size = abs(ahead - back)
        knot = _knot_below(size, scale)
        if not 0 <= knot - lowest <= span:
            _focus(wall, pipe, size, size)
            lowest, span = int(wall.lowest), int(wall.highest - wall.lowest)
            knot = min(max(knot, 0), KNOTS - 1)
        loss = (ahead - back) * (table[2 * knot] + table[2 * knot + 1] * size)
        forward[i], backward[i] = ahead - loss, back + loss


def table_fields(reaches: Reaches, resistance: Any) -> dict[str, Any]:
    """A table of the loss against the drive, with the steady state exactly on a knot."""
    scale = 1 / (resistance * SLOWEST * reaches.area)
    drive = abs(resistance * reaches.flow + reaches.loss)
    mantissa, exponent = np.frexp(drive * scale + 1)
    knot = np.ldexp(np.round(mantissa * 2 ** (KNOT_BITS + 1)), exponent - KNOT_BITS - 1)
    return {
        "reaches": reaches.count,
        "resistance": resistance,
        "scale": np.where(knot > 1, (knot - 1) / np.maximum(drive, 1e-300), scale)[()],
        "table": Scratch(2 * KNOTS + 8),  # an odd number of cache lines, so tables do not collide
        "lowest": KNOTS,
        "highest": -1,
        **dict.fromkeys(("start", "end", "corner", "a", "b", "c", "d"), -1.0),
    }


class QuasiSteady:
    """The pipe's steady law at each reach's own flow, tabulated to within 1e-4."""

    @staticmethod
    def friction(wall: Record, pipe: Record, forward: Any, backward: Any) -> int:
        has_stirred = wall.highest - wall.lowest > 2
        if has_stirred and wall.reaches < SHORT:
            _short_pipe(wall, pipe, forward, backward)
            return 0
        drives, losses = spare_doubles(), spare_doubles()
        for first in range(0, int(wall.reaches), SPARE):
            ahead, back = onward(forward, first), onward(backward, first)
            count = min(SPARE, int(wall.reaches) - first)
            for i in range(count):
                drives[i] = ahead[i] - back[i]
            steady_losses(wall, pipe, drives, losses, count)
            for i in range(count):
                ahead[i] -= losses[i]
                back[i] += losses[i]
        return 0
