"""A pass must be earned: each of these once said "Within limits", and had not shown it."""

import pickle

import pytest
from core_support import network, pipe, valve_line

import hydronet as hn
from validation.models import FOLDER, load, simulate

WATER = hn.Liquid(density=998, viscosity="1 cP", bulk_modulus="2.2 GPa", vapor_pressure=2300)
SIZE = {"nps": 12, "schedule": "STD", "max_pressure": "20 bar"}
ENDS = hn.Tank("supply", "a", pressure="9 bar"), hn.Tank("delivery", "c", pressure="3 bar")


def kinds(result):
    assert result.status == ("unproven" if result.doubts else "pass")
    assert all(doubt.remedy and doubt in result.warnings for doubt in result.doubts)
    return {doubt.kind for doubt in result.doubts}


def closure(opening, inlet="b", **size):
    return hn.Network(WATER).add(
        *ENDS,
        hn.Pipe("line", "a", "b", length=5000, **SIZE | size),
        hn.BlockValve("ESD", inlet, "c", cv=1000, opening=opening),
    )


def packing():
    """After 90 s this is at 62.8 bar and rising. By 400 s it is at 72.1."""
    return hn.Network(hn.Liquid(density=865, viscosity="12 cSt", bulk_modulus="1.5 GPa")).add(
        hn.Tank("supply", "a", pressure="3 bar"),
        hn.Pump("pump", "a", "b", coefficients=(760, 0, -400), check_valve=True),
        hn.Pipe("line", "b", "c", length="50 km", nps=24, wall="0.312 in", max_pressure="67 bar"),
        hn.BlockValve("ESD", "c", "d", cv=3000, opening=[(0, 1), (30, 0)]),
        hn.Tank("delivery", "d", pressure="12 bar"),
    )


def test_a_misspelt_node_and_a_dead_end_that_is_meant():
    cut = hn.solve_transient(closure([(0, 1), (1, 0)], inlet="b2"), 30)
    assert kinds(cut) == {"loose end", "idle event"}
    assert cut.summary().passes is None
    spur = closure(1).add(hn.Pipe("spur", "b", "blind", length=10, **SIZE))
    assert kinds(hn.solve_steady(spur)) == {"loose end"}
    assert not kinds(hn.solve_steady(spur.add(hn.Node("blind"))))


def test_a_summit_below_vapour_pressure():
    hill = [(0, 0), (2500, 150), (5000, 0)]
    assert kinds(hn.solve_steady(closure(1, profile=hill))) == {"slack flow"}


def test_a_pressure_that_is_still_rising_fails_once_proved():
    assert kinds(hn.solve_transient(packing(), 90)) == {"still rising"}
    proved = hn.solve_transient(packing(), 90, prove=True)
    assert proved.status == "fail"
    assert proved.time[-1] > 90


def test_relief_that_still_flows_is_a_doubt_until_it_is_proved():
    net = packing().add(
        hn.ReliefValve("srv", "c", "e", cv=600, set_pressure="45 bar"),
        hn.Tank("relief", "e", pressure=0),
    )
    assert "still relieving" in kinds(hn.solve_transient(net, 120))
    proved = hn.solve_transient(net, 120, prove=True)
    assert not kinds(proved)
    assert any("still relieving" in warning for warning in proved.warnings)
    assert proved.proof in proved.assumptions


def test_a_casing_with_no_limit_beside_a_weaker_line():
    net = hn.Network(WATER).add(
        *ENDS,
        hn.Pump("pump", "a", "casing", coefficients=(300, 0, -100)),
        hn.ControlValve("control", "casing", "b", cv=500, downstream_pressure="12 bar"),
        hn.Pipe("line", "b", "c", length=5000, **SIZE),
    )
    assert kinds(steady := hn.solve_steady(net)) == {"unrated"}
    assert steady.doubts[0].place == ("casing",)
    assert not kinds(hn.solve_steady(net.copy().add(hn.Node("casing", max_pressure="50 bar"))))


def test_an_event_after_the_end():
    net = closure([(100, 1), (101, 0)])
    assert "late event" in kinds(hn.solve_transient(net, 60))
    assert hn.solve_transient(net, 60, prove=True).status == "fail"


def test_a_vessel_that_has_not_swung_back():
    """Its first half period is a fall, which a short run would take for the whole surge."""
    net = network(
        hn.FlowSource("feed", "a", flow=[(0, 0.1), (1, 0)]),
        hn.Accumulator("vessel", "a", volume=20, precharge=1e5),
        pipe(diameter=0.3, max_pressure=5.7e5),
        hn.Tank("top", "b", pressure=5e5),
    )
    assert kinds(hn.solve_transient(net, 20)) == {"still rising"}
    proved = hn.solve_transient(net, 20, prove=True)
    assert proved.status == "fail" and proved.peaks.max_time["line"] > 40


@pytest.mark.parametrize("throttle", [None, 150])
@pytest.mark.parametrize("duration", [12, 30])
def test_a_vessels_crest_is_forecast_before_it_comes(duration, throttle):
    """The run ends as the vessel drains, or refills. A long run says where the crest is."""

    def line(limit):
        return network(
            hn.FlowSource("feed", "a", flow=[(0, 0.1), (1, 0)]),
            hn.Accumulator("vessel", "a", volume=20, precharge=1e5, inflow_cv=throttle),
            pipe(diameter=0.3, friction_factor=0.002, max_pressure=limit),
            hn.Tank("top", "b", pressure=5e5),
        )

    peaks = hn.solve_transient(line(None), 300).peaks.loc["line"]
    assert peaks.max_time > duration
    statuses = [
        hn.solve_transient(line(5e5 + share * (peaks.max_pressure - 5e5)), duration).status
        for share in (0.99, 1.4)
    ]
    assert statuses == ["unproven", "pass"]


def test_a_coarse_look_ahead_that_finds_a_later_peak_is_not_taken_for_a_proof():
    net = packing().replace("line", max_pressure="200 bar")
    assert hn.solve_transient(net, 115, dx=100).status == "pass"
    settled = hn.solve_transient(net, 1500, dx=100).peaks.max_pressure["line"]
    proved = hn.solve_transient(net, 115, dx=100, prove=True)
    assert proved.peaks.max_pressure["line"] == pytest.approx(settled, rel=0.003)


def test_a_cavity_must_have_closed_and_left_a_quarter_of_its_peak():
    def line(limit):
        return network(
            hn.FlowSource("feed", "a", flow=[(0, 0.07), (0.1, 0)]),
            pipe(diameter=0.3, friction_factor=0.02, max_pressure=limit),
            hn.Tank("top", "b", pressure=3e5),
        )

    assert "cavity open" in kinds(hn.solve_transient(line(1e8), 3))
    peak = hn.solve_transient(line(None), 300).peaks.max_pressure["line"]
    assert kinds(hn.solve_transient(line(1.2 * peak), 300)) == {"collapse margin"}
    assert not kinds(hn.solve_transient(line(1.3 * peak), 300))


def test_a_coarse_grid_and_a_thin_margin_are_mended_by_proving():
    net = valve_line(opening=[(0, 1), (1, 0)], max_pressure=1e8)
    assert kinds(hn.solve_transient(net, 60, dt=0.25)) == {"grid"}
    assert not kinds(hn.solve_transient(net, 60, dt=0.25, prove=True))
    peak = hn.solve_transient(net, 60).peaks.max_pressure["line"]
    close = net.replace("line", max_pressure=1.004 * peak)
    assert "thin margin" in kinds(hn.solve_transient(close, 60))
    assert not kinds(hn.solve_transient(close, 60, prove=True))


def test_a_failure_stands_whatever_the_doubts_and_no_limit_proves_nothing():
    assert hn.solve_transient(closure([(0, 1), (1, 0), (99, 0), (100, 1)]), 9).status == "fail"
    unrated = hn.solve_transient(closure([(0, 1), (1, 0)], max_pressure=None), 9, prove=True)
    assert (unrated.status, unrated.doubts[0].kind) == ("unproven", "no limit")


def test_a_pump_left_running_against_a_shut_valve_is_warned_of():
    def is_warned(net):
        return any("overheat" in warning for warning in hn.solve_transient(net, 900).warnings)

    assert is_warned(packing())
    assert not is_warned(packing().replace("ESD", opening=[(0, 1), (30, 0.1)]))
    rotor = {"rated_speed": 300, "rated_flow": 0.7, "efficiency": 0.8, "inertia": 100}
    assert not is_warned(packing().replace("pump", trip_time=30, **rotor))


def test_a_pass_survives_a_pickle():
    assert pickle.loads(pickle.dumps(hn.solve_steady(closure(1)))).status == "pass"


def test_a_doubt_survives_a_pickle():
    doubt = pickle.loads(pickle.dumps(hn.solve_transient(packing(), 90))).doubts[0]
    assert (doubt.kind, doubt.place[0], str(doubt)) == (
        "still rising",
        "b",
        f"{doubt.cause} {doubt.remedy}",
    )


FAILING = {"gelled_line", "oil_line", "pump_trip", "water_line"}
LIQUID = [f.stem for f in sorted(FOLDER.glob("*.py")) if isinstance(load(f.stem)[0], hn.Network)]


@pytest.mark.parametrize("name", LIQUID)
def test_shipped_models_pass_with_no_doubt_or_fail(name):
    expected = "fail" if name in FAILING else "pass"
    assert [simulate(name, prove=prove).status for prove in (False, True)] == [expected] * 2


def test_a_control_valve_that_feeds_a_line_whose_outlet_has_just_shut():
    """Its stroke is so slow that the line will come up to the supply's 30 bar."""
    size = {"length": 2000, "diameter": 0.3, "wave_speed": 1000}
    net = hn.Network(WATER).add(
        hn.Tank("supply", "a", pressure="30 bar"),
        hn.ControlValve("control", "a", "b", cv=0.1, downstream_pressure="8 bar", stroke_time=1e5),
        hn.Pipe("line", "b", "c", **size, max_pressure="20 bar"),
        hn.BlockValve("block", "c", "d", cv=0.1, opening=[(0, 1), (17, 1), (18, 0)]),
        hn.Tank("delivery", "d", pressure="6 bar"),
    )
    assert any("still letting" in doubt for doubt in hn.solve_transient(net, 20).doubts)
    assert hn.solve_transient(net, 9000, dx=500).status == "fail"
