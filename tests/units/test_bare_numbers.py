"""A bare number that is absurd in SI is warned of, and one with its unit never is."""

import pickle
from pathlib import Path

import pytest

import hydronet as hn
from hydronet.cli.model import load
from hydronet.errors import HydronetWarning
from hydronet.network.checks import _cautions
from hydronet.network.numbering import Listing

MODELS = sorted((Path(__file__).parents[2] / "models").glob("[!_]*.py"))
GAS = {"mass_flow": "24270 kg/h", "set_pressure": "517 kPa", "molar_mass": "51 g/mol"}
CURVE = [(0, 150), (300, 120), (400, 90)]


def pipe(**given):
    return hn.Pipe("p", "a", "b", **{"length": 1000, "diameter": 0.3} | given)


@pytest.mark.parametrize(
    ("item", "words"),
    [
        (pipe(max_pressure=20), "Pipe 'p': max_pressure is 20 Pa"),
        (pipe(max_pressure="20"), "max_pressure is 20 Pa"),
        (pipe(diameter=300), "diameter is 300 m"),
        (pipe(roughness=0.05), "roughness is 0.05 m"),
        (hn.Tank("t", "a", pressure=[(0, 0), (5, 30)]), "pressure reaches 30 Pa"),
        (hn.Pump("u", "a", "b", curve=CURVE), "curve reaches 400 m^3/s"),
        (hn.Pump("u", "a", "b", curve=hn.Curve(CURVE)), "curve reaches 400 m^3/s"),
    ],
)
def test_a_slip_is_a_caution_that_lasts_until_it_is_corrected(item, words):
    for same in (
        item,
        pickle.loads(pickle.dumps(item)),
        item.replace(name="q").replace(name=item.name),
    ):
        (caution,) = same.cautions
        assert words in caution


@pytest.mark.parametrize(
    "item",
    [
        pipe(max_pressure="20 Pa"),
        pipe(max_pressure=20).replace(max_pressure="20 bar"),
        pipe(diameter=0.002, wall=0.0005, youngs_modulus=2e6, roughness=0, max_pressure=5e4),
        pipe(diameter=7, roughness=0.2),
        hn.Tank("t", "a", pressure=0),
        hn.Tank("t", "a", pressure=1e-11),
        hn.Tank("t", "a", pressure=[(0, 0), (1, 20), (5, 3e5)]),
        hn.Pump("u", "a", "b", curve=hn.Curve(CURVE, units=("m3/s", "m"))),
    ],
)
def test_rigs_tunnels_and_stated_units_are_not_doubted(item):
    assert item.cautions == item.replace(name="q").cautions == ()


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_no_example_is_doubted(path):
    model = load(path).network
    assert not (_cautions(model, Listing(model)) if isinstance(model, hn.Network) else model.slips)


def test_slips_reach_the_result(plain_line):
    net = plain_line.replace("line", max_pressure=20)
    net.add(hn.Trigger("high", "b", pressure_above=12, start="block"))
    said = " ".join(hn.solve_steady(net).warnings)
    assert "max_pressure is 20 Pa" in said
    assert "pressure_above is 12 Pa" in said


def test_sizing_doubts_a_bare_75_but_not_75_kelvin():
    with pytest.warns(HydronetWarning, match="temperature is 75 K"):
        assert hn.sizing.size_gas(**GAS, temperature=75, heat_capacity_ratio=1.11).warnings
    assert not hn.sizing.size_gas(**GAS, temperature="75 K", heat_capacity_ratio=1.11).warnings


@pytest.mark.parametrize(
    ("one", "other", "is_twin"),
    [
        ("hill", "Hill", True),
        ("valve inlet", "valve_inlet ", True),
        ("N-007", "n7", True),
        ("1-11", "11-1", False),
        ("1.01", "1.1", False),
    ],
)
def test_nearly_the_same_name_for_two_nodes(one, other, is_twin):
    size = {"length": 100, "diameter": 0.1}
    net = hn.Network(hn.Liquid(1000, 1e-3)).add(
        hn.Tank("supply", "a", head=20),
        hn.Pipe("up", "a", one, **size),
        hn.Pipe("down", other, "b", **size),
    )
    with pytest.raises(hn.InputError) as refusal:
        hn.solve_steady(net)
    said = hn.solve_steady(net.add(hn.Tank("delivery", "b", head=10))).warnings
    for text in (str(refusal.value), " ".join(said)):
        assert (f"{one!r} and {other!r}" in text) == is_twin


def test_a_slip_is_repeated_as_a_workbook_gives_it_a_unit(plain_line, tmp_path):
    with pytest.warns(HydronetWarning, match="max_pressure is 20 Pa"):
        plain_line.replace("line", max_pressure=20).to_excel(tmp_path / "model.xlsx")
    assert hn.read_network(tmp_path / "model.xlsx")["line"].cautions == ()


def test_a_gas_liquid_line_doubts_a_bare_pressure():
    from hydronet.twophase import Line

    line = Line(
        pipe=pipe(diameter=0.05, roughness=0),
        liquid=hn.Liquid(998, 1e-3),
        gas=hn.IdealGas(molar_mass="29 g/mol", heat_capacity_ratio=1.4, viscosity=1.8e-5),
        superficial_liquid=0.01,
        superficial_gas=2,
        outlet_pressure=5,
        temperature=293,
    )
    assert any("outlet_pressure is 5 Pa" in text for text in line.equilibrium().warnings)


@pytest.mark.parametrize(
    "make",
    [
        lambda: hn.Pipe("p", "a", "b", length=1, diameter=1e200),
        lambda: hn.Pipe("p", "a", "b", length=1, dn=1e200, sdr=11, material="PE100"),
        lambda: hn.Annulus("p", "a", "b", length=1, inner_diameter=1, outer_diameter=1e200),
        lambda: hn.SurgeTank("p", "a", diameter=1e200),
    ],
)
def test_a_size_that_would_overflow_is_refused(make):
    with pytest.raises(hn.InputError, match=r"'p': \w+ is 1e\+200"):
        make()
