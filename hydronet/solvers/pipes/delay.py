"""A fine step on a coarse grid: each reach is a pure delay of several steps.

This is the wave characteristic method (Wood, Lingireddy and Boulos). Friction, creep and cavities
act at the few grid points, at every step. Between the points the waves only wait their turn, so a
front keeps the sharpness of the fine step, and the work does not grow as the step shrinks.

The waves that entered the reaches at each of the last `delay` steps are the rows of a ring. Those
of step s are in row s % delay. The F that is k steps along a reach left its upstream point k steps
ago, and the G there left its downstream point `delay` - k steps ago.
"""

import numpy as np

from hydronet.equipment.base import Fields, Record
from hydronet.jit.compile import inner, inner_with
from hydronet.jit.intrinsics import Doubles, bits, doubles, higher, lower, onward, prefetch
from hydronet.jit.simd import LANES, aligned_zeros, first_lanes, load, store, where
from hydronet.solvers.friction.base import Reaches

GRADED_POINTS = 5  # in each end reach, each half as far from the end as the last


def graded_points(reaches: int, delay: int) -> tuple[np.ndarray, np.ndarray]:
    """The reach, and the steps along it, of each further place whose envelope is kept.

    Beside a tank the envelope climbs steeply, and a line to the first grid point would be too low.
    """
    steps = np.maximum(delay >> np.arange(1, GRADED_POINTS + 1), 1)
    return np.divmod(np.union1d(steps, reaches * delay - steps), delay)


class Delay:
    """The ReachTerm that holds the waves back."""

    @staticmethod
    def fields(reaches: Reaches) -> Fields:
        count, delay = reaches.count, reaches.delay
        width = -(-count // LANES) * LANES
        level = reaches.level - reaches.loss * np.arange(count + 1)
        ring = aligned_zeros(2 * delay * width).reshape(delay, 2, width)
        ring[:, 0, :count] = level[:-1] + reaches.impedance * reaches.flow
        ring[:, 1, :count] = level[1:] - reaches.impedance * reaches.flow
        reach, along = graded_points(count, delay)
        wave_sum = ring[0, 0, reach] + ring[0, 1, reach]
        # Where each graded point's F and G are in the ring, counted from the oldest row.
        places = 2 * width * np.array([delay - along, along]) + np.array([reach, width + reach])
        return {
            "count": count,
            "width": width,
            "size": ring.size,
            "ring": ring,
            "oldest": 0,
            "graded": len(reach),
            "places": places.T.copy().view(float),  # whole numbers, kept bit for bit
            "highest": wave_sum,
            "lowest": wave_sum.copy(),
        }

    @staticmethod
    def apply(line: Record, pipe: Record, forward: Doubles, backward: Doubles) -> int:
        ring, count = doubles(line.ring), int(line.count)
        width, size, newest = int(line.width), int(line.size), int(line.oldest)
        oldest = newest + 2 * width if newest + 2 * width < size else 0
        coming = oldest + 2 * width if oldest + 2 * width < size else 0
        for i in range(0, count, LANES):
            prefetch(ring, coming + i)
            prefetch(ring, coming + width + i)
            inside, ahead, back = first_lanes(count - i), load(forward, i), load(backward, i)
            store(ring, newest + i, ahead)
            store(ring, newest + width + i, back)
            store(forward, i, where(inside, load(ring, oldest + i), ahead))
            store(backward, i, where(inside, load(ring, oldest + width + i), back))
        line.oldest = oldest

        places, highest, lowest = doubles(line.places), doubles(line.highest), doubles(line.lowest)
        for j in range(int(line.graded)):
            f, g = oldest + bits(places[2 * j]), oldest + bits(places[2 * j + 1])
            wave_sum = ring[f - size * (f >= size)] + ring[g - size * (g >= size)]
            highest[j], lowest[j] = higher(highest[j], wave_sum), lower(lowest[j], wave_sum)
        return 0


@inner
def _left(pipe: Record, now: float, place: int, step: int, age: float) -> float:
    """A wave that left its grid point `age` steps ago. `place` is its own in a row of the ring."""
    ring, row, whole = (
        onward(doubles(pipe.ring), place),
        2 * pipe.width,
        min(int(age), pipe.delay - 1),
    )
    later = ring[(step - whole) % pipe.delay * row] if whole else now
    return later + (age - whole) * (ring[(step - whole - 1) % pipe.delay * row] - later)


@inner_with(forceinline=False)
def waves_within(
    pipe: Record, forward: Doubles, backward: Doubles, reach: int, share: float, step: int
) -> tuple[float, float]:
    """F and G at this share of the way along a reach, before its friction has acted on them."""
    along = share * pipe.delay
    return (
        _left(pipe, forward[reach], reach, step, along),
        _left(pipe, backward[reach + 1], pipe.width + reach, step, pipe.delay - along),
    )
