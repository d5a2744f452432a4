"""Model workbooks and device lists with notes, merged and hidden cells, and short headers."""

import datetime
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from workbook_support import typed_book

import hydronet as hn
from hydronet.io.devices import size_table

PSI = 0.45359237 * 9.80665 / 0.0254**2
ENDS = ("name", "upstream", "downstream")
SIZE = ("length [m]", "outer_diameter [mm]", "wall [mm]", "max_pressure [bar]", "roughness [mm]")
SHEETS = {
    "Fluid": [("parameter", "value"), ("density", 998), ("viscosity", "1 cP")],
    "Node": [("name", "elevation [m]"), ("a", 0), ("b", 25), ("c", 10), ("d", 10)],
    "Pipe": [
        (*ENDS, *SIZE),
        ("p1", "a", "b", 3000, 324, 9.5, 25, 0.05),
        ("p2", "b", "c", 2000, 324, 9.5, 25, 0.05),
    ],
    "Tank": [("name", "node", "pressure"), ("supply", "a", "10 bar"), ("delivery", "d", "2 bar")],
    "BlockValve": [(*ENDS, "cv", "opening [%]"), ("block", "c", "d", 300, 100)],
}
SIGNED = [(), ("Prepared by", "JM", "Date", datetime.date(2024, 1, 2)), ("Rev", 2)]


def workbook(sheets=SHEETS, **cells):
    return typed_book(sheets, **cells)


def below(name, *rows):
    return workbook(SHEETS | {name: [*SHEETS[name], *rows]})


def contents(net):
    return net.fluid, net.nodes, net.equipment


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("people") / "model.xlsx"

    def read(book, reader=hn.read_network):
        book.save(path)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            return reader(path), " ".join(str(warning.message) for warning in said)

    return read


@pytest.mark.parametrize(
    "book",
    [
        workbook(Pipe_E1="O.D. [mm]", Pipe_F1="WT (mm)", Pipe_G1="MAOP [barg]"),
        workbook(Pipe_I1="wave_speed", Pipe_I2="-", Pipe_I3="N/A", Pipe_J1="Sch", Pipe_J2="n/a"),
        workbook(Pipe_I1="coating", Pipe_I2="-"),
        below("Node", (), ("Elevations from survey of 2023",)),
        below("Node", *SIGNED),
        below("Pipe", ("Total", None, None, 5000), *SIGNED),
        below("Pipe", ("-",) * 8),
        below("Fluid", (), ("Checked by", "JM")),
    ],
)
def test_what_is_ordinary_is_read_in_silence(read, book):
    net, said = read(book)
    assert (contents(net), said) == (contents(read(workbook())[0]), "")


@pytest.mark.parametrize(
    ("book", "words"),
    [
        (workbook(Pipe_J3="out of service"), "cell J3: 'out of service'"),
        (workbook(Pipe_K1="Project", Pipe_K2=4711), "cell K2: 4711"),
        (workbook(BlockValve_E2=1), "cell E2: 'opening [%]' is read in percent"),
        (workbook(Pipe_G1="max_pressure"), "cell G2: Pipe 'p1': max_pressure is 25 Pa"),
        (workbook(Pipe_D1="length", Pipe_A6="Lengths are in ft"), "cell A6 mentions 'ft'"),
        (
            workbook(SHEETS | {"Tank": [("old", 1, 9), *SHEETS["Tank"]]}),
            "cell A1: this row of numbers",
        ),
        (
            workbook(
                SHEETS | {"Slow": [("time", "pressure"), (0, 10), (9, 12)]},
                Tank_C2="slow",
            ),
            "pressure reaches 12 Pa",
        ),
    ],
)
def test_what_might_matter_is_named(read, book, words):
    assert words in read(book)[1]


@pytest.mark.parametrize(
    ("book", "words"),
    [
        (workbook(Pipe_K1="max_presure", Pipe_K2=9), "Did you mean 'max_pressure'"),
        (below("Pipe", *SIGNED, ("p3", "c", "e", "9 kg", "12 in")), "cell D7"),
        (below("Pipe", ("Rev 2", "c", "e", -5, 324, 9.5)), "cell D4"),
    ],
)
def test_a_faulty_item_is_not_taken_for_a_note(read, book, words):
    with pytest.raises(hn.InputError, match=words):
        read(book)


def test_id_is_a_name_or_with_a_unit_a_bore(read):
    net, _ = read(workbook(Pipe_A1="ID", Pipe_E1="ID (mm)"))
    assert net["p1"].bore == 0.324


def test_merged_limit_padded_name_and_sheet_in_another_case(read):
    sheets = SHEETS | {"Closure": [("t (s)", "Opening (%)"), (0, 100), (9, 0)]}
    book = workbook(sheets, BlockValve_E2="closure", Node_A3=7, Pipe_C2=7, Pipe_B3="007")
    book["Pipe"].merge_cells("G2:G3")
    book["Node"]["A3"].number_format = book["Pipe"]["C2"].number_format = "000"
    net, said = read(book)
    assert (net["p2"].max_pressure, list(net.nodes), said) == (25e5, ["a", "007", "c", "d"], "")
    assert net["block"].opening == hn.Curve([(0, 1), (9, 0)])


def test_what_is_hidden_is_read_and_named(read):
    book = workbook()
    book["Pipe"].row_dimensions[3].hidden = book["Pipe"].column_dimensions["G"].hidden = True
    book["Tank"].sheet_state = "hidden"
    net, said = read(book)
    assert contents(net) == contents(read(workbook())[0])
    assert all(words in said for words in ("in row 3", "in column G", "'Tank' is hidden"))


def test_names_that_look_blank_come_back(tmp_path):
    net = hn.Network(hn.Liquid(998, 1e-3)).add(
        hn.Tank("-", "NA", head=5),
        hn.BlockValve("N/A", "NA", "Total", cv=10),
        hn.Tank("Date", "Total", head=0),
        hn.Trigger("Note:", "NA", pressure_above="20 Pa", start="N/A"),
    )
    net.to_excel(tmp_path / "model.xlsx")
    with warnings.catch_warnings(action="error"):
        twin = hn.read_network(tmp_path / "model.xlsx")
    assert (contents(twin), twin.triggers) == (contents(net), net.triggers)


def test_a_device_list_with_blanks_signatures_and_a_lost_unit(read):
    header = ("tag", "mass_flow [kg/h]", "set [kPa]", "temperature", "MW [g/mol]", "k", "kd")
    rows = [("PSV-1", 24270, 517, 348, 51, 1.11, "N/A"), ("PSV-2", 24270, 517, 75, 51, 1.11, "-")]
    book = workbook({"PSV": [header, *rows, *SIGNED]})
    book["PSV"].row_dimensions[3].hidden = True
    (right, slip), said = read(book, size_table)
    assert (right.sizing.orifice, right.sizing.warnings) == ("P", [])
    assert "temperature is 75 K" in slip.sizing.warnings[0]
    assert "in row 3" in said


@settings(max_examples=200, derandomize=True, database=None, deadline=None)
@given(
    st.sampled_from([("bar", 1e5), ("psig", PSI), ("kPa", 1e3), ("kgf/cm2", 98066.5)]),
    st.sampled_from(["header", "row", "cell", "format", "title", "note", "nowhere"]),
    st.sampled_from(["max_pressure", "MAOP", "Max. pressure", "Limit", "max_presure"]),
    st.integers(2, 9000),
    st.sampled_from(["typed", "text", "merged"]),
    st.sampled_from([[], SIGNED, [("Total", None, None, 5000)], [("See the line list",)]]),
    st.sampled_from([None, "-", "as built", 7]),
)
def test_a_limit_is_right_or_warned_of_or_refused(read, unit, where, name, limit, way, foot, side):
    unit, scale = unit
    cell = f"{limit} {unit}" if where == "cell" else f"{limit},0" if way == "text" else limit
    header, *pipes = (list(row[:7]) for row in SHEETS["Pipe"])
    header[6] = f"{name} ({unit})" if where == "header" else name
    rows = [[f"Pressures in {unit}"]] * (where == "title") + [header]
    rows += [[None] * 6 + [unit]] * (where == "row")
    first = len(rows) + 1
    rows += [[*pipe[:6], cell, None, side] for pipe in pipes]
    rows += [[], [f"Note: limits are {unit}."]] * (where == "note") + foot
    book = workbook(SHEETS | {"Pipe": rows})
    for row in (first, first + 1):
        book["Pipe"].cell(row, 7).number_format = f'0 "{unit}"' if where == "format" else "General"
    if way == "merged":
        book["Pipe"].merge_cells(f"G{first}:G{first + 1}")
    is_stated = where in ("header", "row", "cell", "format") and not (
        where == "format" and way == "text"
    )
    try:
        net, said = read(book)
    except hn.InputError:
        assert name in ("Limit", "max_presure")
        return
    assert list(net.pipes) == ["p1", "p2"]
    if is_stated:
        assert [net[p].max_pressure for p in net.pipes] == pytest.approx([limit * scale] * 2)
    else:
        assert "bare number" in said
        assert ("mentions" in said) == (where in ("title", "note") and way != "text")
