"""The network diagram. Coordinates here are inches on the page."""

from collections import defaultdict
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from hydronet.display.figures import INK, LIMIT, LOW, MUTED, WIDTH
from hydronet.display.units import Units, shortened
from hydronet.equipment.base import Equipment
from hydronet.errors import InputError
from hydronet.plots.placement import positions
from hydronet.plots.symbols import symbol_for
from hydronet.results.tables import Result, exceeded, pipe_peaks

if TYPE_CHECKING:
    from hydronet.network import Network

DETAILED = 90  # the most items for which everything is named
FEW_OF_A_KIND = 150  # more than this many, such as a town's demands, would hide the pipes
MARGIN, FOOT, HEAD, TALLEST = 0.85, 0.55, 0.2, 5.5
STEM, LANE = 0.3, 0.42
_SCALE = LinearSegmentedColormap.from_list("", ["#B9D7EA", "#3D8FC4", "#0B2F5B"])
_AROUND = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)], float)


class Diagram:
    """Lays a network out, to learn the `height` of figure that it needs, and then draws it."""

    def __init__(self, network: "Network", result: "Result | None", units: Units) -> None:
        if not network.nodes:
            raise InputError("The network is empty, so there is nothing to draw. Add equipment.")
        self.network, self.result, self.units = network, result, units
        self.detailed = len(network.equipment) <= DETAILED
        self.size = (7.5 if len(network.nodes) <= 16 else 5.5) if self.detailed else 3.5  # points
        placed = positions(network)
        points = np.array(list(placed.values()))
        span = np.ptp(points, axis=0)
        room = np.array([WIDTH - 2 * MARGIN, TALLEST])
        scale = (room / np.maximum(span, 1e-9 * max(span.max(), 1))).min()
        if span.max() * scale > 1.6 * (len(points) - 1):  # a few nodes need not fill the page
            scale = 1.6 * (len(points) - 1) / span.max()
        self.foot = FOOT + (0.4 if result is not None and not self.detailed else 0)
        border = 0.65 if self.detailed else 0.2
        self.height = float(span[1] * scale + 2 * border + self.foot + HEAD)
        corner = np.array([(WIDTH - span[0] * scale) / 2, self.foot + border])
        self.at = dict(zip(placed, (points - points.min(axis=0)) * scale + corner, strict=True))
        self.lines: dict[str, np.ndarray] = {}
        self.centres: dict[str, tuple[np.ndarray, float]] = {}  # of each item, with its angle
        self._route_links()
        self._hang_terminals()

    def _route_links(self) -> None:
        """Links between the same two nodes run side by side."""
        between = defaultdict(list)
        for item in self.network.equipment.values():
            if len(item.nodes) == 2:
                between[min(item.nodes), max(item.nodes)].append(item)
        for (first, _), items in between.items():
            for place, item in enumerate(items):
                start, end = self.at[item.nodes[0]], self.at[item.nodes[1]]
                along = end - start
                angle = float(np.arctan2(along[1], along[0]))
                line, centre = np.array([start, end]), (start + end) / 2
                if len(items) > 1:
                    lane = min(LANE, 0.6 * np.hypot(*along)) * (place - (len(items) - 1) / 2)
                    lane *= 1 if item.nodes[0] == first else -1
                    aside = lane * np.array([-np.sin(angle), np.cos(angle)])
                    bends = start + 0.15 * along + aside, end - 0.15 * along + aside
                    line, centre = np.array([start, *bends, end]), centre + aside
                self.lines[item.name], self.centres[item.name] = line, (centre, angle)

    def _hang_terminals(self) -> None:
        """Tanks and their like stand off their node, on the side with the most room."""
        busy = defaultdict(list)
        for name, line in self.lines.items() if self.detailed else ():
            upstream, downstream = self.network.equipment[name].nodes
            busy[upstream].append(_direction(line[1] - line[0]))
            busy[downstream].append(_direction(line[-2] - line[-1]))
        sides = _AROUND / np.hypot(*_AROUND.T)[:, None]
        for item in self.network.equipment.values():
            if len(item.nodes) != 1:
                continue
            centre = node = self.at[item.nodes[0]]
            if self.detailed:
                taken = busy[item.nodes[0]]
                side = sides[np.max(sides @ np.array([*taken, (0, -1e-3)]).T, axis=1).argmin()]
                side = -taken[0] if len(taken) == 1 else side
                taken.append(side)
                centre = node + STEM * self.size / 7.5 * side
                self.lines[item.name] = np.array([node, centre])
            self.centres[item.name] = centre, 0.0

    def draw(self, figure: Figure) -> None:
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(0, self.height))
        axes.set(xticks=[], yticks=[])  # or they are built, though hidden
        axes.set_axis_off()
        heading = shortened(self.network.name or "Network", 80)
        axes.text(0.12, self.height - 0.24, heading, size=10.5, weight="bold")
        items = self._shown_items()
        key = self._draw_pipes(axes) + self._draw_symbols(axes, items)
        if self.detailed:
            x, y = np.array(list(self.at.values())).T
            axes.scatter(x, y, s=11, color=INK, zorder=4, lw=0)
        self._write_names(axes, items)
        axes.legend(
            handles=key,
            loc="lower center",
            ncols=min(len(key), 7) or 1,
            fontsize=8,
            columnspacing=1,
        )

    def _shown_items(self) -> list[Equipment]:
        kinds = defaultdict(list)
        for name, item in self.network.equipment.items():
            if name not in self.network.pipes:
                kinds[type(item)].append(item)
        return [item for kind in kinds.values() if len(kind) <= FEW_OF_A_KIND for item in kind]

    def _draw_pipes(self, axes: Axes) -> list[Line2D]:
        pipes = self.network.pipes
        width = 2.4 if self.detailed else 1.3 if len(pipes) < 2000 else 0.7
        others = [line for name, line in self.lines.items() if name not in pipes]
        axes.add_collection(LineCollection(others, colors=INK, linewidths=0.9))
        if not pipes:
            return []
        lines = LineCollection([self.lines[name] for name in pipes], colors=LOW, linewidths=width)
        axes.add_collection(lines)
        key = [Line2D([], [], color=LOW, linewidth=2.4, label="Pipe")]
        if self.detailed:
            arrow = ((-0.6, -0.6), (0.8, 0), (-0.6, 0.6))
            shape = symbol_for(next(iter(pipes.values())))._replace(outlines=(arrow,))
            spots = [self.centres[name] for name in pipes]
            self._stamp(axes, spots, [shape.path(angle) for _, angle in spots], 0.65, LOW, LOW)
        if self.result is None:
            return key
        if not self.detailed:
            highest = pipe_peaks(self.result).loc[list(pipes), "max_pressure"].to_numpy()
            lines.set(array=self.units.convert("pressure", highest), cmap=_SCALE, edgecolor=None)
            bar = axes.inset_axes((0.45, (FOOT + 0.2) / self.height, 0.35, 0.1 / self.height))
            axes.figure.colorbar(lines, bar, orientation="horizontal")
            label = self.units.label("Highest pressure in the pipe", "pressure")
            axes.text(0.44 * WIDTH, FOOT + 0.2, label, ha="right", size=8)
        if over := [self.lines[name] for name in exceeded(self.result)]:
            axes.add_collection(LineCollection(over, colors=LIMIT, linewidths=1.5 * width))
            key.append(Line2D([], [], color=LIMIT, linewidth=3.4, label="Over its limit"))
        return key

    def _draw_symbols(self, axes: Axes, items: list[Equipment]) -> list[Line2D]:
        kinds = defaultdict(list)
        for item in items:
            kinds[symbol_for(item)].append(self.centres[item.name])
        key = []
        for symbol, spots in kinds.items():
            paths = [symbol.path(angle) for _, angle in spots]
            self._stamp(axes, spots, paths, 1, symbol.color, INK)
            key.append(
                Line2D(
                    [],
                    [],
                    marker=symbol.path(),
                    label=symbol.name,
                    mfc=symbol.color,
                    mec=INK,
                    mew=0.7,
                    ms=11,
                    ls="",
                )
            )
        return key

    def _stamp(
        self,
        axes: Axes,
        spots: list[tuple[np.ndarray, float]],
        paths: list[Path],
        scale: float,
        face: str,
        edge: str,
    ) -> None:
        stamps = PathCollection(
            paths,
            sizes=[(scale * self.size) ** 2],
            offsets=[centre for centre, _ in spots],
            offset_transform=axes.transData,
            transform=IdentityTransform(),
            facecolors=face,
            edgecolors=edge,
            linewidths=self.size / 9,
            zorder=3,
        )
        axes.add_collection(stamps)

    def _write_names(self, axes: Axes, items: list[Equipment]) -> None:
        """Each name goes on the side of its item where it covers least."""
        reach, font = self.size / 72 + 0.03, 8.0 if self.size > 6 else 7.0
        names = [(item.name, self.centres[item.name][0], reach, INK) for item in items]
        if self.detailed:
            names += [(name, self.centres[name][0], 0.08, LOW) for name in self.network.pipes]
            names += [(name, point, 0.05, MUTED) for name, point in self.at.items()]
        elif len(names) > 30:
            return
        boxes = [(*self.centres[item.name][0], reach - 0.03, reach - 0.03) for item in items]
        for line in self.lines.values() if self.detailed else ():
            for start, end in pairwise(line):
                dots = np.linspace(start, end, 2 + int(np.hypot(*(end - start)) / 0.05))
                boxes += [(x, y, 0.025, 0.025) for x, y in dots]
        taken = np.array(boxes).reshape(-1, 4)
        for name, point, gap, color in names:
            text = shortened(name, 22)
            half = np.array([0.31 * font * len(text), 0.58 * font]) / 72
            corner = np.where(np.abs(_AROUND).sum(axis=1) > 1, 0.7, 1)[:, None]
            spots = np.concatenate([point + _AROUND * (half + k * gap * corner) for k in (1, 2.2)])
            overlap = half + taken[:, 2:] - np.abs(spots[:, None] - taken[:, :2])
            overlap = np.clip(overlap, 0, 2 * np.minimum(half, taken[:, 2:]))
            outside = np.abs(spots[:, 0] - WIDTH / 2) + half[0] > WIDTH / 2
            spot = spots[
                (overlap.prod(axis=2).sum(axis=1) + outside + 2e-5 * np.arange(16)).argmin()
            ]
            axes.text(spot[0], spot[1], text, ha="center", va="center", size=font, color=color)
            taken = np.vstack([taken, [*spot, *half]])


def _direction(vector: np.ndarray) -> np.ndarray:
    return vector / (np.hypot(*vector) or 1)
