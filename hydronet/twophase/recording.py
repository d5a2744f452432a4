"""What a transient keeps, and how to read it at any distance."""

import math
from dataclasses import dataclass

import numpy as np

from hydronet.twophase.state import FLOW_FIELDS, HEAT_FIELDS
from hydronet.units import ATMOSPHERE

FIELDS = tuple(name.removeprefix("reported_") for name in FLOW_FIELDS + HEAT_FIELDS)
AT_FACES = ("liquid_velocity", "gas_velocity", "liquid_passed", "gas_passed")
PAIR_SPACING = 10  # diameters between the two probes that time a slug or a wave


def cell_pair(at: float, faces: np.ndarray, diameter: float) -> tuple[int, int]:
    """The cell at a distance, and the one ten diameters upstream; near the inlet, downstream."""
    cells, dx = len(faces) - 1, faces[1]
    cell = min(int(at / dx), cells - 1)
    apart = min(max(round(PAIR_SPACING * diameter / dx), 1), cells // 2)
    return cell, cell - apart if cell >= apart else cell + apart


def neighbors(at: float, faces: np.ndarray, on_faces: bool) -> tuple[int, float]:
    """The first of the two entries around a distance, and the weight of the second."""
    place = at / faces[1] - (0 if on_faces else 0.5)
    first = min(max(math.floor(place), 0), len(faces) - (2 if on_faces else 3))
    return first, place - first


def probe_entries(places: list[float], faces: np.ndarray, diameter: float) -> np.ndarray:
    """The entries of the state from which these probes can be read."""
    entries = []
    for at in places:
        firsts = [neighbors(at, faces, on_faces)[0] for on_faces in (False, True)]
        entries += [
            *firsts,
            firsts[0] + 1,
            firsts[1] + 1,
            firsts[0] + 2,
            *cell_pair(at, faces, diameter),
        ]
    return np.unique(entries)


@dataclass(frozen=True)
class History:
    """Some entries of the state through time: values[time, field, entry]."""

    times: np.ndarray
    entries: np.ndarray
    values: np.ndarray
    faces: np.ndarray

    @property
    def names(self) -> tuple[str, ...]:
        return FIELDS[: self.values.shape[1]]

    def entry(self, name: str, index: int) -> np.ndarray:
        return self.values[:, FIELDS.index(name), np.searchsorted(self.entries, index)]

    def at(self, name: str, distance: float) -> np.ndarray:
        """One field through time. Only pressure changes within the outer half of an end cell."""
        first, weight = neighbors(distance, self.faces, name in AT_FACES)
        if name != "pressure":
            weight = min(max(weight, 0), 1)
        elif weight > 1:  # the last entry has the outlet's own pressure, half a cell further on
            first, weight = first + 1, 2 * (weight - 1)
        left, right = self.entry(name, first), self.entry(name, first + 1)
        return _presented(name, left + weight * (right - left))

    def cells(self, name: str, rows: slice | np.ndarray = slice(None)) -> np.ndarray:
        """One field in every cell, if every entry was kept."""
        values = self.values[rows, FIELDS.index(name)]
        middles = (values[:, 1:] + values[:, :-1]) / 2 if name in AT_FACES else values[:, :-1]
        return _presented(name, middles)


def _presented(name: str, values: np.ndarray) -> np.ndarray:
    if name == "holdup":
        return np.clip(values, 0, 1)  # a full cell is full only to the solver's tolerance
    return np.maximum(values, 0) - ATMOSPHERE if name == "pressure" else values


@dataclass(frozen=True)
class Recording:
    """All that a run keeps."""

    fields: History  # the whole line, now and then
    probes: History  # a few places, often
    probe_places: list[float]
    passages: np.ndarray  # of each slug's front and tail through each cell
    max_pressure: np.ndarray  # gauge, in each cell and then at the outlet, over every step
    min_pressure: np.ndarray
    liquid_imbalance: float
    gas_imbalance: float

    def history(self, at: float) -> History:
        """The finest record that there is of a distance."""
        probed = any(math.isclose(at, place, abs_tol=1e-9) for place in self.probe_places)
        return self.probes if probed else self.fields
