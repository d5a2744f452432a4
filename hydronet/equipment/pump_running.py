"""How a pump runs: its speed, driven, controlled or coasting, and its equation at that speed."""

import math

from hydronet.equipment.base import Record, Row
from hydronet.equipment.controls.controller import (
    control,
    excess,
    held,
    implicit_output,
    settle,
)
from hydronet.equipment.pump_duty import SEEKING, SHUT, next_search
from hydronet.equipment.pump_head import (
    HIGHEST_HEAD,
    formula_head,
    power_head,
    suter_value,
    table_head,
)
from hydronet.equipment.residuals import STILL, fixed_flow, flags, greater_flow, is_flowing, one_way
from hydronet.jit.compile import inner
from hydronet.units import GRAVITY

FORMULA, TABLE, POWER, SUTER = range(4)
LEAST_EFFICIENCY = 0.05  # for its heat, which nearer shut-off leaves through the casing
LONGEST_BACKFLOW = 1.0  # s: a check valve has shut by then, before the rotor could turn back


@inner
def _speed(pump: Record, at: Record) -> Row:
    """With its slopes by the pressures and the flow, through a controller."""
    coasted = max(pump.coasting, pump.since_trip)
    if coasted <= 0 and pump.is_controlled and at.dt > 0:
        return implicit_output(pump, _slowest(pump), pump.driven_speed, at)
    if coasted <= 0:
        return pump.driven_speed, 0.0, 0.0, 0.0
    speed = pump.speed + pump.acceleration * (coasted - pump.coasted)
    return speed if pump.has_suter else max(speed, 0.0), 0.0, 0.0, 0.0


@inner
def _is_on_curve(pump: Record, speed: float, at: Record) -> bool:
    return speed >= 0 and 0 <= at.flow <= pump.last_point * speed


@inner
def _is_hyperbola(pump: Record, at: Record) -> bool:
    return pump.model == POWER and not pump.starts_idle and (at.dt == 0 or pump.a0 == 0)


@inner
def _head(pump: Record, speed: float, at: Record) -> tuple[float, float]:
    is_joined = pump.has_suter and not (at.dt == 0 and pump.awaits_suter)
    if pump.model == SUTER or (is_joined and not _is_on_curve(pump, speed, at)):
        head, slope = suter_value(pump.suter, at.flow / pump.rated_flow, speed)
        return pump.rated_head * head, pump.rated_head * slope / pump.rated_flow
    if pump.model == TABLE:
        return table_head(pump, at.flow, speed)
    if _is_hyperbola(pump, at):
        return power_head(pump.lift, at.flow, speed)
    return formula_head(pump, at.flow, speed)


@inner
def _torque(pump: Record, flow: float, speed: float) -> float:
    """Over rated torque. With no table, power rises straight from shutoff to the rated point."""
    if pump.has_suter:
        return suter_value(pump.torque, flow, speed)[0]
    return speed * (pump.shutoff_power * speed + (1 - pump.shutoff_power) * abs(flow))


@inner
def _acceleration(pump: Record, at: Record) -> float:
    """dα/dt = -β/T over the coming step, linearly implicit, so a light rotor stays stable."""
    flow, nudge = at.flow / pump.rated_flow, 1e-6
    torque = _torque(pump, flow, pump.speed)
    scaled = _torque(pump, flow * (1 + nudge), pump.speed * (1 + nudge)) - torque
    alone = _torque(pump, flow, pump.speed + nudge) - torque
    stiffness = max(alone, abs(scaled) / max(abs(pump.speed), abs(flow), nudge)) / nudge
    return -torque / (pump.rundown_time + 0.5 * at.dt * stiffness)


@inner
def _row_at(pump: Record, speed: float, at: Record) -> Row:
    head, slope = _head(pump, speed, at)
    if pump.search == SEEKING and at.flow < pump.peak_flow * speed:
        slope = -0.01 * speed * pump.peak_head / pump.peak_flow  # the droop is filled in
        head = pump.peak_head * speed**2 + slope * (at.flow - pump.peak_flow * speed)
    weight = at.density * GRAVITY
    return -weight * head - at.drop, -1.0, 1.0, -weight * slope


@inner
def _slowest(pump: Record) -> float:
    return min(pump.min_speed, pump.driven_speed)


@inner
def _steady_speed(pump: Record, at: Record) -> float:
    """The speed at which a controlled pump gives the head that the steady state has."""
    slow, fast = _slowest(pump), pump.driven_speed
    past = excess(pump, at)
    if abs(past) > 1:
        return slow if past > 0 else fast
    for _ in range(60):
        middle = 0.5 * (slow + fast)
        if _row_at(pump, middle, at)[0] > 0:
            slow = middle
        else:
            fast = middle
    return slow


@inner
def _note_duty(pump: Record, at: Record) -> None:
    """For the results: its shaft power, and the extremes while it is driven."""
    torque = _torque(pump, at.flow / pump.rated_flow, pump.speed)
    pump.shaft_power = pump.rated_power * torque * pump.speed
    if at.dt == 0:
        pump.most_power, pump.lowest_suction = 0.0, math.inf
        useful = max(-at.drop * at.flow, 0.0)  # the rest of the shaft's power warms the liquid
        power = useful / pump.efficiency if math.isnan(pump.shaft_power) else pump.shaft_power
        pump.power_in = min(max(power, useful), useful / LEAST_EFFICIENCY)
    if pump.coasted == 0 and pump.speed > 0:
        pump.most_power = max(pump.most_power, pump.shaft_power)
        pump.lowest_suction = min(pump.lowest_suction, at.upstream_pressure)


@inner
def pump_row(pump: Record, at: Record) -> Row:
    """The pump's equation."""
    speed, by_upstream, by_downstream, by_flow = _speed(pump, at)
    if pump.search == SHUT:
        return fixed_flow(0.0, at)
    if pump.check_valve and pump.model == POWER and speed <= 0:
        return fixed_flow(0.0, at)  # with no curve, nothing says what it resists when still
    row = _row_at(pump, speed, at)
    if pump.is_controlled and at.dt == 0 and _slowest(pump) < speed:
        row = greater_flow(_row_at(pump, _slowest(pump), at), held(pump, row, at), at)
    elif pump.is_controlled and speed > 0:
        # By the affinity laws, head is of degree two in speed and flow together.
        by_speed = (2 * (row[0] + at.drop) - at.flow * row[3]) / speed
        row = (
            row[0],
            row[1] + by_speed * by_upstream,
            row[2] + by_speed * by_downstream,
            row[3] + by_speed * by_flow,
        )
    return one_way(row, at) if pump.check_valve else row


@inner
def advance_pump(pump: Record, at: Record) -> int:
    """Advance the pump's state, and return its conditions."""
    speed = _speed(pump, at)[0]
    if pump.is_controlled and at.dt == 0:
        speed = _steady_speed(pump, at)
        settle(pump, speed, at)
    is_held, pump.speed = at.dt == 0 or abs(speed - pump.speed) < 1e-4 * at.dt, speed
    if pump.is_controlled and at.dt > 0 and max(pump.coasting, pump.since_trip) <= 0:
        control(pump, speed, _slowest(pump), pump.driven_speed, at)
    pump.coasted = max(pump.coasting, pump.since_trip)
    if at.dt == 0 and pump.awaits_suter:
        pump.has_suter = _is_on_curve(pump, speed, at) or abs(at.impedance * at.flow) < STILL
    if pump.rundown_time < math.inf:
        pump.acceleration = _acceleration(pump, at)
    head = _head(pump, speed, at)[0]
    is_hyperbola = _is_hyperbola(pump, at)
    if at.dt == 0:
        pump.search = next_search(pump, at)
    if is_hyperbola and at.dt == 0 and speed > 0 and is_flowing(at):
        # No real pump holds its power as the flow stops. In a transient, take the usual
        # parabola through the duty point, with a third more head at shutoff.
        pump.a0, pump.a2 = 4 / 3 * head / speed**2, -head / (3 * at.flow**2)
    _note_duty(pump, at)
    is_backflow = not pump.has_suter and at.impedance * at.flow < -100
    pump.backflow_for = pump.backflow_for + at.dt if is_backflow else 0.0
    is_starved = speed > 0 and at.upstream_pressure < pump.least_suction + 1
    # Any pump that slows down passes the end of its curve, with little head left to get wrong.
    is_running = pump.coasted == 0 and speed > 0 and is_held
    return flags(
        pump.coasted > 0,
        is_starved and pump.coasted == 0,
        is_backflow or (head < -1e-3 and not pump.has_suter),
        speed < -1e-6,
        pump.model == TABLE and is_running and at.flow > 1.001 * pump.last_point * speed,
    ) + 32 * flags(
        is_starved and pump.coasted > 0,
        is_backflow and (at.dt == 0 or pump.backflow_for > LONGEST_BACKFLOW),
        is_hyperbola and head > HIGHEST_HEAD * speed**2,
    )
