"""Wall friction inside a pipe: the variants behind the one boundary of the nodal system.

A pipe carries the waves F = P + B·Q downstream and G = P - B·Q upstream, where P is pressure plus
ρg·elevation and B = ρa/A. In a step, the F and the G that enter a reach meet at its middle, where

    2·B·Q + loss(Q) = F - G

and go on as F - loss and G + loss. This midpoint rule is second order, stable for any loss that
rises with flow, and keeps the steady state exactly. A variant is a class with two static methods:
`fields(reaches)` and the kernel `friction(wall, pipe, forward, backward)`, which applies the loss
to forward[i] and backward[i] of each reach i.
"""

import math
from typing import Any, NamedTuple

from hydronet.compiled import inner, inner_with
from hydronet.equipment import Pipe
from hydronet.equipment.base import Fields, Record, Scratch
from hydronet.fluid.liquid import Liquid
from hydronet.machine import bits, doubles
from hydronet.solvers.calls import equation

FASTEST = 30.0  # m/s up to which the series for the square law must hold
SLOWEST = 1e-3  # m/s below which the table's knots are evenly spaced
KNOT_BITS = 4  # 16 knots to each doubling of flow
KNOTS = 24 << KNOT_BITS
FRACTION_BITS = 52 - KNOT_BITS


class Reaches(NamedTuple):
    """A pipe on the grid, in its steady state."""

    pipe: Pipe
    fluid: Liquid
    count: int
    impedance: float
    dt: float
    flow: float
    loss: float  # over one reach

    @property
    def reynolds(self) -> float:
        mass_flux = self.fluid.density * abs(self.flow) / self.pipe.area
        return mass_flux * self.pipe.hydraulic_diameter / (self.fluid.viscosity or 1e-3)


@inner
def reach_loss(pipe: Record, reaches: float, flow: float) -> tuple[float, float]:
    """One reach's steady loss and its slope, from the pipe's own equation."""
    kept, pipe.flow, pipe.drop = pipe.flow, flow, 0.0
    loss, _, _, slope = equation(pipe)
    pipe.flow = kept
    return loss / reaches, slope / reaches


@inner_with(fastmath={"contract"})
def _square_series(wall: Record, forward: Any, backward: Any) -> int:
    damping = wall.damping
    for i in range(int(wall.reaches)):
        drive = forward[i] - backward[i]
        e = damping * abs(drive)
        loss = drive * e * (1 / 4 - e * (1 / 8 - e * (5 / 64)))
        forward[i] -= loss
        backward[i] += loss
    return 0


class SquareLaw:
    """loss = R·Q|Q|, which is (F - G)·e/(1 + √(1 + e))² with e = R·|F - G|/B²."""

    @staticmethod
    def fields(reaches: Reaches) -> Fields:
        pipe = reaches.pipe
        if pipe.friction_factor is None:
            resistance = reaches.loss / (reaches.flow * abs(reaches.flow))
        else:
            resistance = float(pipe.fields(reaches.fluid)["square"]) / reaches.count  # type: ignore[arg-type]
        largest = (
            2 * resistance * max(FASTEST * pipe.area, 10 * abs(reaches.flow)) / reaches.impedance
        )
        return {
            "reaches": reaches.count,
            "damping": resistance / reaches.impedance**2,
            "by_series": largest < 0.03,  # no root or division, and exact to 1e-8 at 3 m/s
        }

    @staticmethod
    def friction(wall: Record, pipe: Record, forward: Any, backward: Any) -> int:
        if wall.by_series:
            return _square_series(wall, forward, backward)
        damping = wall.damping
        for i in range(int(wall.reaches)):
            drive = forward[i] - backward[i]
            e = damping * abs(drive)
            loss = drive * e / (1 + math.sqrt(1 + e)) ** 2
            forward[i] -= loss
            backward[i] += loss
        return 0


@inner
def _passing_share(wall: Record, pipe: Record, knot: int) -> float:
    """The share of the drive at a knot that is left after the loss."""
    place = (1 + (knot & (2**KNOT_BITS - 1)) / 2**KNOT_BITS) * (1 << (knot >> KNOT_BITS))
    drive = max(place - 1, 1e-6) / wall.scale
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
    return max(wall.resistance * flow / drive, 1e-300)


@inner_with(forceinline=False)
def _fill(wall: Record, pipe: Record, knot: int) -> None:
    table = doubles(wall.table)
    table[2 * knot] = _passing_share(wall, pipe, knot)
    rise = _passing_share(wall, pipe, knot + 1) - table[2 * knot]
    table[2 * knot + 1] = rise / 2.0**FRACTION_BITS


@inner_with(forceinline=True, fastmath={"contract"})
def tabulated_loss(wall: Record, pipe: Record, table: Any, scale: float, drive: float) -> float:
    """The steady loss at which resistance·Q + loss(Q) = drive. Knots are filled on first use."""
    place = bits(abs(drive) * scale + 1) - (1023 << 52)
    knot = min(place >> FRACTION_BITS, KNOTS - 1) & 0x7FF
    if table[2 * knot] == 0:
        _fill(wall, pipe, knot)
    share = table[2 * knot] + table[2 * knot + 1] * (place & (2**FRACTION_BITS - 1))
    return drive - drive * share


def table_fields(reaches: Reaches, resistance: float) -> Fields:
    """A table of the loss against the drive, with the steady state exactly on a knot."""
    scale = 1 / (resistance * SLOWEST * reaches.pipe.area)
    drive = abs(resistance * reaches.flow + reaches.loss)
    mantissa, exponent = math.frexp(drive * scale + 1)
    knot = math.ldexp(round(mantissa * 2 ** (KNOT_BITS + 1)), exponent - KNOT_BITS - 1)
    return {
        "reaches": reaches.count,
        "resistance": resistance,
        "scale": (knot - 1) / drive if knot > 1 else scale,
        "table": Scratch(2 * KNOTS),
    }


class QuasiSteady:
    """The pipe's steady law at each reach's own flow, tabulated to within 1e-4."""

    @staticmethod
    def fields(reaches: Reaches) -> Fields:
        return table_fields(reaches, 2 * reaches.impedance)

    @staticmethod
    def friction(wall: Record, pipe: Record, forward: Any, backward: Any) -> int:
        table, scale = doubles(wall.table), wall.scale
        for i in range(int(wall.reaches)):
            ahead, back = forward[i], backward[i]
            loss = tabulated_loss(wall, pipe, table, scale, ahead - back)
            forward[i], backward[i] = ahead - loss, back + loss
        return 0
