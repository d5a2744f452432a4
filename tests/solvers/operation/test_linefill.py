import math

import numpy as np
import pytest
from pytest import approx

import hydronet as hn
from validation import random_oil
from validation.oil_cases import (
    CONSTANT,
    DIESEL,
    GASOLINE,
    PRODUCTS_AREA,
    ZERO_C,
    diesel_line,
    fed_line,
    hot_line,
    losing,
)

VOLUME = 50e3 * PRODUCTS_AREA


def test_a_hot_line_holds_steady():
    run = hn.solve_operation(hot_line(), "30 h")
    assert np.ptp(run.temperature["b"]) < 0.005
    assert np.ptp(run.pressure["a"]) < 2e-5 * run.pressure["a"].iloc[0]


def test_a_step_of_temperature_arrives_sharp_and_cooled():
    liquid, size = CONSTANT.replace(expansion=0), {"length": 10e3, "diameter": 0.3}
    net = fed_line(liquid, 87, 60, **size, friction_factor=0, surroundings=losing(10))
    net = net.replace("feed", temperature=[(0, ZERO_C + 60), (0, ZERO_C + 30)])
    outlet = hn.solve_operation(net, "3 h").temperature["b"] - ZERO_C - 10
    kept, arrives = math.exp(-math.pi * 0.3 * 10 * 10e3 / (87 * 1900)), 10e3 * PRODUCTS_AREA / 0.1
    assert outlet.loc[: arrives - 1e-4].to_numpy() == approx(50 * kept, abs=0.005)
    assert outlet.loc[arrives - 1e-4 :].to_numpy() == approx(20 * kept, abs=0.005)


def test_a_ramp_passes_short_pipes_within_one_step():
    ramp = [(0, ZERO_C + 10), (36_000, ZERO_C + 60)]
    net = hn.Network(CONSTANT).add(hn.FlowSource("feed", 0, 0.1, temperature=ramp))
    for node in range(4):
        net.add(hn.Pipe(f"p{node}", node, node + 1, length=100, diameter=0.3, friction_factor=0))
    run = hn.solve_operation(net.add(hn.Tank("out", 4, pressure=0)), "5 h", step="1 h")
    late = 400 * PRODUCTS_AREA / 0.1
    assert run.temperature["4"].iloc[-1] - ZERO_C == approx(10 + 50 * (18_000 - late) / 36_000)


def test_a_stopped_line_cools_exponentially():
    net = fed_line(CONSTANT, 1, 60, length=1e3, diameter=0.3, friction_factor=0.02)
    net = net.replace("feed", flow=0, temperature=None)
    net = net.replace("line", temperature="60 degC", surroundings=losing(3))
    constant = 870 * 1900 * 0.3 / (4 * 3)
    run = hn.solve_operation(net, "1 d")
    assert run.temperature["a"].iloc[-1] - ZERO_C == approx(10 + 50 * math.exp(-86400 / constant))


def test_an_interface_goes_back_with_the_flow():
    net = diesel_line([(0, 0.1), (7200, 0.1), (7200, -0.2)], 60e5)
    run = hn.solve_operation(net.replace("feed", batches=[(None, GASOLINE)]), "4 h")
    assert run.interfaces["distance"].max() == approx(720 / PRODUCTS_AREA)
    assert run.events.to_numpy().tolist() == [[approx(10_800), "a", "diesel arrives"]]
    assert run.delivered.loc["feed"].tolist() == approx([720, 0], abs=1e-6)


def test_streams_that_merge_make_a_blend():
    net = diesel_line(0.07).add(hn.FlowSource("side", "a", 0.03, batches=[(None, GASOLINE)]))
    run = hn.solve_operation(net, "12 h")
    assert run.product["b"].iloc[[0, -1]].tolist() == ["diesel", "diesel + gasoline"]
    assert run.events["time"].tolist() == approx([VOLUME / 0.1])
    full = hn.solve_steady(run.at("12 h"))
    blend = hn.Blend([(0.7, DIESEL), (0.3, GASOLINE)])
    assert full.pressure["a"] == approx(hn.solve_steady(diesel_line(0.1).copy(blend)).pressure["a"])
    assert len(full.network["line"].fill) == 1


def test_a_drag_reducer_works_only_as_far_as_it_has_come():
    dose = hn.DragReducer("dra", "a", ppm=[(0, 0), (0, 10)], reduction=[(0, 0), (10, 0.4)])
    inlet = hn.solve_operation(diesel_line(0.1, 0, dose), "12 h").pressure["a"]
    share = np.minimum(0.1 * inlet.index.to_numpy() / VOLUME, 1)
    assert inlet.to_numpy() == approx(inlet.iloc[0] * (1 - 0.4 * share))


def test_a_batch_arrives_sooner_through_a_slack_stretch():
    mountain = [(0, 0), (30e3, 600), (40e3, 100), (50e3, 50)]
    net = diesel_line("400 m3/h", 3e5, profile=mountain)
    run = hn.solve_operation(
        net.replace("feed", batches=[(None, DIESEL.replace(name="red"))]), "9 h"
    )
    assert run.events["time"].tolist() == approx([(VOLUME - 347.7) / 400 * 3600], rel=1e-3)


def test_laminar_batches_get_no_mixed_length():
    run = hn.solve_operation(diesel_line(5e-4).replace("feed", batches=[(None, GASOLINE)]), "1 d")
    assert np.isnan(run.interfaces["mixed_length"].iloc[-1])
    assert any("No mixed length" in warning for warning in run.warnings)


@pytest.mark.parametrize("seed", [1, 4, 7])
def test_each_product_balances_in_random_networks(seed):
    assert random_oil.check_batches(random_oil.random_oil(seed, quiet=True, heat=False)) == []


@pytest.mark.parametrize("ends", ["ab", "ba"])
def test_a_heavy_slug_is_judged_as_it_climbs_a_hill_between_two_rows(ends):
    hill = [(0, 0), (20e3, 0), (22e3, 400), (24e3, 0), (44e3, 0)]
    flow, slug = 1.8 * PRODUCTS_AREA, 2e3 * PRODUCTS_AREA
    gradient = 0.018 / 0.3 * 1.8**2 / 2
    peak = 40e5 + gradient * (740 * 42e3 + 850 * 2e3) + (850 - 740) * 9.80665 * 400
    line = {"length": 44e3, "diameter": 0.3, "friction_factor": 0.018, "profile": hill}
    net = hn.Network(GASOLINE).add(
        hn.FlowSource("feed", "a", flow, batches=[(slug, DIESEL)]),
        hn.Pipe("line", *ends, **line, max_pressure=peak - 0.2e5),
        hn.Tank("delivery", "b", pressure=40e5),
    )
    run = hn.solve_operation(net, "6 h", step="1 h")
    assert run.pressure["a"].max() == approx(peak, rel=1e-5)
    assert run.status == "fail"


def breakout(fluid, supplied, **tank):
    """A tank of 720 m³ takes in as much again in two hours, and then gives it out."""
    return hn.Network(fluid).add(
        hn.FlowSource("feed", "a", [(0, 0.1), (7200, 0.1), (7200, -0.1)], **supplied),
        hn.Tank("tank", "a", head=7.2, area=100, **tank),
    )


@pytest.mark.parametrize("batches", [None, [(None, DIESEL)], [(900, DIESEL)]])
def test_a_tank_mixes_what_it_gets_into_its_own_product(batches):
    net = breakout(DIESEL, {"batches": [(None, GASOLINE)]}, batches=batches)
    run = hn.solve_operation(net, "3 h", step="1 h")
    assert run.delivered.loc["tank"].tolist() == approx([-180, 540])
    again = hn.solve_operation(run.at("1 h"), "1 h", step="1 h")
    assert again.pressure["a"].iloc[-1] == approx(7.2 * (850 + 740) * 9.80665)


@pytest.mark.parametrize(("given", "mixed"), [(300, 320), ([(0, 300), (1, 300)], 300)])
def test_a_tanks_temperature_is_where_it_starts_unless_it_is_a_schedule(given, mixed):
    liquid = hn.Liquid(900, "5 cSt", heat_capacity=2000)
    net = breakout(liquid, {"temperature": 340}, temperature=given)
    run = hn.solve_operation(net, "3 h", step="1 h")
    assert run.temperature["a"].iloc[-1] == approx(mixed)
    turned = run.at("1 h").replace("feed", flow=[(0, 0.1), (3600, 0.1), (3600, -0.1)])
    assert hn.solve_operation(turned, "2 h").temperature["a"].iloc[-1] == approx(mixed)


def test_a_dose_decays_as_it_travels():
    law = {"reduction": [(0, 0), (10, 0.4)], "decay": "0.02 /km"}
    dose = hn.DragReducer("dra", "a", ppm=[(0, 0), (0, 10)], **law)
    inlet = hn.solve_operation(diesel_line(0.1, 0, dose), "12 h").pressure["a"]
    share = np.minimum(0.1 * inlet.index.to_numpy() / VOLUME, 1)  # of a line with k·L = 1
    assert inlet.to_numpy() == approx(inlet.iloc[0] * (1 + 0.4 * np.expm1(-share)), rel=1e-3)


def test_a_tank_mixes_temperatures_by_enthalpy():
    cold, hot = (hn.Liquid(900, "5 cSt", heat_capacity=c) for c in (1000, 3000))
    net = breakout(cold, {"temperature": 340, "batches": [(None, hot)]}, temperature=300)
    assert hn.solve_operation(net, "3 h").temperature["a"].iloc[-1] == approx(330)


@pytest.mark.filterwarnings("ignore::hydronet.HydronetWarning")
@pytest.mark.parametrize(
    ("ambient", "inlet", "relief", "status"),
    [
        (310, hn.CheckValve, False, "unproven"),
        (310, hn.CheckValve, True, "pass"),
        (310, hn.BlockValve, False, "pass"),  # which is open to the tank
        (280, hn.CheckValve, False, "pass"),
    ],
)
def test_a_line_that_warms_while_blocked_in_is_a_doubt(ambient, inlet, relief, status):
    air = hn.Surroundings(ambient, overall_coefficient=10)
    net = hn.Network(hn.Water(), temperature=290).add(
        hn.Tank("supply", "a", pressure=10e5),
        inlet("inlet", "a", "b", kv=500),
        hn.Pipe("line", "b", "c", length=100, diameter=0.3, max_pressure=40e5, surroundings=air),
        hn.BlockValve("outlet", "c", "d", kv=200, opening=[(0, 1), (600, 1), (600, 0)]),
        hn.Tank("delivery", "d", pressure=2e5),
        [hn.ReliefValve("relief", "c", "d", kv=1, set_pressure=30e5)] * relief,
    )
    run = hn.solve_operation(net, "2 h", step="1 h")
    assert run.status == status
    assert [doubt.kind for doubt in run.doubts] == ["blocked in"] * (status != "pass")


def test_a_loop_that_its_batches_rock_makes_no_product_beside_a_large_flow():
    """The flow between the tanks is far the largest, so it alone would allow long steps."""
    net = random_oil.random_oil(85, quiet=True, heat=False).copy(temperature="15 degC")
    run, held = hn.solve_operation(net, 25e3, step=12.5e3), random_oil.line_fill(net)
    gained = random_oil.line_fill(run.at(25e3)) - held
    assert gained.add(run.delivered.sum()).abs().max() < 2e-3 * held.sum()
