"""What a user can ask of a result: summaries, plots and files.

Each method takes the units to show as keywords, such as `pressure="kgf/cm2", flow="m3/h"` or
`system="us"`. The work is done elsewhere and imported on use, because its libraries load slowly.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from hydronet.display.units import Units
from hydronet.errors import Doubt
from hydronet.results.limits import margins
from hydronet.results.tables import is_complete
from hydronet.results.verdict import (
    INCOMPLETE,
    NO_LIMIT,
    UNJUDGED,
    Judged,
    Status,
    doubts_among,
    status_of,
)
from hydronet.units import Quantity

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from hydronet.reports.contents import Report
    from hydronet.reports.forces import PipeRuns
    from hydronet.reports.summary import Summary
    from hydronet.restart.measures import Restart
    from hydronet.restart.well import Well
    from hydronet.results.operation import OperationResult
    from hydronet.results.steady import SteadyResult
    from hydronet.results.tables import Result
    from hydronet.results.transient import TransientResult
    from hydronet.sizing.design.trials import Search
    from hydronet.studies.study import Study

Target: TypeAlias = str | os.PathLike[str]


def _report(
    result: "Result | OperationResult",
    units: dict[str, str],
    forces: bool = False,
    design: "Search | None" = None,
) -> "Report":
    from hydronet.reports import report_of

    return report_of(result, Units(**units), design, forces)


class Outputs(Judged):
    """What steady and transient results have in common."""

    @property
    def _result(self) -> "Result":
        return cast("Result", self)  # these classes are only ever mixed into a result

    @property
    def margins(self) -> "pd.DataFrame":
        """A row for each limit of each pipe and node, where its margin is least, in SI.

        The columns are kind ("pipe" or "node"), side ("max" or "min"), limit, pressure, distance,
        time (in a transient), margin and exceeded. `limits` has the pipes' max_pressure alone.
        """
        return margins(self._result).copy()

    @property
    def doubts(self) -> list[Doubt]:
        """Why the run has not shown that it is within its limits, each with a remedy."""
        result = cast("Result", self)
        own = [INCOMPLETE] * (not is_complete(result)) + [NO_LIMIT] * margins(result).empty
        return own + [UNJUDGED] * (not self._is_judged) + doubts_among(result.warnings)

    @property
    def status(self) -> Status:
        """It is "fail" if a limit is exceeded, else "unproven" if there is a doubt, else "pass"."""
        return status_of(margins(cast("Result", self))["exceeded"].any(), self.doubts)

    def summary(self, **units: str) -> "Summary":
        """The findings in a page. Print it, or take `.to_dict()` for the same in SI.

        `units` choose the units shown, as in `pressure="psi"` or `system="us"`.
        """
        from hydronet.reports.summary import summarize

        return summarize(self._result, **units)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def plot_network(self, path: Target | None = None, **units: str) -> "Figure":
        """The network diagram, with the pipes that exceed their limit in red.

        The figure is saved to `path` (.png, .svg or .pdf), if given. `units` choose the units
        shown, as in `pressure="psi"` or `system="us"`.
        """
        from hydronet.plots import plot_network

        return plot_network(self._result.network, path, self._result, **units)

    def to_excel(self, path: Target, *, forces: bool = False, **units: str) -> Path:
        """Write every table to a workbook, with Excel's own charts.

        `path` ends in .xlsx, and is returned. `units` choose the units shown, as in
        `pressure="psi"` or `system="us"`. `forces` adds the force on each pipe, from a second run.
        """
        from hydronet.reports import write_workbook

        return write_workbook(_report(self._result, units, forces), path)

    def to_csv(self, folder: Target, **units: str) -> list[Path]:
        """Write every table to a folder, one CSV file each.

        Returns the paths of the files written in `folder`. `units` choose the units shown, as in
        `pressure="psi"` or `system="us"`.
        """
        from hydronet.reports import write_tables

        return write_tables(_report(self._result, units), folder)

    def to_html(self, path: Target, *, forces: bool = False, **units: str) -> Path:
        """Write the report as one HTML file that needs no other.

        `path` is the file to write, and is returned. `units` choose the units shown, as in
        `pressure="psi"` or `system="us"`. `forces` adds the force on each pipe, from a second run.
        """
        from hydronet.reports import write_html

        return write_html(_report(self._result, units, forces), path)

    def save(self, folder: Target, *, forces: bool = False, **units: str) -> list[Path]:
        """Write the report, the workbook and the plots to a folder, as `hydronet run` does.

        Returns the paths of the files written in `folder`. `units` choose the units shown, as in
        `pressure="psi"` or `system="us"`. `forces` adds the force on each pipe, from a second run.
        """
        from hydronet.reports import save

        return save(_report(self._result, units, forces), Path(folder))

    def well(
        self,
        node: str | None = None,
        *,
        depth: Quantity | None = None,
        pore_pressure: Quantity | None = None,
        pore_density: Quantity | None = None,
        fracture_pressure: Quantity | None = None,
        fracture_density: Quantity | None = None,
    ) -> "Well":
        """Pressure and equivalent density at a node, against the pore and fracture limits.

        The node is by default the lowest end of an annulus. Its true vertical `depth` is by default
        measured from the highest end of an annulus.

        Give each limit as a pressure (`pore_pressure`, `fracture_pressure`, in Pa gauge) or as an
        equivalent density (`pore_density`, `fracture_density`, in kg/m³). `depth` is in m.
        """
        from hydronet.restart.well import Limits, Well

        limits = Limits(
            depth=depth,
            pore_pressure=pore_pressure,
            pore_density=pore_density,
            fracture_pressure=fracture_pressure,
            fracture_density=fracture_density,
        )
        return Well(self._result, node, limits)


class SteadyOutputs(Outputs):
    """Plots of a steady state. Each returns a matplotlib figure, and saves it if given a path."""

    @property
    def _result(self) -> "SteadyResult":
        return cast("SteadyResult", self)

    def plot(self, path: Target | None = None, **units: str) -> "Figure":
        """Pressure and head along the main route.

        The figure is saved to `path` (.png, .svg or .pdf), if given. `units` choose the units
        shown, as in `pressure="psi"` or `system="us"`.
        """
        return self.plot_profile(path=path, **units)

    def plot_profile(self, *pipes: str, path: Target | None = None, **units: str) -> "Figure":
        """Pressure and head along a pipe or a route of pipes; by default the main route.

        `pipes` are their names, in order. The figure is saved to `path` (.png, .svg or .pdf), if
        given. `units` choose the units shown, as in `pressure="psi"` or `system="us"`.
        """
        from hydronet.plots import plot_profile

        return plot_profile(self._result, *pipes, path=path, **units)

    @property
    def shear(self) -> "pd.DataFrame":
        """Each pipe's wall_stress (Pa), generalised reynolds and regime. It needs a rheology."""
        from hydronet.results.shear import shear_table

        return shear_table(self._result)


class TransientOutputs(Outputs):
    """Plots of a transient. Each returns a matplotlib figure, and saves it if given a path."""

    @property
    def _result(self) -> "TransientResult":
        return cast("TransientResult", self)

    def plot(self, path: Target | None = None, **units: str) -> "Figure":
        """The envelope along the main route, above the traces that changed most.

        The figure is saved to `path` (.png, .svg or .pdf), if given. `units` choose the units
        shown, as in `pressure="psi"` or `system="us"`.
        """
        from hydronet.plots import plot_overview

        return plot_overview(self._result, path=path, **units)

    def plot_envelope(self, *pipes: str, path: Target | None = None, **units: str) -> "Figure":
        """Highest and lowest pressure along a pipe or a route; by default the main route.

        `pipes` are their names, in order. The figure is saved to `path` (.png, .svg or .pdf), if
        given. `units` choose the units shown, as in `pressure="psi"` or `system="us"`.
        """
        from hydronet.plots import plot_envelope

        return plot_envelope(self._result, *pipes, path=path, **units)

    def plot_traces(
        self,
        nodes: str | Sequence[str] | None = None,
        equipment: str | Sequence[str] | None = None,
        *,
        path: Target | None = None,
        **units: str,
    ) -> "Figure":
        """Pressure at nodes, and flow and state of equipment, against time.

        With neither given, it shows those that changed most.

        `nodes` and `equipment` are each a name or a list of names. The figure is saved to `path`
        (.png, .svg or .pdf), if given. `units` choose the units shown, as in `pressure="psi"` or
        `system="us"`.
        """
        from hydronet.plots import plot_traces

        return plot_traces(self._result, nodes, equipment, path=path, **units)

    def to_explorer(self, path: Target, **units: str) -> Path:
        """Write one HTML file in which the wave plays along the main route. It needs no network.

        `path` is the file to write, and is returned. `units` choose the units shown, as in
        `pressure="psi"` or `system="us"`. This runs the transient again.
        """
        from hydronet.reports import write_explorer

        return write_explorer(self._result, path, **units)

    def forces_to_csv(
        self, path: Target, runs: "PipeRuns" = None, every: Quantity | None = None, **units: str
    ) -> Path:
        """Write force against time to `path`, for a pipe-stress program, from one further run.

        `runs` are pipes' names or (pipe, start, end), in a list or by the names for their columns;
        by default every pipe. There is a row for each time step, or for `every` so many seconds.
        `units` choose the units shown, as in `force="lbf"` or `system="us"`.
        """
        from hydronet.reports import write_forces

        return write_forces(self._result, path, runs, every, **units)

    def restart(
        self,
        *pipes: str | Sequence[str],
        window: Quantity | None = None,
        tolerance: Quantity = 1e-3,
    ) -> "Restart":
        """Whether and how flow restarted in a line.

        `pipes` names a pipe, or several end to end; by default the main route. The line has settled
        once its pressures change by less than the fraction `tolerance` in each `window` (s), which
        is by default the time that a wave takes to run its length.
        """
        from hydronet.restart.measures import Restart

        return Restart(self._result, pipes, window, tolerance)

    def structure(self, *pipes: str | Sequence[str], where: str = "wall") -> "pd.DataFrame":
        """A gel's structure, from 0 (broken) to 1, with a row for each time (s) and a column for
        each distance (m).

        `pipes` names a pipe, or several end to end; by default the main route. `where` is "wall",
        or "mean" for the mean over the section.
        """
        from hydronet.results.gel_structure import structure_table

        return structure_table(self._result, pipes, where)

    def plot_structure(
        self,
        *pipes: str | Sequence[str],
        where: str = "wall",
        path: Target | None = None,
        **units: str,
    ) -> "Figure":
        """A map of the structure against distance and time.

        `pipes` and `where` are as in `structure`. The figure is saved to `path` (.png, .svg or
        .pdf), if given. `units` choose the units shown, as in `pressure="psi"` or `system="us"`.
        """
        from hydronet.restart.plots import plot_structure

        return plot_structure(self._result, pipes, where, path, **units)


class OperationOutputs:
    """What a slow run shows. Time is in hours, unless `time` or `system="si"` says otherwise."""

    @property
    def _run(self) -> "OperationResult":
        return cast("OperationResult", self)

    def summary(self, **units: str) -> "Summary":
        """The findings in a page. Print it, or take `.to_dict()` for the same in SI.

        `units` choose the units shown, as in `time="d"` or `system="us"`.
        """
        from hydronet.reports import summarize_operation

        return summarize_operation(self._run, **units)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def plot(
        self,
        path: Target | None = None,
        *,
        nodes: str | Sequence[str] | None = None,
        equipment: str | Sequence[str] | None = None,
        **units: str,
    ) -> "Figure":
        """Pressures, flows, levels and temperatures against time; by default those that move most.

        `nodes` and `equipment` are each a name or a list of names. The figure is saved to `path`
        (.png, .svg or .pdf), if given. `units` choose the units shown, as in `time="d"`.
        """
        from hydronet.plots import plot_operation

        return plot_operation(self._run, nodes, equipment, path, **units)

    def plot_batches(self, *pipes: str, path: Target | None = None, **units: str) -> "Figure":
        """The products against distance and time, along a route; by default the main route.

        `pipes` are their names, in order. The figure is saved to `path` (.png, .svg or .pdf), if
        given. `units` choose the units shown, as in `length="km"` or `system="us"`.
        """
        from hydronet.plots import plot_batches

        return plot_batches(self._run, *pipes, path=path, **units)

    def to_html(self, path: Target, **units: str) -> Path:
        """Write the report to `path` as one HTML file, in these `units`. Returns the path."""
        from hydronet.reports import write_html

        return write_html(_report(self._run, units), path)

    def to_excel(self, path: Target, **units: str) -> Path:
        """Write the report and every table to the workbook `path`, in these `units`."""
        from hydronet.reports import write_workbook

        return write_workbook(_report(self._run, units), path)

    def to_csv(self, folder: Target, **units: str) -> list[Path]:
        """Write a CSV file of each table to `folder`, in these `units`. Returns their paths."""
        from hydronet.reports import write_tables

        return write_tables(_report(self._run, units), folder)

    def save(self, folder: Target, **units: str) -> list[Path]:
        """Write the report, workbook and plots to `folder`, in these `units`. Returns the paths."""
        from hydronet.reports import save

        return save(_report(self._run, units), Path(folder))


class DesignOutputs:
    """The report of a design: that of its `result`, with the trials."""

    @property
    def _design(self) -> "Search":
        return cast("Search", self)

    def to_html(self, path: Target, **units: str) -> Path:
        """Write the report, with the trials, as one HTML file.

        `path` is the file to write, and is returned. `units` choose the units shown, as in
        `pressure="psi"` or `system="us"`.
        """
        from hydronet.reports import write_html

        return write_html(_report(self._design.result, units, design=self._design), path)

    def to_excel(self, path: Target, **units: str) -> Path:
        """Write the report, with the trials, as a workbook.

        `path` ends in .xlsx, and is returned. `units` choose the units shown, as in
        `pressure="psi"` or `system="us"`.
        """
        from hydronet.reports import write_workbook

        return write_workbook(_report(self._design.result, units, design=self._design), path)


class StudyOutputs:
    """The files that a study writes."""

    def _report(self, units: dict[str, str], forces: bool) -> "Report":
        from hydronet.reports import StudyReport

        return StudyReport(cast("Study", self), Units(**units), forces)

    def to_html(self, path: Target, *, forces: bool = False, **units: str) -> Path:
        """Write the report of all scenarios, and of the worst in full, as one HTML file.

        `path` is the file to write, and is returned. `forces` adds the force on each pipe, for
        which every scenario runs again. `units` choose the units shown, as in `system="us"`.
        """
        from hydronet.reports import write_html

        return write_html(self._report(units, forces), path)

    def to_excel(self, path: Target, *, forces: bool = False, **units: str) -> Path:
        """Write the report as a workbook, with every table of the worst scenario.

        `path` ends in .xlsx, and is returned. `forces` adds the force on each pipe, for
        which every scenario runs again. `units` choose the units shown, as in `system="us"`.
        """
        from hydronet.reports import write_workbook

        return write_workbook(self._report(units, forces), path)

    def save(self, folder: Target, *, forces: bool = False, **units: str) -> list[Path]:
        """Write the report, the workbook and the plots to a folder.

        Returns the paths written in `folder`. `forces` adds the force on each pipe, for
        which every scenario runs again. `units` choose the units shown, as in `system="us"`.
        """
        from hydronet.reports import save

        return save(self._report(units, forces), Path(folder))

    def to_explorer(self, path: Target, **units: str) -> Path:
        """Write one HTML file in which each scenario's wave plays. It needs no network.

        `path` is the file to write, and is returned. `units` choose the units shown, as in
        `pressure="psi"` or `system="us"`. This runs each scenario again.
        """
        from hydronet.reports import write_explorer

        return write_explorer(cast("Study", self), path, **units)

    def _repr_html_(self) -> str:
        from hydronet.reports import study_html

        return study_html(cast("Study", self))
