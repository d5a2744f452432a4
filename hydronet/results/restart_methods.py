"""What a user can ask of a result about restart, gels and wells. The work is imported on use."""

from typing import TYPE_CHECKING, Any

from hydronet.results.outputs import Target
from hydronet.units import Quantity

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from hydronet.results.restart import Restart
    from hydronet.results.restart_well import Well


class WellMethods:
    def well(
        self: Any,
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
        """
        from hydronet.results.restart_well import Limits, Well

        limits = Limits(
            depth=depth,
            pore_pressure=pore_pressure,
            pore_density=pore_density,
            fracture_pressure=fracture_pressure,
            fracture_density=fracture_density,
        )
        return Well(self, node, limits)


class SteadyRheology(WellMethods):
    @property
    def shear(self: Any) -> "pd.DataFrame":
        """Each pipe's wall_stress, generalised reynolds and regime, if there is a rheology."""
        from hydronet.results.restart_shear import shear_table

        return shear_table(self)


class TransientRheology(WellMethods):
    def restart(
        self: Any, *pipes: Any, window: Quantity | None = None, tolerance: Quantity = 1e-3
    ) -> "Restart":
        """Whether and how a pipe or a route got going; by default the main route.

        It has settled once its pressures change by less than `tolerance` in each `window`, which
        is by default the time that a wave takes to run its length.
        """
        from hydronet.results.restart import Restart

        return Restart(self, pipes, window, tolerance)

    def structure(self: Any, *pipes: Any, where: str = "wall") -> "pd.DataFrame":
        """A gel's structure, from 0 (broken) to 1, by time and by distance along a route.

        `where` is "wall", or "mean" for the mean over the section.
        """
        from hydronet.results.restart_structure import structure_table

        return structure_table(self, pipes, where)

    def plot_structure(
        self: Any, *pipes: Any, where: str = "wall", path: Target | None = None, **units: str
    ) -> "Figure":
        """A map of the structure against distance and time."""
        from hydronet.results.plots.restart import plot_structure

        return plot_structure(self, pipes, where, path, **units)
