"""What a command writes and prints, once it has its results."""

import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..base.files import write_whole
from ..base.notes import Note
from ..base.options import Values
from ..base.text import printable
from ..output import display
from ..output.fields import Result
from ..output.messages import messages
from .flags import with_flags

if TYPE_CHECKING:
    from ..output.tables import GroupResults

SOME_GROUPS_FAILED = 1
_FIRST_ROWS = 10  # No more are printed where a file has them all.


def print_out(text: str, remarks: Iterable[str] = ()) -> None:
    # In pieces: Python takes one long write to a closed pipe for a success.
    sys.stdout.writelines(text.splitlines(keepends=True))
    sys.stdout.flush()
    for remark in remarks:
        click.echo(remark, err=True)


def remarks_on(results: Sequence[Result], more: Iterable[Note], all_notes: bool) -> list[str]:
    """The lines for standard error: the results' notes and failures, and `more` notes."""
    reworded = [Note(note.code, with_flags(note)) for note in more]
    return messages(results, None if all_notes else "--all-notes", reworded)


def first_rows(rows: list[Result], output: Path | None) -> tuple[list[Result], list[str]]:
    """The rows to print, and a line on the rest if they are left to the output file."""
    if output is None or len(rows) <= _FIRST_ROWS:
        return rows, []
    line = f"These are the first {_FIRST_ROWS} of {len(rows)}. The rest are in {output}."
    return rows[:_FIRST_ROWS], [printable(line)]


def _report(outcome: "GroupResults", flags: Values, reading: str) -> bytes:
    from ..drawing import groups
    from ..output.report import Pictures, Provenance, as_report

    is_one_picture = outcome.is_associated or outcome.layout.fix.sources
    whole = groups.picture(outcome, "png", for_a_page=True) if is_one_picture else None
    command = click.get_current_context().meta["typed"]
    source = Provenance(flags["files"] or ["the example day"], reading, command)
    return as_report(outcome, Pictures(whole, partial(groups.panel, outcome)), source).encode()


def _write(outcome: "GroupResults", flags: Values, reading: Callable[[], str]) -> None:
    from ..output import files, tables

    contents = {}
    if plot := flags["plot"]:
        from ..drawing.groups import picture

        contents[plot] = picture(outcome, plot.suffix[1:].lower())
    if (output := flags["output"]) and output.suffix.lower() == ".html":
        contents[output] = _report(outcome, flags, reading())
    elif output:
        contents[output] = files.as_file(outcome.reworded(with_flags), output, replaces_it=True)
    if contributions := flags["contributions"]:
        contents[contributions] = tables.as_csv(outcome.contributions()).encode()
    for path, content in contents.items():
        write_whole(path, content)


def _as_text(outcome: "GroupResults", results: list[Result], flags: Values) -> str:
    from ..output import input_tables

    listed, on_lone_rows = display.without_lone_rows(results, outcome.is_associated)
    shown, on_the_rest = first_rows(listed, flags["output"])
    details, lines = input_tables.details(outcome)
    if flags["contributions"] and not details:
        each = (input_tables.on_independence(finding.fix) for _, finding in outcome.batches)
        lines = [*dict.fromkeys(line for own in each for line in own)]
    lines = [display.caption(outcome.layout), *lines] if shown else []
    lines += [*on_the_rest, *([display.verdicts(listed)] if on_the_rest else []), *on_lone_rows]
    tables = [display.summary(shown, outcome.layout.fix), *details.values()] if shown else []
    blocks = [f"{display.as_text(table)}\n" for table in tables]
    return "\n".join([*blocks, *lines, *display.tallies(results), ""])


def deliver(outcome: "GroupResults", flags: Values, reading: Callable[[], str]) -> int:
    """Write the files that the flags ask for, and print the results. Returns the exit status.

    `reading` tells how the input was read, if a report needs that.
    """
    from ..output.tables import as_json_lines

    _write(outcome, flags, reading)
    results = outcome.reworded(with_flags).results()
    text = as_json_lines(results) if flags["json"] else _as_text(outcome, results, flags)
    print_out(text, remarks_on(results, (), flags["all_notes"]))
    return SOME_GROUPS_FAILED if outcome.errors else 0
