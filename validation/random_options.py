"""The options that random_networks.py and random_oil.py leave out, put on their networks.

tests/solvers/test_random_networks.py fails if a parameter of any equipment is drawn by none.
"""

import math
import random

import hydronet as hn
from validation.oil_cases import ZERO_C

KV_PER_CV = 0.865
SIZES = {1: 25, 2: 50, 4: 100, 8: 200, 12: 300, 24: 600}  # nps, and its dn
RISING = [(0, 0), (0.3, 0.1), (1, 1)]


def nearest_nps(bore):
    return min(SIZES, key=lambda nps: abs(math.log(0.0254 * nps / bore)))


def first(value):
    return value(0.0) if isinstance(value, hn.Curve) else value


class Options:
    """Each method lists the changes that an item of its kind may get."""

    def __init__(self, net, seed, quiet):
        self.net, self.quiet, self.random = net, quiet, random.Random(seed + 0.25)
        self.duration, self.bore = net.settings["duration"], min(p.bore for p in net.pipes.values())
        self.tanks = [item for item in net.equipment.values() if isinstance(item, hn.Tank)]
        self.pressure = max(first(tank.pressure) for tank in self.tanks)
        self.weight = net.fluid.specific_weight

    def is_between_tanks(self, link):
        """There it must resist the flow itself, or the model has no solution."""
        return set(link.nodes) <= {tank.node for tank in self.tanks}

    def pipe(self, pipe):
        ends, hill = (0, pipe.length), [(0, self.pressure), (pipe.length, 3 * self.pressure)]
        yield {"max_pressure": hill, "min_pressure": -5e4, "surge_allowance": 0.1}
        yield {"fittings": {"elbow_90": 3}, "poisson": 0.4, "anchoring": "one_end"}
        yield {"friction_formula": self.random.choice(["swamee_jain", "epanet"])}
        yield {"test_pressure": 2e7, "flange_class": 900, "design_temperature": "40 degC"}
        if pipe.profile is not None:
            survey = [(-50, 0), *zip(pipe.profile.x, pipe.profile.y, strict=True)]
            yield {"profile": [(x + 50, z) for x, z in survey], "chainage": (50, 50 + pipe.length)}
        if not pipe.creep and pipe.bore > 0.01:
            yield {"material": "steel"}
        if self.net.is_varied:
            yield {"temperature": list(zip(ends, (ZERO_C + 40, ZERO_C + 15), strict=True))}
            yield {"drag_reduction": 0.3}
        if type(pipe) is hn.Pipe and not pipe.creep:
            yield from self.round_pipe(pipe)

    def round_pipe(self, pipe):
        wall, nps = pipe.bore / 30, nearest_nps(pipe.bore)
        yield {"outer_diameter": pipe.bore + 2 * wall, "wall": wall}
        yield {"wall": wall, "grade": "X52", "flange_class": 600, "surge_allowance": 0.1}
        yield {"wall": wall, "grade": "X60", "design_factor": 0.5, "corrosion_allowance": wall / 9}
        yield {"wall": wall, "allowable_stress": 1.4e8, "joint_factor": 0.85}
        if 0.02 < pipe.bore < 0.9:
            yield {"nps": nps, "schedule": 40}
            yield {"dn": SIZES[nps], "sdr": 11, "material": "PE100"}
        if pipe.surroundings is not None:
            coated = {"layers": [(0.03, 0.2)], "layer_heat_capacities": [1e6]}
            buried = {"depth": 1 + pipe.bore, "soil_conductivity": 1.5, "soil_heat_capacity": 2e6}
            for parts in ({"film_coefficient": 20, "wall_conductivity": 16}, coated | buried):
                yield {"wall": wall, "surroundings": hn.Surroundings(ZERO_C + 5, **parts)}

    def valve(self, valve):
        if valve.cv:
            yield {"kv": KV_PER_CV * valve.cv}

    def stroked_valve(self, valve):
        yield from self.valve(valve)
        yield {"fl": 0.7}
        yield {"characteristic": RISING}
        for size in ({"diameter": self.bore}, {"nps": nearest_nps(self.bore)}):
            yield {"type": self.random.choice(["globe", "ball"]), "cv": None, **size}

    def control_valve(self, valve):
        yield from self.stroked_valve(valve)
        yield {"derivative_time": valve.integral_time / 8}
        if valve.sensor is None and not self.is_between_tanks(valve):
            yield {"cv": None}

    def reclosing_valve(self, valve):
        yield from self.valve(valve)
        yield {"orifice": self.random.choice("DJT"), "count": 2}

    def relief_valve(self, valve):
        yield from self.reclosing_valve(valve)
        yield {"closing_time": self.duration / 10, "characteristic": RISING}

    def spring_valve(self, valve):
        yield from self.reclosing_valve(valve)
        yield {"overpressure": 0.2, "blowdown": 0.12, "damping_ratio": 0.7}
        seat = 2.8e-5 * valve.cv  # m²
        lift = math.sqrt(seat) / 4
        rate = 0.2 * valve.set_pressure * seat / lift
        yield {"mass": 3e3 * seat**1.5, "spring_rate": rate, "max_lift": lift}

    def surge_relief_valve(self, valve):
        yield from self.reclosing_valve(valve)
        yield {"full_open_overpressure": 0.25}

    def disk(self, disk):
        yield from self.valve(disk)
        yield {"burst": True}

    def pump(self, pump):
        flow, curve = pump.rated_flow, pump.curve or pump.pressure_curve or pump.coefficients
        head = pump.rated_head or self.pressure / self.weight
        yield {"npsh_required": 3, "reducer_survival": 0.5, "four_quadrant": False}
        yield {"rated_power": 4e4 * flow * head, "shutoff_power": 0.8}
        yield {"stages": 2, "double_suction": True} if curve else {"double_suction": True}
        tuning = {"integral_time": self.duration / 4, "ramp_time": self.duration, "min_speed": 0.3}
        yield tuning | {"upstream_pressure": 0.8 * self.pressure, "gain": 0.2}
        sensor = self.random.choice(list(self.net.nodes))
        # Not a tank's own pressure, which a sensor on that tank would find at any speed.
        yield tuning | {"downstream_pressure": 0.95 * self.pressure, "sensor": sensor, "gain": 0.2}
        if pump.set_points:
            yield {"derivative_time": pump.integral_time / 8}
        if pump.coefficients:
            a0, _, a2 = pump.coefficients
            yield {"coefficients": (a0, 0, a2 * flow**0.5), "exponent": 1.5}
        if curve and not pump.set_points and not self.is_between_tanks(pump):
            yield {"power": 3e3 * flow * head}
        if curve and self.net.fluid.rheology is None and self.net.fluid.viscosity < 0.05:
            yield {"water_curve": True}

    def tank(self, tank):
        height = self.net.nodes[tank.node].elevation
        if tank.area:
            level = tank.pressure / self.weight
            yield {"altitude_valve": True, "max_level": 2 * level}
            yield {"min_level": 0.8 * level, "max_level": 1.1 * level}
        elif not isinstance(tank.pressure, hn.Curve):
            yield {"head": height + tank.pressure / self.weight}

    def accumulator(self, vessel):
        yield {"exponent": 1.0}
        yield {"capacity": 0.8 * vessel.volume}

    def surge_tank(self, tank):
        yield {"area": tank.diameter**2, "max_level": 1 + 1.5 * self.pressure / self.weight}

    def demand(self, demand):
        yield {"required_pressure": 1.2 * self.pressure, "minimum_pressure": 1e4, "exponent": 0.7}

    def leak(self, leak):
        yield {"area": 2.8e-5 * leak.cv, "discharge_coefficient": 0.7}

    def nozzle(self, nozzle):
        yield {"area": nozzle.diameter**2, "discharge_coefficient": 0.7}
        yield {"count": 3}

    def heater(self, heater):
        yield from ({name: 3e4 * self.bore**2} for name in ("cv", "kv"))
        yield {"duty": 1e3 * self.bore**2}

    def general_valve(self, valve):
        yield {"opening": 0.6 if self.quiet else [(0, 0.6), (self.duration / 3, 0)]}

    def changes(self, item):
        listing = {
            hn.Pipe: self.pipe,
            hn.Annulus: self.pipe,
            hn.BlockValve: self.stroked_valve,
            hn.ControlValve: self.control_valve,
            hn.CheckValve: self.valve,
            hn.PressureBreaker: self.valve,
            hn.GeneralValve: self.general_valve,
            hn.ReliefValve: self.relief_valve,
            hn.SpringReliefValve: self.spring_valve,
            hn.SurgeReliefValve: self.surge_relief_valve,
            hn.RuptureDisk: self.disk,
            hn.Pump: self.pump,
            hn.Tank: self.tank,
            hn.Accumulator: self.accumulator,
            hn.SurgeTank: self.surge_tank,
            hn.Demand: self.demand,
            hn.Leak: self.leak,
            hn.Nozzle: self.nozzle,
            hn.Heater: self.heater,
            hn.Emitter: lambda _: [{"backflow": True}],
            hn.AirValve: lambda _: [{"discharge_coefficient": 0.8, "temperature": 270}],
        }.get(type(item))
        return self.random.choice([*listing(item)] or [{}]) if listing else {}

    def triggers(self):
        """On the time, a pressure, a flow and a level."""
        net, pick = self.net, self.random.choice
        pumps = [name for name, item in net.equipment.items() if isinstance(item, hn.Pump)]
        flow = self.bore**2 * self.random.uniform(-1, 1)
        conditions = [
            {"time": 0.3 * self.duration},
            {"watch": pick(list(net.nodes)), "pressure_below": 0.7 * self.pressure},
            {"watch": pick(list(net.equipment)), pick(["flow_above", "flow_below"]): flow},
        ]
        for tank in filter(lambda tank: tank.area, self.tanks):
            side, share = pick([("level_below", 0.9), ("level_above", 1.05)])
            conditions.append({"watch": tank.name, side: share * tank.pressure / self.weight})
        for name in pumps:
            if self.random.random() < 0.4:
                yield hn.Trigger(f"switch of {name}", **pick(conditions), trip=name)

    def nodes(self):
        limits = {"max_pressure": 2 * self.pressure, "min_pressure": 0}
        for name in self.random.sample(list(self.net.nodes), 2):
            yield name, self.random.choice([limits, {"sealed_pressure": self.pressure / 2}])

    def blended(self):
        """Two products as one, in a pipe's fill."""
        for name, pipe in self.net.pipes.items():
            if pipe.fill and self.random.random() < 0.2:
                (_, one), (start, other) = pipe.fill
                yield name, {"fill": [(0, hn.Blend([(0.3, one), (0.7, other)])), (start, other)]}


def with_options(net, seed, quiet):
    """About four items in ten get one."""
    options = Options(net, seed, quiet)
    items = [item for item in net.equipment.values() if options.random.random() < 0.4]
    changes = [(item.name, options.changes(item)) for item in items]
    for name, change in (*changes, *options.nodes(), *options.blended()):
        net = net.replace(name, **change)
    return net if quiet else net.add(options.triggers())
