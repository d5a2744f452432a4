import datetime
import re
import warnings
import zipfile

import pytest
from workbook_support import typed_book

from hydronet.curves import Curve, as_curve, as_schedule
from hydronet.errors import HydronetWarning, InputError
from hydronet.files import raw, sheets
from hydronet.files.tables import read_table
from hydronet.units import GAUGE

CLOSING = Curve([(0, 1), (30, 0.625), (90, 0)])
HEADER, ROWS = ["Time (s)", "Opening (%)"], [[0, 100], [30, 62.5], [90, 0]]


def save(path, rows, formats=None, **other_sheets):
    book = typed_book({"Sheet": rows} | other_sheets)
    for column, shown in (formats or {}).items():
        for cell in book.active[column]:
            cell.number_format = shown
    book.save(path)
    return path


def rewrite(path, pattern, replacement):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, data))


def opening(path):
    return as_schedule(path, "", "opening", "opening")


LAYOUTS = {
    "clean": [HEADER, *ROWS],
    "title": [
        ["Valve XV-101 (rev 2)"],
        ["Cv:", 1000, "Size:", 20],
        ["By", "PM"],
        [],
        HEADER,
        *ROWS,
    ],
    "gaps": [[], *([None, x, None, y] for x, y in [HEADER, ROWS[0], [None, None], *ROWS[1:]])],
    "units row": [["Time", "Opening"], ["min", "%"], [0, 100], [0.5, 62.5], [1.5, 0]],
    "bracketed units row": [["Title"], ["t", "Abertura"], ["[s]", "(%)"], *ROWS],
    "two languages": [["Time (s)", "Opening (%)"], ["Tempo", "Abertura"], *ROWS],
    "units on top": [["s", "%"], ["Time", "Opening"], *ROWS],
    "units alone": [["s", "%"], *ROWS],
    "swapped": [["  ABERTURA  [%] ", "tempo(s)"], *(row[::-1] for row in ROWS)],
    "no brackets": [["time_s", "Valve opening %"], *ROWS],
    "unit in words": [["Tempo em min", "% aberta"], [0, 100], [0.5, 62.5], [1.5, 0]],
    "line break": [["Time\n(s)", "Opening\n(0-100%)"], *ROWS],
    "no header": [[0, 1], [30, 0.625], [90, 0]],
    "title alone": [["Closure of the block valve"], [0, 1], [30, 0.625], [90, 0]],
    "text": [HEADER, ["0", " 100"], ["30,0", "62,5"], ["90", "0"]],
    "units in cells": [["0 s", "100%"], ["0,5 min", "62,5 %"], ["1,5 min", "0%"]],
    "typed times": [["Tempo", "Abertura"], ["0:00:00", 1], ["0:00:30", 0.625], ["0:01:30", 0]],
    "minutes": [["Time (mm:ss)", "Opening"], ["0:00", 1], ["0:30", 0.625], ["1:30", 0]],
    "comments": [[*HEADER, "Notes"], [0, 100, "open"], *ROWS[1:], [], ["Source: vendor, 2021"]],
    "across": [["Time (s)", 0, 30, 90], ["Opening (%)", 100, 62.5, 0]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_layouts(tmp_path, layout, kind):
    path = tmp_path / f"curve.{kind}"
    if kind == "xlsx":
        save(path, LAYOUTS[layout])
    else:
        lines = (";".join("" if c is None else f'"{c}"' for c in row) for row in LAYOUTS[layout])
        path.write_text("\n".join(lines), encoding="utf-8")
    assert Curve.read(path) == opening(path) == CLOSING


@pytest.mark.parametrize("header", [HEADER, ["Time (min)", "Opening"]])
def test_formatted_cells(tmp_path, header):
    times = [datetime.time(0), datetime.time(0, 0, 30), datetime.timedelta(seconds=90)]
    rows = [header, *zip(times, [1, 0.625, 0], strict=True)]
    assert Curve.read(save(tmp_path / "a.xlsx", rows, {"B": "0.0%"})) == CLOSING


def test_a_percent_sign_that_is_only_a_label(tmp_path):
    assert Curve.read(save(tmp_path / "a.xlsx", [HEADER, *ROWS], {"B": '0.0"%"'})) == CLOSING


def test_formulas(tmp_path):
    path = save(tmp_path / "a.xlsx", [HEADER, ROWS[0], ["=A2+30", 62.5], ROWS[2]])
    unsaved = r"a.xlsx, sheet 'Sheet', cell A3 holds a formula with no saved value"
    with pytest.raises(InputError, match=unsaved):
        Curve.read(path)
    rewrite(path, rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")  # what XlsxWriter leaves
    with pytest.raises(InputError, match=unsaved):
        Curve.read(path)
    rewrite(path, rb"</f><v>0</v>", b"</f><v>30</v>")
    assert Curve.read(path) == CLOSING


def test_a_wrongly_stated_size_does_not_cut_the_sheet_short(tmp_path):
    path = save(tmp_path / "a.xlsx", [HEADER, *ROWS])
    rewrite(path, rb'dimension ref="[^"]*"', b'dimension ref="A1:B2"')
    assert Curve.read(path) == CLOSING


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Vazão [m³/h],Altura (m)\n0,80.5\n1800,60\n",
        "Vazão [m³/h];Altura (m)\r\n0;80,5\r\n1.800,0;60\r\n",
        "Bomba 1, rotor 300\rVazão [m³/h]\tAltura (m)\r0\t80,5\r1800\t60",
        'sep=,\nAltura (m),Vazão [m³/h]\n"80,5",0\n60,1800\n,\n',
        "Vazão [m³/h]   Altura (m)\n   0   80,5\n1800   60,0\n",
    ],
)
def test_text_files(tmp_path, text, encoding):
    (tmp_path / "pump.csv").write_bytes(text.encode(encoding))
    assert Curve.read(tmp_path / "pump.csv") == Curve([(0, 80.5), (0.5, 60)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t;Opening\n1,5;1\n1.234;0", "cell A3 holds '1.234', which is ambiguous.*'1,5' in A2"),
        ("t;Opening\n0;1\n1.200;0", "cell A3 holds '1.200', which is ambiguous"),
        ('t,Opening\n0,1\n"1,200",0', "cell A3 holds '1,200', which is ambiguous"),
        ("Tempo;Abertura\n0;100\n5;0", "cell B2 holds an opening of 100 with no unit"),
        ("0,0\n5,100", "cell B2 holds an opening of 100 with no unit"),
        ("t,Opening\n0,1\n2,5,0,5", "cell D3 has no header"),
        ("t,Opening\n0,1\n1:20,0", "cell A3 holds '1:20', which could be minutes"),
        ("t,Opening\n0,1\n5,\n9,0", "cell B3 is empty"),
        ("t,Opening\n0,1\n9,", "cell B3 is empty"),
        ("t,Opening\nO,1\n5,1\n9,0", "cell A2 holds 'O'"),
        ("O,1\n5,1\n9,0", "cell A1 holds 'O'"),
        ("t,Opening\n0,1\nn/a,n/a\n9,0", "cell A3 holds 'n/a'"),
        ("t,Opening\n0,1\n5,1\nt,Opening\n6,1\n9,0", "cell A4 holds 't'"),
        ("t (min),Opening\nn/a,n/a\n5,1\n9,0", "cell A2 holds 'n/a'"),
        ("t,Opening\n0,1\n5,1\n#REF!,#REF!", "cell A4 holds '#REF!'"),
        ("t,Opening\n0,1\n9,1\n5,0", r"backwards at .*cell A4"),
        ("t,Opening\n0,1\n1 min,1\n5,0", "cell A4 has no unit"),
        ("t (bar),Opening\n0,1\n5,0", "cannot give a time"),
        ("t (blinks),Opening\n0,1\n5,0", "'blinks' is not a known unit"),
        ("t,Opening A,Opening B\n0,1,1\n5,0,1", "not clear which are time and opening"),
        ("Flow,Head\n0,1\n5,0", "'Flow' is not a time"),
        ("just words", "no two columns of numbers"),
    ],
)
def test_doubt_is_an_error_that_names_file_cell_and_cause(tmp_path, text, cause):
    (tmp_path / "valve.csv").write_text(text)
    with pytest.raises(InputError, match=cause) as error:
        opening(tmp_path / "valve.csv")
    assert "valve.csv" in str(error.value)


def test_fractions_under_a_percent_header_draw_a_warning(tmp_path):
    with pytest.warns(HydronetWarning, match="never passes 1%"):
        Curve.read(save(tmp_path / "a.xlsx", [HEADER, [0, 1], [5, 0]]))


@pytest.mark.parametrize(
    "header", ["p (bara)", "Absolute pressure [bar]", "Pressão (bar) (abs)", "P [bar(a)]"]
)
def test_absolute_pressure_in_a_header(tmp_path, header):
    path = save(tmp_path / "a.xlsx", [["t", header], [0, 2], [1, 3]])
    assert as_schedule(path, GAUGE, "it").y.tolist() == [98675, 198675]


def test_a_vendor_sheet_with_more_columns(tmp_path):
    header = ["Rendimento (%)", "NPSHr (m)", "Altura (mca)", "Vazão (L/s)", "Potência (cv)"]
    path = save(tmp_path / "a.xlsx", [header, [70, 4, 60, 500, 9], [0, 2, 80, 0, 5]])
    expected = Curve([(0, 80), (0.5, 60)])
    assert as_curve(path, "m^3/s", "m", "curve", ("flow", "head")) == expected
    assert Curve.read(path, columns=("vazao", "NPSHr")) == Curve([(0, 2), (0.5, 4)])
    with pytest.raises(InputError, match="columns="):
        Curve.read(path)


def test_choice_of_sheet(tmp_path):
    path = save(tmp_path / "a.xlsx", [["Read me first"]], Slow=[HEADER, *ROWS], Empty=[])
    assert Curve.read(path) == CLOSING
    save(path, [], Slow=[HEADER, *ROWS], Fast=[HEADER, [0, 100], [1, 0]])
    with pytest.raises(InputError, match="several sheets: 'Slow', 'Fast'"):
        Curve.read(path)
    assert Curve.read(path, sheet="slow") == CLOSING
    with pytest.raises(InputError, match="Did you mean 'Fast'"):
        Curve.read(path, sheet="Fasst")


def test_a_table_of_named_columns(tmp_path):
    rows = [["Relief list"], ["Tag", "Pressão de ajuste", "Q", "Owner"], [None, "barg", "m³/h"]]
    rows += [["PSV-1", "12,5", 3600, "Ops"], [2, "100 kPa", 1800], [], ["Checked in March"]]
    table = read_table(save(tmp_path / "a.xlsx", rows), ["name", "flow", "set_pressure", "kw"])
    assert [table["name"].text(row) for row in range(len(table))] == ["PSV-1", "2"]
    assert table["set_pressure"].to_si(GAUGE).tolist() == [12.5e5, 1e5]
    assert table["flow"].quantity(1) == "1800.0 m^3/h"
    assert table["flow"].place(1).endswith("a.xlsx, sheet 'Sheet', cell C5")
    assert "kw" not in table
    assert [column.header for column in table.others] == ["Owner"]


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "no password"),
        ("a.xlsx", b"PK\x03\x04" + bytes(600), "damaged"),
        ("a.xlsx", b"t,y\n0,1", "ends in .csv"),
        ("a.xlsx", b"", "empty"),
        ("a.xls", b"<html><table>", "web page"),
        ("a.csv", bytes(range(256)), "not a text file"),
    ],
    ids=range(7),
)
def test_files_that_are_not_spreadsheets(tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"{name} .*{cause}"):
        Curve.read(tmp_path / name)


def test_a_damaged_sheet_and_a_missing_file(tmp_path):
    rewrite(save(tmp_path / "valve.xlsx", [HEADER, *ROWS]), rb"</sheetData>", b"")
    with pytest.raises(InputError, match="damaged"):
        Curve.read(tmp_path / "valve.xlsx")
    with pytest.raises(InputError, match=r"not found.*Did you mean 'valve\.xlsx'"):
        Curve.read(tmp_path / "valv.xlsx")
    with pytest.raises(InputError, match="folder"):
        Curve.read(tmp_path)


@pytest.mark.parametrize(
    ("limit", "name", "cause"),
    [
        ("MAX_FILE_BYTES", "a.csv", "MB, and the limit"),
        ("MAX_UNPACKED_BYTES", "a.xlsx", "unpacks to"),
        ("MAX_ROWS", "a.csv", "more than 2 rows"),
        ("MAX_ROWS", "a.xlsx", "more than 2 rows"),
        ("MAX_CELLS", "a.csv", "more than 2 cells"),
        ("MAX_CELLS", "a.xlsx", "more than 2 cells"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, name, cause):
    save(tmp_path / "a.xlsx", [HEADER, *ROWS])
    (tmp_path / "a.csv").write_text("t,y\n0,1\n1,1\n2,0\n")
    monkeypatch.setattr(raw if limit == "MAX_FILE_BYTES" else sheets, limit, 2)
    with pytest.raises(InputError, match=cause):
        Curve.read(tmp_path / name)


def two_points(tmp_path, header, target, name):
    (tmp_path / "log.csv").write_text(f"{header}\n0;1\n2;5\n", encoding="utf-8")
    return as_schedule(tmp_path / "log.csv", target, name, name)


@pytest.mark.parametrize(
    ("header", "target", "name", "time", "value"),
    [
        ("Minutos;bar", GAUGE, "pressure", 120, 5e5),
        ("PT-101 bar;Elapsed hours", GAUGE, "pressure", 5 * 3600, 2e5),
        ("TimeMin;Pressure in bar at inlet", GAUGE, "pressure", 120, 5e5),
        ("Time;Pressure Mpa", GAUGE, "pressure", 2, 5e6),
        ("Time;Pabs (bar)", GAUGE, "pressure", 2, 5e5 - 101325),
        ("Time;Min pressure at inlet", GAUGE, "pressure", 2, 5),
        ("Time;FT101 m³/h", "m^3/s", "flow", 2, 5 / 3600),
        ("Time;Flow Imp gpm", "m^3/s", "flow", 2, 5 * 4.54609e-3 / 60),
        ("Time;Flow (US gpm)", "m^3/s", "flow", 2, 5 * 3.785411784e-3 / 60),
        ("Time;Second valve (%)", "", "opening", 2, 0.05),
        ("Time of closure;Opening in closure (%)", "", "opening", 2, 0.05),
    ],
)
def test_a_unit_anywhere_in_a_header_counts(tmp_path, header, target, name, time, value):
    curve = two_points(tmp_path, header, target, name)
    assert (curve.x[-1], curve.y[-1]) == pytest.approx((time, value))


@pytest.mark.parametrize(
    ("header", "target", "name", "cause"),
    [
        ("Time;Depth (m)", "m", "elevation", "downwards"),
        ("Time;NPSHr (m)", "m", "head", "not the head"),
        ("Time;Flow x 1000 (m3/d)", "m^3/s", "flow", "x 1000"),
        ("Time;Flow in thousands (bbl/d)", "m^3/s", "flow", "thousands"),
        ("Time;Pressure (x10³) (Pa)", GAUGE, "pressure", "x10"),
    ],
)
def test_a_header_that_changes_the_meaning_is_refused(tmp_path, header, target, name, cause):
    with pytest.raises(InputError, match=rf"cell B\d.*{cause}"):
        two_points(tmp_path, header, target, name)


def test_percent_closed_is_an_opening_unless_it_is_named(tmp_path):
    path = save(tmp_path / "v.xlsx", [["Time", "Closure (%)"], [0, 0], [5, 100]])
    assert Curve.read(path) == Curve([(0, 1), (5, 0)])
    with pytest.warns(HydronetWarning, match="from open or from shut.*closed="):
        assert Curve.read(path, columns=("Time", "Closure")) == Curve([(0, 0), (5, 1)])


def test_a_unit_shown_by_the_number_format_counts(tmp_path):
    rows, formats = [[0, 1], [2, 5]], {"A": '0 "min"', "B": r"0.0\ \b\a\r"}
    path = save(tmp_path / "p.xlsx", [["Time", "Pressure"], *rows], formats)
    assert Curve.read(path) == Curve([(0, 1e5), (120, 5e5)])
    save(path, [["Time", "Pressure (bara)"], *rows], formats)
    assert Curve.read(path)(120) == 5e5 - 101325
    save(path, [["Time", "Pressure (psi)"], *rows], formats)
    with pytest.raises(InputError, match=r"B2 is shown in 'bar'"):
        Curve.read(path)


def test_a_cell_with_its_own_unit_keeps_the_headers_datum(tmp_path):
    path = save(tmp_path / "p.xlsx", [["Time", "Absolute pressure"], [0, "2 bar"], [1, "3 barg"]])
    assert Curve.read(path) == Curve([(0, 2e5 - 101325), (1, 3e5)])


def test_times_of_day_are_warned_of(tmp_path):
    path = save(tmp_path / "v.xlsx", [HEADER, ["14:00:00", 100], ["14:01:20", 0]])
    with pytest.warns(HydronetWarning, match="time of day"):
        assert Curve.read(path).x.tolist() == [50400, 50480]


@pytest.mark.filterwarnings("error")
def test_a_unit_only_in_a_note_is_warned_of(tmp_path):
    table = [["Time", "Pressure"], [0, 1], [2, 5]]
    for rows in ([["Pressures in bar"], *table], [*table, ["Tempo em min, pressão em Pa."]]):
        with pytest.warns(HydronetWarning, match="read in SI, but cell A[14] speaks of"):
            Curve.read(save(tmp_path / "p.xlsx", rows))
    quiet = save(tmp_path / "p.xlsx", [["Shuts in 2 min, pressures in Pa"], *table])
    assert Curve.read(quiet) == Curve([(0, 1), (2, 5)])


def noted(tmp_path, note, encoding):
    (tmp_path / "a.csv").write_bytes(f"{note}\n\nTime (s);y\n0;1\n2;5\n".encode(encoding))
    return Curve.read(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("encoding", "notes"),
    [
        ("cp1251", ["Насос", "ПГ-1", "К1", "узел_A"]),
        ("gbk", ["水泵", "泵1", "管", "PS阀门"]),
        ("shift_jis", ["ポンプ", "配水池", "弁1", "Aバルブ"]),
        ("cp949", ["펌프"]),
        ("cp1253", ["Αντλία"]),
    ],
)
def test_another_code_page_is_read_with_a_warning(tmp_path, encoding, notes):
    for note in notes:
        with pytest.warns(HydronetWarning, match="read as (Windows-1252|Latin-1).*Save it as UTF"):
            assert noted(tmp_path, note, encoding) == Curve([(0, 1), (2, 5)])


def test_western_text_has_no_warning(tmp_path):
    western = "ESTAÇÃO nº 2 é à “Válvula” – Größe Ø 20 mm² ±5 °C créée ¿Cañería? päällä m³·s € µm"
    with warnings.catch_warnings(action="error"):
        noted(tmp_path, western, "cp1252")
        noted(tmp_path, "Насос 水泵", "utf-8")
