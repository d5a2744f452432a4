"""A stream is a column of numbers: a temperature, each product's share by mass, and each dose."""

from collections.abc import Iterator

import numpy as np

from hydronet.equipment import DragReducer, Pipe
from hydronet.equipment.supply import Supply
from hydronet.errors import InputError
from hydronet.fluid.blend import Blend, mixed
from hydronet.fluid.liquid import Liquid
from hydronet.fluid.product import STANDARD_TEMPERATURE, Product, Properties
from hydronet.network import Network

TEMPERATURE = 0  # its row
DEGREES, PPM = 100.0, 100.0
TRACE = 1e-7  # a smaller share is rounding
NEARLY_PURE = 0.995  # a stream with this share of one product goes by its name


def _by_mass(product: Product) -> Iterator[tuple[float, Product]]:
    """A blend is taken apart, unless it has a name or a viscosity of its own."""
    if isinstance(product, Blend) and product.name is None and product.viscosity is None:
        for share, part in product.by_mass:
            yield from ((share * inner, pure) for inner, pure in _by_mass(part))
    else:
        yield 1.0, product


class Recipe:
    """The rows of one network's streams. `shares` and `doses` are slices of them.

    A pipe's own `drag_reduction` rides in a last row of doses, whose additive is None.
    """

    def __init__(self, network: Network) -> None:
        given, self.is_thermal = [network.product], False
        additives: dict[object, DragReducer] = {}
        items = [item for item in network.equipment.values() if item.varies_liquid]
        for item in items:
            if isinstance(item, Supply | Pipe):
                portions = item.fill if isinstance(item, Pipe) else item.batches
                given += [product for _, product in portions or ()]
                self.is_thermal |= bool(item.temperature or getattr(item, "surroundings", None))
            elif isinstance(item, DragReducer):
                additives.setdefault(item.additive, item)
            else:
                self.is_thermal = True
        self.products = list(dict.fromkeys(pure for one in given for _, pure in _by_mass(one)))
        self.additives: list[DragReducer | None] = list(additives.values())
        self.additives += [None] * any(getattr(i, "drag_reduction", 0) for i in items)
        self.shares = slice(1, 1 + len(self.products))
        self.doses = slice(self.shares.stop, self.shares.stop + len(self.additives))
        self.rows = self.doses.stop
        self.scale = np.ones((self.rows, 1))  # what counts as much as the whole of a share
        self.scale[TEMPERATURE], self.scale[self.doses] = DEGREES, PPM
        self.decay = np.array([additive.decay if additive else 0.0 for additive in self.additives])
        self.usual = self.stream(network.product, network.usual_temperature)
        self.names = self._names()
        self._pure = np.hstack([product.properties(self.usual[:1]) for product in self.products])
        if items:
            self._check(network, items[0].label)

    def _names(self) -> list[str]:
        """One with no name goes by its kind and density."""
        standard, names = np.array([STANDARD_TEMPERATURE]), list[str]()
        for product in self.products:
            name = product.name or f"{product.label} {product.density_at(standard)[0]:.0f} kg/m³"
            names.append(f"{name} ({len(names) + 1})" if name in names else name)
        return names

    def _check(self, network: Network, culprit: str) -> None:
        if network.fluid.rheology is not None:
            raise InputError(
                f"{culprit} brings heat, batches or an additive, and a liquid with a rheology must "
                "be the same everywhere. Use hn.Oil, with a yield_stress table for its restart."
            )
        pipes = network.pipes.values()
        rough = [p for p in pipes if p.friction_factor is None and p.hazen_williams is None]
        for product in self.products:
            own = product.properties(self.usual[:1])
            if self.is_thermal and np.isnan(own.heat_capacity[0]):
                raise InputError(
                    f"The network has temperatures, so {product.label} needs a heat_capacity. "
                    "Give it one, or use hn.Oil or hn.Water."
                )
            if (rough or self.additives) and np.isnan(own.viscosity[0]):
                user = rough[0].label if rough else "A drag reducer"
                raise InputError(
                    f"{user} finds its friction from the Reynolds number. Give {product.label} of "
                    f"{own.density[0]:g} kg/m³ a viscosity."
                )

    def stream(self, product: Product, temperature: float) -> np.ndarray:
        stream = np.zeros(self.rows)
        stream[TEMPERATURE] = temperature
        for share, pure in _by_mass(product):
            stream[1 + self.products.index(pure)] += share
        return stream

    def dose_row(self, reducer: DragReducer) -> int:
        kinds = [additive and additive.additive for additive in self.additives]
        return self.doses.start + kinds.index(reducer.additive)

    def tidy(self, streams: np.ndarray) -> np.ndarray:
        """With no traces of rounding, so that a pure product is exactly that."""
        shares = np.where(streams[self.shares] > TRACE, streams[self.shares], 0.0)
        doses = np.where(streams[self.doses] > TRACE, streams[self.doses], 0.0)
        return np.concatenate([streams[:1], shares / shares.sum(axis=0), doses])

    def _present(self, streams: np.ndarray) -> list[int]:
        return np.flatnonzero(streams[self.shares].any(axis=1)).tolist() or [0]

    def properties(self, streams: np.ndarray) -> Properties:
        shares = streams[self.shares]
        if not self.is_thermal and shares.max(axis=0).min(initial=1) >= 1:
            return Properties(*self._pure[:, shares.argmax(axis=0)])
        present = self._present(streams)
        parts = [self.products[i].properties(streams[TEMPERATURE]) for i in present]
        return parts[0] if len(parts) == 1 else mixed(parts, shares[present])

    def density(self, streams: np.ndarray, temperature: np.ndarray | None = None) -> np.ndarray:
        """At their own temperatures, or at these."""
        kelvin = streams[TEMPERATURE] if temperature is None else temperature
        present = self._present(streams)
        volumes = (streams[1 + i] / self.products[i].density_at(kelvin) for i in present)
        return np.asarray(1 / sum(volumes))

    def by_volume(self, streams: np.ndarray) -> np.ndarray:
        """Each product's share by volume, at the network's usual temperature."""
        volumes = streams[self.shares] / Properties(*self._pure).density[:, None]
        return np.asarray(volumes / volumes.sum(axis=0))

    def drag_reduction(
        self, streams: np.ndarray, velocity: np.ndarray, own: Properties, diameter: float
    ) -> np.ndarray:
        """Of different additives in one stream, the most effective governs."""
        found, viscosity = np.zeros(streams.shape[1]), own.viscosity / own.density
        for additive, dose in zip(self.additives, streams[self.doses], strict=True):
            if additive is not None:
                dose = additive.drag_reduction(dose, velocity, viscosity, diameter)
            found = np.maximum(found, dose)
        return found

    def liquids(self, streams: np.ndarray) -> list[Liquid]:
        """The plain Liquid of each stream."""
        if not streams.shape[1]:
            return []
        table, liquids = np.array(self.properties(streams)), []
        for column, shares in enumerate(streams[self.shares].T):
            main, is_pure = self.products[shares.argmax()], shares.max() >= 1
            if not (is_pure and isinstance(main, Liquid)):
                own = Properties(*table[:, column : column + 1])
                main = main.as_liquid(own, main.name if is_pure else None)
            liquids.append(main)
        return liquids

    def product(self, stream: np.ndarray) -> Product:
        """One of the products, or a Blend of them."""
        present, standard = self._present(stream[:, None]), np.array([STANDARD_TEMPERATURE])
        volumes = [stream[1 + i] / self.products[i].density_at(standard)[0] for i in present]
        parts = [
            (v / sum(volumes), self.products[i]) for v, i in zip(volumes, present, strict=True)
        ]
        return parts[0][1] if len(parts) == 1 else Blend(parts)

    def describe(self, streams: np.ndarray) -> np.ndarray:
        """Each stream's product by name, or "a + b" for a blend."""
        shares, names = streams[self.shares], np.array(self.names, object)
        found = names[shares.argmax(axis=0)]
        for column in np.flatnonzero(shares.max(axis=0) < NEARLY_PURE):
            found[column] = " + ".join(names[shares[:, column] > (1 - NEARLY_PURE) / len(names)])
        return np.asarray(found)
