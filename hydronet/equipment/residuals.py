"""Pieces that equations are built from.

A row is (residual, d/d upstream pressure, d/d downstream pressure, d/d flow). Every residual is in
pascals and rises with flow, so rows combine: the greater residual solves to the lesser flow.
"""

import math

from hydronet.equipment.base import (
    ADDRESS_BITS,
    IS_NOTING,
    LEAST_READ,
    MOST_READ,
    TABLE_TAG,
    Record,
    Row,
)
from hydronet.jit.compile import inner
from hydronet.jit.intrinsics import bits, doubles, following

WATER_DENSITY = 999.1  # at 15 °C, the reference of Cv and Kv (IEC 60534-2-1)
CV = 3.785411784e-3 / 60 / math.sqrt(6894.757293168)  # 1 gpm/√psi in m³/s/√Pa
KV = 1 / 3600 / math.sqrt(1e5)
CREEP = 1e-4  # Pa, which also bounds the error that it makes
STILL = 1e-2  # Pa: a flow times its impedance that is only rounding
CLOSED = 1e-15  # a conductance, m³/s/√Pa, that passes nothing


def conductance(cv: float | None, density: float, kv: float | None = None) -> float:
    """k in flow = k·√(pressure drop). With no coefficient there is no loss."""
    if cv is None and kv is None:
        return math.inf
    return ((cv or 0) * CV + (kv or 0) * KV) * math.sqrt(WATER_DENSITY / density)


@inner
def fixed_flow(flow: float, at: Record) -> Row:
    """The flow has this value."""
    return at.impedance * (at.flow - flow), 0.0, 0.0, at.impedance


@inner
def fixed_upstream(pressure: float, at: Record) -> Row:
    """The upstream pressure has this value."""
    return pressure - at.upstream_pressure, -1.0, 0.0, 0.0


@inner
def fixed_downstream(pressure: float, at: Record) -> Row:
    """The downstream pressure has this value."""
    return at.downstream_pressure - pressure, 0.0, 1.0, 0.0


@inner
def square_loss(resistance: float, flow: float) -> tuple[float, float]:
    """R·Q|Q| and its slope. It turns linear below CREEP, so that zero flow is a simple root."""
    if resistance == 0:
        return 0.0, 0.0
    per_flow = math.sqrt(resistance * (resistance * flow * flow + CREEP))
    return per_flow * flow, per_flow + (resistance * flow) ** 2 / per_flow


@inner
def square_law(k: float, at: Record) -> Row:
    """flow = k·√drop, either way. A conductance of zero is shut, and of infinity has no loss."""
    if k < CLOSED:
        return fixed_flow(0.0, at)
    loss, slope = square_loss(1 / (k * k), at.flow)
    return loss - at.drop, -1.0, 1.0, slope


@inner
def _choose(a: Row, b: Row, side: float, at: Record) -> Row:
    smoothing = at.smoothing
    if smoothing == 0:
        # Compare how far each is from its root, or a nearly shut valve's huge residual would win.
        steep_a = at.impedance * max(abs(a[1]), abs(a[2])) + abs(a[3])
        steep_b = at.impedance * max(abs(b[1]), abs(b[2])) + abs(b[3])
        steep_a, steep_b = steep_a or at.impedance, steep_b or at.impedance  # a Sensor's row
        return a if side * (a[0] * steep_b - b[0] * steep_a) >= 0 else b
    # A stalled solve rounds the corner off for a while (Chen, Harker, Kanzow and Smale).
    root = math.hypot(a[0] - b[0], 2 * smoothing)
    share = 0.5 + 0.5 * side * (a[0] - b[0]) / root
    rest = 1 - share
    return (
        0.5 * (a[0] + b[0] + side * root),
        share * a[1] + rest * b[1],
        share * a[2] + rest * b[2],
        share * a[3] + rest * b[3],
    )


@inner
def greater_flow(a: Row, b: Row, at: Record) -> Row:
    """The flow is the greater of what the two rows would give."""
    return _choose(a, b, -1.0, at)


@inner
def lesser_flow(a: Row, b: Row, at: Record) -> Row:
    """The flow is the lesser of what the two rows would give."""
    return _choose(a, b, 1.0, at)


@inner
def one_way(row: Row, at: Record) -> Row:
    """The row holds for forward flow, and nothing flows back."""
    return greater_flow(fixed_flow(0.0, at), row, at)


@inner
def is_flowing(at: Record) -> bool:
    """Is there forward flow, beyond rounding?"""
    return at.impedance * at.flow > STILL


@inner
def interpolate(address: float, x: float) -> tuple[float, float]:
    """Value and slope of the table at an address: constant outside, and from the left at a step."""
    points, high = doubles(address), following(address, x)
    count, low = int(points[0]), high - 1
    if low == 0 or low == count:
        return points[count + max(low, 1)], 0.0
    slope = (points[count + high] - points[count + low]) / (points[high] - points[low])
    return points[count + high] - slope * (points[high] - x), slope


@inner
def lookup(table: float, x: float) -> tuple[float, float]:
    """Value and slope of a Lookup field at x. Any other number gives NaN."""
    if bits(table) >> ADDRESS_BITS != TABLE_TAG:
        return math.nan, math.nan
    return interpolate(bits(table) & (2**ADDRESS_BITS - 1), x)


@inner
def checked_lookup(table: float, x: float) -> tuple[float, float]:
    """Value and slope of a Lookup field at x: constant outside, and from the left at a step."""
    if bits(table) >> ADDRESS_BITS != TABLE_TAG:
        raise ValueError("lookup needs a Lookup field")
    slots = doubles(bits(table) & (2**ADDRESS_BITS - 1))
    if slots[IS_NOTING]:
        slots[LEAST_READ], slots[MOST_READ] = min(slots[LEAST_READ], x), max(slots[MOST_READ], x)
    return lookup(table, x)


@inner
def note_reads(table: float, is_on: bool) -> None:
    """Start or stop noting where `checked_lookup` reads a Lookup field."""
    if bits(table) >> ADDRESS_BITS == TABLE_TAG:
        doubles(bits(table) & (2**ADDRESS_BITS - 1))[IS_NOTING] = 1.0 if is_on else 0.0


@inner
def flags(a: bool, b: bool = False, c: bool = False, d: bool = False, e: bool = False) -> int:
    """What `update` returns: whether each of the class's `conditions` holds, in order."""
    return a + 2 * b + 4 * c + 8 * d + 16 * e
