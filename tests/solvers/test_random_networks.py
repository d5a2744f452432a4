import pytest

import hydronet as hn
from hydronet.equipment import Equipment
from validation import crossing
from validation.soundness import check_network

ONCE_FAULTY = {
    1319: "a still power-law branch, whose friction table must not be fitted to rounding",
    189: "a still gel, whose cells must not be weighted to rounding",
    215: "a still power-law dead end, which must take its neighbour's pressure",
    339: "a lumped pipe that creeps, and starts below vapour pressure",
    394: "a sealed node that scipy sends to 1e18 Pa",
    475: "a check valve between equal tanks, beside a vast flow",
}
NOT_IN_A_SURGE = {"x", "y", "every", "set", "hold"}  # for a drawing, or a slow run


@pytest.mark.parametrize("seed", [*range(48), *ONCE_FAULTY])
def test_random_network_has_every_property(seed):
    unjudged = check_network(seed)  # it raises on a fault
    assert seed not in ONCE_FAULTY or not any(why.startswith("agreement") for why in unjudged)


def test_the_networks_draw_every_parameter_of_all_equipment():
    kinds = [kind for kind in map(hn.__getattr__, hn.__all__) if isinstance(kind, type)]
    kinds = [kind for kind in kinds if issubclass(kind, Equipment | hn.Node | hn.Trigger)]
    left = {kind: set(kind.parameters) - NOT_IN_A_SURGE for kind in kinds}
    left[hn.Annulus] -= set(hn.Pipe.parameters)
    for seed in range(500):
        net = crossing.network(seed, quiet=False)
        for part in (*net.equipment.values(), *net.nodes.values(), *net.triggers.values()):
            left[type(part)] -= set(part.arguments)
    assert {kind.__name__: names for kind, names in left.items() if names} == {}


def test_a_pump_that_moves_its_sensor_the_wrong_way_rests_at_its_slowest():
    """The sensor reads too much at any speed, and so always asks for less flow."""
    net = crossing.network(1139, quiet=True)
    pump = net["pump 19"]
    for speed in (pump.min_speed, 1):
        fixed = net.replace(pump.name, downstream_pressure=None, sensor=None, speed=speed)
        assert hn.solve_steady(fixed).pressure[pump.sensor] > pump.downstream_pressure
    assert hn.solve_steady(net).pumps["speed"][pump.name] == pump.min_speed
