"""The flow to relieve, the search for a size, and the search for a closing time."""

import math
import pickle

import numpy as np
import openpyxl
import pytest
from scipy.optimize import brentq

import hydronet as hn
from hydronet.catalog.api526 import ORIFICES
from hydronet.sizing import design_relief, relief_flow, shortest_closing_time, size_device

KGF, IN2 = 98066.5, 0.0254**2
AREA = math.pi / 4 * 0.3**2
FLOW = 0.1 * math.sqrt(2 * 0.9991)  # Kv 360 at 2 bar, in m³/s
GRID = {"dx": 50, "friction": "constant"}


def protected(net, kind=hn.ReliefValve, back=0.0, **options):
    options = {"cv": 1, "set_pressure": 15e5} | options
    if kind is hn.ReliefValve:
        options.setdefault("opening_time", 0.05)
    return net.copy().add(kind("psv", "b", "d", **options), hn.Tank("slop", "d", pressure=back))


def pumped(net, flow):
    """A displacement pump, whose whole flow must be relieved. Waves double at it."""
    net = net.replace("line", max_pressure=25e5)
    return net.without("supply").add(hn.FlowSource("pump", "a", flow=flow))


def peak(net, duration, **settings):
    return hn.solve_transient(net, duration, **settings).envelope("line")["max_pressure"].max()


def test_relief_flow_of_the_oil_line_is_the_printed_one(oil_line):
    flow = relief_flow(oil_line, "block", "valve inlet", "40 kgf/cm2")
    assert flow * 3600 == pytest.approx(610, rel=0.005)
    assert oil_line["psv"].cv == 107


@pytest.mark.parametrize("characteristic", ["linear", "equal_percentage"])
def test_relief_flow_is_what_friction_allows(plain_line, characteristic):
    net = plain_line.replace("line", friction_factor=0.02).replace("supply", pressure=20e5)
    net = net.replace("block", characteristic=characteristic)
    velocity = math.sqrt(2 * 1e5 * 0.3 / (1000 * 0.02 * 1000))
    assert relief_flow(net, "block", "b", 19e5) == pytest.approx(velocity * AREA, rel=1e-6)


def test_relief_flow_of_a_displacement_pump(plain_line):
    assert relief_flow(pumped(plain_line, 0.05), "block", "b", 15e5) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("block", "b", 15e5), "only 10 bar.*design_relief"),
        (("block", "b", 9e5), "fully open"),
        (("line", "b", 15e5), "cannot be throttled"),
        (("blok", "b", 15e5), "Did you mean 'block'"),
        (("block", "z", 15e5), "no node 'z'"),
    ],
)
def test_relief_flow_refusals(plain_line, arguments, message):
    with pytest.raises(hn.InputError, match=message):
        relief_flow(plain_line, *arguments)


def test_the_flow_of_a_surge_is_what_joukowsky_leaves(plain_line):
    net = protected(plain_line)
    sized = size_device(hn.solve_transient(net, 3, record_every=3, **GRID), "psv")
    assert sized.flow == pytest.approx(FLOW - 5e5 / 1e6 * AREA, rel=1e-4)
    assert "surge" in sized.steps[0].basis
    with pytest.raises(hn.InputError, match="Give it a transient"):
        size_device(net, "psv")


def test_a_valve_that_closes_and_reopens_still_blocks_the_line(plain_line):
    net = protected(pumped(plain_line, 0.05))
    net = net.replace("block", opening=[(0, 1), (1, 0), (50, 0), (51, 1)])
    assert size_device(net, "psv").flow == pytest.approx(0.05)


def test_an_offtake_that_the_valve_cuts_off_does_not_matter(plain_line):
    net = protected(plain_line).without("delivery").add(hn.FlowSource("user", "c", flow=-0.05))
    net = net.replace("supply", pressure=[(0, 10e5), (5, 16e5)])
    net = net.replace("line", friction_factor=0.02)
    velocity = math.sqrt(2 * 1e5 * 0.3 / (1000 * 0.02 * 1000))
    assert size_device(net, "psv").flow == pytest.approx(velocity * AREA, rel=1e-4)


def test_a_climbing_outlet_counts_as_back_pressure(plain_line):
    net = protected(pumped(plain_line, 0.05), back=1e5).add(hn.Node("d", elevation=10))
    assert size_device(net, "psv").back_pressure == pytest.approx(1e5 + 98066.5)


def test_a_disk_ahead_of_the_valve_is_recognised(plain_line):
    net = pumped(plain_line, 0.05).add(
        hn.RuptureDisk("disk", "b", "x", cv=2000, set_pressure=15e5),
        hn.ReliefValve("psv", "x", "d", cv=1, set_pressure=15e5),
        hn.Tank("slop", "d", pressure=0),
    )
    design = design_relief(net, "psv", 10, **GRID)
    assert (design.sizing.kc, design.relief_flow) == pytest.approx((0.9, 0.05))
    assert design.cv == pytest.approx(0.9 * 38 * 0.65 * ORIFICES[design.orifice] / IN2)
    assert design.relief_volume == pytest.approx(design.result.relieved["psv"])


def test_the_oil_line(oil_line):
    design = design_relief(oil_line, "psv", 400)
    assert (design.status, design.passes, design.doubts) == ("pass", True, [])
    assert design.sizing.relieving_pressure == pytest.approx(51 * KGF)
    assert design.relief_flow * 3600 == pytest.approx(610, rel=0.005)
    assert design.sizing.orifice == design.orifice == "N"
    assert design.cv == pytest.approx(107, rel=0.005)
    assert peak(design.network, 400) / KGF == pytest.approx(46.4, rel=0.005)
    flow = design.result.flow["psv"]
    assert design.relief_volume == pytest.approx(np.trapezoid(flow, flow.index), rel=1e-3)
    assert any("still relieving" in warning for warning in design.warnings)
    assert oil_line["psv"].orifice is None


def test_below_the_api_size_only_when_asked(oil_line):
    design = design_relief(oil_line, "psv", 400, below_api=True, dx=400)
    assert ORIFICES[design.orifice] < ORIFICES["N"]
    assert peak(design.network, 400, dx=400) <= 51 * KGF
    assert design.checks.set_index("check").verdict["capacity"] == "fail"
    assert design.status == "fail" and "too little" in design.sizing.conclusion


def test_the_water_line_passes_and_the_next_smaller_size_fails(water_line):
    design = design_relief(water_line, "psv", 20, dx=10)
    letters = list(ORIFICES)
    smaller = letters[letters.index(design.orifice) - 1]
    assert peak(design.network, 20, dx=10) <= 50 * KGF
    assert peak(design.network.replace("psv", orifice=smaller), 20, dx=10) > 50 * KGF
    assert list(design.trials["orifice"]) == letters[: len(design.trials)]
    assert list(design.trials["verdict"]) == ["fail"] * (len(design.trials) - 1) + ["pass"]
    # The size before would do if only the device's own node were looked at.
    assert design.trials["distance"].iloc[-1] < 4000
    assert "kgf/cm2" in design.summary(pressure="kgf/cm2")


def test_a_disk_is_the_first_above_the_exact_size(plain_line):
    """At the limit, 22 bar, a disk must pass the flow that the rise of 12 bar has not stopped."""
    exact = (FLOW - 12e5 / 1e6 * AREA) / (0.62 * math.sqrt(2 * 22e5 / 1000))
    design = design_relief(protected(plain_line, hn.RuptureDisk), "psv", 1.9, **GRID)
    assert design.orifice == next(k for k, area in ORIFICES.items() if area >= exact)
    assert design.network["psv"].cv == pytest.approx(38 * 0.62 * ORIFICES[design.orifice] / IN2)


def test_a_disk_that_does_not_discharge_to_atmosphere_is_derated(plain_line):
    design = design_relief(protected(plain_line, hn.RuptureDisk, back=1e5), "psv", 3, **GRID)
    assert design.cv == pytest.approx(0.9 * 38 * 0.62 * ORIFICES[design.orifice] / IN2)
    assert any("derating" in warning for warning in design.warnings)


def test_viscosity_derates_the_simulated_valve(plain_line):
    net = protected(pumped(plain_line, 0.05)).copy(hn.Liquid(1000, "5000 cP"))
    design = design_relief(net, "psv", 10, **GRID)
    area = ORIFICES[design.orifice]
    kv = (1 + 170 / (18800 * 3000 / 0.999 / (5000 * math.sqrt(area * 1e6)))) ** -0.5
    assert kv < 0.85
    assert design.orifice == design.sizing.orifice
    assert design.network["psv"].cv == pytest.approx(kv * 38 * 0.65 * area / IN2)


def test_a_spring_valve(plain_line):
    net = protected(plain_line, hn.SpringReliefValve)
    design = design_relief(net, "psv", 1.9, dt=0.002)
    assert isinstance(design.network["psv"], hn.SpringReliefValve)
    assert peak(design.network, 1.9, dt=0.002) <= 22e5 < design.trials["peak_pressure"].iloc[-2]


def test_several_valves_beyond_the_largest_orifice(plain_line):
    net = pumped(plain_line, 1.5).replace("line", diameter=1.2).replace("block", kv=5000)
    assert design_relief(
        protected(net), "psv", 10, **GRID
    ).sizing.relieving_pressure == pytest.approx(25e5)
    design = design_relief(protected(net), "psv", 10, **GRID)
    needed = 1.5 / (0.65 * math.sqrt(2 * 16.5e5 / 1000))
    assert (design.orifice, design.count) == ("T", math.ceil(needed / ORIFICES["T"]))
    assert design.network["psv"].count == design.count == 3
    with pytest.raises(hn.InputError, match="Raise max_count"):
        design_relief(protected(net), "psv", 10, max_count=2, **GRID)


def test_the_size_passes_in_every_scenario(plain_line):
    net = protected(plain_line)
    cases = {"usual": {}, "fast": {"delivery.pressure": 5e5}, "slow": {"delivery.pressure": 9e5}}
    design = design_relief(net, "psv", 6, cases, **GRID)
    alone = design_relief(net.replace("delivery", pressure=5e5), "psv", 6, **GRID)
    assert design.orifice == alone.orifice != design_relief(net, "psv", 6, **GRID).orifice
    assert design.relief_volume == alone.relief_volume
    assert "scenario 'fast'" in design.conclusion
    assert set(design.checks["scenario"]) == set(cases)
    assert design.network["delivery"].pressure == 8e5
    lows = [result.envelope("line")["min_pressure"].min() for result in design.results.values()]
    assert list(design.extremes["min_pressure"]) == pytest.approx(lows)
    assert "Over all scenarios" in design.conclusion


def test_a_pipe_far_from_the_device_is_held_to_its_own_limit(plain_line):
    pipe = {"length": 500, "diameter": 0.1, "wave_speed": 1000, "friction_factor": 0.02}
    net = protected(plain_line).add(hn.Pipe("dead leg", "b", "e", **pipe, max_pressure=22e5))
    design = design_relief(net, "psv", 6, **GRID)
    assert design.trials["pipe"].iloc[-1] == "dead leg"
    assert design.result.peaks["max_pressure"].max() <= 22e5


def long_tailpipe(net, **changes):
    pipe = {"length": 100, "diameter": 0.03, "wave_speed": 1000, "friction_factor": 0.02} | changes
    return net.without("slop").add(hn.Pipe("tail", "d", "e", **pipe), hn.Tank("t", "e", pressure=0))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda net: net.replace("line", max_pressure=9e5), "steady state, pipe 'line'"),
        (lambda net: net.replace("psv", set_pressure=35e5), "never opens"),
        (lambda net: net.replace("line", max_pressure=14e5), "if set_pressure is"),
        (lambda net: net.replace("psv", opening_time=60), "if opening_time is"),
        (lambda net: long_tailpipe(net.replace("psv", set_pressure=20e5)), "tailpipe's bore"),
        (lambda net: net.replace("line", diameter=3).replace("block", kv=36000), "max_count"),
        (lambda net: net.replace("line", max_pressure=10.5e5), "Nor did any change"),
    ],
)
def test_says_why_and_where_if_no_size_passes(plain_line, change, reason):
    net = change(protected(plain_line))
    with pytest.warns(hn.HydronetWarning, match="No size"):
        design = design_relief(net, "psv", 3, max_count=4, overpressure=0.5, **GRID)
    assert not design.passes
    assert design.orifice is design.cv is design.network is None
    assert set(design.trials["verdict"]) == {"fail"}
    assert reason in design.conclusion
    assert "pipe 'line'" in design.conclusion and "from its inlet" in design.conclusion


def test_a_weak_tailpipe_is_named_as_the_cause(plain_line):
    net = long_tailpipe(protected(plain_line), diameter=0.5, max_pressure=1e4)
    assert "pipe 'tail' reaches" in design_relief(net, "psv", 1.9, **GRID).conclusion


def test_a_limit_on_a_node_and_a_least_pressure_govern_too(plain_line):
    net = protected(plain_line)
    usual = design_relief(net, "psv", 1.9, **GRID)
    rated = design_relief(net.copy().add(hn.Node("b", max_pressure=18e5)), "psv", 1.9, **GRID)
    assert ORIFICES[rated.orifice] > ORIFICES[usual.orifice]
    assert "node 'b' reaches" in rated.conclusion
    assert rated.sizing.relieving_pressure == pytest.approx(18e5)
    low = design_relief(net.replace("line", min_pressure=9e5), "psv", 6, **GRID)
    assert low.status == "fail" and "under its least pressure of 9 bar" in low.conclusion


def test_a_device_that_is_never_needed(plain_line):
    net = protected(plain_line, set_pressure=35e5).replace("line", max_pressure=40e5)
    design = design_relief(net, "psv", 3, **GRID)
    assert (design.orifice, design.sizing, design.relief_volume) == ("D", None, 0)
    assert "never opens" in design.conclusion


def test_a_run_that_ends_on_a_rising_pressure_is_taken_on(plain_line):
    """At 0.3 s the valve is still closing, and the smallest size has not failed yet."""
    net = protected(plain_line, hn.RuptureDisk)
    assert peak(net, 0.3, **GRID) < 22e5
    design = design_relief(net, "psv", 0.3, **GRID)
    assert design.orifice == design_relief(net, "psv", 1.9, **GRID).orifice != "D"
    assert design.result.time[-1] > 0.5


def test_an_event_after_the_end_of_the_run_is_not_missed(plain_line):
    net = protected(plain_line).replace("block", opening=[(5, 1), (5.5, 0), (99, 0)])
    early, enough = (design_relief(net, "psv", t, **GRID) for t in (3, 7))
    assert early.orifice == enough.orifice != "D"
    too_late = design_relief(net.replace("block", opening=[(500, 1), (501, 0)]), "psv", 3, **GRID)
    assert (too_late.status, too_late.passes) == ("unproven", None)
    assert "late event" in [doubt.kind for doubt in too_late.doubts]


def test_a_blocked_line_that_would_settle_over_its_limit_does_not_pass(plain_line):
    """A small pump packs the line in flat steps of 1.4 bar, up to a valve that is set too high."""
    net = protected(pumped(plain_line, 0.005), set_pressure=30e5)
    too_high = design_relief(net, "psv", 3.2, **GRID)
    assert not too_high.passes
    right = design_relief(net.replace("psv", set_pressure=20e5), "psv", 3.2, **GRID)
    assert "settles over" not in " ".join(right.warnings)


def test_the_report_says_what_each_scenario_changes(plain_line, tmp_path):
    cases = {"usual": {}, "fast": {"delivery.pressure": "7 bar"}}
    design = design_relief(protected(plain_line), "psv", 3, cases, **GRID)
    assert "delivery.pressure = 7 bar" in design.to_html(tmp_path / "d.html").read_text("utf-8")
    book = openpyxl.load_workbook(design.to_excel(tmp_path / "d.xlsx"))
    texts = [str(cell.value) for sheet in book for row in sheet for cell in row]
    assert any("those of scenario 'fast'" in text for text in texts)


def test_a_size_that_passes_only_on_a_coarse_grid_is_ruled_out(water_line):
    design = design_relief(water_line.replace("line", max_pressure=50.5 * KGF), "psv", 20, dx=1000)
    assert peak(design.network, 20, dx=20) <= 50.5 * KGF


def test_the_tank_takes_from_every_device_on_its_header(plain_line):
    pipe = {"length": 100, "diameter": 0.3, "wave_speed": 1000, "friction_factor": 0.02}
    valve = {"cv": 30, "set_pressure": 15e5}
    net = protected(plain_line, back=2e5).without("slop")
    net.add(
        hn.Pipe("first", "d", "e", **pipe),
        hn.ReliefValve("second", "b", "e", **valve),
        hn.Pipe("header", "e", "f", **pipe),
        hn.Tank("slop", "f", pressure=2e5),
        hn.ReliefValve("apart", "b", "g", **valve),
        hn.Tank("other", "g", pressure=0),
    )
    design = design_relief(net, "psv", 1.9, **GRID)
    relieved = design.result.relieved
    assert relieved.min() > 0
    assert design.relief_volume == pytest.approx(relieved["psv"] + relieved["second"])


def test_a_viscous_scenario_is_derated_though_another_asks_more_area(plain_line):
    cases = {"warm": {"pump.flow": 0.08}, "cold": {"fluid.viscosity": "5000 cP"}}
    design = design_relief(protected(pumped(plain_line, 0.05)), "psv", 10, cases, **GRID)
    area = ORIFICES[design.orifice]
    kv = (1 + 170 / (18800 * 3000 / 0.999 / (5000 * math.sqrt(area * 1e6)))) ** -0.5
    assert design.relief_flow == pytest.approx(0.08)
    assert design.cv == pytest.approx(kv * 38 * 0.65 * area / IN2)


def test_a_margin_that_a_finer_grid_eats_is_no_pass(water_line):
    """Reaches of 250 m blunt the valve's spike, and show 4% less than it is."""
    limit = 0.998 * peak(water_line.replace("psv", orifice="P"), 20)
    design = design_relief(water_line.replace("line", max_pressure=limit), "psv", 20, dx=250)
    assert ORIFICES[design.orifice] > ORIFICES["P"]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda net: net.replace("line", max_pressure=None), {}, "no limit to design to"),
        (lambda net: net.replace("slop", pressure=17e5), {}, "at or above the relieving"),
        (lambda net: net.replace("psv", set_pressure=9e5), {}, "always open"),
        (lambda net: net.copy(hn.Liquid(1000, 500)), {}, "'psv': the Reynolds number"),
        (lambda net: net.without("psv", "slop"), {}, "no relief valve or rupture disk 'psv'"),
        (lambda net: "model.xlsx", {}, "A Network is needed"),
        (lambda net: net, {"scenarios": [{"psv.cv": 3}]}, "to be found"),
        (lambda net: net, {"fricton": "constant"}, "Did you mean 'friction'"),
        (lambda net: net, {"overpressure": 10}, "percentage"),
    ],
)
def test_bad_input(plain_line, change, options, message):
    with pytest.raises(hn.InputError, match=message):
        design_relief(change(protected(plain_line)), "psv", 3, dx=50, **options)


def test_a_design_is_reported_and_can_be_kept(plain_line, tmp_path):
    design = design_relief(protected(plain_line), "psv", 3, **GRID)
    assert f"orifice {design.orifice}" in design.to_html(tmp_path / "d.html").read_text("utf-8")
    book = openpyxl.load_workbook(design.to_excel(tmp_path / "d.xlsx"))
    texts = [str(cell.value) for sheet in book for row in sheet for cell in row]
    assert any(f"orifice {design.orifice}" in text for text in texts)
    assert str(pickle.loads(pickle.dumps(design))) == str(design)


def allievi_peak(closing_time, times):
    """The highest pressure at the valve of the frictionless line, by Allievi's chain."""
    impedance, highest = 1e6 / AREA, 0.0
    for start in times[times < 2]:
        incoming = 10e5 + impedance * FLOW
        for time in np.arange(start, times[-1], 2):
            k = max(1 - time / closing_time, 0) * FLOW / math.sqrt(2e5)
            drop = abs(incoming - 8e5)
            root = math.sqrt((impedance * k) ** 2 / 4 + drop) - impedance * k / 2
            flow = math.copysign(k * root, incoming - 8e5)
            pressure = incoming - impedance * flow
            highest, incoming = max(highest, pressure), 2 * 10e5 - pressure + impedance * flow
    return highest


def test_closing_time_agrees_with_allievi(plain_line):
    net = plain_line.replace("block", opening=1).replace("line", max_pressure=16e5)
    exact = brentq(lambda time: allievi_peak(time, np.arange(0, 30, 0.01)) - 16e5, 2, 15)
    found = shortest_closing_time(net, "block", 30, precision=1e-3, dx=10)
    assert found.closing_time == pytest.approx(exact, rel=2e-3)
    assert peak(found.network, 30, dx=10) <= 16e5
    assert found.trials.query("closing_time > @found.closing_time").verdict.ne("fail").all()


def test_a_closing_time_from_a_coarse_grid_is_corrected(water_line):
    net = water_line.without("psv", "relief tank")
    coarse, fine = (shortest_closing_time(net, "block", 80, dx=dx) for dx in (2500, 100))
    assert peak(coarse.network, 80, dx=20) <= 50 * KGF
    assert coarse.closing_time == pytest.approx(fine.closing_time, rel=0.02)
    assert (coarse.status, fine.status, fine.warnings) == ("pass", "pass", [])


def test_a_closure_keeps_its_start_and_its_shape(plain_line):
    net = plain_line.replace("block", opening=[(0, 0.8), (3, 0.8), (4, 0.2), (7, 0), (9, 0)])
    found = shortest_closing_time(net, "block", 40, **GRID)
    opening, time = found.network["block"].opening, found.closing_time
    assert opening([0, 3, 3 + time / 4, 3 + time]) == pytest.approx([0.8, 0.8, 0.2, 0])


# At 40 bar a cavity's collapse leaves every time in doubt, so the search proves each in turn.
@pytest.mark.parametrize(("limit", "status"), [(55e5, "pass"), (40e5, "unproven")])
def test_closing_at_once_and_no_closing_at_all(plain_line, limit, status):
    found = shortest_closing_time(
        plain_line.replace("line", max_pressure=limit), "block", 4, **GRID
    )
    assert (found.closing_time, found.status) == (0, status)
    with pytest.warns(hn.HydronetWarning, match="No closing time"):
        found = shortest_closing_time(plain_line, "block", 4, **GRID)
    assert found.closing_time is found.network is None


def test_the_closing_time_holds_in_every_scenario(plain_line):
    both = shortest_closing_time(plain_line, "block", 30, {"delivery.pressure": [8e5, 6e5]}, **GRID)
    worse = plain_line.replace("delivery", pressure=6e5)
    assert both.closing_time == shortest_closing_time(worse, "block", 30, **GRID).closing_time


@pytest.mark.parametrize(
    ("valve", "opening", "message"),
    [
        ("line", 1, "Name a BlockValve"),
        ("block", 0, "shut at the start"),
        ("block", [(0, 1), (1, 0), (2, 1)], "opens later"),
        ("block", [(20, 1), (21, 0)], "longer duration"),
    ],
)
def test_closing_time_refusals(plain_line, valve, opening, message):
    with pytest.raises(hn.InputError, match=message):
        shortest_closing_time(plain_line.replace("block", opening=opening), valve, 10)
