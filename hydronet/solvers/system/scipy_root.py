"""Hand the sparse system to scipy.optimize.root.

A small system goes to MINPACK (Powell's hybrid method, then Levenberg-Marquardt), and a large one
to Newton-Krylov with the sparse LU factors of its Jacobian as the preconditioner.
"""

import contextlib
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from hydronet.solvers.system.nodal import LARGEST_SCALE, Linearised, NodalSystem

LARGEST_DENSE = 150  # unknowns
ROUNDS = 6  # of all the methods, each from the best point so far


class _InverseJacobian(LinearOperator):
    """Newton-Krylov calls `update` after each of its steps."""

    def __init__(self, jacobian: Callable[[np.ndarray], sparse.csc_array], x: np.ndarray) -> None:
        super().__init__(float, (len(x), len(x)))
        self.jacobian = jacobian
        self.update(x)

    def update(self, x: np.ndarray, residual: np.ndarray | None = None) -> None:
        self.factors = splu(self.jacobian(x))

    def _matvec(self, vector: np.ndarray) -> np.ndarray:
        return self.factors.solve(vector)


def find_root(
    nodal: NodalSystem,
    point: Linearised,
    target: float,
    is_solved: Callable[[Linearised], bool] | None = None,
) -> Linearised:
    """Try scipy's methods in turn from this point, until one solves it. Return the best found."""
    from scipy import optimize

    def residual(x: np.ndarray) -> np.ndarray:
        there = nodal.at(x)
        return there.residual * there.weight

    def jacobian(x: np.ndarray) -> sparse.csc_array:
        return nodal.matrix(nodal.scaled_entries(nodal.at(x)))

    def minpack(x: np.ndarray, method: str) -> np.ndarray:
        return optimize.root(
            residual, x, jac=lambda x: jacobian(x).toarray(), method=method, tol=1e-14
        ).x

    def krylov(x: np.ndarray, line_search: str | None) -> np.ndarray:
        options = {
            "fatol": target * point.scale,
            "maxiter": 50,
            "line_search": line_search,
            "jac_options": {"inner_M": _InverseJacobian(jacobian, x)},
        }
        return optimize.root(residual, x, method="krylov", options=options).x

    attempts: list[Callable[[np.ndarray], np.ndarray]] = [
        lambda x: krylov(x, None),
        lambda x: krylov(x, "armijo"),
    ]
    if nodal.size <= LARGEST_DENSE:
        attempts[:0] = [lambda x: minpack(x, "hybr"), lambda x: minpack(x, "lm")]
    for attempt in attempts * ROUNDS:
        if point.error <= target and (is_solved is None or is_solved(point)):
            break
        with contextlib.suppress(ValueError, OverflowError, RuntimeError):  # a singular matrix
            # Nothing holds a sealed node, which may wander to where its digits are lost.
            found = nodal.at(attempt(point.x).clip(-100 * LARGEST_SCALE, 100 * LARGEST_SCALE))
            if is_solved is not None and is_solved(found):
                return found
            point = found if found.error < point.error else point
    return point
