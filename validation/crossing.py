"""python -m validation.crossing [COUNT [FIRST]]: random networks, until a wave has crossed each.

None may crash, leave a step unconverged, or drift with no event. Every third has heat, batches and
drag reducer, and all get the options of random_options.py.
"""

import sys

import numpy as np

import hydronet as hn
from validation import properties, soundness
from validation.random_networks import random_network
from validation.random_oil import random_oil
from validation.random_options import with_options

TOO_HOT = ("its data hold only", "ratings are listed only", "no steady temperature")


def network(seed, quiet):
    return with_options((random_network if seed % 3 else random_oil)(seed, quiet), seed, quiet)


def crossed(net, **settings):
    """For twice the time that a wave takes through all of its pipes, end to end."""
    travel = sum(pipe.length / pipe.celerity(net.fluid) for pipe in net.pipes.values())
    settings["duration"] = max(2 * travel, net.settings["duration"])
    return hn.solve_transient(net, **net.settings | settings)


def cooled(net):
    """The remedy for a loop that overheats: every pipe has a given temperature."""
    for name in net.pipes:
        net = net.replace(name, temperature="30 degC")
    return net


def check_runs(loud, quiet):
    surge = crossed(loud)
    tables = surge.pressure, surge.flow, surge.peaks, *surge.recorded.values()
    assert all(np.isfinite(table.to_numpy()).all() for table in tables), "a value is not finite"
    return properties.check_rest(quiet, crossed)


def check_network(seed):
    loud, quiet = network(seed, quiet=False), network(seed, quiet=True)
    try:
        return check_runs(loud, quiet)
    except hn.InputError as error:
        if not any(words in str(error) for words in TOO_HOT):
            raise
    refused = "anything as drawn, which is refused as too hot, but with its pipes at 30 °C"
    return [refused, *check_runs(cooled(loud), cooled(quiet))]


if __name__ == "__main__":
    sys.exit(soundness.main(*map(int, sys.argv[1:]), check=check_network))
