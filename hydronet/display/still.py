"""A figure that is drawn once and never panned, which needs little of matplotlib's work on ticks.

matplotlib builds five artists for each tick, and finds and measures every tick again a dozen
times as it lays a figure out. That is half the time of a plot. Here one tick is moved along its
axis and stamped, and the picture is the same. All the ticks of an axis look alike, so style them
by `tick_params`. The y labels of a column of axes are aligned.
"""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick, XAxis, YAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter
from matplotlib.transforms import Bbox


class _StampedAxis(Axis):
    _found_for: object = None
    _extent: Bbox | None = None

    def get_children(self) -> list[Artist]:
        return [self.label, self.offsetText, *self.majorTicks]

    def set_clip_path(self, *args: Any, **options: Any) -> None:
        """Left to `draw`. It would build ticks each time that the axes are cleared."""

    def _marks(self) -> list[tuple[float, str]]:
        """The place and text of each tick in view."""
        low, high = sorted(self.get_view_interval())
        if self._found_for != (state := (low, high, self.axes.bbox.bounds)):
            places, formatter = self.get_majorticklocs(), self.get_major_formatter()
            marks = zip(places, formatter.format_ticks(list(places)), strict=True)
            slack = 1e-10 * (high - low)
            self._found = [m for m in marks if low - slack <= m[0] <= high + slack]
            self._found_for, self._extent = state, None
        return self._found

    def _is_plain(self) -> bool:
        """If not, as with a power of ten at its end, it is left to matplotlib."""
        formatter = self.get_major_formatter()
        is_linear = bool(self._marks()) and type(formatter) is ScalarFormatter
        return is_linear and not formatter.get_offset()

    def _tick_at(self, place: float, text: str) -> Tick:
        tick = self.majorTicks[0]
        tick.update_position(place)
        tick.label1.set_text(text)
        return tick

    def _ticks_extent(self, renderer: RendererBase | None) -> Bbox:
        """With the axes. Numbers have the same decimals, so the widest is at one of the ends."""
        marks, tick = self._marks(), self.majorTicks[0]
        if self._extent is None:
            frame, length = self.axes.bbox.frozen(), tick.get_tick_padding() * self._point
            left, down = (0, length) if isinstance(self, XAxis) else (length, 0)
            boxes = [frame, frame.translated(-left, -down)]
            for mark in marks[:1] + marks[-1:] if tick.label1.get_visible() else ():
                boxes.append(self._tick_at(*mark).label1.get_window_extent(renderer))
            self._extent = Bbox.union(boxes)
        return self._extent

    @property
    def _point(self) -> float:
        return self.axes.figure.dpi / 72

    def _place_label(self, renderer: RendererBase | None) -> None:
        gap = self.labelpad * self._point
        if isinstance(self, XAxis):
            self.label.set_y(self._ticks_extent(renderer).y0 - gap)
            return
        own = _column(self.axes)
        column: list[Any] = [a.yaxis for a in self.axes.figure.axes if _column(a) == own]
        self.label.set_x(min(axis._ticks_extent(renderer).x0 for axis in column) - gap)

    def get_tightbbox(
        self, renderer: RendererBase | None = None, *, for_layout_only: bool = False
    ) -> Bbox | None:
        if not self._is_plain():
            return super().get_tightbbox(renderer, for_layout_only=for_layout_only)
        ticks = self._ticks_extent(renderer)
        if not self.label.get_text():
            return ticks
        self._place_label(renderer)
        label = self.label.get_window_extent(renderer)  # no margin can make room for its length
        if isinstance(self, XAxis):
            return Bbox.from_extents(ticks.x0, label.y0, ticks.x1, ticks.y1)
        return Bbox.from_extents(label.x0, ticks.y0, ticks.x1, ticks.y1)

    def draw(self, renderer: RendererBase) -> None:
        is_plain = self._is_plain()
        for tick in self.majorTicks[:1] if is_plain else self.get_major_ticks():
            tick.set_clip_path(self.axes.patch)
        if not is_plain:
            super().draw(renderer)
            return
        for mark in self._marks():
            self._tick_at(*mark).draw(renderer)
        self._place_label(renderer)
        self.label.draw(renderer)


def _column(axes: Axes) -> int | None:
    place = axes.get_subplotspec() if isinstance(axes, _StillAxes) else None
    return place.colspan.start if place else None


class _StampedX(_StampedAxis, XAxis):
    pass


class _StampedY(_StampedAxis, YAxis):
    pass


class _StillAxes(Axes):
    def _init_axis(self) -> None:  # as in matplotlib's example of a custom projection
        self.xaxis, self.yaxis = _StampedX(self, clear=False), _StampedY(self, clear=False)
        for side, spine in self.spines.items():
            spine.register_axis(self.xaxis if side in ("bottom", "top") else self.yaxis)
            spine.set_in_layout(False)  # its axis covers it


class StillFigure(Figure):
    """Its subplots stamp their ticks."""

    def add_subplot(self, *args: Any, **options: Any) -> Any:
        return super().add_subplot(*args, axes_class=_StillAxes, **options)
