"""Which interior a pipe gets."""

from typing import Any

from hydronet.fluid.friction import TURBULENT_LIMIT
from hydronet.solvers.interiors import QuasiSteady, Reaches, SquareLaw
from hydronet.solvers.unsteady_friction import Unsteady

FRICTION_MODELS = ("constant", "quasi_steady", "unsteady")


def choose_interior(reaches: Reaches, friction: str) -> Any:
    if friction == "unsteady":
        return Unsteady
    if reaches.pipe.friction_factor is not None:
        return SquareLaw
    # A factor frozen in still or laminar flow would be wrong by any amount once the flow changes.
    if friction == "constant" and reaches.reynolds >= TURBULENT_LIMIT:
        return SquareLaw
    return QuasiSteady
