"""The least pressure that restarts a line, from a balance of forces on the gel in it.

ΔP = ∫ 4·τc/D dx plus the static head, with τc = (1 - slip factor)·yield stress (Dalla, 2018).
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeGuard

import networkx as nx
import numpy as np
import pandas as pd

from hydronet.curves import Curve
from hydronet.display.units import Units
from hydronet.drivers import solve_steady
from hydronet.equipment import Pipe, Pump, Tank
from hydronet.errors import Doubt, InputError, quietly, warn
from hydronet.fluid.product import Properties
from hydronet.network import Network
from hydronet.network.routes import directions
from hydronet.parameters import Along, Declared, Flag, Number
from hydronet.results.flanges import rated
from hydronet.results.limits import Approach, margin_table, pipe_limits
from hydronet.results.ratings import SIGNS, fill_limits, limit_columns
from hydronet.results.steady import SteadyResult
from hydronet.results.unrated import unrated_doubt
from hydronet.results.verdict import (
    NO_LIMIT,
    UNJUDGED,
    HasStatus,
    Judged,
    Status,
    doubts_among,
    status_of,
)
from hydronet.units import ATMOSPHERE, GAUGE, GRAVITY, Quantity

POINTS = 101  # along each pipe, besides the corners of its profile


class Restart(Declared):
    """The keywords of `restart_pressure`."""

    slip_factor = Number("", "Share of the yield stress lost to slip.", 0, at_least=-1, at_most=1)
    shrinkage = Number("", "Share of the length that the gel has left.", 0, at_least=0, at_most=1)
    yield_stress = Along("Pa", "In place of the liquid's own.", at_least=0).optional()
    outlet_pressure = Number(GAUGE, "Pressure at the far end.", at_least=-ATMOSPHERE).optional()
    reverse = Flag("Push from the far end?", False)


class Course(NamedTuple):
    """A route as it is pushed: the two `ends` of each pipe in turn, and `_along`'s `table`."""

    network: Network
    ends: list[str]
    table: pd.DataFrame
    outlet_pressure: float | None


class RestartPressure(Judged, HasStatus, float):
    """The least gauge pressure at the inlet, in Pa. Use it as a number, or print it for a summary.

    It is `outlet_pressure` + `yield_loss` + `static_head` + `summit_allowance`.

    Attributes:
        inlet: The node at which the pressure is applied.
        outlet: The node at the far end.
        outlet_pressure: The gauge pressure there, Pa.
        yield_loss: The pressure difference that breaks the gel, Pa.
        static_head: ρg times the outlet's height above the inlet, Pa.
        summit_allowance: What must be added so that no summit falls below vapour pressure, Pa.
        profile: Against distance in m, as the gel breaks: `pipe`, `elevation` in m, and `pressure`
            and its `limit` in Pa.
        limits: For each pipe with a `max_pressure`: its `limit`, highest `pressure` and `margin` in
            Pa, the `distance` of that pressure in m, and whether the limit is `exceeded`.
        margins: The same for every limit on the route, with its `kind` and `side`.
        warnings: Exceeded limits, and what the balance leaves out, which `doubts` also lists.
    """

    inlet: str
    outlet: str
    outlet_pressure: float
    yield_loss: float
    static_head: float
    summit_allowance: float
    profile: pd.DataFrame
    limits: pd.DataFrame
    warnings: list[str]

    @cached_property
    def margins(self) -> pd.DataFrame:  # set with `limits`, but an older pickle has only those
        return self.limits.assign(kind="pipe", side="max").rename_axis("place")

    @property
    def pressure(self) -> float:
        """The same as a plain float, Pa gauge."""
        return float(self)

    @property
    def difference(self) -> float:
        """The inlet's pressure less the outlet's, Pa."""
        return self - self.outlet_pressure

    @property
    def margin(self) -> float | None:
        """The least by which the route stays within a limit, Pa. None if it has none."""
        return float(self.margins["margin"].min()) if len(self.margins) else None

    @property
    def exceeded(self) -> bool:
        """True if any pipe or node on the route is beyond a limit."""
        return bool(self.margins["exceeded"].any())

    @property
    def doubts(self) -> list[Doubt]:
        """Why the balance has not shown that the route is within its limits, each with a remedy."""
        own = [NO_LIMIT] * self.margins.empty + [UNJUDGED] * (not self._is_judged)
        return own + doubts_among(self.warnings)

    @property
    def status(self) -> Status:
        """It is "fail" if a limit is exceeded, else "unproven" if there is a doubt, else "pass"."""
        return status_of(self.exceeded, self.doubts)

    def _verdict(self, units: Units) -> str:
        if self.margin is None:
            return NO_LIMIT.cause
        row = self.margins.iloc[int(self.margins["margin"].argmin())]
        pressure, limit = (units.text("pressure", row[k]) for k in ("pressure", "limit"))
        kinds = "; ".join(dict.fromkeys(doubt.kind for doubt in self.doubts))
        leads = {"pass": "Within limits", "fail": "LIMIT EXCEEDED"}
        lead = leads.get(self.status, f"UNPROVEN ({kinds})")
        bears, which = ("must bear", "limit") if row["side"] == "max" else ("is at", "min_pressure")
        place = f"{row['kind']} '{row.name}'"
        return f"{lead}: to restart, {place} {bears} {pressure}, and its {which} is {limit}."

    def _terms(self, shown: Units) -> dict[str, str]:
        rows = {
            f"Pressure at '{self.outlet}'": shown.text("pressure", self.outlet_pressure),
            "To break the gel": shown.text("pressure_difference", self.yield_loss),
            "Static head": shown.text("pressure_difference", self.static_head),
        }
        if self.summit_allowance:
            rows["Siphon broken at a summit"] = shown.text(
                "pressure_difference", self.summit_allowance
            )
        return rows

    def summary(self, **units: str) -> str:
        """The calculation as text, in these units."""
        rows = self._terms(shown := Units(**units))
        width = max(map(len, rows))
        title = f"Least restart pressure at '{self.inlet}': {shown.text('pressure', self.pressure)}"
        lines = [f"  {label:<{width}}  {value}" for label, value in rows.items()]
        notes = [f"Warning: {words}" for words in self.warnings if not words.startswith("LIMIT")]
        return "\n".join([title, *lines, self._verdict(shown), *notes])

    def __repr__(self) -> str:
        return self.summary()


def restart_pressure(
    net: Network,
    pipe: str | Sequence[str] | None = None,
    slip_factor: Quantity = 0,
    *,
    shrinkage: Quantity = 0,
    yield_stress: Quantity | Curve | None = None,
    outlet_pressure: Quantity | None = None,
    reverse: bool = False,
) -> RestartPressure:
    """The least inlet pressure that moves the gel in a pipe, a route, or else the main route.

    It is a static balance of forces, ΔP = ∫ 4·τc/D dx plus the static head, where
    τc = (1 - slip_factor)·yield stress (Dalla, 2018). The whole gel is taken to break at once.

    Args:
        net: The network.
        pipe: A pipe's name, or the names along a route. By default the main route.
        slip_factor: The share of the yield stress that is lost to slip at the wall.
        shrinkage: The share of the length that is empty of gel, as after cooling.
        yield_stress: In Pa, in place of that of the liquid at rest: one value, or a table against
            distance in m along the route as it is listed.
        outlet_pressure: Gauge pressure at the far end, Pa. By default that of the tank there, or
            zero if there is none.
        reverse: Push from the far end of the route.
    """
    if not isinstance(net, Network):
        raise InputError(f"restart_pressure needs a Network first, not {type(net).__name__}.")
    given = Restart(
        slip_factor=slip_factor,
        shrinkage=shrinkage,
        yield_stress=yield_stress,
        outlet_pressure=outlet_pressure,
        reverse=reverse,
    )
    with quietly():
        steady = solve_steady(net) if net.is_varied else None
    result = force_balance(course_of(steady.network if steady else rated(net), pipe, given, steady))
    if steady and np.ptp(result.profile["elevation"]) and np.ptp(steady.temperature) > 1:
        result.warnings.append(
            "The static head is that of the liquid at its steady temperatures. hn.sizing.shutdown "
            "gives that of the cooled line."
        )
    warn(*result.warnings)
    return result


def route_of(net: Network, pipe: str | Sequence[str] | None, asker: str) -> list[tuple[Pipe, bool]]:
    """The named pipes, or the main route's, and whether the route runs along each."""
    names = net.main_route() if pipe is None else pipe if _is_route(pipe) else [pipe]
    pipes = [net.pipe(name.name if isinstance(name, Pipe) else str(name)) for name in names]
    if not pipes:
        raise InputError(f"{asker} has no pipe to follow. Name one, or add one.")
    if len({line.name for line in pipes}) < len(pipes):
        raise InputError(f"{asker}: the route has a pipe twice. List each once.")
    return list(zip(pipes, directions(net.graph, pipes), strict=True))


def course_of(
    net: Network, pipe: str | Sequence[str] | None, given: Restart, steady: SteadyResult | None
) -> Course:
    """A network whose liquid varies needs its `steady` state, to say what is where."""
    route = route_of(net, pipe, "restart_pressure")
    table = _along(net, route, given, steady)
    ends = [node for line, forward in route for node in line.nodes[:: 1 if forward else -1]]
    if given.reverse:
        ends, table = ends[::-1], table.iloc[::-1]
        table = table.assign(held=table["held"].iloc[0] - table["held"], forward=~table["forward"])
    elevation = table["elevation"].to_numpy()
    if steady and steady._held:
        liquid = steady._held.recipe.properties(streams_along(steady, table))
        table["static"], table["vapor"] = liquid_columns(liquid, elevation)
    else:
        table["static"] = net.fluid.specific_weight * elevation
        table["vapor"] = net.fluid.cavitation_pressure
    beyond = given.outlet_pressure
    return Course(net, ends, table, _tank_pressure(net, ends[-1]) if beyond is None else beyond)


def streams_along(steady: SteadyResult, table: pd.DataFrame) -> np.ndarray:
    """What a varied steady state holds at each row of a course's table."""
    assert steady._held is not None
    held, inside = steady._held, table["inside"].to_numpy()
    streams = np.zeros((held.recipe.rows, len(table)))
    for name, rows in table.groupby("pipe").indices.items():
        streams[:, rows] = held.pipes[str(name)].sections.knots.at(inside[rows])
    return held.recipe.tidy(streams)


def liquid_columns(liquid: Properties, elevation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """∫ρg·dz from the first place, and the gauge vapour pressure. Places are the last axis."""
    density, static = liquid.density, np.zeros(liquid.density.shape)
    lifts = (density[..., 1:] + density[..., :-1]) / 2 * GRAVITY * np.diff(elevation)
    static[..., 1:] = lifts.cumsum(axis=-1)
    return static, liquid.vapor_pressure - ATMOSPHERE


def _is_route(pipe: object) -> TypeGuard[Sequence[str]]:
    return isinstance(pipe, Iterable) and not isinstance(pipe, str)


def _stress_integral(
    net: Network, given: Restart, length: float
) -> Callable[[float | np.ndarray], float | np.ndarray]:
    """∫ yield stress dx, from the start of the route to any distance."""
    stress = given.yield_stress
    if stress is None and net.fluid.rheology is not None:
        stress = net.fluid.rheology.gel_stress
    if stress is None:
        raise InputError(
            "restart_pressure needs a yield stress. Give the liquid a rheology, such as "
            "hn.Bingham, or give yield_stress. For an Oil that gels as it cools, use "
            "hn.sizing.shutdown."
        )
    if not isinstance(stress, Curve):
        return lambda distance: stress * distance
    x, y = stress.x, stress.y
    if x[0] > 1e-3 * length or x[-1] < 0.999 * length:
        raise InputError(
            f"restart_pressure: yield_stress runs from {x[0]:g} to {x[-1]:g} m. "
            f"Make it cover the route, from 0 to {length:g} m."
        )
    whole = np.append(0.0, np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2))

    def integral(distance: float | np.ndarray) -> np.ndarray:
        last = np.maximum(np.searchsorted(x, distance, "right") - 1, 0)
        return whole[last] + (distance - x[last]) * (y[last] + np.interp(distance, x, y)) / 2

    return integral


def _along(
    net: Network, route: list[tuple[Pipe, bool]], given: Restart, steady: SteadyResult | None
) -> pd.DataFrame:
    """Against distance: pipe, elevation, limit, and the pressure that the gel has `held` so far.

    `inside` is the distance along the pipe itself, which is on its own side of an interface.
    """
    integral = _stress_integral(net, given, sum(pipe.length for pipe, _ in route))
    share = (1 - given.slip_factor) * (1 - given.shrinkage)
    parts, covered, held, heights = [], 0.0, 0.0, net.elevations
    for pipe, forward in route:
        inside = np.linspace(0, pipe.length, POINTS)
        if pipe.profile is not None:
            corners = np.interp(pipe.profile.x, pipe.profile.x[[0, -1]], inside[[0, -1]])
            inside = np.union1d(inside, corners)
        if steady and steady._held:
            inside = steady._held.pipes[pipe.name].sections.knots.refined(inside).x
        inside, limits = limit_columns(pipe, inside, surge=False)
        own = inside - 1e-9 * pipe.length * np.append(np.diff(inside) == 0, False)
        elevation = pipe.elevations(inside, heights[pipe.upstream], heights[pipe.downstream])
        if not forward:
            inside, own, elevation = pipe.length - inside[::-1], own[::-1], elevation[::-1]
            limits = {name: limit[::-1] for name, limit in limits.items()}
        stress = np.subtract(integral(covered + inside), integral(covered))
        loss = held + 4 * share * stress / pipe.hydraulic_diameter
        columns = {"pipe": pipe.name, "elevation": elevation, "held": loss, "forward": forward}
        parts.append(pd.DataFrame(columns | {"inside": own} | limits, covered + inside))
        covered, held = covered + pipe.length, loss[-1]
    return fill_limits(pd.concat(parts)).rename_axis("distance")


def _joined(net: Network, node: str) -> list[str]:
    """The nodes that valves and pumps join to this one, the nearest first."""

    def is_joint(*edge: str) -> bool:
        item = net.graph.edges[edge]["equipment"]
        return not isinstance(item, Pipe) and not item.relieves

    joints = nx.subgraph_view(net.graph, filter_edge=is_joint).to_undirected(as_view=True)
    return list(nx.single_source_shortest_path_length(joints, node))


def _tank_pressure(net: Network, outlet: str) -> float | None:
    """The pressure that the nearest tank holds at the outlet, once its schedule has ended."""
    tanks = {item.node: item for item in net.equipment.values() if isinstance(item, Tank)}
    heights = net.elevations
    for node in _joined(net, outlet):
        if node in tanks:
            liquid = net._liquid(tanks[node].name)
            head = liquid.specific_weight * (heights[node] - heights[outlet])
            return tanks[node].pressure_at(1e300, heights[node], liquid) + head
    return None


def _route_doubts(net: Network, ends: list[str], is_assumed: bool) -> Iterator[Doubt]:
    if is_assumed:
        cause = (
            f"No tank sets the pressure at {ends[-1]!r}, so it is taken as zero, and whatever lies "
            "beyond is not counted."
        )
        remedy = "List the whole route, or give outlet_pressure."
        yield Doubt("assumed outlet", cause, remedy, ends[-1])
    on_route = {node for end in ends[1:] for node in _joined(net, end)}
    for item in net.equipment.values():
        if isinstance(item, Pump) and item.upstream in on_route:
            cause = f"The head of {item.label}, on the route, is not counted."
            yield Doubt("pump on route", cause, "Restart each side on its own.", item.name)


def _unrated(profile: pd.DataFrame) -> Iterator[Doubt]:
    """Pipes with no limit, whose pressure passes the highest limit next to them on the route."""
    limit = profile["limit"].where(np.isfinite(profile["limit"]))
    beside = np.fmax(limit.ffill().to_numpy(), limit.bfill().to_numpy())
    is_over = limit.isna().to_numpy() & (profile["pressure"].to_numpy() > beside)
    if names := list(dict.fromkeys(profile["pipe"][is_over])):
        yield unrated_doubt(names)


def _approaches(net: Network, profile: pd.DataFrame) -> Iterator[Approach]:
    """Where the route comes nearest to each limit of its pipes, and of the nodes at their ends."""
    parts = dict(list(profile.reset_index().groupby("pipe", sort=False)))
    at_nodes: dict[str, list[tuple[float, float]]] = {}
    for name, part in parts.items():
        for side, column in zip(SIGNS, ("limit", "min_limit"), strict=True):
            if getattr(net.pipes[name], f"{side}_pressure") is not None:
                row = part.loc[(SIGNS[side] * (part[column] - part["pressure"])).idxmin()]
                yield name, "pipe", side, row[column], row["pressure"], row["distance"], 0.0
        ends = net.pipes[name].nodes[:: 1 if part["forward"].iloc[0] else -1]
        for node, (_, row) in zip(ends, part.iloc[[0, -1]].iterrows(), strict=True):
            at_nodes.setdefault(node, []).append((row["pressure"], row["distance"]))
    for node, seen in at_nodes.items():
        for side, (pressure, distance) in zip(SIGNS, (max(seen), min(seen)), strict=True):
            if (limit := getattr(net.nodes[node], f"{side}_pressure")) is not None:
                yield node, "node", side, limit, pressure, distance, 0.0


def breaking_pressure(
    held: np.ndarray, static: np.ndarray, vapor: np.ndarray | float, outlet: float
) -> np.ndarray:
    """At each place as the gel breaks. Places are the last axis."""
    # The inlet must reach every point with at least vapour pressure, for a gel bears no tension.
    needed = vapor + held + static
    needed[..., -1] = outlet + held[..., -1] + static[..., -1]
    return np.asarray(np.maximum.accumulate(needed[..., ::-1], axis=-1)[..., ::-1] - held - static)


def force_balance(course: Course) -> RestartPressure:
    net, ends, table, beyond = course
    held, static, vapor = (table[name].to_numpy() for name in ("held", "static", "vapor"))
    pressure = breaking_pressure(held, static, vapor, beyond or 0.0)

    result = RestartPressure(pressure[0])
    result.inlet, result.outlet, result.outlet_pressure = ends[0], ends[-1], beyond or 0.0
    result.yield_loss, result.static_head = float(held[-1]), float(static[-1] - static[0])
    summit = (vapor + held + static)[:-1].max() - (result.outlet_pressure + held[-1] + static[-1])
    result.summit_allowance = max(float(summit), 0.0)
    shown = ["pipe", "elevation", "pressure", *table.filter(like="limit")]
    table = table.assign(pressure=pressure)
    result.profile = table[shown]
    result.margins = margin_table(list(_approaches(net, table)), timed=False)
    result.limits = pipe_limits(result.margins)
    result.warnings = [*_route_doubts(net, ends, beyond is None), *_unrated(table)]
    result.warnings[:0] = [result._verdict(Units())] * result.exceeded
    return result
