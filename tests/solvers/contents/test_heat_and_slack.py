import math
import pickle

import numpy as np
import pytest
from pytest import approx

import hydronet as hn
from validation import random_oil
from validation.oil_cases import (
    CONSTANT,
    CRUDE,
    DIESEL,
    GASOLINE,
    HEAVY,
    MOUNTAIN,
    TWENTY_INCH,
    ZERO_C,
    diesel_line,
    fed_line,
    hot_line,
    losing,
    pumped_line,
)
from validation.topics import batches, heat, oils

G = 9.80665
WATER = hn.Liquid(1000, "1 cP", heat_capacity=4000)


def kinds(result):
    return {doubt.kind for doubt in result.doubts} - {"no limit"}


def turned_round(net):
    pipe = net["line"]
    profile = [(pipe.length - x, y) for x, y in zip(pipe.profile.x, pipe.profile.y, strict=True)]
    return net.replace("line", upstream="b", downstream="a", profile=profile[::-1])


@pytest.mark.parametrize("topic", [oils, heat, batches], ids=lambda topic: topic.TITLE)
def test_every_case_is_within_tolerance(topic):
    checks = list(topic.checks())
    assert checks
    assert [check for check in checks if not check.passes] == []


@pytest.mark.parametrize("seed", range(12))
def test_mass_and_energy_balance_in_random_networks(seed):
    steady = hn.solve_steady(random_oil.random_oil(seed, quiet=True, batches=False))
    random_oil.check_mass(steady)
    random_oil.check_energy(steady)


def test_an_oil_with_no_temperatures_is_its_plain_liquid_to_the_last_bit():
    parts = hn.Tank("t", "a", pressure=9e5), hn.Pipe("line", "a", "b", length=3e3, **TWENTY_INCH)
    parts += (hn.FlowSource("out", "b", [(0, -0.3), (2, 0)]),)
    one = hn.solve_transient(hn.Network(CRUDE, temperature="35 degC").add(parts), 20)
    other = hn.solve_transient(hn.Network(CRUDE.at("35 degC")).add(parts), 20)
    assert one.pressure.equals(other.pressure)
    assert one.steady.temperature["b"] == approx(35 + ZERO_C)


def test_a_hot_pipe_is_the_same_either_way_round():
    one, other = hn.solve_steady(hot_line()), hn.solve_steady(turned_round(hot_line()))
    assert other.pressure["a"] == approx(one.pressure["a"], rel=1e-6)
    assert other.temperature["b"] == approx(one.temperature["b"], abs=1e-4)
    assert other.mass_flow["line"] == approx(-300)


def test_the_film_inside_adds_to_the_resistance():
    oil, sea = WATER.replace(viscosity=1, thermal_conductivity=0.6), {"film_coefficient": 50}
    around = hn.Surroundings(ZERO_C, **sea, wall_conductivity=1e9)
    net = fed_line(oil, 0.1, 50, length=40, diameter=0.1, wall=1e-9, surroundings=around)
    coefficient = 1 / (1 / 50 + 0.1 / (3.66 * 0.6))
    exact = 50 * math.exp(-math.pi * 0.1 * coefficient * 40 / (0.1 * 4000))
    assert hn.solve_steady(net).temperature["b"] - ZERO_C == approx(exact, abs=1e-3)


def test_a_still_pipe_is_at_ambient():
    net = hot_line().add(
        hn.Pipe("spur", "b", "c", length=50, diameter=0.2, surroundings=losing(5, 3))
    )
    net.add(hn.Node("c", elevation=100))
    assert hn.solve_steady(net).temperature["c"] == approx(ZERO_C + 3)


def test_a_circuit_warms_until_it_loses_what_its_pump_puts_in():
    net = hn.Network(WATER).add(
        hn.Tank("header", "a", pressure=2e5),
        hn.Pump("pump", "a", "b", coefficients=(40, 0, -1e4), efficiency=0.5),
        hn.Pipe("loop", "b", "a", length=500, diameter=0.1, surroundings=losing(10)),
    )
    steady = hn.solve_steady(net)
    power = (steady.pressure["b"] - steady.pressure["a"]) * steady.flow["pump"] / 0.5
    along = steady.profile("loop")["temperature"] - ZERO_C - 10
    assert math.pi * 0.1 * 10 * np.trapezoid(along, along.index) == approx(power, rel=1e-4)
    with pytest.raises(hn.HydronetError, match="heat"):
        hn.solve_steady(net.replace("loop", surroundings=losing(0)))


def test_a_heater_with_a_duty():
    net = fed_line(CONSTANT, 10, 20, length=1, diameter=1)
    steady = hn.solve_steady(net.swap("line", hn.Heater("heater", "a", "b", duty="190 kW")))
    assert steady.temperature["b"] - ZERO_C == approx(30)
    assert steady.duty["heater"] == approx(190e3)
    with pytest.raises(hn.InputError, match=r"node 'b'.*to 150 °C"):
        hn.solve_steady(net.copy(CRUDE).swap("line", hn.Heater("heater", "a", "b", duty="9 MW")))


def test_several_steady_flows_are_a_doubt_unless_a_source_sets_the_flow():
    size = {"length": 20e3, "diameter": 0.3, "surroundings": losing(3)}
    for mass_flow in (6, 20):
        fed = hn.solve_steady(fed_line(HEAVY, mass_flow, 80, **size))
        assert any("several steady flows" in warning for warning in fed.warnings)
        assert "several flows" not in kinds(fed)
    held = fed.network.swap("feed", hn.Tank("feed", "a", pressure=20e5, temperature="80 degC"))
    assert "several flows" in kinds(hn.solve_steady(held))
    assert not kinds(hn.solve_steady(held.replace("feed", pressure=120e5)))
    assert not kinds(hn.solve_steady(hot_line()))


def test_an_oil_far_below_its_viscosities_or_gelling_is_a_doubt():
    cold = hot_line().replace("line", surroundings=losing(40, 2))
    assert "ran out" in kinds(hn.solve_steady(cold))
    waxy = CRUDE.replace(yield_stress=[("0 degC", 200), ("20 degC", 1)])
    assert "gelling" in kinds(hn.solve_steady(cold.copy(waxy)))
    assert "gelling" not in kinds(hn.solve_steady(hot_line().copy(waxy)))


def test_a_pump_destroys_a_drag_reducer_unless_told_otherwise():
    net = pumped_line(700, None, {"pressure": 0})
    plain = hn.solve_steady(net).flow["line"]
    net.add(hn.DragReducer("dra", "suction", ppm=10, reduction=[(0, 0), (10, 0.4)]))
    assert hn.solve_steady(net).flow["line"] == approx(plain, rel=1e-7)
    half = hn.solve_steady(net.replace("pump", reducer_survival=0.5))
    assert half.profile("line")["drag_reduction"].to_numpy() == approx(0.2)


def test_a_dose_may_have_its_unit_and_is_doubted_past_its_table(tmp_path):
    (table := tmp_path / "dra.csv").write_text("Dose (ppm),Reduction (%)\n0,0\n20,40\n")
    net = diesel_line(0.1, 0, hn.DragReducer("dra", "a", ppm="10 ppm", reduction=table))
    for model in (net, hn.read_network(net.to_excel(tmp_path / "model.xlsx"))):
        assert hn.solve_steady(model).profile()["drag_reduction"].to_numpy() == approx(0.2)
    assert kinds(hn.solve_steady(net.replace("dra", ppm=25))) == {"ran out"}


def test_an_ambient_temperature_with_no_unit_is_doubted():
    net = hot_line().replace("line", surroundings=hn.Surroundings(10, overall_coefficient=0.1))
    assert "magnitude" in kinds(hn.solve_steady(net))


def test_a_drag_reducer_does_nothing_in_laminar_flow():
    net = diesel_line(1e-3, 0, hn.DragReducer("dra", "a", ppm=10, conoco=(1.4, 12)))
    poiseuille = 128 * DIESEL.viscosity * 50e3 * 1e-3 / (math.pi * 0.3**4)
    assert hn.solve_steady(net).pressure["a"] == approx(poiseuille)


def test_slack_flow_is_half_full_on_four_times_the_gradient():
    gradient = 0.02 / 0.3 * (0.1 / (math.pi * 0.0225)) ** 2 / (2 * G)
    profile = [(0, 4 * gradient * 50e3), (50e3, 0)]
    steady = hn.solve_steady(diesel_line(0.1, 0, profile=profile, friction_factor=0.02))
    assert steady.slack["holdup"][0] == approx(0.5, rel=1e-6)
    assert steady.pressure["a"] == approx(DIESEL.cavitation_pressure)


def test_a_summit_sets_the_flow_either_way_round_and_at_a_node():
    net = pumped_line(800, MOUNTAIN, {"pressure": 3e5})
    assert 3600 * hn.solve_steady(turned_round(net)).flow["line"] == approx(-329.4, rel=2e-4)
    up = net["line"].replace(downstream="top", length=30e3, profile=MOUNTAIN[:2])
    down = [(x - 30e3, z) for x, z in MOUNTAIN[1:]]
    parted = net.swap("line", up).add(
        hn.Pipe("down", "top", "b", length=20e3, diameter=0.3, profile=down)
    )
    steady = hn.solve_steady(parted)
    assert 3600 * steady.flow["down"] == approx(329.4, rel=2e-4)
    assert steady.slack["end"].tolist() == approx([8808], abs=1)


def test_a_pump_that_cannot_lift_to_the_summit_delivers_nothing():
    steady = hn.solve_steady(pumped_line(500, MOUNTAIN, {"pressure": 3e5}))
    assert steady.flow["line"] == approx(0, abs=1e-9)
    top = 500 + (2e5 - DIESEL.cavitation_pressure) / (850 * G)
    assert steady.slack["start"][0] == approx(30e3 * top / 600)
    assert steady.slack["holdup"][0] == approx(0)


def test_slack_flow_passes_only_if_it_is_meant():
    net = diesel_line("400 m3/h", 3e5, profile=MOUNTAIN, max_pressure="80 bar", wave_speed=1e3)
    assert kinds(hn.solve_steady(net)) == {"slack flow"}
    meant = net.replace("line", min_pressure="0 bara")
    assert hn.solve_steady(meant).status == "pass"
    assert hn.solve_steady(net.replace("line", min_pressure=0)).status == "fail"
    [doubt] = [d for d in hn.solve_transient(meant, 5).doubts if d.kind == "slack flow"]
    assert "31.65 bar" in doubt.remedy
    assert hn.solve_steady(net.replace("delivery", pressure="31.7 bar")).slack.empty


def test_a_result_with_contents_can_be_stored():
    steady = hn.solve_steady(hot_line())
    assert pickle.loads(pickle.dumps(steady)).profile().equals(steady.profile())


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: hn.Tank("t", "a", pressure=0, batches=[(0, DIESEL)]), "batch 1 has a volume of 0"),
        (
            lambda: hn.Tank("t", "a", pressure=0, batches=[(None, DIESEL), (5, GASOLINE)]),
            "batch 1 has no volume",
        ),
        (lambda: hn.Tank("t", "a", pressure=0, batches=[(DIESEL, 5)]), r"\(volume, liquid\)"),
        (lambda: diesel_line(0, fill=[(0, DIESEL), (0, GASOLINE)]), "batch 1 has no volume"),
        (lambda: diesel_line(0, fill=[(0, DIESEL), (50e3, GASOLINE)]), "last batch.*no volume"),
        (lambda: diesel_line(0, fill=[(5, DIESEL)]), "does not start at 0"),
        (lambda: diesel_line(0.1, surroundings=losing(3)), "needs a heat_capacity"),
        (lambda: diesel_line(0.1, fill=[(0, hn.Liquid(700))]), "700 kg/m³ a viscosity"),
        (lambda: hot_line().replace("feed", temperature="170 degC"), "FlowSource 'feed'"),
        (lambda: hot_line().replace("line", surroundings=losing(500, -70)), "from -50 °C"),
        (lambda: hn.Surroundings(283, depth=1), "needs soil_conductivity"),
        (lambda: hn.DragReducer("d", "a", ppm=5), "reduction or conoco or burger"),
        (lambda: hot_line().copy(hn.Liquid(900, rheology=hn.Bingham(5, 0.1))), "with a rheology"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(hn.InputError, match=words):
        hn.solve_steady(make())


def test_a_users_equipment_can_give_heat():
    class Tracing(hn.extend.Link):
        varies_liquid = True

        def fields(self, fluid):
            return {"power_in": 38e3}

        @staticmethod
        def equation(item, at):
            return -at.drop, -1.0, 1.0, 0.0

    net = hn.Network(CONSTANT).add(hn.FlowSource("feed", "a", 10 / 870), Tracing("trace", "a", "b"))
    steady = hn.solve_steady(net.add(hn.Tank("out", "b", pressure=0)))
    assert steady.temperature["b"] - steady.temperature["a"] == approx(2)


def pumped_loop(**pipe):
    return hn.Network(WATER, temperature=290).add(
        hn.Tank("header", "a", pressure=2e5, temperature=300),
        hn.Pump("pump", "a", "b", coefficients=(20, 0, -1e4), efficiency=0.8),
        hn.Pipe("loop", "b", "a", length=100, diameter=0.1, friction_factor=0.02, **pipe),
    )


def test_a_pumped_loop_that_loses_no_heat_is_refused_and_its_remedy_works():
    with pytest.raises(hn.InputError, match=r"'pump' works on a closed loop, through 'loop'.*surr"):
        hn.solve_steady(pumped_loop())
    around = hn.Surroundings(290, overall_coefficient=10)
    steady = hn.solve_steady(pumped_loop(surroundings=around))
    power = steady.flow["pump"] * (steady.pressure["b"] - steady.pressure["a"]) / 0.8
    assert steady.temperature["a"] - 290 == approx(power / (10 * math.pi * 0.1 * 100), rel=5e-3)


def test_a_loop_that_only_its_batches_turn_is_as_warm_as_if_still():
    light, size = WATER.replace(density=800), {"length": 50, "diameter": 0.1}
    net = hn.Network(WATER, temperature=290).add(
        hn.Tank("header", "top", pressure=2e5, temperature=290),
        hn.Node("top", elevation=20),
        hn.Pipe("down", "top", "bottom", **size),
        hn.Pipe("up", "bottom", "top", **size, fill=[(0, light)]),
    )
    steady = hn.solve_steady(net)
    assert steady.flow["down"] > 0.01
    assert steady.temperature.to_numpy() == approx(290, abs=0.1)


def test_a_slack_line_is_solved_full_only_once(monkeypatch):
    from hydronet.solvers.steady import solve

    solves, nodal = [], solve.NodalSystem
    monkeypatch.setattr(solve, "NodalSystem", lambda own: solves.append(own) or nodal(own))
    net = hn.Network(WATER).add(
        hn.Tank("supply", "a", pressure=12e5),
        hn.Pipe("line", "a", "b", length=2e3, diameter=0.3, profile=[(0, 0), (1e3, 100), (2e3, 0)]),
        hn.Tank("delivery", "b", pressure=0),
    )
    assert len(hn.solve_steady(net).slack) == 1
    assert len(solves) == 2
