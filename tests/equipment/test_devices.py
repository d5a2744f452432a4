"""Each device against a hand calculation, or an ordinary differential equation solved by scipy."""

import math

import numpy as np
import pytest
from core_support import AREA, G, at, events, first, flow_through, network, pipe, valve_line, warned
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import hydronet as hn
from validation.random_networks import suter_table
from validation.topics.exact import stopped_line

TIGHT = {"rtol": 1e-9, "atol": 1e-12, "dense_output": True}


def on_test_bench(device, inlet, duration, **options):
    net = network(hn.Tank("vessel", "a", pressure=inlet), device, hn.Tank("sink", "b", pressure=0))
    return hn.solve_transient(net, duration, **options)


def test_timed_valve_strokes_holds_and_strokes_back():
    valve = hn.ReliefValve(
        "psv",
        "a",
        "b",
        cv=50,
        set_pressure=1e6,
        reseat_pressure=8e5,
        opening_time=2,
        closing_time=4,
    )
    inlet = [(0, 0.5e6), (2, 1.5e6), (2, 0.9e6), (3, 0.9e6), (3, 0.7e6)]
    surge = on_test_bench(valve, inlet, 6, dt=0.01)
    expected = np.interp(surge.time, [1, 2, 3, 5], [0, 0.5, 0.5, 0])
    assert surge.opening["psv"].to_numpy() == pytest.approx(expected, abs=0.006)
    assert at(surge.flow["psv"], 2.5) == pytest.approx(flow_through(25, 0.9e6), rel=1e-4)
    assert [event for event, _ in events(surge, "psv")] == ["opened", "closed"]


def test_disk_stays_open_and_several_valves_add_up():
    pulse = [(0, 0), (1, 2e6), (2, 4e5)]
    surge = on_test_bench(
        hn.RuptureDisk("disk", "a", "b", cv=50, set_pressure=1e6), pulse, 3, dt=0.01
    )
    assert events(surge, "disk") == [("burst", pytest.approx(0.5, abs=0.011))]
    assert surge.flow["disk"].iloc[-1] == pytest.approx(flow_through(50, 4e5), rel=1e-5)
    trio = hn.ReliefValve("psv", "a", "b", orifice="N", count=3, set_pressure=3e5)
    passed = on_test_bench(trio, pulse, 3).flow["psv"].iloc[-1]
    assert passed == pytest.approx(flow_through(3 * 38 * 0.65 * 4.34, 4e5), rel=1e-5)


@pytest.mark.parametrize("kind", [hn.ReliefValve, hn.SpringReliefValve])
def test_disk_in_series_with_a_valve(kind):
    def relieved(*devices):
        net = valve_line(hn.Tank("slop", "z", pressure=0), *devices)
        return hn.solve_transient(net, 2, dx=2)

    disk = hn.RuptureDisk("disk", "b", "between", cv=1e5, set_pressure=2.1e6)
    both = relieved(disk, kind("psv", "between", "z", cv=40, set_pressure=2.1e6))
    alone = relieved(kind("psv", "b", "z", cv=40, set_pressure=2.1e6))
    assert both.pressure["between"].loc[: first(both, "disk", "burst") - both.dt].abs().max() < 1
    assert both.relieved.tolist() == pytest.approx([alone.relieved["psv"]] * 2, rel=0.01)


def test_spring_valve_pops_at_set_and_reseats_at_blowdown():
    valve = hn.SpringReliefValve("psv", "a", "b", orifice="J", set_pressure=1e6, blowdown=0.08)
    surge = on_test_bench(valve, [(0, 0.9e6), (20, 1.1e6), (40, 0.9e6)], 40, dt=0.002)
    inlet, lift = surge.pressure["a"], surge.opening["psv"]
    assert at(inlet, first(surge, "psv", "opened")) == pytest.approx(1e6, rel=1e-3)
    assert at(lift, 19) < 0.97 < 0.995 < at(lift, 20)  # full lift at 10% overpressure
    assert at(inlet, first(surge, "psv", "closed")) == pytest.approx(0.92e6, rel=3e-3)


def test_spring_valve_rings_as_a_damped_mass_on_a_spring():
    parts = {"mass": 2, "spring_rate": 5e4, "damping_ratio": 0.1, "max_lift": 0.008}
    valve = hn.SpringReliefValve("psv", "a", "b", orifice="J", set_pressure=1e6, **parts)
    lift = on_test_bench(valve, [(0, 1.05e6), (0, 1.1e6)], 0.2, dt=2e-5).opening["psv"]
    natural, time = math.sqrt(5e4 / 2), lift.index.to_numpy()
    damped = natural * math.sqrt(0.99)
    swing = np.cos(damped * time) + 0.1 * natural / damped * np.sin(damped * time)
    area = (1e6 * 1.287 * 0.0254**2 + 5e4 * 0.0008) / 0.93e6
    expected = 5e4 * area / 5e4 / 0.008 * (1 - np.exp(-0.1 * natural * time) * swing)
    assert (lift - lift.iloc[0]).to_numpy() == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("kind", [hn.ReliefValve, hn.SpringReliefValve])
def test_an_oversized_valve_chatters_and_a_fitting_one_does_not(kind):
    def relieving(cv):
        net = network(
            hn.FlowSource("feed", "a", [(0, 0), (0.5, flow_through(20, 1.1e6))]),
            hn.Accumulator("vessel", "a", volume=0.2),
            pipe(length=0.5, diameter=0.08),
            kind("psv", "b", "c", cv=cv, set_pressure=1e6),
            hn.Tank("sink", "c", pressure=0),
        )
        return hn.solve_transient(net, 30, dt=2.5e-4)

    assert warned(relieving(300), "chatters")
    fitting = relieving(20)
    assert fitting.opening["psv"].iloc[-1] > 0.9
    assert not warned(fitting, "chatters")


def decelerating(check):
    """A rigid column at 1 m/s, which a back pressure then slows at 1 m/s²."""
    back = 1e6 - 1000 * 1000 * (1 / flow_through(3000, 1e6) * AREA) ** 2
    net = network(
        hn.Tank("supply", "in", pressure=1e6),
        check,
        pipe(length=10, friction_factor=0, wave_speed=1400),
        hn.Tank("delivery", "b", pressure=[(0, back), (0, 1e6 + 1e4)]),
    )
    return hn.solve_transient(net, 1.5, dx=1, cavitation=False)


def test_late_check_valve_slams_on_its_reverse_flow():
    ideal = decelerating(hn.CheckValve("check", "in", "a", cv=3000))
    assert ideal.flow["check"].min() > -1e-12
    stops = first(ideal, "check", "closed")

    delayed = decelerating(hn.CheckValve("check", "in", "a", cv=3000, closing_delay=0.1))
    assert first(delayed, "check", "closed") == pytest.approx(stops + 0.1, abs=2 * ideal.dt)
    assert delayed.flow["check"].min() == pytest.approx(-0.1 * AREA, rel=0.15)

    flat = {"reverse_velocity": [(0, 0.08), (100, 0.08)], "diameter": 0.5}
    slammed = decelerating(hn.CheckValve("check", "in", "a", cv=3000, **flat))
    assert slammed.flow["check"].min() == pytest.approx(-0.08 * AREA)
    assert slammed.pressure["a"].max() - 1.01e6 == pytest.approx(1000 * 1400 * 0.08, rel=0.15)


def test_check_valve_reads_its_curve_at_the_deceleration():
    curve = {"reverse_velocity": [(0, 0), (4, 0.8)], "diameter": 0.5}
    net = network(
        hn.Tank("sink", "b", pressure=0),
        hn.CheckValve("check", "a", "b", **curve),
        hn.FlowSource("feed", "a", [(0, AREA), (1, -AREA)]),
    )
    assert hn.solve_transient(net, 1, dt=0.01).flow["check"].min() == pytest.approx(-0.4 * AREA)


def test_pi_controller_follows_its_differential_equation():
    tuning = {"gain": 0.3, "integral_time": 2, "stroke_time": 0.01}
    capacity = flow_through(100, 1e6)
    step = [(0, 0.4 * capacity), (0, 0.5 * capacity)]
    valve = hn.ControlValve("control", "a", "b", cv=100, flow=step, **tuning)
    opening = on_test_bench(valve, 1e6, 20, dt=0.002).opening["control"].loc[0.1:]
    loop = 0.3 / 0.5  # error e = (0.5 - x)/0.5, and x' = gain·(e' + e/Ti)
    expected = 0.5 - 0.1 / (1 + loop) * np.exp(-loop / (1 + loop) * opening.index / 2)
    assert opening.to_numpy() == pytest.approx(expected, abs=1e-4)


def test_derivative_action_leads_a_ramp():
    def opening(derivative_time):
        tuning = {"gain": 0.2, "integral_time": 1e9, "derivative_time": derivative_time}
        ramp = [(0, 1e6), (20, 1.2e6)]
        valve = hn.ControlValve("control", "a", "b", cv=100, upstream_pressure=1e6, **tuning)
        return on_test_bench(valve, [(0, 0.9e6), *ramp], 15, dt=0.002).opening["control"].iloc[-1]

    assert opening(2) - opening(0) == pytest.approx(0.2 * 2 * 0.01, rel=0.02)


def test_a_wide_open_controller_waits_for_its_set_point():
    """Past it e = -t/40, with t from then, so the opening is 1 - gain·(t + t²/2Ti)/40."""
    tuning = {"gain": 0.5, "integral_time": 4, "stroke_time": 0.01}
    net = network(
        hn.Tank("supply", "a", pressure=30e5),
        hn.ControlValve("control", "a", "b", cv=100, downstream_pressure=10e5, **tuning),
        hn.Tank("delivery", "b", pressure=[(0, 5e5), (40, 15e5)]),
    )
    opening = hn.solve_transient(net, 26, dt=0.002).opening["control"]
    late = (opening.index.to_numpy() - 20).clip(min=0)
    assert opening.to_numpy() == pytest.approx(1 - 0.5 * (late + late**2 / 8) / 40, abs=1e-3)


def test_ripple_does_not_lift_a_shut_controller_far_past_its_set_point():
    ripple = [(t, 14e5 + 1e5 * (t % 2)) for t in range(21)]
    net = network(
        hn.Tank("supply", "a", pressure=30e5),
        hn.ControlValve("control", "a", "b", cv=100, downstream_pressure=8e5, integral_time=20),
        hn.Tank("delivery", "b", pressure=ripple),
    )
    assert hn.solve_transient(net, 20, dt=0.01).volume["control"] == pytest.approx(0, abs=1e-12)


def test_controller_keeps_to_its_stroke_and_recovers_the_set_point():
    control = hn.ControlValve(
        "control", "b", "m", cv=600, downstream_pressure=1.6e6, gain=8, stroke_time=30
    )
    net = valve_line(control, length=100).replace("valve", upstream="m", opening=[(1, 1), (1, 0.4)])
    surge = hn.solve_transient(net, 120, dx=20)
    assert surge.opening["control"].diff().abs().max() == pytest.approx(surge.dt / 30)
    assert surge.pressure["m"].iloc[-1] == pytest.approx(1.6e6, rel=1e-4)


def test_tank_drains_as_torricelli_says_and_then_stops():
    net = network(
        hn.Tank("tank", "a", head=4, area=2, min_level=1),
        hn.Leak("hole", "a", area=0.01, discharge_coefficient=1),
    )
    surge = hn.solve_transient(net, 120, dt=0.1)
    rate = 0.01 / 2 * math.sqrt(G / 2)  # of √level
    assert at(surge.recorded["level"]["tank"], 60) == pytest.approx((2 - rate * 60) ** 2, rel=1e-6)
    assert first(surge, "tank", "emptied") == pytest.approx(1 / rate, abs=0.2)
    assert surge.volume["tank"] == pytest.approx(6, rel=1e-3)


def test_tank_overflows():
    net = network(hn.Tank("tank", "a", head=4, area=2, max_level=5), hn.FlowSource("in", "a", 0.1))
    surge = hn.solve_transient(net, 40, dt=0.1)
    assert first(surge, "tank", "overflowed") == pytest.approx(20, abs=0.11)
    assert surge.head["a"].iloc[-1] == pytest.approx(5)


def test_surge_tank_spills_and_empties():
    tower = hn.SurgeTank("tower", "end", area=0.2, max_level=3.5)
    surge = hn.solve_transient(stopped_line(tower, length=200, pressure=1000 * G), 40, dx=20)
    assert [event for event, _ in events(surge, "tower")][:3] == [
        "overflowed",
        "emptied",
        "refilled",
    ]
    assert surge.head["end"].agg(["min", "max"]).tolist() == pytest.approx([0, 3.5], abs=1e-9)


def test_throttled_vessel_follows_the_rigid_column_equations():
    vessel = hn.Accumulator("vessel", "end", volume=2, precharge=1e5, exponent=1.3, inflow_cv=2000)
    surge = hn.solve_transient(stopped_line(vessel, length=50, pressure=3e5), 12, dx=2)
    start = 2 * 201325 / 401325

    def motion(_, state):
        flow, gas = state
        throttle = (max(flow, 0) / flow_through(2000, 1)) ** 2
        return [(401325 - 401325 * (start / gas) ** 1.3 - throttle) * AREA / (1000 * 50), -flow]

    expected = solve_ivp(motion, (0, 12.1), [AREA, start], **TIGHT).sol(surge.time)[1]
    assert surge.recorded["gas_volume"]["vessel"].to_numpy() == pytest.approx(expected, rel=3e-3)


def test_vessel_that_empties_is_an_event():
    vessel = hn.Accumulator("vessel", "end", volume=0.3, precharge=2.9e5)
    surge = hn.solve_transient(stopped_line(vessel, length=50, pressure=3e5, velocity=0.3), 5)
    assert "emptied" in dict(events(surge, "vessel"))
    assert surge.recorded["gas_volume"]["vessel"].max() == pytest.approx(0.3)


@pytest.mark.parametrize("diameter", [0.005, 0.03])
def test_air_valve_passes_isentropic_air(diameter):
    valve = hn.AirValve("air", "a", inflow_diameter=diameter, outflow_diameter=diameter / 2)
    net = network(
        hn.Tank("tank", "t", pressure=0),
        hn.BlockValve("shut", "t", "a", cv=1, opening=0),
        hn.FlowSource("piston", "a", [(0, 0), (0, -0.01), (5, -0.01), (5, 0.001)]),
        valve,
    )
    pressure = hn.solve_transient(net, 20, dt=0.01).pressure["a"] + 101325

    def mass_flow(high, low, bore):
        ratio = max(low / high, 0.5283)
        shape = 7 * (ratio ** (2 / 1.4) - ratio ** (2.4 / 1.4))
        return 0.6 * math.pi / 4 * bore**2 * high * math.sqrt(shape / (287.05 * 293.15))

    drawn = brentq(
        lambda p: mass_flow(101325, p, diameter) - 0.01 * p / (287.05 * 293.15), 1, 101325
    )
    assert at(pressure, 4) - 101325 == pytest.approx(drawn - 101325, rel=1e-4)
    if diameter > 0.01:
        vented = brentq(
            lambda p: mass_flow(p, 101325, diameter / 2) - 0.001 * p / (287.05 * 293.15),
            101325,
            2e5,
        )
        assert pressure.iloc[-1] - 101325 == pytest.approx(vented - 101325, rel=1e-3)


def tripping(**options):
    rated = {"rated_flow": 0.2, "rated_head": 40, "rated_speed": 150, "efficiency": 0.8}
    return network(
        hn.Tank("sump", "in", head=0),
        hn.Pump("pump", "in", "a", inertia=10, trip_time=0, **rated | options),
        pipe(length=20, friction_factor=0, wave_speed=4000),
        hn.Tank("top", "b", head=40),
    )


def test_suter_pump_reverses_as_its_equations_say():
    table = suter_table()
    surge = hn.solve_transient(tripping(suter=table), 15, dx=10)

    def motion(_, state):
        flow, speed = state
        angle, size = 180 + math.degrees(math.atan2(flow, speed)), flow**2 + speed**2
        head, torque = (size * np.interp(angle, table[:, 0], table[:, i]) for i in (1, 2))
        rated_torque = 1000 * G * 0.2 * 40 / (0.8 * 150)
        return [G * AREA * 40 * (head - 1) / (20 * 0.2), -torque * rated_torque / (10 * 150)]

    flow, speed = solve_ivp(motion, (0, 15.1), [1, 1], **TIGHT).sol(surge.time)
    assert surge.recorded["speed"]["pump"].to_numpy() == pytest.approx(speed, abs=0.005)
    assert surge.flow["pump"].to_numpy() / 0.2 == pytest.approx(flow, abs=0.02)
    assert warned(surge, "turns backwards")


def test_suter_table_gives_way_to_the_pumps_own_curve():
    net = tripping(suter=suter_table(), coefficients=(60, 0, -500)).replace("top", head=55)
    assert hn.solve_steady(net).flow["pump"] == pytest.approx(0.1, rel=1e-4)


def test_suter_table_is_read_from_a_file(tmp_path):
    np.savetxt(tmp_path / "pump.csv", suter_table(), "%.6f", ",", header="x_deg,WH,WB", comments="")
    steady = hn.solve_steady(tripping(suter=tmp_path / "pump.csv"))
    assert steady.flow["pump"] == pytest.approx(0.2, rel=1e-4)


def test_pump_without_a_table_says_when_it_leaves_the_normal_zone():
    net = tripping(coefficients=(50, 0, -250), four_quadrant=False)
    assert warned(hn.solve_transient(net, 3), "suter table")


def test_speed_ramp_scales_the_flow_and_warns_of_low_suction():
    net = network(
        hn.Tank("sump", "in", pressure=0),
        hn.BlockValve("strainer", "in", "a", kv=400),
        hn.Pump(
            "pump", "a", "b", coefficients=(50, 0, -1000), speed=[(0, 0), (10, 1)], npsh_required=6
        ),
        hn.Leak("nozzle", "b", cv=300),
    )
    surge = hn.solve_transient(net, 10)
    resistance = 1000 * G * 1000 + 1e5 / 0.9991 * 9**2 + flow_through(300, 1) ** -2
    flow = surge.flow["pump"].loc[:9]  # then the suction reaches vapour pressure
    full = math.sqrt(1000 * G * 50 / resistance)
    assert flow.to_numpy() == pytest.approx(full * flow.index / 10, rel=1e-4, abs=1e-9)
    starved = math.sqrt((101325 - 6000 * G) / (1e5 / 0.9991)) / 9
    assert first(surge, "pump", "low suction") == pytest.approx(10 * starved / full, abs=0.06)
