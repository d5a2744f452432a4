"""Which interior a pipe gets."""

from typing import Any

from hydronet.fluid.friction import TURBULENT_LIMIT
from hydronet.fluid.rheology import Rheology
from hydronet.solvers.interiors import QuasiSteady, Reaches, SquareLaw
from hydronet.solvers.unsteady_friction import Unsteady

FRICTION_MODELS = ("constant", "quasi_steady", "unsteady")


def _non_newtonian(rheology: Rheology) -> Any:
    """Imported on use, so that a Newtonian run loads none of them."""
    from hydronet.fluid.thixotropy import Houska, Thixotropic
    from hydronet.solvers.gel_elastic import ElasticGel
    from hydronet.solvers.gel_houska import HouskaGel
    from hydronet.solvers.yield_interior import Viscoplastic

    if isinstance(rheology, Thixotropic):
        return ElasticGel
    return HouskaGel if isinstance(rheology, Houska) else Viscoplastic


def choose_interior(reaches: Reaches, friction: str) -> Any:
    if reaches.fluid.rheology is not None:  # its own law holds, whatever `friction` says
        return _non_newtonian(reaches.fluid.rheology)
    if friction == "unsteady":
        return Unsteady
    if reaches.pipe.friction_factor is not None:
        return SquareLaw
    # A factor frozen in still or laminar flow would be wrong by any amount once the flow changes.
    if friction == "constant" and reaches.reynolds >= TURBULENT_LIMIT:
        return SquareLaw
    return QuasiSteady
