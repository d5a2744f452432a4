"""The kinds of parameter, each of which converts and checks what a user gives."""

import copy
import inspect
import os
from collections.abc import Callable, Iterable
from typing import Any, Generic, Self, TypeAlias, TypeVar, cast, overload

import numpy as np

from hydronet.curves import Curve, as_curve, as_schedule, is_path
from hydronet.errors import InputError, suggest
from hydronet.units import Quantity, to_si

T = TypeVar("T")
# What a user passed, unchecked: a number, text, a pint quantity, points, a table or a path.
Given: TypeAlias = Any
REQUIRED = inspect.Parameter.empty
LARGEST_SIZE = 1e9  # m: the bound of a length that declares none, whose powers must not overflow


class Parameter(Generic[T]):
    """A declared argument. On an instance it reads as the checked SI value.

    Attributes:
        meaning: What it is, in a sentence for help(), workbooks and the reference.
        default: Its value when it is left out. With none, it is required.
        name: The name that it is declared under.
    """

    def __init__(self, meaning: str, default: Given = REQUIRED) -> None:
        self.meaning = meaning
        self.default = default
        self.name = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Self | T:
        return self  # an instance finds its own value first, in its __dict__

    def optional(self) -> "Parameter[T | None]":
        """The same parameter, None when it is left out."""
        twin = copy.copy(self)
        twin.default = None
        return cast("Parameter[T | None]", twin)

    def convert(self, value: Given, what: str) -> T:
        """Check what the user gave and return it in SI. `what` names it in an error."""
        return cast(T, value)

    @property
    def unit_text(self) -> str:
        """What to give, as help() and the reference show it: the SI unit, or the choices."""
        return ""

    @property
    def default_text(self) -> str:
        """The default as help() and the reference show it, which is empty for None."""
        if self.default is REQUIRED:
            return "required"
        if isinstance(self.default, float):
            return f"{self.default:g}"
        is_empty = self.default is None or (isinstance(self.default, tuple) and not self.default)
        return "" if is_empty else str(self.default)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"


class Measured(Parameter[T]):
    """A parameter with an SI unit and bounds.

    Attributes:
        unit: The SI unit that it is converted to, and that a bare number is in.
        above: A bound that it must exceed, or None.
        at_least: Its least value, or None.
        at_most: Its greatest value, or None.
    """

    def __init__(
        self,
        unit: str,
        meaning: str,
        default: Given = REQUIRED,
        *,
        above: float | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        super().__init__(meaning, default)
        self.unit = unit
        self.above, self.at_least, self.at_most = above, at_least, at_most

    @property
    def unit_text(self) -> str:
        return self.unit

    def check_bounds(self, value: float | Curve, what: str) -> None:
        low, high = (value.y.min(), value.y.max()) if isinstance(value, Curve) else (value, value)
        if self.above is not None and low <= self.above:
            wrong, rule, bound = low, "above", self.above
        elif self.at_least is not None and low < self.at_least:
            wrong, rule, bound = low, "at least", self.at_least
        elif self.at_most is not None and high > self.at_most:
            wrong, rule, bound = high, "at most", self.at_most
        elif self.unit == "m" and high > LARGEST_SIZE:
            raise InputError(f"{what} is {high:g} m, which no size can be. Check it, and its unit.")
        else:
            return
        unit = f" {self.unit}" if self.unit else ""
        verb = "reaches" if isinstance(value, Curve) else "is"
        if isinstance(value, Curve) and value.axes[1].cells:
            what += f" ({value.axes[1].place(int(np.argmax(value.y == wrong)))})"
        is_fraction = not unit and rule == "at most" and bound == 1
        hint = " For a percentage, write '50 %' or put (%) in the header." if is_fraction else ""
        raise InputError(f"{what} {verb} {wrong:g}{unit}. Make it {rule} {bound:g}{unit}.{hint}")


class Number(Measured[float]):
    """One quantity."""

    def convert(self, value: Quantity, what: str) -> float:
        number = to_si(value, self.unit, what)
        self.check_bounds(number, what)
        return number


class Count(Measured[int]):
    """A whole number."""

    def convert(self, value: Quantity, what: str) -> int:
        number = to_si(value, "", what)
        if not number.is_integer():
            raise InputError(f"{what} is {number:g}. Give a whole number.")
        self.check_bounds(number, what)
        return int(number)


class Numbers(Parameter[tuple[float, ...]]):
    """Several plain numbers, such as the coefficients of a polynomial."""

    def convert(self, value: Given, what: str) -> tuple[float, ...]:
        if isinstance(value, str) or not isinstance(value, Iterable):
            raise InputError(f"{what} is {value!r}. Give a list of numbers.")
        return tuple(to_si(number, "", what) for number in value)


class Schedule(Measured[float | Curve]):
    """A quantity that may change in time."""

    @property
    def unit_text(self) -> str:
        return f"{self.unit}, schedule" if self.unit else "schedule"

    def convert(self, value: Given, what: str) -> float | Curve:
        schedule = as_schedule(value, self.unit, what, self.name)
        self.check_bounds(schedule, what)
        return schedule


class Table(Measured[Curve]):
    """A curve of `unit` against `x_unit`. `columns` names the two, and `named` holds stock ones."""

    def __init__(
        self,
        x_unit: str,
        unit: str,
        meaning: str,
        default: Given = REQUIRED,
        *,
        columns: tuple[str, str] = ("x", "y"),
        named: dict[str, Curve] | None = None,
        **bounds: float,
    ) -> None:
        super().__init__(unit, meaning, default, **bounds)
        self.x_unit, self.columns, self.named = x_unit, columns, named or {}

    @property
    def unit_text(self) -> str:
        return f"table: {self.unit or '1'} against {self.x_unit or '1'}"

    def convert(self, value: Given, what: str) -> Curve:
        if self.named and isinstance(value, str) and "." not in value:
            return self.named[choose(value, self.named, what)]
        curve = as_curve(value, self.x_unit, self.unit, what, self.columns)
        if len(curve.x) < 2:
            raise InputError(f"{what} has one point. Give at least two.")
        self.check_bounds(curve, what)
        return curve


class Along(Measured[float | Curve]):
    """One quantity, or a table of it against distance."""

    x_unit, x_name = "m", "distance"

    @property
    def columns(self) -> tuple[str, str]:
        return self.x_name, self.name

    @property
    def unit_text(self) -> str:
        return f"{self.unit}, or a table against {self.x_unit}"

    def convert(self, value: Given, what: str) -> float | Curve:
        if isinstance(value, str):
            is_table = is_path(value)
        else:  # a pint quantity is iterable, but its one magnitude is not
            is_table = isinstance(
                getattr(value, "magnitude", value), Iterable | Curve | os.PathLike
            )
        if not is_table:
            found: float | Curve = to_si(value, self.unit, what)
        else:
            found = Table(self.x_unit, self.unit, "", columns=self.columns).convert(value, what)
        self.check_bounds(found, what)
        return found


class Choice(Parameter[str]):
    """One of a few words, the `options`."""

    def __init__(self, options: Iterable[str], meaning: str, default: Given = REQUIRED) -> None:
        super().__init__(meaning, default)
        self.options = tuple(options)

    @property
    def unit_text(self) -> str:
        return ", ".join(self.options)

    def convert(self, value: object, what: str) -> str:
        return choose(value, self.options, what)


class Instance(Parameter[T]):
    """An object of one of our classes, its `kind`."""

    def __init__(self, kind: Callable[..., T], meaning: str) -> None:  # which may be abstract
        super().__init__(meaning)
        self.kind = cast(type[T], kind)

    def convert(self, value: object, what: str) -> T:
        if not isinstance(value, self.kind):
            raise InputError(f"{what} is {value!r}. Give it: {self.meaning}")
        return value


class Flag(Parameter[bool]):
    """True or False."""

    def convert(self, value: object, what: str) -> bool:
        if not isinstance(value, int | np.bool_) or value not in (0, 1):
            raise InputError(f"{what} is {value!r}. Give True or False.")
        return bool(value)


class Name(Parameter[str]):
    """The name of a node or of equipment. A whole number stands for its digits."""

    def convert(self, value: object, what: str) -> str:
        if type(value) is str and value.strip():
            return value
        if isinstance(value, int | np.integer) and not isinstance(value, bool):
            return str(value)
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{what} is {value!r}. Give a name as text.")
        return str(value)


class Names(Parameter[tuple[str, ...]]):
    """One name or several."""

    def convert(self, value: object, what: str) -> tuple[str, ...]:
        names = value if isinstance(value, list | tuple) else [value]
        return tuple(Name("").convert(name, what) for name in names)


def choose(value: object, options: Iterable[str], what: str) -> str:
    """The option that `value` spells, in any case, with spaces or hyphens for underscores."""
    spelling = str(value).strip().lower().replace(" ", "_").replace("-", "_")
    for option in options:
        if option.lower() == spelling:
            return option
    raise InputError(f"{what} cannot be {value!r}. {suggest(value, options)}")
