"""hn.sweep on a line without friction, where a sudden stop gives Joukowsky's rise exactly."""

import contextlib
import gc
import json
import math
import os
import pickle
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import psutil
import pytest

import hydronet as hn
from hydronet.studies.job import Job

AREA = math.pi / 4 * 0.3**2
SPEEDS = {"line.wave_speed": [500, 1000], "pump.flow": [[(0, q), (0, 0)] for q in (-0.02, -0.05)]}
RISES = [1000 * a * q / AREA for a in (500, 1000) for q in (0.02, 0.05)]
RUN = {"duration": 9, "dx": 250}


@pytest.fixture
def net():
    pipe = {"length": 1000, "diameter": 0.3, "wave_speed": 1000, "friction_factor": 0}
    return hn.Network(hn.Liquid(1000)).add(
        hn.Tank("supply", "a", pressure=10e5),
        hn.Pipe("line", "a", "b", **pipe, max_pressure=15e5),
        hn.FlowSource("pump", "b", flow=[(0, -0.05), (0, 0)]),
    )


@pytest.fixture
def runs(monkeypatch):
    """The scenarios that are really solved in this process."""
    seen, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, edits: (seen.append(edits), run(job, edits))[1])
    return seen


def assert_same(one, other):
    pd.testing.assert_frame_equal(one, other, check_exact=True)
    pd.testing.assert_frame_equal(one.envelope(), other.envelope(), check_exact=True)


def test_a_grid(net):
    assert list(hn.sweep(net, SPEEDS, **RUN)["status"]) == ["unproven"] * 3 + ["fail"]
    table = hn.sweep(net, SPEEDS, **RUN | {"dx": 10})
    assert isinstance(table, pd.DataFrame)
    assert list(table["line.wave_speed"]) == [500, 500, 1000, 1000]
    assert list(table["max_pressure"] - 10e5) == pytest.approx(RISES)
    assert list(10e5 - table["min_pressure"]) == pytest.approx(RISES)
    assert list(5e5 - table["margin"]) == pytest.approx(RISES)
    assert list(table["passes"]) == [True, True, True, False]
    assert table["error"].isna().all()
    assert_same(pickle.loads(pickle.dumps(table)), table)


def test_a_list_names_and_a_frame_say_the_same(net):
    rows = [{}, {"fluid.density": "0.8 g/cm3"}, {"supply.pressure": "12 bar"}]
    expected = [10e5 + RISES[3], 10e5 + 0.8 * RISES[3], 12e5 + RISES[3]]
    for changes in (rows, iter(rows), dict(zip("xyz", rows, strict=True)), pd.DataFrame(rows)):
        assert list(hn.sweep(net, changes, **RUN)["max_pressure"]) == pytest.approx(expected)
    assert list(hn.sweep(net, {"base": {}}, **RUN).index) == ["base"]
    assert net.fluid.density == 1000


def test_measures(net):
    named = ["a.max_pressure", "b.min_pressure", "line.margin", "line.min_flow", "pump.flow"]
    measures = {name: name for name in named} | {"step": lambda result: result.dt}
    row = hn.sweep(net, [{}], measures=measures, **RUN).iloc[0]
    expected = [10e5, 10e5 - RISES[3], 5e5 - RISES[3], -0.05, 0, 0.25]
    assert list(row[list(measures)]) == pytest.approx(expected)


def test_the_relieved_volume(net):
    """Until the wave returns, the valve takes the flow that a rise of 1 bar has not stopped."""
    valve = hn.ReliefValve("psv", "b", "c", cv=500, set_pressure=11e5, opening_time=0)
    net.add(valve, hn.Tank("slop", "c", pressure=0))
    row = hn.sweep(net, [{}], 1.9, ["relieved_volume", "psv.volume", "psv.openings"], dx=5).iloc[0]
    volume = (0.05 - 0.1 * AREA) * 1.9
    assert list(row.iloc[:3]) == pytest.approx([volume, volume, 1], rel=3e-3)


def test_a_steady_sweep_sees_a_valley(net):
    net = net.replace("line", profile=[(0, 0), (400, -60), (1000, 0)])
    table = hn.sweep(net, {"supply.pressure": [8e5, 10e5]}, measures=["max_pressure", "b.pressure"])
    assert list(table["max_pressure"]) == pytest.approx([8e5 + 588399, 10e5 + 588399])
    assert list(table["b.pressure"]) == pytest.approx([8e5, 10e5])
    assert table.envelope("line").loc[400, "min_pressure"] == pytest.approx(8e5 + 588399)


def test_the_envelope_is_the_worst_of_all(net, tmp_path):
    table = hn.sweep(net, {"low": {"supply.pressure": 9e5}, "high": {}}, **RUN)
    inside = table.envelope("line").iloc[1:]
    assert inside["max_pressure"].to_numpy() == pytest.approx(10e5 + RISES[3])
    assert inside["min_pressure"].to_numpy() == pytest.approx(9e5 - RISES[3])
    assert {*inside["max_scenario"]} == {"high"} and {*inside["min_scenario"]} == {"low"}
    figure = table.plot_envelope(path=tmp_path / "worst.png", pressure="kPa")
    assert figure.axes[0].lines[0].get_ydata()[-1] == pytest.approx(1000 + RISES[3] / 1000)


def test_no_peak_is_lost_between_grids(net):
    valley = [(0, 0), (500, -50), (1000, 0)]
    changes = [{"line.profile": valley}, {"line.wave_speed": 600}, {"line.length": 1750}]
    table = hn.sweep(net, changes, 9, dt=0.25)
    envelope = table.envelope()
    assert envelope.index[-1] == 1750
    assert envelope["max_pressure"].max() == table["max_pressure"].max()
    assert envelope["max_pressure"].idxmax() == 500
    assert set(envelope.loc[1100:, "max_scenario"]) == {2}


def test_a_failure_is_a_row(net):
    def fussy(result):
        return 1 / (result.network["line"].length - 2000)

    changes = {"line.length": [1000, -5, 2000, "3 kg"]}
    with pytest.warns(hn.HydronetWarning, match="3 of 4 scenarios failed"):
        table = hn.sweep(net, changes, measures=["max_pressure", "passes", fussy], **RUN)
    assert list(table["error"].isna()) == [True, False, False, False]
    assert "length is -5" in table["error"][1] and "ZeroDivisionError" in table["error"][2]
    assert table["max_pressure"][1:].isna().all() and table["passes"][1:].isna().all()
    assert table.envelope()["max_pressure"].max() == pytest.approx(10e5 + RISES[3])


def test_warnings_are_kept(net):
    table = hn.sweep(net, {"supply.pressure": [10e5, 1e5]}, **RUN)
    assert table["warnings"][0] == "" and "column separates" in table["warnings"][1]


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"lime.length": [1]}, {}, "Did you mean 'line'"),
        ({"line.lenght": [1]}, {}, "Did you mean 'length'"),
        ({"length": [1]}, {}, "item.parameter"),
        ({"line.length": "1 km"}, {}, "in a list"),
        ({"line.length": []}, {}, "no scenarios"),
        ([1, 2], {}, "Scenario 0"),
        ([{}], {"measures": "b.max_presure", **RUN}, "Did you mean 'b.max_pressure'"),
        ([{}], {"measures": "pump.max_flow"}, "needs a transient"),
        ([{}], {"measures": [lambda result: 1]}, "name of its own"),
        ([{}], {"measures": {"error": "margin"}}, "Rename"),
        ([{}], {"dx": 10}, "Give a duration"),
        ([{}], {"friction": "constnt", **RUN}, "Did you mean 'constant'"),
        ([{}], {"workers": 0}, "workers"),
        ([{}], {"client": "cluster"}, "Client"),
    ],
)
def test_a_slip_that_spoils_every_scenario_is_refused(net, changes, options, message):
    with pytest.raises(hn.InputError, match=message):
        hn.sweep(net, changes, **options)


def test_progress(net, capsys):
    done = []
    hn.sweep(net, SPEEDS, workers=1, progress=done.append, **RUN)
    assert done == [0, 0.25, 0.5, 0.75, 1]
    hn.sweep(net, SPEEDS, workers=1, progress=True, **RUN)
    assert "4/4" in capsys.readouterr().err


def interrupt(done):
    if done >= 0.5:
        raise KeyboardInterrupt


def test_an_interrupted_sweep_resumes(net, tmp_path, runs):
    options = {"folder": tmp_path / "out", "workers": 1, **RUN}
    with pytest.raises(KeyboardInterrupt):
        hn.sweep(net, SPEEDS, progress=interrupt, **options)
    with (tmp_path / "out" / "scenarios.jsonl").open("a", encoding="utf-8") as file:
        file.write('{"key": "cut sh')
    resumed = hn.sweep(net, SPEEDS, **options)
    assert len(runs) == 4
    assert_same(hn.sweep(net, SPEEDS, **options | {"dx": "0.25 km"}), resumed)
    assert len(runs) == 4
    assert_same(hn.sweep(net, SPEEDS, workers=1, **RUN), resumed)
    saved = pd.read_csv(tmp_path / "out" / "table.csv")
    assert list(saved["max_pressure"] - 10e5) == pytest.approx(RISES)


def test_a_wider_grid_runs_only_what_is_new(net, tmp_path, runs):
    for speeds in ([1000], [500, "1 km/s"]):
        table = hn.sweep(net, {"line.wave_speed": speeds}, folder=tmp_path, workers=1, **RUN)
    assert len(runs) == 2
    assert list(table["max_pressure"] - 10e5) == pytest.approx(RISES[1::2])


def test_an_edited_spreadsheet_is_a_new_scenario(net, tmp_path):
    curve = tmp_path / "flow.csv"
    for flow, rise in ((20, RISES[2]), (50, RISES[3])):
        curve.write_text(f"Time [s],Flow [L/s]\n0,-{flow}\n0,0\n", encoding="utf-8")
        table = hn.sweep(net, [{"pump.flow": curve}], folder=tmp_path, **RUN)
        assert table["max_pressure"][0] == pytest.approx(10e5 + rise)


def scaled(factor):
    return {"peak": lambda result: factor * result.pressure["b"].max()}


def test_a_folder_of_another_sweep_is_left_alone(net, tmp_path):
    same = {"net": net, "scenarios": [{}], "folder": tmp_path, "measures": scaled(1), **RUN}
    hn.sweep(**same)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for change, part in [
        ({"net": net.replace("line", diameter=0.31)}, "network"),
        ({"net": net.copy().add(hn.Node("b", elevation=1))}, "network"),
        ({"duration": 10}, "settings"),
        ({"measures": scaled(2)}, "measures"),
        ({"measures": {"peak": lambda result: result.pressure["a"].max()}}, "measures"),
    ]:
        with pytest.raises(hn.InputError, match=f"differs in its {part}"):
            hn.sweep(**same | change)
    hn.sweep(**same | {"measures": scaled(1)})
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("sweep.json", json.dumps({"format": 2}), "Upgrade hydronet"),
        ("sweep.json", "[", "damaged"),
        ("table.csv", "mine", "not of a sweep"),
    ],
)
def test_a_folder_that_cannot_be_resumed(net, tmp_path, name, text, message):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(hn.InputError, match=message):
        hn.sweep(net, [{}], folder=tmp_path)
    assert [file.read_text(encoding="utf-8") for file in tmp_path.iterdir()] == [text]


def test_a_folder_of_format_1_still_resumes(net, tmp_path, runs):
    """format_1 was saved by the first release. Never write it again."""
    folder = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "saved")
    table = hn.sweep(net, SPEEDS, folder=folder, workers=1, **RUN)
    assert runs == []
    assert list(table["max_pressure"] - 10e5) == pytest.approx(RISES)
    assert table.envelope()["min_pressure"].min() == pytest.approx(10e5 - RISES[3])


def test_names_stay_text_in_the_saved_table(net, tmp_path):
    hn.sweep(net, {"=1+1": {}, "<b>x</b>": {}}, folder=tmp_path)
    assert list(pd.read_csv(tmp_path / "table.csv")["scenario"]) == ["'=1+1", "<b>x</b>"]


def test_workers_give_the_serial_table_and_outlive_a_crash(net, tmp_path):
    assert_same(hn.sweep(net, SPEEDS, workers=2, **RUN), hn.sweep(net, SPEEDS, workers=1, **RUN))
    here = os.getpid()

    def process(result):
        if result.network["line"].wave_speed == 700 and os.getpid() != here:
            os._exit(1)
        return os.getpid()

    changes = {"line.wave_speed": [500, 600, 700, 800, 900]}
    table = hn.sweep(net, changes, measures=process, workers=2, **RUN)
    assert list(table["error"].notna()) == [False, False, True, False, False]
    assert "died" in table["error"][2] and here not in set(table["process"])


def test_workers_collect_garbage_but_not_among_libraries_and_end_with_their_sweep(net):
    measures = {"on": lambda result: gc.isenabled(), "frozen": lambda result: gc.get_freeze_count()}
    measures["process"] = lambda result: os.getpid()
    table = hn.sweep(net, SPEEDS, measures=measures, workers=2, **RUN)
    assert table["on"].all() and (table["frozen"] > 50_000).all()
    assert not any(psutil.pid_exists(process) for process in table["process"])


def test_workers_end_if_their_sweep_is_killed(tmp_path):
    script = """
import os, time, hydronet as hn
from hydronet.cli.new import example
def stuck(result):
    os.write(1, b"%d\\n" % os.getpid())  # in one piece, as two workers share the pipe
    time.sleep(200)
hn.sweep(example(), {"block.cv": [100, 200]}, measures=stuck, workers=2)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as sweep:
        try:
            worker = psutil.Process(int(sweep.stdout.readline()))
        finally:
            sweep.kill()
        sweep.communicate(timeout=60)  # the pipe closes only when every worker has gone
    with contextlib.suppress(psutil.NoSuchProcess):
        for _ in range(200):  # its files close a moment before it has ended
            time.sleep(0.05 * (worker.status() != psutil.STATUS_ZOMBIE))
        assert worker.status() == psutil.STATUS_ZOMBIE


def test_a_scenario_that_kills_a_dask_worker_fails_no_other(net):
    import dask
    from distributed import Client, LocalCluster

    def measure(result):
        is_bad = result.network["line"].wave_speed == 700
        time.sleep(1 if is_bad else 3)
        return os._exit(1) if is_bad else 1.0

    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1}
    web = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(**local, **web, threads_per_worker=2) as cluster,
        Client(cluster) as client,
    ):
        table = hn.sweep(net, {"line.wave_speed": [600, 700]}, None, measure, client=client)
    assert table["measure"][0] == 1 and "died" in table["error"][1]


def test_all_cores_are_the_default_for_long_work(net, monkeypatch):
    monkeypatch.setattr("hydronet.studies.workers.WORTHWHILE", 0)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 2)
    table = hn.sweep(net, SPEEDS, measures={"process": lambda result: os.getpid()}, **RUN)
    assert table["error"].isna().all() and os.getpid() not in set(table["process"])


def test_what_cannot_be_sent_to_workers_runs_here(net):
    lock = threading.Lock()
    measures = {"peak": "max_pressure", "locked": lambda result: lock.locked()}
    with pytest.warns(hn.HydronetWarning, match="one core"):
        table = hn.sweep(net, SPEEDS, measures=measures, workers=2, **RUN)
    assert list(table["peak"] - 10e5) == pytest.approx(RISES)


def test_a_dask_cluster_gives_the_serial_table(net):
    from distributed import Client, LocalCluster

    changes = SPEEDS | {"line.length": [1000, -1]}
    measures = {"peak": "max_pressure", "mean": lambda result: np.mean(result.pressure["b"])}
    serial = hn.sweep(net, changes, measures=measures, workers=1, **RUN)
    local = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2}
    web = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(**local, **web, threads_per_worker=1) as cluster, Client(cluster) as client:
        assert_same(hn.sweep(net, changes, measures=measures, client=client, **RUN), serial)
        where = {"process": lambda result: os.getpid()}
        table = hn.sweep(net, SPEEDS, measures=where, client=client, **RUN)
        assert set(table["process"]) <= set(client.run(os.getpid).values())
