"""A changed copy starts from its family's layout, and must equal a network built afresh."""

import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import hydronet as hn
from hydronet.errors import InputError, quietly
from hydronet.network.numbering import connected_parts
from hydronet.solvers.system.arrays import System

WATER = hn.Liquid(998, 1e-3, bulk_modulus=2.2e9, heat_capacity=4180)
MAIN = {"length": 300, "diameter": 0.3, "wave_speed": 1000}
HOLDS = {"downstream_pressure": 4e5, "sensor": "c"}
SHUTS = [(0, 1), (0.3, 0)]


def parent(tail: int = 0) -> hn.Network:
    """With a `tail` of over 100 pipes, the ordering of the matrix is kept too."""
    net = hn.Network(WATER).add(
        hn.Tank("supply", "a", pressure=3e5),
        hn.Pump("pump", "a", "b", curve=[(0, 60), (0.1, 50), (0.3, 10)]),
        hn.Pipe("one", "b", "c", **MAIN),
        hn.Pipe("two", "c", "d", **MAIN),
        hn.Pipe("loop", "b", "d", **MAIN),
        hn.Demand("draw", "c", 0.01),
        hn.BlockValve("block", "d", "e", cv=300, opening=SHUTS),
        hn.Tank("delivery", "e", pressure=2e5),
        hn.Trigger("go", time=0.1, start="block"),
        hn.Node("c", elevation=2),
    )
    ends = ["d", *(f"n{i}" for i in range(tail))]
    return net.add(hn.Pipe(f"p{i}", *ends[i : i + 2], **MAIN) for i in range(tail))


def _solved(net: hn.Network) -> hn.Network:
    System(net)
    return net


CHANGES = {
    "nothing": lambda n: n.copy(),
    "size": lambda n: n.replace("one", diameter=0.2),
    "friction law": lambda n: n.replace("one", hazen_williams=90),
    "wave speed": lambda n: n.replace("one", wave_speed=500),
    "ends": lambda n: n.replace("loop", downstream="c"),
    "direction": lambda n: n.replace("two", upstream="d", downstream="c"),
    "loose end": lambda n: n.replace("loop", downstream="C"),
    "profile": lambda n: n.replace("loop", profile=[(0, 4), (100, 30), (300, 7)]),
    "limit": lambda n: n.replace("one", max_pressure=5e5),
    "flanges": lambda n: n.replace("one", flange_class=150),
    "slip": lambda n: n.replace("one", diameter=300),
    "creep": lambda n: n.replace("two", wall=0.02, creep="HDPE"),
    "height": lambda n: n.replace("c", elevation=25),
    "height of a named node": lambda n: n.replace("b", elevation=-3),
    "node's limit": lambda n: n.replace("b", max_pressure=1e5),
    "class": lambda n: n.swap("draw", hn.FlowSource("draw", "c", 0.02)),
    "class of pipe": lambda n: n.swap("loop", hn.BlockValve("loop", "b", "d", cv=50)),
    "name": lambda n: n.swap("draw", hn.Demand("tap", "c", 0.01)),
    "terminal's node": lambda n: n.replace("draw", node="d"),
    "fluid": lambda n: n.copy(hn.Liquid(850, 0.05, bulk_modulus=1.5e9)),
    "water": lambda n: n.copy(hn.Water(), "70 degC"),
    "heat": lambda n: n.replace("supply", temperature="60 degC"),
    "schedule": lambda n: n.replace("block", opening=[(0, 0.5), (0.05, 0.1)]),
    "no schedule": lambda n: n.replace("block", opening=0.4).without("go"),
    "new schedule": lambda n: n.replace("draw", flow=[(0, 0.02), (0.2, 0)]),
    "table": lambda n: n.replace("pump", curve=[(0, 80), (0.1, 70), (0.3, 20)]),
    "sensor": lambda n: n.swap("loop", hn.ControlValve("loop", "b", "d", cv=50, **HOLDS)),
    "moved sensor": lambda n: _solved(CHANGES["sensor"](n)).replace("loop", sensor="e"),
    "tank": lambda n: n.replace("supply", pressure=4e5),
    "trigger": lambda n: n.replace("go", time=0.25),
    "fewer": lambda n: n.without("loop"),
    "more": lambda n: n.copy().add(hn.Demand("tap", "d", 0.03)),
}


def afresh(net: hn.Network) -> hn.Network:
    """Of new items, which no layout has seen."""
    described = [node for name, node in net.nodes.items() if net.is_described(name)]
    parts = pickle.loads(pickle.dumps([*net.equipment.values(), *net.triggers.values(), described]))
    fresh = hn.Network(net.product, temperature=net.temperature).add(parts)
    assert fresh.nodes.keys() == net.nodes.keys()
    fresh.nodes = {name: fresh.nodes[name] for name in net.nodes}
    return fresh


def outcome(net: hn.Network) -> list[object]:
    with quietly():
        surge = hn.solve_transient(net, 0.6, dt=0.02)
    tables = surge.steady.head, surge.pressure, surge.flow, surge.peaks["max_pressure"]
    return [*(table.to_dict() for table in tables), surge.warnings, surge._events]


@pytest.mark.parametrize("tail", [0, 110])
@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_copy_equals_a_network_built_afresh(change, tail):
    net = parent(tail)
    before, twin = outcome(net), CHANGES[change](net)
    after, fresh = outcome(twin), afresh(twin)
    assert after == outcome(fresh)
    assert (after == before) == (change == "nothing")
    assert twin.is_varied == fresh.is_varied
    assert nx.utils.graphs_equal(twin.graph, fresh.graph)
    assert outcome(net.copy()) == outcome(net) == before  # the copy starts from the twin's layout


@pytest.mark.parametrize("change", CHANGES)
def test_a_copy_that_is_changed_before_any_solve_takes_the_numbers_along(change):
    net = parent()
    twin = CHANGES[change](net)
    net.add(hn.Demand("late", "b", 0.005), hn.Node("d", elevation=4, max_pressure=1e5))
    assert outcome(twin) == outcome(afresh(twin))
    assert outcome(net) == outcome(afresh(net))


def test_an_item_that_is_put_straight_into_a_network_is_numbered():
    net = parent()
    net.equipment["draw"] = hn.Demand("draw", "d", 0.01)
    assert outcome(net) == outcome(parent().replace("draw", node="d"))


def test_demands_packed_by_columns_equal_those_packed_one_by_one():
    short = hn.Demand("short", "d", 0.05, required_pressure=20e5, minimum_pressure=1e5, exponent=1)
    net = parent().add(short)
    steady = hn.solve_steady(net)
    assert -steady.flow["short"] == pytest.approx(0.05 * (steady.pressure["d"] - 1e5) / 19e5)
    scheduled = afresh(net.replace("draw", flow=[(0, 0.01), (9, 0.01)]))
    assert outcome(scheduled)[:3] == outcome(net)[:3]


def test_a_long_chain_of_changes_leaves_nothing_stale():
    net = parent()
    for step in range(80):
        net = net.replace("block", opening=[(0, 1 - step / 100), (0.3, 0)])
        net = net.replace(("one", "two", "loop")[step % 3], diameter=0.2 + step / 500)
        System(net)
    assert outcome(net) == outcome(afresh(net))
    assert len(System(net).fields._kept) < 70


def test_only_the_changed_item_is_asked_for_its_fields(monkeypatch):
    net = parent()
    System(net)
    monkeypatch.setattr(hn.Pump, "fields", lambda *_: pytest.fail("The pump was packed again."))
    assert System(net.replace("draw", flow=0.02)).changed == [list(net).index("draw")]


def test_a_changed_copy_is_checked_again():
    net = parent()
    System(net)
    with pytest.raises(InputError, match="profile puts node 'c'"):
        System(net.replace("one", profile=[(0, 0), (300, 9)]))
    with pytest.raises(InputError, match="acts on 'gate'"):
        System(net.replace("go", start="gate"))
    with pytest.raises(InputError, match="cannot join a network"):
        net.swap("draw", 3)


def test_a_liquid_stops_varying_with_the_last_item_that_varied_it():
    hot = parent().replace("supply", temperature="60 degC")
    assert not hot.replace("supply", temperature=None).is_varied
    assert hot.replace("one", temperature="40 degC").replace("supply", temperature=None).is_varied


def test_a_graph_follows_additions_but_a_result_keeps_its_own():
    net = parent()
    graph = net.graph
    net.add(hn.Pipe("new", "d", "f", **MAIN), hn.Node("f"))
    assert graph.has_edge("d", "f", "new")
    kept = net.snapshot()
    net.add(hn.Pipe("newer", "f", "g", **MAIN))
    assert "g" in net.graph and "g" not in kept.graph


@pytest.mark.parametrize("edges", [0, 30, 150, 600])
def test_connected_parts_are_scipys(edges):
    starts, ends = np.random.default_rng(edges).integers(0, 200, (2, edges))
    ties = sparse.csr_array((np.ones(edges), (starts, ends)), shape=(200, 200))
    expected = connected_components(ties, directed=False)[1]
    assert connected_parts(starts, ends, 200).tolist() == expected.tolist()
