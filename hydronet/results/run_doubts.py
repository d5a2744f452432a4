"""Has a run that is within its limits gone on long enough, and finely enough, to show it?

Each test sets what might yet happen against the margin that is left, so an ample margin is not
doubted. docs/verdict.md gives the rules.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from hydronet.equipment import AirValve, ControlValve, Equipment, Pump, ReliefValve, RuptureDisk
from hydronet.errors import Doubt, listed
from hydronet.network.numbering import connected_parts
from hydronet.parameters import schedules
from hydronet.results.limits import margins
from hydronet.results.unrated import at_nodes, has_limits, unrated_places
from hydronet.results.vessel_swing import safe_swings
from hydronet.solvers.system.records import OF_NODE, OF_PIPE
from hydronet.solvers.time_scales import wanted_steps
from hydronet.solvers.transient.run import Run

if TYPE_CHECKING:
    from hydronet.results.transient import TransientResult

LATE = 0.2  # the last share of a run, whose trend is carried on
AHEAD = 10  # times that share, which is to three times the duration
NOTABLE = 0.005  # of a pressure, gained in that last share
TURNED = 0.1  # of its range, by which a pressure must rise and then fall to have had its crest
FALLEN = 0.25  # of its range, by which a pressure's first crest must be behind it
FEWEST_ROWS = 40  # in that last share, to read more than its range
CALM = 3  # times its late range, by which a pressure must stay clear of its limits
COLLAPSE_ERROR = 0.25  # of a peak that follows a collapse
GRID_ERROR = 0.01  # of a limit, on a grid that resolves the events
COARSEST = 10  # times the default step, which leaves five steps to an event
STEADY_RELIEF = 0.005  # of its flow, by which relief that has settled may still vary
CALM_RELIEF = 0.1  # the same, if the pressures are too steady to reach a limit
SAME = 0.001  # of a flow or a pressure, by which a crest that is no higher may differ
NO_FLOW = 1e-7  # m³/s
LONGER = "Give a longer duration, or prove=True."
FINER = "Give a smaller dx or dt, or prove=True."
# The kinds that a longer run mends.
TOO_SHORT = ("still rising", "cavity open", "still relieving", "still cycling", "late event")


def run_doubts(surge: "TransientResult", run: Run) -> Iterator[str]:
    if not has_limits(run.system) or len(surge.time) < 2:
        return
    yield from unrated_places(surge, run.system, run.system.nodes["highest"][:-1])
    ends = _events_end(surge)
    yield from _events(surge, run, ends)
    yield from _still_relieving(surge, run)
    if not margins(surge)["exceeded"].any():
        yield from _still_rising(surge, run, ends)
        yield from _still_filling(surge, run, ends)
        yield from _still_cycling(surge, run)
        yield from _still_open(surge, run)
        yield from _after_collapse(surge, run)
        yield from _after_slam(surge, run)
        yield from _coarse(surge, run)


def _events_end(surge: "TransientResult") -> dict[str, float]:
    """When each item that is told to do something has been told the last of it."""
    network, started = surge.network, dict[str, float]()
    fired = {name: time for time, name, event in surge._events if event == "triggered"}
    for trigger in network.triggers.values():
        for name in (*trigger.start, *trigger.trip):
            time = fired.get(trigger.name, np.inf) + trigger.delay
            started[name] = min(started.get(name, np.inf), time)
    ends = {name: time for name, time in started.items() if time < np.inf}
    waiting = {name for trigger in network.triggers.values() for name in trigger.start}
    for name, item in network.equipment.items():
        start = started[name] if name in waiting else 0.0
        for curve in (
            schedules(item).values() if start < np.inf and name not in network.pipes else ()
        ):
            if len(changes := np.flatnonzero(np.diff(curve.y))):
                ends[name] = max(ends.get(name, 0.0), start + curve.x[changes[-1] + 1])
        if isinstance(item, Pump) and item.trip_time is not None:
            ends[name] = min(started.get(name, np.inf), item.trip_time)
    return ends


def _events(surge: "TransientResult", run: Run, ends: dict[str, float]) -> Iterator[Doubt]:
    last = surge.time[-1]
    if late := [name for name, time in ends.items() if time > last + 1e-9]:
        cause = f"The run ends at {last:.4g} s, before the last scheduled change of {listed(late)}."
        yield Doubt("late event", cause, LONGER, late)
    done = [surge.network[name] for name, time in ends.items() if time < last - surge.dt]
    if idle := [item.name for item in done if _changes_nothing(item, run)]:
        cause = (
            f"The change of {listed(idle)} moves no flow and no pressure there, so it tests "
            "nothing."
        )
        yield Doubt(
            "idle event",
            cause,
            "Check that it flows in the steady state, or remove the change.",
            idle,
        )


def _changes_nothing(item: Equipment, run: Run) -> bool:
    system = run.system
    state = system.items[system.item_index[item.name]]
    if len(item.nodes) > 1:
        return bool((state["most_flow"] - state["least_flow"]) * state["impedance"] < 1)
    node = system.nodes[state["downstream"]]
    return bool(node["highest"] - node["lowest"] < 1 and abs(state["volume"]) < NO_FLOW)


def _still_relieving(surge: "TransientResult", run: Run) -> Iterator[str]:
    for name in surge.relieved.index:
        flow = surge.flow[name].loc[(1 - LATE) * surge.time[-1] :].abs()
        if flow.iloc[-1] > NO_FLOW:
            cause = (
                f"{surge.network[name].label} is still relieving {flow.iloc[-1] * 3600:.4g} m³/h "
                "when the run ends, so its volume is that of the simulated time only."
            )
            allowed = CALM_RELIEF if _is_calm(surge, run) else STEADY_RELIEF
            is_settled = len(flow) > 2 and np.ptp(flow) < allowed * flow.iloc[-1]
            if is_settled or _is_dying_away(surge, run, name):
                yield f"{cause} Allow for the time to stop the flow."
            else:
                yield Doubt("still relieving", cause, LONGER, name)


def _is_calm(surge: "TransientResult", run: Run) -> bool:
    """Is every pressure clear of its limits by several times its late range?"""
    late, nodes = surge.pressure.loc[(1 - LATE) * surge.time[-1] :].to_numpy(), run.system.nodes
    above, below = (at_nodes(surge, run.system, side, "margin") for side in ("max", "min"))
    drift = CALM * np.ptp(late, axis=0)
    is_under = late.max(axis=0) + drift <= (nodes["highest"] + above)[:-1]
    return bool((is_under & (late.min(axis=0) - drift >= (nodes["lowest"] - below)[:-1])).all())


def _is_dying_away(surge: "TransientResult", run: Run, name: str) -> bool:
    """Has a device done less in the last period of the line's ringing than in the one before?

    A disk or a timed valve only takes energy out. A disc on a spring can put it in, and grow from
    quiet into chatter, so its past tells nothing.
    """
    if not isinstance(device := surge.network[name], ReliefValve | RuptureDisk):
        return False
    time, travel = surge.time, _farthest(run, [name])
    histories = surge.flow[name].to_numpy(), surge.pressure[device.upstream].to_numpy()

    def is_less_in(period: float) -> bool:
        last = time > time[-1] - period
        before = ~last & (time > time[-1] - 2 * period)
        return bool(before.any()) and all(
            values[last].max() <= (1 + SAME) * values[before].max() for values in histories
        )

    # A line rings in two crossings if its ends are alike, and otherwise in four.
    return any(is_less_in(max(LATE * time[-1], crossings * travel)) for crossings in (2, 4))


def _still_filling(surge: "TransientResult", run: Run, ends: dict[str, float]) -> Iterator[Doubt]:
    """A control valve that will not stay shut brings a closed line up to its inlet's pressure."""
    system = run.system
    valves = [item for item in system.equipment if isinstance(item, ControlValve)]
    if not valves:
        return
    # A way out that has lately shut is none.
    since = max([(1 - LATE) * surge.time[-1], *(time + surge.dt for time in ends.values())])
    flow = surge.flow.to_numpy()[surge.time >= min(since, surge.time[-1])]
    is_open, is_link = np.abs(flow).max(axis=0) > NO_FLOW, system.upstream < system.atmosphere
    head = system.nodes["pressure"] + system.nodes["static"]
    room = (
        system.nodes["highest"] + at_nodes(surge, system, "max", "margin") + system.nodes["static"]
    )
    for valve in valves:
        joins = is_link & (is_open | system.is_pipe)
        joins[own := system.item_index[valve.name]] = False
        part = connected_parts(system.upstream[joins], system.downstream[joins], system.atmosphere)
        is_beyond = part == part[system.downstream[own]]
        has_way_out = is_beyond[system.downstream[~is_link & is_open]].any()
        is_fed = (
            flow[len(flow) // 2 :, own].mean() > NO_FLOW and not is_beyond[system.upstream[own]]
        )
        if is_fed and not has_way_out and head[system.upstream[own]] > room[:-1][is_beyond].min():
            cause = (
                f"{valve.label} is still letting liquid into a closed line when the run ends, from "
                "a pressure above that line's limit."
            )
            yield Doubt("still rising", cause, LONGER, valve.name)


def _still_cycling(surge: "TransientResult", run: Run) -> Iterator[Doubt]:
    """Each lift of a relief valve can feed its riser's ringing, which grows into chatter."""
    for name in surge.relieved.index:
        lifts = [time for time, item, event in surge._events if (item, event) == (name, "opened")]
        is_due = len(lifts) > 1 and surge.time[-1] - lifts[-1] < 1.5 * np.diff(lifts).max()
        if is_due and not (_is_calm(surge, run) or _is_dying_away(surge, run, name)):
            cause = (
                f"{surge.network[name].label} has lifted {len(lifts)} times, and may not have done "
                "when the run ends."
            )
            yield Doubt("still cycling", cause, LONGER, name)


def _still_rising(surge: "TransientResult", run: Run, ends: dict[str, float]) -> Iterator[str]:
    system, time = run.system, surge.time
    nodes, pressure = system.nodes[:-1], surge.pressure.to_numpy()
    late = min(np.searchsorted(time, (1 - LATE) * time[-1]), len(time) - 1)
    last_event = max(ends.values(), default=0.0)
    after = min(int(np.searchsorted(time, last_event)), len(time) - 1)
    ramp = _last_ramp(surge.network[max(ends, key=ends.__getitem__)]) if ends else 0.0
    during = min(int(np.searchsorted(time, last_event - ramp)), after)
    # The surge that the flow in its pipes could still make at each node, and that made of late.
    flow, pipes = surge.flow.to_numpy()[late:, system.is_pipe], run.pipe_grid
    stored, stirring = np.zeros((2, len(nodes)))
    for end in (system.upstream[system.is_pipe], system.downstream[system.is_pipe]):
        np.maximum.at(stored, end, np.abs(flow[-1]) * pipes.impedance)
        np.maximum.at(stirring, end, np.ptp(flow, axis=0) * pipes.impedance)
    swing, lately = nodes["highest"] - nodes["lowest"], np.ptp(pressure[after:], axis=0)
    round_trip = 2 * _farthest(run, ends) if ends else 0.0
    is_early = bool(ends) and time[-1] < last_event + round_trip
    since = max(last_event, min(time[late], time[-1] - round_trip))
    on_pipe, is_held = np.zeros((2, len(nodes)), bool)
    on_pipe[system.upstream[system.is_pipe]] = on_pipe[system.downstream[system.is_pipe]] = True
    is_held[system.downstream[system.sets_pressure]] = True

    for side, sign, field, word in (
        ("max", 1, "highest", "rising"),
        ("min", -1, "lowest", "falling"),
    ):
        margin, seen = at_nodes(surge, system, side, "margin")[:-1], sign * pressure
        gain = sign * nodes[field] - seen[: max(late, 1)].max(axis=0)
        is_topmost = nodes[f"{field}_at"] >= time[late]
        # Open to doubt, unless what is to come can be told.
        is_open = ~safe_swings(surge, run, since) if sign > 0 else np.ones(len(nodes), bool)
        is_open &= ~_levels_off(seen[late:], sign * nodes[field] + margin)
        is_gaining = is_topmost & (AHEAD * gain > margin) & is_open
        is_gaining[is_gaining] = ~_is_past_first_crest(seen[after:, is_gaining])
        # A tank's node does not swing, and one with no pipe swings only as the pipes do.
        is_pending = ~_has_crested(seen[during:], lately, after - during) & ~is_held & is_open
        is_pending &= on_pipe | is_pending[on_pipe].any()
        # In a trough, a pressure may lie flat while the column slows. At its top, it tells all.
        is_swinging = is_pending & (
            AHEAD * np.maximum(_drift(seen[late:]), stirring * ~is_topmost) > margin
        )
        is_swinging &= seen[after:].max(axis=0) + lately + stored > sign * nodes[field] + margin
        is_waiting = (is_early or _stores_still_swing(surge, run, after, sign, is_open)) & (
            swing + stored > margin
        )
        if len(found := np.flatnonzero(is_gaining | is_swinging | is_waiting)):
            names = [system.node_names[index] for index in found]
            what = f"is still {word}" if is_gaining.any() else "has not swung back"
            cause = (
                f"The pressure at {listed(names)} {what} when the run ends, so its {field} may be "
                "yet to come."
            )
            yield Doubt("still rising", cause, LONGER, names)
        elif sign > 0:  # far from any limit, but the peak is still worth knowing
            is_rising = (nodes["highest_at"] == time[-1]) & (
                gain > NOTABLE * np.maximum(seen[-1], 1e5)
            )
            if names := [system.node_names[index] for index in np.flatnonzero(is_rising)]:
                yield (
                    f"The pressure at {listed(names)} is still rising when the run ends, though "
                    "far from a limit."
                )


def _drift(values: np.ndarray) -> np.ndarray:
    """The range of each column; or for a quick ringing, how far its crests move."""
    if len(values) < FEWEST_ROWS:
        return np.asarray(np.ptp(values, axis=0))
    crests = [part.max(axis=0) for part in np.array_split(values, 3)]
    return np.asarray(np.minimum(np.ptp(values, axis=0), 3 * np.ptp(crests, axis=0)))


def _levels_off(values: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    """For each column: is it closing smoothly on a level that is well under its ceiling?

    As behind a controller or in a packed line, each gain is then a like share of the one before.
    """
    if len(values) < FEWEST_ROWS:
        return np.zeros(len(ceiling), bool)
    gains = np.diff(values[np.linspace(0, len(values) - 1, 5).round().astype(int)], axis=0)
    shares = gains[1:] / np.maximum(gains[:-1], 1e-6)
    share = shares.max(axis=0)
    is_smooth = (gains > 0).all(axis=0) & (share < 1) & (shares.min(axis=0) > 0.9 * share)
    to_come = gains[-1] * share / np.maximum(1 - share, 1e-6)
    return np.asarray(is_smooth & (values.max(axis=0) + 2 * to_come < ceiling))


def _last_ramp(item: Equipment) -> float:
    """How long its last scheduled change takes."""
    ramps = (np.diff(curve.x)[np.diff(curve.y) != 0] for curve in schedules(item).values())
    return max((float(times[-1]) for times in ramps if len(times)), default=0.0)


def _has_crested(values: np.ndarray, swing: np.ndarray | float, first: int = 0) -> np.ndarray:
    """For each column: has it fallen from the highest that it rose to, from row `first` on?"""
    risen = values - np.minimum.accumulate(values) > TURNED * swing
    crest = np.maximum.accumulate(np.where(risen, values, -np.inf)[first:])
    # A ringing that repeats has crested, even if its last crest is a hair higher.
    is_highest = crest >= crest[-1] - TURNED * swing
    return np.asarray((is_highest & (crest - values[first:] > TURNED * swing)).any(axis=0))


def _is_past_first_crest(values: np.ndarray) -> np.ndarray:
    """For each column: is its highest the first crest of a ringing, and well behind it?

    The rise to such a crest is no trend. That from one crest to a higher one is.
    """
    swing, top = np.ptp(values, axis=0), values.argmax(axis=0)
    leading = np.where(np.arange(len(values))[:, None] <= top, values, values.max(axis=0))
    risen = leading - np.minimum.accumulate(leading) > TURNED * swing
    crest = np.maximum.accumulate(np.where(risen, leading, -np.inf))
    is_first = ~(crest - leading > TURNED * swing).any(axis=0)
    return np.asarray(is_first & (values.max(axis=0) - values[-1] > FALLEN * swing))


def _stores_still_swing(
    surge: "TransientResult", run: Run, after: int, sign: int, is_open: np.ndarray
) -> bool:
    """A vessel or a surge tank swings far more slowly than the waves, and must have turned too."""
    late = surge.time >= (1 - LATE) * surge.time[-1]
    for field, filling in (("gas_volume", -1), ("level", 1)):
        for name, column in surge.recorded.get(field, {}).items():
            item, held = surge.network[name], sign * filling * column.to_numpy()
            is_moving = np.ptp(held[late]) > 0.02 * np.ptp(held) > 0
            is_store = not item.sets_pressure and not isinstance(item, AirValve)
            is_moving &= is_open[run.system.node_index[item.nodes[-1]]]
            if is_store and is_moving and not _has_crested(held[after:], 0.2 * np.ptp(held)):
                return True
    return False


def _farthest(run: Run, names: Iterable[str]) -> float:
    """The time that a wave takes from these items to the far end of the network."""
    system, count = run.system, run.system.atmosphere
    travel, links = np.full(len(system.items), 1e-12), system.upstream < count
    travel[system.is_pipe] = run.grid.travel
    pairs = system.upstream[links], system.downstream[links]
    graph = sparse.csr_array((travel[links], pairs), shape=(count, count))
    starts = [system.downstream[system.item_index[name]] for name in names]
    times = dijkstra(graph, directed=False, indices=starts, min_only=True)
    return float(times[np.isfinite(times)].max())


def _still_open(surge: "TransientResult", run: Run) -> Iterator[Doubt]:
    system, pipes = run.system, run.pipe_grid
    names = [system.node_names[index] for index in np.flatnonzero(system.nodes["status"][:-1])]
    names += [pipe.name for pipe in pipes.equipment[pipes.pipes["status"] > 0]]
    pockets = surge.recorded.get("gas_volume", {}).items()
    names += [
        n for n, air in pockets if isinstance(surge.network[n], AirValve) and air.iloc[-1] > 0
    ]
    if names:
        cause = f"Vapour or air at {listed(names)} has yet to collapse when the run ends."
        yield Doubt("cavity open", cause, LONGER, names)


def _after_collapse(surge: "TransientResult", run: Run) -> Iterator[Doubt]:
    log = run.log()
    log = log[(log["owner"] == OF_NODE) | (log["owner"] == OF_PIPE)]
    of_pipe = run.system.downstream.take(log["index"], mode="clip")
    nodes = np.where(log["owner"] == OF_NODE, log["index"], of_pipe)
    if names := _near_limit_after(surge, run, nodes, log["time"]):
        cause = (
            f"After a cavity collapses, {listed(names)} comes within {COLLAPSE_ERROR:.0%} of its "
            "limit, which is the error of such a peak."
        )
        yield Doubt(
            "collapse margin", cause, "Keep the column from parting, or allow that margin.", names
        )


def _after_slam(surge: "TransientResult", run: Run) -> Iterator[Doubt]:
    """The last of an air pocket goes within a step, and its spike rides on each later crest."""
    slams = [
        (run.system.node_index[valve.node], time)
        for time, name, event in surge._events
        if event == "closed" and isinstance(valve := surge.network.equipment.get(name), AirValve)
    ]
    nodes, times = np.array(slams).reshape(-1, 2).T
    if names := _near_limit_after(surge, run, nodes.astype(int), times):
        cause = (
            f"After an air valve slams shut, {listed(names)} comes within {COLLAPSE_ERROR:.0%} of "
            "its limit, and one grid does not fix the height of such a peak."
        )
        yield Doubt("thin margin", cause, "Give prove=True, or allow more margin.", names)


def _near_limit_after(
    surge: "TransientResult", run: Run, node: np.ndarray, times: np.ndarray
) -> list[str]:
    """The places that come within a collapse's error of a limit, after these times at these nodes.

    A relief device parts a line from its tailpipe, so a cavity in one leaves the other be.
    """
    system = run.system
    if not len(node):
        return []
    joins = (system.upstream < system.atmosphere) & ~np.array(
        [item.relieves for item in system.equipment]
    )
    part = connected_parts(system.upstream[joins], system.downstream[joins], system.atmosphere)
    first = np.full(len(part), np.inf)
    np.minimum.at(first, part[node], times)
    table, names = margins(surge), []
    for row in table[table["side"] == "max"].itertuples():
        nodes = list(surge.network.pipes[row.Index].nodes if row.kind == "pipe" else [row.Index])
        since = first[part[system.node_index[nodes[0]]]]
        if since < np.inf:
            peak = (
                row.pressure
                if row.time >= since
                else surge.pressure.loc[since:, nodes].max(axis=None)
            )
            names += [row.Index] * bool(peak * (1 + COLLAPSE_ERROR) > row.limit)
    return names


def _coarse(surge: "TransientResult", run: Run) -> Iterator[Doubt]:
    steps = wanted_steps(run.system, run.grid.travel, np.inf)
    # Short piping beside a device needs more of its steps, or its ringing is missed altogether.
    reason = min(steps, key=lambda why: steps[why] / (1 + ("beside" in why)))
    swing = np.ptp(run.system.nodes[["highest", "lowest"]][:-1].tolist(), axis=1).max()
    if surge.dt > COARSEST * steps[reason] / (1 + ("beside" in reason)) and swing > 1:
        what = reason.removeprefix("chosen to resolve ")
        cause = (
            f"The time step of {surge.dt:.3g} s does not resolve {what}, which needs "
            f"{steps[reason]:.3g} s."
        )
        yield Doubt("grid", cause, FINER)
    table = margins(surge)
    error = GRID_ERROR * np.minimum(table["limit"].abs().clip(lower=1e5), swing)
    if thin := list(table.index[table["margin"] < error]):
        cause = f"The margin of {listed(thin)} is less than the error that the grid may have."
        yield Doubt("thin margin", cause, "Give prove=True, or allow more margin.", thin)
