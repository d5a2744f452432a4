"""Lay out the fields that kernels read, and find each kernel's machine code."""

import functools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.errors import NumbaError

from hydronet.compiled import callback
from hydronet.curves import Curve
from hydronet.equipment.base import Fields, Lookup, Scratch
from hydronet.errors import InputError
from hydronet.solvers.layout import ITEM, record

_SPECIAL = (Curve, Lookup, Scratch, np.ndarray)


class Group(NamedTuple):
    """The owners that share kernels and field names, and their values: a row each."""

    kernels: Any
    names: tuple[str, ...]
    owners: np.ndarray
    values: np.ndarray


class Packed:
    """Each owner's fields as consecutive floats. A table or an array is held as its address."""

    def __init__(self, entries: Iterable[tuple[Any, Fields]]) -> None:
        self.schedules: list[tuple[int, int, float]] = []  # owner, target address, table
        self._kept: dict[int, tuple[Any, np.ndarray]] = {}
        sorted_out: dict[tuple[Any, tuple[str, ...]], tuple[list[int], list[Any]]] = {}
        count = 0
        for count, (kernels, fields) in enumerate(entries, 1):
            key = kernels, tuple(fields)
            owners, rows = sorted_out.get(key) or sorted_out.setdefault(key, ([], []))
            owners.append(count - 1)
            rows.append(fields.values())
        self.addresses = np.zeros(count, np.int64)
        self._group_of = np.zeros(count, np.int64)
        self.groups: list[Group] = []
        for (kernels, names), (owners, rows) in sorted_out.items():
            values = np.zeros((len(owners), max(len(names), 1)))
            self.addresses[owners] = values.ctypes.data + values.strides[0] * np.arange(len(owners))
            self._group_of[owners] = len(self.groups)
            self.groups.append(Group(kernels, names, np.array(owners), values))
            for index, column in enumerate(zip(*rows, strict=True)):
                if any(issubclass(kind, _SPECIAL) for kind in set(map(type, column))):
                    values[:, index] = self._resolve(column, owners, index)
                else:
                    values[:, index] = column

    def _resolve(self, column: Sequence[Any], owners: list[int], index: int) -> list[float]:
        pool = np.zeros(sum(value.size for value in column if isinstance(value, Scratch)))
        free = self._keep(pool, pool)
        numbers = []
        for owner, value in zip(owners, column, strict=True):
            if isinstance(value, Curve):
                target = int(self.addresses[owner]) + 8 * index
                self.schedules.append((owner, target, self.table(value)))
                value = value(0.0)
            elif isinstance(value, Lookup):
                value = self.table(value.curve)
            elif isinstance(value, Scratch):
                value, free = free, free + 8 * value.size
            elif isinstance(value, np.ndarray):
                value = self._keep(value, np.ascontiguousarray(value, float))
            numbers.append(value)
        return numbers

    def _keep(self, source: Any, array: np.ndarray) -> float:
        """An array's address, which stays good as long as this object lives."""
        return float(self._kept.setdefault(id(source), (source, array))[1].ctypes.data)

    def table(self, curve: Curve) -> float:
        """The address of a curve in the form that `lookup` reads."""
        return self._keep(curve, np.concatenate(([len(curve.x)], curve.x, curve.y)))

    def group(self, owner: int) -> Group:
        return self.groups[self._group_of[owner]]

    def address(self, owner: int, name: str) -> int:
        return int(self.addresses[owner]) + 8 * self.group(owner).names.index(name)

    def value(self, owner: int, name: str) -> float:
        group = self.group(owner)
        return float(group.values[np.searchsorted(group.owners, owner), group.names.index(name)])

    def entry_points(self, kernel: str, result: Any, *more: Any) -> np.ndarray:
        """For each owner, the address of kernel(its fields, its item, *more), compiled."""
        found = [
            _compile(getattr(group.kernels, kernel), group.names, result, more)
            for group in self.groups
        ]
        return np.array(found, np.int64)[self._group_of]


@functools.cache
def _compile(function: Callable[..., Any], names: tuple[str, ...], result: Any, more: Any) -> int:
    fields = numba.from_dtype(record(" ".join(names) or "unused"))
    try:
        return int(callback(function, result(fields, numba.from_dtype(ITEM), *more)).address)
    except NumbaError as error:
        reason = re.sub(r"Record\([^)]*\)", "the record", str(error))
        raise InputError(
            f"{function.__qualname__} cannot be compiled. Write it as a static method of "
            f"(item, at), with arithmetic on the item's fields {names}.\n{reason}"
        ) from None


def field_addresses(records: np.ndarray, name: str) -> np.ndarray:
    """Where that field of each record is."""
    field = records[name]
    return field.ctypes.data + records.itemsize * np.arange(len(records))
