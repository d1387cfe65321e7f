"""The playground in a notebook: playground.js draws, and this kernel answers."""

from pathlib import Path

import anywidget
import ipywidgets
import traitlets
from IPython.display import Image, display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..base.checks import check_measurements
from ..base.errors import InputError
from ..base.linalg import Array
from ..drawing import draw_comparison
from ..drawing.style import METHOD_STYLES
from ..fusion.method_names import MethodName
from .live import display_live
from .pictures import PAGE_DPI, pixels, small_png
from .playground_answers import Rows, answer, as_arrays, as_rows, fix_of

MOST_ELLIPSES = 12
START: Rows = [[-3, 1, 12, 5, 70], [3, -1, 9, 5.5, 145]]
OFFERED: tuple[MethodName, ...] = (
    "bounded",
    "convolve",
    "conservative",
    "max_entropy",
    "ci",
    "ici",
)


def look(method: str) -> dict[str, str | list[float]]:
    colour, line, _ = METHOD_STYLES[method]
    dashes = [] if isinstance(line, str) else list(line[1])
    return {"method": method, "colour": colour, "dashes": dashes}


class Playground(anywidget.AnyWidget):
    _esm = Path(__file__).with_name("playground.js")
    _css = Path(__file__).with_name("playground.css")

    ellipses: "traitlets.List[list[float]]" = traitlets.List().tag(sync=True)
    methods: "traitlets.List[MethodName]" = traitlets.List(list(OFFERED[:4])).tag(sync=True)
    cap = traitlets.Float(None, allow_none=True, min=0, max=1).tag(sync=True)
    sharing = traitlets.Float(0.5, min=0, max=1).tag(sync=True)
    answer = traitlets.Dict().tag(sync=True)
    looks = traitlets.List([look(method) for method in OFFERED]).tag(sync=True)
    most = traitlets.Int(MOST_ELLIPSES).tag(sync=True)

    @property
    def y(self) -> Array:
        """The centres as they now are, with shape (n, 2)."""
        return as_arrays(self.ellipses)[0]

    @property
    def cov(self) -> Array:
        """The covariances as they now are, with shape (n, 2, 2)."""
        return as_arrays(self.ellipses)[1]

    @traitlets.observe("ellipses", "methods", "cap", "sharing")
    def _answer_again(self, _: object) -> None:
        self.answer = dict(answer(self.ellipses, self.methods, self.cap, self.sharing))

    def _ipython_display_(self) -> None:
        """The widget, and a picture for a saved notebook, which playground.css hides till then."""
        display_live(ipywidgets.VBox([self]), "")  # Only the box learns that a kernel has gone.
        methods = [result["method"] for result in self.answer["results"] if "row" in result]
        if fixes := [fix_of(self.ellipses, method, self.cap) for method in methods]:
            figure = Figure(figsize=(6, 3.8), layout="constrained")
            draw_comparison(fixes, figure.add_subplot(), title="The playground as it started")
            alt = "The input ellipses in grey, and each method's result."
            display(Image(small_png(pixels(figure, PAGE_DPI)), alt=alt))

    def __repr__(self) -> str:
        return f"<Playground of {len(self.ellipses)} ellipses>"


def playground(y: ArrayLike | None = None, cov: ArrayLike | None = None) -> Playground:
    """Drag, add or type ellipses, and watch each method's result follow.

    Parameters
    ----------
    y : array of shape (n, 2), optional
        The centres to start from, east and north, for up to 12 ellipses. Two are supplied if
        `y` and `cov` are left out.
    cov : array of shape (n, 2, 2), optional
        Their covariances. Each is drawn as its 95% ellipse.

    Returns
    -------
    Playground
        A widget, whose `.y` and `.cov` follow the edits. Its `.cap` is the cap on r, or None,
        and its `.sharing` is the part of each error that the simulation shares.

    Examples
    --------
    >>> board = ec.widgets.playground([[0, 0], [3, 1]], [[[9, 2], [2, 4]], [[2, -1], [-1, 6]]])
    >>> ec.combine(board.y, board.cov).n
    2
    """
    if y is None and cov is None:
        return Playground(ellipses=[[*row] for row in START])
    if y is None or cov is None:
        raise InputError("The playground has only one of `y` and `cov`. Give both, or neither.")
    y, cov, _ = check_measurements(y, cov)
    if y.ndim != 2 or y.shape[1] != 2:
        raise InputError(
            f"`y` has shape {y.shape}, and the playground is one plane. Give shape (n, 2)."
        )
    if len(y) > MOST_ELLIPSES:
        raise InputError(
            f"`y` has {len(y)} rows, and the playground holds {MOST_ELLIPSES} ellipses. Give "
            "fewer, or draw them all with `ec.combine(y, cov).plot()`."
        )
    return Playground(ellipses=as_rows(y, cov))
