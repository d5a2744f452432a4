"""The cases that another solver runs too, and the checks that the answers agree."""

import numpy as np

from benchmarks import closures
from benchmarks.peers import RTHYM, Peer
from benchmarks.table import Bench

SURGE_TOLERANCE = 0.01  # of the rise in head


def line(bench: Bench) -> None:
    """The 5 km line, beside rthym-moc."""
    case, title = closures.line(), "5 km line, dx = 1 m, 60 s"
    ours, result = bench.time(case.solve)
    answer = _ask(bench, RTHYM, case.job())
    bench.faster(title, ours, RTHYM.name, answer["seconds"], least=4)
    bench.notes.append(
        f"Line: {closures.points(result):,} points; rthym-moc, {answer['points']:,}."
    )
    head = result.head[case.node]
    bench.agree(
        "Line: largest difference from rthym-moc in head at the valve, at any step",
        np.abs(np.interp(head.index, answer["time"], answer["head"]) - head.to_numpy()).max(),
        SURGE_TOLERANCE * (head.max() - head.iloc[0]),
    )


def _ask(bench: Bench, peer: Peer, job: dict, times: int = 1) -> dict:
    return peer.solve(job | {"repeats": times * bench.repeats, "clock": bench.clock})
