"""A valve that stops reverse flow, at once or late."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from hydronet.curves import Curve
from hydronet.equipment.base import Condition, Fields, Lookup, Record, Row
from hydronet.equipment.residuals import (
    STILL,
    fixed_flow,
    flags,
    greater_flow,
    is_flowing,
    lookup,
    square_law,
)
from hydronet.equipment.valve import Valve
from hydronet.fluid.liquid import Liquid
from hydronet.jit.compile import inner
from hydronet.parameters import Number, Table

if TYPE_CHECKING:
    from hydronet.results.tables import Result
    from hydronet.results.transient import TransientResult

UNLIMITED = 1e9  # m³/s
LONGEST_SWING = 1.0  # s: it shuts by then even if the reverse flow stays below its curve
NOTICED_FALL = 0.01  # of the flow that it falls from
FLUTTER = 0.2  # a stop from less than this share of an earlier flow is not reported
NO_CURVE = Curve([(0, 0), (1, 0)])


@inner
def _track_opening(valve: Record, at: Record) -> None:
    """Record how long and how far it has been open: a barely lifted disc shuts sooner."""
    if at.dt == 0:
        valve.opened_at, valve.most_forward = -math.inf, math.inf
    elif valve.reverse_limit == 0:
        valve.opened_at, valve.most_forward = at.time - 0.5 * at.dt, 0.0
    valve.most_forward, valve.shuts_at = max(valve.most_forward, at.flow), math.inf
    valve.reverse_limit = min(valve.most_reverse, valve.most_forward)


@inner
def _track_fall(valve: Record, at: Record) -> None:
    """Note where the forward flow began to fall. After a long pause, the disc has caught up."""
    if at.flow > valve.top_flow or at.time - valve.fell_at > LONGEST_SWING:
        valve.top_flow = valve.fell_to = at.flow
        valve.fell_at = at.time
    if at.flow >= (1 - NOTICED_FALL) * valve.top_flow:
        valve.start_flow, valve.started_at = at.flow, at.time
    if at.flow < valve.fell_to - NOTICED_FALL * valve.top_flow:
        valve.fell_to, valve.fell_at = at.flow, at.time


@inner
def _note_stop(valve: Record, at: Record) -> float:
    """The flow stopped within this step. Set the mean deceleration, and return when."""
    share = valve.last_flow / (valve.last_flow - min(at.flow, 0.0))
    if valve.most_reverse == 0 and valve.start_flow > valve.last_flow:
        # A valve that shuts at once hides the reversal, so carry the fall on at its mean rate.
        falling_for = at.time - at.dt - valve.started_at
        share = valve.last_flow * falling_for / (at.dt * (valve.start_flow - valve.last_flow))
    stopped_at = at.time - at.dt * (1 - min(max(share, 1e-9), 1.0))
    if valve.area > 0:
        valve.slowing = valve.start_flow / (valve.area * (stopped_at - valve.started_at))
    valve.greatest_start = max(valve.greatest_start, valve.start_flow)
    if valve.start_flow > FLUTTER * valve.greatest_start:
        valve.deceleration = valve.slowing
    valve.top_flow = 0.0
    return stopped_at


@inner
def _start_closing(valve: Record, stopped_at: float) -> None:
    valve.shuts_at = stopped_at + min(valve.delay, stopped_at - valve.opened_at)
    if valve.has_table:
        deceleration = valve.slowing
        velocity = lookup(valve.reverse_velocity, deceleration)[0]
        is_limited = valve.area * velocity < valve.most_forward
        valve.is_off_table = is_limited and deceleration > valve.last_deceleration
        valve.reverse_limit = min(valve.area * velocity, valve.reverse_limit)
        valve.shuts_at += max(2 * velocity / deceleration, LONGEST_SWING)


class CheckValve(Valve):
    """A non-return valve. With no `cv` it has no loss; by default it shuts as the flow stops.

    With a `diameter` it reports the mean deceleration, which its maker needs, and records it as
    `deceleration`, beside the `slam_velocity` at which it last shut.
    """

    alternatives = (*Valve.alternatives, ("closing_delay", "reverse_velocity"))
    conditions = (
        Condition("opened", "closed"),
        Condition(
            "ran out",
            warning="slams after a deceleration beyond the last of its reverse_velocity, so the "
            "slam may be far harder. Extend the table",
            doubt=True,
        ),
    )

    closing_delay = Number("s", "Time from flow reversal until it slams.", at_least=0).optional()
    reverse_velocity = Table(
        "m/s^2",
        "m/s",
        "Reverse velocity at which it slams, against the mean deceleration of the flow.",
        columns=("deceleration", "velocity"),
        at_least=0,
    ).optional()
    diameter = Number("m", "Bore that velocities and decelerations refer to.", above=0).optional()

    def check(self) -> None:
        if self.reverse_velocity is not None:
            self.require("diameter", purpose="to turn reverse_velocity into a flow")

    @property
    def response_time(self) -> float | None:
        """Its quickest swing: the time from the flow's reversal to the slam."""
        if self.reverse_velocity is None:
            return self.closing_delay or None
        points = zip(self.reverse_velocity.x, self.reverse_velocity.y, strict=True)
        return min((float(v / rate) for rate, v in points if rate > 0 and v > 0), default=None)

    @property
    def steps_beside(self) -> dict[str, int]:
        """A slam is a sharp front on both sides, which a lumped pipe would smear."""
        return dict.fromkeys(self.nodes, 4) if self.response_time else {}

    @property
    def recorded(self) -> dict[str, str]:  # type: ignore[override]
        return {"deceleration": "m/s^2", "slam_velocity": "m/s"} if self.diameter else {}

    def doubts(self, result: "Result") -> Iterator[str]:
        if not self.diameter or not hasattr(result, "recorded"):
            return
        surge = cast("TransientResult", result)
        deceleration, velocity = (surge.recorded[field][self.name].max() for field in self.recorded)
        if deceleration == 0:
            return
        text = f"{self.label} sees a mean deceleration of {deceleration:.3g} m/s²"
        if self.reverse_velocity is None and not self.closing_delay:
            velocity = 0.1
            text += (
                ", and is taken to shut with no slam. Ask its maker for the reverse_velocity at "
                "that deceleration."
            )
        else:
            text += f", and shuts on a reverse velocity of {velocity:.3g} m/s."
        fluid, flow = surge.steady.liquid(self.name), velocity * math.pi / 4 * self.diameter**2
        beyond = (pipe for pipe in result.network.pipes.values() if self.downstream in pipe.nodes)
        speeds = surge.grid["wave_speed"]
        if admittance := sum(pipe.area / (fluid.density * speeds[pipe.name]) for pipe in beyond):
            text += f" A slam at {velocity:.3g} m/s adds ρa·V = {flow / admittance / 1e5:.3g} bar."
        yield text

    def fields(self, fluid: Liquid) -> Fields:
        area = math.pi / 4 * (self.diameter or 0) ** 2
        most_reverse = UNLIMITED if self.closing_delay else 0.0
        if self.reverse_velocity is not None:
            most_reverse = area * self.reverse_velocity.y.max()
        return {
            "conductance": self.conductance(fluid),
            "delay": self.closing_delay or 0.0,
            "area": area,
            "reverse_velocity": Lookup(self.reverse_velocity or NO_CURVE),
            "last_deceleration": (self.reverse_velocity or NO_CURVE).x[-1],
            "is_off_table": 0.0,
            "reverse_limit": 0.0,  # the most that may flow back in the coming step
            "most_reverse": most_reverse,
            "most_forward": 0.0,
            "opened_at": 0.0,
            "shuts_at": 0.0,
            "last_flow": 0.0,
            "has_table": self.reverse_velocity is not None,
            "slowing": 0.0,  # the mean deceleration of the latest stop
            "deceleration": 0.0,  # the same, but for flutter
            "greatest_start": 0.0,
            "slam_velocity": 0.0,
            "top_flow": 0.0,  # of the present fall; zero once the flow has stopped
            "start_flow": 0.0,
            "started_at": 0.0,
            "fell_to": 0.0,
            "fell_at": 0.0,
        }

    @staticmethod
    def equation(valve: Record, at: Record) -> Row:
        limit = valve.reverse_limit if at.dt > 0 else 0.0
        return greater_flow(fixed_flow(-limit, at), square_law(valve.conductance, at), at)

    @staticmethod
    def update(valve: Record, at: Record) -> int:
        is_at_limit = False
        if at.dt == 0:
            valve.top_flow = 0.0
        elif valve.top_flow > 0 and not is_flowing(at):
            _start_closing(valve, _note_stop(valve, at))
        if is_flowing(at):
            _track_opening(valve, at)
            _track_fall(valve, at)
        elif valve.reverse_limit > 0 and at.dt > 0:
            is_at_limit = -at.flow >= valve.reverse_limit * (1 - 1e-9)
            if is_at_limit or at.time + 0.5 * at.dt >= valve.shuts_at:
                valve.reverse_limit = 0.0
                valve.slam_velocity = abs(at.flow) / valve.area if valve.area > 0 else 0.0
        else:
            valve.reverse_limit = 0.0
        valve.last_flow = at.flow
        is_open = at.impedance * abs(at.flow) > STILL or valve.reverse_limit > 0
        return flags(is_open, is_at_limit and valve.is_off_table > 0)
