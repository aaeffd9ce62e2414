"""An answer on the screen: in figures on the panel, and as points and lines among the shapes."""

from html import escape

import numpy as np
import viser

from standoff.arrays import Array
from standoff.model.results import Component, Result
from standoff.viewer.figures import APART, CONTACT, Colour

_SUMMANDS: list[Colour] = [(130, 70, 200), (0, 150, 170), (220, 90, 160), (150, 110, 30)]


class Readout:
    """One that `is_brief` leaves room on the panel for a path."""

    def __init__(self, server: viser.ViserServer, grain: float, is_brief: bool = False) -> None:
        self._api, self._grain, self._height = server.scene, grain, 8.5 if is_brief else 15.5
        self.panel = server.gui.add_html("")

    def show(self, result: Result, pair: tuple[str, str], blocks: bool = False) -> None:
        colour = CONTACT if result.colliding or blocks else APART
        self.panel.content = _boxed(_html(result, pair, colour), self._height)
        ends = np.array([result.point_a, result.point_b])
        dots, lines = [(end, colour) for end in ends], [(ends, colour)]
        for components in (result.components_a, result.components_b):
            # Head to tail, the witnesses on the summands lead to the closest point.
            chain = np.cumsum([component.point for component in components], axis=0)
            for i in range(1, len(chain)):
                dots.append((chain[i - 1], _summand_colour(i - 1)))
                lines.append((chain[i - 1 : i + 1], _summand_colour(i)))

        # A node that is added again replaces the one with its name.
        self._api.add_point_cloud(
            "/witness/points",
            np.array([point for point, _ in dots]),
            np.array([tint for _, tint in dots], np.uint8),
            point_size=3.5 * self._grain,
            point_shape="circle",
            precision="float32",
        )
        self._api.add_line_segments(
            "/witness/lines",
            np.array([segment for segment, _ in lines]),
            np.array([[tint, tint] for _, tint in lines], np.uint8),
            thickness=4,
            thickness_units="screen",
        )
        self._api.add_label(
            "/witness/label",
            "contact" if blocks else f"{result.distance:.4g}",
            position=ends.mean(axis=0) + np.array([3, 0, 2]) * self._grain,
            anchor="bottom-left",
        )

    def fail(self, message: str) -> None:
        """An earlier answer must not stay on the screen as if it held."""
        self.panel.content = _boxed(f"<b>No answer:</b> {escape(message)}", self._height)
        self._api.remove_by_name("/witness")


def _summand_colour(index: int) -> Colour:
    return _SUMMANDS[index % len(_SUMMANDS)]


def _html(result: Result, pair: tuple[str, str], colour: Colour) -> str:
    state = "in contact" if result.colliding else "apart"
    rows = [
        f'<div style="font-size:1.7em;font-weight:600;color:rgb{colour}">'
        f'<span id="distance">{result.distance:.6g}</span> <span id="state">{state}</span></div>',
        _row("bounds", f"{result.upper_bound - result.lower_bound:.0e} wide, {result.status}"),
    ]
    sides = zip(
        pair,
        (result.point_a, result.point_b),
        (result.components_a, result.components_b),
        strict=True,
    )
    for name, point, components in sides:
        rows.append(_row(f"<b>{escape(name)}</b>", _vector(point)))
        if len(components) > 1:
            rows += [_component(i, each) for i, each in enumerate(components)]
    rows += [f'<div style="color:#a60">{escape(text)}</div>' for text in result.warnings]
    return "".join(rows)


def _component(index: int, component: Component) -> str:
    key = f'<span style="color:rgb{_summand_colour(index)}">&nbsp;●</span>'
    return _row(f"{key} {escape(component.name or '')} {component.path}", _vector(component.point))


def _row(left: str, right: str) -> str:
    style = "display:flex;flex-wrap:wrap;justify-content:space-between"
    return f'<div style="{style}"><span>{left}</span><span>{right}</span></div>'


def _boxed(html: str, height: float) -> str:
    # A fixed height keeps the sliders below it still while one is being dragged.
    style = f"padding:0 0.9em;font-size:0.8em;line-height:1.6;height:{height}em;overflow:auto"
    return f'<div id="readout" style="{style}">{html}</div>'


def _vector(vector: Array) -> str:
    return ", ".join(f"{x:z.3f}" for x in vector)
