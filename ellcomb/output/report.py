"""One page that holds a run's results and how they were made, to be printed or handed on."""

import base64
from collections import Counter
from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path, PurePath
from typing import NamedTuple

import numpy as np

from .. import __version__
from ..base.notes import FOLLOW_FROM_SCATTER
from ..base.text import first_few, printable
from . import display, input_tables, wording
from .display import Table, as_html
from .fields import Result, has_ellipse
from .messages import messages
from .tables import GroupResults

MOST_PANELS = 50
_STYLE = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
# On paper, the table of results is cut before each of these columns.
_PARTS = {"p": "Tests", "consistent": "Tests", "easting": "On the grid", "if shared": "Tests"}


class Provenance(NamedTuple):
    """The files of a run, how they were read, and the command that was typed."""

    files: Sequence[str]
    reading: str
    command: str


class Pictures(NamedTuple):
    """PNG files: of the whole run, if that is wanted, and of one group by its number."""

    whole: bytes | None
    of_group: Callable[[int], bytes]


def _title(outcome: GroupResults, listed: Sequence[Result], files: Sequence[str]) -> str:
    """What was combined, and from which files."""
    fix, names = outcome.layout.fix, outcome.names
    what = "position" if fix.mean.shape[-1] > 1 else "value"
    if len(names) > 1:
        count = len({result["group"] for result in listed if "error" not in result})
        what = f"{count} combined {what}{'s' * (count != 1)}"
    else:
        what = f"Combined {what}" + "".join(f" of {name}" for name in names)
    sources = ["standard input" if file == "-" else PurePath(file).name for file in files]
    return printable(f"{what} from {first_few(sources[:3], len(sources))}")


def _facts(outcome: GroupResults, results: Sequence[Result]) -> Table:
    layout, observed = outcome.layout, ""
    if outcome.times is not None and outcome.batches:
        rows = np.concatenate([np.ravel(finding.facts["rows"]) for _, finding in outcome.batches])
        observed = wording.dates(outcome.times[rows])
    methods = dict.fromkeys(result["method"] for result in results if "method" in result)
    level = f"{100 * layout.confidence:g}%" if has_ellipse(layout.fix) else "One standard deviation"
    facts = [
        ["Observed", observed],
        ["Datum", wording.datum(layout)],
        ["Depths" if "depth" in layout.fix.axes else "Heights", wording.heights(layout)],
        ["Level", level],
        *(["Method", f"“{name}” {wording.METHODS_IN_WORDS[name]}."] for name in methods),
    ]
    return [row for row in facts if row[1]]


def _result_tables(outcome: GroupResults, results: Sequence[Result]) -> dict[str, str]:
    """The results in tables that are narrow enough for a page, by their titles."""
    table = display.summary(results, outcome.layout.fix)
    lines = [*display.caption(outcome.layout).splitlines(), *display.tallies(results)]
    columns = [*map(list, zip(*table, strict=True))]
    if len(results) == 1:
        verdict = "" if outcome.errors else f"<p>{escape(wording.verdict(results[0]))}</p>"
        return {"Result": verdict + as_html(columns, [*lines, wording.ON_VERDICTS], header=False)}
    if len({result["method"] for result in results if "method" in result}) == 1:
        columns = [column for column in columns if column[0] != "method"]
    keys = [column for column in columns if column[0] in ("group", "method")]
    parts, title = {"Results": list[list[str]]()}, "Results"
    for column in columns:
        title = _PARTS.get(column[0], title)
        parts.setdefault(title, [*keys]).append(column)
    under = {"Results": lines, "Tests": [wording.ON_VERDICTS]}
    return {
        title: as_html([*map(list, zip(*part, strict=True))], under.get(title, ()))
        for title, part in parts.items()
    }


def _image(png: bytes, description: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{escape(description)}" src="{source}">'


def _inputs_of(outcome: GroupResults, group: int) -> str:
    """The table of one group's inputs, if it has one result and they are few."""
    found = [(f, place) for own, f in outcome.batches for place in np.flatnonzero(own == group)]
    (finding, place), *others = found
    fix = finding.fix.problem(int(place))
    if others or not 1 < len(fix.kept) <= input_tables.MOST_INPUTS_LISTED:
        return ""
    rows, known = np.atleast_2d(finding.facts["rows"])[place], {}
    if outcome.inputs is not None:
        known = {
            name: [*outcome.inputs[name].iloc[rows].fillna("")] for name in outcome.inputs.columns
        }
    if outcome.times is not None:
        known["time"] = wording.times_as_text(outcome.times[rows])
    return as_html(input_tables.inputs_table(fix, {n: c for n, c in known.items() if any(c)}))


def _varied_codes(results: Sequence[Result]) -> set[str]:
    """The kinds of note whose words differ between groups. The list of notes gives only one's."""
    sentences = {(note.code, str(note)) for result in results for note in result.get("notes", ())}
    counts = Counter(code for code, _ in sentences)
    return {code for code in counts if counts[code] > 1} - {*FOLLOW_FROM_SCATTER}


def _section(
    outcome: GroupResults, group: int, results: Sequence[Result], png: bytes, codes: set[str]
) -> str:
    """One group's verdict, its picture, its inputs, and its notes that have these codes."""
    name = printable(results[0].get("group", ""))
    heading = f"<h3>{'Group ' * name.isdigit()}{escape(name)}</h3>" if name else ""
    verdicts = [f"{r['method']}: " * bool(results[1:]) + wording.verdict(r) for r in results]
    picture = _image(png, f"The inputs and the result {name}".strip())
    notes = dict.fromkeys(note for r in results for note in r["notes"] if note.code in codes)
    small = f"<p><small>{escape(printable(' '.join(notes)))}</small></p>" if notes else ""
    return (
        f"<section>{heading}<p>{'<br>'.join(map(escape, verdicts))}</p>{picture}"
        f"{_inputs_of(outcome, group)}{small}</section>"
    )


def _groups(outcome: GroupResults, results: Sequence[Result], pictures: Pictures) -> str:
    """A section for each of the first groups, with its verdict, its picture and its inputs."""
    names = outcome.names or [""]
    by_name = dict[str, list[Result]]()
    for result in results:
        if "error" not in result:
            by_name.setdefault(result.get("group", ""), []).append(result)
    groups = [group for group, name in enumerate(names) if name in by_name]
    groups = [group for group in groups if group not in outcome.errors]
    varied = _varied_codes(results) if groups[1:] else set()
    sections = [
        _section(outcome, group, by_name[names[group]], pictures.of_group(group), varied)
        for group in groups[:MOST_PANELS]
    ]
    lines = _on_residuals(outcome) if any("<table" in section for section in sections) else []
    if len(groups) > MOST_PANELS:
        lines.insert(0, f"These are the first {MOST_PANELS} of {len(groups)} groups.")
    return f"<p class='lead'>{escape(' '.join(lines))}</p>" * bool(lines) + "\n".join(sections)


def _on_residuals(outcome: GroupResults) -> list[str]:
    fix = outcome.batches[0][1].fix
    equivalence = "Equivalence is a residual in its own standard deviations."
    if fix.mean.shape[-1] == 1:
        return [*input_tables.on_deviations(fix), equivalence]
    unit = f", in {printable(fix.unit)}" if fix.unit else ""
    residual = f"A residual is the input less the result{unit}."
    return [residual, equivalence, *input_tables.on_independence(fix)]


def _notes(results: Sequence[Result]) -> str:
    # The note "split_rows" is advice alone.
    told = [
        result | {"notes": [note for note in result.get("notes", ()) if note.code != "split_rows"]}
        for result in results
    ]
    lines = [line.removeprefix("note: ") for line in messages(told, rest_in=None)]
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f"<ul>{items}</ul>" if items else "<p>There are none.</p>"


def as_report(outcome: GroupResults, pictures: Pictures, source: Provenance) -> str:
    """The page, which needs no other file. Every text that a user gave is escaped."""
    outcome = outcome.reworded(wording.without_advice)
    results = outcome.results()
    listed, on_lone_rows = display.without_lone_rows(results, outcome.is_associated)
    title = escape(_title(outcome, listed, source.files))
    sections = _result_tables(outcome, listed) if listed else {}
    if pictures.whole:
        picture = _image(pictures.whole, "The inputs and the results")
        sections["Plot"] = picture + "".join(f"<p>{line}</p>" for line in on_lone_rows)
    if budget := input_tables.budget_tables(outcome.layout):
        sections["Breakdown"] = as_html(budget["Breakdown"], [display.caption(outcome.layout)])
        sections["Weights"] = as_html(budget["Weights"], _on_residuals(outcome))
    sections["Notes"] = _notes(results)
    if not budget and (groups := _groups(outcome, listed, pictures)):
        sections["Each group" if len(outcome.keys) > 1 else "The inputs"] = groups
    sections["How the input was read"] = f"<pre>{escape(source.reading)}</pre>"
    sections["How this was made"] = (
        f"<pre>{escape(printable(source.command))}</pre><p>By ellcomb {__version__}, which builds "
        "on Adam Hall's “Ellipse Combining with Unknown Cross Ellipse Correlations”.</p>"
    )
    body = "".join(f"<h2>{heading}</h2>\n{content}\n" for heading, content in sections.items())
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="generator" content="ellcomb">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body><h1>{title}</h1>\n"
        f"{as_html(_facts(outcome, results), header=False)}\n{body}</body></html>\n"
    )
