"""python -m benchmarks.two_fluid: the speed and memory of slug capturing.

The case is 36 m of 78 mm pipe with water at 1 m/s and air at 2 m/s, isothermal, on cells of half a
diameter. Time is the process's CPU time on its one thread, after compiling. Memory is the peak that
tracemalloc sees, which includes every array, since the compiled loop allocates none.
"""

import argparse
import sys
import time
import tracemalloc
import warnings

import hydronet as hn


def slug_line() -> hn.twophase.Line:
    pipe = hn.Pipe("rig", "inlet", "outlet", length=36, diameter=0.078)
    water, air = hn.Liquid(998.2, 1.002e-3), hn.IdealGas("28.96 g/mol", 1.81e-5)
    return hn.twophase.Line(pipe, water, air, superficial_liquid=1, superficial_gas=2)


def speed(duration: float) -> float:
    """Print the cost of a run, and return simulated time over CPU time."""
    start = time.process_time()
    run = slug_line().simulate(duration, dx=0.039)
    cost, cells = time.process_time() - start, len(run.distance)
    print(
        f"{duration:g} s on {cells} cells took {cost:.1f} s: {duration / cost:.2f} times "
        f"real time, {1e9 * cost / (run.steps * cells):.0f} ns a cell and step, "
        f"{run.slugs(at=30, after=0).count} slugs at 30 m"
    )
    return duration / cost


def working_memory(duration: float) -> float:
    """Print the peak memory of a run, and return the megabytes of it that are not its records."""
    tracemalloc.start()
    run = slug_line().simulate(
        duration, 0.039, record_every=duration / 20, probe_every=duration / 20
    )
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    kept = run.recording
    recorded = (kept.fields.values.nbytes + kept.probes.values.nbytes + kept.passages.nbytes) / 1e6
    print(f"{duration:g} s: peak {peak:.2f} MB, of which {recorded:.2f} MB is recorded")
    return peak - recorded


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=60, help="seconds to simulate")
    duration = parser.parse_args().duration
    warnings.simplefilter("ignore", hn.HydronetWarning)
    slug_line().simulate(0.01, dx=0.039)
    ratio = speed(duration)
    short, long = working_memory(duration / 10), working_memory(duration)
    print(f"Working memory: {short:.2f} MB, and {long:.2f} MB for a run ten times as long")
    return 0 if ratio > 1 and long < 1.25 * short else 1


if __name__ == "__main__":
    sys.exit(main())
