"""Consumers' draw from a water network."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hydronet.curves import Curve
from hydronet.equipment.base import Columns, Fields, Record, Row, Terminal
from hydronet.equipment.emitter import power_law
from hydronet.equipment.residuals import fixed_flow, greater_flow, lesser_flow, square_law
from hydronet.errors import InputError
from hydronet.fluid.liquid import Liquid
from hydronet.parameters import Number, Schedule
from hydronet.units import GAUGE

LEAST_PRESSURE = 1.0  # Pa; a steady pressure below this is zero to within the solver's tolerance


class Demand(Terminal):
    """Draws a given flow in steady state, and acts as the orifice that passes it in a transient.

    It follows the square root of the pressure and stops at zero. If its steady pressure is not
    positive no orifice would pass it, and it stays fixed. Its flow in the results is negative.
    """

    positional = ("name", "node", "flow")

    flow = Schedule("m^3/s", "Flow drawn at the steady pressure.", at_least=0)
    required_pressure = Number(GAUGE, "Steady pressure below which it falls short.").optional()
    minimum_pressure = Number(GAUGE, "With `required_pressure`: where it gets nothing.", 0)
    exponent = Number("", "With `required_pressure`: power of pressure between.", 0.5, above=0)

    def check(self) -> None:
        if self.required_pressure is not None and self.required_pressure <= self.minimum_pressure:
            raise InputError(
                f"{self.label}: required_pressure is not above minimum_pressure. Raise it."
            )

    def fields(self, fluid: Liquid) -> Fields:
        return _fields(*_given(self))

    @classmethod
    def _columns(cls, items: Sequence[Any], fluid: Liquid) -> Columns | None:
        given = [value for demand in items for value in _given(demand)]
        if Curve in set(map(type, given)):
            return None
        fields = _fields(*np.fromiter(given, float).reshape(len(items), -1).T)
        return {name: np.broadcast_to(value, len(items)) for name, value in fields.items()}

    @staticmethod
    def equation(demand: Record, at: Record) -> Row:
        if at.dt > 0:
            flow = demand.share * demand.flow
            if demand.orifice == 0:
                return fixed_flow(-flow, at)
            return lesser_flow(fixed_flow(0.0, at), square_law(flow * demand.orifice, at), at)
        if demand.span == 0:
            return fixed_flow(-demand.flow, at)
        short = power_law(demand.flow, demand.span, demand.exponent, demand.minimum, at)
        return lesser_flow(
            fixed_flow(0.0, at), greater_flow(fixed_flow(-demand.flow, at), short, at), at
        )

    @staticmethod
    def update(demand: Record, at: Record) -> int:
        if at.dt == 0:
            pressure = at.downstream_pressure
            demand.orifice = 1 / math.sqrt(pressure) if pressure > LEAST_PRESSURE else 0.0
            if demand.span > 0 and demand.flow > 0:
                demand.share = max(-at.flow / demand.flow, 0.0)
        return 0


def _given(demand: Demand) -> tuple[float | Curve, float, float, float]:
    least, required = demand.minimum_pressure, demand.required_pressure
    return demand.flow, 0.0 if required is None else required - least, least, demand.exponent


def _fields(*given: Any) -> dict[str, Any]:
    flow, span, minimum, exponent = given
    return {
        "flow": flow,
        "span": span,
        "minimum": minimum,
        "exponent": exponent,
        "share": 1.0,  # of `flow`, that it gets in steady state
        "orifice": 0.0,  # conductance per unit of flow; zero if it stays fixed
    }
