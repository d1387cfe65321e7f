"""The result that users get."""

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..core.linalg import Array
from ..paper import model
from . import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Fix:
    """A combined estimate. For a batch, every field gains the batch's leading axes.

    `mean` and `cov` are the point and its covariance, and `weights` are the matrices that make
    the point from the inputs `y`. `n` counts the inputs used, and `kept` marks them. `chi2` and
    `dof` measure their scatter about the convolved mean, and `consistent` is false where their
    ellipses cannot explain it. `scale` is the factor by which `cov` was widened. `notes` says
    what was repaired, skipped, approximated or doubtful. Geographic input adds `lat`, `lon`
    and, in three dimensions, `height`. After `robust`, a batch's `n` and `dof` differ by problem.
    With `design`, `weights`, `y` and `input_cov` are lists.
    """

    mean: Array
    cov: Array
    weights: Any
    method: str
    n: Any
    chi2: Any
    dof: Any
    consistent: Any
    kept: NDArray[np.bool]
    scale: Any
    notes: list[str]
    y: Any
    input_cov: Any
    lat: Any = None
    lon: Any = None
    height: Any = None

    @property
    def std(self) -> Array:
        """The standard deviation along each axis."""
        return np.sqrt(np.diagonal(self.cov, axis1=-2, axis2=-1))

    @property
    def entropy(self) -> Array:
        """The result's differential entropy, in nats."""
        return model.entropy(self.cov)

    def ellipse(
        self, confidence: float | None = None, *, sigma: float | None = None
    ) -> model.Ellipse:
        """The ellipse about `mean`, for k = 2. It is the 95% one unless a level is given."""
        shape = model.cov_to_ellipse(self.cov, confidence=confidence, sigma=sigma)
        return model.Ellipse(**vars(shape) | {"center": self.mean})

    def plot(self, ax: "Axes | None" = None, confidence: float = 0.95) -> "Axes":
        """Draw the inputs and the result."""
        from ..drawing.results import draw_fix

        return draw_fix(self, ax, confidence)

    def notes_by_problem(self) -> list[list[str]]:
        """The notes of each problem, in the order of the flattened batch."""
        found: list[list[str]] = [[] for _ in range(self.mean[..., 0].size)]
        for note in self.notes:
            if getattr(note, "problems", None) is not None:
                for problem in note.problems.tolist():
                    found[problem].append(note.sentence)
            else:
                for notes in found:
                    notes.append(note)
        return found

    def columns(self, confidence: float = 0.95) -> dict[str, Any]:
        """The result as flat table columns: numbers, or arrays for a flattened batch."""
        k = self.mean.shape[-1]
        table = {"method": self.method, "n": self.n, **self._position(), **self._uncertainty()}
        if k == 2:
            ellipse = vars(self.ellipse(confidence))
            table |= {name: value for name, value in ellipse.items() if name != "center"}
        table |= {"chi2": self.chi2, "dof": self.dof, "consistent": self.consistent}
        table |= {"scale": self.scale, "dropped": self.kept.shape[-1] - self.n}
        blank = [""] * self.mean[..., 0].size
        notes = [" ".join(notes) for notes in self.notes_by_problem()] if self.notes else blank
        if self.mean.ndim == 1:
            return {name: np.asarray(v).item() for name, v in table.items()} | {"notes": notes[0]}
        batch = self.mean.shape[:-1]
        flat = {name: np.broadcast_to(value, batch).ravel() for name, value in table.items()}
        return flat | {"notes": notes}

    def _position(self) -> dict[str, Any]:
        if self.lat is None:
            names = display.axis_names(self.mean.shape[-1])
            return dict(zip(names, np.moveaxis(self.mean, -1, 0), strict=True))
        height = {} if self.height is None else {"height": self.height}
        return {"lat": self.lat, "lon": self.lon, **height}

    def _uncertainty(self) -> dict[str, Any]:
        names, std = display.axis_names(self.mean.shape[-1]), self.std
        if len(names) == 1:
            return {"sigma": std[..., 0], "variance": self.cov[..., 0, 0]}
        table = {f"sigma_{name}": std[..., i] for i, name in enumerate(names)}
        table["rho"] = self.cov[..., 0, 1] / (std[..., 0] * std[..., 1])
        table |= {f"var_{name}": self.cov[..., i, i] for i, name in enumerate(names)}
        for i, j in combinations(range(len(names)), 2):
            table[f"cov_{names[i]}{names[j]}"] = self.cov[..., i, j]
        return table

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)
