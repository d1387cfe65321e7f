"""A drawing function behind sliders."""

from collections.abc import Callable, Sequence
from functools import cache
from html import escape
from typing import NamedTuple

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from IPython.display import DisplayHandle, Image
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox

from ..base.checks import check_number
from ..base.errors import InputError
from .live import display_live
from .pictures import PAGE_DPI, pixels, small_png

# ipywidgets gives a widget the class jupyter-widgets-disconnected once its kernel has gone.
_STYLE_AND_ADVICE = """<style>
.jp-OutputArea-child:has(.ellcomb-explorer) + .jp-OutputArea-child:has(img),
.ellcomb-explorer:not(.jupyter-widgets-disconnected) > .widget-html,
.ellcomb-explorer.jupyter-widgets-disconnected > .widget-slider { display: none }
</style>The kernel has restarted. Run this cell again to use the sliders."""


class Slider(NamedTuple):
    """The values that one argument of the drawing function can take. All are valid."""

    label: str
    values: Sequence[float]
    start: float

    @classmethod
    def through(cls, label: str, values: Sequence[float], start: float) -> "Slider":
        """A slider that gains a stop at the user's own value, and starts there."""
        start = check_number(label, start)
        others = [value for value in values if f"{value:.4g}" != f"{start:.4g}"]
        return cls(label, sorted([*others, start]), start)

    @property
    def readouts(self) -> list[str]:
        return [f"{value:.4g}" for value in self.values]


def _laid_out(figure: Figure) -> list[Bbox]:
    """The axes' places. They are found once, since a longer label would nudge them."""
    layout = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.08)  # The pads are in inches.
    for _ in range(3):  # equal axes take a few rounds to settle
        layout.execute(figure)
    return [ax.get_position(original=True) for ax in figure.axes]


class Explorer:
    """Answers one question: moving a slider draws the figure again.

    As a cell's last line it shows the sliders over the picture. A saved notebook keeps a copy of
    that, for viewers that have no kernel.
    """

    def __init__(
        self, question: str, draw: Callable[..., Axes | Sequence[Axes]], **sliders: Slider
    ) -> None:
        for name, slider in sliders.items():
            if slider.start not in slider.values:
                raise InputError(f"{name} starts at {slider.start}. Start at one of its values.")
        self.question, self.draw, self.sliders = question, draw, sliders
        self._heading = f"<b>{escape(question)}</b>"
        start = self._drawn()  # Drawing now makes bad input fail in the call that gave it.
        width, height = np.rint(start.get_size_inches() * PAGE_DPI).astype(int).tolist()
        self._size, self._places = {"width": width, "height": height}, _laid_out(start)

    def figure(self, **values: float) -> Figure:
        """The figure for these slider values, with its axes where they are at the start."""
        figure = self._drawn(**values)
        figure.set_layout_engine("none")
        for ax, place in zip(figure.axes, self._places, strict=True):
            ax.set_position(place)
        return figure

    def widget(self) -> ipywidgets.VBox:
        """The question, the sliders and the picture as one ipywidgets box."""
        return ipywidgets.VBox([ipywidgets.HTML(self._heading), *self._sliders_and_image()])

    def _sliders_and_image(self) -> list[ipywidgets.DOMWidget]:
        image = ipywidgets.Image(layout={"width": f"{self._size['width']}px", "max_width": "95%"})
        return [*self._controls(lambda picture: setattr(image, "value", picture)), image]

    def _controls(self, show: Callable[[bytes], object]) -> list[ipywidgets.SelectionSlider]:
        """Sliders that pass a PNG to `show`: now, and whenever one moves."""
        controls = {
            name: ipywidgets.SelectionSlider(
                options=list(zip(slider.readouts, slider.values, strict=True)),
                value=slider.start,
                description=slider.label,
                style={"description_width": "11em"},
                layout={"width": "36em", "max_width": "95%"},
            )
            for name, slider in self.sliders.items()
        }

        @cache
        def frame(**values: float) -> bytes:
            return small_png(pixels(self.figure(**values)))

        def redraw(_: object = None) -> None:
            show(frame(**{name: control.value for name, control in controls.items()}))

        for control in controls.values():
            control.observe(redraw, "value")
        redraw()
        return list(controls.values())

    def _drawn(self, **values: float) -> Figure:
        start = {name: slider.start for name, slider in self.sliders.items()}
        others = set(plt.get_fignums())
        plt.get_backend()  # starting a notebook's backend changes settings, which must outlast this
        try:
            # Not plt.ioff(), which fails in a process's second notebook, as under nbdev-test.
            with plt.rc_context({"interactive": False}):
                self.draw(**start | values)
                return plt.gcf()
        finally:
            # pyplot would keep every frame, and show them all under the next cell.
            for number in set(plt.get_fignums()) - others:
                plt.close(number)

    def __repr__(self) -> str:
        return f"<Explorer: {self.question}>"

    def _ipython_display_(self) -> None:
        # A reloaded page restores widgets, but loses track of ordinary outputs. So the picture
        # that the reader sees is a widget, and the ordinary one is hidden while that lives.
        *sliders, image = self._sliders_and_image()

        def still() -> Image:
            return Image(bytes(image.value), alt=self.question, **self._size)

        box = ipywidgets.VBox([ipywidgets.HTML(_STYLE_AND_ADVICE), *sliders, image])
        display_live(box.add_class("ellcomb-explorer"), self._heading)
        saved = DisplayHandle()
        saved.display(still())
        image.observe(lambda _: saved.update(still()), "value")
