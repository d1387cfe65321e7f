"""What the playground shows for the reader's ellipses.

The site runs this file by itself in a browser, where NumPy is the only other package.
"""

import re
from typing import TypedDict

import numpy as np

import ellcomb as ec
from ellcomb.base.linalg import Array
from ellcomb.beyond.sharing import symmetric_root
from ellcomb.fusion.method_names import MethodName

CONFIDENCE = 0.95
TRIALS = 200
CAPPED = ("bounded", "conservative", "max_entropy")
# A row is east, north, two semi-axes, and the azimuth of the first of them.
Rows = list[list[float]]


class Result(TypedDict, total=False):
    """A method that refuses the ellipses has only its name, and notes that say why."""

    method: str
    notes: list[str]
    row: list[float]
    coverage: float
    misses: Rows  # These are simulated results, east and north of the truth.


class Curve(TypedDict):
    points: Rows
    r_max: float
    peak: float


class Answer(TypedDict):
    question: list[Rows | list[MethodName] | float | None]
    results: list[Result]
    curve: Curve | None
    code: str


def as_rows(y: Array, cov: Array) -> Rows:
    shape = ec.cov_to_ellipse(cov, confidence=CONFIDENCE)
    return np.column_stack([y, shape.semi_major, shape.semi_minor, shape.azimuth]).tolist()


def columns(rows: Rows) -> tuple[Array, Array, Array, Array]:
    """y, semi_major, semi_minor and azimuth. A drag may have made the second axis the longer."""
    table = np.array(rows, dtype=float)
    first, second, azimuth = table[:, 2:].T
    turned = (azimuth + 90 * (second > first)) % 180
    return table[:, :2], np.maximum(first, second), np.minimum(first, second), turned


def as_arrays(rows: Rows) -> tuple[Array, Array]:
    y, *shape = columns(rows)
    return y, ec.ellipse_to_cov(*shape, confidence=CONFIDENCE)


def typed(values: Array) -> str:
    return f"[{', '.join(map(typed, values))}]" if values.ndim else f"{values:.14g}"


def code(rows: Rows, methods: list[MethodName], cap: float | None, sharing: float) -> str:
    y, semi_major, semi_minor, azimuth = map(typed, columns(rows))
    capping = "" if cap is None else f", correlation=(0, {cap:g})"
    calls = "".join(f'    ec.combine(y, cov, "{m}"{capping * (m in CAPPED)}),\n' for m in methods)
    return f"""import ellcomb as ec

y = {y}
cov = ec.ellipse_to_cov(
    semi_major={semi_major},
    semi_minor={semi_minor},
    azimuth={azimuth},
    confidence={CONFIDENCE},
)
fixes = [
{calls}]
print({{fix.method: f"{{fix.coverage({sharing:g}):.0%}}" for fix in fixes}})
""" + ("ec.drawing.draw_comparison(fixes)" if methods else "")


def in_the_pages_words(message: str) -> str:
    """The message with the page's names for its inputs, and no advice that needs Python."""
    message = re.sub(r"cov\[(\d+)\]", lambda row: f"Ellipse {int(row[1]) + 1}", message)
    message = message.replace(" by the factor in scale,", "")
    sentences = re.split(r"(?<=\.) ", message.replace("`correlation`", "the cap on r"))
    return " ".join(sentence for sentence in sentences if "`" not in sentence)


def simulated_misses(fix: "ec.Fix", sharing: float) -> Array:
    """Where the result would fall about the truth. Every method meets the same errors.

    A method that widened has found them to be larger than stated, and so does `coverage`.
    """
    noise = np.random.default_rng(0).normal(size=(len(fix.y) + 1, TRIALS, 2))
    mixed = sharing**0.5 * noise[0] + (1 - sharing) ** 0.5 * noise[1:]
    return (mixed @ symmetric_root(fix.scale * fix.input_cov) @ fix.weights.mT).sum(axis=0)


def fix_of(rows: Rows, method: MethodName, cap: float | None) -> "ec.Fix":
    names = [f"Ellipse {number + 1}" for number in range(len(rows))]
    known = (0, cap) if cap is not None and method in CAPPED else None
    return ec.combine(*as_arrays(rows), method, labels=names, correlation=known)


def result(rows: Rows, method: MethodName, cap: float | None, sharing: float) -> Result:
    try:
        fix = fix_of(rows, method, cap)
        (row,) = as_rows(fix.mean[None], fix.cov[None])
    except ec.InputError as error:
        return Result(method=method, notes=[in_the_pages_words(str(error))])
    except np.linalg.LinAlgError:  # Anything that escaped would stop the page's Python.
        return Result(method=method, notes=["The ellipses are too thin, or too unlike in size."])
    # The page's lengths are all in one unit.
    notes = [in_the_pages_words(note) for note in fix.notes if note.code != "mixed_units"]
    coverage, misses = float(fix.coverage(sharing)), simulated_misses(fix, sharing).tolist()
    return Result(method=method, notes=notes, row=row, coverage=coverage, misses=misses)


def determinant_curve(rows: Rows) -> Curve | None:
    """|P| against r, as a share of its peak at r_max."""
    try:
        pair = ec.Pair(*as_arrays(rows)[1])
        # Close together near ±1, where the curve of like ellipses turns sharply.
        r = np.sort(np.append(np.cos(np.linspace(0, np.pi, 121)), pair.r_max))
        determinant, peak = np.linalg.det(pair.cov(r)), np.linalg.det(pair.cov(pair.r_max))
    except ec.InputError:  # each method's row says why
        return None
    if not 0 < peak < np.inf:
        return None
    points = np.column_stack([r, determinant / peak]).tolist()
    return {"points": points, "r_max": float(pair.r_max), "peak": float(peak)}


def answer(ellipses: Rows, methods: list[MethodName], cap: float | None, sharing: float) -> Answer:
    """All that the page shows. It repeats the question, so that a stale answer can be told."""
    return {
        "question": [ellipses, methods, cap, sharing],
        "results": [result(ellipses, method, cap, sharing) for method in methods],
        "curve": determinant_curve(ellipses) if len(ellipses) == 2 else None,
        "code": code(ellipses, methods, cap, sharing),
    }
