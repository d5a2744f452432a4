"""Pipes: their parameters, geometry and wave speed."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any, ClassVar, TypeVar

import numpy as np

from hydronet.catalog.pipe_codes import GRADES
from hydronet.catalog.pipe_materials import MATERIALS, pressure_class
from hydronet.curves import Curve
from hydronet.equipment.base import Columns, Fields, Link, Record, Row
from hydronet.equipment.pipe_datasheet import (
    Implied,
    datasheet_assumptions,
    fittings_loss,
    from_datasheet,
)
from hydronet.equipment.pipe_friction import friction_loss, newtonian_fields, packed_sizes
from hydronet.equipment.pipe_limits import check_code, code_cautions
from hydronet.equipment.pipe_parameters import (
    Chainage,
    CreepElements,
    Fittings,
    FlangeClass,
    NominalDiameter,
    NominalSize,
    WallSchedule,
)
from hydronet.equipment.supply import Fill
from hydronet.equipment.surroundings import Surroundings
from hydronet.errors import InputError
from hydronet.fluid.liquid import Liquid
from hydronet.fluid.product import Properties
from hydronet.parameters import Along, Choice, Instance, Number, Parameter, Table
from hydronet.units import ATMOSPHERE, GAUGE

STEEL_ROUGHNESS = 4.572e-5  # 0.0018 in
STEEL_MODULUS = 207e9
THICK_WALL = 25  # bore over wall below which the thick-wall wave speed holds

T = TypeVar("T", float, np.ndarray)

# All that a bare pipe may be given: none of it is a curve, a limit or a reason for caution.
BARE = (
    "name upstream downstream length diameter outer_diameter wall roughness friction_factor "
    "hazen_williams friction_formula minor_loss wave_speed youngs_modulus poisson anchoring"
)


class Pipe(Link):
    """A full, elastic pipe of one bore."""

    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = (
        ("diameter", "outer_diameter", "nps", "dn"),
        ("wall", "schedule", "sdr"),
        ("roughness", "friction_factor", "hazen_williams"),
        ("grade", "allowable_stress"),
    )
    poiseuille = 64.0  # f·Re in laminar flow
    _hottest: float | None = None  # K, in a result's own copy of a pipe with flanges
    _bare_sizes: bytes | None = None  # its `packed_sizes`, if it is a Pipe with no more than BARE

    length = Number("m", "Length along the pipe.", above=0)
    diameter = Number("m", "Inside diameter.", above=0).optional()
    outer_diameter = Number("m", "Outside diameter, with `wall`.", above=0).optional()
    wall = Number("m", "Wall thickness.", above=0).optional()
    nps = NominalSize(
        "", "Nominal pipe size in inches, with `schedule` or `wall`.", above=0
    ).optional()
    schedule: Parameter[str | None] = WallSchedule("Pipe schedule, such as 40 or 'STD'.").optional()
    material = Choice(
        MATERIALS, "Gives the wall's elasticity and roughness, and what `dn` means."
    ).optional()
    dn = NominalDiameter(
        "", "Nominal diameter in mm, with `sdr`, `schedule` or `wall`.", above=0, at_most=1e5
    ).optional()
    sdr = Number(
        "", "Outside diameter over wall. A plastic's gives its `max_pressure`.", above=2
    ).optional()
    roughness = Number(
        "m", "Absolute roughness. With no friction law given, 0.0018 in (steel).", at_least=0
    ).optional()
    friction_factor = Number(
        "", "A fixed Darcy friction factor.", at_least=0, at_most=10
    ).optional()
    hazen_williams = Number("", "Hazen-Williams C, for water.", at_least=0.1).optional()
    friction_formula = Choice(
        ("colebrook", "swamee_jain", "epanet"),
        "Turbulent law for `roughness`. 'epanet' is Swamee-Jain with EPANET's g of 32.2 ft/s².",
        "colebrook",
    )
    minor_loss = Number("", "Sum of the fittings' K, spread along the pipe.", 0, at_least=0)
    fittings = Fittings(
        "Counts of named fittings, such as '6 elbow_90, exit'. They add to `minor_loss`."
    ).optional()
    wave_speed = Number("m/s", "Wave speed, if not computed from the wall.", above=0).optional()
    youngs_modulus = Number("Pa", "Young's modulus of the wall.", STEEL_MODULUS, at_least=1e5)
    poisson = Number("", "Poisson's ratio of the wall.", 0.3, at_least=0, at_most=0.5)
    creep = CreepElements(
        "s",
        "1/Pa",
        "For a plastic wall: the retardation time and compliance of each Kelvin-Voigt element, "
        "or 'HDPE' or 'PVC'.",
        columns=("time", "compliance"),
        at_least=0,
    ).optional()
    anchoring = Choice(
        ("both_ends", "one_end", "expansion_joints"), "Axial restraint.", "both_ends"
    )
    profile = Table(
        "m", "m", "Elevation against distance, end to end.", columns=("distance", "elevation")
    ).optional()
    chainage = Chainage(
        "Where it starts and ends along a longer `profile`; this gives its length."
    ).optional()
    max_pressure = Along(GAUGE, "Highest pressure allowed along it.", at_least=0).optional()
    min_pressure = Along(
        GAUGE, "Lowest pressure allowed along it.", at_least=-ATMOSPHERE
    ).optional()
    surge_allowance = Number(
        "", "Share by which a transient may exceed `max_pressure`.", 0, at_least=0, at_most=1
    )
    grade = Choice(GRADES, "API 5L grade, which limits `max_pressure` by B31.4.").optional()
    design_factor = Number("", "With `grade`; by default 0.72.", above=0, at_most=1).optional()
    allowable_stress = Number(
        "Pa", "Of the wall, which limits `max_pressure` by B31.3.", at_least=1e6
    ).optional()
    joint_factor = Number("", "Of its seam; by default 1.", above=0, at_most=1).optional()
    corrosion_allowance = Number("m", "Taken off the wall to rate it.", at_least=0).optional()
    test_pressure = Number(
        GAUGE, "Of its hydrotest. 80% of it (2/3 by B31.3) limits `max_pressure`.", above=0
    ).optional()
    flange_class = FlangeClass("", "B16.5 class, which limits `max_pressure`.").optional()
    design_temperature = Number(
        "K", "At which its flanges are rated; by default its hottest in steady flow.", above=0
    ).optional()

    surroundings = Instance(
        Surroundings, "A Surroundings, for heat through the wall. With none, it loses no heat."
    ).optional()
    fill = Fill(
        "What it holds: where each batch starts. By default the network's liquid."
    ).optional()
    temperature = Along(
        "K", "Of what it holds, in place of that found from the flow.", above=0
    ).optional()
    drag_reduction = Along(
        "", "In what it holds, in place of that found from a DragReducer.", at_least=0, at_most=1
    ).optional()

    @property
    def varies_liquid(self) -> bool:  # type: ignore[override]
        return not self.surroundings is self.fill is self.temperature is self.drag_reduction is None

    @property
    def has_code(self) -> bool:
        """Does a code limit its pressure?"""
        return bool(self.grade or self.allowable_stress or self.flange_class or self.test_pressure)

    @property
    def pressure_class(self) -> float | None:
        """In Pa, for a plastic with an `sdr`."""
        if self.material is None or self.sdr is None:
            return None
        return pressure_class(MATERIALS[self.material], self.sdr)

    def implied(self) -> Implied:
        is_plain = self.material is self.dn is self.sdr is self.chainage is None
        return {} if is_plain and not self.has_code else from_datasheet(self)

    def assumptions(self, fluid: Liquid) -> Iterable[str]:
        return (
            datasheet_assumptions(self) if self.material or self.fittings or self.has_code else ()
        )

    def check(self) -> None:
        self.check_section()
        check_code(self)
        if (self.roughness or 0) > self.hydraulic_diameter / 4:
            raise InputError(
                f"{self.label}: roughness {self.roughness:g} m is too large for its bore. "
                "A bare number is in metres: give the unit, as in '0.05 mm'."
            )
        if self.creep is not None:
            self.require("wall", "schedule", purpose="for its wall to creep")
            if self.youngs_modulus == STEEL_MODULUS and self.wave_speed is None:
                raise InputError(
                    f"{self.label} creeps, but has the modulus of steel. Give the instant "
                    "wave_speed or youngs_modulus that goes with its creep."
                )
        for name in ("profile", "max_pressure", "min_pressure", "temperature", "drag_reduction"):
            if isinstance(table := getattr(self, name), Curve):
                first, last = table.x[[0, -1]]
                if max(abs(first), abs(last - self.length)) > 1e-3 * self.length:
                    raise InputError(
                        f"{self.label}: {name} runs from {first:g} to {last:g} m. "
                        f"Make it run from 0 to the length, {self.length:g} m."
                    )
        if self.fill and (last := self.fill[-1][0] or 0) >= self.length:
            raise InputError(
                f"{self.label}: the last batch of its fill has no volume, as it starts at {last:g} "
                f"m. Start it within the length, {self.length:g} m, or leave it out."
            )
        if self.surge_allowance:
            self.require("max_pressure", purpose="for its surge_allowance to raise")
        if self.min_pressure is not None and self.max_pressure is not None:
            limits = self.min_pressure, self.max_pressure
            x = np.concatenate([getattr(limit, "x", [0.0]) for limit in limits])
            low, high = (limit(x) if isinstance(limit, Curve) else limit for limit in limits)
            if np.any(low >= high):
                raise InputError(f"{self.label}: min_pressure is not below max_pressure. Lower it.")
        if type(self) is Pipe and _extras(self.__dict__) == _NO_EXTRAS:
            # Now it is in the processor's cache, and among thousands of others it will not be.
            self.__dict__["_bare_sizes"] = packed_sizes(self)

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in self.__dict__.items() if key != "_bare_sizes"}

    @property
    def cautions(self) -> tuple[str, ...]:
        own = (
            (*super().cautions, *code_cautions(self)) if self.surge_allowance else super().cautions
        )
        if self.profile is None or np.ptp(self.profile.y) <= 1.001 * self.length:
            return own
        climbs = f"{self.label} climbs more than its length. Check the units of its profile."
        return (*own, climbs)

    def is_usual(self, name: str) -> bool:
        return name == "roughness" and self.bore > 2  # a tunnel in bare rock

    def check_section(self) -> None:
        self.require("diameter", "outer_diameter", "nps", "dn")
        if self.outer_diameter is not None:
            self.require("wall", purpose="to find the bore from outer_diameter")
        if self.nps is not None:
            self.require("schedule", "wall", purpose="to find the bore from nps")
        elif self.schedule is not None:
            self.require("nps", purpose="to go with schedule")
        if self.bore <= 0:
            raise InputError(f"{self.label}: wall leaves no bore. Check its unit, or thin it.")

    @cached_property
    def _standard_size(self) -> tuple[float, float]:
        from fluids.piping import nearest_pipe

        size: Any = self.nps  # fluids annotates it as whole, but takes 0.5 too
        for schedule in [self.schedule] if self.schedule else ["STD", "10"]:
            with contextlib.suppress(ValueError):
                _, bore, outside, wall = nearest_pipe(NPS=size, schedule=schedule)
                return (bore, wall) if self.wall is None else (outside - 2 * self.wall, self.wall)
        raise InputError(
            f"{self.label}: there is no nps {self.nps:g} in schedule {self.schedule or 'STD'}. "
            "Choose a standard size, or give outer_diameter and wall."
        )

    @cached_property
    def bore(self) -> float:
        """Inside diameter in m, however the size was given."""
        if self.outer_diameter is not None and self.wall is not None:
            return self.outer_diameter - 2 * self.wall
        return self.diameter or self._standard_size[0]

    @property
    def wall_thickness(self) -> float | None:
        """In m: as given, or from the schedule. None if it is not known."""
        return self.wall if self.nps is None else self._standard_size[1]

    @property
    def area(self) -> float:
        """Flow area, m²."""
        return math.pi / 4 * self.bore**2

    @property
    def hydraulic_diameter(self) -> float:
        """Four times the flow area over the wetted perimeter, m."""
        return self.bore

    @property
    def absolute_roughness(self) -> float:
        """In m: as given, or that of commercial steel."""
        return STEEL_ROUGHNESS if self.roughness is None else self.roughness

    @property
    def loss_coefficient(self) -> float:
        """The K of `minor_loss` and of the `fittings` together."""
        return self.minor_loss + fittings_loss(self) if self.fittings else self.minor_loss

    def corners(self) -> np.ndarray:
        """The distances of its ends, and of the points of its profile between."""
        if self.profile is None:
            return np.array([0, self.length])
        return np.interp(self.profile.x, self.profile.x[[0, -1]], [0, self.length])

    def elevations(self, distance: np.ndarray, start: float, end: float) -> np.ndarray:
        """Height at each distance: its profile, or a straight line between its ends' heights."""
        if self.profile is None:
            return start + (end - start) * distance / self.length
        x, y = self.profile.x, self.profile.y
        return np.interp(x[0] + distance / self.length * (x[-1] - x[0]), x, y)

    def celerity(self, fluid: Liquid) -> float:
        """Wave speed in m/s: as given, or from 1/(ρa²) = 1/K + distensibility.

        This is Korteweg's formula as Wylie and Streeter give it. It holds for a linearly elastic
        wall, and a liquid with no free gas.
        """
        if self.wave_speed is not None:
            return self.wave_speed
        if self.wall_thickness is None or fluid.bulk_modulus is None:
            raise InputError(
                f"{self.label} has no wave speed, which a transient needs. "
                "Give it wave_speed, or give it a wall and the liquid a bulk_modulus."
            )
        return self._korteweg(fluid.density, fluid.bulk_modulus, self.wall_thickness)

    def celerities(self, liquids: Properties) -> np.ndarray:
        """`celerity` in each of many `liquids`."""
        wall = self.wall_thickness
        if self.wave_speed or wall is None or np.isnan(liquids.bulk_modulus).any():
            return np.full(len(liquids.density), self.celerity(Liquid(liquids.density[0])))
        return self._korteweg(liquids.density, liquids.bulk_modulus, wall)

    def _korteweg(self, density: T, bulk_modulus: T, wall: float) -> T:
        return (density * (1 / bulk_modulus + self.distensibility(wall))) ** -0.5

    def distensibility(self, wall: float) -> float:
        """(dA/dP)/A in 1/Pa, for a wall of thickness e in m: c·D/(E·e) (Wylie and Streeter).

        c is 1 - ν² if anchored at both ends, 1 - ν/2 at one end, and 1 with expansion joints.
        Below D/e = 25 the wall is thick, and c becomes c·D/(D + e) + 2(1 + ν)·e/D.
        """
        restraint = {
            "both_ends": 1 - self.poisson**2,
            "one_end": 1 - self.poisson / 2,
            "expansion_joints": 1.0,
        }[self.anchoring]
        slenderness = self.bore / wall
        if slenderness < THICK_WALL:
            restraint *= slenderness / (slenderness + 1)
            restraint += 2 * (1 + self.poisson) / slenderness
        return restraint * slenderness / self.youngs_modulus

    def creep_elements(self, fluid: Liquid) -> tuple[np.ndarray, np.ndarray]:
        """Each element's time τ, and β = ρa²·c·(D/e)·J: its storage over the instant storage."""
        assert self.creep is not None and self.wall_thickness is not None
        shape = self.distensibility(self.wall_thickness) * self.youngs_modulus
        return self.creep.x, fluid.density * self.celerity(fluid) ** 2 * shape * self.creep.y

    def kernels(self, fluid: Liquid) -> type:
        """The class that holds its equation. That of a non-Newtonian liquid is loaded on use."""
        if fluid.rheology is None:
            return type(self)
        from hydronet.equipment.non_newtonian import NonNewtonianPipe

        return NonNewtonianPipe

    def fields(self, fluid: Liquid) -> Fields:
        if fluid.rheology is not None:
            from hydronet.equipment.non_newtonian import law_fields

            return law_fields(self, fluid)
        return {name: column.item() for name, column in newtonian_fields([self], fluid).items()}

    @classmethod
    def _columns(cls, items: Sequence[Any], fluid: Liquid) -> Columns | None:
        return None if fluid.rheology else newtonian_fields(items, fluid)

    @staticmethod
    def equation(pipe: Record, at: Record) -> Row:
        """The whole pipe as one column: exact in steady state, and used when it is lumped."""
        loss, slope = friction_loss(pipe, at.flow)
        inertia = pipe.inertia / at.dt if at.dt > 0 else 0.0
        return loss + inertia * (at.flow - pipe.last_flow) - at.drop, -1.0, 1.0, slope + inertia

    @staticmethod
    def update(pipe: Record, at: Record) -> int:
        pipe.last_flow = at.flow
        return 0


_extras = itemgetter(*(name for name in Pipe.parameters if name not in BARE.split()))
_NO_EXTRAS = _extras(Pipe.defaults)
