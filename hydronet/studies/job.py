"""One scenario's work, as it is done here or in a worker."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hydronet.errors import HydronetError
from hydronet.network import Network
from hydronet.studies.measures import Measure, envelope_of, take
from hydronet.studies.scenarios import edited, solve

Edits = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Outcome:
    """What is kept of a scenario."""

    values: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    envelopes: dict[str, np.ndarray] = field(default_factory=dict)
    error: str | None = None

    @classmethod
    def failure(cls, error: BaseException) -> "Outcome":
        is_ours = isinstance(error, HydronetError)
        return cls(error=str(error) if is_ours else f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Job:
    """What all the scenarios of a sweep share."""

    network: Network
    settings: dict[str, Any]  # with `duration`, which is None for a steady state
    measures: dict[str, Measure]

    def run(self, edits: Edits) -> Outcome:
        try:
            result = solve(edited(self.network, edits), **self.settings)
            values = {name: take(name, measure, result) for name, measure in self.measures.items()}
            envelopes = {name: envelope_of(result, name) for name in result.network.pipes}
        except Exception as error:  # a user's measure or equipment may raise anything
            return Outcome.failure(error)
        return Outcome(values, list(result.warnings), envelopes)
