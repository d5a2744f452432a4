"""A network as flat arrays of the records in records.py: what both solvers work on."""

import copy
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from numba import types

from hydronet.equipment import Equipment, Pipe, Tank
from hydronet.equipment.base import Fields
from hydronet.equipment.slips import all_columns, all_fields
from hydronet.errors import InputError, SolverError, suggest
from hydronet.fluid.liquid import Liquid
from hydronet.jit.calls import ROW
from hydronet.jit.compile import is_ours
from hydronet.network import Network
from hydronet.network.checks import check_network
from hydronet.network.numbering import Listing
from hydronet.solvers.system.packing import Group, Packed
from hydronet.solvers.system.records import ITEM, NODE
from hydronet.units import GRAVITY

TYPICAL_PRESSURE = 1e5  # Pa
TYPICAL_VELOCITY = 1.0  # m/s

T = TypeVar("T")


def _median(values: np.ndarray) -> float:
    """As np.median, which takes far longer over a few."""
    ordered, count = np.sort(values), len(values)
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2


class System(Listing):
    """The nodes and items of a network, with their state. Solving changes this, not the network.

    The network keeps its layout until it is added to, so a second solve starts sooner. A changed
    copy takes what still holds from the last layout in its family.
    """

    def __init__(self, network: Network) -> None:
        blank = network.cache.get("system")
        if blank is None or blank.fluid is not network.fluid or blank.fields.has_arrays:
            self._lay_out(network, blank or network._family.get("system"))
            blank = network.cache["system"] = network._family["system"] = copy.copy(self)
        self.__dict__.update(blank.__dict__)
        self.network = network
        self.was_helped = False  # did solver="scipy" need our Newton for the steady state?
        self.network_warnings = [*network.notes, *blank.warnings]
        self.warnings: list[str] = list(self.network_warnings)
        self.fields: Packed = blank.fields.copy()
        self.nodes = np.zeros(self.atmosphere + 1, NODE)
        self.nodes["static"][:-1] = self.fluid.specific_weight * self.elevation
        self.items = self._items()
        self.items["impedance"] = self.nodes["impedance"] = self._impedance
        if frozen := network._frozen:
            for field, values in (("static", frozen.static), ("offtake", frozen.offtake)):
                self.nodes[field][:-1] = [values[name] for name in self.node_names]
            self._take_liquids(np.array([frozen.gain[name] for name in self.item_index]))
            static, pipes = self.nodes["static"], self.is_pipe
            self.items["fall"][pipes] = (static[self.upstream] - static[self.downstream])[pipes]

    def _lay_out(self, network: Network, earlier: "System | None") -> None:
        super().__init__(network, earlier)
        self.warnings, self.fluid = check_network(network, self), network.fluid
        self._derived: dict[object, Any] = {}
        self.liquids: dict[int, Liquid] = {}  # of the items that do not hold the network's
        own: dict[int, tuple[type, Fields]] = {}
        for index, item in enumerate(
            self.equipment if network._frozen or network.is_varied else ()
        ):
            self.liquids[index] = liquid = network._liquid(item.name)
            if network._frozen:
                own[index] = item.kernels(liquid), network._frozen.fields(item)
        self._has_own_fields = bool(own)
        self.fields, self._areas = self._repack(earlier) or self._pack(own, self.kinds)
        self.pipe_areas = self._areas[self.is_pipe]
        for owner, _, node in self.fields.sensors:
            if node not in self.node_index:
                raise InputError(
                    f"{self.equipment[owner].label} has its sensor at {node!r}, but there is no "
                    f"node of that name. {suggest(node, self.node_names)}"
                )
        kernels = (group.kernels for group in self.fields.groups)
        self._has_users_code = not all(is_ours(k.equation) and is_ours(k.update) for k in kernels)

        # Tanks below vapour pressure that no pipe reaches, where the liquid leaves and flashes.
        self.is_outfall = np.zeros(self.atmosphere, bool)
        self.is_outfall[[self.node_index[tank.node] for tank in self.boiling_tanks()]] = True
        self.is_outfall &= self.at_pipe_ends(np.ones(len(self.pipes))) == 0

        usual = TYPICAL_VELOCITY * (_median(self.pipe_areas) if len(self.pipes) else 0.01)
        self.typical_flow = np.full(len(self.equipment), usual)
        self.typical_flow[self.is_pipe] = TYPICAL_VELOCITY * self.pipe_areas
        self._impedance = TYPICAL_PRESSURE / usual

    @property
    def atmosphere(self) -> int:
        return len(self.node_names)

    def boiling_tanks(self) -> list[Tank]:
        """The tanks that are ever held below the liquid's vapour pressure."""
        heights = self.elevation[self.downstream]
        return [
            tank
            for index in np.flatnonzero(self.sets_pressure).tolist()
            if isinstance(tank := self.equipment[index], Tank)
            and tank.lowest_pressure(heights[index], liquid := self.liquid(index))
            < liquid.cavitation_pressure
        ]

    def liquid(self, index: int) -> Liquid:
        """That in an item."""
        return self.liquids.get(index, self.fluid)

    def vapor_pressures(self) -> tuple[np.ndarray, np.ndarray]:
        """Gauge, for a surge: at each node, and in each pipe."""
        if not (frozen := self.network._frozen):
            vapor = self.fluid.cavitation_pressure
            return np.full(self.atmosphere, vapor), np.full(len(self.pipes), vapor)
        at_nodes = [frozen.node_liquids[name].cavitation_pressure for name in self.node_names]
        in_pipes = [frozen.liquids[pipe.name].cavitation_pressure for pipe in self.pipes]
        return np.array(at_nodes), np.array(in_pipes)

    def refit(
        self, own: dict[int, tuple[type, Fields]], liquids: dict[int, Liquid], gain: np.ndarray
    ) -> None:
        """Start every item afresh: some with their `own` kernels and fields, and `liquids`."""
        self.fields, self.liquids = self._pack(own, self.kinds)[0], liquids
        self.items = self._items()
        self.items["impedance"] = self._impedance
        self._take_liquids(gain)

    def _take_liquids(self, gain: np.ndarray) -> None:
        items, heights = self.items, np.append(self.elevation, np.nan)
        items["density"][list(self.liquids)] = [own.density for own in self.liquids.values()]
        is_link = self.upstream < self.atmosphere
        drop = np.where(is_link, heights[self.upstream] - heights[self.downstream], 0.0)
        items["fall"], items["gain"] = items["density"] * GRAVITY * drop, gain

    def check_kernels(self) -> None:
        """Raise SolverError if the code of a user's equipment has raised an exception."""
        for index in np.flatnonzero(self.items["raised"]) if self._has_users_code else ():
            label, time = self.equipment[index].label, float(self.items["time"][index])
            raise SolverError(
                f"The equation or update of {label} raised an exception near t = {time:.6g} s. "
                "Make it return a value for any flow and pressures, give `lookup` a Lookup field "
                "and then x, and report trouble through `conditions`.",
                time=time,
                place=label,
            )

    def at_pipe_ends(self, values: np.ndarray) -> np.ndarray:
        """For each node, the sum of a value over the pipes that meet there."""
        ends = self.upstream[self.is_pipe], self.downstream[self.is_pipe]
        return np.add(*(np.bincount(end, values, self.atmosphere) for end in ends), dtype=float)

    def derived(self, work_out: Callable[["System"], T]) -> T:
        """Something that follows from the network alone, worked out once for all its solves."""
        return self._once(self._derived, work_out)

    def _repack(self, earlier: "System | None") -> tuple[Packed, np.ndarray] | None:
        """As `_pack`, for the changed items alone, if the others' fields still hold."""
        if earlier is None or self.changed is None or earlier.fluid is not self.fluid:
            return None
        if self._has_own_fields or earlier._has_own_fields:
            return None
        new, new_areas = self._pack({}, self.by_kind(self.changed))
        areas = earlier._areas.copy()
        areas[self.changed] = new_areas[self.changed]
        return (fields, areas) if (fields := earlier.fields.amended(new)) else None

    def _pack(
        self, own: dict[int, tuple[type, Fields]], kinds: Mapping[type[Equipment], list[int]]
    ) -> tuple[Packed, np.ndarray]:
        """These items' fields and flow areas. Those that can be are done by columns."""
        ready, areas, fluid = [], np.zeros(len(self.equipment)), self.fluid
        entries: list[Iterable[tuple[int, type, Fields]]] = []
        if own:
            areas[self.is_pipe] = [pipe.area for pipe in self.pipes]
        for kind, members in kinds.items():
            if own and not (members := [index for index in members if index not in own]):
                continue
            items = self.items_at(members)
            if columns := all_columns(items, fluid):
                values, owners = np.array(list(columns.values())).T.copy(), np.array(members)
                ready.append(Group(kind, tuple(columns), owners, values))
                areas[owners] = columns.get("area", 0.0)
                continue
            if issubclass(kind, Pipe):
                areas[members] = [pipe.area for pipe in items]
            is_usual = kind.kernels is Equipment.kernels
            kernels = [kind] * len(items) if is_usual else [item.kernels(fluid) for item in items]
            entries.append(zip(members, kernels, all_fields(items, fluid), strict=True))
        entries.append((index, kernels, fields) for index, (kernels, fields) in own.items())
        return Packed(itertools.chain(*entries), ready), areas

    def _items(self) -> np.ndarray:
        items = np.zeros(len(self.equipment), ITEM)
        air = self.atmosphere
        up, down = items["upstream"], items["downstream"] = self.upstream, self.downstream
        static = self.nodes["static"]
        items["fall"] = np.where(up == air, 0.0, static[up] - static[down])
        items["elevation"] = self.elevation[down]
        items["density"], items["gain"] = self.fluid.density, 1.0
        items["fields"] = self.fields.addresses
        items["equation"] = self.fields.entry_points("equation", ROW)
        items["update"] = self.fields.entry_points("update", types.int64)
        return items
