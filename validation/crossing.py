"""python -m validation.crossing [COUNT [FIRST]]: random networks, until a wave has crossed each.

None may crash, leave a step unconverged, or drift with no event. Every third has heat, batches and
drag reducer, and all get the options that random_networks.py leaves out.
"""

import random
import sys

import numpy as np

import hydronet as hn
from validation import properties, soundness
from validation.random_networks import random_network
from validation.random_oil import random_oil


def with_options(net, seed, quiet):
    chance, duration = random.Random(seed + 0.25), net.settings["duration"]
    bore = min(pipe.bore for pipe in net.pipes.values())
    for name, item in list(net.equipment.items()):
        if chance.random() < 0.6:
            continue
        if isinstance(item, hn.ControlValve):
            typed = {"type": chance.choice(["globe", "ball"]), "diameter": bore, "cv": None}
            net = net.replace(name, **chance.choice([typed, {"fl": 0.7}]))
        elif isinstance(item, hn.RuptureDisk):
            net = net.replace(name, burst=True)
        elif isinstance(item, hn.Pipe) and item.wall and type(item) is hn.Pipe:
            net = net.replace(name, grade="X52", flange_class=600, surge_allowance=0.1)
        elif isinstance(item, hn.Pump) and not quiet and item.trip_time is None:
            net.add(hn.Trigger(f"clock of {name}", time=0.3 * duration, trip=name))
        elif isinstance(item, hn.Tank) and item.area:
            level = item.pressure / net.fluid.specific_weight
            net = net.replace(name, altitude_valve=True, max_level=2 * level)
            if pumps := [n for n, other in net.equipment.items() if isinstance(other, hn.Pump)]:
                net.add(hn.Trigger(f"level of {name}", name, level_below=0.9 * level, trip=pumps))
    return net


def crossed(seed, quiet):
    """For twice the time that a wave takes through all of its pipes, end to end."""
    net = (random_network if seed % 3 else random_oil)(seed, quiet)
    net = with_options(net, seed, quiet)
    travel = sum(pipe.length / pipe.celerity(net.fluid) for pipe in net.pipes.values())
    return hn.solve_transient(
        net, **net.settings | {"duration": max(2 * travel, net.settings["duration"])}
    )


def check_network(seed):
    try:
        surge, still = crossed(seed, quiet=False), crossed(seed, quiet=True)
    except hn.InputError as error:
        if "°C" not in str(error):
            raise
        return ["anything: refused, as a closed loop takes a liquid or a flange beyond its data"]
    tables = surge.pressure, surge.flow, surge.peaks, *surge.recorded.values()
    assert all(np.isfinite(table.to_numpy()).all() for table in tables), "a value is not finite"
    return properties.check_stays_at_rest(still)


if __name__ == "__main__":
    sys.exit(soundness.main(*map(int, sys.argv[1:]), check=check_network))
