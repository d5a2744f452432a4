"""One kind of equipment per file: its parameters, equation and state update together."""

from hydronet.equipment.base import Equipment, Link, Node, Terminal
from hydronet.equipment.pipe import Pipe

__all__ = ["Equipment", "Link", "Node", "Pipe", "Terminal"]
