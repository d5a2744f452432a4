"""Catch slips in a user's equipment class before its fields reach compiled code."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from hydronet.curves import Curve
from hydronet.equipment.base import Columns, Equipment, Fields, Lookup, Scratch, Sensor
from hydronet.errors import InputError
from hydronet.fluid.liquid import Liquid
from hydronet.parameters import Table


def _is_ours(item: Equipment) -> bool:
    return type(item).__module__.startswith("hydronet.")


def all_columns(items: Sequence[Equipment], fluid: Liquid) -> Columns | None:
    """The `_columns` of some items of one class, unless it has changed what they stand for."""
    kind = type(items[0])
    base: Any = next(parent for parent in kind.__mro__ if "_columns" in vars(parent))
    is_same = kind.fields is base.fields and kind.kernels is base.kernels
    return kind._columns(items, fluid) if is_same else None


def all_fields(items: Sequence[Equipment], fluid: Liquid) -> list[Fields]:
    """`checked_fields` for some items of one class."""
    if _is_ours(items[0]):
        return [item.fields(fluid) for item in items]
    return [checked_fields(item, fluid) for item in items]


def checked_fields(item: Equipment, fluid: Liquid) -> Fields:
    """The item's fields, or an InputError that says what is wrong with them."""
    fields = item.fields(fluid)
    if _is_ours(item):
        return fields
    if not isinstance(fields, dict):
        raise InputError(f"{item.label}: fields() returns {fields!r}. Return a dict of numbers.")
    for name, value in fields.items():
        if problem := _problem(item, name, value):
            raise InputError(f"{item.label}: the field {name!r} {problem}.")
    for name in item.recorded:
        if name not in fields:
            raise InputError(f"{item.label} records {name!r}, which is not a field. Add it.")
    return fields


def _problem(item: Equipment, name: object, value: object) -> str:
    if not isinstance(name, str) or not name.isidentifier():
        return "is not a Python name. Use letters, digits and underscores"
    if isinstance(value, Lookup) and not isinstance(value.curve, Curve):
        return f"is a Lookup of {value.curve!r}. Give Lookup a Table parameter or a Curve"
    if isinstance(value, Curve):
        for declared in item.parameters.values():
            is_table = isinstance(declared, Table) and declared.x_unit != "s"
            if is_table and getattr(item, declared.name) is value:
                return (
                    "is a bare Table, which would be read as a schedule against time. "
                    f"Write Lookup(self.{declared.name})"
                )
    elif not isinstance(
        value, Lookup | Scratch | Sensor | numbers.Real | np.bool_ | np.ndarray | None
    ):
        return f"is {value!r}. Make it a number, a schedule or a Lookup"
    return ""
