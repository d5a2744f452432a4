"""Bergant and Simpson's rig at Adelaide."""

import math

from scipy.optimize import brentq

import hydronet as hn
from validation.check import Check

TITLE = "Column separation"
ORDER = 30
NOTES = """
Bergant and Simpson's rig at Adelaide: 37.23 m of 22.1 mm copper pipe, 1319 m/s, rising 2.03 m to a
valve that shuts in 9 ms on 1.4 m/s, with the tank's head 22 m above the valve. The measured values
are read from the trace in He, Li and Guo (2025), *Processes* 13:3510, which labels them gauge; its
lowest pressures suggest that they are absolute, which would lower them by 101 kPa. The second peak
reads 2035-2057 kPa, and the lower figure is used. The computed values are from a discrete gas
cavity model with 64 reaches and steady friction, as ours are. Our second peak depends on rounding:
over 24 changes of under 3 parts in 10¹² to the length, it ranged from 2186 to 2225 kPa.
"""
LENGTH, BORE, SPEED = 37.23, 0.0221, 1319


def rig(cv):
    water = hn.Liquid(density=998, viscosity="1 cP", vapor_pressure="2.3 kPa")
    return hn.Network(water).add(
        hn.Node("inlet", elevation=-2.03),
        hn.Tank("supply", "inlet", head=22),
        hn.Pipe(
            "pipe",
            "inlet",
            "valve",
            length=LENGTH,
            diameter=BORE,
            wave_speed=SPEED,
            roughness=1.5e-6,
        ),
        hn.BlockValve("ball", "valve", "outlet", cv=cv, opening=[(0, 1), (0.009, 0)]),
        hn.Tank("receiver", "outlet", pressure=0),
    )


def simulate(**options):
    flow = 1.4 * math.pi / 4 * BORE**2
    cv = brentq(lambda cv: hn.solve_steady(rig(cv)).flow["pipe"] - flow, 0.1, 100)
    return hn.solve_transient(rig(cv), duration=0.6, **{"dx": LENGTH / 64} | options)


def checks():
    pressure = simulate().pressure["valve"] / 1e3
    after = pressure.loc[3 * LENGTH / SPEED :]
    ours = {
        "first peak, kPa": pressure.loc[:0.1].max(),
        "peak after the first collapse, kPa": after.max(),
        "time of that collapse, s": after.index[after > 500][0],
    }
    references = {"measured": (2102, 2035, 0.386), "computed": (2056, 2217, 0.350)}
    for origin, values in references.items():
        for quantity, value, tolerance in zip(ours, values, (0.05, 0.12, 0.12), strict=True):
            yield Check("Adelaide, 1.4 m/s", quantity, origin, value, ours[quantity], tolerance)
