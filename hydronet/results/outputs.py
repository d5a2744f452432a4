"""What a user can ask of a result: summaries, plots and files.

Each method takes the units to show as keywords, such as `pressure="kgf/cm2", flow="m3/h"` or
`system="us"`. The work is done elsewhere and imported on use, because its libraries load slowly.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hydronet.results.summary import Summary

Target: TypeAlias = str | os.PathLike[str]


class Outputs:
    """What steady and transient results have in common."""

    def summary(self: Any, **units: str) -> "Summary":
        """The findings in a page. Print it, or take `.to_dict()` for the same in SI."""
        from hydronet.results.summary import summarize

        return summarize(self, **units)

    def plot_network(self: Any, path: Target | None = None, **units: str) -> "Figure":
        """The network diagram, with the pipes that exceed their limit in red."""
        from hydronet.results.plots import plot_network

        return plot_network(self.network, path, self, **units)

    def to_excel(self: Any, path: Target, **units: str) -> Path:
        """Write every table to a workbook, with Excel's own charts."""
        from hydronet.io.report import write_workbook

        return write_workbook(self, path, **units)

    def to_csv(self: Any, folder: Target, **units: str) -> list[Path]:
        """Write every table to a folder, one CSV file each."""
        from hydronet.io.report import write_tables

        return write_tables(self, folder, **units)

    def to_html(self: Any, path: Target, **units: str) -> Path:
        """Write the report as one HTML file that needs no other."""
        from hydronet.io.report import write_html

        return write_html(self, path, **units)

    def save(self: Any, folder: Target, **units: str) -> list[Path]:
        """Write the report, the workbook and the plots to a folder, as `hydronet run` does."""
        from hydronet.io.report import write_folder

        return write_folder(self, folder, **units)


class SteadyOutputs(Outputs):
    """Plots of a steady state. Each returns a matplotlib figure, and saves it if given a path."""

    def plot(self: Any, path: Target | None = None, **units: str) -> "Figure":
        """Pressure and head along the main route."""
        return self.plot_profile(path=path, **units)

    def plot_profile(self: Any, *pipes: str, path: Target | None = None, **units: str) -> "Figure":
        """Pressure and head along a pipe or a route of pipes; by default the main route."""
        from hydronet.results.plots import plot_profile

        return plot_profile(self, *pipes, path=path, **units)


class TransientOutputs(Outputs):
    """Plots of a transient. Each returns a matplotlib figure, and saves it if given a path."""

    def plot(self: Any, path: Target | None = None, **units: str) -> "Figure":
        """The envelope along the main route, above the traces that changed most."""
        from hydronet.results.plots import plot_overview

        return plot_overview(self, path=path, **units)

    def plot_envelope(self: Any, *pipes: str, path: Target | None = None, **units: str) -> "Figure":
        """Highest and lowest pressure along a pipe or a route; by default the main route."""
        from hydronet.results.plots import plot_envelope

        return plot_envelope(self, *pipes, path=path, **units)

    def plot_traces(
        self: Any,
        nodes: str | Sequence[str] | None = None,
        equipment: str | Sequence[str] | None = None,
        *,
        path: Target | None = None,
        **units: str,
    ) -> "Figure":
        """Pressure at nodes, and flow and state of equipment, against time.

        With neither given, it shows those that changed most.
        """
        from hydronet.results.plots import plot_traces

        return plot_traces(self, nodes, equipment, path=path, **units)
