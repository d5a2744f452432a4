"""Declare a parameter once: its unit, bounds and meaning.

Conversion, validation, workbook columns and the equipment reference all follow from it.
"""

import copy
import inspect
from collections.abc import Iterable
from typing import Any, ClassVar, Generic, Self, TypeVar, cast, overload

import numpy as np

from hydronet.curves import Curve, as_curve, as_schedule
from hydronet.errors import InputError, suggest
from hydronet.units import to_si

T = TypeVar("T")
REQUIRED: Any = inspect.Parameter.empty


class Parameter(Generic[T]):
    """A declared argument. On an instance it reads as the checked SI value."""

    def __init__(self, meaning: str, default: Any = REQUIRED) -> None:
        self.meaning = meaning
        self.default = default
        self.name = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Any:
        return self  # an instance finds its own value first, in its __dict__

    def optional(self) -> "Parameter[T | None]":
        """The same parameter, None when it is left out."""
        twin = copy.copy(self)
        twin.default = None
        return cast("Parameter[T | None]", twin)

    def convert(self, value: Any, what: str) -> T:
        """Check what the user gave and return it in SI. `what` names it in an error."""
        return cast(T, value)


class Measured(Parameter[T]):
    """A parameter with an SI unit and bounds."""

    def __init__(
        self,
        unit: str,
        meaning: str,
        default: Any = REQUIRED,
        *,
        above: float | None = None,
        at_least: float | None = None,
        at_most: float | None = None,
    ) -> None:
        super().__init__(meaning, default)
        self.unit = unit
        self.above, self.at_least, self.at_most = above, at_least, at_most

    def check_bounds(self, value: float | Curve, what: str) -> None:
        low, high = (value.y.min(), value.y.max()) if isinstance(value, Curve) else (value, value)
        if self.above is not None and low <= self.above:
            wrong, rule, bound = low, "above", self.above
        elif self.at_least is not None and low < self.at_least:
            wrong, rule, bound = low, "at least", self.at_least
        elif self.at_most is not None and high > self.at_most:
            wrong, rule, bound = high, "at most", self.at_most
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

    def convert(self, value: Any, what: str) -> float:
        number = to_si(value, self.unit, what)
        self.check_bounds(number, what)
        return number


class Count(Measured[int]):
    """A whole number."""

    def convert(self, value: Any, what: str) -> int:
        number = to_si(value, "", what)
        if not number.is_integer():
            raise InputError(f"{what} is {number:g}. Give a whole number.")
        self.check_bounds(number, what)
        return int(number)


class Numbers(Parameter[tuple[float, ...]]):
    """Several plain numbers, such as the coefficients of a polynomial."""

    def convert(self, value: Any, what: str) -> tuple[float, ...]:
        if isinstance(value, str) or not isinstance(value, Iterable):
            raise InputError(f"{what} is {value!r}. Give a list of numbers.")
        return tuple(to_si(number, "", what) for number in value)


class Schedule(Measured[float | Curve]):
    """A quantity that may change in time."""

    def convert(self, value: Any, what: str) -> float | Curve:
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
        default: Any = REQUIRED,
        *,
        columns: tuple[str, str] = ("x", "y"),
        named: dict[str, Curve] | None = None,
        **bounds: float,
    ) -> None:
        super().__init__(unit, meaning, default, **bounds)
        self.x_unit, self.columns, self.named = x_unit, columns, named or {}

    def convert(self, value: Any, what: str) -> Curve:
        if self.named and isinstance(value, str) and "." not in value:
            return self.named[choose(value, self.named, what)]
        curve = as_curve(value, self.x_unit, self.unit, what, self.columns)
        if len(curve.x) < 2:
            raise InputError(f"{what} has one point. Give at least two.")
        self.check_bounds(curve, what)
        return curve


class Choice(Parameter[str]):
    """One of a few words."""

    def __init__(self, options: Iterable[str], meaning: str, default: Any = REQUIRED) -> None:
        super().__init__(meaning, default)
        self.options = tuple(options)

    def convert(self, value: Any, what: str) -> str:
        return choose(value, self.options, what)


class Flag(Parameter[bool]):
    """True or False."""

    def convert(self, value: Any, what: str) -> bool:
        if not isinstance(value, int | np.bool_) or value not in (0, 1):
            raise InputError(f"{what} is {value!r}. Give True or False.")
        return bool(value)


class Name(Parameter[str]):
    """The name of a node or of equipment. A whole number stands for its digits."""

    def convert(self, value: Any, what: str) -> str:
        if isinstance(value, int | np.integer) and not isinstance(value, bool):
            return str(value)
        if not isinstance(value, str) or not value.strip():
            raise InputError(f"{what} is {value!r}. Give a name as text.")
        return str(value)


class Names(Parameter[tuple[str, ...]]):
    """One name or several."""

    def convert(self, value: Any, what: str) -> tuple[str, ...]:
        names = value if isinstance(value, list | tuple) else [value]
        return tuple(Name("").convert(name, what) for name in names)


def choose(value: Any, options: Iterable[str], what: str) -> str:
    """The option that `value` spells, in any case, with spaces or hyphens for underscores."""
    spelling = str(value).strip().lower().replace(" ", "_").replace("-", "_")
    for option in options:
        if option.lower() == spelling:
            return option
    raise InputError(f"{what} cannot be {value!r}. {suggest(value, options)}")


class Declared:
    """An immutable object built from the parameters that its class declares.

    `positional` lists those that may be given without a keyword, and `alternatives` the groups of
    which at most one may be given. A subclass sets an inherited parameter to None to drop it.
    """

    parameters: ClassVar[dict[str, Parameter[Any]]] = {}
    positional: ClassVar[tuple[str, ...]] = ()
    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()
    defaults: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        members = {k: v for base in reversed(cls.__mro__) for k, v in vars(base).items()}
        cls.parameters = {k: v for k, v in members.items() if isinstance(v, Parameter)}
        cls.defaults = {
            name: None if p.default is None else p.convert(p.default, name)
            for name, p in cls.parameters.items()
            if p.default is not REQUIRED
        }
        cls.__signature__ = _signature(cls)  # type: ignore[attr-defined]

    def __init__(self, *args: Any, **given: Any) -> None:
        kind = self.label  # which has no name in it yet
        if len(args) > len(self.positional) or not given.keys().isdisjoint(
            self.positional[: len(args)]
        ):
            raise InputError(
                f"{kind} takes ({', '.join(self.positional)}) first, once each, but got {args!r}. "
                "Give the other arguments by keyword."
            )
        given.update(zip(self.positional, args, strict=False))
        values = self.__dict__
        values.update(self.defaults)
        label = f"{kind} {given['name']!r}" if "name" in given else kind
        for name, value in given.items():
            if name not in self.parameters:
                raise InputError(
                    f"{label} has no parameter {name!r}. {suggest(name, self.parameters)}"
                )
            if value is not None:
                values[name] = self.parameters[name].convert(value, f"{label}: {name}")
        if len(values) < len(self.parameters):
            missing = next(p for name, p in self.parameters.items() if name not in values)
            raise InputError(f"{label} needs {missing.name}. Give it: {missing.meaning}")
        for group in self.alternatives:
            chosen = [name for name in group if values[name] is not None]
            if len(chosen) > 1:
                raise InputError(f"{label} has {' and '.join(chosen)}. Give only one of them.")
        self.check()

    def check(self) -> None:
        """Raise InputError if the parameters do not fit together."""

    def require(self, *names: str, purpose: str = "") -> None:
        """Raise InputError unless one of these parameters was given."""
        if all(getattr(self, name) is None for name in names):
            purpose = f" {purpose}" if purpose else ""
            which = "it" if len(names) == 1 else "one of them"
            raise InputError(f"{self.label} needs {' or '.join(names)}{purpose}. Give {which}.")

    @property
    def label(self) -> str:
        """How messages name this object."""
        name = self.__dict__.get("name")
        return type(self).__name__ if name is None else f"{type(self).__name__} {name!r}"

    @property
    def arguments(self) -> dict[str, Any]:
        """The SI values that differ from the defaults: enough to build an equal object."""
        values = {name: self.__dict__[name] for name in self.parameters}
        return {k: v for k, v in values.items() if k not in self.defaults or v != self.defaults[k]}

    def replace(self, **changes: Any) -> Self:
        """A changed copy. Giving one of several alternatives drops the others."""
        given = {name for name, value in changes.items() if value is not None}
        dropped = {name for group in self.alternatives if given & set(group) for name in group}
        kept = {name: value for name, value in self.arguments.items() if name not in dropped}
        return type(self)(**kept | changes)

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError(
            f"{self.label} cannot be changed in place. Use .replace({name}=...) for a changed copy."
        )

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.arguments == self.arguments

    def __hash__(self) -> int:
        return hash(self.label)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())
        return f"{type(self).__name__}({arguments})"


def schedules(item: Declared) -> dict[str, Curve]:
    """Its parameters that were given as curves against time."""
    names = (name for name, declared in item.parameters.items() if isinstance(declared, Schedule))
    return {name: curve for name in names if isinstance(curve := getattr(item, name), Curve)}


def _signature(cls: type[Declared]) -> inspect.Signature:
    """What help() and editors show for the constructor."""
    argument = inspect.Parameter
    names = [*cls.positional, *(name for name in cls.parameters if name not in cls.positional)]
    return inspect.Signature(
        [
            argument(
                name,
                argument.POSITIONAL_OR_KEYWORD if name in cls.positional else argument.KEYWORD_ONLY,
                default=cls.parameters[name].default,
            )
            for name in names
        ]
    )
