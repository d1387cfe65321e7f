"""A drawing function behind sliders."""

import io
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np


class Slider(NamedTuple):
    """The values that one argument of the drawing function can take. All are valid."""

    label: str
    values: Sequence[float]
    start: float


class Explorer:
    """Answers one question: moving a slider draws the figure again."""

    def __init__(self, question: str, draw: Callable[..., Any], **sliders: Slider) -> None:
        self.question, self.draw, self.sliders = question, draw, sliders

    def png(self, **values: float) -> bytes:
        """The figure for these slider values."""
        start = {name: slider.start for name, slider in self.sliders.items()}
        figure = np.ravel(self.draw(**start | values))[0].figure
        picture = io.BytesIO()
        figure.savefig(picture, format="png")
        plt.close(figure)
        return picture.getvalue()

    def widget(self) -> Any:
        """The live ipywidgets box."""
        image = ipywidgets.Image(value=self.png())
        controls = {
            name: ipywidgets.SelectionSlider(options=s.values, value=s.start, description=s.label)
            for name, s in self.sliders.items()
        }

        def redraw(_: object) -> None:
            image.value = self.png(**{name: control.value for name, control in controls.items()})

        for control in controls.values():
            control.observe(redraw, "value")
        return ipywidgets.VBox([ipywidgets.Label(self.question), *controls.values(), image])

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return {**self.widget()._repr_mimebundle_(), "image/png": self.png()}
