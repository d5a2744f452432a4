"""The controller of a control valve's opening and of a pump's speed.

Its `output` passes more flow as it rises. Of several set points, the one that asks for the least
flow governs, as with a low selector.
"""

import math
from typing import Self

from hydronet.curves import Curve
from hydronet.equipment.base import Fields, Link, Record, Row, Sensor
from hydronet.equipment.residuals import fixed_downstream, fixed_flow, fixed_upstream, lesser_flow
from hydronet.errors import InputError
from hydronet.jit.compile import inner
from hydronet.parameters import Given, Name, Number, Schedule
from hydronet.units import ATMOSPHERE, GAUGE

TARGETS = ("upstream_pressure", "downstream_pressure", "flow")
UPSTREAM, DOWNSTREAM, FLOW, NONE = range(4)


@inner
def _span(item: Record, target: int) -> float:
    """What an error is a share of; 0 if there is no such set point."""
    if target == FLOW:
        return item.flow_span
    return item.upstream_span if target == UPSTREAM else item.downstream_span


@inner
def _demand(item: Record, target: int, at: Record) -> Row:
    """Zero at the set point, and negative where more should flow."""
    if target == FLOW:
        return fixed_flow(item.set_flow, at)
    if target == UPSTREAM:
        if item.senses == UPSTREAM:
            return item.set_upstream - item.sensed, 0.0, 0.0, 0.0
        return fixed_upstream(item.set_upstream, at)
    if item.senses == DOWNSTREAM:
        return item.sensed - item.set_downstream, 0.0, 0.0, 0.0
    return fixed_downstream(item.set_downstream, at)


@inner
def held(item: Record, widest: Row, at: Record) -> Row:
    """The row of perfect control: the least flow of `widest` and of each set point."""
    row = widest
    for target in range(NONE):
        if _span(item, target) > 0:
            row = lesser_flow(row, _demand(item, target, at), at)
    return row


@inner
def governing(item: Record, at: Record) -> tuple[int, float]:
    """The set point with the least error, and that error, positive where more should flow."""
    chosen, least = int(NONE), math.inf
    for target in range(NONE):
        span = _span(item, target)
        if span > 0:
            error = -_demand(item, target, at)[0] / (span * (at.impedance if target == FLOW else 1))
            if error < least:
                chosen, least = target, error
    return chosen, least


@inner
def excess(item: Record, at: Record) -> float:
    """How far it is past the nearest set point, in Pa. Negative if it has reached none."""
    most = -math.inf
    for target in range(NONE):
        if _span(item, target) > 0:
            most = max(most, _demand(item, target, at)[0])
    return most


@inner
def next_output(item: Record, at: Record) -> float:
    """The output at the end of this step, from the last step's error. See `allow_for_response`."""
    most = at.dt / item.stroke_time
    return item.output + min(max(item.travel / (1 + item.loop_gain), -most), most)


@inner
def _asked(item: Record, error: float, at: Record) -> tuple[float, float, float]:
    """A step of an incremental PID controller, its slope by the error, and the error's rate."""
    is_lagging = abs(item.travel) / (1 + item.loop_gain) > at.dt / item.stroke_time
    lag = 0.1 * item.derivative_time  # of the filter on the derivative
    rate = (lag * item.error_rate + error - item.error) / (lag + at.dt)
    change = error - item.error + item.derivative_time * (rate - item.error_rate)
    slope = 1 + item.derivative_time / (lag + at.dt)
    if not (is_lagging and item.travel * error > 0):  # or the integral would wind up
        change += error * at.dt / item.integral_time
        slope += at.dt / item.integral_time
    return item.gain * change, item.gain * slope, rate


@inner
def implicit_output(item: Record, lowest: float, highest: float, at: Record) -> Row:
    """The output that answers this step's own error, and its slopes as a row has them.

    It is stable at any gain, with no bound on how far the output moves the flow.
    """
    target, error = governing(item, at)
    change, slope, _ = _asked(item, error, at)
    most, wanted = at.dt / item.stroke_time, item.output + item.travel + item.beyond + change
    output = min(max(min(max(wanted, item.output - most), item.output + most), lowest), highest)
    slope /= -_span(item, target) * (at.impedance if target == FLOW else 1)
    slope, demand = slope * (output == wanted), _demand(item, target, at)
    return output, slope * demand[1], slope * demand[2], slope * demand[3]


@inner
def control(item: Record, output: float, lowest: float, highest: float, at: Record) -> None:
    """Move to this output, and note what the controller still asks for."""
    error = governing(item, at)[1]
    change, _, rate = _asked(item, error, at)
    wanted = item.travel + item.beyond + change - (output - item.output)
    item.travel = min(max(wanted, lowest - output), highest - output)
    # Only the integral stops at a limit, or every ripple would lift a shut valve off its seat.
    direct = item.gain * (error + item.derivative_time * rate)
    item.beyond = min(max(wanted - item.travel, min(direct, 0.0)), max(direct, 0.0))
    item.output, item.error, item.error_rate = output, error, rate


@inner
def settle(item: Record, output: float, at: Record) -> None:
    """Start with the integral at the output that perfect control has."""
    item.output, item.error = output, governing(item, at)[1]
    item.beyond = item.gain * item.error


@inner
def allow_for_response(item: Record, flow: float, pressure: float, at: Record) -> None:
    """Note the most that a unit of output moves the flow and the pressure within one step.

    Allowing for that keeps a high gain from making the steps unstable where the real loop is not.
    """
    target, response = governing(item, at)[0], flow
    if target == item.senses:
        response = 0.0  # a distant node answers only in later steps
    elif target != FLOW:
        impedance = at.upstream_impedance if target == UPSTREAM else at.downstream_impedance
        response = min(impedance * flow, pressure)
    lag = 0.1 * item.derivative_time
    boost = 1 + item.derivative_time / (lag + at.dt) + at.dt / item.integral_time
    item.loop_gain = item.gain * boost * response / _span(item, target)


class Controlled(Link):
    """Equipment with set points, which it holds exactly in steady state and by PID in a surge."""

    upstream_pressure = Schedule(GAUGE, "Least pressure to sustain upstream.").optional()
    downstream_pressure = Schedule(GAUGE, "Pressure to hold downstream, at most.").optional()
    flow = Schedule("m^3/s", "Flow to hold, at most.", at_least=0).optional()
    sensor = Name(
        "Node where downstream_pressure is measured or, with none, upstream_pressure."
    ).optional()
    gain = Number("", "Change of output per error as a share of the set point.", 0.5, at_least=0)
    integral_time = Number("s", "Integral time of the controller.", 5, above=0)
    derivative_time = Number("s", "Derivative time of the controller.", 0, at_least=0)

    @property
    def set_points(self) -> list[str]:
        """The names of those that it has."""
        return [name for name in TARGETS if getattr(self, name) is not None]

    def replace(self, **changes: Given) -> Self:
        """A changed copy. A new set point takes the place of a lone one, unless both are given."""
        if len(self.set_points) == 1 and any(changes.get(name) is not None for name in TARGETS):
            changes = {self.set_points[0]: None} | changes
        return super().replace(**changes)

    def _check_sensor(self) -> None:
        if self.sensor is not None and not set(self.set_points) - {"flow"}:
            raise InputError(
                f"{self.label} has a sensor, but no pressure to hold there. "
                "Give downstream_pressure or upstream_pressure."
            )

    def _control_time(self, stroke_time: float) -> float:
        # The derivative's filter takes a tenth of derivative_time, and so gets ten steps.
        return min(stroke_time, self.integral_time, self.derivative_time / 2 or math.inf)

    def _controller_fields(self, stroke_time: float) -> Fields:
        fields: Fields = {}
        for name in TARGETS:
            value, word = getattr(self, name), name.removesuffix("_pressure")
            largest = abs(value.y).max() if isinstance(value, Curve) else abs(value or 0)
            least = 1e-9 if name == "flow" else ATMOSPHERE
            fields[f"set_{word}"] = 0.0 if value is None else value
            fields[f"{word}_span"] = 0.0 if value is None else max(largest, least)
        side = UPSTREAM if self.downstream_pressure is None else DOWNSTREAM
        is_remote = self.sensor not in (None, self.nodes[side])
        return fields | {
            "senses": side if is_remote else NONE,
            "sensed": Sensor(self.sensor) if self.sensor and is_remote else 0.0,
            "gain": self.gain,
            "integral_time": self.integral_time,
            "derivative_time": self.derivative_time,
            "stroke_time": stroke_time,
            "output": 1.0,
            "travel": 0.0,  # what the controller has asked for and the equipment has yet to do
            "beyond": 0.0,  # what it asks for past a limit
            "loop_gain": 0.0,
            "error": 0.0,
            "error_rate": 0.0,
        }
