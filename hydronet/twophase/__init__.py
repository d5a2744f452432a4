"""Gas-liquid flow in one pipeline, by the two-fluid model. See docs/two-phase.md."""

from hydronet.twophase.line import Line
from hydronet.twophase.surroundings import Surroundings

__all__ = ["Line", "Surroundings"]
