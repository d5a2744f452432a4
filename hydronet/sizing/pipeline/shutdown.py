"""From a flowing line, through its cooling, to the pressure that restarts it."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from hydronet.curves import Curve
from hydronet.display.units import Units
from hydronet.equipment.pipe_limits import rated_at
from hydronet.errors import Doubt, InputError, listed, warn
from hydronet.fluid.liquid import Liquid
from hydronet.fluid.oil import Oil
from hydronet.network import Network
from hydronet.network.graph import require_network
from hydronet.parameters import Declared, Number
from hydronet.restart.pressure import Restart, RestartPressure, course_of, force_balance, route_of
from hydronet.results.steady import SteadyResult
from hydronet.results.verdict import NO_LIMIT, HasStatus, Status, doubts_among, status_of
from hydronet.sizing.pipeline import gelled, remarks
from hydronet.sizing.pipeline.flowing import runs_backward, steady_of
from hydronet.sizing.pipeline.still_line import State, StillLine
from hydronet.units import GAUGE, Quantity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hydronet.fluid.rheology import Rheology
    from hydronet.sizing.pipeline.report import ShutdownReport

STEPS, MOST_STEPS = 96, 10_000
CELLS = 200_000  # times by places, worked out at once
ROUNDING = 1e-3  # Pa


class ShutIn(Declared):
    """The keywords of `shutdown` that `restart_pressure` lacks."""

    duration = Number("s", "How long the line stands.", above=0)
    step = Number("s", "Between the rows of the result.", above=0).optional()
    available = Number(GAUGE, "The most that the pumps can give.", above=0).optional()
    yield_stress = Oil.yield_stress


class Shutdown(HasStatus):
    """A line that stands, as `shutdown` returns it. Times are in s from the stop.

    Attributes:
        steady: The flowing state that it starts from.
        route: The names of its pipes, as they were listed.
        duration: How long it stands.
        available: The most that the pumps can give at the inlet, Pa gauge, or None.
        temperature: In K, with a row for each time and a column for each distance in m.
        yield_stress: Likewise, in Pa.
        pressure: Likewise, in Pa gauge, if it is blocked in at both ends.
        vapor_volume: By time, the room that the liquid leaves once it is at vapour pressure, m³.
        restart_pressure: By time, the least gauge pressure at the inlet that moves it, Pa.
        cold_restart_pressure: The same once it is at the ambient temperature.
        vapor_time: When the blocked-in line first reaches vapour pressure; inf for never.
        limit_times: When each of these is first passed, however long after `duration`, or inf:
            "available", by the restart pressure; "restart", a limit of a pipe or node as the gel
            breaks; and "blocked in", such a limit as it stands. What has no limit is left out.
        warnings: Sentences to read before using the result.
        assumptions: What was estimated or left out.
    """

    def __init__(
        self, steady: SteadyResult, route: list[str], line: StillLine, given: ShutIn
    ) -> None:
        self.steady, self.route, self._line = steady, route, line
        self.duration, self.available = given.duration, given.available
        step = given.step or self.duration / STEPS
        times = np.append(np.arange(0, self.duration - 1e-6 * step, step), self.duration)
        index, x = pd.Index(times, name="time"), line.course.table.index
        state = State(*map(np.concatenate, zip(*self._states(times), strict=True)))
        _, shown = np.unique(x, return_index=True)
        self.temperature, self.yield_stress, self.pressure = (
            pd.DataFrame(values[:, shown], index, x[shown])
            for values in (state.temperature, state.yield_stress, state.blocked)
        )
        self.vapor_volume = pd.Series(state.void, index, name="vapor_volume")
        self.restart_pressure = pd.Series(state.restart[:, 0], index, name="restart_pressure")
        self.cold_restart_pressure = float(line.at(line.cooling.times[-1:]).restart[0, 0])
        self.limit_times = self._first_times(np.union1d(times, line.cooling.times))
        self.vapor_time = self.limit_times.pop("vapor")
        self.assumptions = [*steady.assumptions, *remarks.assumptions(line)]
        self.warnings = [*steady.warnings, *self._own_warnings(), *remarks.doubts(line)]

    def _states(self, times: np.ndarray) -> Iterator[State]:
        parts = math.ceil(len(times) * len(self._line.pipes) / CELLS)
        return map(self._line.at, np.array_split(times, min(parts, len(times))))

    def _first_times(self, times: np.ndarray) -> dict[str, float]:
        high, low = self._line.limits().to_numpy().T

        def beyond(pressure: np.ndarray) -> np.ndarray:
            return np.asarray(np.maximum(pressure - high, low - pressure).max(axis=1) - ROUNDING)

        excesses: dict[str, Callable[[State], np.ndarray]] = {}
        if (available := self.available) is not None:
            excesses["available"] = lambda state: state.restart[:, 0] - available - ROUNDING
        if np.isfinite([high, low]).any():
            excesses["restart"] = lambda state: beyond(state.restart)
            excesses["blocked in"] = lambda state: beyond(state.blocked)
        excesses["vapor"] = lambda state: state.void - (state.blocked - state.vapor).min(1) - 1e-6

        def excess(time: float, name: str) -> float:
            return float(excesses[name](self._line.at(np.array([time])))[0])

        scanned = np.hstack(
            [[f(state) for f in excesses.values()] for state in self._states(times)]
        )
        found = dict.fromkeys(excesses, math.inf)
        for name, values in zip(excesses, scanned, strict=True):
            if len(over := np.flatnonzero(values > 0)):
                last, first = times[over[0] - 1], times[over[0]]
                found[name] = brentq(excess, last, first, (name,), xtol=0.01) if over[0] else 0.0
        return found

    def _own_warnings(self) -> Iterator[str]:
        if self.exceeded:
            yield remarks.verdict(self, Units())
        yield from doubts_among(self.restart(self.duration).warnings)
        if "restart" not in self.limit_times:
            yield NO_LIMIT
        if self.steady.status == "fail":
            cause = "The network exceeds a limit as it flows, before it stops."
            yield Doubt("flowing limit", cause, "See the limits of its steady state.")
        if self.vapor_time <= self.duration:
            yield (
                f"Blocked in, it is at vapour pressure after {remarks.hours(self.vapor_time)}."
                " Pack it gently before it is restarted, or the vapour will collapse with a surge."
            )

    @property
    def safe_time(self) -> float | None:
        """The longest safe shutdown in s: the least of `limit_times`.

        It is inf only if the line passes no limit even when cold, and None if it has no limits.
        """
        return min(self.limit_times.values(), default=None)

    @property
    def exceeded(self) -> bool:
        """True if a limit is passed within the `duration`."""
        return self.safe_time is not None and self.safe_time < self.duration

    @property
    def doubts(self) -> list[Doubt]:
        """Why it has not shown that the line may stand so long, each with a remedy."""
        return doubts_among(self.warnings)

    @property
    def status(self) -> Status:
        """It is "fail" if the line may not stand so long, else "unproven" or "pass"."""
        return status_of(self.exceeded, self.doubts)

    def _state(self, time: Quantity | None) -> State:
        when = Number("s", "", at_least=0).convert(self.duration if time is None else time, "time")
        return State(*(values[0] for values in self._line.at(np.array([when]))))

    def restart(self, time: Quantity | None = None) -> RestartPressure:
        """The whole restart calculation at any `time`; by default after the `duration`."""
        state, course = self._state(time), self._line.course
        table = course.table.assign(held=state.held, static=state.static, vapor=state.vapor)
        return force_balance(course._replace(table=table))

    def liquid(
        self, time: Quantity | None = None, rheology: "Callable[[float], Rheology] | None" = None
    ) -> Liquid:
        """The line's contents at this `time` as one Liquid, for a transient restart.

        Its yield stress is the mean that takes the same pressure to break, with any slip and
        shrinkage. It is a Bingham plastic with the mean viscosity, unless `rheology` is given: a
        function that makes a flow law from that yield stress.
        """
        return gelled.mean_liquid(self._line, self._state(time), rheology)

    def network(
        self,
        time: Quantity | None = None,
        *,
        pressure: Quantity | None = None,
        flow: Quantity | None = None,
        ramp: Quantity = 60,
        rheology: "Callable[[float], Rheology] | None" = None,
    ) -> Network:
        """The route alone, full of `liquid(time, rheology)`, for `solve_transient` to restart.

        Its inlet goes from rest to a `pressure` or a `flow` in `ramp` seconds: by default to the
        pressure that is available.
        """
        if pressure is None and flow is None:
            pressure = self.available
        start = gelled.Start(pressure=pressure, flow=flow, ramp=ramp)
        return gelled.network_of(self._line, self._state(time), start, rheology)

    def summary(self, **units: str) -> str:
        """The verdict and the main figures as text, in these units."""
        return remarks.summary(self, Units(**units))

    def plot(self, path: str | os.PathLike[str] | None = None, **units: str) -> "Figure":
        """Temperatures along the line, and the restart and blocked-in pressures against time."""
        from hydronet.display.figures import drawing
        from hydronet.sizing.pipeline.plot import HEIGHT, draw_shutdown

        with drawing(path, height=HEIGHT) as figure:
            draw_shutdown(figure, self, Units(**units))
        return figure

    def _report(self, units: dict[str, str]) -> "ShutdownReport":
        from hydronet.sizing.pipeline.report import ShutdownReport

        return ShutdownReport(self, Units(**units))

    def to_html(self, path: str | os.PathLike[str], **units: str) -> Path:
        """Write the report as one page, with the flowing state and the inputs."""
        from hydronet.reports import write_html

        return write_html(self._report(units), path)

    def to_excel(self, path: str | os.PathLike[str], **units: str) -> Path:
        """Write the report and every table as a workbook."""
        from hydronet.reports import write_workbook

        return write_workbook(self._report(units), path)

    def save(self, folder: str | os.PathLike[str], **units: str) -> list[Path]:
        """Write the page, the workbook and the plots to a folder."""
        from hydronet.reports import save

        return save(self._report(units), Path(folder))

    def __repr__(self) -> str:
        return self.summary()


def _rated_for_ambient(network: Network, names: list[str]) -> Network:
    """A line that warms as it stands has weaker flanges than it had in flow."""
    swaps = {
        id(pipe): rated_at(pipe, max(pipe._hottest, pipe.surroundings.temperature))
        for pipe in map(network.pipe, names)
        if pipe._hottest and pipe.surroundings
    }
    return network._rebuilt(swaps) if swaps else network


def shutdown(
    net: Network,
    pipe: str | Sequence[str] | None = None,
    duration: Quantity = "3 d",
    available: Quantity | None = None,
    *,
    step: Quantity | None = None,
    yield_stress: Curve | Sequence[tuple[Quantity, Quantity]] | None = None,
    slip_factor: Quantity = 0,
    shrinkage: Quantity = 0,
    outlet_pressure: Quantity | None = None,
    reverse: bool = False,
) -> Shutdown:
    """Stop a pipe, a route or else the main route from its steady flow, and let it cool.

    Each place cools to its surroundings and gels, and `restart_pressure`'s balance gives what moves
    it again. The longest safe shutdown is searched for until the line is cold.

    Args:
        net: The network, or `run.at(time)` of a slow run. The pipes need surroundings.
        pipe: A pipe's name, or the names along a route.
        duration: How long it must be able to stand, s. The tables cover this.
        available: The most gauge pressure that the pumps can give at the inlet, Pa.
        step: Between the rows of the tables, s; by default a 96th of the duration.
        yield_stress: A table against temperature, in place of each liquid's own.
        slip_factor: The share of the yield stress that is lost to slip at the wall.
        shrinkage: The share of the length that is empty of gel.
        outlet_pressure: At the far end as it restarts, Pa gauge; by default that of the tank there.
        reverse: Restart it against the way that it flowed.
    """
    given = ShutIn(duration=duration, step=step, available=available, yield_stress=yield_stress)
    if given.step and given.duration / given.step > MOST_STEPS:
        raise InputError(f"shutdown would have over {MOST_STEPS:,} rows. Give a longer step.")
    if given.yield_stress and given.yield_stress.x[-1] < 200:
        raise InputError(
            "shutdown: a bare temperature in yield_stress is in kelvin. Write '4 degC'."
        )
    gel = Restart(
        slip_factor=slip_factor,
        shrinkage=shrinkage,
        yield_stress=1,
        outlet_pressure=outlet_pressure,
        reverse=reverse,
    )
    route = route_of(require_network(net), pipe, "shutdown")
    names = [line.name for line, _ in route]
    if all(line.surroundings is None for line, _ in route):
        raise InputError(
            f"There are no surroundings for {listed(names)} to cool to. Give the pipes "
            "surroundings=hn.Surroundings(...)."
        )
    steady = steady_of(net)
    gel = gel.replace(reverse=gel.reverse != runs_backward(steady, route))
    course = course_of(_rated_for_ambient(steady.network, names), names, gel, steady)
    result = Shutdown(steady, names, StillLine(steady, course, given.yield_stress), given)
    result.warnings += given.slips.values()
    if given.duration < 600:
        result.warnings.append(
            f"The duration is {given.duration:g} s, as a bare number is SI. Write '{duration} h'."
        )
    if gel.slip_factor or gel.shrinkage:
        result.assumptions.append(
            f"The gel has a slip factor of {gel.slip_factor:g}, and has left {gel.shrinkage:.3g} "
            "of the length."
        )
    warn(*result.warnings)
    return result
