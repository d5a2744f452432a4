"""A sweep neither hides what its runs warn of, nor resumes with another measure's values."""

import operator

import pytest

import hydronet as hn

NODES = ["a"]


@pytest.fixture
def net():
    return hn.Network(hn.Liquid(1000, 1e-3)).add(
        hn.Tank("supply", "a", pressure=10e5),
        hn.Pipe("line", "a", "b", length=1000, diameter=0.3, wave_speed=1000, max_pressure=22e5),
        hn.BlockValve("block", "b", "c", kv=360, opening=[(0, 1), (0.5, 0)]),
        hn.Tank("delivery", "c", pressure=8e5),
    )


class At:
    def __init__(self, node):
        self.node = node

    def __call__(self, result):
        return result.pressure[self.node]


def by_list(node):
    nodes = [node]
    return lambda result: result.pressure[nodes].max()


def by_keyword(node):
    return lambda result, *, node=node: result.pressure[node]


def by_helper(node):
    helper = by_list(node)
    return lambda result: 2 * helper(result)


def by_global(node):
    NODES[:] = [node]
    return lambda result: max(result.pressure[n] for n in "ab" if n in NODES)


def by_getter(node):
    return operator.attrgetter(f"pressure.{node}")


@pytest.mark.parametrize(
    "measure",
    [At, lambda node: At(node).__call__, by_list, by_keyword, by_helper, by_global, by_getter],
)
def test_a_measure_of_another_place_does_not_resume(net, tmp_path, measure):
    def run(node):
        return hn.sweep(net, [{}], measures={"p": measure(node)}, workers=1, folder=tmp_path)

    assert run("a")["p"][0] == run("a")["p"][0] > 9.99e5
    with pytest.raises(hn.InputError, match="differs in its measures"):
        run("b")


def test_a_measure_that_keeps_a_log_resumes(net, tmp_path):
    log = []

    def logged(result):
        log.append(1)
        return result.pressure["a"]

    for _ in range(2):
        hn.sweep(net, [{}], measures=logged, workers=1, folder=tmp_path)
    assert log == [1]


def test_the_warnings_of_its_runs_are_announced(net):
    with pytest.warns(hn.HydronetWarning, match="1 of 1 scenarios have warnings.*still rising"):
        hn.sweep(net, [{}], 0.3, dx=50, workers=1)


def test_nothing_passes_when_every_scenario_fails(net):
    table = hn.sweep(net, {"block.kv": [-1, -2]})
    assert len(table) == 2 and table[table["passes"]].empty
