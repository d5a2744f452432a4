"""The result of `solve_operation`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydronet.equipment.pump_duty import NO_FLOW
from hydronet.errors import Doubt, InputError, listed
from hydronet.fluid.product import STANDARD_TEMPERATURE
from hydronet.network import Network
from hydronet.results.contents import Held
from hydronet.results.flanges import rated
from hydronet.results.limits import margins
from hydronet.results.outputs import OperationOutputs
from hydronet.results.ratings import SIGNS, nearest_approach
from hydronet.results.steady import BELOW_VAPOUR, SteadyResult
from hydronet.results.verdict import NO_LIMIT, Status, doubts_among, status_of
from hydronet.solvers.contents.recipe import TEMPERATURE
from hydronet.solvers.contents.slack import full_pressures
from hydronet.solvers.operation.march import March, Moment
from hydronet.solvers.operation.snapshot import network_at
from hydronet.solvers.operation.trapped import trapped_pipes
from hydronet.solvers.system.arrays import System
from hydronet.units import Quantity, to_si

JUST_BEFORE = 1e-3  # s before a change, at which the state that it ends is listed
INTERFACE_COLUMNS = (
    "time interface pipe distance upstream_product downstream_product mixed_length mixed_volume"
)


class Log:
    """Keeps a run's rows, and its steady states at the moments that its verdict rests on."""

    def __init__(self) -> None:
        self.rows: dict[str, list[np.ndarray]] = {}
        self.time: list[float] = []
        self.moments: list[Moment] = []
        self.fronts: list[tuple[object, ...]] = []
        # By what it is the worst of: how bad, when, and the solved state.
        self.worst: dict[object, tuple[float, float, System, Held]] = {}
        self.rated: Network | None = None
        self.trapped: dict[str, float] = {}  # pipes that warm while blocked in, and from when

    def observe(self, march: March, is_before: bool) -> None:
        time, system, contents = (
            march.time - JUST_BEFORE * is_before,
            march.solved.system,
            march.contents,
        )
        if self.time and time <= self.time[-1]:
            return
        self.time.append(time)
        row = {
            "pressure": system.nodes["pressure"][:-1].copy(),
            "flow": system.items["flow"] + 0.0,
            "temperature": contents.nodes[TEMPERATURE],
            "level": np.array(list(march.stores.levels.values())),
            "product": contents.recipe.describe(contents.nodes),
        }
        for name, values in row.items():
            self.rows.setdefault(name, []).append(values)
        held = Held(contents, system)
        self.rated = rated(system.network, held)  # flanges weaken as a line warms
        for key, badness in self._badness(march):
            if key not in self.worst or badness > self.worst[key][0]:
                self.worst[key] = badness, time, system, held
        for name in trapped_pipes(system, march.solved.flowing):
            self.trapped.setdefault(name, time)
        self.moments += [march.moment] * (not is_before)
        for index, fill in march.fills.items():
            pipe = contents.lines[index].pipe
            for front in fill.fronts:
                if len(set(names := contents.recipe.describe(front.streams))) > 1:
                    mixed = front.spread**0.5
                    self.fronts.append(
                        (time, front.number, pipe.name, front.x, *names, mixed / pipe.area, mixed)
                    )

    def _badness(self, march: March) -> Iterator[tuple[object, float]]:
        """Each limit's excess, the extremes of temperature, and a 0 for each thing to warn of."""
        system, flowing, rated = march.solved.system, march.solved.flowing, self.rated
        assert rated is not None
        pressure = system.nodes["pressure"]
        for side, sign in SIGNS.items():
            for name, pipe in rated.pipes.items():
                if getattr(pipe, f"{side}_pressure") is not None:
                    if own := flowing.get(index := system.item_index[name]):
                        along = own.sections.knots.x, own.pressure
                    else:
                        along = full_pressures(system, index)
                    limit, there, _ = nearest_approach(pipe, side, *along)
                    yield (name, "pipe", side), sign * (there - limit)
            for name, node in rated.nodes.items():
                if getattr(node, f"{side}_pressure") is not None:
                    yield (name, "node", side), sign * pressure[system.node_index[name]]
            yield side, float((sign * pressure[:-1]).max())
            if march.contents.recipe.is_thermal:
                streams = [
                    march.contents.nodes,
                    *(k.streams for k in march.contents.knots.values()),
                ]
                yield (side, "temperature"), max((sign * s[TEMPERATURE]).max() for s in streams)
        for index, own in flowing.items():
            if own.slack.any() or own.boils:
                yield ("slack", index), float(own.slack @ own.sections.lengths)
        is_idle = np.abs(system.items["flow"]) < NO_FLOW
        for index in np.flatnonzero(is_idle & (system.fields.column("speed") > 0)).tolist():
            yield ("no flow", index), 0.0
        yield from ((state, 0.0) for state in march.states)
        yield from ((warning, 0.0) for warning in system.warnings)


class OperationResult(OperationOutputs):
    """DataFrames against time in s, in SI with gauge pressures: a column per node or item.

    An abrupt change has a row a millisecond before it, and a row at it.

    Attributes:
        network: The network as it was run.
        duration: The time that was asked for, s.
        time: The times of the rows, s.
        pressure: At each node, Pa.
        flow: Through each item, m³/s.
        temperature: At each node, K.
        level: Of each tank that has an area, above its node, m.
        product: The name of the liquid at each node.
        volume: A Series of the volume that passed through each item, m³.
        delivered: The volume at 15 °C of each product (a column) that left the network by each
            tank, source or demand (a row), m³. What entered is negative.
        interfaces: A row for each interface between products at each time: time, interface (its
            number), pipe, distance, upstream_product, downstream_product, and its mixed_length and
            mixed_volume, which are blank once it has been in laminar flow.
        events: time, equipment, event. An arrival is listed under its node.
        margins: As a steady state's, each at the `time` when it is least.
        warnings: Sentences to read before using the result.
        assumptions: How the run was modelled, in sentences for a report.
    """

    def __init__(
        self, network: Network, march: March, log: Log, duration: float, step: float
    ) -> None:
        self.network, self.duration, self.time = network.snapshot(), duration, np.array(log.time)
        self._moments, self._step, self._tolerance = log.moments, step, march.tolerance
        system, recipe = march.solved.system, march.contents.recipe
        self._is_thermal = recipe.is_thermal
        nodes, items = pd.Index(system.node_names), pd.Index(list(system.item_index))

        def table(name: str, columns: pd.Index) -> pd.DataFrame:
            return pd.DataFrame(np.array(log.rows[name]), pd.Index(self.time, name="time"), columns)

        self.pressure, self.flow = table("pressure", nodes), table("flow", items)
        self.temperature, self.product = table("temperature", nodes), table("product", nodes)
        self.level = table("level", items[list(march.stores.levels)])
        self.volume = pd.Series(march.volumes, items, name="volume")
        standard = [p.density_at(np.array([STANDARD_TEMPERATURE]))[0] for p in recipe.products]
        is_end = system.upstream == system.atmosphere
        self.delivered = pd.DataFrame(0.0 - march.masses.T / standard, items, recipe.names)[is_end]
        self.interfaces = pd.DataFrame(log.fronts, columns=INTERFACE_COLUMNS.split())
        self.events = pd.DataFrame(march.events, columns=["time", "equipment", "event"])
        states = {time: (own, held) for _, time, own, held in log.worst.values()}
        steadies = {time: SteadyResult(*states[time]) for time in sorted(states)}
        self._runs_slack = any(len(steady.slack) for steady in steadies.values())
        self.margins = _least_margins(steadies)
        self.warnings = [*_warnings(steadies), *self._own_warnings(), *_trapped(log.trapped)]
        self.assumptions = [
            f"It is a chain of {len(self.time)} steady states, at most {step:.4g} s apart, so it "
            "has no surges and no line pack.",
            *next(iter(steadies.values())).assumptions,
        ]
        if recipe.is_thermal:
            self.assumptions.append(
                "Steel and soil store no heat, so a line cools and warms early."
            )
        if len(self.interfaces):
            self.assumptions.append(
                "Interfaces stay sharp. Mixed lengths are by Austin and Palfrey."
            )

    def _own_warnings(self) -> Iterator[str]:
        for time, name, event in self.events.drop_duplicates(["equipment", "event"]).to_numpy():
            tank = self.network.equipment.get(name)
            if event == "overflowed" and name in self.level:
                yield f"From {time / 3600:.4g} h, Tank {name!r} overflows."
            elif event == "emptied" and name in self.level and (time > 0 or self.volume[name]):
                cause = f"At {time / 3600:.4g} h, Tank {name!r} is empty, and its outflow stops."
                is_meant = getattr(tank, "altitude_valve", False)
                yield cause if is_meant else Doubt("emptied", cause, "Start it fuller.", name)
        if len(laminar := self.interfaces["pipe"][self.interfaces["mixed_length"].isna()]):
            yield (
                f"No mixed length is given after an interface has been in {listed(laminar[:1])}: "
                "its rule needs turbulent flow and viscosities. Laminar batches mix far more."
            )

    @property
    def doubts(self) -> list[Doubt]:
        """Why the run has not shown that it is within its limits, each with a remedy."""
        cut_short = Doubt("incomplete", "The run stopped early.", "Mend its cause, and run again.")
        own = [cut_short] * bool(self.time[-1] < self.duration - 1) + [
            NO_LIMIT
        ] * self.margins.empty
        return own + doubts_among(self.warnings)

    @property
    def status(self) -> Status:
        """Of its steady pressures, which have no surge in them: "pass", "fail" or "unproven"."""
        return status_of(self.margins["exceeded"].any(), self.doubts)

    def at(self, time: Quantity) -> Network:
        """The Network at this `time`: its fill, temperatures and levels, with the clock at 0.

        Schedules hold their values, but for those that still wait for a trigger.
        """
        seconds = to_si(time, "s", "time")
        if not -1e-9 <= seconds <= self.time[-1] + 1e-6:
            raise InputError(
                f"The run has no time {seconds:g} s. Give one from 0 to {self.time[-1]:g} s; a "
                "bare number is in seconds."
            )
        moment = next(m for m in reversed(self._moments) if m.time <= seconds + 1e-6)
        march = March(moment, self._tolerance, lambda march, is_before: None)
        march.run(seconds, self._step)
        return network_at(march)

    def __repr__(self) -> str:
        return f"<Operation of {self.network!r}, {self.time[-1] / 3600:.4g} h>"


def _least_margins(steadies: dict[float, SteadyResult]) -> pd.DataFrame:
    tables = [margins(steady).assign(time=time) for time, steady in steadies.items()]
    every = pd.concat(tables).reset_index()
    least = every.groupby(["place", "kind", "side"], sort=False)["margin"].idxmin()
    columns = ["kind", "side", "limit", "pressure", "distance", "time", "margin", "exceeded"]
    return every.loc[least].set_index("place")[columns]


def _trapped(times: dict[str, float]) -> Iterator[Doubt]:
    if names := list(times):
        yield Doubt(
            "blocked in",
            f"From {min(times.values()) / 3600:.4g} h, the liquid in {listed(names)} warms while "
            "it is blocked in. That raises its pressure by several bar a kelvin, which this run "
            "leaves out.",
            "Add a relief valve, or find that pressure with hn.sizing.shutdown.",
            names,
        )


def _warnings(steadies: dict[float, SteadyResult]) -> Iterator[str]:
    """The first of each that differs from the others in more than its figures."""
    seen = set()
    for time, steady in steadies.items():
        slack = {(name,) for name in steady.slack["pipe"]}
        for warning in steady.warnings:
            key: object = "".join(filter(str.isalpha, warning))
            if (
                isinstance(warning, Doubt)
                and warning.kind == BELOW_VAPOUR
                and warning.place in slack
            ):
                key = warning.place  # in more stretches or fewer
            if key in seen:
                continue
            seen.add(key)
            when = f"At {time / 3600:.4g} h: " * (time > 0)
            if isinstance(warning, Doubt):
                yield Doubt(warning.kind, when + warning.cause, warning.remedy, warning.place)
            else:
                yield when + warning
