"""A line that stands, and the other questions about a long line."""

import math
import pickle

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

import hydronet as hn
from hydronet import sizing
from hydronet.cli import main
from validation.topics import shut_in
from validation.topics.shut_in import (
    BAR,
    CRUDE,
    DIESEL,
    GEL,
    HOUR,
    PLAIN,
    SEA,
    SUBSEA,
    hilly,
    still,
)

G, TAU = 9.80665, 16.0025 * HOUR  # TAU is (ρcA + steel)/(πDU) of the plain liquid under the sea
GASOLINE = hn.Liquid(740, "0.6 cSt")
SUMMIT = [(0, 0), (30, 600), (40, 100), (50, 50)]


def stand(net, duration="3 d", available="100 bar", **given):
    return sizing.shutdown(net, None, duration, available, **{"yield_stress": GEL} | given)


@pytest.fixture(scope="module")
def crude():
    return sizing.shutdown(shut_in.flowing(max_pressure="150 bar"), "line", "2 d", "100 bar")


def test_every_case_is_within_tolerance():
    assert [check for check in shut_in.checks() if not check.passes] == []


def test_safe_time_is_found_beyond_the_duration(crude):
    assert crude.status == "pass"
    short = sizing.shutdown(crude.steady.network, "line", "1 h", "100 bar")
    assert short.safe_time == pytest.approx(48.67 * HOUR, rel=0.01)
    assert crude.restart(crude.limit_times["restart"]) == pytest.approx(150 * BAR, rel=1e-5)
    assert pickle.loads(pickle.dumps(crude)).summary() == crude.summary()


def test_never_and_no_limit():
    net = still(PLAIN, 50, SEA, **SUBSEA)
    assert stand(net.replace("line", max_pressure="210 bar"), available=None).safe_time == math.inf
    free = stand(net, available=None)
    assert free.safe_time is None
    assert free.status == "unproven"
    assert stand(net).status == "fail"


@pytest.mark.parametrize(("node", "reverse"), [("a", False), ("b", True)])
def test_a_nodes_limit_counts_at_the_end_that_is_pushed(node, reverse):
    net = still(PLAIN, 50, SEA, **SUBSEA).add(hn.Node(node, max_pressure="100 bar"))
    found = stand(net, available=None, reverse=reverse, outlet_pressure=0)
    assert found.safe_time == pytest.approx(48.17 * HOUR, rel=1e-3)
    assert found.restart("3 d").exceeded


def test_a_blocked_line_stops_at_vapour_pressure_summit_first():
    hill = [(0, 0), (4000, 100), (8000, 0)]
    net = still(PLAIN, 50, SEA, **SUBSEA, profile=hill).replace("delivery", pressure="40 bar")
    found, weight = stand(net), 870 * G * 100
    assert found.pressure.iloc[0][[0, 4000]].tolist() == pytest.approx([40e5, 40e5 - weight])
    assert found.pressure.iloc[-1][[0, 4000]].tolist() == pytest.approx([weight - 101325, -101325])
    softness = 1 / 1.5e9 + 323 * 8e-4**2 / (870 * 1900) + net["line"].distensibility(0.0127)
    cooled = (40e5 - weight + 101325) * softness / (8e-4 - 2.6 * 1.17e-5)
    assert found.vapor_time == pytest.approx(-TAU * math.log(1 - cooled / 46), rel=0.01)
    fall = 46 * (1 - math.exp(-72 * HOUR / TAU))
    void = 1 - math.exp(-8e-4 * fall) - 2.6 * 1.17e-5 * fall - cooled * (8e-4 - 2.6 * 1.17e-5)
    assert found.vapor_volume.iloc[-1] == pytest.approx(void * 565.49, rel=0.01)


def test_a_line_that_warms_bursts_its_limit():
    sun = hn.Surroundings("60 degC", overall_coefficient=10)
    found = sizing.shutdown(still(CRUDE, 20, sun, **SUBSEA, flange_class=300), "line", "1 d")
    assert found.status == "fail"
    assert found.safe_time == found.limit_times["blocked in"] < HOUR
    assert found.restart().limits.limit["line"] == pytest.approx(49.4 * BAR)


def test_a_coating_with_heat_in_it_keeps_the_line_warm():
    """The heat that a line loses in all is what it held, each part weighted by its resistance."""
    around = hn.Surroundings("4 degC", layers=[(0.1, 0.2)], layer_heat_capacities=["1.5 MJ/m3/K"])
    net = still(PLAIN, 50, around.replace(wall_conductivity="1e9 W/m/K"), **SUBSEA)
    excess = stand(net, "30 d", step="30 min").temperature.iloc[:, 0] - 277.15
    r = np.linspace(0.1627, 0.2627, 2001)
    outward = np.log(r[-1] / r) / (2 * np.pi * 0.2)
    coating = np.trapezoid(1.5e6 * 2 * np.pi * r * outward**2 / outward[0], r)
    core = 870 * 1900 * np.pi * 0.15**2 + 3.69e6 * np.pi * 0.0127 * 0.3127
    expected = 46 * (core * outward[0] + coating)
    assert np.trapezoid(excess, excess.index) == pytest.approx(expected, rel=2e-3)


def test_only_the_waxy_batch_gels():
    thin = CRUDE.replace(yield_stress=None, api=40, group="product")
    net = shut_in.flowing().copy(thin).replace("pump", batches=[(None, CRUDE)])
    moment = hn.solve_operation(net, "1 h").at("1 h")
    front = moment["line"].fill[-1][0]
    assert front == pytest.approx(40 * HOUR / 847.19 / (np.pi * 0.15**2), rel=0.01)
    cold = sizing.shutdown(moment, "line").cold_restart_pressure
    assert cold == pytest.approx(4 * 190 * front / 0.3, rel=1e-3)


def test_a_route_is_restarted_the_way_that_it_flowed(crude):
    net = crude.steady.network.replace("line", length="3 km", downstream="m").add(
        hn.BlockValve("valve", "m", "n", cv=1e5),
        hn.Pipe("back", "b", "n", **SUBSEA | {"length": "5 km"}, surroundings=SEA),
    )
    found = sizing.shutdown(net, ["back", "line"], "2 d", "100 bar")
    assert found.restart().inlet == "a"
    assert found.safe_time == pytest.approx(crude.safe_time, rel=1e-3)
    handed = sizing.restart_pressure(found.network(), ["line", "back"])
    assert handed == pytest.approx(crude.restart(), rel=1e-3)
    bare = sizing.shutdown(net.replace("back", surroundings=None), ["line", "back"])
    assert "no surroundings" in [doubt.kind for doubt in bare.doubts]


@pytest.mark.parametrize(("share", "moves"), [(0.9, False), (1.1, True)])
def test_the_cooled_line_restarts_at_its_restart_pressure(crude, share, moves):
    net = crude.network("36 h", pressure=share * 41.68 * BAR)
    surge = hn.solve_transient(net, 300, dx=400)
    assert surge.restart().restarted == moves
    assert any("one liquid" in said for said in surge.warnings)


def test_what_is_not_known_of_the_gel_is_doubted():
    for table, kind in ((None, "no yield stress"), (GEL[:2], "ran out")):
        net = shut_in.flowing(max_pressure="300 bar").copy(CRUDE.replace(yield_stress=table))
        assert [doubt.kind for doubt in sizing.shutdown(net).doubts] == [kind]


@pytest.mark.parametrize(
    ("net", "words"),
    [
        (still(CRUDE, 50, SEA.replace(temperature="2 degC"), **SUBSEA), "does not reach 2 °C"),
        (still(hn.Water(), 50, SEA.replace(temperature="-5 degC"), **SUBSEA), "ambient"),
        (still(PLAIN.replace(expansion=0), 50, SEA, **SUBSEA), "and an expansion"),
        (still(CRUDE, 50, None, **SUBSEA), "no surroundings"),
    ],
)
def test_bad_input(net, words):
    with pytest.raises(hn.InputError, match=words):
        sizing.shutdown(net, "line")


def test_from_a_workbook_to_the_report(crude, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    crude.steady.network.to_excel("line.xlsx")
    ran = CliRunner().invoke(main, ["shutdown", "line.xlsx", "line", "--available", "100 bar"])
    assert ran.exit_code == 1
    assert "may stand for 48.6" in ran.output
    assert "may stand for 48.6" in (tmp_path / "line_shutdown/report.html").read_text("utf-8")
    rows = openpyxl.load_workbook("line_shutdown/results.xlsx")["Shutdown history"].values
    assert next(row for row in rows if row[0] == 36)[4] == pytest.approx(41.68, rel=0.01)


def test_restart_pressure_weighs_each_batch():
    fill = [(0, GASOLINE), ("15 km", DIESEL)]
    net = hilly([(0, 0), (30, 600)]).replace("line", fill=fill)
    assert sizing.restart_pressure(net, yield_stress=1).static_head == pytest.approx(1590 * 300 * G)


def test_the_packing_pressure_of_a_route_just_packs_it():
    survey = hn.Curve(SUMMIT, ("km", "m"))
    net = hilly(SUMMIT).replace(
        "line", length=None, profile=survey, chainage=(0, 35e3), downstream="m"
    )
    net.add(hn.Pipe("back", "b", "m", diameter=0.3, profile=survey, chainage=(50e3, 35e3)))
    found = sizing.packing_pressure(net, ["back", "line"], margin="1 bar")
    assert found.outlet == "b"
    assert (found.flowing, found.at_rest) == pytest.approx((32.65 * BAR, 45.93 * BAR), rel=1e-3)
    assert "hold 'b' at 32.65 bar" in repr(found)
    packed = net.replace("delivery", pressure=float(found))
    assert hn.solve_steady(packed).profile("line").pressure.min() == pytest.approx(BAR - 91325)
    assert sizing.packing_pressure(packed, ["line", "back"], "1 bar") == pytest.approx(found)


def test_interface_length():
    net, flow = hilly([(0, 0), (50, 0)]), 1.8 * np.pi * 0.15**2
    blend = hn.Liquid(800, "1.378 cSt")
    found = sizing.interface_length(net, "line", blend, blend, flow)
    assert (found, found.volume) == pytest.approx((397, 28.1), rel=2e-3)
    assert sizing.interface_length(net, None, GASOLINE, DIESEL, flow) == pytest.approx(
        397, rel=2e-3
    )
    with pytest.raises(hn.InputError, match="laminar"):
        sizing.interface_length(net, "line", GASOLINE, DIESEL, "1 m3/h")


def test_thermal_relief_shows_its_steps_and_doubts_cold_water():
    sheet = sizing.thermal_relief(hn.Water(), "10 kW", "20 bar", back_pressure="1 bar")
    assert sheet.back_pressure == BAR
    assert "by API 521" in repr(sheet)
    assert "At 60 °C the flow is 3.5 times" in sheet.warnings[-1]
    with pytest.raises(hn.InputError, match="does not expand"):
        sizing.thermal_relief(hn.Water(), "10 kW", "20 bar", "2 degC")


def test_a_bare_packing_margin_is_doubted():
    net = hn.Network(hn.Liquid(850, "3 cP")).add(
        hn.Tank("supply", "a", pressure=12e5),
        hn.Pipe("line", "a", "b", length=2e3, diameter=0.3),
        hn.Tank("delivery", "b", pressure=10e5),
    )
    with pytest.warns(hn.HydronetWarning, match="packing_pressure: margin is 1 Pa.*'1 bar'"):
        sizing.packing_pressure(net, margin=1)
