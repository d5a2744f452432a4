"""The cases that another solver runs too, and the checks that the answers agree."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import hydronet as hn
from benchmarks import closures
from benchmarks.peers import EPANET, PTSNET, RTHYM, Peer
from benchmarks.table import Bench, megabytes, seconds
from benchmarks.workers.protocol import peak_memory

SURGE_TOLERANCE = 0.01  # of the rise in head
STEADY_TOLERANCE = 0.02  # m


def line(bench: Bench) -> None:
    """The 5 km line, beside rthym-moc."""
    case = closures.line()
    ours, again, result = bench.first_and_repeated(case.solve, case.network)
    answer = _ask(bench, RTHYM, case.job())
    bench.faster("5 km line, dx = 1 m, 60 s", ours, RTHYM.name, answer["seconds"], least=4)
    bench.notes.append(f"Line, solved again: {seconds(again)}.")
    _note_grid(bench, "Line", ours, result, RTHYM, answer)
    head = result.head[case.node]
    bench.agree(
        "Line, largest difference from rthym-moc in head at the valve",
        np.abs(_difference(head, answer)).max(),
        SURGE_TOLERANCE * _rise(head),
    )


def tnet3(bench: Bench) -> None:
    """A valve closure in 168 pipes, beside rthym-moc and PTSNet."""
    _network(bench, "TNET3", closures.tnet3(), least=4)


def bwsn(bench: Bench) -> None:
    """A valve closure in 14,824 pipes, beside rthym-moc and PTSNet, and its peak memory."""
    answers = _network(bench, "BWSN_F", closures.bwsn(), least=8)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        peak = fresh.submit(_bwsn_memory).result()
    if peak is None:
        bench.notes.append("BWSN_F: peak memory is not measured on this system.")
        return
    theirs = ", ".join(f"{megabytes(a['memory'])} ({peer.name})" for peer, a in answers.items())
    bench.under("BWSN_F, peak memory of the whole process", peak, 500e6, megabytes, theirs)


def net6(bench: Bench) -> None:
    """The steady state of Net6, beside EPANET's ordering and solve."""
    path = EPANET.example("Net6.inp")
    network = hn.read_network(path)
    ours, again, result = bench.first_and_repeated(hn.solve_steady, network, times=5)
    answer = _ask(bench, EPANET, {"path": str(path)}, times=5)
    bench.within("Steady state of Net6", ours, EPANET.name, answer["seconds"], most=5)
    bench.within("Net6, solved again", again, EPANET.name, answer["seconds"], most=5)
    heads = pd.Series(answer["heads"])
    bench.agree(
        f"Net6, largest difference from EPANET in head at {len(heads):,} nodes",
        np.abs(result.head[heads.index].to_numpy() - heads.to_numpy()).max(),
        STEADY_TOLERANCE,
    )


def _network(bench: Bench, name: str, case: closures.Closure, least: float) -> dict[Peer, dict]:
    ours, again, result = bench.first_and_repeated(case.solve, case.network)
    answers = {peer: _ask(bench, peer, case.job()) for peer in (RTHYM, PTSNET)}
    fastest = min(answers, key=lambda peer: answers[peer]["seconds"])
    title = f"{name}, dt = {case.dt:g} s, {case.duration:g} s, {case.valve} shuts in 1 s"
    bench.faster(title, ours, fastest.name, answers[fastest]["seconds"], least)
    bench.faster(f"{name}, solved again", again, fastest.name, answers[fastest]["seconds"], least)
    for peer, answer in answers.items():
        _note_grid(bench, name, ours, result, peer, answer)

    head, answer = result.head[case.node], answers[RTHYM]
    bench.notes.append(
        f"{name}, rthym-moc's model differs, so it is not checked: it adds pipes at valves and "
        f"pumps, fixes demands and clamps at vapour pressure. Its highest head at the valve is "
        f"{max(answer['head']):.0f} m and ours {head.max():.0f} m. With no event its heads drift "
        f"by up to {answer['drift']:.3g} m."
    )
    del result
    _check_with_ptsnet(bench, name, case, answers[PTSNET])
    return answers


def _check_with_ptsnet(bench: Bench, name: str, case: closures.Closure, answer: dict) -> None:
    """PTSNet has no cavitation, and fitting a pipe to the step changes its impedance there."""
    plain, result = bench.time(lambda: case.solve(cavitation=False))
    bench.notes.append(
        f"{name}, the column separates, and the table times that. With cavitation=False, as in "
        f"PTSNet, we take {seconds(plain)} to solve it again, and the highest head at the valve is "
        f"{result.head[case.node].max():.0f} m to its {max(answer['head']):.0f} m. It changes "
        "each pipe's impedance to fit the step and we do not, so the checks use its wave speeds."
    )
    head = case.with_wave_speeds(answer["wave_speeds"]).solve(cavitation=False).head[case.node]
    differences = {
        "difference from PTSNet in the highest": abs(max(answer["head"]) - head.max()),
        "root-mean-square difference from PTSNet in": np.sqrt(
            np.mean(_difference(head, answer) ** 2)
        ),
    }
    for what, size in differences.items():
        bench.agree(f"{name}, {what} head at the valve", size, SURGE_TOLERANCE * _rise(head))


def _ask(bench: Bench, peer: Peer, job: dict, times: int = 1) -> dict:
    return peer.solve(job | {"repeats": times * bench.repeats, "clock": bench.clock})


def _note_grid(bench: Bench, name: str, ours: float, result, peer: Peer, answer: dict) -> None:
    points, steps = closures.points(result), len(result.time) - 1
    rate, theirs = points * steps / ours, answer["points"] * steps / answer["seconds"]
    bench.notes.append(
        f"{name}, {steps:,} steps: {peer.name} takes {seconds(answer['seconds'])} on "
        f"{answer['points']:,} points, and we have {points:,}. That is {theirs / 1e6:,.0f} million "
        f"point updates a second to our {rate / 1e6:,.0f}, a ratio of {rate / theirs:.2f}."
    )


def _difference(head: pd.Series, answer: dict) -> np.ndarray:
    return np.interp(head.index, answer["time"], answer["head"]) - head.to_numpy()


def _rise(head: pd.Series) -> float:
    return head.max() - head.iloc[0]


def _bwsn_memory() -> int | None:
    warnings.simplefilter("ignore", hn.HydronetWarning)
    closures.bwsn().solve()
    return peak_memory()
