"""Apply Newtonian wall friction in each reach, by the midpoint rule of friction/base.py.

The same pass checks each point against a band that lies inside its envelope, so that envelopes.py
has work only where there may be a new extreme. It takes a segment of pipe, a vector at a time.
"""

import numpy as np

from hydronet.equipment.base import Record
from hydronet.jit.compile import inner
from hydronet.jit.intrinsics import Doubles, onward
from hydronet.jit.simd import (
    LANES,
    Vector,
    anywhere,
    counting,
    first_lanes,
    fused,
    load,
    maximum,
    root,
    shifted,
    spread,
    store,
    where,
)
from hydronet.solvers.friction.loss_table import near_share, select_intervals, table_share
from hydronet.solvers.system.records import (
    BY_ROOT,
    BY_SERIES,
    FROM_NEAR,
    FROM_TABLE,
)

SELECT_STEPS = 32  # between looks at whether a segment can do without its table


@inner
def _lose(
    law: tuple[float, ...], forward: Doubles, backward: Doubles, at: int, count: int, method: int
) -> tuple[Vector, Vector, bool]:
    """Apply friction in `count` reaches from `at`. Return their F and G, and True.

    If F - G is beyond what `method` covers, change nothing and return False.
    The square law R·Q|Q| is (F - G)·e/(1 + √(1 + e))², with e = R·|F - G|/B².
    """
    least, most, corner, a, b, c, d, table, scale = law
    inside, ahead, back = first_lanes(count), load(forward, at + 1), load(backward, at)
    difference = ahead - back
    size = abs(difference)
    if method == BY_SERIES:
        difference, share = difference * size, a - size * (b - size * c)
    elif method == BY_ROOT:
        e = d * size
        share = e / (2 + e + 2 * root(1 + e))
    elif anywhere(inside & ((size < least) | (size > most))):
        return ahead, back, False
    elif method == FROM_NEAR:
        share = near_share(size, corner, a, b, c, d)
    else:
        share = table_share(size, table, scale)
    difference = where(inside, difference, 0.0)
    ahead, back = fused(-difference, share, ahead), fused(difference, share, back)
    store(forward, at + 1, ahead)
    store(backward, at, back)
    return ahead, back, True


@inner
def _apply_friction(
    segment: Record, wall: Record, forward: Doubles, backward: Doubles, first: int, method: int
) -> tuple[int, bool]:
    """Start at the reach `first`, and stop where F - G is beyond what `method` covers.

    Return how far that was, and whether any point left the segment's band.
    """
    least, most = (wall.least, wall.most) if method == FROM_TABLE else (segment.start, segment.end)
    a, b, c, d = segment.a, segment.b, segment.c, segment.d
    law = least, most, segment.corner, a, b, c, d, wall.table, wall.scale
    middle, rise = segment.middle + segment.slope * counting(), segment.slope * LANES
    before, farthest = spread(np.nan if segment.is_first else forward[0]), spread(0.0)
    count = segment.count
    while first + LANES < count:
        ahead, back, is_done = _lose(law, forward, backward, first, LANES, method)
        if not is_done:
            return first, True
        farthest = maximum(abs(shifted(before, ahead) + (back - middle)), farthest)
        before, middle, first = ahead, middle + rise, first + LANES
    ahead, back, is_done = _lose(law, forward, backward, first, count - first, method)
    away = abs(shifted(before, ahead) + (back - middle))
    farthest = maximum(where(first_lanes(count - first), away, 0.0), farthest)
    return first + LANES * is_done, anywhere(farthest > segment.margin)


@inner
def step_segment(
    segment: Record, wall: Record, item: Record, forward: Doubles, backward: Doubles, step: int
) -> bool:
    """Apply friction along a segment. Return True if any pressure may be outside its envelope."""
    if segment.method == BY_SERIES:
        return _apply_friction(segment, wall, forward, backward, 0, BY_SERIES)[1]
    if segment.method == BY_ROOT:
        return _apply_friction(segment, wall, forward, backward, 0, BY_ROOT)[1]
    done, was_out_of_range = 0, False
    is_due = segment.method == FROM_TABLE and step % SELECT_STEPS == 0
    while True:
        if was_out_of_range or is_due:
            ahead, back = onward(forward, done + 1), onward(backward, done)
            is_near = select_intervals(segment, wall, item, ahead, back, segment.count - done)
            segment.method = FROM_NEAR if is_near else FROM_TABLE
        if segment.method == FROM_NEAR:
            done, left_band = _apply_friction(segment, wall, forward, backward, done, FROM_NEAR)
        else:
            done, left_band = _apply_friction(segment, wall, forward, backward, done, FROM_TABLE)
        if done >= segment.count:
            return left_band or was_out_of_range
        was_out_of_range = True
