"""What prove=True costs on the shipped models, in plain runs."""

from functools import partial

import hydronet as hn
from benchmarks.table import Bench
from validation.models import FOLDER, load

MOST_RUNS = 6


def shipped_models(bench: Bench) -> None:
    """Each shipped liquid model with prove=True, beside its plain run."""
    for path in sorted(FOLDER.glob("*.py")):
        network, settings = load(path.stem)
        if isinstance(network, hn.Network) and "duration" in settings:
            plain = partial(hn.solve_transient, network, **settings)
            proved, once = bench.in_turn(partial(plain, prove=True), plain, are_slow=True)
            bench.within(f"Proving {path.stem}", proved, "a plain run", once, MOST_RUNS)
