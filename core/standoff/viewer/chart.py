"""The clearance along a path, as SVG. Its colour tells which pair is nearest."""

from html import escape

import numpy as np

from standoff.arrays import Array
from standoff.scenes.path_report import PathReport
from standoff.viewer.pair_colours import coloured_runs

_WIDTH, _HEIGHT = 340, 118
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 334, 6, 100  # of the curve's area


class Chart:
    """`xs` has the horizontal value of each of the report's samples."""

    def __init__(self, report: PathReport, xs: Array) -> None:
        self._span = float(xs[0]), float(xs[-1])
        heights = [*report.distances, report.query.margin]
        low, high = min(heights), max(heights)

        def y(distance: Array | float) -> Array:
            return np.asarray(np.interp(distance, (low, high), (_BOTTOM, _TOP)))

        level = float(y(report.query.margin))
        area = f'x="{_LEFT}" width="{_RIGHT - _LEFT}"'
        too_near = "none" if report.has_own_margins else "#e0303030"  # no one level holds for all
        parts = [
            f'<rect {area} y="{_TOP}" height="{_BOTTOM - _TOP}" fill="none" stroke="#ccc"/>',
            f'<rect {area} y="{level}" height="{_BOTTOM - level + 1}" fill="{too_near}"/>',
            _label(_LEFT, _HEIGHT - 4, "start", f"{xs[0]:.6g}"),
            _label(_RIGHT, _HEIGHT - 4, "end", f"{xs[-1]:.6g}"),
        ]
        taken: list[float] = []
        for value in (report.query.margin, low, high):
            if all(abs(y(value) - other) > 11 for other in taken):  # a line of text
                taken.append(float(y(value)))
                parts.append(_label(_LEFT - 4, taken[-1] + 4, "end", f"{value:.2g}"))
        keys = []
        for name, colour, runs in coloured_runs(report):
            line = "".join(_line(self._x(xs[run]), y(report.distances[run])) for run in runs)
            parts.append(f'<path d="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
            keys.append(f'<div><b style="color:{colour}">━</b> {escape(name)}</div>')
        self._curve, self._legend = "".join(parts), "".join(keys)

    def html(self, cursor: float) -> str:
        line = f'<path d="M{self._x(cursor):.1f} {_TOP}V{_BOTTOM}" stroke="currentColor"/>'
        svg = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" font-size="11">{self._curve}{line}</svg>'
        return f'<div id="chart">{svg}{self._legend}</div>'

    def _x(self, value: Array | float) -> Array:
        return np.asarray(np.interp(value, self._span, (_LEFT, _RIGHT)))


def _line(xs: Array, ys: Array) -> str:
    """A log may have many samples to a pixel. The lowest of them is the one to keep."""
    starts = np.flatnonzero(np.diff(np.floor(xs), prepend=-1))
    lowest = zip(xs[starts], np.maximum.reduceat(ys, starts), strict=True)
    points = [(xs[0], ys[0]), *lowest, (xs[-1], ys[-1])]
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _label(x: float, y: float, anchor: str, text: str) -> str:
    return f'<text x="{x}" y="{y:.1f}" text-anchor="{anchor}" fill="currentColor">{text}</text>'
