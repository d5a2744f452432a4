"""`hydronet shutdown`: how long a line may stand before it cannot be restarted."""

from pathlib import Path
from typing import Any

import click

from hydronet.cli.model import load, noting_reads
from hydronet.cli.reporting import STATUSES, conclude, model_argument, out_option, units_option
from hydronet.display.pictures import import_plotting
from hydronet.errors import quietly


@click.command(
    short_help="Cool a stopped line, and find how long it may stand.",
    epilog=STATUSES,
)
@model_argument
@click.argument("pipes", metavar="[PIPE]...", nargs=-1)
@click.option("--duration", metavar="T", default="3 d", show_default=True, help="Time it stands.")
@click.option("--available", metavar="P", help="The most that the pumps give, as in '100 bar'.")
@click.option("--outlet-pressure", metavar="P", help="As it restarts, if not that of its tank.")
@click.option("--slip-factor", metavar="SHARE", help="Of the yield stress, lost to wall slip.")
@click.option("--shrinkage", metavar="SHARE", help="Of the length, that is empty of gel.")
@out_option("_shutdown")
@units_option()
def shutdown(
    model: Path, pipes: tuple[str, ...], out: Path | None, system: str | None, **options: str | None
) -> None:
    """Stop the PIPEs of MODEL, or its main route, from steady flow, and write the report.

    The line cools and gels. It fails if, within the duration, it needs more to restart than is
    available or passes a limit of its own.
    """
    from hydronet import sizing
    from hydronet.files.outputs import check_folder
    from hydronet.network.graph import require_network
    from hydronet.reports import REPORT, WORKBOOK

    folder = out or Path(f"{model.stem}_shutdown")
    with quietly():
        with noting_reads() as inputs:
            loaded = load(model)
        check_folder(folder, [REPORT, WORKBOOK], inputs)
        given: dict[str, Any] = {name: value for name, value in options.items() if value}
        found = sizing.shutdown(require_network(loaded.network), pipes or None, **given)
        units = {"system": system} if system else loaded.units
        import_plotting()
        found.save(folder, **units)
    conclude(found, units, folder / REPORT, folder / WORKBOOK)
