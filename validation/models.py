"""Load the scripts in models/."""

from pathlib import Path
from runpy import run_path

import hydronet as hn

FOLDER = Path(__file__).parent.parent / "models"


def load(name):
    """A model's network and its settings."""
    script = run_path(str(FOLDER / f"{name}.py"))
    return script["network"], script.get("settings", {})


def simulate(name, **changes):
    network, settings = load(name)
    return hn.solve_transient(network, **settings | changes)
