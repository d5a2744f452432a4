"""The rows that a case reports, and the Markdown that they are printed as."""

import os
import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from statistics import median

from benchmarks.workers.protocol import timed

HEADING = [("Case", "hydronet", "Beside", "Ratio", "Target", "Verdict"), ("---",) * 6]


@dataclass
class Bench:
    """How to time, and what has been found so far. Each row is printed as it ends."""

    clock: str = "wall"
    repeats: int = 5
    rows: list[tuple[str, ...]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failed: bool = False

    def in_turn(self, *actions, are_slow: bool = False) -> list[float]:
        """The times of calls that alternate, so that a busy spell slows them alike."""
        rounds = [
            [timed(action, self.clock)[0] for action in actions]
            for _ in range(1 + self.repeats if are_slow else 2 + 2 * self.repeats)
        ]
        return [median(times) for times in zip(*rounds[1:], strict=True)]

    def beside(self, peer, job: dict, read, solve, times: int = 1) -> dict:
        """The peer's answer, with its `seconds`, and ours for a `first` solve and for one `again`.

        A network keeps its flat arrays after a solve, so each round reads a new one.
        """
        first, again = [], []

        def our_turn() -> None:
            network = read()
            for found in (first, again):
                found.append(timed(lambda: solve(network), self.clock)[0])

        solve(read())  # compiles
        answer = peer.solve(job | {"rounds": times * self.repeats, "clock": self.clock}, our_turn)
        lists = {"seconds": answer["times"], "first": first, "again": again}
        return answer | {name: median(found) for name, found in lists.items()}

    def row(self, case: str, ours: str, other: str, ratio: str, target: str, met: bool) -> None:
        self.rows.append((case, ours, other, ratio, target, "met" if met else "**missed**"))
        for row in HEADING * (len(self.rows) == 1) + self.rows[-1:]:
            print(f"| {' | '.join(row)} |", flush=True)

    def faster(self, case: str, ours: float, peer: str, theirs: float, least: float) -> None:
        ratio, other = theirs / ours, f"{seconds(theirs)} ({peer})"
        target = f"at least {least:g} ×"
        self.row(case, seconds(ours), other, f"{ratio:.2f} × as fast", target, ratio >= least)

    def within(self, case: str, ours: float, what: str, other: float, most: float, show=None):
        ratio, show = ours / other, show or seconds
        cells = show(ours), f"{show(other)} ({what})", f"{ratio:.2f} × as much"
        self.row(case, *cells, f"at most {most:g} ×", ratio <= most)

    def under(self, case: str, ours: float, limit: float, show=None, other: str = "") -> None:
        show = show or seconds
        self.row(case, show(ours), other, "", f"under {show(limit)}", ours < limit)

    def agree(self, what: str, difference: float, tolerance: float) -> None:
        """A difference of head in m between answers that should be the same."""
        verdict = "within" if difference <= tolerance else "**FAILED**, outside"
        self.failed |= not difference <= tolerance
        self.notes.append(f"{what}: {difference:.3g} m, {verdict} {tolerance:.3g} m.")

    def footnotes(self) -> str:
        method = (
            f"Times are the median of {self.repeats} or more runs, taken in turns, in "
            f"{'CPU' if self.clock == 'cpu' else 'elapsed'} time. "
            "Ours is the whole public call once compiled, with its steady state and result; "
            "beside a peer it is the first solve of a network, unless it says otherwise. "
            "A peer's is its solve alone, in one process."
        )
        notes = "\n".join(f"- {note}" for note in self.notes)
        return "\n\n".join(part for part in (notes, method, hardware()) if part)


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{1e3 * value:.3g} ms"


def megabytes(value: float) -> str:
    return f"{value / 1e6:.3g} MB" if value < 1e8 else f"{value / 1e6:,.0f} MB"


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(names, platform.processor())
    software = ", ".join(f"{name} {version(name)}" for name in ("hydronet", "numba", "numpy"))
    return (
        f"{processor} ({platform.machine()}), {os.cpu_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, {software}."
    )
