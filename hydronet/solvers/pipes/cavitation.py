"""Column separation inside a pipe: discrete cavities (Wylie and Streeter, 1993), with a cushion.

A real vaporous zone closes behind one slow front. Plain discrete cavities close one at a time,
each with a water hammer of its own, which does not shrink with the grid. So a closing cavity here
resists, by the quadratic viscosity of von Neumann and Richtmyer (1950). That keeps the volume,
and changes nothing where there is no cavity.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydronet.equipment.base import Record
from hydronet.jit.compile import inner_with
from hydronet.jit.intrinsics import doubles
from hydronet.jit.simd import (
    LANES,
    anywhere,
    largest,
    load,
    maximum,
    minimum,
    smallest,
    spread,
    store,
    where,
)
from hydronet.solvers.pipes.characteristics import Points, window
from hydronet.solvers.pipes.envelopes import note_extremes

SMALLEST_CAVITY = 1.0  # Pa, as volume·B/(2·dt). A smaller cavity is held but not reported
CAVITY_SHOWS = 2  # a pipe's `cavitating`, if it has a larger one
AT_VAPOR = 1e-3  # Pa: a node this near vapour pressure may hold a cavity
CUSHION = 0.2  # the most of a cavity that can close while a wave crosses one reach
KNEE_REACHES = 4


def find_knees(static: np.ndarray) -> np.ndarray:
    """The points of a pipe where its slope falls, and by more than at those near by.

    One large cavity stands at such a knee, and really does slam, so it has no cushion.
    """
    fall = np.pad(-np.diff(static, 2), 1)
    near = sliding_window_view(np.pad(fall, KNEE_REACHES), 2 * KNEE_REACHES + 1)
    rounding = 1e-9 * (np.abs(static).max() + 1)
    # A knee midway between two points bends both alike. An even arc has no knee.
    rivals = (near > fall[:, None] - rounding).sum(axis=1)
    return (fall > rounding) & (fall > near.max(axis=1) - rounding) & (rivals <= 2)


@inner_with(forceinline=False)
def hold_cavities(ends: Record, pipe: Record, points: Points, clock: Record) -> None:
    """Open a cavity wherever the liquid would fall below vapour pressure, and close the others."""
    forward, backward = window(points, clock, ends.first)
    offset, vapor, per_step = 8 * ends.first, pipe.vapor, CUSHION / pipe.delay
    static, pressures = doubles(points.static + offset), doubles(points.pressure + offset)
    highest, lowest = doubles(points.highest + offset), doubles(points.lowest + offset)
    cavity, greatest = doubles(points.cavity + offset), doubles(points.largest_cavity + offset)
    formed_at, is_knee = doubles(points.formed_at + offset), doubles(points.is_knee + offset)
    high, low, widest = spread(-1e300), spread(1e300), spread(0.0)
    for i in range(0, ends.reaches, LANES):
        ahead, back, height = load(forward, i), load(backward, i), load(static, i)
        held, most = load(cavity, i), load(greatest, i)
        is_interior = load(highest, i) > -np.inf  # see envelopes.py
        liquid = 0.5 * (ahead + back) - height
        excess, room = maximum(liquid - vapor, 0.0), per_step * held + CUSHION
        closing = where(load(is_knee, i) > 0, excess, excess * room / (excess + room))
        closing = minimum(held, closing)
        pressure = maximum(liquid - closing, vapor)
        size = where(is_interior, held - closing + maximum(vapor - liquid, 0.0), 0.0)
        change = where(is_interior, 2 * (pressure - liquid), 0.0)
        store(forward, i, ahead + change)
        store(backward, i, back + change)
        is_new = where(most > SMALLEST_CAVITY, 0.0, size) > SMALLEST_CAVITY
        store(formed_at, i, where(is_new, clock.time, load(formed_at, i)))
        store(cavity, i, size)
        store(greatest, i, maximum(size, most))
        store(pressures, i, pressure)
        wave_sum, floor = 2 * (pressure + height), 2 * (vapor + height)
        store(highest, i, maximum(wave_sum, load(highest, i)))
        store(lowest, i, maximum(floor, minimum(wave_sum, load(lowest, i))))
        pressure = where(is_interior, pressure, np.nan)
        high, low, widest = maximum(pressure, high), minimum(pressure, low), maximum(size, widest)
    pipe.cavitating = anywhere(widest > 0) + anywhere(widest > SMALLEST_CAVITY)
    pipe.cavities_step = clock.step
    note_extremes(pipe, largest(high), smallest(low), clock.time)
