"""The back pressure that keeps a line full over its summits."""

from collections.abc import Sequence

import numpy as np

from hydronet.display.units import Units
from hydronet.equipment import Pipe
from hydronet.errors import warn
from hydronet.network import Network
from hydronet.network.graph import require_network
from hydronet.parameters import Declared, Number
from hydronet.restart.pressure import route_of
from hydronet.results.steady import SteadyResult
from hydronet.sizing.pipeline.flowing import runs_backward, steady_of, warn_of_doubts
from hydronet.solvers.contents.flowing import least_outlet_pressure
from hydronet.units import Quantity


class PackingPressure(float):
    """The least gauge pressure at the outlet that keeps a line full as it flows, in Pa.

    Attributes:
        outlet: The node at which it is held.
        flowing: The same as a plain float.
        at_rest: What keeps the line full with no flow, Pa gauge.
        present: The pressure at the outlet in the steady state, Pa gauge.
        margin: By which each keeps the line above vapour pressure, Pa.
    """

    outlet: str
    flowing: float
    at_rest: float
    present: float
    margin: float

    def summary(self, **units: str) -> str:
        """The answer as text, in these units."""
        text = Units(**units).text
        return (
            f"To keep the line {text('pressure_difference', self.margin)} above vapour pressure, "
            f"hold {self.outlet!r} at {text('pressure', self.flowing)} as it flows now, and at "
            f"{text('pressure', self.at_rest)} at rest. It is at {text('pressure', self.present)}."
        )

    def __repr__(self) -> str:
        return self.summary()


class _Packing(Declared):
    """The arguments of `packing_pressure` that have a unit."""

    label = "packing_pressure"
    margin = Number("Pa", "By which every point must stay above vapour pressure.", 0, at_least=0)


def _stretches(steady: SteadyResult, pipe: Pipe) -> np.ndarray:
    """Rows from upstream: what each stretch drops when full, what it lifts, its vapour pressure."""
    if steady._held and (flowing := steady._held.pipes.get(pipe.name)):
        lifts = flowing.sections.lifts
        return np.array([flowing.losses + lifts, lifts, flowing.sections.vapor])
    fluid, (_, elevation, pressure, _) = steady.network.fluid, steady._along(pipe)
    lifts = fluid.specific_weight * np.diff(elevation)
    return np.array([-np.diff(pressure), lifts, np.full(len(lifts), fluid.cavitation_pressure)])


def packing_pressure(
    net: Network, pipe: str | Sequence[str] | None = None, margin: Quantity = 0
) -> PackingPressure:
    """The outlet pressure that keeps a pipe, a route or else the main route from running slack.

    It is the largest of vapour pressure + margin + ρg·(z - z_out) - friction to the outlet, at the
    steady flow. Pumps and valves between the pipes keep their steady rise or loss, and at rest
    have none.

    Args:
        net: The network.
        pipe: A pipe's name, or the names along a route. The outlet is where the flow leaves it.
        margin: By which every point must stay above vapour pressure, Pa.
    """
    given = _Packing(margin=margin)
    warn(*given.slips.values())
    spare = given.margin
    route, steady = route_of(require_network(net), pipe, "packing_pressure"), steady_of(net)
    if runs_backward(steady, route):
        route = [(line, not forward) for line, forward in reversed(route)]
    parts, outlet = list[np.ndarray](), ""
    for line, forward in route:
        own, (inlet, end) = _stretches(steady, line), line.nodes[:: 1 if forward else -1]
        own = own if forward else own[:, ::-1] * [[-1], [-1], [1]]
        if outlet:
            climb = steady.elevation[inlet] - steady.elevation[outlet]
            drop = steady.pressure[outlet] - steady.pressure[inlet]
            parts.append(
                np.array([[drop, climb * steady.liquid(inlet).specific_weight, -np.inf]]).T
            )
        parts, outlet = [*parts, own], end
    drops, lifts, vapor = np.concatenate(parts, axis=1)
    result = PackingPressure(least_outlet_pressure(drops, vapor) + spare)
    result.flowing, result.at_rest = float(result), least_outlet_pressure(lifts, vapor) + spare
    result.outlet, result.present, result.margin = outlet, float(steady.pressure[outlet]), spare
    warn_of_doubts(steady)
    return result
