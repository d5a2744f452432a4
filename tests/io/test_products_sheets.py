from pathlib import Path

import pytest
from workbook_support import typed_book

import hydronet as hn

HERE = Path(__file__).parent
VISCOSITY = [("20 degC", "40 cSt"), ("50 degC", "12 cSt")]
SIZE = {"length": "10 km", "outer_diameter": "12 in", "wall": "0.25 in"}


def contents(net):
    return net.product, net.temperature, net.equipment, net.triggers, net.nodes, net.settings


def stored():
    """What format_3.xlsx holds. That file is never written again."""
    crude = hn.Oil(
        name="crude",
        api=29.4,
        viscosity=VISCOSITY,
        vapor_pressure=[("20 degC", "20 kPa"), ("60 degC", "55 kPa")],
        yield_stress=[("4 degC", 190), ("9 degC", 40)],
    )
    light = hn.Oil(density=780, viscosity=[("5 degC", "3 cP"), ("70 degC", "1 cP")])
    twin = hn.Liquid(850, "5 cSt", "1.5 GPa", heat_capacity=1900, name="crude")
    blend = hn.Blend([(0.7, crude), (0.3, light)], name="dilbit", viscosity="15 cSt")
    soil = hn.Surroundings("10 degC", depth=1.2, soil_conductivity=1.2, layers=[("30 mm", 0.2)])
    batches = [("200 m3", blend), ("150 m3", hn.Water()), (None, twin)]
    net = hn.Network(crude, temperature="25 degC", settings={"operate": 7200.0, "at": 1800.0})
    net.scenarios = {"light": {"first.fill": [(0, light), (400, crude)], "second.fill": None}}
    return net.add(
        hn.Tank("supply", "a", pressure="20 bar", temperature="30 degC", batches=batches),
        hn.Heater("heater", "a", "b", outlet_temperature=[(0, "45 degC"), (900, "48 degC")]),
        hn.DragReducer("dra", "b", ppm="10 ppm", reduction=[(0, 0), (10, 0.3)], decay="0.01 /km"),
        hn.Pipe("first", "b", "c", **SIZE, surroundings=soil, fill=[(0, light), ("2 km", crude)]),
        hn.FlowSource("side", "c", "40 m3/h", batches=[(None, light)]),
        hn.Heater("warmer", "c", "d", duty="0.2 MW", cv=900),
        hn.DragReducer("more", "d", ppm=[(0, 0), (600, 5)], conoco=(1.4, 12)),
        hn.Pipe("second", "d", "e", **SIZE, surroundings=soil, fill=[(0, twin)]),
        hn.Tank("delivery", "e", head=4, area=300),
        hn.Trigger("high", "delivery", level_above=12, set={"side.flow": 0}),
        hn.Trigger("daily", time="6 h", every="1 d", set={"dra.ppm": 4}),
    )


def test_a_workbook_of_format_3_is_read_and_written(tmp_path):
    for path in (HERE / "format_3.xlsx", stored().to_excel(tmp_path / "again.xlsx")):
        net = hn.read_network(path)
        assert contents(net) == contents(stored())
        assert net.scenarios == stored().scenarios
        assert not net.notes
        assert net["dra"].ppm == 10


def test_a_moment_of_a_slow_run_comes_back_exactly(tmp_path):
    moment = hn.solve_operation(stored(), "30 min", step="15 min").at("25 min")
    assert any(isinstance(part, hn.Blend) and not part.name for _, part in moment["second"].fill)
    twin = hn.read_network(moment.to_excel(tmp_path / "moment.xlsx"))
    assert contents(twin) == contents(moment)
    assert not twin.notes


@pytest.mark.parametrize("liquid", [hn.Water(), stored()["supply"].batches[0][1]], ids=repr)
def test_any_product_may_fill_the_network(liquid, tmp_path):
    assert hn.read_network(hn.Network(liquid).to_excel(tmp_path / "a.xlsx")).product == liquid


def test_odd_names_of_products_come_back(tmp_path):
    names = [
        "Diesel #2",
        "007",
        "NA",
        "-",
        " a ",
        "A",
        "a",
        "rest",
        "m",
        "[1]",
        "Total",
        "t batches",
    ]
    batches = [(i, hn.Liquid(700 + i, name=name)) for i, name in enumerate(names, 1)]
    net = hn.Network(hn.Liquid(998)).add(hn.Tank("t", "a", pressure=0, batches=batches))
    net.add(hn.FlowSource(f"s{i}", "a", 0, batches=[(None, own)]) for i, own in batches)
    assert contents(hn.read_network(net.to_excel(tmp_path / "a.xlsx"))) == contents(net)


TYPED = {
    "Model": [["format_version", 3], ["fluid", "Diesel"], ["temperature", "68 °F"]],
    "Products": [
        ["Products for March"],
        ["Name", "Type", "Density (kg/m3)", "API", "Viscosity", "Heat capacity"],
        ["diesel", "liquid", 850, None, "5 cSt", 1900],
        ["crude", "Oil", "-", 29.4, "assay"],
    ],
    "Batches": [
        ["Name", "Volume (bbl)", "Product"],
        ["March", 1000, "crude"],
        [None, "rest", "diesel"],
        ["Total", 1000],
    ],
    "Surroundings": [["name", "temperature [°C]", "layers"], ["sea", 4, "coat"]],
    "Layers": [["name", "thickness [mm]", "conductivity"], ["coat", 4, 0.22], [None, 50, 2]],
    "Tanks": [["name", "node", "pressure", "batches"], ["supply", "a", "9 bar", "March"]],
    "Pipes": [
        ["name", "from", "to", "length", "diameter", "fill", "surroundings"],
        ["line", "a", "b", 900, 0.3, "crude", "sea"],
    ],
    "Curves": [["Curve", "assay"], ["Temperature (°C)", "Viscosity (cSt)"], [20, 40], [50, 12]],
}


def typed(folder, **cells):
    typed_book(TYPED, blank_first=True, **cells).save(folder / "typed.xlsx")
    return hn.read_network(folder / "typed.xlsx")


def test_as_an_engineer_types_it(tmp_path):
    net, crude = typed(tmp_path), hn.Oil(name="crude", api=29.4, viscosity=VISCOSITY)
    assert net.product == hn.Liquid(850, "5 cSt", heat_capacity=1900, name="diesel")
    assert net.temperature == pytest.approx(293.15)
    assert net["supply"].batches == ((pytest.approx(158.987295), crude), (None, net.product))
    assert net["line"].fill == ((0, crude),)
    assert net["line"].surroundings == hn.Surroundings("4 degC", layers=[(4e-3, 0.22), (0.05, 2)])
    assert not net.notes
    assert typed(tmp_path, Batches_A3="MARCH")["supply"] == net["supply"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Batches_C2": "crud"}, "'Batches', cell C2 names 'crud'.*Did you mean 'crude'"),
        ({"Batches_B2": 0}, "'Batches', cell B2: volume is 0"),
        ({"Batches_B3": None}, "'Batches', cell B3 is empty.*rest"),
        ({"Batches_B2": "rest"}, "'Batches', cell B3.*batch 1 has no volume"),
        ({"Batches_A3": "Marhc"}, "'Batches', cell A3: nothing in the model uses"),
        ({"Tanks_D2": None}, "'Batches', cell A2: nothing in the model uses"),
        ({"Batches_A2": "crude", "Tanks_D2": "crude"}, "cell D2.*a product and a list"),
        ({"Products_B3": None}, "'Products', cell B3: kind"),
        ({"Products_D3": 35}, "'Products', cell D3.*Liquid has no api"),
        ({"Products_A4": "Diesel"}, "'Products', cell A4.*cell A3 too"),
        ({"Products_E4": "40 cSt"}, "'Products', .*Give it at two temperatures"),
        ({"Pipes_G2": "see"}, "'Pipes', cell G2 names 'see'"),
        ({"Layers_C3": None}, "'Layers', cell C3 is empty"),
        ({"Model_B3": 20}, "'Model', cell B3.*bare number"),
    ],
)
def test_a_fault_is_refused_by_its_cell(cells, message, tmp_path):
    with pytest.raises(hn.InputError, match=message):
        typed(tmp_path, **cells)
