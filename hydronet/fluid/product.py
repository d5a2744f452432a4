"""What any liquid in a network gives the solvers: its properties against temperature."""

import abc
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hydronet.errors import InputError
from hydronet.parameters import Declared, Name, Number
from hydronet.units import Quantity

if TYPE_CHECKING:
    from hydronet.fluid.liquid import Liquid

FREEZING = 273.15  # K
STANDARD_TEMPERATURE = FREEZING + 15
TEMPERATURE = Number("K", "Temperature.", above=0)


def celsius(kelvin: float) -> str:
    return f"{round(kelvin - FREEZING, 2) + 0.0:.4g} °C"


class Properties(NamedTuple):
    """A liquid's properties in SI, at each of some temperatures. What is not known is NaN.

    Attributes:
        density: In kg/m³.
        viscosity: Dynamic, in Pa·s.
        bulk_modulus: Isentropic, as a wave feels it, in Pa.
        vapor_pressure: Absolute, in Pa.
        heat_capacity: In J/kg/K.
        thermal_conductivity: In W/m/K.
        expansion: β = -(∂ρ/∂T)/ρ, in 1/K.
    """

    density: np.ndarray
    viscosity: np.ndarray
    bulk_modulus: np.ndarray
    vapor_pressure: np.ndarray
    heat_capacity: np.ndarray
    thermal_conductivity: np.ndarray
    expansion: np.ndarray


def thermal_compliance(
    temperature: np.ndarray, density: np.ndarray, heat_capacity: np.ndarray, expansion: np.ndarray
) -> np.ndarray:
    """Tβ²/(ρc) in 1/Pa, which is 1/K_T - 1/K_S: a liquid is softer to slow compression."""
    return np.asarray(temperature * expansion**2 / (density * heat_capacity))


def isothermal_compliance(temperature: np.ndarray, own: Properties) -> np.ndarray:
    """1/K_T in 1/Pa."""
    extra = thermal_compliance(temperature, own.density, own.heat_capacity, own.expansion)
    return np.asarray(1 / own.bulk_modulus + np.where(own.expansion == 0, 0.0, extra))


class Product(Declared, abc.ABC):
    """A liquid that a network can carry, at any temperature within its data."""

    name = Name("What plots and tables call it.").optional()

    @abc.abstractmethod
    def properties(self, temperature: np.ndarray) -> Properties:
        """At these temperatures in K. Beyond its `temperature_range`, those at the nearer end."""

    def density_at(self, temperature: np.ndarray) -> np.ndarray:
        """In kg/m³, at these temperatures in K."""
        return self.properties(temperature).density

    def isothermal_modulus(self, temperature: np.ndarray) -> np.ndarray:
        """K_T in Pa at these temperatures in K, for a slow change, as in a shut-in line."""
        return 1 / isothermal_compliance(temperature, self.properties(temperature))

    def yield_stress_at(self, temperature: np.ndarray) -> np.ndarray:
        """In Pa at these temperatures in K: 0 for a liquid that does not gel."""
        return np.zeros(np.shape(temperature))

    @property
    def temperature_range(self) -> tuple[float, float]:
        """In K: where its equations hold."""
        return 0.0, 2000.0

    def check_range(self, temperature: float, where: str) -> None:
        """Raise InputError if this `temperature`, found `where`, is beyond its range."""
        least, most = self.temperature_range
        if not least - 1e-6 <= temperature <= most + 1e-6:
            raise InputError(
                f"{self.label} is at {celsius(temperature)} {where}, and its data hold only from "
                f"{celsius(least)} to {celsius(most)}. Check the temperatures (a bare number is "
                "in kelvin) and the heat that is put in, or give an hn.Liquid for that state."
            )

    def doubts_at(self, temperature: float, where: str) -> Iterator[str]:
        """Warnings of what is extrapolated to this `temperature`, found `where`."""
        self.check_range(temperature, where)
        yield from ()

    def assumptions(self) -> Iterator[str]:
        """A sentence for each property that is estimated, with its source."""
        yield from ()

    def at(self, temperature: Quantity) -> "Liquid":
        """The plain Liquid that it is at this `temperature`."""
        kelvin = TEMPERATURE.convert(temperature, f"{self.label}: temperature")
        self.check_range(kelvin, "as asked")
        return self.as_liquid(self.properties(np.array([kelvin])), self.name)

    def as_liquid(self, properties: Properties, name: str | None) -> "Liquid":
        """A Liquid with the first of each of these `properties`, and this `name`."""
        from hydronet.fluid.liquid import Liquid

        known = {k: float(v[0]) for k, v in properties._asdict().items() if v[0] == v[0]}
        critical = getattr(self, "critical_pressure", None)
        return Liquid(**known, name=name, critical_pressure=critical)
