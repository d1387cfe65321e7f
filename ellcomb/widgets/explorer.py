"""A drawing function behind sliders."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from html import escape
from typing import Any, NamedTuple

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox

from ..core.errors import InputError
from .pictures import PAGE_DPI, pixels, small_png


class Slider(NamedTuple):
    """The values that one argument of the drawing function can take. All are valid."""

    label: str
    values: Sequence[float]
    start: float

    @property
    def readouts(self) -> list[str]:
        return [f"{value:g}" for value in self.values]


class Explorer:
    """Answers one question: moving a slider draws the figure again.

    As a cell's last line it shows the live widget, and leaves a still picture for viewers
    that have no kernel.
    """

    def __init__(self, question: str, draw: Callable[..., Any], **sliders: Slider) -> None:
        for name, slider in sliders.items():
            if slider.start not in slider.values:
                raise InputError(f"{name} starts at {slider.start}. Start at one of its values.")
        self.question, self.draw, self.sliders = question, draw, sliders

    def figure(self, **values: float) -> Figure:
        """The figure for these slider values, with its axes where they are at the start."""
        figure = self._drawn(**values)
        figure.set_layout_engine("none")
        for ax, place in zip(figure.axes, self._places, strict=True):
            ax.set_position(place)
        return figure

    def widget(self) -> ipywidgets.VBox:
        """The live ipywidgets box."""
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
        width = self.figure().get_figwidth() * PAGE_DPI
        image = ipywidgets.Image(layout={"width": f"{width:.0f}px", "max_width": "95%"})

        @cache
        def frame(**values: float) -> bytes:
            return small_png(pixels(self.figure(**values)))

        def redraw(_: object = None) -> None:
            image.value = frame(**{name: control.value for name, control in controls.items()})

        for control in controls.values():
            control.observe(redraw, "value")
        redraw()
        question = ipywidgets.HTML(f"<b>{escape(self.question)}</b>")
        return ipywidgets.VBox([question, *controls.values(), image])

    @cached_property
    def _places(self) -> list[Bbox]:
        """Laid out once: a longer label would otherwise nudge the axes, and layout is slow."""
        figure = self._drawn()
        layout = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.08)  # inches, for such labels
        for _ in range(3):  # equal axes take a few rounds to settle
            layout.execute(figure)
        return [ax.get_position(original=True) for ax in figure.axes]

    def _drawn(self, **values: float) -> Figure:
        start = {name: slider.start for name, slider in self.sliders.items()}
        others = set(plt.get_fignums())
        try:
            with plt.ioff():
                return np.ravel(self.draw(**start | values))[0].figure
        finally:
            # pyplot would keep every frame, and show them all under the next cell.
            for number in set(plt.get_fignums()) - others:
                plt.close(number)

    def __repr__(self) -> str:
        return f"<Explorer: {self.question}>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        still = small_png(pixels(self.figure(), PAGE_DPI))
        return {**self.widget()._repr_mimebundle_(), "image/png": still, "text/plain": repr(self)}
