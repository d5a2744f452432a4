import pickle

import numpy as np
import pytest
from pytest import approx

import hydronet as hn
from validation import properties, random_oil
from validation.oil_cases import (
    CRUDE,
    DIESEL,
    GASOLINE,
    PRODUCTS_AREA,
    batched_line,
    interface_line,
    losing,
    shut_hot_line,
)

G = 9.80665


def heated_line(**valve):
    """Every kind of thing that changes a volume: a pump, a heater, a valve and cooling."""
    return hn.Network(CRUDE, temperature="25 degC").add(
        hn.Tank("supply", "a", pressure=5e5),
        hn.Pump("pump", "a", "b", coefficients=(300, 0, -2e4), efficiency=0.7),
        hn.Heater("heater", "b", "c", outlet_temperature="60 degC", cv=800),
        hn.Pipe("line", "c", "d", length=4e3, diameter=0.2, wall=0.008, surroundings=losing(30)),
        hn.BlockValve("valve", "d", "e", cv=150, **valve),
        hn.Pipe("tail", "e", "f", length=500, diameter=0.2, wall=0.008),
        hn.Tank("delivery", "f", pressure=15e5),
    )


@pytest.mark.parametrize("grid", [{}, {"dt": 1e-3, "dx": 100}, {"friction": "unsteady"}], ids=str)
def test_a_hot_line_holds_steady(grid):
    properties.check_no_drift(hn.solve_transient(heated_line(), 20, **grid))


def test_a_batched_line_holds_steady():
    net = hn.solve_operation(batched_line(), "6 h").at("5.1 h").replace("delivery", area=None)
    properties.check_no_drift(surge := hn.solve_transient(net, 120))
    along, envelope = surge.steady.profile("line"), surge.envelope("line")
    for column, name in (("pressure", "steady_pressure"), ("elevation", "elevation")):
        between = np.interp(envelope.index, along.index, along[column])
        assert envelope[name].to_numpy() == approx(between, abs=1e-6 * along[column].max())


def test_a_loop_whose_sides_weigh_differently_holds_steady():
    size = {"length": 400, "diameter": 0.3, "wave_speed": 1000, "friction_factor": 0.02}
    net = hn.Network(DIESEL).add(
        hn.Tank("header", "top", pressure=3e5),
        hn.Node("top", elevation=100),
        hn.Pipe("down", "top", "bottom", **size),
        hn.Pipe("up", "bottom", "top", **size, fill=[(0, GASOLINE)]),
    )
    properties.check_no_drift(surge := hn.solve_transient(net, 5))
    velocity = (2 * (850 - 740) * G * 100 / ((850 + 740) * 0.02 * 400 / 0.3)) ** 0.5
    assert surge.flow["up"].iloc[-1] == approx(velocity * PRODUCTS_AREA)


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_hold_steady(seed):
    net = random_oil.random_oil(seed, quiet=True)
    properties.check_no_drift(hn.solve_transient(net, **net.settings))


def test_a_trigger_may_start_a_heater_in_a_surge():
    net = heated_line().replace("heater", outlet_temperature=[(0, 330), (60, 300)])
    net.add(hn.Trigger("high", "d", pressure_above="90 bar", start="heater"))
    properties.check_no_drift(hn.solve_transient(net, 5))


def test_both_solvers_agree():
    net = heated_line(opening=[(0, 1), (0.5, 0)])
    fast, plain = (hn.solve_transient(net, 4, dx=100, solver=name) for name in ("auto", "scipy"))
    assert np.ptp(fast.pressure["d"]) > 10e5
    assert properties.difference(fast, plain) < properties.AGREEMENT


def test_each_batch_boils_at_its_own_vapour_pressure():
    net = interface_line().replace("supply", pressure="8 bar")
    (_, diesel), (start, gasoline) = net["line"].fill
    net = net.replace("line", fill=[(0, diesel), (start, gasoline.replace(vapor_pressure=6e4))])
    surge = hn.solve_transient(net, 40)
    lowest = surge.envelope("line")["min_pressure"]
    assert lowest.loc[7000:].min() == approx(6e4 - 101325)
    assert set(surge.cavities["place"]) <= {"line", "b"}
    assert set(surge.events["equipment"]) <= {"line", "b"}


def test_results_are_told_in_the_users_own_pipes():
    surge = hn.solve_transient(interface_line(), 20)
    assert list(surge.pressure) == ["a", "b"]
    assert list(surge.flow) == ["supply", "line", "valve"]
    assert surge.grid["wave_speed"]["line"] == approx(1100, rel=1e-3)
    joukowsky, passed = 11.1e5, 11.1e5 * 2 * 977_500 / (977_500 + 740_000)
    inside = surge.trace("line", 3450)["pressure"] - 50e5
    assert np.interp([5.5, 6.5], inside.index, inside) == approx([0, passed], abs=1)
    # With no friction, the force on a run is the difference of the pressures at its ends.
    force = surge.force("line", 3450)
    assert np.interp(2, force.index, force) == approx(joukowsky * PRODUCTS_AREA, rel=1e-3)
    assert surge.peaks["max_pressure"]["line"] == surge.envelope("line")["max_pressure"].max()
    assert surge.line_pack["line"] == approx(surge.volume["line"] + surge.volume["valve"])
    assert pickle.loads(pickle.dumps(surge)).peaks.equals(surge.peaks)


def test_limits_along_a_pipe_are_judged_and_proved():
    limit = [(0, "80 bar"), (70e3, "80 bar"), (70e3, "60 bar"), (100e3, "60 bar")]
    net = shut_hot_line().replace("line", max_pressure=limit)
    surge = hn.solve_transient(net, 300)
    assert surge.status == "fail"
    assert surge.limits["distance"]["line"] > 70e3
    assert hn.check_grid(surge)["change"]["line"] < 0.005
    proved = hn.solve_transient(net.replace("line", max_pressure="95 bar"), 300, prove=True)
    assert (proved.status, bool(proved.proof)) == ("pass", True)


def creeping_line(drop):
    """Six like batches in one pipe, whose loss is near the rounding of its law."""
    twin = DIESEL.replace(name="twin")
    fill = [(start, (DIESEL, twin)[start // 10 % 2]) for start in range(0, 60, 10)]
    size = {"length": 60, "diameter": 1, "wave_speed": 1000, "friction_factor": 0.5}
    return hn.Network(DIESEL).add(
        hn.Tank("supply", "a", pressure=[(0, 1e5 + drop), (1, 1e5 + drop), (1, 2e5)]),
        hn.Pipe("line", "a", "b", **size, fill=fill),
        hn.Tank("delivery", "b", pressure=1e5),
    )


@pytest.mark.parametrize("drop", [1e-5, 1e-3, 1])
def test_a_slight_steady_flow_is_kept_and_does_not_distort_the_friction(drop):
    surge = hn.solve_transient(creeping_line(drop), 12, dt=1e-3)
    assert surge.flow["line"][:0.9].to_numpy() == approx(surge.steady.flow["line"], rel=2e-3)
    velocity = (2 * 1e5 / (850 * 0.5 * 60)) ** 0.5
    assert surge.flow["line"].iloc[-1] == approx(velocity * np.pi / 4, rel=2e-3)


def test_an_idle_pump_of_constant_power_has_one_shut_off_head_in_steady_state_and_surge():
    net = heated_line(opening=0).swap("pump", hn.Pump("pump", "a", "b", power=5e4, rated_flow=0.05))
    properties.check_no_drift(surge := hn.solve_transient(net, 5))
    rise = surge.steady.pressure["b"] - surge.steady.pressure["a"]
    assert rise == approx(4 / 3 * 5e4 / 0.05, rel=1e-3)
