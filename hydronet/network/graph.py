"""A network: a liquid, and equipment on the edges and nodes of a graph."""

import copy
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import networkx as nx

from hydronet.equipment import Equipment, Link, Node, Pipe, Terminal, Trigger
from hydronet.equipment.supply import Supply
from hydronet.errors import InputError, suggest
from hydronet.fluid.liquid import Liquid
from hydronet.fluid.product import STANDARD_TEMPERATURE, TEMPERATURE, Product
from hydronet.network.numbering import Test, has_curves, node_elevations
from hydronet.network.roster import Roster
from hydronet.network.routes import main_route
from hydronet.units import Quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hydronet.network.frozen import Frozen
    from hydronet.network.overlay import Overlay
    from hydronet.solvers.equations import Equations

Part: TypeAlias = Equipment | Node | Trigger
COLDEST = 200.0  # K; a bare number below this is °C or °F
ABOUT = ("project", "client", "revision", "prepared_by", "checked_by")


class Network:
    """Equipment joined at named nodes, with any branches, loops and parallel paths.

    Args:
        fluid: The Liquid, Oil, Water or Blend that fills it, wherever nothing says otherwise.
        name: A title for plots and reports.
        settings: Driver arguments that travel with the model, for `hydronet run`.
        scenarios: The model's own scenarios for `study`, as {name: {"item.parameter": value}}.
        about: The report's title block: any of project, client, revision, prepared_by, checked_by.
        temperature: That of the liquid, wherever nothing says otherwise; by default 15 °C.

    Attributes:
        is_varied: Whether heat, batches or an additive make the liquid differ from place to place.
        equipment: Every item, by name, in the order added.
        pipes: The pipes among them, by name.
        nodes: Every Node, by name, whether it was added or only named by an item.
        triggers: Every Trigger, by name.
        graph: A networkx MultiDiGraph. Each edge's key is its equipment's name, and edges and nodes
            hold their items under "equipment".
        notes: Warnings from reading the model.
        file: The file that it was read from, or None.
    """

    file: Path | None = None
    temperature: float | None = None
    is_varied = False
    _product: Product | None = None
    _frozen: "Frozen | None" = None  # set on the uniform sections that a surge is run on
    _overlay: "Overlay | None" = None  # what its file adds for a slow run

    def __init__(
        self,
        fluid: Product,
        name: str | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        scenarios: Mapping[str, Mapping[str, object]] | None = None,
        about: Mapping[str, object] | None = None,
        temperature: Quantity | None = None,
    ) -> None:
        if not isinstance(fluid, Product):
            raise InputError(
                f"A Network holds a Liquid, not {fluid!r}. Give it hn.Liquid(...), hn.Oil(...) or "
                "hn.Water()."
            )
        if temperature is not None:
            self.temperature = TEMPERATURE.convert(temperature, "The network's temperature")
            if self.temperature < COLDEST and isinstance(temperature, float | int):
                raise InputError(
                    f"The network's temperature is {temperature:g} K, as a bare number is SI. "
                    f"Write the unit that is meant, as in '{temperature:g} degC'."
                )
        self.fluid = fluid
        self.name = name
        self.settings = dict(settings or {})
        self.scenarios = checked_scenarios(scenarios or {})
        self.about = checked_about(about or {})
        self.notes: list[str] = []
        self.equipment: dict[str, Equipment] = {}
        self.pipes: dict[str, Pipe] = {}
        self.triggers: dict[str, Trigger] = {}
        self.nodes: dict[str, Node] = {}
        self._described: dict[str, Node] = {}  # the nodes that were added, not merely named
        self._is_shared = False
        self.cache: dict[str, Any] = {"roster": Roster()}  # for the solvers

    @cached_property
    def graph(self) -> nx.MultiDiGraph:
        """Drawn on first use, as most solves do without it."""
        graph = nx.MultiDiGraph()
        _draw(graph, [*self.nodes.values(), *self.equipment.values()])
        return graph

    @property
    def fluid(self) -> Liquid:
        """A plain Liquid: the one that was given, at the network's temperature."""
        return self._fluid

    @fluid.setter
    def fluid(self, given: Product) -> None:
        given.check_range(self.usual_temperature, "in the network")
        self._fluid, self._product = given.at(self.usual_temperature), given

    @property
    def product(self) -> Product:
        """The liquid as it was given."""
        return self._product or self._fluid

    @property
    def usual_temperature(self) -> float:
        """In K: its `temperature`, or 15 °C."""
        return self.temperature or STANDARD_TEMPERATURE

    def _liquid(self, name: str) -> Liquid:
        """That in an item, as far as it is known before solving."""
        if self._frozen:
            return self._frozen.liquids[name]
        if self.is_varied and isinstance(item := self.equipment[name], Supply):
            product, temperature = item.first_batch(self.product, self.usual_temperature)
            product.check_range(temperature, f"in {item.label}")
            return product.at(temperature)
        return self.fluid

    def add(self, *parts: Part | Iterable[Part]) -> Self:
        """Add equipment, nodes and triggers. If one is refused, none is added."""
        new = list(_flatten(parts))
        self._check_new(new)
        if self._is_shared:
            self._unshare()
        self.cache = {key: self.cache[key] for key in self.cache.keys() & {"family", "roster"}}
        self._enter(new)
        if "graph" in self.__dict__:
            _draw(self.graph, new)
        return self

    def _enter(self, parts: Iterable[Part]) -> None:
        roster = self.cache.get("roster")  # until its first layout takes that away
        for part in parts:
            if isinstance(part, Trigger):
                self.triggers[part.name] = part
            elif isinstance(part, Node):
                self.nodes[part.name] = self._described[part.name] = part
                if roster:
                    roster.enter_node(part)
            else:
                self._connect(part, roster)

    def is_described(self, node: str) -> bool:
        """True if this node was added as a Node, and not merely named by equipment."""
        return node in self._described

    def _check_new(self, parts: list[Part]) -> None:
        nodes: dict[str, Part] = {}
        others: dict[str, Part] = {}
        for part in parts:
            name = part.name
            if isinstance(part, Node):
                twin, seen = self._described.get(name) or nodes.get(name), nodes
            else:
                twin = self.equipment.get(name) or self.triggers.get(name) or others.get(name)
                seen = others
            if twin is not None:
                raise InputError(
                    f"{part.label}: the name is already used by {twin.label}. "
                    "Choose another name, or change that item with net.replace()."
                )
            if isinstance(part, Link) and part.upstream == part.downstream:
                raise InputError(
                    f"{part.label} has both ends at node {part.upstream!r}. Give it two nodes."
                )
            seen[name] = part

    def _connect(self, item: Equipment, roster: Roster | None) -> None:
        for name in item.nodes:
            if name not in self.nodes:
                self.nodes[name] = Node(name)
                if roster:
                    roster.enter_node(self.nodes[name])
        if roster:
            roster.enter_item(item)
        self.equipment[item.name] = item
        if item.varies_liquid:
            self.is_varied = True
        if isinstance(item, Pipe):
            self.pipes[item.name] = item

    def __getitem__(self, name: str) -> Any:
        """The equipment or trigger of that name or, failing those, the node."""
        for kind in (self.equipment, self.triggers, self.nodes):
            if name in kind:
                return kind[name]
        known = [*self.equipment, *self.triggers, *self.nodes]
        raise InputError(f"The network has nothing named {name!r}. {suggest(name, known)}")

    def __contains__(self, name: object) -> bool:
        return name in self.equipment or name in self.triggers or name in self.nodes

    def __iter__(self) -> Iterator[str]:
        return iter(self.equipment)

    def pipe(self, pipe: str | Pipe) -> Pipe:
        """The pipe of that name. Raises InputError if there is none."""
        name = pipe.name if isinstance(pipe, Equipment) else str(pipe)
        if name not in self.pipes:
            raise InputError(f"The network has no pipe named {name!r}. {suggest(name, self.pipes)}")
        return self.pipes[name]

    def _rebuilt(
        self,
        swaps: Mapping[int, Part | None],
        fluid: Product | None = None,
        temperature: Quantity | None = None,
    ) -> "Network":
        """A copy in the same order, with the parts whose id is in `swaps` changed or dropped."""
        if temperature is None and self.temperature is not None:
            temperature = f"{self.temperature!r} K"
        twin = Network(
            fluid or self.product,
            self.name,
            self.settings,
            scenarios=self.scenarios,
            about=self.about,
            temperature=temperature,
        )
        twin.notes, twin.file, twin._frozen = list(self.notes), self.file, self._frozen
        twin._overlay, twin.cache = self._overlay, {"family": self._family}
        if twin.product is self.product and twin.fluid == self.fluid:
            twin._fluid = self._fluid  # the very one, by which the solvers know their fields hold
        if not twin._take_in_place(self, swaps):
            nodes = [n for n in self.nodes.values() if n.name in self._described or id(n) in swaps]
            parts: list[Part] = [*self.equipment.values(), *self.triggers.values(), *nodes]
            twin.add(kept for part in parts if (kept := swaps.get(id(part), part)) is not None)
            twin.nodes = {
                name: twin.nodes[name] for name in self.nodes | twin.nodes if name in twin.nodes
            }
        return twin

    def _take_in_place(self, parent: "Network", swaps: Mapping[int, Part | None]) -> bool:
        """Take a parent's parts, if each swap keeps its name, its class and its nodes."""
        gone: list[Part] = []
        for key, part in swaps.items():
            if not isinstance(part, (Equipment, Node, Trigger)):
                return False
            old = parent._holder(part).get(part.name)
            if id(old) != key or type(old) is not type(part):
                return False
            if getattr(part, "nodes", None) != getattr(old, "nodes", None):
                return False
            gone.append(old)
        for name in ("equipment", "pipes", "triggers", "nodes", "_described"):
            setattr(self, name, getattr(parent, name).copy())
        if any(isinstance(old, Equipment) and old.varies_liquid for old in gone):
            others = (item for item in parent.equipment.values() if id(item) not in swaps)
            self.is_varied = any(item.varies_liquid for item in others)
        else:
            self.is_varied = parent.is_varied
        self.cache["roster"] = parent.cache.pop("roster", None)
        self._enter(part for part in swaps.values() if part is not None)
        return True

    def _shortlist(self, test: Test = has_curves) -> Iterable[Any]:
        """The items that pass a test, if a layout can tell at once; else all of them."""
        if listing := self.cache.get("system"):
            return listing.items_at(listing.select(test))
        return self.equipment.values()

    def _holder(self, part: Part) -> dict[str, Any]:
        if isinstance(part, Node):
            return self.nodes
        return self.triggers if isinstance(part, Trigger) else self.equipment

    @property
    def _family(self) -> dict[str, Any]:
        """Shared with its copies, so that each can start from the layout that was made last."""
        found: dict[str, Any] = self.cache.setdefault("family", {})
        return found

    def copy(self, fluid: Product | None = None, temperature: Quantity | None = None) -> "Network":
        """A copy to add to, with another `fluid` or `temperature` if one is given."""
        return self._rebuilt({}, fluid, temperature)

    def snapshot(self) -> "Network":
        """A cheap copy for a result to keep. Later additions to this network do not change it."""
        self._is_shared = True
        twin = copy.copy(self)
        twin.cache, twin.scenarios, twin.about = self.cache, dict(self.scenarios), dict(self.about)
        return twin

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"cache": {}}  # it holds addresses in this process

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update({"scenarios": {}, "about": {}} | state)  # older pickles have neither
        if "fluid" in state:
            self._fluid = self.__dict__.pop("fluid")

    def _unshare(self) -> None:
        self.__dict__.update(self.copy().__dict__)
        self.__dict__.pop("graph", None)

    def replace(self, name: str, /, **changes: object) -> "Network":
        """A copy in which the named item has these parameters changed."""
        part = self[name]
        return self._rebuilt({id(part): part.replace(**changes)})

    def swap(self, name: str, part: Part) -> "Network":
        """A copy in which `part` stands in the place of the item that has this `name`."""
        return self._rebuilt({id(self[name]): part})

    def without(self, *names: str) -> "Network":
        """A copy that lacks the named items."""
        return self._rebuilt({id(self[name]): None for name in names})

    @property
    def elevations(self) -> dict[str, float]:
        """Each node's height in m: its own, that of a pipe profile that ends there, or zero."""
        return dict.fromkeys(self.nodes, 0.0) | node_elevations(self.nodes, self.pipes.values())

    def main_route(self) -> list[str]:
        """The pipes of the largest run through the network, never a relief line, for plots."""
        return main_route(self.graph)

    def equations(self, transient: bool = False) -> "Equations":
        """The sparse Jacobian at the steady state, with labelled rows and columns.

        With `transient`, that of a time step, in which each pipe gives a C+ and a C- row.
        """
        from hydronet.solvers.equations import show_equations

        return show_equations(self, transient)

    def plot(self, *args: Any, **options: Any) -> "Figure":
        """Draw the network, and save the figure if given a `path`.

        With a `result`, pipes are coloured by their highest pressure. Other keywords are units.
        """
        from hydronet.plots import plot_network

        return plot_network(self, *args, **options)

    def to_excel(self, path: str | os.PathLike[str], *args: Any, **options: Any) -> Path:
        """Write the model as a workbook that `read_network` reads back.

        `settings` are driver arguments to store, over the network's own. Returns the path.
        """
        from hydronet.io.workbook import write_network

        write_network(
            self._overlay.left_behind(self) if self._overlay else self, path, *args, **options
        )
        return Path(path)

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        return f"<Network{title}: {len(self.nodes)} nodes, {len(self.equipment)} items>"


def checked_scenarios(scenarios: object) -> dict[str, dict[str, object]]:
    """Only their form is checked, as the items that they change may be added later."""
    if not isinstance(scenarios, Mapping) or not all(
        isinstance(changes, Mapping) for changes in scenarios.values()
    ):
        raise InputError(
            "A network's scenarios are changes by name. Write them as {'small': {'psv.cv': 100}}."
        )
    return {str(name): dict(changes) for name, changes in scenarios.items()}


def checked_about(about: object) -> dict[str, str]:
    if not isinstance(about, Mapping):
        raise InputError(f"about is {about!r}. Write it as {{'project': 'North line'}}.")
    for key in about:
        if key not in ABOUT:
            raise InputError(f"The title block has no {key!r}. {suggest(key, ABOUT)}")
    return {key: str(value) for key, value in about.items() if value is not None}


def require_network(net: object) -> Network:
    if not isinstance(net, Network):
        raise InputError(
            f"A Network is needed, not {type(net).__name__}. Build one with hn.Network."
        )
    return net


def _draw(graph: nx.MultiDiGraph, parts: Iterable[Part]) -> None:
    for part in parts:
        if isinstance(part, Trigger):
            continue
        for name in (part.name,) if isinstance(part, Node) else part.nodes:
            if name not in graph:
                graph.add_node(name, equipment=[])
        if isinstance(part, Link):
            graph.add_edge(*part.nodes, key=part.name, equipment=part)
        elif isinstance(part, Equipment):
            graph.nodes[part.nodes[0]]["equipment"].append(part)


def _flatten(parts: Iterable[object]) -> Iterator[Part]:
    for part in parts:
        if isinstance(part, (Link, Terminal, Node, Trigger)):
            yield part
        elif isinstance(part, Iterable) and not isinstance(part, str):
            yield from _flatten(part)
        else:
            raise InputError(f"{part!r} cannot join a network. Add equipment, nodes or triggers.")
