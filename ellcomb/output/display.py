"""Results for people to read: rounded to their uncertainty, as text or as HTML."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from html import escape

from ..base.text import axis_names, printable
from ..fusion.result import Fix
from .fields import FIELDS, Cells, Finding, Result, Rounded, Show, as_results, has_ellipse, rounded
from .messages import note_lines

Table = list[list[str]]
IDENTIFIER = "id_"  # A cross-match has a field for each catalogue, whose name starts so.
_MOST_PROBLEMS = 10
_NAMES = ("group", "file", "method", "source", "measurement", "input", "identifier", "catalogue")
_WORDS = (*_NAMES, "time", "consistent", "holds truth", "used")


def _axes(fix: Fix) -> Sequence[str]:
    return fix.axes or axis_names(fix.mean.shape[-1])


def _cells(result: Result, shows: Sequence[Show], axes: Sequence[str]) -> Cells:
    cells = {"group": printable(result["group"])} if "group" in result else {}
    if "error" in result:
        return cells | {"method": "failed"}
    own = (name for name in result if name.startswith(IDENTIFIER))
    cells |= {printable(name): printable(result[name] or "") for name in own}
    for show in shows:
        cells.update(show(result, axes))
    return cells


def summary(results: Sequence[Result], like: Fix) -> Table:
    """A header and a row for each result. Counts that are zero throughout are left out."""
    axes = _axes(like)
    details = ("scatter", "deviations" * has_ellipse(like))  # They would make a table too wide.
    shows = [field.shown for field in FIELDS if field.shown and field.title not in details]
    return table_of([_cells(result, shows, axes) for result in results])


def table_of(rows: Sequence[Cells]) -> Table:
    """The rows under a header of all their names, with one number of decimals in each column."""
    names: list[str] = []
    for kind in dict.fromkeys(map(tuple, rows)):
        for before, name in zip((None, *kind), kind, strict=False):
            if name not in names:
                names.insert(names.index(before) + 1 if before else 0, name)
    columns = (_evenly_rounded([row.get(name, "") for row in rows]) for name in names)
    return [names, *map(list, zip(*columns, strict=True))]


def _evenly_rounded(column: list[str]) -> list[str]:
    """The cells with the decimals that most need, and at most one fewer than any needs."""
    wanted = sorted(cell.places for cell in column if isinstance(cell, Rounded))
    if not wanted or wanted[-1] <= 0:
        return column
    places = max(wanted[len(wanted) // 2], wanted[-1] - 1)
    return [f"{c.value:z.{places}f}" if isinstance(c, Rounded) else c for c in column]


def caption(finding: Finding) -> str:
    """What the columns are, with their units."""
    fix, level = finding.fix, f"{100 * finding.confidence:g}%"
    unit = f", in {printable(fix.unit)}" if fix.unit else ""
    lines = [f"Semi-axes of {level} ellipses{unit}; azimuth in degrees clockwise from north."]
    if not has_ellipse(fix):
        lines = [f"Sigma is one standard deviation{unit}."]
    elif fix.mean.shape[-1] == 3:
        lines.append(f"The ellipse is the horizontal one, and ± vertical is the {level} interval.")
    if crs := finding.facts.get("crs"):
        from pyproj import CRS

        grid_unit = CRS(crs).axis_info[0].unit_name.replace("metre", "m")
        lines.append(f"Easting and northing are in {grid_unit}.")
    if "shared_coverage" in finding.facts:
        lines.append(
            "'if shared': how often the 95% result holds the truth if all error is shared."
        )
    return "\n".join(lines)


def _sides(table: Table) -> list[str]:
    """Words stand at the left of their column, and numbers at the right."""
    return ["left" if n in _WORDS or n.startswith(IDENTIFIER) else "right" for n in table[0]]


def as_text(table: Table, sides: Sequence[str] | None = None) -> str:
    """The table in columns. No cell is read as a number, so a name such as 007 stays as it is."""
    from tabulate import tabulate

    return tabulate(table, tablefmt="plain", disable_numparse=True, colalign=sides or _sides(table))


def as_list(table: Table, lines: Sequence[str]) -> str:
    """Rows of a name and a value, with lines of text under them."""
    return "\n".join([*(f"{name:<11} {value}" for name, value in table), *lines])


def as_html(table: Table, lines: Sequence[str] = (), header: bool = True) -> str:
    """The table, with lines of text under it. Without a `header`, each row starts with its name."""
    sides = _sides(table) if header else ["left"] * len(table[0])

    def as_row(cells: list[str], tags: list[str]) -> str:
        each = (
            f'<{tag} style="text-align:{side};padding:.1em .6em">{escape(cell)}</{tag}>'
            for tag, side, cell in zip(tags, sides, cells, strict=True)
        )
        return f"<tr>{''.join(each)}</tr>"

    # A browser repeats a table's head on each page that it prints.
    head = f"<thead>{as_row(table[0], ['th'] * len(sides))}</thead>" if header else ""
    tags = ["td" if header else "th", *["td"] * (len(sides) - 1)]
    body = "".join(as_row(cells, tags) for cells in table[header:])
    # The classes keep a notebook's formula renderer away from dollar signs in users' labels.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
        f'<table class="table table-sm">{head}<tbody>{body}</tbody></table>'
        f"<p>{'<br>'.join(map(escape, lines))}</p></div>"
    )


def show(fix: Fix, html: bool) -> str:
    """One result as a row for each field, or a batch as a row for each of its first problems."""
    count, lone, level = fix.mean[..., 0].size, fix.mean.ndim == 1, fix._level()
    lines = [*caption(Finding(fix, level)).splitlines(), *note_lines(fix.notes)]
    if not lone:
        first = range(min(count, _MOST_PROBLEMS))
        table = summary([as_results(Finding(fix.problem(place), level))[0] for place in first], fix)
        heading = f"{len(first)} of the {count} problems in a batch of {fix.mean.shape[:-1]}."
        lines.insert(0, heading)
    else:
        (result,), table = as_results(Finding(fix, level)), []
        for field in FIELDS:
            if cells := field.shown and field.shown(result, _axes(fix)):
                named = [f"{name} {cell}" for name, cell in cells.items()]
                table.append([field.title, ", ".join(named if named[1:] else cells.values())])
        if fix.origin is not None:
            first_angle, second_angle, *height = fix.origin
            angles = (second_angle % 360, first_angle) if fix.unit == "arcsec" else fix.origin[:2]
            origin = ", ".join([*map("{:.8f}".format, angles), *map("{:.4f}".format, height)])
            offset = ", ".join(map(rounded, fix.mean, fix.std))
            table.append(["origin", f"{origin}, from which mean is {offset}"])
    if html:
        return as_html(table, lines, header=not lone)
    return as_list(table, lines) if lone else "\n".join([as_text(table), *lines])


def without_lone_rows(results: list[Result], is_associated: bool) -> tuple[list[Result], list[str]]:
    """The results to list. An association's rows that match no other are counted in a line."""
    if not is_associated:
        return results, []
    sizes = {r["group"]: r["n"] + r["dropped"] for r in results if "error" not in r}
    lone = sum(size == 1 for size in sizes.values())
    line = f"Groups of several rows: {len(sizes) - lone}. Lone rows, which are not listed: {lone}."
    return [result for result in results if sizes.get(result["group"]) != 1], [line]


def verdicts(results: Sequence[Result]) -> str:
    """How many of the results are consistent, how many are not, and how many failed."""
    words = {True: "consistent", False: "not consistent", None: "failed"}
    counts = Counter(
        "of one input" if r.get("p_value", 0) is None else words[r.get("consistent")]
        for r in results
    )
    return f"In all: {', '.join(f'{count} {word}' for word, count in counts.most_common())}."


def tallies(results: Sequence[Result]) -> list[str]:
    """How many of each method's ellipses hold the truth, where there are several."""
    held = defaultdict(list)
    for result in results:
        if result.get("holds") is not None:
            held[result["method"]].append(result["holds"])
    several = {name: each for name, each in held.items() if each[1:]}
    return [f"{name}: {sum(of)} of {len(of)} hold the truth." for name, of in several.items()]
