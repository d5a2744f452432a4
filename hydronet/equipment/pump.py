"""A centrifugal pump, driven or coasting."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np

from hydronet.catalog.pumps import MOST_CORRECTED, MOST_RADIAL
from hydronet.curves import Curve, given_units
from hydronet.equipment.base import STOPWATCH, Condition, Fields, Lookup, Record, Row
from hydronet.equipment.controls.controller import Controlled
from hydronet.equipment.pump_duty import NO_FLOW, UNTRIED, duty_doubts, left_running, started
from hydronet.equipment.pump_head import HIGHEST_HEAD, from_shutoff, runout_coefficient
from hydronet.equipment.pump_performance import TEST_WATER, Performance
from hydronet.equipment.pump_running import FORMULA, POWER, SUTER, TABLE, advance_pump, pump_row
from hydronet.equipment.suter import SuterTable
from hydronet.errors import Doubt, InputError, quietly
from hydronet.fluid.liquid import Liquid
from hydronet.parameters import Count, Flag, Given, Number, Numbers, Schedule, Table
from hydronet.units import fits

if TYPE_CHECKING:
    from hydronet.network import Network
    from hydronet.results.steady import SteadyResult
    from hydronet.results.tables import Result
    from hydronet.results.transient import TransientResult

CURVES = ("curve", "pressure_curve", "coefficients", "power")
FASTEST_USUAL = 400.0  # rad/s, a little over 3600 rpm
UNUSED = Lookup(Curve([(0, 0), (1, 0)]))


def _is_pressure(curve: Given) -> bool:
    """Is this no curve of head, but one with a unit of pressure?"""
    for column, unit in (("head", "m"), ("pressure", "Pa")):
        with suppress(InputError), quietly():
            found = given_units(curve, ("flow", column), ("m^3/s", unit))[1]
            if found and fits(found, unit):
                return column == "pressure"
    return False


class Pump(Controlled):
    """Adds head by its curve and the affinity laws, and in all four quadrants by a Suter table.

    A rated point is enough for a radial pump: its curve, inertia and table are then typical ones.
    With a set point it varies its speed, between `min_speed` and `speed`.
    """

    alternatives = (CURVES, ("efficiency", "rated_power"))
    conditions = (
        Condition("tripped"),
        Condition(
            "low suction",
            warning="has too little suction pressure, and will cavitate, so its curve does not "
            "hold. Raise the suction pressure",
            doubt=True,
        ),
        Condition(
            "left normal zone",
            warning="runs with reverse flow or negative head, where the affinity laws are only an "
            "estimate. Give it a suter table",
        ),
        Condition("reversed", warning="turns backwards"),
        Condition(
            "ran out",
            warning="runs beyond the last point of its curve, so its head is a guess. "
            "Extend the curve",
            doubt=True,
        ),
        Condition("low suction", warning="has too little suction pressure as it coasts"),
        Condition(
            "backflow",
            warning="has lasting reverse flow, which its curve does not describe. "
            "Give it a check valve or a suter table",
            doubt=True,
        ),
        Condition(
            "head capped",
            warning="has too little flow for a constant power, so its head is a stand-in of "
            f"{HIGHEST_HEAD:g} to {2 * HIGHEST_HEAD:g} m. Give it a curve or a rated_flow",
            doubt=True,
        ),
    )
    timed_from_zero = ("coasting",)
    recorded: ClassVar[dict[str, str]] = {"speed": ""}

    curve = Table(
        "m^3/s", "m", "Head against flow at full speed.", columns=("flow", "head")
    ).optional()
    pressure_curve = Table(
        "m^3/s",
        "Pa",
        "Rise in pressure against flow. A `curve` in units of pressure becomes this.",
        columns=("flow", "pressure"),
    ).optional()
    coefficients = Numbers("(a0, a1, a2): head in m is a0 + a1·Q + a2·Q², Q in m³/s.").optional()
    exponent = Number("", "Power of Q that goes with a2.", 2, above=0)
    power = Number(
        "W", "Constant power given to the liquid, for want of a curve.", above=0
    ).optional()
    speed = Schedule("", "Speed over full speed.", 1, at_least=0, at_most=5)
    min_speed = Number("", "Least speed that its controller sets.", 0, at_least=0, at_most=5)
    ramp_time = Number("s", "Least time its controller takes from rest to full speed.", 10, above=0)
    check_valve = Flag("Whether it has a check valve of its own, with no loss.", False)
    trip_time = Number("s", "When it loses power and starts to coast.", at_least=0).optional()
    inertia = Number(
        "kg*m^2", "Of all that turns: pump, motor and liquid; by default Thorley's.", above=0
    ).optional()
    rated_speed = Number("rad/s", "Full speed; write '1780 rpm'.", above=0).optional()
    rated_flow = Number("m^3/s", "Flow at best efficiency.", above=0).optional()
    rated_head = Number("m", "Head at rated flow; by default from the curve.", above=0).optional()
    efficiency = Number("", "Efficiency at rated flow.", above=0, at_most=1).optional()
    rated_power = Number("W", "Shaft power at rated flow.", above=0).optional()
    shutoff_power = Number("", "Shaft power at no flow, over rated.", 0.5, above=0, at_most=1)
    suter = SuterTable("Four-quadrant table: rows of x in degrees, WH and WB.").optional()
    npsh_required = Number("m", "Suction head above vapour pressure that it needs.", 0, at_least=0)
    four_quadrant = Flag("Whether a radial pump with no `suter` table takes a typical one.", True)
    water_curve = Flag("Whether its data are for water, to be corrected by HI 9.6.7.", False)
    stages = Count("", "Impellers in series, which share its head.", 1, at_least=1)
    double_suction = Flag("Whether two impeller eyes share its flow.", False)
    reducer_survival = Number(
        "", "Share of a drag reducer that passes it intact.", 0, at_least=0, at_most=1
    )

    def __init__(self, *args: Given, **given: Given) -> None:
        curve = given.get("curve")
        if curve is not None and given.get("pressure_curve") is None and _is_pressure(curve):
            given["pressure_curve"] = given.pop("curve")
        super().__init__(*args, **given)

    def check(self) -> None:
        if self.rated_flow is None or self.rated_head is None:
            self.require(*CURVES, "suter", purpose="if it has no rated_flow and rated_head")
        a = self.coefficients
        if a is not None and (len(a) != 3 or a[0] <= 0 or a[2] > 0 or (a[2] == 0 and a[1] > 0)):
            raise InputError(
                f"{self.label}: coefficients are {a}. Give (a0, a1, a2) with a0 above 0 and a head "
                "that falls at high flow, for head in m against flow in m³/s."
            )
        self._check_sensor()
        if self.set_points and self.power:
            raise InputError(
                f"{self.label} has no curve to hold its {self.set_points[0]} with. "
                "Give a curve or a rated point in place of power."
            )
        if self.water_curve:
            for names in (["rated_flow"], ["rated_speed"], ["rated_head", *CURVES[:3]]):
                self.require(*names, purpose="to correct its water_curve")
            if self.power or (self.suter and not any(getattr(self, name) for name in CURVES)):
                raise InputError(f"{self.label} has no curve for water_curve to correct. Give one.")
        if self.suter is not None:
            self.require("rated_flow", purpose="to scale its suter table")
            self.require("rated_head", *CURVES[:3], purpose="to scale its suter table")
        if (curve := self.curve or self.pressure_curve) is not None:
            if curve.x[0] < 0 or np.any(np.diff(curve.x) <= 0):
                raise InputError(f"{self.label}: curve has a negative or repeated flow. Remove it.")
            if curve.y[0] < 0 or np.any((curve.y[:-1] < 0) & (np.diff(curve.y) >= 0)):
                raise InputError(
                    f"{self.label}: curve has a head of {curve.y.min():g} "
                    f"{'m' if self.curve else 'Pa'}. It must be at least 0, except where the curve "
                    "falls on past its runout."
                )
        on_water = Performance(self, TEST_WATER)
        if self.rated_flow is not None and on_water.head <= 0:
            raise InputError(
                f"{self.label} has no head at its rated_flow. Check that flow, or give rated_head."
            )
        if on_water.is_typical and on_water.specific_speed > MOST_RADIAL:
            raise InputError(
                f"{self.label} has a specific speed of {on_water.specific_speed:.0f}, and a curve "
                f"is typical only of radial pumps, up to {MOST_RADIAL:g}. Give the maker's curve, "
                "or check its stages, double_suction and the unit of rated_speed."
            )
        if self.trip_time is not None:
            self.check_trip()

    @property
    def cautions(self) -> tuple[str, ...]:
        if self.rated_speed is None or self.rated_speed < FASTEST_USUAL:
            return super().cautions
        return (
            *super().cautions,
            f"{self.label} turns at {self.rated_speed * 30 / math.pi:.0f} rpm. "
            "A bare rated_speed is in rad/s: if you meant rpm, write it, as in '1450 rpm'.",
        )

    def check_trip(self) -> None:
        purpose = "to run down after a trip"
        for name in ("rated_speed", "rated_flow"):
            self.require(name, purpose=purpose)
        self.require("efficiency", "rated_power", purpose=purpose)

    def _performance(self, fluid: Liquid) -> Performance:
        found = Performance(self, fluid)
        if 0 < found.shaft_power < found.hydraulic_power * (1 - 1e-12):
            raise InputError(
                f"{self.label}: rated_power is {self.rated_power:g} W, less than the "
                f"{found.hydraulic_power:.4g} W that it gives the liquid. Give the unit, as in "
                "'90 kW'."
            )
        return found

    def rundown_time(self, fluid: Liquid) -> float:
        """T = Iω/torque at the rated point: the time to half speed on a purely resistive line."""
        return self._performance(fluid).rundown_time

    @property
    def response_time(self) -> float | None:
        controller = self._control_time(self.ramp_time) if self.set_points else math.inf
        return min(Performance(self, TEST_WATER).rundown_time, controller)

    def assumptions(self, fluid: Liquid) -> Iterable[str]:
        return (f"{self.label}: {estimate}." for estimate in Performance(self, fluid).estimates)

    def doubts(self, result: "Result") -> Iterable[str]:
        if hasattr(result, "time"):  # a transient has its steady state's doubts
            yield from left_running(self, cast("TransientResult", result))
            return
        steady = cast("SteadyResult", result)
        performance = Performance(self, steady.liquid(self.name))
        if self.water_curve and performance.specific_speed > MOST_CORRECTED:
            yield Doubt(
                "viscous correction",
                f"{self.label} has a specific speed of {performance.specific_speed:.0f}, and "
                f"HI 9.6.7 corrects a water curve only up to {MOST_CORRECTED:g}.",
                "Give the maker's curve in this liquid.",
                self.name,
            )
        speed = self.speed
        if self.set_points or isinstance(speed, Curve):  # a slow run's moment need not be t = 0
            speed = steady.pumps["speed"][self.name]
        if speed > 0:
            yield from duty_doubts(self, performance.droop.at(float(speed)), steady)

    def tried_fields(
        self, network: "Network", flow_in: Callable[["Network"], float]
    ) -> dict[str, float]:
        """A constant power that starts idle takes the usual parabola, through its rated point or
        else the duty that it will have."""
        if self.power is None:
            return {}
        duty, running = (
            Performance(self, network._liquid(self.name)).flow,
            started(network, self.name),
        )
        if not (duty or running) or abs(flow_in(network)) > NO_FLOW:
            return {}
        if not duty and running:
            speed = self.speed.y.max() if isinstance(self.speed, Curve) else self.speed
            duty = flow_in(running) / speed if speed else 0.0
        if duty < NO_FLOW:
            return {}
        head = self.power / (network._liquid(self.name).specific_weight * duty)
        return {"starts_idle": True, "a0": 4 / 3 * head, "a2": -head / (3 * duty**2)}

    def _head_fields(self, own: Performance, fluid: Liquid) -> Fields:
        fields: Fields = {}
        if self.suter is not None or own.takes_typical_suter:
            head, torque = own.suter_tables()
            fields = {"suter": Lookup(head), "torque": Lookup(torque), "last_point": own.reach}
            fields["has_suter" if self.suter or own.is_typical else "awaits_suter"] = True
        if self.suter is not None:
            return fields | {"model": SUTER}
        if own.curve is not None:
            curve = from_shutoff(own.curve)
            shape = {"a0": curve.y[0], "a2": runout_coefficient(curve), "last_point": curve.x[-1]}
            return fields | {"model": TABLE, "curve": Lookup(curve), **shape}
        if own.coefficients is not None:
            terms = dict(zip(("a0", "a1", "a2"), own.coefficients, strict=True))
            return fields | {"model": FORMULA, "exponent": own.exponent, **terms}
        return {"model": POWER, "lift": (self.power or 0) / fluid.specific_weight}

    def fields(self, fluid: Liquid) -> Fields:
        own = self._performance(fluid)
        return {
            **dict.fromkeys(("model", "a0", "a1", "a2", "last_point", "lift"), 0.0),
            "exponent": 2.0,
            "likely_flow": 0.0 if isinstance(self.speed, Curve) else self.speed * own.likely_flow,
            **dict.fromkeys(("curve", "suter", "torque"), UNUSED),
            "has_suter": False,
            "awaits_suter": False,  # a typical table, which must not move the steady state
            "check_valve": self.check_valve,
            "rated_flow": own.flow or 1.0,
            "rated_head": own.head or 1.0,
            "rundown_time": own.rundown_time,
            "shutoff_power": self.shutoff_power,
            "least_suction": fluid.cavitation_pressure + fluid.specific_weight * self.npsh_required,
            "driven_speed": self.speed,
            "coasting": 0.0
            if self.trip_time is None
            else Curve(zip(STOPWATCH.x + self.trip_time, STOPWATCH.y, strict=True)),
            **dict.fromkeys(("since_trip", "coasted", "speed", "acceleration"), 0.0),
            **own.droop._asdict(),
            "search": UNTRIED,
            "backflow_for": 0.0,
            "starts_idle": False,
            "rated_power": own.shaft_power
            if own.flow and own.shaft_power and not self.power
            else math.nan,
            **dict.fromkeys(("shaft_power", "most_power", "lowest_suction", "power_in"), 0.0),
            "efficiency": self.efficiency or 1.0,
            "reducer_survival": self.reducer_survival,
            "is_controlled": bool(self.set_points),
            "min_speed": self.min_speed,
            **self._controller_fields(self.ramp_time),
        } | self._head_fields(own, fluid)

    @staticmethod
    def equation(pump: Record, at: Record) -> Row:
        return pump_row(pump, at)

    @staticmethod
    def update(pump: Record, at: Record) -> int:
        return advance_pump(pump, at)
