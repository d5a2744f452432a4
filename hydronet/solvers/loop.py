"""The compiled time loop."""

from typing import NamedTuple

import numpy as np

from hydronet.compiled import compiled_with, inner
from hydronet.equipment.base import Record
from hydronet.equipment.rows import lookup
from hydronet.machine import call_for_integer, doubles, following, prefetch
from hydronet.solvers.blocks import Work, solve_block
from hydronet.solvers.calls import place, update
from hydronet.solvers.extremes import (
    SMALLEST_CAVITY,
    cavitate,
    leaves_envelope,
    note_extremes,
    widen_envelope,
)
from hydronet.solvers.layout import CHUNK, OF_ITEM, OF_NODE, OF_PIPE, OF_TRIGGER
from hydronet.solvers.lone_items import solve_lone_items
from hydronet.solvers.waves import (
    RIPPLE_STEPS,
    Points,
    addresses,
    arrive,
    damp_ripple,
    end_flows,
    reflect,
    sample,
    slide,
    square_friction,
)

PAUSED, UNSOLVED = range(2)


class Arrays(NamedTuple):
    """All that the loop reads and writes. layout.py describes the records."""

    clock: np.ndarray
    nodes: np.ndarray
    items: np.ndarray
    active: np.ndarray  # the items that are not pipes on the grid
    pipes: np.ndarray
    points: Points
    chunks: np.ndarray
    blocks: np.ndarray
    work: Work
    lone: np.ndarray
    waiting: np.ndarray  # the blocks that need a matrix, after room for a number per lone item
    schedules: np.ndarray
    triggers: np.ndarray
    starts: np.ndarray
    probes: np.ndarray
    events: np.ndarray
    sources: np.ndarray  # the address of each recorded value
    history: np.ndarray


@inner
def _log(events: np.ndarray, clock: Record, owner: int, index: int, before: int, now: int) -> None:
    event = events[clock.events]
    event.time, event.owner, event.index = clock.time, owner, index
    event.before, event.after = before, now
    clock.events += 1


@inner
def _scheduled(schedule: Record, clock: Record) -> float:
    """The value now. A point that only rounding parts from now is taken as exactly now."""
    time, table = max(clock.time - schedule.start, 0.0), doubles(schedule.table)
    count = int(table[0])
    point = following(schedule.table, time - 1e-6 * clock.dt)
    if point <= count and table[point] <= time + 1e-6 * clock.dt:
        return table[count + point]
    return lookup(schedule.table, time)[0]


@inner
def _take_up(pipe: Record, a: Arrays, clock: Record) -> None:
    prefetch(a.nodes[pipe.upstream])
    prefetch(a.nodes[pipe.downstream])
    reflect(pipe, a.points, clock, 1)
    if pipe.friction:
        ahead, back = addresses(a.points, clock, pipe.first)
        call_for_integer(pipe.friction, (pipe.wall, a.items[pipe.item], ahead + 8, back))


@inner
def _sweep(a: Arrays, clock: Record) -> None:
    """Move the waves a step, and gather what reaches each node.

    A pipe is taken up just before its first chunk and handed over just after its last, so that its
    points are fetched from memory once.
    """
    pipes, points, chunks = a.pipes, a.points, a.chunks
    slide(points, clock, CHUNK * len(a.chunks))
    begun = done = 0
    for index in range(len(chunks) + 1):
        if index < len(chunks):
            while begun <= chunks[index].last_pipe:
                pipe, begun = pipes[begun], begun + 1
                _take_up(pipe, a, clock)
            square_friction(chunks[index], points, clock)
        if index > 0:  # a chunk behind, or its loads would wait on the stores just made
            chunk = chunks[index - 1]
            if leaves_envelope(chunk, points, clock):
                widen_envelope(pipes, chunk, points, clock)
            while done < begun and pipes[done].first + pipes[done].reaches < chunk.first + CHUNK:
                pipe, done = pipes[done], done + 1
                if pipe.cavitating:
                    cavitate(pipe, points, clock)
                arrive(pipe, a.nodes, points, clock)


@inner
def _solve_step(a: Arrays, clock: Record) -> bool:
    for index in range(len(a.nodes) - 1):
        node = a.nodes[index]
        if node.slot < 0:
            pressure = (node.source - node.cavity / clock.dt) / node.admittance
            if not abs(pressure) < np.inf:
                return False
            node.pressure = max(pressure, node.vapor)
    left = solve_lone_items(a.lone, a.waiting, a.nodes, a.items, clock)
    solved, first = True, len(a.lone)
    for number in range(left):  # move them up beside the rest
        first -= 1
        a.waiting[first] = a.lone[a.waiting[left - 1 - number]].block
    for number in range(first, len(a.waiting)):
        solved &= solve_block(a.blocks[a.waiting[number]], a.nodes, a.items, a.work, clock)
    return solved


@inner
def _close_node(node: Record, clock: Record) -> int:
    """Settle a node's cavity and extremes, and start its next source. Is there a cavity?"""
    if node.pressure < node.vapor + 1e-3:
        inflow = node.source - node.admittance * node.pressure
        node.cavity = max(node.cavity - clock.dt * inflow, 0.0)
        node.largest_cavity = max(node.largest_cavity, node.cavity)
        node.pressure = max(node.pressure, node.vapor)
    else:
        node.cavity = 0.0
    note_extremes(node, node.pressure, node.pressure, clock.time)
    node.last_pressure, node.source = node.pressure, node.storage * node.pressure
    return node.cavity * node.impedance > SMALLEST_CAVITY * clock.dt


@inner
def _end_step(a: Arrays, clock: Record) -> None:
    """Commit the solved step to every item, node and pipe."""
    nodes = a.nodes
    for index in a.active:
        item = a.items[index]
        item.time = clock.time
        place(item, nodes)
        nodes[item.upstream].source -= item.flow
        nodes[item.downstream].source += item.flow
        item.volume += 0.5 * clock.dt * (item.flow + item.last_flow)
        item.jolt = max(item.jolt, abs(item.flow - item.last_flow))
        item.least_flow, item.most_flow = (
            min(item.least_flow, item.flow),
            max(item.most_flow, item.flow),
        )
        item.last_flow = item.flow
        status = update(item)
        if status != item.status:
            _log(a.events, clock, OF_ITEM, index, item.status, status)
            item.status = status
    for index in range(len(nodes) - 1):
        node = nodes[index]
        status = _close_node(node, clock)
        if status != node.status:
            _log(a.events, clock, OF_NODE, index, node.status, status)
            node.status = status
    for pipe in a.pipes:
        end_flows(pipe, nodes, clock.dt)
        if clock.step % RIPPLE_STEPS == 0:
            damp_ripple(pipe, a.items[pipe.item], nodes, a.points, clock)
        status = pipe.cavitating >> 1
        if status != pipe.status:
            _log(a.events, clock, OF_PIPE, pipe.item, pipe.status, status)
            pipe.status = status


@inner
def _observe(a: Arrays, clock: Record) -> None:
    """Fire the triggers, at the moment of crossing within the step, and record."""
    for index in range(len(a.triggers)):
        trigger = a.triggers[index]
        excess = trigger.direction * (doubles(trigger.source)[0] - trigger.threshold)
        if excess >= 0 and trigger.fired_at == np.inf:
            late = excess / (excess - trigger.excess) if clock.step > 0 else 0.0
            trigger.fired_at = clock.time - late * clock.dt
            _log(a.events, clock, OF_TRIGGER, index, 0, 1)
            a.events[clock.events - 1].time = trigger.fired_at
            for start in a.starts:
                if start.trigger == index:
                    schedule = a.schedules[start.schedule]
                    schedule.start = min(schedule.start, trigger.fired_at + trigger.delay)
        trigger.excess = excess
    for probe in a.probes:
        sample(probe, a.pipes[probe.pipe], a.points, clock)
    if clock.step % clock.stride == 0 or clock.step == clock.steps:
        for column in range(len(a.sources)):
            a.history[clock.row, column] = doubles(a.sources[column])[0]
        clock.row += 1


@compiled_with(_nrt=False, nogil=True)
def advance(a: Arrays, until: int, by_blocks: bool, resume: bool) -> int:
    """Run to step `until`, or until the event log is nearly full or a step is left unsolved.

    The caller then solves that step, and calls again with `resume`. Step 0 starts that way too.
    """
    clock = a.clock[0]
    room = len(a.events) - len(a.items) - len(a.nodes) - len(a.triggers)
    while resume or (clock.step < until and clock.events < room):
        if not resume:
            clock.step += 1
            clock.time = clock.step * clock.dt
            for schedule in a.schedules:
                doubles(schedule.target)[0] = _scheduled(schedule, clock)
            _sweep(a, clock)
            if not (by_blocks and _solve_step(a, clock)):
                return UNSOLVED
        resume = False
        if clock.step > 0:
            _end_step(a, clock)
        _observe(a, clock)
    return PAUSED
