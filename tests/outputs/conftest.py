import matplotlib as mpl
import pytest

import hydronet as hn

mpl.use("agg")


def relief_line(names=("line", "n2", "psv"), limit="51 kgf/cm2", title="Test line"):
    pipe, node, valve = names
    size = {"outer_diameter": "20 in", "wall": "0.25 in", "max_pressure": limit}
    return hn.Network(hn.Liquid(998, "1 cP", "2.2 GPa"), title).add(
        hn.Tank("supply", "n1", pressure="30 kgf/cm2"),
        hn.Pipe("climb", "n1", "hill", length="2 km", profile=[(0, 0), (2000, 40)], **size),
        hn.Pipe(pipe, "hill", node, length="3 km", **size),
        hn.BlockValve("block", node, "n3", cv=1000, opening=[(1, 1), (2, 0)]),
        hn.Tank("delivery", "n3", pressure="21 kgf/cm2"),
        hn.ReliefValve(valve, node, "n4", cv=200, set_pressure="35 kgf/cm2"),
        hn.Tank("slop", "n4", pressure="1 kgf/cm2"),
    )


@pytest.fixture(scope="session")
def build_line():
    return relief_line


@pytest.fixture(scope="session")
def surge():
    return hn.solve_transient(relief_line(), duration=12, dx=100)
