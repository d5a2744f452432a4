"""python -m validation.soundness [COUNT [FIRST]]: check every property on random networks."""

import sys
import warnings
from collections import Counter

from joblib import Parallel, delayed

import hydronet as hn
from validation import properties
from validation.properties import AGREEMENT, difference, require
from validation.random_networks import random_network


def check_network(seed):
    """Raise if a property fails. Return the ones that could not be judged for this network."""
    quiet = random_network(seed, quiet=True)
    properties.check_steady(properties.as_set(quiet).steady)
    unjudged = properties.check_rest(quiet)

    net = random_network(seed)
    surge = hn.solve_transient(net, **net.settings)
    properties.check_physical(surge)
    properties.check_volumes(surge)
    reaches = surge.grid["reaches"].sort_values()
    for name in {reaches.index[-1], (reaches > 1).idxmax()}:  # the longest, and a short one
        properties.check_envelope(surge, name)
    properties.check_threads(surge)

    twin, names, turned = properties.disguised(net, seed)
    differences = {
        "solvers differ": difference(
            surge, hn.solve_transient(net, **net.settings, solver="scipy")
        ),
        "renaming, reordering or reversing": difference(
            surge, hn.solve_transient(twin, **net.settings), names, turned
        ),
    }
    if (
        max(differences.values()) > AGREEMENT
        and properties.sensitivity(net, surge) > AGREEMENT / 100
    ):
        return [*unjudged, "agreement: a change of 1e-12 in density grows 10,000-fold"]
    for what, size in differences.items():
        require(size, AGREEMENT, what)
    return unjudged


def outcome(seed, check=check_network):
    warnings.simplefilter("ignore", hn.HydronetWarning)
    try:
        return seed, None, check(seed)
    except (AssertionError, hn.HydronetError) as error:
        return seed, f"{type(error).__name__}: {error}", []


def main(count=2000, first=0, workers=-1, check=check_network):
    failed, unjudged = 0, Counter()
    jobs = (delayed(outcome)(seed, check) for seed in range(first, first + count))
    for seed, fault, skipped in Parallel(workers, return_as="generator")(jobs):
        unjudged.update(skipped)
        if fault:
            failed += 1
            print(f"seed {seed}: {fault}", flush=True)
    print(f"{count} networks, {failed} with a fault")
    for reason, number in unjudged.items():
        print(f"{number} not judged on {reason}")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
