"""Choose each pipe's wall friction: a square law, a table, unsteady friction or a rheology."""

import numpy as np

from hydronet.equipment.pipe import Pipe
from hydronet.equipment.pipe_friction import FIXED_FACTOR
from hydronet.fluid.friction import TURBULENT_LIMIT
from hydronet.fluid.liquid import Liquid
from hydronet.fluid.rheology import Rheology
from hydronet.solvers.friction.base import AllReaches, ReachTerm
from hydronet.solvers.friction.unsteady import Unsteady
from hydronet.solvers.system.arrays import System

FRICTION_MODELS = ("constant", "quasi_steady", "unsteady")


def _non_newtonian(rheology: Rheology) -> type[ReachTerm]:
    """Imported on use, so that a Newtonian run loads none of them."""
    from hydronet.fluid.thixotropy import Houska, Thixotropic
    from hydronet.solvers.friction.gel_elastic import ElasticGel
    from hydronet.solvers.friction.gel_houska import HouskaGel
    from hydronet.solvers.friction.viscoplastic import Viscoplastic

    if isinstance(rheology, Thixotropic):
        return ElasticGel
    return HouskaGel if isinstance(rheology, Houska) else Viscoplastic


def friction_model(fluid: Liquid, friction: str) -> type[ReachTerm] | None:
    """The model for every pipe, or None if friction is Newtonian and has no memory."""
    if fluid.rheology is not None:  # its own law holds, whatever `friction` says
        return _non_newtonian(fluid.rheology)
    return Unsteady if friction == "unsteady" else None


def square_law_damping(
    system: System, owners: np.ndarray, every: AllReaches, friction: str
) -> np.ndarray:
    """R/B² of each pipe whose loss is R·Q|Q| in a reach, and NaN where it follows the flow."""

    def column(name: str) -> np.ndarray:
        return system.fields.column(name, Pipe.equation)[owners]

    resistance = np.where(column("law") == FIXED_FACTOR, column("square") / every.count, np.nan)
    if friction == "constant":
        # A factor frozen in still or laminar flow would be wrong by any amount once that changes.
        frozen = np.isnan(resistance) & (column("reynolds") * np.abs(every.flow) >= TURBULENT_LIMIT)
        resistance[frozen] = np.abs(every.loss[frozen]) / every.flow[frozen] ** 2
    return np.asarray(resistance / every.impedance**2)
