"""The `hydronet` command. A subcommand just raises; its error becomes a message and a status here.

Subcommands import nothing slow until they run, so that `--help` answers at once.
"""

import atexit
import gc
import importlib
import io
import os
import sys
import traceback
import warnings
from typing import Any

import click

from hydronet.errors import HydronetError, SolverError
from hydronet.version import __version__

LIMIT_EXCEEDED, BAD_INPUT, SOLVER_FAILED, FAULT, INTERRUPTED = 1, 2, 3, 4, 130
COMMANDS = ("run", "size", "new")  # each is the function of that name in the module of that name


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(importlib.import_module(f"hydronet.cli.{cmd_name}"), cmd_name)

    def main(self, *args: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):  # a Windows pipe cannot encode every name
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        # numba, pandas and matplotlib make some 700,000 objects that live to the end. Searching
        # them for cycles as they load, and again at exit, would be a quarter of a short run's time.
        usual = gc.get_threshold()
        gc.set_threshold(1_000_000)
        atexit.register(gc.freeze)
        try:
            return super().main(*args, **options)
        finally:
            gc.freeze()  # and back, which makes them old: else they would all be searched at once
            gc.unfreeze()
            gc.set_threshold(*usual)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *where, **how: warn(str(message))
                return super().invoke(ctx)
        except HydronetError as error:
            _stop(str(error), SOLVER_FAILED if isinstance(error, SolverError) else BAD_INPUT)
        except MemoryError:
            _stop("out of memory. Use a coarser grid, or record less often.", SOLVER_FAILED)
        except KeyboardInterrupt:
            _stop("interrupted. No file was left half written.", INTERRUPTED)
        except BrokenPipeError:  # the reader left early, as `head` does
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(141)
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except Exception:  # Python's own status, 1, would read as a limit exceeded
            traceback.print_exc()
            _stop("this is a fault in hydronet or in code that the model supplies.", FAULT)


def warn(message: str) -> None:
    click.echo(f"{click.style('Warning:', fg='yellow')} {message}", err=True)


def _stop(message: str, status: int) -> None:
    click.echo(f"{click.style('Error:', fg='red', bold=True)} {message}", err=True)
    sys.exit(status)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hydronet")
def main() -> None:
    """Steady flow, pressure surges and relief sizing in pipeline networks."""
