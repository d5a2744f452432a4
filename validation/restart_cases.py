"""The restart cases of Oliveira (2011) and Barreira (2014), in SI."""

import math
from itertools import pairwise

import numpy as np
from scipy.integrate import trapezoid
from scipy.optimize import brentq

import hydronet as hn

AREA = math.pi / 4 * 0.1**2

# Oliveira's base case: λ = 1, an area ratio of 0.5, and an annulus with a diameter ratio of 0.5.
STEP, MUD_TIME, VISCOSITY = 2e5, 2.0, 0.15625
_ZETA = 0.25 / (1.25 - 0.75 / math.log(2))
NEWTONIAN_FLOW = STEP * 0.1**2 * AREA / (32 * VISCOSITY * 2000) / (0.5 + 0.375 * _ZETA)

# Barreira's line: the pressure and the time that are 1 in the thesis, and its pump's flow.
GEL_PRESSURE, GEL_TIME, GEL_FLOW = 4e4, 5.0, 0.1340 * AREA


def step(value: float) -> list[tuple[float, float]]:
    return [(0, 0), (0, value)]


def mud_well(bingham: float, by_flow: bool = False) -> hn.Network:
    mud = hn.Liquid(1000, rheology=hn.Bingham(2.5 * bingham, VISCOSITY))
    inlet = hn.Tank("pump", "inlet", pressure=step(STEP))
    gap = {"inner_diameter": 0.081650, "outer_diameter": 0.163299}
    return hn.Network(mud).add(
        hn.FlowSource("pump", "inlet", step(NEWTONIAN_FLOW)) if by_flow else inlet,
        hn.Pipe("string", "inlet", "bottom", length=1000, diameter=0.1, wave_speed=1000),
        hn.Annulus("annulus", "bottom", "outlet", length=1000, wave_speed=1000, **gap),
        hn.Tank("pit", "outlet", pressure=0),
    )


def gel_line(case: str, kind: str = "", share: float = 0, places=(), **changes) -> hn.Network:
    """Case "P" or "Q", with a "piston" or "resistive" reliever of this share at each place."""
    gel = hn.Thixotropic(1, 1, 2e-5, 2.236068, 0.5, 5e7, 0.05, 1, 5).replace(**changes)
    net = hn.Network(hn.Liquid(100 if case == "P" else 1000, rheology=gel))
    pressure = hn.Tank("pump", "0", pressure=step(10 * GEL_PRESSURE))
    net.add(pressure if case == "P" else hn.FlowSource("pump", "0", step(GEL_FLOW)))
    for start, end in pairwise((0, *places, 1)):
        size = {"length": 1000 * (end - start), "diameter": 0.1, "wave_speed": 200}
        net.add(hn.Pipe(f"to {end}", str(start), str(end), **size))
    for place in places:
        vessel = {"name": f"at {place}", "node": str(place), "volume": share * 1000 * AREA}
        if kind == "piston":
            net.add(hn.Accumulator(**vessel))
        else:
            net.add(hn.ResistiveReliever(**vessel, resistance=4.46e7, diameter=0.1))
    return net.add(hn.Tank("delivery", "1", pressure=0))


def run_gel(net: hn.Network, until: float):
    """To this dimensionless time, on the thesis's 100 reaches."""
    return hn.solve_transient(net, until * GEL_TIME, dx=10, cavitation=False)


def newtonian_series(place: float, time: np.ndarray, by_flow: bool) -> np.ndarray:
    """P* of laminar start-up in one pipe at λ = 1, away from its fronts (Oliveira's 4.1, 4.3)."""
    count = np.arange(1, 200_001)
    wave = (count - 0.5 * by_flow) * np.pi
    turn = np.sqrt(wave**2 - 0.25)
    values = []
    for now in time:
        sine, cosine = np.sin(turn * now), np.cos(turn * now)
        terms = -np.sin(wave * place) / wave * (cosine + sine / (2 * turn))
        if by_flow:
            terms = np.cos(wave * place) / wave**2 * ((turn - 0.25 / turn) * sine - cosine)
        values.append(1 - place + 2 * math.exp(-now / 2) * terms.sum())
    return np.array(values)


def exact_annulus_flow(law, gradient: float, inner: float, outer: float) -> float:
    """Flow of a Herschel-Bulkley (τ₀, K, n) between two diameters, by Fredrickson and Bird."""
    start, consistency, index = law
    radius = np.linspace(inner / 2, outer / 2, 20_001)

    def rate(still: float) -> np.ndarray:
        stress = gradient / 2 * (still**2 / radius - radius)
        return np.sign(stress) * (np.maximum(np.abs(stress) - start, 0) / consistency) ** (
            1 / index
        )

    if gradient * (outer - inner) / 4 <= start:
        return 0.0
    still = brentq(lambda r: trapezoid(rate(r), radius), radius[0], radius[-1], xtol=1e-14)
    return -math.pi * trapezoid(radius**2 * rate(still), radius)


def buckingham_flow(start: float, viscosity: float, gradient: float, bore: float) -> float:
    plug = min(4 * start / (gradient * bore), 1)
    return math.pi * bore**4 * gradient / (128 * viscosity) * (1 - 4 * plug / 3 + plug**4 / 3)


def exact_well_flow(start: float) -> float:
    """The steady flow of `mud_well` under its pressure step, at this yield stress."""

    def down(bottom: float) -> float:
        return buckingham_flow(start, VISCOSITY, (STEP - bottom) / 1000, 0.1)

    def up(bottom: float) -> float:
        return exact_annulus_flow((start, VISCOSITY, 1), bottom / 1000, 0.081650, 0.163299)

    return down(brentq(lambda bottom: down(bottom) - up(bottom), 0.1 * STEP, 0.9 * STEP))
