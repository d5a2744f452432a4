"""A restriction whose loss is given as a table."""

from typing import ClassVar

import numpy as np

from hydronet.curves import Curve
from hydronet.equipment.base import Condition, Fields, Link, Lookup, Record, Row
from hydronet.equipment.residuals import STILL, fixed_flow, flags, greater_flow, lesser_flow, lookup
from hydronet.errors import InputError
from hydronet.fluid.liquid import Liquid
from hydronet.parameters import Schedule, Table


class GeneralValve(Link):
    """Loses the head in its table, either way: a meter, a backflow preventer, EPANET's GPV.

    The table is extended in straight lines. A loss at zero flow is one that it takes to open it.
    The loss may dip; if it ends falling, it stays at its last value.
    """

    conditions = (
        Condition("opened", "closed"),
        Condition(
            "ran out",
            warning="passes more than the last flow of its head_loss, so its loss is a guess. "
            "Extend the table",
            doubt=True,
        ),
    )
    recorded: ClassVar[dict[str, str]] = {"opening": ""}

    head_loss = Table("m^3/s", "m", "Head loss against flow.", columns=("flow", "head"), at_least=0)
    opening = Schedule("", "Share of the table's flow that it passes.", 1, at_least=0, at_most=1)

    def check(self) -> None:
        x = self.head_loss.x
        if x[0] < 0 or np.any(np.diff(x) <= 0):
            raise InputError(
                f"{self.label}: head_loss must have rising flows, from zero or more. "
                "Correct its points."
            )

    def fields(self, fluid: Liquid) -> Fields:
        x, y = self.head_loss.x, self.head_loss.y * fluid.specific_weight
        slopes = np.diff(y) / np.diff(x)
        start = [(0.0, max(y[0] - slopes[0] * x[0], 0.0))] if x[0] > 0 else []
        if 0 < y[0] < slopes[0] * x[0]:
            start.append((x[0] - y[0] / slopes[0], 0.0))
        return {
            "loss": Lookup(Curve([*start, *zip(x, y, strict=True)])),
            "last_flow": x[-1],
            "last_slope": max(slopes[-1], 0.0),
            "opening": self.opening,
        }

    @staticmethod
    def equation(valve: Record, at: Record) -> Row:
        if valve.opening < 1e-12:
            return fixed_flow(0.0, at)
        flow = abs(at.flow) / valve.opening
        loss, slope = lookup(valve.loss, flow)
        if flow > valve.last_flow:
            loss, slope = loss + valve.last_slope * (flow - valve.last_flow), valve.last_slope
        cracking, slope = lookup(valve.loss, 0.0)[0], slope / valve.opening
        if at.flow > 0:
            forward = (loss - at.drop, -1.0, 1.0, slope)
            backward = (-cracking - at.drop, -1.0, 1.0, 0.0)
        else:
            forward = (cracking - at.drop, -1.0, 1.0, 0.0)
            backward = (-loss - at.drop, -1.0, 1.0, slope)
        if cracking == 0:
            return forward if at.flow > 0 else backward
        return lesser_flow(backward, greater_flow(fixed_flow(0.0, at), forward, at), at)

    @staticmethod
    def update(valve: Record, at: Record) -> int:
        is_open = valve.opening > 0
        most = 1.001 * valve.last_flow * valve.opening
        return flags(is_open, is_open and abs(at.flow) > most + STILL / at.impedance)
