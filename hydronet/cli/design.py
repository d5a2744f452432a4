"""`hydronet design`: size a relief device or a vessel, or find a valve's closure."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hydronet.cli import slow
from hydronet.cli.messages import tell
from hydronet.cli.model import load, noting_reads
from hydronet.cli.progress import watching
from hydronet.cli.reporting import STATUSES, conclude, model_argument, out_option, units_option
from hydronet.display.pictures import import_plotting
from hydronet.errors import InputError, quietly

if TYPE_CHECKING:
    from hydronet.network import Network
    from hydronet.studies.scenarios import Changes


@click.command(
    short_help="Design a relief device, an air vessel or a valve's closure.",
    epilog=STATUSES,
)
@model_argument
@click.argument("item")
@click.option("--duration", metavar="T", help="Time to simulate in each trial, if not the model's.")
@click.option("--upsets", is_flag=True, help="Design for the standard upsets of the network.")
@click.option("--sizes", metavar="LIST", help="A maker's sizes by Cv, as in '4 in=260, 6 in=600'.")
@click.option("--reserve", metavar="SHARE", help="Of a vessel that must stay liquid, as in '20 %'.")
@click.option("--fastest", metavar="T", help="The least time for a valve's full stroke.")
@out_option("_design")
@units_option()
def design(
    model: Path,
    item: str,
    duration: str | None,
    upsets: bool,
    out: Path | None,
    system: str | None,
    **options: str | None,
) -> None:
    """Design ITEM of MODEL so that every limit holds, and write report.html.

    A relief device gets its smallest size, an Accumulator its smallest volume and its precharge,
    and a BlockValve its quickest two-speed closure. The design holds in the model's scenarios, if
    it has any, or with --upsets in the standard ones.
    """
    from hydronet import sizing
    from hydronet.equipment import Accumulator, BlockValve
    from hydronet.files.outputs import check_folder
    from hydronet.network.graph import require_network
    from hydronet.reports import REPORT

    folder = out or Path(f"{model.stem}_design")
    with watching() as progress, quietly():
        with noting_reads() as inputs:
            loaded = load(model)
        net, settings = require_network(loaded.network), dict(loaded.settings)
        check_folder(folder, [REPORT], inputs)
        time = duration or settings.get("duration")
        if time is None:
            raise InputError(f"{model} has no duration. Give --duration.")
        if plan := slow.slow_run(settings, {}, asks_other=True):
            slow.require_event(upsets or bool(net.scenarios))
            net = plan.moment(plan.solve(net, progress))
        others = ("duration", "progress", *slow.SETTINGS)
        settings = {k: v for k, v in settings.items() if k not in others}

        kinds = {
            Accumulator: ("design_vessel", "reserve"),
            BlockValve: ("design_closure", "fastest"),
        }
        name, own = next(
            (v for kind, v in kinds.items() if isinstance(net[item], kind)),
            ("design_relief", "sizes"),
        )
        if strays := [option for option, value in options.items() if value and option != own]:
            raise InputError(f"--{strays[0]} does not apply to {net[item].label}. Leave it out.")
        if given := options[own]:
            settings[own] = _sizes(given) if own == "sizes" else given
        scenarios = _upsets_for(net, item) if upsets else None
        found = getattr(sizing, name)(net, item, time, scenarios, progress=progress, **settings)
        units = {"system": system} if system else loaded.units
        import_plotting()
        report = found.to_html(folder / REPORT, **units)
    conclude(found, units, report)


def _sizes(text: str) -> dict[str, str]:
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(name.strip() and cv.strip() for name, _, cv in pairs):
        raise InputError(
            f"--sizes is {text!r}. Write each as its name and Cv: '4 in=260, 6 in=600'."
        )
    return {name.strip(): cv for name, _, cv in pairs}


def _upsets_for(net: "Network", item: str) -> dict[str, "Changes"]:
    """Those that the item can do something about: no size mends a device that fails shut."""
    from hydronet.equipment import BlockValve
    from hydronet.studies.upsets import single_upsets

    every = single_upsets(net)
    for doubt in every.doubts:
        raise InputError(str(doubt))
    tell("Designing for single upsets, with every relief device working.")
    if isinstance(net[item], BlockValve) and f"{item} shuts" in every:
        return {f"{item} shuts": every[f"{item} shuts"]}
    return dict(every)
