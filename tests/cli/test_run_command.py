import json
import subprocess
import sys
import textwrap
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from hydronet.cli import main, progress
from hydronet.solvers.transient.compiled_run import CompiledRun

# Frictionless at 20 bar, with 1 m/s stopped at once: Joukowsky's rise is 10 bar.
SCRIPT = """\
import math
import hydronet as hn
print("building")
network = hn.Network(hn.Liquid(1000)).add(
    hn.Tank("tank", "a", pressure="20 bar"),
    hn.Pipe("line", "a", "b", length=1000, diameter=0.2, friction_factor=0, wave_speed=1000,
            max_pressure="28 bar"),
    hn.FlowSource("draw", "b", [(0.5, -math.pi * 0.01), (0.5, 0)]),
)
settings = {"duration": 3, "dt": 0.1}
units = {"pressure": "kPa"}
"""
DOUBTED = SCRIPT.replace("hn.Pipe", "Worn").replace(
    'print("building")',
    "class Worn(hn.Pipe):\n"
    "    def doubts(self, result): return [hn.Doubt('worn', 'It is worn.', 'Gauge it.')]",
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("cases").mkdir()

    def run(*options, script=SCRIPT, model="cases/line.py"):
        Path("cases/line.py").write_text(script, encoding="utf-8")
        return CliRunner().invoke(main, ["run", model, *options], catch_exceptions=False)

    return run


@pytest.fixture
def no_files(monkeypatch):
    """For tests of the options, which need not wait for plots."""
    monkeypatch.setattr("hydronet.reports.save", lambda *arguments: [])


def test_a_run_prints_its_summary_and_writes_its_files(run):
    done = run("--csv", "--flow", "L/s")
    assert done.exit_code == 0
    assert "LIMIT EXCEEDED: pipe 'line' reaches 3000 kPa" in done.stdout
    files = {path.name for path in Path("line_results").iterdir()}
    assert files == {
        *("report.html", "results.xlsx", "csv"),
        *("envelope.png", "traces.png", "profile.png", "network.png"),
    }
    assert pd.read_csv("line_results/csv/flow.csv")["line [L/s]"][0] == pytest.approx(31.41593)


def test_json_is_alone_on_standard_output_and_in_si(run, no_files):
    done = run("--json", "--check", "--duration", "0.025 min", "--dx", "0.05 km")
    findings = json.loads(done.stdout)
    assert done.exit_code == 1
    assert findings["highest"]["pressure"] == pytest.approx(30e5)
    assert (findings["duration"], findings["dt"]) == pytest.approx((1.5, 0.05))


@pytest.mark.parametrize(
    ("options", "script", "status", "said"),
    [
        (["--check"], SCRIPT.replace("28 bar", "31 bar"), 0, "Within limits"),
        (["--check"], SCRIPT.replace('"28 bar"', "None"), 0, "no limit to check"),
        (["--check"], DOUBTED.replace("28 bar", "31 bar"), 5, "UNPROVEN (worn)"),
        (["--check"], DOUBTED, 1, "LIMIT EXCEEDED"),
        ([], DOUBTED.replace("28 bar", "31 bar"), 0, "Gauge it."),
        (["--check"], DOUBTED.replace('"28 bar"', "None"), 0, "no limit to check"),
        (["--check"], SCRIPT.replace('max_pressure="28', 'min_pressure="12'), 1, "falls to"),
        (["--check", "--steady"], SCRIPT, 0, "Steady state"),
        (["--pressure", "MPa"], SCRIPT, 0, "reaches 3 MPa"),
        (["--units", "us"], SCRIPT, 0, "reaches 435.1 psi"),
        ([], SCRIPT + "del settings", 0, "has no duration"),
    ],
)
def test_options(run, no_files, options, script, status, said):
    done = run(*options, script=script)
    assert (done.exit_code, said in done.output) == (status, True)


def test_strict_also_counts_the_relief_checks(run, no_files):
    # With no limit on the pipe, accumulation is held to the overpressure.
    too_small = SCRIPT.replace('"28 bar"', "None") + (
        'network.add(hn.ReliefValve("psv", "b", "c", cv=1, set_pressure="23 bar"), '
        'hn.Tank("slop", "c", pressure=0))'
    )
    assert run("--check", script=too_small).exit_code == 0
    done = run("--strict", script=too_small)
    assert done.exit_code == 1
    assert "accumulation" in done.stdout.lower()


@pytest.mark.parametrize(
    ("options", "script", "said"),
    [
        ([], "x = (", "line 1: SyntaxError"),
        ([], "\n\nprint(lenght)", "line 3: NameError"),
        ([], "import sys; sys.exit(0)", "the script exits"),
        ([], SCRIPT.replace("length=1000", "length='1 kg'"), "line 6: Pipe 'line': length"),
        ([], SCRIPT.replace("network =", "net ="), "network = net"),
        ([], "network = 3", "as `network`"),
        ([], SCRIPT + "settings = 60", "Make it a dict"),
        ([], SCRIPT + "settings = {'durration': 1}", "Did you mean 'duration'"),
        ([], SCRIPT + "units = {'flow': 'bar'}", "not a unit of flow"),
        (["--duration", "soon"], SCRIPT, "--duration"),
        (["--duration", "-1"], SCRIPT, "duration"),
        (["--dx", "5"], SCRIPT + "del settings", "Give --duration"),
        (["--steady", "--dx", "5"], SCRIPT, "Leave out --steady"),
        (["--wave-speed", "900"], SCRIPT, "in the script"),
        (["--pressure", "m"], SCRIPT, "not a unit of pressure"),
        (["--out", "cases/line.py/out"], SCRIPT, "is a file"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(run, options, script, said):
    done = run(*options, script=script)
    assert done.exit_code == 2
    assert said in done.stderr
    assert "Traceback" not in done.output
    assert not Path("line_results").exists()


def test_a_missing_model_gets_a_suggestion(run):
    done = run("--json", model="cases/lime.py")
    assert done.exit_code == 2
    assert "Did you mean 'line.py'" in json.loads(done.stdout)["error"]


def test_a_script_finds_the_files_beside_it(run, no_files):
    Path("cases/draw.csv").write_text("Time [s],Flow [L/s]\n0,-5\n1,-5\n")
    script = SCRIPT.replace("[(0.5, -math.pi * 0.01), (0.5, 0)]", '"draw.csv"')
    findings = json.loads(run("--json", script=script).stdout)
    assert findings["steady"]["flow"]["line"] == pytest.approx(0.005)


def test_a_workbook_runs_and_is_never_replaced_by_its_results(run, no_files, build_line):
    build_line().to_excel("results.xlsx")
    assert json.loads(run("--json", model="results.xlsx").stdout)["kind"] == "steady"
    done = run("--out", ".", model="results.xlsx")
    assert done.exit_code == 2
    assert "would replace the model" in done.stderr


def test_an_epanet_file_runs_a_transient_given_a_wave_speed(run, no_files):
    sections = "[RESERVOIRS]\nR 50\n[JUNCTIONS]\nJ 0 5\n[PIPES]\nP R J 600 200 120\n"
    Path("town.inp").write_text(sections + "[OPTIONS]\nUnits LPS\n")
    options = "--json", "--duration", "1", "--dx", "60"
    assert run(*options, model="town.inp").exit_code == 2
    done = run(*options, "--wave-speed", "1200", model="town.inp")
    assert json.loads(done.stdout)["dt"] == pytest.approx(0.05)


def test_a_solver_failure_writes_what_there_is_and_says_so(run):
    impossible = textwrap.dedent("""
        from hydronet.equipment.base import Terminal

        class Impossible(Terminal):
            @staticmethod
            def equation(item, at):
                if at.time > 1.05:
                    return 1e5, 0.0, 0.0, 0.0
                return 1e6 * at.flow, 0.0, 0.0, 1e6

        network.add(Impossible("odd", "b"))
    """)
    done = run("--json", script=SCRIPT.replace("28 bar", "40 bar") + impossible)
    assert (done.exit_code, json.loads(done.stdout)["time"]) == (3, pytest.approx(1.1))
    assert done.stderr.count("Compiling") == 1
    assert "did not converge" in done.stderr
    report = Path("line_results/partial/report.html").read_text(encoding="utf-8")
    assert "INCOMPLETE" in report
    assert "Within limits" not in report
    times = pd.read_excel("line_results/partial/results.xlsx", "Pressure")["Time [s]"]
    assert times.iloc[-1] == pytest.approx(1)


@pytest.mark.parametrize(("raised", "status"), [(KeyboardInterrupt, 130), (ZeroDivisionError, 4)])
def test_other_endings_are_never_taken_for_a_limit_exceeded(run, monkeypatch, raised, status):
    def fail(self, report):
        raise raised

    monkeypatch.setattr(CompiledRun, "march", fail)
    assert run().exit_code == status


@pytest.mark.parametrize("terminal", [False, True])
def test_only_a_long_run_shows_progress(monkeypatch, capsys, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    for patience, shown in ((1e9, False), (0, True)):
        monkeypatch.setattr(progress, "PATIENCE", patience)
        monkeypatch.setattr(progress, "LOG_INTERVAL", patience)
        with progress.watching() as report:
            report(0.25)
            report(0.5)
        assert ("50%" in capsys.readouterr().err) == shown


def imported_by(*arguments):
    """The modules that the command loads as a process of its own, and what it prints."""
    command = [sys.executable, "-X", "importtime", "-m", "hydronet", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}, done.stdout


def test_help_loads_no_slow_library():
    loaded, printed = imported_by("--help")
    assert "click" in loaded
    assert not loaded & {"numpy", "pandas", "numba", "matplotlib", "pint", "rich", "scipy"}
    assert all(f"  {name} " in printed for name in ("run", "size", "new"))


def test_the_readme_example_loads_no_library_that_it_can_do_without(tmp_path):
    model = Path(__file__).parents[2] / "models" / "oil_line_valve.py"
    loaded, _ = imported_by("run", model, "--out", tmp_path)
    assert "matplotlib.figure" in loaded
    assert not loaded & {"pint", "matplotlib.pyplot", "scipy.optimize", "fluids", "joblib", "rich"}
    put_off = {"numpy.f2py.crackfortran", "numpy.testing._private", "yaml.loader", "fontTools.agl"}
    assert not loaded & {*put_off, "hydronet.sizing.design.trials"}


def test_a_script_can_use_what_is_put_off_and_style_its_plots(tmp_path):
    uses = """
import numpy as np, matplotlib
from fontTools.agl import UV2AGL
np.testing.assert_equal(UV2AGL[65], "A")
matplotlib.rcParams["text.hinting"] = "no_hinting"
"""
    with_spare_core = (
        "from hydronet.display import pictures; pictures._has_spare_core = lambda: True; "
        "from hydronet.cli import main; main()"
    )
    for name, script in (("plain", SCRIPT), ("styled", SCRIPT + uses)):
        (tmp_path / "line.py").write_text(script, encoding="utf-8")
        options = ["run", tmp_path / "line.py", "--steady", "--out", tmp_path / name]
        subprocess.run([sys.executable, "-c", with_spare_core, *options], check=True)
    plain, styled = ((tmp_path / name / "profile.png").read_bytes() for name in ("plain", "styled"))
    assert plain != styled  # only the script's own process knows of that setting


def contents(folder):
    return {
        str(p.relative_to(folder)): p.read_bytes() for p in Path(folder).rglob("*") if p.is_file()
    }


@pytest.mark.parametrize("name", ["csv/flow.csv", "csv/steady_nodes.csv"])
def test_no_file_that_a_script_reads_is_replaced(run, name):
    Path("cases/csv").mkdir()
    Path("cases", name).write_text("mine")
    script = SCRIPT + f"open({name!r}).close()"
    done = run("--csv", "--out", "cases", script=script)
    assert done.exit_code == 2 and Path(name).name in done.stderr
    assert contents("cases") == {
        str(Path(name)): b"mine",
        "line.py": Path("cases/line.py").read_bytes(),
    }


def test_the_folder_is_checked_before_the_solve(run, monkeypatch):
    monkeypatch.setattr("hydronet.cli.run.Job.solve", lambda *_: pytest.fail("it solved"))
    Path("line_results/report.html").mkdir(parents=True)
    done = run()
    assert done.exit_code == 2 and "report.html" in done.stderr


def test_a_folder_is_all_of_one_run_and_keeps_what_is_the_users(run, monkeypatch):
    run("--csv")
    Path("line_results/csv/head.csv").write_text("edited")
    Path("line_results/mine.png").write_text("mine")
    before, move = contents("line_results"), Path.replace

    def locked(draft, target):
        if ".draft" in draft.name and target.name == "results.xlsx":
            raise PermissionError(13, "Permission denied")
        return move(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        assert run("--steady").exit_code == 2
    assert contents("line_results") == before

    assert run("--steady").exit_code == 0
    assert set(contents("line_results")) == {
        *("report.html", "results.xlsx", "network.png", "profile.png"),
        *("mine.png", str(Path("csv/head.csv"))),
    }


@pytest.mark.parametrize("how", ["--check", "--prove", "setting"])
def test_proving_finds_a_peak_that_a_short_run_misses(run, no_files, how):
    # Ramped over 1.9 s, less than 2L/a, the whole rise of 10 bar comes after the run's end.
    script = SCRIPT.replace("(0.5, 0)", "(2.4, 0)").replace('"duration": 3', '"duration": 1')
    assert json.loads(run("--json", script=script).stdout)["status"] == "unproven"
    if how == "setting":
        done = run("--json", script=script + "settings['prove'] = True")
    else:
        done = run("--json", how, script=script)
    assert json.loads(done.stdout)["status"] == "fail"
    assert done.exit_code == (how == "--check")
