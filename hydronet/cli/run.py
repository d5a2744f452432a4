"""`hydronet run`: solve a model, print what it found, and write the report."""

import contextlib
import copy
import inspect
import json
import sys
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hydronet.cli import slow
from hydronet.cli.lean import put_off_unused_modules
from hydronet.cli.messages import LIMIT_EXCEEDED, UNPROVEN, tell, warn
from hydronet.cli.model import Model, is_line, load, noting_reads
from hydronet.cli.progress import watching
from hydronet.cli.reporting import model_argument, out_option, units_option
from hydronet.cli.study import StudyJob
from hydronet.display.pictures import import_plotting, render_here, second_process
from hydronet.display.units import Units
from hydronet.errors import HydronetError, InputError, SolverError, quietly, suggest

if TYPE_CHECKING:
    from hydronet.reports.contents import Report
    from hydronet.reports.summary import Json
    from hydronet.results.operation import OperationResult
    from hydronet.studies.scenarios import SolverSettings

PARTIAL = "partial"  # the folder for what was solved before a failure
_UNIT_OPTIONS = {
    "pressure": "bar, psi, kgf/cm2, kPa, bara, ...",
    "flow": "m3/h, L/s, gpm, bbl/d, ...",
    "length": "m, km, ft, mi, ...",
    "head": "m or ft; also for elevation.",
    "volume": "m3, L, bbl, gal, ...",
    "time": "s, min, h, ...",
    "temperature": "degC, degF or K.",
}


def _unit_options(command: Callable[..., None]) -> Callable[..., None]:
    for kind, examples in reversed(_UNIT_OPTIONS.items()):
        command = click.option(f"--{kind}", metavar="UNIT", help=f"Unit of {kind}: {examples}")(
            command
        )
    return command


@click.command(
    short_help="Solve a model, and write its report, workbook and plots.",
    epilog="Exit status: 0 done, 2 bad input, 3 solver failure. Under --check: 1 a limit exceeded, "
    "5 unproven.",
)
@model_argument
@click.option("--steady", is_flag=True, help="Solve only the steady state.")
@click.option("--upsets", is_flag=True, help="Study each valve shutting, pump tripping, and so on.")
@click.option("--single", is_flag=True, help="Run the model as it stands, without its scenarios.")
@click.option(
    "--closing-time",
    metavar="T",
    help="For --upsets: the stroke of a valve with no closure of its own.  [default: 10 s]",
)
@click.option("--no-relief-failures", is_flag=True, help="For --upsets: no device fails shut.")
@click.option("--duration", metavar="T", help="Time to simulate: seconds, or such as '2 min'.")
@click.option("--operate", metavar="T", help="Make a slow run of this length, such as '3 d'.")
@click.option("--step", metavar="T", help="The longest step of the slow run.  [default: up to 1 h]")
@click.option("--at", metavar="T", help="Start the study from this moment of the slow run.")
@click.option("--dx", metavar="X", help="Length of a reach: metres, or such as '30 ft'.")
@click.option(
    "--wave-speed", metavar="A", help="For pipes of an .inp or .xlsx that have none, in m/s."
)
@click.option(
    "--epanet-version",
    type=click.Choice(["2.2", "2.3"]),
    help="The EPANET that an .inp file was made for, where the file does not tell.",
)
@out_option("_results")
@click.option("--csv", is_flag=True, help="Also write every table as a CSV file.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON, always in SI.")
@click.option("--prove", is_flag=True, help="Refine and lengthen the run until its peaks settle.")
@click.option("--check", is_flag=True, help="Prove, and exit with 1 for a fail or 5 if unproven.")
@click.option("--strict", is_flag=True, help="As --check, and also if a relief check fails.")
@units_option("Units to show, in place of the model's.  [default: metric]")
@_unit_options
def run(
    model: Path,
    steady: bool,
    upsets: bool,
    single: bool,
    closing_time: str | None,
    no_relief_failures: bool,
    duration: str | None,
    operate: str | None,
    step: str | None,
    at: str | None,
    dx: str | None,
    wave_speed: str | None,
    epanet_version: str | None,
    out: Path | None,
    csv: bool,
    as_json: bool,
    prove: bool,
    check: bool,
    strict: bool,
    system: str | None,
    **chosen: str | None,
) -> None:
    """Solve MODEL, print a summary, and write its report, workbook and plots.

    MODEL is a workbook, an EPANET .inp file, or a Python script that defines `network`, and
    optionally `settings` for the solver and `units` for the outputs. It is a transient if the
    model or --duration gives a duration, and otherwise a steady state. It is a study of many
    transients if the model has scenarios, or with --upsets. --operate makes a slow run of hours
    to days, and --at starts the study or the steady state from a moment of that.
    """
    if upsets and (steady or single):
        raise click.UsageError("--upsets makes many transients. Leave out --steady and --single.")
    if (closing_time or no_relief_failures) and not upsets:
        raise click.UsageError("--closing-time and --no-relief-failures need --upsets. Add that.")
    if steady and (duration or dx):
        raise click.UsageError("--duration and --dx are for a transient. Leave out --steady.")
    if (duration or upsets) and not wave_speed and model.suffix.lower() == ".inp":
        raise click.UsageError("An .inp file has no wave speeds. Add, say, --wave-speed 1000.")
    folder = out or Path(f"{model.stem}_results")
    units = {kind: unit for kind, unit in (chosen | {"system": system}).items() if unit is not None}
    try:
        with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
            Units(**units)  # a slip in an option is reported before any wait
            with _quick_start(), watching() as progress:
                with noting_reads() as inputs:
                    loaded = load(model, wave_speed, epanet_version)
                if "matplotlib" in sys.modules:  # the model's script may have styled it
                    render_here()
                job = Job(loaded, units if system else loaded.units | units, csv, inputs)
                asks_other = bool(steady or upsets or single or duration or dx or prove)
                options = {"operate": operate, "step": step, "at": at}
                plan = slow.slow_run(loaded.settings, options, asks_other)
                done: Job | StudyJob = job
                if plan and plan.at is None:
                    job.check(folder, False)
                    job.save(job.operate(plan, progress, folder), folder)
                else:
                    has_scenarios = bool(getattr(loaded.network, "scenarios", None))
                    is_study = upsets or (has_scenarios and not (steady or single))
                    settings = _settings(loaded, steady, duration, dx, is_study)
                    is_transient = is_study or "duration" in settings
                    if prove and job.is_line:
                        raise InputError("--prove is for a liquid network. Leave it out.")
                    must_prove = (check or strict) and (is_study or job.can_prove)
                    if is_transient and (prove or must_prove):
                        settings["prove"] = True
                    if plan and is_transient:
                        slow.require_event(is_study)
                    job.check(folder, is_transient)
                    if plan:
                        job.start_from(plan, progress, folder)
                    if is_study:
                        settings |= {"closing_time": closing_time} if closing_time else {}
                        settings["relief_failures"] = not no_relief_failures
                        done = job.study(upsets, settings, progress, folder)
                    else:
                        job.save(job.solve(settings, progress, folder), folder)
    except HydronetError as error:
        if as_json:
            place = {name: getattr(error, name, None) for name in ("time", "place")}
            click.echo(json.dumps({"error": str(error), "complete": False} | place, indent=2))
        raise
    _finish(done, job.before, as_json, check, strict)


@contextlib.contextmanager
def _quick_start() -> Iterator[None]:
    with second_process():
        put_off_unused_modules()
        yield


def _finish(
    done: "Job | StudyJob", before: "Job | None", as_json: bool, check: bool, strict: bool
) -> None:
    """Print and exit. The slow run that came `before` is judged too."""
    jobs = [before, done] if before else [done]
    if as_json:
        slow_part = {"operation": before.as_dict()} if before else {}
        click.echo(json.dumps(done.as_dict() | slow_part, indent=2, allow_nan=False))
    else:
        click.echo("\n\n".join(job.as_text() for job in jobs))
    if (check or strict) and (statuses := {job.exit_status(strict) for job in jobs} - {0}):
        sys.exit(LIMIT_EXCEEDED if LIMIT_EXCEEDED in statuses else UNPROVEN)


def _settings(
    model: Model, steady: bool, duration: str | None, dx: str | None, is_study: bool = False
) -> "SolverSettings":
    """The model's solver settings, overridden by the options. With no duration, only those that a
    steady state takes.
    """
    from hydronet.drivers import solve_transient
    from hydronet.units import to_si

    line = is_line(model.network)
    driver = model.network.simulate if is_line(model.network) else solve_transient
    known = [name for name in inspect.signature(driver).parameters if not name.startswith("net")]
    others = ("progress", *slow.SETTINGS)
    settings = {name: value for name, value in model.settings.items() if name not in others}
    for name in settings:
        if name not in known:
            hint = suggest(name, [*known, *slow.SETTINGS])
            raise InputError(f"The model's settings have no use for {name!r}. {hint}")
    if duration is not None:
        settings["duration"] = to_si(duration, "s", "--duration")
    if dx is not None:
        settings["dx"] = to_si(dx, "m", "--dx")
        settings.pop("dt", None)
    if is_study or (not steady and settings.get("duration") is not None):
        return settings
    if dx is not None:
        raise InputError("--dx is for a transient, and the model has no duration. Give --duration.")
    if not steady:
        tell("The model has no duration, so this is its steady state. --duration runs a transient.")
    return {
        name: settings[name] for name in ("solver", "tolerance") if name in settings and not line
    }


class Job:
    """One run, from solving to its files. A gas-liquid line writes its own."""

    def __init__(self, model: Model, units: dict[str, str], csv: bool, inputs: set[Path]) -> None:
        self.network, self.csv, self.inputs = model.network, csv, inputs
        self.is_line, self.chosen, self.units = is_line(model.network), units, Units(**units)
        self.report: Report | None = None
        self.summary: Any = None
        self.files: list[Path] = []
        self.before: Job | None = None  # the slow run that it starts from
        self._slow_result: OperationResult | None = None

    def check(self, folder: Path, transient: bool) -> None:
        from hydronet.files.outputs import check_folder
        from hydronet.reports import usual_files

        check_folder(folder, usual_files(self.csv, transient), self.inputs)

    def solve(
        self, settings: "SolverSettings", progress: Callable[[float], None], folder: Path
    ) -> Any:
        from hydronet.drivers import solve_steady, solve_transient
        from hydronet.network import Network

        network = self.network
        with self._keeping_partial(folder), quietly():  # the summary lists them
            if not isinstance(network, Network):
                if "duration" not in settings:
                    return network.steady()
                return network.simulate(**settings, progress=progress)
            if "duration" not in settings:
                return solve_steady(network, **settings)
            return solve_transient(network, **settings, progress=progress)

    def operate(
        self, plan: slow.SlowRun, progress: Callable[[float], None], folder: Path
    ) -> "OperationResult":
        from hydronet.network import Network

        if not isinstance(self.network, Network):
            raise InputError("A slow run is of a liquid network. Leave out --operate and --at.")
        with self._keeping_partial(folder):
            return plan.solve(self.network, progress)

    def start_from(
        self, plan: slow.SlowRun, progress: Callable[[float], None], folder: Path
    ) -> None:
        """Make the slow run, and take its moment as the network."""
        self._slow_result = self.operate(plan, progress, folder)
        self.before, self.network = copy.copy(self), plan.moment(self._slow_result)

    @contextlib.contextmanager
    def _writing(self, folder: Path) -> Iterator[None]:
        """All of a run's files change together, with those of the slow run before it."""
        from hydronet.files.outputs import results_folder

        import_plotting()
        # Nothing is written in the first, so what an earlier failure left there is removed.
        with results_folder(folder / PARTIAL, self.inputs), results_folder(folder):
            if self.before:
                self.before._write(self._slow_result, folder / slow.FOLDER)
            yield

    @contextlib.contextmanager
    def _keeping_partial(self, folder: Path) -> Iterator[None]:
        try:
            yield
        except SolverError as error:
            if error.results is not None:
                self._save_partial(error.results, folder / PARTIAL)
            raise

    def study(
        self,
        upsets: bool,
        settings: "SolverSettings",
        progress: Callable[[float], None],
        folder: Path,
    ) -> StudyJob:
        from hydronet.network import Network

        if not isinstance(self.network, Network):
            raise InputError("--upsets is for a liquid network. Leave it out.")
        network = self.network.copy()
        if upsets:
            network.scenarios = {}
        done = StudyJob(network, settings, self.chosen, progress)
        with self._writing(folder):
            done.save(folder, self.csv)
        return done

    def _save_partial(self, result: Any, folder: Path) -> None:
        """Save what was solved before a failure, in a folder apart from any complete run's files.

        An error here is only a warning, so that it does not hide the solver's.
        """
        try:
            self.save(result, folder)
        except HydronetError as error:
            warn(f"The results so far could not be written. {error}")
        else:
            tell(f"The results up to the failure are in {folder}.")

    def save(self, result: Any, folder: Path) -> None:
        with self._writing(folder):
            self._write(result, folder)

    def _write(self, result: Any, folder: Path) -> None:
        from hydronet.reports import TABLES, report_of, save

        if self.is_line:
            self.summary = result.summary(**self.chosen)
            self.files = result.save(folder, **self.chosen)
            self.files += result.to_csv(folder / TABLES, **self.chosen) if self.csv else []
            return

        with quietly():  # the report lists them
            self.report = report_of(result, self.units)
            self.summary = self.report.summary
            if len(self.report.network.equipment) > 1000:
                tell("Writing the results.")
            self.files = save(self.report, folder, self.csv)

    def as_text(self) -> str:
        text = str(self.summary)
        if self.report is not None:
            verdict = textwrap.fill(self.summary.verdict, 100)
            color = {True: "green", False: "red", None: "yellow"}[self.summary.passes]
            text = text.replace(verdict, click.style(verdict, fg=color, bold=True), 1)
            if checks := self.report.relief.verdict:
                color = "green" if self.report.relief.failed.empty else "red"
                text += "\n\n" + click.style(textwrap.fill(checks, 100), fg=color)
        return "\n".join([text, "", "Written", *(f"  {path}" for path in self.files)])

    def as_dict(self) -> "dict[str, Json]":
        from hydronet.reports.summary import plain, records

        findings = self.summary.to_dict()
        if self.report is not None:
            findings["checks"] = records(self.report.relief.checks)
        findings["files"] = [str(path) for path in self.files]
        return plain(findings)

    @property
    def has_limit(self) -> bool:
        from hydronet.network import Network
        from hydronet.results.ratings import is_rated

        if isinstance(self.network, Network):
            return is_rated(self.network)
        return self.network.max_pressure is not None

    @property
    def can_prove(self) -> bool:
        return self.has_limit and not self.is_line

    def exit_status(self, strict: bool) -> int:
        if not self.has_limit:
            warn("No pipe has a max_pressure, so --check had no limit to check.")
        failed_checks = self.report is not None and len(self.report.relief.failed) > 0
        if self.summary.passes is False or (strict and failed_checks):
            return LIMIT_EXCEEDED
        return UNPROVEN if self.has_limit and self.summary.passes is None else 0
