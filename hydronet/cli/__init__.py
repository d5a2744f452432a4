"""The `hydronet` command. A subcommand just raises; its error becomes a message and a status here.

Subcommands import nothing slow until they run, so that `--help` answers at once.
"""

import io
import os
import sys
import traceback
import warnings
from typing import Any, NoReturn

import click

from hydronet.cli.design import design as design_command
from hydronet.cli.lean import lean_process
from hydronet.cli.messages import BAD_INPUT, FAULT, INTERRUPTED, SOLVER_FAILED, warn
from hydronet.cli.new import new as new_command
from hydronet.cli.read import read as read_command
from hydronet.cli.run import run as run_command
from hydronet.cli.shutdown import shutdown as shutdown_command
from hydronet.cli.size import size as size_command
from hydronet.errors import HydronetError, SolverError
from hydronet.version import __version__


class Commands(click.Group):
    """The subcommands, with their errors turned into messages and exit statuses."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order given, not sorted

    def main(self, *args: Any, **options: Any) -> Any:
        for stream in (sys.stdout, sys.stderr):  # a Windows pipe cannot encode every name
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        with lean_process():
            return super().main(*args, **options)

    def invoke(self, ctx: click.Context) -> object:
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


def _stop(message: str, status: int) -> NoReturn:
    click.echo(f"{click.style('Error:', fg='red', bold=True)} {message}", err=True)
    sys.exit(status)


@click.group(
    cls=Commands,
    commands=[
        run_command,
        design_command,
        size_command,
        shutdown_command,
        new_command,
        read_command,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="hydronet")
def main() -> None:
    """Steady flow, pressure surges and relief sizing in pipeline networks."""
