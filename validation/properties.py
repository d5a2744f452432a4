"""What must hold for any network. Each check raises AssertionError with the size of the fault."""

import math
import random
from unittest import mock

import fluids
import numpy as np
import pandas as pd

import hydronet as hn
from hydronet.equipment.spring_valve import POP_LIFT

AGREEMENT = 1e-6
GRAVITY = 9.80665


def scales(result):
    """A pressure, and the flow that would make as large a wave in the widest pipe, or is there."""
    net = result.network
    pressure = max(np.abs(result.pressure.to_numpy()).max(), 1e5)
    area = max((pipe.area for pipe in net.pipes.values()), default=0)
    wave = pressure * area / (net.fluid.density * 1000)
    return pressure, max(np.abs(result.flow.to_numpy()).max(), wave)


def require(fault, allowed, what):
    assert fault <= allowed, f"{what}: {fault:.3g}, where {allowed:.3g} is allowed"


def net_inflow(net, inlet_flow, outlet_flow):
    """What enters each node, from a table of flows."""
    total = dict.fromkeys(net.nodes, 0.0)
    for name, item in net.equipment.items():
        arriving = outlet_flow[name] if name in net.pipes else inlet_flow[name]
        total[item.nodes[-1]] = total[item.nodes[-1]] + arriving
        if len(item.nodes) == 2:
            total[item.nodes[0]] = total[item.nodes[0]] - inlet_flow[name]
    return total


def expected_drop(item, flow, fluid):
    """The loss by a textbook formula or by the fluids library; None where neither applies."""
    if isinstance(item, hn.BlockValve) and item.cv:
        opening = item.opening(0) if isinstance(item.opening, hn.Curve) else item.opening
        kv = fluids.Cv_to_Kv(item.cv) * item.characteristic(opening)
        return 1e5 * fluid.density / 999.1 * (3600 / kv) ** 2 * flow * abs(flow) if kv else None
    if type(item) is not hn.Pipe or fluid.rheology or item.friction_formula != "colebrook":
        return None
    velocity, bore = flow / item.area, item.bore
    if item.hazen_williams or velocity == 0:
        return None if velocity else 0.0
    factor = item.friction_factor
    if factor is None:
        reynolds = fluid.density * abs(velocity) * bore / fluid.viscosity
        if 2000 < reynolds < 4000 or reynolds < 1e-100:
            return None
        factor = fluids.friction_factor(reynolds, item.absolute_roughness / bore)
    loss = factor * item.length / bore + item.loss_coefficient
    return loss * fluid.density * velocity * abs(velocity) / 2


def check_steady(steady):
    """The balances and the losses, worked out again from the result alone."""
    net, (pressure, flow) = steady.network, scales(steady)
    imbalance = max(map(abs, net_inflow(net, steady.flow, steady.flow).values()))
    require(imbalance / flow, 1e-8, "steady mass balance")
    for name, item in net.equipment.items():
        expected = expected_drop(item, steady.flow[name], net.fluid)
        if expected is not None:
            fall = steady.head[item.upstream] - steady.head[item.downstream]
            drop = fall * net.fluid.density * GRAVITY
            require(abs(drop - expected) / pressure, AGREEMENT, f"steady loss in {name}")


def check_no_drift(surge):
    pressure, flow = scales(surge)
    moved = (surge.pressure - surge.steady.pressure).abs().max().max()
    for name in surge.network.pipes:
        envelope = surge.envelope(name)
        moved = max(moved, (envelope.max_pressure - envelope.min_pressure).max())
    require(moved / pressure, AGREEMENT, "pressure drift")
    require((surge.flow - surge.steady.flow).abs().max().max() / flow, AGREEMENT, "flow drift")


def check_physical(surge):
    tables = [surge.pressure, surge.flow, surge.opening, surge.peaks, *surge.recorded.values()]
    assert all(np.isfinite(table.to_numpy()).all() for table in tables), "a value is not finite"
    if surge.settings.cavitation:
        lowest = min(surge.pressure.min().min(), surge.peaks.min_pressure.min())
        vapor = surge.network.fluid.vapor_pressure - 101325
        require(vapor - lowest, 1e-6, "pressure below vapour")


def check_volumes(surge):
    """Each pipe keeps what entered and did not leave, and so does each node. Needs every step."""
    net, lumped = surge.network, surge.grid["lumped"]
    total = scales(surge)[1] * surge.time[-1]
    for name in lumped.index[~lumped]:
        kept = np.trapezoid(surge.flow[name] - surge.outlet_flow[name], surge.time)
        require(abs(kept - surge.line_pack[name]) / total, 1e-8, f"volume of {name}")
    give, crept = pd.Series(0.0, list(net.nodes)), pd.Series(0.0, list(net.nodes))
    for name in lumped.index[lumped]:
        pipe, speed = net[name], surge.grid["wave_speed"][name]
        half = pipe.area * pipe.length / (2 * net.fluid.density * speed**2)
        give[list(pipe.nodes)] += half
        for time, share in zip(*pipe.creep_elements(net.fluid), strict=True) if pipe.creep else ():
            rise = (surge.pressure - surge.pressure.iloc[0])[list(pipe.nodes)].iloc[1:]
            fading = np.exp((rise.index - surge.time[-1]).to_numpy() / time)
            crept[list(pipe.nodes)] += half * share * -np.expm1(-surge.dt / time) * (fading @ rise)
    for node, inflow in net_inflow(net, surge.flow, surge.outlet_flow).items():
        pressure = surge.pressure[node]
        spare = inflow.iloc[1:].sum() * surge.dt - give[node] * (
            pressure.iloc[-1] - pressure.iloc[0]
        )
        spare -= crept[node]
        has_cavity = pressure.iloc[-1] < net.fluid.vapor_pressure - 101325 + 1e-2
        require((spare if has_cavity else abs(spare)) / total, 1e-8, f"volume at {node}")


def check_envelope(surge, name):
    """It is the extremes of a probe that reads every step, at points from end to end of a pipe."""
    reaches, envelope = surge.grid["reaches"][name], surge.envelope(name)
    for point in {1, reaches // 2, reaches - 1} - {-1}:
        distance = surge.network[name].length * point / max(reaches, 1)
        row = envelope.iloc[np.abs(envelope.index - distance).argmin()]
        pressure = surge.trace(name, min(distance, surge.network[name].length)).pressure.iloc[1:]
        start = max(row.steady_pressure, row.min_pressure)  # which may be below vapour pressure
        missed = (
            row.max_pressure - max(pressure.max(), start),
            row.min_pressure - min(pressure.min(), start),
        )
        require(np.abs(missed).max() / scales(surge)[0], 1e-8, f"envelope of {name}")


def check_threads(surge, threads=3):
    """Cut into the smallest parts and shared among threads, the run is the same to the last bit."""
    with (
        mock.patch("hydronet.solvers.transient.partitions.PARTITION_POINTS", 1),
        mock.patch("hydronet.solvers.transient.compiled_run.count_threads", lambda parts: threads),
    ):
        shared = hn.solve_transient(surge.network, **surge.settings._asdict())
    for table in ("pressure", "flow", "volume", "peaks", "events", "cavities"):
        assert getattr(shared, table).equals(getattr(surge, table)), f"threads change the {table}"


def difference(one, other, names=None, signs=1):
    """The largest relative difference in pressure or flow. `names` maps one's to the other's."""
    pressure, flow = scales(one)
    back = {new: old for old, new in (names or {}).items()}
    pressures = one.pressure - other.pressure.rename(columns=back)
    flows = other.flow.rename(columns=back)
    outlets = other.outlet_flow.rename(columns=back)
    for name in [] if signs == 1 else signs:
        flows[name] = -outlets[name]
    worst = np.abs(pressures.to_numpy()).max() / pressure
    return max(worst, np.abs((one.flow - flows).to_numpy()).max() / flow)


def disguised(net, seed):
    """The same network, renamed and shuffled, with some pipes reversed; the names; those pipes."""
    chance = random.Random(seed)
    old = [*net.nodes, *net.equipment, *net.triggers]
    names = dict(zip(old, map(str, chance.sample(range(10 * len(old)), len(old))), strict=True))
    watched = {trigger.watch for trigger in net.triggers.values()}
    turned = [name for name in net.pipes if chance.random() < 0.5 and name not in watched]
    parts = []
    for part in (*net.nodes.values(), *net.equipment.values(), *net.triggers.values()):
        changes = {}
        for key, value in part.arguments.items():
            if key in ("name", "node", "upstream", "downstream", "watch", "sensor"):
                changes[key] = names[value]
            elif key in ("start", "trip"):
                changes[key] = [names[name] for name in value]
        if part.name in turned:
            changes["upstream"], changes["downstream"] = changes["downstream"], changes["upstream"]
            if part.profile is not None:
                points = zip(part.length - part.profile.x, part.profile.y, strict=True)
                changes["profile"] = list(points)[::-1]
        parts.append(part.replace(**changes))
    chance.shuffle(parts)
    return hn.Network(net.fluid).add(parts), names, turned


def as_set(net, **settings):
    return hn.solve_transient(net, **net.settings | settings)


def _lasting(steady):
    """The network without what cannot rest, and why; or None. hydronet has a doubt for each."""
    net, signs = steady.network, ("under vacuum", "runs empty", "would drain")
    for doubt in steady.doubts:
        if any(sign in doubt for sign in signs):
            return net.without(*doubt.place), "without a store that empties, or an open air valve"
    vapor = net.fluid.cavitation_pressure
    for name, item in net.equipment.items():
        if isinstance(item, hn.Accumulator) and steady.pressure[item.node] < vapor:
            return net.without(name), "without a gas vessel that is below vapour pressure"
        # Below its pop, more lift needs less pressure, so the balance is unstable.
        if getattr(item, "blowdown", 0) and 0 < steady.opening[name] < POP_LIFT:
            return net.replace(name, blowdown=0), "with no blowdown in a simmering spring valve"
    return None


def check_rest(net, run=as_set):
    """With no event, `run(net, **settings)` must not drift. Return what was changed for that."""
    still, settings, changes = run(net), {}, []
    while True:
        if lasting := _lasting(still.steady):
            net, change = lasting
        elif not settings and any("below vapour" in doubt for doubt in still.steady.doubts):
            settings, change = {"cavitation": False}, "with no cavities, as it starts below vapour"
        else:
            check_no_drift(still)
            return [f"drift as drawn, but {change}" for change in dict.fromkeys(changes)]
        still, changes = run(net, **settings), [*changes, change]


def sensitivity(net, surge):
    """How far the result moves when the density moves by rounding error."""
    nudged = net.copy(net.fluid.replace(density=math.nextafter(net.fluid.density * (1 + 1e-12), 0)))
    return difference(surge, hn.solve_transient(nudged, **net.settings))
