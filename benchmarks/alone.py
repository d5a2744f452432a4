"""The cases with no peer: what the options cost, and how long a user waits."""

import os
import shutil
import sys
import sysconfig
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import hydronet as hn
from benchmarks import closures
from benchmarks.peers import CommandError, execute
from benchmarks.table import Bench

LIBRARIES = "numpy, scipy.sparse, pandas, networkx"
RELEASE = "5f03d8d"


def defaults(bench: Bench) -> None:
    """The line with default settings on the same grid, beside constant friction."""
    case = closures.line()
    default = partial(hn.solve_transient, case.network, case.duration, dt=case.dt)
    ours, constant = bench.in_turn(default, case.solve)
    bench.within("The line with default settings", ours, "constant friction", constant, most=3)


def cavitation(bench: Bench) -> None:
    """What the cavitation model costs a line that stays above vapour pressure."""
    case = closures.line()
    on, off = bench.in_turn(*(partial(case.solve, cavitation=flag) for flag in (True, False)))
    bench.within("The line with cavitation=True", on, "cavitation=False", off, most=1.1)


def disk(bench: Bench) -> None:
    """The water line with a rupture disk (Monteiro, 2023, case 4)."""
    model = closures.model("water_line_disk")
    settings = model["settings"] | {"duration": 15}
    [ours] = bench.in_turn(lambda: hn.solve_transient(model["network"], **settings))
    bench.under(f"The line with a rupture disk, dx = {settings['dx']} m, 15 s", ours, 0.1)


def imports(bench: Bench) -> None:
    """Importing hydronet and asking for help, as whole processes."""
    commands = {
        "`import hydronet`": [sys.executable, "-c", "import hydronet"],
        "`hydronet --help`": [*_hydronet(), "--help"],
    }
    libraries = _usual(bench, [sys.executable, "-c", f"import {LIBRARIES}"])
    for title, command in commands.items():
        bench.within(title, _usual(bench, command), f"importing {LIBRARIES}", libraries, most=1.5)


def readme(bench: Bench) -> None:
    """One run of the oil line as a whole process, first and cached, beside the earlier release."""
    with tempfile.TemporaryDirectory() as scratch:
        ours, release = Path(scratch, "ours"), Path(scratch, "release")
        for name in ("hydronet", "models"):
            shutil.copytree(closures.MODELS.parent / name, ours / name)
        folders = [ours, release] if _take_release(bench, release) else [ours]
        for folder in folders:  # as installing does
            execute([sys.executable, "-m", "compileall", "-q", folder / "hydronet"])
        rounds = [
            [_run_oil_line(bench, folder, folder / f"cache {min(turn, 2)}") for folder in folders]
            for turn in range(3 + bench.repeats)
        ]
    first, cached = np.median(rounds[:3], axis=0), np.median(rounds[3:], axis=0)
    cases = ("cached", cached, 5), ("with nothing compiled yet", first, 30)
    for state, (time_taken, *before), limit in cases:
        title = f"One run of the oil line, {state}"
        if before:
            bench.within(title, time_taken, f"release {RELEASE}", before[0], most=0.7)
        else:
            bench.under(title, time_taken, limit)


def _take_release(bench: Bench, folder: Path) -> bool:
    archive = folder.with_suffix(".zip")
    command = ["git", "archive", "--output", archive, RELEASE, "hydronet", "models"]
    try:
        execute(command, cwd=closures.MODELS.parent)
    except (CommandError, OSError):
        bench.notes.append(
            f"The oil line has no ratio: git could not give release {RELEASE} from this folder. "
            "That needs a clone with its history."
        )
        return False
    shutil.unpack_archive(archive, folder)
    return True


def _run_oil_line(bench: Bench, folder: Path, cache: Path) -> float:
    """With the package in this folder."""
    command = [sys.executable, "-m", "hydronet", "run", "models/oil_line_valve.py", "--out", "out"]
    places = {"PYTHONPATH": str(folder), "HYDRONET_CACHE": str(cache)}
    return _process_time(bench, command, cwd=folder, env=os.environ | places)


def _hydronet() -> list[str]:
    script = shutil.which("hydronet", path=sysconfig.get_path("scripts"))
    return [script] if script else [sys.executable, "-m", "hydronet"]


def _usual(bench: Bench, command: list) -> float:
    return median(_process_time(bench, command) for _ in range(bench.repeats))


def _process_time(bench: Bench, command: list, **options) -> float:
    def now() -> float:
        if bench.clock == "cpu" and os.name != "nt":  # Windows does not count children's time
            return os.times().children_user + os.times().children_system
        return time.perf_counter()

    start = now()
    execute(command, **options)
    return now() - start
