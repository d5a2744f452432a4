"""The steady equation of a pipe whose liquid varies along it, or which may run slack.

It is a sum over sections, each with the loss of pipe.py in its own liquid.
"""

import math
from typing import NamedTuple

import numpy as np

from hydronet.equipment.base import Record, Row
from hydronet.equipment.pipe_friction import HAZEN, friction_loss
from hydronet.equipment.residuals import fixed_flow, greater_flow, lesser_flow, one_way, square_loss
from hydronet.fluid.friction import LAMINAR_LIMIT, TURBULENT_LIMIT, virk
from hydronet.jit.compile import compiled, inner
from hydronet.jit.intrinsics import Doubles, doubles

# A section's row: its share of the length; its density over that of the pipe's fields; its Reynolds
# number at unit flow; its flow over the pipe's; its drag reduction; ρg·rise; its vapour pressure.
SHARE, DENSITY, REYNOLDS, SWELL, REDUCTION, LIFT, VAPOR = range(COLUMNS := 7)
FULLEST = 5.25  # rad of wetted wall, about where an open channel carries most


class Wall(NamedTuple):
    """What `friction_loss` reads."""

    law: float
    wall: float
    square: float
    reynolds: float
    roughness: float
    poiseuille: float


@inner
def _reduced(pipe: Record, wall: Wall, reduction: float, flow: float) -> tuple[float, float]:
    """As `friction_loss`, with f·(1 - DR) once turbulent, and never less than Virk's limit."""
    loss, slope = friction_loss(wall, flow)
    reynolds = wall.reynolds * abs(flow)
    if reduction == 0 or reynolds <= LAMINAR_LIMIT:
        return loss, slope
    fittings, fittings_slope = square_loss(pipe.fittings, flow)
    plain, plain_slope = loss - fittings, slope - fittings_slope
    span = TURBULENT_LIMIT - LAMINAR_LIMIT
    kept = 1 - reduction * min((reynolds - LAMINAR_LIMIT) / span, 1.0)
    change = -reduction * reynolds / span if reynolds < TURBULENT_LIMIT else 0.0
    factor, factor_slope = virk(reynolds)
    least = pipe.darcy * abs(flow) * flow * factor
    if abs(least) >= abs(plain):
        return loss, slope
    if abs(least) > kept * abs(plain):
        least_slope = pipe.darcy * abs(flow) * (2 * factor + factor_slope * reynolds)
        return fittings + least, fittings_slope + least_slope
    return fittings + kept * plain, fittings_slope + kept * plain_slope + change * plain / flow


@inner
def _section_loss(
    pipe: Record, row: Doubles, flow: float, area: float, diameter: float
) -> tuple[float, float]:
    """With this share of the full `area` and hydraulic `diameter`."""
    reynolds, roughness = row[REYNOLDS] * diameter, pipe.roughness / diameter
    wall = Wall(pipe.law, pipe.wall, pipe.square, reynolds, roughness, pipe.poiseuille)
    loss, slope = _reduced(pipe, wall, row[REDUCTION], flow * row[SWELL] / area)
    scale = row[SHARE] * row[DENSITY]
    if diameter != 1:
        scale /= diameter ** (4.871 - 2 * 1.852) if pipe.law == HAZEN else diameter
    return scale * loss, scale * slope * row[SWELL] / area


class SectionedPipe:
    """The kernels of such a pipe. `table` has a row for each of its `count` sections."""

    @staticmethod
    def equation(pipe: Record, at: Record) -> Row:
        loss = slope = lift = 0.0
        # The most pressure that any point needs from the inlet, to stay at vapour pressure.
        ahead, ahead_slope, behind, behind_slope = -math.inf, 0.0, -math.inf, 0.0
        for section in range(int(pipe.count)):
            row = doubles(pipe.table + 8 * COLUMNS * section)
            if row[VAPOR] + loss + lift > ahead:
                ahead, ahead_slope = row[VAPOR] + loss + lift, slope
            own, own_slope = _section_loss(pipe, row, at.flow, 1.0, 1.0)
            loss, slope, lift = loss + own, slope + own_slope, lift + row[LIFT]
            if row[VAPOR] + loss + lift > behind:
                behind, behind_slope = row[VAPOR] + loss + lift, slope
        full = (loss - at.drop, -1.0, 1.0, slope)
        if not pipe.may_run_slack:
            return full
        # A summit at vapour pressure sets the flow, whichever way that goes over it.
        forward = (ahead - at.upstream_pressure, -1.0, 0.0, ahead_slope)
        backward = (at.downstream_pressure + loss + lift - behind, 0.0, 1.0, slope - behind_slope)
        return greater_flow(
            lesser_flow(full, one_way(forward, at), at),
            lesser_flow(fixed_flow(0.0, at), backward, at),
            at,
        )

    @staticmethod
    def update(pipe: Record, at: Record) -> int:
        return 0


@compiled
def section_losses(pipe: Record, flow: float) -> np.ndarray:
    """What each section loses when it is full, in Pa."""
    losses = np.empty(int(pipe.count))
    for section in range(len(losses)):
        row = doubles(pipe.table + 8 * COLUMNS * section)
        losses[section] = _section_loss(pipe, row, flow, 1.0, 1.0)[0]
    return losses


@compiled
def normal_holdups(pipe: Record, flow: float, sections: np.ndarray) -> np.ndarray:
    """The share of the bore that flows as an open channel, losing just what the section falls."""
    holdups = np.empty(len(sections))
    for index, section in enumerate(sections):
        row, shallow, deep, area = doubles(pipe.table + 8 * COLUMNS * section), 0.0, FULLEST, 1.0
        for _ in range(40):
            angle = 0.5 * (shallow + deep)
            area = (angle - math.sin(angle)) / (2 * math.pi)
            loss = _section_loss(pipe, row, flow, area, 2 * math.pi * area / angle)[0]
            shallow, deep = (angle, deep) if abs(loss) > abs(row[LIFT]) else (shallow, angle)
        holdups[index] = area
    return holdups
