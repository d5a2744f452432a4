"""Unsteady wall friction: the convolution of past accelerations with a weighting function.

The extra wall stress is (4μ/D)·∫W(τ - s)·dV/ds ds, with τ = 4νt/D². As a sum of exponentials,
W = Σ m·exp(-n·τ), each term is carried forward a step at a time.

Zielke's laminar W has m = 1 and √n at each zero of the Bessel function J₂, which are about π apart.
Vardy and Brown's W = exp(-Bτ)/(2√(πτ)) for smooth turbulent flow is the same with √(n - B) spread
evenly from zero. Both are gathered into bands of √n.
"""

import functools
import math
from typing import Any

import numpy as np

from hydronet.equipment.base import Fields, Record
from hydronet.errors import InputError
from hydronet.fluid.friction import LAMINAR_LIMIT
from hydronet.machine import doubles
from hydronet.solvers.interiors import Reaches, table_fields, tabulated_loss

BAND = 1.4  # ratio of √n across a band
FORGOTTEN = 10.0  # n·Δτ beyond which a term lasts no longer than its own step
EXACT_ZEROS = 6


@functools.cache
def _bessel_zeros() -> np.ndarray:
    from scipy.special import jn_zeros

    return np.asarray(jn_zeros(2, EXACT_ZEROS + 1))


def weighting_terms(reynolds: float, step: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Weights m and rates n for a step Δτ, and Σ m/n of the faster terms that are left out."""
    if reynolds <= LAMINAR_LIMIT:
        zeros = _bessel_zeros()
        shift, start = 0.0, float(zeros[-2:].mean())
        weights, rates = np.ones(EXACT_ZEROS), zeros[:-1] ** 2
    else:
        shift = reynolds ** math.log10(15.29 / reynolds**0.0567) / 12.86
        start = 0.5 * math.sqrt(shift)
        weights, rates = np.array([start / math.pi]), np.array([shift + start**2 / 3])
    bands = max(math.ceil(math.log(math.sqrt(FORGOTTEN / step) / start, BAND)), 0)
    edges = start * BAND ** np.arange(bands + 1)
    # Each band keeps its ∫dn/n, the momentum that the velocity profile can hold.
    root = math.sqrt(shift)
    beyond = (np.arctan(root / edges) / root if shift else 1 / edges) / math.pi
    middle = np.sqrt(edges[:-1] * edges[1:]) ** 2 + shift
    return np.append(weights, -np.diff(beyond) * middle), np.append(rates, middle), beyond[-1]


class Unsteady:
    """Quasi-steady friction plus the convolution, with W frozen at the initial Reynolds number."""

    @staticmethod
    def fields(reaches: Reaches) -> Fields:
        pipe, fluid = reaches.pipe, reaches.fluid
        if fluid.viscosity is None:
            raise InputError('friction="unsteady" needs a viscosity. Give the liquid one.')
        step = 4 * fluid.viscosity * reaches.dt / (fluid.density * pipe.hydraulic_diameter**2)
        weights, rates, rest = weighting_terms(reaches.reynolds, step)
        per_flow = 4 * step * reaches.impedance  # 16·μ·dx/(D²·A)
        decay = np.exp(-rates * step)
        # Each term's mean over a step: of what it held, and of a change of flow in mid-step.
        gain = per_flow * weights * -np.expm1(-rates * step) / (rates * step)
        instant = gain.sum() + per_flow * rest / step
        return table_fields(reaches, 2 * reaches.impedance + instant) | {
            "instant": instant,
            "terms": len(rates),
            "decay": decay,
            "gain": gain,
            "memory": np.zeros(len(rates) * reaches.count),
            "history": np.zeros(reaches.count),
            "flow": np.full(reaches.count, reaches.flow),
            "change": np.zeros(reaches.count),
        }

    @staticmethod
    def friction(wall: Record, pipe: Record, forward: Any, backward: Any) -> int:
        table, history = doubles(wall.table), doubles(wall.history)
        flow, change, count = doubles(wall.flow), doubles(wall.change), int(wall.reaches)
        for i in range(count):
            drive = forward[i] - backward[i] - history[i] + wall.instant * flow[i]
            steady = tabulated_loss(wall, pipe, table, wall.scale, drive)
            change[i] = (drive - steady) / wall.resistance - flow[i]
            loss = steady + history[i] + wall.instant * change[i]
            forward[i] -= loss
            backward[i] += loss
            flow[i] += change[i]
            history[i] = 0.0
        for term in range(int(wall.terms)):
            decay, gain = doubles(wall.decay)[term], doubles(wall.gain)[term]
            memory = doubles(wall.memory + 8 * term * count)
            for i in range(count):
                memory[i] = decay * (memory[i] + gain * change[i])
                history[i] += memory[i]
        return 0
