"""Lay out the fields that kernels read, and find each kernel's machine code."""

import copy
import functools
import re
import struct
from collections.abc import Callable, Iterable, Sequence
from itertools import compress, count
from typing import Any, NamedTuple, Self

import numba
import numpy as np
from numba import types

from hydronet.curves import Curve
from hydronet.equipment.base import (
    ADDRESS_BITS,
    IS_NOTING,
    TABLE_TAG,
    Fields,
    Lookup,
    Record,
    Scratch,
    Sensor,
)
from hydronet.equipment.residuals import note_reads
from hydronet.errors import InputError
from hydronet.jit.calls import ROW
from hydronet.jit.compile import CompileError, callback, checking_bounds, compiled, inner, is_ours
from hydronet.solvers.system.records import ITEM, USERS_ITEM, record

MOST_SPARE_TABLES = 64  # of items that have been replaced, which a chain of copies may carry


def _special_columns(rows: list[Any], width: int) -> list[int]:
    """Those that hold more than numbers."""
    kinds = set(map(type, rows)) - {float, bool, int}
    kinds = {k for k in kinds if issubclass(k, (Curve, Lookup, Scratch, Sensor, np.ndarray))}
    places = compress(count(), map(kinds.__contains__, map(type, rows))) if kinds else ()
    return sorted({place % width for place in places})


def _tagged(address: float) -> float:
    """What a Lookup field holds for the table at this address."""
    return float(*struct.unpack("d", struct.pack("q", TABLE_TAG << ADDRESS_BITS | int(address))))


def _laid_out(curve: Curve) -> np.ndarray:
    """The slots for noting reads, then the count, each x and each y."""
    return np.concatenate(([0.0, np.inf, -np.inf, len(curve.x)], curve.x, curve.y))


def _is_users(kernels: type) -> bool:
    found = (getattr(kernels, name, None) for name in ("equation", "update"))
    return any(kernel and not is_ours(kernel) for kernel in found)


class Watched(NamedTuple):
    """One owner's copy of a table that a user's kernel reads."""

    owner: int
    field: str
    curve: Curve
    slots: np.ndarray  # indexed by LEAST_READ and MOST_READ


class Group(NamedTuple):
    """The owners that share kernels and field names, and their values: a row each."""

    kernels: Any
    names: tuple[str, ...]
    owners: np.ndarray
    values: np.ndarray
    watched: tuple[str, ...] = ()  # the fields whose reads are noted


class Packed:
    """Each owner's fields as consecutive floats. A table or an array is held as its address.

    An entry is an owner's number, its kernels and its fields. Other owners come as `ready` groups.
    """

    def __init__(
        self, entries: Iterable[tuple[int, type, Fields]], ready: Iterable[Group] = ()
    ) -> None:
        self.schedules: list[tuple[int, str, float]] = []  # owner, field, table
        self.curves: list[Curve] = []  # of those schedules
        self.sensors: list[tuple[int, str, str]] = []  # owner, field, node
        self.watched: list[Watched] = []
        self.has_arrays = False  # which kernels may write to
        self.groups: list[Group] = list(ready)
        self._kept: dict[int, tuple[object, np.ndarray, float]] = {}  # source, array, address
        self._spare_tables = 0
        sorted_out: dict[tuple[type, tuple[str, ...]], tuple[list[int], list[Any]]] = {}
        for owner, kernels, fields in entries:
            key = kernels, tuple(fields)
            owners, rows = sorted_out.get(key) or sorted_out.setdefault(key, ([], []))
            owners.append(owner)
            rows.extend(fields.values())
        for (kernels, names), (owners, rows) in sorted_out.items():
            first = len(self.watched)
            for index in _special_columns(rows, len(names)):
                column = slice(index, None, len(names))
                rows[column] = self._resolve(rows[column], owners, names[index], _is_users(kernels))
            values = np.fromiter(rows or [0.0] * len(owners), float).reshape(len(owners), -1)
            watched = tuple(dict.fromkeys(table.field for table in self.watched[first:]))
            self.groups.append(Group(kernels, names, np.array(owners), values, watched))
        self.sensors.sort()
        self._number()
        self._locate()

    def copy(self) -> Self:
        """The same fields with their own state, which shares the tables."""
        twin = copy.copy(self)
        twin.groups = [group._replace(values=group.values.copy()) for group in self.groups]
        twin._locate()
        return twin

    def amended(self, new: "Packed") -> Self | None:
        """A copy with some owners' `new` fields. None if any has other kernels or names."""
        spare = self._spare_tables + len(new._kept)
        if self.has_arrays or new.has_arrays or spare > MOST_SPARE_TABLES:
            return None
        twin, changed = self.copy(), set[int]()
        for kernels, names, owners, values, _ in new.groups:
            for number in set(self._group_of[owners].tolist()):
                group, own = twin.groups[number], self._group_of[owners] == number
                if group.kernels is not kernels or group.names != names:
                    return None
                group.values[self._row_of[owners[own]]] = values[own]
            changed.update(owners.tolist())
        pairs = zip(self.schedules, self.curves, strict=True)
        kept = [(schedule, curve) for schedule, curve in pairs if schedule[0] not in changed]
        twin.schedules = [schedule for schedule, _ in kept] + new.schedules
        twin.curves = [curve for _, curve in kept] + new.curves
        sensors = [sensor for sensor in self.sensors if sensor[0] not in changed]
        twin.sensors = sorted(sensors + new.sensors)
        # Both may hold a table of one curve, and the fields may point to either.
        twin._kept = self._kept | {id(entry[1]): entry for entry in new._kept.values()}
        twin._spare_tables = spare
        return twin

    def _number(self) -> None:
        size = max((group.owners.max() + 1 for group in self.groups), default=0)
        self._group_of, self._row_of, self._offsets = np.zeros((3, size), np.int64)
        for number, (_, _, owners, values, _) in enumerate(self.groups):
            self._group_of[owners], self._row_of[owners] = number, (rows := np.arange(len(owners)))
            self._offsets[owners] = values.strides[0] * rows

    def _locate(self) -> None:
        starts = np.array([group.values.ctypes.data for group in self.groups], np.int64)
        self.addresses = starts[self._group_of] + self._offsets

    def _resolve(
        self, column: Sequence[Any], owners: list[int], name: str, is_users: bool
    ) -> Sequence[Any]:
        sizes = [value.size for value in column if isinstance(value, Scratch)]
        scratch = iter(self._scratch(np.array(sizes)) if sizes else ())
        numbers = []
        for owner, value in zip(owners, column, strict=True):
            if isinstance(value, Curve):
                self.schedules.append((owner, name, self.table(value)))
                self.curves.append(value)
                value = value(0.0)
            elif isinstance(value, Lookup) and is_users:
                value = _tagged(self._own_table(owner, name, value))
            elif isinstance(value, Lookup):
                value = _tagged(self.table(value.curve))
            elif isinstance(value, Sensor):
                self.sensors.append((owner, name, value.node))
                value = 0.0
            elif isinstance(value, Scratch):
                value = next(scratch)
            elif isinstance(value, np.ndarray):
                value, self.has_arrays = self._keep(value, np.ascontiguousarray(value, float)), True
            numbers.append(value)
        return numbers

    def _scratch(self, sizes: np.ndarray) -> np.ndarray:
        pool, self.has_arrays = np.zeros(sizes.sum()), True
        return np.asarray(self._keep(pool, pool) + 8 * (sizes.cumsum() - sizes))

    def _keep(self, source: object, array: np.ndarray) -> float:
        """An array's address, which stays good as long as this object lives."""
        return self._kept.setdefault(id(source), (source, array, float(array.ctypes.data)))[2]

    def table(self, curve: Curve) -> float:
        """The address of a curve in the form that `lookup` reads."""
        if kept := self._kept.get(id(curve)):
            return kept[2]
        return self._keep(curve, _laid_out(curve)[-IS_NOTING:])

    def _own_table(self, owner: int, name: str, lookup: Lookup) -> float:
        table, self.has_arrays = _laid_out(lookup.curve), True
        if not lookup.held:
            self.watched.append(Watched(owner, name, lookup.curve, table[:-IS_NOTING]))
        return self._keep(table, table[-IS_NOTING:])

    def address(self, owner: int, name: str) -> int:
        names = self.groups[self._group_of[owner]].names
        return int(self.addresses[owner]) + 8 * names.index(name)

    def put(self, owner: int, name: str, value: float) -> None:
        group = self.groups[self._group_of[owner]]
        group.values[self._row_of[owner], group.names.index(name)] = value

    def put_all(self, owners: np.ndarray, name: str, new: np.ndarray) -> None:
        """A value for each of these owners."""
        for number in set((groups := self._group_of[owners]).tolist()):
            (_, names, _, values, _), own = self.groups[number], groups == number
            values[self._row_of[owners[own]], names.index(name)] = new[own]

    def column(self, name: str, equation: object = None) -> np.ndarray:
        """A field of every owner, or of those with this equation; NaN for the others."""
        found = np.full(len(self.addresses), np.nan)
        for kernels, names, owners, values, _ in self.groups:
            if name in names and (equation is None or kernels.equation is equation):
                found[owners] = values[:, names.index(name)]
        return found

    def entry_points(self, kernel: str, result: types.Type, *more: types.Type) -> np.ndarray:
        """For each owner, the address of kernel(its fields, its item, *more), compiled."""
        found = []
        for group in self.groups:
            function = getattr(group.kernels, kernel)
            if kernel == "update" and group.watched:
                function = _noting(group.kernels.equation, function, group.watched)
            found.append(_compile(function, group.names, result, more))
        return np.array(found, np.int64)[self._group_of]


def _switch(fields: tuple[str, ...]) -> Callable[[Record, bool], None]:
    """Compiled code to start or stop noting these fields, whose names must be constants in it."""
    if not fields:
        return inner(lambda item, is_on: None)
    name, rest = fields[0], _switch(fields[1:])

    def switch(item: Record, is_on: bool) -> None:
        note_reads(item[name], is_on)
        rest(item, is_on)

    return inner(switch)


@functools.cache
def _noting(
    equation: Callable[..., object], update: Callable[..., object], fields: tuple[str, ...]
) -> Callable[..., object]:
    """`update`, noting what it and `equation` read at the solved point, and at no iterate."""
    switch, row, advance = _switch(fields), *(compiled(f, _nrt=False) for f in (equation, update))

    def kernel(item: Record, at: Record) -> object:
        switch(item, True)
        row(item, at)
        status = advance(item, at)
        switch(item, False)
        return status

    users = equation if is_ours(update) else update
    kernel.__module__, kernel.__qualname__ = users.__module__, update.__qualname__
    return kernel


def _guarded(function: Callable[..., object], result: types.Type) -> Callable[..., object]:
    """An exception cannot leave a kernel, which would return zeros: a row that looks solved."""
    unguarded, failure = compiled(function, _nrt=False), (np.nan,) * 4 if result == ROW else 0

    def kernel(item: Record, at: Record) -> object:
        try:
            return unguarded(item, at)
        except Exception:
            at.raised, at.flow, at.last_flow = True, np.nan, np.nan  # so the run stops here
        return failure

    kernel.__module__ = function.__module__  # like the function itself, it is not to be cached
    return kernel


@functools.cache
def _compile(
    function: Callable[..., object],
    names: tuple[str, ...],
    result: types.Type,
    more: tuple[types.Type, ...],
) -> int:
    fields = numba.from_dtype(record(" ".join(names) or "unused"))
    try:
        if is_ours(function):
            return callback(function, result(fields, numba.from_dtype(ITEM), *more)).address or 0
        with checking_bounds():
            signature = result(fields, numba.from_dtype(USERS_ITEM), *more)
            return callback(_guarded(function, result), signature).address or 0
    except (CompileError, TypeError, KeyError) as error:
        reason = re.sub(r"Record\([^)]*\)", "the record", str(error))
        if isinstance(error, KeyError):  # as numba reports a write to an unknown field
            reason = f"There is no field {error}."
        raise InputError(
            f"{function.__qualname__} cannot be compiled. Write it as a static method of "
            f"(item, at), with arithmetic on the item's fields {names}. `equation` returns four "
            f"numbers, and `update` a whole number.\n{reason}"
        ) from None


def field_addresses(records: np.ndarray, name: str) -> np.ndarray:
    """Where that field of each record is."""
    field = records[name]
    return field.ctypes.data + records.itemsize * np.arange(len(records))
