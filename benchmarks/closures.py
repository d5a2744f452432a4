"""The valve closures that are timed, as hydronet and the peers are each given them."""

import math
from dataclasses import dataclass
from pathlib import Path
from runpy import run_path

import hydronet as hn
from benchmarks.peers import PTSNET

MODELS = Path(__file__).resolve().parent.parent / "models"
WAVE_SPEED = 4000 * 0.3048  # rthym-moc has no input for it, and gives this to every rigid pipe
CLOSURE = [(0.0, 1.0), (1.0, 0.0)]  # opening against time; flow coefficient is in proportion


@dataclass(frozen=True)
class Closure:
    network: hn.Network
    valve: str
    bore: float  # of the valve
    duration: float
    dt: float
    path: Path | None = None

    @property
    def node(self) -> str:
        """Where the answers are compared."""
        return self.network[self.valve].upstream

    def solve(self, **changes):
        settings = {"duration": self.duration, "dt": self.dt, "friction": "constant"}
        return hn.solve_transient(self.network, **settings | changes)

    def job(self) -> dict:
        """The same case, for a peer's worker."""
        fluid, area = self.network.fluid, math.pi / 4 * self.bore**2
        conductance = self.network[self.valve].conductance(fluid)
        return {
            "valve": self.valve,
            "node": self.node,
            "loss": 2 * area**2 / (fluid.density * conductance**2),  # K when open
            "closure": CLOSURE,
            "wave_speed": WAVE_SPEED,
            "duration": self.duration,
            "dt": self.dt,
        } | ({"path": str(self.path)} if self.path else {"line": self._line()})

    def _line(self) -> dict:
        pipe, steady = self.network["line"], hn.solve_steady(self.network)
        supply, valve, delivery = steady.head[[pipe.upstream, pipe.downstream, "outlet"]]
        flow, bore = steady.flow["line"], pipe.hydraulic_diameter
        slope = (supply - valve) / pipe.length
        return {
            "length": pipe.length,
            "diameter": bore,
            "hazen_williams": flow * (10.667 / (slope * bore**4.871)) ** (1 / 1.852),
            "flow": flow,
            "supply": supply,
            "valve": valve,
            "delivery": delivery,
        }


def model(name: str) -> hn.Network:
    return run_path(str(MODELS / f"{name}.py"))["network"]


def line(dx: float = 1, duration: float = 60) -> Closure:
    """The 5 km water line."""
    network = model("water_line").replace("line", wave_speed=WAVE_SPEED)
    network = network.replace("block", opening=CLOSURE)
    return Closure(network, "block", network["line"].hydraulic_diameter, duration, dx / WAVE_SPEED)


def tnet3() -> Closure:
    return _example("TNET3", "VALVE-179", bore=8 * 0.0254, duration=20)


def bwsn() -> Closure:
    return _example("BWSN_F", "VALVE-14827", bore=14 * 0.0254, duration=2)


def _example(name: str, valve: str, bore: float, duration: float) -> Closure:
    path = PTSNET.example(f"{name}.inp")
    network = hn.read_network(path, wave_speed=WAVE_SPEED).replace(valve, opening=CLOSURE)
    return Closure(network, valve, bore, duration, 0.005, path)


def points(result) -> int:
    """Grid points in a run. A lumped pipe counts as its two ends."""
    return int((result.grid["reaches"].clip(lower=1) + 1).sum())
