import os
import shutil
import subprocess
import zipfile
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hydronet as hn
from hydronet.display.units import Units
from hydronet.files import excel_writer
from hydronet.reports import contents, html

KGF = 98066.5
NAMES = ("<b>x</b>", "=1+1", "$a$")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def awkward(build_line):
    net = build_line(NAMES, limit="35 kgf/cm2", title="</title><script>1</script>")
    return hn.solve_transient(net, duration=8, dx=250)


@pytest.fixture(scope="module")
def folder(awkward, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    awkward.save(folder, pressure="kgf/cm2")
    return folder


def test_the_page_is_whole_and_needs_nothing_else(folder):
    report = Page(folder / "report.html")
    text = " ".join(report.texts)
    for part in ("LIMIT EXCEEDED", "Events", "API 520", "Checks", "Inputs", "Sources"):
        assert part in text
    assert f"hydronet {hn.__version__}" in text
    assert all(link.startswith(("#", "data:image/png")) for link in report.links)
    assert sum(link.startswith("data:") for link in report.links) == 5
    assert "url(" not in text
    assert not {"nan", "inf", "None"} & set(text.split())


def test_names_stay_text_in_the_page(folder):
    report = Page(folder / "report.html")
    assert not {"b", "script"} & report.tags
    assert set(NAMES) <= set(report.texts)


def test_names_stay_text_in_the_workbook(folder):
    book = openpyxl.load_workbook(folder / "results.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert set(NAMES) <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_the_workbook_holds_the_result_in_the_chosen_units(awkward, folder):
    sheets = pd.read_excel(folder / "results.xlsx", None)
    np.testing.assert_allclose(sheets["Pressure"]["Time [s]"], awkward.time)
    np.testing.assert_allclose(sheets["Pressure"]["=1+1 [kgf/cm2]"], awkward.pressure["=1+1"] / KGF)
    np.testing.assert_allclose(sheets["Flow"]["$a$ [m3/h]"], awkward.flow["$a$"] * 3600)
    assert sheets["Opening"]["block [%]"].iloc[[0, -1]].tolist() == [100, 0]
    assert sheets["Events"]["Event"].tolist() == awkward.events["event"].tolist()
    listed = sheets["Pipe envelopes"].set_index("Pipe").loc["climb"]
    envelope = awkward.envelope("climb")
    np.testing.assert_allclose(listed.iloc[:, 0], envelope.index)
    np.testing.assert_allclose(listed.iloc[:, 1], envelope["elevation"], atol=1e-9)
    np.testing.assert_allclose(listed.iloc[:, 2:], envelope.iloc[:, 1:] / KGF)


def test_inputs_are_listed_in_the_chosen_units(folder):
    rows = list(openpyxl.load_workbook(folder / "results.xlsx")["Inputs"].values)
    top = next(i for i, row in enumerate(rows) if row[0] == "Pipe")
    climb = dict(zip(rows[top + 1], rows[top + 2], strict=True))
    assert climb["Outer diameter [mm]"] == pytest.approx(508)
    assert climb["Max pressure [kgf/cm2]"] == pytest.approx(35)
    assert climb["Youngs modulus [GPa]"] == pytest.approx(207)


def test_the_charts_are_excels_own(awkward, folder):
    with zipfile.ZipFile(folder / "results.xlsx") as book:
        charts = [book.read(n).decode() for n in book.namelist() if n.startswith("xl/charts/chart")]
    assert len(charts) == 6
    assert any(f"Pressure!$A$2:$A${len(awkward.time) + 1}" in chart for chart in charts)


def test_csv_files_hold_the_result_and_no_formula(awkward, tmp_path):
    awkward.to_csv(tmp_path, system="si")
    pressure = pd.read_csv(tmp_path / "pressure.csv", index_col=0)
    np.testing.assert_allclose(pressure["'=1+1 [Pa]"], awkward.pressure["=1+1"], rtol=1e-11)
    assert "'=1+1" in pd.read_csv(tmp_path / "node_peaks.csv")["Node"].tolist()
    assert "<b>x</b>" in pd.read_csv(tmp_path / "limits.csv")["Pipe"].tolist()


def test_a_result_longer_than_a_sheet_is_split(surge, tmp_path, monkeypatch):
    monkeypatch.setattr(excel_writer, "MAX_ROWS", 100)
    sheets = pd.read_excel(surge.to_excel(tmp_path / "a.xlsx", system="si"), None)
    whole = pd.concat([sheets["Pressure"], sheets["Pressure (2)"]])
    np.testing.assert_allclose(whole["n2 [Pa]"], surge.pressure["n2"])


def test_bulky_tables_go_to_csv_and_long_ones_say_what_they_leave_out(surge, tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "MOST_CELLS", 0)
    monkeypatch.setattr(html, "MOST_ROWS", 4)
    surge.save(tmp_path, system="si")
    sheets = pd.read_excel(tmp_path / "results.xlsx", None)
    assert "Pressure" not in sheets
    assert "Pressure (charted)" in sheets
    assert "csv/pressure.csv" in sheets["Summary"].to_numpy()
    written = pd.read_csv(tmp_path / "csv" / "pressure.csv")
    np.testing.assert_allclose(written["n2 [Pa]"], surge.pressure["n2"])
    assert "The first 4 of 5." in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_interrupted_export_leaves_the_old_workbook(surge, tmp_path, monkeypatch):
    path = tmp_path / "a.xlsx"
    path.write_bytes(b"old")

    def interrupt(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(zipfile.ZipFile, "open", interrupt)
    with pytest.raises(KeyboardInterrupt):
        surge.to_excel(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_design_is_reported_with_its_trials(build_line, tmp_path):
    design = hn.sizing.design_relief(build_line(), "psv", 6, dx=250)
    design.to_html(tmp_path / "a.html")
    assert design.words.shown(Units(pressure="barg")) in Page(tmp_path / "a.html").texts
    design.to_excel(tmp_path / "a.xlsx", pressure="kPa")
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["Relief"].values)
    assert any(" kPa" in row[0] and "orifice" in row[0] for row in rows[:5] if row[0])
    top = next(i for i, row in enumerate(rows) if "Peak pressure [kPa]" in row)
    peak = rows[top + 1][rows[top].index("Peak pressure [kPa]")]
    assert peak == pytest.approx(design.trials["peak_pressure"].iloc[0] / 1000)


def test_a_network_without_pipes_is_reported(tmp_path):
    net = hn.Network(hn.Liquid(1000)).add(
        hn.Tank("high", "a", pressure="3 bar"),
        hn.BlockValve("valve", "a", "b", kv=10, opening=[(0, 1), (1, 0)]),
        hn.Tank("low", "b", pressure="2 bar"),
    )
    hn.solve_steady(net).save(tmp_path / "steady")
    hn.solve_transient(net, duration=2).save(tmp_path / "surge")
    for run in ("steady", "surge"):
        table = pd.read_excel(tmp_path / run / "results.xlsx", "Steady equipment", index_col=0)
        assert table.at["valve", "Flow [m3/h]"] == pytest.approx(10, rel=1e-3)  # Kv's definition


@pytest.mark.slow
def test_the_page_prints_in_chromium(folder, tmp_path):
    browser, reader = shutil.which("chromium"), shutil.which("pdftotext")
    if not (browser and reader):
        pytest.skip("needs chromium and pdftotext")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync no-pdf-header-footer"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    places = [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'a.pdf'}"]
    command = [browser, *(f"--{flag}" for flag in flags.split()), *places]
    subprocess.run([*command, (folder / "report.html").as_uri()], check=True, timeout=120)
    text = subprocess.check_output([reader, tmp_path / "a.pdf", "-"]).decode()
    assert all(name in text for name in (*NAMES, "Page 1 of"))
