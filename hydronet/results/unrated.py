"""Places with no limit of their own, whose pressure passes that of the piping beside them."""

from typing import TYPE_CHECKING

import numpy as np

from hydronet.errors import Doubt, listed
from hydronet.network.numbering import connected_parts, pipes_stating, stating
from hydronet.results.limits import margins
from hydronet.results.tables import pipe_peaks
from hydronet.solvers.system.arrays import System

if TYPE_CHECKING:
    from hydronet.results.tables import Result

UNRATED = "unrated"


LIMITS = ("max_pressure", "min_pressure")
_is_limited_pipe = pipes_stating(*LIMITS)


def has_limits(system: System) -> bool:
    """Quicker than making the table of margins to see that it is empty."""
    nodes = list(system.notable_nodes.values())
    return bool(system.select(_is_limited_pipe) or [*stating(nodes, *LIMITS)])


def at_nodes(result: "Result", system: System, side: str, column: str) -> np.ndarray:
    """For each node, the least of a column of `margins` over itself and its pipes; else inf."""
    table, least = margins(result), np.full(system.atmosphere + 1, np.inf)
    rows = zip(table.index, table["kind"], table["side"], table[column], strict=True)
    for place, kind, its_side, value in rows:
        for node in system.network.pipes[place].nodes if kind == "pipe" else (place,):
            if its_side == side:
                least[system.node_index[node]] = min(least[system.node_index[node]], value)
    return least


def unrated_places(result: "Result", system: System, highest: np.ndarray) -> list[Doubt]:
    """`highest` is each node's pressure. A tank's is given, and so is taken to be allowed."""
    if not has_limits(system):
        return []
    limit, up, down = at_nodes(result, system, "max", "limit"), system.upstream, system.downstream
    is_free = np.isinf(limit)
    is_free[[system.atmosphere, *down[system.sets_pressure]]] = False
    inside = is_free[up] & is_free[down]
    part = connected_parts(up[inside], down[inside], len(limit))
    beside = np.full(len(limit), -np.inf)  # the highest limit next to each unrated part
    for near, far in ((up, down), (down, up)):
        np.maximum.at(beside, part[near], np.where(np.isinf(limit[far]), -np.inf, limit[far]))
    bound = np.where(is_free & np.isfinite(beside[part]), beside[part], limit)[:-1]
    names = [system.node_names[i] for i in np.flatnonzero(is_free[:-1] & (highest > bound))]
    unrated = [pipe for pipe in system.pipes if pipe.max_pressure is None]
    peaks = pipe_peaks(result)["max_pressure"] if unrated else {}
    for pipe in unrated:
        ends = bound[[system.node_index[node] for node in pipe.nodes]]
        if peaks[pipe.name] > max(ends[np.isfinite(ends)], default=np.inf):
            names.insert(0, pipe.name)
    return [unrated_doubt(names)] if names else []


def unrated_doubt(names: list[str]) -> Doubt:
    cause = (
        f"The pressure at {listed(names)}, which has no limit, passes that of the piping beside it."
    )
    remedy = "Give it a max_pressure of its own, with hn.Node for a casing or a valve body."
    return Doubt(UNRATED, cause, remedy, names)
