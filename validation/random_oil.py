"""python -m validation.random_oil [COUNT [FIRST]]: random networks with heat, batches and reducer.

Each is one of random_networks.py with another liquid. What must hold is worked out again from the
results alone.
"""

import math
import random
import sys

import numpy as np
import pandas as pd

import hydronet as hn
from validation import properties, soundness
from validation.oil_cases import ZERO_C
from validation.properties import AGREEMENT, GRAVITY, require
from validation.random_networks import random_network

SLOW_RUNS_EVERY = 5  # seeds, as blends in loops take hundreds of steps


def _product(chance, vapor_pressure, name):
    api, viscosity = chance.uniform(20, 45), chance.uniform(5, 200)
    points = [("10 degC", f"{viscosity} cSt"), ("60 degC", f"{viscosity**0.6} cSt")]
    oil = hn.Oil(api=api, viscosity=points, vapor_pressure=vapor_pressure, name=name)
    return chance.choice([oil, oil.at("20 degC").replace(expansion=0), hn.Water(name=name)])


def random_oil(seed, quiet=False, heat=True, batches=True):
    """With `heat`, tanks have temperatures, pipes surroundings, and there may be a heater."""
    net, chance = random_network(seed, quiet), random.Random(seed + 0.5)
    first, *others = (_product(chance, net.fluid.vapor_pressure, name) for name in "abc")
    net, backbone = net.copy(first, "20 degC"), list(net.nodes)[:2]

    def temperature():
        return ZERO_C + chance.uniform(10, 60)

    volume = np.mean([pipe.area * pipe.length for pipe in net.pipes.values()])
    for name, item in list(net.equipment.items()):
        changes = {}
        if isinstance(item, hn.Pipe):
            if heat and chance.random() < 0.7:
                coefficient = chance.choice([0, 1, 10, 100])
                changes["surroundings"] = hn.Surroundings(
                    ZERO_C + 12, overall_coefficient=coefficient
                )
            if batches and chance.random() < 0.4:
                starts = 0, chance.uniform(0.01, 0.99) * item.length
                changes["fill"] = list(zip(starts, chance.sample([first, *others], 2), strict=True))
        elif isinstance(item, hn.Tank | hn.FlowSource):
            changes["temperature"] = temperature() if heat else None
            if batches and getattr(item, "area", None) is None:
                order = chance.sample([first, *others], 3)
                changes["batches"] = [(volume * chance.uniform(0.1, 1), one) for one in order]
        net = net.replace(name, **changes)
    if heat and chance.random() < 0.5:
        pipe = next(iter(net.pipes.values()))
        net.add(
            net.nodes[backbone[0]].replace(name="heated"),
            hn.Heater("heater", backbone[0], "heated", outlet_temperature=temperature()),
            pipe.replace(name="bypass", upstream="heated", downstream=backbone[1], profile=None),
        )
    if chance.random() < 0.4:
        laws = [
            {"conoco": (1.4, 12)},
            {"burger": (0.1644, -0.04705)},
            {"reduction": [(0, 0), (20, 0.6)]},
        ]
        net.add(hn.DragReducer("dra", backbone[0], ppm=10, decay="0.02 /km", **chance.choice(laws)))
    return net


def check_mass(steady):
    """At every node, and from end to end of each pipe by its own flows and densities."""
    scale = max(steady.mass_flow.abs().max(), 1e-3 * properties.scales(steady)[1])
    inflow = properties.net_inflow(steady.network, steady.mass_flow, steady.mass_flow)
    require(max(map(abs, inflow.values())) / scale, AGREEMENT, "mass at a node")
    for name in steady.network.pipes:
        along = steady.profile(name)
        missed = (along["flow"] * along["density"] - steady.mass_flow[name]).abs().max()
        require(missed / scale, AGREEMENT, f"mass along {name}")


def _enthalpy(product, temperature, pressure, height):
    """∫c dT + (1 - βT)·p/ρ + g·z."""
    path = np.linspace(ZERO_C + 20, temperature, 50)
    own = product.properties(path)
    squeeze = (1 - own.expansion[-1] * temperature) * pressure / own.density[-1]
    return np.trapezoid(own.heat_capacity, path) + squeeze + GRAVITY * height


def _wall_loss(steady, pipe):
    """πDU·(T - Ta) along the profile, where T - Ta is a constant plus an exponential by rows."""
    along, mass_flow, around = (
        steady.profile(pipe.name),
        abs(steady.mass_flow[pipe.name]),
        pipe.surroundings,
    )
    if around is None or mass_flow == 0:
        return 0.0
    along = along.iloc[:: 1 if steady.flow[pipe.name] > 0 else -1]
    excess, lengths = (
        along["temperature"].to_numpy() - around.temperature,
        np.abs(np.diff(along.index)),
    )
    conductance = math.pi * pipe.bore * around.overall_coefficient * lengths
    heat_capacity = steady.network.product.properties(along["temperature"].to_numpy()).heat_capacity
    rate = np.maximum(conductance / (mass_flow * heat_capacity[1:]), 1e-4)
    weight = 1 / rate - np.exp(-rate) / -np.expm1(-rate)  # of the first row in the mean
    return conductance @ (weight * excess[:-1] + (1 - weight) * excess[1:])


def check_energy(steady):
    """What the terminals, pumps and heaters put in is what the walls lose."""
    net, terms = steady.network, list(steady.duty)
    for name, item in net.equipment.items():
        flow, node = steady.mass_flow[name], item.nodes[0]
        if len(item.nodes) == 1:
            own = getattr(item, "temperature", None) or net.temperature
            state = own if flow > 0 else steady.temperature[node], steady.pressure[node]
            terms.append(flow * _enthalpy(net.product, *state, steady.elevation[node]))
        elif isinstance(item, hn.Pipe):
            terms.append(-_wall_loss(steady, item))
        elif not isinstance(item, hn.Heater):
            rise = steady.pressure[item.downstream] - steady.pressure[node]
            climb = steady.elevation[item.downstream] - steady.elevation[node]
            useful = max(rise * steady.flow[name] + GRAVITY * climb * flow, 0)
            shaft = steady.pumps["shaft_power"][name] if isinstance(item, hn.Pump) else useful
            terms.append(np.clip(shaft, useful, 20 * useful))
    # An oil's density and heat capacity do not follow pressure, so its enthalpy is not exact.
    allowed = 1e-4 if isinstance(net.product, hn.Liquid) else 5e-3
    scale = max(np.abs(terms).sum(), steady.mass_flow.abs().max() * 2000, 1e-3)  # or 1 K
    require(abs(sum(terms)) / scale, allowed, "energy")


def line_fill(net):
    """The volume of each product in the pipes."""
    held = pd.Series(0.0, list("abc"))
    for pipe in net.pipes.values():
        starts, products = zip(*pipe.fill or [(0, net.product)], strict=True)
        for length, product in zip(np.diff([*starts, pipe.length]), products, strict=True):
            for share, pure in getattr(product, "parts", [(1, product)]):
                held[pure.name] += share * length * pipe.area
    return held


def check_batches(net):
    """Over a slow run, each product that entered has left, or is in the pipes."""
    net, steady = net.copy(temperature="15 degC"), hn.solve_steady(net)
    fastest = steady.flow[list(net.pipes)].abs().max()
    if fastest < 1e-6 * properties.scales(steady)[1]:
        return ["batches: nothing flows"]
    duration = min(line_fill(net).sum() / fastest / 2, 30 * 86400)
    try:
        run = hn.solve_operation(net, duration, step=duration / 6)
    except hn.SolverError as error:
        if "cannot balance" in str(error) or "contradict" in str(error):
            return ["batches: a later moment has no steady state, and is refused"]
        raise
    if any("slack" in warning for warning in run.warnings):
        return ["batches: a pipe runs slack, and so holds less"]
    gained = line_fill(run.at(duration)) - line_fill(net)
    missed = gained.add(run.delivered.sum(), fill_value=0).abs().max()
    # Not what was delivered, which may have gone from tank to tank and so would hide any fault.
    passed = run.volume[list(net.pipes)].abs().max()
    require(missed / max(line_fill(net).sum(), passed), 2e-3, "product")
    return []


def check_network(seed):
    steady = hn.solve_steady(random_oil(seed, quiet=True, batches=False))
    unjudged, quiet = [], random_oil(seed, quiet=True)
    if any(doubt.kind == "stalled" for doubt in steady.doubts):
        unjudged.append("balances: warned that a flow has no steady direction")
    else:
        check_mass(steady)
        check_energy(steady)
    unjudged += properties.check_rest(quiet)
    net = random_oil(seed)
    surge = hn.solve_transient(net, **net.settings)
    assert all(np.isfinite(t.to_numpy()).all() for t in (surge.pressure, surge.flow, surge.peaks))
    if seed % SLOW_RUNS_EVERY:
        return unjudged
    return unjudged + check_batches(random_oil(seed, quiet=True, heat=False))


if __name__ == "__main__":
    sys.exit(soundness.main(*map(int, sys.argv[1:] or [300]), check=check_network))
