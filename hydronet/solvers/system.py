"""A network as flat arrays."""

import numpy as np
from numba import types

from hydronet.equipment import Pipe
from hydronet.machine import ROW
from hydronet.network import Network
from hydronet.network.checks import check_network
from hydronet.solvers.layout import ITEM, NODE
from hydronet.solvers.packing import Packed

TYPICAL_PRESSURE = 1e5  # Pa
TYPICAL_VELOCITY = 1.0  # m/s


class System:
    """The nodes and items of a network, with their state. Solving changes this, not the network."""

    def __init__(self, network: Network) -> None:
        self.warnings = [*network.notes, *check_network(network)]
        self.network = network
        self.equipment = list(network.equipment.values())
        self.node_names = list(network.nodes)
        self.node_index = {name: index for index, name in enumerate(self.node_names)}
        self.item_index = {name: index for index, name in enumerate(network.equipment)}
        self.is_pipe = np.array([isinstance(item, Pipe) for item in self.equipment])
        self.elevation = np.array(list(network.elevations.values()))

        fluid = network.fluid
        self.nodes = np.zeros(len(self.node_names) + 1, NODE)
        self.nodes["static"][:-1] = fluid.specific_weight * self.elevation
        self.fields = Packed((item.kernels(fluid), item.fields(fluid)) for item in self.equipment)
        self.items = self._items()

        areas = np.array([pipe.area for pipe in network.pipes.values()])
        usual = TYPICAL_VELOCITY * (np.median(areas) if len(areas) else 0.01)
        self.typical_flow = np.full(len(self.items), usual)
        self.typical_flow[self.is_pipe] = TYPICAL_VELOCITY * areas
        self.items["impedance"] = self.nodes["impedance"] = TYPICAL_PRESSURE / usual

    @property
    def atmosphere(self) -> int:
        return len(self.node_names)

    def _items(self) -> np.ndarray:
        items = np.zeros(len(self.equipment), ITEM)
        ends = [item.nodes for item in self.equipment]
        index, air = self.node_index, self.atmosphere
        up = items["upstream"] = np.array([index[e[0]] if len(e) == 2 else air for e in ends])
        down = items["downstream"] = np.array([index[e[-1]] for e in ends])
        static = self.nodes["static"]
        items["fall"] = np.where(up == air, 0.0, static[up] - static[down])
        items["elevation"] = self.elevation[down]
        items["density"] = self.network.fluid.density
        items["fields"] = self.fields.addresses
        items["equation"] = self.fields.entry_points("equation", ROW)
        items["update"] = self.fields.entry_points("update", types.int64)
        return items
