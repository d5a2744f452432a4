"""How much product a step of a slow run has mislaid.

A node's stream is taken to change evenly over a step, and its pipes to move by their mean flows.
Where a blend passes unevenly, or a flow turns, what reaches a node is then not what leaves it.
"""

from collections.abc import Mapping

import numpy as np

from hydronet.solvers.contents.flowing import Flowing
from hydronet.solvers.contents.recipe import TEMPERATURE
from hydronet.solvers.contents.transport import Transport
from hydronet.solvers.operation.linefill import LineFill, swept_volumes
from hydronet.solvers.system.arrays import System

OF_PASSED, OF_HELD = 1e-3, 1e-5  # allowed, as shares of what passes a node and of all the pipes


def mislaid(
    system: System,
    contents: Transport,
    volumes: np.ndarray,
    nodes: np.ndarray,
    flowing: Mapping[int, Flowing],
    fills: tuple[Mapping[int, LineFill], Mapping[int, LineFill]],
) -> float:
    """The most of any product at any node, over what is allowed there.

    `volumes` passed the items. `nodes` and `flowing` are as the step began, `contents` as it ended,
    and `fills` both.
    """
    recipe, is_link = contents.recipe, system.upstream < system.atmosphere
    if len(recipe.products) < 2 or not fills[0]:
        return 0.0
    mean = (recipe.by_volume(nodes) + recipe.by_volume(contents.nodes)) / 2
    source = np.where(is_link & (volumes > 0), system.upstream, system.downstream)
    target = np.where(is_link & (volumes < 0), system.upstream, system.downstream)
    given = np.where(is_link | (volumes < 0), mean[:, source], recipe.by_volume(contents.leaving))
    surplus, whole = np.abs(volumes) * (given - mean[:, target]), 0.0
    for index in fills[0]:
        along, swept = swept_volumes(flowing[index])
        whole += swept[-1]
        for sign, own in zip((1, -1), fills, strict=True):
            x, streams = own[index].knots
            shares = recipe.by_volume((streams[:, 1:] + streams[:, :-1]) / 2)
            surplus[:, index] += sign * shares @ np.diff(np.interp(x, along, swept))
    if recipe.is_thermal:  # streams mix by mass, so weigh them all at one temperature
        usual = np.full(len(volumes), recipe.usual[TEMPERATURE])
        cold = np.abs(contents.flow) * recipe.density(contents.leaving, usual)
        surplus *= np.divide(contents.mass_flow, cold, out=np.ones(len(cold)), where=cold > 0)
    allowed = OF_PASSED * np.bincount(target, np.abs(volumes)) + OF_HELD * whole
    return float(max(np.abs(np.bincount(target, row) / allowed).max() for row in surplus))
