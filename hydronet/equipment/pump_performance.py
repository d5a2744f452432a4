"""A pump's performance in one liquid: what was given, with the gaps filled from the catalogue."""

import math
from typing import TYPE_CHECKING

import numpy as np

from hydronet.catalog import pumps as catalog
from hydronet.curves import Curve
from hydronet.equipment.pump_duty import Droop
from hydronet.equipment.pump_head import from_shutoff, joined_suter
from hydronet.errors import InputError
from hydronet.fluid.liquid import Liquid

if TYPE_CHECKING:
    from hydronet.equipment.pump import Pump

TEST_WATER = Liquid(density=998.2, viscosity=1e-3)  # at 20 °C, as makers test with

LIKELY_RISE = 1e6  # Pa across a pump of constant power


def _curve(x: np.ndarray, y: np.ndarray) -> Curve:
    return Curve(np.column_stack([x, y]))


class Performance:
    """At full speed, in SI. A rated value that is not known is 0.

    `estimates` has a sentence for each thing that was not given.
    """

    def __init__(self, pump: "Pump", fluid: Liquid) -> None:
        self.pump, self.estimates = pump, list[str]()
        self.curve, self.coefficients, self.exponent = pump.curve, pump.coefficients, pump.exponent
        self.flow, self.head = pump.rated_flow or 0.0, pump.rated_head or 0.0
        weight = (TEST_WATER if pump.water_curve else fluid).specific_weight
        if pump.pressure_curve is not None:
            self.curve = _curve(pump.pressure_curve.x, pump.pressure_curve.y / weight)
        self.is_typical = not (self.has_curve or pump.power or pump.suter)
        if self.is_typical:
            self._take_typical_curve()
        if pump.power:
            self.estimates.append(
                "in a transient, or if idle, it follows a parabola through its duty point with a "
                "third more head at shut-off"
            )
        if pump.power and (self.flow or self.head):
            self.flow = self.flow or pump.power / (weight * self.head)
            self.head = self.head or pump.power / (weight * self.flow)
        if self.flow and not self.head:
            self.head = float(self.head_at(np.array(self.flow)))
        self.specific_speed = 0.0
        if pump.rated_speed and self.flow and self.head > 0:
            eye, stage = self.flow / (1 + pump.double_suction), self.head / pump.stages
            self.specific_speed = catalog.specific_speed(eye, stage, pump.rated_speed)
        hydraulic = weight * self.flow * self.head
        self.shaft_power = pump.rated_power or hydraulic / (pump.efficiency or math.inf)
        if pump.water_curve and self.head > 0:
            self._correct_for(fluid)
        self.hydraulic_power = fluid.specific_weight * self.flow * self.head
        self.inertia = pump.inertia or self._typical_inertia()
        is_radial = 0 < self.specific_speed <= catalog.MOST_RADIAL
        self.takes_typical_suter = pump.four_quadrant and is_radial and self.has_curve
        self.takes_typical_suter &= pump.suter is None
        if self.takes_typical_suter:
            self.estimates.append(
                "beyond its curve, and in reverse, its head and torque are those of a measured "
                "radial pump of specific speed 25 (a fit to ThermoSysPro's table); its own "
                f"specific speed is {self.specific_speed:.0f}"
            )

    @property
    def has_curve(self) -> bool:
        return self.curve is not None or self.coefficients is not None

    def _take_typical_curve(self) -> None:
        self.coefficients = catalog.typical_coefficients(self.flow, self.head)
        self.exponent = catalog.CURVE_EXPONENT
        self.estimates.append(
            "its curve is that of a typical radial pump through the rated point, with a shut-off "
            f"head of {catalog.SHUTOFF_HEAD:g} times rated (a fit to ThermoSysPro's table)"
        )

    def _typical_inertia(self) -> float:
        if not (self.pump.rated_speed and self.flow and self.shaft_power > 0):
            return 0.0
        rotor, motor = catalog.thorley_inertia(self.shaft_power, self.pump.rated_speed)
        self.estimates.append(
            f"if it trips, its inertia is {rotor + motor:.3g} kg·m², of which the motor has "
            f"{motor:.3g} (Thorley's correlation); run it at half and double that too"
        )
        return rotor + motor

    def _correct_for(self, fluid: Liquid) -> None:
        """From water to this liquid, by ANSI/HI 9.6.7."""
        pump = self.pump
        if fluid.viscosity is None or fluid.rheology is not None:
            raise InputError(
                f"{pump.label} has a water_curve, which can be corrected only for a Newtonian "
                "liquid with a viscosity. Give one, or give the curve in this liquid."
            )
        stage, viscosity = self.head / pump.stages, fluid.viscosity / fluid.density
        factors = catalog.viscous_factors(self.flow, stage, pump.rated_speed or 0, viscosity)
        if factors.b >= catalog.MOST_VISCOUS:
            raise InputError(
                f"{pump.label}: the liquid is too viscous to correct its water_curve (B is "
                f"{factors.b:.0f}, and HI 9.6.7 ends at 40). Give the maker's curve in this liquid."
            )
        if factors.b > 1:
            flow = self._flows(101, self.flow)
            share = factors.head(flow / self.flow)
            self.curve = _curve(flow * factors.flow, self.head_at(flow) * share)
            self.coefficients = None
        self.flow, self.head = self.flow * factors.flow, self.head * factors.flow
        gravity = fluid.density / TEST_WATER.density
        self.shaft_power *= gravity * factors.flow**2 / factors.efficiency
        self.estimates.append(
            f"its water curve is corrected by ANSI/HI 9.6.7, with B = {factors.b:.3g}: rated flow "
            f"and head by {factors.flow:.3f}, and efficiency by {factors.efficiency:.3f}"
        )

    def head_at(self, flow: np.ndarray) -> np.ndarray:
        if self.curve is not None:
            curve = from_shutoff(self.curve)
            return np.interp(flow, curve.x, curve.y)
        a0, a1, a2 = self.coefficients or (0, 0, 0)
        return a0 + a1 * flow + a2 * flow**self.exponent

    @property
    def reach(self) -> float:
        """The flow to which its own curve holds: the last point, or where a formula has no head."""
        if self.curve is not None:
            return float(self.curve.x[-1])
        flow = self.flow * np.linspace(0, 4, 1601)
        return float(flow[self.head_at(flow) >= 0][-1])

    def _flows(self, count: int, *more: float) -> np.ndarray:
        """Flows along its own curve, with each of its points."""
        even, points = np.linspace(0, self.reach, count), self.curve.x if self.curve else ()
        flow = np.union1d(even, [each for each in (*points, *more) if each < even[-1]])
        return flow[np.append(np.diff(flow) > 1e-9 * even[-1], True)]

    @property
    def rundown_time(self) -> float:
        """T = Iω/torque at the rated point: the time to half speed on a purely resistive line."""
        if not (self.inertia and self.pump.rated_speed and self.hydraulic_power):
            return math.inf
        return self.inertia * self.pump.rated_speed**2 / (self.shaft_power or self.hydraulic_power)

    @property
    def likely_flow(self) -> float:
        """A start for Newton's method, which is slow to come down a steep power law.

        It is 0 for a table, which needs none, and for a curve that may have two duty points.
        """
        if self.pump.power:
            return self.pump.power / LIKELY_RISE
        a0, a1, a2 = self.coefficients or (0, 0, 0)
        if not (a0 > 0 >= a1 and a2 < 0):
            return 0.0
        return float((a0 / (-4 * a2)) ** (1 / self.exponent))  # at 3/4 of its shut-off head

    @property
    def droop(self) -> Droop:
        """The shut-off head and the highest point of its own curve."""
        if self.curve is not None:
            flow = from_shutoff(self.curve).x
        else:
            a0, a1, a2 = self.coefficients or (0, 0, 0)
            rises = a1 > 0 and a2 < 0 and self.exponent > 1
            if not (rises or self.pump.suter):
                return Droop(float(a0), 0.0, float(a0))
            top = (-a1 / (self.exponent * a2)) ** (1 / (self.exponent - 1)) if rises else 0.0
            flow = np.array([0.0, top])
        head = self.head_at(flow)
        if not self.has_curve and self.pump.suter:
            head[:] = self.head * np.interp(180, *np.transpose(self.pump.suter)[:2])
        return Droop(float(head[0]), float(flow[head.argmax()]), float(head.max()))

    def suter_tables(self) -> tuple[Curve, Curve]:
        """WH and WB, drawn to meet its own curve and, if they are typical, its shutoff_power."""
        rows = np.array(self.pump.suter) if self.pump.suter else catalog.radial_suter()
        head, torque = (_curve(rows[:, 0], rows[:, column]) for column in (1, 2))
        if self.pump.suter is None:
            share, shutoff = np.linspace(0, 1, 201), self.pump.shutoff_power
            torque = joined_suter(torque, share, shutoff + (1 - shutoff) * share)
            flow = self._flows(101)
        elif self.has_curve:
            flow = np.linspace(0, self.curve.x[-1] if self.curve else 2 * self.flow, 801)
            flow = flow[self.head_at(flow) >= 0]
        else:
            return head, torque
        return joined_suter(head, flow / self.flow, self.head_at(flow) / self.head), torque
