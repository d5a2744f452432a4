"""A valve that stops reverse flow, at once or late."""

import math

from hydronet.curves import Curve
from hydronet.equipment.base import Condition, Fields, Lookup, Record, Row
from hydronet.equipment.rows import fixed_flow, flags, is_flowing, lesser, lookup, square_law
from hydronet.equipment.valve import Valve
from hydronet.fluid.liquid import Liquid
from hydronet.parameters import Number, Table

UNLIMITED = 1e9  # m³/s
NO_CURVE = Curve([(0, 0), (1, 0)])


class CheckValve(Valve):
    """A non-return valve. With no `cv` it has no loss; by default it shuts as the flow stops."""

    alternatives = (*Valve.alternatives, ("closing_delay", "reverse_velocity"))
    conditions = (Condition("opened", "closed"),)

    closing_delay = Number("s", "Time from flow reversal until it slams.", at_least=0).optional()
    reverse_velocity = Table(
        "m/s^2",
        "m/s",
        "Reverse velocity at which it slams, against the deceleration as the flow stops.",
        columns=("deceleration", "velocity"),
        at_least=0,
    ).optional()
    diameter = Number("m", "Bore that `reverse_velocity` refers to.", above=0).optional()

    def check(self) -> None:
        if self.reverse_velocity is not None:
            self.require("diameter", purpose="to turn reverse_velocity into a flow")

    def fields(self, fluid: Liquid) -> Fields:
        return {
            "conductance": self.conductance(fluid),
            "delay": self.closing_delay or 0.0,
            "area": math.pi / 4 * self.diameter**2
            if self.reverse_velocity and self.diameter
            else 0,
            "reverse_velocity": Lookup(self.reverse_velocity or NO_CURVE),
            "reverse_limit": 0.0,  # the most that may flow back in the coming step
            "reversed_at": 0.0,
            "last_flow": 0.0,
        }

    @staticmethod
    def equation(valve: Record, at: Record) -> Row:
        limit = valve.reverse_limit if at.dt > 0 else 0.0
        return lesser(fixed_flow(-limit, at), square_law(valve.conductance, at), at)

    @staticmethod
    def update(valve: Record, at: Record) -> int:
        fall = valve.last_flow - at.flow
        if is_flowing(at):
            valve.reverse_limit = UNLIMITED if valve.delay > 0 or valve.area > 0 else 0.0
            valve.reversed_at = -1.0
        elif valve.reverse_limit > 0 and at.dt > 0:
            if valve.reversed_at < 0:
                valve.reversed_at = at.time - at.dt * min(max(-at.flow / fall, 0.0), 1.0)
                if valve.area > 0:
                    deceleration = fall / (at.dt * valve.area)
                    valve.reverse_limit = (
                        valve.area * lookup(valve.reverse_velocity, deceleration)[0]
                    )
            if valve.area > 0:  # it also shuts if the reverse flow stops growing short of the limit
                slams = -at.flow >= valve.reverse_limit * (1 - 1e-9) or fall <= 0
            else:
                slams = at.time + 0.5 * at.dt >= valve.reversed_at + valve.delay
            if slams:
                valve.reverse_limit = 0.0
        else:
            valve.reverse_limit = 0.0
        valve.last_flow = at.flow
        return flags(at.impedance * abs(at.flow) > 1e-2 or valve.reverse_limit > 0)
