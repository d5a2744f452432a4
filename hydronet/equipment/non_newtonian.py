"""The equation of a pipe or an annulus that carries a non-Newtonian liquid."""

import functools
import math

from hydronet.equipment.annulus import Annulus
from hydronet.equipment.base import Fields, Record, Row
from hydronet.equipment.pipe import Pipe
from hydronet.equipment.pipe_friction import friction_loss
from hydronet.fluid.friction import LAMINAR_LIMIT
from hydronet.fluid.liquid import Liquid
from hydronet.fluid.rheology import Rheology
from hydronet.fluid.wall_stress import Section, laminar_stress, laminar_table, turbulence
from hydronet.jit.compile import inner

# In the derivatives of a still pipe, never in its residual. It ties the pressures at its two ends,
# which would otherwise be left to the solver's regulariser.
TIE = 1e-6
AS_GOOD_AS_STILL = 1e-6  # Pa, on scaled flows. A thinning liquid bears whole pascals at less
MOST_EASING = 0.99  # any more would take a wide annulus further from the exact solution


def section(pipe: Pipe, rheology: Rheology) -> Section:
    """An annulus is a slot, with its stresses scaled to be exact for a Newtonian liquid.

    That is the law of Fontenot and Clark (1974). A gel's slot has its flow scaled instead.
    """
    width = 8 * pipe.hydraulic_diameter / pipe.poiseuille
    if not isinstance(pipe, Annulus):
        return Section(2, width)
    return Section(
        1, width, 1 if rheology.has_structure else max(pipe.poiseuille / 96, MOST_EASING)
    )


def law_fields(pipe: Pipe, fluid: Liquid) -> Fields:
    """The fields of a non-Newtonian pipe, which the kernels of this module read."""
    rheology = fluid.rheology
    assert rheology is not None
    per_stress = 4 * pipe.length / pipe.hydraulic_diameter
    dynamic = fluid.density / (2 * pipe.area**2)
    return Pipe.fields(pipe, _newtonian(fluid.density)) | {
        "laminar": laminar_table(rheology, section(pipe, rheology)),
        "density": fluid.density,
        "per_stress": per_stress,
        "sliding_stress": rheology.sliding_stress,
        "yield_loss": per_stress * rheology.sliding_stress,
        "fittings": dynamic * pipe.loss_coefficient,
        "has_own_law": pipe.friction_factor is not None or pipe.hazen_williams is not None,
    }


@functools.lru_cache(maxsize=1)
def _newtonian(density: float) -> Liquid:
    return Liquid(density, viscosity=1.0)


@inner
def laminar_flow(pipe: Record, flow: float) -> tuple[float, float, float]:
    """At a positive flow: the laminar wall stress beyond sliding, its power of flow, and Re'."""
    velocity = flow / pipe.area
    excess, power = laminar_stress(pipe.laminar, velocity)
    stress = max(pipe.sliding_stress + excess, 1e-300)
    return excess, power, pipe.poiseuille / 8 * pipe.density * velocity * velocity / stress


@inner
def _turbulent_excess(pipe: Record, flow: float) -> float:
    excess, power, reynolds = laminar_flow(pipe, flow)
    stress = pipe.sliding_stress + excess
    gain = turbulence(reynolds, power * excess / stress, pipe.roughness, pipe.poiseuille)
    return pipe.per_stress * (excess + stress * (gain - 1))


@inner
def excess_loss(pipe: Record, flow: float) -> tuple[float, float]:
    """The steady loss beyond `yield_loss` at a positive flow, and its derivative by flow."""
    excess, power, reynolds = laminar_flow(pipe, flow)
    loss = pipe.per_stress * excess
    slope = power * loss / flow
    if reynolds > LAMINAR_LIMIT and not pipe.has_own_law:
        loss = _turbulent_excess(pipe, flow)
        slope = max((_turbulent_excess(pipe, flow * (1 + 1e-6)) - loss) / (1e-6 * flow), 0.0)
    loss, slope = loss + pipe.fittings * flow * flow, slope + 2 * pipe.fittings * flow
    if pipe.has_own_law:  # it holds wherever it loses more than laminar flow would
        own, own_slope = friction_loss(pipe, flow)
        if own - pipe.yield_loss > loss:
            return own - pipe.yield_loss, own_slope
    return loss, slope


@inner
def driven_flow(pipe: Record, resistance: float, excess: float) -> tuple[float, float]:
    """The flow at which resistance·Q + excess_loss(Q) = excess, and that loss's slope there."""
    high = math.log(excess / resistance)
    low, guess, flow, slope = high - 200, high, 0.0, 0.0
    for count in range(200):  # Newton on the logarithms, kept inside its bracket
        flow = math.exp(guess)
        loss, slope = excess_loss(pipe, flow)
        total = resistance * flow + loss
        misfit = math.log(total / excess)
        low, high = (low, guess) if misfit > 0 else (guess, high)
        step = misfit * total / ((resistance + slope) * flow)
        if abs(step) < 1e-10:
            return flow * (1 - step), slope
        is_useful = low < guess - step < high and count % 8 < 7
        guess = guess - step if is_useful else 0.5 * (low + high)
        if high - low < 1e-13:
            break
    return flow, slope


@inner
def _smoothed_row(pipe: Record, at: Record) -> Row:
    """The steady row, with the jump in loss at zero flow smoothed over a small flow.

    The slope uses the present pressure drop for the share of the loss that acts. This primal-dual
    form keeps Newton's method from leaping across zero flow (Chan, Golub and Mulet, 1999).
    """
    size = max(abs(at.flow), 1e-100)
    rounded = size + at.smoothing / at.impedance
    loss, slope = excess_loss(pipe, size)
    loss += pipe.yield_loss
    borne = min(max(at.drop * math.copysign(1.0, at.flow), -loss), loss) * (at.flow != 0)
    slope = (slope * size + loss - borne) / rounded
    return loss * at.flow / rounded - at.drop, -1.0, 1.0, slope


class NonNewtonianPipe:
    """The kernels of a `Pipe` whose liquid has a rheology."""

    update = staticmethod(Pipe.update)

    @staticmethod
    def equation(pipe: Record, at: Record) -> Row:
        """At zero flow the loss is anything up to yield, so the row is solved for the flow.

        Adding resistance·Q to both sides leaves one flow for each driving pressure, and none below
        yield. In a time step that resistance is the inertia of the column.
        """
        steady = at.dt == 0
        if steady and at.smoothing > 0:
            return _smoothed_row(pipe, at)
        resistance = at.impedance if steady else pipe.inertia / at.dt
        driving_pressure = at.drop + resistance * (at.flow if steady else pipe.last_flow)
        if not abs(driving_pressure) > pipe.yield_loss + 1e-100:
            return at.impedance * at.flow, -TIE * steady, TIE * steady, at.impedance
        flow, slope = driven_flow(pipe, resistance, abs(driving_pressure) - pipe.yield_loss)
        by_drop = at.impedance / (resistance + slope)
        residual = at.impedance * (at.flow - math.copysign(flow, driving_pressure))
        by_flow = by_drop * slope if steady else at.impedance
        if steady and at.impedance * flow < AS_GOOD_AS_STILL:
            by_drop = max(by_drop, TIE)
        return residual, -by_drop, by_drop, by_flow
