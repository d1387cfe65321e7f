"""Results for people to read: rounded to their uncertainty, with the notes gathered."""

from collections import defaultdict

from ..core.text import printable
from ..fusion.display import METRES_PER_DEGREE, axis_names, rounded
from ..reading.records import Records
from .reports import Result

_MOST_NOTES = 20
_WORDS = ("group", "method", "consistent", "holds truth")


def _size(length: float) -> str:
    return rounded(length, length)


def summary_row(result: Result, records: Records) -> dict[str, str]:
    row = {"group": printable(result["group"])} if "group" in result else {}
    if "error" in result:
        return row | {"method": "failed"}
    std, row["method"], row["n"] = result["std"], result["method"], str(result["n"])
    row |= {name: str(result[name]) for name in ("skipped", "dropped") if result[name]}
    axes = axis_names(len(std)) if records.frame == "plain" else ["east", "north", "height"]
    if "mean" in result:
        row |= dict(zip(axes, map(rounded, result["mean"], std), strict=False))
    else:
        degrees = min(std[:2]) / METRES_PER_DEGREE
        row |= {name: rounded(result[name], min(degrees, 10)) for name in ("lat", "lon")}
        row |= {"height": rounded(result["height"], std[2])} if "height" in result else {}
    if ellipse := result.get("ellipse"):
        row |= {name: _size(ellipse[name]) for name in ("semi_major", "semi_minor")}
        row["azimuth"] = f"{round(ellipse['azimuth'], 1) % 180:.1f}"
    else:
        names = ["sigma"] if len(std) == 1 else [f"sigma_{axis}" for axis in axes]
        row |= dict(zip(names, map(_size, std), strict=True))
    row |= {"scale": _size(result["scale"])} if result["scale"] != 1 else {}
    row["consistent"] = "yes" if result["consistent"] else "no"
    if truth := result.get("truth"):
        row["from truth"] = f"{truth['distance']:.2f}"
        row["holds truth"] = "yes" if truth["inside"] else "no"
    return row


def summary_table(results: list[Result], records: Records) -> list[list[str]]:
    """A header and a row for each result. Counts that are zero throughout are left out."""
    rows = [summary_row(result, records) for result in results]
    names: list[str] = []
    for kind in dict.fromkeys(map(tuple, rows)):
        for before, name in zip((None, *kind), kind, strict=False):
            if name not in names:
                names.insert(names.index(before) + 1 if before else 0, name)
    return [names, *([row.get(name, "") for name in names] for row in rows)]


def caption(records: Records, confidence: float) -> str:
    unit = f", in {printable(records.unit)}" if records.unit else ""
    if records.position.shape[1] != 2:
        return f"Sigma is one standard deviation{unit}."
    return (
        f"Semi-axes of {100 * confidence:g}% ellipses{unit}; "
        "azimuth in degrees clockwise from north."
    )


def as_text(results: list[Result], records: Records, confidence: float) -> str:
    table = summary_table(results, records)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(width) if name in _WORDS else cell.rjust(width)
            for name, cell, width in zip(table[0], row, widths, strict=True)
        ).rstrip()
        for row in table
    )
    return "\n".join([*lines, "", caption(records, confidence), ""])


def messages(results: list[Result]) -> list[str]:
    """Each note once, with the results that it concerns unless that is all; then the errors."""
    good = [result for result in results if "error" not in result]
    compared = len({result["method"] for result in good}) > 1
    concerned = defaultdict(list)
    for result in good:
        for note in dict.fromkeys(result["notes"]):
            concerned[note].append(result)
    notes = []
    for note, some in sorted(concerned.items(), key=lambda pair: -len(pair[1])):
        groups = list(dict.fromkeys(result["group"] for result in some if "group" in result))
        whose = [] if len(some) == len(results) else groups[:3]
        who = ", ".join(whose) + f" and {len(groups) - 3} more" * (
            len(whose) < len(groups) and bool(whose)
        )
        methods = {result["method"] for result in some}
        if compared and len(methods) == 1:
            who = f"{who} {methods.pop()}".strip()
        notes.append(f"note: {who}: {note}" if who else f"note: {note}")
    errors = [f"error: {r['group'] or '(blank)'}: {r['error']}" for r in results if "error" in r]
    shown = []
    for kind in (notes, errors):
        rest = f"{len(kind) - _MOST_NOTES} more like these are in --json and --output."
        shown += kind[:_MOST_NOTES] + [rest] * (len(kind) > _MOST_NOTES)
    return list(map(printable, shown))
