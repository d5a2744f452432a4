"""The highest and lowest pressure at every grid point, over every step.

The nodes keep the extremes at a pipe's ends. There, and between pipes, the envelope is NaN, which
`maximum` and `minimum` keep as their second argument and drop as their first.
"""

from hydronet.equipment.base import Record
from hydronet.jit.compile import inner
from hydronet.jit.intrinsics import doubles
from hydronet.jit.simd import (
    LANES,
    anywhere,
    counting,
    largest,
    load,
    maximum,
    minimum,
    smallest,
    spread,
    store,
)
from hydronet.solvers.pipes.characteristics import Points, window

ROUNDING = 1e-4  # Pa of F + G, so half this in pressure, by which an envelope may be passed unseen
BELOW_VAPOR = 1e-6  # Pa: more than the rounding of an envelope that is held at vapour pressure
REVIEW_STEPS = 8  # between widenings of a segment's band
NOTICED = 1e-3  # Pa: a smaller rise does not move the time of a peak


@inner
def note_extremes(place: Record, high: float, low: float, time: float) -> None:
    if high > place.highest + NOTICED:
        place.highest_at = time
    if low < place.lowest - NOTICED:
        place.lowest_at = time
    place.highest, place.lowest = max(place.highest, high), min(place.lowest, low)


@inner
def widen_envelope(segment: Record, pipe: Record, points: Points, clock: Record) -> None:
    """Bring a segment's envelope up to date, and mark its pipe if it reaches vapour pressure.

    No point has been below that pressure, so one that stays in its envelope needs no other check.
    """
    forward, backward = window(points, clock, segment.first)
    offset = 8 * segment.first
    highest, lowest = doubles(points.highest + offset), doubles(points.lowest + offset)
    static, high, low = doubles(points.static + offset), spread(pipe.highest), spread(pipe.lowest)
    for i in range(0, segment.count, LANES):
        wave_sum = load(forward, i) + load(backward, i)
        top, bottom = maximum(wave_sum, load(highest, i)), minimum(wave_sum, load(lowest, i))
        store(highest, i, top)
        store(lowest, i, bottom)
        high = maximum(0.5 * top - load(static, i), high)
        low = minimum(0.5 * bottom - load(static, i), low)
    if anywhere((high > pipe.highest) | (low < pipe.lowest)):
        pipe.cavitating = smallest(low) < pipe.vapor - BELOW_VAPOR
        note_extremes(pipe, largest(high), max(smallest(low), pipe.vapor), clock.time)


@inner
def widen_band(segment: Record, points: Points) -> None:
    """Fit the widest band at the segment's slope inside its envelope."""
    offset, count = 8 * segment.first, segment.count
    highest, lowest = doubles(points.highest + offset), doubles(points.lowest + offset)
    floor, ceiling = spread(-1e300), spread(1e300)
    for i in range(0, count, LANES):
        rise = segment.slope * (counting() + i)
        floor = maximum(load(lowest, i) - rise, floor)
        ceiling = minimum(load(highest, i) - rise, ceiling)
    bottom, top = largest(floor), smallest(ceiling)
    segment.middle, segment.margin = 0.5 * (top + bottom), 0.5 * (top - bottom) + ROUNDING
