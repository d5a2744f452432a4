import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from workbook_support import typed_book

import hydronet as hn
from hydronet.cli import main
from hydronet.cli.model import load
from hydronet.equipment import Link
from hydronet.io.workbook import write_network
from hydronet.parameters import Number, Parameter, Schedule
from validation.topics.epanet import shipped

HERE = Path(__file__).parent
MODELS = sorted((HERE.parents[1] / "models").glob("[!_]*.py"))


def contents(model):
    if not isinstance(model, hn.Network):
        return model
    parts = (model.nodes, model.equipment, model.triggers)
    return model.name, model.product, model.temperature, [list(part.values()) for part in parts]


def round_trip(model, folder, settings=None):
    write_network(model, folder / "model.xlsx", settings)
    twin = hn.read_network(folder / "model.xlsx")
    assert contents(twin) == contents(model)
    return twin


def sample():
    """What format_1.xlsx holds. That file is never written again."""
    oil = hn.Liquid(850, "5 cP", "1.5 GPa")
    network = hn.Network(oil, name="Sample", settings={"duration": 30.0, "cavitation": False})
    return network.add(
        hn.Node("a", 2),
        hn.Tank("supply", "a", pressure="3 kgf/cm2"),
        hn.Pump("pump", "a", "b", coefficients=(120, 0, -900.5), check_valve=True),
        hn.Pipe("1", "b", "c", length="2 km", nps=12, schedule=40, profile=[(0, 2), (2000, 9)]),
        hn.BlockValve(
            "válvula", "c", "d", kv=400, opening=[(0, 1), (20, 0)], characteristic="quick_opening"
        ),
        hn.Pipe(
            "2", "d", "e", length=1 / 3, diameter="10 in", wave_speed=1000, anchoring="one_end"
        ),
        hn.Tank("delivery", "e", head=[(0, 30), (0, 35)]),
        hn.Trigger("high", "c", pressure_above="14 bar", start=["válvula", "delivery"]),
    )


def test_a_workbook_of_format_1_is_still_read():
    network = hn.read_network(HERE / "format_1.xlsx")
    assert contents(network) == contents(sample())
    assert network.settings == sample().settings


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_every_model_comes_back_equal(path, tmp_path):
    model = load(path)
    assert (
        round_trip(model.network, tmp_path, model.settings).settings.keys() == model.settings.keys()
    )


def test_an_imported_network_gives_identical_results(tmp_path):
    network = hn.read_network(shipped("Net3"), wave_speed=1200)
    twin = round_trip(network, tmp_path)
    assert twin.notes == network.notes
    pd.testing.assert_series_equal(
        hn.solve_steady(twin).head, hn.solve_steady(network).head, check_exact=True
    )


def test_a_node_that_was_only_named_can_still_be_described(tmp_path):
    assert round_trip(sample(), tmp_path).add(hn.Node("d", 9)).elevations["d"] == 9


def test_numbers_come_back_bit_for_bit(tmp_path):
    values = np.exp(np.random.default_rng(0).uniform(-20, 20, 200)).tolist()
    network = hn.Network(hn.Liquid(998))
    network.add(hn.Tank(f"t{i}", "n", pressure=value) for i, value in enumerate(values))
    network.add(hn.Leak(f"l{i}", "n", cv=v, opening=v / (1 + v)) for i, v in enumerate(values))
    network.add(hn.FlowSource("f", "n", list(zip(sorted(values), values, strict=True))))
    round_trip(network, tmp_path)


def test_columns_are_in_the_units_that_were_typed(tmp_path):
    network = hn.Network(hn.Liquid(998)).add(
        hn.Tank("t", "a", pressure="30 kgf/cm2"),
        hn.Pipe("p", "a", "b", length=750, diameter='19"', max_pressure="740 psi"),
    )
    book = openpyxl.load_workbook(network.to_excel(tmp_path / "a.xlsx"))
    pipe, tank = (dict(zip(*book[name].values, strict=True)) for name in ("Pipe", "Tank"))
    assert (pipe["length [m]"], pipe["diameter [in]"], pipe["max_pressure [psig]"]) == (
        750,
        19,
        740,
    )
    assert tank["pressure [kgf/cm2(g)]"] == 30


def test_names_stay_text(tmp_path):
    names = ["=1+1", "@A", "007", "1,5", "1e3", " a ", "a\nb", "_x0041_", "'q'", "[1]", "m", "name"]
    names += [
        "-",
        "Curve",
        "TRUE",
        "#REF!",
        "a, b",
        "x.csv",
        "A",
        "a",
        "<r>x</r>",
        "日本",
        "e\u0301",
    ]
    network = hn.Network(hn.Liquid(998), name="=A1")
    network.add(hn.CheckValve("-", "m", "s"), hn.Trigger("t", "m", flow_above=1, start=names))
    network.add(
        hn.Tank(name, name, head=[(0, i), (1, 0)]) for i, name in enumerate(names) if name != "-"
    )
    round_trip(network, tmp_path)
    cells = (c for s in openpyxl.load_workbook(tmp_path / "model.xlsx") for r in s for c in r)
    assert all(cell.data_type != "f" for cell in cells)


class Strainer(Link):
    mesh = Number("m", "Size of its holes.", above=0)
    clogging = Schedule("", "Share that is blocked.", 0)
    maker = Parameter("Anything.").optional()


def test_a_users_own_kind_needs_no_reader_code(tmp_path):
    own = Strainer("s", "a", "b", mesh="2 mm", clogging=[(0, 0), (9, 0.5)], maker={"k": (1, "x")})
    network = hn.Network(hn.Liquid(998)).add(own)
    round_trip(network, tmp_path)
    with pytest.raises(hn.InputError, match="maker is a object, which a workbook cannot hold"):
        network.replace("s", maker=object()).to_excel(tmp_path / "model.xlsx")
    assert hn.read_network(tmp_path / "model.xlsx")["s"] == own


def test_a_suter_table_is_a_block(tmp_path):
    table = [(x, 0.5, 0.5 + (x - 225) / 7000) for x in range(0, 361, 15)]
    pump = hn.Pump("p", "a", "b", suter=table, rated_flow=1, rated_head=50)
    round_trip(hn.Network(hn.Liquid(998)).add(pump), tmp_path)


BY_HAND = {
    "Fluido": [["Óleo"], ["Massa específica (g/cm³)", "0,85"], ["Viscosidade", 10, "cSt"]],
    "Configurações": [["Parâmetro", "Valor"], ["Duração", "0:01:00"], ["cavitation", "Não"]],
    "Tanques": [["Nome", "Nó", "Pressão (kgf/cm²)"], ["TQ-1", 1, "12,5"], ["TQ-2", 3, "2 bara"]],
    "Tubos": [
        ["Linha de 20 polegadas"],
        [],
        [None, "De", "Para", "TAG", "Comprimento", "Diâmetro", "Perfil", "Obs.", "# material"],
        [None, None, None, None, "km", "pol"],
        [None, 1, 2, "L-1", 5, "19,5", "perfil.csv", "nova", "X65"],
        [],
        ["Revisado em março"],
    ],
    "block valves": [
        ["name", "upstream", "downstream", "Cv (gpm/psi^0.5)", "Opening (%)", "characteristic"],
        ["XV-1", 2, 3, 1000, "Fechamento", "Equal percentage"],
        ["XV-2", 2, 3, 50, 25],
    ],
    "Fechamento": [["Abertura (%)", "Tempo (min)"], [100, 0], [0, 1]],
    "#contas": [["name", "node"], [1, 2]],
}


def save(folder, sheets):
    kept = {name: rows for name, rows in sheets.items() if rows is not None}
    typed_book(kept, blank_first=True).save(folder / "a.xlsx")
    (folder / "perfil.csv").write_text("Distância (km);Cota (m)\n0;0\n5;12,5", encoding="cp1252")
    return folder / "a.xlsx"


def test_a_workbook_made_by_hand(tmp_path):
    network = hn.read_network(save(tmp_path, BY_HAND), wave_speed=1100)
    assert (network.fluid.density, network.fluid.viscosity) == pytest.approx((850, 0.0085))
    assert network.settings == {"duration": 60, "cavitation": False}
    assert network.notes == []
    size = {"length": 5000, "diameter": "19.5 in", "wave_speed": 1100}
    trim = {"opening": [(0, 1), (60, 0)], "characteristic": "equal_percentage"}
    assert list(network.equipment.values()) == [
        hn.Tank("TQ-1", "1", pressure="12.5 kgf/cm2"),
        hn.Tank("TQ-2", "3", pressure="2 bara"),
        hn.Pipe("L-1", "1", "2", profile=[(0, 0), (5000, 12.5)], **size),
        hn.BlockValve("XV-1", "2", "3", cv=1000, **trim),
        hn.BlockValve("XV-2", "2", "3", cv=50, opening=0.25),
    ]


TANK = ["name", "node", "pressure"]


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"Fluido": None}, "no sheet named Fluid"),
        ({"Fluid": [["density", 998]]}, "has the sheets 'Fluido' and 'Fluid'"),
        ({"Fluido": [["density", -1]]}, "'Fluido', cell B1: Liquid: density is -1"),
        ({"Fluido": [["density", 9], ["viscosty", 1]]}, "cell A2.*Did you mean 'viscosity'"),
        ({"Model": [["format_version", 4], ["new", 1]]}, "format version 4.*Upgrade"),
        ({"Settings": [["dx", 1]]}, "Keep one"),
        ({"Tanques": [[*TANK, "aera"], ["t", 1, 0, 5]]}, "cell D1.*Did you mean 'area'"),
        ({"Tanques": [TANK, ["t", 1, 0, 5]]}, "cell D2 has no header"),
        ({"Tanques": [[*TANK, "Pressão"], ["t", 1, 0, 5]]}, "repeats the column"),
        ({"Tanques": [TANK, ["t", 1, "5 m"]]}, "cell C2: Tank 't': pressure.*is a length"),
        ({"Tanques": [TANK, ["t", 1, "=1+1"]]}, "cell C2 holds a formula with no saved value"),
        ({"Tanques": [TANK, ["t", 1, "high"]]}, "cell C2 holds 'high', which is no number"),
        ({"Tanques": [TANK, ["t", 1, "1.500"], ["u", 2, "1,5"]]}, "C2 holds '1.500', which is amb"),
        ({"Tanques": [TANK, ["t", 1]]}, "row 2: Tank 't' needs pressure or head"),
        ({"Tanques": [TANK, [None, 1, 0]]}, "row 2: Tank needs name"),
        (
            {"Tanques": [TANK, ["L-1", 1, 0]]},
            "'L-1' is in sheet 'Tanques', row 2 and in sheet 'Tub",
        ),
        ({"Tanques": [["a", "b"], [1, 2]]}, "no header row"),
        ({"Tnak": [TANK, ["t", 1, 0]]}, "'Tnak' lists equipment of no known kind"),
        (
            {"Fechamento": [["t", "opening"], [0, 100], [9, 0]]},
            "cell E2 names.*cell B2 holds an op",
        ),
    ],
    ids=range(19),
)
def test_errors_name_the_sheet_and_cell(tmp_path, sheets, cause):
    with pytest.raises(hn.InputError, match=f"a.xlsx.*{cause}"):
        hn.read_network(save(tmp_path, BY_HAND | sheets))


def test_an_unused_sheet_is_mentioned(tmp_path):
    with pytest.warns(hn.HydronetWarning, match="does not use the sheet 'Sums'"):
        hn.read_network(save(tmp_path, BY_HAND | {"Sums": [[1, 2]]}))


def test_the_template_runs_and_is_never_overwritten_unasked(tmp_path):
    path = tmp_path / "line.xlsx"
    assert CliRunner().invoke(main, ["new", str(path)]).exit_code == 0
    with warnings.catch_warnings(action="error"):
        network = hn.read_network(path)
        surge = hn.solve_transient(network, **network.settings)
    assert surge.flow["relief"].max() > 0
    assert {"Read me", "Pump", "RuptureDisk"} <= set(openpyxl.load_workbook(path).sheetnames)
    again = CliRunner().invoke(main, ["new", str(path)])
    assert again.exit_code == 2
    assert "--force" in again.output
    assert CliRunner().invoke(main, ["new", str(path), "--force"]).exit_code == 0


def test_a_rheology_has_a_sheet_of_its_own(tmp_path):
    mud = hn.Liquid("10 ppg", rheology=hn.HerschelBulkley("12 lbf/100ft2", 0.4, 0.7))
    round_trip(hn.Network(mud).add(hn.Tank("pit", "a", head=2)), tmp_path)
    assert "HerschelBulkley" in openpyxl.load_workbook(tmp_path / "model.xlsx").sheetnames


def typed(folder, **sheets):
    typed_book({"Fluid": [["density", 850]]} | sheets).save(folder / "typed.xlsx")
    return hn.read_network(folder / "typed.xlsx")


ENDS = ["name", "from", "to"]


@pytest.mark.parametrize(
    "rows",
    [
        [[*ENDS, "length (km)", 'Diâmetro (")'], ["L", 1, 2, 5, 20]],
        [[*ENDS, "length km", 'diameter"'], ["L", 1, 2, 5, 20]],
        [[*ENDS, "length [']", "diameter ('')"], ["L", 1, 2, 5000 / 0.3048, 20]],
        [[*ENDS, "length", None, "diameter"], ["L", 1, 2, 5, "km", 20, "in"]],
        [[*ENDS, "length", "unit", "diameter", "unit"], ["L", 1, 2, 5, "km", 20, "in"]],
        [[None, None, None, "km", "in"], [*ENDS, "length", "diameter"], ["L", 1, 2, 5, 20]],
    ],
)
def test_units_count_wherever_they_stand(tmp_path, rows):
    pipe = typed(tmp_path, Pipe=rows)["L"]
    assert (pipe.length, pipe.diameter) == pytest.approx((5000, 0.508))


@pytest.mark.parametrize("title", [None, "Unid."])
def test_a_listing_has_its_units_beside_its_values(tmp_path, title):
    rows = [["parameter", "value", title], ["density", 850, "kg/m3"], ["viscosity", 10, "cP"]]
    assert typed(tmp_path, Fluid=rows).fluid.viscosity == 0.01


def test_a_node_sheet_may_head_its_names_node(tmp_path):
    assert typed(tmp_path, Nós=[["Nó", "Cota (m)"], [1, 12]]).nodes["1"].elevation == 12


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"Fluid": [["Densidade", 0.85]]}, "B1.*density is 0.85"),
        ({"Pipe": [[*ENDS, "length", "diameter", "unit"], ["L", 1, 2, 50, 20, "ft"]]}, "F1"),
        ({"Pump": [[*ENDS, "coefficients (ft)"], ["U", 1, 2, "120; 0; -900"]]}, "D2 takes SI"),
        (
            {
                "Tank": [["name", "node", "pressure (bar)"], ["T", 1, "falls"]],
                "Curves": [["Curve", "falls"], ["time", "pressure"], [0, 30], [5, 20]],
            },
            "C2.*in SI or in bar",
        ),
    ],
)
def test_a_unit_in_doubt_is_refused(tmp_path, sheets, cause):
    with pytest.raises(hn.InputError, match=cause):
        typed(tmp_path, **sheets)
