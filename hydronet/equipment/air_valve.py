"""A valve that lets air in under vacuum, and out again."""

import math
from typing import ClassVar

from hydronet.equipment.base import Condition, Fields, Record, Row, Terminal
from hydronet.equipment.residuals import STILL, fixed_flow, flags, greater_flow
from hydronet.fluid.liquid import Liquid
from hydronet.jit.compile import inner
from hydronet.parameters import Number
from hydronet.units import ATMOSPHERE

AIR_CONSTANT = 287.05  # J/kg/K
CHOKED_RATIO = (2 / 2.4) ** 3.5
LEAST_PRESSURE = 100.0  # Pa absolute: keeps an overshooting iterate physical


@inner
def _nozzle(ratio: float) -> tuple[float, float]:
    """ṁ²RT/(Cd·A·p)² for isentropic air from p to ratio·p, and its derivative."""
    r = max(ratio, CHOKED_RATIO)
    first, second = r ** (10 / 7), r ** (12 / 7)
    return 7 * (first - second), (10 * first - 12 * second) / r


@inner
def _equivalent_pressure(absolute: float) -> tuple[float, float]:
    """ṁ|ṁ|RT/(2·Cd²A²·p₀) for air leaving, which is the gauge pressure when that is small."""
    if absolute < ATMOSPHERE:
        value, slope = _nozzle(absolute / ATMOSPHERE)
        return -0.5 * ATMOSPHERE * value, -0.5 * slope
    ratio = ATMOSPHERE / absolute
    value, slope = _nozzle(ratio)
    return 0.5 * absolute * value / ratio, value / ratio - 0.5 * slope


class AirValve(Terminal):
    """Admits air while its node is below atmospheric pressure, and vents it when above.

    The pocket stays at the valve and at constant temperature (Wylie and Streeter).
    """

    conditions = (
        Condition("opened", "closed"),
        Condition(
            "",
            in_steady_state="is under vacuum in steady state, so it draws air at once. "
            "Raise the pressure there, or check its elevation",
            doubt=True,
        ),
    )
    recorded: ClassVar[dict[str, str]] = {"gas_volume": "m^3"}

    inflow_diameter = Number("m", "Orifice that lets air in.", above=0)
    outflow_diameter = Number(
        "m", "Orifice that lets air out: by default the same; 0 for none.", at_least=0
    ).optional()
    discharge_coefficient = Number("", "Of both orifices.", 0.6, above=0, at_most=1)
    temperature = Number("K", "Temperature of the air.", 293.15, above=150)

    def fields(self, fluid: Liquid) -> Fields:
        gas = AIR_CONSTANT * self.temperature
        outflow = self.inflow_diameter if self.outflow_diameter is None else self.outflow_diameter

        def resistance(diameter: float) -> float:
            area = self.discharge_coefficient * math.pi / 4 * diameter**2
            return gas / (2 * ATMOSPHERE * area**2)

        return {
            "gas_constant": gas,
            "inflow_resistance": resistance(self.inflow_diameter),
            "outflow_resistance": resistance(max(outflow, 1e-4 * self.inflow_diameter)),
            "gas_volume": 0.0,
            "mass": 0.0,
        }

    @staticmethod
    def equation(valve: Record, at: Record) -> Row:
        if at.dt == 0:
            return fixed_flow(0.0, at)
        absolute = max(at.downstream_pressure + ATMOSPHERE, LEAST_PRESSURE)
        volume = max(valve.gas_volume + at.dt * at.flow, 0.0)
        inflow = (absolute * volume / valve.gas_constant - valve.mass) / at.dt
        size = abs(inflow) * (valve.inflow_resistance if inflow > 0 else valve.outflow_resistance)
        drive, slope = _equivalent_pressure(absolute)
        growth = 2 * size / valve.gas_constant
        pocket = (
            size * inflow + drive,
            0.0,
            (slope + growth * volume / at.dt) * (absolute > LEAST_PRESSURE),
            growth * absolute * (volume > 0),
        )
        return greater_flow(fixed_flow(-valve.gas_volume / at.dt, at), pocket, at)

    @staticmethod
    def update(valve: Record, at: Record) -> int:
        volume = valve.gas_volume + at.dt * at.flow
        valve.gas_volume = volume if at.impedance * volume > STILL * at.dt else 0.0
        absolute = max(at.downstream_pressure + ATMOSPHERE, LEAST_PRESSURE)
        valve.mass = absolute * valve.gas_volume / valve.gas_constant
        return flags(valve.gas_volume > 0, at.dt == 0 and at.downstream_pressure < -1e-2)
