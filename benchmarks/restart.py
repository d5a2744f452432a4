"""python -m benchmarks.restart: the speed of restarts with a yield stress.

Each figure is the least CPU time of five whole calls to `solve_transient`, after compiling. The
Bingham case is Oliveira's (2011) base case on 1000 reaches to t* = 8, for which the thesis's code
took 41 s on a processor of 2006. The gel is Barreira's (2014) flow step on 100 reaches to t* = 50.
"""

import sys
import time
import warnings

import hydronet as hn
from validation.restart_cases import GEL_TIME, MUD_TIME, VISCOSITY, gel_line, mud_well

TARGET = 0.5  # s, for the two cases of the theses


def cost(name: str, net: hn.Network, duration: float, dx: float) -> float:
    times = []
    for _ in range(6):
        start = time.process_time()
        surge = hn.solve_transient(net, duration, dx=dx, cavitation=False)
        times.append(time.process_time() - start)
    best, work = min(times[1:]), surge.grid["reaches"].sum() * duration / surge.dt
    print(f"{name:<36}{best:7.3f} s{1e9 * best / work:7.1f} ns a reach and step")
    return best


def main() -> int:
    warnings.simplefilter("ignore", hn.HydronetWarning)
    well, line = (8 * MUD_TIME, 2), (50 * GEL_TIME, 10)
    mud, gel = mud_well(0.5), gel_line("Q")
    cost("Newtonian, in the same well", mud.copy(hn.Liquid(1000, VISCOSITY)), *well)
    loaded = "hydronet.equipment.non_newtonian" in sys.modules
    print(f"The Newtonian run loaded the rheology kernels: {'yes' if loaded else 'no'}")
    judged = [cost("Bingham base case", mud, *well), cost("Thixotropic flow step", gel, *line)]
    houska = hn.Houska(1, 4, 0.5, 0.5, 0.8, 0.01, 0.02, 0.7)
    cost("Houska, in the same line", gel.copy(hn.Liquid(1000, rheology=houska)), *line)
    cost("Thixotropic, with a and b not 1", gel_line("Q", a=0.8, b=1.5), *line)
    return 0 if max(judged) < TARGET and not loaded else 1


if __name__ == "__main__":
    sys.exit(main())
