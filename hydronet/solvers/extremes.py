"""Watch every grid point at every step, for a new extreme and for vapour."""

import numpy as np

from hydronet.compiled import inner
from hydronet.equipment.base import Record
from hydronet.machine import doubles, higher, lower
from hydronet.solvers.layout import CHUNK
from hydronet.solvers.waves import Points, window

ROUNDING = 1e-6  # Pa by which an envelope may be passed unseen
REVIEW_STEPS = 32  # between widenings of a chunk's floor and ceiling
NOTICED = 1e-3  # Pa: a smaller rise does not move the time of a peak
SMALLEST_CAVITY = 1.0  # Pa·step: the pressure that would close it in one step


@inner
def note_extremes(place: Record, high: float, low: float, time: float) -> None:
    if high > place.highest + NOTICED:
        place.highest_at = time
    if low < place.lowest - NOTICED:
        place.lowest_at = time
    place.highest, place.lowest = max(place.highest, high), min(place.lowest, low)


@inner
def leaves_envelope(chunk: Record, points: Points, clock: Record) -> bool:
    """Has a point in this chunk gone where it never was? Mostly not, and then nothing is written.

    No point has been below vapour pressure, so this is also the whole cost of watching for it.
    """
    forward, backward = window(points, clock, chunk.first)
    if chunk.floor < chunk.ceiling:
        high, low = -1e300, 1e300
        for i in range(CHUNK):
            level = forward[i] + backward[i]
            high, low = higher(high, level), lower(low, level)
        if chunk.floor <= low and high <= chunk.ceiling:
            return False
    highest = doubles(points.highest + 8 * chunk.first)
    lowest = doubles(points.lowest + 8 * chunk.first)
    beyond = 0.0
    for i in range(CHUNK):
        level = forward[i] + backward[i]
        beyond = higher(beyond, higher(level - highest[i], lowest[i] - level))
    if chunk.is_inside and clock.step % REVIEW_STEPS == 0:
        floor, ceiling = -1e300, 1e300
        for i in range(CHUNK):
            floor, ceiling = higher(floor, lowest[i]), lower(ceiling, highest[i])
        chunk.floor, chunk.ceiling = floor, ceiling
    return beyond > ROUNDING


@inner
def widen_envelope(pipes: np.ndarray, chunk: Record, points: Points, clock: Record) -> None:
    """Bring a chunk's envelope up to date, and mark the pipes that reach vapour pressure."""
    for index in range(chunk.first_pipe, chunk.last_pipe + 1):
        pipe = pipes[index]
        if pipe.cavitating:
            continue
        start = max(pipe.first + 1, chunk.first)
        forward, backward = window(points, clock, start)
        highest, lowest = doubles(points.highest + 8 * start), doubles(points.lowest + 8 * start)
        static, high, low = doubles(points.static + 8 * start), -1e300, 1e300
        for i in range(min(pipe.first + pipe.reaches, chunk.first + CHUNK) - start):
            level = forward[i] + backward[i]
            highest[i], lowest[i] = higher(highest[i], level), lower(lowest[i], level)
            pressure = 0.5 * level - static[i]
            high, low = higher(high, pressure), lower(low, pressure)
        pipe.cavitating = low < clock.vapor
        note_extremes(pipe, high, max(low, clock.vapor), clock.time)


@inner
def cavitate(pipe: Record, points: Points, clock: Record) -> None:
    """Hold a cavity wherever the liquid would fall below its vapour pressure.

    This is the discrete gas cavity model, fully implicit, as the free gas goes to zero. A cavity
    closes with exactly the volume that it had, so its collapse is continuous in the data.
    """
    forward, backward = window(points, clock, pipe.first)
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
        level, floor = 2 * (pressure + static[i]), 2 * (vapor + static[i])
        highest[i], lowest[i] = higher(highest[i], level), higher(lower(lowest[i], level), floor)
        high, low, widest = higher(high, pressure), lower(low, pressure), higher(widest, size)
    pipe.cavitating = (widest > 0) + (widest > SMALLEST_CAVITY)
    pipe.cavities_step = clock.step
    note_extremes(pipe, high, low, clock.time)
