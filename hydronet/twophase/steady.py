"""The steady profile of a long line, with the holdup in local equilibrium.

Pressure is known at the outlet and temperature at the inlet, so each is marched from its own end
in turn until neither changes.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hydronet.errors import InputError, SolverError
from hydronet.fluid.peng_robinson import density_near, thermal_properties
from hydronet.parameters import Number
from hydronet.twophase import cautions
from hydronet.twophase.equilibrium import Equilibrium
from hydronet.twophase.heat import Thermal, conductances, dissipation, mixture
from hydronet.units import ATMOSPHERE, Quantity

if TYPE_CHECKING:
    from hydronet.twophase.line import Line

SEGMENTS, MOST_SEGMENTS = 200, 100_000
SWEEPS = 60
TEMPERATURE_TOLERANCE = 1e-4  # K


@dataclass(frozen=True)
class Profile:
    """Pressure (absolute) and temperatures at the nodes, and the flow between them."""

    line: "Line"
    distance: np.ndarray
    pressure: np.ndarray
    temperatures: np.ndarray  # liquid and gas, in two columns
    segments: list[Equilibrium]

    @property
    def liquid_volume(self) -> float:
        holdups = [segment.holdup for segment in self.segments]
        return float(self.line.pipe.area * np.diff(self.distance) @ holdups)

    def conditions(self, at: float) -> tuple[float, float, float]:
        """Pressure, gas temperature and slope at a distance."""
        segment = min(np.searchsorted(self.distance, at, "right"), len(self.segments)) - 1
        return (
            float(np.interp(at, self.distance, self.pressure)),
            float(np.interp(at, self.distance, self.temperatures[:, 1])),
            self.segments[segment].balance.slope,
        )

    @cached_property
    def nodes(self) -> list[Equilibrium]:
        """The flow at each node, on the slope downstream of it."""
        densities = self.line.gas_density(self.pressure, self.temperatures[:, 1]).tolist()
        found = []
        for density, segment in zip(densities, [*self.segments, self.segments[-1]], strict=True):
            balance = self.line.balance(density, segment.balance.slope)
            found.append(Equilibrium(balance, balance.holdup(segment.holdup)))
        return found

    def table(self) -> pd.DataFrame:
        line, nodes = self.line, self.nodes
        columns = {
            "elevation": line.elevations(self.distance),
            "pressure": self.pressure - ATMOSPHERE,
        }
        for name in ("holdup", "liquid_velocity", "gas_velocity", "pressure_gradient"):
            columns[name] = np.array([getattr(node, name) for node in nodes])
        columns["gas_density"] = np.array([node.flow.gas_density for node in nodes])
        columns["liquid_temperature"], columns["gas_temperature"] = self.temperatures.T
        columns["mixture_temperature"] = self.temperatures[:, 0]
        if line.thermal is not None:
            names = ("mixture_temperature", "heat_flux", "heat_transfer_coefficient")
            columns.update(zip(names, self._mixtures(line.thermal).T, strict=True))
        columns["well_posed"] = np.array([node.well_posed or node.single_phase for node in nodes])
        columns["stable"] = np.array([node.stable for node in nodes])
        return pd.DataFrame(columns, index=pd.Index(self.distance, name="distance"))

    def _mixtures(self, thermal: Thermal) -> np.ndarray:
        rows = []
        for node, (liquid, gas) in zip(self.nodes, self.temperatures.tolist(), strict=True):
            capacity, _ = thermal_properties(self.line.gas.constants, node.flow.gas_density, gas)
            exchange = conductances(thermal, node.flow, capacity)
            rows.append(mixture(thermal, node.flow, exchange, capacity, liquid, gas))
        return np.array(rows)

    def share(self, chosen: list[bool]) -> float:
        """The part of the length that the chosen segments make up."""
        return float(np.diff(self.distance) @ chosen / self.distance[-1])

    @cached_property
    def unstable_share(self) -> float:
        return self.share([not segment.stable for segment in self.segments])

    def _where(self, chosen: list[bool], example: int) -> str:
        middle = self.distance[example : example + 2].mean()
        if all(chosen):
            return "all along the line"
        return f"along {100 * self.share(chosen):.2g}% of the line, as at {middle:.5g} m"

    def ill_posed(self) -> list[str]:
        chosen = [not (segment.well_posed or segment.single_phase) for segment in self.segments]
        if not any(chosen):
            return []
        worst = min(np.flatnonzero(chosen), key=lambda i: self.segments[i].margin)
        return cautions.ill_posed(self.segments[worst], self._where(chosen, worst))

    def several_roots(self) -> list[str]:
        """Looks at a sample of the uphill segments, since only those can have several."""
        uphill = [i for i, segment in enumerate(self.segments) if segment.balance.slope > 0]
        for i in uphill[:: max(1, len(uphill) // 20)]:
            point = replace(self.segments[i], holdups=tuple(self.segments[i].balance.holdups()))
            if found := cautions.several_roots(point, f"at {self.distance[i]:.5g} m"):
                return found
        return []

    def cautions(self) -> list[str]:
        found = self.ill_posed()
        if self.unstable_share and self.line.pattern == "stratified":
            chosen = [not segment.stable for segment in self.segments]
            found.append(
                f"Waves grow on the stratified flow {self._where(chosen, chosen.index(True))}. "
                "If they become slugs, this holdup and pressure drop will not hold there. "
                "Simulate that part with dx of half a diameter."
            )
        found += self.several_roots() + cautions.pipe_cautions(self.line, self.segments[-1].flow)
        gauge = self.pressure - ATMOSPHERE
        found += self.line.gas.cautions(self.pressure, self.temperatures[:, 1])
        return found + cautions.limits(self.line, gauge.min(), gauge.max())


def _grid(line: "Line", dx: Quantity) -> np.ndarray:
    """Nodes no further apart than dx, with one at every change of slope."""
    length = line.pipe.length
    longest = Number("m", "", above=0).convert(length / SEGMENTS if dx is None else dx, "Line: dx")
    if length / longest > MOST_SEGMENTS:
        raise InputError(
            f"Line: dx is {longest:g} m, which makes {length / longest:.3g} segments. "
            f"Make it at least {length / MOST_SEGMENTS:g} m."
        )
    pieces = [
        np.linspace(start, end, max(math.ceil((end - start) / longest - 1e-9), 1), endpoint=False)
        for start, end in pairwise(line.bends)
    ]
    return np.concatenate([*pieces, [length]])


def _segment(
    line: "Line",
    end: float,
    span: tuple[float, float],
    slope: float,
    temperature: float,
    fall: float,
) -> tuple[float, Equilibrium]:
    """The fall of pressure along a segment, from a guess at it and the pressure at its end."""
    holdup, length = None, span[1] - span[0]
    place = f"{span[1]:.5g} m along {line.pipe.label}"
    for iteration in range(200):
        middle = end + max(fall, -end) / 2
        density = float(line.gas_density(middle, temperature))
        if density >= line.liquid.density:
            raise SolverError(
                f"The gas is as dense as the liquid at {place}, at {middle / 1e6:.4g} MPa. "
                "Lower the rates, or widen the pipe.",
                place=place,
            )
        balance = line.balance(density, slope)
        holdup = balance.holdup(holdup)
        point = Equilibrium(balance, holdup)
        # The gas speeds up as it expands.
        _, by_pressure, _ = density_near(line.gas.constants, middle, temperature, density)
        kinetic = (1 - holdup) * point.gas_velocity**2 * by_pressure
        if not kinetic * (middle / end) ** 2 < 1:
            raise SolverError(
                f"The gas reaches the speed of sound at {place}, so the line is choked. "
                "Raise outlet_pressure, lower the gas rate, or widen the pipe.",
                place=place,
            )
        last, fall = fall, point.pressure_gradient * length / (1 - kinetic)
        if fall > 0:  # friction in a gas goes as 1/P, so this converges from any guess
            fall = 2 * middle * fall / (math.sqrt(end * end + 2 * middle * fall) + end)
        # A jump in a correlation can leave the fall alternating between two close values.
        if abs(fall - last) <= (1e-7 if iteration < 50 else 1e-3) * end:
            break
    else:
        raise SolverError(f"The pressure does not converge at {place}. Shorten dx.", place=place)
    if end + fall <= 0:
        raise SolverError(
            f"The pressure falls to a vacuum at {place}. Raise outlet_pressure.", place=place
        )
    return fall, point


def _march_pressure(
    line: "Line", x: np.ndarray, gas_temperature: np.ndarray, last: np.ndarray | None
) -> tuple[np.ndarray, list[Equilibrium]]:
    """From the outlet back to the inlet."""
    pressure, segments, fall = [line.ends().outlet_pressure], [], 0.0
    slopes, middles = line.slopes(x).tolist(), (gas_temperature[1:] + gas_temperature[:-1]) / 2
    for i in reversed(range(len(slopes))):
        guess = fall if last is None else float(last[i] - last[i + 1])
        span = float(x[i]), float(x[i + 1])
        fall, point = _segment(line, pressure[-1], span, slopes[i], float(middles[i]), guess)
        pressure.append(pressure[-1] + fall)
        segments.append(point)
    return np.array(pressure[::-1]), segments[::-1]


def _march_temperatures(profile: Profile, thermal: Thermal) -> np.ndarray:
    """From the inlet, solving each segment's two linear equations exactly: they may be stiff."""
    from scipy.linalg import expm

    line, ends = profile.line, profile.line.ends()
    middles = (profile.temperatures[1:, 1] + profile.temperatures[:-1, 1]) / 2
    lengths = np.diff(profile.distance)
    gradients = np.diff(profile.pressure) / lengths
    systems = np.zeros((len(lengths), 3, 3))  # d/dx of (liquid, gas, 1), above ambient
    for system, point, t, gradient in zip(
        systems, profile.segments, middles, gradients, strict=True
    ):
        flow = point.flow
        capacity, expansivity = thermal_properties(line.gas.constants, flow.gas_density, t)
        liquid, gas, between = conductances(thermal, flow, capacity)
        heats = dissipation(point.balance.drags(flow), flow.liquid_velocity, flow.gas_velocity)
        work = point.balance.superficial_gas * expansivity * t * gradient
        system[0] = -liquid - between, between, heats[0]
        system[1] = between, -gas - between, heats[1] + work
        liquid_rate = ends.liquid_flux * line.liquid.density * thermal.liquid_heat_capacity
        rates = np.array([liquid_rate, ends.gas_flux * capacity])
        system[:2] /= np.maximum(rates, 1e-7 * rates.sum())[:, None]
    found = [np.array([ends.liquid_temperature, ends.gas_temperature]) - thermal.ambient]
    for step in expm(systems * lengths[:, None, None]):
        found.append(step[:2, :2] @ found[-1] + step[:2, 2])
    return np.array(found) + thermal.ambient


def solve_profile(line: "Line", dx: Quantity = None) -> Profile:
    x, ends = _grid(line, dx), line.ends()
    temperatures = np.tile([ends.liquid_temperature, ends.gas_temperature], (len(x), 1))
    pressure = None
    for sweep in range(SWEEPS):
        pressure, segments = _march_pressure(line, x, temperatures[:, 1], pressure)
        profile = Profile(line, x, pressure, temperatures, segments)
        if line.thermal is None:
            return profile
        change = _march_temperatures(profile, line.thermal) - temperatures
        # A segment on the edge between two holdups can keep the last digits from settling.
        if np.abs(change).max() < TEMPERATURE_TOLERANCE * (1 if sweep < 20 else 100):
            return replace(profile, temperatures=temperatures + change)
        temperatures = temperatures + change * min(1, 50 / np.abs(change).max()) / (1 + sweep // 10)
        if not temperatures.min() > 0:
            break
    raise SolverError(
        f"The temperatures along {line.pipe.label} do not converge. "
        "Check that the gas stays a gas, or try isothermal=True."
    )
