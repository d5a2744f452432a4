"""The findings of a gas-liquid result in a page."""

import textwrap
from collections.abc import Mapping
from typing import Any

import pandas as pd

from hydronet.display.units import Units, as_text, counted, title
from hydronet.errors import Doubt
from hydronet.reports.notebook import summary_html
from hydronet.reports.summary import plain, records
from hydronet.results.verdict import HasStatus, Status
from hydronet.twophase.results import Result, Steady, Transient
from hydronet.version import __version__

# The kind of unit of each quantity that the last word of its name does not give.
KINDS = {
    "pressure_gradient": "Pa/m",
    "gas_mass_flow": "mass_flow",
    "heat_flux": "W/m^2",
    "heat_transfer_coefficient": "W/m^2/K",
    "frequency": "Hz",
    "published_frequency": "Hz",
    "level": "diameter",
}
SLUG_TABLES = {
    "Slugs": [
        "count",
        "large_waves",
        "frequency",
        "front_velocity",
        "tail_velocity",
        "length",
        "max_length",
    ],
    "Correlations": [
        "tail_velocity",
        "published_velocity",
        "frequency",
        "published_frequency",
        "length",
        "published_length",
    ],
}


def shown(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    """A table in the chosen units, with its index as the first column."""
    return units.table(table.reset_index(), KINDS)


class Summary(HasStatus):
    """Print it to read it. `to_dict()` gives the same findings in SI, fit for JSON.

    Attributes:
        warnings: The text of the result's doubts, and plain notes.
        highest: The highest pressure, Pa.
    """

    def __init__(self, result: Result, units: Units) -> None:
        self._result, self._units = result, units
        self.warnings = list(result.warnings)
        self.highest = result.highest_pressure
        self._facts: dict[str, Any] = {}
        self._tables: dict[str, pd.DataFrame] = {}
        if isinstance(result, Steady):
            self._read_steady(result)
        elif isinstance(result, Transient):
            self._read_transient(result)

    def _read_steady(self, result: Steady) -> None:
        pipe, table = result.line.pipe, result.table
        self._facts = {
            "inlet_pressure": result.pressure.iloc[0],
            "pressure_drop": result.pressure_drop,
            "mean_holdup": result.liquid_volume / (pipe.area * pipe.length),
            "liquid_volume": result.liquid_volume,
        }
        names = ["pressure", "holdup", "liquid_velocity", "gas_velocity"]
        if result.line.solves_energy:
            self._facts["outlet_temperature"] = result.mixture_temperature.iloc[-1]
            self._facts["lowest_temperature"] = result.mixture_temperature.min()
            names.append("mixture_temperature")
        rows = table.index.get_indexer([pipe.length * i / 5 for i in range(6)], method="nearest")
        self._tables = {"Profile": table.iloc[sorted(set(rows))][names]}

    def _read_transient(self, result: Transient) -> None:
        after = min(result.start_up, result.recording.probes.times[-1])
        traces = {at: result.probe(at).loc[after:] for at in result.probes}
        names = ["pressure", "holdup", "liquid_flow", "gas_mass_flow"]
        names += ["mixture_temperature"] * result.line.solves_energy
        means = pd.DataFrame({at: trace[names].mean() for at, trace in traces.items()}).T
        means.insert(2, "max_holdup", [trace["holdup"].max() for trace in traces.values()])
        volume = result.liquid_volume
        self._facts = {
            "mean_pressure_drop": means["pressure"].iloc[0] - means["pressure"].iloc[-1],
            "highest_pressure": self.highest,
            "lowest_pressure": result.recording.min_pressure.min(),
            "first_liquid_volume": volume.iloc[0],
            "last_liquid_volume": volume.iloc[-1],
        }
        self._tables = {"Means": means.rename_axis("distance")}
        slugs = [
            found for found in map(result.slugs, result.probes) if found.count or found.large_waves
        ]
        if slugs:
            index = pd.Index([found.at for found in slugs], name="distance")
            table = pd.DataFrame([vars(found) for found in slugs], index)
            for name, columns in SLUG_TABLES.items():
                kinds = {c: int if c in ("count", "large_waves") else float for c in columns}
                self._tables[name] = table[columns].astype(kinds)
        elif speeds := result.wave_speeds():
            index = pd.Index(list(speeds), name="distance")
            self._tables["Waves"] = pd.DataFrame({"wave_speed": list(speeds.values())}, index)

    @property
    def complete(self) -> bool:
        """False if the run stopped early."""
        return getattr(self._result, "complete", True)

    @property
    def title(self) -> str:
        """The line's name and the kind of run."""
        result, run = self._result, "steady state"
        if isinstance(result, Transient):
            run = f"transient of {self._units.text('time', result.duration)}"
            run += "" if self.complete else " (INCOMPLETE: it stopped early)"
        return f"Gas-liquid line '{result.line.pipe.name}': {run}"

    @property
    def doubts(self) -> list[Doubt]:
        """Why the run has not shown that it is within its limit, each with a remedy."""
        return self._result.doubts

    @property
    def status(self) -> Status:
        """It is "fail" if the limit is exceeded, else "unproven" if in doubt, else "pass"."""
        return self._result.status

    @property
    def facts(self) -> dict[str, str]:
        """The findings in a line each, in the chosen units."""
        result, text = self._result, self._units.text
        line, pipe = result.line, result.line.pipe
        friction = getattr(line.friction, "__name__", line.friction)
        facts = {
            "Pipe": f"{text('length', pipe.length)} of {text('diameter', pipe.bore)} bore",
            "Model": f"{line.pattern}, {friction} friction, "
            + ("with heat" if line.solves_energy else "isothermal"),
        }
        for name, value in self._facts.items():
            last = name.rpartition("_")[2]
            kind = {"drop": "pressure_difference", "holdup": ""}.get(last, last)
            facts[title(name)] = text(kind, value)
        if line.max_pressure is not None:
            kinds = ", ".join(dict.fromkeys(doubt.kind for doubt in self.doubts))
            verdicts = {True: ": not reached", False: ": EXCEEDED", None: f": UNPROVEN ({kinds})"}
            verdict = verdicts[self.passes]
            facts["Pressure limit"] = text("pressure", line.max_pressure) + verdict
        if isinstance(result, Transient):
            cells = f"{counted(len(result.distance), 'cell')} of {text('length', result.dx)}"
            facts["Grid"] = f"{cells}, {counted(result.steps, 'step')}"
            facts["Mass balance"] = ", ".join(
                f"{k} {v:.0e}" for k, v in result.mass_balance.items()
            )
            facts["Statistics from"] = text("time", result.start_up)
        return facts

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """In the chosen units."""
        return {name: shown(table, self._units) for name, table in self._tables.items()}

    def __str__(self) -> str:
        lines = [self.title, "", *(f"{label:<21}{fact}" for label, fact in self.facts.items())]
        for name, table in self.tables.items():
            lines += ["", name, textwrap.indent(as_text(table), "  ")]
        lines += ["", "Warnings"] if self.warnings else []
        for warning in self.warnings:
            lines += textwrap.wrap(warning, 100, initial_indent="  - ", subsequent_indent="    ")
        return "\n".join([*lines, "", f"Pressures are {self._units.datum}."])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        others = [text for text in self.warnings if text not in self.doubts]
        return summary_html(self, self.status.upper(), {"Doubts": self.doubts, "Warnings": others})

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers in SI, with gauge pressures, whatever units are shown."""
        result = self._result
        findings = {
            "version": __version__,
            "name": result.line.pipe.name,
            "kind": "transient" if isinstance(result, Transient) else "steady",
            "units": "SI, gauge",
            "complete": self.complete,
            "passes": self.passes,
            "status": self.status,
            "doubts": [doubt.to_dict() for doubt in self.doubts],
            "highest_pressure": self.highest,
            **self._facts,
        }
        if isinstance(result, Transient):
            names = ("duration", "dx", "steps", "start_up", "mass_balance")
            findings |= {name: getattr(result, name) for name in names}
            findings |= {"slugs": [], "correlations": [], "waves": []}
        findings |= {name.lower(): records(table) for name, table in self._tables.items()}
        return plain(findings | {"warnings": self.warnings})


def summarize(result: Result, **units: str) -> Summary:
    return Summary(result, Units(**units))
