"""Geometry, closures, equilibrium and linear waves."""

import math
import subprocess
import sys

import fluids
import numpy as np
import pytest
from scipy.optimize import brentq

import hydronet as hn
from hydronet.twophase import Surroundings, closures, heat
from hydronet.twophase.geometry import section
from validation.topics import two_fluid
from validation.topics.two_fluid import air_water


def test_reference_equilibria():
    assert [check for check in two_fluid.equilibrium_checks() if not check.passes] == []


@pytest.mark.parametrize("holdup", [2e-6, 1e-3, 0.1, 0.4999, 0.5, 0.77, 0.999998])
def test_stratified_geometry_is_exact(holdup):
    angle = brentq(lambda a: a - math.sin(2 * a) / 2 - math.pi * holdup, 0, math.pi, xtol=1e-15)
    found = section(holdup, 2.0, 0.0)
    exact = 1 - math.cos(angle), 2 * angle, 2 * (math.pi - angle), 2 * math.sin(angle)
    assert (found.level, *found[2:]) == pytest.approx(exact, rel=5e-6)


@pytest.mark.parametrize("annular", [0.0, 1.0])
def test_level_slope_is_the_derivative(annular):
    low, high = (section(0.3 + step, 0.1, annular).level for step in (-1e-4, 1e-4))
    assert section(0.3, 0.1, annular).level_slope == pytest.approx((high - low) / 2e-4, rel=1e-5)


@pytest.mark.parametrize("reynolds", [1, 99, 101, 2500, 1e5, 1e8])
def test_churchill_against_fluids(reynolds):
    assert 4 * closures.rough_wall(reynolds, 1e-3) == pytest.approx(
        fluids.Churchill_1977(reynolds, 1e-3)
    )


def test_hamersma_hart_by_hand():
    flow = closures.local_flow(air_water(1, 1).properties, 0.5, 0.2, 10.2, 1.2)
    slip_reynolds = 10 * 1.2 / 1.81e-5 * 0.078 * math.pi / (math.pi + 2)
    interface = 0.046 * slip_reynolds**-0.2
    liquid = interface * 108 * (998.2 * 0.1 * 0.078 / 1.002e-3) ** -0.726
    assert closures.hamersma_hart(flow) == pytest.approx(
        (liquid, interface * 1.02**-0.2, interface)
    )


@pytest.mark.parametrize("name", closures.CLOSURES)
@pytest.mark.parametrize("gas_velocity", [0.0, 30.0, -30.0])
def test_closures_are_finite_on_a_film_at_rest(name, gas_velocity):
    flow = closures.local_flow(
        air_water(1, 1, pattern="annular").properties, 0.05, 0.0, gas_velocity, 1.2
    )
    assert np.isfinite(closures.drag(flow, closures.CLOSURES[name](flow))).all()


def test_nusselt_numbers():
    assert heat.nusselt(1500, 5) == 3.66
    eighth = (0.79 * math.log(1e5) - 1.64) ** -2 / 8
    gnielinski = eighth * 99000 * 8 / (1 + 12.7 * math.sqrt(eighth) * 3)
    assert heat.nusselt(1e5, 8) == pytest.approx(gnielinski)


def test_resistances_add_in_series():
    pipe = hn.Pipe("p", "a", "b", length=1, diameter=0.2, wall=0.01)
    sea = Surroundings(277, film_coefficient=100, wall_conductivity=50, layers=[("40 mm", 0.2)])
    per_metre = math.log(1.1) / 50 + math.log(15 / 11) / 0.2 + 1 / (0.15 * 100)  # times 2π
    assert sea.resistance(pipe) == pytest.approx(0.1 * per_metre)


def test_an_uphill_pipe_has_three_roots():
    line = air_water(0.001, 16, 100, profile=[(0, 0), (100, 1.75)])
    with pytest.warns(hn.HydronetWarning, match="3 equilibrium holdups"):
        point = line.equilibrium()
    assert point.holdup == point.holdups[0] == pytest.approx(point.balance.holdup())
    assert np.all(np.diff(np.log(point.holdups)) > 0.1)
    for root in point.roots:
        liquid, gas = root.balance.resistances(root.flow)
        assert liquid == pytest.approx(gas, rel=1e-5)
    assert any("3 equilibrium" in warning for warning in line.steady().warnings)


def test_the_quick_search_finds_the_lowest_root():
    for rise in (-5, 0, 0.5, 5):
        for liquid, gas in ((0.009, 1), (0.008, 3.4), (1e-3, 15), (1, 0.1), (0.1, 0), (0, 5)):
            point = air_water(liquid, gas, 100, profile=[(0, 0), (100, rise)]).equilibrium()
            assert point.balance.holdup() == pytest.approx(point.holdups[0])


def test_one_phase_alone_has_single_phase_friction():
    for pattern in ("stratified", "annular"):
        point = air_water(0, 10, pattern=pattern).equilibrium()
        fanning = 0.046 * (1.204 * 10 * 0.078 / 1.81e-5) ** -0.2
        assert point.pressure_gradient == pytest.approx(2 * fanning * 1.204 * 100 / 0.078, rel=1e-4)
        assert point.stable
        assert point.warnings == []


def test_an_ill_posed_point_is_explained():
    with pytest.warns(hn.HydronetWarning, match=r"ill-posed.*13\.2 m/s.*Kelvin-Helmholtz.*9\.38"):
        point = air_water(1, 2).equilibrium()
    assert not point.well_posed
    assert air_water(0.4, 2).equilibrium().warnings == []


def test_linear_wave():
    wave = two_fluid.wavy_line().equilibrium().wave("100 cm")
    assert (wave.angular_frequency, wave.growth_rate) == pytest.approx((8.5, 0.341), rel=2e-3)


def test_surface_tension_steadies_short_waves_and_pinches_a_core():
    water = two_fluid.WATER.replace(surface_tension=0.072)
    point = air_water(1, 2).replace(liquid=water).equilibrium()
    assert point.margin_at("5 mm") > 0 > point.margin
    assert point.wave("5 mm").growth_rate < point.wave("50 mm").growth_rate
    upright = air_water(0.1, 30, 5, profile=[(0, 0), (5, 5)], pattern="annular")
    point = upright.replace(liquid=water).equilibrium()
    circumference = math.pi * (0.078 - 2 * point.level)  # Plateau's limit
    assert point.margin_at(circumference) == pytest.approx(point.margin)
    assert point.margin_at(2 * circumference) < point.margin


def test_map_agrees_with_single_points():
    found = air_water(1, 2).stability_map((0.01, 1), (2, 20), points=7)
    assert found.margin.iloc[[0, -1], 0].tolist() == pytest.approx([523.71, -85.37], rel=5e-3)
    assert found.holdup.iloc[0, 0] == pytest.approx(0.14536, rel=1e-3)
    assert ((found.growth_rate > 0) == (found.stability < 0)).all(axis=None)
    assert (found.stability[found.margin < 0].fillna(-1) < 0).all(axis=None)


def test_import_compiles_nothing():
    script = (
        "import sys, numba.core.event as event\n"
        "with event.install_recorder('numba:compile') as seen:\n"
        "    import hydronet.twophase\n"
        "sys.exit(len(seen.buffer) + ('matplotlib' in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def warned(words, liquid=(998.2, 1e-3), *, pipe, **line):
    pipe = hn.Pipe("p", "a", "b", **{"length": 10, "diameter": 0.05} | pipe)
    line = hn.twophase.Line(pipe, hn.Liquid(*liquid), hn.IdealGas(0.029, 1.8e-5), **line)
    results = line.equilibrium(), line.steady(dx=2)
    return [any(words in warning for warning in result.warnings) for result in results]


def test_a_smooth_wall_law_on_a_large_steel_line_warns():
    line = {"superficial_liquid": 0.01, "superficial_gas": 8, "outlet_pressure": "100 bar"}
    assert all(warned("roughness of steel", pipe={"diameter": 0.3}, **line))
    assert not any(warned("roughness", pipe={"diameter": 0.3, "roughness": 0}, **line))
    assert not any(warned("roughness", pipe={}, superficial_liquid=1, superficial_gas=2))


def test_a_film_too_thick_to_be_annular_warns():
    line = {"superficial_liquid": 0.05, "superficial_gas": 25, "pattern": "annular"}
    assert all(warned("bridges", pipe={"profile": [(0, 0), (10, 10)]}, **line))
    assert not any(warned("bridges", pipe={}, **line))


def test_laminar_liquid_that_fills_the_pipe_warns_of_its_friction():
    line = {"pipe": {}, "superficial_liquid": 0.5, "superficial_gas": 0}
    assert all(warned("1.5 times", (900, 0.5), **line))
    assert not any(warned("1.5 times", (900, 0.5), friction="churchill", **line))


def test_equilibrium_at_the_mean_of_several_slopes_warns():
    line = {"superficial_liquid": 0.02, "superficial_gas": 2}
    assert warned("mean slope", pipe={"profile": [(0, 0), (5, -0.2), (10, 0)]}, **line)[0]
    assert not warned("mean slope", pipe={"profile": [(0, 0), (5, -0.2), (10, -0.4)]}, **line)[0]
