"""The transient against exact solutions, and its conservation, control and failures."""

import math

import numpy as np
import pandas as pd
import pytest

import hydronet as hn
from hydronet.twophase import Line, Surroundings, closures, transient
from validation.topics import two_fluid
from validation.topics.two_fluid import WATER, air_water


@pytest.mark.parametrize(
    "topic",
    [
        two_fluid.faucet_checks,
        two_fluid.cooling_checks,
        two_fluid.joule_thomson_checks,
        pytest.param(two_fluid.wave_checks, marks=pytest.mark.slow),
        pytest.param(two_fluid.slug_checks, marks=pytest.mark.slow),
    ],
)
def test_validation(topic):
    assert [check for check in topic() if not check.passes] == []


def test_wave_growth_approaches_the_linear_rate():
    coarse, fine = (two_fluid.simulated_wave(cells) for cells in (100, 200))
    assert coarse.imag < fine.imag < 0.341
    assert 2 * fine.imag - coarse.imag == pytest.approx(0.341, rel=0.02)
    assert 2 * fine.real - coarse.real == pytest.approx(8.5, rel=2e-3)


@pytest.mark.parametrize("pattern", ["stratified", "annular"])
def test_surface_waves_stand_at_their_exact_frequency(pattern):
    """Still, frictionless fluids, with weight, curvature and the core's pinch all of one size."""
    line = air_water(0, 0, 0.5, 0.01, pattern=pattern, friction=two_fluid.no_friction)
    line = line.replace(liquid=WATER.replace(surface_tension=0.072), outlet_pressure=1e6)
    x, k, density = np.linspace(0, 0.5, 1001), 2 * math.pi / 0.025, line.reference_density
    start = pd.DataFrame({"holdup": 0.5 + 1e-4 * np.cos(k * x)}, index=x)
    run = line.simulate(0.1, 5e-4, initial=start, probes=[0.1], probe_every=1e-4)
    annular = pattern == "annular"
    slope = 0.01 / (4 * math.sqrt(0.5)) if annular else math.pi * 0.01 / 4
    restoring = (998.2 - density) * 9.80665 + 0.072 * (k * k - annular * 8 / 0.01**2)
    omega = k * math.sqrt(slope * restoring / (2 * 998.2 + 2 * density))
    trace = run.probe(0.1)["holdup"]
    assert trace.index[np.argmax(trace < 0.5)] == pytest.approx(math.pi / 2 / omega, rel=0.02)


@pytest.mark.parametrize("isothermal", [True, False])
def test_sound_crosses_a_dry_line_at_its_speed(isothermal):
    line = air_water(0, 0, 300, outlet_pressure=[(0, 0), (0, 100)], isothermal=isothermal)
    line = line.replace(friction=two_fluid.no_friction)
    inlet = line.simulate(1.5, 1, initial=0, max_step=1e-3).probe(0)["pressure"]
    speed = math.sqrt((1 if isothermal else 1.4) * 101325 / 1.204)
    assert inlet.index[np.argmax(inlet > 100)] == pytest.approx(300 / speed, rel=0.015)
    assert inlet.max() == pytest.approx(200, rel=0.01)  # it doubles at the closed end


def test_compression_heats_the_gas_along_an_isentrope():
    ramp = [(0, 0), (20, 2e5)]
    line = air_water(0, 0, 10, outlet_pressure=ramp, isothermal=False)
    hottest = line.simulate(20, 0.5, initial=0).gas_temperature.iloc[-1, 0]
    assert hottest == pytest.approx(293.15 * (301325 / 101325) ** (0.4 / 1.4), rel=1e-4)


def tieback(**changes):
    profile = [(0, 0), (1000, -6), (2500, 4), (4000, 20)]
    pipe = hn.Pipe("p", "a", "b", length=4000, diameter=0.25, wall=0.012, profile=profile)
    oil = hn.Liquid(720, 6e-4, heat_capacity=2100, thermal_conductivity=0.12)
    sea = Surroundings(277, film_coefficient=500, layers=[(0.01, 0.22)])
    line = Line(pipe, oil, hn.Gas(two_fluid.NATURAL_GAS), 0.08, 6, 7e6, 330, surroundings=sea)
    return line.replace(**changes)


def test_a_changed_line_settles_to_its_new_steady_profile():
    changes = {
        "gas_mass_flow": [(0, 12), (100, 18)],
        "superficial_liquid": [(0, 0.03), (50, 0.03), (50, 0.08)],
        "outlet_pressure": [(0, 8e6), (300, 7e6)],
        "temperature": [(0, 300), (10, 330)],
    }
    run = tieback(**changes).simulate(8000, 25)
    steady = tieback(gas_mass_flow=18).steady()
    for at in (500, 1750, 3300):
        expected = steady.table.iloc[steady.table.index.searchsorted(at)]
        ours = run.probe(expected.name).iloc[-1]
        assert ours.pressure - 7e6 == pytest.approx(expected.pressure - 7e6, rel=2e-3)
        assert ours.holdup == pytest.approx(expected.holdup, rel=3e-3)
        assert ours.gas_temperature == pytest.approx(expected.gas_temperature, abs=0.3)
        assert ours.liquid_temperature == pytest.approx(expected.liquid_temperature, abs=0.3)
        assert ours.heat_transfer_coefficient == pytest.approx(
            expected.heat_transfer_coefficient, rel=1e-3
        )
        assert ours.gas_mass_flow == pytest.approx(18, rel=1e-5)
    assert max(map(abs, run.mass_balance.values())) < 1e-10


def test_steady_flow_stays_steady():
    line = air_water(0.01, 2)
    run = line.simulate(300)
    assert run.holdup.to_numpy() == pytest.approx(0.14536, rel=1e-3)
    assert run.probe(0).pressure.iloc[-1] == pytest.approx(line.steady().pressure_drop, rel=1e-3)
    assert run.slugs(at=30).count == run.slugs(at=30).frequency == 0
    assert run.slugs(at=30).tail_velocity is None
    with pytest.raises(hn.InputError, match="no waves"):
        run.wave_speed(at=18)


def test_a_shut_line_drains_to_its_low_point_and_cools():
    line = tieback(superficial_liquid=[(0, 0.08), (60, 0)], superficial_gas=[(0, 6), (60, 0)])
    with pytest.warns(hn.HydronetWarning, match="cool-down"):
        run = line.replace(surroundings=Surroundings(277, overall_coefficient=40)).simulate(3e4, 50)
    end = run.profile()
    pool = end[end["holdup"] > 0.5]
    assert pool.index[0] < 1000 < pool.index[-1]
    full = end[end["holdup"] > 0.99]  # a manometer, with gas trapped behind it
    mean = run.envelope(after=28000)["mean_pressure"]  # it trembles, at a few mm/s
    head = mean[full.index] / (720 * 9.80665) + full["elevation"]
    assert np.ptp(head) < 0.01 * np.ptp(full["elevation"])
    assert end["gas_temperature"].to_numpy() == pytest.approx(277, abs=0.1)
    assert max(map(abs, run.mass_balance.values())) < 1e-10


@pytest.mark.parametrize("holdup", [0, 0.3, 1])
def test_a_rough_start_from_rest_keeps_its_mass(holdup):
    outlet = [(0, 0), (2, 0), (2, 5e4), (3, 5e4), (3, 0)]
    room = Surroundings(280, overall_coefficient=50)
    line = air_water(
        [(0, 0), (0, 0.3)], [(0, 0), (1, 3)], 4, outlet_pressure=outlet, surroundings=room
    )
    run = line.simulate(4, 0.078, initial=holdup)
    assert max(map(abs, run.mass_balance.values())) < 1e-10
    assert np.isfinite(run.recording.fields.values).all()
    for name, mass in (("liquid_flow", 0.3 * 4), ("gas_mass_flow", 1.204 * 3 * 3.5)):
        flow = run.probe(0)[name]
        assert flow.iloc[1:] @ np.diff(flow.index) == pytest.approx(
            mass * line.pipe.area, rel=1e-10
        )


def test_recording_does_not_change_the_solution():
    line = air_water([(0, 0.1), (1, 0.3)], 2, 4)
    first, second = line.simulate(2, 0.1), line.simulate(2, 0.1, record_every=0.7, probes=[])
    assert second.time.tolist() == pytest.approx([0, 0.7, 1.4, 2])
    assert second.probes == [0, 4]
    pd.testing.assert_frame_equal(first.profile(), second.profile())
    assert first.profile(0.7).to_numpy() == pytest.approx(second.profile(0.7).to_numpy())


def test_a_run_continues_from_another():
    line = air_water(0.05, 2, 4)
    whole = line.simulate(6, 0.04, initial=0.2)
    rest = line.simulate(3, 0.04, initial=line.simulate(3, 0.04, initial=0.2))
    assert rest.profile().holdup.to_numpy() == pytest.approx(whole.profile().holdup, abs=3e-3)


ROUGHER = 1.0


def rougher(flow):
    liquid, gas, interface = closures.spedding_hand(flow)
    return liquid, gas, ROUGHER * interface


def test_a_users_closure_serves_every_solver(monkeypatch):
    line = air_water(0.01, 2, 4, friction=rougher)
    assert line.simulate(100, 0.2).profile().holdup.mean() == pytest.approx(0.14536, rel=1e-3)
    monkeypatch.setitem(globals(), "ROUGHER", 4.0)
    assert line.equilibrium().holdup < 0.13
    assert line.simulate(100, 0.2).profile().holdup.mean() == pytest.approx(
        line.equilibrium().holdup, rel=1e-3
    )


def test_a_closure_that_cannot_be_compiled_is_explained():
    line = air_water(0.01, 2, friction=lambda flow: tuple(pd.Series([0.005] * 3)))
    with pytest.raises(hn.InputError, match="cannot be compiled"):
        line.simulate(1, initial=0.1)


def test_a_failure_names_its_place_and_keeps_what_came_before():
    def breaks(flow):
        return 0.005, 0.005, math.nan if flow.gas_velocity > 10 else 0.005

    line = air_water(0.01, [(1, 2), (2, 20)], 4, friction=breaks)
    with pytest.raises(hn.SolverError, match="along Pipe 'rig'") as caught:
        line.simulate(3, 0.2, initial=0.1)
    assert 1 < caught.value.time < 2
    partial = caught.value.results
    assert np.isfinite(partial.pressure.to_numpy()).all()
    assert "INCOMPLETE" in str(partial.summary())


def test_the_loop_returns_to_python_after_bounded_work():
    seen = []
    run = air_water(0.01, 2).simulate(30, 0.1, progress=seen.append)
    assert len(seen) >= run.steps * len(run.distance) / transient.CELL_STEPS > 2
    assert seen == sorted(seen)
    assert 0 < seen[0] < seen[-1] == 1


def test_a_ramp_into_ill_posed_flow_is_reported():
    run = air_water([(0, 0.01), (1, 0.3)], [(0, 2), (1, 30)], 4).simulate(2, 0.2)
    assert any("ill-posed at" in warning for warning in run.warnings)


def test_a_grid_too_coarse_for_slugs_is_reported():
    with pytest.warns(hn.HydronetWarning, match="cannot resolve slugs"):
        air_water(0.4, 2).simulate(2, 0.5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"duration": -1}, "duration"),
        ({"dx": 20}, "2 cells"),
        ({"dx": 1e-9}, "between"),
        ({"probes": [40]}, "probes is 40 m"),
        ({"record_every": 1e-9}, "GB"),
        ({"initial": 80}, "at most 1"),
        ({"initial": pd.DataFrame({"pressure": [1.0]})}, "no holdup"),
        ({"initial": pd.DataFrame({"holdup": [0.5, math.nan]})}, "holdup of nan at 1 m"),
        ({"slug_holdup": (0.8, 0.9)}, "higher first"),
        ({"courant": 2}, "at most 0.5"),
    ],
)
def test_bad_settings(given, message):
    with pytest.raises(hn.InputError, match=message):
        air_water(0.01, 2).simulate(**{"duration": 1, "initial": 0.1} | given)
