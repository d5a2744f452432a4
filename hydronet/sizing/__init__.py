"""Size relief devices by API 520 and API 526, and prove them by simulation."""

from hydronet.sizing.flashing import size_subcooled, size_two_phase
from hydronet.sizing.liquid import size_liquid
from hydronet.sizing.vapor import size_gas, size_steam

__all__ = [
    "size_gas",
    "size_liquid",
    "size_steam",
    "size_subcooled",
    "size_two_phase",
]
