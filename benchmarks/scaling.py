"""How time and memory grow with the size of a run.

Memory is the most that one call holds, as tracemalloc sees it, which includes every array.
"""

import tracemalloc
from dataclasses import replace

from benchmarks import closures
from benchmarks.table import Bench, megabytes


def tenfold(bench: Bench) -> None:
    """Time and memory with ten times the pipes, points or steps."""
    line, meshes = closures.line(duration=6), (closures.mesh(23), closures.mesh(72))
    few, many = (len(mesh.network.pipes) for mesh in meshes)
    longer = replace(line, network=line.network.replace("line", length="50 km"))
    pairs = {
        f"pipes (a mesh of {few:,} to {many:,})": meshes,
        "points (the line, 5 km to 50 km)": (line, longer),
        "steps (the line, 6 s to 60 s)": (line, replace(line, duration=60)),
    }
    for what, (small, large) in pairs.items():
        before, after = bench.in_turn(small.solve, large.solve)
        bench.within(f"Ten times the {what}: time", after, "before", before, most=13)
        before, after = _peak(small.solve), _peak(large.solve)
        bench.within(f"Ten times the {what}: memory", after, "before", before, 13, megabytes)


def memory(bench: Bench) -> None:
    """Memory follows what is recorded, and not points × steps."""
    case = closures.line()
    case.solve(duration=0.1)
    short = _peak(lambda: case.solve(duration=6, record_every=0.006))
    long = _peak(lambda: case.solve(duration=60, record_every=0.06))
    title = "Memory for ten times the steps, recording 1000 of them"
    bench.within(title, long, "before", short, 1.25, megabytes)
    result = case.solve()
    bench.notes.append(
        f"Line, recording every step: {megabytes(_peak(case.solve))}. One number for each point "
        f"and step would take {megabytes(8 * closures.points(result) * len(result.time))}."
    )


def _peak(action) -> int:
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
