"""What the gels share: Gauss-Radau points across each reach, and a record of their structure.

Each reach keeps the structure at `cells` radii, the last of them at the wall. The stress at each is
its radius times the wall stress, and the flow is a weighted sum of their shear rates.
"""

import functools
from typing import NamedTuple

import numpy as np

from hydronet.equipment.base import Fields, Record
from hydronet.equipment.non_newtonian import excess_loss, laminar_flow, law_fields, section
from hydronet.equipment.residuals import STILL
from hydronet.fluid.friction import LAMINAR_LIMIT
from hydronet.fluid.thixotropy import Gel
from hydronet.jit.compile import inner
from hydronet.jit.intrinsics import doubles
from hydronet.solvers.friction.base import Reaches
from hydronet.solvers.friction.pipe_shear import laminar_limit, laminar_wall_stress
from hydronet.solvers.friction.yield_flutter import flutter_fields

MOST_SNAPSHOTS = 512
MOST_VALUES = 1_000_000  # in a pipe's snapshots


@functools.cache
def _radau(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Radau points and weights on (0, 1], with the last point at 1."""
    legendre = np.polynomial.Legendre.basis
    x = np.sort((legendre(count - 1) - legendre(count)).roots().real)
    x[-1] = 1.0
    return (1 + x) / 2, (1 + x) / (count * legendre(count - 1)(x)) ** 2 / 2


def _radii(count: int, plug: float) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights that put no point on the wrong side of the edge of a steady plug."""
    if not 0.01 < plug < 1:
        return _radau(count)
    inside = min(max(round(count * plug), 1), count // 2)
    x, w = np.polynomial.legendre.leggauss(inside)
    outer, weights = _radau(count - inside)
    radii = np.append(plug * (1 + x) / 2, plug + (1 - plug) * outer)
    return radii, np.append(plug * w / 2, (1 - plug) * weights)


class Cells(NamedTuple):
    """The points across a pipe in its steady state."""

    stress: float  # at the wall, with its sign
    is_at_rest: bool
    radii: np.ndarray
    flow_weights: np.ndarray  # of the shear rates
    area_weights: np.ndarray


def steady_cells(reaches: Reaches) -> Cells:
    pipe, gel = reaches.pipe, gel_of(reaches)
    stress = reaches.loss * reaches.count * pipe.hydraulic_diameter / (4 * pipe.length)
    is_at_rest = reaches.flow == 0 or abs(stress) <= gel.plug_stress
    if reaches.flow != 0:  # less what fittings and turbulence lose
        stress = laminar_wall_stress(pipe, reaches.fluid, reaches.flow)
    radii, weights = _radii(gel.radial_cells, 0 if is_at_rest else gel.plug_stress / abs(stress))
    shape, width, _ = section(pipe, gel)
    flow_weights = pipe.area * width * (shape + 2) * radii**shape * weights
    return Cells(stress, is_at_rest, radii, flow_weights, shape * radii ** (shape - 1) * weights)


def gel_of(reaches: Reaches) -> Gel:
    assert isinstance(reaches.fluid.rheology, Gel)
    return reaches.fluid.rheology


def cell_fields(
    reaches: Reaches, start: Cells, structure: np.ndarray, rates: np.ndarray, full: float
) -> Fields:
    """The fields of any gel, from its steady structure and shear rates. `full` is unbroken."""
    count, weights = reaches.count, start.flow_weights
    summed = float(weights @ rates)
    flows = reaches.impedance * abs(reaches.flow) > STILL  # else the ratio is only rounding
    if flows and abs(summed - reaches.flow) < 0.1 * abs(reaches.flow):
        weights = weights * reaches.flow / summed  # the sum's small error would disturb the flow
    rows = 2 * max(min(MOST_SNAPSHOTS, MOST_VALUES // (2 * count)) // 2, 8)
    snapshots = np.zeros((rows, 2, count))
    snapshots[0] = [[structure[-1] / full], [start.area_weights @ structure / full]]
    own: Fields = {
        "resistance": 2 * reaches.impedance,
        "dt": reaches.dt,
        "cells": len(start.radii),
        "radii": start.radii,
        "flow_weights": weights,
        "area_weights": start.area_weights,
        "full": full,
        "structure": np.tile(structure, count),
        "stress": np.full(count, start.stress),
        "laminar_limit": laminar_limit(reaches.pipe, reaches.fluid),
        "snapshots": snapshots,
        "rows": rows,
        "tally": np.array([0.0, 1.0, 0.0]),
    }
    return law_fields(reaches.pipe, reaches.fluid) | flutter_fields(reaches) | own


STEPS, STRIDE, HIGHEST_REYNOLDS = range(3)  # in `tally`


@inner
def line_resistance(wall: Record, through: float) -> float:
    """2·B, plus what fittings and turbulence add per unit of flow, at the last step's flow."""
    flow = abs(through) / wall.resistance
    if flow <= wall.laminar_limit and not (wall.has_own_law and flow > 0):
        return wall.resistance + wall.fittings * flow / wall.reaches
    excess, _, reynolds = laminar_flow(wall, flow)
    if reynolds > LAMINAR_LIMIT:
        tally = doubles(wall.tally)
        tally[HIGHEST_REYNOLDS] = max(tally[HIGHEST_REYNOLDS], reynolds)
    added = excess_loss(wall, flow)[0] - wall.per_stress * excess
    return wall.resistance + max(added, 0.0) / (flow * wall.reaches)


@inner
def keep_snapshot(wall: Record) -> None:
    """Keep the structure at the wall, and its mean. When the rows are full, every other goes."""
    tally, snapshots = doubles(wall.tally), doubles(wall.snapshots)
    count, cells = int(wall.reaches), int(wall.cells)
    tally[STEPS] += 1
    if int(tally[STEPS]) % int(tally[STRIDE]):
        return
    if tally[STEPS] == wall.rows * tally[STRIDE]:
        tally[STRIDE] *= 2
        for row in range(int(wall.rows) // 2):
            for i in range(2 * count):
                snapshots[2 * count * row + i] = snapshots[4 * count * row + i]
    first, weights = 2 * count * int(tally[STEPS] / tally[STRIDE]), doubles(wall.area_weights)
    for i in range(count):
        structure, mean = doubles(wall.structure + 8 * cells * i), 0.0
        for j in range(cells):
            mean += weights[j] * structure[j]
        snapshots[first + i] = structure[cells - 1] / wall.full
        snapshots[first + count + i] = mean / wall.full


def recorded_structure(wall: Record) -> tuple[np.ndarray, np.ndarray]:
    """From a pipe's fields after a run: the times of its snapshots and of the end, and each."""
    steps, stride = (int(wall["tally"][index]) for index in (STEPS, STRIDE))
    taken = np.arange(0, steps, stride)
    last = wall["structure"].reshape(wall["reaches"], -1) / wall["full"]
    rows = [wall["snapshots"][: len(taken)], [[last[:, -1], last @ wall["area_weights"]]]]
    return np.append(taken, steps) * wall["dt"], np.minimum(np.concatenate(rows), 1.0)
