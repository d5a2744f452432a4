"""Speed control, overrides, remote sensors and repeating triggers, against closed forms."""

import math

import numpy as np
import pytest
from core_support import AREA, G, network, pipe
from pytest import approx
from scipy.integrate import solve_ivp

import hydronet as hn
from hydronet.extend import Sensor, Terminal, fixed_flow

SOLVERS = ("auto", "scipy")
DIAMETER = math.sqrt(4 * AREA / math.pi)
LINE = {"length": 1000, "friction_factor": 0.02, "minor_loss": 200}
R = 1000 * (0.02 * 1000 / DIAMETER + 200) / (2 * AREA**2)  # Pa/(m³/s)², of each pipe


def station(item, supply=3e5):
    return network(
        hn.Tank("supply", "s", pressure=supply),
        pipe("in", "s", "a", **LINE),
        item,
        pipe("out", "b", "header", **LINE),
        pipe("on", "header", "end", **LINE),
        hn.Tank("delivery", "end", pressure=2e5),
    )


def pump(**options):
    return station(hn.Pump("x", "a", "b", coefficients=(120, 0, -500), **options))


def valve(**options):
    return station(hn.ControlValve("x", "a", "b", cv=3000, **options), supply=12e5)


def pump_flow(speed):
    return math.sqrt((1e5 + 1000 * G * 120 * speed**2) / (3 * R + 1000 * G * 500))


CASES = [
    (pump(downstream_pressure=5e5), math.sqrt(3e5 / (2 * R))),
    (pump(upstream_pressure=2e5), math.sqrt(1e5 / R)),
    (pump(flow=0.8 * pump_flow(1)), 0.8 * pump_flow(1)),
    (pump(downstream_pressure=3e5, sensor="header"), math.sqrt(1e5 / R)),
    (pump(downstream_pressure=5e5, upstream_pressure=2e5), math.sqrt(1e5 / R)),
    (pump(downstream_pressure=90e5, speed=0.9), pump_flow(0.9)),
    (pump(downstream_pressure=1e5, min_speed=0.4), pump_flow(0.4)),
    (valve(downstream_pressure=3e5, sensor="header"), math.sqrt(1e5 / R)),
    (valve(downstream_pressure=4e5, upstream_pressure=3e5, sensor="header"), math.sqrt(2e5 / R)),
    (valve(downstream_pressure=4e5, upstream_pressure=11e5, sensor="header"), math.sqrt(1e5 / R)),
    (valve(downstream_pressure=9e5, flow=0.05), 0.05),
]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("net", "flow"), CASES)
def test_the_least_demand_is_met_and_holds_steady(net, flow, solver):
    surge = hn.solve_transient(net, 3, dx=250, solver=solver)
    assert surge.flow["x"].to_numpy() == approx(flow, rel=1e-6)
    if isinstance(net["x"], hn.Pump):
        assert pump_flow(surge.pumps["speed"]["x"]) == approx(flow, rel=1e-6)


@pytest.mark.parametrize(("make", "gain"), [(pump, 0.1), (valve, 0.01)])
def test_a_remote_set_point_is_followed_alike_by_both_solvers(make, gain):
    net = make(downstream_pressure=[(1, 3e5), (2, 3.5e5)], sensor="header", gain=gain)
    fast, plain = (hn.solve_transient(net, 15, dx=250, solver=s).pressure for s in SOLVERS)
    assert fast.to_numpy() == approx(plain.to_numpy(), abs=1)
    assert hn.solve_transient(net, 1500, dx=250).pressure["header"].iloc[-1] == approx(3.5e5, 1e-4)


def test_an_override_takes_over_as_the_suction_falls():
    net = pump(downstream_pressure=5e5, upstream_pressure=1e5, gain=0.05)
    surge = hn.solve_transient(net.replace("supply", pressure=[(1, 3e5), (9, 2e5)]), 900, dx=250)
    assert surge.pressure["b"].iloc[0] == approx(5e5)
    assert surge.pressure["a"].iloc[-1] == approx(1e5, rel=1e-4)


def test_speed_follows_the_controllers_equation():
    """With the flow imposed, p = ρg·(50·α² - 10), and α = α0 + gain·(e + ∫e dt/Ti)."""
    net = network(
        hn.Tank("sump", "a", pressure=0),
        hn.Pump(
            "x", "a", "b", coefficients=(50, 0, -1000), downstream_pressure=[(0, 2e5), (10, 3e5)]
        ),
        hn.FlowSource("user", "b", -0.1),
    )

    def rate(time, speed):
        error = (min(2e5 + 1e4 * time, 3e5) - 1000 * G * (50 * speed**2 - 10)) / 3e5
        return 0.5 * (1e4 * (time < 10) / 3e5 + error / 5) / (1 + 0.5 * 1e5 * G * speed / 3e5)

    found = hn.solve_transient(net, 30, dt=0.01).recorded["speed"]["x"]
    start = math.sqrt((2e5 / (1000 * G) + 10) / 50)
    exact = solve_ivp(rate, (0, 31), [start], t_eval=found.index, max_step=0.05).y[0]
    assert found.to_numpy() == approx(exact, abs=3e-4)


def test_a_sensor_sets_the_pressure_of_a_large_zone_that_has_no_tank():
    net = network(
        hn.Tank("supply", "a", pressure=12e5),
        hn.ControlValve("x", "a", "n0", cv=3000, downstream_pressure=3e5, sensor="n120"),
        *(pipe(f"p{i}", f"n{i}", f"n{i + 1}", **LINE) for i in range(120)),
        hn.Demand("user", "n120", 0.01),
    )
    assert hn.solve_steady(net).pressure["n0"] == approx(3e5 + 120 * R * 1e-4, rel=1e-6)


def test_a_choked_control_valve_opens_for_its_choking_drop():
    """Kv = Q/√(F_L²·p₁) with no vapour pressure, whatever the outlet's pressure."""
    net = network(
        hn.Tank("supply", "a", pressure="10 bara"),
        hn.ControlValve("x", "a", "b", kv=200, fl=0.6, flow="180 m3/h"),
        hn.Tank("drain", "b", pressure=0),
    )
    opening = hn.solve_transient(net, 2, dt=0.1).opening["x"].to_numpy()
    assert opening == approx(180 / math.sqrt(3.6 * 0.9991) / 200)


@pytest.mark.parametrize("kind", ["globe", "ball", "butterfly", "gate", "plug"])
def test_a_control_valve_by_type_holds_its_set_point(kind):
    net = station(hn.ControlValve("x", "a", "b", type=kind, nps=12, flow=0.1), supply=12e5)
    assert hn.solve_transient(net, 3, dx=250).flow["x"].to_numpy() == approx(0.1, rel=1e-6)


class Dosing(Terminal):
    def fields(self, fluid):
        return {"far": Sensor("header")}

    @staticmethod
    def equation(item, at):
        return fixed_flow(1e-7 * item.far, at)


def test_any_equipment_can_have_a_sensor():
    steady = hn.solve_steady(pump().add(Dosing("dose", "a")))
    assert steady.flow["dose"] == approx(1e-7 * steady.pressure["header"])


def bleeding(opening, **trigger):
    """The pressure passes 2 bar upwards at t = 1, 3, 11 and 13.5, and stays up after that."""
    saw = zip(
        [0, 2, 2.5, 3.5, 6, 10, 12, 13, 14],
        1e5 * np.array([1, 3, 1, 3, 1, 1, 3, 1, 3]),
        strict=True,
    )
    return network(
        hn.Tank("tank", "a", pressure=list(saw)),
        hn.Leak("bleed", "a", cv=10, opening=opening),
        hn.Trigger("high", "a", pressure_above=2e5, delay=0.5, start="bleed", **trigger),
    )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("repeat", "times"), [(False, [1]), (True, [1, 11, 15.5])])
def test_a_trigger_fires_again_once_it_has_cleared_and_its_schedule_is_over(repeat, times, solver):
    net = bleeding([(0, 0), (1, 1), (4, 0)], repeat=repeat)
    surge = hn.solve_transient(net, 30, dt=0.125, solver=solver)
    assert list(surge.events.query("event == 'triggered'").time) == approx(times)
    exact = sum(np.interp(surge.time - time - 0.5, [0, 1, 4], [0, 1, 0]) for time in times)
    assert surge.opening["bleed"].to_numpy() == approx(exact)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: bleeding([(0, 0), (1, 1)], repeat=True), "does not end where it began"),
        (lambda: valve(downstream_pressure=3e5, sensor="heder"), "Did you mean 'header'"),
        (lambda: pump(flow=0.1, sensor="header"), "no pressure to hold"),
        (lambda: hn.ControlValve("x", "a", "b", upstream_pressure=1e5, sensor="c"), "Give it a cv"),
        (lambda: hn.Pump("x", "a", "b", power=1e4, flow=0.1), "no curve"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(hn.InputError, match=words):
        hn.solve_transient(make(), 1, dt=0.1)


def test_replace_switches_a_lone_set_point_and_keeps_an_override():
    assert valve(flow=0.1)["x"].replace(upstream_pressure=1e5).set_points == ["upstream_pressure"]
    assert len(valve(flow=0.1, upstream_pressure=1e5)["x"].replace(flow=0.2).set_points) == 2


def test_a_station_survives_a_workbook(tmp_path):
    net = pump(downstream_pressure=3e5, upstream_pressure=1e5, sensor="header", min_speed=0.3).add(
        hn.Pump("y", "a", "b", curve=[(0, "9 bar"), (0.1, "7 bar")], stages=2, four_quadrant=False),
        hn.Leak("bleed", "a", cv=10, opening=[(0, 0), (1, 1), (2, 0)]),
        hn.Trigger("high", "a", pressure_above=2e5, start="bleed", repeat=True),
    )
    net.to_excel(tmp_path / "model.xlsx")
    back = hn.read_network(tmp_path / "model.xlsx")
    assert back.equipment == net.equipment and back.triggers == net.triggers


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "beside",
    [
        [hn.BlockValve("gate", "m", "b", cv=2e4)],
        [hn.BlockValve("gate", "m", "b", cv=2e4), hn.SurgeTank("tower", "m", area=0.5)],
    ],
    ids=["a valve", "a tower"],
)
def test_speed_control_is_stable_whatever_stands_beside_the_pump(beside, solver):
    """From its own equation, dq/ds = 2·120·s/(2·500·q): the loop's gain is 10 and more."""
    flow = [(0, 0.1), (0.1, 0.102)]
    net = network(
        hn.Tank("supply", "a", pressure=1e5),
        hn.Pump("x", "a", "m", coefficients=(120, 0, -500), flow=flow, gain=2, integral_time=1),
        *beside,
        pipe("out", "b", "end", diameter=2, friction_factor=0.02),
        hn.Tank("delivery", "end", pressure=6e5),
    )
    surge = hn.solve_transient(net, 6, dt=0.05, solver=solver)
    late = surge.time > 5
    assert surge.flow["x"][late].to_numpy() == approx(0.102, rel=2e-3)
    assert np.abs(np.diff(surge.recorded["speed"]["x"][late], 2)).max() < 1e-4
