"""What every kind of equipment gives the solvers."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np

from hydronet.curves import Curve
from hydronet.errors import InputError
from hydronet.fluid.liquid import Liquid
from hydronet.parameters import Declared, Name, Number
from hydronet.units import ATMOSPHERE, GAUGE

if TYPE_CHECKING:
    from hydronet.network import Network
    from hydronet.results.tables import Result

# A residual, and its derivatives by upstream pressure, downstream pressure and flow.
Row: TypeAlias = tuple[float, float, float, float]
# Inside a kernel: the item's fields, or the conditions it is `at`, read as attributes.
Record: TypeAlias = Any

STOPWATCH = Curve([(0, 0), (2**20, 2**20)])  # a schedule whose value is the time since it started

# A Lookup field holds a NaN with this tag in its leading bits, and the table's address in the rest.
# No arithmetic can make one or alter one, so `lookup` is never sent to a false address.
TABLE_TAG, ADDRESS_BITS = 0x7FFD, 48
# The slots before a table's address: whether reads are being noted, and the range of their x.
IS_NOTING, LEAST_READ, MOST_READ = -3, -2, -1


class Lookup(NamedTuple):
    """A field that a kernel reads with `lookup`. A bare Curve is a schedule against time."""

    curve: Curve  # in SI
    held: bool = False  # is the end value meant to hold beyond the table? If not, that is a doubt


class Scratch(NamedTuple):
    """A field that points to this many zeros, for a kernel to reach with `doubles`."""

    size: int


class Sensor(NamedTuple):
    """A field that holds the pressure at any node.

    It is exact in the steady state. In a transient it is that at the end of the last step.

    Attributes:
        node: The node's name.
    """

    node: str


Fields: TypeAlias = dict[str, float | Curve | Lookup | Scratch | Sensor | np.ndarray]
Columns: TypeAlias = dict[str, np.ndarray]  # of fields that are numbers, with a row for each item


class Kernels(Protocol):
    """A class with the two static methods that are compiled for an item."""

    @staticmethod
    def equation(item: Record, at: Record, /) -> Row: ...

    @staticmethod
    def update(item: Record, at: Record, /) -> int: ...


class Condition(NamedTuple):
    """Something `update` reports as true or false. Each change is an event, if it has a name.

    Attributes:
        begins: The event's name when it becomes true.
        ends: The event's name when it becomes false.
    """

    begins: str
    ends: str = ""
    warning: str = ""  # completes "Pump 'p1' ...", if the condition is ever true
    in_steady_state: str | None = None  # in its place, if it is true before anything has happened
    doubt: bool = False  # could it hide a higher peak? End the warning with a remedy

    @property
    def steady_warning(self) -> str:
        """The warning if it holds in the steady state."""
        return self.warning if self.in_steady_state is None else self.in_steady_state


class Node(Declared):
    """A point where equipment meets. Naming a node creates it; this gives it more."""

    positional = ("name", "elevation")

    name = Name("Name of the node.")
    elevation = Number("m", "Height: by default the end of a pipe's profile, or 0.").optional()
    sealed_pressure = Number(GAUGE, "Steady pressure if shut valves seal it off.").optional()
    max_pressure = Number(GAUGE, "Highest pressure allowed, in a surge too.", at_least=0).optional()
    min_pressure = Number(GAUGE, "Lowest pressure allowed.", at_least=-ATMOSPHERE).optional()
    x = Number("", "Position across a drawing of the network.").optional()
    y = Number("", "Position up a drawing of the network.").optional()

    def check(self) -> None:
        low, high = self.min_pressure, self.max_pressure
        if low is not None and high is not None and low >= high:
            raise InputError(f"{self.label}: min_pressure is not below max_pressure. Lower it.")


class Equipment(Declared):
    """One unknown flow, and one equation that ties it to the pressures at its nodes.

    `equation` and `update` are compiled by numba. docs/extending.md says how to write them.
    """

    name = Name("Name, unique in the network.")

    conditions: ClassVar[tuple[Condition, ...]] = ()  # what `update` reports, in order
    recorded: ClassVar[dict[str, str]] = {}  # fields kept in the results, with their SI units
    relieves: ClassVar[bool] = False  # is its volume reported as relieved?
    timed_from_zero: ClassVar[tuple[str, ...]] = ()  # schedules that no trigger holds back
    varies_liquid = False  # does it bring heat, batches or an additive to the network?

    @property
    def nodes(self) -> tuple[str, ...]:
        """The names of the nodes that it joins."""
        return ()

    @property
    def sets_pressure(self) -> bool:
        """Does it fix the level of pressure in steady state, as a tank does?"""
        return False

    @property
    def response_time(self) -> float | None:
        """Its quickest action that is not in a schedule, for the default grid to resolve."""
        return None

    @property
    def steps_beside(self) -> dict[str, int]:
        """By node, the steps that the default grid should give the short piping from there."""
        return {}

    @property
    def cautions(self) -> tuple[str, ...]:
        """Warnings about parameters that are possible, but more likely a slip."""
        return tuple(self.slips.values())

    def assumptions(self, fluid: Liquid) -> Iterable[str]:
        """A sentence for each value that is estimated or from a catalogue, with its source."""
        return ()

    def doubts(self, result: "Result") -> Iterable[str]:
        """Its own `Doubt`s or warnings, about the steady state and then about a transient."""
        return ()

    def lasting_changes(self, status: int) -> dict[str, object]:
        """New parameters for the rest of a slow run, once `update` has returned this `status`."""
        return {}

    def check_trip(self) -> None:
        """Raise InputError unless a trigger can trip it, through a field named `since_trip`."""
        raise InputError(f"{self.label} cannot be tripped. Name a pump, or use start.")

    def kernels(self, fluid: Liquid) -> type[Kernels]:
        """The class whose `equation` and `update` hold for this item in this fluid."""
        return type(self)

    def fields(self, fluid: Liquid) -> Fields:
        """The constants, schedules and initial state that the kernels read, by name."""
        return {}

    @classmethod
    def _columns(cls, items: Sequence[Any], fluid: Liquid) -> Columns | None:
        """The `fields` of many items at once, for a class that networks have thousands of."""
        return None

    def tried_fields(
        self, network: "Network", flow_in: Callable[["Network"], float]
    ) -> dict[str, float]:
        """New values for fields that follow from `flow_in`, its steady flow in a trial network."""
        return {}

    @staticmethod
    def equation(item: Record, at: Record) -> Row:
        """The residual, in pascals and rising with flow, and its three derivatives."""
        raise InputError("Equipment needs an equation. Define it as a static method of the class.")

    @staticmethod
    def update(item: Record, at: Record) -> int:
        """Advance the state after a solved step. Bit i of the result is `conditions[i]`."""
        return 0


class Link(Equipment):
    """Equipment between two nodes. Flow is positive from upstream to downstream."""

    positional: ClassVar[tuple[str, ...]] = ("name", "upstream", "downstream")

    upstream = Name("Node that positive flow comes from.")
    downstream = Name("Node that positive flow goes to.")

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.upstream, self.downstream


class Terminal(Equipment):
    """Equipment at one node. Flow is positive into the network.

    To its kernels the node is downstream, and upstream is the atmosphere at the same height.
    """

    positional: ClassVar[tuple[str, ...]] = ("name", "node")

    node = Name("Node that it is connected to.")

    @property
    def nodes(self) -> tuple[str, ...]:
        return (self.node,)
