"""Slugs and film waves, measured as a rig would measure them: with two probes."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Slugs:
    """The slugs that passed one place. A mean is None when too few passed to give it."""

    at: float  # m
    count: int
    frequency: float  # Hz
    front_velocity: float | None  # m/s
    tail_velocity: float | None  # that of the nose of the long bubble behind
    length: float | None  # m
    max_length: float | None
    table: pd.DataFrame = field(repr=False, compare=False)  # each slug that both probes saw whole


def _transits(passages: np.ndarray, cell: int) -> np.ndarray:
    """When each slug's front and tail passed a cell, in two columns."""
    here = passages[passages["cell"] == cell]
    times = here["time"][int(len(here) > 0 and not here["front"][0]) :]
    return times[: len(times) // 2 * 2].reshape(-1, 2)


def _mean(values: pd.Series) -> float | None:
    return float(values.mean()) if len(values) else None


def measure_slugs(
    passages: np.ndarray, cells: tuple[int, int], dx: float, at: float, window: tuple[float, float]
) -> Slugs:
    """Count the slugs in the first of two cells, and time them between the two."""
    counted = _transits(passages, cells[0])[:, 0]
    counted = counted[counted >= window[0]]
    if len(counted) > 1:
        frequency = (len(counted) - 1) / (counted[-1] - counted[0])
    else:
        frequency = len(counted) / (window[1] - window[0])

    first, second = _transits(passages, min(cells)), _transits(passages, max(cells))
    arrivals = np.arange(len(second))
    origins = np.searchsorted(first[:, 0], second[:, 0]) - 1
    # A slug born between the probes would claim the origin of the one before it.
    fresh = (origins >= 0) & (np.diff(origins, prepend=-1) > 0) & (second[:, 0] >= window[0])
    first, second = first[origins[fresh]], second[arrivals[fresh]]
    whole = second[:, 1] > first[:, 1]
    first, second = first[whole], second[whole]
    velocities = abs(cells[0] - cells[1]) * dx / (second - first)
    here = second if cells[0] > cells[1] else first
    table = pd.DataFrame(
        {
            "front_velocity": velocities[:, 0],
            "tail_velocity": velocities[:, 1],
            "length": velocities[:, 0] * (here[:, 1] - here[:, 0]),
        },
        index=pd.Index(here[:, 0], name="time"),
    )
    means = (_mean(table[name]) for name in table)
    longest = float(table["length"].max()) if len(table) else None
    return Slugs(at, len(counted), float(frequency), *means, longest, table)  # type: ignore[call-arg]


def delay(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """How many samples the second signal lags the first, and how well they then correlate."""
    from scipy.signal import correlate, correlation_lags, detrend

    first, second = detrend(first), detrend(second)
    scale = np.sqrt((first @ first) * (second @ second))
    match, lags = correlate(second, first) / scale, correlation_lags(len(second), len(first))
    # Regular waves match once a period. The true delay is the first strong match after zero.
    rising = np.diff(match, prepend=np.inf) > 0
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:] & (match[:-1] >= 0.8 * match.max()))
    ahead = peaks[lags[peaks] >= 0]
    if not len(ahead):
        return float(lags[match.argmax()]), float(match.max())
    peak = ahead[0]
    before, top, after = match[peak - 1 : peak + 2]
    return float(lags[peak] + 0.5 * (before - after) / (before - 2 * top + after)), float(top)
