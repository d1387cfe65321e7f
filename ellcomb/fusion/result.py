"""The result that users get."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.checks import check_numbers, one_confidence, require
from ..base.errors import InputError
from ..base.linalg import Array
from ..base.notes import Note
from ..base.options import Values
from ..base.text import axis_names
from ..beyond.partial import Partial, completed
from ..geo.frames import Reference
from ..paper import model
from .coverage import Claim
from .known_inputs import UNLABELLED, Labels
from .method_names import MethodName

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Fix:
    """A combined estimate. For a batch, every field gains the batch's leading axes.

    Attributes
    ----------
    mean : (k,)
        The point.
    cov : (k, k)
        Its covariance.
    weights : (n, k, k)
        The matrices that make the point: it is the sum of `weights[i] @ y[i]`.
    method
        The method's name.
    n, kept
        How many inputs were used, and a mask of them.
    chi2, dof
        Their scatter about the convolved mean, and its degrees of freedom.
    model_chi2, model_dof
        The scatter about the result under the method's own joint covariance, which decides
        `consistent` for "components". Only "convolve", "pairwise_max" and "fixed_r" have them too.
    sources, parts, worst_correlations
        From `Shared` parts or a budget: the names, the matrices behind `breakdown`, and for each
        source with a range the (n, n) coefficients of the worst case, among the inputs kept.
    p_value
        The chance of so large a scatter, if the ellipses, or the model given to "components", are
        right. It is NaN for one input.
    consistent
        False where `p_value` is under 0.05.
    scale, vertical_scale
        The factor that widening and a calibration put on `cov`. On the Earth in 3-D, `scale` is
        the horizontal one, and the height or depth is widened by its own.
    notes
        What was repaired, skipped, approximated or doubtful. Each is text with a `.code`.
    y, input_cov, design
        The inputs. With `design` these are lists, and so is `weights`.
    naming
        Where `contributions` and `plot` find the inputs' names.
    instrument, unit_free
        Those options, for `coverage`. Each instrument has a number, and -1 is an unknown one.
    angles
        The axes that are angles. Along them `mean` is in (-π, π], and `y` is unwrapped about it.
        A table's degrees run from 0 to 360, or from -180 to 180 if it has negative ones.
    lat, lon, height, depth
        The place, where the inputs were geographic. A depth is in metres, and positive down.
    origin
        The latitude, longitude and any height where `mean` is zero. Each table has its own, so
        compare two results with `difference`. On the sky it is dec and ra, and otherwise None.
    reference
        What a table's fixes were measured from: their `datum` if it is not WGS 84, the
        `datum_error` in metres that `cov` includes for the shift from it, the surface that
        `heights` are above, and their `epoch`.
    ra, dec
        The place in degrees, where they were on the sky. `cov` is then in square arcseconds.
    floor, floor_is_horizontal
        The standard deviation that was added to every input. `input_cov` is without it. One that
        a table learnt leaves heights and depths alone.
    calibrated
        The level for which the result was calibrated, if it was.
    unit, axes
        The unit of `mean` and the names of its axes, where the input stated them.

    Examples
    --------
    >>> fix = ec.combine([[0, 0], [6, 8]], [[[4, 0], [0, 1]]] * 2)
    >>> fix.consistent, round(fix.scale), [note.code for note in fix.notes]
    (False, 110, ['inconsistent', 'widened'])
    """

    mean: Array
    cov: Array
    weights: Array
    method: MethodName | Literal["gls"]
    n: int | NDArray[np.intp]
    chi2: float | Array
    dof: int | NDArray[np.intp]
    p_value: float | Array
    consistent: bool | NDArray[np.bool]
    kept: NDArray[np.bool]
    scale: float | Array
    notes: list[Note]
    y: Array
    input_cov: Array
    lat: float | Array | None = None
    lon: float | Array | None = None
    height: float | Array | None = None
    unit: str | None = None
    axes: tuple[str, ...] = ()
    floor: float | Array = 0.0
    calibrated: float | None = None
    ra: float | Array | None = None
    dec: float | Array | None = None
    origin: Array | None = None
    design: list[Array] | None = None
    naming: Labels = UNLABELLED
    instrument: NDArray[np.intp] | None = None
    unit_free: bool = False
    angles: tuple[int, ...] = ()
    model_chi2: float | Array | None = None
    model_dof: int | NDArray[np.intp] | None = None
    sources: tuple[str, ...] = ()
    parts: Array | None = None
    worst_correlations: dict[str, Array] | None = None
    depth: float | Array | None = None
    vertical_scale: float | Array | None = None
    floor_is_horizontal: bool = False
    reference: Reference = Reference()  # noqa: RUF009

    @property
    def std(self) -> Array:
        """The standard deviation along each axis."""
        return np.sqrt(np.diagonal(self.cov, axis1=-2, axis2=-1))

    @property
    def entropy(self) -> Array:
        """The result's differential entropy, in nats."""
        return model.entropy(self.cov)

    def ellipse(
        self, confidence: float | str | None = None, *, sigma: float | None = None
    ) -> model.Ellipse:
        """The ellipse about `mean`, for k = 2. It is at 95%, or at its calibration's level.

        Parameters
        ----------
        confidence : float
            The share of errors that each ellipse holds: 95%, or a calibration's level, unless told.
        sigma
            The semi-axes in standard deviations, in place of `confidence`.

        Returns
        -------
        Ellipse
            Its centre, semi-axes and azimuth.

        Examples
        --------
        >>> fix = ec.combine([[0, 0], [2, 1]], [[[4, 0], [0, 1]], [[1, 0], [0, 4]]], "convolve")
        >>> print(fix.ellipse(0.9).semi_major.round(2))
        1.92
        """
        if confidence is None and sigma is None:
            confidence = self._level()
        shape = model.cov_to_ellipse(self.cov, confidence=confidence, sigma=sigma)
        return model.Ellipse(**vars(shape) | {"center": self.mean})

    def coverage(self, shared_fraction: ArrayLike, confidence: float | str = 0.95) -> Array:
        """How often the ellipse would hold the truth, if so much of every error were shared.

        It is a what-if, and ignores `correlation`. With `instrument`, each has its own error.

        Parameters
        ----------
        shared_fraction : float or array
            The part of each variance that is one and the same error, from 0 to 1, or an array.
        confidence
            The level of the ellipse.

        Returns
        -------
        float or array
            A probability for each fraction, and then for each problem of a batch.

        Examples
        --------
        >>> ec.combine([1, 2, 3], [4, 4, 4], "convolve").coverage([0, 1]).round(2).tolist()
        [0.95, 0.74]
        """
        f = check_numbers("shared_fraction", shared_fraction)
        require("shared_fraction", f, (f >= 0) & (f <= 1), "give a fraction from 0 to 1")
        self._require_whole()
        return self._claim().coverage(f, one_confidence("confidence", confidence))

    def _level(self, confidence: float | str | None = None) -> float:
        """The level that was asked for, or else the calibration's, or else 95%."""
        if confidence is None:
            return self.calibrated or 0.95
        return one_confidence("confidence", confidence)

    def _unscaled(self) -> Array:
        """The covariance before any widening, which stands for larger errors in the inputs."""
        factors = np.broadcast_to(np.expand_dims(self.scale, (-2, -1)), self.cov.shape).copy()
        if self.vertical_scale is not None:
            factors[..., 2, :] = factors[..., :, 2] = 1
            factors[..., 2, 2] = self.vertical_scale
        return self.cov / factors

    def _floored(self) -> Array:
        """The inputs' covariances with the floor. With a design they are a list."""
        if not np.any(self.floor):
            return self.input_cov
        axes = np.arange(self.mean.shape[-1])
        added = np.diag(axes < 2 if self.floor_is_horizontal else axes >= 0)
        added = np.square(self.floor)[..., None, None, None] * added
        if self.design is None:
            return self.input_cov + added
        each = zip(self.input_cov, self.design, strict=True)
        return [E + H @ added[0] @ H.T for E, H in each]  # type: ignore[return-value]

    def _claim(self) -> Claim:
        """The result, with each input as if it measured the whole position."""
        weights, cov = self.weights, self._floored()
        if self.design is not None:
            weights = np.array([W @ H for W, H in zip(weights, self.design, strict=True)])
            cov = completed(Partial(list(self.y), list(cov), self.design).J)
        return Claim(self._unscaled(), weights, cov, self.kept, self.instrument, self.unit_free)

    def _require_whole(self) -> None:
        k = self.mean.shape[-1]
        if self.design == [] or (self.design is None and self.weights.shape[-1] != k):
            raise InputError("Every axis had a part in this. Ask the whole result, not a marginal.")

    def plot(self, ax: "Axes | None" = None, confidence: float | str | None = None) -> "Axes":
        """Draw the inputs and the result.

        Parameters
        ----------
        ax : Axes
            Where to draw. A new figure is made if it is left out.
        confidence : float
            The share of errors that each ellipse holds: 95%, or a calibration's level, unless told.

        Returns
        -------
        Axes
            The axes that were drawn on.

        Examples
        --------
        >>> ax = ec.example()[:20].combine().plot()
        """
        from ..drawing.results import draw_fix

        return draw_fix(self, ax, self._level(confidence))

    def contributions(self) -> "pd.DataFrame":
        """A row for each input, to show who drove the result.

        Returns
        -------
        DataFrame
            `label` is its name. `share` is its weight's trace over k, and the shares add up to one.
            `residual` is its distance from the result, and `pull` is that in its own standard
            deviations; for scalars both have a sign. `kept` is false for an outlier.
            `equivalence` is the residual in the residual's own deviations, which allows for the
            input's part in the result. It is NaN if they are zero. A method that states no
            correlations, such as the default, is taken with its weights and independent errors,
            and so is an outlier. A single value has a key comparison's d and U(d), at k = 2 and
            before any widening, in `deviation` and `deviation_limit`. Any other result has the
            residual along each axis, as in `residual_east`.

        Examples
        --------
        >>> ec.combine([10, 12], [1, 4], "convolve").contributions().share.round(2).tolist()
        [0.8, 0.2]
        """
        from ..output.contributions import contributions

        self._require_whole()
        return contributions(self)

    def breakdown(self) -> "pd.DataFrame":
        """A row for each source of error, for a result of `combine_components` or a budget.

        Returns
        -------
        DataFrame
            `source`, and `sigma` or one for each axis. Their squares add up to the result's.

        Examples
        --------
        >>> fix = ec.combine_components([10, 12], 2, ec.Shared(9, name="scale"))
        >>> fix.breakdown().set_index("source").sigma.round(6).to_dict()
        {'independent': 1.0, 'scale': 3.0}
        """
        from ..output.contributions import breakdown

        return breakdown(self)

    def marginal(self, axes: Sequence[int]) -> "Fix":
        """The result along some of its axes, such as a track's position, for `ellipse` and `plot`.

        Its weights are those axes' rows, and still multiply the whole inputs.

        Parameters
        ----------
        axes : list of int
            Their numbers, such as [0, 2].

        Returns
        -------
        Fix
            The estimate, with its covariance, weights and notes.

        Examples
        --------
        >>> fix = ec.combine([[0, 0], [2, 1]], [[[4, 0], [0, 1]], [[1, 0], [0, 4]]], "convolve")
        >>> print(fix.marginal([1]).mean.round(6))
        [0.2]
        """
        k, chosen = self.mean.shape[-1], np.ravel(axes)
        valid = chosen.dtype.kind in "iu" and len(chosen) and np.isin(chosen, range(-k, k)).all()
        if not valid or len(set(chosen % k)) < len(chosen):
            raise InputError(f"axes is {axes!r}. Give different whole numbers from 0 to {k - 1}.")
        if chosen.tolist() == list(range(k)):
            return self
        block, names = (..., chosen[:, None], chosen), self.axes or axis_names(k)
        own: Values = {"mean": self.mean[..., chosen], "cov": self.cov[block]}
        own["parts"] = None if self.parts is None else self.parts[block]
        own |= dict.fromkeys(["height", "depth", "vertical_scale"])
        if self.vertical_scale is not None and (chosen % k).tolist() == [2]:
            own["scale"] = self.vertical_scale
        if self.design is None:
            own |= {"y": self.y[..., chosen], "input_cov": self.input_cov[block]}
            own["weights"] = self.weights[..., chosen, :]
        else:
            own |= {"y": [], "input_cov": [], "design": []}
            own["weights"] = [W[chosen] for W in self.weights]
        if self.origin is not None and chosen.tolist() == [0, 1]:
            own["origin"] = self.origin[..., :2]
        else:  # It keeps its whole origin, from which its mean is counted.
            own |= dict.fromkeys(["lat", "lon", "ra", "dec"])
        own["angles"] = tuple(i for i, axis in enumerate(chosen % k) if axis in self.angles)
        return replace(self, **own, axes=tuple(names[axis] for axis in chosen))

    def problem(self, place: int) -> "Fix":
        """The result of one problem, by its place in the flattened batch.

        Parameters
        ----------
        place
            The problem's index, counting from 0 through the flattened batch.

        Returns
        -------
        Fix
            The estimate, with its covariance, weights and notes.

        Examples
        --------
        >>> batch = ec.combine([[[0], [1]], [[0], [90]]], np.ones((2, 2, 1, 1)), "convolve")
        >>> print(batch.problem(1).mean.round(6))
        [45.]
        """
        batch = self.mean.shape[:-1]
        if not batch:
            return self
        at = np.unravel_index(place, batch)
        own = {name: v[at] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        notes = [n for n in self.notes if n.problems is None or place in n.problems]
        own["notes"] = [Note(note.code, note.sentence) for note in notes]
        return replace(self, **own, naming=self.naming.take((*at, np.arange(self.kept.shape[-1]))))

    def notes_by_problem(self) -> list[list[Note]]:
        """The notes of each problem, in the order of the flattened batch.

        Returns
        -------
        list of lists of str
            One list for each problem.

        Examples
        --------
        >>> batch = ec.combine([[[0], [1]], [[0], [90]]], np.ones((2, 2, 1, 1)), "convolve")
        >>> [len(notes) for notes in batch.notes_by_problem()]
        [0, 1]
        """
        found: list[list[Note]] = [[] for _ in range(self.mean[..., 0].size)]
        for note in self.notes:
            places = getattr(note, "problems", None)  # Users may have added plain text.
            alone = note if places is None else Note(note.code, note.sentence)
            for problem in range(len(found)) if places is None else places.tolist():
                found[problem].append(alone)
        return found

    def columns(self, confidence: float | str | None = None) -> Values:
        """The result as flat table columns: numbers, or arrays for a flattened batch.

        Parameters
        ----------
        confidence : float
            The share of errors that each ellipse holds: 95%, or a calibration's level, unless told.

        Returns
        -------
        dict
            Each column's value, under the name that it has in a CSV of results.

        Examples
        --------
        >>> print(round(ec.combine([10, 12], [8, 8], "convolve").columns()["sigma"], 6))
        2.0
        """
        from ..output.fields import Finding, as_columns

        table = as_columns(Finding(self, self._level(confidence)))
        if self.mean.ndim == 1:
            return {name: cells.item() for name, cells in table.items()}
        return table | {"notes": table["notes"].tolist()}

    def __repr__(self) -> str:
        from ..output.display import show

        return show(self, html=False)

    def _repr_html_(self) -> str:
        from ..output.display import show

        return show(self, html=True)


def with_notes(fix: Fix, notes: Iterable[Note]) -> Fix:
    """The result with further notes, each of which names the problems that it concerns."""
    added = [note.within(fix.mean.shape[:-1]) for note in notes]
    return replace(fix, notes=[*fix.notes, *added]) if added else fix
