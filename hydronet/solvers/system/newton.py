"""Solve the whole sparse system by Newton's method.

Full steps are tried first, then damped ones, then a continuation that rounds off the valves'
corners (Chen, Harker, Kanzow and Smale), and last scipy.optimize.
"""

from collections.abc import Callable
from itertools import islice, product
from typing import TypeAlias

import numpy as np
from scipy.sparse.linalg import splu

from hydronet.equipment.residuals import STILL
from hydronet.solvers.system.arrays import TYPICAL_PRESSURE
from hydronet.solvers.system.nodal import (
    LARGEST_SCALE,
    POLISH,
    REGULARISER,
    Linearised,
    NodalSystem,
)
from hydronet.solvers.system.scipy_root import find_root
from hydronet.solvers.system.sparse_lu import NodeMatrix

LARGEST_PIVOTED = 100  # nodes up to which scipy's LU is quick enough for every step
ROUNDING = 1e-14  # of the unknowns: a smaller step is not worth taking
MOST_STOPS = 32  # combinations of controllers at their stops that are tried
PATIENCE = 8  # full steps allowed without a new best

Method: TypeAlias = Callable[[NodalSystem, np.ndarray, float], Linearised]  # as `solve`


def newton_step(
    nodal: NodalSystem, point: Linearised, regulariser: float = REGULARISER
) -> np.ndarray:
    count = len(nodal.nodes)
    must_pivot = nodal.is_stubborn or nodal.sensors or nodal.has_gains
    if nodal.dt == 0 and count > LARGEST_PIVOTED and not must_pivot:
        balance, impedance = point.residual[:count], nodal.impedance[0]
        matrix = nodal.system.of_shape(NodeMatrix)
        return matrix.step(point.rows, impedance, balance, point.node_slope, regulariser)
    try:
        factors = splu(nodal.matrix(nodal.scaled_entries(point, regulariser)))
    except RuntimeError:  # exactly singular
        return np.full(nodal.size, np.nan)
    return -factors.solve(point.residual * point.weight)


def _bounded(x: np.ndarray, step: np.ndarray) -> np.ndarray:
    """x + step. Where only the regulariser resists, a step has a direction but no sensible size."""
    bound = min(100 * max(np.abs(x).max(), TYPICAL_PRESSURE), 100 * LARGEST_SCALE)
    return np.minimum(np.maximum(x + step, -bound), bound)


def _full_steps(nodal: NodalSystem, point: Linearised, target: float) -> Linearised:
    """Undamped steps cross the corners of valve equations best, but may cycle. Keep the best."""
    best, least, idle = point, point.error, 0
    for _ in range(100):
        if least <= target or idle == PATIENCE:
            break
        last, point = point, nodal.at(_bounded(point.x, newton_step(nodal, point)))
        error = point.error
        if error == np.inf:
            break
        is_closing_in = error * point.scale < 0.6 * last.error * last.scale
        idle = 0 if error < 0.9 * least else idle + (not is_closing_in)
        if error < least:
            best, least = point, error
    return best


def _damped_steps(nodal: NodalSystem, point: Linearised, target: float) -> Linearised:
    """Shorten each step until the residuals shrink."""
    for _ in range(60):
        if point.error <= target:
            break
        step, size = newton_step(nodal, point), np.linalg.norm(point.residual * point.weight)
        for share in 0.5 ** np.arange(40):
            trial = nodal.at(_bounded(point.x, share * step))
            if np.linalg.norm(trial.residual * point.weight) < (1 - 1e-4 * share) * size:
                break
        else:
            break
        point = trial
    return point


def _continuation(nodal: NodalSystem, x: np.ndarray, target: float) -> Linearised:
    """Round off every valve's corners, and sharpen them again by stages."""
    for smoothing in 10 * TYPICAL_PRESSURE * 0.2 ** np.arange(16):
        nodal.smooth(smoothing)
        loose = 1e-3 * smoothing / max(np.abs(x).max(), TYPICAL_PRESSURE)
        x = _damped_steps(nodal, _full_steps(nodal, nodal.at(x), loose), loose).x
    nodal.smooth(0.0)
    return _full_steps(nodal, nodal.at(x), target)


def _from_the_stops(
    nodal: NodalSystem, best: Linearised, x: np.ndarray, target: float
) -> Linearised:
    """Start with each sensor's controller at an end of its range.

    One that moves its sensor the wrong way rests at a stop, and Newton makes for the other.
    """
    readings = product((LARGEST_SCALE, -LARGEST_SCALE), repeat=len(nodal.sensors))
    for misreading in islice(readings, MOST_STOPS if nodal.sensors else 0):
        nodal.misreading[:] = misreading
        start = _full_steps(nodal, nodal.at(x), target).x
        nodal.misreading[:] = 0.0
        if (
            best := min(best, _full_steps(nodal, nodal.at(start), target), key=_error)
        ).error <= target:
            break
    return best


def _last_resort(nodal: NodalSystem, point: Linearised, target: float) -> Linearised:
    nodal.is_stubborn = True  # from here on, pivot
    return _full_steps(nodal, find_root(nodal, point, target), target)


def _to_the_corner(
    nodal: NodalSystem, point: Linearised, step: np.ndarray, most: float
) -> Linearised:
    """As far along a step as keeps the error under `most`, which is just past a valve's corner."""
    start, near, far = point.x, 0.0, 1.0
    for _ in range(50):
        trial = nodal.at(_bounded(start, 0.5 * (near + far) * step))
        if trial.error <= most:
            point, near = trial, 0.5 * (near + far)
        else:
            far = 0.5 * (near + far)
    return point


def _is_small(nodal: NodalSystem, point: Linearised, step: np.ndarray, tolerance: float) -> bool:
    # With no storage, a sealed node's pressure is arbitrary and need not settle.
    first = 0 if nodal.nodes["storage"].any() else len(nodal.nodes)
    if not np.abs(step[first:]).max(initial=0) <= tolerance * point.scale:
        return False
    # Equipment starts open or shut by whether it flows, so a flow on its way to zero must arrive.
    flows, moves = np.abs(point.x[len(nodal.nodes) :]), np.abs(step[len(nodal.nodes) :])
    return nodal.dt > 0 or not ((flows > STILL) & (moves > 0.1 * flows)).any()


def _until_still(nodal: NodalSystem, point: Linearised, tolerance: float) -> Linearised:
    """Go on from a converged point until the steps are small too."""
    most = max(point.error, 100 * POLISH * tolerance)
    for _ in range(2 * PATIENCE):
        step = newton_step(nodal, point)
        if np.abs(step).max() <= ROUNDING * point.scale:
            break
        is_small = _is_small(nodal, point, step, tolerance)
        trial = nodal.at(_bounded(point.x, step))
        if trial.error <= most:
            point = trial
        elif not is_small:
            point = _to_the_corner(nodal, point, step, most)
        if is_small:
            break
    return point


def _error(point: Linearised) -> float:
    return point.error


def solve(nodal: NodalSystem, x: np.ndarray, tolerance: float) -> Linearised:
    """The best point found, which the system is left holding. The caller checks its error."""
    target = tolerance * POLISH
    with np.errstate(all="ignore"):
        best = _full_steps(nodal, nodal.at(x), target)
        remedies = (
            lambda: _damped_steps(nodal, best, target),
            lambda: _continuation(nodal, x, target),
            lambda: _from_the_stops(nodal, best, x, target),
            lambda: _last_resort(nodal, best, target),
        )
        for remedy in remedies:
            if best.error > target * 100:
                best = min(best, remedy(), key=_error)
        if best.error <= tolerance:
            best = _until_still(nodal, best, tolerance)
    nodal.scatter(best.x)
    return best


def solve_by_scipy(nodal: NodalSystem, x: np.ndarray, tolerance: float) -> Linearised:
    """As `solve`, by scipy.optimize. If that fails, `solve` helps, and `nodal.helped` counts it."""
    target = tolerance * POLISH

    def is_solved(point: Linearised) -> bool:
        if not point.error <= 100 * target:
            return False
        for _ in range(2):  # a small step may cross a valve's corner, and the next be large
            if not _is_small(nodal, point, step := newton_step(nodal, point), tolerance):
                return False
            point = nodal.at(point.x + step)
        return True

    with np.errstate(all="ignore"):
        point = find_root(nodal, nodal.at(x), target, is_solved)
        if not is_solved(point):
            nodal.helped += 1
            return solve(nodal, x, tolerance)
    nodal.scatter(point.x)
    return point
