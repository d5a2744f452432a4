import math

import fluids
import numpy as np
import pytest
from core_support import AREA, WATER, G, flow_through, network, pipe, valve_line, warned

import hydronet as hn
from hydronet.fluid.friction import colebrook
from hydronet.solvers.system import newton


def loss(item, flow, fluid=WATER):
    net = network(
        hn.FlowSource("in", "a", flow), item, hn.Tank("out", "b", pressure=0), fluid=fluid
    )
    return hn.solve_steady(net).pressure["a"]


@pytest.mark.parametrize("reynolds", [4e3, 1e5, 1e8])
@pytest.mark.parametrize("roughness", [0, 1e-4, 0.05])
def test_colebrook_matches_fluids(reynolds, roughness):
    expected = fluids.friction_factor(reynolds, roughness)
    assert colebrook(reynolds, roughness)[0] == pytest.approx(expected, rel=1e-12)


def test_laminar_loss_is_poiseuille():
    thick = WATER.replace(viscosity=1.0)
    assert loss(pipe(), 0.1, thick) == pytest.approx(128 * 1000 * 0.1 / (math.pi * 0.5**4))


def test_laminar_annulus_is_lambs_solution():
    gap = hn.Annulus("gap", "a", "b", length=100, inner_diameter=0.1, outer_diameter=0.3)
    shape = 0.15**4 - 0.05**4 - (0.15**2 - 0.05**2) ** 2 / math.log(3)
    assert loss(gap, 0.01, WATER.replace(viscosity=1.0)) == pytest.approx(8 / (math.pi * shape))


def test_loss_rises_without_a_jump_through_the_transition():
    losses = np.array([loss(pipe(), re * 2e-6 * AREA) for re in np.arange(1800, 4300, 50)])
    assert 1 < (losses[1:] / losses[:-1]).min() < (losses[1:] / losses[:-1]).max() < 1.07


def test_hazen_williams_and_minor_loss():
    head = 10.67 * 1000 * 0.3**1.852 / (120**1.852 * 0.5**4.871) + 4 * (0.3 / AREA) ** 2 / (2 * G)
    assert loss(pipe(hazen_williams=120, minor_loss=4), 0.3) == pytest.approx(
        1e3 * G * head, rel=1e-3
    )


@pytest.mark.parametrize(
    ("options", "share"),
    [
        ({"cv": 100}, 1),
        ({"kv": 86.498}, 1),
        ({"cv": 100, "opening": 0.5}, 0.5),
        ({"cv": 100, "opening": 0.5, "characteristic": "equal percentage"}, 50**-0.5),
        ({"cv": 100, "opening": 0.25, "characteristic": "quick_opening"}, 0.5),
        ({"cv": 100, "opening": 0.1, "characteristic": [(0.2, 0.1), (1, 1)]}, 0.05),
    ],
)
def test_valve_between_tanks(options, share):
    net = network(
        hn.Tank("high", "a", pressure=3e5),
        hn.BlockValve("valve", "a", "b", **options),
        hn.Tank("low", "b", pressure=1e5),
    )
    assert hn.solve_steady(net).flow["valve"] == pytest.approx(
        flow_through(100 * share, 2e5), rel=1e-5
    )


@pytest.mark.parametrize(
    ("anchoring", "thin"), [("both_ends", 0.91), ("one_end", 0.85), ("expansion_joints", 1)]
)
def test_wave_speed(anchoring, thin):
    def speed(wall):
        return pipe(wave_speed=None, wall=wall, anchoring=anchoring).celerity(WATER)

    def korteweg(wall, factor):
        return math.sqrt(2.2e6 / (1 + 2.2e9 / 207e9 * 0.5 / wall * factor))

    assert speed(0.005) == pytest.approx(korteweg(0.005, thin))
    assert speed(0.05) == pytest.approx(korteweg(0.05, 2 * 0.1 * 1.3 + thin * 0.5 / 0.55))


def test_standard_pipe_size():
    line = hn.Pipe("p", "a", "b", length=1, nps='6"', schedule=40)
    assert (line.bore, line.wall_thickness) == pytest.approx(
        (6.065 * 0.0254, 0.28 * 0.0254), rel=1e-3
    )


@pytest.mark.parametrize("solver", ["auto", "scipy"])
def test_parallel_pipes_share_by_their_resistance(solver):
    net = network(
        hn.FlowSource("in", "a", 0.3),
        pipe("short", friction_factor=0.02),
        pipe("long", "b", "a", length=4000, friction_factor=0.02),
        hn.Tank("out", "b", head=10),
    )
    assert hn.solve_steady(net, solver).flow[["short", "long"]].tolist() == pytest.approx(
        [0.2, -0.1]
    )


def test_parallel_pumps_and_a_weak_one_held_shut():
    pumps = [hn.Pump(f"p{h}{i}", "a", "b", coefficients=(h, 0, -1000), check_valve=True)
             for i, h in enumerate((50, 50, 30))]  # fmt: skip
    net = network(hn.Tank("sump", "a", head=0), pumps, hn.Tank("top", "b", head=40))
    assert hn.solve_steady(net).flow[["p500", "p501", "p302"]].tolist() == pytest.approx(
        [0.1, 0.1, 0]
    )


def test_pump_curve_follows_the_affinity_laws():
    pump = hn.Pump("pump", "a", "b", curve=[(0, 50), (0.1, 40), (0.2, 10)], speed=0.5)
    assert loss(pump, 0.075) == pytest.approx(-1000 * G * 25 / 4)


def test_leak_follows_torricelli_and_admits_nothing():
    for head, expected in ((20, -0.6e-3 * math.sqrt(2 * G * 20)), (-2, 0)):
        hole = hn.Leak("hole", "a", area=1e-3, discharge_coefficient=0.6)
        steady = hn.solve_steady(network(hn.Tank("tank", "a", head=head), hole))
        assert steady.flow["hole"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("target", "table", "place", "value"),
    [
        ("downstream_pressure", "pressure", "c", 1.6e6),
        ("upstream_pressure", "pressure", "b", 1.9e6),
        ("flow", "flow", "control", 0.2),
    ],
)
def test_control_valve_holds_its_set_point(target, table, place, value):
    net = network(
        hn.Tank("supply", "a", pressure=2e6),
        pipe(),
        hn.ControlValve("control", "b", "c", cv=9000, **{target: value}),
        pipe("out", "c", "d"),
        hn.Tank("delivery", "d", pressure=1.5e6),
    )
    steady = hn.solve_steady(net)
    assert getattr(steady, table)[place] == pytest.approx(value)
    capacity = flow_through(9000, steady.pressure["b"] - steady.pressure["c"])
    assert steady.opening["control"] == pytest.approx(steady.flow["control"] / capacity, rel=1e-5)


@pytest.mark.parametrize(("set_point", "opening"), [(3e6, 1), (1e6, 0)])
def test_control_valve_that_cannot_hold_it_goes_to_its_stop(set_point, opening):
    control = hn.ControlValve("control", "b", "c", cv=400, downstream_pressure=set_point)
    steady = hn.solve_steady(valve_line().without("valve").add(control))
    assert steady.opening["control"] == opening
    assert steady.flow["line"] == pytest.approx(
        opening * hn.solve_steady(valve_line()).flow["line"]
    )


def test_still_network_is_hydrostatic():
    net = network(
        hn.Tank("one", "a", head=30),
        hn.Node("b", elevation=12),
        pipe(friction_factor=0.02),
        pipe("twin", hazen_williams=100),
        pipe("dead end", "b", "c"),
        pipe("on", "b", "d"),
        hn.Tank("other", "d", head=30),
    )
    steady = hn.solve_steady(net)
    assert steady.flow.abs().max() < 1e-10
    assert steady.pressure["b"] == pytest.approx(18 * 1000 * G)


def sealed(*more):
    return network(
        hn.Tank("high", "in", pressure=9e5),
        hn.BlockValve("inlet", "in", "a", cv=100, opening=[(1, 0), (2, 1)]),
        pipe(),
        hn.BlockValve("outlet", "b", "out", cv=100, opening=0),
        hn.Tank("low", "out", pressure=2e5),
        *more,
    )


def test_sealed_section_takes_a_stated_pressure_and_says_when_it_assumes_one():
    assumed = hn.solve_steady(sealed())
    assert assumed.pressure["a"] == pytest.approx(2e5)
    assert warned(assumed, "sealed_pressure")
    surge = hn.solve_transient(sealed(hn.Node("b", sealed_pressure=5e5)), duration=200, dx=100)
    assert surge.pressure["a"].iloc[[0, -1]].tolist() == pytest.approx([5e5, 9e5], rel=0.01)
    assert not surge.warnings


def test_sealed_section_is_full_up_to_its_summit():
    hilly = sealed().replace("line", profile=[(0, 0), (500, 60), (1000, 0)])
    assert hn.solve_steady(hilly).head["a"] == pytest.approx(60)


def test_dead_end_behind_a_check_valve_takes_the_supply_pressure():
    net = network(hn.Tank("tank", "in", pressure=4e5), hn.CheckValve("check", "in", "a"), pipe())
    steady = hn.solve_steady(net.add(hn.Node("b")))
    assert steady.pressure["b"] == pytest.approx(4e5)
    assert not steady.warnings


def test_summit_below_vapour_pressure_is_reported_as_slack_flow():
    net = valve_line(profile=[(0, 0), (400, 230), (1000, 0)], max_pressure=3e6)
    with pytest.warns(hn.HydronetWarning, match="slack"):
        steady = hn.solve_steady(net)
    summit = steady.profile("line").loc[400]
    assert summit.pressure == pytest.approx((summit["head"] - 230) * 1000 * G)
    assert summit.pressure == pytest.approx(net.fluid.cavitation_pressure)


def test_disk_already_burst_in_steady_state_is_reported():
    disk = hn.RuptureDisk("disk", "a", "c", cv=50, set_pressure=1e6)
    steady = hn.solve_steady(valve_line(disk))
    assert steady.flow["disk"] == pytest.approx(flow_through(50, 5e5), rel=1e-5)
    assert warned(steady, "has burst in steady state")


def test_equations_are_labelled():
    table = valve_line().equations().to_frame()
    assert table.shape == (7, 7)
    assert table.loc["balance[b]", ["flow[line]", "flow[valve]"]].tolist() == pytest.approx([-1, 1])
    step = valve_line().equations(transient=True).to_frame()
    assert step.loc["C+[line]", "outlet_flow[line]"] == pytest.approx(1000 * 1000 / AREA)


@pytest.mark.parametrize(
    ("law", "flow"),
    [
        ({"coefficients": (65, 0, -17_000), "exponent": 5}, (25 / 17_000) ** 0.2),
        ({"power": 1e5}, 1e5 / (1000 * G * 40)),
    ],
)
def test_a_steep_pump_law_takes_few_steps(law, flow, monkeypatch):
    steps, step = [], newton.newton_step
    monkeypatch.setattr(newton, "newton_step", lambda *given: steps.append(1) or step(*given))
    net = network(
        hn.Tank("sump", "a", head=0),
        hn.Pump("pump", "a", "b", **law),
        hn.Tank("reservoir", "b", head=40),
    )
    assert hn.solve_steady(net).flow["pump"] == pytest.approx(flow, rel=1e-9)
    assert len(steps) <= 8
