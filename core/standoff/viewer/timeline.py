"""The panel for a path: its verdict, the clearance along it, and a slider to move along it."""

import asyncio
import time
from collections.abc import Callable
from html import escape

import numpy as np
import viser

from standoff.arrays import Array
from standoff.model.paths import JointPath
from standoff.scenes.path_report import PathReport
from standoff.viewer.chart import Chart
from standoff.viewer.figures import APART, CONTACT, NEAREST
from standoff.viewer.widgets import assign

Pair = tuple[str, str]

_STEPS = 1000  # of the slider, at least
_EPOCH = 1e6  # a log that starts later than this has dates for times, and is shown from 0
_PLAY_SECONDS = 2.0, 20.0  # a path plays in its own time, if that is within these
_UNTIMED_SECONDS = 5.0
_FRAME_SECONDS = 1 / 30
_PLAY, _LEAST = "Play", "Least"
_STOPS = {"free": (), "blocked": ("First contact",), "undecided": ("Proof's end",)}
_VERDICT_COLOURS = {"free": APART, "blocked": CONTACT, "undecided": NEAREST}


class Timeline:
    """`times` has one for each waypoint. Those of a log may repeat, and then its path has none.

    `on_move` gets the place, the configuration, and the pair that blocks the path if it does there.
    """

    def __init__(
        self,
        server: viser.ViserServer,
        path: JointPath,
        times: Array | None,
        on_move: Callable[[float, Array, Pair | None], None],
    ) -> None:
        self._path, self._on_move = path, on_move
        self._places = np.arange(path.segments + 1, dtype=float)
        if times is not None and times[-1] > times[0]:
            self._unit, self._clock = "time", times - times[0] * (times[0] > _EPOCH)
        else:
            self._unit, self._clock = "waypoint", self._places
        self.place = 0.0
        self._shown: tuple[PathReport, Chart] | None = None
        self._playing: asyncio.Task[None] | None = None

        start, end = float(self._clock[0]), float(self._clock[-1])
        step = float(10 ** np.floor(np.log10((end - start or 1) / _STEPS)))
        gui = server.gui
        self.panel = gui.add_html("")
        self._slider = gui.add_slider(self._unit.title(), start, end, step, start, marks=())
        self._buttons = gui.add_button_group("Go", [_PLAY])

        @self._slider.on_update
        async def _(event: viser.GuiEvent[viser.GuiSliderHandle[float]]) -> None:
            if event.client is not None:  # and not assigned here
                self._pause()
                self._go_to(self._place_at(self._slider.value))

        @self._buttons.on_click
        async def _(_: object) -> None:
            was_playing = self._pause()
            if self._buttons.value == _PLAY:
                self._playing = None if was_playing else asyncio.create_task(self._play())
            elif self._shown is not None:
                report = self._shown[0]
                self.jump_to(report.least.along if self._buttons.value == _LEAST else report.stop)

    def show(self, report: PathReport) -> None:
        self._shown = report, Chart(report, np.interp(report.along, self._places, self._clock))
        stops: tuple[str, ...] = _STOPS[report.motion.verdict]
        if report.motion.pair and report.query.tracking_error is not None:
            stops = ("Contact",)  # which may not be the first
        self._buttons.options = (_PLAY, *stops, _LEAST)
        self._draw()

    def withdraw(self, reason: str) -> None:
        """A verdict must not stay on the screen once the scene has changed."""
        self._shown = None
        self.panel.content = _boxed(escape(reason))

    def jump_to(self, place: float) -> None:
        assign(self._slider, self._clock_at(place))
        self._go_to(place)

    def _go_to(self, place: float) -> None:
        self.place, q, blocking = place, self._path.at(np.array([place]))[0], None
        if self._shown is not None and place == self._shown[0].stop:
            # With a tracking error, the contact is beside the path.
            q, blocking = self._shown[0].motion.q, self._shown[0].motion.pair
        self._on_move(place, q, blocking)
        self._draw()

    def _draw(self) -> None:
        if self._shown is not None:
            report, chart = self._shown
            cursor = self._clock_at(self.place)
            self.panel.content = _boxed(self._verdict(report) + chart.html(cursor))

    def _verdict(self, report: PathReport) -> str:
        query, motion, least = report.query, report.motion, report.least.clearance
        where = f"{self._unit} {self._clock_at(report.stop):.4g}"
        if motion.verdict == "free":
            head, detail = "The path is free", f"least clearance {least.distance:.4g}"
        elif motion.pair:
            head, detail = f"Blocked at {where}", f"by {' and '.join(motion.pair)}"
        else:
            head, detail = "Undecided", f"the proof gave out at {where}"
        detail += f", for a margin of {query.margin:g}" if query.margin else ""
        detail += " (some pairs have their own margin)" if report.has_own_margins else ""
        detail += "" if query.path.degree == 1 else f", along {query.curve} curves"
        detail += "" if query.tracking_error is None else ", given the tracking error"
        notes = "".join(
            f'<div style="color:#a60">{escape(text)}</div>' for text in report.overshoots
        )
        style = f"font-size:1.7em;font-weight:600;color:rgb{_VERDICT_COLOURS[motion.verdict]}"
        return f'<div id="verdict"><div style="{style}">{head}</div>{escape(detail)}</div>{notes}'

    async def _play(self) -> None:
        start, end = self._clock[0], self._clock[-1]
        seconds = np.clip(end - start, *_PLAY_SECONDS) if self._unit == "time" else _UNTIMED_SECONDS
        now = self._clock_at(self.place) if self.place < self._places[-1] else start
        while now < end:
            before = time.monotonic()
            await asyncio.sleep(_FRAME_SECONDS)
            now += (time.monotonic() - before) * (end - start) / seconds
            self.jump_to(self._place_at(now))

    def _pause(self) -> bool:
        """Whether it was playing."""
        return self._playing is not None and self._playing.cancel()

    def _clock_at(self, place: float) -> float:
        return float(np.interp(place, self._places, self._clock))

    def _place_at(self, clock: float) -> float:
        return float(np.interp(clock, self._clock, self._places))


def _boxed(html: str) -> str:
    style = "padding:0 0.9em 0.5em;font-size:0.8em;line-height:1.5;min-height:15em"
    return f'<div id="path" style="{style}">{html}</div>'
