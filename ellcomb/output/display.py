"""Results for people to read: rounded to their uncertainty, as text or as HTML."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from html import escape

from ..base.notes import Note, seriousness
from ..base.text import axis_names, printable
from ..fusion.result import Fix
from .fields import FIELDS, Cells, Finding, Result, Show, as_results, has_ellipse, rounded

Table = list[list[str]]
_MOST_ERRORS, _MOST_IN_A_LINE = 20, 3
_MOST_PROBLEMS = 10
_WORDS = ("group", "method", "consistent", "holds truth", "source", "measurement")


def _axes(fix: Fix) -> Sequence[str]:
    return fix.axes or axis_names(fix.mean.shape[-1])


def _cells(result: Result, shows: Sequence[Show], axes: Sequence[str]) -> Cells:
    cells = {"group": printable(result["group"])} if "group" in result else {}
    if "error" in result:
        return cells | {"method": "failed"}
    for show in shows:
        cells.update(show(result, axes))
    return cells


def summary(results: Sequence[Result], like: Fix) -> Table:
    """A header and a row for each result. Counts that are zero throughout are left out."""
    axes = _axes(like)
    details = ("scatter", "deviations" * has_ellipse(like))  # They would make a table too wide.
    shows = [field.shown for field in FIELDS if field.shown and field.title not in details]
    rows = [_cells(result, shows, axes) for result in results]
    names: list[str] = []
    for kind in dict.fromkeys(map(tuple, rows)):
        for before, name in zip((None, *kind), kind, strict=False):
            if name not in names:
                names.insert(names.index(before) + 1 if before else 0, name)
    return [names, *([row.get(name, "") for name in names] for row in rows)]


def budget_tables(finding: Finding) -> dict[str, Table]:
    """A budget's sources and its measurements, by their titles. Other results have none."""
    if not (parts := finding.facts.get("breakdown")):
        return {}
    fix, std = finding.fix, finding.fix.std[0]
    sources = [[printable(name), rounded(sigma, std)] for name, sigma in parts.items()]
    each = zip(fix.contributions().itertuples(), fix.y.flat, fix.input_cov.flat, strict=True)
    inputs = []
    for row, y, variance in each:
        label, share = printable(f"{row.label}"), f"{row.share:z.3f}"
        equivalence = f"{row.equivalence:z.2f}".replace("nan", "-")
        inputs.append([label, rounded(y, std), rounded(variance**0.5), share, equivalence])
    header = ["measurement", "value", "sigma", "weight", "equivalence"]
    return {"Breakdown": [["source", "sigma"], *sources], "Weights": [header, *inputs]}


def caption(finding: Finding) -> str:
    unit = f", in {printable(finding.fix.unit)}" if finding.fix.unit else ""
    level = f"{100 * finding.confidence:g}%"
    text = f"Semi-axes of {level} ellipses{unit}; azimuth in degrees clockwise from north."
    if not has_ellipse(finding.fix):
        text = f"Sigma is one standard deviation{unit}."
    elif finding.fix.mean.shape[-1] == 3:
        text += f"\nThe ellipse is the horizontal one, and ± vertical is the {level} interval."
    if "shared_coverage" in finding.facts:
        text += "\n'if shared': how often the 95% result holds the truth if all error is shared."
    return text


def as_text(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    pads = [str.ljust if name in _WORDS else str.rjust for name in table[0]]
    rows = (zip(pads, row, widths, strict=True) for row in table)
    return "\n".join("  ".join(pad(cell, width) for pad, cell, width in r).rstrip() for r in rows)


def as_list(table: Table, lines: Sequence[str]) -> str:
    """Rows of a name and a value, with lines of text under them."""
    return "\n".join([*(f"{name:<11} {value}" for name, value in table), *lines])


def as_html(table: Table, lines: Sequence[str] = (), header: bool = True) -> str:
    """The table, with lines of text under it. Without a `header`, each row starts with its name."""
    rows = []
    for number, cells in enumerate(table):
        tags = ["th" if (number if header else i) == 0 else "td" for i in range(len(cells))]
        style = f'style="text-align:{"right" if header else "left"};padding:.1em .6em"'
        row = (f"<{t} {style}>{escape(cell)}</{t}>" for t, cell in zip(tags, cells, strict=True))
        rows.append(f"<tr>{''.join(row)}</tr>")
    # The classes keep a notebook's formula renderer away from dollar signs in users' labels.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
        f'<table class="table table-sm">{"".join(rows)}</table>'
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


def tallies(results: Sequence[Result]) -> list[str]:
    """How many of each method's ellipses hold the truth, where there are several."""
    held = defaultdict(list)
    for result in results:
        if result.get("holds") is not None:
            held[result["method"]].append(result["holds"])
    several = {name: each for name, each in held.items() if each[1:]}
    return [f"{name}: {sum(of)} of {len(of)} hold the truth." for name, of in several.items()]


def _by_code(notes: Iterable[Note]) -> list[tuple[str, list[Note]]]:
    """The different sentences of each code, with the most serious code first."""
    found = defaultdict(list)
    for note in dict.fromkeys(notes):
        found[getattr(note, "code", note)].append(note)  # Users may have added plain text.
    return sorted(found.items(), key=lambda pair: seriousness(pair[0]))


def _in_one_line(sentences: Sequence[str]) -> str:
    rest = len(sentences) - _MOST_IN_A_LINE
    return " ".join(sentences[:_MOST_IN_A_LINE]) + f" ({rest} more like these.)" * (rest > 0)


def note_lines(notes: Iterable[Note]) -> list[str]:
    """A line for each code among one result's notes."""
    return [f"note: {_in_one_line(sentences)}" for _, sentences in _by_code(notes)]


def messages(results: Sequence[Result]) -> list[str]:
    """A line for each code, with the results that it concerns unless that is all; then errors."""
    good = [result for result in results if "error" not in result]
    concerned = defaultdict(list)
    for result in good:
        for code in dict.fromkeys(result["note_codes"]):
            concerned[code].append(result)
    lines = []
    for code in sorted(concerned, key=seriousness):
        own = [[note for note in r["notes"] if note.code == code] for r in concerned[code]]
        alike = all(sentences == own[0] for sentences in own)
        who = "" if code == "empty_windows" else _who(concerned[code], good, alike)
        lines.append(f"note: {who}{_in_one_line([*dict.fromkeys(own[0])])}")
    errors = [f"error: {r['group'] or '(blank)'}: {r['error']}" for r in results if "error" in r]
    if (rest := len(errors) - _MOST_ERRORS) > 0:
        errors[_MOST_ERRORS:] = [f"{rest} more like these are in the results as JSON or CSV."]
    return list(map(printable, lines + errors))


def _who(some: Sequence[Result], every: Sequence[Result], alike: bool) -> str:
    """The results that a code concerns. Where its sentences differ, the first one's is shown."""
    if alike and len(some) == len(every):
        return ""
    groups, all_groups = ([*dict.fromkeys(r.get("group", "") for r in rs)] for rs in (some, every))
    methods, all_methods = ([*dict.fromkeys(r["method"] for r in rs)] for rs in (some, every))
    parts = []
    if len(groups) > 1:
        named = groups[: 3 if alike else 1]
        such_as = "such as " * (len(named) < len(groups))
        parts.append(f"{len(groups)} of {len(all_groups)} groups, {such_as}{', '.join(named)}")
    elif len(all_groups) > 1 or (groups[0] and len(all_methods) == 1):
        parts.append(groups[0])
    if len(all_methods) > 1 and (len(methods) < len(all_methods) or not alike):
        parts.append(", ".join(methods if alike else methods[:1]))
    return f"{' '.join(parts)}: " if parts else ""
