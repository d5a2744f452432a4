"""The steady profile, and what a Line accepts."""

import math
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import hydronet as hn
from hydronet.twophase import Line, Surroundings
from validation.topics import two_fluid
from validation.topics.two_fluid import WATER, air_water


def constant_friction(flow):
    return 0.005, 0.005, 0.005


def test_isothermal_gas_follows_the_exact_pipeline_equation():
    line = air_water(0, 150, 2000, friction=constant_friction)
    flux, outlet = 150 * 1.204, 101325

    def exact(inlet):
        losses = 0.02 * 2000 / 0.078 + 2 * math.log(inlet / outlet)
        return inlet**2 - outlet**2 - flux**2 * outlet / 1.204 * losses

    inlet = line.steady().pressure.iloc[0] + 101325
    assert inlet == pytest.approx(brentq(exact, 1e5, 1e7), rel=2e-4)


def test_a_full_pipe_has_the_liquids_weight():
    steady = air_water(1e-3, 0, 100, profile=[(0, 0), (40, 3), (100, 10)]).steady()
    assert steady.pressure_drop == pytest.approx(998.2 * 9.80665 * 10, rel=1e-4)


def test_holdup_follows_the_terrain():
    line = air_water(0.01, 5, 300, profile=[(0, 0), (100.5, -1), (200, -1), (300, 0)])
    steady = line.steady()
    assert 100.5 in steady.table.index
    down, level, up = (line.equilibrium(at=at).holdup for at in (50, 150, 250))
    assert down < level < up / 2
    found = np.interp([50, 150, 250], steady.holdup.index, steady.holdup)
    assert found == pytest.approx([down, level, up], rel=1e-4)


def test_an_insulated_line_conserves_enthalpy():
    """Friction, expansion and the interface move energy about, and add none."""
    gas = hn.Gas(two_fluid.NATURAL_GAS)
    pipe = hn.Pipe("p", "a", "b", length=1e4, diameter=0.2)
    rates = {"liquid_mass_flow": 8, "gas_mass_flow": 15, "outlet_pressure": 5e6}
    steady = Line(pipe, WATER, gas, temperature=320, gas_temperature=300, **rates).steady()
    inlet, outlet = steady.table.iloc[0], steady.table.iloc[-1]
    span = inlet.pressure + 101325, outlet.pressure + 101325
    throttled = solve_ivp(gas.joule_thomson, span, [300.0], rtol=1e-9).y[0, -1]
    warming = np.linspace(throttled, outlet.gas_temperature, 201)
    gained = 15 * np.trapezoid(gas.heat_capacity(span[1], warming), warming)
    lost = 8 * (4182 * (320 - outlet.liquid_temperature) + steady.pressure_drop / 998.2)
    assert gained == pytest.approx(lost, rel=3e-3)
    assert outlet.gas_temperature == pytest.approx(outlet.liquid_temperature, abs=0.5)


def test_wall_heat_is_what_the_mixture_loses():
    line = air_water(0.01, 3, 100, temperature=350)
    room = Surroundings(290, film_coefficient=30)
    steady = line.replace(pipe=line.pipe.replace(wall=0.004), surroundings=room).steady(dx=0.1)
    rate = line.pipe.area * (0.01 * 998.2 * 4182 + 3 * 3.5 * 101325 / 350)
    entered = math.pi * 0.078 * np.trapezoid(steady.heat_flux, steady.heat_flux.index)
    assert entered == pytest.approx(rate * (steady.mixture_temperature.iloc[-1] - 350), rel=2e-3)
    end = steady.table.iloc[-1]
    assert end.heat_transfer_coefficient * (290 - end.mixture_temperature) == pytest.approx(
        end.heat_flux
    )
    assert 0 < end.heat_transfer_coefficient < 30 * 86 / 78


def test_rates_may_be_given_in_any_form():
    line = air_water(0.1, 2)
    area = line.pipe.area
    for same in (
        line.replace(liquid_flow=0.1 * area, gas_mass_flow=2 * 1.204 * area),
        line.replace(liquid_mass_flow=f"{99.82 * area * 3600} kg/h"),
        line.replace(superficial_liquid=[(0, 0.1), (0, 5)]),
        pickle.loads(pickle.dumps(line)),
    ):
        assert same.ends() == pytest.approx(line.ends())


def test_a_choked_line_is_refused():
    with pytest.raises(hn.SolverError, match="chokes"):
        air_water(0.01, 400).steady()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"superficial_liquid": 0.4}, "Waves grow"),
        ({"superficial_liquid": 1}, "ill-posed all along"),
        ({"gas": hn.Gas({"methane": 0.7, "hexane": 0.3})}, "would condense"),
        ({"liquid": WATER.replace(vapor_pressure=2e5)}, "boil"),
        ({"pipe": {"max_pressure": 10}}, "above the max_pressure"),
        ({"pipe": {"roughness": "1 mm"}}, "smooth walls"),
        ({"pipe": {"minor_loss": 3}}, "minor_loss, which gas-liquid flow does not use"),
        ({"pipe": {"profile": [(0, 0), (36, -18)]}}, "30°"),
    ],
)
def test_warnings(changes, message):
    line = air_water(0.01, 2)
    assert line.steady().warnings == []
    pipe = line.pipe.replace(**changes.get("pipe", {}))
    with pytest.warns(hn.HydronetWarning) as caught:
        steady = line.replace(**changes | {"pipe": pipe}).steady()
    assert [str(warning.message) for warning in caught] == steady.warnings
    assert any(message in warning for warning in steady.warnings)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"superficial_gas": None}, "superficial_gas or gas_mass_flow"),
        ({"superficial_liquid": -1}, "at least 0"),
        ({"liquid_flow": 1, "liquid_mass_flow": 1}, "only one"),
        ({"superficial_liquid": 0, "superficial_gas": 0}, "no flow"),
        ({"pattern": "slug"}, "stratified"),
        ({"friction": "churchil"}, "Did you mean 'churchill'"),
        ({"friction": lambda flow: 0.005}, "three finite"),
        ({"friction": lambda flow: (0.005, -1, 0)}, "three finite"),
        ({"temperature": 20}, "20 degC"),
        ({"outlet_pressure": "-2 bar"}, "outlet_pressure"),
        ({"outlet_pressure": "900 bar"}, "no lighter"),
        ({"gas": "air"}, "A Gas or an IdealGas"),
        ({"liquid": hn.Liquid(998)}, "viscosity"),
        ({"liquid": hn.Liquid(998, 1e-3), "isothermal": False}, "heat_capacity"),
        ({"surroundings": Surroundings(280, film_coefficient=10)}, "no wall"),
        ({"pipe": hn.Pipe("p", "a", "b", length=5, diameter=1, profile=[(0, 0), (5, 9)])}, "along"),
    ],
)
def test_bad_lines(changes, message):
    with pytest.raises(hn.InputError, match=message):
        air_water(0.01, 2).replace(**changes).steady()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "how heat reaches"),
        ({"overall_coefficient": 5, "film_coefficient": 5}, "only one"),
        ({"layers": (0.03, 0.2)}, "for each layer"),
        ({"layers": [(0.03, 0)]}, "above 0"),
    ],
)
def test_bad_surroundings(given, message):
    with pytest.raises(hn.InputError, match=message):
        Surroundings(280, **given)
