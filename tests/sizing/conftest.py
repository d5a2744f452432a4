from pathlib import Path
from runpy import run_path

import pytest

import hydronet as hn

MODELS = Path(__file__).parents[2] / "models"


@pytest.fixture
def oil_line():
    return run_path(str(MODELS / "oil_line_valve.py"))["network"]


@pytest.fixture
def water_line():
    net = run_path(str(MODELS / "water_line_valve.py"))["network"]
    return net.replace("line", max_pressure="50 kgf/cm2")


@pytest.fixture
def plain_line():
    """No friction, ρa = 1e6 Pa·s/m, and about 2 m/s at 10 bar: a stop adds about 20 bar."""
    pipe = {"length": 1000, "diameter": 0.3, "wave_speed": 1000, "friction_factor": 0}
    return hn.Network(hn.Liquid(1000, 1e-3)).add(
        hn.Tank("supply", "a", pressure=10e5),
        hn.Pipe("line", "a", "b", **pipe, max_pressure=22e5),
        hn.BlockValve("block", "b", "c", kv=360, opening=[(0, 1), (0.5, 0)]),
        hn.Tank("delivery", "c", pressure=8e5),
    )
