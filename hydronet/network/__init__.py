"""The networkx graph of equipment, and its structural checks."""

from hydronet.network.graph import Network

__all__ = ["Network"]
