"""The cross-section of stratified and of annular flow."""

import math
from typing import NamedTuple

from hydronet.compiled import inner

TRACE = 1e-6  # a phase is never thinner than this fraction of the pipe, to its closures
BRIDGED = 0.02  # gas fraction below which the gas is carried along with the liquid


class Section(NamedTuple):
    level: float  # depth of the liquid, or thickness of the film
    level_slope: float  # d(level)/d(holdup)
    liquid_perimeter: float
    gas_perimeter: float
    interface_width: float


@inner
def half_angle(fraction: float) -> tuple[float, float, float]:
    """δ, sin δ and cos δ of a circular segment: δ - sin δ cos δ = π·fraction, up to one half.

    This is Kepler's equation at unit eccentricity: its series, then one step of Newton.
    """
    s = (12 * math.pi * fraction) ** (1 / 3)
    q = s * s
    tail = 1 / 25200 + q * (43 / 17248000 + q * 1213 / 7207200000)
    angle = 0.5 * s * (1 + q * (1 / 60 + q * (1 / 1400 + q * tail)))
    sine, cosine = math.sin(angle), math.cos(angle)
    turn = (math.pi * fraction - angle + sine * cosine) / (2 * sine * sine)
    keep = 1 - 0.5 * turn * turn
    return angle + turn, sine * keep + cosine * turn, cosine * keep - sine * turn


@inner
def bounded(holdup: float) -> float:
    return min(max(holdup, TRACE), 1 - TRACE)


@inner
def section(holdup: float, diameter: float, annular: float) -> Section:
    """The level and the wetted lengths at a holdup strictly between 0 and 1."""
    if annular:
        core = diameter * math.sqrt(1 - holdup)
        film = 0.5 * (diameter - core)
        return Section(film, diameter**2 / (4 * core), math.pi * diameter, 0.0, math.pi * core)
    angle, sine, cosine = half_angle(min(holdup, 1 - holdup))
    if holdup > 0.5:
        angle, cosine = math.pi - angle, -cosine
    return Section(
        0.5 * diameter * (1 - cosine),
        math.pi * diameter / (4 * sine),
        diameter * angle,
        diameter * (math.pi - angle),
        diameter * sine,
    )
