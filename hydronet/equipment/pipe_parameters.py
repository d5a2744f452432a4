"""The kinds of parameter that only a pipe has."""

import contextlib
import re
from collections.abc import Mapping

from hydronet.catalog.fittings import FITTINGS
from hydronet.catalog.pipe_codes import FLANGES
from hydronet.catalog.pipe_materials import CREEP
from hydronet.curves import Curve, as_curve
from hydronet.errors import InputError
from hydronet.parameters import Count, Given, Name, Number, Numbers, Table, choose
from hydronet.units import to_si

MOST_CREEP = 1e-5  # 1/Pa: softer than rubber


class NominalSize(Number):
    """A nominal pipe size: a bare number is in inches, as the standard has it."""

    def convert(self, value: object, what: str) -> float:
        try:
            return super().convert(value, what)
        except InputError:
            return super().convert(round(to_si(value, "m", what) / 0.0254, 6), what)


class WallSchedule(Name):
    """40, '40', 'Sch 40' or 'std'."""

    def convert(self, value: object, what: str) -> str:
        text = f"{value:g}" if isinstance(value, float) else super().convert(value, what)
        return re.sub(r"^SCH(EDULE)?[ .]*", "", text.strip().upper())


class CreepElements(Table):
    """Pairs of retardation time and compliance, in any order, or a wall's name."""

    def convert(self, value: Given, what: str) -> Curve:
        if isinstance(value, str) and value.upper() in CREEP:
            value = CREEP[value.upper()]
        with contextlib.suppress(TypeError, IndexError, KeyError, InputError):  # else as_curve says
            if isinstance(value, list | tuple):
                value = sorted(value, key=lambda pair: to_si(pair[0], "s", what))
        curve = as_curve(value, self.x_unit, self.unit, what, self.columns)
        if curve.x[0] <= 0:
            raise InputError(f"{what} has a retardation time of {curve.x[0]:g} s. Make it above 0.")
        if curve.y.max() > MOST_CREEP:
            raise InputError(
                f"{what} has a compliance of {curve.y.max():g} per Pa, which no pipe has. "
                "Give its unit, as in '0.1 /GPa'."
            )
        self.check_bounds(curve, what)
        return curve


class NominalDiameter(Number):
    """315, 'DN 315' or '315 mm': a bare number is in millimetres, as the standards have it."""

    def convert(self, value: object, what: str) -> float:
        value = re.sub(r"(?i)^\s*DN", "", value) if isinstance(value, str) else value
        try:
            size = to_si(value, self.unit, what)
        except InputError:
            size = round(to_si(value, "m", what) * 1e3, 6)
        return super().convert(size, what)


class FlangeClass(Count):
    """300, 'Class 300' or '300#'."""

    def convert(self, value: Given, what: str) -> int:
        text = re.sub(r"(?i)^\s*(class|cl|ansi|asme)|(#|lb)\s*$", "", str(value))
        return int(choose(text.strip().removesuffix(".0"), [*map(str, FLANGES)], what))


class Chainage(Numbers):
    """Two distances along a survey."""

    def convert(self, value: Given, what: str) -> tuple[float, ...]:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError(f"{what} is {value!r}. Give two distances, as in ('50 km', '100 km').")
        start, end = (to_si(distance, "m", what) for distance in value)
        if start == end:
            raise InputError(f"{what} starts and ends at {start:g} m. Give the two ends.")
        return start, end


class Fittings(Name):
    """{"elbow_90": 6, "exit": 1}, or the text "6 elbow_90, exit", which is how it is kept."""

    def convert(self, value: Given, what: str) -> str:
        if isinstance(value, str):
            parts = (
                re.fullmatch(r"\s*(?:(\d+)\s*[x×]?\s+)?(.*?)\s*", part) for part in value.split(",")
            )
            pairs = [(part[2], part[1] or 1) for part in parts if part]
        elif isinstance(value, Mapping):
            pairs = list(value.items())
        else:
            raise InputError(f"{what} is {value!r}. Give counts, as in {{'elbow_90': 6}}.")
        count = Count("", "", at_least=0)
        return ", ".join(
            f"{count.convert(number, f'{what}: {name}')} {choose(name, FITTINGS, what)}"
            for name, number in pairs
        )

    @staticmethod
    def counts(text: str) -> list[tuple[int, str]]:
        return [(int(count), name) for count, name in re.findall(r"(\d+) (\w+)", text)]
