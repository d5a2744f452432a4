"""What a number with no unit can sensibly be in SI.

The ranges reach from a laboratory rig to a trunk line, so they catch only a slip such as bar taken
for pascals. A value with its unit is never doubted.
"""

import math
import re
from typing import NamedTuple

from hydronet.units import ABSOLUTE, GAUGE


class Usual(NamedTuple):
    low: float
    high: float
    meant: str  # the unit that is most often meant

    def excludes(self, value: float) -> bool:
        """Zero is the same in every unit of size, and so is round-off about it."""
        return not self.low <= abs(value) <= self.high and abs(value) > 1e-6 * self.low


_ANY = math.inf
# By SI unit. The first pattern that is found in "Class.parameter" holds.
_RANGES = {
    GAUGE: {
        r"\.(max|set|reseat)_pressure$": Usual(1e4, _ANY, "bar"),
        "": Usual(500, _ANY, "bar"),
    },
    ABSOLUTE: {r"Relief\.": Usual(500, _ANY, "bara")},
    "Pa": {"youngs_modulus": Usual(3e5, _ANY, "GPa"), r"\.(drop|margin)$": Usual(500, _ANY, "bar")},
    "K": {"temperature$": Usual(200, 2000, "°C")},
    "m^3/s": {
        r"Relief\.": Usual(0, 10, "m3/h"),
        r"Pump\.": Usual(0, 60, "m3/h"),
        "": Usual(0, 100, "m3/h"),
    },
    "kg/s": {r"Relief\.": Usual(0, 1000, "kg/h"), "": Usual(0, 1e4, "kg/h")},
    "m": {
        r"(wall|lift)$": Usual(0, 1, "mm"),
        r"\.roughness$": Usual(0, 0.01, "mm"),
        r"(Tank|Accumulator)\.diameter$": Usual(0, 100, "mm"),
        r"flow_diameter$": Usual(0, 1.5, "mm"),
        r"diameter$": Usual(0, 15, "mm"),
    },
    "m^2": {r"(Valve|Disk|Leak)\.area$": Usual(0, 5, "mm2")},
    "m/s": {"wave_speed": Usual(3, 1e4, "km/s")},
    "kg/m^3": {r"(Liquid|Oil|Relief)\.density$": Usual(25, 25_000, "ppg")},
    "Pa*s": {r"Gas\.": Usual(0, 1e-3, "cP"), r"Oil\.": Usual(0, 1, "cP")},
    "N/m": {"surface_tension": Usual(0, 3, "mN/m")},
    "J/m^3/K": {"": Usual(1e4, _ANY, "MJ/m3/K")},
    "1/m": {"decay": Usual(0, 1e-3, "/km")},
    "J/kg/K": {"": Usual(50, _ANY, "kJ/kg.K")},
}


def usual_range(kind: str, name: str, unit: str) -> Usual | None:
    """The range of the parameter `name` of the class `kind`, if it has one."""
    ranges = _RANGES.get(unit, {}).items()
    return next((usual for where, usual in ranges if re.search(where, f"{kind}.{name}")), None)
