"""A pipe's steady wall friction in a Newtonian liquid, and the fields that it reads."""

import math
import struct
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from hydronet.equipment.base import Record
from hydronet.equipment.residuals import CREEP, square_loss
from hydronet.errors import InputError
from hydronet.fluid.friction import LAMINAR_LIMIT, darcy, darcy_epanet
from hydronet.fluid.liquid import Liquid
from hydronet.jit.compile import inner
from hydronet.units import GRAVITY

if TYPE_CHECKING:
    from hydronet.equipment.pipe import Pipe

# h = k L Q^1.852 / (C^1.852 D^4.871), with k = 4.727 in feet and seconds
HAZEN_WILLIAMS = 4.727 * 0.3048 ** (4.871 - 3 * 1.852)
FIXED_FACTOR, HAZEN, COLEBROOK, SWAMEE_JAIN = range(4)
_SIZES = struct.Struct("8d")


@inner
def friction_loss(pipe: Record, flow: float) -> tuple[float, float]:
    """Steady pressure loss along the whole pipe, and its derivative by flow.

    In Pa, at a flow in m³/s. By the pipe's law it is one of:

    - Darcy-Weisbach, f·(L/D)·ρv²/2, with a fixed f, or with f from the Reynolds number: laminar up
      to 2000, Colebrook or Swamee-Jain from 4000, and interpolated between.
    - Hazen-Williams, h = 10.67·L·Q^1.852/(C^1.852·D^4.871), for turbulent flow of water.

    The fittings add K·ρv²/2.
    """
    size = abs(flow)
    loss, slope = square_loss(pipe.square, flow)
    if pipe.law == HAZEN:
        square = size * size + CREEP / pipe.wall
        wall = pipe.wall * square**0.426
        return loss + wall * flow, slope + wall * (1 + 0.852 * size * size / square)
    if pipe.law == FIXED_FACTOR:
        return loss, slope
    reynolds = pipe.reynolds * size
    if reynolds <= LAMINAR_LIMIT:
        wall = pipe.wall * pipe.poiseuille / pipe.reynolds
        return loss + wall * flow, slope + wall
    if pipe.law == COLEBROOK:
        factor, change = darcy(reynolds, pipe.roughness, pipe.poiseuille)
    else:
        factor, change = darcy_epanet(reynolds, pipe.roughness, pipe.poiseuille)
    wall = pipe.wall * size
    return loss + wall * factor * flow, slope + wall * (2 * factor + change * reynolds)


def packed_sizes(pipe: "Pipe") -> bytes:
    """What `newtonian_fields` needs."""
    factor, hazen_williams = pipe.friction_factor, pipe.hazen_williams
    return _SIZES.pack(
        pipe.area,
        pipe.hydraulic_diameter,
        pipe.length,
        pipe.loss_coefficient,
        pipe.absolute_roughness,
        pipe.poiseuille,
        math.nan if factor is None else factor,
        math.nan if hazen_williams is None else hazen_williams,
    )


def newtonian_fields(pipes: Sequence["Pipe"], fluid: Liquid) -> dict[str, np.ndarray]:
    """The fields of many pipes at once, which is most of the work of laying out a network."""
    sizes = b"".join([pipe._bare_sizes or packed_sizes(pipe) for pipe in pipes])
    table = np.frombuffer(sizes).reshape(len(pipes), -1)
    area, diameter, length, minor_loss, roughness, poiseuille, factor, hazen_williams = table.T
    is_fixed, is_hazen = ~np.isnan(factor), ~np.isnan(hazen_williams)

    dynamic = fluid.density / (2 * area * area)  # ρv²/2 over flow squared
    wall = dynamic * length / diameter
    square = dynamic * minor_loss + np.where(is_fixed, wall * factor, 0.0)
    capacity = hazen_williams * area / (math.pi / 4 * diameter * diameter)
    gradient = HAZEN_WILLIAMS / (capacity**1.852 * diameter**4.871)
    wall = np.where(is_hazen, fluid.specific_weight * length * gradient, wall)
    law = np.where(is_fixed, FIXED_FACTOR, HAZEN)
    for index in np.flatnonzero(~is_fixed & ~is_hazen).tolist():
        if fluid.viscosity is None:
            raise InputError(
                f"{pipes[index].label} finds its friction from the Reynolds number. "
                "Give the liquid a viscosity, or the pipe a friction_factor."
            )
        formula = pipes[index].friction_formula
        law[index] = COLEBROOK if formula == "colebrook" else SWAMEE_JAIN
        if formula == "epanet":
            wall[index] *= GRAVITY / (32.2 * 0.3048)
    return {
        "law": law,
        "area": area,
        "wall": wall,
        "square": square,
        "reynolds": fluid.density * diameter / (area * (fluid.viscosity or 1e-3)),
        "roughness": roughness / diameter,
        "poiseuille": poiseuille,
        "inertia": fluid.density * length / area,
        "last_flow": np.zeros(len(pipes)),
    }
