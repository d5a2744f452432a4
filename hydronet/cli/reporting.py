"""What the commands share that judge one thing in a model and write its report."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from hydronet.cli.messages import LIMIT_EXCEEDED, UNPROVEN
from hydronet.display.units import SYSTEMS

Decorator = Callable[[Callable[..., None]], Callable[..., None]]
STATUSES = "Exit status: 0 it passes, 1 it fails, 2 bad input, 3 solver failure, 5 unproven."

model_argument = click.argument("model", type=click.Path(path_type=Path, readable=False))


def out_option(ending: str) -> Decorator:
    return click.option(
        "--out",
        metavar="DIR",
        type=click.Path(path_type=Path, file_okay=False),
        help=f"Folder to write to.  [default: MODEL's name with {ending}, in this folder]",
    )


def units_option(said: str = "Units to show.") -> Decorator:
    choice = click.Choice(SYSTEMS, case_sensitive=False)
    return click.option("--units", "system", type=choice, help=said)


def conclude(found: Any, units: dict[str, str], *files: Path) -> None:
    """Print the summary and the files, and exit with one of `STATUSES`."""
    click.echo("\n  ".join([f"{found.summary(**units)}\n\nWritten", *map(str, files)]))
    if found.status != "pass":
        sys.exit(LIMIT_EXCEEDED if found.status == "fail" else UNPROVEN)
