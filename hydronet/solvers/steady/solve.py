"""The steady state: Newton's method on the nodal system, with no storage and no time step.

Items then commit their state, and if that changes an equation the system is solved again.
"""

from contextlib import suppress
from functools import partial

import numpy as np

from hydronet.equipment import Pipe
from hydronet.errors import HydronetError, InputError, SolverError, listed
from hydronet.network import Network
from hydronet.solvers.steady.sealed import SealedSections, unheld_circuits
from hydronet.solvers.steady.yield_continuation import let_creep, stilled
from hydronet.solvers.system.arrays import TYPICAL_PRESSURE, System
from hydronet.solvers.system.newton import newton_step, solve, solve_by_scipy
from hydronet.solvers.system.nodal import POLISH, Linearised, NodalSystem

MOST_PASSES = 50

Tried = dict[str, dict[str, float]]  # by item, the fields that trial solves have found


def tried_fields(system: System, tolerance: float, by_scipy: bool) -> Tried:
    def flow_in(name: str, network: Network) -> float:
        trial = System(network)
        solve_from(trial, tolerance, by_scipy)
        return float(trial.items["flow"][trial.item_index[name]])

    tried = {}
    for _, item in system.overriding("tried_fields"):
        with suppress(InputError, SolverError):  # a trial with no solution changes nothing
            tried[item.name] = item.tried_fields(system.network, partial(flow_in, item.name))
    return tried


def put_tried(system: System, tried: Tried) -> None:
    for name, fields in tried.items():
        for field, value in fields.items():
            system.fields.put(system.item_index[name], field, value)


def solve_steady_state(system: System, tolerance: float, by_scipy: bool) -> Tried:
    """Bring the system to its steady state, with every item's state to match."""
    start = None
    if frozen := system.network._frozen:
        flows = system.items["impedance"] * [frozen.flow[name] for name in system.item_index]
        start = np.append([frozen.pressure[name] for name in system.node_names], flows)
    put_tried(
        system, tried := frozen.tried if frozen else tried_fields(system, tolerance, by_scipy)
    )
    solve_from(system, tolerance, by_scipy, start)
    return tried


def solve_from(
    system: System, tolerance: float, by_scipy: bool, start: np.ndarray | None = None
) -> np.ndarray:
    """Solve with the fields as they are, from these unknowns if any. Return those found."""
    nodal, method = NodalSystem(system), solve_by_scipy if by_scipy else solve

    before: Linearised

    def converge(x: np.ndarray) -> np.ndarray:
        nonlocal before
        point = before = method(nodal, x, tolerance)
        if point.error > tolerance:
            raise _diagnose(nodal, point)
        return point.x

    x = _first_guess(nodal) if start is None else start
    for _ in range(MOST_PASSES):  # a disk that bursts changes the equations
        x = converge(let_creep(nodal, x, tolerance, method=method))
        sealed = SealedSections(nodal, x)
        if sealed.any():
            x = sealed.drain(converge, by_scipy)
            before = nodal.at(x)
        # A sealed section that is fed, however slowly, must not hide behind its own pressure.
        count = len(nodal.nodes)
        largest = max(np.abs(x[count:]).max(), TYPICAL_PRESSURE)
        if np.abs(before.residual[:count]).max() > tolerance * largest:
            raise _diagnose(nodal, before)
        point = nodal.at(x, commit=True)
        if point.error <= max(before.error, POLISH * tolerance):
            system.warnings += SealedSections(nodal, x).warnings() if sealed.holds_pipes() else []
            system.warnings += unheld_circuits(nodal, x)
            system.was_helped = nodal.helped > 0
            nodal.scatter(stilled(nodal, x))
            return x
    raise _diagnose(nodal, point)


def _first_guess(nodal: NodalSystem) -> np.ndarray:
    """One step from rest, with slopes taken at a typical flow, as they vanish at zero flow.

    This favours neither direction, and leaves a network with nothing to drive it exactly still.
    An item with a field named `likely_flow` above zero takes its tangent at that flow.
    """
    rest = np.zeros(nodal.size)
    typical = rest.copy()
    likely = nodal.system.fields.column("likely_flow")
    known = np.flatnonzero(likely > 0)
    flows = np.where(likely > 0, likely, nodal.system.typical_flow)
    typical[len(nodal.nodes) :] = flows * nodal.impedance
    with np.errstate(all="ignore"):
        sloped = nodal.at(typical)
        still = nodal.at(rest)
        still.rows[3] = np.maximum(still.rows[3], np.abs(sloped.rows[3]))
        still.rows[:, known] = sloped.rows[:, known]
        still.rows[0, known] -= sloped.rows[3, known] * likely[known]
        own = len(nodal.nodes) + known
        still.residual[own], still.weight[own] = still.rows[0, known], sloped.weight[own]
        guess = newton_step(nodal, still, regulariser=1e-6)
    return guess if np.isfinite(guess).all() else rest


def _diagnose(nodal: NodalSystem, point: Linearised) -> HydronetError:
    """Say why there is no steady state, if the model is at fault; else where the solver stuck."""
    system, count = nodal.system, len(nodal.nodes)
    with np.errstate(all="ignore"):
        step = np.nan_to_num(np.abs(newton_step(nodal, point)))
        misfit = np.nan_to_num(point.misfit, nan=np.inf)
    # Against a contradiction only the regulariser resists, so the step is enormous.
    runaway = step > max(0.1 * step.max(), 1e7 * np.abs(point.residual * point.weight).max())
    if runaway[count:].any():
        names = listed(system.equipment[i].name for i in np.flatnonzero(runaway[count:]))
        return InputError(
            f"The pressures held at the ends of {names} contradict each other, because nothing on "
            "that path resists the flow. Give a valve on it a cv, or a pipe friction."
        )
    if runaway.any():
        near = runaway[np.append(np.arange(count), 0)] & (np.arange(count + 1) < count)
        touching = np.flatnonzero(near[nodal.leaves] != near[nodal.enters])
        items = (system.equipment[i] for i in touching)
        if pipes := [item.name for item in items if isinstance(item, Pipe)]:
            return InputError(f"Next to nothing can flow in {listed(pipes)}. Check the diameter.")
        return InputError(
            f"The flows set at {listed(system.node_names[i] for i in np.flatnonzero(runaway))} "
            f"cannot balance: see {listed(system.equipment[i].name for i in touching)}. "
            "Open a path to a Tank, or start that flow from zero with a schedule."
        )
    place = nodal.label(int(misfit.argmax()))
    return SolverError(
        f"The steady state did not converge; the largest error is at {place}. Look for set points "
        "that conflict, a pump curve that rises, or a size given in the wrong unit.",
        time=0.0,
        place=place,
    )
